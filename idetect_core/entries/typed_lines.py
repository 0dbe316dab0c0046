"""Events and ranges as people type them into the dashboard, to the options of `detect` and back.

How a time is read depends on the series' `Timeline`. Its rows have dates, or other ordered numbers
such as years, or labels with no order, or nothing but their row numbers. Rows are counted from 1
here, as in charts and tables. The options count them from 0.
"""

import re
from typing import Any, NamedTuple

import numpy as np

from idetect_core.data.locating import OutsideError, Range, Time, rows_at, rows_in
from idetect_core.data.ranges import (
    dates_in,
    end_and_name,
    has_partial_range,
    with_dots,
    with_pairs_joined,
)
from idetect_core.data.timeline import Timeline
from idetect_core.entries.event_list import read_events
from idetect_core.entries.time_cells import RANGE_SEPARATOR
from idetect_core.errors import AmbiguousInputError, InputError, subject
from idetect_core.options import Options

MOST_ROW_DIGITS = 18
"""A row's number has at most so many digits, which is what fits in 64 bits."""
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
"""Matches a number in digits, with no exponent."""
_PLAIN_TIME = re.compile(r"-?\d+(\.\d+)?|\d{4}[- ]Q[1-4]|\d{4}-\d\d(-\d\d([ T][\d:.+-]+)?)?")
"""Matches a time that the options take as it is: a number, "2024 Q2", or a date year first."""
_FROM = re.compile(r"^from:?\s+(?=\d)|\bfrom\s+(?=\d+ (?:to|until) \d)", re.IGNORECASE)
"""Matches the needless "from" of "from 2024-05" and of "War from 1914 to 1918"."""
_NUMBERS_WITH_DASH = re.compile(r"(?P<first>\d+) *[-–—] *(?P<last>\d+)(?=$|[ ,:])")
"""Matches the "1914-1918" of "1914-1918, War"."""
_COMMA_IN_DATE = re.compile(r"([A-Za-z]{3}\.? \d{1,2}),\s*(\d{4})")
"""Matches "May 6, 2024", whose comma does not part two items."""


class Typed(NamedTuple):
    """The texts of the dashboard's boxes. An empty one says nothing."""

    known: str = ""
    """A line for each event: its time or its range, and perhaps a name."""
    ignore: str = ""
    """Times, or ranges with "to", between commas."""
    first: str = ""
    """The first time to analyse."""
    last: str = ""
    """The last time to analyse."""
    min_size: str = ""
    """The smallest change to report: a number in the data's units, or a percentage."""


def _items(text: str) -> list[str]:
    """The items of a list with commas, semicolons or line breaks between them."""
    items = re.split(r"[,;\n]", _COMMA_IN_DATE.sub(r"\1 \2", text))
    return [item.strip() for item in items if item.strip()]


def _at_first_comma(text: str) -> tuple[str, str]:
    """What stands before the first comma and what follows it, without spaces around either."""
    before, _, after = text.partition(",")
    return before.strip(), after.strip()


def is_plain(text: str) -> bool:
    """Whether the text holds only numbers, dates and ranges, and so no words of the user's."""
    times = (end for item in _items(text) for end in RANGE_SEPARATOR.split(item))
    return all(_PLAIN_TIME.fullmatch(time.rstrip("% ")) for time in times)


def read_time(timeline: Timeline, option: str, text: str) -> Time:
    """One typed time as the options take it: as it is, or as a row counted from 0.

    If the series has no times and this is none of its rows, an InputError names the `option`.
    """
    text = text.strip()
    if not timeline.numbered:
        return text
    length = len(timeline.index)
    row = text.removeprefix("row ")
    if not (row.isdecimal() and len(row) <= MOST_ROW_DIGITS and 1 <= int(row) <= length):
        raise InputError(
            f"{subject(option)} has {text!r}, but this series has no times: give the number of a "
            f"row, from 1 to {length}."
        )
    return int(row) - 1


def write_time(timeline: Timeline, time: Time | None) -> str:
    """An option's time, or its range "first..last", as it would be typed. None gives ""."""
    if time is None:
        return ""
    if not timeline.numbered:
        return str(time)
    rows = [str(int(float(end)) + 1) if end else "" for end in str(time).split("..")]
    return "..".join(rows)


def _range_ends(timeline: Timeline, item: str) -> list[str]:
    """The two ends of a range, or else the one time. A label of the series is never split."""
    if not timeline.ordered and item in timeline.index:
        return [item]
    return RANGE_SEPARATOR.split(_FROM.sub("", with_dots(item)), maxsplit=1)


def _end_of_range(timeline: Timeline, option: str, text: str) -> Time | None:
    """Like `read_time`, for one end of a range. An empty end is open, and gives None."""
    return read_time(timeline, option, text) if text else None


def _ignored_range(timeline: Timeline, item: str) -> Range:
    """One item of the times to ignore, as a range. A single time is both of its ends."""
    ends = _range_ends(timeline, item)
    return _end_of_range(timeline, "ignore", ends[0]), _end_of_range(timeline, "ignore", ends[-1])


