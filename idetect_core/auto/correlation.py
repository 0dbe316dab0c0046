"""Selection under correlation: autoregressive noise, and series that only wander."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from math import lgamma, log, sqrt

import numpy as np

from idetect_core.auto.autoregression import Autoregression, autoregression
from idetect_core.engine.fit import Fit
from idetect_core.engine.local_search import improve
from idetect_core.engine.walk import Walk, additions, descend, points_at
from idetect_core.lazy import lazy
from idetect_core.paper import criteria
from idetect_core.paper.elimination import rank_by_part_4
from idetect_core.paper.problem import NO_POINTS, Problem
from idetect_core.paper.selectors import MANY, Choice
from idetect_core.paper.terms import Terms, parameters
from idetect_core.refine.location import placed_by_innovations

SHORTEST = 15
"""Shorter series cannot show whether their noise is correlated."""
POLISHED, THINNED = 1000, 250
"""Correlated noise yields a candidate every few values. Beyond the first number of them, a walk
without relocation, which is far cheaper, thins them to no fewer than the second."""
STEP_TRACING_COST, SLOPE_TRACING_COST = 2.5, 12.0
"""What a change typically gains, beyond the cost of its location, by tracing a wandering series."""


@dataclass(frozen=True)
class Candidates:
    """Change-points found as if the noise were independent, and the walks through them."""

    problem: Problem
    points: np.ndarray
    _polished: dict[int, Walk] = field(default_factory=dict)

    @lazy
    def ranking(self) -> np.ndarray:
        """By the walk without relocation."""
        return rank_by_part_4(self.problem.signal, self.points)

    def strongest(self, count: int) -> np.ndarray:
        return np.sort(self.ranking[:count])

    def polished(self, most: int = THINNED) -> Walk:
        """The walk with relocation; beyond `POLISHED` points, through the `most` strongest."""
        if most not in self._polished:
            signal, points = self.problem.signal, self.points
            if len(points) > POLISHED:
                points = improve(signal, self.strongest(most))
            self._polished[most] = descend(signal, points)
        return self._polished[most]


def _seldom_returns(terms: Terms, phi: float, count: int) -> bool:
    """Whether residuals are worth fewer than about eight independent values per coefficient."""
    independent = terms.length * (1 - phi) / (1 + phi)
    return phi > 0.25 and independent < 2 + 8 * terms.coefficients * (count + 1)


def _location_cost(length: int, count: int) -> float:
    """Twice the log of the number of ways to place the change-points.

    Charging no more than this keeps frequent true changes, such as teeth, from being taken for
    correlation.
    """
    return 2 * (lgamma(length) - lgamma(count + 1) - lgamma(length - count))


def _without_changes(problem: Problem) -> Autoregression:
    return Autoregression.of(problem, problem.fit(NO_POINTS).residuals)


def _traces_wandering(problem: Problem, fit: Fit) -> bool:
    """Whether the series wanders with no change, and the fit gains no more than tracing would.

    The comparison is repeated in stretches, since in a growing series the late swings dwarf the
    early ones and a fit can win by following those alone.
    """
    count = len(fit.points)
    if not count or not _seldom_returns(problem.terms, _without_changes(problem).phi, 0):
        return False
    unchanged = problem.fit(NO_POINTS).residuals
    tracing = SLOPE_TRACING_COST if problem.model.coefficients > 1 else STEP_TRACING_COST
    charge = _location_cost(problem.length, count) + count * tracing

    def cost(residuals: np.ndarray, parts: int) -> float:
        fits = Autoregression.in_parts(problem, residuals, parts)
        return sum(min(each.cost, each.independent_cost) for each in fits)

    return any(
        cost(unchanged, parts) < cost(fit.residuals, parts) + charge
        for parts in {1, min(problem.length // 12, 3) or 1}
    )


def wanders(problem: Problem, fit: Fit) -> bool:
    """Whether a fit made for correlated noise still fails to tell noise from signal."""
    phi = Autoregression.of(problem, fit.residuals).phi
    return _seldom_returns(problem.terms, phi, len(fit.points)) or _traces_wandering(problem, fit)


def _lead(length: int, count: int, noise: Autoregression, unchanged: Autoregression) -> float:
    """By how much an autoregression with no change describes the series better than a fit."""
    return noise.independent_cost + _location_cost(length, count) - unchanged.cost


def _doubt(terms: Terms, count: int, phi: float) -> float:
    """The residuals' correlation in standard errors, allowing for how fitting lowers it."""
    return (phi + parameters(terms, count) / terms.length) * sqrt(terms.length)


def _faint(terms: Terms, count: int, phi: float) -> bool:
    return _doubt(terms, count, phi) < 2.5 or phi < 0.05


def plainly_independent(
    terms: Terms, count: int, noise: Autoregression, unchanged: Autoregression
) -> bool:
    """Whether `correlated_choice` would find nothing to look into, given both sets of residuals."""
    suspect = _lead(terms.length, count, noise, unchanged) > 0
    suspect = suspect or _seldom_returns(terms, unchanged.phi, 0)
    return _faint(terms, count, noise.phi) and not (count > 0 and suspect)


def plainly_correlated(problem: Problem, fit: Fit) -> bool:
    """Whether the many changes of `fit` only soak up correlation, by a margin beyond chance."""
    length, count = problem.length, len(fit.points)
    if count < MANY:
        return False
    noise = Autoregression.of(problem, fit.residuals)
    return _lead(length, count, noise, _without_changes(problem)) > length / 10


