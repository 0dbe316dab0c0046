"""When a file's rows came: on a schedule or by chance, and which periods they cover in full."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from idetect_core.reading.columns.days import are_at_edge_of_month
from idetect_core.reading.series.periods import PERIODS, period_numbers, period_starts

_TICK = np.timedelta64(1, "us")
_HOUR = np.timedelta64(1, "h").astype("m8[us]")
_DAY = np.timedelta64(1, "D").astype("m8[us]")
_WEEK = np.timedelta64(7, "D").astype("m8[us]")

# Strays are looked for among at least this many different times.
_FEWEST_FOR_STRAYS = 10
# At each end, this share of the different times can be strays.
_STRAY_SHARE = 0.02
# However few the times, this many at each end can be strays.
_FEWEST_POSSIBLE_STRAYS = 2
# A stray lies beyond a gap that is this many times the widest gap among the other times.
_STRAY_GAP = 10

# It takes this many dates at the edge of a month to show that the times are whole months.
_FEWEST_MONTHS = 3
# In fewer rows than this, a few gaps in a series pass for chance arrivals.
_FEWEST_RECORDS = 30
# Gaps are uneven if their upper quartile is this many times the lower. By pure chance it is 4.8.
_UNEVEN_GAPS = 2.5
# The numbers of rows at each time are uneven if they change in more than this share of the steps.
_UNEVEN_COUNTS = 0.25

# Records that span fewer days than this are counted by hour.
_FEWEST_DAYS = 14
# A period is long enough to count by if it has this many records on average.
_FEWEST_ROWS_PER_PERIOD = 2
# A longer period is used only if there are at least this many of them.
_FEWEST_PERIODS = 20

# The stretch that a file lacks is compared with the same stretch of this many weeks, days or hours.
_CYCLES_COMPARED = 8
# Weeks, or else days, are compared only if the file has room for this many of them.
_FEWEST_CYCLES = 3
# On a schedule, a stretch is missed if at least this share of the compared ones have rows.
_USUALLY_FILLED = 0.75
# Chance leaves a stretch empty once in 400 times if it usually holds this many records.
_SURELY_MISSED = 6
# A stretch that usually holds no more than this many records is often empty by chance.
_OFTEN_EMPTY = 2.5

End = Literal["first", "last"]


class _Quartiles(NamedTuple):
    lower: np.timedelta64
    median: np.timedelta64
    upper: np.timedelta64


@dataclass(frozen=True)
class Arrivals:
    """The times of some rows, without any few that lie far from the rest."""

    moments: np.ndarray
    """Distinct and rising."""
    counts: np.ndarray
    """The number of rows at each moment."""

    @classmethod
    def of(cls, moments: np.ndarray) -> "Arrivals":
        """From the time of each row, in any order."""
        distinct, counts = np.unique(moments.astype("M8[us]"), return_counts=True)
        kept = _without_strays(distinct)
        return cls(distinct[kept], counts[kept])

    @cached_property
    def _gaps(self) -> _Quartiles:
        """The quartiles of the time from one moment to the next."""
        gaps = np.diff(self.moments).view(np.int64)
        quartiles = np.quantile(gaps if len(gaps) else [0], [0.25, 0.5, 0.75])
        return _Quartiles(*quartiles.astype("m8[us]"))

    @cached_property
    def finest(self) -> str:
        """The shortest period that the times can tell apart: "hour", "day" or "month"."""
        days = self.moments.astype("M8[D]")
        if (days != self.moments).any():
            return "hour"
        return "month" if len(days) >= _FEWEST_MONTHS and are_at_edge_of_month(days) else "day"

    @property
    def periods(self) -> list[str]:
        """The periods by which the rows can be counted."""
        names = list(PERIODS)
        return names[names.index(self.finest) :]

    @cached_property
    def by_chance(self) -> bool:
        """Whether the rows are records, such as orders, and not readings taken on a schedule.

        Records come at uneven gaps or, where times are rounded, in uneven numbers.
        """
        if self.counts.sum() < _FEWEST_RECORDS or len(self.moments) <= 1:
            return False
        if self.finest == "hour" and self._gaps.upper > _UNEVEN_GAPS * self._gaps.lower:
            return True
        return bool((np.diff(self.counts) != 0).mean() > _UNEVEN_COUNTS)

    @cached_property
    def usual_period(self) -> str:
        """Days, unless that gives too few periods to analyse or too few rows in each."""
        if self.finest == "month":
            return "month"
        if self.finest == "hour" and self._periods_spanned("day") < _FEWEST_DAYS:
            return "hour"
        for every, longer in (("day", "week"), ("week", "month")):
            enough_rows = self.counts.sum() >= _FEWEST_ROWS_PER_PERIOD * self._periods_spanned(
                every
            )
            if enough_rows or self._periods_spanned(longer) < _FEWEST_PERIODS:
                return every
        return "month"

    def _periods_spanned(self, every: str) -> int:
        return self.period_at("last", every) - self.period_at("first", every) + 1

    def period_at(self, end: End, every: str) -> int:
        """The number of the period in which the first or the last row falls."""
        moment = self.moments[:1] if end == "first" else self.moments[-1:]
        return int(period_numbers(moment, every)[0])

    def is_partial(self, end: End, every: str) -> bool:
        """Whether the rows cover only a part of the first, or the last, period.

        They do if rows usually come in the stretch between that end of the file and of its period.
        So a shop's day is whole at closing time, and its week on Friday.
        """
        number = self.period_at(end, every)
        opens, closes = period_starts(np.array([number, number + 1]), every)
        if self.finest == "month":
            months = self.moments.astype("M8[M]")
            step = np.diff(months).min()
            one_further = months[0] - step if end == "first" else months[-1] + step
            return bool(opens <= one_further < closes)
        # Half a step allows for a schedule that is not kept to the second.
        margin = _TICK + self._gaps.median // 2
        if end == "first":
            start, stop = opens, self.moments[0] - margin
        else:
            start, stop = self.moments[-1] + margin, closes
        if start >= stop:
            return False
        usual = self._counts_in_like_stretches(start, stop, end)
        if not len(usual):
            return bool(stop - start > self._gaps.median)
        if not self.by_chance:
            return bool((usual > 0).mean() >= _USUALLY_FILLED)
        # Among sparse records, a loss matters once it is half of what the period has left.
        enough = np.clip(self._count(opens, closes) / 2, _OFTEN_EMPTY, _SURELY_MISSED)
        return bool(usual.mean() > enough)

    def _counts_in_like_stretches(
        self, start: np.datetime64, stop: np.datetime64, end: End
    ) -> np.ndarray:
        """The numbers of rows in a stretch beyond one `end`, when it is moved into the file.

        It is moved by whole weeks or, if the file is too short for that, by days or hours.
        """
        span = self.moments[-1] - self.moments[0]
        room = span - (stop - start)
        cycle = next((each for each in (_WEEK, _DAY) if room >= _FEWEST_CYCLES * each), _HOUR)
        cycles_to_clear_it = -((start - stop) // cycle)  # Its length in cycles, rounded up.
        shifts = (cycles_to_clear_it + np.arange(_CYCLES_COMPARED)) * cycle
        shifts = shifts[shifts <= span]
        if end == "last":
            shifts = -shifts
        return np.array([self._count(start + shift, stop + shift) for shift in shifts])

    def _count(self, start: np.datetime64, stop: np.datetime64) -> int:
        """The number of rows from `start` up to, but not at, `stop`."""
        first, after_last = np.searchsorted(self.moments, np.array([start, stop]))
        return int(self.counts[first:after_last].sum())


def _without_strays(moments: np.ndarray) -> slice:
    """The part of distinct, rising `moments` that is left without a few that lie far from the rest.

    A stray is a mistyped year, or a placeholder such as 1970-01-01. It is cut off by a gap that is
    longer than half the span of the other times, and far longer than any gap among them.
    """
    if len(moments) < _FEWEST_FOR_STRAYS:
        return slice(0, len(moments))
    edge = max(_FEWEST_POSSIBLE_STRAYS, int(_STRAY_SHARE * len(moments)))
    gaps = np.diff(moments).view(np.int64)
    inner_gaps = gaps[edge:-edge]
    cuts = np.flatnonzero(gaps > max(inner_gaps.sum() / 2, _STRAY_GAP * float(inner_gaps.max())))
    first = max(cuts[cuts < edge], default=-1) + 1
    last = min(cuts[cuts >= edge], default=len(gaps))
    return slice(first, last + 1)
