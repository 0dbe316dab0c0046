"""The four selectors: from a problem to a set of change-points."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from idetect_core.engine.fit import edges_of, profiles
from idetect_core.engine.local_search import improve
from idetect_core.engine.signal import Signal
from idetect_core.engine.walk import Walk, additions, ascend, descend, points_at
from idetect_core.errors import InputError
from idetect_core.paper import criteria
from idetect_core.paper.elimination import rank_by_part_4
from idetect_core.paper.path import rank_by_all_parts
from idetect_core.paper.problem import NO_POINTS, NOTHING, Problem, Scaled
from idetect_core.paper.scan import Interval, scan, scan_rules
from idetect_core.paper.terms import Terms, implied_variance
from idetect_core.refine.location import centred

FINE_STEP, COARSE_STEP = 3, 10
MANY = 100
"""J*: the hybrid accepts the threshold's answer from this many detections on."""
LENIENCY = 0.55
"""The share of sSIC's penalty that a change must pay once the threshold has vouched for it."""


@dataclass(frozen=True)
class Tuning:
    """The options that bear on selection. `sigma` is in the units of the scaled values."""

    selector: str = "hybrid"
    step: int | None = None
    threshold: float | None = None
    sigma: float | None = None
    refine: bool = True
    restart: str = "detection"
    window: int | None = None
    path_parts: str = "last"
    preaverage: int | None = None


@dataclass(frozen=True)
class Choice:
    """The selected change-points, and the candidates by importance if a path decided.

    Unless they were relocated, the points are the first of the ranking.
    """

    points: np.ndarray
    ranking: np.ndarray = field(default_factory=lambda: NO_POINTS)


def climb(
    signal: Signal, terms: Terms, walk: Walk, rss: np.ndarray, sigma: float, low_zeta: float
) -> np.ndarray:
    """The refined hybrid's change-points, given its path. `sigma` is 0 to estimate the noise."""
    room = np.empty(len(rss) + 1, np.int64)
    count = criteria.count_in_groups(terms, walk.edits, rss, sigma, room)
    points = points_at(walk.edits, count)
    if count:
        variance = sigma**2 if sigma else implied_variance(terms, rss[count], count)
        keep = 0.9 * criteria.FOLLOWER_COST * terms.per_change * variance
        # A split that no scan proposed has to be well beyond doubt.
        add = max(1.3 * criteria.leader_cost(terms, 0) * variance, low_zeta**2)
        points = centred(signal, improve(signal, points, keep, add), variance)
    return points


