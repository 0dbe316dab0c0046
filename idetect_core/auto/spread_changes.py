"""Changes of spread, found as changes of level in the sizes of the errors.

An *error* is a value less its forecast one step ahead under the model of the mean. The search that
finds changes of the mean is run again, on z = asinh(|error| / median |error|). The likelihood of
two normal variances then places each change, and has to confirm it. `spread_changes` does that when
the user asks for model="spread". `clear_spreads` is the stricter version that runs unasked.

A *description* is a fitted model with its table of changes, and a *split* is the number of values
before a change, not counting missing ones. T is the number of values. Most functions take an
`Errors`, of which these parts are used:

    source      the user's series
    mean        the description of its mean
    levels      the line of that mean, at every value
    sizes       |error| at every value; in percent of the level if `relative` is true
    rounding    half a step of the grid to which the values were rounded, or 0
    unit        the typical size, which is infinite if the mean fits exactly
    sample      the series z
    around(s)   the two-variance likelihood, for changes of spread at the splits s
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from idetect_core.auto import choosing
from idetect_core.auto.errors import Errors
from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model import constants
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.summary.jumps import weak_local_minima
from idetect_core.auto.summary.others import onto_jumps
from idetect_core.auto.summary.smallest import with_small_in_reserve
from idetect_core.data.calendar import Calendar
from idetect_core.engine.fit import NO_POINTS, edges_of
from idetect_core.models.base import SLOPE
from idetect_core.options import Options
from idetect_core.refine.location import moved

MOST_BLOCKS = 400
"""Unasked, the search runs on fewer than so many block means of the errors' sizes."""
LEAST_LEVEL_SHARE = 1e-8
"""A level counts as at least this share of the largest. Less would be lost in a running sum."""
CLEAR_LENGTH = 30
"""The fewest rows without another change on each side of a change of spread that lasts."""
CLEAR_SHARE = 0.1
"""The least share of the series without another change on each side of such a change of spread."""
EVEN_ODDS = 0.5
"""The least probability of a change of spread that is reported unasked."""


def for_the_mean(options: Options) -> Options:
    """The options under which the mean is fitted.

    Under model="spread" only the transform and the period apply to the mean. The user's other
    options are meant for the spread.
    """
    if options.model != "spread":
        return options
    return Options(transform=options.transform, period=options.period)


def for_the_spread(options: Options) -> Options:
    """The options for searching z: the user's, with flat levels.

    The transform has been applied already. The smallest size is applied after the search, since it
    is a size of the standard deviations and not of z.
    """
    return replace(options, model="constant", transform=None, min_size=None)


def _at(found: Description, places: np.ndarray) -> Description:
    """The description with its changes moved to these splits."""
    return replace(found, changes=replace(found.changes, places=places))


def _placed(errors: Errors, found: Description, shortest: int) -> Description:
    """The description with each detected change moved to the median of its location.

    That comes from the likelihood of two variances, which places a change better than a contrast of
    means does. No move leaves a segment with fewer than `shortest` values.
    """
    splits = found.splits
    medians = errors.around(splits).quantiles(splits, (0.5,))[:, 0]
    medians = np.where(np.isin(splits, found.given), splits, medians)
    return _at(found, moved(splits, medians, len(errors.sizes), max(shortest, 2)))


def _confirmed(errors: Errors, found: Description, shortest: int) -> Description:
    """The description with only the changes that the likelihood of two variances confirms.

    Wider errors also vary more in size, so the search alone finds too many changes among them. A
    change that the user did not give stays if its likelihood ratio statistic is at least
    `SPREAD_GAIN` × log T. The weakest are dropped and the others placed again, until all pass.
    """
    needed = constants.SPREAD_GAIN * np.log(len(errors.sizes))
    while len(found.splits):
        found = _placed(errors, found, shortest)
        gains = errors.around(found.splits).gains(found.splits)
        gains[np.isin(found.splits, found.given)] = np.inf
        # Those that gain too little, but never two neighbours at once.
        weak = weak_local_minima(gains / needed)
        if not weak.any():
            break
        found = found.only(~weak)
    return found


def spread_changes(
    errors: Errors, options: Options, record: choosing.Record, known: np.ndarray
) -> Description:
    """The description of the errors' sizes whose changes are reported under model="spread".

    It has a change at the splits `known`, which the user gave. The intervals that Isolate-Detect
    examines are added to `record`, if that is a list. Changes whose standard deviations differ by
    less than the user's smallest size are set aside.
    """
    spread_options, sample = for_the_spread(options), errors.sample
    # A *selector* is one of the paper's rules for the number of changes. If the user chose one, its
    # own scan is the one that is recorded.
    search_record = None if spread_options.by_selector else record
    found = choosing.rivals(sample, spread_options, search_record, known)[0]
    found = choosing.finished(sample, found, spread_options, record)
    shortest = spread_options.min_segment or 1
    if not spread_options.by_selector:
        found = _confirmed(errors, found, shortest)
    elif spread_options.refine:
        # A selector has the last word on the number of changes.
        found = _placed(errors, found, shortest)
    if options.min_size is None:
        return found
    edges = edges_of(found.splits, len(sample.values))
    deviations = errors.around(found.splits).between(edges[:-1], edges[1:])
    fitting = Fitting(sample, found, spread_options)
    return with_small_in_reserve(fitting, options.min_size, deviations[:-1], deviations[1:])