def _unreadable_event(timeline: Timeline, line: str, fault: str) -> InputError:
    """The error for an event's line that has this `fault`. Its examples use the series' times."""
    length = len(timeline.index)
    first, last = timeline.labels(np.array([length // 2, 3 * length // 4]))
    return InputError(
        f"{subject('known')} has {line!r}, which {fault}. Write each event like this: "
        f"{first}, Launch. One with an end goes like this: {first} to {last}, Sale."
    )


def _with_later_number_as_end(time: str, name: str) -> tuple[str, str]:
    """The time and the name, after moving a greater number from the name's start into a range.

    So "1914, 1918, War" lasts from 1914 to 1918, while in "1898, 2.0" the number stays a name.
    """
    second, rest = _at_first_comma(name)
    if _NUMBER.fullmatch(time) and _NUMBER.fullmatch(second) and float(second) > float(time):
        return f"{time}..{second}", rest
    return time, name


def _has_later_date(timeline: Timeline, time: str, name: str) -> bool:
    """Whether the name holds a date that could be the end of an event that begins at `time`.

    If either date cannot be read, it could be.
    """
    if not timeline.dated:
        return False
    for date in dates_in(name):
        try:
            rows_before_date, _ = rows_at(timeline, "known", date)
            _, rows_up_to_time = rows_at(timeline, "known", time)
        except InputError:
            return True
        if rows_before_date >= rows_up_to_time:
            return True
    return False


def _with_range_marked(timeline: Timeline, line: str) -> str:
    """An event's line with its range, if it has a whole one, written as first..last."""
    line = _FROM.sub("", with_pairs_joined(line))
    time, rest = _at_first_comma(line)
    last, name = end_and_name(rest)
    if last and dates_in(time) == [time]:
        return f"{time}..{last}, {name}"
    numbers = _NUMBERS_WITH_DASH.match(line)
    if numbers and not timeline.dated and int(numbers["last"]) > int(numbers["first"]):
        return f"{numbers['first']}..{numbers['last']}{line[numbers.end() :]}"
    return line


def _time_and_name(timeline: Timeline, line: str, dayfirst: bool | None) -> tuple[str, str]:
    """Split an event's line, for a series with ordered times. The time may be a range.

    A line that does not begin with a plain time is read as a list of one event would be.
    """
    marked = _with_range_marked(timeline, line)
    time, name = _at_first_comma(marked)
    has_whole_range = len(dates_in(time)) > 1
    if not has_whole_range and has_partial_range(marked):
        raise _unreadable_event(timeline, line, "has a range without two whole dates")
    if all(_PLAIN_TIME.fullmatch(end) for end in RANGE_SEPARATOR.split(time)):
        return _with_later_number_as_end(time, name)
    try:
        return read_events(marked.encode(), dayfirst)[0]
    except AmbiguousInputError:
        raise _unreadable_event(timeline, line, "could be either of two days") from None
    except InputError:
        raise _unreadable_event(timeline, line, "names no time that can be read") from None


def _label_and_name(timeline: Timeline, line: str) -> tuple[str, str]:
    """Split an event's line, for a series whose rows have labels. A second label is its last."""
    label, name = _at_first_comma(line)
    second, rest = _at_first_comma(name)
    if second in timeline.index and label in timeline.index:
        return f"{label}..{second}", rest
    return label, name


def _event(timeline: Timeline, line: str, dayfirst: bool | None) -> tuple[Time, str]:
    """A typed line as (time, name). What may be an end is read as one, or the line is refused."""
    if timeline.ordered:
        time, name = _time_and_name(timeline, line, dayfirst)
    else:
        time, name = _label_and_name(timeline, line)
    ends = [read_time(timeline, "known", end) for end in _range_ends(timeline, time)]
    if len(ends) > 1:
        first, last = ends
        return f"{first}..{last}", name
    if _has_later_date(timeline, time, name):
        raise _unreadable_event(timeline, line, "has a later date in its name")
    return ends[0], name


def begins_within(timeline: Timeline, time: str) -> bool:
    """Whether a listed event begins after the first row, and not after the last.

    A time that cannot be read counts as within, so that it is refused and not passed over.
    """
    first = _range_ends(timeline, time)[0]
    if timeline.numbered and first.isdecimal():
        return 1 < int(first) <= len(timeline.index)
    try:
        rows_before, _ = rows_in(timeline, "known", (first, first))
    except OutsideError:
        return False
    except InputError:
        return True
    return rows_before > 0


def read_typed(typed: Typed, timeline: Timeline, dayfirst: bool | None = None) -> dict[str, Any]:
    """The typed entries as options of `detect`, which checks that the series reaches their times.

    `dayfirst` says how to read a date such as 03/04/2024. Without it, such a date is refused.
    """
    lines = [line.strip() for line in typed.known.splitlines() if line.strip()]
    ends = (typed.first.strip(), typed.last.strip())
    return {
        "known": [_event(timeline, line, dayfirst) for line in lines],
        "ignore": [_ignored_range(timeline, item) for item in _items(typed.ignore)],
        "between": [_end_of_range(timeline, "between", end) for end in ends],
        "min_size": typed.min_size.strip() or None,
    }


def event_line(time: str, name: str) -> str:
    """An event as a line of the box for known events."""
    return f"{time}, {name}" if name else time


def _range_as_typed(timeline: Timeline, span: Range) -> str:
    """A range as "first to last", as one time if that is both, or with ".." if an end is open."""
    first, last = (write_time(timeline, end) for end in span)
    if first == last:
        return first
    return f"{first} to {last}" if first and last else f"{first}..{last}"


def write_typed(options: Options, timeline: Timeline) -> Typed:
    """The texts from which `read_typed` gives these options back, as for a reopened analysis."""
    first, last = options.between or (None, None)
    events = [event_line(write_time(timeline, time), name) for time, name in options.known]
    return Typed(
        known="\n".join(events),
        ignore=", ".join(_range_as_typed(timeline, span) for span in options.ignore),
        first=write_time(timeline, first),
        last=write_time(timeline, last),
        min_size="" if options.min_size is None else str(options.min_size).removesuffix(".0"),
    )
