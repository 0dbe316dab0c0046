"""Bursts: brief excursions that recur. Together they are one term of the model, and not changes.

A burst starts at any row with a fixed probability, and goes on to the next row with another, so its
length is geometric. Its first value has a Cauchy distribution around the trend, and each later one
around the value before it.
"""

from math import log, pi

import numpy as np

BURSTS_COST = 4.0
"""Having bursts costs BURSTS_COST × log T. That is BIC's charge for four parameters: their rate,
their mean length and the two Cauchy scales."""


def _cauchy_cost(distances: np.ndarray, least_scale: float) -> float:
    """−2 log likelihood of draws from a Cauchy distribution around 0.

    Its scale is their median absolute value, and at least `least_scale`. As in every score, log 2π
    is left out for each draw.
    """
    if not len(distances):
        return 0.0
    scale = max(float(np.median(np.abs(distances))), least_scale)
    return float(np.sum(2 * np.log1p((distances / scale) ** 2) + 2 * log(scale) + log(pi / 2)))


def _bernoulli_cost(successes: int, trials: int) -> float:
    """−2 log likelihood of a sequence of Bernoulli trials, at its own share of successes."""
    counts = successes, trials - successes
    return sum(-2 * count * log(count / trials) for count in counts if count)


def burst_cost(rows: np.ndarray, errors: np.ndarray, sigma: float) -> float:
    """What it adds to the score that the values at these positions are in bursts.

    `errors` has every value's distance from the trend, and `sigma` is the noise in the same units.
    The cost is −2 log likelihood of where the bursts start, where they end, and their values.
    """
    length = len(errors)
    is_first = np.append(True, np.diff(rows) > 1)
    count = int(is_first.sum())
    of_starts = _bernoulli_cost(count, length - len(rows) + count)
    of_ends = _bernoulli_cost(count, len(rows))
    of_first_values = _cauchy_cost(errors[rows[is_first]], sigma)
    of_later_values = _cauchy_cost(np.diff(errors[rows])[~is_first[1:]], sigma)
    return of_starts + of_ends + of_first_values + of_later_values + BURSTS_COST * log(length)
