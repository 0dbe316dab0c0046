"""One fit on a table's solution path, as numbers in time order. The outputs read it."""

from dataclasses import dataclass, field, replace

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.history import Change, Earlier, partners
from idetect_core.auto.model.changes import Changes
from idetect_core.auto.model.constants import STRONG
from idetect_core.data.observations import Observations
from idetect_core.lazy import lazy
from idetect_core.models.base import LEVEL
from idetect_core.options import Options
from idetect_core.together import search
from idetect_core.together.detection import Detection
from idetect_core.together.shared import Shared


@dataclass(frozen=True, eq=False)
class TableAnswer:
    """An array has one entry for each change."""

    detection: Detection
    shared: Shared
    earlier: Earlier | None = None
    _fits: dict[tuple, Answer] = field(default_factory=dict)
    """The columns' own, by their changes. Neighbours on the path have most of them in common."""

    @classmethod
    def of(cls, detection: Detection) -> "TableAnswer":
        return cls(detection, detection.chosen)

    def at(self, count: int) -> "TableAnswer":
        return replace(self, shared=self.detection.at(count))

    @property
    def data(self) -> Observations:
        return self.detection.columns.data

    @property
    def count(self) -> int:
        return len(self.shared.places)

    def name(self, j: int) -> str:
        return str(self.detection.columns.names[j])

    @lazy
    def change_points(self) -> np.ndarray:
        return self.data.change_points(self.shared.places)

    @lazy
    def ranks(self) -> np.ndarray:
        """From 1 for the change that the slider keeps longest."""
        found = self.detection
        order = found.ranking if self.count <= len(found.ranking) else found.path
        return np.argsort(order[: self.count]) + 1

    @property
    def evidence(self) -> np.ndarray:
        tested = np.where(self.shared.strengths >= STRONG, "strong", "marginal")
        return np.where(self.shared.descriptive, "descriptive", tested)

    def intervals(self, level: float = 0.95) -> np.ndarray:
        """A descriptive change lies anywhere among its columns' own turns."""
        shared, tails = self.shared, ((1 - level) / 2, (1 + level) / 2)
        places, ends = shared.places, search.quantiles(shared.panel, shared.places, tails)
        for k in np.flatnonzero(shared.descriptive):
            own = [shared.panel.models[j].rows[each[0]] for j, each in shared.turning[k].items()]
            ends[k] = min(own), max(own)
        # A change inside a gap of missing rows could lie anywhere in it.
        first = self.data.change_points(np.minimum(ends[:, 0], places))
        return np.column_stack((first, self.data.row_of(np.maximum(ends[:, 1], places))))

    @lazy
    def _changes(self) -> list[dict[int, tuple[int, int]]]:
        return [self.shared.changes_of(j) for j in range(self.shared.panel.width)]

    def column(self, j: int) -> Answer:
        """A column's line through the changes at which it moved, as if it were one series."""
        own = tuple(sorted(dict(self._changes[j].values()).items()))
        if (j, own) not in self._fits:
            splits, kinds = np.array(own, np.int64).reshape(-1, 2).T.copy()
            found = replace(
                self.shared.panel.models[j].description, changes=Changes.at(splits, kinds)
            )
            if np.any(kinds != LEVEL):
                found = replace(found, model="mixed", logarithmic=found.setting.scale == "log")
            analysis = Analysis(self.detection.columns.series(j), Options(), found)
            self._fits[j, own] = Answer(analysis, splits)
        return self._fits[j, own]

    def move(self, k: int, j: int) -> tuple[Answer, int]:
        """The fit of a column that moved at the k-th change, and that change's number in it."""
        column = self.column(j)
        return column, int(np.searchsorted(column.splits, self._changes[j][k][0]))

    @staticmethod
    def way(name: object, size: float) -> str:
        return f"{'+' if size > 0 else '-'}{name}"

    def size(self, k: int, j: int) -> float:
        column, i = self.move(k, j)
        return float(column.measures.size[i])

    @lazy
    def partners(self) -> np.ndarray:
        """After an update, which earlier change each is, or −1. Some column goes the same way."""
        earlier = self.earlier or Earlier((), ())

        def alike(i: int, k: int) -> bool:
            ways = (self.way(self.name(j), self.size(k, j)) for j in self.shared.movers(k))
            return any(way in earlier.moves[i] for way in ways)

        now = map(Change, self.change_points.tolist(), *self.intervals().T.tolist())
        return partners(earlier.changes, tuple(now), len(self.data.values), alike)

    @property
    def status(self) -> np.ndarray:
        """Of an update."""
        assert self.earlier
        was = np.array([*(each.point for each in self.earlier.changes), -1])[self.partners]
        return np.select([was < 0, was == self.change_points], ["new", "kept"], "moved")
