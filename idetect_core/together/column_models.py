"""The model of one column, and the contrasts of changes under it.

A *contrast* is the estimated size of a change in standard errors, with the column's other changes
and its noise allowed for. Its square is what the change takes off −2 log likelihood.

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
from idetect_core.together.contrasts import BELIEF_SIZE, HELD, LIFTED, NO_CHANGE, contrasts_by_row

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
    """Normal priors on the sizes of changes and on the first state, as the filter takes them."""

    shocks: np.ndarray
    """Row 0 is for no change and row 1 for a change. Each has the mean and the variance of the
    jump, and then those of the bend."""
    start: Belief
    """The mean and the covariance of the first level and slope."""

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
    """One column with its fitted noise, which gives the contrast of a change at any place."""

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
    """The latest results of `_filter_pass`, by its arguments."""

    @classmethod
    def of(cls, alone: Analysis, rows: np.ndarray, length: int) -> "ColumnModel":
        """From the column's analysis as one series, whose values lie in these `rows` of `length`.

        It takes the model with all the changes that were detected, and not only those shown.
        """
        found = alone.searched
        found = replace(found, model="constant" if found.model == "constant" else "mixed")
        series = StandardisedSeries(alone.sample, found.nuisance, {})
        return cls(series, found, rows, length)._with_variance()

    def with_background(self, sloped: bool, noise: Noise, jumps: np.ndarray) -> "ColumnModel":
        """The same column with or without a slope, in this noise, with jumps at these splits."""
        description = replace(
            self.description,
            model="mixed" if sloped else "constant",
            logarithmic=sloped and self.description.nuisance.scale == "log",
            noise=noise,
            changes=Changes.at(np.unique(jumps), LEVEL),
        )
        return replace(self, description=description)._with_variance()

    def _with_variance(self) -> "ColumnModel":
        """The same model with the variance of greatest likelihood.

        The variance says which rows are `WILD`, and those then have less weight in the variance. So
        the two are fitted in turn.
        """
        model = self
        noise = self.description.noise
        grid = noise_grid((noise,), sloped=True)
        changes = (self._own_shock_ids, *self._free_priors)
        series = self.series
        for _ in range(WEIGHTING_ROUNDS):
            guess = series.standard_sigma(model.description.sigma)
            sigma = best_noise(series, changes, grid, guess).sigma
            description = replace(self.description, sigma=sigma * series.unit)
            _, innovation_variance, _, _ = variances(noise, sigma)
            model = replace(self, description=description, variance=innovation_variance)
            series = model._weighted_series
        return model

    @property
    def sloped(self) -> bool:
        """Whether the column's trend has a slope."""
        return self.description.model != "constant"

    @property
    def bends(self) -> bool:
        """Whether it bends on its own. Only then may it bend at a shared place."""
        return bool(np.any(self.description.kinds != LEVEL))

    @property
    def _residual_freedom(self) -> int:
        """The number of values, less the number of parameters that were fitted to them."""
        segments = len(self.description.splits) + 1
        return max(len(self.series.rows) - self.series.coefficient_count - segments, 1)

    @property
    def freedom(self) -> float:
        """The degrees of freedom of a variance that is known as well as that of its contrasts.

        In independent noise they are the residual degrees of freedom n. In correlated noise the
        variance also rests on the AR coefficient φ, whose error the delta method gives, and on the
        grid of noises. The degrees of freedom ν then have

            1 / ν = (1 + 2 (1 + φ) / (1 − φ)) / n + 1 / GRID_FREEDOM
        """
        count = self._residual_freedom
        noise = self.description.noise
        if not noise.remembers:
            return count
        return 1 / ((1 + 2 * (1 + noise.phi) / (1 - noise.phi)) / count + 1 / GRID_FREEDOM)

    # The filter

    @lazy
    def _free_priors(self) -> SizePriors:
        """Priors so wide that the sizes are in effect fitted by generalised least squares."""
        steepest = FREE_BEND / self.series.span
        return SizePriors.of(
            jump=FREE_JUMP,
            bend=steepest if self.bends else 0.0,
            slope=steepest if self.sloped else 0.0,
        )

    @property
    def _noise_variances(self) -> Variances:
        """φ, and the variances of the innovation and of the random walks of level and slope."""
        phi, walk, slope_drift = self.description.noise
        return phi, self.variance, self.variance * walk, self.variance * slope_drift

    def _filter_rows(self, splits: np.ndarray) -> np.ndarray:
        """For each split, the first filter row after it."""
        return np.searchsorted(self.series.rows, splits)

    @lazy
    def _filter_row_of_place(self) -> np.ndarray:
        """For every place of the table, the first filter row after it."""
        return np.searchsorted(self.rows[self.series.rows], np.arange(self.length))

    def _shock_ids(self, held: np.ndarray, lifted: np.ndarray = NO_POINTS) -> np.ndarray:
        """For each filter row, HELD or LIFTED if one of those splits is there; else NO_CHANGE.

        A split before the first filter row or after the last has no effect.
        """
        shock_ids = np.full(len(self.series.rows) + 1, NO_CHANGE, np.int8)
        shock_ids[self._filter_rows(lifted)] = LIFTED
        shock_ids[self._filter_rows(held)] = HELD
        shock_ids[0] = NO_CHANGE
        return shock_ids[:-1]

    @property
    def _own_shock_ids(self) -> np.ndarray:
        """For each filter row, HELD if the column has a change of its own there; else NO_CHANGE."""
        return self._shock_ids(self.description.splits)

    def _forecast_errors(self, series: StandardisedSeries) -> np.ndarray:
        """Each filter row's standardised forecast error, given the column's own changes."""
        count = len(series.rows)
        out = np.empty((2, count))
        model = (self._own_shock_ids, *self._free_priors, self._noise_variances)
        forecasts(series.observed, *model, np.ones(count, bool), out)
        errors, error_variances = out
        return np.asarray(errors / np.sqrt(error_variances))

    @lazy
    def _weighted_series(self) -> StandardisedSeries:
        """The series with less weight for wild rows, which would otherwise pass for brief changes.

        A standardised forecast error e multiplies its row's variance by (e / WILD)², if that is
        over 1.
        """
        wildness = (self._forecast_errors(self.series) / WILD) ** 2
        return self.series.weighted(np.fmax(wildness, 1).clip(max=LARGEST_WILDNESS))

    @lazy
    def errors(self) -> np.ndarray:
        """The standardised forecast error in each row of the table; 0 where there is none."""
        errors = np.zeros(self.length)
        errors[self.rows[self.series.rows]] = self._forecast_errors(self._weighted_series)
        return np.clip(np.nan_to_num(errors), -LARGEST_ERROR, LARGEST_ERROR)

    def _filter_pass(self, held: np.ndarray, lifted: np.ndarray = NO_POINTS) -> Contrasts:
        """The contrast of a change before each filter row, and then a zero for the column's end.

        It is given the changes at the splits `held`, and those at the splits `lifted` unless they
        lie between the same two held ones as that row.
        """
        key = held.tobytes() + b"|" + lifted.tobytes()
        found = self._passes.get(key)
        if found is None:
            count = len(self.series.rows)
            out = np.zeros((2, count))
            model = (self._shock_ids(held, lifted), *self._free_priors, self._noise_variances)
            beliefs = np.empty((count, BELIEF_SIZE))
            contrasts_by_row(self._weighted_series.observed, *model, beliefs, out)
            values, kinds = out
            values = np.append(np.where(np.isfinite(values), values, 0.0), 0.0)
            kinds = np.maximum(np.append(kinds, 0), LEVEL).astype(np.int8)
            found = Contrasts(values, kinds)
            if len(self._passes) >= KEPT_PASSES:
                self._passes.clear()
            self._passes[key] = found
        return found

    def deviances(
        self, jumps: np.ndarray, priors: SizePriors, noises: tuple[Noise, ...]
    ) -> np.ndarray:
        """−2 log likelihood under each noise at its best variance, with jumps at these splits."""
        grid = noise_grid(noises, sloped=True)
        guess = self.series.standard_sigma(self.description.sigma)
        changes = (self._shock_ids(jumps), *priors)
        scores = noise_scores(self._weighted_series, changes, grid, guess).scores
        # The scores include each noise's prior cost.
        return np.asarray(scores - grid.costs)

    # Its own changes

    @lazy
    def strengths(self) -> np.ndarray:
        """The contrast of each of its own changes, over the paper's threshold C √(2 log T)."""
        own = self.description
        contrasts = self._filter_pass(own.splits).values[self._filter_rows(own.splits)]
        # In one of many columns, a σ from few values may be too small by chance. The likelihood
        # ratio ν log(1 + z² / ν) of a t-test allows for that.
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
        rows_with_a_move, first_moves = np.unique(rows[moved], return_index=True)
        is_repeat = np.isin(rows, rows_with_a_move)
        is_repeat[np.flatnonzero(moved)[first_moves]] = False
        return Contrasts(np.where(is_repeat, 0.0, values[rows]), kinds[rows])

    def profile(self, held: np.ndarray, lifted: np.ndarray = NO_POINTS) -> np.ndarray:
        """The squared contrast of a change at every place, given changes at these splits.

        The changes at the splits `held` always stay. One at a `lifted` split gives way while places
        between the same two held ones are tried, so the result says where that change fits best.
        """
        squares = self._filter_pass(held, lifted).values ** 2
        squares[self._filter_rows(held)] = 0
        return np.asarray(squares[self._filter_row_of_place])
