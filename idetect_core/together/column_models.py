"""One column under its own scale, cycles, outliers, slope and noise. Places count table rows."""

from dataclasses import dataclass, field, replace

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.auto.model.constants import NOISES
from idetect_core.auto.model.description import Description, Noise
from idetect_core.auto.model.judge import Judge
from idetect_core.auto.model.kalman import forecasts
from idetect_core.auto.model.reading import scored
from idetect_core.auto.model.sample import Sample
from idetect_core.engine.fit import NO_POINTS
from idetect_core.lazy import lazy
from idetect_core.models.base import LEVEL
from idetect_core.together.contrasts import HELD, LIFTED, contrasts_by_row

STATIONARY = tuple(each for each in NOISES if not each.drifts)
DRIFTING = tuple(each for each in NOISES if each.drifts)

STRONG = 1.5
"""A contrast of this many times its threshold is beyond doubt, as for one series."""
LAG = 2
"""Changes within so many rows of each other are one change."""
FREE_JUMP, FREE_BEND, FAINT = 10.0, 500.0, 0.5
"""Priors of sizes, in the column's standard deviations: two that bend no contrast, and the one by
which a jump, a slope and a drift compete. Slopes are over the whole length."""
GRID_FREEDOM = 60
"""Neighbours on the default's grid of noises differ by a factor of about 1.9 in a contrast's
variance. Rounding to the grid errs as much as a variance from so many values does."""


