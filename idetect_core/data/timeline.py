"""When each row was observed: positions for the trend models, and labels for people.

An index may hold dates, durations, numbers or mere labels. The code tells them apart by numpy's
`dtype.kind`: "M" for dates, "m" for durations, "i" and "u" for integers, and "f" for floats.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from idetect_core.errors import InputError
from idetect_core.lazy import lazy

DAY = 86_400.0
"""The seconds in a day."""
CLOCK_UNITS = (("week", 7 * DAY), ("day", DAY), ("hour", 3600.0), ("minute", 60.0), ("second", 1.0))
"""The units of a step on the clock, from the longest, each with its length in seconds."""
CALENDAR_UNITS = (("year", 12.0), ("quarter", 3.0), ("month", 1.0))
"""The units of a step in the calendar, from the longest, each with its length in months."""
EVEN_WITHIN = 1e-6
"""Rows are evenly spaced if their steps differ by at most this share of the shortest."""
FIRST_YEAR = 1000
"""The least number in an index that is taken for a year."""
LAST_YEAR = 2200
"""The largest number in an index that is taken for a year."""
LARGEST_EXACT = 2**53
"""Floats hold every integer up to this size exactly."""


def look_like_years(earliest: float, latest: float) -> bool:
    """Whether the numbers of an index with these two extremes are taken for years."""
    return earliest >= FIRST_YEAR and latest <= LAST_YEAR


@dataclass(frozen=True)
class Spacing:
    """How far apart the rows are. The *typical step* is the median time from a row to the next."""

    positions: np.ndarray | None = None
    """Each row's time since the first, in typical steps. None if the rows are evenly spaced."""
    unit: str = "row"
    """The unit in which people would give a step, such as "day"."""
    per_step: float = 1.0
    """The length of a typical step in that unit."""
    seconds: float | None = None
    """The typical step in seconds, for dates that are not whole months apart."""
    months: float | None = None
    """The typical step in months, for dates that are."""
    note: str | None = None
    """A sentence for the user if the times could not be used."""


def _positions_and_step(times: np.ndarray) -> tuple[np.ndarray | None, float]:
    """Sorted `times` in median steps from the first, or None if they are even; and that step."""
    steps = np.diff(times)
    if steps.max() - steps.min() <= EVEN_WITHIN * steps.min():
        return None, float(times[-1] - times[0]) / len(steps)
    step = float(np.median(steps[steps > 0]))
    positions = (times - times[0]) / step
    if steps.min() == 0:
        # A line cannot be fitted through one time, so rows with the same time are spread evenly
        # over the gap that follows them, or over one step if that is shorter.
        distinct, first, counts = np.unique(positions, return_index=True, return_counts=True)
        shares = np.minimum(np.diff(distinct, append=np.inf), 1) / counts
        repeats = np.arange(len(times)) - np.repeat(first, counts)
        positions += repeats * np.repeat(shares, counts)
    return positions, step


def _longest_unit(units: tuple[tuple[str, float], ...], step: float) -> tuple[str, float]:
    """The name and length of the longest of `units` that fits into `step`, or else the shortest."""
    return next(((name, size) for name, size in units if size <= step), units[-1])


def _dated_spacing(index: pd.DatetimeIndex) -> Spacing:
    """The spacing of sorted dates.

    If all fall on the same day of the month, or on its last, they are counted in months. Months of
    unequal length then make equal steps.
    """
    clock = np.asarray(index.tz_localize(None))
    daily = bool((clock == clock.astype("datetime64[D]")).all())
    if daily and (index.day.nunique() == 1 or index.is_month_end.all()):
        positions, step = _positions_and_step(clock.astype("datetime64[M]").astype(float))
        unit, size = _longest_unit(CALENDAR_UNITS, step)
        return Spacing(positions, unit, step / size, months=step)
    # Whole days keep their length across a change to summer time; shorter steps are real time.
    moments = clock if daily or index.tz is None else np.asarray(index.tz_convert(None))
    positions, step = _positions_and_step((moments - moments[0]) / np.timedelta64(1, "s"))
    unit, size = _longest_unit(CLOCK_UNITS, step)
    return Spacing(positions, unit, step / size, seconds=step)


