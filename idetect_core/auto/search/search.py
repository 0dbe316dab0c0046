"""The search for the best description: contests on each scale, and with each further cycle."""

from dataclasses import replace

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.cycles import Offer
from idetect_core.auto.model.description import Setting, Term
from idetect_core.auto.model.reading import Reading, score_of, scored
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.search import periods, proposals
from idetect_core.auto.search.contest import Contest, Record, without_turns
from idetect_core.auto.search.nuisance import refit_nuisance
from idetect_core.auto.search.pilots import Scope, pilot, pilots, regressed, within_reach
from idetect_core.models.base import SLOPE


def search(sample: Sample, scope: Scope, record: Record = None) -> list[Reading]:
    """The rivals, the best first, unless changes that recur stand for a cycle."""
    contest = Contest(sample, scope, record)
    first = _without_rare_cycles(contest, _on_likely_scales(contest))
    for _ in range(c.MOST_OTHER_CYCLES * scope.any_period):
        if not (offer := _another_cycle(contest, first)):
            break
        teeth = periods.recurring_changes(contest.ranking, offer.cycle.period)
        sharp = teeth and periods.has_corners(teeth, offer.cycle.period)
        if not sharp:
            contest.scope = contest.scope.offering(offer)
            first = _on_likely_scales(contest)
        # Uneven teeth have no corners in the spectrum, but a cycle leaves swings where they stray.
        if teeth and (sharp or periods.swings(contest.ranking[0].noise)):
            return [teeth, *(each for each in contest.ranking if each is not teeth)]
    best = contest.ranking[0]
    if scope.any_period and (term := proposals.new_pattern(best, contest.scope.offers)):
        _with_pattern(contest, best.stage.setting, term)
    return contest.ranking


def _on_likely_scales(contest: Contest) -> Reading:
    """Returns the pilot of the best one."""
    contest.scope, firsts = pilots(contest.sample, contest.scope)
    found = within_reach([contest.best_on(each.stage) for each in firsts])
    found = [contest.settled(contest.untraced(each)) for each in found]
    best = min(found, key=score_of)
    for each in found:
        if each.stage.setting.scale == "log" and each.score < best.score + c.SCALE_COST + c.CLOSE:
            _in_proportion(contest, each)
    return next(each for each in firsts if each.stage.setting.scale == best.stage.setting.scale)


def _without_rare_cycles(contest: Contest, first: Reading) -> Reading:
    """Search again without a cycle that is seen only twice, and return the better pilot.

    Such a cycle and a slope can together mimic a step, which a search with them would not find.
    """
    best, scope = contest.ranking[0], contest.scope
    longest = (np.ptp(contest.sample.calendar.clock) + 2) / c.LEAST_PERIODS
    offers = tuple(each for each in scope.offers if each.forced or each.cycle.period <= longest)
    taken = any(cycle.period > longest for cycle in best.stage.setting.cycles)
    if len(offers) == len(scope.offers) or not taken:
        return first
    contest.scope = replace(scope, offers=offers)
    other = _on_likely_scales(contest)
    if contest.ranking[0] is not best:
        return other
    contest.scope = scope
    return first


def _in_proportion(contest: Contest, logged: Reading) -> None:
    """Try straight lines where the logarithm has a slope or a drift, which may be theirs."""
    scope, shape = contest.scope, contest.scope.shapes[-1]
    needed = "log" not in scope.scales
    if shape.sloped and (needed or logged.shape.sloped or logged.noise.drifts or logged.stairs):
        start = refit_nuisance(logged, scope.offers, scope.robust, proportional=True)
        start = scored(start.anew(shape), scope.noises)
        if needed or not start.noise.drifts or SLOPE in start.kinds:
            contest.settled(contest.best_of_shape(start.stage, shape, start))


def _another_cycle(contest: Contest, first: Reading) -> Offer | None:
    """A cycle that the best rival has not explained, and that would better the pilot or it."""
    sample, scope, best = contest.sample, contest.scope, contest.ranking[0]
    for period in periods.likely_periods(best, first.noise):
        if periods.recurring_changes([best], period) and periods.has_corners(best, period):
            break
        offer = periods.offer(period, first, c.LEAST_CYCLE_GAIN)
        if not periods.recognisable(offer.cycle, first.stage):
            continue
        if pilot(sample, scope.offering(offer), first.stage.setting).score < first.score:
            return offer
        if best.noise.remembers or SLOPE in best.kinds:
            # To replace a drift or bends, a cycle need only be the better description.
            offer = periods.offer(period, without_turns(best), 0.0)
            found = Contest(sample, scope.offering(offer)).untraced(best)
            if found.score < best.score and not found.noise.drifts:
                return offer
    return None


def _with_pattern(contest: Contest, old: Setting, term: Term) -> None:
    """Search afresh: the scale and the outliers may have been standing in for a new pattern."""
    sample, scope = contest.sample, contest.scope
    terms = tuple(each._replace(coefficients=(0.0,) * len(each.coefficients)) for each in old.terms)
    for setting in [Setting(), Setting("log", old.shift)][: 1 + (old.scale != "raw")]:
        rough = regressed(sample, scope, replace(setting, terms=(*terms, term)))
        if placed := proposals.placed_pattern(rough):
            stage = regressed(sample, scope, replace(setting, terms=(*terms, placed)))
            contest.settled(contest.best_on(stage))
