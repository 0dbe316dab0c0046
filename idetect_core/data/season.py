"""Daily, weekly and yearly cycles: finding a clear one, and estimating its shape.

This is the classical decomposition made on a series whose steps are closed up and whose spikes
are clipped, so that they do not leak into the cycle. The shape is the same in every period.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from idetect_core.data.timeline import DAY, Spacing
from idetect_core.errors import InputError

CLOCK_CYCLES = (("daily", DAY, 96), ("weekly", 7 * DAY, 168), ("yearly", 365.2425 * DAY, 52))
"""Name, seconds, and the most parts into which a period is divided."""
LEAST_PERIODS = 3
LEAST_SHARE = 0.1
"""A cycle with less than this share of the noise's variance is not worth removing."""


@dataclass(frozen=True)
class Cycle:
    names: tuple[str, ...]
    values: np.ndarray
    """For every row, missing ones too."""
    parameters: int


def _column_medians(table: np.ndarray) -> np.ndarray:
    """Ignoring NaN, and NaN for an empty column."""
    ordered, counts = np.sort(table, axis=0), np.count_nonzero(~np.isnan(table), axis=0)
    columns = np.arange(table.shape[1])
    return (ordered[(counts - 1) // 2, columns] + ordered[counts // 2 * (counts > 0), columns]) / 2


def _column_means(table: np.ndarray) -> np.ndarray:
    counts = np.count_nonzero(~np.isnan(table), axis=0)
    return np.nansum(table, axis=0) / np.where(counts, counts, np.nan)


def _surprises(table: np.ndarray) -> tuple[np.ndarray, float]:
    """Each cell less its column's median, and the upper quartile of their sizes."""
    errors = table - _column_medians(table)
    sizes = np.sort(np.abs(errors[~np.isnan(errors)]))
    return errors, float(sizes[3 * len(sizes) // 4]) if len(sizes) else 0.0


def _without_steps(means: np.ndarray, parts: int) -> np.ndarray:
    """Close up the jumps that are far from the usual change at that point of the period."""
    filled = np.flatnonzero(~np.isnan(means))
    changes, spans = np.full((2, len(means)), np.nan)
    changes[filled[1:]], spans[filled[1:]] = np.diff(means[filled]), np.diff(filled)
    # Across an unusual gap, an unusual change is to be expected.
    changes[_surprises(spans.reshape(-1, parts))[0].ravel() != 0] = np.nan
    errors, typical = _surprises(changes.reshape(-1, parts))
    return means - np.cumsum(np.where(np.abs(errors) > 4 * typical, errors, 0.0))


def _moving_average(means: np.ndarray, parts: int) -> np.ndarray:
    """Over one period, and carried on in a straight line where that runs past an end."""
    seen, half = ~np.isnan(means), parts // 2

    def windows(values: np.ndarray) -> np.ndarray:
        totals = np.concatenate(([0], np.cumsum(values)))
        sums = totals[parts:] - totals[:-parts]
        return sums if parts % 2 else sums[1:] + sums[:-1]

    counts = windows(seen)
    middle = windows(np.where(seen, means, 0.0)) / np.where(counts, counts, np.nan)
    run, reach = min(parts, len(middle) - 1), np.arange(1, half + 1)
    head = middle[0] - (middle[run] - middle[0]) / run * reach[::-1]
    tail = middle[-1] + (middle[-1] - middle[-1 - run]) / run * reach
    return np.concatenate((head, middle, tail))


def _deviations(
    values: np.ndarray, places: np.ndarray, parts: int, faint: bool = False
) -> np.ndarray:
    """Means per period (rows) and part of it (columns), less steps, trend and wild values.

    Where the cycle is `faint`, a moving median follows the steps better than closing them does.
    """
    seen, used = ~np.isnan(values), int(places[-1]) + 1
    cells, size = places[seen].astype(np.int64), -(-used // parts) * parts
    counts = np.bincount(cells, minlength=size)
    means = np.bincount(cells, values[seen], size) / np.where(counts, counts, np.nan)
    if faint:
        trend = pd.Series(means[:used]).rolling(parts | 1, center=True, min_periods=1).median()
        means[:used] -= trend.to_numpy()
        means[: parts // 2] = means[used - parts // 2 :] = np.nan
    else:
        means = _without_steps(means, parts)
        means[:used] -= _moving_average(means[:used], parts)
    table = means.reshape(-1, parts)
    errors, typical = _surprises(table)
    return table - errors + np.clip(errors, -3 * typical, 3 * typical)


def _places(positions: np.ndarray, period: float, parts: int) -> np.ndarray:
    """Positions counted in parts of a period; an observation stands mid-way in its step."""
    return (positions + 0.5) * (parts / period)


def _shape(values: np.ndarray, positions: np.ndarray, period: float, parts: int) -> np.ndarray:
    places, cycle = _places(positions, period, parts), np.zeros(len(values))
    # Later rounds correct for gaps, for what steps have left behind, and for the interpolation.
    for faint in (False, False, True, True, True):
        means = _column_means(_deviations(values - cycle, places, parts, faint))
        known = np.flatnonzero(~np.isnan(means))
        if len(known):
            profile = means[known] - means[known].mean()
            cycle += np.interp(places % parts, known + 0.5, profile, period=parts)
    return cycle


def _repeats(values: np.ndarray, positions: np.ndarray, period: float, parts: int) -> bool:
    """An F test of the parts' means, counting only three degrees of freedom per period.

    A random walk has about that many, so slow swings are not taken for a cycle.
    """
    table = _deviations(values, _places(positions, period, parts), parts)
    counts, means = np.count_nonzero(~np.isnan(table), axis=0), _column_means(table)
    used = np.count_nonzero(counts)
    spare = counts.sum() - used
    if used < 2 or spare < used:
        return False
    between = np.nansum(counts * (means - np.nanmean(means)) ** 2) / (used - 1)
    within = np.nansum((table - means) ** 2) / spare
    if not between > 4 * within:
        # Under every critical value; most series end here, without the slow import.
        return False
    from scipy.special import fdtri

    freedom = min(used - 1, 3)
    return bool(between > fdtri(freedom, freedom * spare / used, 0.998) * (within + 1e-24))


def _candidates(spacing: Spacing) -> list[tuple[str, float, int]]:
    if spacing.months:
        return [("yearly", 12 / spacing.months, 12)]
    if spacing.seconds:
        return [(name, length / spacing.seconds, most) for name, length, most in CLOCK_CYCLES]
    return []


def _standardised(values: np.ndarray) -> tuple[np.ndarray, float]:
    centred = values - np.nanmedian(values)
    scale = max(float(np.nanmax(np.abs(centred))), 1e-300)
    return centred / scale, scale


def find_cycle(values: np.ndarray, spacing: Spacing) -> Cycle | None:
    """The sum of the clear calendar cycles of a dated series, if it has any."""
    candidates = _candidates(spacing)
    if not candidates:
        return None
    positions = (
        np.arange(len(values), dtype=float) if spacing.positions is None else spacing.positions
    )
    if positions[-1] > 50 * len(values):
        return None
    rest, scale = _standardised(values)
    names, total, parameters = [], np.zeros(len(values)), 0
    for name, period, most in candidates:
        parts = min(int(period + 1e-6), most)
        if parts < 2 or positions[-1] + 1 < LEAST_PERIODS * period - 1:
            continue
        if _repeats(rest, positions, period, min(parts, 7 if name == "weekly" else 12)):
            cycle = _shape(rest, positions, period, parts)
            steps = np.abs(np.diff((rest - cycle)[~np.isnan(rest)]))
            if cycle.var() > LEAST_SHARE * np.median(steps) ** 2:
                names.append(name)
                rest, total, parameters = rest - cycle, total + cycle, parameters + parts - 1
    return Cycle(tuple(names), scale * total, parameters) if names else None


def cycle_of_period(values: np.ndarray, spacing: Spacing, period: int) -> Cycle:
    """The cycle that repeats every `period` steps."""
    positions = spacing.positions
    if positions is None or positions[-1] > 50 * len(values):
        positions = np.arange(len(values), dtype=float)
    if positions[-1] + 1 < 2 * period:
        raise InputError(
            f"A period of {period} does not fit twice into this series. "
            "Set a shorter period, or switch the cycle off."
        )
    rest, scale = _standardised(values)
    return Cycle((f"{period}-step",), scale * _shape(rest, positions, period, period), period - 1)
