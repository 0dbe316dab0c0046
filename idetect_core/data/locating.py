"""From the times that a user names to the rows of a series, counted from 0 in time order.

Where a function takes `option`, that is the keyword under which the time was given, such as
"ignore". It serves only to name the option in an error.
"""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from math import isfinite
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from idetect_core.data.timeline import Timeline
from idetect_core.errors import InputError, subject

Time = str | int | float
"""A time in a form that JSON can hold: a date or a label as text, or a number."""
Range = tuple[Time | None, Time | None]
"""A first and a last time, both included. None leaves that end open."""

LAST_HOUR = 23
"""The hour in which a period of whole days ends."""
NANOSECONDS = 1e9
"""The nanoseconds in a second. Among durations a bare number is seconds, and pandas wants these."""

_UNAMBIGUOUS = re.compile(r"\d{4}|.*[A-Za-z]{3}.*\b\d{4}\b")
"""A date must begin with its year or spell its month. 03/04/2024 could be either of two days."""
_RANGE_OF_DAYS = re.compile(r"(\d{4}-\d\d-\d\d)/(\d{4}-\d\d-\d\d)")
"""An interval of ISO 8601, which is how pandas names a week."""


def plain_time(option: str, time: Any) -> Time:
    """A date, period, duration, label or number as a `Time`. Anything else raises InputError."""
    if isinstance(time, np.datetime64):
        time = str(time) if not np.isnat(time) else None
    if isinstance(time, timedelta | np.timedelta64):
        return str(pd.Timedelta(time))
    if isinstance(time, pd.Period):
        return _period_text(time)
    if isinstance(time, date | str) and time is not pd.NaT and str(time).strip():
        return str(time).strip()
    if isinstance(time, Real) and not isinstance(time, bool) and isfinite(time):
        return int(time) if isinstance(time, Integral) else float(time)
    raise InputError(f"{subject(option)} takes dates, labels or row positions, not {time!r}.")


def _period_text(period: pd.Period) -> str:
    """A pandas Period as text that `first_and_last_moment` reads as the same period.

    That is usually its name. The name of a fiscal quarter would be read as a calendar quarter, so
    such a period is written as "first day/last day".
    """
    first = period.start_time
    last = period.end_time
    if first != first.normalize() or first_and_last_moment(str(period), None) == (first, last):
        return str(period)
    return f"{first.date()}/{last.date()}" if last.hour == LAST_HOUR else str(period)


def first_and_last_moment(text: str, zone: Any) -> tuple[datetime, datetime]:
    """The first and last moment of what `text` names: "2024-03" is a whole month.

    Both are in the time zone `zone`, or have none if that is None. Text with a zone of its own
    names a single moment. Raises ValueError if the text is no date, or could be either of two.
    """
    if not _UNAMBIGUOUS.match(text):
        raise ValueError
    days = _RANGE_OF_DAYS.fullmatch(text)
    if days:
        return first_and_last_moment(days[1], zone)[0], first_and_last_moment(days[2], zone)[1]
    text, quarterly = re.subn(r"[ -]?(Q[1-4])$", r"\1", text)
    if not quarterly and pd.Timestamp(text).tzinfo:
        has_clock_or_zone_name = re.search(r":|\dT\d|[A-Z]$", text)
        if not has_clock_or_zone_name:
            # The text is two dates, and pandas has taken the second for a clock and its offset.
            raise ValueError
        moment = pd.Timestamp(text)
        moment = moment.tz_convert(zone) if zone else moment.tz_localize(None)
        return moment, moment
    period = pd.Period(text)
    first = period.start_time
    last = period.end_time
    if zone:
        # Where the clock repeats an hour, the range covers both.
        first = first.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
        last = last.tz_localize(zone, ambiguous=False, nonexistent="shift_forward")
    return first, last


def _not_a_time(timeline: Timeline, option: str, time: Time) -> InputError:
    """The error for a `time` that cannot be read. It says what this series' times look like."""
    wanted = f"one of the series' times, which look like {timeline.labels(np.array([0]))[0]!r}"
    if timeline.numbered:
        wanted = "a row's position, counted from 0; this series has no times"
    elif timeline.dated and timeline.ordered:
        wanted = "a date. Write the year first, as in 2024-03-12"
    return InputError(f"{subject(option)} has {time!r}, which is not {wanted}.")


def rows_at(timeline: Timeline, option: str, time: Time) -> tuple[int, int]:
    """The rows ``[start, end)`` at `time`, which may be a whole period such as a month.

    If no row does, both numbers are the count of rows before it. Labels without an order must match
    exactly, and raise `OutsideError` otherwise. A time that cannot be read raises InputError.
    """
    index = pd.RangeIndex(len(timeline.index)) if timeline.numbered else timeline.index
    if not timeline.ordered:
        rows = np.flatnonzero(index.map(str) == str(time))
        if len(rows):
            return int(rows[0]), int(rows[-1]) + 1
        raise OutsideError(_not_a_time(timeline, option, time))
    first: Any
    last: Any
    with suppress(ValueError, TypeError, OverflowError):
        if timeline.dated:
            first, last = first_and_last_moment(str(time), index.tz)
        elif index.dtype.kind == "m":
            # The times are durations.
            first = pd.Timedelta(time if isinstance(time, str) else time * NANOSECONDS)
            last = first
        else:
            # A large integer would lose digits as a float.
            first = int(time) if str(time).lstrip("-").isdecimal() else float(time)
            last = first
        if not pd.isna(first):
            return int(np.sum(index < first)), int(np.sum(index <= last))
    raise _not_a_time(timeline, option, time)


class OutsideError(InputError):
    """A time that can be read, but that the series does not reach."""


def rows_in(timeline: Timeline, option: str, span: Range) -> tuple[int, int]:
    """The rows ``[start, end)`` within a range of times. If it falls between two rows, start = end.

    Raises `OutsideError` if the range lies wholly before or after the series, and InputError if it
    ends before it begins.
    """
    first, last = span
    length = len(timeline.index)
    start = 0 if first is None else rows_at(timeline, option, first)[0]
    end = length if last is None else rows_at(timeline, option, last)[1]
    named = f"{first!r} to {last!r}" if first != last else repr(first)
    if None in span:
        named = f"from {first!r}" if last is None else f"up to {last!r}"
    if end < start:
        raise InputError(f"{subject(option)} has {named}, which ends before it begins.")
    if start == length or end == 0:
        ends = timeline.labels(np.array([0, length - 1]))
        low, high = ("position 0", length - 1) if timeline.numbered else ends
        raise OutsideError(
            f"{subject(option)} has {named}, but the series runs from {low} to {high}."
        )
    return start, end


def event_times(timeline: Timeline, time: Time) -> tuple[Time, Time | None]:
    """An event's first and last time, from "first..last". A single time has None as its last.

    A row's label that happens to contain two dots is a single time.
    """
    first, dots, last = str(time).partition("..")
    if not dots or (not timeline.ordered and time in timeline.index):
        return time, None
    if not first.strip() or ".." in last or last.startswith("."):
        raise InputError(
            f"{subject('known')} has {time!r}. Write an event with an end as first..last, "
            "such as 2024-03-12..2024-03-20."
        )
    return first.strip(), last.strip() or None


def without_rows(timeline: Timeline, option: str, spans: tuple[Range, ...]) -> list[Range]:
    """Those of the ranges `spans` that hold no row, because they fall between two."""
    empty = []
    for span in spans:
        start, end = rows_in(timeline, option, span)
        if start == end:
            empty.append(span)
    return empty
