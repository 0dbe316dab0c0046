"""A reading of a series, its score, and the climb to a better one on the same stage."""

from dataclasses import dataclass, replace
from math import log, sqrt
from operator import attrgetter

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model import gains, moves
from idetect_core.auto.model.description import Noise, Tails
from idetect_core.auto.model.kalman import Belief, Variances, robust_forecasts
from idetect_core.auto.model.noise import best_noise, noise_cost, noise_grid, variances
from idetect_core.auto.model.priors import IS_LEARNT, KIND_OF, WIDEST, Prior, Shape
from idetect_core.auto.model.sample import Stage
from idetect_core.auto.model.smoother import smoothed_level
from idetect_core.auto.model.tails import best_tails, relative_variances
from idetect_core.engine.fit import NO_POINTS
from idetect_core.lazy import lazy
from idetect_core.models.base import LEVEL

score_of = attrgetter("score")


@dataclass(frozen=True)
class Reading:
    """Changes and noise on a stage. `marks` has a shock for each row of its track, or 0."""

    stage: Stage
    shape: Shape
    prior: Prior
    marks: np.ndarray
    noise: Noise
    sigma: float
    score: float = np.inf
    tails: Tails = Tails()  # noqa: RUF009

    @lazy
    def places(self) -> np.ndarray:
        """The rows of the track that have a change."""
        return (self.marks != 0).nonzero()[0]

    @property
    def splits(self) -> np.ndarray:
        return self.stage.rows[self.places]

    @property
    def used(self) -> np.ndarray:
        return self.marks[self.places]

    @property
    def model(self) -> tuple[np.ndarray, np.ndarray, Belief, Variances]:
        """What the filters take after the track."""
        rules = self.prior.rules
        return self.marks, rules.shocks, rules.start, variances(self.noise, self.sigma)

    @property
    def kinds(self) -> np.ndarray:
        return KIND_OF[self.used]

    def only(self, kept: np.ndarray) -> "Reading":
        """Without the changes where `kept` is false."""
        marks = self.marks.copy()
        marks[self.places[~kept]] = 0
        return replace(self, marks=marks, score=np.inf)

    def on(self, stage: Stage, sigma: float) -> "Reading":
        """The same changes on another stage. `sigma` is in the units of its scale."""
        marks = stage.marks(self.splits, self.used)
        sigma = stage.standard(sigma)
        return replace(self, stage=stage, marks=marks, sigma=sigma, score=np.inf).reweighted()

    def anew(self, shape: Shape | None = None) -> "Reading":
        """A start from these places and kinds, with nothing learnt, perhaps in another shape."""
        marks, shape = np.zeros_like(self.marks), shape or self.shape
        marks[self.places] = WIDEST[self.kinds]
        prior = Prior.of(shape, self.stage.span, self.marks, self.places)
        return replace(self, shape=shape, prior=prior, marks=marks, score=np.inf)

    def relearnt(self, shape: Shape | None = None) -> "Reading":
        """The same, with what the changes teach."""
        if len(self.places) < c.LEARN_FROM:
            return self.anew(shape)
        shape = shape or self.shape
        prior = Prior.of(shape, self.stage.span, self.marks, self.places, self.effects)
        return replace(self, shape=shape, prior=prior, score=np.inf)

    def improved(self) -> "Reading":
        """With the changes that no single move would better under its noise."""
        noise = variances(self.noise, self.sigma)
        marks = moves.improve(self.stage.track, self.marks, self.prior.rules, noise)
        return replace(self, marks=marks)

    @property
    def stairs(self) -> bool:
        """Whether three jumps in a row go the same way, as they would along a slope."""
        signs = np.sign(self.effects[:, 0])
        return bool(np.any(np.abs(signs[:-2] + signs[1:-1] + signs[2:]) == 3))

    @property
    def jumps(self) -> np.ndarray:
        """The size of each change's jump in σ, given the others; 0 for a plain bend."""
        sizes = self.effects[:, 0] / np.maximum(self.effects[:, 2], 1e-300)
        return np.asarray(sizes / self.sigma * (self.kinds & LEVEL))

    def contrasts(self) -> np.ndarray:
        return gains.contrasts(self.effects, self.kinds)

    @lazy
    def examined(self) -> gains.Examined:
        noise = variances(self.noise, self.sigma)
        return gains.examine(self.stage.track, self.marks, self.prior.rules, noise, True)

    @lazy
    def effects(self) -> np.ndarray:
        if "examined" in vars(self):
            return self.examined.effects
        noise = variances(self.noise, self.sigma)
        return gains.examine(self.stage.track, self.marks, self.prior.rules, noise, False).effects

    @lazy
    def level(self) -> np.ndarray:
        """The smoothed level at each row of the track."""
        noise = variances(self.noise, self.sigma)
        return smoothed_level(self.stage.track, self.marks, self.prior.rules, noise)

    def place_chances(self, wanted: np.ndarray) -> np.ndarray:
        """For each row of the track, the chance that one of the `wanted` changes lies there."""
        noise = variances(self.noise, self.sigma)
        return gains.place_chances(self.stage.track, self.marks, self.prior.rules, noise, wanted)

    def errors(self) -> np.ndarray:
        """The rows of `robust_forecasts`."""
        out = np.empty((3, len(self.marks)))
        robust_forecasts(
            self.stage.unweighted.track, *self.model, (self.tails.freedom, self.tails.reach), out
        )
        return out

    def reweighted(self, squares: np.ndarray | None = None) -> "Reading":
        """On the stage where normal noise stands in for its tails, given its squared errors."""
        if not self.tails.heavy:
            return replace(self, stage=self.stage.unweighted)
        squares = self.errors()[2] if squares is None else squares
        return replace(self, stage=self.stage.weighted(relative_variances(squares, self.tails)))

    def reweighted_after_changes(self) -> "Reading":
        """Likewise, but the step at a change is not taken for a large error of the noise."""
        return self.reweighted(self.errors()[0] if self.tails.heavy else None)

    def normal(self) -> "Reading":
        return replace(self, stage=self.stage.unweighted, tails=Tails())


