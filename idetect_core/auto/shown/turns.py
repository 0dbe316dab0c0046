"""A drift is noise to the score, but the eye sees its turns. The line gets a few of them."""

from dataclasses import replace

import numpy as np

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.fit.sizes import missed_jumps
from idetect_core.auto.fit.trend import NO_JUMPS, Jumps, Trend
from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import Description
from idetect_core.engine.fit import NO_POINTS, Fit
from idetect_core.engine.walk import ascend, points_at
from idetect_core.models import MODELS
from idetect_core.models.base import BOTH, LEVEL, SLOPE

SLIGHT = 0.1
"""Errors under this share of the whole variation do not take the line from the values."""


def _misfit(fitting: Fitting) -> float:
    """The line's squared errors in the values' own units, as the eye has them."""
    sample, found = fitting.sample, fitting.description
    fit, rows = fitting.trend.fit(found.splits), np.arange(len(sample.values))
    line = fitting.levels(fit, np.searchsorted(found.splits, rows, "right"), fit.time(rows))
    errors = np.delete(sample.adjusted(found.setting, False) - line, found.setting.outliers)
    return float(np.sum((errors / (np.abs(sample.values).max() or 1)) ** 2))


def _turns(trend: Trend, least: float, held: Jumps, most: int) -> Description:
    """With the turns that lower the squared errors by `least`, and by a share of what is left."""
    old, problem = trend.description, trend.problem
    (signal, free), terms = trend.without(held), problem.model.coefficients
    shortest = max(signal.min_segment, min(c.SHORTEST_TURN, problem.length // 5))
    walk = ascend(signal._replace(min_segment=shortest), free, NO_POINTS, most, True)
    rss = np.maximum(Fit(signal, free, terms).rss - np.append(0, np.cumsum(walk.gains)), 0)
    count, left = 0, 1 - c.TURN_OF_REST
    for more in range(1, len(rss)):
        # A bump pays only as a whole. And a fit with no turn must not plainly miss.
        steps, gain = more - count, rss[count] - rss[more]
        pays = steps <= 3 and gain > steps * least and rss[more] < rss[count] * left**steps
        if pays or (not count and gain > max(least, c.PLAIN_MISS * rss[0])):
            count = more
    edits = np.vstack((np.outer(free, (0, 0, 1)).astype(np.int32), walk.edits))
    kinds, jumps = np.zeros(problem.length, np.int8), old.splits[old.kinds != SLOPE]
    for turn in np.setdiff1d(points_at(edits, len(free) + count), free):
        # Right beside a jump, a turn is a part of it.
        near = jumps[np.abs(jumps - turn) <= 2 * shortest]
        kinds[near[0] if len(near) else turn] = problem.model.kind
    kinds[old.splits] |= old.kinds.astype(np.int8)
    found = replace(old, splits=np.flatnonzero(kinds), kinds=kinds[kinds > 0])
    return replace(trend, description=found).holding(held)


def _traced(fitting: Fitting, held: Jumps) -> Fitting:
    """The best of levels, lines and growth curves, each with its turns, for its size."""
    old, trend, any_model = fitting.description, fitting.trend, fitting.options.model == "auto"
    if not old.wanders:
        return replace(fitting, description=trend.holding(held))
    plain = trend.as_seen
    rivals, values = [plain], plain.problem.data.values
    if old.model == "constant" and any_model and len(values) >= MODELS["linear"].min_length:
        lines = replace(old, model="mixed" if len(old.splits) + len(old.spare) else "linear")
        rivals.append(replace(trend, description=lines))
    if old.logarithmic:
        rivals.append(trend)
    if any_model and LEVEL in old.kinds and rivals[-1].description.model == "mixed":
        free = np.where(old.kinds == LEVEL, BOTH, old.kinds)
        rivals.append(replace(trend, description=replace(rivals[-1].description, kinds=free)))
    jumps = old.splits[old.kinds != SLOPE]
    steps = (values[jumps] - values[jumps - 1]) ** 2 * jumps * (1 - jumps / len(values))
    tested = np.append(plain.fit(old.splits).gains, steps * old.noise.walks).max(initial=0.0)
    least = max(c.TURN_OF_WHOLE * len(values) * values.var(), c.TURN_OF_CHANGE * tested)

    def with_its_turns(rival: Trend) -> Fitting:
        # Beside a held jump, stairs would pass for more of it.
        flat = len(held.places) and rival.description.model == "constant" and any_model
        own = least * (plain.unit / rival.unit) ** 2
        return replace(fitting, description=_turns(rival, own, held, 0 if flat else c.MOST_TURNS))

    def cost(each: Fitting) -> float:
        kinds, terms = each.description.kinds, each.trend.problem.model.coefficients
        return _misfit(each) / (1 - c.TURN_OF_REST) ** (len(kinds) + terms + np.sum(kinds == BOTH))

    return min(map(with_its_turns, rivals), key=cost)


def with_turns(fitting: Fitting) -> Description:
    """Where the line would miss the size of a jump, that is held and the line is traced again;
    unless the line would then leave the values."""
    if not (fitting.description.wanders or len(fitting.description.given)):
        return fitting.description
    held = NO_JUMPS
    best = _traced(fitting, held)
    flat = replace(fitting.description, model="constant", logarithmic=False)
    whole = _misfit(replace(fitting, description=flat.only(flat.splits < 0)))
    free = _misfit(best)
    # In much noise, twice the errors would be far more than the line explains.
    limit = max(min(c.STANDS_OUT * free, (free + whole) / 2), SLIGHT * whole)
    while (new := ~np.isin((missed := missed_jumps(fitting, best)).places, held.places)).any():
        places = np.append(held.places, missed.places[new])
        held = Jumps(places, np.vstack((held.levels, missed.levels[new])))
        if _misfit(trial := _traced(fitting, held)) > limit:
            break
        best = trial
    return best.description
