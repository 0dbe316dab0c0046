"""From the user's options to descriptions: what the search may try, and which changes are reported.

A *description* is a fitted model with its table of changes. There are two steps. `rivals` searches
for the descriptions with the lowest scores. `finished` then picks the reported changes from one of
them. By default the *summary* does that, by keeping the changes that stand out. If the user has
chosen or tuned a *selector*, which is one of the Isolate-Detect paper's rules for the number of
changes, that rule does it instead; see selecting.py. The *published method* is that paper's own.

A *split* is the number of present values before a change. A `record` is a list to which the
intervals of each Isolate-Detect scan are added, or None.
"""

from dataclasses import replace

import numpy as np

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.fit.given import with_known
from idetect_core.auto.fit.trend import Trend
from idetect_core.auto.model import constants, cycles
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
from idetect_core.auto.search.starts import Record
from idetect_core.auto.selecting import by_selector, stopped_on_path, stops_on_path
from idetect_core.auto.summary import summarised
from idetect_core.auto.summary.others import with_patterns, with_spreads
from idetect_core.auto.summary.smallest import without_small
from idetect_core.engine.fit import NO_POINTS
from idetect_core.models import MODELS
from idetect_core.models.base import SLOPE
from idetect_core.options import Options
from idetect_core.paper.selectors import Tuning
from idetect_core.refine.location import moved

MOST_RIVALS = 4
"""The most fits, the best included, that are kept from a search."""


def _offered_cycles(options: Options, sample: Sample, length: int) -> tuple[cycles.Offer, ...]:
    """The cycles that a fit of `length` values may take: the user's, or else the calendar's."""
    period = options.period
    if isinstance(period, int):
        # A cycle that is asked for costs nothing, and may have twice the usual number of harmonics
        # for so many values.
        cycle = Cycle(f"{period}-step", float(period))
        most = constants.FINE_HARMONICS
        return (cycles.offer(cycle, cost=0.0, length=2 * length, most=most, forced=True),)
    if period == "auto" and not options.published:
        return cycles.calendar_offers(sample.calendar, length)
    return ()


def _allowed_scales(options: Options, sample: Sample) -> tuple[str, ...]:
    """The scales on which the model may be fitted.

    "proportional" is a trend in the raw values, whose cycles and noise grow with it. Values that
    are weighted or transformed stay as they are, and so do those for which the user has set σ, the
    published method, or a named model's threshold. A named "linear", "linear-jump" or
    "quadratic" trend has that shape in the data's units, so it is not logged.
    """
    has_own_threshold = options.threshold and options.model != "auto"
    if not sample.rescalable or options.sigma or options.published or has_own_threshold:
        return ("raw",)
    if options.model in ("auto", "mixed"):
        return ("raw", "log", "proportional")
    return ("raw", "proportional")


def scope_of(options: Options, sample: Sample) -> Scope:
    """What the options leave the search to choose: the line's shape, noise, scale and cycles."""
    # Values that only repeat the last one, filled forward, do not count.
    length = int(sample.fresh.sum())
    seeks_cycles = options.period == "auto" and not options.published
    return Scope(
        shapes=allowed_shapes(options, length),
        noises=allowed_noises(options, length),
        scales=_allowed_scales(options, sample),
        robust=options.noise != "gaussian",
        offers=_offered_cycles(options, sample, length),
        # Parabolas can follow a slow cycle, so under that model only the calendar's are tried.
        any_period=seeks_cycles and options.model != "quadratic",
        tuning=Tuning(step=options.step, restart=options.restart, window=options.window),
    )


def _model_name(candidate: Candidate, options: Options) -> str:
    """The model that the user named, or else the simplest that has the candidate's changes."""
    if options.model != "auto":
        return options.model
    if not candidate.shape.sloped:
        return "constant"
    return "mixed" if np.any(candidate.kinds != SLOPE) else "linear"


def _described(candidate: Candidate, options: Options, at_medians: bool) -> Description:
    """A candidate model of the search as plain data, in the sample's own positions and units.

    With `at_medians`, each change moves to the median of its location's posterior, which errs less
    than the peak does.
    """
    series, places = candidate.series, candidate.places
    if at_medians and len(places):
        shortest = max(candidate.shape.shortest, 2)
        places = moved(places, candidate.examined.medians, candidate.length, shortest)
    model = _model_name(candidate, options)
    return Description(
        model,
        nuisance=series.nuisance,
        noise=candidate.noise,
        sigma=candidate.sigma * series.unit,
        changes=Changes.at(series.rows[places], candidate.kinds),
        logarithmic=series.nuisance.scale == "log" and model != "constant",
        score=candidate.score,
        tails=candidate.tails,
    )


def _searched(sample: Sample, options: Options, record: Record) -> list[Description]:
    """The best descriptions that one search finds, the winner first."""
    candidates = search(sample, scope_of(options, sample), record)
    # Under pre-averaging, the block means may be too few for a rival's model.
    most = 1 if options.preaverage else MOST_RIVALS
    return [
        _described(candidate, options, at_medians=rank == 0)
        for rank, candidate in enumerate(candidates[:most])
    ]


