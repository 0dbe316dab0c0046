"""Which jumps of a trend stand out.

A jump's *prominence* is its squared height over the squared height that would go unnoticed:

    prominence = (height × visibility)² / (steady + scatter / averaging + spikes × brevity)

Its *duration* is the harmonic mean of the lengths of the two segments beside it, which is between
once and twice the shorter one. `visibility` rises with the duration from 0 to 1, and `brevity`
falls from 1 to 0, so a brief jump has to be taller. `averaging` rises from 1, since scatter
averages out over long segments. `Yardstick` defines the other three. A *glance* is the stretch that
the eye takes for one moment on a chart. The noise is *plain* if the model describes it so well that
its jumps can be taken at their word.

The *criterion* for the number k of jumps that are kept is

    (1 + the sum of the prominences that are left out) × (k + 2) ^ 1.5

It is a product, so each further jump has to remove a share of what is left, whatever the length of
the series. The power sets that share: 46% for the first jump, and 7% for the twentieth.

A `trend` is a fitted model with its Kalman smoother's `level`, the `errors` around that level,
their variance `scatter`, and `recurring_error`, the size that they reach on several occasions.
"""

from dataclasses import dataclass, replace

import numpy as np

from idetect_core.auto.model.changes import Origin
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.numerics import TINY
from idetect_core.auto.summary.smoothed import Smoothed, jump_sizes, parsimony
from idetect_core.engine.fit import edges_of
from idetect_core.models.base import LEVEL, SLOPE

GLANCE = 0.01
"""The share of a series that the eye takes for one moment."""
ALWAYS_VISIBLE = 25
"""A jump is fully visible once its duration is a glance or so many rows, whichever is fewer.
From so many rows on it is not brief at all."""
DRIFT_TOLERANCE = 20.0
"""The squared height that a drift hides, as a multiple of the variance of its move from one glance
to the next. By this term alone, a jump of 4.5 standard deviations of that move has a prominence
of 1."""
RANGE_TOLERANCE = 0.15
"""A lone jump must be about this share of the range of the values, or of their range without the
slopes and the drift if that is narrower."""
RANGE_QUANTILE = 0.03
"""That range leaves out this share of the values at each end."""
SCATTER_TOLERANCE = 8.0
"""The squared height that the scatter hides, as a multiple of its variance. By this term alone, a
jump of 2.8 standard deviations with a duration of one glance has a prominence of 1."""
PLAIN_OF_LARGEST = 0.08
"""In plain noise a jump goes unnoticed only if it is under this share of the largest that lasts."""
PLAIN_OF_SCATTER = 2.0
"""In plain noise a jump goes unnoticed only if it is under so many standard deviations of the
scatter."""
ALWAYS_PROMINENT = 3.0
"""A jump with this prominence is kept however many there are. The criterion alone would rather
leave out all of a dozen like steps than draw them."""
DRIFT_QUANTILE = 0.95
"""Half of this quantile of the drift's absolute steps is taken for their standard deviation. Normal
values exceed twice theirs one time in twenty, and a few wild steps do not inflate it."""


def glance_of(length: int) -> int:
    """The number of rows in a glance, for a series of `length` rows."""
    return int(np.ceil(GLANCE * length))


def weak_local_minima(shares: np.ndarray) -> np.ndarray:
    """A mask of the values that are under 1 and are the least among their neighbours.

    Each value is a change's importance over what it needs. Two neighbours are never marked at once,
    since one may become important when the other is gone.
    """
    padded = np.concatenate(([np.inf], shares, [np.inf]))
    return (shares < 1) & (shares <= padded[:-2]) & (shares < padded[2:])


class Staircase:
    """The jumps of a trend, without its slopes and its drift: a step function that starts at 0."""

    def __init__(self, places: np.ndarray, sizes: np.ndarray, length: int) -> None:
        """A jump of each size comes after so many rows as its place says, among `length` rows."""
        self.places = places
        self.sizes = sizes
        self.length = length
        self._edges = np.concatenate(([0], places, [length]))
        self._levels = np.append(0, np.cumsum(sizes))
        # The running sums of the levels at the edges, from which any stretch's mean follows.
        self._areas = np.append(0, np.cumsum(self._levels * np.diff(self._edges)))

    def at_every_row(self) -> np.ndarray:
        """The sum of the jumps up to each row."""
        return np.repeat(self._levels, np.diff(self._edges))

    def shifts(self, places: np.ndarray, widths: np.ndarray) -> np.ndarray:
        """The absolute difference of the staircase's mean levels on the two sides of each place.

        `widths` has an entry for each segment between the places: the number of its rows, next to
        the place, that are averaged.
        """
        before, after = widths[:-1], widths[1:]
        edges = places - before, places, places + after
        early, middle, late = np.interp(edges, self._edges, self._areas)
        return np.asarray(np.abs((late - middle) / after - (middle - early) / before))


