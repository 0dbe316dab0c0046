"""When each row was observed: positions for the trend models and labels for people."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from idetect_core.errors import InputError
from idetect_core.lazy import lazy

DAY = 86_400.0
CLOCK_UNITS = (("week", 7 * DAY), ("day", DAY), ("hour", 3600.0), ("minute", 60.0), ("second", 1.0))
CALENDAR_UNITS = (("year", 12.0), ("quarter", 3.0), ("month", 1.0))


@dataclass(frozen=True)
class Spacing:
    """Row positions in typical steps. One step is `per_step` of `unit`."""

    positions: np.ndarray | None = None
    """None when the rows are evenly spaced."""
    unit: str = "row"
    per_step: float = 1.0
    seconds: float | None = None
    months: float | None = None
    """The length of a step, on the clock or in the calendar."""
    note: str | None = None


def _spaced(raw: np.ndarray) -> tuple[np.ndarray | None, float]:
    """Positions in units of the median step, or None if even; and that step."""
    steps = np.diff(raw)
    if steps.max() - steps.min() <= 1e-6 * steps.min():
        return None, float(raw[-1] - raw[0]) / len(steps)
    step = float(np.median(steps[steps > 0]))
    positions = (raw - raw[0]) / step
    if steps.min() == 0:
        # A line cannot be fitted through one time, so repeats share the gap that follows them.
        distinct, first, counts = np.unique(positions, return_index=True, return_counts=True)
        shares = np.minimum(np.diff(distinct, append=np.inf), 1) / counts
        repeats = np.arange(len(raw)) - np.repeat(first, counts)
        positions += repeats * np.repeat(shares, counts)
    return positions, step


def _dated_spacing(index: pd.DatetimeIndex) -> Spacing:
    clock = np.asarray(index.tz_localize(None))
    daily = bool((clock == clock.astype("datetime64[D]")).all())
    if daily and (index.day.nunique() == 1 or index.is_month_end.all()):
        positions, step = _spaced(clock.astype("datetime64[M]").astype(float))
        unit, size = next((u, s) for u, s in CALENDAR_UNITS if s <= step)
        return Spacing(positions, unit, step / size, months=step)
    # Whole days keep their length across a change to summer time; shorter steps are real time.
    moments = clock if daily or index.tz is None else np.asarray(index.tz_convert(None))
    positions, step = _spaced((moments - moments[0]) / np.timedelta64(1, "s"))
    unit, size = next(((u, s) for u, s in CLOCK_UNITS if s <= step), CLOCK_UNITS[-1])
    return Spacing(positions, unit, step / size, seconds=step)


def _as_dates(index: pd.Index) -> pd.DatetimeIndex:
    """Dates held by Arrow or as Python objects, in their own zone; in UTC if they have several."""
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
    clock = np.asarray(index.tz_localize(None))
    # The clock runs back an hour in autumn, and an axis must not.
    return np.maximum.accumulate((clock - np.datetime64(0, "s")) / np.timedelta64(1, "ms"))


def _elapsed(index: pd.Index) -> np.ndarray:
    """Rising numbers or durations, counted from the first where floats would round them."""
    if index.dtype.kind == "m":
        return np.asarray((index - index[0]).total_seconds(), float)
    if index.dtype.kind == "f":
        return np.asarray(index, float)
    # Unsigned differences are exact even when they do not fit a signed integer.
    whole = np.asarray(index).astype(np.uint64)
    return (whole - whole[0]).astype(float)


class Timeline:
    """The index of a series. Without one, rows are numbered from 1."""

    def __init__(self, index: pd.Index | None, length: int) -> None:
        self._converted = False
        if isinstance(index, pd.PeriodIndex):
            index = index.to_timestamp()
        elif index is not None and not isinstance(index, pd.DatetimeIndex):
            if index.dtype.kind == "M" or index.inferred_type in ("date", "datetime"):
                index, self._converted = _as_dates(index), True
            elif index.dtype.kind == "m":
                index = pd.TimedeltaIndex(index.to_numpy(), name=index.name)
        self.numbered = index is None or (
            isinstance(index, pd.RangeIndex)
            and (index.start, index.step, index.name) == (0, 1, None)
        )
        self.index = pd.RangeIndex(1, length + 1) if index is None or self.numbered else index
        self.name = "row" if self.numbered else str(self.index.name or "time")
        self.dated = isinstance(self.index, pd.DatetimeIndex)
        self.ordered = self.numbered or (
            (self.dated or self.index.dtype.kind in "iufm")
            and not self.index.hasnans
            and self.index.is_monotonic_increasing
            and self.index[0] != self.index[-1]
            and (self.index.dtype.kind != "f" or bool(np.isfinite(self.index).all()))
        )

    @lazy
    def spacing(self) -> Spacing:
        if self.numbered:
            return Spacing()
        if not self.ordered:
            timelike = self.dated or self.index.dtype.kind in "iufm"
            note = "The times are not all present and in order, so rows count as evenly spaced."
            return Spacing(note=note if timelike else None)
        if self.dated:
            return _dated_spacing(self.index)
        positions, step = _spaced(_elapsed(self.index))
        if self.index.dtype.kind == "m":
            return Spacing(positions, "second", step)
        years = self.index[0] >= 1000 and self.index[-1] <= 2200
        return Spacing(positions, "year" if years else "unit of time", step)

    @lazy
    def to_scale(self) -> bool:
        """Whether a chart can place rows by their times: in order, and distinct as floats."""
        if not self.ordered or self.index.dtype.kind not in "iu":
            return self.ordered
        if max(-int(self.index[0]), int(self.index[-1])) <= 2**53:
            return True
        steps = np.diff(_elapsed(self.index))
        return bool(np.diff(np.asarray(self.index, float))[steps > 0].all())

    @lazy
    def numbers(self) -> np.ndarray:
        """Each row's place on a chart's axis; for dates, milliseconds of wall-clock time."""
        if not self.to_scale:
            return np.arange(1.0, len(self.index) + 1)
        if self.dated:
            return _milliseconds(self.index)
        if self.index.dtype.kind == "m":
            return np.asarray(self.index.total_seconds(), float)
        return np.asarray(self.index, float)

    @property
    def saved_numbers(self) -> np.ndarray:
        """What a saved analysis knows these times by. If it changes, old exports do not open."""
        if self.ordered and self._converted and self.index.tz:
            return _milliseconds(self.index.tz_convert("UTC"))
        if self.ordered and not self.to_scale:
            return np.asarray(self.index, float)
        return self.numbers

    def labels(self, rows: np.ndarray) -> list[str]:
        """The given rows' times as people write them."""
        chosen = self.index[rows]
        if self._whole_floats:
            return [str(int(time)) for time in chosen]
        if not (self.dated and self.ordered):
            # Fifteen digits leave out the rounding error of times such as 0.1 + 0.2.
            return [str(float(f"{t:.15g}") if isinstance(t, float) else t) for t in chosen]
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
        twice = chosen.tz_localize(None).tz_localize(chosen.tz, ambiguous="NaT").isna()
        return [
            t + m.strftime("%z") * bool(a) for t, m, a in zip(texts, chosen, twice, strict=True)
        ]

    @lazy
    def _whole_floats(self) -> bool:
        """Whether the times are years held as floats, which are written without their ".0"."""
        floats = self.index.dtype.kind == "f" and self.spacing.unit == "year"
        return floats and not np.any(np.asarray(self.index, float) % 1)

    @lazy
    def _precision(self) -> Any:
        """The coarsest unit that still tells the rows apart."""
        clock = np.asarray(self.index.tz_localize(None))
        distinct = np.count_nonzero(np.diff(clock))
        units = ("D", "m", "s", "ms", "us")
        apart = (
            u for u in units if np.count_nonzero(np.diff(clock.astype(f"M8[{u}]"))) == distinct
        )
        return next(apart, "ns")

    def moment(self, row: int) -> str:
        """One row, as a sentence names it."""
        return "row " * self.numbered + self.labels(np.array([row]))[0]
