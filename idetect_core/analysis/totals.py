"""What a known event added up to, and what would have been without it.

An event with an end is measured against a prediction of its rows; its *lift* is observed less
predicted. One without an end has no later rows to predict from, so its total is read from the
least-squares line.

Positions count the values that are present. A *change-point* is the number of rows before a change,
missing ones included.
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
    """The sum of an event's effect over its values, with the ends of its 95% interval.

    It is in the data's units, or for a rate with denominators in counts. It is NaN if the values
    cannot be added up.
    """

    total: float
    low: float
    high: float
    positions: np.ndarray
    """The positions of the values that were added up."""
    predicted: np.ndarray
    """At those positions, the values had there been no event, with their cycles and controls."""
    trend: np.ndarray | None = None
    """The same without cycles and controls, if the total was read from the line."""


def names_a_rate(name: object) -> bool:
    """Whether a column's name, such as "unitPrice" or "click_rate", says that it is no amount."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower()
    return bool(NOT_AN_AMOUNT.search(words))


def can_be_summed(data: Observations) -> bool:
    """Whether a sum of the values means anything.

    It does for a rate with trials or exposures, which turn it into counts. It does not for values
    with standard errors, under a transform without an inverse, for means of several rows of a file,
    or if the series' name is that of a rate or a state.
    """
    if data.weighting:
        return data.weighting.is_rate
    if data.transform and not data.inverse:
        return False
    if data.file_info.get("choices", {}).get("aggregate") == "mean":
        return False
    # "Orders per day" do add up over days.
    return not names_a_rate(re.sub(rf"(?i)per[ _]?{data.spacing.unit}", "", data.name))


def _amount_per_unit(analysis: Analysis, positions: np.ndarray) -> np.ndarray:
    """What a difference of 1 in each of these values adds to a total; NaN if they cannot be added.

    That is 1 for an amount. For a rate it is the row's exposure, or a hundredth of its trials.
    """
    if not can_be_summed(analysis.data):
        return np.full(len(positions), np.nan)
    weighting = analysis.data.weighting
    if weighting:
        return analysis.sample.denominators[positions] / weighting.rate_factor
    return np.ones(len(positions))


def total_of_lift(analysis: Analysis, lift: Lift) -> Total:
    """The sum of observed less predicted values over an event's rows."""
    positions = np.arange(lift.first, lift.end)
    amount = _amount_per_unit(analysis, positions).sum()
    total, low, high = amount * np.array((lift.mean, lift.low, lift.high))
    return Total(total, low, high, positions, lift.prediction.values)


