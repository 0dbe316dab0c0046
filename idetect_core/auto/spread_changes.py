"""Changes in spread: the default's own search, run on the sizes of the errors."""

from dataclasses import replace

import numpy as np

from idetect_core.auto import choosing
from idetect_core.auto.errors import Errors
from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.summary.jumps import lowest
from idetect_core.auto.summary.others import onto_jumps
from idetect_core.auto.summary.smallest import at_least
from idetect_core.data.calendar import Calendar
from idetect_core.engine.fit import NO_POINTS, edges_of
from idetect_core.models.base import SLOPE
from idetect_core.options import Options
from idetect_core.refine.location import moved

MOST_BLOCKS = 400


def for_the_mean(options: Options) -> Options:
    """Under model="spread" the mean is the default's, and the user's tuning is for the spread."""
    if options.model != "spread":
        return options
    return Options(transform=options.transform, period=options.period)


def for_the_spread(options: Options) -> Options:
    return replace(options, model="constant", transform=None, min_size=None)


def _at(found: Description, places: np.ndarray) -> Description:
    return replace(found, changes=replace(found.changes, places=places))


def _placed(errors: Errors, found: Description, shortest: int) -> Description:
    """The likelihood of two variances places a change better than a contrast of means does."""
    splits = found.splits
    medians = errors.around(splits).quantiles(splits, (0.5,))[:, 0]
    medians = np.where(np.isin(splits, found.given), splits, medians)
    return _at(found, moved(splits, medians, len(errors.sizes), max(shortest, 2)))


def _confirmed(errors: Errors, found: Description, shortest: int) -> Description:
    """That likelihood has to vouch for each change too: wider errors also vary more in size."""
    while len(found.splits):
        found = _placed(errors, found, shortest)
        gains = errors.around(found.splits).gains(found.splits)
        gains[np.isin(found.splits, found.given)] = np.inf
        if not (weak := lowest(gains / (c.SPREAD_GAIN * np.log(len(errors.sizes))))).any():
            break
        found = found.only(~weak)
    return found


def spread_changes(
    errors: Errors, options: Options, record: choosing.Record, known: np.ndarray
) -> Description:
    """A description of the errors' sizes, as the user's options ask for it."""
    own, sample = for_the_spread(options), errors.sample
    found = choosing.rivals(sample, own, None if own.by_selector else record, known)[0]
    found = choosing.finished(sample, found, own, record)
    if own.refine:
        found = (_placed if own.by_selector else _confirmed)(errors, found, own.min_segment or 1)
    if options.min_size is None:
        return found
    edges = edges_of(found.splits, len(sample.values))
    each = errors.around(found.splits).between(edges[:-1], edges[1:])
    return at_least(Fitting(sample, found, own), options.min_size, each[:-1], each[1:])


def _clear(errors: Errors, others: np.ndarray, shortest: int) -> np.ndarray:
    """Abrupt, large and lasting changes of spread, which the level does not account for."""
    length, options = len(errors.sizes), Options(period=None)
    # What lasts so long shows in the means of blocks, which are nearly normal.
    block = length // MOST_BLOCKS + 1
    means = errors.sample.values[: length // block * block].reshape(-1, block).mean(axis=1)
    times = errors.sample.times[::block][: len(means)] / block
    sample = Sample(means, times, Calendar(times, ()), rescalable=False)
    found = choosing.rivals(sample, options, None)[0]
    strengths = Fitting(sample, found, options).strengths_of(found.splits)
    found = found.only((found.kinds != SLOPE) & (strengths >= 1))
    found = _confirmed(errors, _at(found, found.splits * block), 1)
    splits = onto_jumps(found.splits, others, c.CLEAR_LENGTH - 1)
    spreads, edges = errors.around(splits), edges_of(np.union1d(splits, others), length)
    at = np.searchsorted(edges, splits)
    starts, ends = edges[at - 1], edges[at + 1]
    old, new = spreads.between(starts, splits), spreads.between(splits, ends)
    # Within one step of rounded values, such as zeros and ones, the level sets the spread.
    ratios = np.log(new / old) * (np.maximum(old, new) > 2 * errors.grain)
    if not errors.relative and errors.levels.min() > 0:
        # A smaller share would be lost in the sum.
        sums = np.append(0, np.cumsum(np.maximum(errors.levels / errors.levels.max(), 1e-8)))
        before, after = (
            (sums[b] - sums[a]) / (b - a) for a, b in ((starts, splits), (splits, ends))
        )
        # Noise grows with the level at most in proportion.
        rise = np.log(after / before)
        ratios -= np.clip(ratios, np.minimum(rise, 0), np.maximum(rise, 0))
    lasting = np.minimum(splits - starts, ends - splits) >= shortest
    return splits[lasting & (np.abs(ratios) > np.log(c.CLEAR_RATIO))]


def clear_spreads(errors: Errors, min_segment: int) -> np.ndarray:
    """The places of the changes of spread that anyone would see."""
    mean, length = errors.mean, len(errors.of.values)
    shortest = int(max(c.CLEAR_LENGTH, c.CLEAR_SHARE * length, min_segment))
    # The spread of weighted values is set by their weights, and a rate's also by its level.
    uneven = mean.setting.uneven and not errors.of.weighting
    # And that of values that are mostly zero, by how many are not.
    uneven = uneven and np.mean(errors.of.values == 0) < c.MOST_ZEROS
    # And that of a series with bursts, by how many there are.
    uneven = uneven and not len(mean.setting.bursts)
    if not uneven or length < 2 * shortest or errors.unit == np.inf:
        return NO_POINTS
    return _clear(errors, mean.splits[mean.kinds != SLOPE], shortest)
