"""One column under its own scale, cycles, outliers, slope and noise. Places count table rows.

The default's description of the column is the start. From there on the column has a likelihood of
its own, with normal noise and no prior on the places, which the contrasts of all columns can share.
"""

from dataclasses import dataclass, field, replace
from math import log, sqrt

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.auto.model.changes import Changes
from idetect_core.auto.model.constants import AR_COST, NOISES, STRONG
from idetect_core.auto.model.description import Description, Noise
from idetect_core.auto.model.kalman import Belief, Variances, forecasts
from idetect_core.auto.model.noise import best_noise, noise_grid, variances
from idetect_core.auto.model.sample import Stage
from idetect_core.engine.fit import NO_POINTS
from idetect_core.lazy import lazy
from idetect_core.models import MODEL_OF
from idetect_core.models.base import LEVEL
from idetect_core.together.contrasts import HELD, LIFTED, contrasts_by_row

STATIONARY = tuple(each for each in NOISES if not each.drifts)
DRIFTING = tuple(each for each in NOISES if each.drifts and not each.slope_drift)
GRID_FREEDOM = 60
"""Neighbours on a grid of noises differ by a factor of about 1.9 in a contrast's variance.
Rounding to the grid errs as much as a variance from so many values does."""
LAG = 2
"""Changes within so many rows of each other are one change."""
FREE_JUMP, FREE_BEND, FAINT, PLAIN = 10.0, 500.0, 0.5, 1.5
"""Priors of sizes, in the column's standard deviations: two that bend no contrast, and two by
which jumps, a slope and a drift compete. Slopes are over the whole length."""
WILD = 3.5
"""A row that misses its forecast by more standard deviations is taken for a noisier row."""

Priors = tuple[np.ndarray, Belief]
"""The shocks of no change and of a change, and the belief at the start."""


def _priors(jump: float, bend: float, slope: float) -> Priors:
    """From the variances of a jump, a bend and the first slope."""
    return np.array([[0, 0, 0, 0], [0, jump, 0, bend]], float), (0.0, 0.0, FREE_JUMP**2, 0.0, slope)


