"""A contest between candidate fits of one sample, which climb from several starts.

A *candidate* is a set of changes with a noise, on a series whose nuisance terms (scale, regression
and outliers) have been taken out. A *climb* is a local search from a candidate, and a lower score
is better. Changes and correlated noise can mimic each other, so the score has several minima. Most
methods here make a start for one of the minima that a single climb is apt to miss.

A *shape* says whether the trend has a slope, and whether it may jump (LEVEL), bend (SLOPE) or do
BOTH. A *scan* is a run of Isolate-Detect. A change's *contrast* is its size in standard errors. A
*learnt* prior has estimated the changes' usual size and spacing, and a *plain* one has not.

The score is −2 log of the marginal likelihood times the prior. `CLOSE`, `FAR`, `NEGLIGIBLE` and
`TRACING` are differences of score, which only decide how long the search goes on. A noise
*remembers* if it is AR(1) or has a drift. A *robust* fit may have outliers and heavy tails. A
*control* is a regressor that the user gave, and an *offer* is a cycle that a fit may take or leave.
A candidate's `shock_ids` has an entry for each of its T rows: 0 for no change, or else a code for
the change's kind and the width of its prior.
"""

from dataclasses import dataclass, field, replace
from math import log
from typing import NamedTuple

import numpy as np

from idetect_core.auto.model import constants
from idetect_core.auto.model.candidate import Candidate, best_of, score_of, scored, unchanged
from idetect_core.auto.model.description import Noise
from idetect_core.auto.model.priors import KIND_OF, WIDEST, Shape
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.auto.search import excursions
from idetect_core.auto.search.climb import NO_CHANGES_KEY, Visited, climb
from idetect_core.auto.search.nuisance import refit_nuisance
from idetect_core.auto.search.scope import Scope
from idetect_core.auto.search.starts import Detections, Record, scan_for_changes
from idetect_core.models.base import BOTH, LEVEL, SLOPE

TRIAL_AR = Noise(phi=0.6)
"""A moderate AR(1) noise, which stands in for a stationary noise whose φ is not yet known. Like
`TRIAL_WALK`, it has to be one of `constants.NOISES`."""

TRIAL_WALK = Noise(walk=0.25)
"""A moderate drift, which stands in for one whose variance is not yet known."""

TRIAL_SIGMA = 1.25
"""The σ of those two noises, as a multiple of the one that differences of the values give."""

STANDS_IN_TRIAL = 4.0
"""Under those noises, a change stays if its squared contrast is over STANDS_IN_TRIAL × log T."""

LEARN_FROM_SCAN = 2
"""The prior learns from a scan only if that found over this multiple of `constants.LEARN_FROM`
changes. A few detections may be noise, and would teach the prior to expect more of it."""

BENEFIT_OF_DOUBT = 4
"""The factor by which a start may be further behind a correlated noise and still climb, if its
changes leave little correlation of their own."""

STRONG_SHARE = 0.5
"""When a fit is tried with its strong changes alone, those have over this share of the largest
contrast."""


class Sort(NamedTuple):
    """What makes two candidates different explanations of a series, and not variants of one."""

    sloped: bool
    grows: bool
    """Whether it has a slope on the log scale, which is growth or decay at a steady rate."""
    kinds: frozenset[int]
    """The kinds of change that occur in it."""
    correlated: bool
    drifts: bool
    cycle_count: int
    term_count: int
    """The number of regression terms that are not cycles, such as controls and holidays."""

    @classmethod
    def of(cls, candidate: Candidate) -> "Sort":
        """The sort of a candidate."""
        nuisance = candidate.series.nuisance
        sloped = candidate.shape.sloped
        return cls(
            sloped=sloped,
            grows=sloped and nuisance.scale == "log",
            kinds=frozenset(np.flatnonzero(np.bincount(candidate.kinds)).tolist()),
            correlated=candidate.noise.remembers,
            drifts=candidate.noise.drifts,
            cycle_count=len(nuisance.cycles),
            term_count=len(nuisance.terms),
        )


def _has_only_jumps(candidate: Candidate) -> bool:
    """Whether a candidate has changes, and all of them are plain jumps."""
    return set(candidate.kinds.tolist()) == {LEVEL}


