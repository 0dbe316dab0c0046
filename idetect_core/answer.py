"""One fit on the solution path, as numbers in time order. The outputs read it."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from idetect_core.analysis import Analysis
from idetect_core.auto.cycles import cycle_values
from idetect_core.data.calendar import Calendar
from idetect_core.engine.fit import Fit
from idetect_core.lazy import lazy
from idetect_core.models.base import SLOPE

STRONG = 1.5
"""A change whose contrast is this many times the threshold is called strong."""


@dataclass(frozen=True, eq=False)
class Answer:
    analysis: Analysis
    splits: np.ndarray
    saved: dict[str, Any] = field(default_factory=dict)
    """The export that this was reopened from, whose tables and words stand."""

    def __getstate__(self) -> dict[str, object]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @classmethod
    def of(cls, analysis: Analysis) -> "Answer":
        return cls(analysis, analysis.description.splits)

    @lazy
    def rivals(self) -> list["Answer"]:
        """The chosen answer of each rival description, the winner first."""
        analysis = self.analysis
        indices = range(max(len(analysis.rivals), 1))
        return [self.of(analysis if i == analysis.index else analysis.rival(i)) for i in indices]

    @lazy
    def change_points(self) -> np.ndarray:
        return self.analysis.data.change_points(self.splits)

    @property
    def outliers(self) -> np.ndarray:
        return self.analysis.data.row_of(self.analysis.description.setting.outliers)

    @lazy
    def kinds(self) -> np.ndarray:
        if self.analysis.model.name != "mixed":
            return np.full(len(self.splits), self.analysis.model.kind)
        return self.analysis.trend.kinds(self.splits)

    @property
    def model(self) -> str:
        """Unless it was asked for, a mixed fit with bends alone is a linear one."""
        name, asked = self.analysis.model.name, self.analysis.options.model
        return "linear" if name == "mixed" != asked and all(self.kinds == SLOPE) else name

    @property
    def noise(self) -> str:
        return str(self.saved.get("noise") or self.analysis.noise)

    @property
    def sigma(self) -> float:
        return float(self.saved.get("sigma") or self.analysis.sigma)

    @lazy
    def fit(self) -> Fit:
        return self.analysis.trend.fit(self.splits)

    def _on_own_scale(self, segments: np.ndarray, times: np.ndarray) -> np.ndarray:
        scaled = self.analysis.trend.problem.data
        return scaled.centre + scaled.scale * self.fit.evaluate(segments, times)

    def levels(self, segments: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The trend of the given segments at the matching times, which may lie outside them."""
        description, levels = self.analysis.description, self._on_own_scale(segments, times)
        if description.logarithmic:
            levels = np.exp(np.minimum(levels, 700)) - description.setting.shift
        return np.maximum(levels, self.analysis.floor)

    def rates(self, segments: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Likewise the slopes per unit of time, of the logarithm if the trend is logarithmic."""
        slopes = self.fit.evaluate(segments, times, derivative=1)
        return slopes * self.analysis.trend.problem.data.scale / self.analysis.data.spacing.per_step

    def slopes(self, segments: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Likewise the slopes in the values' own units."""
        description, rates = self.analysis.description, self.rates(segments, times)
        if description.logarithmic:
            return rates * (self.levels(segments, times) + description.setting.shift)
        return rates

    @lazy
    def trend(self) -> np.ndarray:
        """For every row, missing ones too."""
        data = self.analysis.data
        rows = np.arange(len(data.values))
        lengths = np.diff(self.change_points, prepend=0, append=len(rows))
        times = rows if data.spacing.positions is None else data.spacing.positions
        return self.levels(np.repeat(np.arange(len(lengths)), lengths), times)

    @lazy
    def fitted(self) -> np.ndarray:
        setting = self.analysis.description.setting
        if not setting.cycles:
            return self.trend
        cycles = cycle_values(setting.cycles, Calendar.of(self.analysis.data.timeline).clock)
        if setting.scale == "raw":
            return np.maximum(self.trend + cycles, self.analysis.floor)
        return np.maximum((self.trend + setting.shift) * np.exp(cycles) - setting.shift, 0.0)

    @lazy
    def residuals(self) -> np.ndarray:
        return self.analysis.data.values - self.fitted

    @lazy
    def strengths(self) -> np.ndarray:
        return self.analysis.verdicts(self.splits, ())[0]

    @lazy
    def evidence(self) -> np.ndarray:
        if records := self.saved.get("changes"):
            return np.array([row["evidence"] for row in records])
        words = np.where(
            (self.strengths >= STRONG) & (not self.analysis.description.contested),
            "strong",
            "marginal",
        )
        return np.where(
            self.analysis.description.wanders & (self.strengths < 1), "descriptive", words
        )

    def intervals(self, level: float = 0.95) -> np.ndarray:
        """A descriptive change could lie anywhere between its neighbours."""
        data, splits, tail = self.analysis.data, self.splits, (1 - level) / 2
        if level == 0.95 and "intervals" in self.saved:
            return np.array(self.saved["intervals"], np.int64).reshape(-1, 2)
        low, high = self.analysis.verdicts(splits, (tail, 1 - tail))[1].T
        if self.analysis.description.wanders:
            free, edges = self.evidence == "descriptive", self.fit.edges
            low, high = np.where(free, edges[:-2] + 1, low), np.where(free, edges[2:] - 1, high)
        # A change inside a gap of missing rows could lie anywhere in it.
        ends = data.row_of(np.maximum(high, splits))
        return np.column_stack((data.change_points(np.minimum(low, splits)), ends))