def _as_dates(index: pd.Index) -> pd.DatetimeIndex:
    """Dates that are held by Arrow or as Python objects, as an index of pandas' own dates.

    They keep their time zone if all have the same, and are put in UTC if they have several.
    """
    moments = index.astype(object)
    zones = [getattr(moment, "tzinfo", None) for moment in moments.dropna()]
    if None in zones and any(zones):
        raise InputError(
            "Some times have a time zone and others have none, so their order is unknown. "
            "Give a zone to all of them or to none."
        )
    dates = pd.DatetimeIndex(pd.to_datetime(moments, utc=any(zones)))
    return dates.tz_convert(zones[0]) if any(zones) and len(set(map(str, zones))) == 1 else dates


def _milliseconds(index: pd.DatetimeIndex) -> np.ndarray:
    """Sorted dates as milliseconds since 1970 on the local clock, which is how charts take them."""
    clock = np.asarray(index.tz_localize(None))
    # The clock runs back an hour in autumn, and an axis must not.
    return np.maximum.accumulate((clock - np.datetime64(0, "s")) / np.timedelta64(1, "ms"))


def _elapsed(index: pd.Index) -> np.ndarray:
    """Sorted numbers or durations as floats. Durations become seconds.

    Integers and durations are counted from the first, since floats could round large ones together.
    """
    if index.dtype.kind == "m":
        return np.asarray((index - index[0]).total_seconds(), float)
    if index.dtype.kind == "f":
        return np.asarray(index, float)
    # Unsigned differences are exact even when they do not fit a signed integer.
    whole = np.asarray(index).astype(np.uint64)
    return (whole - whole[0]).astype(float)


def _is_default(index: pd.Index) -> bool:
    """Whether this is the index that pandas gives a series that has none: 0, 1, 2, … unnamed."""
    if not isinstance(index, pd.RangeIndex):
        return False
    return index.start == 0 and index.step == 1 and index.name is None


def _is_timelike(index: pd.Index) -> bool:
    """Whether an index holds dates, durations or numbers, and not mere labels."""
    return isinstance(index, pd.DatetimeIndex) or index.dtype.kind in "iufm"


def _is_ordered(index: pd.Index) -> bool:
    """Whether an index holds times that are all present and finite, never fall, and are not all
    equal."""
    if not _is_timelike(index) or index.hasnans or not index.is_monotonic_increasing:
        return False
    if index[0] == index[-1]:
        return False
    return index.dtype.kind != "f" or bool(np.isfinite(index).all())


