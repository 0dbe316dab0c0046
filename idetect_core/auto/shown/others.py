"""Changes that are not of the mean take their places among those that are."""

from dataclasses import replace

import numpy as np

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import Description
from idetect_core.models import MODELS
from idetect_core.models.base import SLOPE


def _inserted(old: Description, places: np.ndarray, room: float) -> tuple[Description, np.ndarray]:
    """With those of the `places` that have so much room beside its own changes; and those."""
    places = places[[np.all(np.abs(place - old.splits) >= room) for place in places]]
    at, kind = np.searchsorted(old.splits, places), MODELS[old.model].kind
    splits, kinds = np.insert(old.splits, at, places), np.insert(old.kinds, at, kind)
    return replace(old, splits=splits, kinds=kinds), places


def onto_jumps(spreads: np.ndarray, jumps: np.ndarray, reach: int) -> np.ndarray:
    """So near a jump, a change of spread is a part of it."""
    if not len(jumps):
        return spreads
    nearest = jumps[np.abs(spreads[:, None] - jumps).argmin(axis=1)]
    return np.unique(np.where(np.abs(nearest - spreads) <= reach, nearest, spreads))


def with_spreads(fitting: Fitting) -> Description:
    old = fitting.description
    if not len(old.spreads):
        return old
    wanted = onto_jumps(old.spreads, old.splits[old.kinds != SLOPE], 2 * c.SHORTEST_TURN)
    new, places = _inserted(old, wanted, max(fitting.options.min_segment or 1, 2))
    return replace(new, spreads=places, shared=np.intersect1d(wanted, old.splits))


def with_patterns(fitting: Fitting) -> Description:
    """Within one period of a change of the mean, a cycle's new pattern is a part of that."""
    old, clock = fitting.description, fitting.sample.calendar.clock
    for term in old.setting.terms_of("pattern") * (fitting.options.model == "auto"):
        period, _, start = term.where
        place, end = np.searchsorted(clock, (start, start + period))
        room = max(end - place, fitting.options.min_segment or 1)
        old, places = _inserted(old, np.array([place]), room)
        old = replace(old, patterns=np.append(old.patterns, places))
    return old
