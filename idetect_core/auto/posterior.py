"""The probability of a change at each row, and of each number of changes.

Both are tallies over draws from the model's posterior, which a Markov chain makes. The *summary* is
the step that keeps only the jumps that stand out, and the bends unless they only trace a curve. A
jump's *prominence* is its squared height over the squared height that would go unnoticed, and the
summary's `yardstick` holds the terms of that ratio and the least that it accepts. Each draw is
summarised as the answer is, so a change that is too slight to be reported is not counted either.
One that is only under the user's smallest size is left out of the count, but keeps its chance at
its rows.

A *split* is the number of present values before a change.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model.candidate import Candidate
from idetect_core.auto.model.chain import Chain
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.numerics import TINY
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.summary import Summary, summarised
from idetect_core.auto.summary.jumps import Staircase, weak_local_minima
from idetect_core.auto.summary.smallest import is_small
from idetect_core.auto.summary.smoothed import jump_sizes, over_largest_value
from idetect_core.lazy import lazy
from idetect_core.models.base import LEVEL, SLOPE
from idetect_core.options import Options

FEWEST_DRAWS = 20
"""Even the longest series gets so many draws."""
MOST_DRAWS = 130
"""With so many, a middling chance has a sampling error of up to about 0.1. With the fewest it is
rougher."""
EXTRA_DRAWN_ROWS = 25_000
"""A series of T values gets EXTRA_DRAWN_ROWS / T draws more than the fewest, since a draw takes a
time in proportion to T."""
LEAST_WEIGHT = 0.02
"""No chain starts from a fitted model that is less probable than this share of the best."""
LEAST_BEND = 2.0
"""A bend of under so many standard errors is not counted: the line would look alike without it.
Of two such neighbours only the weaker is dropped, since together they may act as one clear bend."""
PROMINENCE_DOUBT = 0.9
"""No exact prominence divides the jumps that stand out from the rest. So each draw has its own
least one, whose logarithm is normal around the answer's with this standard deviation."""
SPIKES_DOUBT = 1.0
"""The chain keeps the outliers, and their recurring runs, as they were fitted, although a brief
episode may be just one more of them. A brief jump has to outdo the *spikes*, which are the large
errors that recur. So half of the draws take those to be taller and longer, by a factor whose
logarithm is half-normal with this standard deviation."""
LONGEST_SPIKES = 3
"""No draw lengthens the spikes to more than so many glances, each of which is 1% of the
series."""
NEAR = 0.1
"""A change is looked for within this share of the series on either side of its place."""
NARROWEST = 6
"""In a short series it is looked for within so many rows."""
OWN_SHARE = 0.99
"""The window around a change shrinks for as long as it keeps this share of its probability."""
NO_CHANCE = 1e-3
"""A change with less probability than this has no likely place."""
SUPPORT = 0.95
"""The supported counts are the likeliest ones that together have this probability."""
MEDIAN = 0.5
"""Quantiles below this probability belong to the early end of an interval."""


class Draw(NamedTuple):
    """The changes that the summary keeps of one draw from the posterior."""

    splits: np.ndarray
    """Their splits, in rising order."""
    weight: float
    """The draw's share of the tally. The weights of all draws add up to 1."""


