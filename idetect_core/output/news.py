"""What an update brings: in sentences, and as the changes that fail a nightly job."""

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.auto.model.constants import EPISODE_OF_SERIES, RETURN_SHARES
from idetect_core.models.base import LEVEL
from idetect_core.output.events import event_at
from idetect_core.output.line import Line
from idetect_core.output.phrases import moment, some_moments

MOST_TOLD = 5
RECENT_ROWS, RECENT_SHARE = 12, 0.05
"""A change may take so many rows to show, or if it is the last one this share of the series."""


def _recent(answer: Answer) -> np.ndarray:
    """Whether it took the new rows to show each change. If not, it has only flickered in."""
    analysis, points = answer.analysis, answer.change_points
    seen, length = analysis.earlier.seen if analysis.earlier else 0, len(analysis.data.values)
    delays = np.full(len(points), float(max(RECENT_ROWS, length - seen)))
    # Each further row adds to the evidence for the last change, unless the level drifts anyway.
    if not analysis.description.noise.drifts:
        delays[-1:] = np.maximum(delays[-1:], RECENT_SHARE * length)
    return np.asarray(seen - points <= delays)


def _returns(answer: Answer) -> np.ndarray:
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
    way = {"rise": sizes > 0, "fall": sizes < 0, "any": True}[direction]
    tested = ~np.isin(answer.evidence, ("descriptive", "given"))
    fresh = (answer.status == "new") & _recent(answer) & ~_returns(answer)
    return answer.change_points[fresh & tested & way]


def _at_most(sentences: list[str], total: int, rest: str) -> list[str]:
    return sentences + [f"{total - MOST_TOLD:,} more {rest}."] * (total > MOST_TOLD)


def news(answer: Answer) -> list[str]:
    """After an update: how the data differ, and which changes are new, moved or gone."""
    earlier, data, status = answer.analysis.earlier, answer.analysis.data, answer.status
    if not earlier:
        return []
    line, recent, points = Line(answer), _recent(answer), answer.change_points
    new = [
        (first, last)
        for first, last in line.spans
        if "new" in status[first : last + 1] and answer.evidence[first] != "given"
    ]
    new.sort(key=lambda span: not recent[span[1]])

    def told(first: int, last: int) -> str:
        lead = "Now over" if answer.episodes[first] and status[first] != "new" else "New"
        lead = lead if recent[last] else "Further back, and not shown before"
        return f"{lead}: {event_at(line, first, last).clause}."

    def shifted(j: int) -> str:
        was, now = moment(data, earlier.changes[answer.partners[j]].point - 1), points[j] - 1
        return f"Moved: the change after {was} now lies after {moment(data, now)}."

    moved = np.flatnonzero(status == "moved")
    found = _at_most([told(*span) for span in new[:MOST_TOLD]], len(new), "are new")
    found += _at_most([shifted(j) for j in moved[:MOST_TOLD]], len(moved), "have moved")
    kept = answer.partners[answer.partners >= 0]
    if len(gone := np.delete([each.point for each in earlier.changes], kept)):
        found.append(
            f"Gone: the change{'s' * (len(gone) > 1)} after {some_moments(data, gone - 1)}."
        )
    return [*earlier.remarks, *(found or ["The changes are the same as before."])]
