"""The tables of a table's changes: one row for each change, or for each column that moved."""

import numpy as np
import pandas as pd

from idetect_core.models.base import BOTH, KINDS
from idetect_core.output.phrases import number
from idetect_core.together.answer import Answer, Move
from idetect_core.together.words import listed

MOST_NAMED = 8
"""In a cell."""


def _places(answer: Answer) -> pd.DataFrame:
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


def changes(answer: Answer) -> pd.DataFrame:
    names, rows = answer.shared.columns.names, []
    for k, marks in enumerate(answer.shared.marks):
        moves = {names[j]: answer.move(k, j) for j in np.flatnonzero(marks).tolist()}
        kinds = {move.kind for move in moves.values()}
        kind = KINDS[kinds.pop() if len(kinds) == 1 else BOTH]
        rows.append((kind, list(moves), {name: move.size for name, move in moves.items()}))
    return _places(answer).join(pd.DataFrame(rows, columns=["kind", "moved", "sizes"]))


def moves(answer: Answer) -> pd.DataFrame:
    shared = answer.shared
    pairs = [(k, j) for k in range(answer.count) for j in shared.movers(k)]
    own = pd.DataFrame([answer.move(*pair) for pair in pairs], columns=Move._fields, dtype=float)
    own["kind"] = np.array(KINDS)[own["kind"].to_numpy(int)]
    own.insert(0, "column", pd.Series([shared.columns.names[j] for _, j in pairs], dtype=object))
    own["contrast"] = np.array([abs(shared.own_contrasts[pair]) for pair in pairs], float)
    table = _places(answer).iloc[[k for k, _ in pairs]].reset_index(drop=True)
    return pd.concat((table.iloc[:, :4], own, table.iloc[:, 4:]), axis=1)


def _labels(answer: Answer, change_points: np.ndarray) -> list[str]:
    return answer.data.timeline.labels(change_points - 1)


def readable_changes(answer: Answer) -> pd.DataFrame:
    """As text for people."""
    shared, (low, high) = answer.shared, (_labels(answer, end) for end in answer.intervals().T)
    names = ([answer.name(j) for j in shared.movers(k)] for k in range(answer.count))
    return pd.DataFrame(
        {
            "Rank": answer.ranks,
            "Last before": _labels(answer, answer.change_points),
            "Moved": [listed(each, MOST_NAMED) for each in names],
            "Strength": list(map(number, shared.strengths)),
            "Evidence": answer.evidence,
            "95% interval": [
                a if a == b else f"{a} to {b}" for a, b in zip(low, high, strict=True)
            ],
        }
    )


def readable_moves(answer: Answer, most: int) -> pd.DataFrame:
    """The first `most`, as text for people."""
    pairs = [(k, j) for k in range(answer.count) for j in answer.shared.movers(k)][:most]
    labels, rows = _labels(answer, answer.change_points), []
    for k, j in pairs:
        kind, before, after, size, percent, low, high = answer.move(k, j)
        ends = [number(end, high - low, signed=True) for end in (low, high) if np.isfinite(end)]
        levels = number(before, size), number(after, size), number(size, signed=True)
        share = number(percent, signed=True) if np.isfinite(percent) else ""
        rows.append((labels[k], answer.name(j), KINDS[kind], *levels, share, " to ".join(ends)))
    headings = ["Last before", "Column", "Kind", "From", "To", "Size", "%", "Size range"]
    table = pd.DataFrame(rows, columns=headings)
    empty = {"Kind": (table["Kind"] == "level").all(), "%": not any(table["%"])}
    return table.drop(columns=list(filter(empty.get, empty)))
