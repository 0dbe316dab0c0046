"""One column's contrasts under its own description, from the default's Kalman filter."""

from dataclasses import dataclass, field, replace

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.judge import Judge
from idetect_core.auto.model.kalman import (
    ZEROS,
    Belief,
    Effect,
    Track,
    Variances,
    backward,
    effect,
    forecasts,
    forward,
    row_after,
    through,
)
from idetect_core.auto.model.priors import WIDEST
from idetect_core.auto.model.reading import Reading
from idetect_core.auto.model.sample import Sample
from idetect_core.engine.fit import NO_POINTS
from idetect_core.jit import inlined, kernel
from idetect_core.lazy import lazy
from idetect_core.models.base import BOTH, LEVEL, SLOPE
from idetect_core.together.constants import GRID_FREEDOM

FREE_JUMP, FREE_BEND = WIDEST[LEVEL], WIDEST[SLOPE]
"""The marks whose priors a change at a shared place has."""


@inlined
def _best_kind(found: Effect, bending: bool) -> tuple[float, int]:
    """The signed contrast of a jump, a bend or both, whichever gains most; and that kind."""
    p, q, a, b, d = found
    best, kind = p / np.sqrt(a), LEVEL
    if bending and q * q > best * best * d > 0:
        best, kind = q / np.sqrt(d), SLOPE
    if bending and a * d - b * b > 1e-6 * a * d:
        both = (d * p * p - 2 * b * p * q + a * q * q) / (a * d - b * b) - c.SECOND_SIZE_COST
        if both > best * best:
            best, kind = np.copysign(np.sqrt(both), d * p - b * q), BOTH
    return best, kind


@kernel
def _contrasts(
    track: Track,
    shocks: np.ndarray,
    free: tuple[float, float],
    start: Belief,
    noise: Variances,
    beliefs: np.ndarray,
    out: np.ndarray,
) -> None:
    """The signed contrast of a change at each row, and its kind.

    `shocks` has for each row the variance of the column's own bend, whether a shared change is
    held there, and whether one is lifted. A shared change has the `free` variances of a jump and a
    bend. A contrast is given all changes but the lifted one between the same two held ones. At a
    held one it is given all the others.
    """
    (jump, bend), whole, lifted = free, start, start
    for i in range(out.shape[1]):
        own, held, both = shocks[i, 0], shocks[i, 1], shocks[i, 1] + shocks[i, 2]
        row, lifted = row_after(track, noise, i - 1, i), whole if held else lifted
        for n in range(5):
            beliefs[i, n] = lifted[n]
        whole = forward(whole, row, (0.0, both * jump, 0.0, own + both * bend))[0]
        lifted = forward(lifted, row, (0.0, held * jump, 0.0, own + held * bend))[0]
    whole = lifted = ZEROS
    for i in range(out.shape[1] - 1, 0, -1):
        own, held, both = shocks[i, 0], shocks[i, 1], shocks[i, 1] + shocks[i, 2]
        row, lifted = row_after(track, noise, i - 1, i), whole if held else lifted
        belief = beliefs[i, 0], beliefs[i, 1], beliefs[i, 2], beliefs[i, 3], beliefs[i, 4] + own
        evidence, terms = through(lifted, row, 0.0, 0.0)
        out[0, i], out[1, i] = _best_kind(effect(belief, row, evidence, terms), bend > 0 and i > 1)
        whole = backward(whole, row, (0.0, both * jump, 0.0, own + both * bend))
        lifted = backward(lifted, row, (0.0, held * jump, 0.0, own + held * bend))


