"""The whole search for the fit with the lowest score.

It holds a contest between candidate fits on each likely scale. Then it looks for cycles that no
calendar suggests, and holds the contest again with each. Last it tries a change in a cycle's
pattern. A *pilot* is a first fit with a drifting trend in place of changes, and the *nuisance
terms* are the scale, the regression and the outliers. The contest keeps the best candidate of each
*sort*, such as levels in independent noise or a slope with a drift. The *scope* is what the user's
options leave open, and an *offer* is a cycle that a fit may take or leave. A *forced* offer is one
that the user asked for. A cycle's *pattern* is its shape over one period. *Teeth* are a square or a
triangular wave, whose corners show as high harmonics in the spectrum.
"""

from dataclasses import replace

from idetect_core.auto.model import constants
from idetect_core.auto.model.candidate import Candidate, best_of, scored
from idetect_core.auto.model.cycles import Offer, time_covered
from idetect_core.auto.model.description import NuisanceTerms, Term
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.search import periods, proposals, teeth
from idetect_core.auto.search.contest import Contest, jumps_in_ar_noise
from idetect_core.auto.search.nuisance import refit_nuisance
from idetect_core.auto.search.pilots import not_far_behind, pilot, pilots, regressed
from idetect_core.auto.search.scope import Scope
from idetect_core.auto.search.starts import Record
from idetect_core.models.base import SLOPE

MOST_OTHER_CYCLES = 2
"""The most cycles that are added to those that the calendar suggests."""


def search(sample: Sample, scope: Scope, record: Record = None) -> list[Candidate]:
    """The best candidate of each sort that `scope` allows, in order of score, the best first.

    There is one exception to the order. A square or triangular wave is a cycle too, and may score
    better as one. It is reported as its changes, so the candidate that has those comes first.

    If `record` is a list, the scans append to it the intervals that they examine.
    """
    contest = Contest(sample, scope, record)
    best_pilot = _on_likely_scales(contest)
    best_pilot = _without_rare_cycles(contest, best_pilot)
    if not scope.any_period:
        return contest.ranking

    for _ in range(MOST_OTHER_CYCLES):
        offer = _another_cycle(contest, best_pilot)
        if not offer:
            break
        # A square or triangular wave of this period is told by its changes, and not as a cycle.
        as_changes = teeth.recurring_changes(contest.ranking, offer.cycle.period)
        if as_changes and teeth.has_corners(as_changes, offer.cycle.period):
            return _led_by(as_changes, contest.ranking)
        contest.scope = contest.scope.offering(offer)
        best_pilot = _on_likely_scales(contest)
        # Teeth of uneven widths show no corners in the spectrum. They give themselves away by
        # straying from the cycle, which leaves swings for a correlated noise to follow.
        if as_changes and teeth.swings(contest.ranking[0].noise):
            return _led_by(as_changes, contest.ranking)

    best = contest.ranking[0]
    pattern = proposals.new_pattern(best, contest.scope.offers)
    if pattern:
        _try_pattern(contest, best.series.nuisance, pattern)
    return contest.ranking


def _led_by(leader: Candidate, ranking: list[Candidate]) -> list[Candidate]:
    """The ranking with one candidate put first."""
    return [leader, *(each for each in ranking if each is not leader)]


def _on_likely_scales(contest: Contest) -> Candidate:
    """Hold the contest on the raw and the log scale, leaving out one that is far behind.

    Returns the pilot of the better of those two. The contest's scope gains the hours of the week if
    the pilots need that cycle.
    """
    contest.scope, scale_pilots = pilots(contest.sample, contest.scope)
    winners = not_far_behind([contest.best_on(each.series) for each in scale_pilots])
    winners = [contest.settled(contest.with_slow_regressors(each)) for each in winners]
    best = best_of(*winners)
    for winner in winners:
        is_close = winner.score < best.score + constants.SCALE_COST + constants.CLOSE
        if winner.series.nuisance.scale == "log" and is_close:
            _try_proportional_scale(contest, winner)
    best_scale = best.series.nuisance.scale
    return next(each for each in scale_pilots if each.series.nuisance.scale == best_scale)


