"""The paper's remedy for heavy tails: detect on the means of blocks of values.

The noise of a mean is nearer to Gaussian than that of a single value. The price is that a change is
placed only to within a block.
"""

import numpy as np

from idetect_core.errors import InputError
from idetect_core.paper.problem import NOTHING, Problem, Scaled


def block_means(problem: Problem, size: int) -> Problem:
    """The problem whose values are the means of each `size` values. The last block may be shorter.

    Raises InputError if that leaves too few values for the model.
    """
    starts = np.arange(0, problem.length, size)
    if len(starts) < problem.model.min_length:
        raise InputError(
            f"Averaging {problem.length} values in blocks of {size} leaves too few to analyse. "
            "Use a smaller pre-averaging scale."
        )

    def means(values: np.ndarray) -> np.ndarray:
        """The mean of each block of `values`."""
        return np.add.reduceat(values, starts) / np.diff(starts, append=problem.length)

    min_blocks = (problem.min_segment + size - 1) // size
    if problem.min_segment > 1:
        # One block to spare, so that the segments stay long enough when placed among the values.
        min_blocks += 1
    return Problem(
        problem.model,
        Scaled(means(problem.data.values), 0.0, 1.0, problem.data.resolution),
        means(problem.times) / size if len(problem.times) else NOTHING,
        NOTHING,
        min_blocks,
    )


def middles(points: np.ndarray, size: int) -> np.ndarray:
    """Change-points among blocks of `size` values, as change-points among the values.

    Each is put in the middle of the last block before it.
    """
    return (points - 1) * size + (size + 1) // 2
