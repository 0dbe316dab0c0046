"""A table's changes at one count, with all that the outputs say of them, in time order.

A *place* or *split* is the number of the table's analysed rows before a change, and a
*change-point* the number of all its rows, empty and ignored ones included. A *move* is one column's
part in a change. `change` numbers the shown changes from 0, and `column` the usable columns.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from idetect_core.analysis.answer import USUAL_LEVEL, Answer
from idetect_core.analysis.history import Change, Earlier, partners
from idetect_core.auto.model.changes import NO_CHANGES, Changes, Origin
from idetect_core.auto.model.constants import STRONG
from idetect_core.lazy import lazy
from idetect_core.together import dating
from idetect_core.together.analysis import TableAnalysis
from idetect_core.together.moves import Move, Support, moved_at
from idetect_core.together.naming import possible_movers

NO_PARTNER = -1
"""Stands for the number of the earlier change, where a change is new."""


class InColumn(NamedTuple):
    """A move, as a change of its column alone. That is where its size is measured."""

    answer: Answer
    """The column as one series, with a line through all the changes at which it moved."""
    change: int
    """Which of that series' changes the move is."""

    @property
    def size(self) -> float:
        """By how much the level or the slope changed, in the column's own units."""
        return float(self.answer.measures.size[self.change])


def signed_name(name: object, size: float) -> str:
    """A column's name after the sign of its move, such as "+temp". An update compares these."""
    return f"{'+' if size > 0 else '-'}{name}"


