"""The search for the best description: contests on each scale, and with each further cycle."""

from dataclasses import replace

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.candidate import Candidate, score_of, scored
from idetect_core.auto.model.cycles import Offer
from idetect_core.auto.model.description import NuisanceTerms, Term
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.search import periods, proposals
from idetect_core.auto.search.contest import Contest, Record, without_turns
from idetect_core.auto.search.nuisance import refit_nuisance
from idetect_core.auto.search.pilots import Scope, pilot, pilots, regressed, within_reach
from idetect_core.models.base import SLOPE


def search(sample: Sample, scope: Scope, record: Record = None) -> list[Candidate]:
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
        _with_pattern(contest, best.series.nuisance, term)
    return contest.ranking


def _on_likely_scales(contest: Contest) -> Candidate:
    """Returns the pilot of the best one."""
    contest.scope, firsts = pilots(contest.sample, contest.scope)
    found = within_reach([contest.best_on(each.series) for each in firsts])
    found = [contest.settled(contest.untraced(each)) for each in found]
    best = min(found, key=score_of)
    for each in found:
        if each.series.nuisance.scale == "log" and each.score < best.score + c.SCALE_COST + c.CLOSE:
            _in_proportion(contest, each)
    return next(each for each in firsts if each.series.nuisance.scale == best.series.nuisance.scale)


def _without_rare_cycles(contest: Contest, first: Candidate) -> Candidate:
    """Search again without a cycle that is seen only twice, and return the better pilot.

    Such a cycle and a slope can together mimic a step, which a search with them would not find.
    """
    best, scope = contest.ranking[0], contest.scope
    longest = (np.ptp(contest.sample.calendar.clock) + 2) / c.LEAST_PERIODS
    offers = tuple(each for each in scope.offers if each.forced or each.cycle.period <= longest)
    taken = any(cycle.period > longest for cycle in best.series.nuisance.cycles)
    if len(offers) == len(scope.offers) or not taken:
        return first
    contest.scope = replace(scope, offers=offers)
    other = _on_likely_scales(contest)
    if contest.ranking[0] is not best:
        return other
    contest.scope = scope
    return first


def _in_proportion(contest: Contest, logged: Candidate) -> None:
    """Try straight lines where the logarithm has a slope or a drift, which may be theirs."""
    scope, shape = contest.scope, contest.scope.shapes[-1]
    needed = "log" not in scope.scales
    if shape.sloped and (needed or logged.shape.sloped or logged.noise.drifts or logged.stairs):
        start = refit_nuisance(logged, scope.offers, scope.robust, proportional=True)
        start = scored(start.anew(shape), scope.noises)
        if needed or not start.noise.drifts or SLOPE in start.kinds:
            contest.settled(contest.best_of_shape(start.series, shape, start))


def _another_cycle(contest: Contest, first: Candidate) -> Offer | None:
    """A cycle that the best rival has not explained, and that would better the pilot or it."""
    sample, scope, best = contest.sample, contest.scope, contest.ranking[0]
    for period in periods.likely_periods(best, first.noise):
        if periods.recurring_changes([best], period) and periods.has_corners(best, period):
            break
        offer = periods.offer(period, first, c.LEAST_CYCLE_GAIN)
        if not periods.recognisable(offer.cycle, first.series):
            continue
        if pilot(sample, scope.offering(offer), first.series.nuisance).score < first.score:
            return offer
        if best.noise.remembers or SLOPE in best.kinds:
            # To replace a drift or bends, a cycle need only be the better description.
            offer = periods.offer(period, without_turns(best), 0.0)
            found = Contest(sample, scope.offering(offer)).untraced(best)
            if found.score < best.score and not found.noise.drifts:
                return offer
    return None


def _with_pattern(contest: Contest, old: NuisanceTerms, term: Term) -> None:
    """Search afresh: the scale and the outliers may have been standing in for a new pattern."""
    sample, scope = contest.sample, contest.scope
    terms = tuple(each._replace(coefficients=(0.0,) * len(each.coefficients)) for each in old.terms)
    for nuisance in [NuisanceTerms(), NuisanceTerms("log", old.shift)][: 1 + (old.scale != "raw")]:
        rough = regressed(sample, scope, replace(nuisance, terms=(*terms, term)))
        if placed := proposals.placed_pattern(rough):
            series = regressed(sample, scope, replace(nuisance, terms=(*terms, placed)))
            contest.settled(contest.best_on(series))
