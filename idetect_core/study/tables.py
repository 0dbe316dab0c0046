"""Signals of many columns, and Isolate-Detect on them: together, or one column at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from idetect_core.api import detect
from idetect_core.data.simulate import NoiseSpec, TestSignal, sample
from idetect_core.together_result import detect_together


@dataclass(frozen=True)
class TableSignal(TestSignal):
    """So many `columns` with independent noise. The first `moving` follow the signal."""

    columns: int = 1
    moving: int = 1

    def truths(self) -> np.ndarray:
        return np.outer(self.truth(), np.arange(self.columns) < self.moving)

    def table(self, seed: int, noise: NoiseSpec | None) -> np.ndarray:
        """Its first column is what `sample` gives."""
        flat = replace(
            self, length=self.length * self.columns, change_points=(), segment_values=(0,)
        )
        return self.truths() + sample(flat, seed, noise).reshape(self.columns, -1).T


TABLE_SIGNALS: dict[str, TestSignal] = {
    "C1": TableSignal(
        "all columns, a little", "constant", 600, (250,), (0, 0.3), columns=30, moving=30
    ),
    "C2": TableSignal("one column of many", "constant", 600, (250,), (0, 0.8), columns=30),
}


def together(values: np.ndarray) -> np.ndarray:
    return detect_together(values).change_points


def column_by_column(values: np.ndarray) -> np.ndarray:
    return np.unique(np.concatenate([detect(column).change_points for column in values.T]))


TABLE_SEARCHES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "ID together": together,
    "ID column by column": column_by_column,
}
