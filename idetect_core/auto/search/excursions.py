"""Starts for the search in which brief excursions are added or taken away whole.

An *episode* is a pair of jumps that go out and come back. *Bursts* are brief excursions that recur
so often that they are modelled as runs of outliers, and not as changes.

The other moves of the search take one change at a time. In correlated or heavy-tailed noise neither
edge of an outage may pay by itself, although the two together pay well. To *pay* is to
lower the fit's score. A change's *contrast* is its size in standard errors.

A *candidate* is a set of changes with a noise. Its rows are the T values that enter the likelihood,
so outliers are not among them. Its `level` is the Kalman smoother's, and its `shock_ids` have an
entry for each row: 0, or the index of the prior on the size of the change there.
"""

from dataclasses import replace
from math import log
from typing import NamedTuple

import numpy as np

from idetect_core.auto.model import constants
from idetect_core.auto.model.candidate import Candidate
from idetect_core.auto.model.description import NuisanceTerms
from idetect_core.auto.model.outliers import nth_largest
from idetect_core.auto.model.priors import WIDEST
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.engine.fit import edges_of
from idetect_core.models.base import LEVEL

WINDOWS = (16, 64, 256)
"""An episode is looked for within windows of so many rows. A longer one pays edge by edge."""

LEAST_GAIN = 3.0
"""An episode is tried if its squared contrast is at least LEAST_GAIN × log T."""

EDGES = 2
"""The number of changes that one episode makes."""

COMMON = 20
"""Brief segments may be bursts if they and the outliers number at least so many."""

FEWEST_BRIEF = 2
"""However many outliers there are, at least so many of that number must be brief segments."""

BRIEF_SHARE = 0.01
"""A segment is brief if it is shorter than `constants.LONGEST_BURST`. A longer one is too, if there
are `COMMON` segments that are at least as long as it is, and each under this share of the series.
A segment that is not brief is *lasting*."""

LEAST_BURST = 2.0
"""A brief segment within so many σ of the trend is the calm between two bursts."""

MOST_IN_BURSTS = 0.25
"""Excursions that hold more than this share of the values are the trend, and not bursts."""


class _Episode(NamedTuple):
    """A run of rows that may lie at another level. Episodes are ordered by their gain."""

    gain: float
    """The squared contrast of a shift of those rows."""
    start: int
    """The first of the rows."""
    end: int
    """The row after the last."""


def _shift_statistics(candidate: Candidate) -> np.ndarray:
    """Running sums S, such that S[j] − S[i] is Rao's statistic for a shift of rows i to j − 1.

    That is the derivative of the log likelihood by the shift, up to a factor: the sum over those
    rows of R⁻¹(y − f), where f is the smoothed level and R the covariance of the AR(1) noise. R⁻¹
    is the AR filter, applied forwards and then backwards.
    """
    observed = candidate.series.observed
    phi = candidate.noise.phi
    residuals = observed.values - candidate.level
    innovations = (residuals - phi * np.append(0, residuals[:-1])) / observed.relative_variances
    return np.append(0, np.cumsum(innovations - phi * np.append(innovations[1:], 0)))


