"""All the columns, ready to be compared: their contrasts at any shared places.

A place `b` has `b` rows before it. `marks` says, for each place and column, whether the column may
change there.
"""

from dataclasses import dataclass
from math import log

import numpy as np

from idetect_core.auto.model.constants import STRONG
from idetect_core.engine.fit import edges_of
from idetect_core.lazy import lazy
from idetect_core.models import MODELS
from idetect_core.together.column_models import ColumnModel
from idetect_core.together.thresholds import Thresholds


@dataclass(frozen=True, eq=False)
class Panel:
    models: tuple[ColumnModel, ...]
    shortest: int

    @property
    def length(self) -> int:
        return self.models[0].length

    @property
    def width(self) -> int:
        return len(self.models)

    @property
    def errors(self) -> np.ndarray:
        return np.column_stack([each.errors for each in self.models])

    @lazy
    def thresholds(self) -> Thresholds:
        return Thresholds.of(self.errors)

    @lazy
    def _freedom(self) -> np.ndarray:
        return np.array([each.freedom for each in self.models])

    def contrasts(self, places: np.ndarray, marks: np.ndarray | None = None) -> np.ndarray:
        """Signed, for each place and marked column, given its other marks. By default all are."""
        found = np.zeros((len(places), self.width))
        for j, each in enumerate(self.models):
            own = slice(None) if marks is None else marks[:, j]
            if len(places[own]):
                found[own, j] = each.contrasts(places[own])[0]
        return found

    def gains(self, contrasts: np.ndarray) -> np.ndarray:
        """Likelihood ratios. They are the squares, less what a σ from few values may add."""
        return np.asarray(self._freedom * np.log1p(contrasts**2 / self._freedom))

    def heights(self, places: np.ndarray) -> np.ndarray:
        """The higher of each place's two combinations, as a share of its squared threshold.

        A change that a column shows plainly alone is no weaker for the others' being there.
        """
        contrasts, edges = self.contrasts(places), edges_of(places, self.length)
        gains = self.gains(contrasts)
        both = gains.max(axis=1), gains.sum(axis=1)
        heights = self.thresholds.heights(*both, edges[:-2], places, edges[2:])
        alone = contrasts**2 / (MODELS["constant"].threshold ** 2 * 2 * log(self.length))
        for each, own in zip(self.models, alone.T, strict=True):
            if len(each.plain):
                plain = np.isin(each.splits_at(places), each.plain) & (own >= STRONG**2)
                heights = np.maximum(heights, own * plain)
        return heights

    def profile(self, held: np.ndarray, lifted: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The largest and the sum of the squared contrasts of one more change, at every place.

        `weights` has a row for each segment between the `held` places.
        """
        lengths, both = np.diff(edges_of(held, self.length)), np.zeros((2, self.length))
        for each, own in zip(self.models, weights.T, strict=True):
            if own.any():
                squares = each.profile(held, lifted) * own.repeat(lengths)
                both[:] = np.maximum(both[0], squares), both[1] + squares
        return both

    def around(self, held: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For every place: the edges before and after it, and whether it leaves room to both."""
        edges, places = edges_of(held, self.length), np.arange(self.length)
        start, end = (side.repeat(np.diff(edges)) for side in (edges[:-1], edges[1:]))
        return start, end, np.minimum(places - start, end - places) >= self.shortest

    def openings(self, held: np.ndarray) -> np.ndarray:
        """The height of one more change at every place; −1 where there is no room for it."""
        (start, end, room), found = self.around(held), np.full(self.length, -1.0)
        largest, total = self.profile(held, held[:0], np.ones((len(held) + 1, self.width)))[:, room]
        triple = start[room], np.flatnonzero(room), end[room]
        found[room] = self.thresholds.heights(largest, total, *triple)
        return found
