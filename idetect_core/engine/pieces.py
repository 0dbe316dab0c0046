"""Every fit on the path at once, as polynomial pieces that each last for a range of counts.

This is what lets a browser draw any count without asking again.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.engine.chain import insert, link, neighbours, predecessor, remove
from idetect_core.engine.fit import NO_POINTS, Fit, solve, workspace
from idetect_core.engine.signal import Signal, time_at, view
from idetect_core.jit import inner, kernel

REDRAWN, MARGIN = 9, 6
"""In a continuous fit: segments refitted on each side of an edit, and more that steady them."""
WHOLE = 500
"""Jumps that share a slope bear on far segments, so a path up to this long is refitted whole."""
TOLERANCE = 1e-4
"""A piece is replaced when its fit has moved by this many σ."""
WINDOW = 128
START, END, FIRST_COUNT, END_COUNT = range(4)


class Pieces(NamedTuple):
    spans: np.ndarray
    """Rows (start, end, first count, count after the last), sorted by start."""
    polynomials: np.ndarray
    """In powers of the time since the piece's first observation."""


@inner
def _widen(chain: np.ndarray, span: tuple[int, int], segments: int) -> tuple[int, int]:
    low, high = span
    for _ in range(segments):
        low, high = neighbours(chain, low)[0], neighbours(chain, high)[1]
    return low, high


@kernel
def _replay(
    arrays: Signal,
    chain: np.ndarray,
    edits: np.ndarray,
    tolerance: float,
    redrawn: int,
    buffers: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    out: Pieces,
) -> int:
    """Write the pieces to `out` and return their number, or −1 if they do not fit."""
    signal = view(arrays)
    shown, edges, work, fresh = buffers
    spans, polynomials = out
    used, row, changed = 0, 0, (0, signal.length)
    for count in range(edits[-1, 0] + 1):
        first, last = signal.length, 0
        while row < len(edits) and edits[row, 0] == count:
            source, target = edits[row, 1], edits[row, 2]
            if source:
                remove(chain, source)
                if shown[source] >= 0:
                    spans[shown[source], END_COUNT], shown[source] = count, -1
            insert(chain, predecessor(chain, target), target)
            first, last = min(first, target, source or target), max(last, target, source)
            row += 1
        if count:
            changed = predecessor(chain, first - 1), neighbours(chain, predecessor(chain, last))[1]
        low, high = _widen(chain, changed, redrawn * signal.continuous)
        edges[0], stop = _widen(chain, (low, high), MARGIN * signal.continuous)
        size = 0
        while edges[size] < stop:
            edges[size + 1] = neighbours(chain, edges[size])[1]
            size += 1
        solve(signal, edges[: size + 1], work, fresh)
        for j in range(size):
            start, end, old = edges[j], edges[j + 1], shown[edges[j]]
            if not low <= start < high:
                continue
            if old >= 0:
                shift, reach = 0.0, time_at(signal, end - 1) - time_at(signal, start)
                for power in range(fresh.shape[1] - 1, -1, -1):
                    shift = shift * reach + abs(fresh[j, power] - polynomials[old, power])
                if spans[old, END] == end and shift <= tolerance:
                    continue
                spans[old, END_COUNT] = count
            if used == len(spans):
                return -1
            spans[used, START], spans[used, END] = start, end
            spans[used, FIRST_COUNT], spans[used, END_COUNT] = count, edits[-1, 0] + 1
            for power in range(fresh.shape[1]):
                polynomials[used, power] = fresh[j, power]
            shown[start], used = used, used + 1
    return used


def pieces_along(signal: Signal, terms: int, edits: np.ndarray, sigma: float) -> Pieces:
    """The fits at each count of the walk `edits`, as polynomials of so many `terms`."""
    length, capacity = len(signal.values), 16 * len(edits) + WINDOW
    if not len(edits):
        whole = np.array([[0, length, 0, 1]], np.int32)
        return Pieces(whole, Fit(signal, NO_POINTS, terms).polynomials)
    longest = int(edits[-1, 0])
    reach = longest if len(signal.joins) and longest <= WHOLE else REDRAWN
    window = WINDOW + reach
    while True:
        out = Pieces(np.empty((capacity, 4), np.int32), np.empty((capacity, terms)))
        buffers = (
            np.full(length, -1, np.int32),
            np.empty(window, np.int64),
            workspace(signal, window),
            np.empty((window, terms)),
        )
        chain = link(NO_POINTS, length)
        used = _replay(signal, chain, edits, TOLERANCE * sigma, reach, buffers, out)
        if used >= 0:
            order = np.argsort(out.spans[:used, START], kind="stable")
            return Pieces(out.spans[order], out.polynomials[order])
        capacity *= 2
