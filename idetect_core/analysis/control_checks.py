"""Whether a control was itself touched by a change, which would spoil the size measured there.

A *control* is another series that enters the model as a regressor. A *split* is the number of
present values before a change.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from idetect_core.analysis.analysis import Analysis
from idetect_core.auto.model.outliers import robust_sd
from idetect_core.data.controls import LOGGED

WINDOWS = (1, 7, 28)
"""A control's means over so many rows are compared on the two sides of a change."""
JUMP_DEVIATIONS = 4.5
"""It jumps if they differ by so many standard deviations of such differences elsewhere."""
FEWEST_WINDOWS = 8
"""A window is used only if it fits so many times into the series."""
ROUNDING = 1e-9
"""A difference of a control's means that is under this size is taken for rounding."""


class ControlJump(NamedTuple):
    """A control that jumps where the series changes."""

    name: str
    split: int
    """The first of the series' changes at which it does."""


def _jumps_at(values: np.ndarray, splits: np.ndarray, window: int) -> np.ndarray:
    """For each split, whether the means of `window` values on its two sides differ unusually.

    The difference is compared with the median and the robust standard deviation of the same
    difference at every other place. A split within `window` values of an end does not jump.
    """
    # With this origin, entry i is the mean of the window that starts at i.
    means = uniform_filter1d(values, window, origin=-(window // 2))
    means = means[: len(values) - window + 1]
    steps = means[window:] - means[:-window]
    inside = (splits >= window) & (splits <= len(values) - window)
    sizes = np.abs(steps[splits[inside] - window] - np.median(steps))
    jumps = np.zeros(len(splits), bool)
    jumps[inside] = sizes > JUMP_DEVIATIONS * robust_sd(steps) + ROUNDING
    return jumps


def jumping_controls(analysis: Analysis, splits: np.ndarray) -> list[ControlJump]:
    """The controls in the fit that themselves jump at one of these splits."""
    controls = analysis.data.controls
    if controls is None or not len(splits):
        return []
    names = np.array(controls.names)[controls.used]
    # These are standardised, and logarithms wherever a control has one.
    columns = analysis.sample.covariates.controls[:, :, LOGGED].T
    jumping = []
    for name, values in zip(names, columns, strict=True):
        jumps = np.zeros(len(splits), bool)
        for window in WINDOWS:
            if FEWEST_WINDOWS * window <= len(values):
                jumps |= _jumps_at(values, splits, window)
        if jumps.any():
            jumping.append(ControlJump(str(name), int(splits[jumps][0])))
    return jumping
