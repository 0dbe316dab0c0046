"""The classical decomposition, robust to steps and spikes, of many series at once.

Steps are closed up and spikes are clipped, so that they do not leak into the cycle. The first axis
of every array counts the series, which share their times. A *table* has a row per period and a
column per part of it. NaN stands for a missing value throughout.
"""

import numpy as np
import pandas as pd


def counts_of(values: np.ndarray) -> np.ndarray:
    """How many are present along the second axis."""
    return values.shape[1] - np.isnan(values).sum(axis=1)


def medians(values: np.ndarray) -> np.ndarray:
    """Along the second axis, which is kept. Far quicker than `np.nanmedian` on short rows."""
    ordered, counts = np.sort(values, axis=1), counts_of(values)[:, None]
    low, high = (np.take_along_axis(ordered, k // 2, axis=1) for k in (counts - 1, counts))
    return (low + high) / 2


def _divided(totals: np.ndarray, counts: np.ndarray) -> np.ndarray:
    return totals / np.where(counts, counts, np.nan)


def means_of(values: np.ndarray) -> np.ndarray:
    """Along the second axis."""
    return _divided(np.nansum(values, axis=1), counts_of(values))


def changes_of(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each value less the last one present before it, and how far back that lies."""
    places, last = np.arange(values.shape[1]), np.zeros(values.shape, np.int64)
    np.maximum.accumulate((places * ~np.isnan(values))[:, :-1], axis=1, out=last[:, 1:])
    changes = values - values.take(last + values.shape[1] * np.arange(len(values))[:, None])
    changes[:, 0] = np.nan
    return changes, np.where(np.isnan(changes), np.nan, places - last)


def _surprises(tables: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each cell less its column's median, and for each table the upper quartile of their sizes."""
    errors = tables - medians(tables)
    sizes = np.sort(np.abs(errors).reshape(len(tables), -1))
    return errors, sizes[np.arange(len(sizes)), 3 * counts_of(sizes) // 4, None, None]


def _without_steps(means: np.ndarray, parts: int) -> np.ndarray:
    """Close up the jumps that are far from the usual change at that point of the period."""
    changes, spans = (each.reshape(len(means), -1, parts) for each in changes_of(means))
    if (spans > 1).any():
        # Across an unusual gap, an unusual change is to be expected.
        changes[spans != medians(spans)] = np.nan
    errors, typical = _surprises(changes)
    jumps = np.where(np.abs(errors) > 4 * typical, errors, 0.0)
    return means - np.cumsum(jumps.reshape(means.shape), axis=1)


def _moving_average(means: np.ndarray, parts: int) -> np.ndarray:
    """Over one period, and carried on in a straight line where that runs past an end."""
    seen, half = ~np.isnan(means), parts // 2

    def windows(values: np.ndarray) -> np.ndarray:
        totals = np.zeros((len(values), values.shape[1] + 1))
        np.cumsum(values, axis=1, out=totals[:, 1:])
        inside = totals[:, parts:] - totals[:, :-parts]
        return inside if parts % 2 else inside[:, 1:] + inside[:, :-1]

    middle = _divided(windows(np.where(seen, means, 0.0)), windows(seen))
    run, reach = min(parts, middle.shape[1] - 1), np.arange(1, half + 1)
    first, last = middle[:, :1], middle[:, -1:]
    head = first - (middle[:, [run]] - first) / run * reach[::-1]
    tail = last + (last - middle[:, [-1 - run]]) / run * reach
    return np.hstack((head, middle, tail))


def _moving_median(means: np.ndarray, parts: int) -> np.ndarray:
    """Over one period, and NaN where that runs past an end."""
    window = pd.Series(means.ravel()).rolling(parts | 1, center=True, min_periods=1)
    trend = window.median().to_numpy(copy=True).reshape(means.shape)
    trend[:, : parts // 2] = trend[:, means.shape[1] - parts // 2 :] = np.nan
    return trend


def _cell_means(values: np.ndarray, cells: np.ndarray, size: int) -> np.ndarray:
    """The mean of the values in each of `size` cells; the `cells` of the values never fall."""
    firsts, seen = np.flatnonzero(np.diff(cells, prepend=-1)), ~np.isnan(values)
    if len(firsts) < len(cells):
        totals = np.add.reduceat(np.where(seen, values, 0.0), firsts, axis=1)
        values = _divided(totals, np.add.reduceat(seen, firsts, axis=1, dtype=np.int64))
    means = np.full((len(values), size), np.nan)
    means[:, cells[firsts]] = values
    return means


def deviations(values: np.ndarray, places: np.ndarray, parts: int, faint: bool) -> np.ndarray:
    """Tables of the means, less steps, trend and wild values. `places` are counted in parts.

    Where the cycle is `faint`, a moving median follows the steps better than closing them does.
    """
    used = int(places[-1]) + 1
    means = _cell_means(values, places.astype(np.int64), -(-used // parts) * parts)
    if not faint:
        means = _without_steps(means, parts)
    means[:, :used] -= (_moving_median if faint else _moving_average)(means[:, :used], parts)
    tables = means.reshape(len(means), -1, parts)
    errors, typical = _surprises(tables)
    return tables - errors + np.clip(errors, -3 * typical, 3 * typical)


def shapes(values: np.ndarray, places: np.ndarray, parts: int) -> np.ndarray:
    """Each series' cycle at the `places`. It is the same in every period."""
    cycles, knots = np.zeros(values.shape), np.arange(parts)
    # A part's mean stands at its middle.
    whole, share = np.divmod(places - 0.5, 1)
    before, after = whole.astype(np.int64) % parts, (whole.astype(np.int64) + 1) % parts
    # Later rounds correct for gaps, for what steps have left behind, and for the interpolation.
    for faint in (False, False, True, True, True):
        profiles = means_of(deviations(values - cycles, places, parts, faint))
        profiles -= means_of(profiles)[:, None]
        for row in np.flatnonzero(counts_of(profiles) < parts):
            known = np.flatnonzero(~np.isnan(profiles[row]))
            heights = profiles[row, known]
            profiles[row] = np.interp(knots, known, heights, period=parts) if len(known) else 0.0
        low = profiles.take(before, axis=1)
        cycles += low + share * (profiles.take(after, axis=1) - low)
    return cycles