@dataclass(frozen=True)
class Yardstick:
    """What a jump is measured against, and the prominence that it needs to be reported."""

    glance: int = 1
    """The number of rows that the eye takes for one moment."""
    averaging_rows: float = 1.0
    """The duration from which the scatter averages out."""
    steady: float = 0.0
    """The squared height that goes unnoticed however long it lasts: for the drift and the range."""
    scatter: float = 0.0
    """The squared height that the scatter hides before it averages out."""
    spikes: float = 0.0
    """The squared size that the errors reach again and again. A brief jump must outdo them."""
    brief_rows: float = ALWAYS_VISIBLE
    """The duration from which a jump no longer has to outdo the spikes."""
    longest_average: float = np.inf
    """The most rows over which the scatter averages out. Beyond them a drift has outgrown it."""
    least_prominence: float = 0.0
    """The prominence that a jump needs. With 0, every jump is reported."""

    def prominences(self, stairs: Staircase, kept: np.ndarray) -> np.ndarray:
        """The prominence of each jump whose index is in `kept`, were those the only ones drawn.

        A height is the shift of the mean level, so it takes in the jumps that are not drawn. It is
        measured over a glance and over the whole segments, and the smaller counts: one edge of an
        episode is no lasting jump, and a small jump cannot stand for distant ones.
        """
        places = stairs.places[kept]
        edges = edges_of(places, stairs.length)
        lengths = edges[1:] - edges[:-1]
        near = stairs.shifts(places, np.minimum(lengths, self.glance))
        heights = np.minimum(near, stairs.shifts(places, lengths))
        durations = 2 / (1 / lengths[:-1] + 1 / lengths[1:])
        visibility = np.minimum(durations / min(self.glance, ALWAYS_VISIBLE), 1)
        brevity = np.maximum(1 - durations / self.brief_rows, 0)
        averaged_rows = np.minimum(durations, self.longest_average)
        averaging = np.maximum(averaged_rows / self.averaging_rows, 1)
        unnoticed = self.steady + self.scatter / averaging + self.spikes * brevity
        return np.asarray((heights * visibility) ** 2 / np.maximum(unnoticed, TINY))

    def thinned(
        self, stairs: Staircase, kept: np.ndarray, given: np.ndarray
    ) -> tuple[np.ndarray, float]:
        """Drop jumps from the indices `kept` until each that is left has the least prominence.

        The weakest go first, and the others are measured again without them. Jumps that the mask
        `given` marks always stay. Returns the indices that are left, and the sum of the prominences
        that were dropped.
        """
        lost = 0.0
        while len(kept) and self.least_prominence:
            prominences = self.prominences(stairs, kept)
            gone = weak_local_minima(
                np.where(given[kept], np.inf, prominences / self.least_prominence)
            )
            if not gone.any():
                break
            lost += float(prominences[gone].sum())
            kept = kept[~gone]
        return kept, lost

    def passed(self, stairs: Staircase, given: np.ndarray) -> np.ndarray:
        """For each jump, whether it is reported. Those that the user has `given` always are."""
        passed = np.zeros(len(given), bool)
        passed[self.thinned(stairs, np.arange(len(given)), given)[0]] = True
        return passed


