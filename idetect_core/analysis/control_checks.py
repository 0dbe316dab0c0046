"""Whether a control was itself touched by a change, which would spoil the size measured there."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from idetect_core.analysis.analysis import Analysis
from idetect_core.auto.model.outliers import robust_sd

WINDOWS = (1, 7, 28)
"""A control's means over so many rows are compared on the two sides of a change."""
JUMPS = 4.5
"""It jumps if they differ by so many standard deviations of such differences elsewhere."""
FEWEST_WINDOWS = 8
"""A window is used only if it fits so many times into the series."""
ROUNDING = 1e-9
"""A difference of a control's means that is under this size is taken for rounding."""


def _jumps_at(values: np.ndarray, splits: np.ndarray, window: int) -> np.ndarray:
    """For each split, whether the means of `window` values on its two sides differ unusually.

    The difference is compared with the median and the robust standard deviation of the same
    difference at every other place. A split within `window` values of an end does not jump.
    """
    means = uniform_filter1d(values, window, origin=-(window // 2))
    means = means[: len(values) - window + 1]
    steps = means[window:] - means[:-window]
    inside = (splits >= window) & (splits <= len(values) - window)
    sizes = np.abs(steps[splits[inside] - window] - np.median(steps))
    jumps = np.zeros(len(splits), bool)
    jumps[inside] = sizes > JUMPS * robust_sd(steps) + ROUNDING
    return jumps


def jumping_controls(analysis: Analysis, splits: np.ndarray) -> list[tuple[str, int]]:
    """The name of each control that itself jumps at one of these splits, and the first such split.

    A split is the number of present values before a change.
    """
    controls = analysis.data.controls
    if controls is None or not len(splits):
        return []
    names = np.array(controls.names)[controls.used]
    columns = analysis.sample.covariates.controls[:, :, 1].T
    jumping = []
    for name, values in zip(names, columns, strict=True):
        jumps = np.zeros(len(splits), bool)
        for window in WINDOWS:
            if FEWEST_WINDOWS * window <= len(values):
                jumps |= _jumps_at(values, splits, window)
        if jumps.any():
            jumping.append((str(name), int(splits[jumps][0])))
    return jumping
