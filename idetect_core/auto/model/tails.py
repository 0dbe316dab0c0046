"""A rival to the jumps of a random walk: none, and steps with heavy tails, as prices have."""

import numpy as np
from scipy.special import betaln

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.outliers import surprises
from idetect_core.auto.model.reading import Reading, unchanged
from idetect_core.models.base import SLOPE


def student_cost(squares: np.ndarray, freedom: float, least: float) -> float:
    """−2 log likelihood of errors with these squares, at the best variance from `least` on."""
    variance = max(float(np.median(squares)), least)
    for _ in range(c.MOST_ROUNDS):
        # A step of expectation–maximisation, with the weights normalised.
        weights = 1 / (freedom + squares / variance)
        variance = max(float(np.average(squares, weights=weights)), least)
    spread = np.log(freedom * variance) + 2 * betaln(0.5, freedom / 2)
    return float(np.sum(spread + (freedom + 1) * np.log1p(squares / (freedom * variance))))


def _tail_gain(reading: Reading) -> float:
    """How much better Student's t suits the forecast errors than the normal distribution does."""
    squares = surprises(reading).news[reading.stage.rows] ** 2
    least = (reading.stage.least_noise / reading.sigma) ** 2
    return float(np.sum(squares + np.log(2 * np.pi))) - student_cost(squares, c.STEP_FREEDOM, least)


def heavy_walk_score(reading: Reading) -> float:
    """Of a walk with Student-t steps, as the rival of a reading with jumps in a noise with memory.

    What such tails would gain for the reading itself is no argument against its jumps.
    """
    if not (reading.noise.remembers and np.any(reading.kinds != SLOPE)):
        return np.inf
    walk = unchanged(reading.stage, reading.shape, (c.STEP_NOISE,))
    return walk.score - _tail_gain(walk) + max(_tail_gain(reading), 0.0)
