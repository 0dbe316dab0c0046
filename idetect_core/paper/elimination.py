"""Part 4 of the paper's solution path: the weakest candidate is removed until none is left.

Correlated noise yields candidates by the hundred thousand. So they are held side by side, each with
the summary of its segment, and a knock-out tournament names the weakest.
"""

import numpy as np

from idetect_core.engine.chain import link, neighbours, remove
from idetect_core.engine.fit import edges_of
from idetect_core.engine.signal import Signal, point, split_gain, summarise, view
from idetect_core.jit import inlined, kernel, rows
from idetect_core.models.base import merge


@inlined
def _enter(keys: np.ndarray, winners: np.ndarray, member: int, key: float) -> None:
    """Replay the member's matches with its new key. Of equals, the earlier one wins."""
    node, winner = len(keys) // 2 + member, member
    while node:
        keys[node], winners[node] = key, winner
        rival = node ^ 1
        if keys[rival] < key or (keys[rival] == key and rival < node):
            key, winner = keys[rival], winners[rival]
        node >>= 1
        if keys[node] == key and winners[node] == winner:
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
    """`chain` links indices of `edges`."""
    signal, (keys, winners), size = view(arrays), tournament, len(ranking)
    segments = rows(work, signal.empty)
    for j in range(size + 1):
        segments[j] = summarise(signal, edges[j], edges[j + 1])
    low, high = 0, size
    for count in range(size, 0, -1):
        member = low or neighbours(chain, 0)[1]
        while member <= min(high, size):
            before, after = neighbours(chain, member)
            left = segments[before]
            if before:
                # The paper's triplets share their end-points.
                left = merge(point(signal, edges[before] - 1), left)
            _enter(keys, winners, member, split_gain(signal, left, segments[member], edges[member]))
            member = after
        weakest = winners[1]
        low, high = neighbours(chain, weakest)
        segments[low], ranking[count - 1] = merge(segments[low], segments[weakest]), edges[weakest]
        remove(chain, weakest)
        _enter(keys, winners, weakest, np.inf)


def rank_by_part_4(signal: Signal, candidates: np.ndarray) -> np.ndarray:
    """The sorted `candidates` in order of importance: the last to go comes first."""
    size = len(candidates)
    nodes, ranking = 2 << size.bit_length(), np.empty(size, np.int64)
    _eliminate(
        signal,
        edges_of(candidates, len(signal.values)),
        link(np.arange(1, size + 1), size + 1),
        np.empty((size + 1, len(signal.empty))),
        (np.full(nodes, np.inf), np.zeros(nodes, np.int64)),
        ranking,
    )
    return ranking
