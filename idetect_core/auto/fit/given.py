"""Putting the changes that the user names into a description.

A *description* is a fitted model with its table of changes. Each function takes a `Fitting`, which
holds a description with its sample and options, and returns a new description. `places` are splits:
numbers of present values before a change. A change's *strength* is its size in standard errors over
Isolate-Detect's threshold, so that at 1 it is just detected. Its *kind* is LEVEL for a jump, SLOPE
for a bend, or BOTH. The model "linear" has only bends, and "mixed" has jumps too. A *given* change
is one that the user named, and the *reserve* has the changes that the line does not draw.
"""

from dataclasses import replace

import numpy as np

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model import constants
from idetect_core.auto.model.changes import Changes, Origin, Subject
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.gains import SECOND_SIZE_COST, contrasts
from idetect_core.models import MODELS
from idetect_core.models.base import BOTH, LEVEL, SLOPE

FEWEST_FOR_SLOPE = 2
"""A segment needs so many values to have a slope of its own."""
GIVES_WAY = 0.7
"""A detected change is taken to be the given one beside it if that lowers its strength below this
share of what it was. The squared strength has then fallen by half."""


def _allowing_jumps(fitting: Fitting) -> Description:
    """The description, with its line made free to jump unless the user named a model."""
    old = fitting.description
    if old.model == "linear" and fitting.options.model == "auto":
        return replace(old, model="mixed")
    return old


def _inserted(old: Description, places: np.ndarray) -> Description:
    """The description with given changes at these places, and all its others as they were.

    They are jumps under the model "mixed", and under any other they have its only kind. A detected
    change at the same place becomes the given one, and keeps any bend that it had.
    """
    kind = LEVEL if old.model == "mixed" else MODELS[old.model].kind
    changes = old.changes.merged_with(Changes.at(places, kind))
    own = np.isin(changes.places, places)
    # The kinds are bit flags, and LEVEL | SLOPE is BOTH.
    changes.kinds[own] |= kind
    changes.origins[own] = Origin.GIVEN
    changes.subjects[own] |= Subject.MEAN
    return replace(old, changes=changes)


def _with_kinds(old: Description, kinds: np.ndarray) -> Description:
    """The description with these kinds (LEVEL, SLOPE or BOTH) for its changes."""
    return replace(old, changes=old.changes.with_kinds(kinds))


def _with_estimable_slopes(old: Description, length: int) -> Description:
    """The description of `length` values, in which each change beside a segment that is too short
    for a slope of its own is made a jump without a bend."""
    if old.model != "mixed":
        return old
    lengths = np.diff(old.splits, prepend=0, append=length)
    cramped = np.minimum(lengths[:-1], lengths[1:]) < FEWEST_FOR_SLOPE
    return _with_kinds(old, np.where(cramped, LEVEL, old.kinds))


def _strengths(fitting: Fitting, description: Description) -> np.ndarray:
    """The strength of each change of another description of the fitting's sample."""
    return replace(fitting, description=description).strengths_of(description.splits)


def _without_stand_ins(
    fitting: Fitting, found: Description, places: np.ndarray, side: int, needed: np.ndarray
) -> Description:
    """`found` without the detected neighbours that only stood in for its given changes at `places`.

    `side` is −1 for the neighbours before them and 1 for those after. Each given change is tried
    with its neighbour's kind added to its own. The neighbour is dropped if its strength then falls
    below `needed[its split]`, if the segment between the two is shorter than is allowed, or if it
    bends within `LONGEST_SPIKE` rows. The given change then keeps the added kind.

    This is for a detection that is really the user's change, found a few rows off.
    """
    own = np.flatnonzero(np.isin(found.splits, places))
    own = own[(own + side >= 0) & (own + side < len(found.splits))]
    own = own[~np.isin(found.splits[own + side], found.given)]
    neighbours = own + side

    kinds = found.kinds.copy()
    kinds[own] |= kinds[neighbours]
    with np.errstate(all="ignore"):
        trial = _with_estimable_slopes(_with_kinds(found, kinds), len(fitting.sample.values))
        strengths = np.nan_to_num(_strengths(fitting, trial)[neighbours])
    gaps = np.abs(found.splits[neighbours] - found.splits[own])
    gives_way = strengths < needed[found.splits[neighbours]]
    gives_way |= gaps < fitting.trend.problem.min_spacing
    # A bend's place is never known to a row or two.
    bends = (found.kinds[neighbours] & SLOPE) != 0
    gives_way |= bends & (gaps <= constants.LONGEST_SPIKE)

    unchanged = own[~gives_way]
    kinds[unchanged] = found.kinds[unchanged]
    kept = np.ones(len(kinds), bool)
    kept[neighbours[gives_way]] = False
    return _with_kinds(found, kinds).only(kept)


def with_known(fitting: Fitting, places: np.ndarray) -> Description:
    """The description with given changes at `places`, which replace detections of the same changes.

    A detected neighbour stays if, beside the given change, it keeps the share `GIVES_WAY` of its
    strength, or a strength of 1, at which it would be detected.
    """
    if not len(places):
        return fitting.description
    old = _allowing_jumps(fitting)
    length = len(fitting.sample.values)
    needed = np.zeros(length)
    needed[old.splits] = np.minimum(GIVES_WAY * _strengths(fitting, old), 1)
    found = _inserted(old, places)
    for side in (-1, 1):
        found = _without_stand_ins(fitting, found, places, side, needed)
    return _with_estimable_slopes(found, length)


def with_edges(fitting: Fitting, edges: np.ndarray) -> Description:
    """The description with given changes at `edges`, where held-out events begin and end.

    The values of such an event have no say in the fit, so the search saw the rows before and after
    it side by side. If the level did not come back, it found a change at or near that gap. So an
    edge that is followed by a fitted value replaces such a detection, as in `with_known`. An edge
    that is followed by a held-out value is simply inserted. No edge stays in the reserve.
    """
    if not len(edges):
        return fitting.description
    inner = np.isin(edges, fitting.sample.held_out)
    found = with_known(fitting, edges[~inner])
    found = _inserted(_allowing_jumps(replace(fitting, description=found)), edges[inner])
    return replace(found, reserve=found.reserve[~np.isin(found.reserve.places, edges)])


def with_only_known(fitting: Fitting, places: np.ndarray) -> Description:
    """Like `with_known`, but any other change that the user had given is dropped first."""
    old = fitting.description
    rest = old.only(old.changes.origins != Origin.GIVEN)
    return with_known(replace(fitting, description=rest), places)


def with_added(fitting: Fitting, places: np.ndarray) -> Description:
    """The description with given changes at `places`. Its other changes stay as they are.

    Where the model has a choice, each is a jump, a bend or both, whichever has the largest squared
    size in standard errors. Doing both is charged `SECOND_SIZE_COST` for its second parameter.
    """
    if not len(places):
        return fitting.description
    found = _inserted(_allowing_jumps(fitting), places)
    if found.model == "mixed":
        effects = replace(fitting, description=found).fixed_model.effects(found.splits, found.kinds)
        kinds = np.array((LEVEL, SLOPE, BOTH))
        as_jump, as_bend, as_both = (
            contrasts(effects, np.full(len(effects), kind)) ** 2 for kind in kinds
        )
        best = kinds[np.argmax((as_jump, as_bend, as_both - SECOND_SIZE_COST), axis=0)]
        found = _with_kinds(found, np.where(np.isin(found.splits, places), best, found.kinds))
    return _with_estimable_slopes(found, len(fitting.sample.values))
