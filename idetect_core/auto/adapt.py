"""The automatic choices: which noise the series has, and which model suits it."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import reduce
from math import log, sqrt
from typing import Any, TypeVar

import numpy as np

from idetect_core.auto import correlation
from idetect_core.auto.autoregression import Autoregression
from idetect_core.auto.correlation import Candidates
from idetect_core.auto.diagnosis import Diagnosis, Noise
from idetect_core.auto.tails import tame_tails, with_true_outliers
from idetect_core.paper.problem import NOTHING, Problem
from idetect_core.paper.scan import Interval
from idetect_core.paper.selectors import MANY, Choice, Tuning, select
from idetect_core.paper.terms import Terms, parameters

Outcome = TypeVar("Outcome")


def _correlated(found: Diagnosis, choice: Choice, wandering: bool) -> Diagnosis:
    problem, fit = found.problem, found.problem.fit(choice.points)
    ar = Autoregression.of(problem, fit.residuals)
    variance = ar.long_run_variance
    if wandering:
        variance = min(variance, correlation.prominence(problem) / problem.universal**2)
    sigma = max(sqrt(variance), problem.data.resolution)
    noise = Noise("correlated", ar.phi, wandering, sigma, found.noise.outliers)
    return Diagnosis(problem, noise, choice, fit)


def _surely_correlated(raw: Problem, noise: str) -> bool:
    """Whether a sample of a long series settles it."""
    sample = raw.sample if noise in ("auto", "correlated") else None
    return sample is not None and correlation.plainly_correlated(
        sample, Diagnosis.plain(sample).fit
    )


def _diagnose(raw: Problem, noise: str, sure: bool) -> tuple[Diagnosis, Diagnosis]:
    """The diagnosis under independent noise, and the one that allows for correlation if needed."""
    if noise == "gaussian":
        return (Diagnosis.plain(raw),) * 2
    found, neutral = tame_tails(raw, noise == "heavy-tailed", sure)
    if neutral is found.problem:
        judged = found
    else:
        judged = replace(found, problem=neutral, fit=neutral.fit(found.fit.points))
    if noise == "correlated" or (noise == "auto" and raw.length >= correlation.SHORTEST):
        forced = sure or noise == "correlated"
        choice = correlation.correlated_choice(judged.candidates, judged.fit, forced)
        if choice is not None:
            return judged, _correlated(judged, choice, wandering=False)
    return judged, found


def description_length(terms: Terms, count: int, errors: Autoregression, phi: float) -> float:
    """The cost of a fit with `count` changes that was made for noise of correlation `phi`."""
    # A slope counts as one change. The last two terms allow for luck in placing changes.
    count += terms.coefficients - 1
    places = terms.length / (1 if phi else max(count, 1))
    cost = count * log(places) + 2 * sqrt(count) + 3 * log(max(count, 1))
    return min(errors.cost, errors.independent_cost) + terms.per_change * cost


def _best_described(raws: list[Problem], found: list[Diagnosis]) -> Diagnosis:
    """The model with the shortest description of the data, by one robust likelihood for all."""
    if len(found) == 1:
        return found[0]
    first = found[0].problem
    errors = [each.errors(raw) for raw, each in zip(raws, found, strict=True)]
    # Only what every model takes for an outlier is excused, or a poor model could hide its misfit.
    excused = reduce(np.intersect1d, (each.noise.outliers for each in found))

    def cost(index: int) -> float:
        each = found[index]
        errors[index][excused] = 0.0
        noise = Autoregression.of(first, errors[index])
        return description_length(each.problem.terms, len(each.fit.points), noise, each.noise.phi)

    return found[min(range(len(found)), key=cost)]


def _many_flat_segments(found: Diagnosis) -> bool:
    """Whether a fit has many segments and no slope left in them, so that no trend could do better.

    On noise a segment's slope gains one variance on average; on a staircase that traces a trend,
    over four.
    """
    fit, problem = found.fit, found.problem
    if len(fit.points) < MANY or found.noise.kind == "correlated":
        return False
    lengths = np.diff(fit.edges)
    offsets = np.arange(problem.length) - np.repeat(fit.edges[:-1] + (lengths - 1) / 2, lengths)
    tilts = np.add.reduceat(offsets * fit.residuals, fit.edges[:-1])
    gains = tilts**2 / np.maximum(lengths * (lengths**2.0 - 1) / 12, 0.5)
    return bool(gains.mean() < 1.5 * problem.variance(fit.rss, len(fit.points)))


def _prominent(found: Diagnosis) -> Diagnosis:
    if len(found.problem.weights):
        # Size is judged as the eye judges it, on the series as it stands.
        found = replace(found, problem=replace(found.problem, weights=NOTHING))
    choice = correlation.select_prominent(found.candidates, refine=True)
    return _correlated(found, choice, wandering=True)


def _prominent_cost(found: Diagnosis) -> float:
    terms = parameters(found.problem.terms, len(found.fit.points)) / 2
    return found.fit.rss / correlation.prominence(found.problem) + terms


def _side_by_side(work: Callable[[Any], Outcome], items: Sequence[Any]) -> list[Outcome]:
    with ThreadPoolExecutor() as pool:
        others = pool.map(work, items[1:])
        return [work(items[0]), *others]


def diagnose(raws: list[Problem], noise: str) -> Diagnosis:
    """Choose among the models of `raws`, and settle the noise unless `noise` names it."""
    sure = _surely_correlated(raws[0], noise)

    def examine(raw: Problem) -> tuple[Diagnosis, Diagnosis]:
        return _diagnose(raw, noise, sure and (raw is raws[0] or _surely_correlated(raw, noise)))

    if sure:
        both = _side_by_side(examine, raws)
    else:
        both = [examine(raws[0])]
        if len(raws) > 1 and _many_flat_segments(both[0][1]):
            return both[0][1]
        both += map(examine, raws[1:])
    independent, allowed = zip(*both, strict=True)
    best = _best_described(raws, list(allowed))
    if best.noise.kind != "correlated":
        return best
    if correlation.wanders(best.problem, best.fit):
        prominent = _side_by_side(_prominent, independent) if sure else map(_prominent, independent)
        best = min(prominent, key=_prominent_cost)
    return with_true_outliers(raws[0], best)


def choose(
    problem: Problem, noise: Noise, tuning: Tuning, record: list[list[Interval]] | None = None
) -> Choice:
    """Run the selector of `tuning` under the given noise."""
    if noise.kind != "correlated" or tuning.sigma:
        return select(problem, tuning, record)
    if tuning.selector != "hybrid" or tuning.threshold:
        return select(problem, replace(tuning, sigma=noise.long_run_sigma), record)
    rule = (
        correlation.select_prominent if noise.wandering else correlation.select_with_autoregression
    )
    return rule(Candidates(problem, select(problem, tuning, record).points), tuning.refine)
