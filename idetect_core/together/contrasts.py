"""The contrast of a change at every row of one column, by a Kalman filter."""

import numpy as np

from idetect_core.auto.model.gains import SECOND_SIZE_COST, load, store
from idetect_core.auto.model.kalman import (
    NO_SHOCK,
    ZEROS,
    Belief,
    Effect,
    FilterInput,
    Variances,
    absorb_row,
    backward,
    effect,
    forward,
    row_after,
    shock_of,
)
from idetect_core.jit import inlined, kernel
from idetect_core.models.base import BOTH, LEVEL, SLOPE

HELD, LIFTED = 1, 2


@inlined
def _best_kind(found: Effect, bending: bool) -> tuple[float, int]:
    """The signed contrast of a jump, a bend or both, whichever gains most; and that kind."""
    p, q, a, b, d = found
    best, kind = p / np.sqrt(a), LEVEL
    if bending and q * q > best * best * d > 0:
        best, kind = q / np.sqrt(d), SLOPE
    if bending and a * d - b * b > 1e-6 * a * d:
        both = (d * p * p - 2 * b * p * q + a * q * q) / (a * d - b * b) - SECOND_SIZE_COST
        if both > best * best:
            best, kind = np.copysign(np.sqrt(both), d * p - b * q), BOTH
    return best, kind


@kernel
def contrasts_by_row(
    observed: FilterInput,
    changes: np.ndarray,
    shocks: np.ndarray,
    start: Belief,
    noise: Variances,
    beliefs: np.ndarray,
    out: np.ndarray,
) -> None:
    """The signed contrast of a change at each row, and its kind.

    `changes` is 0, `HELD` or `LIFTED` for each row, and a change has the second of the `shocks`.
    A contrast is given all changes but the lifted one between the same two held ones.
    At a held one it is given all the others.
    """
    shock, none = shock_of(shocks, HELD), NO_SHOCK
    whole = lifted = start
    for i in range(out.shape[1]):
        row, held = row_after(observed, noise, i - 1, i), changes[i] == HELD
        lifted = whole if held else lifted
        store(beliefs, i, lifted)
        whole = forward(whole, row, shock if changes[i] else none)[0]
        lifted = forward(lifted, row, shock if held else none)[0]
    whole = lifted = ZEROS
    for i in range(out.shape[1] - 1, 0, -1):
        row, held = row_after(observed, noise, i - 1, i), changes[i] == HELD
        lifted = whole if held else lifted
        evidence, terms = absorb_row(lifted, row, 0.0, 0.0)
        found = effect(load(beliefs, i), row, evidence, terms)
        out[0, i], out[1, i] = _best_kind(found, shock[3] > 0 and i > 1)
        whole = backward(whole, row, shock if changes[i] else none)
        lifted = backward(lifted, row, shock if held else none)
