"""Local search on a set of change-points: move, drop, merge and add until nothing improves.

A change-point's gain is the rise in the residual sum of squares (RSS) if it alone were dropped.
"""

import numpy as np

from idetect_core.engine.chain import (
    best_between,
    context,
    gain_at,
    insert,
    link,
    members,
    neighbours,
    relocate,
    remove,
)
from idetect_core.engine.signal import Signal, view
from idetect_core.jit import inlined, kernel

MAX_PASSES = 40
"""The most passes over the change-points. Few series need ten."""


@inlined
def _mark_stale(chain: np.ndarray, stale: np.ndarray, start: int, end: int) -> None:
    """Mark for another visit the change-points that an edit in ``[start, end)`` affects."""
    position = neighbours(chain, start)[0]
    while position < end:
        stale[position] = True
        position = neighbours(chain, position)[1]
    stale[end] = True


@kernel
def _improve(
    arrays: Signal, chain: np.ndarray, stale: np.ndarray, keep_above: float, add_above: float
) -> None:
    """Edit the linked list of change-points in place, as `improve` describes.

    `stale` marks the positions that need a visit: at first all, and then only those near an edit.
    Position 0 is visited too, for the sake of the first segment.
    """
    signal = view(arrays)
    length = signal.length
    for _ in range(MAX_PASSES):
        position = 0
        edits = 0
        while position < length:
            start, end = neighbours(chain, position)
            if not stale[position]:
                position = end
                continue
            stale[position] = False
            if position:
                position, gain, improvement = relocate(signal, chain, position)
                edited = improvement > 0
                if gain < keep_above:
                    remove(chain, position)
                    edited = True
                    position = start
                elif keep_above > 0 and end < length:
                    # Two change-points that flank one true change each look strong on their own.
                    # So weigh this one and the next against the best single one, and against none.
                    beyond = neighbours(chain, end)[1]
                    around = context(signal, chain, start, beyond)
                    pair = gain + gain_at(signal, start, end, beyond, around)
                    floor = max(pair - keep_above, keep_above)
                    single = best_between(signal, start, beyond, around, floor)[0]
                    if single or pair < 2 * keep_above:
                        remove(chain, position)
                        remove(chain, end)
                        if single:
                            insert(chain, start, single)
                        edited = True
                        position = single or start
                        end = beyond
                if edited:
                    _mark_stale(chain, stale, start, end)
                    edits += 1
            if add_above < np.inf:
                around = context(signal, chain, position, end)
                split = best_between(signal, position, end, around, add_above)[0]
                if split:
                    insert(chain, position, split)
                    _mark_stale(chain, stale, position, end)
                    edits += 1
            position = end
        if not edits:
            break


def improve(
    signal: Signal, points: np.ndarray, keep_above: float = 0.0, add_above: float = np.inf
) -> np.ndarray:
    """The sorted change-points that local search reaches from `points`.

    Each change-point in turn moves to its best place between its neighbours, and is dropped if its
    gain there is under `keep_above`. Two neighbours are replaced by one or none if that costs less
    than `keep_above` for each that goes. A segment is split if that gains more than `add_above`.

    Every edit lowers RSS + `keep_above` × count, provided that `add_above` is no smaller than
    `keep_above`. With the defaults, change-points only move.
    """
    length = len(signal.values)
    chain = link(points, length)
    _improve(signal, chain, np.ones(length + 1, np.bool_), float(keep_above), float(add_above))
    return members(chain)
