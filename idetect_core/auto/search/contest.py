"""The search for the best description: rival readings from several starts, on each scale."""

from dataclasses import dataclass, field, replace
from math import log
from operator import attrgetter

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model import cycles
from idetect_core.auto.model.description import Noise, Setting
from idetect_core.auto.model.outliers import wild_values
from idetect_core.auto.model.priors import WIDEST, Shape
from idetect_core.auto.model.reading import Reading, climb, scored, unchanged
from idetect_core.auto.model.sample import Sample, Stage
from idetect_core.auto.search import periods
from idetect_core.auto.search.candidates import candidates
from idetect_core.auto.search.nuisance import restaged
from idetect_core.models.base import BOTH, LEVEL, SLOPE
from idetect_core.paper.scan import Interval
from idetect_core.paper.selectors import Tuning

score_of = attrgetter("score")
NO_CHANGES = b""
"""How a climb knows the reading with none, which is scored first."""


def _without_turns(reading: Reading) -> Reading:
    """With neither bends nor drift, so that what is slow is left for a cycle to explain."""
    return scored(reading.only(reading.kinds == LEVEL).anew(), c.FIRST_NOISES[:1])


@dataclass(frozen=True)
class Scope:
    """What the options leave open."""

    shapes: tuple[Shape, ...]
    noises: tuple[Noise, ...]
    scales: tuple[str, ...]
    robust: bool
    """Whether there may be outliers, and noise whose size changes."""
    offers: tuple[cycles.Offer, ...]
    any_period: bool
    tuning: Tuning


