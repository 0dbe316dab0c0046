"""A Markov chain over the changes, the slope, the noise and σ, under the priors of the score.

It alternates two steps. One is a Gibbs sweep over the changes, with a Metropolis test for the part
of their prior that depends on their sizes. The other draws whether there is a slope, the noise and
σ. The cycles, the outliers and the row weights of heavy tails stay as they were fitted.

A *cost* is −2 log of a probability, and a *shock* is one of the normal priors on a change's size. A
*learnt* shock is centred on the usual size of this series' changes. A *shape* of trend says whether
it has a slope, and whether it may jump or bend.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import log, sqrt
from typing import NamedTuple

import numpy as np

from idetect_core.auto.model import constants
from idetect_core.auto.model.allowed import allowed_noises, allowed_shapes
from idetect_core.auto.model.candidate import Candidate
from idetect_core.auto.model.description import Description, Noise
from idetect_core.auto.model.fixed_model import FixedModel
from idetect_core.auto.model.gains import COST, FORBIDDEN
from idetect_core.auto.model.kalman import ZEROS
from idetect_core.auto.model.noise import noise_grid, noise_scores, variances
from idetect_core.auto.model.priors import IS_LEARNT, ChangePrior, cost_by_sizes, count_cost
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.sampler import sweep
from idetect_core.options import Options

SWEEPS_PER_NOISE = 4
"""The number of sweeps over the changes for each draw of the noise, which takes about as long."""

BURN_IN = 0.1
"""This share of the wanted draws is made first and thrown away. The start is already a mode."""

NARROWEST_WINDOW = 6
"""The fewest rows in the windows of a sweep, each of which has its change drawn afresh."""


class _Choice(NamedTuple):
    """A shape of trend and a noise that could be drawn."""

    shape_index: int
    noise: Noise
    squares: float
    """The sum of the squared standardised errors under the two, at the chain's present σ."""


def _for_sweeps(prior: ChangePrior) -> ChangePrior:
    """The prior with the costs of its shocks in the form that a sweep needs.

    A shock then costs −2 log of its share among the allowed shocks, plus its charge for a false
    alarm. The cost of a change's place depends on the number of changes, so the sweep adds that.
    """
    shocks = prior.tables.shocks.copy()
    allowed = shocks[:, COST] < FORBIDDEN
    alarm_costs = np.where(IS_LEARNT[allowed], 0.0, constants.ALARM_COST)
    costs = shocks[allowed, COST] - alarm_costs
    costs -= costs.min()
    shocks[allowed, COST] = costs + 2 * log(np.exp(-costs / 2).sum()) + alarm_costs
    return replace(prior, tables=prior.tables._replace(shocks=shocks))


def _cost_unknown_to_sweep(state: Candidate, fixed: np.ndarray) -> float:
    """What the score charges for the changes by their sizes, less what a sweep charges in its
    place: `ALARM_COST` for each change whose shock is not a learnt one.

    The score knows nothing of the user's changes, whose rows are `fixed`. So they count as of size
    0, and a jump is not made cheaper by one of them undoing it.
    """
    if not state.count:
        return 0.0
    charged = constants.ALARM_COST * np.count_nonzero(~IS_LEARNT[state.used_shocks])
    jumps = np.where(fixed[state.places], 0.0, state.jumps)
    return cost_by_sizes(state.shock_ids, state.places, jumps) - float(charged)


