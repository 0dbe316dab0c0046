"""Rules that choose how many change-points of a solution path to keep."""

import numpy as np

from idetect_core.paper.problem import Problem

LOWEST_CONTRAST = 0.3
"""`steepest_drop` ignores contrasts under this share of the threshold. Among the smallest, the
logarithms would drop steeply by chance.
"""


def ssic(problem: Problem, rss: np.ndarray, sigma: float | None = None) -> np.ndarray:
    """The strengthened Schwarz information criterion at every count; the least is the best.

    `rss[k]` is the residual sum of squares with k change-points. For T values the criterion is

        T log(rss[k] / T) + k × penalty    if the noise level is unknown,
        rss[k] / σ² + k × penalty          if `sigma` is given,

    where the penalty is (log T)^1.01 for each parameter of a change.
    """
    penalties = problem.penalty * np.arange(len(rss))
    if sigma is not None:
        return rss / sigma**2 + penalties
    variance = np.maximum(rss / problem.length, problem.least_variance)
    return problem.length * np.log(variance) + penalties


def steepest_drop(contrasts: np.ndarray, threshold: float) -> int:
    """How many of the `contrasts` are changes, by Steepest Drop to Low Levels (Fryzlewicz, 2020).

    Sort them from the largest. Of the steps that land at or below `threshold`, take the one in
    which the logarithm falls most. The contrasts before that step are changes. There are none if
    the largest does not pass the threshold.
    """
    falling = np.sort(contrasts[contrasts >= LOWEST_CONTRAST * threshold])[::-1]
    if not len(falling) or falling[0] <= threshold:
        return 0
    lands_low = falling[1:] <= threshold
    if not lands_low.any():
        return len(falling)
    drops = -np.diff(np.log(falling))
    return int(np.argmax(np.where(lands_low, drops, -np.inf))) + 1
