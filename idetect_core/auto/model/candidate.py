"""A candidate fit of a series, and its score.

A candidate is a set of changes, a prior on them and a noise, on a series whose nuisance terms
(scale, regression and outliers) have been taken out. Its score is

    −2 log likelihood, with the sizes of the changes integrated out
    + the prior costs of the noise, its tails and the changes
    + the Jacobian and the costs of the nuisance terms
    − what the changes gain when each one's place is summed over

Sizes are in standard units, which are standard deviations of the series. *Observed* rows are those
that enter the likelihood; outliers, for one, do not. A *shock* is one of the normal priors that a
change's size may have, and the *widest* of a kind is the one with the largest variance.
"""

from dataclasses import dataclass, replace
from math import sqrt
from typing import NamedTuple

import numpy as np

from idetect_core.auto.model import constants, gains, moves
from idetect_core.auto.model.description import Noise, Tails
from idetect_core.auto.model.kalman import FilterInput, FilterModel, Variances, robust_forecasts
from idetect_core.auto.model.noise import best_noise, noise_cost, noise_grid, variances
from idetect_core.auto.model.numerics import TINY
from idetect_core.auto.model.priors import KIND_OF, WIDEST, ChangePrior, Shape
from idetect_core.auto.model.smoother import smoothed_level
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.auto.model.tails import NORMAL_KURTOSIS, best_tails, relative_variances
from idetect_core.engine.fit import NO_POINTS
from idetect_core.lazy import lazy
from idetect_core.models.base import LEVEL

KURTOSIS_VARIANCE = 24
"""The kurtosis of T normal values has a variance of about KURTOSIS_VARIANCE / T."""

KURTOSIS_ERRORS = 2
"""Heavy tails are tried if the kurtosis is so many standard errors above the normal one."""


class ForecastErrors(NamedTuple):
    """The errors of forecasts one step ahead, with an entry for each observed row."""

    squares: np.ndarray
    """The squared error over its variance."""
    variances: np.ndarray
    squares_without_changes: np.ndarray
    """What `squares` would be if the row itself had no change, so that a jump counts as error."""


