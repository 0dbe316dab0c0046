"""All the columns, ready to be compared: their contrasts at any shared places.

A place `b` has `b` rows before it. `marks` says, for each place and column, whether the column may
jump there. A column with no `Filter` is plain, and the filter's contrast is then the CUSUM.
"""

from dataclasses import dataclass

import numpy as np

from idetect_core.engine.fit import edges_of
from idetect_core.lazy import lazy
from idetect_core.paper.selectors import FINE_STEP
from idetect_core.together import constants as c
from idetect_core.together import sums as kernels
from idetect_core.together.filtering import Filter
from idetect_core.together.sums import Limits


def neighbours(marks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each place and column, the numbers of the marked edges before and after it."""
    count, ends = len(marks), np.ones((1, marks.shape[1]), bool)
    marked, numbers = np.vstack((ends, marks, ends)), np.arange(count + 2)[:, None]
    before = np.maximum.accumulate(np.where(marked, numbers, 0))
    after = np.minimum.accumulate(np.where(marked, numbers, count + 1)[::-1])[::-1]
    return before[:-2], after[2:]


@dataclass(frozen=True, eq=False)
class Panel:
    sums: np.ndarray
    """Cumulative: of a plain column's values over its σ, and of another's forecast errors."""
    filters: dict[int, Filter]
    limits: Limits
    fluctuations: np.ndarray
    """Rows whose covariance is that of the columns' contrasts."""
    shortest: int

    @property
    def length(self) -> int:
        return len(self.sums) - 1

    @property
    def width(self) -> int:
        return self.sums.shape[1]

    @lazy
    def plain(self) -> np.ndarray:
        return ~np.isin(np.arange(self.width), list(self.filters))

    @lazy
    def _freedom(self) -> np.ndarray:
        freedom = np.full(self.width, self.length - 2.0)
        freedom[list(self.filters)] = [each.freedom for each in self.filters.values()]
        return freedom

    def candidates(self, step: int = FINE_STEP, share: float = c.CANDIDATE_SHARE) -> np.ndarray:
        """What Isolate-Detect finds at this share of the thresholds, and each column's changes."""
        largest, total, usual, *_ = self.limits
        lowered = self.limits._replace(
            largest=share * largest, total=usual + share * (total - usual)
        )
        found = np.zeros(self.length, bool)
        kernels.isolate(self.sums, np.ones(self.width), lowered, step, found)
        for each in self.filters.values():
            found[each.rows[each.splits]] = True
        return np.flatnonzero(found)

    def cusums(self, places: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """The signed contrasts of the `sums` at each place, between edges with these numbers."""
        edges, columns = edges_of(places, self.length), np.arange(self.width)
        start, end, middle = edges[first], edges[last], self.sums[places]
        left, right = places[:, None] - start, end - places[:, None]
        before, after = middle - self.sums[start, columns], self.sums[end, columns] - middle
        return (after / right - before / left) * np.sqrt(left * right / (end - start))

    def tilts(self, edges: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """What a straight line gains on the `sums`, between the edges with these numbers."""
        columns, start, end = np.arange(self.width), edges[first], edges[last]
        twice, length = np.zeros((len(edges), self.width)), (end - start).astype(float)
        kernels.moments(self.sums, edges, twice)
        early, late = self.sums[start, columns], self.sums[end, columns]
        between = twice[last, columns] - twice[first, columns] - early
        moment = (length - 1) / 2 * (early + late) - between
        return 12 * moment**2 / np.maximum(length * (length**2 - 1), 1)

    def contrasts(
        self,
        places: np.ndarray,
        marks: np.ndarray | None = None,
        sides: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> np.ndarray:
        """Signed, for each place and column that is marked, given the column's other marks.

        By default all are. `sides` are the marks' `neighbours`, if they are at hand.
        """
        if marks is None:
            numbers = np.arange(len(places))[:, None]
            marks, sides = np.ones((len(places), self.width), bool), (numbers, numbers + 2)
        found = self.cusums(places, *(sides or neighbours(marks)))
        for j, each in self.filters.items():
            if marks[:, j].any():
                found[marks[:, j], j] = each.contrasts(places[marks[:, j]])[0]
        return found

    def gains(self, contrasts: np.ndarray) -> np.ndarray:
        """Likelihood ratios. They are the squares, less what a σ from few values may add."""
        return self._freedom * np.log1p(contrasts**2 / self._freedom)

    def _heights(self, both: np.ndarray, *triples: np.ndarray) -> np.ndarray:
        out = np.empty(both.shape[1])
        kernels.heights(self.limits, np.ascontiguousarray(both), np.array(triples), out)
        return out

    def heights(self, places: np.ndarray, contrasts: np.ndarray) -> np.ndarray:
        """The higher of each place's two combinations, as a share of its squared threshold."""
        gains, edges = self.gains(contrasts), edges_of(places, self.length)
        both = np.array((gains.max(axis=1), gains.sum(axis=1)))
        return self._heights(both, edges[:-2], places, edges[2:])

    def profile(self, held: np.ndarray, lifted: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The largest and the sum of the squared contrasts of one more change, at every place.

        `weights` has a row for each segment between the `held` places.
        """
        edges, both = edges_of(held, self.length), np.zeros((2, self.length + 1))
        windows, plain = np.column_stack((edges[:-1], edges[1:])), weights * self.plain
        heard = plain.any(axis=1)
        kernels.profile(self.sums, windows[heard], plain[heard], both)
        for j, each in self.filters.items():
            if weights[:, j].any():
                squares = each.profile(held, lifted)[:-1] * weights[:, j].repeat(np.diff(edges))
                both[0, :-1], both[1, :-1] = (
                    np.maximum(both[0, :-1], squares),
                    both[1, :-1] + squares,
                )
        return both[:, :-1]

    def around(self, held: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For every place: the edges before and after it, and whether it leaves room to both."""
        edges, places = edges_of(held, self.length), np.arange(self.length)
        start, end = (side.repeat(np.diff(edges)) for side in (edges[:-1], edges[1:]))
        return start, end, np.minimum(places - start, end - places) >= self.shortest

    def openings(self, held: np.ndarray) -> np.ndarray:
        """The height of one more change at every place; −1 where there is no room for it."""
        (start, end, room), found = self.around(held), np.full(self.length, -1.0)
        both = self.profile(held, held[:0], np.ones((len(held) + 1, self.width)))
        found[room] = self._heights(both[:, room], start[room], np.flatnonzero(room), end[room])
        return found
