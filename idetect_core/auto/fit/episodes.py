"""Finding episodes: runs of changes that lead away from the line and soon back to it.

Every run of 2 to `MOST_CHANGES` neighbouring changes is tried. Its *heights* are the distances of
the line from the segment before the run, carried on with the slope that it ends with. Its *peak* is
the greatest absolute height. The run is an episode if

- it is brief, beside the series and beside the segments around it;
- the line keeps to one side during it;
- the slope afterwards is nearly the one before; and
- the level afterwards is the one before, to within the noise.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from idetect_core.auto.model import constants
from idetect_core.engine.fit import Fit
from idetect_core.lazy import lazy

MOST_CHANGES = 12
"""An episode has at most so many changes. The search may need that many to draw one excursion."""
MOST_TILT = 1 / 3
"""Over an episode's own duration, the change of slope across it moves the line by less than this
share of its peak."""
EPISODE_OF_CALM = 0.5
"""The longest episode, as a share of the longer of the two segments beside it."""
RETURN_WINDOW = 28
"""The fewest rows, where there are so many, whose mean gives the level beside an episode."""
RETURN_ERRORS = 4.0
"""The series has returned if its levels on the two sides agree to so many standard errors."""


class _Run(NamedTuple):
    """Neighbouring changes that would make an episode."""

    first: int
    """The index of its first change."""
    size: int
    """The number of its changes."""
    fades: bool
    """Whether all its changes but the first are bends, as when an effect dies away."""


@dataclass(frozen=True)
class _Line:
    """A fitted line. The fields are the arguments of `episodes`. Change j lies after segment j."""

    fit: Fit
    bends: np.ndarray
    free: np.ndarray
    sigma: float

    @lazy
    def times(self) -> np.ndarray:
        """The time of the first value after each jump, and of the last before each bend."""
        return self.fit.time(np.where(self.bends, self.fit.points - 1, self.fit.points))

    def _on_both_sides(self, derivative: int) -> np.ndarray:
        """Two rows: this derivative of the line just before each change, and just after it."""
        before = np.arange(len(self.times))
        return np.array(
            [self.fit.evaluate(each, self.times, derivative) for each in (before, before + 1)]
        )

    @lazy
    def sides(self) -> np.ndarray:
        """Two rows: the level just before each change, and just after it.

        They are NaN at a change that is not free, so that a run with one fails every test.
        """
        levels = self._on_both_sides(derivative=0)
        levels[:, ~self.free] = np.nan
        return levels

    @lazy
    def slopes(self) -> np.ndarray:
        """Two rows: the slope just before each change, and just after it."""
        return self._on_both_sides(derivative=1)

    @lazy
    def lengths(self) -> np.ndarray:
        """The number of values in each segment."""
        return np.diff(self.fit.edges)

    @lazy
    def residual_sums(self) -> np.ndarray:
        """The running sums of the residuals, starting with 0."""
        return np.append(0, np.cumsum(self.fit.residuals))

    def brief_runs(self, size: int) -> np.ndarray:
        """The first change of each run of `size` changes that is brief enough to be an episode."""
        edges, lengths = self.fit.edges, self.lengths
        whole = edges[-1]
        # Entry j is for the run from change j on, which lies between segments j and j + size.
        durations = edges[size:-1] - edges[1:-size]
        # An episode is briefer than both of its neighbours. The first and the last segment are cut
        # off and may really last for any time, so they always pass that test.
        uncut = np.concatenate(([whole], lengths[1:-1], [whole]))
        return np.flatnonzero(
            (durations <= constants.EPISODE_OF_SERIES * whole)
            & (durations <= EPISODE_OF_CALM * np.maximum(lengths[:-size], lengths[size:]))
            & (durations < np.minimum(uncut[:-size], uncut[size:]))
        )

    def level_returns(
        self, first: np.ndarray, last: np.ndarray, final_heights: np.ndarray, peaks: np.ndarray
    ) -> np.ndarray:
        """For the runs from the changes `first` to `last`, whether the level ends where it began.

        The line's height after each run is corrected by the mean residuals of the values nearby,
        since the fit may have left out a change further off. What remains has to be within
        `RETURN_ERRORS` standard errors of 0. Whatever the standard error, a remainder under the
        share `RETURN_SHARES.always` of the peak passes, and one over `RETURN_SHARES.never` fails.
        """
        starts, ends = self.fit.points[first], self.fit.points[last]
        window = np.maximum(ends - starts, RETURN_WINDOW)
        count_before = np.minimum(self.lengths[first], window)
        count_after = np.minimum(self.lengths[last + 1], window)
        sums = self.residual_sums
        residual_before = (sums[starts] - sums[starts - count_before]) / count_before
        residual_after = (sums[ends + count_after] - sums[ends]) / count_after
        remainder = final_heights + residual_after - residual_before
        by_chance = RETURN_ERRORS * self.sigma * np.sqrt(1 / count_before + 1 / count_after)
        limit = np.clip(
            by_chance, constants.RETURN_SHARES.always * peaks, constants.RETURN_SHARES.never * peaks
        )
        return np.abs(remainder) < limit

    def runs(self, size: int) -> list[_Run]:
        """The runs of `size` changes that pass every test. They may overlap."""
        first = self.brief_runs(size)
        if not len(first):
            return []
        last = first + size - 1
        # These arrays have a row for each run, and a column for each of its changes.
        members = first[:, None] + np.arange(size)
        elapsed = self.times[members] - self.times[first, None]
        carried_on = self.sides[0, first, None] + self.slopes[0, first, None] * elapsed
        heights_before, heights_after = self.sides[:, members] - carried_on

        # The heights at both ends of each segment within the run.
        inside = np.hstack((heights_after[:, :-1], heights_before[:, 1:]))
        peaks = np.abs(inside).max(axis=1)
        negligible = constants.RETURN_SHARES.always * peaks
        one_sided = np.minimum(inside.max(axis=1), -inside.min(axis=1)) < negligible
        # A small change before an episode is no part of it, so the first segment has to be away.
        first_height = np.maximum(np.abs(heights_after[:, 0]), np.abs(heights_before[:, 1]))
        tilt = np.abs(self.slopes[1, last] - self.slopes[0, first]) * elapsed[:, -1]
        passes = (
            one_sided
            & (first_height > negligible)
            & (tilt < MOST_TILT * peaks)
            & self.level_returns(first, last, heights_after[:, -1], peaks)
        )
        fades = self.bends[members[:, 1:]].all(axis=1)
        return [_Run(int(first[i]), size, bool(fades[i])) for i in np.flatnonzero(passes)]


def _preference(run: _Run) -> tuple[int, int]:
    """A key that sorts runs by their first change, and the best of those that begin together first.

    The best is the longest that fades, and if none does, the shortest.
    """
    return run.first, -run.size if run.fades else run.size


def episodes(fit: Fit, bends: np.ndarray, free: np.ndarray, sigma: float) -> np.ndarray:
    """For each change of a fit, the number from 1 of its episode, or 0 if it is in none.

    `bends` marks the changes that do not jump, and `free` those that may be part of an episode,
    which the user's own may not. A mean of n of the fit's values has the standard error
    `sigma` / √n.
    """
    line = _Line(fit, bends, free, sigma)
    sizes = range(2, min(MOST_CHANGES, len(fit.points)) + 1)
    runs = [run for size in sizes for run in line.runs(size)]
    numbers = np.zeros(len(fit.points), np.int64)
    number = 0
    for run in sorted(runs, key=_preference):
        if not numbers[run.first]:
            number += 1
            numbers[run.first : run.first + run.size] = number
    return numbers
