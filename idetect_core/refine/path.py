"""The solution path: a set of change-points for every count, the selector's choice among them."""

from dataclasses import dataclass

import numpy as np

from idetect_core.engine.fit import NO_POINTS, Fit
from idetect_core.engine.signal import Signal
from idetect_core.engine.walk import Walk, additions, ascend, descend, points_at, rss_along
from idetect_core.paper.elimination import rank_by_part_4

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
    def through(
        cls,
        signal: Signal,
        terms: int,
        lower: Walk,
        points: np.ndarray,
        reserve: np.ndarray,
        refine: bool,
    ) -> "Path":
        """Along the `lower` walk to `points`, and on through the `reserve`.

        The fits are polynomials of so many `terms`. With `refine`, every count is relocated.
        """
        length = len(signal.values)
        upper = ascend(signal, points, reserve, len(reserve) + EXTENSION, refine)
        edits, gains = np.vstack((lower.edits, upper.edits)), np.append(lower.gains, upper.gains)
        order = _distinct(order_of_entry(lower.edits) + additions(upper.edits).tolist(), length)
        last = Fit(signal, points_at(edits, len(gains)), terms).rss
        return cls(edits, order, gains, rss_along(gains, last))

    def __len__(self) -> int:
        return len(self.gains)

    def points(self, count: int) -> np.ndarray:
        return points_at(self.edits, count)


def way_down(
    signal: Signal, points: np.ndarray, ranking: np.ndarray, given: np.ndarray, refine: bool
) -> Walk:
    """From `points` to none, the `given` last. Unrefined, the paper's `ranking` decides."""
    if refine:
        return descend(signal, points, last=given)
    ranked = np.array_equal(np.sort(ranking), points)
    ranking = ranking if ranked else rank_by_part_4(signal, points)
    ranking = ranking[np.argsort(~np.isin(ranking, given), kind="stable")]
    if ranked:
        return ascend(signal, NO_POINTS, ranking, len(points), polish=False)
    return descend(signal, points, ranking)


def order_of_entry(edits: np.ndarray) -> list[int]:
    """Where each change-point of a walk ends up, in order of entry."""
    rank: dict[int, int] = {}
    for source, target in edits[:, 1:].tolist():
        rank[target] = rank.pop(source) if source else len(rank)
    return sorted(rank, key=rank.__getitem__)


def _distinct(positions: list[int], length: int) -> np.ndarray:
    """A change-point can enter where an earlier one has moved away; list it next door."""
    if len(set(positions)) < len(positions):
        taken, seen = set(positions), set()
        for index, position in enumerate(positions):
            if position in seen:
                near = (position + s * d for d in range(1, length) for s in (1, -1))
                free = next(p for p in near if 0 < p < length and p not in taken)
                positions[index] = free
                taken.add(free)
            seen.add(position)
    return np.array(positions, np.int64)