class Timeline:
    """The times of the rows of a series, from its pandas index, or None, and its length.

    Periods become their first moments. The attributes are:

        index     the times; 1, 2, 3, … if the rows are `numbered`
        numbered  whether the series has no index, or only pandas' default one
        dated     whether the times are dates
        ordered   whether the times are dates, durations or numbers, all present, never falling and
                  not all equal; numbered rows are ordered too
        name      what to call the time axis
    """

    def __init__(self, index: pd.Index | None, length: int) -> None:
        """The timeline of `length` rows with this index. Without one, they are numbered."""
        # Whether the dates came as objects or from Arrow. `saved_numbers` needs to know.
        self._converted = False
        if isinstance(index, pd.PeriodIndex):
            index = index.to_timestamp()
        elif index is not None and not isinstance(index, pd.DatetimeIndex):
            if index.dtype.kind == "M" or index.inferred_type in ("date", "datetime"):
                index = _as_dates(index)
                self._converted = True
            elif index.dtype.kind == "m":
                index = pd.TimedeltaIndex(index.to_numpy(), name=index.name)
        self.numbered = index is None or _is_default(index)
        self.index = pd.RangeIndex(1, length + 1) if index is None or self.numbered else index
        self.name = "row" if self.numbered else str(self.index.name or "time")
        self.dated = isinstance(self.index, pd.DatetimeIndex)
        self.ordered = self.numbered or _is_ordered(self.index)

    @lazy
    def spacing(self) -> Spacing:
        """How far apart the rows are. Without ordered times, they count as evenly spaced."""
        if self.numbered:
            return Spacing()
        if not self.ordered:
            note = "The times are not all present and in order, so rows count as evenly spaced."
            return Spacing(note=note if _is_timelike(self.index) else None)
        if self.dated:
            return _dated_spacing(self.index)
        positions, step = _positions_and_step(_elapsed(self.index))
        if self.index.dtype.kind == "m":
            return Spacing(positions, "second", step)
        years = look_like_years(self.index[0], self.index[-1])
        return Spacing(positions, "year" if years else "unit of time", step)

    @lazy
    def to_scale(self) -> bool:
        """Whether a chart can place rows by their times: in order, and distinct as floats."""
        if not self.ordered or self.index.dtype.kind not in "iu":
            return self.ordered
        if max(-int(self.index[0]), int(self.index[-1])) <= LARGEST_EXACT:
            return True
        # Huge integers are to scale only if no two different ones round to the same float.
        steps = np.diff(_elapsed(self.index))
        return bool(np.diff(np.asarray(self.index, float))[steps > 0].all())

    @lazy
    def numbers(self) -> np.ndarray:
        """Each row's place on a chart's axis.

        It is the milliseconds since 1970 on the local clock for a date, the seconds for a duration,
        and a number as it is. Rows that cannot be drawn `to_scale` are numbered from 1.
        """
        if not self.to_scale:
            return np.arange(1.0, len(self.index) + 1)
        if self.dated:
            return _milliseconds(self.index)
        if self.index.dtype.kind == "m":
            return np.asarray(self.index.total_seconds(), float)
        return np.asarray(self.index, float)

    @property
    def saved_numbers(self) -> np.ndarray:
        """The times as they enter the fingerprint by which an export recognises its series.

        They differ from `numbers` in two cases, in which released versions had other numbers. If
        this changes, their exports no longer open.
        """
        if self.ordered and self._converted and self.index.tz:
            return _milliseconds(self.index.tz_convert("UTC"))
        if self.ordered and not self.to_scale:
            return np.asarray(self.index, float)
        return self.numbers

    def labels(self, rows: np.ndarray) -> list[str]:
        """The times of these rows as people write them, just fine enough to tell them apart."""
        chosen = self.index[rows]
        if self._whole_floats:
            return [str(int(time)) for time in chosen]
        if not (self.dated and self.ordered):
            # Fifteen digits leave out the rounding error of times such as 0.1 + 0.2.
            return [
                str(float(f"{time:.15g}") if isinstance(time, float) else time) for time in chosen
            ]
        spacing = self.spacing
        if spacing.unit == "quarter":
            return [f"{moment.year} Q{moment.quarter}" for moment in chosen]
        if spacing.months:
            return list(chosen.strftime("%Y" if spacing.unit == "year" else "%Y-%m"))
        clock = np.asarray(chosen.tz_localize(None))
        texts = [text.replace("T", " ") for text in np.datetime_as_string(clock, self._precision)]
        if chosen.tz is None or self._precision == "D":
            return texts
        # Only its offset says which of the autumn's repeated hours is meant.
        ambiguous = chosen.tz_localize(None).tz_localize(chosen.tz, ambiguous="NaT").isna()
        for place in np.flatnonzero(ambiguous):
            texts[place] += chosen[place].strftime("%z")
        return texts

    @lazy
    def _whole_floats(self) -> bool:
        """Whether the times are years held as floats, which are written without their ".0"."""
        floats = self.index.dtype.kind == "f" and self.spacing.unit == "year"
        return floats and not np.any(np.asarray(self.index, float) % 1)

    @lazy
    def _precision(self) -> Any:
        """numpy's code for the coarsest unit, from days to nanoseconds, that tells rows apart."""
        clock = np.asarray(self.index.tz_localize(None))
        distinct = np.count_nonzero(np.diff(clock))
        for unit in ("D", "m", "s", "ms", "us"):
            if np.count_nonzero(np.diff(clock.astype(f"datetime64[{unit}]"))) == distinct:
                return unit
        return "ns"

    def moment(self, row: int) -> str:
        """One row as a sentence names it: "2024-03-12", or "row 7" in a series without times."""
        label = self.labels(np.array([row]))[0]
        return f"row {label}" if self.numbered else label
