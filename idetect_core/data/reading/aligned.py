"""Split by position the rows of an aligned table that spaces do not split rightly.

In such a row a cell is blank, or a wide number or a run of stars touches its neighbour.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pyarrow as pa

from idetect_core.data.reading.cells import DATA, Kind, column_kind, kind_of, spread
from idetect_core.data.reading.grid import TEXT, Grid


@dataclass(frozen=True)
class _Ruler:
    """Where the columns stand in the rows that have every cell."""

    starts: list[int | None]  # None where they vary
    ends: list[int | None]
    cuts: list[int]
    kinds: list[Kind]

    def split(self, line: str) -> list[str] | None:
        """The cells of a line, if each stands where those of its column do."""
        cells = []
        for column, (left, right) in enumerate(pairwise([0, *self.cuts, None])):
            piece = line[left:right].rstrip()
            cell = piece.lstrip()
            end = (left or 0) + len(piece)
            placed = end == self.ends[column] or end - len(cell) == self.starts[column]
            severed = left and re.fullmatch(r"[^\s*][^\s*-]", line[left - 1 : left + 1])
            fits = self.kinds[column] is Kind.TEXT or kind_of(cell) is not Kind.TEXT
            if cell and (severed or " " in cell or not (placed and fits)):
                return None
            cells.append(cell)
        return cells if cells[0] and sum(kind_of(cell) in DATA for cell in cells) else None


def realign(grid: Grid, lines: pa.Array) -> Grid:
    """``grid``, which was split at spaces, with its short rows mended where that is certain."""
    ruler = _find_ruler(lines.take(grid.lines[spread(len(grid), 400)] - 1).to_pylist())
    if ruler is None or len(ruler.kinds) > grid.widths.max():
        return grid
    short = np.flatnonzero(grid.widths < len(ruler.kinds))
    starts, widths = grid.starts.copy(), grid.widths.copy()
    added: list[str] = []
    for row, line in zip(short, lines.take(grid.lines[short] - 1).to_pylist(), strict=True):
        if cells := ruler.split(line):
            starts[row], widths[row] = len(grid.cells) + len(added), len(cells)
            added += cells
    if not added:
        return grid
    return replace(
        grid,
        cells=pa.concat_arrays([grid.cells, pa.array(added, TEXT)]),
        starts=starts,
        widths=widths,
    )


def _find_ruler(sample: list[str]) -> _Ruler | None:
    """From the rows with the most cells up to their last number: remarks may follow it."""
    by_width = defaultdict(list)
    for line in sample:
        words = list(re.finditer(r"\S+", line))
        if words and not re.search(r'[\t"]|^#', line) and kind_of(words[-1][0]) is not Kind.TEXT:
            by_width[len(words)].append(words)
    width = max((width for width, rows in by_width.items() if len(rows) > 1), default=0)
    if width < 3:
        return None
    columns = list(zip(*by_width[width], strict=True))
    starts = [{word.start() for word in column} for column in columns]
    ends = [{word.end() for word in column} for column in columns]
    if any(max(end) > min(start) for end, start in zip(ends, starts[1:], strict=False)):
        return None
    return _Ruler(
        [min(start) if len(start) == 1 else None for start in starts],
        [min(end) if len(end) == 1 else None for end in ends],
        [
            max(end) if len(end) == 1 else min(start)
            for end, start in zip(ends, starts[1:], strict=False)
        ],
        [column_kind(word[0] for word in column) for column in columns],
    )