@dataclass
class Search:
    sample: Sample
    scope: Scope
    record: list[list[Interval]] | None = None
    rivals: dict[tuple, Reading] = field(default_factory=dict)
    """The best reading so far of each sort."""

    def run(self) -> list[Reading]:
        """The rivals, the best first."""
        pilot = self.on_every_scale()
        for _ in range(c.MOST_OTHER_CYCLES * self.scope.any_period):
            rivals = sorted(self.rivals.values(), key=score_of)
            if not (offer := self.another_cycle(rivals, pilot)):
                break
            if teeth := periods.recurring_changes(rivals, offer.cycle.period):
                # They recur, so they take no more to describe than the cycle would.
                others = (each for each in rivals if each is not teeth)
                return [replace(teeth, score=rivals[0].score), *others]
            if offer.cycle.name == "weekly":
                # What comes back every week is no change, however briefly changes would tell it.
                self.rivals.clear()
            self.scope = self.trial(offer).scope
            pilot = self.on_every_scale()
        return sorted(self.rivals.values(), key=score_of)

    def another_cycle(self, rivals: list[Reading], pilot: Reading) -> cycles.Offer | None:
        """A cycle that the best rival has not explained, and that would better the pilot or it."""
        best = rivals[0]
        for period in periods.likely_periods(best, pilot.noise):
            if periods.recurring_changes(rivals[:1], period):
                break
            offer = periods.offer(period, pilot, c.LEAST_CYCLE_GAIN)
            if self.trial(offer).pilot(pilot.stage.setting).score < pilot.score:
                return offer
            if best.noise.remembers:
                # To replace a drift or bends, a cycle need only be the better description.
                offer = periods.offer(period, _without_turns(best), 0.0)
                found = self.trial(offer).untraced(best)
                if found.score < best.score and not found.noise.drifts:
                    return offer
        return None

    def trial(self, offer: cycles.Offer) -> "Search":
        return Search(self.sample, replace(self.scope, offers=(*self.scope.offers, offer)))

    def on_every_scale(self) -> Reading:
        """Search the raw scale, and the others unless far behind. Returns the best one's pilot."""
        scope, values = self.scope, self.sample.values
        pilots, low = [self.pilot(Setting())], values.min()
        shares = values / (np.abs(values).max() or 1)
        if len(scope.scales) > 1 and low >= 0 and shares.std() > c.LEAST_VARIATION * shares.mean():
            positive = values[values > 0]
            shift = 0.0 if low else max(positive.min(), c.LEAST_SHIFT * np.median(positive))
            logged = self.pilot(Setting("log", float(shift)))
            if logged.score < pilots[0].score + c.FAR:
                pilots.append(logged)
        found = [self.settled(self.untraced(self.contest(each.stage))) for each in pilots]
        last = found[-1]
        close = last.score < found[0].score + c.SCALE_COST + c.CLOSE
        if (
            last.stage.setting.scale == "log"
            and close
            and scope.shapes[-1].sloped
            and (last.shape.sloped or last.stage.setting.cycles)
        ):
            stage = restaged(last, scope.offers, scope.robust, proportional=True).stage
            self.settled(self.contest(stage))
        return pilots[int(last.score < found[0].score)]

    def pilot(self, setting: Setting) -> Reading:
        """A first look with no changes, under a drift that follows whatever they are."""
        sample, scope = self.sample, self.scope
        setting = Setting(setting.scale, setting.shift)
        if scope.robust:
            fresh = np.flatnonzero(sample.fresh)
            values = sample.adjusted(setting, setting.scale == "log")[fresh]
            setting = replace(setting, outliers=fresh[wild_values(values)])
        stage, shape = Stage(sample, setting, {}), scope.shapes[-1]
        if scope.offers:
            stage = restaged(unchanged(stage, shape, (c.PILOT_NOISE,)), scope.offers, False).stage
        reading = unchanged(stage, shape, c.PILOT_NOISES)
        stage = restaged(reading, scope.offers, scope.robust).stage
        return reading if stage is reading.stage else unchanged(stage, shape, c.PILOT_NOISES)

    def contest(self, stage: Stage) -> Reading:
        """The best reading on one stage. A trend also starts from the best set of levels."""
        best = self.best_of_shape(stage, self.scope.shapes[0], None)
        for shape in self.scope.shapes[1:]:
            best = min(best, self.best_of_shape(stage, shape, best), key=score_of)
        return best

    def best_of_shape(self, stage: Stage, shape: Shape, levels: Reading | None) -> Reading:
        scope, seen, thinned = self.scope, {NO_CHANGES}, None
        best = empty = self.keep(unchanged(stage, shape, scope.noises, scope.robust))
        kinds = [kind for kind in shape.kinds if kind != BOTH] or [BOTH]
        if levels:
            kinds = [SLOPE]
            if len(levels.used) and LEVEL in shape.kinds:
                best = min(
                    best, self.climb(replace(levels, shape=shape).relearnt(), seen), key=score_of
                )
                # Jumps that traced a bend would have given way to it.
                if not best.noise.remembers and set(best.kinds.tolist()) == {LEVEL}:
                    kinds = []
        for kind in kinds:
            points, sigma = candidates(stage, kind, shape.shortest, scope.tuning, self.record)
            if len(points):
                marks = stage.marks(stage.rows[points], WIDEST[kind])
                start = replace(empty.normal(), marks=marks, noise=Noise(), sigma=sigma)
                found = start.anew().relearnt()
                if not self.traces_a_walk(found, best):
                    found = self.climb(found, seen)
                    best = min(best, found, key=score_of)
                best = self.with_fewer(replace(found, sigma=c.FIRST_SIGMA * sigma), best, seen)
                thinned = found
        if len(best.used) and best is not thinned:
            best = self.with_fewer(replace(best, sigma=c.FIRST_SIGMA * stage.roughness), best, seen)
        if empty.score < best.score + c.FAR:
            best = min(best, self.climb(empty.anew(), seen), key=score_of)
        if best.noise.curl:
            # A slope that drifts follows a single bend so well that adding it gains little.
            stiff = scored(best.anew(), (best.noise._replace(curl=0.0),))
            best = min(best, self.climb(stiff, seen), key=score_of)
        return best

    def traces_a_walk(self, start: Reading, best: Reading) -> bool:
        """Whether a start has no prospect against a random walk, so that it need not climb."""
        if best.noise.walk < c.PURE_WALK:
            return False
        start = scored(start, self.scope.noises)
        return start.noise.remembers and start.score > best.score + c.TRACING * len(start.used)

    def with_fewer(self, reading: Reading, best: Reading, seen: set[bytes]) -> Reading:
        """`best`, unless some changes of `reading` only mimic a noise with memory."""
        for noise in c.FIRST_NOISES:
            if noise in self.scope.noises:
                start = replace(reading, noise=noise)
                standing = start.contrasts() ** 2 > c.STANDING * log(len(start.marks))
                if standing.any() and not standing.all():
                    fewer = start.only(standing).anew()
                    if scored(fewer, self.scope.noises).score < best.score + c.FAR:
                        best = min(best, self.climb(fewer, seen), key=score_of)
        return best

    def untraced(self, best: Reading) -> Reading:
        """`best`, unless its drift or its bends only trace a slow cycle that the pilot missed."""
        scope, count = self.scope, len(best.stage.setting.cycles)
        if count == len(scope.offers) or not (best.noise.drifts or SLOPE in best.kinds):
            return best
        start = _without_turns(best)
        for robust in (False, scope.robust):
            start = restaged(start, scope.offers, robust)
            if len(start.stage.setting.cycles) <= count:
                return best
            start = scored(start.anew(), scope.noises)
        return min(best, self.contest(start.stage), key=score_of)

    def settled(self, best: Reading) -> Reading:
        """Let a reading and its setting improve each other."""
        for _ in range(2):
            began = best.score
            for _ in range(c.MOST_ROUNDS // 2 - 1):
                before, best = best.score, min(best, self.resettled(best), key=score_of)
                if best.score > before - c.CLOSE:
                    break
            if best.stage.setting.cycles and len(best.used) > 1:
                # A cycle that has taken in part of a change is propped up by small ones.
                heights = best.contrasts()
                if not (strong := heights > heights.max() / 2).all():
                    best = min(best, self.resettled(best.only(strong)), key=score_of)
            if best.score > began - c.CLOSE:
                break
            before, best = best.score, min(best, self.contest(best.stage), key=score_of)
            if best.score > before - c.CLOSE:
                break
        return best

    def resettled(self, reading: Reading) -> Reading:
        moved = restaged(reading, self.scope.offers, self.scope.robust)
        return reading if moved.score < np.inf else self.climb(moved.relearnt(), set())

    def climb(self, start: Reading, seen: set[bytes]) -> Reading:
        return self.keep(climb(start, self.scope.noises, self.scope.robust, seen))

    def keep(self, reading: Reading) -> Reading:
        setting, noise, sloped = reading.stage.setting, reading.noise, reading.shape.sloped
        kinds = np.flatnonzero(np.bincount(reading.kinds)).tobytes()
        sort = (
            sloped,
            sloped and setting.scale == "log",
            kinds,
            noise.remembers,
            len(setting.cycles),
        )
        allowed = setting.scale in self.scope.scales or not sloped
        if allowed and reading.score < (self.rivals[sort].score if sort in self.rivals else np.inf):
            self.rivals[sort] = reading
        return reading
