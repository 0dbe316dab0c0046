"""From options to descriptions: what the search may try, and when a selector has the last word."""

from dataclasses import replace

import numpy as np

from idetect_core.auto.fit.fitting import Fitting, scaled_sigma
from idetect_core.auto.fit.given import with_known
from idetect_core.auto.fit.trend import Trend, long_run_sigma
from idetect_core.auto.model import constants as c
from idetect_core.auto.model import cycles
from idetect_core.auto.model.allowed import allowed_noises, allowed_shapes
from idetect_core.auto.model.candidate import Candidate, scored
from idetect_core.auto.model.changes import Changes, Origin
from idetect_core.auto.model.description import Cycle, Description, Noise, NuisanceTerms
from idetect_core.auto.model.fixed_model import FixedModel
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.search import passing
from idetect_core.auto.search.nuisance import refit_nuisance
from idetect_core.auto.search.scope import Scope
from idetect_core.auto.search.search import search
from idetect_core.auto.search.starts import Record, problem_on
from idetect_core.auto.summary import summarised
from idetect_core.auto.summary.others import with_patterns, with_spreads
from idetect_core.auto.summary.smallest import without_small
from idetect_core.engine.fit import NO_POINTS
from idetect_core.models import MODELS
from idetect_core.models.base import SLOPE
from idetect_core.options import Options
from idetect_core.paper.criteria import steepest_drop
from idetect_core.paper.selectors import Selection, Tuning
from idetect_core.refine.location import moved
from idetect_core.refine.selectors import RefinedSelection


def scope_of(options: Options, sample: Sample) -> Scope:
    length, period, offers = int(sample.fresh.sum()), options.period, tuple[cycles.Offer, ...]()
    looking = period == "auto" and not options.published
    if looking:
        offers = cycles.calendar_offers(sample.calendar, length)
    elif isinstance(period, int):
        offers = (
            cycles.offer(
                Cycle(f"{period}-step", float(period)),
                0.0,
                2 * length,
                c.FINE_HARMONICS,
                forced=True,
            ),
        )
    robust, model = options.noise != "gaussian", options.model
    scales: tuple[str, ...] = ("raw", "proportional")
    if (
        not sample.rescalable
        or options.sigma
        or options.published
        or (options.threshold and model != "auto")
    ):
        scales = ("raw",)
    elif model in ("auto", "mixed"):
        scales = ("raw", "log", "proportional")
    return Scope(
        allowed_shapes(options, length),
        allowed_noises(options, length),
        scales,
        robust,
        offers,
        looking and model != "quadratic",
        Tuning(step=options.step, restart=options.restart, window=options.window),
    )


def _described(candidate: Candidate, options: Options, centre: bool) -> Description:
    series, noise, kinds = candidate.series, candidate.noise, candidate.kinds
    places, length = candidate.places, len(candidate.shock_ids)
    if centre and len(places):
        # The median of a location's posterior errs less than its peak.
        medians = candidate.examined.medians
        places = moved(places, medians, length, max(candidate.shape.shortest, 2))
    model = options.model
    if model == "auto":
        model = "mixed" if np.any(kinds != SLOPE) else "linear"
        model = model if candidate.shape.sloped else "constant"
    return Description(
        model,
        series.nuisance,
        noise,
        candidate.sigma * series.unit,
        Changes.at(series.rows[places], kinds),
        logarithmic=series.nuisance.scale == "log" and model != "constant",
        score=candidate.score,
        tails=candidate.tails,
    )


def _searched(sample: Sample, options: Options, record: Record) -> list[Description]:
    candidates = search(sample, scope_of(options, sample), record)
    # Block means may be too few for another model.
    candidates = candidates[: 1 if options.preaverage else c.MOST_RIVALS]
    return [_described(each, options, each is candidates[0]) for each in candidates]


def _past_excursions(sample: Sample, options: Options, record: Record) -> list[Description]:
    length, shortest = len(sample.values), options.min_segment or 1
    if options.noise != "gaussian" and shortest > c.LONGEST_SPIKE + 1:
        free = _searched(sample, replace(options, min_segment=None), None)[0]
        if len(rows := passing.lasting_rows(Trend(sample, free, 1), shortest)) < length:
            found = _searched(sample.only(rows), options, record)
            return [passing.among_all(each, rows, length) for each in found]
    return _searched(sample, options, record)


def _in_plain_noise(found: Description) -> Description:
    setting = replace(found.setting.evened(), outliers=NO_POINTS, bursts=NO_POINTS)
    return replace(found, setting=setting, noise=Noise())


def rivals(
    sample: Sample, options: Options, record: Record, known: np.ndarray = NO_POINTS
) -> list[Description]:
    """The best descriptions that the options allow, the winner first. Each has the `known`."""
    if (
        options.published
        and options.model not in ("auto", "mixed")
        and options.period in ("auto", None)
        and not sample.covariates.controls.size
    ):
        given = Changes.at(known, MODELS[options.model].kind, Origin.GIVEN)
        return [Description(options.model, NuisanceTerms(), Noise(), np.nan, given)]
    # Under a model that cannot jump, the known bends are put in afterwards.
    told = replace(sample, known=known) if len(known) and options.model != "linear" else sample
    found = _past_excursions(told, options, record)
    if options.overruled:
        found = [_in_plain_noise(each) for each in found]
    return [with_known(Fitting(sample, each, options), known) for each in found]


