"""Local search on a set of change-points: move, drop, merge and split until nothing pays."""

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
"""Passes after the first visit only the neighbourhood of an edit; few series need ten."""


@inlined
def _disturb(chain: np.ndarray, stale: np.ndarray, start: int, end: int) -> None:
    """Mark the members whose moves depend on an edit between `start` and `end`."""
    position = neighbours(chain, start)[0]
    while position < end:
        stale[position] = True
        position = neighbours(chain, position)[1]
    stale[end] = True


@kernel
def _improve(
    arrays: Signal, chain: np.ndarray, stale: np.ndarray, keep_above: float, add_above: float
) -> None:
    signal = view(arrays)
    length = signal.length
    for _ in range(MAX_PASSES):
        position, edits = 0, 0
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
                    edited, position = True, start
                elif keep_above > 0 and end < length:
                    # Two change-points that flank one true change each look strong on their own.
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
                        edited, position, end = True, single or start, beyond
                if edited:
                    _disturb(chain, stale, start, end)
                    edits += 1
            if add_above < np.inf:
                around = context(signal, chain, position, end)
                split = best_between(signal, position, end, around, add_above)[0]
                if split:
                    insert(chain, position, split)
                    _disturb(chain, stale, position, end)
                    edits += 1
            position = end
        if not edits:
            break


def improve(
    signal: Signal, points: np.ndarray, keep_above: float = 0.0, add_above: float = np.inf
) -> np.ndarray:
    """Relocate `points`, dropping and adding change-points by the two limits on their gain.

    Every edit lowers RSS + `keep_above` × count, provided that `add_above` is no smaller.
    """
    length = len(signal.values)
    chain = link(points, length)
    _improve(signal, chain, np.ones(length + 1, np.bool_), float(keep_above), float(add_above))
    return members(chain)
