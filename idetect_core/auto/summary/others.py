"""Putting changes of spread and of a cycle into the table of the changes of the mean.

A *description* is a fitted model with that table. A place is the number of present values before a
change. A change's *subject* says what changes there: the mean, the spread (the size of the noise)
or a cycle. The line of the mean is free to change at every place in the table, whatever its
subject. The *reserve* has the changes that the line does not draw.
"""

from dataclasses import replace

import numpy as np

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model.changes import Changes, Subject
from idetect_core.auto.model.description import Description
from idetect_core.models import MODELS
from idetect_core.models.base import SLOPE

SAME_CHANGE = 8
"""A change of spread within so many rows of a jump is a part of that jump."""


def _inserted(old: Description, places: np.ndarray, subject: Subject, room: float) -> Description:
    """The description with changes of this subject at `places`.

    A place that is nearer than `room` values to one of the description's changes is passed over.
    """
    places = places[[np.all(np.abs(place - old.splits) >= room) for place in places]]
    new = Changes.at(places, MODELS[old.model].kind, subjects=subject)
    reserve = old.reserve[~np.isin(old.reserve.places, places)]
    return replace(old, changes=old.changes.merged_with(new), reserve=reserve)


def onto_jumps(spreads: np.ndarray, jumps: np.ndarray, furthest: int) -> np.ndarray:
    """The places of changes of spread, each moved to the nearest of the places `jumps` if that is
    at most `furthest` rows away."""
    if not len(jumps):
        return spreads
    nearest = jumps[np.abs(spreads[:, None] - jumps).argmin(axis=1)]
    return np.unique(np.where(np.abs(nearest - spreads) <= furthest, nearest, spreads))


def with_spreads(old: Description, spreads: np.ndarray, shortest: int) -> Description:
    """The description with changes of spread at these places.

    One that lies within `SAME_CHANGE` rows of a jump of the mean becomes a part of that jump, and
    one at the very place of a bend becomes a part of that bend. Any other is left out unless it has
    `shortest` values, and at least 2, between it and each change that is in the table already.
    """
    if not len(spreads):
        return old
    spreads = onto_jumps(spreads, old.splits[old.kinds != SLOPE], SAME_CHANGE)
    subjects = old.changes.subjects.copy()
    subjects[np.isin(old.splits, spreads)] |= Subject.SPREAD
    old = replace(old, changes=replace(old.changes, subjects=subjects))
    return _inserted(old, spreads, Subject.SPREAD, max(shortest, 2))


def with_patterns(fitting: Fitting) -> Description:
    """The fitting's description, with a change where a cycle takes a new pattern.

    There is none if the user named a model. Nor is there if the table has any other change nearer
    than one period, or than the user's shortest segment.
    """
    found, clock = fitting.description, fitting.sample.calendar.clock
    if fitting.options.model != "auto":
        return found
    for term in found.nuisance.terms_of("pattern"):
        period, _, start = term.pattern_change
        place, end = np.searchsorted(clock, (start, start + period))
        room = max(end - place, fitting.options.min_segment or 1)
        found = _inserted(found, np.array([place]), Subject.CYCLE, room)
    return found
