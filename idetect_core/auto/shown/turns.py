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
from idetect_core.models.base import BOTH, LEVEL


def _turns(trend: Trend, least: float, held: Jumps, most: int) -> tuple[float, Description]:
    """The description with the turns that pay, after how poorly it then fits for its size.

    A turn pays if it lowers the squared errors by `least`, and by a share of what is left.
    """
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
    kinds = np.zeros(problem.length, np.int8)
    for turn in np.setdiff1d(points_at(edits, len(free) + count), free):
        # Right beside a held jump, a turn is a part of it.
        near = held.places[np.abs(held.places - turn) < shortest]
        kinds[near[0] if len(near) else turn] = problem.model.kind
    kinds[old.splits] |= old.kinds.astype(np.int8)
    splits = np.flatnonzero(kinds)
    parameters = count + terms + np.count_nonzero(old.kinds == BOTH)
    return rss[count] / left**parameters, replace(old, splits=splits, kinds=kinds[splits])


def _traced(trend: Trend, any_model: bool, held: Jumps) -> Description:
    """Levels, lines and growth curves compete in the values' own units, as the eye has them."""
    old, plain = trend.description, trend.as_seen
    rivals, values = [plain], plain.problem.data.values
    if old.model == "constant" and any_model and len(values) >= MODELS["linear"].min_length:
        lines = replace(old, model="mixed" if len(old.splits) + len(old.spare) else "linear")
        rivals.append(replace(trend, description=lines))
    if old.logarithmic:
        rivals.append(trend)
    if any_model and LEVEL in old.kinds and rivals[-1].description.model == "mixed":
        free = np.where(old.kinds == LEVEL, BOTH, old.kinds)
        rivals.append(replace(trend, description=replace(rivals[-1].description, kinds=free)))
    tested = plain.fit(old.splits).gains.max(initial=0.0)
    if len(held.places):
        sides = np.minimum(held.places, len(values) - held.places)
        heights = np.diff(held.levels)[:, 0] / plain.problem.data.scale
        tested = np.max(heights**2 * sides * (1 - sides / len(values)))
    least = max(c.TURN_OF_WHOLE * len(values) * values.var(), c.TURN_OF_CHANGE * tested)
    finalists = []
    for each in rivals:
        unit = (each.unit / plain.unit) ** 2
        # Beside a held jump, stairs would pass for more of it.
        flat = len(held.places) and each.description.model == "constant" and any_model
        misfit, found = _turns(each, least / unit, held, 0 if flat else c.MOST_TURNS)
        finalists.append((misfit * unit, found))
    return min(finalists, key=lambda each: each[0])[1]


def _misfit(fitting: Fitting) -> float:
    """The size of the line's errors, in the values' own units."""
    values, fit = fitting.trend.problem.data.values, fitting.trend.fit(fitting.description.splits)
    segments = np.repeat(np.arange(len(fit.edges) - 1), np.diff(fit.edges))
    setting, line = fitting.description.setting, fitting.levels(fit, segments, fit.time(np.arange(len(values))))
    errors = np.delete(fitting.sample.adjusted(setting, False) - line, setting.outliers)
    return float(np.linalg.norm(errors / (np.abs(fitting.sample.values).max() or 1)))


def with_turns(fitting: Fitting) -> Description:
    """Where the line would miss the size of a jump, that is held and the line is traced again;
    unless the line would then leave the values."""

    def drawn(held: Jumps) -> Fitting:
        found = fitting.description
        if found.wanders:
            found = _traced(fitting.trend, fitting.options.model == "auto", held)
        return replace(fitting, description=replace(fitting.trend, description=found).holding(held))

    held = NO_JUMPS
    best = free = drawn(held)
    while (new := ~np.isin((missed := missed_jumps(fitting, best)).places, held.places)).any():
        held = Jumps(*(np.concatenate((old, more[new])) for old, more in zip(held, missed, strict=True)))
        if _misfit(trial := drawn(held)) > 1.5 * _misfit(free):
            break
        best = trial
    return best.description
