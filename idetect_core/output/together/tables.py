"""The tables for columns together: a row for each change, or for each column that moved.

`change` numbers the shown changes in time order, and `column` the columns that were used, both from
0. A *move* is one column's part in a change.
"""

from typing import Any

import numpy as np
import pandas as pd

from idetect_core.models.base import KINDS
from idetect_core.output.words.quantities import listed, number, percentage, rounded
from idetect_core.together.answer import TableAnswer

MOST_NAMED = 8
"""A cell of a table for people names at most this many columns."""
MEASURES = ["before", "after", "size", "percent", "size_low", "size_high"]
"""What a move has in common with a change of one series."""
IDENTIFYING = ["change_point", "rank", "last_before", "first_after"]
"""The columns that say which change a row is about. They come first in both tables."""


def _pairs(answer: TableAnswer) -> list[tuple[int, int]]:
    """The change and the column of every move: in time order, and the clearest column first."""
    return [
        (change, column)
        for change in range(answer.count)
        for column in answer.changes.movers(change)
    ]


def _measures(answer: TableAnswer, change: int, column: int) -> dict[str, Any]:
    """The kind and the `MEASURES` of one column's move."""
    move = answer.move(change, column)
    measures = {name: float(getattr(move.column.measures, name)[move.number]) for name in MEASURES}
    return {"kind": KINDS[move.column.kinds[move.number]]} | measures


def _places(answer: TableAnswer) -> pd.DataFrame:
    """Where each change is and how sure, with rows counted as the input had them."""
    data = answer.data
    places = answer.changes.places
    times = data.timeline.index
    low, high = answer.intervals().T
    ends = data.counted_as_given(np.array((low, high)))
    return pd.DataFrame(
        {
            "change_point": data.counted_as_given(answer.change_points),
            "rank": answer.ranks,
            "last_before": times[data.row_of(places - 1)].to_flat_index(),
            "first_after": times[data.row_of(places)].to_flat_index(),
            "strength": answer.changes.strengths,
            "evidence": answer.evidence,
            "low": ends.min(axis=0),
            "high": ends.max(axis=0),
            "earliest": times[low - 1].to_flat_index(),
            "latest": times[high - 1].to_flat_index(),
        }
    )


def changes(answer: TableAnswer) -> pd.DataFrame:
    """One row for each change, with the names and sizes of the columns that moved."""
    names = answer.detection.columns.names
    rows = []
    for change in range(answer.count):
        sizes = {
            names[column]: answer.move(change, column).size
            for column in sorted(answer.changes.movers(change))
        }
        rows.append((KINDS[answer.changes.kind(change)], list(sizes), sizes))
    table = _places(answer).join(pd.DataFrame(rows, columns=["kind", "moved", "sizes"]))
    return table.assign(status=answer.status) if answer.earlier else table


def moves(answer: TableAnswer) -> pd.DataFrame:
    """One row for each change and each column that moved there."""
    pairs = _pairs(answer)
    names = answer.detection.columns.names
    of_moves = pd.DataFrame(
        [_measures(answer, change, column) for change, column in pairs], columns=["kind", *MEASURES]
    )
    of_moves = of_moves.astype(dict.fromkeys(MEASURES, float) | {"kind": str})
    of_moves.insert(0, "column", pd.Series([names[column] for _, column in pairs], dtype=object))
    of_moves["contrast"] = np.array(
        [abs(answer.changes.contrasts[change, column]) for change, column in pairs], float
    )
    places = _places(answer).iloc[[change for change, _ in pairs]].reset_index(drop=True)
    return pd.concat((places[IDENTIFYING], of_moves, places.drop(columns=IDENTIFYING)), axis=1)


def _labels(answer: TableAnswer, change_points: np.ndarray) -> list[str]:
    """The time of the last row before each change-point."""
    return answer.data.timeline.labels(change_points - 1)


def readable_changes(answer: TableAnswer) -> pd.DataFrame:
    """The table of changes as text for people."""
    names = (
        [answer.name(column) for column in answer.changes.movers(change)]
        for change in range(answer.count)
    )
    earliest, latest = (_labels(answer, ends) for ends in answer.intervals().T)
    intervals = [
        first if first == last else f"{first} to {last}"
        for first, last in zip(earliest, latest, strict=True)
    ]
    table = pd.DataFrame(
        {
            "Rank": answer.ranks,
            "Last before": _labels(answer, answer.change_points),
            "Moved": [listed(each, MOST_NAMED) for each in names],
            "Strength": list(map(rounded, answer.changes.strengths)),
            "Evidence": answer.evidence,
            "95% interval": intervals,
        }
    )
    return table.assign(Status=answer.status) if answer.earlier else table


def readable_moves(answer: TableAnswer, most: int | None = None) -> pd.DataFrame:
    """The first `most` moves as text for people, without the columns that would say nothing."""
    labels = _labels(answer, answer.change_points)
    rows = []
    for change, column in _pairs(answer)[:most]:
        kind, before, after, size, percent, low, high = _measures(answer, change, column).values()
        levels = number(before, size), number(after, size), number(size, signed=True)
        ends = [number(end, high - low, signed=True) for end in (low, high) if np.isfinite(end)]
        size_range = " to ".join(ends)
        rows.append(
            (labels[change], answer.name(column), kind, *levels, percentage(percent), size_range)
        )
    headings = ["Last before", "Column", "Kind", "From", "To", "Size", "%", "Size range"]
    table = pd.DataFrame(rows, columns=headings)
    if (table["Kind"] == "level").all():
        del table["Kind"]
    if not any(table["%"]):
        del table["%"]
    return table
