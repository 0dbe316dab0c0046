"""The four selectors: from a problem to a set of change-points."""

from dataclasses import dataclass, field, replace

import numpy as np

from idetect_core.engine.fit import NO_POINTS, edges_of, profiles
from idetect_core.engine.local_search import improve
from idetect_core.engine.walk import Walk, additions, ascend, descend, points_at, rss_along
from idetect_core.paper import criteria, preaveraging
from idetect_core.paper.elimination import rank_by_part_4
from idetect_core.paper.path import rank_by_all_parts
from idetect_core.paper.problem import Problem
from idetect_core.paper.scan import Interval, scan, scan_rules

SELECTORS = ("hybrid", "threshold", "ssic", "sdll")
FINE_STEP, COARSE_STEP = 3, 10
MANY = 100
"""J*: the hybrid accepts the threshold's answer from this many detections on."""


@dataclass(frozen=True)
class Tuning:
    """The options that bear on selection. `sigma` is in the units of the scaled values."""

    selector: str = "hybrid"
    step: int | None = None
    threshold: float | None = None
    sigma: float | None = None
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


@dataclass(frozen=True)
class Selection:
    """The published selectors. Each scan appends its intervals to `record`, if that is given."""

    problem: Problem
    tuning: Tuning = field(default_factory=Tuning)
    record: list[list[Interval]] | None = None
    block: int = 1
    """Original values per value of the problem; a step covers the same stretch of the series."""

    def select(self) -> Choice:
        size, sigma = self.tuning.preaverage or 1, self.tuning.sigma
        if size == 1:
            return getattr(self, f"by_{self.tuning.selector}")()
        coarse = replace(self.tuning, preaverage=None, sigma=sigma and sigma / size**0.5)
        means = preaveraging.block_means(self.problem, size)
        choice = replace(self, problem=means, tuning=coarse, block=size).select()
        points = preaveraging.middles(choice.points, size)
        return Choice(self.relocated(points), preaveraging.middles(choice.ranking, size))

    def by_threshold(self) -> Choice:
        constant = self.problem.model.threshold
        return self.detections(self.zeta(constant, constant))

    def by_ssic(self, default: float | None = None) -> Choice:
        constant = self.problem.model.candidate_threshold
        candidates = self.scan(COARSE_STEP, self.zeta(constant, default or constant))
        walk, rss = self.path(self.relocated(candidates), self.relocates)
        count = int(np.argmin(criteria.ssic(self.problem, rss, self.tuning.sigma)))
        return self.stopped(walk, count)

    def by_hybrid(self) -> Choice:
        constant = self.problem.model.hybrid_threshold
        choice = self.detections(self.zeta(constant, constant))
        return choice if len(choice.points) >= MANY else self.by_ssic(constant)

    def by_sdll(self) -> Choice:
        model, signal = self.problem.model, self.problem.signal
        low_zeta = self.zeta(model.candidate_threshold, model.sdll_threshold)
        # Two candidates that flank one change would both pass, so SDLL always relocates.
        candidates = improve(signal, self.scan(FINE_STEP, low_zeta))
        walk, _ = self.path(improve(signal, candidates), relocate=True)
        removals = np.maximum.accumulate(np.maximum(walk.gains, 0)[::-1])
        gains, offsets = profiles(signal, edges_of(candidates, self.problem.length), 1)
        remaining = np.maximum.reduceat(gains, offsets[:-1][np.diff(offsets) > 0])
        zeta = self.zeta(model.sdll_threshold, model.sdll_threshold)
        count = criteria.steepest_drop(np.sqrt(np.concatenate((removals, remaining))), zeta)
        if count > len(walk.gains):
            full = points_at(walk.edits, count)
            more = ascend(signal, full, NO_POINTS, count - len(full), polish=True)
            walk = Walk(np.vstack((walk.edits, more.edits)), np.append(walk.gains, more.gains))
        return self.stopped(walk, count)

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

    def path(self, candidates: np.ndarray, relocate: bool) -> tuple[Walk, np.ndarray]:
        """The walk from no change to all candidates, and the RSS along it."""
        problem, signal = self.problem, self.problem.signal
        if self.tuning.path_parts == "all":
            ranking = rank_by_all_parts(problem, candidates, self.tuning.sigma or problem.sigma)
            walk = ascend(signal, NO_POINTS, ranking, len(ranking), relocate)
            candidates = points_at(walk.edits, len(ranking))
        else:
            order = None if relocate else rank_by_part_4(signal, candidates)
            walk = descend(signal, candidates, order)
        return walk, rss_along(walk.gains, problem.fit(candidates).rss)

    # The steps that refinement adds to.

    relocates = False

    def relocated(self, points: np.ndarray) -> np.ndarray:
        return improve(self.problem.signal, points) if self.relocates else points

    def detections(self, zeta: float) -> Choice:
        return Choice(self.scan(FINE_STEP, zeta))

    def stopped(self, walk: Walk, count: int) -> Choice:
        return Choice(points_at(walk.edits, count), additions(walk.edits))
