"""The noise level σ, estimated from differences of the values.

Differences of order k cancel a polynomial of degree k − 1: the first a level, the second a line.
What is left is noise, except at the few changes, which a median ignores.
"""

import numpy as np

from idetect_core.jit import kernel, rows

MAD_TO_SIGMA = 1.4826
"""The standard deviation of a Gaussian over its median absolute deviation: 1 / Φ⁻¹(3/4)."""


def _median(values: np.ndarray) -> float:
    """The median of `values`, which it reorders. One partition is faster than numpy's two."""
    half = len(values) // 2
    values.partition(half)
    return float(values[half] if len(values) % 2 else (values[half] + values[:half].max()) / 2)


@kernel
def _differences(values: np.ndarray, times: np.ndarray, order: int, out: np.ndarray) -> None:
    """Write to `out` what `differences` returns. The two most common cases have their own loops.

    In general a divided difference is Σ cⱼ xⱼ, with cⱼ = 1 / Π (tⱼ − tₖ) over the other times tₖ.
    Dividing by √(Σ cⱼ²) gives it the variance of one value.
    """
    x = rows(values, 0.0)
    t = rows(times, 0.0)
    steps = rows(out, 0.0)
    if order == 1:
        for i in range(len(out)):
            steps[i] = (x[i + 1] - x[i]) / np.sqrt(2.0)
    elif order == 2 and not len(times):
        for i in range(len(out)):
            steps[i] = ((x[i + 2] - x[i + 1]) - (x[i + 1] - x[i])) / np.sqrt(6.0)
    else:
        for i in range(len(out)):
            total = 0.0
            norm = 0.0
            for j in range(i, i + order + 1):
                product = 1.0
                for other in range(i, i + order + 1):
                    if other != j:
                        product *= t[j] - t[other] if len(times) else j - other
                total = total + (x[j] - x[i]) / product
                norm = norm + 1 / (product * product)
            steps[i] = total / np.sqrt(norm)


def differences(values: np.ndarray, times: np.ndarray, order: int) -> np.ndarray:
    """The differences of `values` of the given order, scaled to the variance of one value.

    `times` is empty for evenly spaced values. Otherwise these are divided differences.
    """
    out = np.empty(len(values) - order)
    _differences(np.ascontiguousarray(values), np.ascontiguousarray(times), order, out)
    return out


def estimate_sigma(steps: np.ndarray, order: int, floor: float) -> float:
    """σ from the scaled differences `steps` of the given order, and at least `floor`.

    It is 1.4826 × their median absolute deviation. When most differences are equal, as in rounded
    data or sparse counts, that is zero. Noise then still shows as neighbouring differences of
    opposite sign, which an exact signal lacks. Their covariance is −σ² × order / (order + 1), which
    gives σ.
    """
    work = steps.copy()
    centre = _median(work)
    work -= centre
    sigma = MAD_TO_SIGMA * _median(np.abs(work, work))
    if sigma > floor:
        return sigma
    covariance = ((steps[1:] - centre) * (steps[:-1] - centre)).sum() / (len(steps) - 1)
    return max(float(np.sqrt(max(-covariance, 0.0) * (order + 1) / order)), floor)
