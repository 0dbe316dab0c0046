"""Events and ranges as people type them, to options and back.

A series without times has its rows counted from 1 here, as in charts and tables. The options count
them from 0.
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
from idetect_core.entries.event_list import TO, read_events
from idetect_core.errors import AmbiguousInputError, InputError, subject
from idetect_core.options import Options

_PLAIN_TIME = re.compile(r"-?\d+(\.\d+)?|\d{4}[- ]Q[1-4]|\d{4}-\d\d(-\d\d([ T][\d:.+-]+)?)?")
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_FROM = re.compile(r"^from:?\s+(?=\d)|\bfrom\s+(?=\d+ (?:to|until) \d)", re.IGNORECASE)
_NUMBERS_WITH_DASH = re.compile(r"(\d+) *[-–—] *(\d+)(?=$|[ ,:])")
_COMMA_IN_DATE = re.compile(r"([A-Za-z]{3}\.? \d{1,2}),\s*(\d{4})")


class Typed(NamedTuple):
    known: str = ""
    """A line for each event: its time or its range, and perhaps a name."""
    ignore: str = ""
    """Times, or ranges with "to", between commas."""
    first: str = ""
    last: str = ""
    min_size: str = ""


def is_plain(text: str) -> bool:
    """Whether it holds only numbers, dates and ranges, and so no words of the user's."""
    parts = (end for item in _items(text) for end in TO.split(item))
    return all(_PLAIN_TIME.fullmatch(part.rstrip("% ")) for part in parts)


def read_time(timeline: Timeline, option: str, text: str) -> Time:
    text, length = text.strip(), len(timeline.index)
    if not timeline.numbered:
        return text
    row = text.removeprefix("row ")
    if not (row.isdecimal() and len(row) < 19 and 1 <= int(row) <= length):
        raise InputError(
            f"{subject(option)} has {text!r}, but this series has no times: give the number of a "
            f"row, from 1 to {length}."
        )
    return int(row) - 1


def write_time(timeline: Timeline, time: Time | None) -> str:
    if time is None:
        return ""
    if not timeline.numbered:
        return str(time)
    return "..".join(end and str(int(float(end)) + 1) for end in str(time).split(".."))


def _items(text: str) -> list[str]:
    items = re.split(r"[,;\n]", _COMMA_IN_DATE.sub(r"\1 \2", text))
    return [item.strip() for item in items if item.strip()]


def _ends(timeline: Timeline, item: str) -> list[str]:
    """The two ends of a range, or else the one time. A label of the series is never split."""
    if not timeline.ordered and item in timeline.index:
        return [item]
    return TO.split(_FROM.sub("", with_dots(item)), 1)


def _range(timeline: Timeline, item: str) -> Range:
    """An end that is left empty is open."""
    ends = _ends(timeline, item)
    first, last = (read_time(timeline, "ignore", end) if end else None for end in (ends * 2)[:2])
    return first, last


