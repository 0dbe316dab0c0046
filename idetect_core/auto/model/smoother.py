"""The smoothed level: the trend's expected value at each row, given all the rows."""

import numpy as np

from idetect_core.auto.model.gains import PriorTables, fill_evidence, load, workspace_for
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
    """Write the smoothed levels to `out`. The backward filter's pass is stored in `ahead`.

    In the notation of `smoothed_level`, m = (level, slope), P = [[ll, ls], [ls, ss]], h = (p, q)
    and A = [[a, b], [b, c]].
    """
    fill_evidence(observed, shock_ids, prior.shocks, noise, ahead, 0, len(shock_ids))
    belief = prior.start
    for i in range(len(shock_ids)):
        row = row_after(observed, noise, i - 1, i)
        belief = forward(belief, row, shock_of(prior.shocks, shock_ids[i]))[0]
        level, slope, ll, ls, ss = belief
        p, q, a, b, c = load(ahead, i + 1)
        # These two are h − Am.
        level_pull = p - a * level - b * slope
        slope_pull = q - b * level - c * slope
        # The first row of (P⁻¹ + A)⁻¹ is written out so that P may be singular.
        det_a = max(a * c - b * b, 0.0)
        det_p = max(ll * ss - ls * ls, 0.0)
        determinant = 1 + a * ll + 2 * b * ls + c * ss + det_a * det_p
        correction = (ll + det_p * c) * level_pull + (ls - det_p * b) * slope_pull
        out[i] = level + correction / determinant


def smoothed_level(
    observed: FilterInput, shock_ids: np.ndarray, prior: PriorTables, noise: Variances
) -> np.ndarray:
    """The posterior mean of the level at each row, with its jumps, its bends and its drift.

    `shock_ids` gives each row's change as an index into the prior's table of shocks, or 0 for none.

    This is the two-filter smoother. The rows up to one give the state a mean m and a covariance P.
    The later rows add x'Ax − 2h'x to the −2 log likelihood of a state x. The smoothed state is then
    m + (P⁻¹ + A)⁻¹ (h − Am).
    """
    levels = np.empty(len(shock_ids))
    ahead = workspace_for(len(shock_ids), prior).ahead
    _smooth(observed, shock_ids, prior, noise, ahead, levels)
    return levels
