"""Starts for the search in which brief excursions are added or taken away whole.

The other moves take one change at a time. In correlated or heavy-tailed noise neither edge of an
outage may pay by itself, although the two together pay well.
"""

from dataclasses import replace
from math import log

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.candidate import Candidate
from idetect_core.auto.model.outliers import nth_largest
from idetect_core.auto.model.priors import WIDEST
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.engine.fit import edges_of
from idetect_core.models.base import LEVEL

WINDOWS = (16, 64, 256)
"""An episode is looked for within windows of so many rows. A longer one pays edge by edge."""
COMMON = 20
"""Brief segments may be bursts if they and the outliers number at least so many."""
BRIEF_SHARE = 0.01
"""A segment is brief if it is a short run, or if it is no longer than `COMMON` others that are each
under this share of the series."""
LEAST_BURST = 2.0
"""A brief segment within so many σ of the trend is the calm between two bursts."""
MOST_IN_BURSTS = 0.25
"""Excursions that hold more than this share of the values are no exception, but the trend."""
LEAST_GAIN = 3.0
"""An episode is tried if its squared contrast is at least this times log T."""


def _running_scores(candidate: Candidate) -> np.ndarray:
    """Running sums S, such that S[j] − S[i] is the score statistic of a shift of rows i to j − 1.

    That statistic is the sum over those rows of R⁻¹(y − f), where f is the smoothed level and R the
    covariance of the AR(1) noise.
    """
    observed, phi = candidate.series.observed, candidate.noise.phi
    residuals = observed.values - candidate.level
    innovations = (residuals - phi * np.append(0, residuals[:-1])) / observed.spreads
    return np.append(0, np.cumsum(innovations - phi * np.append(innovations[1:], 0)))


def _likeliest_episode(sums: np.ndarray, window: int, shortest: int) -> tuple[float, int, int]:
    """The squared contrast, the first row and the end of the best episode within one window.

    The windows overlap by half. The statistic's variance is taken from all stretches of the length.
    """
    windows = np.lib.stride_tricks.sliding_window_view(sums, window)
    firsts = np.append(np.arange(0, len(windows), window // 2), len(windows) - 1)
    windows = windows[firsts]
    extremes = firsts + np.array((windows.argmin(axis=1), windows.argmax(axis=1)))
    starts, ends = extremes.min(axis=0), extremes.max(axis=0)
    room = np.minimum(np.minimum(starts, ends - starts), len(sums) - 1 - ends)
    heights = np.where(room >= shortest, np.abs(sums[ends] - sums[starts]), 0.0)
    best = int(heights.argmax())
    if not heights[best]:
        return 0.0, 0, 0
    start, end = int(starts[best]), int(ends[best])
    variance = np.mean((sums[end - start :] - sums[: start - end]) ** 2)
    return float(heights[best] ** 2 / variance), start, end


def with_episode(candidate: Candidate) -> Candidate | None:
    """The reading with both edges of the episode that it misses most; None if it misses none."""
    length, shortest = len(candidate.shock_ids), candidate.shape.shortest
    if LEVEL not in candidate.shape.kinds or length < WINDOWS[0]:
        return None
    normal = candidate.normal()
    sums = _running_scores(normal)
    gain, start, end = max(
        _likeliest_episode(sums, window, shortest) for window in WINDOWS if window <= length
    )
    if gain < LEAST_GAIN * log(length):
        return None
    shock_ids = candidate.shock_ids.copy()
    for edge in (start, end):
        shock_ids[edge - shortest + 1 : edge + shortest] = 0
        shock_ids[edge] = WIDEST[LEVEL]
    return replace(candidate, shock_ids=shock_ids, score=np.inf).reweighted_after_changes()


def without_faint(candidate: Candidate) -> Candidate | None:
    """The reading without the changes that would be too faint to try; None if it has no such pair.

    The two edges of an episode prop each other up, so neither would be dropped alone.
    """
    faint = candidate.contrasts() ** 2 < LEAST_GAIN * log(len(candidate.shock_ids))
    return candidate.only(~faint) if 2 <= faint.sum() < len(faint) else None


def _heights(candidate: Candidate, brief: np.ndarray) -> np.ndarray:
    """How far each segment lies from the nearer in level of the lasting segments on either side."""
    edges = edges_of(candidate.places, len(candidate.shock_ids))
    levels = np.add.reduceat(candidate.level, edges[:-1]) / np.diff(edges)
    lasting = np.flatnonzero(~brief)
    at = np.searchsorted(lasting, np.arange(len(brief)))
    before = candidate.level[edges[lasting.take(at - 1, mode="clip") + 1] - 1]
    after = candidate.level[edges[lasting.take(at, mode="clip")]]
    return np.where(abs(levels - before) < abs(levels - after), levels - before, levels - after)


def as_bursts(candidate: Candidate) -> Candidate | None:
    """The reading with its brief excursions as bursts; None unless such excursions are common.

    One that is far taller than those that recur in its direction stays an episode.
    """
    series, nuisance, length = candidate.series, candidate.series.nuisance, len(candidate.shock_ids)
    lengths = np.diff(edges_of(candidate.places, length))
    recurring = nth_largest(lengths[lengths < BRIEF_SHARE * length], COMMON)
    brief = lengths < max(c.LONGEST_BURST, recurring + 1)
    if brief.all() or brief.sum() < max(2, COMMON - len(nuisance.outliers)):
        return None
    heights = _heights(candidate, brief)
    spikes = series.whole.values - np.interp(
        np.arange(len(series.kept)), series.rows, candidate.level
    )
    every = np.append(heights[brief], spikes[nuisance.outliers])
    up, down = (c.STANDS_OUT * nth_largest(side * every, c.RECURRING) for side in (1, -1))
    usual = brief & (heights < max(up, candidate.sigma)) & (-heights < max(down, candidate.sigma))
    away = usual & (np.abs(heights) > LEAST_BURST * candidate.sigma)
    if not away.any() or lengths[away].sum() > MOST_IN_BURSTS * length:
        return None
    # The outliers within a burst and at its edges belong to it.
    in_burst = np.zeros(len(series.kept), bool)
    in_burst[series.rows[away.repeat(lengths)]] = in_burst[nuisance.bursts] = True
    marked = in_burst.copy()
    marked[nuisance.outliers] = True
    runs = np.cumsum(~marked)
    bursts = np.flatnonzero(marked & np.isin(runs, runs[in_burst]))
    nuisance = replace(nuisance, bursts=bursts, outliers=np.flatnonzero(marked))
    # Where the series does not come back, the change at the end of the excursion stays.
    calm = candidate.only(~usual[1:])
    return calm.on(StandardisedSeries(series.sample, nuisance, {}), candidate.sigma * series.unit)
