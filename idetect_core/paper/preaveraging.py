"""The paper's remedy for heavy tails: detect on the means of blocks of values."""

import numpy as np

from idetect_core.errors import InputError
from idetect_core.paper.problem import NOTHING, Problem, Scaled


def block_means(problem: Problem, size: int) -> Problem:
    starts = np.arange(0, problem.length, size)
    if len(starts) < problem.model.min_length:
        raise InputError(
            f"Averaging {problem.length} values in blocks of {size} leaves too few to analyse. "
            "Use a smaller pre-averaging scale."
        )

    def means(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, starts) / np.diff(starts, append=problem.length)

    return Problem(
        problem.model,
        Scaled(means(problem.data.values), 0.0, 1.0, problem.data.resolution),
        means(problem.times) / size if len(problem.times) else NOTHING,
        NOTHING,
        -(-problem.min_segment // size) + (problem.min_segment > 1),
    )


def middles(points: np.ndarray, size: int) -> np.ndarray:
    """Change-points among the blocks, each put in the middle of the last block before it."""
    return (points - 1) * size + (size + 1) // 2
