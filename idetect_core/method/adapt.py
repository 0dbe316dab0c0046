"""The automatic choices: which noise the series has, and which model suits it."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import reduce
from math import log, sqrt
from typing import Any, TypeVar

import numpy as np

from idetect_core.jit import portable
from idetect_core.lazy import lazy
from idetect_core.method import correlation, outliers
from idetect_core.method.autoregression import Autoregression, weighted
from idetect_core.method.correlation import Candidates
from idetect_core.method.fit import Fit
from idetect_core.method.isolate import Interval
from idetect_core.method.problem import NO_POINTS, NOTHING, SAMPLED, Problem
from idetect_core.method.select import MANY, Choice, Tuning, select
from idetect_core.method.sigma import differences
from idetect_core.method.terms import Terms, parameters

Outcome = TypeVar("Outcome")
DEFAULTS = Tuning()
ROUGH = Tuning(refine=False)


@dataclass(frozen=True)
class Noise:
    """What was found or assumed about the noise."""

    kind: str = "gaussian"
    phi: float = 0.0
    wandering: bool = False
    long_run_sigma: float | None = None
    """For correlated noise, the σ of independent noise that would blur a mean as much."""
    outliers: np.ndarray = field(default_factory=lambda: NO_POINTS)


@dataclass(frozen=True)
class Diagnosis:
    """A problem cleaned as its noise demands, with the default selector's answer."""

    problem: Problem
    noise: Noise
    choice: Choice
    fit: Fit

    @classmethod
    def plain(cls, problem: Problem, tuning: Tuning = DEFAULTS) -> "Diagnosis":
        choice = select(problem, tuning)
        return cls(problem, Noise(), choice, problem.fit(choice.points))

    @lazy
    def candidates(self) -> Candidates:
        return Candidates(self.problem, self.fit.points)

    @property
    def fitted(self) -> np.ndarray:
        return self.problem.data.values - self.fit.residuals


def _with_levels(raw: Problem, differences: np.ndarray, local: bool) -> Problem:
    sigma, ratios = outliers.noise_levels(raw, differences, local)
    return replace(raw, weights=ratios**-2, known_sigma=sigma)


def _sure_fit(found: Diagnosis) -> np.ndarray:
    """The fitted values without the brief, weak excursions that a few large errors can cause."""
    problem, fit = found.problem, found.fit
    lengths = np.diff(fit.edges)
    brief = np.minimum(lengths[:-1], lengths[1:]) < lengths.mean() / 4
    weak = fit.gains < 4 * problem.penalty * problem.variance(fit.rss, len(fit.points))
    return problem.data.values - problem.fit(fit.points[~(brief & weak)]).residuals


def _far(problem: Problem, errors: np.ndarray) -> np.ndarray:
    """Where `errors` are too large for Gaussian noise."""
    limit = outliers.gaussian_limit(problem.length, 0.005)
    return np.flatnonzero(np.abs(weighted(problem, errors)) > limit * problem.sigma)


def _explains_spikes(found: Diagnosis, pilot: np.ndarray) -> bool:
    """Whether the fit leaves no outlier, and has not set one apart in a segment of its own."""
    problem, edges = found.problem, found.fit.edges
    spikes = _far(problem, problem.data.values - pilot)
    lengths = np.diff(edges)[np.searchsorted(edges, spikes, side="right") - 1]
    return bool((lengths > 4).all()) and not len(_far(problem, found.fit.residuals))


def _tame_tails(raw: Problem, forced: bool, tuning: Tuning) -> tuple[Diagnosis, Problem]:
    """Weigh down noisier stretches and clip large errors, where the series has either.

    Also returns the series less only its spikes, which unlike the clipped one favours no fit.
    """
    local = outliers.spread_varies(raw.differences, raw.data.resolution)
    problem = _with_levels(raw, raw.differences, local) if local else raw
    pilot, spike = outliers.running_median(problem.data.values, problem.sigma, problem.weights)
    limit, plain = outliers.spike_limit(raw.length), None
    # On a long series, see if a mild spike is only noise before fitting twice without it.
    mild = raw.length >= SAMPLED and tuning.refine and spike <= 1.5 * limit
    if not forced and (spike <= limit or mild):
        plain = Diagnosis.plain(problem, tuning)
        tame = not outliers.heavy_tailed(weighted(problem, plain.fit.residuals))
        if tame and (spike <= limit or _explains_spikes(plain, pilot)):
            return plain, problem
    # The running median can follow three large errors in five; a fit of the model cannot.
    centre = _sure_fit(Diagnosis.plain(outliers.clipped(problem, pilot), tuning))
    despiked = outliers.clipped(problem, pilot, 2 * outliers.CLIP)
    problem = _with_levels(raw, differences(raw.data.values - centre, NOTHING, 1), local)
    robust = Diagnosis.plain(outliers.clipped(problem, centre), tuning)
    errors = raw.data.values - robust.fitted
    far = _far(problem, errors)
    if forced or len(far) or outliers.heavy_tailed(weighted(problem, errors) / problem.sigma):
        return replace(robust, noise=Noise("heavy-tailed", outliers=far)), despiked
    found = robust if local else plain or Diagnosis.plain(raw, tuning)
    return found, problem if local else raw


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
    """The diagnosis under independent noise, and the one that allows for correlation if needed.

    If correlation is `sure`, the many changes that it causes are not worth refining.
    """
    if noise == "gaussian":
        return (Diagnosis.plain(raw),) * 2
    found, neutral = _tame_tails(raw, noise == "heavy-tailed", ROUGH if sure else DEFAULTS)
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


@portable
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
    errors = [raw.data.values - each.fitted for raw, each in zip(raws, found, strict=True)]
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
    if best.noise.kind != "correlated" or not correlation.wanders(best.problem, best.fit):
        return best
    prominent = _side_by_side(_prominent, independent) if sure else map(_prominent, independent)

    def cost(each: Diagnosis) -> float:
        terms = parameters(each.problem.terms, len(each.fit.points)) / 2
        return each.fit.rss / correlation.prominence(each.problem) + terms

    return min(prominent, key=cost)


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
