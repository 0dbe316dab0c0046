"""The tables of a table's changes: one row for each change, or for each column that moved."""

from typing import Any

import numpy as np
import pandas as pd

from idetect_core.models.base import BOTH, KINDS
from idetect_core.output.phrases import listed, number, percentage, rounded
from idetect_core.together.answer import TableAnswer

MOST_NAMED = 8
"""In a cell."""
MEASURES = ["before", "after", "size", "percent", "size_low", "size_high"]


def _move(answer: TableAnswer, k: int, j: int) -> dict[str, Any]:
    """The row for that change in the column's own table of changes."""
    column, i = answer.move(k, j)
    sizes = {name: float(getattr(column.measures, name)[i]) for name in MEASURES}
    return {"kind": KINDS[column.kinds[i]]} | sizes


def _places(answer: TableAnswer) -> pd.DataFrame:
    """Where each change is and how sure, with rows counted as the input had them."""
    data, places, (low, high) = answer.data, answer.shared.places, answer.intervals().T
    index, ends = data.timeline.index, data.counted_as_given(np.array((low, high)))
    return pd.DataFrame(
        {
            "change_point": data.counted_as_given(answer.change_points),
            "rank": answer.ranks,
            "last_before": index[data.row_of(places - 1)].to_flat_index(),
            "first_after": index[data.row_of(places)].to_flat_index(),
            "strength": answer.shared.strengths,
            "evidence": answer.evidence,
            "low": ends.min(axis=0),
            "high": ends.max(axis=0),
            "earliest": index[low - 1].to_flat_index(),
            "latest": index[high - 1].to_flat_index(),
        }
    )


def changes(answer: TableAnswer) -> pd.DataFrame:
    names, rows = answer.detection.columns.names, []
    for k, marks in enumerate(answer.shared.marks):
        moves = {names[j]: _move(answer, k, j) for j in np.flatnonzero(marks).tolist()}
        kinds = {move["kind"] for move in moves.values()}
        kind = kinds.pop() if len(kinds) == 1 else KINDS[BOTH]
        rows.append((kind, list(moves), {name: move["size"] for name, move in moves.items()}))
    table = _places(answer).join(pd.DataFrame(rows, columns=["kind", "moved", "sizes"]))
    return table.assign(status=answer.status) if answer.earlier else table


def moves(answer: TableAnswer) -> pd.DataFrame:
    shared = answer.shared
    pairs = [(k, j) for k in range(answer.count) for j in shared.movers(k)]
    own = pd.DataFrame([_move(answer, *pair) for pair in pairs], columns=["kind", *MEASURES])
    own = own.astype(dict.fromkeys(MEASURES, float) | {"kind": str})
    own.insert(
        0, "column", pd.Series([answer.detection.columns.names[j] for _, j in pairs], dtype=object)
    )
    own["contrast"] = np.array([abs(shared.contrasts[pair]) for pair in pairs], float)
    table = _places(answer).iloc[[k for k, _ in pairs]].reset_index(drop=True)
    return pd.concat((table.iloc[:, :4], own, table.iloc[:, 4:]), axis=1)


def _labels(answer: TableAnswer, change_points: np.ndarray) -> list[str]:
    return answer.data.timeline.labels(change_points - 1)


def readable_changes(answer: TableAnswer) -> pd.DataFrame:
    """As text for people."""
    shared, (low, high) = answer.shared, (_labels(answer, end) for end in answer.intervals().T)
    names = ([answer.name(j) for j in shared.movers(k)] for k in range(answer.count))
    return pd.DataFrame(
        {
            "Rank": answer.ranks,
            "Last before": _labels(answer, answer.change_points),
            "Moved": [listed(each, MOST_NAMED) for each in names],
            "Strength": list(map(rounded, shared.strengths)),
            "Evidence": answer.evidence,
            "95% interval": [
                a if a == b else f"{a} to {b}" for a, b in zip(low, high, strict=True)
            ],
        }
        | ({"Status": answer.status} if answer.earlier else {})
    )


def readable_moves(answer: TableAnswer, most: int) -> pd.DataFrame:
    """The first `most`, as text for people."""
    pairs = [(k, j) for k in range(answer.count) for j in answer.shared.movers(k)][:most]
    labels, rows = _labels(answer, answer.change_points), []
    for k, j in pairs:
        kind, before, after, size, percent, low, high = _move(answer, k, j).values()
        ends = [number(end, high - low, signed=True) for end in (low, high) if np.isfinite(end)]
        levels = number(before, size), number(after, size), number(size, signed=True)
        rows.append(
            (labels[k], answer.name(j), kind, *levels, percentage(percent), " to ".join(ends))
        )
    headings = ["Last before", "Column", "Kind", "From", "To", "Size", "%", "Size range"]
    table = pd.DataFrame(rows, columns=headings)
    empty = {"Kind": (table["Kind"] == "level").all(), "%": not any(table["%"])}
    return table.drop(columns=list(filter(empty.get, empty)))
