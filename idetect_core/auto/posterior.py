"""The probability of a change at each row, and of each number of changes.

The model is the score's, but a change pays no charge for a false alarm. The changes, the slope, the
noise and σ are all drawn in turn; cycles, outliers and the rows' weights stay as they were fitted.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import log, sqrt

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import Description, Noise
from idetect_core.auto.model.gains import COST, FORBIDDEN, Rules
from idetect_core.auto.model.judge import Judge, noises_of, shapes_of
from idetect_core.auto.model.noise import noise_grid, noise_scores, variances
from idetect_core.auto.model.priors import count_cost
from idetect_core.auto.model.reading import Reading
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.sampler import sweep
from idetect_core.auto.model.tails import best_tails
from idetect_core.lazy import lazy
from idetect_core.options import Options

FEWEST_SWEEPS, MOST_SWEEPS, ROWS_IN_ALL = 20, 130, 25_000
"""A short series gets more sweeps, since they cost less. Chances are then good to about ±0.1."""
SWEEPS_PER_NOISE, BURN_IN, NARROWEST = 4, 0.1, 6
NEAR, OWN_SHARE = 0.1, 0.99
"""A change is looked for within this share of the series, and in no more rows than hold that share
of one change's probability."""
SUPPORT = 0.95


@dataclass(frozen=True)
class Posterior:
    by_split: np.ndarray
    """For each value, the chance that a change comes just before it."""
    by_count: np.ndarray
    """From none upwards."""

    @property
    def likely_counts(self) -> tuple[int, int]:
        """The least and the most among the likeliest counts, which together are nearly sure."""
        order = np.argsort(-self.by_count, kind="stable")
        likely = order[: np.searchsorted(self.by_count[order].cumsum(), SUPPORT) + 1]
        return int(likely.min()), int(likely.max())

    @lazy
    def _sums(self) -> np.ndarray:
        return np.append(0, np.cumsum(self.by_split))

    def _windows(self, splits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first split that could be each of these changes, and the one after the last."""
        sums, length = self._sums, len(self.by_split)
        middles = (splits[1:] + splits[:-1] + 1) // 2
        low, high = np.append(1, middles)[: len(splits)], np.append(middles, length)[: len(splits)]

        def within(reach: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return np.maximum(splits - reach, low), np.minimum(splits + reach + 1, high)

        reach = np.full(len(splits), max(int(NEAR * length), NARROWEST))
        wanted = OWN_SHARE * np.minimum(np.diff(sums[np.array(within(reach))], axis=0)[0], 1)
        for bit in range(length.bit_length(), -1, -1):
            fewer = np.maximum(reach - (1 << bit), 0)
            start, end = within(fewer)
            reach = np.where(sums[end] - sums[start] >= wanted, fewer, reach)
        return within(reach + 1)

    def probabilities(self, splits: np.ndarray) -> np.ndarray:
        """That a change lies at or near each of these."""
        start, end = self._windows(splits)
        return np.minimum(self._sums[end] - self._sums[start], 1)

    def quantiles(self, splits: np.ndarray, levels: tuple[float, ...]) -> np.ndarray:
        """Of each one's place, if it is there at all."""
        start, end = (each[:, None] for each in self._windows(splits))
        before, mass = self._sums[start], self._sums[end] - self._sums[start]
        found = np.clip(np.searchsorted(self._sums, before + mass * levels) - 1, start, end - 1)
        # One that the model does not believe in could be anywhere.
        return np.where(mass > 1e-6, found, np.where(np.array(levels) < 0.5, start, end - 1))


class _Chain:
    """Draws that start from one description."""

    def __init__(
        self, sample: Sample, start: Description, reading: Reading, options: Options
    ) -> None:
        shapes = shapes_of(options, int(sample.fresh.sum()))
        self.stage, self.marks, self.noise = reading.stage, reading.marks.copy(), reading.noise
        self.fixed = self.stage.marks(start.given, 1).astype(np.bool_)
        self.sigma, self.known_sigma = reading.sigma, bool(options.sigma)
        self.noises = (Noise(),) if options.overruled else noises_of(options)
        self.shapes, self.shape = shapes, len(shapes) - 1 if start.model != "constant" else 0
        self.rules = [self._rules(reading.relearnt(shape).prior.rules) for shape in shapes]
        self.one_more = np.diff(count_cost(np.arange(len(self.marks) + 1), len(self.marks)))
        self.rng, length = np.random.default_rng(0), len(self.marks)
        self.widest = max(2 * length / (len(start.splits) + 1), NARROWEST)
        self.allowed = [np.flatnonzero(each.shocks[:, COST] < FORBIDDEN) for each in self.rules]
        sorts = max(map(len, self.allowed))
        self.work = (*np.empty((2, length + 1, 5)), *np.empty((2, length, sorts)))

    @staticmethod
    def _rules(rules: Rules) -> Rules:
        """With the costs of the changes' sorts alone."""
        shocks, allowed = rules.shocks.copy(), rules.shocks[:, COST] < FORBIDDEN
        costs = shocks[allowed, COST] - shocks[allowed, COST].min()
        shocks[allowed, COST] = costs + 2 * log(np.exp(-costs / 2).sum())
        return rules._replace(shocks=shocks)

    def draw_noise(self) -> None:
        """The slope, the noise and σ, given the changes."""
        stage, options, scores = self.stage, [], []
        used, sigma = self.marks[(self.marks != 0) & ~self.fixed], self.sigma
        for index, (shape, rules) in enumerate(zip(self.shapes, self.rules, strict=True)):
            cost = rules.shocks[used, COST].sum() + (c.SLOPE_COST + c.ALARM_COST) * shape.sloped
            if cost >= FORBIDDEN and index != self.shape:
                continue
            grid, changes = noise_grid(self.noises, shape.sloped), (rules.shocks, rules.start)
            own, _, sums = noise_scores(stage, (self.marks, *changes), grid, sigma)
            scores.append(own + (cost if cost < FORBIDDEN else 0.0))
            options += [(index, *each) for each in zip(grid.noises, sums[:, 0], strict=True)]
        every = np.concatenate(scores)
        drawn = int(np.argmin(every - 2 * self.rng.gumbel(size=len(every))))
        self.shape, self.noise, squares = options[drawn]
        if not self.known_sigma:
            variance = sigma**2 * squares / self.rng.chisquare(stage.freedom)
            self.sigma = sqrt(max(variance, stage.least_variance))

    def draw_changes(self, chances: np.ndarray) -> None:
        """One sweep, in windows of a random width."""
        length, (size, shift) = len(self.marks), self.rng.random(2)
        width = int(self.widest * (NARROWEST / self.widest) ** (size * size))
        edges = np.arange(1 - int(shift * width), length + width, width)
        edges[0], edges[-1] = 1, length
        rules, noise = self.rules[self.shape], variances(self.noise, self.sigma)
        draws = self.rng.random(len(edges) - 1)
        marks, allowed = self.marks, self.allowed[self.shape]
        model = self.stage.track, marks, self.fixed, allowed, rules, noise, self.one_more
        sweep(*model, edges, draws, self.work, chances)

    def run(self, sweeps: int, counted: np.ndarray) -> tuple[np.ndarray, list[int]]:
        """Each value's mean chance, and the counts that were drawn."""
        chances, counts = np.zeros(len(self.marks)), list[int]()
        counted = counted[self.stage.rows] & ~self.fixed
        for number in range(-int(BURN_IN * sweeps) - 1, sweeps):
            if not number:
                chances[:], counts = 0.0, []
            if not number % SWEEPS_PER_NOISE:
                self.draw_noise()
            self.draw_changes(chances)
            counts.append(int(np.count_nonzero(self.marks[counted])))
        by_split = np.zeros(len(self.stage.kept))
        by_split[self.stage.rows] = chances / sweeps
        return by_split, counts


def _with_whole_tails(sample: Sample, start: Description) -> Reading:
    """The score cuts the tails short, so that a lone large step can be a change. Its probability
    has to allow for tails that go on, and so does the weight of each description."""
    reading = Judge(sample, start).reading(start.splits, start.kinds)
    if not (start.tails.heavy or start.noise.remembers):
        return replace(reading, score=start.score)
    squares, _, bare = replace(reading, tails=start.tails).errors()
    least = reading.stage.least_variance / reading.sigma**2
    tails, factor, score = best_tails(squares, least, whole=True)
    score += start.score - best_tails(squares, least)[2]
    found = replace(reading, tails=tails, sigma=reading.sigma * sqrt(factor), score=score)
    return found.reweighted(bare / factor)


def posterior(
    sample: Sample, starts: Sequence[Description], options: Options, counted: np.ndarray
) -> Posterior:
    """Of the changes that the user did not give. Only those at the `counted` values add to a count.

    A chain seldom crosses between descriptions that differ in many changes or in their setting.
    So each of the `starts` gets a share of the sweeps, and of the weight, by its score.
    """
    readings = [_with_whole_tails(sample, each) for each in starts]
    scores = np.nan_to_num([each.score for each in readings])
    # The first is the one on show, even if it was not put first by its score.
    scores[1:] += np.maximum(
        np.nan_to_num([starts[0].score - each.score for each in starts[1:]]), 0
    )
    weights = np.exp((scores.min() - scores) / 2)
    weights = np.where(weights > 0.02, weights, 0.0)
    weights, length = weights / weights.sum(), len(sample.values)
    sweeps = min(FEWEST_SWEEPS + ROWS_IN_ALL // length, MOST_SWEEPS)
    by_split, by_count = np.zeros(length), np.zeros(length)
    for start, reading, weight in zip(starts, readings, weights, strict=True):
        if weight:
            chain = _Chain(sample, start, reading, options)
            chances, counts = chain.run(max(int(weight * sweeps), 6), counted)
            by_split += weight * chances
            by_count += weight * np.bincount(counts, minlength=length) / len(counts)
    return Posterior(np.minimum(by_split, 1), np.trim_zeros(by_count, "b"))
