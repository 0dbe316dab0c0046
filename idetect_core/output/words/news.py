"""What an update brings: in sentences, and as the changes that fail a nightly job.

An *update* analyses a series again after rows were added, and compares the changes with those of
the `Earlier` analysis. Each is then "new", "kept" or "moved". An *episode* is several changes that
lead away from the line and soon back to it.
"""

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.history import NO_PARTNER, Earlier
from idetect_core.auto.model.constants import EPISODE_OF_SERIES, RETURN_SHARES
from idetect_core.data.observations import Observations
from idetect_core.models.base import CYCLE, LEVEL
from idetect_core.output.words.drawn_line import Line
from idetect_core.output.words.events import event_at
from idetect_core.output.words.quantities import moment, some_moments

MOST_TOLD = 5
"""At most this many new changes get a sentence each, and as many moved ones."""
FURTHER_BACK = "Further back, and not shown before"
"""The heading of a change that is new to the answer, but lies well before the added rows."""
UNCHANGED = "The changes are the same as before."
"""The sentence for an update that brings nothing."""
RECENT_ROWS = 12
"""A change may take this many rows to show, and is still news then."""
RECENT_SHARE = 0.05
"""The last change may take this share of the series, since a faint shift shows slowly."""


class NewEvent(NamedTuple):
    """An event that an update brings."""

    heading: str
    """The words before its clause, such as "New" or "Now over"."""
    span_index: int
    """Its index in `Line.spans`."""


def recent(points: np.ndarray, earlier: Earlier | None, length: int, drifts: bool) -> np.ndarray:
    """Whether each of these change-points is late enough that it took the new rows to show it.

    A change that lies further back had all its evidence in the old rows, so if it is new, it has
    only crossed the threshold by chance. A recent change lies in the new rows, or before the end of
    the old ones by at most `RECENT_ROWS` or the number of new rows, whichever is more. The last
    change may also lie back by the share `RECENT_SHARE` of all rows, unless the trend `drifts` as
    a random walk. `points` are in rising order, and `length` is the number of rows now.
    """
    old_rows = earlier.seen if earlier else 0
    delays = np.full(len(points), float(max(RECENT_ROWS, length - old_rows)))
    # Each further row adds to the evidence for the last change, unless the level drifts anyway.
    if not drifts:
        delays[-1:] = np.maximum(delays[-1:], RECENT_SHARE * length)
    return np.asarray(old_rows - points <= delays)


def _recent(answer: Answer) -> np.ndarray:
    """Whether each of the answer's changes is late enough that it took the new rows to show it."""
    analysis = answer.analysis
    drifts = analysis.description.noise.drifts
    return recent(answer.change_points, analysis.earlier, len(analysis.data.values), drifts)


def returning(answer: Answer) -> np.ndarray:
    """Whether each change only carries on an episode, or soon takes back the jump before it.

    *Soon* is within the longest episode, the share `EPISODE_OF_SERIES` of the values. A jump is
    taken back if less than the share `RETURN_SHARES.never` of it is left.
    """
    episodes = answer.episodes
    sizes = answer.measures.size
    is_jump = answer.kinds == LEVEL
    # These arrays compare each change from the second on with the one before it.
    soon = np.diff(answer.splits) <= EPISODE_OF_SERIES * len(answer.analysis.sample.values)
    cancels = np.abs(sizes[1:] + sizes[:-1]) < RETURN_SHARES.never * np.abs(sizes[:-1])
    takes_back = soon & cancels & is_jump[1:] & is_jump[:-1]
    same_episode = episodes[1:] == episodes[:-1]
    returns = np.zeros(len(episodes), bool)
    # What follows a finished episode begins something else.
    returns[1:] = np.where(episodes[:-1] > 0, same_episode, takes_back)
    return returns


def alarms(answer: Answer, direction: str) -> np.ndarray:
    """The change-points that should fail a nightly job. `direction` is "rise", "fall" or "any".

    Such a change is new, recent, abrupt, not given by the user, and no return to an earlier level.
    """
    # A cycle that grows is no rise.
    sizes = np.where(answer.kinds == CYCLE, 0, answer.measures.size)
    in_direction = {"rise": sizes > 0, "fall": sizes < 0, "any": True}[direction]
    tested = ~answer.gradual & ~answer.given
    is_news = (answer.status == "new") & _recent(answer) & ~returning(answer)
    return answer.change_points[is_news & tested & in_direction]