@dataclass(frozen=True, eq=False)
class Filter:
    """A column with its scale, cycles, outliers and noise. Places count the table's rows."""

    sample: Sample
    description: Description
    """With the changes that the column has on its own. Most are only candidates for the table."""
    rows: np.ndarray
    """The table's row of each of the column's values."""
    length: int
    kept: np.ndarray = field(default_factory=lambda: NO_POINTS)
    """The splits of those bends that are too weak to report, and stay as part of its trend."""
    habit: int = 0
    """So many steps of its own were taken for its noise."""

    @lazy
    def judge(self) -> Judge:
        return Judge(self.sample, self.description)

    @lazy
    def _trend(self) -> Reading:
        return self.judge.reading(self.kept, np.full(len(self.kept), SLOPE))

    @lazy
    def _tracked(self) -> np.ndarray:
        """For each place from 0 to the length, how many rows of the track lie before it."""
        return np.searchsorted(self.rows[self.judge.stage.rows], np.arange(self.length + 1))

    @lazy
    def splits(self) -> np.ndarray:
        """Of its candidates."""
        return np.setdiff1d(self.description.splits, self.kept)

    @property
    def sloped(self) -> bool:
        return self.description.model != "constant"

    @lazy
    def bending(self) -> bool:
        """Whether it may bend at a shared place, as it may if it clearly bends on its own."""
        return int(np.count_nonzero(self.description.kinds != LEVEL)) > len(self.kept)

    @property
    def freedom(self) -> float:
        """The degrees of freedom of a variance that is as well known as that of its contrasts."""
        stage, noise = self.judge.stage, self.description.noise
        count = max(len(stage.rows) - stage.spent - len(self.description.splits) - 1, 1)
        if not noise.remembers:
            return count
        # With memory it also rests on φ, by the delta method, and on the grid of noises.
        return 1 / ((1 + 2 * (1 + noise.phi) / (1 - noise.phi)) / count + 1 / GRID_FREEDOM)

    def _filtered(self, held: np.ndarray, lifted: np.ndarray) -> np.ndarray:
        """A contrast and a kind for each row of the track, and zeros for its end."""
        marks, priors, start, noise = self._trend.model
        shocks, out = np.zeros((len(marks) + 1, 3)), np.zeros((2, len(marks)))
        shocks[:-1, 0] = priors[marks, 3]
        shocks[self._tracked[held], 1] = shocks[self._tracked[lifted], 2] = 1
        shocks[0], free = 0, (priors[FREE_JUMP, 1], priors[FREE_BEND, 3] * self.bending)
        beliefs = np.empty((len(marks), 5))
        _contrasts(self.judge.stage.track, shocks, free, start, noise, beliefs, out)
        return np.hstack((np.where(np.isfinite(out), out, 0.0), np.zeros((2, 1))))

    def contrasts(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of each place, given the others, and its kind. Two with no value between have none."""
        tracked = self._tracked[places]
        alone = (np.diff(tracked, prepend=-1) != 0) & (np.diff(tracked, append=-1) != 0)
        contrasts, kinds = self._filtered(places, NO_POINTS)[:, tracked]
        return contrasts * alone, np.maximum(kinds, LEVEL).astype(np.int8)

    def profile(self, held: np.ndarray, lifted: np.ndarray) -> np.ndarray:
        """The squared contrast at each place, in the stead of the `lifted` one near it."""
        contrasts = self._filtered(held, lifted)[0]
        contrasts[self._tracked[held]] = 0
        return contrasts[self._tracked] ** 2

    def splits_at(self, places: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.rows, places)

    def fitted_at(self, places: np.ndarray) -> Description:
        """Its description with changes at these places, in the stead of its candidates."""
        every = np.append(self.splits_at(places), self.kept)
        splits, first = np.unique(every, return_index=True)
        kinds = np.append(self.contrasts(places)[1], np.full(len(self.kept), SLOPE))[first]
        kinds[np.isin(splits, self.kept)] |= SLOPE
        return replace(self.description, splits=splits, kinds=kinds)

    def errors(self) -> np.ndarray:
        """Its standardised forecast errors, given its own changes; 0 in rows that have none."""
        stage, found = self.judge.stage, self.description
        model = self.judge.reading(found.splits, found.kinds).model
        both, errors = np.empty((2, len(stage.rows))), np.zeros(self.length)
        forecasts(stage.track, *model, np.ones(len(stage.rows), bool), both)
        errors[self.rows[stage.rows]] = np.nan_to_num(both[0] / np.sqrt(both[1]))
        return np.clip(errors, -c.CLIP, c.CLIP)