@dataclass(frozen=True)
class LastingEffect:
    """What the jump or bend at a known event adds to the line, for as long as that lasts.

    The effect is the gap between the line after the event and the line before it, carried on. A
    later change in the same direction is not credited to the event. One in the other direction
    wears the effect down, and the effect is over at the first segment that is back near the earlier
    line.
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
        """The positions from the event to its end if it has one, and otherwise to the last.

        An event with an end is measured here only if its rows were not held out, because too few
        others would remain or because the export that it came from held none out.
        """
        data = self.analysis.data
        end = self.analysis.events[self.point].end_point
        if end is None:
            _, end = data.span
        return np.arange(*data.splits_at(np.array((self.point, end))))

    def _line(self, segments: np.ndarray | int) -> np.ndarray:
        """These segments at the event's positions, on the scale on which they are straight."""
        segments = np.broadcast_to(segments, self._positions.shape).copy()
        scaled = self.analysis.trend.problem.data
        levels = self.fit.evaluate(segments, self.fit.time(self._positions))
        return np.asarray(scaled.centre + scaled.scale * levels)

    def _worn_down(self, gaps: np.ndarray, carried_on: np.ndarray) -> np.ndarray:
        """The effect at each position from the event on, cut off where it is over.

        `carried_on` is the line before the event, and `gaps` is how far the event's own segment
        would lie from it if no other change followed. In that segment the effect is the gap. Later
        it is what remains of the line's distance from `carried_on`, between 0 and the gap.

        An episode is a group of changes that leaves the line and soon returns. A segment lies in
        one if the changes at both its ends have that episode's number. What remains is interpolated
        across later episodes and held-out events.

        A later segment is *back* if the mean of what remains in it is at most one standard
        deviation of the noise. That limit is clipped to between a tenth and a third
        (`RETURN_SHARES`) of the peak, which is the largest gap in the event's own segment. The
        result stops before the first such segment, so it may be shorter than `gaps`.
        """
        segments = np.searchsorted(self.fit.points, self._positions, "right")
        own_length = int(np.count_nonzero(segments == self._change + 1))
        # From here on the effect counts as positive.
        direction = np.sign(gaps[:own_length].mean()) or 1.0
        gaps = direction * gaps
        remaining = direction * (self._line(segments) - carried_on)

        # A later episode or event passes, and neither adds to the effect nor ends it.
        episode_at_start = np.append(0, self.episodes)[segments]
        episode_at_end = np.append(self.episodes, 0)[segments]
        passing = (episode_at_start > 0) & (episode_at_start == episode_at_end)
        passing |= np.isin(self._positions, self.analysis.sample.held_out)
        passing[:own_length] = False
        remaining = np.interp(self._positions, self._positions[~passing], remaining[~passing])

        # A segment is back if its mean is within the noise, kept between two shares of the peak.
        starts = np.flatnonzero(np.diff(segments, prepend=-1))
        means = np.add.reduceat(remaining, starts) / np.diff(starts, append=len(remaining))
        peak = gaps[:own_length].max()
        limit = np.clip(self._noise, RETURN_SHARES.always * peak, RETURN_SHARES.never * peak)
        # The first of these segments is the event's own.
        back = means[1:] <= limit
        over = int(starts[1:][back][0]) if back.any() else len(remaining)

        # If the gap would have shrunk anyway, the effect may still stay as large as it last was.
        last_own_gap = max(gaps[own_length - 1], 0)
        later = np.clip(remaining, 0, np.maximum(gaps, last_own_gap))
        return np.asarray(direction * np.append(gaps[:own_length], later[own_length:over]))

    @property
    def _noise(self) -> float:
        """The standard deviation of the values around the line."""
        scale = self.analysis.trend.problem.data.scale
        return float(scale * np.sqrt(self.fit.rss / self.analysis.trend.problem.length))

    def _gap_interval(self, positions: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        """The ends of the 95% interval of the mean gap over these positions, on the model's scale.

        The gap is straight in time, so its mean is its value at their mean time. The interval comes
        from generalised least squares. That gives no centre for parabolas, and the mean of the
        line's own `gaps` is then taken.
        """
        mean = self.analysis.mean
        times = self.fit.time(positions)
        steps_to_mean_time = float(times.mean() - times[0])
        centres, half_widths = size_intervals(mean, self.fit.points, steps_to_mean_time)
        centre = centres[self._change]
        half_width = half_widths[self._change]
        if np.isnan(centre):
            centre = gaps.mean()
        ends = centre + np.array((-half_width, half_width))
        if mean.trend.kinds(self.fit.points)[self._change] == SLOPE:
            # A bend's size is per step, and it starts one step before the first position.
            ends = ends * (steps_to_mean_time + 1)
        return np.asarray(ends)

    def total(self) -> Total:
        """The sum, while the effect lasts, of the fitted values less those without the effect.

        A gap here is a vertical distance between two lines. `mean` is the fitting of the series'
        mean. Its own scale is the one on which the line is straight: `from_own_scale` undoes a
        logarithm that the model chose, and `in_data_units` a transform that the user chose.
        `around_estimate` widens the interval where needed, so that it holds the total.
        """
        analysis = self.analysis
        mean = self.analysis.mean
        nuisance = analysis.description.nuisance
        carried_on = self._line(analysis.segments_before(self.fit.points)[self._change])
        gaps = self._line(self._change + 1) - carried_on
        effects = self._worn_down(gaps, carried_on)

        lasting = slice(len(effects))
        positions = self._positions[lasting]
        gaps = gaps[lasting]
        carried_on = carried_on[lasting]
        line = self._line(np.searchsorted(self.fit.points, self._positions, "right"))[lasting]
        rows = analysis.data.row_of(positions)

        def values(trend: np.ndarray) -> np.ndarray:
            """A trend over those positions, with its cycles and controls, in the data's units."""
            return mean.in_data_units(analysis.with_regression(trend, rows))

        without = mean.from_own_scale(line - effects)
        amounts = _amount_per_unit(analysis, positions)
        total = float(amounts @ (values(mean.from_own_scale(line)) - values(without)))

        # The interval is that of the event's own jump or bend, had it lasted unworn. Each end of
        # the gap's interval implies another line without the event, and so another total.
        unworn = mean.from_own_scale(carried_on + gaps)
        gap_ends = self._gap_interval(positions, gaps)[:, None]
        if nuisance.scale == "log":
            implied = (unworn + nuisance.shift) * np.exp(-gap_ends) - nuisance.shift
        else:
            implied = unworn - gap_ends
        shifts = (values(mean.from_own_scale(carried_on)) - values(implied)) @ amounts
        low, high = around_estimate(total, *(total + shifts))
        return Total(total, low, high, positions, values(without), mean.in_data_units(without))
