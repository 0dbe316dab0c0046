"""The parts of Isolate-Detect as published, on one series and in the units of its data.

The engine works on values that are scaled to be near 1. A lesson shows contrasts, σ and fits to a
student, so this module scales them back. A change-point or split is the number of values before it.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.engine.fit import contrast_curve
from idetect_core.models import MODELS
from idetect_core.paper.problem import NOTHING, Problem, Scaled
from idetect_core.paper.scan import Interval
from idetect_core.paper.selectors import Selection, Tuning
from idetect_core.teaching.drawing import BETWEEN_VALUES


class Contrasts(NamedTuple):
    """Every split of an interval, and the contrast of each."""

    splits: np.ndarray
    heights: np.ndarray


class Scan(NamedTuple):
    """The change-points that a scan found, and the intervals that it examined, in order."""

    change_points: np.ndarray
    intervals: list[Interval]


class PublishedMethod:
    """Isolate-Detect with thresholding, on evenly spaced `values`, under the named model."""

    def __init__(self, values: np.ndarray, model: str = "constant") -> None:
        """Standardise the values. They have no times or weights of their own."""
        self.values = values
        self._problem = Problem(MODELS[model], Scaled.of(values), times=NOTHING, weights=NOTHING)
        self._scale = self._problem.data.scale

    @property
    def sigma(self) -> float:
        """The noise's standard deviation, from the median absolute deviation of differences."""
        return self._problem.sigma * self._scale

    @property
    def threshold(self) -> float:
        """C σ √(2 log T) for T values, with the model's usual constant C."""
        root_two_log_length = self._problem.universal
        return self._problem.model.threshold * self.sigma * root_two_log_length

    def contrasts(self, start: int, end: int) -> Contrasts:
        """The contrast of each split of ``values[start:end]``.

        Its square is what the split takes off the residual sum of squares.
        """
        heights = contrast_curve(self._problem.signal, start, end) * self._scale
        return Contrasts(np.arange(start + 1, end), heights)

    def fitted(self, change_points: np.ndarray) -> np.ndarray:
        """The least-squares fit with these change-points."""
        return self.values - self._scale * self._problem.fit(change_points).residuals

    def detections(self, constant: float) -> np.ndarray:
        """The change-points that a scan finds when the threshold has this constant C."""
        return Selection(self._problem, Tuning("threshold", threshold=constant)).select().points

    def scan(self, step: int) -> Scan:
        """A scan at the usual threshold, whose intervals grow by `step` values at a time."""
        scans: list[list[Interval]] = []
        choice = Selection(self._problem, Tuning("threshold", step), scans).select()
        return Scan(choice.points, scans[0])

    def on_time_axis(self, change_points: np.ndarray) -> np.ndarray:
        """Where to draw changes: a bend on the last value before it, a jump between two values."""
        if self._problem.model.continuous:
            # The segments meet, so every change is a bend.
            return change_points.astype(float)
        return change_points + BETWEEN_VALUES
