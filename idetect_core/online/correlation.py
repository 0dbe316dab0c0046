"""A check of the monitor's main assumption: that the noise is independent from value to value."""

from math import sqrt

import numpy as np

HARMFUL = 0.3
"""From this lag-1 autocorrelation r on, the monitor's squared statistic is at least 2.6 times too
large. With σ learnt from differences, the factor is (1 + r) / (1 − r)²."""
STANDARD_ERRORS = 3.0
"""The estimate must also lie this many standard errors, of 1/√n each, above zero."""
ROUNDING = 1e-9
"""Residuals under this share of the values' range are rounding errors, and not noise."""


def _residuals_of_one_shift(values: np.ndarray) -> np.ndarray:
    """The residuals of the least-squares fit with one level shift, placed by the CUSUM."""
    length = len(values)
    before = np.arange(1, length)
    cusums = np.abs(np.cumsum(values - values.mean())[:-1]) / np.sqrt(before * (length - before))
    parts = np.split(values, [cusums.argmax() + 1])
    return np.concatenate([part - part.mean() for part in parts])


def plain_correlation(values: np.ndarray) -> float | None:
    """The lag-1 autocorrelation of `values` if it is clearly too high for the monitor, else None.

    It must reach `HARMFUL` and be significant. It is taken from the residuals of one level shift,
    because a true shift also makes neighbours look alike.
    """
    value_range = np.ptp(values)
    if not value_range:
        return None
    residuals = _residuals_of_one_shift((values - values[0]) / value_range)
    if np.abs(residuals).max() < ROUNDING:
        return None
    correlation = float(residuals[1:] @ residuals[:-1] / (residuals @ residuals))
    if correlation < max(HARMFUL, STANDARD_ERRORS / sqrt(len(values))):
        return None
    return correlation
