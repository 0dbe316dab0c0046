"""Whether a control was itself touched by a change, which would spoil the size measured there."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from idetect_core.analysis.analysis import Analysis
from idetect_core.auto.model.outliers import robust_sd

WINDOWS = (1, 7, 28)
"""A control's means over so many rows are compared on the two sides of a change."""
JUMPS = 4.5
"""It jumps if they differ by so many standard deviations of such differences elsewhere."""


def jumping_controls(analysis: Analysis, splits: np.ndarray) -> list[tuple[str, int]]:
    """Each control that itself jumps at one of these splits, with the first at which it does."""
    controls, found = analysis.data.controls, list[tuple[str, int]]()
    if controls is None or not len(splits):
        return found
    names, columns = np.array(controls.names)[controls.used], analysis.sample.covariates.controls
    for name, values in zip(names, columns[:, :, 1].T, strict=True):
        jumps = np.zeros(len(splits), bool)
        for window in (each for each in WINDOWS if 8 * each <= len(values)):
            means = uniform_filter1d(values, window, origin=-(window // 2))[
                : len(values) - window + 1
            ]
            steps = means[window:] - means[:-window]
            inside = (splits >= window) & (splits <= len(values) - window)
            sizes = np.abs(steps[splits[inside] - window] - np.median(steps))
            jumps[inside] |= sizes > JUMPS * robust_sd(steps) + 1e-9
        found += [(str(name), int(split)) for split in splits[jumps][:1]]
    return found