@dataclass(frozen=True, eq=False)
class TableAnswer:
    """An analysis with the first `count` changes of its solution path.

    Unless its docstring says otherwise, an array has one entry for each change. What the `Answer`
    of one series has too goes by the same name, so the same code makes the tables of both.
    """

    analysis: TableAnalysis
    count: int

    @classmethod
    def of(cls, analysis: TableAnalysis) -> "TableAnswer":
        """The answer with the changes that the analysis chose."""
        return cls(analysis, analysis.chosen_count)

    @lazy
    def changes(self) -> Changes:
        """The table of the changes that are shown."""
        return self.analysis.first(self.count).merged_with(NO_CHANGES)

    @lazy
    def _fitted(self) -> Changes:
        """The changes that are shown, and all others that were found, in time order.

        Sizes and dates are measured among these. A change that a low count hides is still in the
        data, and would otherwise be added to its neighbour.
        """
        return self.changes.merged_with(self.analysis.found)

    @lazy
    def _support(self) -> dict[int, Support]:
        """The strength and the moves of each of the `_fitted` changes, by its place."""
        return self.analysis.support_of(self._fitted)

    @property
    def splits(self) -> np.ndarray:
        """The number of analysed rows before each change."""
        return self.changes.places

    @lazy
    def change_points(self) -> np.ndarray:
        """The number of rows before each change, empty and ignored rows included."""
        return self.analysis.data.change_points(self.splits)

    @property
    def kinds(self) -> np.ndarray:
        """LEVEL if all its columns jump, SLOPE if all bend, and otherwise BOTH."""
        return self.changes.kinds

    @lazy
    def ranks(self) -> np.ndarray:
        """Each change's importance, from 1 for the one that the slider shows first."""
        return np.argsort(self.analysis.first(self.count).places) + 1

    @lazy
    def strengths(self) -> np.ndarray:
        """Each change's combined contrast over its threshold. At 1 it is just detected."""
        return np.array([self._support[place].strength for place in self.splits.tolist()])

    @property
    def gradual(self) -> np.ndarray:
        """Which changes are gradual turns of a drift that the columns share, and not abrupt."""
        return np.asarray(self.changes.origins == Origin.GRADUAL)

    @lazy
    def evidence(self) -> np.ndarray:
        """A word for each change: "descriptive" (a gradual turn), "strong" or "marginal"."""
        is_strong = self.strengths >= STRONG
        return np.select([self.gradual, is_strong], ["descriptive", "strong"], "marginal")

    # The columns that moved

    @lazy
    def moves(self) -> list[tuple[Move, ...]]:
        """The moves of each change, the clearest first."""
        return [self._support[place].moves for place in self.splits.tolist()]

    @property
    def move_count(self) -> int:
        """The number of moves in all changes together."""
        return sum(map(len, self.moves))

    def name(self, column: int) -> str:
        """The name of the column with this number, as text."""
        return str(self.analysis.columns.names[column])

    @lazy
    def _kinds_by_column(self) -> dict[int, dict[int, int]]:
        """For each column, the kinds of its moves at the `_fitted` changes, by its own splits.

        Two changes that have none of the column's values between them are one change to it.
        """
        kinds: dict[int, dict[int, int]] = defaultdict(dict)
        for support in self._support.values():
            for move in support.moves:
                kinds[move.column].setdefault(move.split, move.kind)
        return kinds

    def column(self, column: int) -> Answer:
        """A column as one series, with a line through all the changes at which it moved."""
        kinds = self._kinds_by_column[column]
        splits = sorted(kinds)
        return self.analysis.column(column, Changes.at(splits, [kinds[each] for each in splits]))

    def in_column(self, move: Move) -> InColumn:
        """One of the answer's moves, as a change of its column alone."""
        alone = self.column(move.column)
        return InColumn(alone, int(np.searchsorted(alone.splits, move.split)))

    # Dates

    @lazy
    def _profiles(self) -> dict[int, dating.Profiles]:
        """For each abrupt change by its place, the likelihood of the places where it may lie."""
        panel = self.analysis.panel
        places = self._fitted.places[self._fitted.origins != Origin.GRADUAL]
        moved = moved_at(places, self._support, panel.width) | possible_movers(panel, places)
        return dict(zip(places.tolist(), dating.profiles(panel, places, moved), strict=True))

    def _between_neighbours(self, place: int) -> tuple[int, int]:
        """The first and last place between the changes on either side, in the clearest column."""
        panel = self.analysis.panel
        clearest = self._support[place].moves[0].column
        places = self._fitted.places
        own = places[moved_at(places, self._support, panel.width)[:, clearest]]
        before = own[own < place].max(initial=0)
        after = own[own > place].min(initial=panel.length)
        return before + 1, after - 1

    def intervals(self, level: float = USUAL_LEVEL) -> np.ndarray:
        """For each change, a row with the earliest and the latest change-point at which it may lie.

        `level` is the probability of the interval. As for one series, a gradual turn may lie
        anywhere between its neighbours.
        """
        data = self.analysis.data
        ends = np.empty((self.count, 2), np.int64)
        for change, place in enumerate(self.splits.tolist()):
            if place in self._profiles:
                ends[change] = dating.interval(self._profiles[place], level)
            else:
                ends[change] = self._between_neighbours(place)
        low, high = ends.T
        # A change inside a gap of missing rows could lie anywhere in it.
        earliest = data.change_points(np.minimum(low, self.splits))
        latest = data.row_of(np.maximum(high, self.splits))
        return np.column_stack((earliest, latest))

    def staggered(self, change: int) -> tuple[int, int] | None:
        """The change-points at which a change's first and last column moved; None if they agree."""
        if self.gradual[change]:
            return None
        dates = dating.own_dates(self._profiles[int(self.splits[change])])
        if not len(dates):
            return None
        first, last = self.analysis.data.change_points(dates[[0, -1]]).tolist()
        return first, last

    # Updates

    @lazy
    def partners(self) -> np.ndarray:
        """After an update to more rows, each change's index among the earlier, or `NO_PARTNER`.

        Two are the same change if they lie close together and some column goes the same way.
        """
        earlier = self.analysis.earlier or Earlier((), ())

        def go_the_same_way(old: int, change: int) -> bool:
            """Whether any column of this change made a move of the same sign at the old one."""
            return any(
                signed_name(self.name(move.column), self.in_column(move).size) in earlier.moves[old]
                for move in self.moves[change]
            )

        now = tuple(map(Change, self.change_points.tolist(), *self.intervals().T.tolist()))
        return partners(earlier.changes, now, len(self.analysis.data.values), go_the_same_way)

    @lazy
    def status(self) -> np.ndarray:
        """After an update, whether each change is "new", "kept" or "moved"."""
        assert self.analysis.earlier
        old = self.analysis.earlier.changes
        statuses = []
        for point, partner in zip(self.change_points, self.partners, strict=True):
            if partner == NO_PARTNER:
                statuses.append("new")
            else:
                statuses.append("kept" if old[partner].point == point else "moved")
        return np.array(statuses, str)
