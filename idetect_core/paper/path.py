"""Candidates in order of importance, by all four parts of the paper's solution path algorithm.

Parts 1 to 3 are in the paper's supplement. They remove candidates that are too close together or
too weak, and are used only with the option ``path_parts="all"``.
"""

import heapq
from collections.abc import Callable
from math import log, sqrt
from typing import NamedTuple

import numpy as np

from idetect_core.engine.chain import NEXT, PREVIOUS, gain_at, link, members
from idetect_core.engine.signal import Signal, view
from idetect_core.jit import kernel
from idetect_core.paper.elimination import rank_by_part_4
from idetect_core.paper.problem import SSIC_EXPONENT, Problem


class Triplet(NamedTuple):
    """A candidate's position, between those of its two neighbours."""

    start: int
    position: int
    end: int


@kernel
def _gain(arrays: Signal, start: int, split: int, end: int) -> float:
    """The squared contrast of `split` on ``[start, end)``, ignoring the rest of the series."""
    signal = view(arrays)
    return gain_at(signal, start, split, end, (signal.empty, signal.empty))


def rank_by_all_parts(problem: Problem, candidates: np.ndarray, sigma: float) -> np.ndarray:
    """The sorted `candidates`, put in order of importance: the last to be removed comes first.

    For T values with noise level `sigma`, a contrast is weak up to 2√2 σ √(log T), the limit in the
    paper's proofs. Candidates are close within C* (log T)^1.01 values. The paper gives no value for
    C*; it is 1 here.
    """
    weak = 2 * sigma * sqrt(2 * log(problem.length))
    close = log(problem.length) ** SSIC_EXPONENT
    chain = link(candidates, problem.length)
    removed = []

    def triplet(position: int) -> Triplet:
        """The candidate with the neighbours that it has now."""
        return Triplet(int(chain[position, PREVIOUS]), position, int(chain[position, NEXT]))

    def drop(position: int) -> None:
        """Unlink the candidate, and note it as the latest to be removed."""
        start, _, end = triplet(position)
        chain[start, NEXT] = end
        chain[end, PREVIOUS] = start
        chain[position, NEXT] = 0
        removed.append(position)

    def between_neighbours(start: int, split: int, end: int) -> float:
        """The contrast on the interval that reaches to both neighbours."""
        return sqrt(_gain(problem.signal, max(start - 1, 0), split, end))

    def between_midpoints(start: int, split: int, end: int) -> float:
        """The contrast on the interval that reaches half-way to both neighbours."""
        return sqrt(_gain(problem.signal, (start + split) // 2, split, (split + end + 1) // 2))

    def prune(contrast: Callable[[int, int, int], float], widest: float) -> None:
        """Drop the weakest, until it is not weak or its neighbours are over `widest` apart."""
        triplets = map(triplet, members(chain).tolist())
        heap = sorted((contrast(*each), each) for each in triplets)
        while heap:
            value, weakest = heapq.heappop(heap)
            if triplet(weakest.position) != weakest:
                continue  # It has gone, or has had other neighbours since this entry was made.
            if value > weak or weakest.end - weakest.start > widest:
                return
            drop(weakest.position)
            for neighbour in {weakest.start, weakest.end} - {0, problem.length}:
                heapq.heappush(heap, (contrast(*triplet(neighbour)), triplet(neighbour)))

    # Weak candidates between close neighbours go first, then any that is close to the one before.
    prune(between_neighbours, 2 * close)
    for position in members(chain).tolist()[1:]:
        if position - chain[position, PREVIOUS] <= close:
            drop(position)
    # Then weak candidates go wherever they are, and Part 4 ranks those that are left.
    prune(between_neighbours, np.inf)
    prune(between_midpoints, np.inf)
    ranked = rank_by_part_4(problem.signal, members(chain))
    return np.array([*ranked, *reversed(removed)], np.int64)