@dataclass(frozen=True, eq=False)
class ColumnModel:
    stage: Stage
    description: Description
    """With the tested changes that the column shows alone. They are candidates for the table."""
    rows: np.ndarray
    """The table's row of each of the column's values."""
    length: int
    variance: float = 1.0
    """Of the noise's AR innovation."""
    restless: bool = False
    """Whether steps of its own were taken for its noise."""
    _known: dict[bytes, np.ndarray] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, alone: Analysis, rows: np.ndarray, length: int) -> "ColumnModel":
        shown, found = alone.description, alone.rivals[0]
        found = replace(
            found.only(np.isin(found.splits, shown.splits)),
            model="constant" if found.model == "constant" else "mixed",
        )
        model = cls(Stage(alone.sample, found.setting, {}), found, rows, length)
        # The variance says which rows are wild, and they then have less say in the variance.
        for _ in range(3):
            model = model._fitted(model._tamed, (found.noise,), model._free)[1]
        return model

    @property
    def sloped(self) -> bool:
        return self.description.model != "constant"

    @property
    def _count(self) -> int:
        """Of the values, less the parameters that were fitted to them."""
        return max(len(self.stage.rows) - self.stage.spent - len(self.description.splits) - 1, 1)

    @property
    def freedom(self) -> float:
        """The degrees of freedom of a variance that is as well known as that of its contrasts."""
        count, noise = self._count, self.description.noise
        if not noise.remembers:
            return count
        # With memory it also rests on φ, by the delta method, and on the grid of noises.
        return 1 / ((1 + 2 * (1 + noise.phi) / (1 - noise.phi)) / count + 1 / GRID_FREEDOM)

    @lazy
    def _free(self) -> Priors:
        slope = (FREE_BEND / self.stage.span) ** 2
        # It may bend at a shared place if it bends on its own.
        bending = np.any(self.description.kinds != LEVEL)
        return _priors(FREE_JUMP**2, bending * slope, self.sloped * slope)

    def _tracked(self, splits: np.ndarray) -> np.ndarray:
        """How many of the rows that the filter sees lie before each."""
        return np.searchsorted(self.stage.rows, splits)

    def _marks(self, held: np.ndarray, lifted: np.ndarray = NO_POINTS) -> np.ndarray:
        marks = np.zeros(len(self.stage.rows) + 1, np.int8)
        marks[lifted], marks[held], marks[0] = LIFTED, HELD, 0
        return marks

    @property
    def _own_marks(self) -> np.ndarray:
        return self._marks(self._tracked(self.description.splits))[:-1]

    @property
    def _model(self) -> tuple[np.ndarray, Belief, Variances]:
        (phi, walk, slope_drift), own = self.description.noise, self.variance
        return *self._free, (phi, own, own * walk, own * slope_drift)

    def _errors_on(self, stage: Stage) -> np.ndarray:
        """Each row's standardised forecast error, given the column's own changes."""
        out, marks = np.empty((2, len(stage.rows))), self._own_marks
        forecasts(stage.track, marks, *self._model, np.ones(len(marks), bool), out)
        return np.asarray(out[0] / np.sqrt(out[1]))

    @lazy
    def _tamed(self) -> Stage:
        """With less say for the wild rows, which would otherwise pass for brief changes."""
        wildness = (self._errors_on(self.stage) / WILD) ** 2
        return self.stage.weighted(np.fmax(wildness, 1).clip(max=1e8))

    def unweighted(self) -> "ColumnModel":
        """With a full say for the wild rows."""
        model = replace(self)
        vars(model)["_tamed"] = self.stage
        return model

    @lazy
    def errors(self) -> np.ndarray:
        """Its standardised forecast errors; 0 in rows that have none."""
        errors = np.zeros(self.length)
        errors[self.rows[self.stage.rows]] = self._errors_on(self._tamed)
        return np.clip(np.nan_to_num(errors), -5, 5)

    def _filtered(self, held: np.ndarray, lifted: np.ndarray) -> np.ndarray:
        """A contrast and a kind for each row of the filter's, and zeros for their end."""
        count = len(self.stage.rows)
        marks, beliefs, out = self._marks(held, lifted), np.empty((count, 5)), np.zeros((2, count))
        contrasts_by_row(self._tamed.track, marks, *self._model, beliefs, out)
        return np.hstack((np.where(np.isfinite(out), out, 0.0), np.zeros((2, 1))))

    def _at(self, splits: np.ndarray) -> np.ndarray:
        held = self._tracked(splits)
        found = self._filtered(held, NO_POINTS)[:, held]
        found[0] *= (np.diff(held, prepend=-1) != 0) & (np.diff(held, append=-1) != 0)
        return found

    @lazy
    def strengths(self) -> np.ndarray:
        """Of its own changes."""
        found, universal = self.description, sqrt(2 * log(len(self.stage.rows)))
        thresholds = np.array([MODEL_OF[kind].threshold for kind in found.kinds.tolist()])
        # A σ from few values may be too small by chance, in one of many columns.
        gains = self._count * np.log1p(self._at(found.splits)[0] ** 2 / self._count)
        return np.asarray(np.sqrt(gains) / (thresholds * universal))

    @lazy
    def plain(self) -> np.ndarray:
        """The splits of those that are beyond doubt."""
        return self.description.splits[self.strengths >= STRONG]

    def splits_at(self, places: np.ndarray) -> np.ndarray:
        """A plain change of its own stays on its row, even if the others lead or lag a little."""
        splits = np.searchsorted(self.rows, places)
        for own in self.plain if len(places) else ():
            gaps = np.abs(splits - own)
            if gaps.min() <= LAG:
                splits[gaps.argmin()] = own
        return splits

    def contrasts(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of each place, given the others, and its kind. Two with no value between have none."""
        if (key := places.tobytes()) not in self._known:
            if len(self._known) > 8:
                self._known.clear()
            self._known[key] = self._at(self.splits_at(places))
        contrasts, kinds = self._known[key]
        return contrasts, np.maximum(kinds, LEVEL).astype(np.int8)

    def profile(self, held: np.ndarray, lifted: np.ndarray) -> np.ndarray:
        """The squared contrast at each place, in the stead of the `lifted` one near it."""
        held, lifted = (self._tracked(self.splits_at(each)) for each in (held, lifted))
        contrasts = self._filtered(held, lifted)[0]
        contrasts[held] = 0
        return contrasts[self._everywhere] ** 2

    @lazy
    def _everywhere(self) -> np.ndarray:
        return np.searchsorted(self.rows[self.stage.rows], np.arange(self.length))

    def _fitted(
        self, stage: Stage, noises: tuple[Noise, ...], priors: Priors
    ) -> tuple[float, "ColumnModel"]:
        """With the best of `noises` at its best variance, after its −2 log likelihood."""
        grid = noise_grid(noises, True)
        # The columns settle together whether they drift, so here only a φ has a cost.
        grid = grid._replace(costs=AR_COST * (grid.units[:, 0] > 0))
        guess = stage.standard(self.description.sigma)
        noise, sigma, score, _ = best_noise(stage, (self._own_marks, *priors), grid, guess)
        description = replace(self.description, noise=noise, sigma=sigma * stage.unit)
        found = replace(self, description=description, variance=variances(noise, sigma)[1])
        return score - AR_COST * bool(noise.phi), found

    def refitted(
        self, sloped: bool, noises: tuple[Noise, ...], splits: np.ndarray = NO_POINTS
    ) -> tuple[float, "ColumnModel"]:
        """With jumps at the `splits` and the best of `noises`, after its −2 log likelihood."""
        old, splits = self.description, np.unique(splits)
        found = replace(
            old,
            model="mixed" if sloped else "constant",
            changes=Changes.at(splits, LEVEL),
            logarithmic=sloped and old.setting.scale == "log",
        )
        # A line that rises by √3 spreads the values as a step of 1 does.
        slope = sloped * 3 * (FAINT / self.stage.span) ** 2
        model, sizes = replace(self, description=found), (FAINT, PLAIN)[: 1 + bool(len(splits))]
        rivals = (model._fitted(self._tamed, noises, _priors(size**2, 0, slope)) for size in sizes)
        return min(rivals, key=lambda each: each[0])