def correlated_choice(candidates: Candidates, fit: Fit, forced: bool) -> Choice | None:
    """The choice under correlated noise, or None if `fit`, made for independent noise, holds up.

    Correlation either stays in the residuals or is soaked up by short segments. The second shows
    when an autoregression with no change at all describes the series better than the fit.
    """
    problem = candidates.problem
    length, count = problem.length, len(fit.points)
    noise, certain = Autoregression.of(problem, fit.residuals), forced
    if count and not certain:
        unchanged = _without_changes(problem)
        certain = _lead(length, count, noise, unchanged) > 0 or _traces_wandering(problem, fit)
    if not certain and _faint(problem.terms, count, noise.phi):
        return None
    choice = select_with_autoregression(candidates, refine=True)
    if certain:
        return choice
    rival = Autoregression.of(problem, problem.fit(choice.points).residuals)
    # The more correlated its residuals, the less benefit of the doubt the fit's changes get.
    extra = min(2 * (_doubt(problem.terms, count, noise.phi) - 2), 5) * (count - len(choice.points))
    cost = noise.independent_cost + _location_cost(length, count) + extra
    if rival.cost + _location_cost(length, len(choice.points)) < cost:
        return choice
    # The changes have won, but beyond four standard errors the correlation is there all the same.
    return Choice(fit.points, choice.ranking) if noise.phi * sqrt(length) > 4 else None


def _best_by_autoregression(
    problem: Problem, path: Callable[[int], np.ndarray], longest: int, place: bool, few: int = 0
) -> np.ndarray:
    """The points on `path` that are best by sSIC with autoregressive errors.

    The search ends early once they are known to be `few`. With `place`, jumps are moved first.
    """
    room, scored = np.empty(problem.length), dict[int, tuple[float, np.ndarray]]()

    def fitted(points: np.ndarray) -> tuple[Fit, Autoregression]:
        fit = Fit(problem.signal, points, problem.model.coefficients, room)
        if len(problem.weights):
            np.multiply(room, problem.root_weights, out=room)
        return fit, autoregression(room, problem.data.resolution)

    def score(count: int) -> float:
        if count not in scored:
            fit, noise = fitted(path(count))
            if place and count:
                fit, noise = fitted(placed_by_innovations(problem.signal, fit, noise.phi))
            # The higher φ, the more easily one large innovation passes for a step.
            charge = (1 + noise.phi / 3) * criteria.leader_cost(problem.terms, 0) * count
            scored[count] = noise.cost + charge, fit.points
        return scored[count][0]

    # Each score reads the whole series, so try a thinning grid and then close in on the best.
    high = min(longest, max(problem.length // 20, 200))
    first = np.arange(1 if few else min(high, 10))
    grid = np.append(first, np.geomspace(min(high, 10) or 1, high or 1, 10))
    while True:
        counts = np.unique(np.minimum(np.rint(grid), high).astype(int)).tolist()
        best = counts.index(min(counts, key=score))
        low, high = counts[max(best - 1, 0)], counts[min(best + 1, len(counts) - 1)]
        if high - low <= 2 or high <= few:
            return scored[counts[best]][1]
        grid = np.append(np.linspace(low, high, 6), counts[best])


def select_with_autoregression(candidates: Candidates, refine: bool) -> Choice:
    """The fit on the candidates' path that is best by sSIC with autoregressive errors."""
    problem, size, most = candidates.problem, len(candidates.points), THINNED
    if not refine:
        points = _best_by_autoregression(problem, candidates.strongest, size, place=False)
        return Choice(points, candidates.ranking)
    if size > POLISHED:
        rough = _best_by_autoregression(problem, candidates.strongest, size, False, THINNED // 2)
        most = max(2 * len(rough), THINNED)
    edits = candidates.polished(most).edits
    ranking, jumps = additions(edits), not problem.model.continuous
    points = _best_by_autoregression(problem, partial(points_at, edits), len(ranking), jumps)
    return Choice(points, ranking)


def prominence(problem: Problem) -> float:
    """The gain that a change of a wandering series needs: 3 log T times its total variance.

    On long series, where that tends to nothing, a change must explain 1% of the variation.
    """
    return max(3 * log(problem.length), problem.length / 100) * problem.data.variance


def select_prominent(candidates: Candidates, refine: bool) -> Choice:
    """The changes that are large beside the whole variation, and beside the swings left over."""
    problem = candidates.problem
    walk = (
        candidates.polished()
        if refine
        else descend(problem.signal, candidates.points, candidates.ranking)
    )
    rss = criteria.rss_along(walk.gains, 0.0)

    def paying(cost: float) -> np.ndarray:
        points = points_at(walk.edits, int(np.argmin(rss + cost * np.arange(len(rss)))))
        return improve(problem.signal, points, cost, cost) if refine else points

    cost = prominence(problem)
    left = Autoregression.of(problem, problem.fit(paying(cost)).residuals)
    # Memory longer than √T cannot be told from changes that the fit leaves out.
    swings = min(left.long_run_variance, sqrt(problem.length) * left.variance)
    return Choice(paying(max(cost, problem.penalty * swings)), additions(walk.edits))