def _likeliest_episode(sums: np.ndarray, window: int, shortest: int) -> _Episode:
    """The best episode that fits into `window` rows, from the `sums` of `_shift_statistics`.

    In each window it runs between the lowest and the highest sum. The windows overlap by half. The
    episode, and the rows before and after it, must each number at least `shortest`. The variance of
    its statistic is taken from all the runs of the same length. If no window has such an episode,
    the result has a gain of 0.
    """
    every_window = np.lib.stride_tricks.sliding_window_view(sums, window)
    offsets = np.append(np.arange(0, len(every_window), window // 2), len(every_window) - 1)
    windows = every_window[offsets]
    lowest = offsets + windows.argmin(axis=1)
    highest = offsets + windows.argmax(axis=1)
    starts = np.minimum(lowest, highest)
    ends = np.maximum(lowest, highest)
    shortest_part = np.minimum(np.minimum(starts, ends - starts), len(sums) - 1 - ends)
    statistics = np.where(shortest_part >= shortest, np.abs(sums[ends] - sums[starts]), 0.0)
    best = int(statistics.argmax())
    if not statistics[best]:
        return _Episode(0.0, 0, 0)
    start = int(starts[best])
    end = int(ends[best])
    duration = end - start
    variance = np.mean((sums[duration:] - sums[:-duration]) ** 2)
    return _Episode(float(statistics[best] ** 2 / variance), start, end)


def with_episode(candidate: Candidate) -> Candidate | None:
    """The candidate with two more jumps, at the edges of the episode that would gain most.

    The result has not been scored. It is None if no episode reaches `LEAST_GAIN`, or if the
    candidate's trend may not jump.
    """
    length = candidate.length
    shortest = candidate.shape.shortest
    windows = [window for window in WINDOWS if window <= length]
    if LEVEL not in candidate.shape.kinds or not windows:
        return None
    # Heavy tails would give the episode's rows little weight.
    sums = _shift_statistics(candidate.with_normal_tails())
    episode = max(_likeliest_episode(sums, window, shortest) for window in windows)
    if episode.gain < LEAST_GAIN * log(length):
        return None
    shock_ids = candidate.shock_ids.copy()
    for edge in (episode.start, episode.end):
        # An old change that is too near the new one gives way.
        shock_ids[edge - shortest + 1 : edge + shortest] = 0
        shock_ids[edge] = WIDEST[LEVEL]
    return replace(candidate, shock_ids=shock_ids, score=np.inf).reweighted_after_changes()


def without_faint(candidate: Candidate) -> Candidate | None:
    """The candidate without the changes that are too faint to have been tried as an episode.

    Each edge of a false episode pays because of the other, so neither would be dropped alone.
    Returns None unless at least two changes are faint and at least one is not.
    """
    faint = candidate.contrasts() ** 2 < LEAST_GAIN * log(candidate.length)
    return candidate.only(~faint) if EDGES <= faint.sum() < len(faint) else None


def _heights(candidate: Candidate, brief: np.ndarray) -> np.ndarray:
    """For each segment, its mean smoothed level less that of the trend beside it.

    `brief` is a mask of the segments. The trend is the level where the last lasting segment ends or
    where the next one begins, whichever is nearer to the segment's own.
    """
    level = candidate.level
    edges = edges_of(candidate.places, len(level))
    means = np.add.reduceat(level, edges[:-1]) / np.diff(edges)
    lasting = np.flatnonzero(~brief)
    next_lasting = np.searchsorted(lasting, np.arange(len(brief)))
    segment_before = lasting.take(next_lasting - 1, mode="clip")
    segment_after = lasting.take(next_lasting, mode="clip")
    over_before = means - level[edges[segment_before + 1] - 1]
    over_after = means - level[edges[segment_after]]
    return np.where(abs(over_before) < abs(over_after), over_before, over_after)


def _is_usual_height(candidate: Candidate, heights: np.ndarray, brief: np.ndarray) -> np.ndarray:
    """A mask of the segments whose `heights` do not stand out from the heights that recur in the
    same direction, among the `brief` segments and the outliers.

    The height that recurs is the `RECURRING`-th largest. A height stands out if it reaches both
    `STANDS_OUT` times that and σ.
    """
    series = candidate.series
    trend = np.interp(np.arange(len(series.kept)), series.rows, candidate.level)
    of_outliers = (series.whole.values - trend)[series.nuisance.outliers]
    every = np.append(heights[brief], of_outliers)
    up = constants.STANDS_OUT * nth_largest(every, constants.RECURRING)
    down = constants.STANDS_OUT * nth_largest(-every, constants.RECURRING)
    return (heights < max(up, candidate.sigma)) & (-heights < max(down, candidate.sigma))


def _with_bursts_at(nuisance: NuisanceTerms, positions: np.ndarray, length: int) -> NuisanceTerms:
    """The nuisance terms with these positions, out of `length`, added to their bursts.

    The outliers within a burst and at its edges become a part of it.
    """
    in_burst = np.zeros(length, bool)
    in_burst[positions] = True
    in_burst[nuisance.bursts] = True
    left_out = in_burst.copy()
    left_out[nuisance.outliers] = True
    # Neighbours that are left out share a number.
    run_numbers = np.cumsum(~left_out)
    bursts = np.flatnonzero(left_out & np.isin(run_numbers, run_numbers[in_burst]))
    return replace(nuisance, bursts=bursts, outliers=np.flatnonzero(left_out))


def as_bursts(candidate: Candidate) -> Candidate | None:
    """The candidate with its brief excursions as bursts; None unless such excursions are common.

    Their changes are dropped and their rows become outliers. One that is far taller than those that
    recur in its direction stays an episode. The result has not been scored. It is None too if no
    segment would become a burst, or if the bursts would hold over `MOST_IN_BURSTS` of the rows.
    """
    series = candidate.series
    length = candidate.length
    lengths = np.diff(edges_of(candidate.places, length))
    common_length = nth_largest(lengths[lengths < BRIEF_SHARE * length], COMMON)
    brief = lengths < max(constants.LONGEST_BURST, common_length + 1)
    if brief.all() or brief.sum() < max(FEWEST_BRIEF, COMMON - len(series.nuisance.outliers)):
        return None

    heights = _heights(candidate, brief)
    usual = brief & _is_usual_height(candidate, heights, brief)
    is_burst = usual & (np.abs(heights) > LEAST_BURST * candidate.sigma)
    if not is_burst.any() or lengths[is_burst].sum() > MOST_IN_BURSTS * length:
        return None

    positions = series.rows[is_burst.repeat(lengths)]
    nuisance = _with_bursts_at(series.nuisance, positions, len(series.kept))
    # The change that begins each such segment goes. The one that begins the next lasting segment
    # stays, in case the series does not come back to where it was.
    begins_usual_segment = usual[1:]
    calm = candidate.only(~begins_usual_segment)
    new_series = StandardisedSeries(series.sample, nuisance, {})
    return calm.moved_to(new_series, candidate.sigma * series.unit)
