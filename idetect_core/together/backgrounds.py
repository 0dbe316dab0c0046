"""What the columns learn from each other about their slopes and their noise.

A column's *background* is what it does between its changes: whether it has a slope, and its noise
on the grid `NOISES`, which may drift. Alone, a column cannot tell a faint drift or slope from a
faint step, and the prior of one series decides. In a table of d columns that prior would err d
times. So the columns share a prior:

    P(a column has background b) = s × [b is the common background] + (1 − s) × p(b)

p is the prior of one series. The common background has the prior p too, so the table pays for a
drift once, and not once for each column. The common background and the share s are those that make
the table most probable, and each column then takes its own most probable background.

The shared prior is there to settle whether a column steps at all. A column whose steps stand even
beside the common slope is not in that doubt, so p alone says whether it has a slope as well. A
slope that it does not need would take up three quarters of its steps' squared contrasts.

A *cost* is −2 log of a probability. A *place* is the number of the table's rows before a change,
and a *split* the number of a column's own values before it.
"""

from collections.abc import Iterator
from math import log, sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from idetect_core.auto.model.allowed import allowed_noises
from idetect_core.auto.model.constants import ALARM_COST, FIRST_SLOPE, SIZES, SLOPE_COST
from idetect_core.auto.model.description import Noise
from idetect_core.auto.model.noise import noise_cost
from idetect_core.options import Options
from idetect_core.together import dating
from idetect_core.together.column_models import ColumnModel, SizePriors
from idetect_core.together.naming import possible_movers
from idetect_core.together.panel import Panel

FAINT_JUMP = 0.5
"""The prior standard deviation of a jump that only a table shows, in those of the column."""
USUAL_JUMP = 1.5
"""The prior standard deviation of a jump in one series, in standard deviations of the column."""
RISE_PER_JUMP = sqrt(3)
"""A line that rises by this much spreads the values as a jump of 1 in their middle does. The prior
of a slope is scaled by it, so that it favours neither."""
AS_IT_IS = -1
"""Stands for the number of the background of a column that keeps its present model."""
SHARES = (0.5, 0.99)
"""The shares of columns with the common background that are tried: a half, or nearly all."""


class Background(NamedTuple):
    """What a column does between its changes."""

    sloped: bool
    noise: Noise

    @property
    def cost(self) -> float:
        """−2 log of its prior for one series, up to a constant."""
        return noise_cost(self.noise) + (SLOPE_COST + ALARM_COST if self.sloped else 0.0)


class _Places(NamedTuple):
    """The places at which columns may jump, and what a jump at each costs a column."""

    places: np.ndarray
    costs_alone: np.ndarray
    """The prior cost of the place, with the charge against false alarms that one series pays."""
    shared_costs: np.ndarray
    """That cost, divided among the columns that may have moved there."""

    @classmethod
    def of(cls, panel: Panel, places: np.ndarray, moved: np.ndarray) -> "_Places":
        """`moved` says for each place and column whether the column may have moved."""
        profiles = dating.profiles(panel, places, moved)
        costs = np.array([change.place_cost(panel.length) for change in profiles]) + ALARM_COST
        return cls(places, costs, costs / moved.sum(axis=1))


class _Trial(NamedTuple):
    """A set of jumps with which a column is tried."""

    model: ColumnModel
    """It says which rows are wild, and so have less weight."""
    jumps: np.ndarray
    """The indices of the jumps' places."""


class _Fits(NamedTuple):
    """How one column fares under each background, with the jumps that suit that background."""

    costs: np.ndarray
    """−2 log likelihood, plus the column's part in the prior cost of its jumps."""
    jumps: list[np.ndarray]
    """Their splits."""
    jumps_alone: np.ndarray
    """Whether the column would have a jump even if it paid the whole cost of the place."""


