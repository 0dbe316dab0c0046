"""A Markov chain over the changes, the slope, the noise and σ, under the priors of the score.

The cycles, the outliers and the tails stay as they were fitted.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import log, sqrt

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.allowed import allowed_noises, allowed_shapes
from idetect_core.auto.model.candidate import Candidate
from idetect_core.auto.model.description import Description, Noise
from idetect_core.auto.model.fixed_model import FixedModel
from idetect_core.auto.model.gains import COST, FORBIDDEN
from idetect_core.auto.model.noise import noise_grid, noise_scores, variances
from idetect_core.auto.model.priors import IS_LEARNT, ChangePrior, cost_by_sizes, count_cost
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.sampler import sweep
from idetect_core.options import Options

SWEEPS_PER_NOISE = 4
"""Drawing the noise costs about as much as so many sweeps over the changes."""
BURN_IN = 0.1
"""This share of the wanted draws is made first and thrown away. The start is already a mode."""
NARROWEST_WINDOW = 6
"""The windows of a sweep have at least so many rows."""


def _with_costs_of_marks(prior: ChangePrior) -> ChangePrior:
    """The prior with each mark's cost as a choice among marks, plus its charge for a false alarm.

    The cost of the place depends on the number of changes, so the sweep adds that.
    """
    shocks = prior.tables.shocks.copy()
    allowed = shocks[:, COST] < FORBIDDEN
    alarms = c.ALARM_COST * ~IS_LEARNT[allowed]
    costs = shocks[allowed, COST] - alarms
    costs -= costs.min()
    shocks[allowed, COST] = costs + 2 * log(np.exp(-costs / 2).sum()) + alarms
    return replace(prior, tables=prior.tables._replace(shocks=shocks))


def _cost_unknown_to_sweep(state: Candidate) -> float:
    """What the score charges by the changes' sizes, beyond what a sweep charges for alarms."""
    if not len(state.places):
        return 0.0
    charged = c.ALARM_COST * np.count_nonzero(~IS_LEARNT[state.used])
    return cost_by_sizes(state.shock_ids, state.places, state.jumps) - float(charged)


class Chain:
    """Draws that start from one description. The changes that the user gave are `fixed`."""

    def __init__(self, sample: Sample, start: Description, options: Options) -> None:
        candidate = FixedModel(sample, start).candidate(start.splits, start.kinds)
        candidate = replace(candidate, tails=start.tails).reweighted()
        self.series, self.shock_ids, self.noise = (
            candidate.series,
            candidate.shock_ids.copy(),
            candidate.noise,
        )
        self.fixed = self.series.shock_ids(start.given, 1).astype(np.bool_)
        self.known_sigma = bool(options.sigma)
        self.sigma = self.series.standard_sigma(options.sigma) if options.sigma else candidate.sigma
        self.noises = allowed_noises(options, int(sample.fresh.sum()))
        if options.overruled:
            self.noises = (Noise(),)
        self.shapes = allowed_shapes(options, int(sample.fresh.sum()))
        self.shape = 0 if start.model == "constant" else len(self.shapes) - 1
        self.priors = [_with_costs_of_marks(candidate.relearnt(each).prior) for each in self.shapes]

        length = len(self.shock_ids)
        self.rng = np.random.default_rng(0)
        self.one_more = np.diff(count_cost(np.arange(length + 1), length))
        self.widest_window = max(2 * length / (len(start.splits) + 1), NARROWEST_WINDOW)
        self.allowed = [
            np.flatnonzero(each.tables.shocks[:, COST] < FORBIDDEN) for each in self.priors
        ]
        sorts = max(map(len, self.allowed))
        self.work = (*np.empty((2, length + 1, 5)), *np.empty((2, length, sorts)))

    def draw_noise(self) -> None:
        """The slope, the noise and σ, given the changes."""
        used = self.shock_ids[(self.shock_ids != 0) & ~self.fixed]
        choices, scores = [], []
        for index, (shape, prior) in enumerate(zip(self.shapes, self.priors, strict=True)):
            shocks, start = prior.tables.shocks, prior.tables.start
            cost = shocks[used, COST].sum()
            if cost >= FORBIDDEN:
                if index != self.shape:
                    continue
                cost = 0.0
            if shape.sloped:
                cost += c.SLOPE_COST + (0.0 if len(used) else c.ALARM_COST)
            grid = noise_grid(self.noises, shape.sloped)
            own, _, sums = noise_scores(
                self.series, (self.shock_ids, shocks, start), grid, self.sigma
            )
            if self.known_sigma:
                own = sums[:, 0] + sums[:, 1] + grid.costs
            scores.append(own + cost)
            choices += [(index, *each) for each in zip(grid.noises, sums[:, 0], strict=True)]
        every = np.concatenate(scores)
        # With Gumbel noise taken off, each score is the least in proportion to exp(−score / 2).
        drawn = int(np.argmin(every - 2 * self.rng.gumbel(size=len(every))))
        self.shape, self.noise, squares = choices[drawn]
        if not self.known_sigma:
            # The first level, the slope and each change take up a degree of freedom.
            coefficient_count = (
                1 + self.shapes[self.shape].sloped + np.count_nonzero(self.shock_ids)
            )
            freedom = max(self.series.freedom - coefficient_count, self.series.freedom / 2)
            variance = self.sigma**2 * squares / self.rng.chisquare(freedom)
            self.sigma = sqrt(max(variance, self.series.least_variance))

    def draw_changes(self) -> None:
        """One sweep, in windows of a random width."""
        length, (size, shift) = len(self.shock_ids), self.rng.random(2)
        width = int(self.widest_window * (NARROWEST_WINDOW / self.widest_window) ** (size * size))
        edges = np.arange(1 - int(shift * width), length + width, width)
        edges[0], edges[-1] = 1, length
        sweep(
            self.series.observed,
            self.shock_ids,
            self.fixed,
            self.allowed[self.shape],
            self.priors[self.shape].tables,
            variances(self.noise, self.sigma),
            self.one_more,
            edges,
            self.rng.random(len(edges) - 1),
            self.work,
        )

    def state(self) -> Candidate:
        shape, prior = self.shapes[self.shape], self.priors[self.shape]
        return Candidate(self.series, shape, prior, self.shock_ids.copy(), self.noise, self.sigma)

    def step(self, old: Candidate) -> Candidate:
        """The state after a sweep from `old`, or `old` again.

        A sweep cannot price changes by their sizes, as the score does. So a Metropolis test keeps
        the new state with the chance min(1, exp(−d / 2)), where d is the rise in that cost.
        """
        self.draw_changes()
        if np.array_equal(self.shock_ids, old.shock_ids):
            return old
        new = self.state()
        if _cost_unknown_to_sweep(new) - _cost_unknown_to_sweep(old) <= 2 * self.rng.exponential():
            return new
        self.shock_ids[:] = old.shock_ids
        return old

    def draws(self, count: int) -> Iterator[Candidate]:
        """So many states of the chain, one after each sweep."""
        state = self.state()
        for number in range(-int(BURN_IN * count) - 1, count):
            if number % SWEEPS_PER_NOISE == 0:
                self.draw_noise()
                state = self.state()
            state = self.step(state)
            if number >= 0:
                yield state