@dataclass(frozen=True)
class _Selection:
    problem: Problem
    tuning: Tuning
    record: list[list[Interval]] | None
    block: int = 1
    """Original values per value of the problem; a step covers the same stretch of the series."""
    _last_fit: list[Any] = field(default_factory=lambda: [None, 0.0], init=False)
    """Points and their RSS: the dense hybrid asks for the same variance twice."""

    def zeta(self, constant: float, default: float) -> float:
        """A scan's threshold. The user's C replaces the selector's `default`, and scales others."""
        scale = (self.tuning.threshold or default) / default
        sigma = self.tuning.sigma or self.problem.sigma
        return min(constant * scale * sigma * self.problem.universal, 1e150)

    def scan(self, step: int, zeta: float) -> np.ndarray:
        problem, tuning = self.problem, self.tuning
        step, restart = (tuning.step or step) // self.block, tuning.restart == "detection"
        rules = scan_rules(problem.signal, step, zeta, problem.model.lookahead, restart)
        if self.record is not None:
            self.record.append([])
        return scan(problem.signal, rules, tuning.window, self.record[-1] if self.record else None)

    def variance(self, points: np.ndarray) -> float:
        if self.tuning.sigma:
            return self.tuning.sigma**2
        if self._last_fit[0] is not points:
            self._last_fit[:] = points, self.problem.fit(points).rss
        return self.problem.variance(self._last_fit[1], len(points))

    def scan_above_noise(self, zeta: float) -> tuple[np.ndarray, float]:
        """The fine scan's detections, and the factor by which `zeta` had to be raised for them.

        On whole-number or skewed noise the MAD is too small, and a flood of detections is noise.
        On a long series a sample shows that sooner.
        """
        if self.tuning.sigma or self.tuning.threshold:
            return self.scan(FINE_STEP, zeta), 1.0
        sample = self.problem.sample
        for trial in (replace(self, problem=sample, record=None), self) if sample else (self,):
            points = trial.scan(FINE_STEP, zeta)
            if len(points) >= MANY:
                excess = trial.variance(points) ** 0.5 / self.problem.sigma
                if excess > 1.05:
                    return self.scan(FINE_STEP, excess * zeta), excess
        return points, 1.0

    def path(self, candidates: np.ndarray) -> tuple[Walk, np.ndarray]:
        """The walk from no change to all candidates, and the RSS along it."""
        problem, signal = self.problem, self.problem.signal
        if self.tuning.refine:
            candidates = improve(signal, candidates)
        if self.tuning.path_parts == "all":
            ranking = rank_by_all_parts(problem, candidates, self.tuning.sigma or problem.sigma)
            walk = ascend(signal, NO_POINTS, ranking, len(ranking), self.tuning.refine)
            candidates = points_at(walk.edits, len(ranking))
        else:
            walk = descend(
                signal,
                candidates,
                None if self.tuning.refine else rank_by_part_4(signal, candidates),
            )
        return walk, criteria.rss_along(walk.gains, problem.fit(candidates).rss)

    def vouched(self, points: np.ndarray, zeta: float, add_above: float = np.inf) -> np.ndarray:
        """Refine what a threshold found. A threshold set by the user bounds the pruning."""
        variance = self.variance(points)
        cost = self.problem.penalty * variance
        keep = LENIENCY * (min(cost, zeta**2) if self.tuning.threshold else cost)
        signal = self.problem.signal
        return centred(signal, improve(signal, points, keep, max(cost, add_above)), variance)

    def settled(self, walk: Walk, rss: np.ndarray, count: int) -> Choice:
        """The choice of `count` on a path, with its locations finished if refinement is on."""
        points = points_at(walk.edits, count)
        if self.tuning.refine and count:
            variance = self.problem.variance(rss[count], count)
            points = centred(self.problem.signal, improve(self.problem.signal, points), variance)
        return Choice(points, additions(walk.edits))

    def by_threshold(self) -> Choice:
        zeta = self.zeta(self.problem.model.threshold, self.problem.model.threshold)
        points = self.scan(FINE_STEP, zeta)
        return Choice(self.vouched(points, zeta) if self.tuning.refine else points)

    def by_ssic(self, default: float | None = None) -> Choice:
        constant = self.problem.model.candidate_threshold
        walk, rss = self.path(self.scan(COARSE_STEP, self.zeta(constant, default or constant)))
        count = int(np.argmin(criteria.ssic(self.problem, rss, self.tuning.sigma)))
        return self.settled(walk, rss, count)

    def by_hybrid(self) -> Choice:
        problem, model, tuning = self.problem, self.problem.model, self.tuning
        zeta = self.zeta(model.hybrid_threshold, model.hybrid_threshold)
        low_zeta = self.zeta(model.candidate_threshold, model.hybrid_threshold)
        if not tuning.refine:
            points = self.scan(FINE_STEP, zeta)
            return Choice(points) if len(points) >= MANY else self.by_ssic(model.hybrid_threshold)
        points, excess = self.scan_above_noise(zeta)
        zeta, low_zeta = excess * zeta, excess * low_zeta
        if len(points) >= MANY:
            return Choice(self.vouched(points, zeta, low_zeta**2))
        candidates = self.scan(COARSE_STEP, low_zeta)
        if not len(candidates):
            return Choice(candidates)
        walk, rss = self.path(candidates)
        points = climb(problem.signal, problem.terms, walk, rss, tuning.sigma or 0.0, low_zeta)
        return Choice(points, additions(walk.edits))

    def by_sdll(self) -> Choice:
        problem, model, signal = self.problem, self.problem.model, self.problem.signal
        low_zeta = self.zeta(model.candidate_threshold, model.sdll_threshold)
        candidates = improve(signal, self.scan(FINE_STEP, low_zeta))
        # Two candidates that flank one change would both pass, so SDLL always relocates.
        walk, rss = replace(self, tuning=replace(self.tuning, refine=True)).path(candidates)
        removals = np.maximum.accumulate(np.maximum(walk.gains, 0)[::-1])
        gains, offsets = profiles(signal, edges_of(candidates, problem.length), 1)
        remaining = np.maximum.reduceat(gains, offsets[:-1][np.diff(offsets) > 0])
        zeta = self.zeta(model.sdll_threshold, model.sdll_threshold)
        count = criteria.steepest_drop(np.sqrt(np.concatenate((removals, remaining))), zeta)
        if count > len(walk.gains):
            full = points_at(walk.edits, count)
            more = ascend(signal, full, NO_POINTS, count - len(full), polish=True)
            walk = Walk(np.vstack((walk.edits, more.edits)), np.append(walk.gains, more.gains))
            count = len(walk.gains)
            rss = criteria.rss_along(walk.gains, problem.fit(points_at(walk.edits, count)).rss)
        return self.settled(walk, rss, count)


SELECTORS: dict[str, Callable[[_Selection], Choice]] = {
    "hybrid": _Selection.by_hybrid,
    "threshold": _Selection.by_threshold,
    "ssic": _Selection.by_ssic,
    "sdll": _Selection.by_sdll,
}


def select(problem: Problem, tuning: Tuning, record: list[list[Interval]] | None = None) -> Choice:
    """Run the selector. Each scan appends the list of its intervals to `record`, if given."""
    if tuning.preaverage and tuning.preaverage > 1:
        return _select_on_means(problem, tuning, tuning.preaverage, record)
    return SELECTORS[tuning.selector](_Selection(problem, tuning, record))


def _select_on_means(
    problem: Problem, tuning: Tuning, size: int, record: list[list[Interval]] | None
) -> Choice:
    """The paper's remedy for heavy tails: select on the means of blocks of `size` values."""
    starts = np.arange(0, problem.length, size)
    if len(starts) < problem.model.min_length:
        raise InputError(
            f"Averaging {problem.length} values in blocks of {size} leaves too few to analyse. "
            "Use a smaller pre-averaging scale."
        )

    def means(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, starts) / np.diff(starts, append=problem.length)

    averaged = Problem(
        problem.model,
        Scaled(means(problem.data.values), 0.0, 1.0, problem.data.resolution),
        means(problem.times) / size if len(problem.times) else NOTHING,
        NOTHING,
        -(-problem.min_segment // size) + (problem.min_segment > 1),
    )
    coarse = replace(tuning, preaverage=None, sigma=tuning.sigma and tuning.sigma / size**0.5)
    choice = SELECTORS[tuning.selector](_Selection(averaged, coarse, record, size))
    points, ranking = ((q - 1) * size + (size + 1) // 2 for q in (choice.points, choice.ranking))
    return Choice(improve(problem.signal, points) if tuning.refine else points, ranking)
