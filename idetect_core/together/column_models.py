"""The model of one column, and the contrasts of changes under it.

The model starts as the one that `detect` fits to the column alone: its scale, cycles, outliers,
slope and noise. From there on the innovations are normal and the changes have no prior on their
places, so that the contrasts of all columns are on one scale and can be added up.

Three ways of counting rows meet here. A *place* counts the rows of the table that lie before a
change. A *split* counts the column's own values, which are fewer if some are missing. A *filter
row* counts the values that the Kalman filter sees, which leave out outliers too.
"""

from dataclasses import dataclass, field, replace
from math import log, sqrt
from typing import NamedTuple

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.auto.model.changes import Changes
from idetect_core.auto.model.constants import STRONG
from idetect_core.auto.model.description import Description, Noise
from idetect_core.auto.model.kalman import Belief, Variances, forecasts
from idetect_core.auto.model.noise import best_noise, noise_grid, noise_scores, variances
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.engine.fit import NO_POINTS
from idetect_core.lazy import lazy
from idetect_core.models import MODEL_OF
from idetect_core.models.base import LEVEL
from idetect_core.together.contrasts import HELD, LIFTED, contrasts_by_row

GRID_FREEDOM = 60
"""Rounding a noise to the grid `NOISES` errs as much as a variance from this many values does.
Neighbours on that grid differ by a factor of about 1.9 in the variance of a contrast."""
LAG = 2
"""A column's own change that lies within this many rows of a shared one is that change."""
FREE_JUMP = 10.0
"""The prior standard deviation of a jump and of the first level, in standard deviations of the
column. It is the widest that `detect` uses, so it shrinks no contrast."""
FREE_BEND = 500.0
"""The prior standard deviation of a bend and of the first slope, in standard deviations of the
column over its whole length. It too is the widest that `detect` uses."""
WILD = 3.5
"""A row that misses its forecast by more standard deviations than this is given less weight."""
LARGEST_WILDNESS = 1e8
"""A wild row's variance is raised by at most this factor. Beyond it the filter loses its digits."""
LARGEST_ERROR = 5.0
"""Forecast errors count for at most this many standard deviations in the scan and thresholds."""
WEIGHTING_ROUNDS = 3
"""The noise's variance and the weights of the wild rows are fitted in turn this many times."""
KEPT_PASSES = 4
"""A column remembers this many passes of its filter. One step of the search needs three."""


class SizePriors(NamedTuple):
    """Normal priors, in the form that the Kalman filter takes."""

    shocks: np.ndarray
    """Two rows: the shock at a row with no change, and the shock at a change."""
    start: Belief

    @classmethod
    def of(cls, jump: float, bend: float, slope: float) -> "SizePriors":
        """From the standard deviations of a jump, of a bend and of the first slope."""
        shocks = np.array([[0, 0, 0, 0], [0, jump**2, 0, bend**2]], float)
        return cls(shocks, (0.0, 0.0, FREE_JUMP**2, 0.0, slope**2))


class Contrasts(NamedTuple):
    """Signed contrasts, and for each the kind of change that gave it: LEVEL, SLOPE or BOTH."""

    values: np.ndarray
    kinds: np.ndarray


