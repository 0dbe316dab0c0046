"""A set of shared changes, and the columns that moved at each."""

from dataclasses import dataclass

import numpy as np

from idetect_core.lazy import lazy
from idetect_core.together import naming
from idetect_core.together.panel import Panel
from idetect_core.together.turns import Turn


@dataclass(frozen=True, eq=False)
class Shared:
    """An array has one entry for each of the `places`, and may have one for each column too."""

    panel: Panel
    places: np.ndarray
    turns: tuple[Turn, ...] = ()
    """Those that are at none of the `places` do not count."""

    @lazy
    def strengths(self) -> np.ndarray:
        """Each change's combined contrast, as a multiple of its threshold."""
        return np.sqrt(np.maximum(self.panel.heights(self.places), 0))

    @lazy
    def turning(self) -> list[dict[int, tuple[int, int]]]:
        """At each place, the own split and kind of each column that turns."""
        moves = dict(self.turns)
        return [moves.get(place, {}) for place in self.places.tolist()]

    @lazy
    def descriptive(self) -> np.ndarray:
        return np.array(list(map(bool, self.turning)), bool) & (self.strengths < 1)

    @lazy
    def _moved(self) -> tuple[np.ndarray, np.ndarray]:
        tested, shape = ~self.descriptive, (len(self.places), self.panel.width)
        marks, contrasts = np.zeros(shape, bool), self.panel.contrasts(self.places)
        marks[tested], contrasts[tested] = naming.moved(self.panel, self.places[tested])
        for k, turning in enumerate(self.turning):
            marks[k, list(turning)] = True
        return marks, contrasts

    @lazy
    def marks(self) -> np.ndarray:
        """Whether the column moved."""
        return self._moved[0]

    @property
    def contrasts(self) -> np.ndarray:
        """Where it did, its contrast given only its own other changes."""
        return self._moved[1]

    def movers(self, k: int) -> list[int]:
        """The columns that moved at the k-th place, the clearest first."""
        columns = np.flatnonzero(self.marks[k])
        order = np.argsort(-np.abs(self.contrasts[k, columns]), kind="stable")
        return [int(j) for j in columns[order]]

    def changes_of(self, j: int) -> dict[int, tuple[int, int]]:
        """The split and the kind of a column at each place, by number, at which it moved."""
        model, own = self.panel.models[j], np.flatnonzero(self.marks[:, j]).tolist()
        if not own:
            return {}
        splits = np.clip(model.splits_at(self.places[own]), 1, len(model.rows) - 1)
        tested = zip(splits.tolist(), model.contrasts(self.places[own])[1].tolist(), strict=True)
        return {k: self.turning[k].get(j, each) for k, each in zip(own, tested, strict=True)}
