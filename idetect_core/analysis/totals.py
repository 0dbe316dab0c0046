"""What a known event added up to, and what would have been without it.

An event with an end is measured against a prediction of its rows; see `lifts.py`. One without an
end has no later rows to predict from, so its total is read from the line.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.measures import around_estimate
from idetect_core.auto.fit.lifts import Lift
from idetect_core.auto.fit.sizes import size_intervals
from idetect_core.auto.model.constants import RETURN_SHARES
from idetect_core.data.observations import Observations
from idetect_core.engine.fit import Fit
from idetect_core.lazy import lazy
from idetect_core.models.base import SLOPE

NOT_AN_AMOUNT = re.compile(
    r"%|(?<![a-z])(rates?|ratio|percent(age)?|pct|share|per|mean|average|avg|median|index|price|"
    r"score|latency|temp(erature)?|ctr|cvr)(?![a-z])"
)
"""A series with one of these words in its name measures a state, which cannot be added up."""


class Total(NamedTuple):
    """In the data's units; for a rate with denominators, in counts. NaN if values do not add up."""

    total: float
    low: float
    high: float
    positions: np.ndarray
    """Those of the values that were added up."""
    predicted: np.ndarray
    """At those positions, the values had there been no event, with their cycles and controls."""
    trend: np.ndarray | None = None
    """The same without cycles and controls, if the total was read from the line."""


def can_be_summed(data: Observations) -> bool:
    """Whether a sum of the values means anything. A rate's denominators turn it into counts."""
    if data.weighting:
        return data.weighting.is_rate
    if data.transform and not data.inverse:
        return False
    averaged = data.reading.get("choices", {}).get("aggregate") == "mean"
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", data.name).lower()
    return not (averaged or NOT_AN_AMOUNT.search(words))


def _amounts(analysis: Analysis, positions: np.ndarray) -> np.ndarray:
    """What a difference of 1 in each of these values adds to a total."""
    if not can_be_summed(analysis.data):
        return np.full(len(positions), np.nan)
    if weighting := analysis.data.weighting:
        return analysis.sample.denominators[positions] / weighting.rate_factor
    return np.ones(len(positions))


def total_of_lift(analysis: Analysis, lift: Lift) -> Total:
    """The sum of observed less predicted values over an event's rows."""
    positions = np.arange(lift.first, lift.end)
    total, low, high = _amounts(analysis, positions).sum() * np.array(
        (lift.mean, lift.low, lift.high)
    )
    return Total(total, low, high, positions, lift.prediction.values)


@dataclass(frozen=True)
class LastingEffect:
    """What the jump or bend at a known event adds to the line, for as long as that lasts.

    The effect is the gap between the line after the event and the line before it, carried on. A
    later change in the same direction is not credited to the event. One in the other direction
    wears the effect down, and the effect is over with the first segment that is back.
    """

    analysis: Analysis
    fit: Fit
    episodes: np.ndarray
    """For each change of the fit, the number of its episode, or 0."""
    point: int
    """The change-point at which the event begins."""

    @lazy
    def _change(self) -> int:
        """The event's number among the changes. The segment after it has the next number."""
        split = self.analysis.data.splits_at(np.array(self.point))
        return int(np.searchsorted(self.fit.points, split))

    @lazy
    def _positions(self) -> np.ndarray:
        """From the event to its end if it has one, and otherwise to the last value."""
        data = self.analysis.data
        end = self.analysis.event_ends.get(self.point, data.span[1])
        return np.arange(*data.splits_at(np.array((self.point, end))))

    def _line(self, segments: np.ndarray | int) -> np.ndarray:
        """These segments at the event's positions, on the scale on which they are straight."""
        segments = np.broadcast_to(segments, self._positions.shape).copy()
        scaled = self.analysis.trend.problem.data
        levels = self.fit.evaluate(segments, self.fit.time(self._positions))
        return np.asarray(scaled.centre + scaled.scale * levels)

    def _worn_down(self, gaps: np.ndarray, carried_on: np.ndarray) -> np.ndarray:
        """The effect at each position until it is over, from the `gaps` of the event alone."""
        segments = np.searchsorted(self.fit.points, self._positions, "right")
        own = int(np.count_nonzero(segments == self._change + 1))
        direction = np.sign(gaps[:own].mean()) or 1.0
        gaps, left = direction * gaps, direction * (self._line(segments) - carried_on)

        # A later episode or event passes, and neither adds to the effect nor ends it.
        numbers = np.concatenate(([0], self.episodes, [0]))
        passing = (numbers[segments] > 0) & (numbers[segments] == numbers[segments + 1])
        passing |= np.isin(self._positions, self.analysis.sample.held_out)
        passing[:own] = False
        left = np.interp(self._positions, self._positions[~passing], left[~passing])

        starts = np.flatnonzero(np.diff(segments, prepend=-1))
        means = np.add.reduceat(left, starts) / np.diff(starts, append=len(left))
        peak, noise = gaps[:own].max(), self._noise
        back = means[1:] <= np.clip(noise, RETURN_SHARES[0] * peak, RETURN_SHARES[1] * peak)
        over = int(starts[1:][back][0]) if back.any() else len(left)
        later = np.clip(left, 0, np.maximum(gaps, max(gaps[own - 1], 0)))
        return np.asarray(direction * np.append(gaps[:own], later[own:over]))

    @property
    def _noise(self) -> float:
        """The standard deviation of the values around the line."""
        scale = self.analysis.trend.problem.data.scale
        return float(scale * np.sqrt(self.fit.rss / self.analysis.trend.problem.length))

    def _doubts(self, positions: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        """The 95% interval of the mean gap over these positions, on the model's scale."""
        mean, times = self.analysis.mean, self.fit.time(positions)
        later = float(times.mean() - times[0])
        centres, half_widths = size_intervals(mean, self.fit.points, later)
        centre, half_width = centres[self._change], half_widths[self._change]
        ends = (gaps.mean() if np.isnan(centre) else centre) + np.array((-half_width, half_width))
        bends = mean.trend.kinds(self.fit.points)[self._change] == SLOPE
        return np.asarray(ends * (later + 1) if bends else ends)

    def total(self) -> Total:
        analysis, mean = self.analysis, self.analysis.mean
        setting = analysis.description.setting
        before = analysis.segments_before(self.fit.points)[self._change]
        carried_on = self._line(before)
        gaps = self._line(self._change + 1) - carried_on
        effects = self._worn_down(gaps, carried_on)
        positions, gaps = self._positions[: len(effects)], gaps[: len(effects)]
        segments = np.searchsorted(self.fit.points, self._positions, "right")
        line = self._line(segments)[: len(effects)]
        rows = analysis.data.row_of(positions)

        def values(trend: np.ndarray) -> np.ndarray:
            return mean.in_data_units(analysis.with_regression(trend, rows))

        drawn, without = mean.from_own_scale(line), mean.from_own_scale(line - effects)
        amounts = _amounts(analysis, positions)
        total = float(amounts @ (values(drawn) - values(without)))

        # The interval is that of the event's own jump or bend, had it lasted unworn.
        unworn = mean.from_own_scale(carried_on[: len(effects)] + gaps)
        doubts = self._doubts(positions, gaps)[:, None]
        if setting.scale == "log":
            others = (unworn + setting.shift) * np.exp(-doubts) - setting.shift
        else:
            others = unworn - doubts
        before_line = mean.from_own_scale(carried_on[: len(effects)])
        low, high = around_estimate(
            total, *(total + (values(before_line) - values(others)) @ amounts)
        )
        return Total(total, low, high, positions, values(without), mean.in_data_units(without))