def _best_noise(reading: Reading, noises: tuple[Noise, ...]) -> tuple[Reading, float]:
    """Under the best of `noises` at its best σ, with normal innovations; and their kurtosis."""
    grid = noise_grid(noises, reading.shape.sloped)
    noise, sigma, score, kurtosis = best_noise(
        reading.stage, reading.model[:3], grid, reading.sigma
    )
    return replace(reading, noise=noise, sigma=sigma, score=score), kurtosis


def _best_tails(reading: Reading) -> Reading:
    """With the tails that suit its errors, and the σ and the score that go with them."""
    stage, (squares, spreads, bare) = reading.stage, reading.errors()
    tails, factor, score = best_tails(squares, stage.least_variance / reading.sigma**2)
    score += np.log(spreads).sum() - stage.spent + noise_cost(reading.noise)
    found = replace(reading, tails=tails, sigma=reading.sigma * sqrt(factor), score=score)
    return found.reweighted(bare / factor)


def scored(reading: Reading, noises: tuple[Noise, ...], heavy: bool = False) -> Reading:
    """These changes under the best of `noises`, which may be `heavy`-tailed."""
    best, kurtosis = _best_noise(reading, noises)
    if reading.tails.heavy:
        # The weights of the rows chose the noise. They give no score.
        best = _best_tails(best)
        if best.noise != reading.noise:
            best = _best_tails(best)
    elif heavy and kurtosis > 3 + 2 * sqrt(24 / len(reading.marks)):
        first = _best_tails(best)
        if first.tails.heavy:
            best = min(best, _best_tails(_best_noise(first, noises)[0]), key=score_of)
    examined = best.examined
    costs = best.prior.cost(best.marks, best.places, best.jumps) + best.stage.cost
    best = replace(best, score=best.score + costs - examined.vagueness)
    vars(best)["examined"] = examined
    return best


def unchanged(
    stage: Stage, shape: Shape, noises: tuple[Noise, ...], heavy: bool = False
) -> Reading:
    stage = stage.unweighted
    marks = np.zeros(len(stage.rows), np.int8)
    prior = Prior.of(shape, stage.span, marks, NO_POINTS)
    return scored(Reading(stage, shape, prior, marks, Noise(), stage.roughness), noises, heavy)


def _learnt(old: Reading, new: Reading) -> bool:
    """Whether a prior has little more to learn, since hardly any of its changes has moved."""
    moved = np.sum(KIND_OF[old.marks] != KIND_OF[new.marks])
    return bool(old.prior.weights[IS_LEARNT].any() and moved <= len(new.places) / 20)


def climb(
    start: Reading, noises: tuple[Noise, ...], heavy: bool, seen: set[bytes], to_beat: float
) -> Reading:
    """Move the changes, choose the noise and learn the prior in turn, until the score rests.

    It also ends at changes that an earlier climb has `seen`, and adds its own to those; or
    when it has no prospect of the score `to_beat`.
    """
    best, earlier = start, seen.copy()
    for _ in range(c.MOST_ROUNDS):
        reading = start.improved()
        key, count = (4 * reading.places + reading.kinds).tobytes(), len(reading.places)
        if count < c.LEARN_FROM <= len(start.places):
            # Too few are left for what the prior has learnt.
            start = reading.anew()
            continue
        if key in earlier or (key in seen and count < c.LEARN_FROM):
            break
        seen.add(key)
        reading, before = scored(reading, noises, heavy), best.score
        best = min(best, reading, key=score_of)
        rested = reading.noise == start.noise and abs(log(reading.sigma / start.sigma)) < 0.03
        gain, behind = before - best.score, best.score - to_beat
        slight = gain < c.NEGLIGIBLE + c.NEGLIGIBLE_EACH * (count + len(start.marks) / 10)
        # Each round gains less than the last.
        hopeless = behind > c.FAR + 2 * min(c.TRACING * count, gain)
        learnt = count < c.LEARN_FROM or (behind > 0 and _learnt(start, reading))
        if not count or slight or hopeless or (rested and learnt):
            break
        start = best.relearnt()
    return best
