"""Test signals of many columns, and two ways to search them: together, or a column at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from idetect_core.api import detect
from idetect_core.data.simulate import NoiseSpec, TestSignal, sample
from idetect_core.together_result import detect_together


@dataclass(frozen=True)
class TableSignal(TestSignal):
    """A table in which some columns follow the signal, and the others stay at zero."""

    columns: int = 1
    moving: int = 1
    """How many columns follow the signal. They come first."""

    def truths(self) -> np.ndarray:
        """The noiseless table, with a row for each time."""
        truths = np.zeros((self.length, self.columns))
        truths[:, : self.moving] = self.truth()[:, np.newaxis]
        return truths

    def table(self, seed: int, noise: NoiseSpec | None) -> np.ndarray:
        """The table with its noise. The first column is what `sample` gives for the same seed."""
        # One long series of pure noise is cut into the columns.
        size = self.length * self.columns
        flat = replace(self, length=size, change_points=(), segment_values=(0,))
        errors = sample(flat, seed, noise).reshape(self.columns, self.length).T
        return self.truths() + errors


TABLE_SIGNALS: dict[str, TestSignal] = {
    "C1": TableSignal(
        "all columns, a little", "constant", 600, (250,), (0, 0.3), key="C1", columns=30, moving=30
    ),
    "C2": TableSignal(
        "one column of many", "constant", 600, (250,), (0, 0.8), key="C2", columns=30, moving=1
    ),
}
"""After row 250 of 600, all 30 columns move by 0.3 σ, or one of them moves by 0.8 σ."""


def together(values: np.ndarray) -> np.ndarray:
    """The change-points from one search of all the columns."""
    return detect_together(values).change_points


def column_by_column(values: np.ndarray) -> np.ndarray:
    """Every change-point that is found in any column, when each is searched alone."""
    return np.unique(np.concatenate([detect(column).change_points for column in values.T]))


TABLE_SEARCHES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "ID together": together,
    "ID column by column": column_by_column,
}
