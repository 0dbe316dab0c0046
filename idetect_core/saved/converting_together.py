"""For columns together: from an export in format 1 to one in the present format.

Format 1 has no table of all changes. It lists those that were shown, with their columns. Its later
exports also have the places of the chosen and the minor changes, and the gradual turns of drifting
columns. A *place* is the number of the table's analysed rows before a change. The `panel` holds the
columns' fitted models, and `names` are the columns' names in its order. A *move* is one column's
part in a change, and a change's *support* is its strength and its moves.
"""

from dataclasses import asdict
from typing import Any

import numpy as np

from idetect_core.analysis.history import Change
from idetect_core.auto.model.changes import Changes, Origin
from idetect_core.models.base import KINDS
from idetect_core.saved.converting import THRESHOLD_STRENGTH
from idetect_core.saved.parsing import real_number, whole_numbers
from idetect_core.saved.writing import json_value
from idetect_core.together.moves import Move, Support, measured
from idetect_core.together.naming import every_column, named_columns
from idetect_core.together.panel import Panel


def _as_shown(record: dict[str, Any], possible: dict[int, Move], names: list[str]) -> Support:
    """The support of a change, from its row of the saved table of changes.

    That lacks the columns' own splits, which come from `possible`: a move for every column.
    """
    moves = []
    for move in record["moves"]:
        contrast = float(np.copysign(real_number(move["contrast"]), real_number(move["size"])))
        own = possible[names.index(str(move["column"]))]
        moves.append(own._replace(kind=KINDS.index(move["kind"]), contrast=contrast))
    return Support.of(record["strength"], moves)


def _with_turn(
    support: Support, turn: dict[str, list[int]], possible: dict[int, Move], names: list[str]
) -> Support:
    """The support with a saved gradual turn, which has a split and a kind for each of its columns.

    A column that the support lacks takes its contrast from `possible`: a move for every column.
    """
    moves = {move.column: move for move in support.moves}
    for name, (split, kind) in turn.items():
        column = names.index(name)
        moves[column] = moves.get(column, possible[column])._replace(split=split, kind=kind)
    return Support.of(support.strength, moves.values())


def _earlier_entries(earlier: list[Any] | None) -> dict[str, Any]:
    """The entries on the analysis before an update. Format 1 holds them all in one list."""
    if not earlier:
        return {}
    changes, remarks, seen, moves = earlier
    whole_changes = [Change(*each) for each in changes]
    return {"earlier": [whole_changes, remarks], "seen": seen, "earlier_moves": moves}


def from_format_1(
    document: dict[str, Any], panel: Panel, names: list[str], shown: np.ndarray
) -> dict[str, Any]:
    """The export with the entries that reopening needs, as the present format has them.

    The changes at the places `shown` keep their saved ranks, strengths and columns. The others are
    measured again, and follow them by their strength.
    """
    saved = document.get("places") or {"chosen": shown.tolist(), "minor": []}
    chosen = whole_numbers(saved["chosen"], 1, panel.length - 1, rising=True)
    minor = whole_numbers(saved["minor"], 1, panel.length - 1, rising=True)
    places = np.unique(np.concatenate((chosen, minor, shown)))
    origins = dict.fromkeys(places.tolist(), Origin.CANDIDATE)
    origins |= dict.fromkeys(minor.tolist(), Origin.MINOR)
    origins |= dict.fromkeys(chosen.tolist(), Origin.FOUND)
    support = measured(panel, places, named_columns(panel, places))
    possible = {
        place: {move.column: move for move in each.moves}
        for place, each in measured(panel, places, every_column(panel, places)).items()
    }

    ranks = dict.fromkeys(places.tolist(), np.inf)
    if len(document["changes"]) == len(shown):
        for place, record in zip(shown.tolist(), document["changes"], strict=True):
            support[place] = _as_shown(record, possible[place], names)
            ranks[place] = real_number(record["rank"])
    for place, turn in document.get("turns", ()):
        support[place] = _with_turn(support[place], turn, possible[place], names)
        if support[place].strength < THRESHOLD_STRENGTH and origins[place] == Origin.FOUND:
            origins[place] = Origin.GRADUAL

    order = sorted(
        support, key=lambda place: (place not in chosen, ranks[place], -support[place].strength)
    )
    kinds = [support[place].kind for place in order]
    found = Changes.at(order, kinds, [origins[place] for place in order])
    return {
        **document,
        **_earlier_entries(document.get("earlier")),
        "found": json_value(asdict(found)),
        "support": [support[place].saved(names) for place in order],
    }
