"""Events and ranges as people type them, to options and back.

A series without times has its rows counted from 1 here, as in charts and tables. The options count
them from 0.
"""

import re
from typing import Any, NamedTuple

import numpy as np

from idetect_core.data.locating import Range, Time
from idetect_core.data.timeline import Timeline
from idetect_core.errors import AmbiguousInputError, InputError, subject
from idetect_core.options import Options
from idetect_core.output.event_list import TO, read_events

_PLAIN_TIME = re.compile(r"-?\d+(\.\d+)?|\d{4}[- ]Q[1-4]|\d{4}-\d\d(-\d\d([ T][\d:.+-]+)?)?")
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
    return TO.split(item, 1) if timeline.ordered or item not in timeline.index else [item]


def _range(timeline: Timeline, item: str) -> Range:
    """An end that is left empty is open."""
    ends = _ends(timeline, item)
    first, last = (read_time(timeline, "ignore", end) if end else None for end in (ends * 2)[:2])
    return first, last


def _event(timeline: Timeline, line: str, dayfirst: bool | None) -> tuple[Time, str]:
    time, _, name = line.partition(",")
    plain = all(_PLAIN_TIME.fullmatch(end) for end in TO.split(time.strip()))
    if timeline.ordered and not plain:
        try:
            time, name = read_events(line.encode(), dayfirst)[0]
        except InputError as error:
            unclear = isinstance(error, AmbiguousInputError)
            fault = "could be either of two days" if unclear else "names no time that can be read"
            example = timeline.labels(np.array([len(timeline.index) // 2]))[0]
            raise InputError(
                f"{subject('known')} has {line!r}, which {fault}. "
                f"Write each event like this: {example}, Launch."
            ) from None
    first, *last = (read_time(timeline, "known", end) for end in _ends(timeline, time.strip()))
    return f"{first}..{last[0]}" if last else first, name.strip()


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