def _trials(model: ColumnModel, candidates: _Places, moved: np.ndarray) -> Iterator[_Trial]:
    """The sets of jumps with which a column is tried. `moved` says where it may have moved.

    They are all those places, the clearer half of them, and so on down to none. A slope or a drift
    may have absorbed jumps, so such a column is also tried with those that would pay their cost if
    it had neither.
    """
    places = candidates.places
    clearness = np.abs(model.contrasts(places, moved).values)
    jumps = np.flatnonzero(moved)[np.argsort(-clearness[moved])]
    yield _Trial(model, jumps)
    while len(jumps):
        jumps = jumps[: len(jumps) // 2]
        yield _Trial(model, jumps)
    if model.sloped or model.description.noise.drifts:
        level = model.with_background(False, Noise(), model.splits_at(places))
        gains = level.contrasts(places, np.ones(len(places), bool)).values ** 2
        yield _Trial(level, np.flatnonzero(gains > candidates.shared_costs))


def _fits(
    model: ColumnModel, candidates: _Places, moved: np.ndarray, noises: tuple[Noise, ...]
) -> _Fits:
    """The column under each of the noises without a slope, and then under each with one.

    Each background takes the trial and the prior on sizes that cost it least.
    """
    splits = model.splits_at(candidates.places)
    costs = []
    costs_alone = []
    tried = []
    for weighted, jumps in _trials(model, candidates, moved):
        for size in (FAINT_JUMP, USUAL_JUMP):
            level = SizePriors.of(jump=size, bend=0.0, slope=0.0)
            sloped = SizePriors.of(size, bend=0.0, slope=RISE_PER_JUMP * size / model.series.span)
            deviances = np.concatenate(
                [weighted.deviances(splits[jumps], priors, noises) for priors in (level, sloped)]
            )
            costs.append(deviances + candidates.shared_costs[jumps].sum())
            costs_alone.append(deviances + candidates.costs_alone[jumps].sum())
            tried.append(splits[jumps])
    return _Fits(
        np.min(costs, axis=0),
        [tried[best] for best in np.argmin(costs, axis=0)],
        np.array([len(tried[best]) > 0 for best in np.argmin(costs_alone, axis=0)]),
    )


def _cost_as_it_is(model: ColumnModel, candidates: _Places, best_background: float) -> float:
    """−2 log of the likelihood times the prior of one series, for the column's present model.

    It is infinite unless that model has what no background offers: bends, or a slope that drifts.
    Each of its changes pays as a jump at the nearest of the candidates does. That misses what one
    series saves on many like bends. But the model has won alone, so it is taken to cost less than
    `best_background`, which is the same figure for the column's best background.
    """
    own = model.description
    if not (model.bends or own.noise.slope_drift):
        return np.inf
    span = model.series.span
    priors = [SizePriors.of(size.jump, size.bend / span, FIRST_SLOPE / span) for size in SIZES]
    deviance = min(model.deviances(own.splits, each, (own.noise,))[0] for each in priors)
    nearest = np.abs(model.rows[own.splits, None] - candidates.places).argmin(axis=1)
    cost = deviance + candidates.shared_costs[nearest].sum() + Background(True, own.noise).cost
    return float(min(cost, best_background - ALARM_COST))


def most_probable(costs: np.ndarray, prior_costs: np.ndarray, as_it_is: np.ndarray) -> np.ndarray:
    """The number of each column's background under the shared prior, or `AS_IT_IS`.

    `costs` has −2 log likelihood by column and background, and `prior_costs` has −2 log p. For each
    column, `as_it_is` has the sum of the two for its present model.
    """
    # These arrays hold logarithms. The last entry along their last axis is for the present model,
    # which cannot be the common choice.
    likelihoods = -np.column_stack((costs, as_it_is)) / 2
    prior = -np.append(prior_costs, 0.0) / 2 - logsumexp(-prior_costs / 2)
    under_own_prior = logsumexp(likelihoods + prior, axis=1, keepdims=True)
    # By share, column and common background: the column's likelihood under the shared prior.
    shares = np.array(SHARES)[:, None, None]
    mixed = np.logaddexp(np.log(shares) + likelihoods, np.log1p(-shares) + under_own_prior)
    posterior = (prior + mixed.sum(axis=1))[:, :-1]
    best_share, common = np.unravel_index(posterior.argmax(), posterior.shape)

    share = SHARES[best_share]
    shared_prior = prior + log(1 - share)
    shared_prior[common] = np.logaddexp(shared_prior[common], log(share))
    choices = (likelihoods + shared_prior).argmax(axis=1)
    return np.where(choices == len(prior_costs), AS_IT_IS, choices)


def _without_needless_slope(fits: _Fits, backgrounds: list[Background], choice: int) -> int:
    """The number of a column's background, given that the shared prior chose the number `choice`.

    It is that of the same noise without a slope, if the column's jumps are not in doubt and the
    prior of one series prefers that.
    """
    level = backgrounds.index(backgrounds[choice]._replace(sloped=False))
    cost_if_level = fits.costs[level] + backgrounds[level].cost
    cost_as_chosen = fits.costs[choice] + backgrounds[choice].cost
    return level if fits.jumps_alone[choice] and cost_if_level <= cost_as_chosen else choice


def pooled(panel: Panel, places: np.ndarray) -> tuple[ColumnModel, ...]:
    """The columns' models with their most probable backgrounds, given changes at these places.

    A model whose background stays is returned as it is.
    """
    noises = tuple(each for each in allowed_noises(Options(), panel.length) if not each.slope_drift)
    backgrounds = [Background(sloped, noise) for sloped in (False, True) for noise in noises]
    prior_costs = np.array([each.cost for each in backgrounds])
    moved = possible_movers(panel, places)
    candidates = _Places.of(panel, places, moved)
    fits = []
    as_it_is = []
    for model, own_moves in zip(panel.models, moved.T, strict=True):
        fit = _fits(model, candidates, own_moves, noises)
        fits.append(fit)
        as_it_is.append(_cost_as_it_is(model, candidates, min(fit.costs + prior_costs)))
    choices = most_probable(np.array([fit.costs for fit in fits]), prior_costs, np.array(as_it_is))

    models = list(panel.models)
    for column, (model, fit) in enumerate(zip(panel.models, fits, strict=True)):
        if choices[column] == AS_IT_IS:
            continue
        choice = _without_needless_slope(fit, backgrounds, choices[column])
        sloped, noise = backgrounds[choice]
        if model.bends or (sloped, noise) != (model.sloped, model.description.noise):
            models[column] = model.with_background(sloped, noise, fit.jumps[choice])
    return tuple(models)
