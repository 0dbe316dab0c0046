"""Refitting the nuisance terms, given a candidate's changes and noise.

The nuisance terms are the size of the noise at each row, the outliers, and the regression on cycles
and other terms. They are refitted in that order.

The *model's scale* is that of the values, or of their logarithms. *Standard units* are standard
deviations of the series on that scale. The *proportional* scale has its trend in the values
themselves, with cycles and noise that grow in proportion to it. An *offer* is a cycle that the fit
may take or leave, and the *shift* is what is added to values that include zero.

A *candidate* is a set of changes with a noise. A *cost* adds to its score, which is −2 log of the
likelihood times the prior. *Bursts* are brief excursions that recur, and are kept as outliers.
`Surprises` has three arrays, with an entry for every value: `errors` from what all the other values
predict, in standard units; those errors as `z_scores`; and standardised one-step `innovations`.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from math import log, sqrt
from typing import NamedTuple

import numpy as np

from idetect_core.auto.model import constants, cycles
from idetect_core.auto.model.bursts import burst_cost
from idetect_core.auto.model.candidate import Candidate
from idetect_core.auto.model.description import NuisanceTerms
from idetect_core.auto.model.outliers import Surprises, spikes, surprises
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.spread import stretches
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.auto.model.terms import columns, term_cost

LEAST_SPREAD = 1e-4
"""A stretch's variance is at least this share of the usual one, even where it is constant."""

SPREAD_KNOTS = 50
"""Noise in proportion to the level follows it through so many points, and through each change."""


class _RobustFit(NamedTuple):
    """Nuisance terms whose outliers and stretches of other noise have been refitted."""

    nuisance: NuisanceTerms
    sigma: float
    """The σ that goes with them, on their scale."""
    costs: dict[str, float]
    """What the stretches, the outliers and any bursts add to the score."""


def _expected_levels(candidate: Candidate, found: Surprises) -> np.ndarray:
    """What the other values predict for each value, without its cycles and terms.

    It is in the values' own units with the shift for zeros added, and so is positive.
    """
    series = candidate.series
    levels = series.centre + series.unit * (series.whole.values - found.errors)
    if series.nuisance.scale == "log":
        return np.exp(levels)
    shift = series.nuisance.shift
    return np.maximum(levels + shift, series.sample.values.min() + shift)


def _in_proportion(
    nuisance: NuisanceTerms, levels: np.ndarray, splits: np.ndarray
) -> NuisanceTerms:
    """The terms on the proportional scale, with noise whose size follows these levels.

    The size is stored on an even grid, and on both sides of each change at `splits`.
    """
    grid = np.linspace(0, len(levels) - 1, SPREAD_KNOTS).astype(int)
    places = np.unique(np.concatenate((grid, splits, splits - 1)))
    sizes = levels[places] / levels.mean()
    return replace(nuisance, scale="proportional", spread_places=places, spread_sizes=sizes)


def _with_spread_and_outliers(
    candidate: Candidate, found: Surprises, nuisance: NuisanceTerms, sigmas: np.ndarray
) -> _RobustFit:
    """Add to `nuisance` the stretches in which the noise has another size, and then the outliers.

    `found` has the errors under the candidate. `sigmas` has the standard deviation of each value's
    noise under the candidate, on the scale of `nuisance`. The stretches are found as changes in the
    mean of the squared innovations. The earlier outliers are replaced, except for the bursts.
    """
    sample = candidate.series.sample
    length = len(sigmas)
    # Repeats of a value that was filled forward play no part, and bursts stay as they are.
    is_eligible = sample.fresh.copy()
    is_eligible[nuisance.bursts] = False
    eligible = np.flatnonzero(is_eligible)
    # A slice saves copies when every value is eligible.
    pick = eligible if len(eligible) < length else slice(None)
    # A run that is still far out once changes have been placed is too ragged for a segment.
    longest = constants.LONGEST_BURST if candidate.count else constants.LONGEST_SPIKE

    # The new noise starts as mean_sigma × sizes. `rescaling` restates the candidate's standardised
    # errors in units of that.
    sizes = nuisance.spreads(length)
    mean_sigma = float(sigmas.mean())
    rescaling = sigmas / (mean_sigma * sizes)

    # The stretches come from the forecast errors, without a first guess at the outliers.
    rows = np.delete(eligible, spikes(found.z_scores[pick], longest).positions)
    squares = (np.clip(found.innovations, -constants.CLIP, constants.CLIP) * rescaling)[rows] ** 2
    least = max(
        (candidate.series.least_noise / candidate.sigma) ** 2, LEAST_SPREAD * squares.mean()
    )
    usual = max(squares.mean(), least)
    spread = stretches(squares, np.searchsorted(rows, candidate.splits), least)
    if len(spread.breaks):
        starts = rows[spread.breaks]
        stretch_lengths = np.diff(starts, prepend=0, append=length)
        factors = np.repeat(np.sqrt(spread.variances / usual), stretch_lengths)
        sizes = sizes * factors
        rescaling = rescaling / factors
        # Sizes are interpolated between their places, so a step needs one on each side.
        places = np.unique(np.concatenate((nuisance.spread_places, starts - 1, starts)))
        nuisance = replace(nuisance, spread_places=places, spread_sizes=sizes[places], uneven=True)
    sigma = mean_sigma * sqrt(usual)

    # The outliers are judged against the new noise. `far.cost` is for a σ of 1, so each outlier
    # adds the logarithm of its own noise's variance.
    far = spikes((found.z_scores * rescaling)[pick] / sqrt(usual), longest)
    outliers = eligible[far.positions]
    outliers_cost = far.cost + 2 * np.log(sigma * sizes[outliers]).sum()
    if sample.weighting:
        outliers_cost += np.log(sample.variances[outliers]).sum()
    costs = {"spread": spread.cost, "outliers": outliers_cost}
    if len(nuisance.bursts):
        # The size of one of the candidate's standard units, on the scale of `nuisance`.
        error_unit = sigmas / (candidate.sigma * candidate.series.nuisance.spreads(length))
        costs["bursts"] = burst_cost(nuisance.bursts, found.errors * error_unit, sigma)
    nuisance = replace(nuisance, outliers=np.union1d(outliers, nuisance.bursts))
    return _RobustFit(nuisance, sigma, costs)


