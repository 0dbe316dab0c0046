"""The automatic choices: which noise the series has, and which model suits it."""

from dataclasses import dataclass, field, replace
from functools import reduce
from math import log, sqrt

import numpy as np

from idetect_core.method import correlation, outliers
from idetect_core.method.autoregression import Autoregression, weighted
from idetect_core.method.fit import Fit
from idetect_core.method.isolate import Interval
from idetect_core.method.problem import NO_POINTS, NOTHING, Problem
from idetect_core.method.select import MANY, Choice, Tuning, select
from idetect_core.method.sigma import differences
from idetect_core.method.terms import parameters

DEFAULTS = Tuning()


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
    def plain(cls, problem: Problem) -> "Diagnosis":
        choice = select(problem, DEFAULTS)
        return cls(problem, Noise(), choice, problem.fit(choice.points))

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


def _tame_tails(raw: Problem, forced: bool) -> tuple[Diagnosis, Problem]:
    """Weigh down noisier stretches and clip large errors, where the series has either.

    Also returns the series less only its spikes, which unlike the clipped one favours no fit.
    """
    local = outliers.spread_varies(raw.differences, raw.data.resolution)
    problem = _with_levels(raw, raw.differences, local) if local else raw
    pilot, spike = outliers.running_median(problem.data.values, problem.sigma, problem.weights)
    plain = None
    if not (forced or spike > outliers.spike_limit(raw.length)):
        plain = Diagnosis.plain(problem)
        if not outliers.heavy_tailed(weighted(problem, plain.fit.residuals)):
            return plain, problem
    # The running median can follow three large errors in five; a fit of the model cannot.
    centre = _sure_fit(Diagnosis.plain(outliers.clipped(problem, pilot)))
    despiked = outliers.clipped(problem, pilot, 2 * outliers.CLIP)
    problem = _with_levels(raw, differences(raw.data.values - centre, NOTHING, 1), local)
    robust = Diagnosis.plain(outliers.clipped(problem, centre))
    errors = weighted(problem, raw.data.values - robust.fitted) / problem.sigma
    far = np.flatnonzero(np.abs(errors) > outliers.gaussian_limit(raw.length, 0.005))
    if forced or len(far) or outliers.heavy_tailed(errors):
        return replace(robust, noise=Noise("heavy-tailed", outliers=far)), despiked
    found = robust if local else plain or Diagnosis.plain(raw)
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


def _diagnose(raw: Problem, noise: str) -> tuple[Diagnosis, Diagnosis]:
    """The diagnosis under independent noise, and the one that allows for correlation if needed."""
    if noise == "gaussian":
        return (Diagnosis.plain(raw),) * 2
    found, neutral = _tame_tails(raw, forced=noise == "heavy-tailed")
    if neutral is found.problem:
        judged = found
    else:
        judged = replace(found, problem=neutral, fit=neutral.fit(found.fit.points))
    if noise == "correlated" or (noise == "auto" and raw.length >= correlation.SHORTEST):
        choice = correlation.correlated_choice(neutral, judged.fit, noise == "correlated")
        if choice is not None:
            return judged, _correlated(judged, choice, wandering=False)
    return judged, found


def _best_described(raws: list[Problem], found: list[Diagnosis]) -> Diagnosis:
    """The model with the shortest description of the data, by one robust likelihood for all."""
    if len(found) == 1:
        return found[0]
    first = found[0].problem
    errors = [raw.data.values - each.fitted for raw, each in zip(raws, found, strict=True)]
    # Only what every model takes for an outlier is excused, or a poor model could hide its misfit.
    excused = reduce(np.intersect1d, (each.noise.outliers for each in found))

    def description_length(index: int) -> float:
        each, model = found[index], found[index].problem.model
        errors[index][excused] = 0.0
        noise = Autoregression.of(first, errors[index])
        # A slope counts as one change. The last two terms allow for luck in placing changes.
        count = len(each.fit.points) + model.coefficients - 1
        places = first.length if each.noise.phi else first.length / max(count, 1)
        cost = count * log(places) + 2 * sqrt(count) + 3 * log(max(count, 1))
        return min(noise.cost, noise.independent_cost) + model.parameters_per_change * cost

    return found[min(range(len(found)), key=description_length)]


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


def diagnose(raws: list[Problem], noise: str) -> Diagnosis:
    """Choose among the models of `raws`, and settle the noise unless `noise` names it."""
    both = [_diagnose(raws[0], noise)]
    if len(raws) > 1 and _many_flat_segments(both[0][1]):
        return both[0][1]
    both += [_diagnose(raw, noise) for raw in raws[1:]]
    independent, allowed = zip(*both, strict=True)
    best = _best_described(raws, list(allowed))
    if best.noise.kind != "correlated" or not correlation.wanders(best.problem, best.fit):
        return best
    prominent = []
    for each in independent:
        # Size is judged as the eye judges it, on the series as it stands.
        problem = each.problem
        if len(problem.weights):
            problem = replace(problem, weights=NOTHING)
        choice = correlation.select_prominent(problem, each.fit.points, refine=True)
        prominent.append(_correlated(replace(each, problem=problem), choice, wandering=True))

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
    return rule(problem, select(problem, tuning, record).points, tuning.refine)
