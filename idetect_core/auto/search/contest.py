"""The search for the best description: rival readings from several starts, on each scale."""

from dataclasses import dataclass, field, replace
from math import log
from operator import attrgetter

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model import cycles
from idetect_core.auto.model.description import Noise, Setting, Term
from idetect_core.auto.model.outliers import wild_values
from idetect_core.auto.model.priors import WIDEST, Shape
from idetect_core.auto.model.reading import Reading, climb, scored, unchanged
from idetect_core.auto.model.sample import Sample, Stage
from idetect_core.auto.search import periods, proposals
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
        """The rivals, the best first, unless changes that recur stand for a cycle."""
        pilot = self.on_likely_scales()
        for _ in range(c.MOST_OTHER_CYCLES * self.scope.any_period):
            rivals = sorted(self.rivals.values(), key=score_of)
            if not (offer := self.another_cycle(rivals, pilot)):
                break
            if teeth := periods.recurring_changes(rivals, offer.cycle.period):
                return [teeth, *(each for each in rivals if each is not teeth)]
            self.scope = self.trial(offer).scope
            pilot = self.on_likely_scales()
        best = min(self.rivals.values(), key=score_of)
        if self.scope.any_period and (term := proposals.new_pattern(best, self.scope.offers)):
            self.with_pattern(best.stage.setting, term)
        return sorted(self.rivals.values(), key=score_of)

    def with_pattern(self, old: Setting, term: Term) -> None:
        """Search afresh: the scale and the outliers may have been standing in for a new pattern."""
        terms = tuple(
            each._replace(coefficients=(0.0,) * len(each[2])) for each in (*old.terms, term)
        )
        settings = [Setting(terms=terms), Setting("log", old.shift, terms=terms)]

        def fitted(setting: Setting) -> Stage:
            stage, shape = Stage(self.sample, setting, {}), self.scope.shapes[-1]
            return restaged(
                unchanged(stage, shape, (c.PILOT_NOISE,)), self.scope.offers, False
            ).stage

        for setting in settings[: 1 + (old.scale != "raw")]:
            if placed := proposals.placed_pattern(fitted(setting)):
                self.settled(self.contest(fitted(replace(setting, terms=(*terms[:-1], placed)))))

    def another_cycle(self, rivals: list[Reading], pilot: Reading) -> cycles.Offer | None:
        """A cycle that the best rival has not explained, and that would better the pilot or it."""
        best = rivals[0]
        for period in periods.likely_periods(best, pilot.noise):
            if periods.recurring_changes(rivals[:1], period):
                break
            offer = periods.offer(period, pilot, c.LEAST_CYCLE_GAIN)
            if not periods.recognisable(offer.cycle, pilot.stage):
                continue
            if self.trial(offer).pilot(pilot.stage.setting).score < pilot.score:
                return offer
            if best.noise.remembers or SLOPE in best.kinds:
                # To replace a drift or bends, a cycle need only be the better description.
                offer = periods.offer(period, _without_turns(best), 0.0)
                found = self.trial(offer).untraced(best)
                if found.score < best.score and not found.noise.drifts:
                    return offer
        return None

    def trial(self, offer: cycles.Offer) -> "Search":
        return Search(self.sample, replace(self.scope, offers=(*self.scope.offers, offer)))

    def pilots(self) -> list[Reading]:
        """One for each scale that is not far behind."""
        values, width = self.sample.values, self.sample.covariates.controls.shape[1]
        terms = (Term("controls", (), (0.0,) * width),) * bool(width)
        settings, low = [Setting(terms=terms)], values.min()
        shares = values / (np.abs(values).max() or 1)
        varied = shares.std() > c.LEAST_VARIATION * shares.mean()
        if (
            len(self.scope.scales) > 1
            and low >= 0
            and varied
            and np.mean(values == 0) < c.MOST_ZEROS
        ):
            positive = values[values > 0]
            shift = 0.0 if low else max(positive.min(), c.LEAST_SHIFT * np.median(positive))
            settings.append(Setting("log", float(shift), terms=terms))
        found = sorted(map(self.pilot, settings), key=score_of)
        if self.scope.any_period and (
            week := periods.hours_of_the_week(found[0], self.scope.offers)
        ):
            # What comes back every week is no change, however briefly changes would tell it.
            self.scope = self.trial(week).scope
            found = [self.pilot(each.stage.setting) for each in found]
        return self.within_reach([self.with_terms(each) for each in found])

    def within_reach(self, readings: list[Reading]) -> list[Reading]:
        limit = min(map(score_of, readings)) + c.FAR + c.FAR_EACH * len(self.sample.values)
        return [each for each in readings if each.score < limit]

    def on_likely_scales(self) -> Reading:
        """Search each of them. Returns the pilot of the best one."""
        scope, pilots = self.scope, self.pilots()
        found = [self.contest(each.stage) for each in pilots]
        found = [self.settled(self.untraced(each)) for each in self.within_reach(found)]
        best = min(found, key=score_of)
        for each in found:
            close = each.score < best.score + c.SCALE_COST + c.CLOSE
            if each.stage.setting.scale == "log" and close and scope.shapes[-1].sloped:
                self.in_proportion(each)
        scale = best.stage.setting.scale
        return next(each for each in pilots if each.stage.setting.scale == scale)

    def in_proportion(self, logged: Reading) -> None:
        """Try straight lines where the logarithm has a slope or a drift, which may be theirs."""
        scope, shape = self.scope, self.scope.shapes[-1]
        if logged.shape.sloped or logged.noise.drifts or logged.stairs or "log" not in scope.scales:
            start = restaged(logged, scope.offers, scope.robust, proportional=True)
            start = scored(replace(start, shape=shape).anew(), scope.noises)
            if not start.noise.drifts or SLOPE in start.kinds or "log" not in scope.scales:
                self.settled(self.best_of_shape(start.stage, shape, start))

    def pilot(self, old: Setting) -> Reading:
        """A first look with no changes, under a drift that follows whatever they are."""
        sample, scope = self.sample, self.scope
        setting = Setting(old.scale, old.shift, terms=old.terms)
        if scope.robust:
            fresh = np.flatnonzero(sample.fresh)
            values = sample.adjusted(setting, setting.scale == "log")[fresh]
            setting = replace(setting, outliers=fresh[wild_values(values)])
        stage, shape = Stage(sample, setting, {}), scope.shapes[-1]
        if scope.offers or setting.terms:
            stage = restaged(unchanged(stage, shape, (c.PILOT_NOISE,)), scope.offers, False).stage
        reading = unchanged(stage, shape, c.PILOT_NOISES)
        stage = restaged(reading, scope.offers, scope.robust).stage
        return reading if stage is reading.stage else unchanged(stage, shape, c.PILOT_NOISES)

    def with_terms(self, pilot: Reading) -> Reading:
        """With each proposed term that betters it."""
        proposers = [proposals.yearly_dates] * c.RECURRING * self.scope.any_period
        for attempts in (proposers, [proposals.two_groups] * self.scope.robust):
            for propose in attempts:
                if not (term := propose(pilot)):
                    break
                setting = pilot.stage.setting
                trial = self.pilot(replace(setting, terms=(*setting.terms, term)))
                if trial.score > pilot.score:
                    break
                pilot = trial
        return pilot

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
        if levels and SLOPE in shape.kinds:
            kinds = [SLOPE]
            if len(levels.used) and LEVEL in shape.kinds:
                best = min(
                    best, self.climb(replace(levels, shape=shape).relearnt(), seen), key=score_of
                )
                # Jumps that traced a bend would have given way to it.
                if not (best.noise.remembers or best.stairs) and set(best.kinds.tolist()) == {
                    LEVEL
                }:
                    kinds = []
        for kind in kinds:
            points, sigma = candidates(stage, kind, shape.shortest, scope.tuning, self.record)
            if len(points):
                marks = stage.marks(stage.rows[points], WIDEST[kind])
                start = replace(empty.normal(), marks=marks, noise=Noise(), sigma=sigma)
                # A few candidates may be noise, and would teach the prior to expect more of it.
                found = start.anew().relearnt() if len(points) > 2 * c.LEARN_FROM else start.anew()
                if not self.traces_the_noise(found, best):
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

    def traces_the_noise(self, start: Reading, best: Reading) -> bool:
        """Whether a start has no prospect against noise with memory, so that it need not climb."""
        if not best.noise.remembers:
            return False
        start = scored(start, self.scope.noises)
        behind = (start.score - best.score - c.FAR) / len(start.used)
        # Its sizes have the widest priors, which a climb would narrow.
        remains = start.noise.walks or start.noise.phi >= c.FIRST_NOISES[0].phi
        return behind > c.TRACING * (1 if remains else 4)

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
        """`best`, unless its drift or its bends only trace a slow cycle or a control."""
        scope, count = self.scope, len(best.stage.setting.cycles)
        controlled = bool(best.stage.setting.terms_of("controls"))
        traces = best.noise.drifts or SLOPE in best.kinds
        if not traces or (count == len(scope.offers) and not controlled):
            return best
        start = _without_turns(best)
        for robust in (False, scope.robust):
            start = restaged(start, scope.offers, robust)
            if len(start.stage.setting.cycles) <= count and not controlled:
                return best
            start = scored(start.anew(), scope.noises, robust)
        if start.noise.drifts and start.score > best.score:
            return best
        return min(best, self.contest(start.stage), key=score_of)

    def settled(self, best: Reading) -> Reading:
        """Let a reading and its setting improve each other."""
        close = c.CLOSE + c.CLOSE_EACH * len(best.marks)
        for _ in range(2):
            began = best
            for _ in range(c.MOST_ROUNDS // 2 - 1):
                before, best = best, min(best, self.resettled(best), key=score_of)
                if best.score > before.score - close or np.array_equal(best.splits, before.splits):
                    break
            propped = best.stage.setting.cycles or best.tails.heavy
            if propped and len(best.used) > 1 and not best.noise.drifts:
                # Cycles or tails that have taken in part of a change are propped up by small ones.
                heights = best.contrasts()
                if not (strong := heights > heights.max() / 2).all():
                    best = min(best, self.resettled(best.only(strong).reweighted()), key=score_of)
            if best.score > began.score - close:
                break
            before, best = best, min(best, self.contest(best.stage), key=score_of)
            if best.score > before.score - close:
                break
        return best

    def resettled(self, reading: Reading) -> Reading:
        moved = restaged(reading, self.scope.offers, self.scope.robust)
        return reading if moved.score < np.inf else self.climb(moved.relearnt(), set())

    def climb(self, start: Reading, seen: set[bytes]) -> Reading:
        alike = (each for each in self.rivals.values() if each.stage.setting is start.stage.setting)
        to_beat = min(map(score_of, alike), default=np.inf)
        return self.keep(climb(start, self.scope.noises, self.scope.robust, seen, to_beat))

    def keep(self, reading: Reading) -> Reading:
        setting, noise, sloped = reading.stage.setting, reading.noise, reading.shape.sloped
        kinds = np.flatnonzero(np.bincount(reading.kinds)).tobytes()
        sort = (
            sloped,
            sloped and setting.scale == "log",
            kinds,
            noise.remembers,
            len(setting.cycles),
            len(setting.terms),
        )
        allowed = setting.scale in self.scope.scales or not sloped
        if allowed and reading.score < (self.rivals[sort].score if sort in self.rivals else np.inf):
            self.rivals[sort] = reading
        return reading