def _without_rare_cycles(contest: Contest, best_pilot: Candidate) -> Candidate:
    """If the winner has a cycle that is seen only twice, hold the contest again without it.

    Such a cycle and a slope can together mimic a step, which a search with them would not find. The
    cycle stays out of the scope if a new winner comes of this. Returns the winner's pilot.
    """
    best = contest.ranking[0]
    scope = contest.scope
    longest = time_covered(contest.sample.calendar) / constants.LEAST_PERIODS
    offers = tuple(each for each in scope.offers if each.forced or each.cycle.period <= longest)
    has_rare_cycle = any(cycle.period > longest for cycle in best.series.nuisance.cycles)
    if len(offers) == len(scope.offers) or not has_rare_cycle:
        return best_pilot
    contest.scope = replace(scope, offers=offers)
    other_pilot = _on_likely_scales(contest)
    if contest.ranking[0] is not best:
        return other_pilot
    contest.scope = scope
    return best_pilot


def _try_proportional_scale(contest: Contest, logged: Candidate) -> None:
    """Enter the best fit on the proportional scale, starting from a fit on the log scale.

    On that scale the trend is straight in the values, and the cycles and noise grow with it. It is
    tried if the logarithm has a slope, a drift or three jumps in a row that go the same way, any of
    which may be tracing such a line. None of those is needed if the user's model has a slope, but
    rules out one in the logarithm.
    """
    scope = contest.scope
    # The last shape is the most general one.
    shape = scope.shapes[-1]
    is_needed = "log" not in scope.scales
    if not shape.sloped:
        return
    if not (is_needed or logged.shape.sloped or logged.noise.drifts or logged.has_stairs):
        return
    start = refit_nuisance(logged, scope.offers, scope.robust, proportional=True)
    start = scored(start.with_plain_prior(shape), scope.noises)
    # If the series drifts on this scale too and has no bend, a straight line explains nothing new.
    if is_needed or not start.noise.drifts or SLOPE in start.kinds:
        contest.settled(contest.best_of_shape(start.series, shape, start))


def _another_cycle(contest: Contest, best_pilot: Candidate) -> Offer | None:
    """A cycle that the winner has left in its errors, and that would better the pilot or the
    winner; None if there is none."""
    sample = contest.sample
    scope = contest.scope
    best = contest.ranking[0]
    for period in periods.likely_periods(best, best_pilot.noise):
        if teeth.recurring_changes([best], period) and teeth.has_corners(best, period):
            # The winner's own changes make this period.
            return None
        offer = periods.offer_near(period, best_pilot, constants.LEAST_CYCLE_GAIN)
        if not periods.is_recognisable(offer.cycle, best_pilot.series):
            # It is only an echo of a calendar's cycle that varies in size.
            continue
        with_cycle = pilot(sample, scope.offering(offer), best_pilot.series.nuisance)
        if with_cycle.score < best_pilot.score:
            return offer
        if best.noise.drifts or SLOPE in best.kinds:
            # A pilot's drift can follow a slow cycle. To replace a drift or bends, the cycle need
            # only give the better score.
            offer = periods.offer_near(period, jumps_in_ar_noise(best), least_gain=0.0)
            found = Contest(sample, scope.offering(offer)).with_slow_regressors(best)
            if found.score < best.score and not found.noise.drifts:
                return offer
    return None


def _try_pattern(contest: Contest, old: NuisanceTerms, pattern: Term) -> None:
    """Hold the contest again with a term for a cycle's new pattern, beside the `old` other terms.

    The outliers are fitted afresh, and a series that was not on the raw scale is tried on both the
    raw and the log scale, since either may have been standing in for the pattern. On each scale a
    first regression gives the new pattern roughly. Its start is then moved to where it fits best,
    and the regression is repeated. A pattern that is too like the old one is given up.
    """
    sample = contest.sample
    scope = contest.scope
    # The old coefficients belong to the old scale, so only the terms' forms are kept.
    terms = tuple(term._replace(coefficients=(0.0,) * len(term.coefficients)) for term in old.terms)
    bare_terms = [NuisanceTerms()]
    if old.scale != "raw":
        # The logarithm is log(value + shift), where the shift keeps zeros positive.
        bare_terms.append(NuisanceTerms("log", old.shift))
    for nuisance in bare_terms:
        rough = regressed(sample, scope, replace(nuisance, terms=(*terms, pattern)))
        placed = proposals.placed_pattern(rough)
        if placed:
            series = regressed(sample, scope, replace(nuisance, terms=(*terms, placed)))
            contest.settled(contest.best_on(series))
