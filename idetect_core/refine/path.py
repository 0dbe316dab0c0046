"""The solution path: a set of change-points for every count, with the chosen set among them.

Below the chosen count, change-points are removed one at a time. Above it, the rejected candidates
are added, and then the best further splits. Each half is a `Walk`: a log of edits, with the fall in
the residual sum of squares (RSS) at each step.
"""

from dataclasses import dataclass

import numpy as np

from idetect_core.engine.fit import NO_POINTS, Fit
from idetect_core.engine.signal import Signal
from idetect_core.engine.walk import (
    SOURCE,
    TARGET,
    Walk,
    additions,
    ascend,
    descend,
    points_at,
    rss_along,
)
from idetect_core.paper.elimination import rank_by_part_4

EXTENSION = 50
"""The number of splits added after the last candidate, so that a user can overfit on purpose."""


@dataclass(frozen=True)
class Path:
    """A solution path from no change to its longest fit. Its `len` is the largest count."""

    edits: np.ndarray
    """The log of a walk from no change to the longest fit."""
    order: np.ndarray
    """The change-point that each count brings in. Refinement may move it at other counts."""
    gains: np.ndarray
    """For each count from 1, the fall in the RSS from the count before."""
    rss: np.ndarray
    """The RSS at each count from 0."""

    @classmethod
    def through(
        cls,
        signal: Signal,
        terms: int,
        lower: Walk,
        points: np.ndarray,
        reserve: np.ndarray,
        refine: bool,
    ) -> "Path":
        """The path that follows the walk `lower` up to the chosen `points`, and then goes on.

        It adds the candidates in `reserve`, in their order, and then `EXTENSION` best splits.
        `terms` is the number of coefficients of a segment's polynomial. With `refine`, the
        neighbours of each added change-point move to their best places.
        """
        length = len(signal.values)
        upper = ascend(signal, points, reserve, len(reserve) + EXTENSION, refine)
        edits = np.vstack((lower.edits, upper.edits))
        gains = np.append(lower.gains, upper.gains)
        order = _distinct(order_of_entry(lower.edits) + additions(upper.edits).tolist(), length)
        last = Fit(signal, points_at(edits, len(gains)), terms).rss
        return cls(edits, order, gains, rss_along(gains, last))

    def __len__(self) -> int:
        return len(self.gains)

    def points(self, count: int) -> np.ndarray:
        """The sorted change-points of the fit with `count` of them."""
        return points_at(self.edits, count)


def way_down(
    signal: Signal, points: np.ndarray, ranking: np.ndarray, given: np.ndarray, refine: bool
) -> Walk:
    """The walk between no change and `points`. Those that the user has `given` are removed last.

    With `refine`, the weakest goes first and its neighbours move to their best places. Otherwise
    none moves, and they go from the end of the selector's `ranking`. If that ranks other points
    than these, they are ranked afresh by Part 4 of the paper's algorithm.
    """
    if refine:
        return descend(signal, points, last=given)
    already_ranked = np.array_equal(np.sort(ranking), points)
    if not already_ranked:
        ranking = rank_by_part_4(signal, points)
    given_first = ranking[np.argsort(~np.isin(ranking, given), kind="stable")]
    if already_ranked:
        return ascend(signal, NO_POINTS, given_first, len(points), polish=False)
    return descend(signal, points, given_first)


def order_of_entry(edits: np.ndarray) -> list[int]:
    """The change-points at the end of a walk, in the order in which they entered it.

    A change-point keeps its rank when a later edit moves it.
    """
    rank: dict[int, int] = {}
    for source, target in edits[:, [SOURCE, TARGET]].tolist():
        rank[target] = rank.pop(source) if source else len(rank)
    return sorted(rank, key=rank.__getitem__)


def _distinct(positions: list[int], length: int) -> np.ndarray:
    """`positions`, with each repeat moved to the nearest free place in a series of `length` values.

    A repeat arises when a change-point enters where an earlier one was before it moved away.
    """
    taken = set(positions)
    if len(taken) < len(positions):
        seen = set()
        for index, position in enumerate(positions):
            if position in seen:
                nearby = (position + side * gap for gap in range(1, length) for side in (1, -1))
                free = next(place for place in nearby if 0 < place < length and place not in taken)
                positions[index] = free
                taken.add(free)
            seen.add(position)
    return np.array(positions, np.int64)
