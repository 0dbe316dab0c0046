"""What the columns learn from each other about their slopes and their noise.

A column's *background* is what it does between its changes: whether it has a slope, and its noise
on the grid `NOISES`, which may drift. Alone, a column cannot tell a faint drift or slope from a
faint step, and the prior of one series decides. In a table of d columns that prior would err d
times. So the columns share a prior:

    P(a column has background b) = s × [b is the common background] + (1 − s) × p(b)

p is the prior of one series. The common background has the prior p too, so the table pays for a
drift once, and not once for each column. The common background and the share s are those that make
the table most probable, and each column then takes its own most probable background.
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

JUMP_SIZES = (0.5, 1.5)
"""The prior standard deviations of a jump that are tried, in standard deviations of the column.
The larger is that of one series. The smaller is for the faint changes that only a table shows."""
RISE_PER_JUMP = sqrt(3)
"""A line that rises by this much spreads the values as a jump of 1 in their middle does. The prior
of a slope is scaled by it, so that it favours neither."""
AS_IT_IS = -1
"""Stands for the background of a column that keeps its present model."""
SHARES = (0.5, 0.99)
"""The shares of columns with the common background that are tried: a half, or nearly all."""


class Background(NamedTuple):
    sloped: bool
    noise: Noise

    @property
    def cost(self) -> float:
        """−2 log of its prior for one series, up to a constant."""
        return noise_cost(self.noise) + (SLOPE_COST + ALARM_COST if self.sloped else 0.0)


class Fits(NamedTuple):
    """How one column fares under each background, with the jumps that suit that background."""

    costs: np.ndarray
    """−2 log likelihood, plus the column's part in the prior cost of its jumps."""
    jumps: list[np.ndarray]
    """Their splits."""


def _costs_of_jumps(panel: Panel, places: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """What a column pays for a jump at each place. The columns that moved share the place's cost.

    That cost includes the charge against false alarms that one series pays.
    """
    costs = [change.place_cost(panel.length) for change in dating.profiles(panel, places, moved)]
    return np.asarray((np.array(costs) + ALARM_COST) / moved.sum(axis=1))


def _trials(
    model: ColumnModel, places: np.ndarray, moved: np.ndarray, jump_costs: np.ndarray
) -> Iterator[tuple[ColumnModel, np.ndarray]]:
    """The sets of places, by their numbers, at which the column is tried with jumps.

    They are the places at which it moved, the clearer half of those, and so on down to none. A
    slope or a drift may have absorbed jumps, so such a column is also tried with those that would
    pay their cost if it had neither. Each set comes with the model that says which rows are wild.
    """
    clearness = np.abs(model.contrasts(places, moved).values)
    numbers = np.flatnonzero(moved)[np.argsort(-clearness[moved])]
    yield model, numbers
    while len(numbers):
        numbers = numbers[: len(numbers) // 2]
        yield model, numbers
    if model.sloped or model.description.noise.drifts:
        level = model.with_background(False, Noise(), model.splits_at(places))
        gains = level.contrasts(places, np.ones(len(places), bool)).values ** 2
        yield level, np.flatnonzero(gains > jump_costs)


def _fits(
    model: ColumnModel,
    places: np.ndarray,
    moved: np.ndarray,
    jump_costs: np.ndarray,
    noises: tuple[Noise, ...],
) -> Fits:
    """The column under each of the noises without a slope, and then under each with one."""
    splits = model.splits_at(places)
    costs, jumps = [], []
    for weighted, numbers in _trials(model, places, moved, jump_costs):
        for size in JUMP_SIZES:
            slopes = 0.0, RISE_PER_JUMP * size / model.series.span
            priors = [SizePriors.of(jump=size, bend=0.0, slope=slope) for slope in slopes]
            deviances = [weighted.deviances(splits[numbers], each, noises) for each in priors]
            costs.append(np.concatenate(deviances) + jump_costs[numbers].sum())
            jumps.append(splits[numbers])
    return Fits(np.min(costs, axis=0), [jumps[best] for best in np.argmin(costs, axis=0)])


def _cost_as_it_is(
    model: ColumnModel, places: np.ndarray, jump_costs: np.ndarray, best_background: float
) -> float:
    """−2 log of the likelihood times the prior of one series, for the column's present model.

    It is infinite unless that model has what no background offers: bends, or a slope that drifts.
    Each of its changes pays as a jump at the nearest of the places does. That misses what one
    series saves on many like bends. But the model has won alone, so it is taken to cost less than
    the `best_background`.
    """
    own = model.description
    if not (model.bends or own.noise.slope_drift):
        return np.inf
    span = model.series.span
    priors = [SizePriors.of(size.jump, size.bend / span, FIRST_SLOPE / span) for size in SIZES]
    deviance = min(model.deviances(own.splits, each, (own.noise,))[0] for each in priors)
    nearest = np.abs(model.rows[own.splits, None] - places).argmin(axis=1)
    cost = deviance + jump_costs[nearest].sum() + Background(True, own.noise).cost
    return float(min(cost, best_background - ALARM_COST))


def most_probable(costs: np.ndarray, prior_costs: np.ndarray, as_it_is: np.ndarray) -> np.ndarray:
    """The number of each column's background under the shared prior, or `AS_IT_IS`.

    `costs` has −2 log likelihood by column and background, and `prior_costs` has −2 log p. For each
    column, `as_it_is` has the sum of the two for its present model.
    """
    # The last column of these arrays is for the present model, which cannot be the common choice.
    likelihoods = -np.column_stack((costs, as_it_is)) / 2
    prior = -np.append(prior_costs, 0.0) / 2 - logsumexp(-prior_costs / 2)
    alone = logsumexp(likelihoods + prior, axis=1, keepdims=True)
    shares = np.array(SHARES)[:, None, None]
    mixed = np.logaddexp(np.log(shares) + likelihoods, np.log1p(-shares) + alone)
    posterior = (prior + mixed.sum(axis=1))[:, :AS_IT_IS]
    best_share, common = np.unravel_index(posterior.argmax(), posterior.shape)
    share = SHARES[best_share]
    shared_prior = prior + log(1 - share)
    shared_prior[common] = np.logaddexp(shared_prior[common], log(share))
    choices = (likelihoods + shared_prior).argmax(axis=1)
    return np.where(choices == len(prior_costs), AS_IT_IS, choices)


def pooled(panel: Panel, places: np.ndarray) -> tuple[ColumnModel, ...]:
    """The columns' models with their most probable backgrounds, given changes at these places.

    A model whose background stays is returned as it is.
    """
    noises = tuple(each for each in allowed_noises(Options(), panel.length) if not each.slope_drift)
    backgrounds = [Background(sloped, noise) for sloped in (False, True) for noise in noises]
    moved = possible_movers(panel, places)
    jump_costs = _costs_of_jumps(panel, places, moved)
    prior_costs = np.array([each.cost for each in backgrounds])
    fits, as_it_is = [], []
    for model, own in zip(panel.models, moved.T, strict=True):
        fit = _fits(model, places, own, jump_costs, noises)
        fits.append(fit)
        as_it_is.append(_cost_as_it_is(model, places, jump_costs, min(fit.costs + prior_costs)))
    costs = np.array([fit.costs for fit in fits])
    models = list(panel.models)
    for j, choice in enumerate(most_probable(costs, prior_costs, np.array(as_it_is))):
        if choice == AS_IT_IS:
            continue
        model, background = models[j], backgrounds[choice]
        if model.bends or background != Background(model.sloped, model.description.noise):
            jumps = fits[j].jumps[choice]
            models[j] = model.with_background(background.sloped, background.noise, jumps)
    return tuple(models)
