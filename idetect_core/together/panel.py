"""The models of all columns side by side, and their contrasts at shared places.

A *place* is the number of the table's rows before a change. Throughout, `places` is a rising array
of K places, and `moved` is a K × d array that says whether each of the d columns changes at each.

A *contrast* is the size of a column's change in standard errors. A change's *score* says how far
the columns' squared contrasts go towards their thresholds, and its *strength* is the root of that.
"""

from dataclasses import dataclass
from math import log

import numpy as np

from idetect_core.auto.model.constants import STRONG
from idetect_core.engine.fit import edges_of
from idetect_core.lazy import lazy
from idetect_core.models import MODELS
from idetect_core.options import Options
from idetect_core.together.column_models import LAG, ColumnModel
from idetect_core.together.thresholds import Thresholds

NO_ROOM = -1.0
"""The score of a place that is too near a change or an end of the table."""
FEWEST_SEGMENTS = 3
"""In a short table, the least distance between changes is lowered until so many segments fit."""


@dataclass(frozen=True, eq=False)
class Panel:
    """The fitted models of a table's columns."""

    models: tuple[ColumnModel, ...]
    shortest: int
    """The fewest rows between two changes."""

    @classmethod
    def of(cls, models: tuple[ColumnModel, ...], options: Options) -> "Panel":
        """The panel of these models, with the least distance between changes that suits them.

        That is more than `LAG` rows unless the table is too short, and at least the user's own.
        """
        usual = min(LAG + 1, models[0].length // FEWEST_SEGMENTS)
        return cls(models, max(options.min_segment or 1, usual))

    @property
    def length(self) -> int:
        """The number of rows."""
        return self.models[0].length

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.models)

    @property
    def errors(self) -> np.ndarray:
        """The standardised forecast errors, by row and column."""
        return np.column_stack([model.errors for model in self.models])

    @property
    def own_places(self) -> np.ndarray:
        """The places at which any column has a change of its own."""
        own = [model.rows[model.description.splits] for model in self.models]
        return np.unique(np.concatenate(own))

    @lazy
    def thresholds(self) -> Thresholds:
        """The limits of the combined contrasts, which allow for the columns' correlation."""
        return Thresholds.of(self.errors)

    @lazy
    def _freedom(self) -> np.ndarray:
        """The degrees of freedom of each column's σ."""
        return np.array([model.freedom for model in self.models])

    def contrasts(self, places: np.ndarray, moved: np.ndarray) -> np.ndarray:
        """The signed contrast at each place in each column, given the column's other moves."""
        contrasts = np.zeros(moved.shape)
        if len(places):
            for column, model in enumerate(self.models):
                contrasts[:, column] = model.contrasts(places, moved[:, column]).values
        return contrasts

    def gains(self, contrasts: np.ndarray) -> np.ndarray:
        """Twice the log likelihood ratios, ν log(1 + z² / ν), of contrasts z.

        They are a little under z², since each column's σ has only ν degrees of freedom.
        """
        return np.asarray(self._freedom * np.log1p(contrasts**2 / self._freedom))

    def scores(self, places: np.ndarray, contrasts: np.ndarray) -> np.ndarray:
        """The score of the change at each place, from its contrasts. It passes if this is over 1.

        A change that is strong in a column alone keeps at least the score that it has there, which
        is its squared contrast over the paper's threshold for one series, C² × 2 log T.
        """
        edges = edges_of(places, self.length)
        gains = self.gains(contrasts)
        scores = self.thresholds.scores(
            gains.max(axis=1), gains.sum(axis=1), edges[:-2], places, edges[2:]
        )
        scores_alone = contrasts**2 / (MODELS["constant"].threshold ** 2 * 2 * log(self.length))
        for model, alone in zip(self.models, scores_alone.T, strict=True):
            if len(places) and len(model.strong_splits):
                nearest = np.abs(model.rows[model.strong_splits, None] - places).argmin(axis=1)
                strong = nearest[alone[nearest] >= STRONG**2]
                scores[strong] = np.maximum(scores, alone)[strong]
        return scores

    def scores_of_one_more(self, places: np.ndarray, moved: np.ndarray) -> np.ndarray:
        """The score that one more change would have at every place, beside those given.

        It is `NO_ROOM` where a change would be too near another one, or an end of the table.
        """
        largest = np.zeros(self.length)
        total = np.zeros(self.length)
        for model, own in zip(self.models, moved.T, strict=True):
            squares = model.profile(model.splits_at(places)[own])
            largest = np.maximum(largest, squares)
            total += squares
        edges = edges_of(places, self.length)
        rows = np.arange(self.length)
        starts = edges[:-1].repeat(np.diff(edges))
        ends = edges[1:].repeat(np.diff(edges))
        room = np.minimum(rows - starts, ends - rows) >= self.shortest
        scores = np.full(self.length, NO_ROOM)
        scores[room] = self.thresholds.scores(
            largest[room], total[room], starts[room], rows[room], ends[room]
        )
        return scores
