"""Brief excursions from which a series comes back."""

import numpy as np

from idetect_core.auto import constants as c
from idetect_core.engine.fit import Fit


def episodes(fit: Fit, jumping: np.ndarray) -> np.ndarray:
    """For each change, the number of its episode from 1, or 0. Only the `jumping` take part."""
    count, edges = len(fit.points), fit.edges
    numbers, found = np.zeros(count, np.int64), []
    if count < 2:
        return numbers
    left, times = np.arange(count), fit.time(fit.points)
    jumps = fit.evaluate(left + 1, times) - fit.evaluate(left, times)
    # Bends and the user's own changes spoil any run that holds them.
    jumps[~jumping] = np.nan
    calm = np.diff(edges)
    # How long the series stays away says nothing at its ends, where it is cut off.
    inner = np.concatenate(([edges[-1]], calm[1:-1], [edges[-1]]))
    for size in range(2, min(c.MOST_EPISODE_CHANGES, count) + 1):
        heights = np.lib.stride_tricks.sliding_window_view(jumps, size).cumsum(axis=1)
        lengths, peaks = edges[size:-1] - edges[1:-size], np.abs(heights[:, :-1]).max(axis=1)
        away = np.all(heights[:, :-1] * heights[:, :1] > 0, axis=1)
        back = np.abs(heights[:, -1]) < c.EPISODE_REMAINS * peaks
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
