"""One fit on a table's solution path, as numbers in time order. The outputs read it."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.measures import Measures, measured
from idetect_core.auto.model.constants import STRONG
from idetect_core.data.observations import Observations
from idetect_core.lazy import lazy
from idetect_core.together import search
from idetect_core.together.shared import Shared


class Move(NamedTuple):
    """What one column did at one change: levels for a jump, and slopes for a bend."""

    kind: int
    before: float
    after: float
    size: float
    percent: float
    size_low: float
    size_high: float


@dataclass(frozen=True, eq=False)
class Path:
    """The changes that were chosen, and the order in which the slider takes them and others."""

    chosen: Shared

    @lazy
    def ranking(self) -> np.ndarray:
        return search.ranked(self.chosen.panel, self.chosen.places)

    @lazy
    def order(self) -> np.ndarray:
        panel, minor = self.chosen.panel, self.chosen.minor
        spare = search.spare(panel, np.union1d(self.ranking, minor))
        return np.concatenate((self.ranking, minor, spare))

    def at(self, count: int) -> Shared:
        if count == len(self.chosen.places):
            return self.chosen
        return replace(self.chosen, places=np.sort(self.order[:count]))


@dataclass(frozen=True, eq=False)
class Answer:
    """An array has one entry for each change."""

    path: Path
    shared: Shared
    _measured: dict[int, tuple[np.ndarray, np.ndarray, Measures]] = field(default_factory=dict)

    @property
    def data(self) -> Observations:
        return self.shared.columns.data

    @property
    def count(self) -> int:
        return len(self.shared.places)

    def name(self, j: int) -> str:
        return str(self.shared.columns.names[j])

    @lazy
    def change_points(self) -> np.ndarray:
        return self.data.change_points(self.shared.places)

    @lazy
    def ranks(self) -> np.ndarray:
        """From 1 for the change that the slider keeps longest."""
        path = self.path
        order = path.ranking if self.count <= len(path.ranking) else path.order
        return np.argsort(order[: self.count]) + 1

    @property
    def evidence(self) -> np.ndarray:
        return np.where(self.shared.strengths >= STRONG, "strong", "marginal")

    def intervals(self, level: float = 0.95) -> np.ndarray:
        places, tails = self.shared.places, ((1 - level) / 2, (1 + level) / 2)
        low, high = search.quantiles(self.shared.panel, places, tails).T
        # A change inside a gap of missing rows could lie anywhere in it.
        first = self.data.change_points(np.minimum(low, places))
        return np.column_stack((first, self.data.row_of(np.maximum(high, places))))

    def _measure(self, j: int) -> tuple[np.ndarray, np.ndarray, Measures]:
        """The splits, kinds and sizes of a column's own fit, as for one series."""
        shared, column = self.shared, self.shared.filter(j)
        found = column.fitted_at(shared.places[shared.marks[:, j]])
        options = replace(shared.options, min_segment=None)
        analysis, splits = Analysis(shared.columns.series(j), options, found), found.splits
        tested = np.full(len(splits), "marginal")
        sizes = measured(analysis, analysis.trend.fit(splits), splits, found.kinds, tested)
        return column.rows[splits], found.kinds, sizes

    def move(self, k: int, j: int) -> Move:
        """Of column `j` at the k-th change, at which it must have moved."""
        if j not in self._measured:
            self._measured[j] = self._measure(j)
        rows, kinds, sizes = self._measured[j]
        i = np.searchsorted(rows, self.shared.places[k])
        return Move(int(kinds[i]), *(float(getattr(sizes, name)[i]) for name in Move._fields[1:]))
