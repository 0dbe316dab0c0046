"""Adding and removing changes by hand, and carrying such edits over to another answer.

An edit runs no search. It rewrites the table of changes, and the line is fitted again. A change
that the user added or named is *given*. A detected change that they removed is *refused*, and is
removed again from any answer to which the edits are carried.

A *change-point* is the number of rows before a change, and a *split* the number of present values.
The slider sets the *count* of changes on show, along a path of fits that is computed once. A
*description* is a fitted model with its table of changes. Each row of that table has an *origin*
(found, given, or a gradual turn) and a *subject* (the mean, the spread, or both). The description's
*reserve* is a second such table, of the changes that the slider adds next.
"""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.history import NO_PARTNER, Change, Edit, own_points, partners
from idetect_core.analysis.intake import check_room
from idetect_core.auto.fit.given import with_added, with_known
from idetect_core.auto.model.changes import Origin, Subject
from idetect_core.auto.model.description import Description, NuisanceTerms
from idetect_core.data.locating import plain_time, rows_in
from idetect_core.data.observations import Observations
from idetect_core.engine.fit import NO_POINTS, edges_of
from idetect_core.errors import InputError, subject
from idetect_core.options import items

LEAN_LATER = 0.25
"""In positions. Added to a place, so that of two changes equally near it the later is meant."""


def _point_meant(data: Observations, option: str, entry: Any) -> int:
    """The change-point, counted in time order, that the user means by `entry`.

    A number is a change-point as the input counts its rows. Anything else is the time of the first
    row after the change. `option` is the argument's name, for the error message.
    """
    time = plain_time(option, entry)
    length = len(data.values)
    if isinstance(entry, Real):
        point = data.counted_as_given(time)
    else:
        point, _ = rows_in(data.timeline, option, (time, time))
    if not 0 < point < length or point != int(point):
        raise InputError(
            f"{subject(option)} has {time!r}, but a change needs rows on both sides: "
            f"change-points are whole numbers from 1 to {length - 1}."
        )
    return int(point)


def _to_remove(answer: Answer, entry: Any) -> int:
    """The change-point of the answer that the user wants removed.

    `entry` is a change-point, or the time of the value on either side of the change. An
    `InputError` is raised if no change lies there, or if it is a known event's.
    """
    data = answer.analysis.data
    points = answer.change_points
    if not len(points):
        raise InputError(f"{subject('remove')} has {entry!r}, but there are no changes.")
    offsets = answer.splits - data.splits_at(np.array(_point_meant(data, "remove", entry)))
    nearest = np.abs(offsets - LEAN_LATER).argmin()
    point = int(points[nearest])
    when = data.timeline.moment(points[nearest] - 1)
    # A time may name the value after the change, at an offset of 0, or the one before it, at 1.
    allowed_offsets = (0,) if isinstance(entry, Real) else (0, 1)
    if offsets[nearest] not in allowed_offsets:
        raise InputError(
            f"{subject('remove')} has {entry!r}, but no change lies there. The nearest is "
            f"change-point {data.counted_as_given(point)}, after {when}."
        )
    if point in answer.analysis.known_points:
        raise InputError(
            f"The change after {when} is a known event. Take it out of {subject('known')}."
        )
    return point


def _exactly_at(point: int) -> Change:
    """A change of any kind at this change-point, whose interval is that point alone."""
    return Change(point, low=point, high=point)


def _detected_near(points: Iterable[int], answer: Answer) -> np.ndarray:
    """A mask of the answer's detected changes that lie at or near these change-points."""
    detected = np.flatnonzero(~answer.given)
    changes = []
    for index in detected:
        change = answer.outline[index]
        # A gradual turn has no interval that would vouch for a distant match.
        changes.append(_exactly_at(change.point) if answer.gradual[index] else change)
    sought = tuple(map(_exactly_at, sorted(points)))
    matches = np.zeros(len(answer.splits), bool)
    length = len(answer.analysis.data.values)
    matches[detected] = partners(sought, tuple(changes), length) != NO_PARTNER
    return matches


def dropped_by_slider(answer: Answer) -> np.ndarray:
    """The change-points that the analysis chose, and that this answer's lower count lacks."""
    chosen = Answer.of(answer.analysis)
    if len(answer.splits) >= len(chosen.splits):
        return NO_POINTS
    return chosen.change_points[chosen.ranks > len(answer.splits)]


