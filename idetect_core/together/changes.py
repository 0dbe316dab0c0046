"""The table of a panel's changes: a row for each change, with the columns that moved there.

A row is settled once. The solution path only chooses rows, so a change has the same columns at
every count.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from idetect_core.auto.model.changes import Changes, Origin
from idetect_core.models.base import BOTH
from idetect_core.together.panel import Panel

STAYS = 0
"""The kind of change of a column that did not move."""


@dataclass(frozen=True, eq=False)
class SharedChanges:
    """The first three arrays have an entry for each change. The others have a row for each change
    and a column for each column of the panel."""

    places: np.ndarray
    origins: np.ndarray
    """As for one series: FOUND, GRADUAL, MINOR or CANDIDATE."""
    strengths: np.ndarray
    """The columns' combined contrast, as a multiple of its threshold."""
    kinds: np.ndarray
    """LEVEL, SLOPE or BOTH where the column moved, and otherwise STAYS."""
    splits: np.ndarray
    """How many of the column's own values lie before the change."""
    contrasts: np.ndarray
    """Signed, and given the column's other changes."""

    @classmethod
    def at(
        cls, panel: Panel, places: np.ndarray, moved: np.ndarray, origin: Origin = Origin.FOUND
    ) -> "SharedChanges":
        """Measure the changes at these rising places, at which these columns `moved`."""
        kinds = np.zeros(moved.shape, np.int8)
        splits = np.zeros(moved.shape, np.int64)
        contrasts = np.zeros(moved.shape)
        for j, model in enumerate(panel.models if len(places) else ()):
            contrasts[:, j], kinds[:, j] = model.contrasts(places, moved[:, j])
            splits[:, j] = np.clip(model.splits_at(places), 1, len(model.rows) - 1)
        kinds[~moved] = STAYS
        strengths = np.sqrt(np.maximum(panel.scores(places, contrasts), 0))
        origins = np.full(len(places), origin, np.int8)
        return cls(places, origins, strengths, kinds, splits, contrasts)

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, rows: np.ndarray | slice) -> "SharedChanges":
        return SharedChanges(*(getattr(self, each.name)[rows] for each in fields(self)))

    def followed_by(self, other: "SharedChanges") -> "SharedChanges":
        pairs = ((getattr(self, each.name), getattr(other, each.name)) for each in fields(self))
        return SharedChanges(*map(np.concatenate, pairs))

    def in_time_order(self) -> "SharedChanges":
        return self[np.argsort(self.places)]

    def with_origin(self, origin: Origin) -> "SharedChanges":
        return replace(self, origins=np.full(len(self), origin, np.int8))

    @property
    def moved(self) -> np.ndarray:
        """For each change and column, whether the column moved."""
        return np.asarray(self.kinds != STAYS)

    @property
    def descriptive(self) -> np.ndarray:
        """For each change, whether it is a gradual turn, which is not tested."""
        return np.asarray(self.origins == Origin.GRADUAL)

    def movers(self, k: int) -> list[int]:
        """The columns that moved at the k-th change, the clearest first."""
        columns = np.flatnonzero(self.kinds[k] != STAYS)
        order = np.argsort(-np.abs(self.contrasts[k, columns]), kind="stable")
        return [int(j) for j in columns[order]]

    def kind(self, k: int) -> int:
        """The kind of the k-th change in all its columns; BOTH if they differ."""
        kinds = np.unique(self.kinds[k, self.movers(k)])
        return int(kinds[0]) if len(kinds) == 1 else BOTH

    def of_column(self, j: int) -> Changes:
        """One column's changes in time order, as the table of changes of one series."""
        own = np.flatnonzero(self.kinds[:, j] != STAYS)
        splits, first = np.unique(self.splits[own, j], return_index=True)
        return Changes.at(splits, self.kinds[own[first], j])
