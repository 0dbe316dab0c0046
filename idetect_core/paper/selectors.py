"""The four selectors, each of which goes from a series to a set of change-points.

    threshold  keeps whatever one scan finds
    ssic       ranks the candidates of a lenient scan, and keeps the number of them that minimises
               the strengthened Schwarz information criterion
    hybrid     is threshold if that finds many changes, and otherwise ssic
    sdll       ranks candidates, and cuts where their contrasts drop most steeply to a low level

A scan's threshold is ζ = C σ √(2 log T), for T values with noise level σ. The model supplies C. A
*walk* is a solution path: a set of change-points for each count.
"""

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
"""The values that the option `selector` takes."""
FINE_STEP = 3
"""The paper's λ for thresholding: the number of values by which a scan's intervals grow."""
COARSE_STEP = 10
"""The paper's λ for the scan that finds the candidates of sSIC, in values."""
MANY = 100
"""The paper's J*: the hybrid accepts the threshold's answer from this many detections on."""
LARGEST_THRESHOLD = 1e150
"""The cap on ζ, in scaled units, so that its square is still a finite float."""


@dataclass(frozen=True)
class Tuning:
    """The options of `detect` that bear on the published method. None leaves the default."""

    selector: str = "hybrid"
    """One of `SELECTORS`."""
    step: int | None = None
    """λ, the number of values by which a scan's intervals grow."""
    threshold: float | None = None
    """The constant C of the threshold."""
    sigma: float | None = None
    """The noise level, in the units of the scaled values."""
    restart: str = "detection"
    """Where a scan goes on after a detection: there, or at the "end" of its interval."""
    window: int | None = None
    """If given, the series is scanned in pieces of this many values."""
    path_parts: str = "last"
    """Whether the "last" part of the paper's path algorithm ranks the candidates, or "all" do."""
    preaverage: int | None = None
    """If given, changes are sought in the means of blocks of this many values."""


@dataclass(frozen=True)
class Choice:
    """What a selector returns."""

    points: np.ndarray
    """The selected change-points, sorted. Unless relocated, they are the first of the ranking."""
    ranking: np.ndarray = field(default_factory=lambda: NO_POINTS)
    """All candidates, the most important first. Empty if the threshold alone decided."""


