"""The noise level, from differences that cancel the model's polynomials."""

from math import comb

import numpy as np

MAD_TO_SIGMA = 1.4826


def median(values: np.ndarray) -> float:
    """The median; reorders `values`. One partition is several times faster than numpy's two."""
    half = len(values) // 2
    values.partition(half)
    return float(values[half] if len(values) % 2 else (values[half] + values[:half].max()) / 2)


def differences(values: np.ndarray, times: np.ndarray, order: int) -> np.ndarray:
    """Differences of the given order, scaled to the variance of one observation.

    With `times` (else an empty array) they are divided differences.
    """
    if not len(times):
        result = np.diff(values, order)
        result /= np.sqrt(comb(2 * order, order))
        return result
    count = len(values) - order
    total, norm = np.zeros(count), np.zeros(count)
    for j in range(order + 1):
        weight = np.ones(count)
        for other in set(range(order + 1)) - {j}:
            weight /= times[j : j + count] - times[other : other + count]
        total += weight * (values[j : j + count] - values[:count])
        norm += weight * weight
    return total / np.sqrt(norm)


def estimate_sigma(steps: np.ndarray, order: int, floor: float) -> float:
    """1.4826 × the median absolute deviation of the differences `steps`, and at least `floor`.

    When most differences are equal, as in rounded data or sparse counts, that is zero. Noise then
    still shows as neighbouring differences of opposite sign, which an exact signal lacks, so their
    covariance gives the estimate.
    """
    work = steps.copy()
    centre = median(work)
    work -= centre
    sigma = MAD_TO_SIGMA * median(np.abs(work, out=work))
    if sigma > floor:
        return sigma
    covariance = float(np.mean((steps[1:] - centre) * (steps[:-1] - centre)))
    return max(float(np.sqrt(max(-covariance, 0.0) * (order + 1) / order)), floor)