@dataclass(frozen=True, eq=False)
class ColumnModel:
    series: StandardisedSeries
    """The column's values, standardised and without their cycles."""
    description: Description
    """Its noise, and the changes that it has on its own. The table's search starts from those."""
    rows: np.ndarray
    """The table's row of each of the column's values."""
    length: int
    """The number of rows in the table."""
    variance: float = 1.0
    """The variance of the innovation of the noise's AR(1) part."""
    _passes: dict[bytes, Contrasts] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, alone: Analysis, rows: np.ndarray, length: int) -> "ColumnModel":
        """From the column's own analysis. It takes the fitted model, and not its summary."""
        found = alone.searched
        found = replace(found, model="constant" if found.model == "constant" else "mixed")
        return cls(
            StandardisedSeries(alone.sample, found.setting, {}), found, rows, length
        )._with_variance()

    def with_background(self, sloped: bool, noise: Noise, jumps: np.ndarray) -> "ColumnModel":
        """The same column with or without a slope, in this noise, with jumps at these splits."""
        description = replace(
            self.description,
            model="mixed" if sloped else "constant",
            logarithmic=sloped and self.description.setting.scale == "log",
            noise=noise,
            changes=Changes.at(np.unique(jumps), LEVEL),
        )
        return replace(self, description=description)._with_variance()

    def _with_variance(self) -> "ColumnModel":
        """With the variance that fits best.

        The variance says which rows are wild, and those then have less weight in the variance.
        """
        model, noise = self, self.description.noise
        grid = noise_grid((noise,), True)
        series = self.series
        for _ in range(WEIGHTING_ROUNDS):
            guess = series.standard_sigma(model.description.sigma)
            sigma = best_noise(series, (self._own_marks, *self._free_priors), grid, guess)[1]
            description = replace(self.description, sigma=sigma * series.unit)
            model = replace(self, description=description, variance=variances(noise, sigma)[1])
            series = model._weighted_series
        return model

    @property
    def sloped(self) -> bool:
        return self.description.model != "constant"

    @property
    def bends(self) -> bool:
        """Whether it bends on its own. Only then may it bend at a shared place."""
        return bool(np.any(self.description.kinds != LEVEL))

    @property
    def _residual_freedom(self) -> int:
        """The number of values, less the number of parameters that were fitted to them."""
        return max(
            len(self.series.rows)
            - self.series.coefficient_count
            - len(self.description.splits)
            - 1,
            1,
        )

    @property
    def freedom(self) -> float:
        """The degrees of freedom of a variance that is known as well as that of its contrasts.

        In noise with memory that variance also rests on φ, whose error the delta method gives, and
        on the grid of noises.
        """
        count, noise = self._residual_freedom, self.description.noise
        if not noise.remembers:
            return count
        return 1 / ((1 + 2 * (1 + noise.phi) / (1 - noise.phi)) / count + 1 / GRID_FREEDOM)

    # The filter

    @lazy
    def _free_priors(self) -> SizePriors:
        steepest = FREE_BEND / self.series.span
        return SizePriors.of(
            jump=FREE_JUMP,
            bend=steepest if self.bends else 0.0,
            slope=steepest if self.sloped else 0.0,
        )

    @property
    def _noise_variances(self) -> Variances:
        phi, walk, slope_drift = self.description.noise
        return phi, self.variance, self.variance * walk, self.variance * slope_drift

    def _filter_rows(self, splits: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.series.rows, splits)

    @lazy
    def _filter_row_of_place(self) -> np.ndarray:
        return np.searchsorted(self.rows[self.series.rows], np.arange(self.length))

    def _marks(self, held: np.ndarray, lifted: np.ndarray = NO_POINTS) -> np.ndarray:
        """For each filter row: HELD or LIFTED if one of these splits is there, and otherwise 0."""
        marks = np.zeros(len(self.series.rows) + 1, np.int8)
        marks[self._filter_rows(lifted)] = LIFTED
        marks[self._filter_rows(held)] = HELD
        marks[0] = 0
        return marks[:-1]

    @property
    def _own_marks(self) -> np.ndarray:
        return self._marks(self.description.splits)

    def _forecast_errors(self, series: StandardisedSeries) -> np.ndarray:
        """Each filter row's standardised forecast error, given the column's own changes."""
        count = len(series.rows)
        out = np.empty((2, count))
        model = (self._own_marks, *self._free_priors, self._noise_variances)
        forecasts(series.observed, *model, np.ones(count, bool), out)
        errors, error_variances = out
        return np.asarray(errors / np.sqrt(error_variances))

    @lazy
    def _weighted_series(self) -> StandardisedSeries:
        """With less weight for the wild rows, which would otherwise pass for brief changes."""
        wildness = (self._forecast_errors(self.series) / WILD) ** 2
        return self.series.weighted(np.fmax(wildness, 1).clip(max=LARGEST_WILDNESS))

    @lazy
    def errors(self) -> np.ndarray:
        """The standardised forecast error in each row of the table; 0 where there is none."""
        errors = np.zeros(self.length)
        errors[self.rows[self.series.rows]] = self._forecast_errors(self._weighted_series)
        return np.clip(np.nan_to_num(errors), -LARGEST_ERROR, LARGEST_ERROR)

    def _filter_pass(self, held: np.ndarray, lifted: np.ndarray = NO_POINTS) -> Contrasts:
        """`contrasts_by_row` for changes at these splits, with a zero for the end of the column."""
        key = held.tobytes() + b"|" + lifted.tobytes()
        if (found := self._passes.get(key)) is None:
            count = len(self.series.rows)
            out = np.zeros((2, count))
            model = (self._marks(held, lifted), *self._free_priors, self._noise_variances)
            contrasts_by_row(self._weighted_series.observed, *model, np.empty((count, 5)), out)
            values = np.append(np.where(np.isfinite(out[0]), out[0], 0.0), 0.0)
            kinds = np.maximum(np.append(out[1], 0), LEVEL).astype(np.int8)
            found = Contrasts(values, kinds)
            if len(self._passes) >= KEPT_PASSES:
                self._passes.clear()
            self._passes[key] = found
        return found

    def deviances(
        self, jumps: np.ndarray, priors: SizePriors, noises: tuple[Noise, ...]
    ) -> np.ndarray:
        """−2 log likelihood under each noise at its best variance, with jumps at these splits."""
        grid = noise_grid(noises, True)
        guess = self.series.standard_sigma(self.description.sigma)
        scores = noise_scores(self._weighted_series, (self._marks(jumps), *priors), grid, guess)[0]
        return np.asarray(scores - grid.costs)

    # Its own changes

    @lazy
    def strengths(self) -> np.ndarray:
        """The contrast of each of its own changes, over the threshold for one series."""
        own = self.description
        contrasts = self._filter_pass(own.splits).values[self._filter_rows(own.splits)]
        # In one of many columns, a σ from few values may be too small by chance.
        gains = self._residual_freedom * np.log1p(contrasts**2 / self._residual_freedom)
        constants = np.array([MODEL_OF[kind].threshold for kind in own.kinds.tolist()])
        return np.asarray(np.sqrt(gains) / (constants * sqrt(2 * log(len(self.series.rows)))))

    @lazy
    def strong_splits(self) -> np.ndarray:
        """The splits of those of its own changes that are beyond doubt."""
        return self.description.splits[self.strengths >= STRONG]

    # Changes at the table's places

    def splits_at(self, places: np.ndarray) -> np.ndarray:
        """The column's split for each place.

        A strong change of its own stays on its row, even if other columns lead or lag by `LAG`.
        """
        splits = np.searchsorted(self.rows, places)
        for own in self.strong_splits if len(places) else ():
            gaps = np.abs(splits - own)
            if gaps.min() <= LAG:
                splits[gaps.argmin()] = own
        return splits

    def contrasts(self, places: np.ndarray, moved: np.ndarray) -> Contrasts:
        """The contrast at each place, given the other places at which the column has `moved`.

        Places with no value between them are one and the same to this column. If it moved there,
        the first such place gets the contrast and the others get 0.
        """
        splits = self.splits_at(places)
        rows = self._filter_rows(splits)
        values, kinds = self._filter_pass(splits[moved])
        taken, first = np.unique(rows[moved], return_index=True)
        repeated = np.isin(rows, taken)
        repeated[np.flatnonzero(moved)[first]] = False
        return Contrasts(np.where(repeated, 0.0, values[rows]), kinds[rows])

    def profile(self, held: np.ndarray, lifted: np.ndarray = NO_POINTS) -> np.ndarray:
        """The squared contrast of a change at every place, given changes at these splits.

        Between two `held` splits, the change takes the place of the `lifted` one there.
        """
        squares = self._filter_pass(held, lifted).values ** 2
        squares[self._filter_rows(held)] = 0
        return np.asarray(squares[self._filter_row_of_place])