def _abrupt_changes(errors: Errors) -> np.ndarray:
    """The splits at which the errors' size jumps, as confirmed by the likelihood of two variances.

    The search runs on means of blocks, which are few and nearly normal, and still show a change
    that lasts. It may fit slopes, so that a spread that grows gradually gives no jump.
    """
    length = len(errors.sizes)
    block = length // MOST_BLOCKS + 1
    means = errors.sample.values[: length // block * block].reshape(-1, block).mean(axis=1)
    times = errors.sample.times[::block][: len(means)] / block
    blocks = Sample(means, times, Calendar(times, ()), rescalable=False)
    options = Options(period=None)
    found = choosing.rivals(blocks, options, None)[0]
    strengths = Fitting(blocks, found, options).strengths_of(found.splits)
    # At a strength of 1, a change's contrast just reaches Isolate-Detect's threshold.
    found = found.only((found.kinds != SLOPE) & (strengths >= 1))
    return _confirmed(errors, _at(found, found.splits * block), 1).splits


def _mean_levels(errors: Errors, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The average of the mean's line over each stretch, from its start to before its end, as a
    share of the line's highest point."""
    shares = np.maximum(errors.levels / errors.levels.max(), LEAST_LEVEL_SHARE)
    sums = np.append(0, np.cumsum(shares))
    return np.asarray((sums[ends] - sums[starts]) / (ends - starts))


class _Large(NamedTuple):
    """The abrupt and large changes of spread."""

    splits: np.ndarray
    room: np.ndarray
    """For each, the number of values without any other change, on its shorter side."""


def _large_changes(errors: Errors, jumps: np.ndarray) -> _Large:
    """The abrupt changes of spread whose ratio of standard deviations passes `CLEAR_RATIO`.

    Any part of the ratio that follows the mean's level is taken off first. `jumps` are the splits
    at which the mean jumps, and a change of spread near one moves onto it.
    """
    splits = onto_jumps(_abrupt_changes(errors), jumps, CLEAR_LENGTH - 1)
    edges = edges_of(np.union1d(splits, jumps), len(errors.sizes))
    own_edge = np.searchsorted(edges, splits)
    starts, ends = edges[own_edge - 1], edges[own_edge + 1]
    spreads = errors.around(splits)
    before, after = spreads.between(starts, splits), spreads.between(splits, ends)
    # Within one step of rounded values, such as zeros and ones, the level sets the spread.
    beyond_rounding = np.maximum(before, after) > 2 * errors.rounding
    log_ratios = np.where(beyond_rounding, np.log(after / before), 0.0)
    if not errors.relative and errors.levels.min() > 0:
        rise = np.log(_mean_levels(errors, splits, ends) / _mean_levels(errors, starts, splits))
        # Noise grows with the level at most in proportion, so up to that much is taken off.
        log_ratios -= np.clip(log_ratios, np.minimum(rise, 0), np.maximum(rise, 0))
    is_large = np.abs(log_ratios) > np.log(constants.CLEAR_RATIO)
    room = np.minimum(splits - starts, ends - splits)
    return _Large(splits[is_large], room[is_large])


def _probable(errors: Errors, splits: np.ndarray) -> np.ndarray:
    """Those of these changes of spread whose stated probability will be at least `EVEN_ODDS`.

    A change may have been confirmed beside a neighbour that is too small to be reported. Without
    that neighbour it can be improbable.
    """
    while len(splits):
        weak = weak_local_minima(errors.around(splits).chances(splits) / EVEN_ODDS)
        if not weak.any():
            break
        splits = splits[~weak]
    return splits


def _has_spread_of_its_own(errors: Errors) -> bool:
    """Whether the model found noise of changing size, for which there is no plainer reason.

    The spread of weighted values is set by their weights. That of a series with many zeros is set
    by how many values are not zero. That of a series with *bursts*, which are recurring runs of
    outliers, is set by how many of them there are.
    """
    nuisance, sample = errors.mean.nuisance, errors.source
    if not nuisance.uneven or sample.weighting or len(nuisance.bursts):
        return False
    return bool(np.mean(sample.values == 0) < constants.MOST_ZEROS)


def clear_spreads(errors: Errors, min_segment: int) -> np.ndarray:
    """The splits of the changes of spread that anyone would see, which are reported unasked.

    They are abrupt, large and probable, and have `min_segment` values on each side. There are none
    unless one of them lasts. The brief ones then come with it, or their rows would be mixed into
    the spreads that it separates.
    """
    mean, length = errors.mean, len(errors.source.values)
    lasting = int(max(CLEAR_LENGTH, CLEAR_SHARE * length, min_segment))
    if not _has_spread_of_its_own(errors) or length < 2 * lasting:
        return NO_POINTS
    fits_exactly = errors.unit == np.inf
    if fits_exactly:
        return NO_POINTS
    large = _large_changes(errors, jumps=mean.splits[mean.kinds != SLOPE])
    probable = _probable(errors, large.splits[large.room >= min_segment])
    one_lasts = np.isin(large.splits[large.room >= lasting], probable).any()
    return probable if one_lasts else NO_POINTS