class Chain:
    """A seeded chain that starts from one fitted model.

    Its state is `shock_ids`, which has each row's shock or 0, with `shape_index`, `noise` and
    `sigma`. The changes that the user gave are `fixed`, and so is σ if the user gave it.
    """

    def __init__(self, sample: Sample, start: Description, options: Options) -> None:
        """Set the chain at `start`, with the shapes and noises that the options allow."""
        candidate = FixedModel(sample, start).candidate(start.splits, start.kinds)
        candidate = replace(candidate, tails=start.tails).reweighted()
        self.series = candidate.series
        self.fixed = self.series.shock_ids(start.given, 1).astype(np.bool_)
        self.known_sigma = bool(options.sigma)
        self.rng = np.random.default_rng(0)

        # What may be drawn. Each shape has its own prior, and its own allowed shocks.
        measurements = int(sample.fresh.sum())
        # A user's σ or threshold overrules the choice of noise, which is then independent.
        self.noises = (Noise(),) if options.overruled else allowed_noises(options, measurements)
        self.shapes = allowed_shapes(options, measurements)
        self.priors = [_for_sweeps(candidate.with_learnt_prior(each).prior) for each in self.shapes]
        self.allowed = [
            np.flatnonzero(prior.tables.shocks[:, COST] < FORBIDDEN) for prior in self.priors
        ]

        # The state.
        self.shock_ids = candidate.shock_ids.copy()
        # The first shape is the simplest, and the last allows the most.
        self.shape_index = 0 if start.model == "constant" else len(self.shapes) - 1
        self.noise = candidate.noise
        self.sigma = self.series.standard_sigma(options.sigma) if options.sigma else candidate.sigma

        # What the sweeps need. The widest window is two of the start's segments.
        length = len(self.shock_ids)
        # Entry k is the prior cost of going from k changes to k + 1.
        self.one_more = np.diff(count_cost(np.arange(length + 1), length))
        self.widest_window = max(2 * length / (len(start.splits) + 1), NARROWEST_WINDOW)
        beliefs, ahead = np.empty((2, length + 1, len(ZEROS)))
        weights, factors = np.empty((2, length, max(map(len, self.allowed))))
        self.work = beliefs, ahead, weights, factors

    def _cost_of_shape(self, index: int) -> float | None:
        """The prior cost of a shape's slope, and of the present changes' shocks under that shape.

        None if the chain cannot move to the shape, because it does not allow those shocks.
        """
        used = self.shock_ids[(self.shock_ids != 0) & ~self.fixed]
        cost = float(self.priors[index].tables.shocks[used, COST].sum())
        if cost >= FORBIDDEN:
            if index != self.shape_index:
                return None
            # The start may have shocks that its own shape forbids, but it can always stay put.
            cost = 0.0
        if self.shapes[index].sloped:
            # A slope that comes alone may be a false alarm.
            cost += constants.SLOPE_COST + (0.0 if len(used) else constants.ALARM_COST)
        return cost

    def draw_noise(self) -> None:
        """Draw the shape and the noise together, given the changes, and then σ given all three."""
        choices = []
        scores_by_shape = []
        for index, shape in enumerate(self.shapes):
            cost = self._cost_of_shape(index)
            if cost is None:
                continue
            tables = self.priors[index].tables
            changes = self.shock_ids, tables.shocks, tables.start
            grid = noise_grid(self.noises, shape.sloped)
            fits = noise_scores(self.series, changes, grid, self.sigma)
            if self.known_sigma:
                scores_by_shape.append(fits.squares + fits.log_determinants + grid.costs + cost)
            else:
                scores_by_shape.append(fits.scores + cost)
            for noise, squares in zip(grid.noises, fits.squares, strict=True):
                choices.append(_Choice(index, noise, squares))

        # With Gumbel noise taken off, each score is the least with a chance ∝ exp(−score / 2).
        scores = np.concatenate(scores_by_shape)
        drawn = choices[int(np.argmin(scores - 2 * self.rng.gumbel(size=len(scores))))]
        self.shape_index = drawn.shape_index
        self.noise = drawn.noise
        if not self.known_sigma:
            self._draw_sigma(drawn.squares)

    def _draw_sigma(self, squares: float) -> None:
        """Draw σ² from its scaled inverse χ² posterior, given the sum of the squared standardised
        errors at the present σ."""
        # The first level, the slope and each change take up a degree of freedom.
        parameters = 1 + np.count_nonzero(self.shock_ids)
        if self.shapes[self.shape_index].sloped:
            parameters += 1
        freedom = max(self.series.freedom - parameters, self.series.freedom / 2)
        variance = self.sigma**2 * squares / self.rng.chisquare(freedom)
        self.sigma = sqrt(max(variance, self.series.least_variance))

    def draw_changes(self) -> None:
        """Make one Gibbs sweep over the changes, in windows of a random width and offset.

        Wide windows let a change move far, and narrow ones let a change be added beside another.
        The logarithm of the width goes from the widest to the narrowest as the square of a uniform
        number does from 0 to 1, so wide windows are the more common.
        """
        length = len(self.shock_ids)
        narrowness, offset = self.rng.random(2)
        shrinkage = (NARROWEST_WINDOW / self.widest_window) ** (narrowness * narrowness)
        width = int(self.widest_window * shrinkage)
        edges = np.arange(1 - int(offset * width), length + width, width)
        edges[0] = 1
        edges[-1] = length
        sweep(
            self.series.observed,
            self.shock_ids,
            self.fixed,
            self.allowed[self.shape_index],
            self.priors[self.shape_index].tables,
            variances(self.noise, self.sigma),
            self.one_more,
            edges,
            self.rng.random(len(edges) - 1),
            self.work,
        )

    def state(self) -> Candidate:
        """A copy of the present state, as a candidate that has not been scored."""
        shape = self.shapes[self.shape_index]
        prior = self.priors[self.shape_index]
        return Candidate(self.series, shape, prior, self.shock_ids.copy(), self.noise, self.sigma)

    def step(self, old: Candidate) -> Candidate:
        """The state after a sweep from the present state `old`, or `old` again if it is rejected.

        A sweep cannot price changes by their sizes, as the score does. So a Metropolis test keeps
        the new state with the chance min(1, exp(−d / 2)), where d is the rise in that cost.
        """
        self.draw_changes()
        if np.array_equal(self.shock_ids, old.shock_ids):
            return old
        new = self.state()
        rise = _cost_unknown_to_sweep(new, self.fixed) - _cost_unknown_to_sweep(old, self.fixed)
        # A standard exponential exceeds d / 2 with the chance exp(−d / 2).
        if rise <= 2 * self.rng.exponential():
            return new
        self.shock_ids[:] = old.shock_ids
        return old

    def draws(self, count: int) -> Iterator[Candidate]:
        """So many states of the chain, one after each sweep that follows the burn-in."""
        state = self.state()
        burn_in = int(BURN_IN * count) + 1
        for number in range(-burn_in, count):
            if number % SWEEPS_PER_NOISE == 0:
                self.draw_noise()
                state = self.state()
            state = self.step(state)
            if number >= 0:
                yield state
