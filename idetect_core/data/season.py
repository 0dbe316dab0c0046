"""Daily, weekly and yearly cycles: finding a clear one, and estimating its shape.

This is the classical decomposition with clipped means, so that a step or a spike hardly leaks
into the cycle. The shape is the same in every period.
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


def _deviations(values: np.ndarray, places: np.ndarray, parts: int) -> pd.DataFrame:
    """Means per period (rows) and part of it (columns), less their moving average over a period."""
    seen = ~np.isnan(values)
    cells = places[seen].astype(np.int64)
    size = (int(places[-1]) // parts + 1) * parts
    counts = np.bincount(cells, minlength=size)
    means = pd.Series(np.bincount(cells, values[seen], size) / np.where(counts, counts, np.nan))
    trend = means.rolling(parts, center=True, min_periods=1).mean()
    if parts % 2 == 0:
        trend = (trend + trend.shift(-1)) / 2
    # Near the ends the window is one-sided, and would take a trend for part of the cycle.
    trend.iloc[: parts // 2] = trend.iloc[int(places[-1]) + 1 - parts // 2 :] = np.nan
    return pd.DataFrame((means - trend).to_numpy().reshape(-1, parts))


def _clipped(table: pd.DataFrame) -> pd.DataFrame:
    centre = table.median()
    errors = (table - centre).to_numpy()
    sizes = np.abs(errors[~np.isnan(errors)])
    reach = 2.5 * np.quantile(sizes, 0.75) if len(sizes) else 0.0
    return pd.DataFrame(centre.to_numpy() + np.clip(errors, -reach, reach))


def _places(positions: np.ndarray, period: float, parts: int) -> np.ndarray:
    """Positions counted in parts of a period; an observation stands mid-way in its step."""
    return (positions + 0.5) * (parts / period)


def _shape(values: np.ndarray, positions: np.ndarray, period: float, parts: int) -> np.ndarray:
    places, cycle = _places(positions, period, parts), np.zeros(len(values))
    # The second round corrects for gaps in the moving average and for the interpolation.
    for _ in range(2):
        means = _clipped(_deviations(values - cycle, places, parts)).mean().dropna()
        if len(means):
            profile = means.to_numpy() - means.mean()
            cycle += np.interp(places % parts, means.index + 0.5, profile, period=parts)
    return cycle


def _repeats(values: np.ndarray, positions: np.ndarray, period: float, parts: int) -> bool:
    """An F test of the parts' means, counting only three degrees of freedom per period.

    A random walk has about that many, so slow swings are not taken for a cycle.
    """
    from scipy.special import fdtri

    table = _clipped(_deviations(values, _places(positions, period, parts), parts))
    counts, means = table.count(), table.mean()
    used = int((counts > 0).sum())
    spare = int(counts.sum()) - used
    if used < 2 or spare < used:
        return False
    between = (counts * (means - means.mean()) ** 2).sum() / (used - 1)
    within = ((table - means) ** 2).sum().sum() / spare
    freedom = min(used - 1, 3)
    return bool(between > fdtri(freedom, freedom * spare / used, 0.999) * (within + 1e-24))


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
    names, total = [], np.zeros(len(values))
    for name, period, most in candidates:
        parts = min(int(period + 1e-6), most)
        if parts < 2 or positions[-1] + 1 < LEAST_PERIODS * period - 1:
            continue
        if _repeats(rest, positions, period, min(parts, 7 if name == "weekly" else 12)):
            cycle = _shape(rest, positions, period, parts)
            steps = np.abs(np.diff((rest - cycle)[~np.isnan(rest)]))
            if cycle.var() > LEAST_SHARE * np.median(steps) ** 2:
                names.append(name)
                rest, total = rest - cycle, total + cycle
    return Cycle(tuple(names), scale * total) if names else None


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
    return Cycle((f"{period}-step",), scale * _shape(rest, positions, period, period))
