"""Weighted least squares for many series at once, on one broken line and one set of regressors.

Each series gets a polynomial for each segment. In a continuous model, neighbouring segments meet at
a bend, and share their slope across a jump. With X for the polynomials' columns, W for the weights
and C for those constraints, the coefficients b of a series y solve

    X'WX b + C'm = X'Wy    and    C b = 0,

where m are Lagrange multipliers. The matrix is sparse and the same for every series, so it is
factorised once. Regressors are fitted to what the line leaves of them and of y (the theorem of
Frisch, Waugh and Lovell).

Positions count the values that are present.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from idetect_core.lazy import lazy
from idetect_core.models.base import LEVEL, SLOPE

RIDGE = 1e-12
"""This share of a segment's weight pulls its slope and curve to zero, so that a segment with too
few values still has a solution."""
COLLINEAR = 1e-7
"""A combination of regressors is dropped if the line and the others leave less than this share of
the largest one's size."""


class Solution(NamedTuple):
    """The fits of several series. Each array has a column for each series."""

    coefficients: np.ndarray
    """The line's coefficients, which the rows of `BrokenLine.basis` turn into levels."""
    regression: np.ndarray
    """What the regressors add at each position."""
    residuals: np.ndarray


@dataclass(frozen=True)
class BrokenLine:
    """The design that all series share. `times` and `weights` have an entry for each position."""

    times: np.ndarray
    weights: np.ndarray
    splits: np.ndarray
    """The first position of each segment but the first."""
    joins: np.ndarray
    """For each split: SLOPE if the segments meet there, LEVEL if they share their slope, and any
    other kind if they are free of each other."""
    terms: int
    """Of each polynomial: 1 for a level, 2 for a line and 3 for a parabola."""

    @lazy
    def _starts(self) -> np.ndarray:
        """The first position of each segment."""
        return np.append(0, self.splits)

    @lazy
    def durations(self) -> np.ndarray:
        """The time from each segment's first value to that of the next, or to the very last.

        A last segment of one value would have none, and gets the length of the last step.
        """
        ends = np.append(self.splits, len(self.times) - 1)
        durations = self.times[ends] - self.times[self._starts]
        return np.where(durations > 0, durations, np.diff(self.times)[-1])

    def basis(
        self, segments: np.ndarray, positions: np.ndarray, slope: bool = False
    ) -> sparse.csr_array:
        """Rows that turn the coefficients into each segment's value, or its slope, at a position.

        The position may lie outside the segment. A segment's columns are the powers of the time
        since its start, counted in its own duration so that they are all of one size.
        """
        durations = self.durations[segments, None]
        elapsed = (self.times[positions] - self.times[self._starts[segments]])[:, None] / durations
        powers = np.arange(self.terms)
        if slope:
            cells = powers * elapsed ** np.maximum(powers - 1, 0) / durations
        else:
            cells = elapsed**powers
        rows = np.repeat(np.arange(len(segments)), self.terms)
        columns = self.terms * segments[:, None] + powers
        shape = len(segments), self.terms * len(self._starts)
        return sparse.csr_array((cells.ravel(), (rows, columns.ravel())), shape)

    def _constraints(self) -> sparse.csr_array:
        """C: at a bend the two values agree, at the last position before it; at a jump the two
        slopes do."""
        blocks = []
        for kind in (SLOPE, LEVEL):
            left = np.flatnonzero(self.joins == kind)
            positions = self.splits[left] - 1
            earlier = self.basis(left, positions, slope=kind == LEVEL)
            later = self.basis(left + 1, positions, slope=kind == LEVEL)
            blocks.append(later - earlier)
        return sparse.csr_array(sparse.vstack(blocks))

    def solve(self, series: np.ndarray, regressors: np.ndarray) -> Solution:
        """Fit the line and the regressors to every column of `series`.

        Both arguments have a row for each position. `regressors` has a column for each regressor,
        and may have none. Every series gets its own coefficients for all of them.
        """
        positions = np.arange(len(self.times))
        design = self.basis(np.searchsorted(self.splits, positions, "right"), positions)
        weighted = design.T.multiply(self.weights).tocsr()
        ridge = np.outer(np.add.reduceat(self.weights, self._starts), np.full(self.terms, RIDGE))
        # Levels are not pulled to zero.
        ridge[:, 0] = 0
        normal = weighted @ design + sparse.diags(ridge.ravel())
        constraints = self._constraints()
        system = splu(sparse.bmat([[normal, constraints.T], [constraints, None]], "csc"))

        def line_through(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """The line's coefficients for each column, and the column's residuals."""
            zeros = np.zeros((constraints.shape[0], columns.shape[1]))
            coefficients = system.solve(np.vstack((weighted @ columns, zeros)))[: ridge.size]
            return coefficients, columns - design @ coefficients

        coefficients, residuals = line_through(series)
        if not regressors.shape[1]:
            return Solution(coefficients, np.zeros(series.shape), residuals)
        their_lines, their_residuals = line_through(regressors)
        roots = np.sqrt(self.weights)[:, None]
        # This is weighted least squares of the series' residuals on those of the regressors.
        effects = (np.linalg.pinv(roots * their_residuals, COLLINEAR) * roots.T) @ residuals
        return Solution(
            coefficients - their_lines @ effects,
            regressors @ effects,
            residuals - their_residuals @ effects,
        )
