"""Starts for the search in which brief excursions are added or taken away whole.

The other moves take one change at a time. In correlated or heavy-tailed noise neither edge of an
outage may pay by itself, although the two together pay well.
"""

from dataclasses import replace
from math import log

import numpy as np

from idetect_core.auto.model.priors import WIDEST
from idetect_core.auto.model.reading import Reading
from idetect_core.models.base import LEVEL

WINDOWS = (16, 64, 256)
"""An episode is looked for within windows of so many rows. A longer one pays edge by edge."""
LEAST_GAIN = 3.0
"""An episode is tried if its squared contrast is at least this times log T."""


def _running_scores(reading: Reading) -> np.ndarray:
    """Running sums S, such that S[j] − S[i] is the score statistic of a shift of rows i to j − 1.

    That statistic is the sum over those rows of R⁻¹(y − f), where f is the smoothed level and R the
    covariance of the AR(1) noise.
    """
    track, phi = reading.stage.track, reading.noise.phi
    residuals = track.values - reading.level
    innovations = (residuals - phi * np.append(0, residuals[:-1])) / track.spreads
    return np.append(0, np.cumsum(innovations - phi * np.append(innovations[1:], 0)))


def _likeliest_episode(sums: np.ndarray, window: int, shortest: int) -> tuple[float, int, int]:
    """The squared contrast, the first row and the end of the best episode within one window.

    The windows overlap by half. The statistic's variance is taken from all stretches of the length.
    """
    windows = np.lib.stride_tricks.sliding_window_view(sums, window)
    firsts = np.append(np.arange(0, len(windows), window // 2), len(windows) - 1)
    windows = windows[firsts]
    extremes = firsts + np.array((windows.argmin(axis=1), windows.argmax(axis=1)))
    starts, ends = extremes.min(axis=0), extremes.max(axis=0)
    room = np.minimum(np.minimum(starts, ends - starts), len(sums) - 1 - ends)
    heights = np.where(room >= shortest, np.abs(sums[ends] - sums[starts]), 0.0)
    best = int(heights.argmax())
    if not heights[best]:
        return 0.0, 0, 0
    start, end = int(starts[best]), int(ends[best])
    variance = np.mean((sums[end - start :] - sums[: start - end]) ** 2)
    return float(heights[best] ** 2 / variance), start, end


def with_episode(reading: Reading) -> Reading | None:
    """The reading with both edges of the episode that it misses most; None if it misses none."""
    length, shortest = len(reading.marks), reading.shape.shortest
    if LEVEL not in reading.shape.kinds or length < WINDOWS[0]:
        return None
    normal = reading.normal()
    sums = _running_scores(normal)
    gain, start, end = max(
        _likeliest_episode(sums, window, shortest) for window in WINDOWS if window <= length
    )
    if gain < LEAST_GAIN * log(length):
        return None
    marks = reading.marks.copy()
    for edge in (start, end):
        marks[edge - shortest + 1 : edge + shortest] = 0
        marks[edge] = WIDEST[LEVEL]
    return replace(reading, marks=marks, score=np.inf).reweighted_after_changes()


def without_faint(reading: Reading) -> Reading | None:
    """The reading without the changes that would be too faint to try; None if it has no such pair.

    The two edges of an episode prop each other up, so neither would be dropped alone.
    """
    faint = reading.contrasts() ** 2 < LEAST_GAIN * log(len(reading.marks))
    return reading.only(~faint) if 2 <= faint.sum() < len(faint) else None
