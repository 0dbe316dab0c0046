"""Candidates in order of importance, by all four parts of the paper's solution path algorithm."""

import heapq
from collections.abc import Callable
from math import log, sqrt

import numpy as np

from idetect_core.engine.chain import NEXT, PREVIOUS, gain_at, link, members
from idetect_core.engine.signal import Signal, view
from idetect_core.jit import kernel
from idetect_core.paper.elimination import rank_by_part_4
from idetect_core.paper.problem import Problem

Triplet = tuple[int, int, int]


@kernel
def _gain(arrays: Signal, start: int, split: int, end: int) -> float:
    signal = view(arrays)
    return gain_at(signal, start, split, end, (signal.empty, signal.empty))


def rank_by_all_parts(problem: Problem, candidates: np.ndarray, sigma: float) -> np.ndarray:
    """Parts 1 to 3 of the supplement, then Part 4 on what they leave.

    The limit on the contrast is that of the proofs, 2√2 σ √(log T). The paper gives no value for
    C*, which scales the distance (log T)^1.01 under which candidates count as close; it is 1 here.
    """
    limit, close = 2 * sigma * sqrt(2 * log(problem.length)), log(problem.length) ** 1.01
    chain, removed = link(candidates, problem.length), []

    def triplet(position: int) -> Triplet:
        return int(chain[position, PREVIOUS]), position, int(chain[position, NEXT])

    def drop(position: int) -> None:
        start, _, end = triplet(position)
        chain[start, NEXT], chain[end, PREVIOUS], chain[position, NEXT] = end, start, 0
        removed.append(position)

    def between_neighbours(start: int, split: int, end: int) -> float:
        return sqrt(_gain(problem.signal, max(start - 1, 0), split, end))

    def between_midpoints(start: int, split: int, end: int) -> float:
        return sqrt(_gain(problem.signal, (start + split) // 2, split, (split + end + 1) // 2))

    def prune(contrast: Callable[[int, int, int], float], span: float) -> None:
        heap = sorted((contrast(*triplet(p)), triplet(p)) for p in members(chain).tolist())
        while heap:
            value, (start, position, end) = heapq.heappop(heap)
            if triplet(position) != (start, position, end):
                continue
            if value > limit or end - start > span:
                return
            drop(position)
            for neighbour in {start, end} - {0, problem.length}:
                heapq.heappush(heap, (contrast(*triplet(neighbour)), triplet(neighbour)))

    prune(between_neighbours, 2 * close)
    for position in members(chain).tolist()[1:]:
        if position - chain[position, PREVIOUS] <= close:
            drop(position)
    prune(between_neighbours, np.inf)
    prune(between_midpoints, np.inf)
    ranked = rank_by_part_4(problem.signal, members(chain))
    return np.array([*ranked, *reversed(removed)], np.int64)
