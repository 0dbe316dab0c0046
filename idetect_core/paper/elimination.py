"""Part 4 of the paper's solution path: remove the weakest candidate until none is left.

A candidate's strength is its gain, the squared contrast, on the interval between its two
neighbours. After a removal only those two need a new gain.

Correlated noise yields candidates by the hundred thousand. So they are held side by side, each with
the summary of its segment, and a tournament tree finds the weakest. That is a binary tree with a
leaf for each candidate, in which every node holds the least gain below it and whose gain that is.
Node 1 is the root, and node i has the children 2i and 2i + 1.
"""

import numpy as np

from idetect_core.engine.chain import link, neighbours, remove
from idetect_core.engine.fit import edges_of
from idetect_core.engine.signal import Signal, point, split_gain, summarise, view
from idetect_core.jit import inlined, kernel, rows
from idetect_core.models.base import merge


@inlined
def _set_gain(gains: np.ndarray, winners: np.ndarray, member: int, gain: float) -> None:
    """Give candidate number `member` a new gain, and update the tree from its leaf upwards.

    The lesser gain wins at each node, and of equal gains the earlier candidate's.
    """
    node = len(gains) // 2 + member
    winner = member
    while node:
        gains[node] = gain
        winners[node] = winner
        rival = node ^ 1  # The other child of the same parent.
        if gains[rival] < gain or (gains[rival] == gain and rival < node):
            gain = gains[rival]
            winner = winners[rival]
        node >>= 1
        if gains[node] == gain and winners[node] == winner:
            break


@kernel
def _eliminate(
    arrays: Signal,
    edges: np.ndarray,
    chain: np.ndarray,
    work: np.ndarray,
    tournament: tuple[np.ndarray, np.ndarray],
    ranking: np.ndarray,
) -> None:
    """Remove all candidates, weakest first, and write their positions to `ranking` from its end.

    Candidate number j is at ``edges[j]``. `chain` is a linked list of the numbers that are left,
    `work` has room for each segment's summary, and `tournament` is the tree's gains and winners.
    """
    signal = view(arrays)
    gains, winners = tournament
    size = len(ranking)
    segments = rows(work, signal.empty)
    for j in range(size + 1):
        segments[j] = summarise(signal, edges[j], edges[j + 1])
    # The candidates from number low to number high need a new gain.
    low = 0
    high = size
    for count in range(size, 0, -1):
        member = low or neighbours(chain, 0)[1]
        while member <= min(high, size):
            before, after = neighbours(chain, member)
            left = segments[before]
            if before:
                # The paper's interval includes the last value before the previous candidate.
                left = merge(point(signal, edges[before] - 1), left)
            _set_gain(
                gains, winners, member, split_gain(signal, left, segments[member], edges[member])
            )
            member = after
        weakest = winners[1]
        low, high = neighbours(chain, weakest)
        segments[low] = merge(segments[low], segments[weakest])
        ranking[count - 1] = edges[weakest]
        remove(chain, weakest)
        _set_gain(gains, winners, weakest, np.inf)


def rank_by_part_4(signal: Signal, candidates: np.ndarray) -> np.ndarray:
    """The sorted `candidates`, put in order of importance: the last to be removed comes first."""
    size = len(candidates)
    nodes = 2 << size.bit_length()
    ranking = np.empty(size, np.int64)
    _eliminate(
        signal,
        edges_of(candidates, len(signal.values)),
        link(np.arange(1, size + 1), size + 1),
        np.empty((size + 1, len(signal.empty))),
        (np.full(nodes, np.inf), np.zeros(nodes, np.int64)),
        ranking,
    )
    return ranking