def _centred(nuisance: NuisanceTerms, sample: Sample) -> NuisanceTerms:
    """Uncentred terms, with the centre at which their regression adds nothing on average.

    On the raw scale its mean over the sample becomes 0. On the others it is a logarithm, and the
    mean of the factors becomes 1.
    """
    if not nuisance.regressed:
        return nuisance
    added = sample.regression(nuisance)
    if nuisance.scale == "raw":
        return replace(nuisance, centre=float(added.mean()))
    # The largest is taken out first, so that no exponential overflows.
    top = added.max()
    return replace(nuisance, centre=float(top + log(np.exp(added - top).mean())))


def _with_regression(
    candidate: Candidate, offers: Sequence[cycles.Offer], levels: np.ndarray | None
) -> tuple[NuisanceTerms, float]:
    """The candidate's nuisance terms with the regression fitted afresh, and the regression's cost.

    The fit is by generalised least squares, with the cycles chosen among the `offers`. On the
    proportional scale the regression multiplies the trend, whose `levels` are then given. It takes
    one Gauss–Newton step, in which each regressor is multiplied by the level.
    """
    series = candidate.series
    nuisance = series.nuisance
    sample = series.sample
    # Each row's regressors are multiplied by its multiplier, and the fitted coefficients by `unit`.
    if levels is None:
        multipliers = np.ones(len(series.rows))
        unit = series.unit
    else:
        multipliers = levels[series.rows] / series.unit
        unit = 1.0

    # The old regression has been taken out of the values, and is put back.
    observed = series.observed
    if nuisance.regressed:
        old = multipliers * (sample.regression(nuisance)[series.rows] + nuisance.centre) / unit
        observed = observed._replace(values=observed.values + old)

    covariates = sample.covariates.at(series.rows)
    blocks = [columns(term, covariates, nuisance.scale != "raw") for term in nuisance.terms]
    design = np.hstack(blocks) if blocks else None
    products = cycles.cross_products(
        offers, observed, covariates.clock, multipliers, candidate.filter_model, design
    )
    least = (series.least_noise / candidate.sigma) ** 2
    fit = cycles.choose(offers, products, len(multipliers), least, unit)

    # Each term takes as many of the coefficients as it had before.
    coefficients = iter(fit.term_coefficients)
    terms = tuple(
        term._replace(coefficients=tuple(islice(coefficients, len(term.coefficients))))
        for term in nuisance.terms
    )
    nuisance = replace(nuisance, cycles=fit.cycles, terms=terms, centre=0.0)
    cost = fit.cycles_cost + sum(term_cost(term, len(sample.values)) for term in terms)
    return _centred(nuisance, sample), cost


def refit_nuisance(
    candidate: Candidate, offers: Sequence[cycles.Offer], robust: bool, proportional: bool = False
) -> Candidate:
    """The candidate's changes and noise, under nuisance terms that are refitted to suit them.

    The cycles are chosen among the `offers`. The outliers and the stretches of other noise are
    refitted only if `robust` is true. With `proportional`, a candidate on the log scale is moved to
    the proportional scale.

    The result has not been scored. If nothing changes, it is the very same candidate.
    """
    old = candidate.series
    sample = old.sample
    nuisance = old.nuisance.evened()
    sigma = candidate.sigma * old.unit
    costs: dict[str, float] = {}
    levels = None

    ends_proportional = proportional or nuisance.scale == "proportional"
    if robust or ends_proportional:
        found = surprises(candidate)
        sigmas = sigma * old.nuisance.spreads(len(sample.values))
        if ends_proportional:
            levels = _expected_levels(candidate, found)
            nuisance = _in_proportion(nuisance, levels, candidate.splits)
            if proportional:
                # An error of the logarithm is an error of the value over the level.
                sigmas *= levels.mean() * nuisance.spreads(len(levels))
                sigma *= levels.mean()
        if robust:
            nuisance, sigma, costs = _with_spread_and_outliers(candidate, found, nuisance, sigmas)
    series = old
    if not (nuisance.equally_weighted and old.nuisance.equally_weighted):
        series = StandardisedSeries(sample, nuisance, costs)

    freed = np.setdiff1d(old.nuisance.outliers, nuisance.outliers, assume_unique=True)
    if np.isin(candidate.splits - 1, freed).any():
        # A former outlier just before a change may belong after it. On the wrong side it would
        # distort the cycles, so the changes move first.
        candidate = candidate.moved_to(series, sigma).with_plain_prior().improved()

    if offers or nuisance.terms:
        start = candidate.moved_to(series, sigma).with_plain_prior()
        nuisance, cost = _with_regression(start, offers, levels)
        if nuisance.regressed or old.nuisance.regressed:
            series = StandardisedSeries(sample, nuisance, costs | {"regression": cost})
    return candidate if series is old else candidate.moved_to(series, sigma)
