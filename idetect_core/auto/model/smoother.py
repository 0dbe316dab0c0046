"""The smoothed level: the trend's expected value at each row, given all the rows."""

import numpy as np

from idetect_core.auto.model.gains import Rules, gather, load, tables_for
from idetect_core.auto.model.kalman import Track, Variances, forward, row_after, shock_of
from idetect_core.jit import kernel


@kernel
def _smooth(
    track: Track,
    marks: np.ndarray,
    rules: Rules,
    noise: Variances,
    ahead: np.ndarray,
    out: np.ndarray,
) -> None:
    gather(track, marks, rules.shocks, noise, ahead, 0, len(marks))
    belief = rules.start
    for i in range(len(marks)):
        row = row_after(track, noise, i - 1, i)
        belief = forward(belief, row, shock_of(rules.shocks, marks[i]))[0]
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


def smoothed_level(track: Track, marks: np.ndarray, rules: Rules, noise: Variances) -> np.ndarray:
    """The level at each row of a track, with its jumps, its bends and its drift.

    This is the two-filter smoother. The rows up to one give the state a mean m and a covariance P.
    The later rows add x'Ax − 2h'x to the −2 log likelihood of a state x. The smoothed state is then
    m + (P⁻¹ + A)⁻¹ (h − Am).
    """
    levels = np.empty(len(marks))
    _smooth(track, marks, rules, noise, tables_for(len(marks), rules).ahead, levels)
    return levels
