"""Hours, days, weeks and longer periods, and which of them a file's rows cover in full."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

# A period is `size` of numpy's `unit`, counted from `origin`: 1970 began three days after a Monday.
PERIODS = {
    "hour": ("M8[h]", 1, 0),
    "day": ("M8[D]", 1, 0),
    "week": ("M8[D]", 7, -3),
    "month": ("M8[M]", 1, 0),
    "quarter": ("M8[M]", 3, 0),
    "year": ("M8[M]", 12, 0),
}
_HOUR, _DAY, _WEEK = np.array([1, 24, 168], "m8[h]").astype("m8[us]")
_TICK = np.timedelta64(1, "us")
# In fewer rows, a few gaps in a series pass for chance arrivals.
_FEWEST_RECORDS = 30
_MOST_COMPARED = 8
# Chance leaves a stretch empty once in 400 times if it usually holds this many records.
_SURELY_MISSED = 6
# Strays are looked for among at least this many different times.
_FEWEST_FOR_STRAYS = 10
# At each end, this share of the different times can be strays, and never fewer than two.
_STRAY_SHARE = 0.02
# A stray lies beyond a gap that is this many times the widest gap among the other times.
_STRAY_GAP = 10


def without_strays(moments: np.ndarray) -> slice:
    """The part of distinct, rising `moments` that is left without a few that lie far from the rest.

    A stray is a mistyped year, or a placeholder such as 1970-01-01. It is cut off by a gap that is
    longer than half the span of the other times, and far longer than any gap among them.
    """
    if len(moments) < _FEWEST_FOR_STRAYS:
        return slice(0, len(moments))
    edge = max(2, int(_STRAY_SHARE * len(moments)))
    gaps = np.diff(moments).view(np.int64)
    inner = gaps[edge:-edge]
    cuts = np.flatnonzero(gaps > max(inner.sum() / 2, _STRAY_GAP * float(inner.max())))
    first = max(cuts[cuts < edge], default=-1) + 1
    last = min(cuts[cuts >= edge], default=len(gaps))
    return slice(first, last + 1)


def period_numbers(moments: np.ndarray, every: str) -> np.ndarray:
    unit, size, origin = PERIODS[every]
    return (moments.astype(unit).view(np.int64) - origin) // size


def period_starts(numbers: np.ndarray, every: str) -> np.ndarray:
    unit, size, origin = PERIODS[every]
    return (numbers * size + origin).astype(unit).astype("M8[us]")


@dataclass(frozen=True)
class Arrivals:
    """When some rows came."""

    moments: np.ndarray  # distinct and rising
    counts: np.ndarray

    @classmethod
    def of(cls, moments: np.ndarray) -> "Arrivals":
        distinct, counts = np.unique(moments.astype("M8[us]"), return_counts=True)
        kept = without_strays(distinct)
        return cls(distinct[kept], counts[kept])

    @cached_property
    def _gaps(self) -> np.ndarray:
        """The quartiles of the time from one moment to the next."""
        gaps = np.diff(self.moments).view(np.int64)
        return np.quantile(gaps if len(gaps) else [0], [0.25, 0.5, 0.75]).astype("m8[us]")

    @cached_property
    def finest(self) -> str:
        """The shortest period that the times can tell apart."""
        days = self.moments.astype("M8[D]")
        if (days != self.moments).any():
            return "hour"
        edges = (days, days + np.timedelta64(1, "D"))
        at_edge = any((edge.astype("M8[M]") == edge).all() for edge in edges)
        return "month" if len(days) > 2 and at_edge else "day"

    @property
    def periods(self) -> list[str]:
        """Those by which the rows can be counted."""
        return list(PERIODS)[list(PERIODS).index(self.finest) :]

    @cached_property
    def by_chance(self) -> bool:
        """Whether the rows are records, such as orders, and not readings taken on a schedule.

        Records come at uneven gaps or, where times are rounded, in uneven numbers.
        """
        if self.counts.sum() < _FEWEST_RECORDS or len(self.moments) < 2:
            return False
        uneven = self.finest == "hour" and self._gaps[2] > 2.5 * self._gaps[0]
        return bool(uneven or (np.diff(self.counts) != 0).mean() > 0.25)

    @cached_property
    def usual_period(self) -> str:
        """Days, unless that gives too few periods to analyse or too few rows in each."""
        sizes = {e: int(np.ptp(period_numbers(self.moments[[0, -1]], e))) + 1 for e in PERIODS}
        if sizes["day"] < 14 and self.finest == "hour":
            return "hour"
        for every, longer in (("day", "week"), ("week", "month")):
            if self.counts.sum() >= 2 * sizes[every] or sizes[longer] < 20:
                return "month" if self.finest == "month" else every
        return "month"

    def ends(self, every: str) -> list[tuple[int, bool]]:
        """The first and the last period, each with whether the rows cover only a part of it."""
        numbers = period_numbers(self.moments[[0, -1]], every).tolist()
        return [(n, self._is_partial(n, every, side)) for side, n in enumerate(numbers)]

    def _is_partial(self, number: int, every: str, last: int) -> bool:
        """Whether rows usually come in the stretch between this end of the file and of its period.

        A shop's day is whole at closing time, and its week on Friday. So the stretch is compared
        with the same stretch of the weeks, or else the days or hours, next to it.
        """
        opens, closes = period_starts(np.array([number, number + 1]), every)
        edge, step = self.moments[-last], self._gaps[1]
        if self.finest == "month":
            months = self.moments.astype("M8[M]")
            beyond = months[-last] + np.diff(months).min() * (1 if last else -1)
            return bool(opens <= beyond < closes)
        # Half a step allows for a schedule that is not kept to the second.
        margin = _TICK + step // 2
        start, end = (edge + margin, closes) if last else (opens, edge - margin)
        if start >= end:
            return False
        room = self.moments[-1] - self.moments[0] - (end - start)
        cycle = next((each for each in (_WEEK, _DAY) if room >= 3 * each), _HOUR)
        shifts = (np.arange(_MOST_COMPARED) - (start - end) // cycle) * cycle
        shifts = shifts[shifts <= self.moments[-1] - self.moments[0]] * (-1 if last else 1)
        if not len(shifts):
            return bool(end - start > step)
        usual = np.array([self._count(start + shift, end + shift) for shift in shifts])
        if not self.by_chance:
            return bool((usual > 0).mean() >= 0.75)
        # Among sparse records, a loss matters once it is a third of the period's number.
        enough = np.clip(self._count(opens, closes) / 2, 2.5, _SURELY_MISSED)
        return bool(usual.mean() > enough)

    def _count(self, start: np.datetime64, end: np.datetime64) -> int:
        return int(self.counts[slice(*np.searchsorted(self.moments, np.array([start, end])))].sum())
