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
from idetect_core.auto.model.priors import IS_LEARNT, KIND_OF, WIDEST, ChangePrior, Shape
from idetect_core.auto.model.smoother import smoothed_level
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.auto.model.tails import best_tails, relative_variances
from idetect_core.engine.fit import NO_POINTS
from idetect_core.lazy import lazy
from idetect_core.models.base import LEVEL

score_of = attrgetter("score")


@dataclass(frozen=True)
class Candidate:
    """Changes and noise on a stage. `marks` has a shock for each row of its track, or 0."""

    series: StandardisedSeries
    shape: Shape
    prior: ChangePrior
    shock_ids: np.ndarray
    noise: Noise
    sigma: float
    score: float = np.inf
    tails: Tails = Tails()  # noqa: RUF009

    @lazy
    def places(self) -> np.ndarray:
        """The rows of the track that have a change."""
        return (self.shock_ids != 0).nonzero()[0]

    @property
    def splits(self) -> np.ndarray:
        return self.series.rows[self.places]

    @property
    def used(self) -> np.ndarray:
        return self.shock_ids[self.places]

    @property
    def model(self) -> tuple[np.ndarray, np.ndarray, Belief, Variances]:
        """What the filters take after the track."""
        tables = self.prior.tables
        return self.shock_ids, tables.shocks, tables.start, variances(self.noise, self.sigma)

    @property
    def kinds(self) -> np.ndarray:
        return KIND_OF[self.used]

    def only(self, kept: np.ndarray) -> "Candidate":
        """Without the changes where `kept` is false."""
        shock_ids = self.shock_ids.copy()
        shock_ids[self.places[~kept]] = 0
        return replace(self, shock_ids=shock_ids, score=np.inf)

    def on(self, series: StandardisedSeries, sigma: float) -> "Candidate":
        """The same changes on another stage. `sigma` is in the units of its scale."""
        shock_ids = series.shock_ids(self.splits, self.used)
        sigma = series.standard_sigma(sigma)
        return replace(
            self, series=series, shock_ids=shock_ids, sigma=sigma, score=np.inf
        ).reweighted()

    def anew(self, shape: Shape | None = None) -> "Candidate":
        """A start from these places and kinds, with nothing learnt, perhaps in another shape."""
        shock_ids, shape = np.zeros_like(self.shock_ids), shape or self.shape
        shock_ids[self.places] = WIDEST[self.kinds]
        prior = ChangePrior.of(shape, self.series.span, self.shock_ids, self.places)
        return replace(self, shape=shape, prior=prior, shock_ids=shock_ids, score=np.inf)

    def relearnt(self, shape: Shape | None = None) -> "Candidate":
        """The same, with what the changes teach."""
        if len(self.places) < c.LEARN_FROM:
            return self.anew(shape)
        shape = shape or self.shape
        prior = ChangePrior.of(shape, self.series.span, self.shock_ids, self.places, self.effects)
        return replace(self, shape=shape, prior=prior, score=np.inf)

    def improved(self) -> "Candidate":
        """With the changes that no single move would better under its noise."""
        noise = variances(self.noise, self.sigma)
        shock_ids = moves.improve(self.series.observed, self.shock_ids, self.prior.tables, noise)
        return replace(self, shock_ids=shock_ids)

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
        return gains.examine(self.series.observed, self.shock_ids, self.prior.tables, noise, True)

    @lazy
    def effects(self) -> np.ndarray:
        if "examined" in vars(self):
            return self.examined.effects
        noise = variances(self.noise, self.sigma)
        return gains.examine(
            self.series.observed, self.shock_ids, self.prior.tables, noise, False
        ).effects

    @lazy
    def level(self) -> np.ndarray:
        """The smoothed level at each row of the track."""
        noise = variances(self.noise, self.sigma)
        return smoothed_level(self.series.observed, self.shock_ids, self.prior.tables, noise)

    def place_chances(self, wanted: np.ndarray) -> np.ndarray:
        """For each row of the track, the chance that one of the `wanted` changes lies there."""
        noise = variances(self.noise, self.sigma)
        return gains.place_chances(
            self.series.observed, self.shock_ids, self.prior.tables, noise, wanted
        )

    def errors(self) -> np.ndarray:
        """The rows of `robust_forecasts`."""
        out = np.empty((3, len(self.shock_ids)))
        robust_forecasts(
            self.series.unweighted.observed,
            *self.model,
            (self.tails.freedom, self.tails.reach),
            out,
        )
        return out

    def reweighted(self, squares: np.ndarray | None = None) -> "Candidate":
        """On the stage where normal noise stands in for its tails, given its squared errors."""
        if not self.tails.heavy:
            return replace(self, series=self.series.unweighted)
        squares = self.errors()[2] if squares is None else squares
        return replace(self, series=self.series.weighted(relative_variances(squares, self.tails)))

    def reweighted_after_changes(self) -> "Candidate":
        """Likewise, but the step at a change is not taken for a large error of the noise."""
        return self.reweighted(self.errors()[0] if self.tails.heavy else None)

    def normal(self) -> "Candidate":
        return replace(self, series=self.series.unweighted, tails=Tails())