@dataclass(frozen=True)
class Selection:
    """The published selectors, applied to one problem. `select` runs the one that was asked for.

    If `record` is given, each scan appends to it the list of the intervals that it examined.
    """

    problem: Problem
    tuning: Tuning = field(default_factory=Tuning)
    record: list[list[Interval]] | None = None
    block: int = 1
    """After pre-averaging, the number of original values in each of the problem's. Steps are
    divided by it, so that they cover the same stretch of the series.
    """

    def select(self) -> Choice:
        """Run the tuning's selector, on the means of blocks if it asks for pre-averaging."""
        size = self.tuning.preaverage or 1
        sigma = self.tuning.sigma
        if size == 1:
            return getattr(self, f"by_{self.tuning.selector}")()
        sigma_of_means = sigma / size**0.5 if sigma else sigma
        coarse = replace(self.tuning, preaverage=None, sigma=sigma_of_means)
        means = preaveraging.block_means(self.problem, size)
        choice = replace(self, problem=means, tuning=coarse, block=size).select()
        points = preaveraging.middles(choice.points, size)
        return Choice(self.relocated(points), preaveraging.middles(choice.ranking, size))

    def by_threshold(self) -> Choice:
        """Keep every detection of one scan."""
        constant = self.problem.model.threshold
        return self.detections(self.zeta(constant, constant))

    def by_ssic(self, default: float | None = None) -> Choice:
        """Rank the candidates of a lenient scan, and keep the number with the least sSIC.

        `default` is the C that a user's `threshold` replaces, if that is not this scan's own.
        """
        constant = self.problem.model.candidate_threshold
        candidates = self.scan(COARSE_STEP, self.zeta(constant, default or constant))
        walk, rss = self.path(self.relocated(candidates), self.relocates)
        count = int(np.argmin(criteria.ssic(self.problem, rss, self.tuning.sigma)))
        return self.stopped(walk, count)

    def by_hybrid(self) -> Choice:
        """Keep the detections of one scan if there are `MANY`, and otherwise let sSIC choose.

        The threshold does better where changes are frequent, and sSIC where they are few.
        """
        constant = self.problem.model.hybrid_threshold
        choice = self.detections(self.zeta(constant, constant))
        return choice if len(choice.points) >= MANY else self.by_ssic(constant)

    def by_sdll(self) -> Choice:
        """Choose the count by Steepest Drop to Low Levels (Fryzlewicz, 2020).

        The rule needs contrasts of noise as well as of changes. It gets those of the candidates,
        and the best one that is left in each segment between them.
        """
        model = self.problem.model
        signal = self.problem.signal
        low_zeta = self.zeta(model.candidate_threshold, model.sdll_threshold)
        # Two candidates that flank one change would both pass, so SDLL always relocates.
        candidates = improve(signal, self.scan(FINE_STEP, low_zeta))
        walk, _ = self.path(improve(signal, candidates), relocate=True)
        # In order of removal, each candidate counts as at least as strong as those before it.
        candidate_gains = np.maximum.accumulate(np.maximum(walk.gains, 0)[::-1])
        gains, offsets = profiles(signal, edges_of(candidates, self.problem.length), 1)
        leftover_gains = np.maximum.reduceat(gains, offsets[:-1][np.diff(offsets) > 0])
        zeta = self.zeta(model.sdll_threshold, model.sdll_threshold)
        count = criteria.steepest_drop(
            np.sqrt(np.concatenate((candidate_gains, leftover_gains))), zeta
        )
        if count > len(walk.gains):
            # The drop comes after the last candidate, so the best further splits are added.
            full = points_at(walk.edits, count)
            more = ascend(signal, full, NO_POINTS, count - len(full), polish=True)
            walk = Walk(np.vstack((walk.edits, more.edits)), np.append(walk.gains, more.gains))
        return self.stopped(walk, count)

    def zeta(self, constant: float, default: float) -> float:
        """The threshold ζ = C σ √(2 log T) of a scan whose usual C is `constant`.

        `default` is the selector's main C. A user's `threshold` replaces that one, and the C of the
        selector's other scan changes in proportion.
        """
        scale = (self.tuning.threshold or default) / default
        sigma = self.tuning.sigma or self.problem.sigma
        return min(constant * scale * sigma * self.problem.universal, LARGEST_THRESHOLD)

    def scan(self, step: int, zeta: float) -> np.ndarray:
        """The detections of a scan at the threshold `zeta`. A user's step replaces `step`."""
        problem = self.problem
        tuning = self.tuning
        step = (tuning.step or step) // self.block
        restart = tuning.restart == "detection"
        rules = scan_rules(problem.signal, step, zeta, problem.model.lookahead, restart)
        if self.record is not None:
            self.record.append([])
        return scan(problem.signal, rules, tuning.window, self.record[-1] if self.record else None)

    def path(self, candidates: np.ndarray, relocate: bool) -> tuple[Walk, np.ndarray]:
        """The walk from no change to all `candidates`, and each count's residual sum of squares.

        With `relocate`, the change-points move to their best places at every count.
        """
        problem = self.problem
        signal = self.problem.signal
        if self.tuning.path_parts == "all":
            ranking = rank_by_all_parts(problem, candidates, self.tuning.sigma or problem.sigma)
            walk = ascend(signal, NO_POINTS, ranking, len(ranking), relocate)
            candidates = points_at(walk.edits, len(ranking))
        else:
            order = None if relocate else rank_by_part_4(signal, candidates)
            walk = descend(signal, candidates, order)
        return walk, rss_along(walk.gains, problem.fit(candidates).rss)

    # `RefinedSelection` overrides `relocates`, `detections` and `stopped`.

    relocates = False
    """Whether change-points are moved to their best places. The published method leaves them."""

    def relocated(self, points: np.ndarray) -> np.ndarray:
        """`points`, moved to their best places if this selection `relocates`."""
        return improve(self.problem.signal, points) if self.relocates else points

    def detections(self, zeta: float) -> Choice:
        """The choice that keeps all detections of a fine scan at the threshold `zeta`."""
        return Choice(self.scan(FINE_STEP, zeta))

    def stopped(self, walk: Walk, count: int) -> Choice:
        """The choice of the set of `count` change-points on a walk."""
        return Choice(points_at(walk.edits, count), additions(walk.edits))
