"""Which neighbouring changes of the line a person would see as one event.

Changes are one event if they belong to the same *episode*, which leads away from the line and soon
back. They are also one event if they make a single *move*: the two ends of a steep ramp, or jumps
in quick succession. A change that is in no episode is called *lasting*.

Changes are numbered from 0 in time order, and positions count the values that are present.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.models.base import BOTH, LEVEL, SLOPE

STEEP_RATIO = 4.0
"""A stretch is a steep ramp if its absolute slope is over this many times the mean elsewhere."""
BRIEF_SHARE = 0.015
"""Two jumps come in quick succession if at most this share of the series lies between them."""
CALM_RATIO = 4.0
"""Jumps that go opposite ways are one move only if the stretches before and after them are each at
least this many times as long as the stretch between them."""


class Stretches(NamedTuple):
    """The pieces into which the lasting changes cut the line. There is one more than changes."""

    lengths: np.ndarray
    """The length of each, in typical steps between rows, and at least 1."""
    rises: np.ndarray
    """How far the line rises within each, in the data's units. A fall is negative."""


def lasting_changes(answer: Answer) -> np.ndarray:
    """The numbers of the jumps and bends that are part of no episode."""
    of_the_mean = np.isin(answer.kinds, (LEVEL, SLOPE, BOTH))
    return np.flatnonzero(of_the_mean & (answer.episodes == 0))


def same_episode_as_next(answer: Answer) -> np.ndarray:
    """For each change but the last, whether it and the next belong to one episode."""
    episodes = answer.episodes
    return np.asarray((episodes[1:] == episodes[:-1]) & (episodes[1:] > 0))


def before_and_after(
    answer: Answer, first: np.ndarray | int, last: np.ndarray | int
) -> tuple[np.ndarray, np.ndarray]:
    """The last position before the change `first`, and the first at which `last` is complete.

    A bend is complete at its corner, which is one position earlier than a jump's new level.
    """
    splits = answer.splits
    after = np.where(answer.kinds[last] == SLOPE, splits[last] - 1, splits[last])
    return splits[first] - 1, after


def stretches_between(answer: Answer, times: np.ndarray, baseline: np.ndarray) -> Stretches:
    """The stretches before, between and after the lasting changes.

    `baseline` is the line at each of the `times`, carried straight through its episodes.
    """
    lasting = lasting_changes(answer)
    before, after = before_and_after(answer, lasting, lasting)
    starts = np.append(0, after)
    ends = np.append(before, len(baseline) - 1)
    lengths = np.maximum(times[ends] - times[starts], 1)
    return Stretches(lengths, baseline[ends] - baseline[starts])


def _steep(stretches: Stretches) -> np.ndarray:
    """Whether each stretch's absolute slope is over `STEEP_RATIO` times the mean of the others'.

    That mean is their summed absolute rises over their summed lengths.
    """
    distances = np.abs(stretches.rises)
    distance_elsewhere = distances.sum() - distances
    length_elsewhere = stretches.lengths.sum() - stretches.lengths
    # The two slopes are compared by cross-multiplying.
    return np.asarray(
        distances * length_elsewhere > STEEP_RATIO * distance_elsewhere * stretches.lengths
    )


def _same_move_as_next(answer: Answer, lasting: np.ndarray, stretches: Stretches) -> np.ndarray:
    """For each of the `lasting` changes but the last, whether it and the next make one move.

    Two changes do so in three cases:

    - The stretch between them is steep, and neither of them jumps against it.
    - The stretch is brief, and both jump the same way.
    - The stretch is a brief detour: one jump goes against the move, with a long calm on each side.

    A change that the user gave is joined to none.
    """
    # +1 for a jump up, −1 for a jump down and 0 for a bend.
    jump_signs = np.sign(answer.measures.size[lasting])
    jump_signs[answer.kinds[lasting] == SLOPE] = 0
    # From here on an array has one entry for each pair of neighbours, with the stretch between.
    lengths = stretches.lengths[1:-1]
    steep = _steep(stretches)[1:-1]
    # A pair goes the way of the stretch between if that is steep, and else of its later jump.
    directions = np.where(steep, np.sign(stretches.rises[1:-1]), jump_signs[1:])
    # Positive if both jump in that direction, negative if either jumps against it, and else zero.
    agreement = np.minimum(jump_signs[1:] * directions, jump_signs[:-1] * directions)
    calm = np.minimum(stretches.lengths[:-2], stretches.lengths[2:])
    detour = (agreement < 0) & (lengths * CALM_RATIO <= calm)
    brief = lengths <= BRIEF_SHARE * stretches.lengths.sum()
    one_move = (steep & (agreement >= 0)) | (brief & (detour | (agreement > 0)))

    nothing_between = np.diff(lasting) == 1
    detected = ~answer.given[lasting]
    one_move &= nothing_between & detected[1:] & detected[:-1]
    # A move ends where the next pair would take it the other way.
    reverses = one_move[:-1] & (directions[1:] != directions[:-1])
    one_move[1:] &= ~reverses
    return np.asarray(one_move)


def first_and_last_changes(answer: Answer, stretches: Stretches) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of each event's first change and of its last, with the events in time order."""
    joined_to_next = same_episode_as_next(answer)
    lasting = lasting_changes(answer)
    if len(lasting) > 1:
        same_move = _same_move_as_next(answer, lasting, stretches)
        joined_to_next[lasting[:-1][same_move]] = True
    firsts = np.flatnonzero(np.append(True, ~joined_to_next))
    lasts = np.append(firsts[1:], len(answer.splits)) - 1
    return firsts, lasts
