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

HELD = 1
"""Marks a change that stays in the model while others are tried."""
LIFTED = 2
"""Marks a change that is taken out while a change is tried between the same two held ones."""
COLLINEAR = 1e-6
"""A jump and a bend cannot be told apart if 1 − their squared correlation is under this."""
BEND_VARIANCE = 3
"""The position of the variance of a bend in a `Shock`."""


@inlined
def _best_kind(found: Effect, bending: bool) -> tuple[float, int]:
    """The signed contrast of a jump, a bend or both, whichever gains most; and that kind.

    A jump of size j and a bend of size s change −2 log likelihood by
    a j² + 2 b j s + d s² − 2 p j − 2 q s. So a jump alone gains p² / a, and a bend alone q² / d.
    """
    p, q, a, b, d = found
    best = p / np.sqrt(a)
    kind = LEVEL
    if bending and q * q > best * best * d > 0:
        best = q / np.sqrt(d)
        kind = SLOPE
    determinant = a * d - b * b
    if bending and determinant > COLLINEAR * a * d:
        both = (d * p * p - 2 * b * p * q + a * q * q) / determinant - SECOND_SIZE_COST
        if both > best * best:
            best = np.copysign(np.sqrt(both), d * p - b * q)
            kind = BOTH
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
    """Write the signed contrast of a change at each row into `out[0]`, and its kind into `out[1]`.

    `changes` is 0, `HELD` or `LIFTED` for each row, and a change has the second of the `shocks`.
    A contrast is given all changes but the lifted one between the same two held ones. At a held one
    it is given all the others. `beliefs` is room for the forward pass, with five numbers a row.

    Two filters run side by side in each direction. `whole` has every change. `lifted` has none
    since the last held change, where it starts again from `whole`.
    """
    shock = shock_of(shocks, HELD)
    whole = start
    lifted = start
    for i in range(out.shape[1]):
        row = row_after(observed, noise, i - 1, i)
        held = changes[i] == HELD
        if held:
            lifted = whole
        store(beliefs, i, lifted)
        whole = forward(whole, row, shock if changes[i] else NO_SHOCK)[0]
        lifted = forward(lifted, row, shock if held else NO_SHOCK)[0]
    whole = ZEROS
    lifted = ZEROS
    for i in range(out.shape[1] - 1, 0, -1):
        row = row_after(observed, noise, i - 1, i)
        held = changes[i] == HELD
        if held:
            lifted = whole
        evidence, terms = absorb_row(lifted, row, 0.0, 0.0)
        found = effect(load(beliefs, i), row, evidence, terms)
        # A bend at the second row would be the first slope itself.
        out[0, i], out[1, i] = _best_kind(found, shock[BEND_VARIANCE] > 0 and i > 1)
        whole = backward(whole, row, shock if changes[i] else NO_SHOCK)
        lifted = backward(lifted, row, shock if held else NO_SHOCK)