def _moved_to(lost: np.ndarray, added: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """The splits to which the user has moved the changes that were at the splits `lost`.

    Each is taken to have moved to the nearest split of `added`, unless one of `kept` lies between.
    """
    if not len(lost) or not len(added):
        return NO_POINTS
    nearest = added[np.abs(lost[:, None] - added).argmin(axis=1)]
    return nearest[np.searchsorted(kept, nearest) == np.searchsorted(kept, lost)]


def _alone_in_segments(outliers: np.ndarray, splits: np.ndarray, length: int) -> np.ndarray:
    """Those of the `outliers`, among `length` values, whose segment has no other kind of value."""
    segments = np.searchsorted(splits, outliers, "right")
    counts = np.bincount(segments, minlength=len(splits) + 1)
    return outliers[(counts == np.diff(edges_of(splits, length)))[segments]]


def _edited_nuisance(analysis: Analysis, splits: np.ndarray) -> NuisanceTerms:
    """The nuisance terms of the mean, with the outliers that suit an edited line with `splits`.

    A segment of outliers alone would measure nothing, so they count as ordinary values. Those that
    an earlier edit let in are outliers again once their segment has other values.
    """
    old = analysis.description
    searched = analysis.searched.nuisance
    length = len(analysis.sample.values)
    let_in = _alone_in_segments(searched.outliers, old.splits, length)
    outliers = np.union1d(old.nuisance.outliers, let_in)
    outliers = np.setdiff1d(outliers, _alone_in_segments(outliers, splits, length))
    bursts = np.intersect1d(np.union1d(old.nuisance.bursts, searched.bursts), outliers)
    return replace(old.nuisance, outliers=outliers, bursts=bursts)


def _edited_description(answer: Answer, added: np.ndarray, gone: np.ndarray) -> Description:
    """A description with the answer's changes, less those `gone`, plus the splits `added`.

    `gone` is a mask of the answer's changes. If the slider has been moved, the changes on show
    become the description's own.
    """
    fitting = answer.analysis.reported
    old = fitting.description
    count = len(answer.splits)

    # The changes that the slider would have added next still come next after the edit.
    reserve = old.reserve
    if count != len(old.splits):
        end_of_reserve = len(old.splits) + len(reserve)
        reserve = fitting.rows_at(fitting.path.order[count:end_of_reserve])
    reserve = reserve[~np.isin(reserve.places, np.append(answer.splits, added))]

    # `rows_at` gives the table of changes for these splits.
    current = fitting.rows_at(answer.splits)
    detected = ~answer.given
    current.origins[detected] = np.where(answer.gradual, Origin.GRADUAL, Origin.FOUND)[detected]
    kept = replace(old, changes=current[~gone], reserve=reserve, ranking=NO_POINTS)
    if not answer.analysis.seeks_spread:
        nuisance = _edited_nuisance(answer.analysis, np.union1d(kept.splits, added))
        kept = replace(kept, nuisance=nuisance)
    new = with_added(replace(fitting, description=kept), added)

    # A change that has been moved is still one of spread, if it was.
    for about in (Subject.SPREAD, Subject.SPREAD | Subject.MEAN):
        lost = current.places[gone & (current.subjects == about)]
        new.changes.subjects[np.isin(new.splits, _moved_to(lost, added, kept.splits))] = about
    return new


def _with_edit(
    answer: Answer,
    add: np.ndarray,
    gone: np.ndarray,
    refused: Iterable[int],
    waiting: tuple[int, ...] = (),
) -> Answer:
    """The answer with the change-points `add`, and without the changes where `gone` is true.

    The edit is logged, so that it can be carried over. `refused` and `waiting` go only into that
    log: the detected change-points that the user did away with, and those of their own for which
    there is no room.
    """
    analysis = answer.analysis
    description = _edited_description(answer, analysis.data.splits_at(add), gone)
    count = len(answer.splits)
    edit = Edit(
        slider_count=count if count != len(analysis.chosen) else None,
        add=tuple(add.tolist()),
        remove=tuple(answer.change_points[gone].tolist()),
        refused=tuple(map(int, refused)),
        waiting=waiting,
    )
    given_points = np.union1d(answer.change_points[answer.given & ~gone], add)
    analysis = replace(
        analysis,
        data=replace(analysis.data, given_points=tuple(given_points.tolist())),
        edits=(*analysis.edits, edit),
        saved_line=None,
    )
    if analysis.seeks_spread:
        return Answer.of(replace(analysis, spread_description=description))
    return Answer.of(replace(analysis, description=description))


def _refuse_cramped(answer: Answer, add: np.ndarray, kept: np.ndarray) -> None:
    """Refuse any of the change-points `add` that is too near another, a `kept` one or an end."""
    analysis = answer.analysis
    model = analysis.options.model
    check_room(analysis.data, model, np.sort(np.append(kept, add)), add)


def edited(answer: Answer, add: Any, remove: Any) -> Answer:
    """The answer with changes added and removed by the user.

    `add` and `remove` are each a change-point, a time, or several of them. If the slider stands
    below the chosen count, the changes that it has dropped count as refused too.
    """
    data = answer.analysis.data
    points = answer.change_points
    add = np.array([_point_meant(data, "add", each) for each in items(add)], np.int64)
    remove = np.array([_to_remove(answer, each) for each in items(remove)], np.int64)
    # Adding one that is there already makes it the user's own.
    add = np.setdiff1d(add, np.setdiff1d(points[answer.given], remove))
    if not len(add) and not len(remove):
        return answer
    taken_over = np.isin(answer.splits, data.splits_at(add)) & ~answer.given
    gone = np.isin(points, remove) | taken_over
    _refuse_cramped(answer, add, points[~gone])
    refused = points[np.isin(points, remove) & ~answer.given]
    return _with_edit(answer, add, gone, np.append(refused, dropped_by_slider(answer)))


def carried(new: Answer, added: Iterable[int], refused: Iterable[int]) -> Answer:
    """The answer `new`, with edits that the user made to another answer carried over to it.

    It gets the change-points `added`, and loses any detected change at or near those `refused`.

    A change-point for which there is no room is logged as waiting, so that it can come back.
    """
    analysis = new.analysis
    refused = sorted(set(refused))
    given = new.change_points[new.given]
    add = NO_POINTS
    waiting = []
    for point in sorted(added):
        try:
            _refuse_cramped(new, np.array([point]), np.append(given, add))
        except InputError:
            waiting.append(int(point))
        else:
            add = np.append(add, point)
    if not (len(add) or refused or waiting):
        return new
    # A detected change that stands for one of the user's own gives way to it. `with_known` adds
    # the user's changes, and drops each detected neighbour that loses its strength beside them.
    splits = analysis.data.splits_at(add)
    merged = with_known(analysis.reported, splits)
    gone = ~np.isin(new.splits, merged.splits) | np.isin(new.splits, splits)
    return _with_edit(new, add, gone | _detected_near(refused, new), refused, tuple(waiting))


def with_edits_of(old: Answer, new: Answer) -> Answer:
    """The answer `new` with the edits that were made to `old`. Both are of the same rows."""
    edits = old.analysis.edits
    refused = [point for edit in edits for point in edit.refused]
    return carried(new, own_points(edits), refused)


class Traits(NamedTuple):
    """What a rival description is known by, so that another search's like rival can be found."""

    model: str
    logarithmic: bool
    """Whether the line is straight in the logarithm."""
    correlated: bool
    """Whether the noise has memory: AR(1) or a drift."""

    @classmethod
    def of(cls, rival: Description) -> "Traits":
        """The traits of this description."""
        return cls(rival.model, rival.logarithmic, rival.noise.remembers)


def with_rival_like(traits: Traits, analysis: Analysis) -> Analysis:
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
        """The choice that the answer on show stands for."""
        return cls(tuple(shown.change_points[~shown.given].tolist()), shown.analysis.data.span)

    def count_in(self, new: Answer) -> int:
        """The count that stands for this choice on the path of `new`, an answer of the same rows.

        It is the sum of three numbers:

        - the given changes of `new`;
        - the points that were on show and lie in its range, less those that a given one replaces;
        - its detected changes in rows that were not analysed before.
        """
        data = new.analysis.data
        start, end = data.span
        chosen = tuple(_exactly_at(point) for point in self.points if start < point < end)
        given = tuple(map(_exactly_at, new.change_points[new.given].tolist()))
        replaced = np.count_nonzero(partners(chosen, given, len(data.values)) != NO_PARTNER)
        detected = new.change_points[~new.given]
        old_start, old_end = self.span
        unseen = np.count_nonzero((detected <= old_start) | (detected >= old_end))
        return int(len(given) + len(chosen) - replaced + unseen)
