"""Every fit on the solution path at once, as polynomial pieces.

From one count of change-points to the next, only the segments near the new one change. So a
*piece*, one segment with its polynomial, lasts for a range of counts. The fit at any count is the
pieces whose range includes it, and a browser that has them all can draw any count without asking
again.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.engine.chain import insert, link, neighbours, predecessor, remove
from idetect_core.engine.fit import NO_POINTS, Fit, solve, workspace
from idetect_core.engine.signal import Signal, time_at, view
from idetect_core.engine.walk import COUNT, SOURCE, TARGET
from idetect_core.jit import inner, kernel

REDRAWN = 9
"""In a continuous fit, the number of segments on each side of an edit that may get new pieces."""
MARGIN = 6
"""The further segments on each side that are fitted with those, only to hold their ends steady."""
WHOLE = 500
"""A path with anchored changes is refitted whole at every count, if it has at most this many. The
reason is that jumps which share a slope bear on far segments.
"""
TOLERANCE = 1e-4
"""A piece is replaced when its fit has moved by more than this many σ, the noise level."""
WINDOW = 128
"""Room for the segments of one refit: those that a step's edits touch, `REDRAWN` and `MARGIN`."""
PIECES_PER_EDIT = 16
"""A first guess at the room that the pieces need. It is doubled until they fit."""
NO_PIECE = -1
"""Stands for the index of a piece where there is none."""
OUT_OF_ROOM = -1
"""Stands for the number of pieces if they do not fit into the arrays that were given."""

START = 0
"""The column of `Pieces.spans` with the position of the piece's first value."""
END = 1
"""The column with the position after its last value."""
FIRST_COUNT = 2
"""The column with the least count at which it is part of the fit."""
END_COUNT = 3
"""The column with the first count at which it no longer is."""


class Pieces(NamedTuple):
    """The pieces of a path, sorted by start. Both arrays have a row for each."""

    spans: np.ndarray
    """The columns START, END, FIRST_COUNT and END_COUNT."""
    polynomials: np.ndarray
    """Coefficients, in rising powers of the time since the piece's first observation."""


@inner
def _widen(chain: np.ndarray, span: tuple[int, int], segments: int) -> tuple[int, int]:
    """The two change-points that lie so many `segments` outside `span`, or the series' ends."""
    low, high = span
    for _ in range(segments):
        low = neighbours(chain, low)[0]
        high = neighbours(chain, high)[1]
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
    """Play the `edits` on an empty `chain`, refit around each, and write the pieces to `out`.

    In a continuous fit, `redrawn` segments on each side are refitted too, and get a new piece if
    they have moved by more than `tolerance`. Returns the number of pieces, or `OUT_OF_ROOM`.
    """
    signal = view(arrays)
    # piece_at holds the index of the current piece that starts at each position.
    piece_at, edges, work, refitted = buffers
    end_count = edits[-1, COUNT] + 1
    redrawn_segments = redrawn if signal.continuous else 0
    margin = MARGIN if signal.continuous else 0
    spans, polynomials = out
    used = 0
    row = 0
    changed = (0, signal.length)
    for count in range(end_count):
        first = signal.length
        last = 0
        while row < len(edits) and edits[row, COUNT] == count:
            source = edits[row, SOURCE]
            target = edits[row, TARGET]
            if source:
                remove(chain, source)
                if piece_at[source] != NO_PIECE:
                    spans[piece_at[source], END_COUNT] = count
                    piece_at[source] = NO_PIECE
            insert(chain, predecessor(chain, target), target)
            first = min(first, target, source or target)
            last = max(last, target, source)
            row += 1
        if count:
            changed = predecessor(chain, first - 1), neighbours(chain, predecessor(chain, last))[1]
        low, high = _widen(chain, changed, redrawn_segments)
        edges[0], stop = _widen(chain, (low, high), margin)
        size = 0
        while edges[size] < stop:
            edges[size + 1] = neighbours(chain, edges[size])[1]
            size += 1
        solve(signal, edges[: size + 1], work, refitted)
        for j in range(size):
            start = edges[j]
            end = edges[j + 1]
            old = piece_at[edges[j]]
            if not low <= start < high:
                continue
            if old != NO_PIECE:
                # Σ |change of coefficient| × duration^power bounds the move within the segment.
                shift = 0.0
                duration = time_at(signal, end - 1) - time_at(signal, start)
                for power in range(refitted.shape[1] - 1, -1, -1):
                    shift = shift * duration + abs(refitted[j, power] - polynomials[old, power])
                if spans[old, END] == end and shift <= tolerance:
                    continue
                spans[old, END_COUNT] = count
            if used == len(spans):
                return OUT_OF_ROOM
            spans[used, START] = start
            spans[used, END] = end
            spans[used, FIRST_COUNT] = count
            spans[used, END_COUNT] = end_count
            for power in range(refitted.shape[1]):
                polynomials[used, power] = refitted[j, power]
            piece_at[start] = used
            used += 1
    return used


def pieces_along(signal: Signal, terms: int, edits: np.ndarray, sigma: float) -> Pieces:
    """The pieces of all fits along a walk, given its log of `edits` from no change upwards.

    `terms` is the number of coefficients of a polynomial. `sigma` is the standard deviation of the
    noise, which sets how small a move of the fit is ignored.
    """
    length = len(signal.values)
    capacity = PIECES_PER_EDIT * len(edits) + WINDOW
    if not len(edits):
        whole = np.array([[0, length, 0, 1]], np.int32)
        return Pieces(whole, Fit(signal, NO_POINTS, terms).polynomials)
    longest = int(edits[-1, COUNT])
    redrawn = longest if len(signal.joins) and longest <= WHOLE else REDRAWN
    window = WINDOW + redrawn
    while True:
        out = Pieces(np.empty((capacity, 4), np.int32), np.empty((capacity, terms)))
        buffers = (
            np.full(length, NO_PIECE, np.int32),
            np.empty(window, np.int64),
            workspace(signal, window),
            np.empty((window, terms)),
        )
        chain = link(NO_POINTS, length)
        used = _replay(signal, chain, edits, TOLERANCE * sigma, redrawn, buffers, out)
        if used != OUT_OF_ROOM:
            order = np.argsort(out.spans[:used, START], kind="stable")
            return Pieces(out.spans[order], out.polynomials[order])
        capacity *= 2
