"""The solution path: a set of change-points for every count, the selector's choice among them."""

from dataclasses import dataclass

import numpy as np

from idetect_core.engine.walk import additions, ascend, descend, points_at
from idetect_core.paper import criteria
from idetect_core.paper.elimination import rank_by_part_4
from idetect_core.paper.problem import NO_POINTS, Problem
from idetect_core.paper.selectors import Choice

EXTENSION = 50
"""Best splits added after the last candidate, so that a user can overfit on purpose."""


@dataclass(frozen=True)
class Path:
    edits: np.ndarray
    """The log of a walk from no change to the longest fit."""
    order: np.ndarray
    """The change-point that each count brings in. Refinement may move it at other counts."""
    gains: np.ndarray
    rss: np.ndarray
    """For each count from 0."""

    @classmethod
    def through(cls, problem: Problem, choice: Choice, refine: bool) -> "Path":
        signal, points, ranking = problem.signal, choice.points, choice.ranking
        reserve = ranking[len(points) :]
        if refine or not np.array_equal(np.sort(ranking[: len(points)]), points):
            lower = descend(signal, points, None if refine else rank_by_part_4(signal, points))
        else:
            lower = ascend(signal, NO_POINTS, ranking[: len(points)], len(points), polish=False)
        upper = ascend(signal, points, reserve, len(reserve) + EXTENSION, refine)
        edits, gains = np.vstack((lower.edits, upper.edits)), np.append(lower.gains, upper.gains)
        order = _distinct(_destinations(lower.edits) + additions(upper.edits).tolist(), problem)
        last = problem.fit(points_at(edits, len(gains))).rss
        return cls(edits, order, gains, criteria.rss_along(gains, last))

    def __len__(self) -> int:
        return len(self.gains)

    def points(self, count: int) -> np.ndarray:
        return points_at(self.edits, count)


def _destinations(edits: np.ndarray) -> list[int]:
    """Where each change-point of a walk ends up, in order of entry."""
    rank: dict[int, int] = {}
    for source, target in edits[:, 1:].tolist():
        rank[target] = rank.pop(source) if source else len(rank)
    return sorted(rank, key=rank.__getitem__)


def _distinct(positions: list[int], problem: Problem) -> np.ndarray:
    """A change-point can enter where an earlier one has moved away; list it next door."""
    if len(set(positions)) < len(positions):
        taken, seen = set(positions), set()
        for index, position in enumerate(positions):
            if position in seen:
                near = (position + s * d for d in range(1, problem.length) for s in (1, -1))
                free = next(p for p in near if 0 < p < problem.length and p not in taken)
                positions[index] = free
                taken.add(free)
            seen.add(position)
    return np.array(positions, np.int64)