def _drift_deviation(trend: Smoothed, jumps: np.ndarray, glance: int) -> float:
    """The standard deviation of the drift's move from one glance to the next.

    The drift is the level less `jumps`, the sum of its jumps up to each row. Moves into and out of
    a glance with a bend are left out, unless all are such. A steep ramp between two bends is a
    change of its own, and a few of them would make the drift look wild enough to hide every jump.
    """
    drift = (trend.level - jumps)[: len(jumps) // glance * glance]
    moves = np.diff(drift.reshape(-1, glance).mean(axis=1))
    bent_glances = trend.model.splits[trend.model.kinds != LEVEL] // glance
    # Move j leads from glance j to glance j + 1.
    near_a_bend = np.isin(np.arange(len(moves)), np.append(bent_glances - 1, bent_glances))
    if not near_a_bend.all():
        moves = moves[~near_a_bend]
    return float(np.quantile(np.abs(moves - np.median(moves)), DRIFT_QUANTILE) / 2)


def _measured(trend: Smoothed, stairs: Staircase) -> Yardstick:
    """The yardstick of this trend's range, drift, scatter and spikes, with no least prominence."""
    noise, jumps = trend.model.noise, stairs.at_every_row()
    glance = glance_of(stairs.length)
    ends = RANGE_QUANTILE, 1 - RANGE_QUANTILE
    ranges = (np.ptp(np.quantile(each + trend.errors, ends)) for each in (jumps, trend.level))
    steady = (RANGE_TOLERANCE * min(ranges)) ** 2
    if noise.drifts:
        steady += DRIFT_TOLERANCE * _drift_deviation(trend, jumps, glance) ** 2
    # So many values of AR(1) noise are worth one independent value.
    memory = (1 + noise.phi) / (1 - noise.phi)
    return Yardstick(
        glance,
        averaging_rows=glance * memory,
        steady=float(steady),
        scatter=SCATTER_TOLERANCE * trend.scatter,
        spikes=trend.recurring_error**2,
        # `walk` is the variance of the random walk's steps over that of the noise, so the walk
        # reaches the variance of the noise after 1 / walk rows.
        longest_average=1 / noise.walk if noise.walk else np.inf,
    )


def _stairs_of(trend: Smoothed) -> tuple[Staircase, np.ndarray]:
    """The model's jumps, and which of them the user gave."""
    jumps = trend.model.changes[trend.model.kinds != SLOPE]
    stairs = Staircase(jumps.places, jump_sizes(trend.level, jumps.places), len(trend.level))
    return stairs, jumps.origins == Origin.GIVEN


def _largest_lasting(stairs: Staircase) -> float:
    """The size of the largest jump, where brief jumps count for less.

    Each size is multiplied by the length of the shorter segment beside the jump, over the greatest
    such length. So an excursion counts by its area, and not by its height alone.
    """
    lengths = np.diff(stairs.places, prepend=0, append=stairs.length)
    shorter = np.minimum(lengths[:-1], lengths[1:])
    return float(np.max(np.abs(stairs.sizes) * shorter, initial=0.0) / shorter.max(initial=1))


def yardstick_of(trend: Smoothed) -> Yardstick:
    """The yardstick with the least prominence that a jump of this series needs.

    Ever higher thresholds are tried, each at least twice the last, for the number of jumps k with
    the lowest criterion. The least prominence is then the *price* of a jump at that k, which is
    what it must remove to lower the criterion, and at most `ALWAYS_PROMINENT`. That threshold is
    applied afresh, so it need not keep exactly k jumps. Plain noise has a simpler yardstick, which
    nearly every jump passes.
    """
    if trend.plain and len(trend.model.splits) < 2:
        return Yardstick()
    stairs, given = _stairs_of(trend)
    if trend.plain:
        hidden_by_scatter = PLAIN_OF_SCATTER * np.sqrt(trend.scatter)
        unnoticed = min(PLAIN_OF_LARGEST * _largest_lasting(stairs), hidden_by_scatter)
        return Yardstick(steady=float(unnoticed**2), least_prominence=1.0)
    best = trial = _measured(trend, stairs)
    kept = np.arange(len(given))
    # The criterion's first factor: 1, plus the prominences that have been left out.
    misfit = 1.0
    lowest_cost = np.inf
    while True:
        kept, lost = trial.thinned(stairs, kept, given)
        misfit += lost
        count = len(kept)
        # What a jump must remove to pay for itself, halfway between one more and one fewer.
        price = misfit * (parsimony(count + 0.5) / parsimony(count - 0.5) - 1)
        cost = misfit * parsimony(count)
        if cost < lowest_cost:
            best = replace(trial, least_prominence=min(price, ALWAYS_PROMINENT))
            lowest_cost = cost
        if given[kept].all() or not np.isfinite(price):
            return best
        trial = replace(trial, least_prominence=max(price, 2 * trial.least_prominence))


def with_prominent_jumps(trend: Smoothed, yardstick: Yardstick) -> Description:
    """The model with only the jumps that the yardstick passes, and with all its bends.

    The other jumps are *minor*. They go into its reserve of changes that are not drawn, the most
    prominent first.
    """
    if not yardstick.least_prominence:
        return trend.model
    stairs, given = _stairs_of(trend)
    minor = ~yardstick.passed(stairs, given)
    prominences = yardstick.prominences(stairs, np.arange(len(given)))
    minor_changes = np.flatnonzero(trend.model.kinds != SLOPE)[minor]
    order = np.argsort(-prominences[minor], kind="stable")
    return trend.model.setting_aside(minor_changes[order], Origin.MINOR)
