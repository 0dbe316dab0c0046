"""The answer for a table at one count of its solution path. The outputs read it.

In this file and in the outputs, `k` numbers the changes in time order and `j` the columns.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.history import Change, Earlier, partners
from idetect_core.auto.model.constants import STRONG
from idetect_core.data.observations import Observations
from idetect_core.lazy import lazy
from idetect_core.models.base import LEVEL
from idetect_core.options import Options
from idetect_core.together import dating
from idetect_core.together.changes import SharedChanges
from idetect_core.together.detection import Detection
from idetect_core.together.naming import possible_movers
from idetect_core.together.panel import Panel

NO_PARTNER = -1
"""Stands for the number of the earlier change, where a change is new."""


class Move(NamedTuple):
    """One column's part in a shared change."""

    column: Answer
    """The column as one series, with its line through the changes at which it moved."""
    number: int
    """Which of that series' changes this is."""

    @property
    def size(self) -> float:
        return float(self.column.measures.size[self.number])


def signed_name(name: object, size: float) -> str:
    """A column's name after the sign of its move, such as "+temp". An update compares these."""
    return f"{'+' if size > 0 else '-'}{name}"


@dataclass(frozen=True, eq=False)
class TableAnswer:
    """Unless it says otherwise, an array has one entry for each change, in time order."""

    detection: Detection
    count: int
    earlier: Earlier | None = None
    """After an update, what the saved analysis had found."""
    _column_answers: dict[tuple[int, bytes], Answer] = field(default_factory=dict)
    """By column and changes. The answers at all counts share it, since most columns stay."""

    @classmethod
    def of(cls, detection: Detection) -> "TableAnswer":
        return cls(detection, detection.chosen_count)

    def at(self, count: int) -> "TableAnswer":
        return replace(self, count=count)

    @property
    def data(self) -> Observations:
        return self.detection.columns.data

    @property
    def panel(self) -> Panel:
        return self.detection.panel

    def name(self, j: int) -> str:
        return str(self.detection.columns.names[j])

    @lazy
    def changes(self) -> SharedChanges:
        """The changes that are shown."""
        return self.detection.first(self.count).in_time_order()

    @lazy
    def _fitted_changes(self) -> SharedChanges:
        """The changes that are shown, and all others that were found.

        Sizes and dates are measured among these. A change that a low count hides is still in the
        data, and would otherwise be added to its neighbour.
        """
        return self.detection.first(max(self.count, len(self.detection.found))).in_time_order()

    @lazy
    def change_points(self) -> np.ndarray:
        return self.data.change_points(self.changes.places)

    @lazy
    def ranks(self) -> np.ndarray:
        """From 1 for the change that the slider keeps longest."""
        return np.argsort(self.detection.first(self.count).places) + 1

    @property
    def evidence(self) -> np.ndarray:
        tested = np.where(self.changes.strengths >= STRONG, "strong", "marginal")
        return np.where(self.changes.descriptive, "descriptive", tested)

    # Dates

    @lazy
    def _profiles(self) -> dict[int, dating.Profiles]:
        """By place, the likelihood of where each abrupt change lies."""
        abrupt = self._fitted_changes[~self._fitted_changes.descriptive]
        moved = abrupt.moved | possible_movers(self.panel, abrupt.places)
        profiles = dating.profiles(self.panel, abrupt.places, moved)
        return dict(zip(abrupt.places.tolist(), profiles, strict=True))

    def _between_neighbours(self, k: int) -> tuple[int, int]:
        """The places between the changes before and after the k-th in its clearest column."""
        fitted, place = self._fitted_changes, self.changes.places[k]
        own = fitted.places[fitted.moved[:, self.changes.movers(k)[0]]]
        before = own[own < place].max(initial=0)
        after = own[own > place].min(initial=self.panel.length)
        return before + 1, after - 1

    def intervals(self, level: float = 0.95) -> np.ndarray:
        """The lowest and the highest change-point at which each change may lie.

        As for one series, a descriptive change may lie anywhere between its neighbours.
        """
        places = self.changes.places
        ends = np.empty((self.count, 2), np.int64)
        for k, place in enumerate(places.tolist()):
            if place in self._profiles:
                ends[k] = dating.interval(self._profiles[place], level)
            else:
                ends[k] = self._between_neighbours(k)
        # A change inside a gap of missing rows could lie anywhere in it.
        lowest = self.data.change_points(np.minimum(ends[:, 0], places))
        highest = self.data.row_of(np.maximum(ends[:, 1], places))
        return np.column_stack((lowest, highest))

    def staggered(self, k: int) -> tuple[int, int] | None:
        """The change-points of the k-th change's first and last column, if they differ."""
        profiles = self._profiles.get(int(self.changes.places[k]))
        if profiles is None or not len(dates := dating.own_dates(profiles)):
            return None
        first, last = self.data.change_points(dates[[0, -1]]).tolist()
        return first, last

    # Sizes

    def column(self, j: int) -> Answer:
        """A column as one series, with its line through the changes at which it moved."""
        own = self._fitted_changes.of_column(j)
        key = j, own.places.tobytes() + own.kinds.tobytes()
        if key not in self._column_answers:
            description = replace(self.panel.models[j].description, changes=own)
            if np.any(own.kinds != LEVEL):
                logarithmic = description.setting.scale == "log"
                description = replace(description, model="mixed", logarithmic=logarithmic)
            analysis = Analysis(self.detection.columns.series(j), Options(), description)
            self._column_answers[key] = Answer(analysis, own.places)
        return self._column_answers[key]

    def move(self, k: int, j: int) -> Move:
        """The part of a column that moved at the k-th change."""
        column = self.column(j)
        return Move(column, int(np.searchsorted(column.splits, self.changes.splits[k, j])))

    # Updates

    @lazy
    def partners(self) -> np.ndarray:
        """After an update, the number of the earlier change that each is, or `NO_PARTNER`.

        They are the same change if they lie close together and some column goes the same way.
        """
        earlier = self.earlier or Earlier((), ())

        def go_the_same_way(old: int, k: int) -> bool:
            movers = self.changes.movers(k)
            moves = (signed_name(self.name(j), self.move(k, j).size) for j in movers)
            return any(move in earlier.moves[old] for move in moves)

        now = map(Change, self.change_points.tolist(), *self.intervals().T.tolist())
        return partners(earlier.changes, tuple(now), len(self.data.values), go_the_same_way)

    @property
    def status(self) -> np.ndarray:
        """After an update, whether each change is "new", "kept" or "moved"."""
        assert self.earlier
        statuses = []
        for point, partner in zip(self.change_points, self.partners, strict=True):
            if partner == NO_PARTNER:
                statuses.append("new")
            else:
                statuses.append("kept" if self.earlier.changes[partner].point == point else "moved")
        return np.array(statuses, str)