def _at_most(sentences: list[str], total: int, singular: str, plural: str) -> list[str]:
    """The sentences, and one that counts those of the `total` that got none: "3 more are new".

    That one ends in the words `singular` if it counts just one, and otherwise in `plural`.
    """
    if total <= MOST_TOLD:
        return sentences
    untold = total - MOST_TOLD
    return [*sentences, f"{untold:,} more {singular if untold == 1 else plural}."]


def _not_analysed(earlier: Earlier, data: Observations) -> list[str]:
    """A sentence on the new rows that are ignored or lie outside the analysed range, if any do.

    For example, "Of the new rows, 3 were left out: the analysed range ends at 2024-06-30."
    """
    rows = np.arange(len(data.values) - earlier.added, len(data.values))
    left_out = rows >= data.span[1]
    cause = f"the analysed range ends at {moment(data, data.span[1] - 1)}"
    if data.ignored is not None and data.ignored[rows[~left_out]].any():
        cause = f"some are ignored, and {cause}" if left_out.any() else "those times are ignored"
        left_out |= data.ignored[rows]
    count = int(left_out.sum())
    if not count:
        return []
    if count < len(rows):
        return [f"Of the new rows, {count:,} {'was' if count == 1 else 'were'} left out: {cause}."]
    return [f"The new {'row was' if count == 1 else 'rows were'} not analysed: {cause}."]


def update_sentences(
    earlier: Earlier,
    data: Observations,
    points: np.ndarray,
    partners: np.ndarray,
    new: Iterable[str],
    count: int,
) -> list[str]:
    """The sentences on an update: how the data differ, and which changes are new, moved or gone.

    `points` are the change-points now, and `partners` has each one's index among the earlier
    changes, or `NO_PARTNER`.

    `new` yields a sentence for each of `count` new events, and only the first few are taken. The
    others are like "Moved: the change after 1898 now lies after 1899." and "Gone: the change after
    1940."
    """
    old_points = np.array([each.point for each in earlier.changes], np.int64)
    matched = partners != NO_PARTNER
    moved = [
        f"Moved: the change after {moment(data, old - 1)} now lies after {moment(data, now - 1)}."
        for old, now in zip(old_points[partners[matched]], points[matched], strict=True)
        if old != now
    ]
    sentences = _at_most(list(islice(new, MOST_TOLD)), count, "is new", "are new")
    sentences += _at_most(moved[:MOST_TOLD], len(moved), "has moved", "have moved")
    gone = np.delete(old_points, partners[matched])
    if len(gone):
        noun = "changes" if len(gone) > 1 else "change"
        sentences.append(f"Gone: the {noun} after {some_moments(data, gone - 1)}.")
    left_out = _not_analysed(earlier, data)
    if not sentences and not left_out:
        sentences = [UNCHANGED]
    return [*earlier.remarks, *left_out, *sentences]


def new_events(line: Line) -> list[NewEvent]:
    """The detected events that have a new change, the recent ones first.

    The heading is "New", or "Now over" for an episode whose start was shown before, or
    `FURTHER_BACK` if the event is not recent.
    """
    answer = line.answer
    if not answer.analysis.earlier:
        return []
    is_recent = _recent(answer)
    latest = []
    further_back = []
    for index, (first, last) in enumerate(line.spans):
        if answer.given[first] or "new" not in answer.status[first : last + 1]:
            continue
        if not is_recent[last]:
            further_back.append(NewEvent(FURTHER_BACK, index))
        elif answer.episodes[first] and answer.status[first] != "new":
            latest.append(NewEvent("Now over", index))
        else:
            latest.append(NewEvent("New", index))
    return latest + further_back


def _new_given(line: Line) -> list[NewEvent]:
    """The known events and the user's own changes that have begun or ended since the last run."""
    answer = line.answer
    found = []
    for index, (first, last) in enumerate(line.spans):
        if answer.given[first] and "new" in answer.status[first : last + 1]:
            heading = "New, and given by you" if answer.status[first] == "new" else "Now over"
            found.append(NewEvent(heading, index))
    return found


def news(answer: Answer) -> list[str]:
    """After an update: how the data differ, and which changes are new, moved or gone.

    For example, "New: the level fell 24% (−24) from 100 to 76 after 2024-07-22." The list is empty
    if the answer is no update.
    """
    earlier = answer.analysis.earlier
    if not earlier:
        return []
    line = Line(answer)
    new = new_events(line) + _new_given(line)
    sentences = (
        f"{heading}: {event_at(line, *line.spans[index]).clause}." for heading, index in new
    )
    data = answer.analysis.data
    return update_sentences(
        earlier, data, answer.change_points, answer.partners, sentences, len(new)
    )
