"""What a usual row of a grid looks like, so that rows of data can be told from other rows."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from idetect_core.reading.cells.arrays import as_mask, sample_positions
from idetect_core.reading.cells.dates import parse_stamp
from idetect_core.reading.cells.grid import Grid
from idetect_core.reading.cells.kinds import DATA, NUMERIC, Kind, column_kind, kind_of

MOST_TITLE_ROWS = 2000
"""How many rows of titles at the top, or of footnotes at the bottom, are looked through."""
COLUMNS_JUDGED = 60
"""How many columns from the left are looked at to tell a row of data from other rows."""

# The shape is taken from this many rows from all over the grid.
_ROWS_SAMPLED = 80
# This many more come from its lower half: in a short file, titles may outnumber the data.
_LOWER_ROWS_SAMPLED = 40
# A number with something stuck to it: "about 12", "~12" or "12?".
_SPOILT_NUMBER = re.compile(r"([a-z.]{1,8} |[~<>≈] ?)-?[\d.,]+|-?[\d.,]+\?")
# Kinds that share a column of durations: "45s" and "1m 5s", or "9:00:00" and "125:00:00".
_KINDS_THAT_MIX = ({Kind.DURATION, Kind.QUANTITY}, {Kind.DURATION, Kind.CLOCK})


@dataclass(frozen=True)
class Shape:
    """The width of a usual row of data, and the kind of cell in each of its first columns."""

    width: int
    kinds: list[Kind]
    key: int | None
    """The position of the column of times or row numbers, if there is one."""

    @property
    def data_columns(self) -> list[int]:
        """The positions of the columns of numbers and times."""
        return [index for index, kind in enumerate(self.kinds) if kind in DATA]

    def fits(self, cell: str, column: int) -> bool:
        """Whether the cell is of the kind that is usual in this column."""
        kind = kind_of(cell)
        usual = self.kinds[column]
        lacks_its_unit = kind is Kind.NUMBER and usual is Kind.QUANTITY
        if kind is usual or lacks_its_unit or {kind, usual} in _KINDS_THAT_MIX:
            return True
        # Years may come before quarters in one column, or carry a remark.
        return column == self.key and kind in DATA and parse_stamp(cell) is not None

    def is_data(self, row: list[str]) -> bool:
        """Whether a row has a fitting key or, if it has none, more fitting cells than text."""
        if self.key is not None and kind_of(row[self.key]) is not Kind.MISSING:
            return self.fits(row[self.key], self.key)
        fitting = sum(self.fits(row[column], column) for column in self.data_columns)
        unfitting = self.count_text(row)
        if self.key is not None:
            unfitting += 1  # The key is missing.
        return fitting > 0 and fitting >= unfitting

    def count_text(self, row: list[str]) -> int:
        """How many cells of a row are text where numbers or times are usual."""
        return sum(kind_of(row[column]) is Kind.TEXT for column in self.data_columns)

    def has_values(self, row: list[str]) -> bool:
        """Whether a row has a number in a column of data other than the key."""
        columns = (column for column in self.data_columns if column != self.key)
        return any(kind_of(row[column]) in NUMERIC for column in columns)

    def has_spoilt_number(self, row: list[str]) -> bool:
        """Whether a row has a cell like "about 12", which is a bad value and not a footnote."""
        return any(_SPOILT_NUMBER.fullmatch(row[column]) for column in self.data_columns)

    def is_blank_record(self, row: list[str]) -> bool:
        """Whether a row is data in which every value is missing."""
        cells = [row[column] for column in self.data_columns]
        if any(kind_of(cell) is not Kind.MISSING for cell in cells):
            return False
        return any(cells) or self.width == 1 or (self.key is None and not is_comment(row))


def is_comment(row: list[str]) -> bool:
    """Whether a row opens with a comment sign. "#N/A" and a column called "#orders" do not."""
    is_column_name = row[0][1:].isalnum() and len(row) > 1
    has_sign = row[0].startswith(("#", "```", "//"))
    return has_sign and not is_column_name and kind_of(row[0]) is not Kind.MISSING


def find_shape(grid: Grid) -> Shape:
    """The commonest width among a sample of rows with data, and their columns' kinds."""
    sampled = _sampled_rows(grid)
    sample = {index: grid.first_cells(index, COLUMNS_JUDGED) for index in sampled}
    with_data = [
        index
        for index in sampled
        if any(kind_of(cell) in DATA for cell in sample[index]) and not is_comment(sample[index])
    ]
    positions = with_data or sampled
    rows_by_width = Counter(int(grid.widths[index]) for index in positions)
    width = max(rows_by_width, key=lambda width: (rows_by_width[width], width))
    usual_rows = [sample[index] for index in positions if grid.widths[index] == width]
    kinds = [column_kind(cells) for cells in zip(*usual_rows, strict=True)]
    return Shape(width, kinds, _key_column(kinds))


def _sampled_rows(grid: Grid) -> list[int]:
    """Positions from all over the grid, below any opening comments. Some come twice."""
    commented = as_mask(pc.starts_with(grid.take(slice(MOST_TITLE_ROWS)).column(0), "#"))
    start = 0 if commented.all() else int(commented.argmin())
    size = len(grid) - start
    anywhere = sample_positions(size, _ROWS_SAMPLED)
    lower_half = size // 2 + sample_positions(size - size // 2, _LOWER_ROWS_SAMPLED)
    return (start + np.concatenate([anywhere, lower_half])).tolist()


def _key_column(kinds: list[Kind]) -> int | None:
    """The first column of dates; failing that, the first filled column if it is not text."""
    if Kind.DATE in kinds:
        return kinds.index(Kind.DATE)
    filled = [index for index, kind in enumerate(kinds) if kind is not Kind.MISSING]
    return filled[0] if filled and kinds[filled[0]] in DATA else None
