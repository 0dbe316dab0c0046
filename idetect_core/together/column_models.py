"""One column under its own scale, cycles, outliers, slope and noise. Places count table rows.

The default's description of the column is the start. From there on the column has a likelihood of
its own, with normal noise and no prior on the places, which the contrasts of all columns can share.
"""

from dataclasses import dataclass, field, replace
from math import log, pi, sqrt
from typing import NamedTuple

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.auto.model.description import Description, Noise
from idetect_core.auto.model.kalman import Belief, Track, Variances
from idetect_core.engine.fit import NO_POINTS
from idetect_core.lazy import lazy
from idetect_core.models import MODEL_OF
from idetect_core.models.base import LEVEL
from idetect_core.together.contrasts import HELD, LIFTED, contrasts_by_row, forecast_errors

STATIONARY = tuple(Noise(phi) for phi in (0.0, 0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.87, 0.93))
DRIFTING = (
    *(Noise(0.0, 4.0**power) for power in range(-7, 4)),
    *(Noise(phi, 4.0**power) for phi in (0.35, 0.7) for power in (-6, -4, -2, 0)),
)
MEMORY_COST = 4.0
"""For a φ: about 2 log of the number of choices."""
GRID_FREEDOM = 60
"""Neighbours on a grid of noises differ by a factor of about 1.9 in a contrast's variance.
Rounding to the grid errs as much as a variance from so many values does."""
STRONG = 1.5
"""A contrast of this many times its threshold is beyond doubt, as for one series."""
LAG = 2
"""Changes within so many rows of each other are one change."""
FREE_JUMP, FREE_BEND, FAINT, PLAIN = 10.0, 500.0, 0.5, 1.5
"""Priors of sizes, in the column's standard deviations: two that bend no contrast, and two by
which jumps, a slope and a drift compete. Slopes are over the whole length."""
WILD = 3.5
"""A row that misses its forecast by more standard deviations is taken for a noisier row."""

Priors = tuple[tuple[float, float], Belief]
"""The variances of a jump and of a bend, and the belief at the start."""


class Standardised(NamedTuple):
    """A column on its scale and without its cycles, in units of its standard deviation."""

    track: Track
    kept: np.ndarray
    """The numbers of the values on the track: neither outliers nor filled forward."""
    unit: float
    least_noise: float
    spent: int
    """Degrees of freedom, on the cycles and the other terms."""

    @classmethod
    def of(cls, alone: Analysis) -> "Standardised":
        sample, setting = alone.sample, alone.description.setting
        kept = np.setdiff1d(np.flatnonzero(sample.fresh), setting.outliers)
        values, step = sample.adjusted(setting, setting.scale == "log")[kept], sample.quantum
        if setting.scale == "log":
            step = np.log1p(step / np.exp(values.mean()))
        # In two steps, so that no square overflows.
        largest = float(np.abs(values).max()) or 1.0
        values = values / largest - np.mean(values / largest)
        spread = max(float(values.std()), 1e-9)
        spreads = setting.spreads(len(sample.values))[kept] ** 2
        track = Track(
            values / spread, sample.times[kept] * sample.fresh.mean(), spreads, np.zeros(0)
        )
        # At this σ a rounded value has a probability of 1, and no fit may claim more.
        least = max(step / largest / sqrt(2 * pi), 1e-14, 1e-6 * spread) / spread
        spent = sum(len(each.coefficients) for each in setting.cycles + setting.terms)
        return cls(track, kept, spread * largest, least / sqrt(spreads.min()), spent)