@dataclass(frozen=True)
class Candidate:
    """One fit of a series. Methods that alter it return a copy, which has to be `scored` again."""

    series: StandardisedSeries
    shape: Shape
    """Whether the trend has a slope, and what changes it may have."""
    prior: ChangePrior
    shock_ids: np.ndarray
    """For each observed row: 0, or the index of its change's prior in the table of shocks."""
    noise: Noise
    sigma: float
    """The standard deviation of a forecast one step ahead, in standard units."""
    score: float = np.inf
    """Lower is better. It is infinite until the candidate is scored."""
    tails: Tails = Tails()  # noqa: RUF009
    """If they are heavy, `series` has row weights under which normal noise stands in for them."""

    @property
    def length(self) -> int:
        """The number of observed rows."""
        return len(self.shock_ids)

    # The changes

    @lazy
    def places(self) -> np.ndarray:
        """The changes' indices among the observed rows."""
        return (self.shock_ids != 0).nonzero()[0]

    @property
    def count(self) -> int:
        """The number of changes."""
        return len(self.places)

    @property
    def splits(self) -> np.ndarray:
        """The changes' positions among all the values of the sample."""
        return self.series.rows[self.places]

    @property
    def used_shocks(self) -> np.ndarray:
        """Each change's index into the table of shocks."""
        return self.shock_ids[self.places]

    @property
    def kinds(self) -> np.ndarray:
        """Each change's kind: LEVEL for a jump, SLOPE for a bend, or BOTH."""
        return KIND_OF[self.used_shocks]

    # What the filters say

    @property
    def filter_model(self) -> FilterModel:
        """The arguments of a forward filter, after the rows."""
        tables = self.prior.tables
        noise = variances(self.noise, self.sigma)
        return FilterModel(self.shock_ids, tables.shocks, tables.start, noise)

    @property
    def _for_both_passes(self) -> tuple[FilterInput, np.ndarray, gains.PriorTables, Variances]:
        """The first arguments of every function that filters both forward and backward."""
        noise = variances(self.noise, self.sigma)
        return self.series.observed, self.shock_ids, self.prior.tables, noise

    @lazy
    def examined(self) -> gains.Examined:
        """Each change's effect, and the posterior of its place, given the other changes."""
        return gains.examine(*self._for_both_passes, places=True)

    @lazy
    def effects(self) -> np.ndarray:
        """A row (p, q, a, b, c) for each change, given the others. A jump there has the estimate
        p / a with precision a, and a bend has q / c with precision c. b couples the two."""
        # `examined` is slower to compute, so it is read only if it is cached already.
        if "examined" in vars(self):
            return self.examined.effects
        return gains.examine(*self._for_both_passes, places=False).effects

    @property
    def _jump_estimates(self) -> np.ndarray:
        """The estimate of a jump at each change, in standard units, whatever the change's kind."""
        p, _, a, _, _ = self.effects.T
        return np.asarray(p / np.maximum(a, TINY))

    @property
    def jumps(self) -> np.ndarray:
        """The estimated size of each change's jump in σ, given the others; 0 for a plain bend."""
        return np.where(self.kinds & LEVEL, self._jump_estimates / self.sigma, 0.0)

    @property
    def has_stairs(self) -> bool:
        """Whether three jumps in a row go the same way, as they would if they traced a slope."""
        signs = np.sign(self._jump_estimates)
        like_the_next = signs[:-1] * signs[1:] > 0
        return bool(np.any(like_the_next[:-1] & like_the_next[1:]))

    def contrasts(self) -> np.ndarray:
        """Each change's size in standard errors, given the other changes."""
        return gains.contrasts(self.effects, self.kinds)

    @lazy
    def level(self) -> np.ndarray:
        """The smoothed level at each observed row: the trend's mean given all of those rows."""
        return smoothed_level(*self._for_both_passes)

    def place_chances(self, wanted: np.ndarray) -> np.ndarray:
        """For each observed row, the probability that one of the wanted changes lies there.

        `wanted` has a boolean for each change.
        """
        return gains.place_chances(*self._for_both_passes, wanted)

    def forecast_errors(self) -> ForecastErrors:
        """The errors of forecasts one step ahead, by a filter that allows for the tails."""
        out = np.empty((len(ForecastErrors._fields), self.length))
        tails = self.tails.freedom, self.tails.reach
        robust_forecasts(self.series.unweighted.observed, *self.filter_model, tails, out)
        return ForecastErrors(*out)

    # Altered copies

    def only(self, kept: np.ndarray) -> "Candidate":
        """A copy with only the changes at which the mask `kept` is true."""
        shock_ids = self.shock_ids.copy()
        shock_ids[self.places[~kept]] = 0
        return replace(self, shock_ids=shock_ids, score=np.inf)

    def moved_to(self, series: StandardisedSeries, sigma: float) -> "Candidate":
        """The same changes and noise on the same sample under other nuisance terms.

        `sigma` is on the scale of those terms, and not in standard units.
        """
        shock_ids = series.shock_ids(self.splits, self.used_shocks)
        sigma = series.standard_sigma(sigma)
        moved = replace(self, series=series, shock_ids=shock_ids, sigma=sigma, score=np.inf)
        return moved.reweighted()

    def with_plain_prior(self, shape: Shape | None = None) -> "Candidate":
        """The same places and kinds under a prior that has learnt nothing, perhaps in a new shape.

        Each change gets the widest shock of its kind.
        """
        shape = shape or self.shape
        shock_ids = np.zeros_like(self.shock_ids)
        shock_ids[self.places] = WIDEST[self.kinds]
        prior = ChangePrior.of(shape, self.series.span, self.shock_ids, self.places)
        return replace(self, shape=shape, prior=prior, shock_ids=shock_ids, score=np.inf)

    def with_learnt_prior(self, shape: Shape | None = None) -> "Candidate":
        """The same changes under a prior that has learnt their usual size and spacing, perhaps in a
        new shape. If they are too few for that, they get the plain prior."""
        if self.count < constants.LEARN_FROM:
            return self.with_plain_prior(shape)
        shape = shape or self.shape
        prior = ChangePrior.of(shape, self.series.span, self.shock_ids, self.places, self.effects)
        return replace(self, shape=shape, prior=prior, score=np.inf)

    def improved(self) -> "Candidate":
        """A copy with the changes that local search reaches from these, under the same noise."""
        return replace(self, shock_ids=moves.improve(*self._for_both_passes))

    def reweighted(self, squares: np.ndarray | None = None) -> "Candidate":
        """A copy with the row weights under which normal noise stands in for its tails.

        The weights follow from each row's squared standardised error. Unless those are given as
        `squares`, the step at a change counts as an error. A change then has to be better than a
        draw from the tails would be.
        """
        if not self.tails.heavy:
            return replace(self, series=self.series.unweighted)
        if squares is None:
            squares = self.forecast_errors().squares_without_changes
        return replace(self, series=self.series.weighted(relative_variances(squares, self.tails)))

    def reweighted_after_changes(self) -> "Candidate":
        """Like `reweighted`, but the changes are trusted: their steps do not count as errors."""
        return self.reweighted(self.forecast_errors().squares if self.tails.heavy else None)

    def with_normal_tails(self) -> "Candidate":
        """A copy with normal innovations, and so with no row weights."""
        return replace(self, series=self.series.unweighted, tails=Tails())


