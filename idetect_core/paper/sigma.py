"""The noise level, from differences that cancel the model's polynomials."""

import numpy as np

from idetect_core.jit import kernel, rows

MAD_TO_SIGMA = 1.4826


def _median(values: np.ndarray) -> float:
    """Reorders `values`. One partition is several times faster than numpy's two."""
    half = len(values) // 2
    values.partition(half)
    return float(values[half] if len(values) % 2 else (values[half] + values[:half].max()) / 2)


@kernel
def _differences(values: np.ndarray, times: np.ndarray, order: int, out: np.ndarray) -> None:
    x, t, steps = rows(values, 0.0), rows(times, 0.0), rows(out, 0.0)
    if order == 1:
        for i in range(len(out)):
            steps[i] = (x[i + 1] - x[i]) / np.sqrt(2.0)
    elif order == 2 and not len(times):
        for i in range(len(out)):
            steps[i] = ((x[i + 2] - x[i + 1]) - (x[i + 1] - x[i])) / np.sqrt(6.0)
    else:
        for i in range(len(out)):
            total = norm = 0.0
            for j in range(i, i + order + 1):
                product = 1.0
                for other in range(i, i + order + 1):
                    if other != j:
                        product *= t[j] - t[other] if len(times) else j - other
                total, norm = total + (x[j] - x[i]) / product, norm + 1 / (product * product)
            steps[i] = total / np.sqrt(norm)


def differences(values: np.ndarray, times: np.ndarray, order: int) -> np.ndarray:
    """Differences of the given order, scaled to the variance of one observation.

    With `times` (else an empty array) they are divided differences.
    """
    out = np.empty(len(values) - order)
    _differences(np.ascontiguousarray(values), np.ascontiguousarray(times), order, out)
    return out


def estimate_sigma(steps: np.ndarray, order: int, floor: float) -> float:
    """1.4826 × the median absolute deviation of the differences `steps`, and at least `floor`.

    When most differences are equal, as in rounded data or sparse counts, that is zero. Noise then
    still shows as neighbouring differences of opposite sign, which an exact signal lacks, so their
    covariance gives the estimate.
    """
    work = steps.copy()
    centre = _median(work)
    work -= centre
    sigma = MAD_TO_SIGMA * _median(np.abs(work, work))
    if sigma > floor:
        return sigma
    covariance = ((steps[1:] - centre) * (steps[:-1] - centre)).sum() / (len(steps) - 1)
    return max(float(np.sqrt(max(-covariance, 0.0) * (order + 1) / order)), floor)
