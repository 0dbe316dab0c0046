"""Rules that pick a count along a path, given the residual sum of squares at each count."""

import numpy as np

from idetect_core.paper.problem import Problem


def ssic(problem: Problem, rss: np.ndarray, sigma: float | None = None) -> np.ndarray:
    """The strengthened Schwarz criterion at every count; σ is estimated unless given."""
    charge = problem.penalty * np.arange(len(rss))
    if sigma is not None:
        return rss / sigma**2 + charge
    variance = np.maximum(rss / problem.length, problem.least_variance)
    return problem.length * np.log(variance) + charge


def steepest_drop(contrasts: np.ndarray, threshold: float) -> int:
    """Steepest Drop to Low Levels (Fryzlewicz, 2020): how many of the contrasts are changes."""
    kept = np.sort(contrasts[contrasts >= 0.3 * threshold])[::-1]
    if not len(kept) or kept[0] <= threshold:
        return 0
    low = kept[1:] <= threshold
    if not low.any():
        return len(kept)
    return int(np.argmax(np.where(low, -np.diff(np.log(kept)), -np.inf))) + 1
