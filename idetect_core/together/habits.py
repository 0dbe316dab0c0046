"""Each column's own trend, cycles and noise, and second thoughts on them in the others' light."""

from dataclasses import replace
from math import log

import numpy as np
from scipy.special import chdtri

from idetect_core.analysis.intake import sample_of
from idetect_core.auto import choosing
from idetect_core.auto.fit.trend import Trend
from idetect_core.auto.model import constants as single
from idetect_core.auto.model.description import Noise
from idetect_core.auto.model.judge import Judge
from idetect_core.auto.model.priors import blur
from idetect_core.auto.model.reading import Reading, scored
from idetect_core.auto.shown import lowest, without_bursts
from idetect_core.engine.fit import NO_POINTS, edges_of
from idetect_core.models.base import LEVEL, SLOPE
from idetect_core.options import Options
from idetect_core.together import constants as c
from idetect_core.together.columns import Columns
from idetect_core.together.filtering import Filter
from idetect_core.together.panel import neighbours
from idetect_core.together.shared import Shared

STATIONARY = tuple(each for each in single.NOISES if not each.drifts)
DRIFTING = tuple(each for each in single.NOISES if each.drifts)


def described(columns: Columns, j: int, options: Options) -> Filter:
    """By the default's search on that column alone."""
    sample = sample_of(columns.series(j), options)
    found = choosing.rivals(sample, replace(options, min_segment=None), None)[0]
    found = without_bursts(Trend(sample, found, 1))
    found = replace(found, model="constant" if found.model == "constant" else "mixed")
    strengths = Judge(sample, found).verdicts(found.splits, found.kinds)[0]
    weak = (found.kinds == SLOPE) & ((strengths < 1) | found.wanders)
    rows = np.flatnonzero(~np.isnan(columns.values[:, j]))
    return Filter(sample, found, rows, len(columns.values), found.splits[weak])


def _place_costs(shared: Shared) -> np.ndarray:
    """The columns that moved at a place share its cost. Alone, each had to pay it all."""
    choices, movers = shared.panel.length * shared.panel.width, shared.marks.sum(axis=1)
    return np.asarray(single.JUMP_COST + 2 * log(choices) / movers)


def _reread(column: Filter, shared: Shared, sloped: bool, noises: tuple[Noise, ...]) -> Reading:
    """The column under the best of `noises`, with the jumps at shared places that pay."""
    splits, first = np.unique(column.splits_at(shared.places), return_index=True)
    found, costs = column.description, _place_costs(shared)[first]
    start = (
        found.noise
        if found.noise in noises
        else Noise(found.noise.phi, noises[0].drifts * c.FIRST_WALK)
    )
    shape = replace(found, model="mixed" if sloped else "constant", noise=start)
    every = replace(column.judge, description=shape).reading(splits, np.full(len(splits), LEVEL))
    reading = every = replace(every, marks=np.sign(every.marks))

    def due(reading: Reading) -> np.ndarray:
        return np.asarray(costs[np.searchsorted(splits, reading.splits, "right") - 1])

    for _ in range(2):
        reading = replace(reading, marks=every.marks)
        while (weak := lowest(reading.contrasts() ** 2 / (c.SIZE_COST + due(reading)))).any():
            reading = reading.only(~weak)
        reading = scored(reading, noises)
    vague = np.array(blur(reading.noise) * min(reading.sigma, 1))
    paid = float(reading.prior.cost(reading.marks, reading.places, vague))
    return replace(
        reading, score=reading.score - paid + single.SLOPE_COST * sloped + due(reading).sum()
    )


def _read_as(old: Filter, reading: Reading) -> Filter:
    sloped, noise = reading.shape.sloped, reading.noise
    found = replace(
        old.description,
        model="mixed" if sloped else "constant",
        noise=noise,
        sigma=reading.sigma * reading.stage.unit,
        splits=reading.splits,
        kinds=reading.kinds,
        logarithmic=old.description.logarithmic and sloped,
        wanders=noise.drifts,
    )
    return replace(old, description=found, kept=NO_POINTS)


