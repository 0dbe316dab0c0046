"""The table of changes of an export in format 1, which did not save that table.

Format 1 lists the changes that were shown, with their columns. Its later exports also have the
places of the chosen and the minor changes, and the turns of wandering columns.
"""

from typing import Any

import numpy as np

from idetect_core.auto.model.changes import Origin
from idetect_core.models.base import BOTH, KINDS, LEVEL
from idetect_core.saved.reopening import real, require, whole
from idetect_core.together.changes import STAYS, SharedChanges
from idetect_core.together.naming import named_columns
from idetect_core.together.panel import Panel


def _take_record(changes: SharedChanges, k: int, record: dict[str, Any], names: list[str]) -> None:
    """Write the saved strength and columns of a change that was shown into the k-th row."""
    changes.strengths[k] = real(record["strength"], 0)
    changes.kinds[k] = STAYS
    for move in record["moves"]:
        j = names.index(str(move["column"]))
        (changes.kinds[k, j],) = whole([KINDS.index(move["kind"])], LEVEL, BOTH)
        changes.contrasts[k, j] = np.copysign(real(move["contrast"]), real(move["size"]))


def _take_turn(
    changes: SharedChanges, k: int, turn: dict[str, list[int]], panel: Panel, names: list[str]
) -> None:
    """Write a saved turn into the k-th row. Each of its columns turned on a row of its own."""
    if changes.strengths[k] < 1 and changes.origins[k] == Origin.FOUND:
        changes.origins[k] = Origin.GRADUAL
    for name, (split, kind) in turn.items():
        j = names.index(name)
        (changes.splits[k, j],) = whole([split], 1, len(panel.models[j].rows) - 1)
        (changes.kinds[k, j],) = whole([kind], LEVEL, BOTH)


def found_in_format_1(
    document: dict[str, Any], panel: Panel, names: list[str], shown: np.ndarray
) -> SharedChanges:
    """The export's changes in the order of the path, which starts with those that were `shown`.

    Those keep their saved ranks, strengths and columns. The others are measured again.
    """
    saved = document.get("places") or {"chosen": shown.tolist(), "minor": []}
    chosen = whole(saved["chosen"], 1, panel.length - 1, rising=True)
    minor = whole(saved["minor"], 1, panel.length - 1, rising=True)
    places = np.unique(np.concatenate((chosen, minor, shown)))
    changes = SharedChanges.at(panel, places, named_columns(panel, places), Origin.CANDIDATE)
    changes.origins[np.isin(places, minor)] = Origin.MINOR
    changes.origins[np.isin(places, chosen)] = Origin.FOUND

    ranks = np.full(len(places), np.inf)
    records = document["changes"]
    if len(records) == len(shown):
        for k, record in zip(np.searchsorted(places, shown), records, strict=True):
            _take_record(changes, k, record, names)
            ranks[k] = real(record["rank"])
    for place, turn in document.get("turns", ()):
        _take_turn(changes, places.tolist().index(place), turn, panel, names)
    require(changes.moved.any(axis=1).all())
    # The last key sorts first.
    return changes[np.lexsort((-changes.strengths, ranks, ~np.isin(places, chosen)))]
