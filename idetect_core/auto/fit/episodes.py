"""Brief excursions from which a series comes back."""

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.engine.fit import Fit


def episodes(fit: Fit, jumping: np.ndarray, sigma: float) -> np.ndarray:
    """For each change, the number of its episode from 1, or 0.

    Only the `jumping` take part. `sigma` is what a mean of the fit's values is judged against.
    """
    count, edges = len(fit.points), fit.edges
    numbers, found = np.zeros(count, np.int64), []
    # Bends and the user's own changes spoil any run that holds them.
    jumps = np.where(jumping, fit.jumps, np.nan)
    calm, sums = np.diff(edges), np.append(0, np.cumsum(fit.residuals))
    # How long the series stays away says nothing at its ends, where it is cut off.
    inner = np.concatenate(([edges[-1]], calm[1:-1], [edges[-1]]))
    for size in range(2, min(c.MOST_EPISODE_CHANGES, count) + 1):
        heights = np.lib.stride_tricks.sliding_window_view(jumps, size).cumsum(axis=1)
        lengths, peaks = edges[size:-1] - edges[1:-size], np.abs(heights[:, :-1]).max(axis=1)
        away = np.all(heights[:, :-1] * heights[:, :1] > 0, axis=1)
        # Judged on the values nearby, since the fit may have left out a change further off.
        near = np.maximum(lengths, c.RETURN_WINDOW)
        early, late = np.minimum(calm[:-size], near), np.minimum(calm[size:], near)
        starts, ends = edges[1:-size], edges[size:-1]
        remains = heights[:, -1] + (sums[ends + late] - sums[ends]) / late
        remains -= (sums[starts] - sums[starts - early]) / early
        chance = c.RETURN_ERRORS * sigma * np.sqrt(1 / early + 1 / late)
        back = np.abs(remains) < np.clip(chance, *np.outer(c.RETURN_SHARES, peaks))
        brief = (
            (lengths <= c.EPISODE_OF_SERIES * edges[-1])
            & (lengths <= c.EPISODE_OF_CALM * np.maximum(calm[:-size], calm[size:]))
            & (lengths < np.minimum(inner[:-size], inner[size:]))
        )
        found += [(first, size) for first in np.flatnonzero(away & back & brief)]
    number = 0
    for first, size in sorted(found):
        if not numbers[first]:
            number += 1
            numbers[first : first + size] = number
    return numbers