def by_selector(sample: Sample, old: Description, options: Options, record: Record) -> Description:
    """The description with the changes that the options' selector finds in its setting."""
    tuning, model, shortest = options.tuning, MODELS[old.model], options.min_segment or 1
    fixed_model = FixedModel(sample, old, shortest)
    if old.model == "mixed":
        if options.sigma:
            fixed_model = replace(fixed_model, description=replace(old, sigma=options.sigma))
        return replace(fixed_model.description, changes=Changes.at(*fixed_model.selected(tuning)))
    if options.published:
        problem = Trend(sample, old, shortest).problem
        rows, unit = None, problem.data.scale
    else:
        problem = problem_on(fixed_model.series, model, shortest)
        rows, unit = fixed_model.series.rows, fixed_model.series.unit
    sigma = options.sigma and scaled_sigma(options.sigma, unit)
    if not sigma and old.noise.remembers and old.model != "quadratic":
        sigma = long_run_sigma(
            problem, problem.fit(np.searchsorted(fixed_model.series.rows, old.splits))
        )
    selection = RefinedSelection if options.refine else Selection
    choice = selection(problem, replace(tuning, sigma=sigma), record).select()
    noise = old.noise
    if old.model == "quadratic" and noise.remembers and not sigma:
        # The search knows no curves, and may have taken them for correlation.
        noise, level = Noise(), problem.sigma
        while (sigma := long_run_sigma(problem, problem.fit(choice.points))) > c.NEARLY * level:
            choice = selection(problem, replace(tuning, sigma=sigma)).select()
            noise, level = old.noise, sigma
    count = len(choice.points)
    points, ranking = (
        each if rows is None else rows[each] for each in (choice.points, choice.ranking)
    )
    if not options.published:
        sigma = options.sigma or old.sigma
        if not noise.remembers and not options.sigma:
            sigma = (
                unit * problem.variance(problem.fit(choice.points).rss, len(choice.points)) ** 0.5
            )
        old = replace(old, sigma=sigma, noise=noise)
    return replace(
        old,
        changes=Changes.at(points, model.kind),
        reserve=Changes.at(ranking[count:], model.kind, Origin.CANDIDATE),
        ranking=ranking[:count],
    )


def stops_on_path(found: Description, options: Options) -> bool:
    """Whether the options' selector reads the default's solution path, and runs no scan of its own.

    A scan takes the noise to be stationary, so it has nothing to say of a drift. And sSIC is a
    curve over the path that the slider shows, so it stops at that curve's minimum unless the user
    has tuned the scan.
    """
    if not options.by_selector or found.model == "quadratic":
        return False
    only_ssic = options.selector == "ssic" and not replace(options, selector="hybrid").by_selector
    return found.noise.drifts or only_ssic


def stopped_on_path(sample: Sample, summary: Description, options: Options) -> Description:
    """The fit on the path of a summary at which the options' selector stops.

    sSIC takes the minimum of its curve, and the other selectors read the changes' strengths.
    """
    fitting = Fitting(sample, summary, replace(options, refine=True))
    path, model = fitting.path, MODELS[summary.model]
    strengths = fitting.strengths(path.gains)
    if options.selector == "threshold":
        count = int(np.sum(strengths * model.threshold >= (options.threshold or model.threshold)))
    elif options.selector == "sdll":
        threshold = (options.threshold or model.sdll_threshold) / model.threshold
        count = steepest_drop(strengths, threshold)
    else:
        count = int(fitting.ssic.argmin())
    count = max(count, len(summary.given))
    places = path.points(count)
    changes = fitting.rows_at(places)
    added = Origin.GRADUAL if summary.wanders else Origin.FOUND
    changes.origins[~np.isin(places, summary.splits)] = added
    later = path.order[count : len(summary.splits) + len(summary.reserve)]
    reserve = fitting.rows_at(later[~np.isin(later, places)]).with_origin(Origin.CANDIDATE)
    return replace(summary, changes=changes, reserve=reserve)


def around(
    sample: Sample, known: Description, options: Options, correlated: bool, cyclic: bool
) -> Description:
    """`known`, with the noise and, if `cyclic`, the cycles that suit its changes."""
    fixed_model = FixedModel(sample, known)
    candidate = replace(
        fixed_model.candidate(known.splits, known.kinds), sigma=fixed_model.series.rough_sigma
    )
    if cyclic:
        candidate = refit_nuisance(candidate, scope_of(options, sample).offers, robust=False)
    candidate = scored(candidate, tuple(each for each in c.NOISES if each.remembers == correlated))
    series = candidate.series
    return replace(
        known, setting=series.nuisance, noise=candidate.noise, sigma=candidate.sigma * series.unit
    )


def finished(
    sample: Sample,
    found: Description,
    options: Options,
    record: Record,
    spreads: np.ndarray = NO_POINTS,
) -> Description:
    """One of the `rivals` with the changes that are reported: a selector's, or else its summary's
    and the changes of spread at `spreads`."""
    if stops_on_path(found, options):
        found = summarised(Fitting(sample, found, options)).description
        return without_small(Fitting(sample, stopped_on_path(sample, found, options), options))
    if options.by_selector:
        plain = replace(found, changes=found.changes.with_origin(Origin.FOUND))
        selected = by_selector(sample, plain, options, record)
        found = with_known(Fitting(sample, selected, options), found.given)
        return without_small(Fitting(sample, found, options))
    found = summarised(Fitting(sample, found, options)).description
    found = without_small(Fitting(sample, found, options))
    found = with_spreads(found, spreads, options.min_segment or 1)
    return with_patterns(Fitting(sample, found, options))
