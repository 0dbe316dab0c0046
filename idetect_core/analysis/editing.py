"""The user's own changes to an answer, and carrying them over to another."""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.history import Change, Edit, own_points, partners
from idetect_core.analysis.intake import check_room
from idetect_core.auto.fit.given import with_added, with_known
from idetect_core.auto.model.changes import Origin, Subject
from idetect_core.auto.model.description import Description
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


def _applied(
    answer: Answer,
    add: np.ndarray,
    gone: np.ndarray,
    refused: Iterable[int],
    waiting: tuple[int, ...] = (),
) -> Answer:
    """With the change-points `add`, and without the changes where `gone` is true.

    `refused` and `waiting` are only recorded; see `Edit`.
    """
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
    refused = tuple(map(int, refused))
    edit = Edit(slid, tuple(add.tolist()), tuple(removed.tolist()), refused, waiting)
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
    """`new` with the user's change-points, and without the changes that they refused.

    A change-point for which there is no room is recorded as waiting, so that it can come back.
    """
    analysis = new.analysis
    refused = sorted(set(refused))
    given = new.change_points[new.given]
    add = NO_POINTS
    waiting = []
    for point in sorted(added):
        try:
            _check(new, np.array([point]), np.append(given, add))
        except InputError:
            waiting.append(int(point))
        else:
            add = np.append(add, point)
    if not (len(add) or refused or waiting):
        return new
    # A detected change that stands for one of the user's own gives way to it.
    splits = analysis.data.splits_at(add)
    merged = with_known(analysis.counted, splits)
    gone = ~np.isin(new.splits, merged.splits) | np.isin(new.splits, splits)
    return _applied(new, add, gone | _same(refused, new), refused, tuple(waiting))


def with_edits_of(old: Answer, new: Answer) -> Answer:
    """The edits of an answer, made to one of the same rows under other settings."""
    edits = old.analysis.edits
    return carried(new, own_points(edits), (point for edit in edits for point in edit.refused))


class Traits(NamedTuple):
    """What a reading is known by among the rivals of another search."""

    model: str
    logarithmic: bool
    correlated: bool

    @classmethod
    def of(cls, rival: Description) -> "Traits":
        return cls(rival.model, rival.logarithmic, rival.noise.remembers)


def with_reading_like(traits: Traits, analysis: Analysis) -> Analysis:
    """The analysis under its best rival with these traits; unchanged if it has none."""
    for index, rival in enumerate(analysis.rivals):
        if Traits.of(rival) == traits:
            return analysis.rival(index)
    return analysis


class SliderChoice(NamedTuple):
    """Where the user left the slider, in a form that means the same under other events and ranges.

    A bare count would not: an event adds a change, and a narrower range leaves some out.
    """

    points: tuple[int, ...]
    """The detected change-points that were on show."""
    span: tuple[int, int]
    """The rows that were analysed: the first, and the one after the last."""

    @classmethod
    def of(cls, shown: Answer) -> "SliderChoice":
        return cls(tuple(shown.change_points[~shown.given].tolist()), shown.analysis.data.span)

    def count_in(self, new: Answer) -> int:
        """The count that stands for this choice on the path of `new`, an answer of the same rows.

        It is the sum of the given changes of `new`, the chosen points in its range for which none
        of those stands, and its detected changes in rows that were not analysed before.
        """
        data = new.analysis.data
        chosen = tuple(Change(p, p, p) for p in self.points if data.span[0] < p < data.span[1])
        given = tuple(Change(p, p, p) for p in new.change_points[new.given].tolist())
        replaced = np.count_nonzero(partners(chosen, given, len(data.values)) >= 0)
        detected = new.change_points[~new.given]
        unseen = np.count_nonzero((detected <= self.span[0]) | (detected >= self.span[1]))
        return int(len(given) + len(chosen) - replaced + unseen)