def _best_noise(candidate: Candidate, noises: tuple[Noise, ...]) -> tuple[Candidate, float]:
    """Under the best of `noises` at its best σ, with normal innovations; and their kurtosis."""
    grid = noise_grid(noises, candidate.shape.sloped)
    noise, sigma, score, kurtosis = best_noise(
        candidate.series, candidate.model[:3], grid, candidate.sigma
    )
    return replace(candidate, noise=noise, sigma=sigma, score=score), kurtosis


def _best_tails(candidate: Candidate) -> Candidate:
    """With the tails that suit its errors, and the σ and the score that go with them."""
    series, (squares, spreads, bare) = candidate.series, candidate.errors()
    tails, factor, score = best_tails(squares, series.least_variance / candidate.sigma**2)
    score += np.log(spreads).sum() - series.coefficient_count + noise_cost(candidate.noise)
    found = replace(candidate, tails=tails, sigma=candidate.sigma * sqrt(factor), score=score)
    return found.reweighted(bare / factor)


def scored(candidate: Candidate, noises: tuple[Noise, ...], heavy: bool = False) -> Candidate:
    """These changes under the best of `noises`, which may be `heavy`-tailed."""
    best, kurtosis = _best_noise(candidate, noises)
    if candidate.tails.heavy:
        # The weights of the rows chose the noise. They give no score.
        best = _best_tails(best)
        if best.noise != candidate.noise:
            best = _best_tails(best)
    elif heavy and kurtosis > 3 + 2 * sqrt(24 / len(candidate.shock_ids)):
        first = _best_tails(best)
        if first.tails.heavy:
            best = min(best, _best_tails(_best_noise(first, noises)[0]), key=score_of)
    examined = best.examined
    costs = best.prior.cost(best.shock_ids, best.places, best.jumps) + best.series.cost
    best = replace(best, score=best.score + costs - examined.vagueness)
    vars(best)["examined"] = examined
    return best


def unchanged(
    series: StandardisedSeries, shape: Shape, noises: tuple[Noise, ...], heavy: bool = False
) -> Candidate:
    series = series.unweighted
    shock_ids = np.zeros(len(series.rows), np.int8)
    prior = ChangePrior.of(shape, series.span, shock_ids, NO_POINTS)
    return scored(
        Candidate(series, shape, prior, shock_ids, Noise(), series.rough_sigma), noises, heavy
    )


def _learnt(old: Candidate, new: Candidate) -> bool:
    """Whether a prior has little more to learn, since hardly any of its changes has moved."""
    moved = np.sum(KIND_OF[old.shock_ids] != KIND_OF[new.shock_ids])
    return bool(old.prior.weights[IS_LEARNT].any() and moved <= len(new.places) / 20)


def climb(
    start: Candidate, noises: tuple[Noise, ...], heavy: bool, seen: set[bytes], to_beat: float
) -> Candidate:
    """Move the changes, choose the noise and learn the prior in turn, until the score rests.

    It also ends at changes that an earlier climb has `seen`, and adds its own to those; or
    when it has no prospect of the score `to_beat`.
    """
    best, earlier = start, seen.copy()
    for _ in range(c.MOST_ROUNDS):
        candidate = start.improved()
        key, count = (4 * candidate.places + candidate.kinds).tobytes(), len(candidate.places)
        if count < c.LEARN_FROM <= len(start.places):
            # Too few are left for what the prior has learnt.
            start = candidate.anew()
            continue
        if key in earlier or (key in seen and count < c.LEARN_FROM):
            break
        seen.add(key)
        candidate, before = scored(candidate, noises, heavy), best.score
        best = min(best, candidate, key=score_of)
        rested = candidate.noise == start.noise and abs(log(candidate.sigma / start.sigma)) < 0.03
        gain, behind = before - best.score, best.score - to_beat
        slight = gain < c.NEGLIGIBLE + c.NEGLIGIBLE_EACH * (count + len(start.shock_ids) / 10)
        # Each round gains less than the last.
        hopeless = behind > c.FAR + 2 * min(c.TRACING * count, gain)
        learnt = count < c.LEARN_FROM or (behind > 0 and _learnt(start, candidate))
        if not count or slight or hopeless or (rested and learnt):
            break
        start = best.relearnt()
    return best
