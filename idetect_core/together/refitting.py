"""Second thoughts on each column's slope and noise, in the light of the other columns."""

from dataclasses import replace
from math import log

import numpy as np

from idetect_core.auto.model.constants import STRONG
from idetect_core.models.base import LEVEL
from idetect_core.together.column_models import DRIFTING, LAG, STATIONARY, ColumnModel

FREQUENT, NEAR = 20, 5
"""A column may be restless from so many steps on. A step within so many rows of another column's is
shared: 95% of steps of 1.5σ are placed as well."""
ODDS = 6.0
"""20 to 1: the most that the other columns say about one."""
DRIFT_COST = 4.0
"""For the size of a drift: about 2 log of the number of choices."""


def calmed(models: tuple[ColumnModel, ...]) -> tuple[ColumnModel, ...]:
    """With drift for a column that takes modest steps again and again, as a thermostat does.

    Then only a step that stands out beside those counts, or one that others share.
    """
    own, found = [each.rows[each.description.splits] for each in models], list(models)
    for j, steps in enumerate(own):
        if len(models) > 1 and len(steps) >= FREQUENT:
            others = np.sort(np.concatenate(own[:j] + own[j + 1 :]))
            shared = np.searchsorted(others, steps + NEAR) > np.searchsorted(others, steps - NEAR)
            if shared.mean() < 0.5 and np.median(models[j].strengths) < 3 * STRONG:
                large = models[j].description.splits[models[j].strengths >= 3 * STRONG]
                drifting = models[j].refitted(models[j].sloped, DRIFTING, large)[1]
                found[j] = replace(drifting, restless=True)
    return tuple(found)


def _stepping(model: ColumnModel, places: np.ndarray, due: np.ndarray) -> tuple[float, ColumnModel]:
    """The column in stationary noise, with the jumps that pay their `due`; and its cost."""
    rivals = []
    for sloped in {False, model.sloped}:
        every = model.refitted(sloped, STATIONARY, model.splits_at(places))[1]
        paying = every.contrasts(places)[0] ** 2 > due + DRIFT_COST / 2
        paying |= np.isin(model.splits_at(places), model.plain)
        cost, found = model.refitted(sloped, STATIONARY, model.splits_at(places[paying]))
        rivals.append((cost + due[paying].sum(), found))
    return min(rivals, key=lambda each: each[0])


def _smooth(model: ColumnModel) -> tuple[float, ColumnModel]:
    """The column with no jump, but a slope or a drift; and its cost."""
    cost, drifting = model.refitted(model.sloped, DRIFTING)
    rivals = model.refitted(True, STATIONARY), (cost + DRIFT_COST, drifting)
    return min(rivals, key=lambda each: each[0])


def _settled(model: ColumnModel, plain: np.ndarray) -> bool:
    """Whether the column has shown alone what it is. `plain` has all columns' plain changes."""
    found, own = model.description, model.rows[model.plain]
    # Drifts of their own do not make two columns step on the same row.
    if np.count_nonzero(np.abs(own[:, None] - plain) <= LAG) >= 1.5 * len(own) > 0:
        return True
    # A drift cannot account for a jump that is far beyond doubt, or that stands out from a drift.
    clear = np.any(model.strengths >= STRONG * (1 if found.wanders else 3))
    return bool(clear or found.noise.walks or model.restless or any(found.kinds != LEVEL))


def refitted(
    models: tuple[ColumnModel, ...], places: np.ndarray, marks: np.ndarray
) -> tuple[ColumnModel, ...]:
    """Each column as stepping at the shared places or as smooth, whichever suits it and the table.

    Alone, a column cannot tell a faint step from a faint slope or drift. Here the columns that
    moved share the cost of a place. A level column becomes smooth only where most are.
    """
    length, found = models[0].length, list(models)
    due = np.minimum(2 * log(length * len(models)) / marks.sum(axis=1), log(length))
    plain = np.concatenate([each.rows[each.plain] for each in models])
    free = [j for j, each in enumerate(models) if not _settled(each, plain)]
    rivals = [(_stepping(models[j], places, due), _smooth(models[j])) for j in free]
    leads = np.array([steps[0] - smooth[0] for steps, smooth in rivals])
    common = np.clip(leads, -ODDS, ODDS).sum() > 0
    for j, lead, (steps, smooth) in zip(free, leads, rivals, strict=True):
        was_smooth = models[j].sloped or models[j].description.noise.drifts
        found[j] = (smooth if (lead > -ODDS if common else was_smooth and lead > 0) else steps)[1]
    # Alone, a column that moves between a few levels may pass for a walk with heavy tails.
    for j, each in enumerate(models):
        if each.description.noise.walks and not (each.restless or len(each.plain)):
            cost, stepping = _stepping(each.unweighted(), places, due)
            found[j] = stepping if cost < _smooth(each.unweighted())[0] - 2 * ODDS else each
    return tuple(found)
