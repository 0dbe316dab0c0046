"""The smoothed level: the trend's expected value at each row, given all the rows."""

import numpy as np

from idetect_core.auto.model.gains import PriorTables, gather, load, workspace_for
from idetect_core.auto.model.kalman import FilterInput, Variances, forward, row_after, shock_of
from idetect_core.jit import kernel


@kernel
def _smooth(
    observed: FilterInput,
    shock_ids: np.ndarray,
    prior: PriorTables,
    noise: Variances,
    ahead: np.ndarray,
    out: np.ndarray,
) -> None:
    gather(observed, shock_ids, prior.shocks, noise, ahead, 0, len(shock_ids))
    belief = prior.start
    for i in range(len(shock_ids)):
        row = row_after(observed, noise, i - 1, i)
        belief = forward(belief, row, shock_of(prior.shocks, shock_ids[i]))[0]
        level, slope, ll, ls, ss = belief
        p, q, a, b, c = load(ahead, i + 1)
        level_pull = p - a * level - b * slope
        slope_pull = q - b * level - c * slope
        # The determinants of the evidence's precision and of the belief's covariance.
        known = max(a * c - b * b, 0.0)
        unknown = max(ll * ss - ls * ls, 0.0)
        determinant = 1 + a * ll + 2 * b * ls + c * ss + known * unknown
        correction = (ll + unknown * c) * level_pull + (ls - unknown * b) * slope_pull
        out[i] = level + correction / determinant


def smoothed_level(
    observed: FilterInput, shock_ids: np.ndarray, prior: PriorTables, noise: Variances
) -> np.ndarray:
    """The level at each row of a track, with its jumps, its bends and its drift.

    This is the two-filter smoother. The rows up to one give the state a mean m and a covariance P.
    The later rows add x'Ax − 2h'x to the −2 log likelihood of a state x. The smoothed state is then
    m + (P⁻¹ + A)⁻¹ (h − Am).
    """
    levels = np.empty(len(shock_ids))
    _smooth(observed, shock_ids, prior, noise, workspace_for(len(shock_ids), prior).ahead, levels)
    return levels
