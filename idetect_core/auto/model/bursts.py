"""Bursts: brief excursions that recur. Together they are one term of the model, and no changes.

A burst starts at any row, and goes on to the next row with a fixed chance. Its first value has a
Cauchy distribution around the trend, and each later one around the value before it.
"""

from math import log, pi

import numpy as np

BURSTS_COST = 4.0
"""Times log T, for having bursts: BIC's charge for their rate, their length and the two scales."""


def _cauchy_cost(distances: np.ndarray, least_scale: float) -> float:
    """−2 log likelihood at the scale that suits them, less log 2π each, as in every score."""
    if not len(distances):
        return 0.0
    scale = max(float(np.median(np.abs(distances))), least_scale)
    return float(np.sum(2 * np.log1p((distances / scale) ** 2) + 2 * log(scale) + log(pi / 2)))


def _bernoulli_cost(heads: int, tosses: int) -> float:
    """−2 log likelihood of these tosses at their own share of heads."""
    return sum(-2 * count * log(count / tosses) for count in (heads, tosses - heads) if count)


def burst_cost(rows: np.ndarray, errors: np.ndarray, sigma: float) -> float:
    """What it adds to the score that these rows are in bursts.

    `errors` has every value's distance from the trend, and `sigma` is the noise in the same units.
    """
    starts = np.diff(rows, prepend=-2) > 1
    count, length = int(starts.sum()), len(errors)
    places = _bernoulli_cost(count, length - len(rows) + count) + _bernoulli_cost(count, len(rows))
    firsts = _cauchy_cost(errors[rows[starts]], sigma)
    later = _cauchy_cost(np.diff(errors[rows])[~starts[1:]], sigma)
    return places + firsts + later + BURSTS_COST * log(length)