def _past_excursions(sample: Sample, options: Options, record: Record) -> list[Description]:
    """The best descriptions, with excursions briefer than the user's shortest segment as outliers.

    Left in, such an excursion would be stretched into a segment. So a search without that limit
    goes first to find them, and the real search sees only the other rows.
    """
    length = len(sample.values)
    shortest = options.min_segment or 1
    # Gaussian noise has no outliers at all. In any other, every search takes an excursion for
    # outliers if it is no longer than a spike, so the first search is needed only for longer ones.
    if options.noise != "gaussian" and shortest > constants.LONGEST_SPIKE + 1:
        no_limit = replace(options, min_segment=None)
        unlimited = _searched(sample, no_limit, None)[0]
        # A change that the user gave may be one edge of an excursion.
        unlimited = with_known(Fitting(sample, unlimited, no_limit), sample.known)
        rows = passing.lasting_rows(Trend(sample, unlimited, min_segment=1), shortest)
        if len(rows) < length:
            found = _searched(sample.only(rows), options, record)
            return [passing.among_all(each, rows, length) for each in found]
    return _searched(sample, options, record)


def _in_independent_noise(found: Description) -> Description:
    """The description with independent noise of one size, and without outliers."""
    nuisance = replace(found.nuisance.evened(), outliers=NO_POINTS, bursts=NO_POINTS)
    return replace(found, nuisance=nuisance, noise=Noise())


def _needs_no_search(sample: Sample, options: Options) -> bool:
    """Whether the published method is asked for, with a named model and no regressors."""
    return (
        options.published
        and options.model not in ("auto", "mixed")
        and options.period in ("auto", None)
        and not sample.covariates.controls.size
    )


def rivals(
    sample: Sample, options: Options, record: Record, known: np.ndarray = NO_POINTS
) -> list[Description]:
    """The best descriptions that the options allow, the winner first.

    Each has a change at the splits `known`, which the user gave.
    """
    if _needs_no_search(sample, options):
        given = Changes.at(known, MODELS[options.model].kind, Origin.GIVEN)
        # σ is NaN, since the published method estimates its own.
        return [Description(options.model, NuisanceTerms(), Noise(), np.nan, given)]
    # The filter has a free jump at each known split. Under a model that cannot jump, the known
    # bends are only put in afterwards.
    searched = sample
    if len(known) and options.model != "linear":
        searched = replace(sample, known=known)
    found = _past_excursions(searched, options, record)
    if options.overruled:
        # Whoever sets σ or the threshold has said what the noise is like.
        found = [_in_independent_noise(each) for each in found]
    return [with_known(Fitting(sample, each, options), known) for each in found]


def completed(
    sample: Sample, partial: Description, options: Options, correlated: bool, cyclic: bool
) -> Description:
    """The description `partial`, with its changes kept and the rest fitted around them.

    σ and the noise are chosen by the score, among the noises with memory if `correlated` and
    otherwise as independent. The cycles are fitted too if `cyclic`. This is for exports in the
    oldest format, which saved the changes but not the model around them.
    """
    fixed_model = FixedModel(sample, partial)
    candidate = replace(
        fixed_model.candidate(partial.splits, partial.kinds), sigma=fixed_model.series.rough_sigma
    )
    if cyclic:
        candidate = refit_nuisance(candidate, scope_of(options, sample).offers, robust=False)
    candidate = scored(
        candidate, tuple(each for each in constants.NOISES if each.remembers == correlated)
    )
    series = candidate.series
    return replace(
        partial,
        nuisance=series.nuisance,
        noise=candidate.noise,
        sigma=candidate.sigma * series.unit,
    )


def finished(
    sample: Sample,
    found: Description,
    options: Options,
    record: Record,
    spreads: np.ndarray = NO_POINTS,
) -> Description:
    """One of the `rivals`, with the changes that are reported in place of the model's own.

    There are three cases:

    - A selector stops on the path that leads through the summary's changes. That is for a series
      that drifts, to which a scan does not apply, and for sSIC if nothing else was tuned.
    - Any other selector runs the paper's scan.
    - Without a selector the changes are the summary's. Any change of a cycle is added, and so are
      the changes of spread at the splits `spreads`.

    The user's own changes always stay. Changes of the mean under the user's smallest size are set
    aside.
    """

    def fitting(description: Description) -> Fitting:
        """The lines of a description of this sample, under these options."""
        return Fitting(sample, description, options)

    if stops_on_path(found, options):
        summary = summarised(fitting(found)).description
        return without_small(fitting(stopped_on_path(sample, summary, options)))
    if options.by_selector:
        # The selector treats the user's changes like any others, and they are put back afterwards.
        none_given = replace(found, changes=found.changes.with_origin(Origin.FOUND))
        selected = by_selector(sample, none_given, options, record)
        return without_small(fitting(with_known(fitting(selected), found.given)))
    summary = summarised(fitting(found)).description
    large_enough = without_small(fitting(summary))
    return with_patterns(fitting(with_spreads(large_enough, spreads, options.min_segment or 1)))
