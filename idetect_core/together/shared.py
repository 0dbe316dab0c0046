"""A set of shared changes in a table whose columns have been described."""

from dataclasses import dataclass, field

import numpy as np

from idetect_core.analysis.intake import sample_of
from idetect_core.auto.model.description import Description, Noise, Setting
from idetect_core.engine.fit import NO_POINTS
from idetect_core.lazy import lazy
from idetect_core.options import Options
from idetect_core.together import naming
from idetect_core.together.columns import Columns
from idetect_core.together.filtering import Filter
from idetect_core.together.panel import Panel


@dataclass(frozen=True, eq=False)
class Shared:
    columns: Columns
    options: Options
    panel: Panel
    sigmas: np.ndarray
    """Of the plain columns."""
    places: np.ndarray
    minor: np.ndarray = field(default_factory=lambda: NO_POINTS)
    """Places of changes that are real, but too small to show."""

    def filter(self, j: int) -> Filter:
        """Of any column, plain or not."""
        if j in self.panel.filters:
            return self.panel.filters[j]
        sigma, length = float(self.sigmas[j]), self.panel.length
        plain = Description("constant", Setting(), Noise(), sigma, NO_POINTS, NO_POINTS)
        sample = sample_of(self.columns.series(j), self.options)
        return Filter(sample, plain, np.arange(length), length)

    @lazy
    def contrasts(self) -> np.ndarray:
        """For each place and column, with every column free to change at every place."""
        return self.panel.contrasts(self.places)

    @lazy
    def strengths(self) -> np.ndarray:
        """Each change's combined contrast, as a multiple of its threshold."""
        return np.sqrt(np.maximum(self.panel.heights(self.places, self.contrasts), 0))

    @lazy
    def _moved(self) -> tuple[np.ndarray, np.ndarray]:
        return naming.moved(self.panel, self.places)

    @property
    def marks(self) -> np.ndarray:
        """For each place and column, whether the column moved."""
        return self._moved[0]

    @property
    def own_contrasts(self) -> np.ndarray:
        """Where it did, its contrast given only its own other changes."""
        return self._moved[1]

    def movers(self, k: int) -> list[int]:
        """The columns that moved at the k-th place, the clearest first."""
        columns = np.flatnonzero(self.marks[k])
        order = np.argsort(-np.abs(self.own_contrasts[k, columns]), kind="stable")
        return [int(j) for j in columns[order]]
