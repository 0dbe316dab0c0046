"""Letting a selector of the Isolate-Detect paper decide the changes of a description.

A *selector* is a rule for the number of changes: a threshold on their contrasts, the strengthened
Schwarz criterion (sSIC), the hybrid of those two, or the steepest drop in the sorted contrasts
(SDLL). A *description* is a fitted model with its table of changes. Its scale, cycles and outliers
stay as the search found them, and the selector replaces its changes.

A selector either runs the paper's scan itself (`by_selector`), or stops on the *solution path* of
the default's answer, which has a line for each count of changes (`stopped_on_path`). The
dashboard's *slider* moves along that path. The default's answer is the *summary* of the model.

A change's *contrast* is its size in standard errors. The *reserve* has the changes that the line
does not draw, in the order in which the slider adds them. The *long-run σ* of residuals with the
standard deviation s and the lag-one correlation φ is s √((1 + φ) / (1 − φ)).
"""

from dataclasses import replace

import numpy as np

from idetect_core.auto.fit.fitting import Fitting, scaled_sigma
from idetect_core.auto.fit.trend import Trend, long_run_sigma
from idetect_core.auto.model import constants
from idetect_core.auto.model.changes import Changes, Origin
from idetect_core.auto.model.description import Description, Noise
from idetect_core.auto.model.fixed_model import FixedModel
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.search.starts import Record, problem_on
from idetect_core.models import MODELS
from idetect_core.options import Options
from idetect_core.paper.criteria import steepest_drop
from idetect_core.paper.selectors import Selection
from idetect_core.refine.selectors import RefinedSelection


def _by_filter(sample: Sample, old: Description, options: Options) -> Description:
    """The description with the changes that the selector keeps, by the Kalman filter's contrasts.

    This serves the "mixed" model of jumps and bends, for which the paper has no scan.
    """
    if options.sigma:
        old = replace(old, sigma=options.sigma)
    splits, kinds = FixedModel(sample, old, options.min_segment or 1).selected(options.tuning)
    return replace(old, changes=Changes.at(splits, kinds))


def by_selector(sample: Sample, old: Description, options: Options, record: Record) -> Description:
    """The description `old`, with the changes that the options' selector finds.

    The scan runs on the values less their cycles and outliers. If the noise has memory, contrasts
    are judged against its long-run σ. The candidates that are not chosen go into the description's
    reserve, from which the slider adds them. The scans are added to `record`, if that is a list.

    Unless the method is as published, the result also has a new σ: the user's, or in independent
    noise that of the residuals around the new line. The "mixed" model is left to `_by_filter`.
    """
    if old.model == "mixed":
        return _by_filter(sample, old, options)
    model, shortest = MODELS[old.model], options.min_segment or 1
    # Its standardised series is made when first used, which the published method never does.
    fixed = FixedModel(sample, old, shortest)
    # `positions` says where each scanned value lies in the sample, and `unit` is their scale.
    if options.published:
        problem = Trend(sample, old, shortest).problem
        positions = np.arange(len(sample.values))
        unit = problem.data.scale
    else:
        problem = problem_on(fixed.series, model, shortest)
        positions = fixed.series.rows
        unit = fixed.series.unit

    # With no σ here, the selector estimates it from differences.
    sigma = None
    if options.sigma:
        sigma = scaled_sigma(options.sigma, unit)
    elif old.noise.remembers and old.model != "quadratic":
        sigma = long_run_sigma(problem, problem.fit(np.searchsorted(fixed.series.rows, old.splits)))
    selection = RefinedSelection if options.refine else Selection
    choice = selection(problem, replace(options.tuning, sigma=sigma), record).select()

    noise = old.noise
    if old.model == "quadratic" and noise.remembers and not sigma:
        # The search knows no curves, and may have taken them for correlation. So the noise counts
        # as independent, unless the residuals of the parabolas have a clearly higher long-run σ.
        # The selection is then repeated with that σ, until it stops rising.
        noise = Noise()
        used_sigma = problem.sigma
        long_run = long_run_sigma(problem, problem.fit(choice.points))
        while long_run > constants.NEARLY * used_sigma:
            noise = old.noise
            used_sigma = long_run
            choice = selection(problem, replace(options.tuning, sigma=used_sigma)).select()
            long_run = long_run_sigma(problem, problem.fit(choice.points))

    count = len(choice.points)
    if not options.published:
        new_sigma = options.sigma or old.sigma
        if not noise.remembers and not options.sigma:
            new_sigma = unit * problem.variance(problem.fit(choice.points).rss, count) ** 0.5
        old = replace(old, sigma=new_sigma, noise=noise)
    ranking = positions[choice.ranking]
    return replace(
        old,
        changes=Changes.at(positions[choice.points], model.kind),
        reserve=Changes.at(ranking[count:], model.kind, Origin.CANDIDATE),
        ranking=ranking[:count],
    )


def stops_on_path(found: Description, options: Options) -> bool:
    """Whether the options' selector reads the default's solution path, and runs no scan of its own.

    A scan takes the noise to be stationary, so it has nothing to say of a drift. And sSIC is a
    curve over the path that the slider shows, so it stops at that curve's minimum unless the user
    has tuned the scan. The quadratic model always runs its own scan.
    """
    if not options.by_selector or found.model == "quadratic":
        return False
    # sSIC is all that was asked for if, with the default selector, the options would ask for none.
    only_ssic = options.selector == "ssic" and not replace(options, selector="hybrid").by_selector
    return found.noise.drifts or only_ssic


def _selected_count(fitting: Fitting) -> int:
    """The number of changes at which the options' selector stops on the fitting's path.

    sSIC and the hybrid take the minimum of sSIC's curve. The threshold and SDLL read the changes'
    *strengths*, which are their contrasts over the model's default threshold. Each contrast is from
    the fall in the residual sum of squares at one step of the path. The threshold counts all the
    steps that pass it, even those that come after one that does not.
    """
    options, model = fitting.options, MODELS[fitting.description.model]
    strengths = fitting.strengths(fitting.path.gains)
    if options.selector == "threshold":
        return int(np.sum(strengths * model.threshold >= (options.threshold or model.threshold)))
    if options.selector == "sdll":
        least_strength = (options.threshold or model.sdll_threshold) / model.threshold
        return steepest_drop(strengths, least_strength)
    return int(fitting.ssic.argmin())


def stopped_on_path(sample: Sample, summary: Description, options: Options) -> Description:
    """The description at which the options' selector stops, on the path of the default's `summary`.

    The user's own changes always stay. In a series that wanders, a change that the summary lacks is
    a gradual turn and not an abrupt change. The changes that the path adds next become the reserve.
    """
    fitting = Fitting(sample, summary, replace(options, refine=True))
    count = max(_selected_count(fitting), len(summary.given))
    places = fitting.path.points(count)
    changes = fitting.rows_at(places)
    added = ~np.isin(places, summary.splits)
    changes.origins[added] = Origin.GRADUAL if summary.wanders else Origin.FOUND
    later = fitting.path.order[count : len(summary.splits) + len(summary.reserve)]
    reserve = fitting.rows_at(later[~np.isin(later, places)]).with_origin(Origin.CANDIDATE)
    return replace(summary, changes=changes, reserve=reserve)
