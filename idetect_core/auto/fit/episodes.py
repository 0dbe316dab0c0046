"""Brief excursions from which a series comes back."""

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.engine.fit import Fit

MOST_STAIRS = 12
"""The search may draw one excursion with so many changes."""


def episodes(fit: Fit, bends: np.ndarray, free: np.ndarray, sigma: float) -> np.ndarray:
    """For each change, the number of its episode from 1, or 0.

    Only the `free` take part. `sigma` is what a mean of the fit's values is judged against.
    """
    count, edges, times = len(fit.points), fit.edges, fit.time(fit.points - bends)
    numbers, found, each = np.zeros(count, np.int64), list[tuple[int, int]](), np.arange(count)
    sides = np.array([fit.evaluate(each + side, times) for side in (0, 1)])
    slopes = fit.evaluate(np.arange(count + 1), fit.time(edges[:-1]), 1)
    sides[:, ~free] = np.nan
    calm, sums = np.diff(edges), np.append(0, np.cumsum(fit.residuals))
    # How long the series stays away says nothing at its ends, where it is cut off.
    inner = np.concatenate(([edges[-1]], calm[1:-1], [edges[-1]]))
    for size in range(2, min(MOST_STAIRS, count) + 1):
        lengths = edges[size:-1] - edges[1:-size]
        first = np.flatnonzero(
            (lengths <= c.EPISODE_OF_SERIES * edges[-1])
            & (lengths <= c.EPISODE_OF_CALM * np.maximum(calm[:-size], calm[size:]))
            & (lengths < np.minimum(inner[:-size], inner[size:]))
        )
        if not len(first):
            continue
        # On both sides of each change: how far the line is from the earlier one, carried on.
        run, last = first[:, None] + np.arange(size), first + size - 1
        elapsed = times[run] - times[first, None]
        heights = sides[:, run] - (sides[0, first, None] + slopes[first, None] * elapsed)
        within = np.hstack((heights[1, :, :-1], heights[0, :, 1:]))
        peaks, least = np.abs(within).max(axis=1), c.RETURN_SHARES[0]
        away = np.minimum(within.max(axis=1), -within.min(axis=1)) < least * peaks
        # A small change before an episode is no part of it.
        away &= np.maximum(np.abs(heights[1, :, 0]), np.abs(heights[0, :, 1])) > least * peaks
        # Judged on the values nearby, since the fit may have left out a change further off.
        near = np.maximum(lengths[first], c.RETURN_WINDOW)
        early, late = np.minimum(calm[first], near), np.minimum(calm[last + 1], near)
        starts, ends = edges[first + 1], edges[last + 1]
        remains = heights[1, :, -1] + (sums[ends + late] - sums[ends]) / late
        remains -= (sums[starts] - sums[starts - early]) / early
        chance = c.RETURN_ERRORS * sigma * np.sqrt(1 / early + 1 / late)
        back = np.abs(remains) < np.clip(chance, *np.outer(c.RETURN_SHARES, peaks))
        back &= np.abs(slopes[last + 1] - slopes[first]) * elapsed[:, -1] < peaks / 3
        # What fades has the longest run of bends, and otherwise the shortest run will do.
        fades = bends[run[:, 1:]].all(axis=1)[away & back]
        found += zip(first[away & back], np.where(fades, -size, size), strict=True)
    number = 0
    for start, size in sorted(found):
        if not numbers[start]:
            number += 1
            numbers[start : start + abs(size)] = number
    return numbers
