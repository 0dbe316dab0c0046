"""Split by position those rows of an aligned table that spaces do not split rightly.

In such a row a cell is blank, or a wide number or a run of stars touches its neighbour. The
complete rows show where each column stands.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pyarrow as pa

from idetect_core.reading.cells.arrays import TEXT, sample_positions
from idetect_core.reading.cells.grid import Grid
from idetect_core.reading.cells.kinds import DATA, Kind, column_kind, kind_of

# The places of the columns are taken from this many lines.
_LINES_SAMPLED = 400
# With fewer columns than this, words line up by chance.
_FEWEST_COLUMNS = 3
# Two characters that belong to one word. Stars and a minus sign may begin a new cell.
_WITHIN_A_WORD = re.compile(r"[^\s*][^\s*-]")
# Positions mean nothing in a line with tabs or quotes, or in a comment.
_NOT_ALIGNED = re.compile(r'[\t"]|^#')


@dataclass(frozen=True)
class _Ruler:
    """Where the columns stand, in characters from the start of a line."""

    starts: list[int | None]
    """Where each column's cells begin; None if that varies, as in a right-aligned column."""
    ends: list[int | None]
    """Where each column's cells end; None if that varies."""
    cuts: list[int]
    """The boundary between each column and the next."""
    kinds: list[Kind]

    def split(self, line: str) -> list[str] | None:
        """The cells of a line of data, or None unless each stands where those of its column do."""
        cells = []
        for column, (left, right) in enumerate(pairwise([0, *self.cuts, len(line)])):
            piece = line[left:right].rstrip()
            cell = piece.lstrip()
            cuts_a_word = left > 0 and _WITHIN_A_WORD.fullmatch(line[left - 1 : left + 1])
            if cell and (cuts_a_word or not self._belongs(cell, column, end=left + len(piece))):
                return None
            cells.append(cell)
        has_data = any(kind_of(cell) in DATA for cell in cells)
        return cells if cells[0] and has_data else None

    def _belongs(self, cell: str, column: int, end: int) -> bool:
        """Whether a cell that ends at `end` is one word, in line with its column and like it."""
        in_line = end == self.ends[column] or end - len(cell) == self.starts[column]
        alike = self.kinds[column] is Kind.TEXT or kind_of(cell) is not Kind.TEXT
        return in_line and alike and " " not in cell


def realign(grid: Grid, lines: pa.Array) -> Grid:
    """`grid`, which is `lines` split at spaces, with its short rows mended where that is sure."""
    sampled = grid.lines[sample_positions(len(grid), _LINES_SAMPLED)]
    ruler = _find_ruler(lines.take(sampled - 1).to_pylist())
    if ruler is None or len(ruler.kinds) > grid.widths.max():
        return grid
    short_rows = np.flatnonzero(grid.widths < len(ruler.kinds))
    short_lines = lines.take(grid.lines[short_rows] - 1).to_pylist()
    starts = grid.starts.copy()
    widths = grid.widths.copy()
    new_cells: list[str] = []
    for row, line in zip(short_rows, short_lines, strict=True):
        if cells := ruler.split(line):
            starts[row] = len(grid.cells) + len(new_cells)
            widths[row] = len(cells)
            new_cells += cells
    if not new_cells:
        return grid
    all_cells = pa.concat_arrays([grid.cells, pa.array(new_cells, TEXT)])
    return replace(grid, cells=all_cells, starts=starts, widths=widths)


def _find_ruler(sample: list[str]) -> _Ruler | None:
    """The places of the columns in the lines with the most cells; None if they do not line up.

    Lines that end in text are left out, because that may be a remark.
    """
    rows_by_width = defaultdict(list)
    for line in sample:
        words = list(re.finditer(r"\S+", line))
        if words and not _NOT_ALIGNED.search(line) and kind_of(words[-1][0]) is not Kind.TEXT:
            rows_by_width[len(words)].append(words)
    width = max((width for width, rows in rows_by_width.items() if len(rows) > 1), default=0)
    if width < _FEWEST_COLUMNS:
        return None
    columns = list(zip(*rows_by_width[width], strict=True))
    starts = [{word.start() for word in column} for column in columns]
    ends = [{word.end() for word in column} for column in columns]
    cuts = []
    for own_ends, next_starts in zip(ends[:-1], starts[1:], strict=True):
        if max(own_ends) > min(next_starts):
            return None
        is_right_aligned = len(own_ends) == 1
        cuts.append(max(own_ends) if is_right_aligned else min(next_starts))
    return _Ruler(
        starts=list(map(_the_only, starts)),
        ends=list(map(_the_only, ends)),
        cuts=cuts,
        kinds=[column_kind(word[0] for word in column) for column in columns],
    )


def _the_only(places: set[int]) -> int | None:
    return min(places) if len(places) == 1 else None