@dataclass(frozen=True)
class Posterior:
    """Where the abrupt changes probably are, and how many there probably are."""

    by_split: np.ndarray
    """For each value, the chance that a change comes just before it."""
    by_count: np.ndarray
    """The probability of each number of changes, from 0."""
    draws: tuple[Draw, ...] = ()
    """The draws that were tallied. They show which changes occur together."""

    @property
    def likely_counts(self) -> tuple[int, int]:
        """The least and the most among the likeliest counts, which together have `SUPPORT`."""
        order = np.argsort(-self.by_count, kind="stable")
        likely = order[: np.searchsorted(self.by_count[order].cumsum(), SUPPORT) + 1]
        return int(likely.min()), int(likely.max())

    def among_all(self, positions: np.ndarray, length: int) -> "Posterior":
        """The same within a series of `length` values, of which the chain saw only `positions`."""
        by_split = np.zeros(length)
        by_split[positions] = self.by_split
        draws = tuple(Draw(positions[draw.splits], draw.weight) for draw in self.draws)
        return Posterior(by_split, self.by_count, draws)

    def with_others(self, splits: np.ndarray, chances: np.ndarray) -> "Posterior":
        """With further changes at these splits, each there with its own independent chance."""
        by_split, by_count = self.by_split.copy(), self.by_count
        by_split[splits] = chances
        for chance in chances:
            by_count = np.convolve(by_count, (1 - chance, chance))
        return Posterior(by_split, by_count, self.draws)

    @lazy
    def _sums(self) -> np.ndarray:
        """The running sums of `by_split`, starting with 0."""
        return np.append(0, np.cumsum(self.by_split))

    def _windows(self, splits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each change, the first split that could be that change, and the one after the last.

        The widest window reaches `NEAR` of the series to each side, or `NARROWEST` rows if that is
        more. It is narrowed for as long as it keeps `OWN_SHARE` of its summed chances, which count
        as at most 1, and then gets one split more on each side. It never reaches further than
        halfway to a neighbouring change.
        """
        sums, length = self._sums, len(self.by_split)
        middles = (splits[1:] + splits[:-1] + 1) // 2
        earliest = np.append(1, middles)[: len(splits)]
        after_latest = np.append(middles, length)[: len(splits)]

        def within(radius: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """The windows that reach so far to each side of their changes."""
            start = np.maximum(splits - radius, earliest)
            end = np.minimum(splits + radius + 1, after_latest)
            return start, end

        radius = np.full(len(splits), max(int(NEAR * length), NARROWEST))
        start, end = within(radius)
        wanted = OWN_SHARE * np.minimum(sums[end] - sums[start], 1)
        # A change that no draw had keeps the widest window.
        wanted[wanted < NO_CHANCE] = np.inf
        # A binary search for all the changes at once: each power of two is taken off if it can be.
        for power in range(length.bit_length(), -1, -1):
            narrower = np.maximum(radius - 2**power, 0)
            start, end = within(narrower)
            radius = np.where(sums[end] - sums[start] >= wanted, narrower, radius)
        return within(radius + 1)

    def probabilities(self, splits: np.ndarray) -> np.ndarray:
        """For each of these splits, the probability that a change lies at or near it.

        Let N be the number of changes in its window. The sum of `by_split` there is E[N], which
        overstates the probability if several changes can lie there at once. So it is divided by the
        mean number in those draws that have any: P(N ≥ 1) = E[N] / E[N | N ≥ 1].
        """
        start, end = self._windows(splits)
        expected = self._sums[end] - self._sums[start]
        mean_number = np.zeros(len(splits))
        share_with_any = np.zeros(len(splits))
        for draw in self.draws:
            numbers = np.searchsorted(draw.splits, end) - np.searchsorted(draw.splits, start)
            mean_number += draw.weight * numbers
            share_with_any += draw.weight * (numbers > 0)
        number_if_any = np.maximum(mean_number / np.maximum(share_with_any, TINY), 1)
        return np.minimum(expected / number_if_any, 1)

    def quantiles(self, splits: np.ndarray, probabilities: tuple[float, ...]) -> np.ndarray:
        """For each change, a row with the quantiles of its split, given that it is there at all."""
        start, end = (each[:, None] for each in self._windows(splits))
        before = self._sums[start]
        mass = self._sums[end] - before
        crossings = np.searchsorted(self._sums, before + mass * probabilities) - 1
        quantiles = np.clip(crossings, start, end - 1)
        # A change that the model does not believe in could be anywhere in its window.
        whole_window = np.where(np.array(probabilities) < MEDIAN, start, end - 1)
        return np.where(mass > NO_CHANCE, quantiles, whole_window)


def _in_doubt(summary: Summary, rng: np.random.Generator) -> Summary:
    """The summary with what it asks of a jump varied at random, for use on one draw.

    The least prominence is varied by `PROMINENCE_DOUBT`, and the size and duration of the recurring
    spikes, which a brief jump has to outdo, by `SPIKES_DOUBT`.
    """
    old = summary.yardstick
    least = old.least_prominence * float(np.exp(PROMINENCE_DOUBT * rng.standard_normal()))
    if not old.spikes:
        return summary._replace(yardstick=replace(old, least_prominence=least))
    factor = float(np.exp(SPIKES_DOUBT * max(rng.standard_normal(), 0)))
    brief_rows = max(old.brief_rows, min(factor * old.brief_rows, LONGEST_SPIKES * old.glance))
    # `spikes` is a squared height, and `brief_rows` the duration up to which it has to be outdone.
    spikes = old.spikes * factor**2
    doubted = replace(old, least_prominence=least, spikes=spikes, brief_rows=brief_rows)
    return summary._replace(yardstick=doubted)


def _reported(draw: Candidate, given: np.ndarray, summary: Summary) -> np.ndarray:
    """Which changes of a draw the summary would keep. `given` says which the user named.

    A draw's `places` count the rows without the outliers, as its level does; `splits` count all.
    """
    bends = draw.kinds == SLOPE
    reported = ~bends
    if summary.keeps_bends and bends.any():
        # Two bends that act as one both have a low contrast, and only one of them is kept.
        reported = ~weak_local_minima(np.where(bends, draw.contrasts() / LEAST_BEND, np.inf))
    if summary.yardstick.least_prominence and not bends.all():
        sizes = jump_sizes(over_largest_value(draw.series, draw.level), draw.places[~bends])
        stairs = Staircase(draw.splits[~bends], sizes, len(draw.series.kept))
        reported[~bends] = summary.yardstick.passed(stairs, given[~bends])
    return reported


def _too_small(draw: Candidate, fitting: Fitting) -> np.ndarray:
    """Which jumps of a draw are under the user's smallest size."""
    least = fitting.options.min_size
    if least is None:
        return np.zeros(len(draw.places), bool)
    level = fitting.sample.largest * over_largest_value(draw.series, draw.level)
    after = level[draw.places]
    sides = fitting.in_data_units(np.array((after - jump_sizes(level, draw.places), after)))
    return np.asarray((draw.kinds == LEVEL) & is_small(least, *sides))


def posterior(sample: Sample, rivals: Sequence[Description], options: Options) -> Posterior:
    """The posterior of the changes of the mean that the user did not give.

    `rivals` are the best fitted models that the search found, and the first is the answer's.

    A chain seldom crosses between rivals that differ in many changes, as steps and a drift do. So
    each rival starts a chain, whose share of the draws and of the tally is in proportion to
    exp(−d / 2), where d is how far its score is behind the answer's, and at least 0. A score is
    −2 log of the marginal likelihood times the prior. A rival without one has d = 0, and one under
    `LEAST_WEIGHT` gets no chain.

    A draw adds to `by_split` the posterior of each change's place given its other changes, which is
    less noisy than a count at the place that was drawn.
    """
    fitting = Fitting(sample, rivals[0], options)
    summary, length = summarised(fitting), len(sample.values)
    # The first is the answer even where it was not put first by its score.
    behind = np.nan_to_num([each.score - rivals[0].score for each in rivals]).clip(0)
    weights = np.exp(-behind / 2)
    weights[weights < LEAST_WEIGHT] = 0
    weights /= weights.sum()

    draws_in_all = min(FEWEST_DRAWS + EXTRA_DRAWN_ROWS // length, MOST_DRAWS)
    by_split = np.zeros(length)
    by_count = np.zeros(length)
    draws = []
    for start, weight in zip(rivals, weights, strict=True):
        if not weight:
            continue
        count = int(np.ceil(weight * draws_in_all))
        chain = Chain(sample, start, options)
        for draw in chain.draws(count):
            given = chain.fixed[draw.places]
            reported = _reported(draw, given, _in_doubt(summary, chain.rng)) & ~given
            by_count[np.sum(reported & ~_too_small(draw, fitting))] += weight / count
            draws.append(Draw(draw.splits[reported], weight / count))
            if reported.any():
                by_split[draw.series.rows] += weight / count * draw.place_chances(reported)
    return Posterior(np.minimum(by_split, 1), np.trim_zeros(by_count, "b"), tuple(draws))
