"""Rows of text cells, before it is known which of them are the table."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.reading.cells.arrays import as_mask

DAY_ZERO_1900 = "1899-12-30"
"""The date that most spreadsheets number 0."""
DAY_ZERO_1904 = "1904-01-01"
"""The date that is number 0 in a workbook with the 1904 system, as from Excel for the Mac."""


@dataclass(frozen=True)
class Grid:
    """The rows of a text or sheet that are not blank. They may differ in width.

    Row i is ``cells[starts[i] : starts[i] + widths[i]]``, so that choosing rows copies no cells.
    """

    cells: pa.Array
    starts: np.ndarray
    widths: np.ndarray
    lines: np.ndarray
    """Each row's line of the text, or row of the sheet, counted from 1."""
    spaced: bool = False
    """Whether runs of spaces separate the cells, so that an empty cell leaves no trace."""
    day_zero: str = DAY_ZERO_1900
    """The date from which any spreadsheet day numbers are counted."""

    @classmethod
    def without_blank_rows(
        cls,
        cells: pa.Array,
        starts: np.ndarray,
        widths: np.ndarray,
        lines: np.ndarray,
        keep: np.ndarray | None = None,
    ) -> "Grid":
        """The grid of the rows that have a filled cell, or that are true in the mask `keep`."""
        filled = as_mask(pc.not_equal(cells, ""))
        rows = widths > 0
        if not filled.all():
            filled_before = np.zeros(len(cells) + 1, np.int32)
            np.cumsum(filled, out=filled_before[1:])
            rows = filled_before[starts + widths] > filled_before[starts]
        if keep is not None:
            rows |= keep
        return cls(cells, starts[rows], widths[rows], lines[rows])

    def __len__(self) -> int:
        return len(self.starts)

    def row(self, index: int, width: int = 0) -> list[str]:
        """One row, padded with empty cells to at least `width`."""
        cells = self.cells.slice(int(self.starts[index]), int(self.widths[index])).to_pylist()
        return cells + [""] * (width - len(cells))

    def first_cells(self, index: int, most: int) -> list[str]:
        """At most this many cells from the left of a row, which is cheap in a very wide table."""
        width = min(int(self.widths[index]), most)
        return self.cells.slice(int(self.starts[index]), width).to_pylist()

    def take(self, rows: np.ndarray | slice) -> "Grid":
        """The grid of the rows at these positions, or in this mask or slice."""
        return replace(
            self, starts=self.starts[rows], widths=self.widths[rows], lines=self.lines[rows]
        )

    def without_rows(self, rows: np.ndarray) -> "Grid":
        """The grid of all rows but those at these positions."""
        return self.take(np.setdiff1d(np.arange(len(self)), rows, assume_unique=True))

    def column(self, index: int) -> pa.Array:
        """One cell of each row; an empty one where the row is too short."""
        too_short = self.widths <= index
        if not too_short.any():
            return self.cells.take(self.starts + index)
        return self.cells.take(pa.array(self.starts + index, mask=too_short)).fill_null("")

    def after_gap(self, index: int) -> bool:
        """Whether a blank line comes just before this row."""
        return index > 0 and self.lines[index] - self.lines[index - 1] > 1
