"""Rough standard errors of what the parts of a total did at its changes.

They serve only to keep a part that did not move from being named in a breakdown's sentences. Every
array of errors has a row for each change of the total, or for each of its segments, and a column
for each part.

The *answer* has the total's reported changes. Its `drawn` line, and the parts' `line`, also have
any changes that are under the user's smallest size. A *split* is the number of values before a
change. A *size* is the level, or for a bend the slope, after a change less that before it. A
*typical step* is the median time from one row to the next.

A *jump* is a change of level, and a *bend* one of slope alone. A known event with an end is *held
out* of the fit. The *usual* positions are those of values that are neither held out nor outliers.
Under a flat total, a part may have a *steady slope*, which is common to all its segments. The parts
are fitted against *stretched time*. That is plain time, or ∫ y dt if the total y is a growth curve.
A part's *portion* is its share of any difference between the total's figure and the parts' sum.
"""

from dataclasses import dataclass

import numpy as np

from idetect_core.analysis.parts_fit import PartsFit, lag_one_correlations
from idetect_core.lazy import lazy
from idetect_core.models.base import SLOPE

LEAST_ERROR = 1e-11
"""A standard error is at least this share of the parts' largest value, to cover rounding."""
NEIGHBOURS = 14
"""A jump is checked against so many values on each side, which is two weeks of daily ones."""
CLEAR_MISFIT = 2.0
"""The values beside a jump contradict it if they differ by more than so many standard errors."""


@dataclass(frozen=True)
class PartErrors:
    """The standard errors of the figures of this fit of the parts."""

    fit: PartsFit

    @lazy
    def _residuals(self) -> np.ndarray:
        """The parts' residuals at the usual positions, in units of `fit.residual_unit`."""
        return np.asarray(self.fit.solution.residuals[self.fit.usual] / self.fit.residual_unit)

    def _errors_from_slopes(self) -> np.ndarray:
        """What the steady slopes add to the standard error of each part's jump at each change.

        A slope b takes b × d off a jump, where d is the time between the centres of the two
        segments. So its error adds that error × d. The slopes need not add up to 0, and a part's
        portion of their sum × d comes back to it. That is no move of its own, and counts as error.
        """
        slopes, errors = self.fit.steady
        left = self.fit.left_segments
        # Under flat levels, the times' own fit is each segment's mean time.
        centres = self.fit.fit_of_times.coefficients[:: self.fit.line.terms]
        per_time = np.hypot(errors, self.fit.portions * slopes.sum())
        return np.asarray(np.abs(centres[left + 1] - centres[left]) * per_time)

    def misfits(self, sizes: np.ndarray) -> np.ndarray:
        """How much of each of these jumps the part's values just beside the change do not show.

        A part that moved at another time, unseen in the total, gets a jump that its residuals take
        back: their mean just after the change less that just before, d, goes against the jump. The
        misfit is the amount by which it does, less any by which the total's d goes the same way.

        It is 0 unless it is over `CLEAR_MISFIT` standard errors σ √(1/m + 1/n). There m and n count
        the values on the two sides, and σ² is half the mean square of the differences of successive
        residuals. It is 0 for bends and held-out events too.
        """
        answer = self.fit.answer
        residuals = self._residuals
        noise = np.sqrt((np.diff(residuals, axis=0) ** 2).sum(axis=0) / (2 * len(residuals)))
        edges = np.searchsorted(self.fit.usual, answer.drawn.edges)
        is_jump = (answer.kinds != SLOPE) & ~np.isin(answer.splits, answer.analysis.held_out_edges)
        misfits = np.zeros(sizes.shape)
        for change in np.flatnonzero(is_jump):
            left = self.fit.left_segments[change]
            first, split, end = edges[left : left + 3]
            before = residuals[first:split][-NEIGHBOURS:]
            after = residuals[split:end][:NEIGHBOURS]
            if len(before) and len(after):
                steps = after.mean(axis=0) - before.mean(axis=0)
                against = -np.sign(sizes[change])
                misfit = against * steps - np.maximum(against * steps.sum(), 0)
                errors = noise * np.sqrt(1 / len(before) + 1 / len(after))
                misfits[change] = np.where(misfit > CLEAR_MISFIT * errors, misfit, 0.0)
        return self.fit.residual_unit * misfits

    @lazy
    def _mean_errors(self) -> np.ndarray:
        """The standard error of a mean, for each segment of n values and each part.

        It is σ √((1 + φ) / (1 − φ) / n), but at most σ. Here φ is the lag-one correlation of the
        part's residuals over the whole series, and at least 0. n counts all the segment's values,
        while σ and φ come from the usual ones.

        A segment's σ² is (RSS + s²) / (degrees of freedom + 1), where s² is the part's mean squared
        residual over the whole series. The extra term gives an estimate even for a segment that is
        fitted exactly.
        """
        fit = self.fit
        edges = fit.answer.drawn.edges
        residuals = self._residuals
        squares = np.zeros(fit.values.shape)
        squares[fit.usual] = residuals**2
        sums = np.add.reduceat(squares, edges[:-1]) + (residuals**2).mean(axis=0)
        freedom = np.maximum(np.diff(np.searchsorted(fit.usual, edges)) - fit.line.terms, 0)
        phi = lag_one_correlations(residuals)
        independent_values = np.maximum(np.diff(edges)[:, None] * (1 - phi) / (1 + phi), 1)
        variances = sums / (freedom + 1)[:, None] / independent_values
        least = LEAST_ERROR * np.abs(fit.values[fit.usual]).max()
        return np.asarray(np.maximum(fit.residual_unit * np.sqrt(variances), least))

    @lazy
    def _turn_errors(self) -> np.ndarray:
        """The standard error of each part's change of slope in stretched time, at each change.

        The variances of the two sides add up. The slope at the end of a polynomial with p terms has
        the variance p² (p² − 1)² σ² / (3 n d²), where d is the segment's duration. For a line that
        is 12 σ² / (n d²).
        """
        line = self.fit.line
        left = self.fit.left_segments
        factor = line.terms**2 * (line.terms**2 - 1) ** 2 / 3
        errors = np.sqrt(factor) * self._mean_errors / line.durations[:, None]
        return np.asarray(np.hypot(errors[left], errors[left + 1]))

    def of_turns(self) -> np.ndarray:
        """The standard error of each part's change of slope at each change, in the data's own
        units per typical step."""
        return np.asarray(self._turn_errors * self.fit.stretch[self.fit.answer.splits, None])

    def of_sizes(self) -> np.ndarray:
        """A rough standard error of each part's size at each change.

        There is a row for each change of the answer, and a column for each part.

        The variances of the two sides add up. A polynomial with p terms through n values with noise
        variance σ² has the variance p² σ² / n at its end. A steady slope adds to that. A bend has
        the error of a change of slope. A held-out event compares two means, and has their error.
        """
        splits = self.fit.answer.splits
        left = self.fit.left_segments
        of_means = np.hypot(self._mean_errors[left], self._mean_errors[left + 1])
        of_jumps = np.hypot(self.fit.line.terms * of_means, self._errors_from_slopes())
        # The corner of a bend is the last value before its split.
        of_bends = self._turn_errors * self.fit.slope_units(splits - 1)
        bends = self.fit.answer.kinds == SLOPE
        events = np.isin(splits, self.fit.answer.analysis.held_out_edges)
        return np.select([bends[:, None], events[:, None]], [of_bends, of_means], of_jumps)
