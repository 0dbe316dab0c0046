"""Give each row its year, where a year is written once for a block of rows."""

import re
from collections import Counter
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import pyarrow as pa

from idetect_core.data.reading.cells import NUMERIC, kind_of
from idetect_core.data.reading.dates import MONTHS, parse_stamp, part_of_year, unmarked
from idetect_core.data.reading.grid import TEXT, Grid
from idetect_core.data.reading.vocabulary import is_time_name
from idetect_core.errors import InputError

_ONE_YEAR = re.compile(r"(\D*?)((?:1[6-9]|20)\d\d)(\D*)")
_DAY_OF_MONTH = re.compile(r"([a-z]{3,9})\.?[ -]\d\d?|\d\d?\.?[ -]([a-z]{3,9})\.?")
# Enough for two years of days.
_HEAD = 800
_WIDEST = 100

Row = list[str]


def with_year_column(grid: Grid) -> Grid:
    """The grid with a first column of years in place of their headings, if it has such blocks."""
    head = grid.take(slice(_HEAD))
    if not len(grid) or head.widths.max() > _WIDEST:
        return grid
    if sum(bool(_ONE_YEAR.fullmatch(c)) for c in _leads(head)) < 2:
        return grid
    rows = _with_years(head) and _with_years(grid)
    if not rows:
        return grid
    widths = np.array([len(row) for row in rows.values()])
    cells = pa.array([cell for row in rows.values() for cell in row], TEXT)
    lines = grid.lines[list(rows)]
    return replace(grid, cells=cells, starts=np.cumsum(widths) - widths, widths=widths, lines=lines)


def _leads(grid: Grid) -> list[str]:
    """The cells that may hold a heading's year."""
    columns = (grid.column(index).to_pylist() for index in range(4 if grid.spaced else 2))
    return [cell for cells in columns for cell in cells]


def _is_day(cell: str) -> bool:
    found = _DAY_OF_MONTH.fullmatch(cell.lower())
    return bool(found and (found[1] or found[2]) in MONTHS)


def _is_label(cell: str) -> bool:
    """Whether it is a time but for its year."""
    return bool(part_of_year(unmarked(cell))) or _is_day(cell)


def _split_year(row: Row, width: int, labelled: bool, spaced: bool) -> tuple[str, Row]:
    """The year that a row announces, if any, and the data that it has beside that."""
    lead = max(1, len(row) - width + 1) if spaced else 1
    if labelled and (found := _ONE_YEAR.fullmatch(" ".join(row[:lead]))):
        label = (found[1] + found[3]).strip(" :.,-")
        # Figures beside a bare year are its total.
        return found[2], [label, *row[lead:]] if _is_label(label) else []
    text = " ".join(filter(None, row))
    if (spaced or text == row[0] or (labelled and text in row)) and (
        found := _ONE_YEAR.fullmatch(text)
    ):
        parts = parse_stamp(text)
        if parts is None or parts.period == "year":
            return found[2], []
    return "", row


def _with_years(grid: Grid) -> dict[int, Row] | None:
    """The new rows, by their old positions."""
    width = Counter(grid.widths.tolist()).most_common(1)[0][0]
    labelled = 2 * sum(map(_is_label, grid.column(0).to_pylist())) > len(grid)
    rows: dict[int, Row] = {}
    years: dict[int, str] = {}  # of the rows of data
    year = ""
    for index in range(len(grid)):
        heading, row = _split_year(grid.row(index), width, labelled, grid.spaced)
        year = heading or year
        if row:
            rows[index] = row
            if _is_label(row[0]) or any(kind_of(cell) in NUMERIC for cell in row[width > 1 :][:20]):
                years[index] = year
    blocks = [list(block) for year, block in groupby(years, years.__getitem__) if year]
    if not _are_blocks(blocks, rows, years, width):
        return None
    _refuse_straddling(grid, [[(i, rows[i][0]) for i in block] for block in blocks])
    top = max((i for i in rows if i < blocks[0][0] and i not in years), default=None)
    names = [] if top is None or len(rows[top]) != width else rows[top]
    if top is not None and names and names[0] and not is_time_name(names[0]):
        names = [] if grid.after_gap(top + 1) else names
    above = (rows[b[0] - 1] for b in blocks[1:] if b[0] - 1 in rows and b[0] - 1 not in years)
    if any(len(row) == width and row != names for row in above):
        return None
    for index, row in rows.items():
        if years.get(index):
            dated = f"{row[0]} {years[index]}" if _is_day(row[0]) else row[0]
            rows[index] = [years[index], dated, *row[1:]]
        else:
            rows[index] = ["Year", *row] if row == names else [" ".join(row).strip()]
    return rows


def _are_blocks(
    blocks: list[list[int]], rows: dict[int, Row], years: dict[int, str], width: int
) -> bool:
    """Years that run one way and head nearly all the data, which are not by year themselves."""
    steps = np.diff([int(years[block[0]]) for block in blocks])
    if not len(steps) or not (all(steps > 0) or all(steps < 0)) or abs(steps).max() > 10:
        return False
    if sum(not year for year in years.values()) > min(3, len(blocks[0]) - 1):
        return False
    if width == 1:
        # Among bare numbers, only a strict pattern sets years apart from values.
        return len(steps) > 1 and set(abs(steps)) == {1} and len(set(map(len, blocks[:-1]))) == 1
    firsts = (parse_stamp(rows[block[0]][0]) for block in blocks)
    return not any(parts and parts.period == "year" for parts in firsts)


def _refuse_straddling(grid: Grid, blocks: list[list[tuple[int, str]]]) -> None:
    for block in blocks:
        months = [MONTHS.get(label.lower().rstrip(".")) for _, label in block]
        if months[0] != 1 and (12, 1) in pairwise(months):
            raise InputError(
                f"The months from line {grid.lines[block[0][0]]} on run past December under one "
                "year, so their own years are unclear; write each month with its year."
            )
