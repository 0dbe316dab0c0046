"""Daily, weekly and yearly cycles: which of them a series clearly has.

`values` has a row for each series. They share their times, and none bears on another's cycle.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from idetect_core.data.decomposition import (
    changes_of,
    counts_of,
    deviations,
    means_of,
    medians,
    shapes,
)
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


def _places(positions: np.ndarray, period: float, parts: int) -> np.ndarray:
    """Positions counted in parts of a period; an observation stands mid-way in its step."""
    return (positions + 0.5) * (parts / period)


def _repeats(values: np.ndarray, positions: np.ndarray, period: float, parts: int) -> np.ndarray:
    """The series that pass an F test of the parts' means, with three degrees of freedom a period.

    A random walk has about that many, so slow swings are not taken for a cycle.
    """
    tables = deviations(values, _places(positions, period, parts), parts, faint=False)
    counts, means = counts_of(tables), means_of(tables)
    used = np.count_nonzero(counts, axis=1)
    spare = counts.sum(axis=1) - used
    apart = counts * (means - means_of(means)[:, None]) ** 2
    between = np.nansum(apart, axis=1) / np.maximum(used - 1, 1)
    within = np.nansum((tables - means[:, None]) ** 2, axis=1).sum(axis=1) / np.maximum(spare, 1)
    # Four is under every critical value; most series end here, without the slow import.
    rows = np.flatnonzero((used >= 2) & (spare >= used) & (between > 4 * within))
    if not len(rows):
        return rows
    from scipy.special import fdtri

    freedom = np.minimum(used[rows] - 1, 3)
    critical = fdtri(freedom, freedom * spare[rows] / used[rows], 0.998)
    return rows[between[rows] > critical * (within[rows] + 1e-24)]


def _candidates(spacing: Spacing) -> list[tuple[str, float, int]]:
    if spacing.months:
        return [("yearly", 12 / spacing.months, 12)]
    if spacing.seconds:
        return [(name, length / spacing.seconds, most) for name, length, most in CLOCK_CYCLES]
    return []


def _standardised(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    centred = values - medians(values)
    scales = np.fmax.reduce(np.abs(centred), axis=1, initial=1e-300)
    return centred / scales[:, None], scales


def find_cycles(values: Sequence[np.ndarray], spacing: Spacing) -> list[Cycle | None]:
    """For each dated series the sum of its clear calendar cycles, if it has any."""
    candidates, length = _candidates(spacing), len(values[0])
    cycles: list[Cycle | None] = [None] * len(values)
    if not candidates:
        return cycles
    positions = np.arange(length, dtype=float) if spacing.positions is None else spacing.positions
    if positions[-1] > 50 * length:
        return cycles
    rest, scales = _standardised(np.array(values))
    for name, period, most in candidates:
        parts = min(int(period + 1e-6), most)
        if parts < 2 or positions[-1] + 1 < LEAST_PERIODS * period - 1:
            continue
        rows = _repeats(rest, positions, period, min(parts, 7 if name == "weekly" else 12))
        if not len(rows):
            continue
        found = shapes(rest[rows], _places(positions, period, parts), parts)
        steps = medians(np.abs(changes_of(rest[rows] - found)[0]))[:, 0]
        for index in np.flatnonzero(found.var(axis=1) > LEAST_SHARE * steps**2):
            row, shape = rows[index], found[index]
            rest[row] -= shape
            known = cycles[row] or Cycle((), np.zeros(length), 0)
            total = known.values + scales[row] * shape
            cycles[row] = Cycle((*known.names, name), total, known.parameters + parts - 1)
    return cycles


def cycles_of_period(values: Sequence[np.ndarray], spacing: Spacing, period: int) -> list[Cycle]:
    """For each series the cycle that repeats every `period` steps."""
    positions, length = spacing.positions, len(values[0])
    if positions is None or positions[-1] > 50 * length:
        positions = np.arange(length, dtype=float)
    if positions[-1] + 1 < 2 * period:
        raise InputError(
            f"A period of {period} does not fit twice into this series. "
            "Set a shorter period, or switch the cycle off."
        )
    rest, scales = _standardised(np.array(values))
    found = shapes(rest, _places(positions, period, period), period)
    return [
        Cycle((f"{period}-step",), scale * shape, period - 1)
        for scale, shape in zip(scales, found, strict=True)
    ]
