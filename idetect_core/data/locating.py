"""From the times that a user names to rows, which count in time order."""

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
"""An index label as JSON holds it."""
Range = tuple[Time | None, Time | None]

_YEAR = re.compile(r"\d{4}|.*[A-Za-z]{3}.*\b\d{4}\b")
"""A date begins with its year or spells its month. 03/04/2024 could be either of two days."""
_DAYS = re.compile(r"(\d{4}-\d\d-\d\d)/(\d{4}-\d\d-\d\d)")
"""An interval of ISO 8601, which is how pandas names a week."""


def plain_time(option: str, time: Any) -> Time:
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
    """Its name, unless that reads as other days, as the name of a fiscal quarter does."""
    first, last = period.start_time, period.end_time
    if first != first.normalize() or first_and_last_moment(str(period), None) == (first, last):
        return str(period)
    return f"{first.date()}/{last.date()}" if last.hour == 23 else str(period)


def first_and_last_moment(text: str, zone: Any) -> tuple[datetime, datetime]:
    """The first and last moment of what `text` names: "2024-03" is a whole month."""
    if not _YEAR.match(text):
        raise ValueError
    if days := _DAYS.fullmatch(text):
        return first_and_last_moment(days[1], zone)[0], first_and_last_moment(days[2], zone)[1]
    text, quarterly = re.subn(r"[ -]?(Q[1-4])$", r"\1", text)
    if not quarterly and (moment := pd.Timestamp(text)).tzinfo:
        if not re.search(r":|\dT\d|[A-Z]$", text):
            # pandas takes the second of two dates for a clock and its offset.
            raise ValueError
        return (moment.tz_convert(zone) if zone else moment.tz_localize(None),) * 2
    period = pd.Period(text)
    first, last = period.start_time, period.end_time
    if zone:
        first = first.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
        last = last.tz_localize(zone, ambiguous=False, nonexistent="shift_forward")
    return first, last


def _unread(timeline: Timeline, option: str, time: Time) -> InputError:
    wanted = f"one of the series' times, which look like {timeline.labels(np.array([0]))[0]!r}"
    if timeline.numbered:
        wanted = "a row's position, counted from 0; this series has no times"
    elif timeline.dated and timeline.ordered:
        wanted = "a date. Write the year first, as in 2024-03-12"
    return InputError(f"{subject(option)} has {time!r}, which is not {wanted}.")


def rows_at(timeline: Timeline, option: str, time: Time) -> tuple[int, int]:
    """How many rows lie before `time`, and how many do not lie after it."""
    index = pd.RangeIndex(len(timeline.index)) if timeline.numbered else timeline.index
    if not timeline.ordered:
        if len(rows := np.flatnonzero(index.map(str) == str(time))):
            return int(rows[0]), int(rows[-1]) + 1
        raise OutsideError(_unread(timeline, option, time))
    first: Any
    last: Any
    with suppress(ValueError, TypeError, OverflowError):
        if timeline.dated:
            first, last = first_and_last_moment(str(time), index.tz)
        elif index.dtype.kind == "m":
            first = last = pd.Timedelta(time if isinstance(time, str) else time * 1e9)
        else:
            first = last = int(time) if str(time).lstrip("-").isdecimal() else float(time)
        if not pd.isna(first):
            return int(np.sum(index < first)), int(np.sum(index <= last))
    raise _unread(timeline, option, time)


class OutsideError(InputError):
    """A time that can be read, but that the series does not reach."""


def rows_in(timeline: Timeline, option: str, span: Range) -> tuple[int, int]:
    """The first row of a range, and the one after its last. They are equal if it has none."""
    (first, last), length = span, len(timeline.index)
    start = 0 if first is None else rows_at(timeline, option, first)[0]
    end = length if last is None else rows_at(timeline, option, last)[1]
    named = f"{first!r} to {last!r}" if first != last else repr(first)
    if None in span:
        named = f"from {first!r}" if last is None else f"up to {last!r}"
    if end < start:
        raise InputError(f"{subject(option)} has {named}, which ends before it begins.")
    if start == length or not end:
        ends = timeline.labels(np.array([0, length - 1]))
        low, high = ("position 0", length - 1) if timeline.numbered else ends
        raise OutsideError(
            f"{subject(option)} has {named}, but the series runs from {low} to {high}."
        )
    return start, end


def event_times(timeline: Timeline, time: Time) -> tuple[Time, Time | None]:
    """An event's first time, and its last if it is written as "first..last"."""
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
    """Those that fall between two rows."""
    return [span for span in spans if len(set(rows_in(timeline, option, span))) == 1]
