"""For columns together: the table of changes of an export in format 1, which did not save it.

Format 1 lists the changes that were shown, with their columns. Its later exports also have the
places of the chosen and the minor changes, and the gradual turns of wandering columns. A *place* is
the number of the table's analysed rows before a change, the `panel` holds the columns' fitted
models, and `names` are the columns' names in its order.
"""

from typing import Any

import numpy as np

from idetect_core.auto.model.changes import Origin
from idetect_core.models.base import BOTH, KINDS, LEVEL
from idetect_core.saved.converting import THRESHOLD_STRENGTH
from idetect_core.saved.parsing import real_number, require, whole_number, whole_numbers
from idetect_core.together.changes import STAYS, SharedChanges
from idetect_core.together.naming import named_columns
from idetect_core.together.panel import Panel


def _take_record(
    changes: SharedChanges, change: int, record: dict[str, Any], names: list[str]
) -> None:
    """Write the saved strength and columns of a shown change into row `change` of the table."""
    changes.strengths[change] = real_number(record["strength"], 0)
    changes.kinds[change] = STAYS
    for move in record["moves"]:
        column = names.index(str(move["column"]))
        changes.kinds[change, column] = whole_number(KINDS.index(move["kind"]), LEVEL, BOTH)
        changes.contrasts[change, column] = np.copysign(
            real_number(move["contrast"]), real_number(move["size"])
        )


def _take_turn(
    changes: SharedChanges, change: int, turn: dict[str, list[int]], panel: Panel, names: list[str]
) -> None:
    """Write a saved gradual turn into row `change` of the table. Each column has its own split."""
    if changes.strengths[change] < THRESHOLD_STRENGTH and changes.origins[change] == Origin.FOUND:
        changes.origins[change] = Origin.GRADUAL
    for name, (split, kind) in turn.items():
        column = names.index(name)
        changes.splits[change, column] = whole_number(split, 1, len(panel.models[column].rows) - 1)
        changes.kinds[change, column] = whole_number(kind, LEVEL, BOTH)


def found_in_format_1(
    document: dict[str, Any], panel: Panel, names: list[str], shown: np.ndarray
) -> SharedChanges:
    """The export's changes in the order in which the slider adds them.

    Those at the places `shown` keep their saved ranks, strengths and columns. The others are
    measured again.
    """
    saved = document.get("places") or {"chosen": shown.tolist(), "minor": []}
    chosen = whole_numbers(saved["chosen"], 1, panel.length - 1, rising=True)
    minor = whole_numbers(saved["minor"], 1, panel.length - 1, rising=True)
    places = np.unique(np.concatenate((chosen, minor, shown)))
    changes = SharedChanges.at(panel, places, named_columns(panel, places), Origin.CANDIDATE)
    changes.origins[np.isin(places, minor)] = Origin.MINOR
    changes.origins[np.isin(places, chosen)] = Origin.FOUND

    ranks = np.full(len(places), np.inf)
    records = document["changes"]
    if len(records) == len(shown):
        for change, record in zip(np.searchsorted(places, shown), records, strict=True):
            _take_record(changes, change, record, names)
            ranks[change] = real_number(record["rank"])
    for place, turn in document.get("turns", ()):
        _take_turn(changes, places.tolist().index(place), turn, panel, names)
    require(changes.moved.any(axis=1).all())
    # The last key sorts first.
    return changes[np.lexsort((-changes.strengths, ranks, ~np.isin(places, chosen)))]