@dataclass(frozen=True, eq=False)
class ColumnModel:
    sample: Sample
    description: Description
    """With the tested changes that the column shows alone. They are candidates for the table."""
    rows: np.ndarray
    """The table's row of each of the column's values."""
    length: int
    restless: int = 0
    """So many steps of its own were taken for its noise."""
    _known: dict[bytes, np.ndarray] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, alone: Analysis, rows: np.ndarray, length: int) -> "ColumnModel":
        shown, found = alone.description, alone.rivals[0]
        tested = np.isin(shown.splits, found.splits)
        found = replace(
            found,
            model="constant" if found.model == "constant" else "mixed",
            setting=shown.setting,
            splits=shown.splits[tested],
            kinds=found.kinds[np.isin(found.splits, shown.splits)],
            spreads=NO_POINTS,
        )
        return cls(alone.sample, found, rows, length)

    @lazy
    def judge(self) -> Judge:
        return Judge(self.sample, self.description)

    @lazy
    def strengths(self) -> np.ndarray:
        """Of its own changes."""
        return self.judge.verdicts(self.description.splits, self.description.kinds)[0]

    @lazy
    def plain(self) -> np.ndarray:
        """The splits of those that are beyond doubt."""
        return self.description.splits[self.strengths >= STRONG]

    @property
    def sloped(self) -> bool:
        return self.description.model != "constant"

    @property
    def freedom(self) -> float:
        """The degrees of freedom of a variance that is as well known as that of its contrasts."""
        stage, noise = self.judge.stage, self.description.noise
        count = max(len(stage.rows) - stage.spent - len(self.description.splits) - 1, 1)
        if not noise.remembers:
            return count
        # With memory it also rests on φ, by the delta method, and on the grid of noises.
        return 1 / ((1 + 2 * (1 + noise.phi) / (1 - noise.phi)) / count + 1 / GRID_FREEDOM)

    def splits_at(self, places: np.ndarray) -> np.ndarray:
        """A plain change of its own stays on its row, even if the others lead or lag a little."""
        splits = np.searchsorted(self.rows, places)
        for own in self.plain if len(places) else ():
            gaps = np.abs(splits - own)
            if gaps.min() <= LAG:
                splits[gaps.argmin()] = own
        return splits

    @lazy
    def _model(self) -> tuple:
        """The variances of a free change, the belief at the start and the noise."""
        # It may bend at a shared place if it bends on its own.
        bending = np.any(self.description.kinds != LEVEL)
        free = FREE_JUMP**2, float(bending * (FREE_BEND / self.judge.stage.span) ** 2)
        return free, *self.judge.reading(NO_POINTS, NO_POINTS).model[2:]

    def _tracked(self, splits: np.ndarray) -> np.ndarray:
        """How many of the rows that the filter sees lie before each."""
        return np.searchsorted(self.judge.stage.rows, splits)

    def _filtered(self, held: np.ndarray, lifted: np.ndarray) -> np.ndarray:
        """A contrast and a kind for each row of the filter's, and zeros for their end."""
        count = len(self.judge.stage.rows)
        changes, out = np.zeros(count + 1, np.int8), np.zeros((2, count))
        changes[lifted], changes[held], changes[0] = LIFTED, HELD, 0
        contrasts_by_row(self.judge.stage.track, changes, *self._model, np.empty((count, 5)), out)
        return np.hstack((np.where(np.isfinite(out), out, 0.0), np.zeros((2, 1))))

    def contrasts(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of each place, given the others, and its kind. Two with no value between have none."""
        if (key := places.tobytes()) not in self._known:
            if len(self._known) > 8:
                self._known.clear()
            held = self._tracked(self.splits_at(places))
            found = self._filtered(held, NO_POINTS)[:, held]
            found[0] *= (np.diff(held, prepend=-1) != 0) & (np.diff(held, append=-1) != 0)
        else:
            found = self._known[key]
        self._known[key] = found
        return found[0], np.maximum(found[1], LEVEL).astype(np.int8)

    def profile(self, held: np.ndarray, lifted: np.ndarray) -> np.ndarray:
        """The squared contrast at each place, in the stead of the `lifted` one near it."""
        held, lifted = (self._tracked(self.splits_at(each)) for each in (held, lifted))
        contrasts = self._filtered(held, lifted)[0]
        contrasts[held] = 0
        return contrasts[self._everywhere] ** 2

    @lazy
    def _everywhere(self) -> np.ndarray:
        return np.searchsorted(self.rows[self.judge.stage.rows], np.arange(self.length))

    def _forecasts(self, *model: object) -> np.ndarray:
        count = len(self.judge.stage.rows)
        out = np.empty((2, count))
        forecasts(self.judge.stage.track, *model, np.ones(count, bool), out)
        return out

    @lazy
    def errors(self) -> np.ndarray:
        """Its standardised forecast errors, given its own changes; 0 in rows that have none."""
        found, errors = self.description, np.zeros(self.length)
        misses, variances = self._forecasts(*self.judge.reading(found.splits, found.kinds).model)
        errors[self.rows[self.judge.stage.rows]] = np.nan_to_num(misses / np.sqrt(variances))
        return np.clip(errors, -5, 5)

    def refitted(
        self, sloped: bool, noises: tuple[Noise, ...], splits: np.ndarray = NO_POINTS
    ) -> tuple[float, "ColumnModel"]:
        """With jumps at the `splits` and the best of `noises`, after its −2 log likelihood."""
        old, splits = self.description, np.unique(splits)
        kinds = np.full(len(splits), LEVEL, np.int8)
        old = replace(old, model="mixed" if sloped else "constant", splits=splits, kinds=kinds)
        start = self._described(old).judge.reading(splits, kinds)
        best = scored(start, noises)
        found = replace(
            old,
            noise=best.noise,
            sigma=best.sigma * best.stage.unit,
            logarithmic=sloped and old.setting.scale == "log",
            wanders=best.noise.drifts,
        )
        marks, _, belief, noise = best.model
        # A line that rises by √3 spreads the values as a step of 1 does.
        belief = *belief[:4], sloped * 3 * (FAINT / best.stage.span) ** 2
        shocks = np.array([[0, 0, 0, 0, 0, 0], [0, FAINT**2, 0, 0, 0, 0]], float)
        misses, variances = self._forecasts(np.sign(marks), shocks, belief, noise)
        return float(np.sum(misses**2 / variances + np.log(variances))), self._described(found)

    def _described(self, description: Description) -> "ColumnModel":
        """The setting is the same, so the values need not be prepared again."""
        model = replace(self, description=description)
        vars(model.judge)["stage"] = self.judge.stage
        return model
