"""Cut a grid that holds several tables, one below the other, into those tables."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from idetect_core.data.reading.blocks import with_year_column
from idetect_core.data.reading.body import is_comment
from idetect_core.data.reading.cells import DATA, Kind, kind_of
from idetect_core.data.reading.frame import Frame, unique_names
from idetect_core.data.reading.grid import Grid, flags
from idetect_core.data.reading.layout import lay_out
from idetect_core.data.reading.type_rows import find_type_rows
from idetect_core.errors import InputError

# Interruptions beyond this many are messages in a log, or bad values.
_MOST_BREAKS = 1000
_LONGEST_TITLE = 10
_COLUMNS = 60


def lay_out_stack(grid: Grid, header: int | None, place: str) -> dict[str, Frame | InputError]:
    """Each table by name, or its refusal. A ``header`` that is given picks the table it is in."""
    notes = []
    if len(type_rows := find_type_rows(grid)) and header not in grid.lines[type_rows]:
        notes.append(f"Skipped the types or widths in {place} {grid.lines[type_rows[0]]}.")
        grid = grid.without_rows(type_rows)
    yearly = with_year_column(grid)
    if yearly is not grid:
        notes.append("Each row's year was taken from the head of its block.")
    parts = _split(yearly)
    if header and len(parts) > 1:
        parts = {"": [p for i, p in enumerate(parts.values()) if not i or p.lines[0] <= header][-1]}
    frames: dict[str, Frame | InputError] = {}
    for name, part in parts.items():
        try:
            frame = lay_out(part, header, place)
            frames[name] = replace(frame, notes=(*notes, *frame.notes))
        except InputError as error:
            frames[name] = error
    return frames


def _split(grid: Grid) -> dict[str, Grid]:
    """The tables by name. A table starts where a row of names heads new columns or old times."""
    wordy = _wordy_rows(grid)
    runs = np.split(wordy, np.flatnonzero(np.diff(wordy) > 1) + 1)
    runs = [run for run in runs[:_MOST_BREAKS] if len(run) and run[-1] + 1 < len(grid)]
    starts: list[int] = []
    tops: list[int] = []
    first = 0  # the last table's first row of data
    for run in runs:
        start, below = int(run[0]), int(run[-1]) + 1
        top = _names_row(grid, start, below)
        if top is None:
            continue
        start = _title_start(grid, first, start) if tops else 0
        if tops and not _is_another(grid, tops[-1], first, start, top, below):
            continue
        if len(tops) == 1 and _is_preamble(grid.take(slice(first, start))):
            starts, tops, start = [], [], 0
        starts.append(start)
        tops.append(top)
        first = below
    if len(tops) < 2:
        return {"": grid}
    names = [", ".join(filter(None, grid.row(top)[:4])) for top in tops]
    if len(set(names)) < len(names):
        names = [
            _title(grid, start, top) or name
            for start, top, name in zip(starts, tops, names, strict=True)
        ]
    parts = [grid.take(slice(*ends)) for ends in pairwise([*starts, len(grid)])]
    return dict(zip(unique_names(name[:80] for name in names), parts, strict=True))


def _wordy_rows(grid: Grid) -> np.ndarray:
    """The comments, and the rows in which no cell is written in figures."""
    rows, comments = np.arange(len(grid)), np.zeros(0, np.int64)
    for column in range(min(int(grid.widths.max(initial=0)), _COLUMNS)):
        cells = grid.take(rows).column(column)
        figures = flags(pc.match_substring_regex(cells, r"^[^\pL]*\d[^\pL]*(\pL[^\pL]+\pL?)?$"))
        if column == 0:
            comments = rows[flags(pc.starts_with(cells, "#"))]
        rows = rows[~figures]
    return np.union1d(rows, comments)


def _names_row(grid: Grid, start: int, below: int) -> int | None:
    """The first of the last few rows before ``below`` to have a word over each of its figures."""
    data = grid.row(below)[:_COLUMNS]
    columns = [index for index, cell in enumerate(data) if kind_of(cell) in DATA]
    filled = sum(map(bool, data))
    found = None
    for index in range(below - 1, max(start, below - 4) - 1, -1):
        row = grid.row(index, len(data))
        words = all(kind_of(row[column]) is Kind.TEXT for column in columns[1:] or columns)
        dated = any(kind_of(cell) is Kind.DATE for cell in row[:_COLUMNS])
        complete = filled > 1 and sum(map(bool, row)) >= max(2, filled - 1)
        if columns and words and complete and not (dated or is_comment(row)):
            found = index
        if found is not None and (found != index or grid.after_gap(index)):
            break
    return found


def _is_another(grid: Grid, last_top: int, first: int, start: int, top: int, below: int) -> bool:
    """Whether the names in ``top`` start a table, rather than interrupt that from ``first`` on."""
    apart = top > start or grid.after_gap(start)
    row = grid.row(below)
    # A row is known by its first cell and its labels; joined files of a long table differ in those.
    known = np.ones(start - first, bool)
    for column, cell in enumerate(row[:_COLUMNS]):
        if column == 0 or kind_of(cell) in (Kind.TEXT, Kind.DATE, Kind.CLOCK):
            known &= flags(pc.equal(grid.take(slice(first, start)).column(column), cell))
    if grid.row(top) == grid.row(last_top):
        return apart and bool(known.any()) and _restarts(grid, start, row)
    corner = grid.row(top)[0]
    if kind_of(row[0]) in DATA and kind_of(corner) is Kind.TEXT:
        return apart or bool(known.any())
    return apart and (not corner or corner != grid.row(start - 1)[0])


def _restarts(grid: Grid, start: int, row: list[str]) -> bool:
    """A page break may fall within a year or a day, which then goes on."""
    return grid.row(start - 1)[0] != row[0] or kind_of(row[0]) not in DATA


def _is_preamble(rows: Grid) -> bool:
    """Settings, one to a row, or a record or two that describe the table below."""
    cells = [rows.row(index) for index in range(min(len(rows), 50))]
    return len(rows) < 3 or all(kind_of(row[0]) is Kind.TEXT and not any(row[2:]) for row in cells)


def _title_start(grid: Grid, first: int, start: int) -> int:
    """Titles may hold figures, as "Station,12" does; they go back to the blank line."""
    if kind_of(grid.row(first)[0]) in DATA:
        for index in range(start, max(first, start - _LONGEST_TITLE), -1):
            if grid.after_gap(index):
                return index
            if kind_of(grid.row(index - 1)[0]) in DATA:
                break
    return start


def _title(grid: Grid, start: int, top: int) -> str:
    rows = (" ".join(grid.row(i)).strip("#-=* ") for i in range(max(start, top - 3), top))
    return ", ".join(filter(None, rows))
