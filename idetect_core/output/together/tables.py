"""The tables for columns together: a row for each change, or for each column that moved.

A *move* is one column's part in a change. Where a change lies and how sure it is are told as for
one series. So is a move's size, since it is a change of its column alone.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from idetect_core.analysis.answer import Answer
from idetect_core.output import tables
from idetect_core.output.rounded_tables import headed, place_cells, size_cells
from idetect_core.output.words.drawn_line import Line
from idetect_core.output.words.quantities import listed
from idetect_core.together.answer import TableAnswer
from idetect_core.together.moves import Move

MOST_NAMED = 8
"""A cell of a table, or a sentence of the report, names at most this many columns."""
MEASURES = ("before", "after", "size", "percent", "size_low", "size_high")
"""The columns of floats that a move has in common with a change of one series."""


def _located(answer: TableAnswer) -> dict[str, Any]:
    """The columns on where each change is and how sure, with the rows counted in time order."""
    return tables.place_columns(answer) | tables.evidence_columns(answer)


def changes(answer: TableAnswer) -> pd.DataFrame:
    """One row for each change, with the names and sizes of the columns that moved."""
    names = answer.analysis.columns.names
    sizes = [
        {names[move.column]: answer.in_column(move).size for move in sorted(moves)}
        for moves in answer.moves
    ]
    columns = tables.counted_as_given(_located(answer), answer.analysis.data)
    columns |= tables.kind_column(answer)
    columns["moved"] = pd.Series([list(each) for each in sizes], dtype=object)
    columns["sizes"] = pd.Series(sizes, dtype=object)
    if answer.analysis.earlier:
        columns["status"] = answer.status
    return pd.DataFrame(columns)


def _all_moves(answer: TableAnswer) -> tuple[np.ndarray, list[Move]]:
    """The index of each move's change, and the moves themselves.

    They are in time order, and within a change the one of the most standard errors comes first.
    """
    numbers = np.repeat(np.arange(answer.count), [len(moves) for moves in answer.moves])
    return numbers, [move for moves in answer.moves for move in moves]


def _rows_of_moves(
    answer: TableAnswer, moves: list[Move], table_of: Callable[[Answer], dict[str, Any]]
) -> list[dict[str, Any]]:
    """Each move's row, from the table that `table_of` makes of the changes of its column alone."""
    table_once = cache(table_of)
    rows = []
    for move in moves:
        alone, change = answer.in_column(move)
        rows.append({name: column[change] for name, column in table_once(alone).items()})
    return rows


def _sizes(alone: Answer) -> dict[str, Any]:
    """The kind and the `MEASURES` of each change of one column."""
    sizes = tables.size_columns(alone) | tables.size_interval_columns(alone)
    return tables.kind_column(alone) | sizes


def moves(answer: TableAnswer) -> pd.DataFrame:
    """One row for each change and each column that moved there.

    A row has the change's place, then the column's name, kind of move and `MEASURES`, its
    "contrast" (the move's absolute size in standard errors), and last the change's evidence.
    """
    numbers, all_moves = _all_moves(answer)
    names = answer.analysis.columns.names
    own = pd.DataFrame(_rows_of_moves(answer, all_moves, _sizes), columns=["kind", *MEASURES])
    own = own.astype(dict.fromkeys(MEASURES, float) | {"kind": str})
    own.insert(0, "column", pd.Series([names[move.column] for move in all_moves], dtype=object))
    own["contrast"] = np.abs([move.contrast for move in all_moves])

    located = pd.DataFrame(tables.counted_as_given(_located(answer), answer.analysis.data))
    located = located.iloc[numbers].reset_index(drop=True)
    leading = list(tables.place_columns(answer))
    return pd.concat((located[leading], own, located.drop(columns=leading)), axis=1)


def readable_changes(answer: TableAnswer, most: int) -> pd.DataFrame:
    """A row of text for each of the `most` main changes. The index holds the changes' numbers."""
    shown = np.flatnonzero(answer.ranks <= most)
    cells = place_cells(answer, _located(answer), shown)
    cells["moved"] = [
        listed([answer.name(move.column) for move in answer.moves[change]], MOST_NAMED)
        for change in shown
    ]
    return headed(cells, shown)


def _readable_sizes(alone: Answer) -> dict[str, Any]:
    """The kind and the rounded sizes of each change of one column, as text."""
    every_change = np.arange(len(alone.splits))
    return tables.kind_column(alone) | size_cells(Line(alone), _sizes(alone), every_change)


def readable_moves(answer: TableAnswer, most: int | None = None) -> pd.DataFrame:
    """The first `most` moves as text for people. If all are jumps, their kind is left out."""
    numbers, all_moves = _all_moves(answer)
    shown = all_moves[:most]
    cells = pd.DataFrame(_rows_of_moves(answer, shown, _readable_sizes)).to_dict("list")
    last_rows = answer.change_points[numbers[:most]] - 1
    cells["last_before"] = answer.analysis.data.timeline.labels(last_rows)
    cells["column"] = [answer.name(move.column) for move in shown]
    if set(cells.get("kind", ())) == {"level"}:
        del cells["kind"]
    return headed(cells)
