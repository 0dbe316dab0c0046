"""Which columns moved at each change of a table, and how clearly.

The changes themselves are rows of `Changes`, as for one series. There a change's *place* is the
number of the table's rows before it. Beside that table, a dict has each change's `Support` by its
place. It is settled once, so a change has the same columns at every count of changes.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from idetect_core.auto.model.changes import Changes, Origin
from idetect_core.models.base import BOTH
from idetect_core.together.panel import Panel


class Move(NamedTuple):
    """One column's part in a change."""

    column: int
    """The column's number in the panel, from 0."""
    split: int
    """How many of the column's own values lie before the change. Missing ones do not count."""
    kind: int
    """LEVEL if the column jumps, SLOPE if it bends, and BOTH if it does both."""
    contrast: float
    """The signed size of the move in standard errors, given the column's other changes."""


class Support(NamedTuple):
    """The evidence for one change of a table."""

    strength: float
    """The columns' combined contrast over its threshold. At 1 the change is just detected."""
    moves: tuple[Move, ...]
    """There is at least one. The clearest comes first."""

    @classmethod
    def of(cls, strength: float, moves: Iterable[Move]) -> "Support":
        """From moves in any order. They are sorted by the size of their contrasts."""
        ordered = sorted(moves, key=lambda move: (-abs(move.contrast), move.column))
        return cls(float(strength), tuple(ordered))

    @property
    def kind(self) -> int:
        """The kind that all the moves have, or BOTH if they differ."""
        kinds = {move.kind for move in self.moves}
        return kinds.pop() if len(kinds) == 1 else BOTH

    def saved(self, names: list[str]) -> dict[str, Any]:
        """As an export holds it: each move is a list that starts with its column's name."""
        moves = [[names[move.column], move.split, move.kind, move.contrast] for move in self.moves]
        return {"strength": self.strength, "moves": moves}


def measured(panel: Panel, places: np.ndarray, moved: np.ndarray) -> dict[int, Support]:
    """The support of the changes at these rising places, each measured given the others.

    `moved` has a row for each place, which says whether each column moved there.
    """
    if not len(places):
        return {}
    contrasts = np.zeros(moved.shape)
    moves: list[list[Move]] = [[] for _ in places]
    for column, model in enumerate(panel.models):
        own = model.contrasts(places, moved[:, column])
        contrasts[:, column] = own.values
        splits = np.clip(model.splits_at(places), 1, len(model.rows) - 1)
        for change in np.flatnonzero(moved[:, column]):
            split = int(splits[change])
            moves[change].append(
                Move(column, split, int(own.kinds[change]), float(own.values[change]))
            )
    strengths = np.sqrt(np.maximum(panel.scores(places, contrasts), 0))
    return dict(zip(places.tolist(), map(Support.of, strengths, moves), strict=True))


def changes_at(places: Iterable[int], support: Mapping[int, Support], origin: Origin) -> Changes:
    """The table of the changes at these places, in this order, each with the kind of its moves."""
    places = list(places)
    return Changes.at(places, [support[place].kind for place in places], origin)


def moved_at(places: np.ndarray, support: Mapping[int, Support], width: int) -> np.ndarray:
    """For each of these places and each of `width` columns, whether the column moved there."""
    moved = np.zeros((len(places), width), bool)
    for change, place in enumerate(places.tolist()):
        moved[change, [move.column for move in support[place].moves]] = True
    return moved