def jumps_in_ar_noise(candidate: Candidate) -> Candidate:
    """A candidate's jumps alone, scored under AR(1) noise.

    With neither bends nor a drift, whatever is slow is left for a cycle or a control to explain.
    """
    if LEVEL in candidate.shape.kinds:
        # A change that both jumps and bends keeps its jump.
        shock_ids = np.where(
            KIND_OF[candidate.shock_ids] == BOTH, WIDEST[LEVEL], candidate.shock_ids
        )
        candidate = replace(candidate, shock_ids=shock_ids.astype(np.int8))
    return scored(candidate.only(candidate.kinds == LEVEL).with_plain_prior(), (TRIAL_AR,))


@dataclass
class Contest:
    """The candidates that have been tried for one sample, and the ways to find more."""

    sample: Sample
    scope: Scope
    """The shapes, noises, scales and cycles that may be tried."""
    record: Record = None
    """Where the scans note the intervals that they examine, if anywhere."""
    rivals: dict[Sort, Candidate] = field(default_factory=dict)
    """The best candidate so far of each sort."""

    @property
    def ranking(self) -> list[Candidate]:
        """The rivals, the best first."""
        return sorted(self.rivals.values(), key=score_of)

    def _enter(self, candidate: Candidate) -> Candidate:
        """Keep a scored candidate among the rivals if it is the best of its sort, and return it.

        One with a slope is passed over unless the scope allows its scale. Flat levels look the same
        on every scale, and so may come from any.
        """
        if candidate.shape.sloped and candidate.series.nuisance.scale not in self.scope.scales:
            return candidate
        sort = Sort.of(candidate)
        to_beat = self.rivals[sort].score if sort in self.rivals else np.inf
        if candidate.score < to_beat:
            self.rivals[sort] = candidate
        return candidate

    def _climb(self, start: Candidate, visited: Visited) -> Candidate:
        """Climb from a start, and enter the result. The climb gives up if it has no prospect
        against the rivals with the same nuisance terms, or comes to changes already `visited`."""
        nuisance = start.series.nuisance
        scores = (each.score for each in self.rivals.values() if each.series.nuisance is nuisance)
        to_beat = min(scores, default=np.inf)
        return self._enter(climb(start, self.scope.noises, self.scope.robust, visited, to_beat))

    # With the nuisance terms held fixed

    def best_on(self, series: StandardisedSeries) -> Candidate:
        """The best candidate of any allowed shape on one series.

        The simplest shape goes first, and the best candidate so far is a start for each later one.
        """
        simplest, *others = self.scope.shapes
        best_simple = self.best_of_shape(series, simplest, None)
        best = best_simple
        for shape in others:
            best = best_of(best, self.best_of_shape(series, shape, best))
        if best is not best_simple and best.noise.remembers and _has_only_jumps(best):
            # The search without a slope may have missed these jumps, which need none.
            best = best_of(best, self._climb(best.with_plain_prior(simplest), set()))
        return best

    def best_of_shape(
        self, series: StandardisedSeries, shape: Shape, earlier: Candidate | None
    ) -> Candidate:
        """The best candidate of one shape on one series.

        The starts are the changes of an `earlier` candidate, such as the best set of levels; the
        detections of Isolate-Detect; the clearest changes of those fits; and no change at all.

        To *thin* a fit is to try it with its clearest changes alone, in correlated noise. The
        result of every scan is thinned, and so is the winner unless that would repeat the work.
        """
        # The fit without changes is scored here, so a climb that ends up with none can stop.
        visited = {NO_CHANGES_KEY}
        empty = self._enter(unchanged(series, shape, self.scope.noises, self.scope.robust))
        best = empty
        needs_no_thinning = None

        # Jumps and bends are scanned for separately, unless the shape has only the two together.
        kinds_to_scan = [kind for kind in shape.kinds if kind != BOTH] or [BOTH]
        if earlier and SLOPE in shape.kinds:
            # The earlier search has looked for jumps already.
            kinds_to_scan = [SLOPE]
            if earlier.count and LEVEL in shape.kinds:
                best = best_of(best, self._climb(earlier.with_learnt_prior(shape), visited))
                if _has_only_jumps(best):
                    if best.score > earlier.score + constants.CLOSE:
                        # The slope is no help, and the earlier search has thinned these jumps.
                        needs_no_thinning = best
                    if not best.noise.remembers and not best.has_stairs:
                        # Jumps that only traced a bend would have given way to it in the climb.
                        kinds_to_scan = []

        for kind in kinds_to_scan:
            scan = scan_for_changes(series, kind, shape.shortest, self.scope.tuning, self.record)
            if not len(scan.places):
                continue
            found = self._start_from(scan, kind, empty)
            if not self._only_traces_the_noise(found, best):
                found = self._climb(found, visited)
                best = best_of(best, found)
            best = self._with_fewer(replace(found, sigma=TRIAL_SIGMA * scan.sigma), best, visited)
            needs_no_thinning = found

        if best.count and best is not needs_no_thinning:
            sigma = TRIAL_SIGMA * series.rough_sigma
            best = self._with_fewer(replace(best, sigma=sigma), best, visited)
        if empty.score < best.score + constants.FAR:
            best = best_of(best, self._climb(empty.with_plain_prior(), visited))
        if best.noise.slope_drift:
            # A slope that drifts follows a single bend so well that adding the bend gains little.
            stiff = scored(best.with_plain_prior(), (best.noise._replace(slope_drift=0.0),))
            best = best_of(best, self._climb(stiff, visited))
        return best

    @staticmethod
    def _start_from(scan: Detections, kind: int, empty: Candidate) -> Candidate:
        """A scan's changes of one kind in independent normal noise, with the series and the shape
        of the candidate `empty`."""
        start = empty.with_normal_tails()
        shock_ids = start.series.shock_ids(start.series.rows[scan.places], WIDEST[kind])
        start = replace(start, shock_ids=shock_ids, noise=Noise(), sigma=scan.sigma)
        start = start.with_plain_prior()
        if len(scan.places) > LEARN_FROM_SCAN * constants.LEARN_FROM:
            return start.with_learnt_prior()
        return start

    def _only_traces_the_noise(self, start: Candidate, best: Candidate) -> bool:
        """Whether a start is so far behind a `best` with correlated noise that it need not climb.

        A scan of a random walk finds very many changes, and dropping them one by one is slow.
        """
        if not best.noise.remembers:
            return False
        start = scored(start, self.scope.noises)
        behind_per_change = (start.score - best.score - constants.FAR) / start.count
        if start.noise.walks or start.noise.phi >= TRIAL_AR.phi:
            return behind_per_change > constants.TRACING
        # Its changes explain the correlation. Their sizes have the widest priors, which a climb
        # would narrow.
        return behind_per_change > BENEFIT_OF_DOUBT * constants.TRACING

    def _with_fewer(self, candidate: Candidate, best: Candidate, visited: Visited) -> Candidate:
        """`best`, or a better fit from those changes of `candidate` that stand in correlated noise.

        Many small changes may only mimic such noise, and no one of them can be dropped alone. Both
        an AR(1) noise and a drift are tried, since a drift alone would also absorb real steps.
        """
        for noise in (TRIAL_AR, TRIAL_WALK):
            if noise not in self.scope.noises:
                continue
            start = replace(candidate, noise=noise)
            stands = start.contrasts() ** 2 > STANDS_IN_TRIAL * log(start.length)
            if stands.all() or not stands.any():
                continue
            fewer = start.only(stands).with_plain_prior()
            if scored(fewer, self.scope.noises).score < best.score + constants.FAR:
                best = best_of(best, self._climb(fewer, visited))
        return best

    # With the nuisance terms refitted

    def with_slow_regressors(self, best: Candidate) -> Candidate:
        """`best`, or a better fit in which a slow cycle or a control replaces its drift or bends.

        A drift follows such a regressor so well that the regressor gains little beside it. So the
        regression is refitted under AR(1) noise, and the contest is held again on the result.
        """
        scope = self.scope
        cycle_count = len(best.series.nuisance.cycles)
        has_controls = bool(best.series.nuisance.terms_of("controls"))
        drifts_or_bends = best.noise.drifts or SLOPE in best.kinds
        if not drifts_or_bends or (cycle_count == len(scope.offers) and not has_controls):
            return best
        start = jumps_in_ar_noise(best)
        # The regression goes first alone, or the swings that it lacks would be taken for outliers.
        for robust in (False, scope.robust):
            start = refit_nuisance(start, scope.offers, robust)
            if len(start.series.nuisance.cycles) <= cycle_count and not has_controls:
                return best
            start = scored(start.with_plain_prior(), scope.noises, robust)
        if best.noise.drifts and start.noise.drifts and start.score > best.score:
            # The drift is still needed beside the regressor, which therefore replaces nothing.
            return best
        return best_of(best, self.best_on(start.series))

    def settled(self, best: Candidate) -> Candidate:
        """The best fit that comes of refitting the nuisance terms and the changes in turn.

        The inner loop refits until the changes stay in place or the score hardly falls. If that
        has helped, the contest is held again on the new terms. If that helps too, the outer loop
        starts over. Bursts and episodes are tried last.
        """
        worthwhile = constants.CLOSE + constants.EACH_VALUE * best.length
        for _ in range(constants.MOST_ROUNDS):
            score_at_first = best.score
            for _ in range(constants.MOST_ROUNDS):
                before = best
                best = best_of(best, self._refitted(best))
                same_places = np.array_equal(best.splits, before.splits)
                if same_places or best.score > before.score - worthwhile:
                    break
            best = self._with_strong_changes_only(best)
            if best.score > score_at_first - worthwhile:
                break
            before = best
            best = best_of(best, self.best_on(best.series))
            if best.score > before.score - worthwhile:
                break
        return self._with_episodes(self._with_bursts(best))

    def _refitted(self, candidate: Candidate) -> Candidate:
        """Refit a candidate's nuisance terms, and climb from its changes under the new ones."""
        moved = refit_nuisance(candidate, self.scope.offers, self.scope.robust)
        # A candidate has an infinite score from when its terms change until it is scored again.
        terms_stayed = moved.score < np.inf
        if terms_stayed:
            return candidate
        return self._climb(moved.with_learnt_prior(), set())

    def _with_strong_changes_only(self, best: Candidate) -> Candidate:
        """`best`, or a better fit from its strong changes alone.

        A cycle or heavy tails that were fitted before a large change was found have taken in a part
        of it. Small false changes then make up the difference, and hold the wrong terms in place.
        So the terms are refitted without the small changes.
        """
        at_risk = best.series.nuisance.cycles or best.tails.heavy
        if not at_risk or best.count <= 1 or best.noise.drifts:
            return best
        contrasts = best.contrasts()
        strong = contrasts > STRONG_SHARE * contrasts.max()
        if strong.all():
            return best
        return best_of(best, self._refitted(best.only(strong).reweighted()))

    def _with_bursts(self, best: Candidate) -> Candidate:
        """`best`, or a better fit that takes its many brief segments for bursts of outliers.

        One round may take only a part of each excursion, and so gain nothing. The rounds therefore
        go on from the last fit, even if it is not the best, until no brief segments are left.
        """
        if not self.scope.robust:
            return best
        found = best
        for _ in range(constants.MOST_ROUNDS):
            start = excursions.as_bursts(found)
            if not start:
                break
            found = self._refitted(start)
            best = best_of(best, found)
        return best

    def _with_episodes(self, best: Candidate) -> Candidate:
        """`best`, or a better fit without its faint episodes and with those that it missed.

        An episode is a pair of jumps that go out and come back.
        """
        fewer = excursions.without_faint(best)
        if fewer:
            best = self._better_of(best, fewer)
        for _ in range(constants.MOST_ROUNDS):
            more = excursions.with_episode(best)
            if not more:
                break
            score_before = best.score
            best = self._better_of(best, refit_nuisance(more, self.scope.offers, self.scope.robust))
            if best.score > score_before - constants.NEGLIGIBLE:
                break
        return best

    def _better_of(self, best: Candidate, start: Candidate) -> Candidate:
        """The best of `best`, `start` and a climb from `start`, which is skipped if far behind."""
        start = self._enter(scored(start.with_learnt_prior(), self.scope.noises, self.scope.robust))
        if start.score > best.score + constants.FAR:
            return best
        return best_of(best, start, self._climb(start.with_learnt_prior(), set()))