@dataclass(frozen=True, eq=False)
class ColumnModel:
    series: Standardised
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
            setting=shown.setting,
            spreads=NO_POINTS,
            patterns=NO_POINTS,
        )
        model = cls(Standardised.of(alone), found, rows, length)
        # The variance says which rows are wild, and they then have less say in the variance.
        for _ in range(3):
            model = model._fitted(model.track, (found.noise,), model._free)[1]
        return model

    @property
    def sloped(self) -> bool:
        return self.description.model != "constant"

    @property
    def _count(self) -> int:
        """Of the values, less the parameters that were fitted to them."""
        return max(len(self.series.kept) - self.series.spent - len(self.description.splits) - 1, 1)

    @property
    def freedom(self) -> float:
        """The degrees of freedom of a variance that is as well known as that of its contrasts."""
        count, noise = self._count, self.description.noise
        if not noise.remembers:
            return count
        # With memory it also rests on φ, by the delta method, and on the grid of noises.
        return 1 / ((1 + 2 * (1 + noise.phi) / (1 - noise.phi)) / count + 1 / GRID_FREEDOM)

    @property
    def _span(self) -> float:
        return max(float(np.ptp(self.series.track.times)), 1.0)

    @lazy
    def _free(self) -> Priors:
        slope = (FREE_BEND / self._span) ** 2
        # It may bend at a shared place if it bends on its own.
        bending = np.any(self.description.kinds != LEVEL)
        return (FREE_JUMP**2, float(bending * slope)), (
            0.0,
            0.0,
            FREE_JUMP**2,
            0.0,
            self.sloped * slope,
        )

    def _tracked(self, splits: np.ndarray) -> np.ndarray:
        """How many of the rows that the filter sees lie before each."""
        return np.searchsorted(self.series.kept, splits)

    def _marks(self, held: np.ndarray, lifted: np.ndarray = NO_POINTS) -> np.ndarray:
        marks = np.zeros(len(self.series.kept) + 1, np.int8)
        marks[lifted], marks[held], marks[0] = LIFTED, HELD, 0
        return marks

    def _forecasts(self, track: Track, priors: Priors, noise: Variances) -> np.ndarray:
        """Each row's standardised error given the column's own changes, and its variance."""
        out = np.empty((2, len(track.values)))
        marks = self._marks(self._tracked(self.description.splits))
        forecast_errors(track, marks, *priors, noise, out)
        return out

    @property
    def _model(self) -> tuple[Priors, Variances]:
        return self._free, _variances(self.description.noise, self.variance)

    @lazy
    def track(self) -> Track:
        """With less say for the wild rows, which would otherwise pass for brief changes."""
        track = self.series.track
        errors = self._forecasts(track, *self._model)[0]
        return track._replace(
            spreads=track.spreads * np.fmax((errors / WILD) ** 2, 1).clip(max=1e8)
        )

    def unweighted(self) -> "ColumnModel":
        """With a full say for the wild rows."""
        model = replace(self)
        vars(model)["track"] = self.series.track
        return model

    @lazy
    def errors(self) -> np.ndarray:
        """Its standardised forecast errors; 0 in rows that have none."""
        errors = np.zeros(self.length)
        errors[self.rows[self.series.kept]] = self._forecasts(self.track, *self._model)[0]
        return np.clip(np.nan_to_num(errors), -5, 5)

    def _filtered(self, held: np.ndarray, lifted: np.ndarray) -> np.ndarray:
        """A contrast and a kind for each row of the filter's, and zeros for their end."""
        count = len(self.series.kept)
        out, (priors, noise) = np.zeros((2, count)), self._model
        marks, beliefs = self._marks(held, lifted), np.empty((count, 5))
        contrasts_by_row(self.track, marks, *priors, noise, beliefs, out)
        return np.hstack((np.where(np.isfinite(out), out, 0.0), np.zeros((2, 1))))

    def _at(self, splits: np.ndarray) -> np.ndarray:
        held = self._tracked(splits)
        found = self._filtered(held, NO_POINTS)[:, held]
        found[0] *= (np.diff(held, prepend=-1) != 0) & (np.diff(held, append=-1) != 0)
        return found

    @lazy
    def strengths(self) -> np.ndarray:
        """Of its own changes."""
        found, universal = self.description, sqrt(2 * log(len(self.series.kept)))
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
        return np.searchsorted(self.rows[self.series.kept], np.arange(self.length))

    def _fitted(
        self, track: Track, noises: tuple[Noise, ...], priors: Priors
    ) -> tuple[float, "ColumnModel"]:
        """With the best of `noises` at its best variance, after its −2 log likelihood."""
        series, found = self.series, []
        count, least = len(series.kept), series.least_noise**2
        freedom = max(count - series.spent, count / 2)
        guess = max(self.variance * (1 + self.description.noise.walk), least)
        for noise in noises:
            variance, factor = guess / (1 + noise.walk), 1.0
            # The factor scales the priors of the sizes too, so it has to come near 1.
            for _ in range(8):
                errors, spreads = self._forecasts(track, priors, _variances(noise, variance))
                usual, squares = float(np.min(spreads / track.spreads)), float(errors @ errors)
                factor = max(squares / freedom, least / usual)
                variance *= factor
                if abs(log(factor)) < 0.5:
                    break
            cost = squares / factor + float(np.log(spreads * factor).sum())
            found.append(
                (cost + MEMORY_COST * bool(noise.phi), cost, noise, variance, usual * factor)
            )
        _, cost, noise, variance, usual = min(found)
        description = replace(self.description, noise=noise, sigma=sqrt(usual) * series.unit)
        return cost, replace(self, description=description, variance=variance)

    def refitted(
        self, sloped: bool, noises: tuple[Noise, ...], splits: np.ndarray = NO_POINTS
    ) -> tuple[float, "ColumnModel"]:
        """With jumps at the `splits` and the best of `noises`, after its −2 log likelihood."""
        old, splits = self.description, np.unique(splits)
        found = replace(
            old,
            model="mixed" if sloped else "constant",
            splits=splits,
            kinds=np.full(len(splits), LEVEL, np.int8),
            logarithmic=sloped and old.setting.scale == "log",
            wanders=noises[0].drifts,
        )
        # A line that rises by √3 spreads the values as a step of 1 does.
        start = 0.0, 0.0, FREE_JUMP**2, 0.0, sloped * 3 * (FAINT / self._span) ** 2
        model, sizes = replace(self, description=found), (FAINT, PLAIN)[: 1 + bool(len(splits))]
        rivals = (model._fitted(self.track, noises, ((size**2, 0.0), start)) for size in sizes)
        return min(rivals, key=lambda each: each[0])


def _variances(noise: Noise, own: float) -> Variances:
    return noise.phi, own, own * noise.walk, own * noise.curl
