"""A Markov chain over the changes, the slope, the noise and σ, under the priors of the score.

The cycles, the outliers and the tails stay as they were fitted.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import log, sqrt

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import Description, Noise
from idetect_core.auto.model.gains import COST, FORBIDDEN
from idetect_core.auto.model.judge import Judge, noises_of, shapes_of
from idetect_core.auto.model.noise import noise_grid, noise_scores, variances
from idetect_core.auto.model.priors import IS_LEARNT, Prior, cost_by_sizes, count_cost
from idetect_core.auto.model.reading import Reading
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.sampler import sweep
from idetect_core.options import Options

SWEEPS_PER_NOISE = 4
"""Drawing the noise costs about as much as so many sweeps over the changes."""
BURN_IN = 0.1
"""This share of the wanted draws is made first and thrown away. The start is already a mode."""
NARROWEST_WINDOW = 6
"""The windows of a sweep have at least so many rows."""


def _with_costs_of_marks(prior: Prior) -> Prior:
    """The prior with each mark's cost as a choice among marks, plus its charge for a false alarm.

    The cost of the place depends on the number of changes, so the sweep adds that.
    """
    shocks = prior.rules.shocks.copy()
    allowed = shocks[:, COST] < FORBIDDEN
    alarms = c.ALARM_COST * ~IS_LEARNT[allowed]
    costs = shocks[allowed, COST] - alarms
    costs -= costs.min()
    shocks[allowed, COST] = costs + 2 * log(np.exp(-costs / 2).sum()) + alarms
    return replace(prior, rules=prior.rules._replace(shocks=shocks))


def _cost_unknown_to_sweep(state: Reading) -> float:
    """What the score charges by the changes' sizes, beyond what a sweep charges for alarms."""
    if not len(state.places):
        return 0.0
    charged = c.ALARM_COST * np.count_nonzero(~IS_LEARNT[state.used])
    return cost_by_sizes(state.marks, state.places, state.jumps) - float(charged)


class Chain:
    """Draws that start from one description. The changes that the user gave are `fixed`."""

    def __init__(self, sample: Sample, start: Description, options: Options) -> None:
        reading = Judge(sample, start).reading(start.splits, start.kinds)
        reading = replace(reading, tails=start.tails).reweighted()
        self.stage, self.marks, self.noise = reading.stage, reading.marks.copy(), reading.noise
        self.fixed = self.stage.marks(start.given, 1).astype(np.bool_)
        self.known_sigma = bool(options.sigma)
        self.sigma = self.stage.standard(options.sigma) if options.sigma else reading.sigma
        self.noises = noises_of(options, int(sample.fresh.sum()))
        if options.overruled:
            self.noises = (Noise(),)
        self.shapes = shapes_of(options, int(sample.fresh.sum()))
        self.shape = 0 if start.model == "constant" else len(self.shapes) - 1
        self.priors = [_with_costs_of_marks(reading.relearnt(each).prior) for each in self.shapes]

        length = len(self.marks)
        self.rng = np.random.default_rng(0)
        self.one_more = np.diff(count_cost(np.arange(length + 1), length))
        self.widest_window = max(2 * length / (len(start.splits) + 1), NARROWEST_WINDOW)
        self.allowed = [
            np.flatnonzero(each.rules.shocks[:, COST] < FORBIDDEN) for each in self.priors
        ]
        sorts = max(map(len, self.allowed))
        self.work = (*np.empty((2, length + 1, 5)), *np.empty((2, length, sorts)))

    def draw_noise(self) -> None:
        """The slope, the noise and σ, given the changes."""
        used = self.marks[(self.marks != 0) & ~self.fixed]
        choices, scores = [], []
        for index, (shape, prior) in enumerate(zip(self.shapes, self.priors, strict=True)):
            shocks, start = prior.rules.shocks, prior.rules.start
            cost = shocks[used, COST].sum()
            if cost >= FORBIDDEN:
                if index != self.shape:
                    continue
                cost = 0.0
            if shape.sloped:
                cost += c.SLOPE_COST + (0.0 if len(used) else c.ALARM_COST)
            grid = noise_grid(self.noises, shape.sloped)
            own, _, sums = noise_scores(self.stage, (self.marks, shocks, start), grid, self.sigma)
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
            spent = 1 + self.shapes[self.shape].sloped + np.count_nonzero(self.marks)
            freedom = max(self.stage.freedom - spent, self.stage.freedom / 2)
            variance = self.sigma**2 * squares / self.rng.chisquare(freedom)
            self.sigma = sqrt(max(variance, self.stage.least_variance))

    def draw_changes(self) -> None:
        """One sweep, in windows of a random width."""
        length, (size, shift) = len(self.marks), self.rng.random(2)
        width = int(self.widest_window * (NARROWEST_WINDOW / self.widest_window) ** (size * size))
        edges = np.arange(1 - int(shift * width), length + width, width)
        edges[0], edges[-1] = 1, length
        sweep(
            self.stage.track,
            self.marks,
            self.fixed,
            self.allowed[self.shape],
            self.priors[self.shape].rules,
            variances(self.noise, self.sigma),
            self.one_more,
            edges,
            self.rng.random(len(edges) - 1),
            self.work,
        )

    def state(self) -> Reading:
        shape, prior = self.shapes[self.shape], self.priors[self.shape]
        return Reading(self.stage, shape, prior, self.marks.copy(), self.noise, self.sigma)

    def step(self, old: Reading) -> Reading:
        """The state after a sweep from `old`, or `old` again.

        A sweep cannot price changes by their sizes, as the score does. So a Metropolis test keeps
        the new state with the chance min(1, exp(−d / 2)), where d is the rise in that cost.
        """
        self.draw_changes()
        if np.array_equal(self.marks, old.marks):
            return old
        new = self.state()
        if _cost_unknown_to_sweep(new) - _cost_unknown_to_sweep(old) <= 2 * self.rng.exponential():
            return new
        self.marks[:] = old.marks
        return old

    def draws(self, count: int) -> Iterator[Reading]:
        """So many states of the chain, one after each sweep."""
        state = self.state()
        for number in range(-int(BURN_IN * count) - 1, count):
            if number % SWEEPS_PER_NOISE == 0:
                self.draw_noise()
                state = self.state()
            state = self.step(state)
            if number >= 0:
                yield state