def _unread_event(timeline: Timeline, line: str, fault: str) -> InputError:
    length = len(timeline.index)
    first, last = timeline.labels(np.array([length // 2, 3 * length // 4]))
    return InputError(
        f"{subject('known')} has {line!r}, which {fault}. Write each event like this: "
        f"{first}, Launch. One with an end goes like this: {first} to {last}, Sale."
    )


def _later_number(time: str, name: str) -> tuple[str, str]:
    """With years or rows, "1914, 1918, War" is a range. In "1898, 2.0" the number is a name."""
    second, _, rest = (part.strip() for part in name.partition(","))
    if _NUMBER.fullmatch(time) and _NUMBER.fullmatch(second) and float(second) > float(time):
        return f"{time}..{second}", rest
    return time, name


def _has_later_date(timeline: Timeline, time: str, name: str) -> bool:
    """Whether the name holds a date that could be the end of an event that begins at `time`."""
    for date in dates_in(name) if timeline.dated else ():
        try:
            if rows_at(timeline, "known", date)[0] >= rows_at(timeline, "known", time)[1]:
                return True
        except InputError:
            return True
    return False


def _with_range_marked(timeline: Timeline, line: str) -> str:
    """The line with its range, if it has a whole one, written as first..last."""
    line = _FROM.sub("", with_pairs_joined(line))
    time, _, name = (part.strip() for part in line.partition(","))
    last, name = end_and_name(name)
    if last and dates_in(time) == [time]:
        return f"{time}..{last}, {name}"
    numbers = _NUMBERS_WITH_DASH.match(line)
    if numbers and not timeline.dated and int(numbers[2]) > int(numbers[1]):
        return f"{numbers[1]}..{numbers[2]}{line[numbers.end() :]}"
    return line


def _time_and_name(timeline: Timeline, line: str, dayfirst: bool | None) -> tuple[str, str]:
    """Split a line for a series with ordered times. The time may be a range."""
    marked = _with_range_marked(timeline, line)
    time, _, name = (part.strip() for part in marked.partition(","))
    has_whole_range = len(dates_in(time)) > 1
    if not has_whole_range and has_partial_range(marked):
        raise _unread_event(timeline, line, "has a range without two whole dates")
    if all(_PLAIN_TIME.fullmatch(end) for end in TO.split(time)):
        return _later_number(time, name)
    try:
        return read_events(marked.encode(), dayfirst)[0]
    except AmbiguousInputError:
        raise _unread_event(timeline, line, "could be either of two days") from None
    except InputError:
        raise _unread_event(timeline, line, "names no time that can be read") from None


def _label_and_name(timeline: Timeline, line: str) -> tuple[str, str]:
    """Split a line for a series whose rows have labels. A second label is the event's last."""
    label, _, name = (part.strip() for part in line.partition(","))
    second, _, rest = (part.strip() for part in name.partition(","))
    if second in timeline.index and label in timeline.index:
        return f"{label}..{second}", rest
    return label, name


def _event(timeline: Timeline, line: str, dayfirst: bool | None) -> tuple[Time, str]:
    """A typed line as (time, name). What may be an end is read as one, or the line is refused."""
    if timeline.ordered:
        time, name = _time_and_name(timeline, line, dayfirst)
    else:
        time, name = _label_and_name(timeline, line)
    ends = [read_time(timeline, "known", end) for end in _ends(timeline, time)]
    if len(ends) > 1:
        return f"{ends[0]}..{ends[1]}", name
    if _has_later_date(timeline, time, name):
        raise _unread_event(timeline, line, "has a later date in its name")
    return ends[0], name


def begins_within(timeline: Timeline, time: str) -> bool:
    """Whether a listed event begins after the first row, and not after the last.

    A time that cannot be read counts as within, so that it is refused and not passed over.
    """
    first = _ends(timeline, time)[0]
    if timeline.numbered and first.isdecimal():
        return 1 < int(first) <= len(timeline.index)
    try:
        return rows_in(timeline, "known", (first, first))[0] > 0
    except OutsideError:
        return False
    except InputError:
        return True


def read_typed(typed: Typed, timeline: Timeline, dayfirst: bool | None = None) -> dict[str, Any]:
    """The options of `detect`. Whether the series reaches their times is checked there."""
    lines = filter(None, map(str.strip, typed.known.splitlines()))
    ends = (end.strip() for end in (typed.first, typed.last))
    return {
        "known": [_event(timeline, line, dayfirst) for line in lines],
        "ignore": [_range(timeline, item) for item in _items(typed.ignore)],
        "between": [read_time(timeline, "between", end) if end else None for end in ends],
        "min_size": typed.min_size.strip() or None,
    }


def event_line(time: str, name: str) -> str:
    return f"{time}, {name}" if name else time


def write_typed(options: Options, timeline: Timeline) -> Typed:
    def written(span: Range) -> str:
        first, last = (write_time(timeline, end) for end in span)
        return first if first == last else f"{first}{' to ' if first and last else '..'}{last}"

    first, last = (write_time(timeline, end) for end in options.between or (None, None))
    return Typed(
        "\n".join(event_line(write_time(timeline, time), name) for time, name in options.known),
        ", ".join(map(written, options.ignore)),
        first,
        last,
        "" if options.min_size is None else str(options.min_size).removesuffix(".0"),
    )
