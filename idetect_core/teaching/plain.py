"""The method as published, on one series, with its parts in the units of the data."""

import numpy as np

from idetect_core.engine.fit import contrast_curve
from idetect_core.models import MODELS
from idetect_core.paper.problem import NOTHING, Problem, Scaled
from idetect_core.paper.scan import Interval
from idetect_core.paper.selectors import Selection, Tuning


class Plain:
    def __init__(self, values: np.ndarray, model: str = "constant") -> None:
        self.values = values
        self.problem = Problem(MODELS[model], Scaled.of(values), NOTHING, NOTHING)

    @property
    def sigma(self) -> float:
        return self.problem.sigma * self.problem.data.scale

    @property
    def threshold(self) -> float:
        """ζ_T with the model's default C."""
        return self.problem.model.threshold * self.sigma * self.problem.universal

    def contrast(self, start: int, end: int) -> tuple[np.ndarray, np.ndarray]:
        """The splits of ``[start, end)``, and the contrast at each."""
        heights = contrast_curve(self.problem.signal, start, end) * self.problem.data.scale
        return np.arange(start + 1, end), heights

    def fitted(self, points: np.ndarray) -> np.ndarray:
        return self.values - self.problem.data.scale * self.problem.fit(points).residuals

    def detections(self, constant: float | None = None) -> np.ndarray:
        """What thresholding finds with this C."""
        return Selection(self.problem, Tuning("threshold", threshold=constant)).select().points

    def scan(self, step: int) -> tuple[np.ndarray, list[Interval]]:
        """What thresholding finds with this λ_T, and every interval that it examines."""
        record: list[list[Interval]] = []
        choice = Selection(self.problem, Tuning("threshold", step), record).select()
        return choice.points, record[0]

    def places(self, points: np.ndarray) -> np.ndarray:
        """On a time axis from 1, a bend lies on its last value and a jump half-way to the next."""
        return points + (0.0 if self.problem.model.continuous else 0.5)


def matches(found: np.ndarray, true: np.ndarray, tolerance: int) -> int:
    """How many true changes have a found one within `tolerance`; none is used twice."""
    count, waiting = 0, sorted(found.tolist(), reverse=True)
    for point in true:
        while waiting and waiting[-1] < point - tolerance:
            waiting.pop()
        if waiting and waiting[-1] <= point + tolerance:
            waiting.pop()
            count += 1
    return count
