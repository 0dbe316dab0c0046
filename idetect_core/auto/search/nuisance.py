"""A new setting for a reading: the size of its noise, its outliers, its cycles and its terms."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from math import log, sqrt

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model import cycles
from idetect_core.auto.model.bursts import burst_cost
from idetect_core.auto.model.description import Setting
from idetect_core.auto.model.outliers import Surprises, spikes, surprises
from idetect_core.auto.model.reading import Reading
from idetect_core.auto.model.sample import Stage
from idetect_core.auto.model.spread import stretches
from idetect_core.auto.model.terms import columns, term_cost


def _levels(reading: Reading, found: Surprises) -> np.ndarray:
    """What each value is expected to be without its cycles, plus the shift: a positive number."""
    stage, setting = reading.stage, reading.stage.setting
    levels = stage.centre + stage.unit * (stage.whole.values - found.errors)
    if setting.scale == "log":
        return np.exp(levels)
    return np.maximum(levels + setting.shift, stage.sample.values.min() + setting.shift)


def _robust(
    reading: Reading, found: Surprises, setting: Setting, sigmas: np.ndarray
) -> tuple[Setting, float, dict[str, float]]:
    """`setting` with its stretches of other noise and its outliers; its σ; and their costs.

    `sigmas` is each value's noise under the reading, in the units of `setting`.
    """
    sample = reading.stage.sample
    outside_bursts = sample.fresh.copy()
    outside_bursts[setting.bursts] = False
    fresh, length = np.flatnonzero(outside_bursts), len(sigmas)
    pick = fresh if len(fresh) < length else slice(None)
    # A run that is still far out once changes have been placed is too ragged for a segment.
    longest = c.LONGEST_BURST if len(reading.places) else c.LONGEST_SPIKE
    sizes, unit = setting.spreads(length), float(sigmas.mean())
    ratios, rows = sigmas / (unit * sizes), np.delete(fresh, spikes(found.scores[pick], longest)[0])
    squares = (np.clip(found.news, -c.CLIP, c.CLIP) * ratios)[rows] ** 2
    least = max((reading.stage.least_noise / reading.sigma) ** 2, c.LEAST_SPREAD * squares.mean())
    breaks, means, spread_cost = stretches(squares, np.searchsorted(rows, reading.splits), least)
    usual = max(squares.mean(), least)
    if len(breaks):
        starts = rows[breaks]
        steps = np.repeat(np.sqrt(means / usual), np.diff(starts, prepend=0, append=length))
        places = np.unique(np.concatenate((setting.spread_places, starts - 1, starts)))
        sizes, ratios = sizes * steps, ratios / steps
        setting = replace(setting, spread_places=places, spread_sizes=sizes[places], uneven=True)
    far, cost = spikes((found.scores * ratios)[pick] / sqrt(usual), longest)
    sigma = unit * sqrt(usual)
    cost += 2 * np.log(sigma * sizes[fresh[far]]).sum()
    if sample.weighting:
        cost += np.log(sample.variances[fresh[far]]).sum()
    costs = {"spread": spread_cost, "outliers": cost}
    if len(setting.bursts):
        # One standard unit of the errors, in the units of `setting`.
        error_unit = sigmas / (reading.sigma * reading.stage.setting.spreads(length))
        costs["bursts"] = burst_cost(setting.bursts, found.errors * error_unit, sigma)
    return replace(setting, outliers=np.union1d(fresh[far], setting.bursts)), sigma, costs


def _regressed(
    reading: Reading, offers: Sequence[cycles.Offer], levels: np.ndarray | None
) -> tuple[Setting, float]:
    """The reading's setting with its cycles and terms fitted afresh; and their cost.

    In proportion to `levels`, they take one step of Gauss–Newton.
    """
    stage, setting, sample = reading.stage, reading.stage.setting, reading.stage.sample
    track, known = stage.track, sample.covariates.at(stage.rows)
    sizes = np.ones(len(stage.rows)) if levels is None else levels[stage.rows] / stage.unit
    unit = stage.unit if levels is None else 1.0
    if setting.regressed:
        old = sizes * (sample.regression(setting)[stage.rows] + setting.centre) / unit
        track = track._replace(values=track.values + old)
    parts = [columns(each, known, setting.scale != "raw") for each in setting.terms]
    products = cycles.cross_products(
        offers, track, known.clock, sizes, reading.model, np.hstack(parts) if parts else None
    )
    least = (stage.least_noise / reading.sigma) ** 2
    found, coefficients, cost = cycles.choose(offers, products, len(sizes), least, unit)
    each = iter(coefficients)
    terms = tuple(
        term._replace(coefficients=tuple(islice(each, len(term.coefficients))))
        for term in setting.terms
    )
    setting = replace(setting, cycles=found, terms=terms, centre=0.0)
    if setting.regressed:
        added = sample.regression(setting)
        top = added.max()
        mean = added.mean() if setting.scale == "raw" else top + log(np.exp(added - top).mean())
        setting = replace(setting, centre=float(mean))
    return setting, cost + sum(term_cost(term, len(sample.values)) for term in terms)


def refit_nuisance(
    reading: Reading, offers: Sequence[cycles.Offer], robust: bool, proportional: bool = False
) -> Reading:
    """The reading on the stage that suits it; the very same one if nothing changes.

    Only a `robust` stage gets new outliers, or noise whose size changes in steps. A reading on the
    log scale can be turned into a `proportional` one.
    """
    old, sample, levels = reading.stage, reading.stage.sample, None
    setting = old.setting.evened()
    sigma, costs = reading.sigma * old.unit, dict[str, float]()
    if robust or proportional or setting.scale == "proportional":
        found, sigmas = surprises(reading), sigma * old.setting.spreads(len(sample.values))
        if proportional or setting.scale == "proportional":
            levels = _levels(reading, found)
            grid = np.linspace(0, len(levels) - 1, c.SPREAD_KNOTS).astype(int)
            places = np.unique(np.concatenate((grid, reading.splits, reading.splits - 1)))
            sizes = levels[places] / levels.mean()
            setting = replace(
                setting, scale="proportional", spread_places=places, spread_sizes=sizes
            )
            if proportional:
                sigmas *= levels.mean() * setting.spreads(len(levels))
                sigma *= levels.mean()
        if robust:
            setting, sigma, costs = _robust(reading, found, setting, sigmas)
    same = setting.plain and old.setting.plain
    stage = old if same else Stage(sample, setting, costs)
    freed = np.setdiff1d(old.setting.outliers, setting.outliers, assume_unique=True)
    if np.isin(reading.splits - 1, freed).any():
        # Such a value may belong after the change. On the wrong side it would distort the cycles.
        reading = reading.on(stage, sigma).anew().improved()
    if offers or setting.terms:
        setting, cost = _regressed(reading.on(stage, sigma).anew(), offers, levels)
        if setting.regressed or old.setting.regressed:
            stage = Stage(sample, setting, costs | {"regression": cost})
    return reading if stage is old else reading.on(stage, sigma)
