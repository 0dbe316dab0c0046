"""A new setting for a reading: the size of its noise, its outliers, its cycles and its terms."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from math import log, sqrt

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model import cycles
from idetect_core.auto.model.bursts import burst_cost
from idetect_core.auto.model.candidate import Candidate
from idetect_core.auto.model.description import NuisanceTerms
from idetect_core.auto.model.outliers import Surprises, spikes, surprises
from idetect_core.auto.model.spread import stretches
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.auto.model.terms import columns, term_cost


def _levels(candidate: Candidate, found: Surprises) -> np.ndarray:
    """What each value is expected to be without its cycles, plus the shift: a positive number."""
    series, nuisance = candidate.series, candidate.series.nuisance
    levels = series.centre + series.unit * (series.whole.values - found.errors)
    if nuisance.scale == "log":
        return np.exp(levels)
    return np.maximum(levels + nuisance.shift, series.sample.values.min() + nuisance.shift)


def _robust(
    candidate: Candidate, found: Surprises, nuisance: NuisanceTerms, sigmas: np.ndarray
) -> tuple[NuisanceTerms, float, dict[str, float]]:
    """`setting` with its stretches of other noise and its outliers; its σ; and their costs.

    `sigmas` is each value's noise under the reading, in the units of `setting`.
    """
    sample = candidate.series.sample
    outside_bursts = sample.fresh.copy()
    outside_bursts[nuisance.bursts] = False
    fresh, length = np.flatnonzero(outside_bursts), len(sigmas)
    pick = fresh if len(fresh) < length else slice(None)
    # A run that is still far out once changes have been placed is too ragged for a segment.
    longest = c.LONGEST_BURST if len(candidate.places) else c.LONGEST_SPIKE
    sizes, unit = nuisance.spreads(length), float(sigmas.mean())
    ratios, rows = sigmas / (unit * sizes), np.delete(fresh, spikes(found.scores[pick], longest)[0])
    squares = (np.clip(found.news, -c.CLIP, c.CLIP) * ratios)[rows] ** 2
    least = max(
        (candidate.series.least_noise / candidate.sigma) ** 2, c.LEAST_SPREAD * squares.mean()
    )
    breaks, means, spread_cost = stretches(squares, np.searchsorted(rows, candidate.splits), least)
    usual = max(squares.mean(), least)
    if len(breaks):
        starts = rows[breaks]
        steps = np.repeat(np.sqrt(means / usual), np.diff(starts, prepend=0, append=length))
        places = np.unique(np.concatenate((nuisance.spread_places, starts - 1, starts)))
        sizes, ratios = sizes * steps, ratios / steps
        nuisance = replace(nuisance, spread_places=places, spread_sizes=sizes[places], uneven=True)
    far, cost = spikes((found.scores * ratios)[pick] / sqrt(usual), longest)
    sigma = unit * sqrt(usual)
    cost += 2 * np.log(sigma * sizes[fresh[far]]).sum()
    if sample.weighting:
        cost += np.log(sample.variances[fresh[far]]).sum()
    costs = {"spread": spread_cost, "outliers": cost}
    if len(nuisance.bursts):
        # One standard unit of the errors, in the units of `setting`.
        error_unit = sigmas / (candidate.sigma * candidate.series.nuisance.spreads(length))
        costs["bursts"] = burst_cost(nuisance.bursts, found.errors * error_unit, sigma)
    return replace(nuisance, outliers=np.union1d(fresh[far], nuisance.bursts)), sigma, costs


def _regressed(
    candidate: Candidate, offers: Sequence[cycles.Offer], levels: np.ndarray | None
) -> tuple[NuisanceTerms, float]:
    """The reading's setting with its cycles and terms fitted afresh; and their cost.

    In proportion to `levels`, they take one step of Gauss–Newton.
    """
    series, nuisance, sample = candidate.series, candidate.series.nuisance, candidate.series.sample
    observed, known = series.observed, sample.covariates.at(series.rows)
    sizes = np.ones(len(series.rows)) if levels is None else levels[series.rows] / series.unit
    unit = series.unit if levels is None else 1.0
    if nuisance.regressed:
        old = sizes * (sample.regression(nuisance)[series.rows] + nuisance.centre) / unit
        observed = observed._replace(values=observed.values + old)
    parts = [columns(each, known, nuisance.scale != "raw") for each in nuisance.terms]
    products = cycles.cross_products(
        offers, observed, known.clock, sizes, candidate.model, np.hstack(parts) if parts else None
    )
    least = (series.least_noise / candidate.sigma) ** 2
    found, coefficients, cost = cycles.choose(offers, products, len(sizes), least, unit)
    each = iter(coefficients)
    terms = tuple(
        term._replace(coefficients=tuple(islice(each, len(term.coefficients))))
        for term in nuisance.terms
    )
    nuisance = replace(nuisance, cycles=found, terms=terms, centre=0.0)
    if nuisance.regressed:
        added = sample.regression(nuisance)
        top = added.max()
        mean = added.mean() if nuisance.scale == "raw" else top + log(np.exp(added - top).mean())
        nuisance = replace(nuisance, centre=float(mean))
    return nuisance, cost + sum(term_cost(term, len(sample.values)) for term in terms)


def refit_nuisance(
    candidate: Candidate, offers: Sequence[cycles.Offer], robust: bool, proportional: bool = False
) -> Candidate:
    """The reading on the stage that suits it; the very same one if nothing changes.

    Only a `robust` stage gets new outliers, or noise whose size changes in steps. A reading on the
    log scale can be turned into a `proportional` one.
    """
    old, sample, levels = candidate.series, candidate.series.sample, None
    nuisance = old.nuisance.evened()
    sigma, costs = candidate.sigma * old.unit, dict[str, float]()
    if robust or proportional or nuisance.scale == "proportional":
        found, sigmas = surprises(candidate), sigma * old.nuisance.spreads(len(sample.values))
        if proportional or nuisance.scale == "proportional":
            levels = _levels(candidate, found)
            grid = np.linspace(0, len(levels) - 1, c.SPREAD_KNOTS).astype(int)
            places = np.unique(np.concatenate((grid, candidate.splits, candidate.splits - 1)))
            sizes = levels[places] / levels.mean()
            nuisance = replace(
                nuisance, scale="proportional", spread_places=places, spread_sizes=sizes
            )
            if proportional:
                sigmas *= levels.mean() * nuisance.spreads(len(levels))
                sigma *= levels.mean()
        if robust:
            nuisance, sigma, costs = _robust(candidate, found, nuisance, sigmas)
    same = nuisance.plain and old.nuisance.plain
    series = old if same else StandardisedSeries(sample, nuisance, costs)
    freed = np.setdiff1d(old.nuisance.outliers, nuisance.outliers, assume_unique=True)
    if np.isin(candidate.splits - 1, freed).any():
        # Such a value may belong after the change. On the wrong side it would distort the cycles.
        candidate = candidate.on(series, sigma).anew().improved()
    if offers or nuisance.terms:
        nuisance, cost = _regressed(candidate.on(series, sigma).anew(), offers, levels)
        if nuisance.regressed or old.nuisance.regressed:
            series = StandardisedSeries(sample, nuisance, costs | {"regression": cost})
    return candidate if series is old else candidate.on(series, sigma)
