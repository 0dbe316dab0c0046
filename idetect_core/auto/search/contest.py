"""Rival readings of one stage, from several starts; and a stage that suits the best of them."""

from dataclasses import dataclass, field, replace
from math import log

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.candidate import Candidate, climb, score_of, scored, unchanged
from idetect_core.auto.model.description import Noise
from idetect_core.auto.model.priors import KIND_OF, WIDEST, Shape
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.auto.search import excursions
from idetect_core.auto.search.nuisance import refit_nuisance
from idetect_core.auto.search.pilots import Scope
from idetect_core.auto.search.starts import scan_for_changes
from idetect_core.models.base import BOTH, LEVEL, SLOPE
from idetect_core.paper.scan import Interval

Record = list[list[Interval]] | None
NO_CHANGES = b""
"""How a climb knows the reading with none, which is scored first."""


def without_turns(candidate: Candidate) -> Candidate:
    """With neither bends nor drift, so that what is slow is left for a cycle to explain."""
    if LEVEL in candidate.shape.kinds:
        shock_ids = np.where(
            KIND_OF[candidate.shock_ids] == BOTH, WIDEST[LEVEL], candidate.shock_ids
        )
        candidate = replace(candidate, shock_ids=shock_ids.astype(np.int8))
    return scored(candidate.only(candidate.kinds == LEVEL).anew(), c.FIRST_NOISES[:1])


