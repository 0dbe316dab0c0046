"""The user's own changes to an answer, and carrying them over to another."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.history import Change, Edit, partners
from idetect_core.analysis.intake import check_room
from idetect_core.auto.fit.given import with_added, with_known
from idetect_core.auto.model.changes import Origin, Subject
from idetect_core.data.locating import plain_time, rows_in
from idetect_core.data.observations import Observations
from idetect_core.engine.fit import NO_POINTS
from idetect_core.errors import InputError, subject
from idetect_core.options import items


def _point(data: Observations, option: str, given: Any) -> int:
    """In time order. A number is a change-point; anything else is the time of the next row."""
    time, length = plain_time(option, given), len(data.values)
    if isinstance(given, Real):
        point = data.counted_as_given(time)
    else:
        point = rows_in(data.timeline, option, (time, time))[0]
    if not 0 < point < length or point != int(point):
        raise InputError(
            f"{subject(option)} has {time!r}, but a change needs rows on both sides: "
            f"change-points are whole numbers from 1 to {length - 1}."
        )
    return int(point)


def _to_remove(answer: Answer, given: Any) -> int:
    """The change-point that is meant. A time may be that of the value on either side of it."""
    data, points = answer.analysis.data, answer.change_points
    if not len(points):
        raise InputError(f"{subject('remove')} has {given!r}, but there are no changes.")
    split = data.splits_at(np.array(_point(data, "remove", given)))
    j = np.abs(answer.splits - split - 0.25).argmin()
    point, when = int(points[j]), data.timeline.moment(points[j] - 1)
    if not 0 <= answer.splits[j] - split <= (not isinstance(given, Real)):
        raise InputError(
            f"{subject('remove')} has {given!r}, but no change lies there. The nearest is "
            f"change-point {data.counted_as_given(point)}, after {when}."
        )
    if point in answer.analysis.known_points:
        raise InputError(
            f"The change after {when} is a known event. Take it out of {subject('known')}."
        )
    return point


def _same(old: Iterable[int], answer: Answer) -> np.ndarray:
    """Which of the answer's detected changes are these change-points, perhaps moved a little."""
    free = np.flatnonzero(~answer.given)
    places = tuple(Change(point, point, point) for point in sorted(old))
    # A descriptive change has no interval that would vouch for a distant match.
    changes = tuple(
        Change(each.point, each.point, each.point) if answer.descriptive[j] else each
        for j in free
        for each in [answer.outline[j]]
    )
    found = np.zeros(len(answer.splits), bool)
    found[free] = partners(places, changes, len(answer.analysis.data.values)) >= 0
    return found


def dropped_by_slider(answer: Answer) -> np.ndarray:
    """The change-points that were chosen, and that this count lacks."""
    chosen = Answer.of(answer.analysis)
    if len(answer.splits) >= len(chosen.splits):
        return NO_POINTS
    return chosen.change_points[chosen.ranks > len(answer.splits)]


def _heirs(lost: np.ndarray, added: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """For each of the splits that are `lost`, the nearest `added`, unless a `kept` is between."""
    if not len(lost) or not len(added):
        return NO_POINTS
    nearest = added[np.abs(lost[:, None] - added).argmin(axis=1)]
    return nearest[np.searchsorted(kept, nearest) == np.searchsorted(kept, lost)]


def _applied(answer: Answer, add: np.ndarray, gone: np.ndarray, refused: Iterable[int]) -> Answer:
    """With the change-points `add`, and without the changes where `gone` is true."""
    analysis, count = answer.analysis, len(answer.splits)
    data, fitting = analysis.data, analysis.counted
    old, places = fitting.description, data.splits_at(add)
    # What the slider would have brought next, it still brings next.
    reserve = old.reserve
    if count != len(old.splits):
        reserve = fitting.rows_at(analysis.path.order[count : len(old.splits) + len(reserve)])
    reserve = reserve[~np.isin(reserve.places, np.append(answer.splits, places))]
    current = fitting.rows_at(answer.splits)
    current.origins[~answer.given] = np.where(answer.descriptive, Origin.GRADUAL, Origin.FOUND)[
        ~answer.given
    ]
    shown = replace(old, changes=current[~gone], reserve=reserve, ranking=NO_POINTS)
    found = with_added(replace(fitting, description=shown), places)
    # A change that has been moved is still one of spread, if it was.
    for about in (Subject.SPREAD, Subject.SPREAD | Subject.MEAN):
        heirs = _heirs(current.places[gone & (current.subjects == about)], places, shown.splits)
        found.changes.subjects[np.isin(found.splits, heirs)] = about
    removed = answer.change_points[gone]
    slid = count if count != len(old.splits) else None
    edit = Edit(slid, tuple(add.tolist()), tuple(removed.tolist()), tuple(map(int, refused)))
    own = np.union1d(answer.change_points[np.isin(answer.splits, shown.given)], add)
    analysis = replace(
        analysis,
        data=replace(data, exact=tuple(own.tolist())),
        edits=(*analysis.edits, edit),
        saved_line=None,
        **{"spread" if analysis.spread else "description": found},  # type: ignore[arg-type]
    )
    return Answer.of(analysis)


def _check(answer: Answer, add: np.ndarray, kept: np.ndarray) -> None:
    analysis = answer.analysis
    model = analysis.options.model
    check_room(analysis.data, model, np.sort(np.append(kept, add)), add)


def edited(answer: Answer, add: Any, remove: Any) -> Answer:
    """See `Result.edit`."""
    data, points = answer.analysis.data, answer.change_points
    add = np.array([_point(data, "add", each) for each in items(add)], np.int64)
    remove = np.array([_to_remove(answer, each) for each in items(remove)], np.int64)
    # Adding one that is there already makes it the user's own.
    add = np.setdiff1d(add, np.setdiff1d(points[answer.given], remove))
    if not len(add) and not len(remove):
        return answer
    gone = np.isin(points, remove) | (np.isin(answer.splits, data.splits_at(add)) & ~answer.given)
    _check(answer, add, points[~gone])
    refused = points[np.isin(points, remove) & ~answer.given]
    return _applied(answer, add, gone, np.append(refused, dropped_by_slider(answer)))


def carried(new: Answer, added: Iterable[int], refused: Iterable[int]) -> Answer:
    """`new` with the user's change-points that it has room for, and without the refused ones."""
    analysis, data, refused = new.analysis, new.analysis.data, sorted(set(refused))
    add, given = NO_POINTS, new.change_points[new.given]
    for point in sorted(added):
        with suppress(InputError):
            _check(new, np.array([point]), np.append(given, add))
            add = np.append(add, point)
    if not len(add) and not refused:
        return new
    # A detected change that stands for one of the user's own gives way to it.
    merged = with_known(analysis.counted, data.splits_at(add))
    gone = ~np.isin(new.splits, merged.splits) | np.isin(new.splits, data.splits_at(add))
    return _applied(new, add, gone | _same(refused, new), refused)


def with_edits_of(old: Answer, new: Answer) -> Answer:
    """The edits of an answer, made to one of the same data under other settings."""
    if not old.analysis.edits:
        return new
    added = set(old.change_points[old.given].tolist()) - set(old.analysis.known_points)
    return carried(new, added, (point for each in old.analysis.edits for point in each.refused))
