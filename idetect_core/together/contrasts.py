"""The contrast of a change at every row of one column, by a Kalman filter.

A contrast is the estimated size of a change over its standard error. A forward pass gives the
*belief* at each row, which is what the earlier rows say about level and slope. A backward pass
gives the *evidence*, which is what the later rows say. The two together give the *effect* of a
change at that row on the likelihood. A *shock* is the normal prior on a change's size. All are
defined in `auto/model/kalman.py`.
"""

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

NO_CHANGE = 0
"""The shock id of a row without a change."""
HELD = 1
"""The shock id of a change that stays in the model while others are tried."""
LIFTED = 2
"""The shock id of a change that is taken out while one is tried between the same two held ones."""
COLLINEAR = 1e-6
"""A jump and a bend cannot be told apart if 1 − their squared correlation is under this."""
BEND_VARIANCE = 3
"""The position of the variance of a bend in a `Shock`."""
BELIEF_SIZE = 5
"""A belief is this many numbers: two means, two variances and a covariance."""


@inlined
def _best_kind(found: Effect, bending: bool) -> tuple[float, int]:
    """The signed contrast of a jump, a bend or both, whichever gains most; and that kind.

    The effect (p, q, a, b, c) says that a jump x and a bend z add

        a x² + 2 b x z + c z² − 2 p x − 2 q z

    to −2 log likelihood. So a jump alone gains p² / a, and a bend alone q² / c. Both together gain
    (c p² − 2 b p q + a q²) / (a c − b²), less a cost for the second size; the sign is then that of
    the jump. Unless `bending`, only the jump is tried.
    """
    p, q, a, b, c = found
    best = p / np.sqrt(a)
    kind = LEVEL
    if bending and q * q > best * best * c > 0:
        best = q / np.sqrt(c)
        kind = SLOPE
    determinant = a * c - b * b
    if bending and determinant > COLLINEAR * a * c:
        both = (c * p * p - 2 * b * p * q + a * q * q) / determinant - SECOND_SIZE_COST
        if both > best * best:
            best = np.copysign(np.sqrt(both), c * p - b * q)
            kind = BOTH
    return best, kind


@kernel
def contrasts_by_row(
    observed: FilterInput,
    shock_ids: np.ndarray,
    shocks: np.ndarray,
    start: Belief,
    noise: Variances,
    beliefs: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write the signed contrast of a change at each row into `out[0]`, and its kind into `out[1]`.

    `shock_ids` is `NO_CHANGE`, `HELD` or `LIFTED` for each row, and both sorts of change have the
    prior in row `HELD` of `shocks`. A contrast is given all changes but the lifted one between the
    same two held ones. At a held one it is given all the others. `start` is the prior of the first
    level and slope, and `beliefs` is room for the forward pass, with `BELIEF_SIZE` numbers a row.

    Two filters run side by side in each direction. `whole` has every change. `lifted` has none
    since the last held change, where it starts again from `whole`.
    """
    shock = shock_of(shocks, HELD)
    whole = start
    lifted = start
    for i in range(out.shape[1]):
        row = row_after(observed, noise, i - 1, i)
        held = shock_ids[i] == HELD
        if held:
            lifted = whole
        store(beliefs, i, lifted)
        whole = forward(whole, row, shock if shock_ids[i] != NO_CHANGE else NO_SHOCK)[0]
        lifted = forward(lifted, row, shock if held else NO_SHOCK)[0]
    whole = ZEROS
    lifted = ZEROS
    for i in range(out.shape[1] - 1, 0, -1):
        row = row_after(observed, noise, i - 1, i)
        held = shock_ids[i] == HELD
        if held:
            lifted = whole
        evidence, terms = absorb_row(lifted, row, 0.0, 0.0)
        found = effect(load(beliefs, i), row, evidence, terms)
        # A bend at the second row would be the first slope itself.
        bending = shock[BEND_VARIANCE] > 0 and i > 1
        out[0, i], out[1, i] = _best_kind(found, bending)
        whole = backward(whole, row, shock if shock_ids[i] != NO_CHANGE else NO_SHOCK)
        lifted = backward(lifted, row, shock if held else NO_SHOCK)