def score_of(candidate: Candidate) -> float:
    """A candidate's score, as a key for sorting."""
    return candidate.score


def best_of(*candidates: Candidate) -> Candidate:
    """The candidate with the lowest score; the first of them if several tie."""
    return min(candidates, key=score_of)


def _with_best_noise(candidate: Candidate, noises: tuple[Noise, ...]) -> tuple[Candidate, float]:
    """The candidate under the best of `noises` at its best σ, and the kurtosis of its errors.

    Its score is only that of the likelihood, with normal innovations, and of the noise's prior.
    """
    tables = candidate.prior.tables
    changes = candidate.shock_ids, tables.shocks, tables.start
    grid = noise_grid(noises, candidate.shape.sloped)
    best = best_noise(candidate.series, changes, grid, candidate.sigma)
    return replace(candidate, noise=best.noise, sigma=best.sigma, score=best.score), best.kurtosis


def _with_best_tails(candidate: Candidate) -> Candidate:
    """The candidate with the tails that suit its errors, and the σ and weights that go with them.

    Its score is only that of the likelihood, and of the priors of the noise and the tails.
    """
    series = candidate.series
    errors = candidate.forecast_errors()
    # The errors are in units of the present σ, so `factor` is the new σ² over the present one.
    tails, factor, score = best_tails(errors.squares, series.least_variance / candidate.sigma**2)
    # With normal innovations σ² is the sum of squares over the degrees of freedom, which lowers the
    # score by 1 for each coefficient of the regression. The same is taken off here.
    score += np.log(errors.variances).sum() - series.coefficient_count + noise_cost(candidate.noise)
    fitted = replace(candidate, tails=tails, sigma=candidate.sigma * sqrt(factor), score=score)
    return fitted.reweighted(errors.squares_without_changes / factor)


def _is_excessive(kurtosis: float, length: int) -> bool:
    """Whether this kurtosis of so many errors is significantly above the normal one."""
    return kurtosis > NORMAL_KURTOSIS + KURTOSIS_ERRORS * sqrt(KURTOSIS_VARIANCE / length)


def scored(candidate: Candidate, noises: tuple[Noise, ...], heavy: bool = False) -> Candidate:
    """The candidate's changes under the best of `noises` at its best σ, with their full score.

    Student-t innovations are tried if `heavy` is true, or if the candidate has them already.
    """
    best, kurtosis = _with_best_noise(candidate, noises)
    if candidate.tails.heavy:
        # The weighted rows served to choose the noise, but their likelihood is not Student's.
        best = _with_best_tails(best)
        if best.noise != candidate.noise:
            # The tails were fitted to errors from weights that belonged to the old noise.
            best = _with_best_tails(best)
    elif heavy and _is_excessive(kurtosis, candidate.length):
        with_tails = _with_best_tails(best)
        if with_tails.tails.heavy:
            # Once the large errors have less weight, another noise may suit the rest.
            with_tails, _ = _with_best_noise(with_tails, noises)
            best = best_of(best, _with_best_tails(with_tails))

    # `vagueness` is by how much the score falls when each change's place is summed over.
    examined = best.examined
    costs = best.prior.cost(best.shock_ids, best.places, best.jumps) + best.series.cost
    best = replace(best, score=best.score + costs - examined.vagueness)
    # The copy differs only in its score, so it keeps the cached passes.
    vars(best)["examined"] = examined
    return best


def unchanged(
    series: StandardisedSeries, shape: Shape, noises: tuple[Noise, ...], heavy: bool = False
) -> Candidate:
    """The scored candidate that has no changes, under the best of `noises`.

    Student-t innovations are tried if `heavy` is true.
    """
    series = series.unweighted
    shock_ids = np.zeros(len(series.rows), np.int8)
    prior = ChangePrior.of(shape, series.span, shock_ids, NO_POINTS)
    start = Candidate(series, shape, prior, shock_ids, Noise(), series.rough_sigma)
    return scored(start, noises, heavy)