@dataclass
class Contest:
    sample: Sample
    scope: Scope
    record: Record = None
    rivals: dict[tuple, Candidate] = field(default_factory=dict)
    """The best reading so far of each sort."""

    @property
    def ranking(self) -> list[Candidate]:
        return sorted(self.rivals.values(), key=score_of)

    def best_on(self, series: StandardisedSeries) -> Candidate:
        """The best reading on one stage. A trend also starts from the best set of levels."""
        best = levels = self.best_of_shape(series, self.scope.shapes[0], None)
        for shape in self.scope.shapes[1:]:
            best = min(best, self.best_of_shape(series, shape, best), key=score_of)
        flat = self.scope.shapes[0]
        if best is not levels and best.noise.remembers and set(best.kinds) == {LEVEL}:
            # The levels may have missed these jumps, which need no slope.
            best = min(best, self.climb(best.anew(flat), set()), key=score_of)
        return best

    def best_of_shape(
        self, series: StandardisedSeries, shape: Shape, levels: Candidate | None
    ) -> Candidate:
        scope, seen, thinned = self.scope, {NO_CHANGES}, None
        best = empty = self.keep(unchanged(series, shape, scope.noises, scope.robust))
        kinds = [kind for kind in shape.kinds if kind != BOTH] or [BOTH]
        if levels and SLOPE in shape.kinds:
            kinds = [SLOPE]
            if len(levels.used) and LEVEL in shape.kinds:
                start = levels.relearnt(shape)
                best = min(best, self.climb(start, seen), key=score_of)
                # Jumps that traced a bend would have given way to it.
                levels_alone = set(best.kinds.tolist()) == {LEVEL}
                if levels_alone and best.score > levels.score + c.CLOSE:
                    thinned = best  # The slope is no help, and the levels were tried with fewer.
                if levels_alone and not (best.noise.remembers or best.stairs):
                    kinds = []
        for kind in kinds:
            points, sigma = scan_for_changes(
                series, kind, shape.shortest, scope.tuning, self.record
            )
            if len(points):
                shock_ids = series.shock_ids(series.rows[points], WIDEST[kind])
                start = replace(empty.normal(), shock_ids=shock_ids, noise=Noise(), sigma=sigma)
                # A few candidates may be noise, and would teach the prior to expect more of it.
                found = start.anew().relearnt() if len(points) > 2 * c.LEARN_FROM else start.anew()
                if not self.traces_the_noise(found, best):
                    found = self.climb(found, seen)
                    best = min(best, found, key=score_of)
                best = self.with_fewer(replace(found, sigma=c.FIRST_SIGMA * sigma), best, seen)
                thinned = found
        if len(best.used) and best is not thinned:
            best = self.with_fewer(
                replace(best, sigma=c.FIRST_SIGMA * series.rough_sigma), best, seen
            )
        if empty.score < best.score + c.FAR:
            best = min(best, self.climb(empty.anew(), seen), key=score_of)
        if best.noise.slope_drift:
            # A slope that drifts follows a single bend so well that adding it gains little.
            stiff = scored(best.anew(), (best.noise._replace(slope_drift=0.0),))
            best = min(best, self.climb(stiff, seen), key=score_of)
        return best

    def traces_the_noise(self, start: Candidate, best: Candidate) -> bool:
        """Whether a start has no prospect against noise with memory, so that it need not climb."""
        if not best.noise.remembers:
            return False
        start = scored(start, self.scope.noises)
        behind = (start.score - best.score - c.FAR) / len(start.used)
        # Its sizes have the widest priors, which a climb would narrow.
        remains = start.noise.walks or start.noise.phi >= c.FIRST_NOISES[0].phi
        return behind > c.TRACING * (1 if remains else 4)

    def with_fewer(self, candidate: Candidate, best: Candidate, seen: set[bytes]) -> Candidate:
        """`best`, unless some changes of `reading` only mimic a noise with memory."""
        for noise in c.FIRST_NOISES:
            if noise in self.scope.noises:
                start = replace(candidate, noise=noise)
                standing = start.contrasts() ** 2 > c.STANDING * log(len(start.shock_ids))
                if standing.any() and not standing.all():
                    fewer = start.only(standing).anew()
                    if scored(fewer, self.scope.noises).score < best.score + c.FAR:
                        best = min(best, self.climb(fewer, seen), key=score_of)
        return best

    def untraced(self, best: Candidate) -> Candidate:
        """`best`, unless its drift or its bends only trace a slow cycle or a control."""
        scope, count = self.scope, len(best.series.nuisance.cycles)
        controlled = bool(best.series.nuisance.terms_of("controls"))
        traces = best.noise.drifts or SLOPE in best.kinds
        if not traces or (count == len(scope.offers) and not controlled):
            return best
        start = without_turns(best)
        for robust in (False, scope.robust):
            start = refit_nuisance(start, scope.offers, robust)
            if len(start.series.nuisance.cycles) <= count and not controlled:
                return best
            start = scored(start.anew(), scope.noises, robust)
        if best.noise.drifts and start.noise.drifts and start.score > best.score:
            return best
        return min(best, self.best_on(start.series), key=score_of)

    def settled(self, best: Candidate) -> Candidate:
        """Let a reading and its setting improve each other."""
        close = c.CLOSE + c.EACH_VALUE * len(best.shock_ids)
        for _ in range(2):
            began = best
            for _ in range(c.MOST_ROUNDS // 2 - 1):
                before, best = best, min(best, self.resettled(best), key=score_of)
                if best.score > before.score - close or np.array_equal(best.splits, before.splits):
                    break
            propped = best.series.nuisance.cycles or best.tails.heavy
            if propped and len(best.used) > 1 and not best.noise.drifts:
                # Cycles or tails that have taken in part of a change are propped up by small ones.
                heights = best.contrasts()
                if not (strong := heights > heights.max() / 2).all():
                    best = min(best, self.resettled(best.only(strong).reweighted()), key=score_of)
            if best.score > began.score - close:
                break
            before, best = best, min(best, self.best_on(best.series), key=score_of)
            if best.score > before.score - close:
                break
        return self.with_episodes(self.with_bursts(best))

    def with_bursts(self, best: Candidate) -> Candidate:
        """`best`, unless its brief excursions score better as bursts."""
        for _ in range(2):
            if not (self.scope.robust and (start := excursions.as_bursts(best))):
                break
            found = self.resettled(start)
            if found.score > best.score:
                break
            best = found
        return best

    def with_episodes(self, best: Candidate) -> Candidate:
        """`best`, without the faint episodes and with the missed ones, where that scores better."""
        if fewer := excursions.without_faint(best):
            best = self.better_of(best, fewer)
        for _ in range(c.MOST_ROUNDS):
            if not (more := excursions.with_episode(best)):
                break
            before = best.score
            best = self.better_of(best, refit_nuisance(more, self.scope.offers, self.scope.robust))
            if best.score > before - c.NEGLIGIBLE:
                break
        return best

    def better_of(self, best: Candidate, start: Candidate) -> Candidate:
        """`best`, or where a climb from `start` leads. One that is far behind does not climb."""
        start = self.keep(scored(start.relearnt(), self.scope.noises, self.scope.robust))
        if start.score > best.score + c.FAR:
            return best
        return min(best, start, self.climb(start.relearnt(), set()), key=score_of)

    def resettled(self, candidate: Candidate) -> Candidate:
        moved = refit_nuisance(candidate, self.scope.offers, self.scope.robust)
        return candidate if moved.score < np.inf else self.climb(moved.relearnt(), set())

    def climb(self, start: Candidate, seen: set[bytes]) -> Candidate:
        alike = (
            each for each in self.rivals.values() if each.series.nuisance is start.series.nuisance
        )
        to_beat = min(map(score_of, alike), default=np.inf)
        return self.keep(climb(start, self.scope.noises, self.scope.robust, seen, to_beat))

    def keep(self, candidate: Candidate) -> Candidate:
        nuisance, noise, sloped = candidate.series.nuisance, candidate.noise, candidate.shape.sloped
        kinds = np.flatnonzero(np.bincount(candidate.kinds)).tobytes()
        sort = (
            sloped,
            sloped and nuisance.scale == "log",
            kinds,
            noise.remembers,
            noise.drifts,
            len(nuisance.cycles),
            len(nuisance.terms),
        )
        allowed = nuisance.scale in self.scope.scales or not sloped
        if allowed and candidate.score < (
            self.rivals[sort].score if sort in self.rivals else np.inf
        ):
            self.rivals[sort] = candidate
        return candidate
