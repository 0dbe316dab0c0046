"""Changes that the user names, put into a description."""

from dataclasses import replace

import numpy as np

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model import constants as c
from idetect_core.auto.model.changes import Changes, Origin, Subject
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.gains import SECOND_SIZE_COST, contrasts
from idetect_core.models import MODELS
from idetect_core.models.base import BOTH, LEVEL, SLOPE

STANDS_BESIDE_EVENT = 0.6
"""A detected change near an event with an end stays if it keeps this strength, which is about
2 standard errors, once the level is free to change across the event."""


def _opened(fitting: Fitting) -> Description:
    """The description, under a model that lets a trend jump if the options do."""
    old = fitting.description
    free = old.model == "linear" and fitting.options.model == "auto"
    return replace(old, model="mixed") if free else old


def _inserted(old: Description, places: np.ndarray) -> Description:
    """As jumps where the model has a choice. A detected change at the same place keeps its bend."""
    kind = LEVEL if old.model == "mixed" else MODELS[old.model].kind
    changes = old.changes.merged_with(Changes.at(places, kind))
    own = np.isin(changes.places, places)
    changes.kinds[own] |= kind
    changes.origins[own] = Origin.GIVEN
    changes.subjects[own] |= Subject.MEAN
    return replace(old, changes=changes)


def _with_kinds(old: Description, kinds: np.ndarray) -> Description:
    return replace(old, changes=old.changes.with_kinds(kinds))


def _determined(old: Description, length: int) -> Description:
    """A line of its own needs two values; beside a single one, a change is a plain jump."""
    if old.model != "mixed":
        return old
    lengths = np.diff(old.splits, prepend=0, append=length)
    cramped = np.minimum(lengths[:-1], lengths[1:]) < 2
    return _with_kinds(old, np.where(cramped, LEVEL, old.kinds))


def _strengths(fitting: Fitting, description: Description) -> np.ndarray:
    return replace(fitting, description=description).strengths_of(description.splits)


def with_known(fitting: Fitting, places: np.ndarray, enough: float = 1.0) -> Description:
    """With changes at `places`. A detected neighbour that would do as well there gives way.

    It stays if, beside the new change, it keeps most of its strength or a strength of `enough`.
    """
    old = _opened(fitting)
    if not len(places):
        return fitting.description
    found = _inserted(old, places)
    alone = np.zeros(len(fitting.sample.values))
    alone[old.splits] = _strengths(fitting, old)
    for side in (-1, 1):
        own = np.flatnonzero(np.isin(found.splits, places))
        own = own[(own + side >= 0) & (own + side < len(found.splits))]
        own = own[~np.isin(found.splits[own + side], found.given)]
        near, kinds = own + side, found.kinds.copy()
        kinds[own] |= kinds[near]
        gaps = np.abs(found.splits[near] - found.splits[own])
        with np.errstate(all="ignore"):
            trial = _determined(_with_kinds(found, kinds), len(alone))
            beside = np.nan_to_num(_strengths(fitting, trial)[near])
        idle = beside < np.minimum(c.GIVES_WAY * alone[found.splits[near]], enough)
        idle |= gaps < fitting.trend.problem.min_spacing
        # A bend's place is never known to a row or two.
        idle |= (gaps <= c.LONGEST_SPIKE) & (found.kinds[near] & SLOPE > 0)
        kinds[own[~idle]] = found.kinds[own[~idle]]
        found = _with_kinds(found, kinds).only(~np.isin(np.arange(len(kinds)), near[idle]))
    return _determined(found, len(alone))


def with_edges(fitting: Fitting, edges: np.ndarray) -> Description:
    """With changes at the places where held-out events begin and end.

    Only a change after the last row of a gap joins values that have a say in the fit. A detected
    neighbour may stand for it, if the level did not come back after the event.
    """
    if not len(edges):
        return fitting.description
    inner = np.isin(edges, fitting.sample.held_out)
    found = with_known(fitting, edges[~inner], STANDS_BESIDE_EVENT)
    found = _inserted(_opened(replace(fitting, description=found)), edges[inner])
    return replace(found, reserve=found.reserve[~np.isin(found.reserve.places, edges)])


def with_only_known(fitting: Fitting, places: np.ndarray) -> Description:
    """Likewise, and without any other change that the user had given."""
    old = fitting.description
    rest = old.only(old.changes.origins != Origin.GIVEN)
    return with_known(replace(fitting, description=rest), places)


def with_added(fitting: Fitting, places: np.ndarray) -> Description:
    """With changes at `places`, each of the kind that fits best. The others stay as they are."""
    if not len(places):
        return fitting.description
    found = _inserted(_opened(fitting), places)
    if found.model == "mixed":
        effects = replace(fitting, description=found).fixed_model.effects(found.splits, found.kinds)
        kinds = np.array((LEVEL, SLOPE, BOTH))
        gains = [contrasts(effects, np.full(len(effects), kind)) ** 2 for kind in kinds]
        gains[-1] -= SECOND_SIZE_COST
        best = kinds[np.argmax(gains, axis=0)]
        found = _with_kinds(found, np.where(np.isin(found.splits, places), best, found.kinds))
    return _determined(found, len(fitting.sample.values))