def restless(shared: Shared) -> dict[int, Filter]:
    """The columns that step again and again on their own, as a thermostat does, as drifting.

    Then only a step that stands out from that habit counts, or one that others share.
    """
    panel, places, better = shared.panel, shared.places, {}
    usual = max(panel.length / c.ROWS_PER_STEP, c.FEWEST_HABITUAL)
    for j, old in panel.filters.items():
        steps = old.splits
        if len(steps) > usual and panel.width > 1:
            others = panel.heights(places, shared.contrasts * (np.arange(panel.width) != j)) > 1
            splits = np.unique(old.splits_at(places[others]))
            near = np.searchsorted(splits, steps + c.NEAR) > np.searchsorted(splits, steps - c.NEAR)
            if 2 * near.sum() < len(steps):
                drift = _reread(old, replace(shared, places=places[others]), old.sloped, DRIFTING)
                better[j] = replace(_read_as(old, drift), habit=len(steps))
    return better


def levelled(shared: Shared) -> dict[int, Filter]:
    """The columns whose slope or drift is better told by jumps at the shared places, as levels."""
    better = {}
    for j, old in shared.panel.filters.items():
        found = old.description
        if (old.sloped or found.noise.drifts) and not old.habit and np.all(found.kinds == LEVEL):
            level = _reread(old, shared, False, STATIONARY)
            own = DRIFTING if found.noise.drifts else STATIONARY
            if len(level.places) and level.score < _reread(old, shared, old.sloped, own).score:
                better[j] = _read_as(old, level)
    return better


def drifting(shared: Shared) -> dict[int, Filter]:
    """The columns that drift faintly, if the table shows that drift is common in it.

    It does if lines fit the segments too well, over all columns. Each then need not pay for it.
    """
    panel, edges = shared.panel, edges_of(shared.places, shared.panel.length)
    numbers = np.arange(len(edges))[:, None].repeat(panel.width, axis=1)
    tilts, (_, _, usual, alike, _) = panel.tilts(edges, numbers[:-1], numbers[1:]), panel.limits
    scale = alike * max(usual / panel.width, 1)
    if panel.width < 2 or tilts.sum() < scale * chdtri(tilts.size / alike, c.DRIFT_CHANCE):
        return {}
    better = {}
    for j in range(panel.width):
        old = shared.filter(j)
        if not old.description.noise.drifts and np.all(old.description.kinds == LEVEL):
            steady, drift = (
                _reread(old, shared, old.sloped, each) for each in (STATIONARY, DRIFTING)
            )
            waived = single.DRIFT_COST - single.WEAK_DRIFT_COST * log(min(drift.noise.walk, 1))
            if drift.score - waived < steady.score + single.CLOSE:
                better[j] = _read_as(old, drift)
    return better


def sloping(shared: Shared) -> dict[int, Filter]:
    """The level columns in which a straight line does better than their steps, with a slope.

    It may beat one step of one column, one step of all that moved together, or a flight of steps.
    """
    panel, places, marks = shared.panel, shared.places, shared.marks
    edges, (before, after) = edges_of(places, panel.length), neighbours(marks)
    level = np.ones(panel.width, bool)
    level[[j for j, each in panel.filters.items() if each.sloped or len(each.splits)]] = False
    marks, end = marks & level, np.full_like(after, len(edges) - 1)
    # The last row is for the whole table.
    tilts = panel.tilts(edges, np.vstack((before, 0 * end[0])), np.vstack((after, end[0])))
    lead = (tilts[:-1] - panel.cusums(places, before, after) ** 2) * marks
    together = (marks & (lead.sum(axis=1, keepdims=True) > single.SLOPE_COST)).any(axis=0)
    flights = (panel.cusums(places, before, end) ** 2 - _place_costs(shared)[:, None]) * marks
    better = together | (lead > single.CONTESTED).any(axis=0)
    better |= (marks.sum(axis=0) > 1) & (tilts[-1] > flights.sum(axis=0) + single.CONTESTED)
    if 2 * together.sum() > level.sum():
        # Where most columns have a faint trend, so have the rest.
        better = level
    olds = {j: shared.filter(j) for j in np.flatnonzero(better).tolist()}
    return {
        j: replace(old, description=replace(old.description, model="mixed"))
        for j, old in olds.items()
    }
