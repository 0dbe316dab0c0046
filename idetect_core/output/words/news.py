"""What an update brings: in sentences, and as the changes that fail a nightly job."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.history import Earlier
from idetect_core.auto.model.constants import EPISODE_OF_SERIES, RETURN_SHARES
from idetect_core.data.observations import Observations
from idetect_core.models.base import CYCLE, LEVEL
from idetect_core.output.words.drawn_line import Line
from idetect_core.output.words.events import event_at
from idetect_core.output.words.quantities import moment, some_moments

MOST_TOLD = 5
"""At most this many new changes get a sentence each, and as many moved ones."""
FURTHER_BACK = "Further back, and not shown before"
UNCHANGED = "The changes are the same as before."
RECENT_ROWS = 12
"""A change may take this many rows to show, and is still news then."""
RECENT_SHARE = 0.05
"""The last change may take this share of the series, since a faint shift shows slowly."""


def recent(points: np.ndarray, earlier: Earlier | None, length: int, drifts: bool) -> np.ndarray:
    """Whether it took the new rows to show each change. If not, it has only flickered in."""
    seen = earlier.seen if earlier else 0
    delays = np.full(len(points), float(max(RECENT_ROWS, length - seen)))
    # Each further row adds to the evidence for the last change, unless the level drifts anyway.
    if not drifts:
        delays[-1:] = np.maximum(delays[-1:], RECENT_SHARE * length)
    return np.asarray(seen - points <= delays)


def _recent(answer: Answer) -> np.ndarray:
    analysis = answer.analysis
    length, drifts = len(analysis.data.values), analysis.description.noise.drifts
    return recent(answer.change_points, analysis.earlier, length, drifts)


def returning(answer: Answer) -> np.ndarray:
    """Whether each change only carries on an episode, or takes back the jump just before it."""
    numbers, sizes, jumps = answer.episodes, answer.measures.size, answer.kinds == LEVEL
    brief = np.diff(answer.splits) <= EPISODE_OF_SERIES * len(answer.analysis.sample.values)
    back = np.abs(sizes[1:] + sizes[:-1]) < RETURN_SHARES[1] * np.abs(sizes[:-1])
    returns = np.zeros(len(numbers), bool)
    # What follows a finished episode begins something else.
    returns[1:] = np.where(
        numbers[:-1] > 0, numbers[1:] == numbers[:-1], brief & back & jumps[1:] & jumps[:-1]
    )
    return returns


def alarms(answer: Answer, direction: str) -> np.ndarray:
    """The change-points that are news, and that go "any" way, that "rise" or that "fall"."""
    sizes = answer.measures.size
    # A cycle that grows is no rise.
    sizes = np.where(answer.kinds == CYCLE, 0, sizes)
    way = {"rise": sizes > 0, "fall": sizes < 0, "any": True}[direction]
    tested = ~answer.descriptive & ~answer.given
    fresh = (answer.status == "new") & _recent(answer) & ~returning(answer)
    return answer.change_points[fresh & tested & way]


def _at_most(sentences: list[str], total: int, rest: str) -> list[str]:
    """The sentences, and one more that counts those of the `total` that got none."""
    if total <= MOST_TOLD:
        return sentences
    return [*sentences, f"{total - MOST_TOLD:,} more {rest}."]


def _not_analysed(earlier: Earlier, data: Observations) -> list[str]:
    """A sentence on the new rows that are ignored or lie outside the analysed range, if any do."""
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


def in_sentences(
    earlier: Earlier,
    data: Observations,
    points: np.ndarray,
    partners: np.ndarray,
    new: Iterable[str],
    count: int,
) -> list[str]:
    """How the data differ, the first of `count` sentences on what is `new`, and what else moved."""
    was = np.array([each.point for each in earlier.changes], np.int64)
    kept = partners >= 0
    moved = [
        f"Moved: the change after {moment(data, old - 1)} now lies after {moment(data, now - 1)}."
        for old, now in zip(was[partners[kept]], points[kept], strict=True)
        if old != now
    ]
    found = _at_most(list(islice(new, MOST_TOLD)), count, "are new")
    found += _at_most(moved[:MOST_TOLD], len(moved), "have moved")
    if len(gone := np.delete(was, partners[kept])):
        found.append(
            f"Gone: the change{'s' * (len(gone) > 1)} after {some_moments(data, gone - 1)}."
        )
    left_out = _not_analysed(earlier, data)
    if not found and not left_out:
        found = [UNCHANGED]
    return [*earlier.remarks, *left_out, *found]


def new_events(line: Line) -> list[tuple[str, int]]:
    """The place in `line.spans` of each event that an update brings, after its heading."""
    answer, status = line.answer, line.answer.status
    if not answer.analysis.earlier:
        return []
    fresh, found = _recent(answer), []
    for k, (first, last) in enumerate(line.spans):
        if "new" in status[first : last + 1] and not answer.given[first]:
            lead = "Now over" if answer.episodes[first] and status[first] != "new" else "New"
            found.append((lead if fresh[last] else FURTHER_BACK, k))
    return sorted(found, key=lambda each: each[0] == FURTHER_BACK)


def _new_given(line: Line) -> list[tuple[str, int]]:
    """Like `new_events`, for the known events and the user's own changes."""
    answer = line.answer
    found = []
    for k, (first, last) in enumerate(line.spans):
        if answer.given[first] and "new" in answer.status[first : last + 1]:
            lead = "New, and given by you" if answer.status[first] == "new" else "Now over"
            found.append((lead, k))
    return found


def news(answer: Answer) -> list[str]:
    """After an update: how the data differ, and which changes are new, moved or gone."""
    earlier = answer.analysis.earlier
    if not earlier:
        return []
    line = Line(answer)
    new = new_events(line) + _new_given(line)
    sentences = (f"{lead}: {event_at(line, *line.spans[k]).clause}." for lead, k in new)
    data = answer.analysis.data
    return in_sentences(earlier, data, answer.change_points, answer.partners, sentences, len(new))
