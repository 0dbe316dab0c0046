"""Rows of text cells, before it is known which of them are the table."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

TEXT = pa.large_string()
DAY_ZERO_1900 = "1899-12-30"
DAY_ZERO_1904 = "1904-01-01"


def flags(array: pa.Array) -> np.ndarray:
    """An Arrow boolean array as a numpy one, with null as false."""
    return array.fill_null(False).to_numpy(zero_copy_only=False)


@dataclass(frozen=True)
class Grid:
    """Ragged rows: row i is ``cells[starts[i] : starts[i] + widths[i]]``. None is blank."""

    cells: pa.Array
    starts: np.ndarray
    widths: np.ndarray
    lines: np.ndarray
    spaced: bool = False  # runs of spaces separate the cells
    day_zero: str = DAY_ZERO_1900

    @classmethod
    def without_blank_rows(
        cls,
        cells: pa.Array,
        starts: np.ndarray,
        widths: np.ndarray,
        lines: np.ndarray,
        keep: np.ndarray | None = None,
    ) -> "Grid":
        filled = flags(pc.not_equal(cells, ""))
        rows = widths > 0
        if not filled.all():
            total = np.zeros(len(cells) + 1, np.int32)
            np.cumsum(filled, out=total[1:])
            rows = total[starts + widths] > total[starts]
        if keep is not None:
            rows |= keep
        return cls(cells, starts[rows], widths[rows], lines[rows])

    def __len__(self) -> int:
        return len(self.starts)

    def row(self, index: int, width: int = 0) -> list[str]:
        """One row, padded to at least ``width`` cells."""
        cells = self.cells.slice(int(self.starts[index]), int(self.widths[index])).to_pylist()
        return cells + [""] * (width - len(cells))

    def take(self, rows: np.ndarray | slice) -> "Grid":
        return replace(
            self, starts=self.starts[rows], widths=self.widths[rows], lines=self.lines[rows]
        )

    def without_rows(self, rows: np.ndarray) -> "Grid":
        return self.take(np.setdiff1d(np.arange(len(self)), rows, assume_unique=True))

    def column(self, index: int) -> pa.Array:
        short = self.widths <= index
        if not short.any():
            return self.cells.take(self.starts + index)
        return self.cells.take(pa.array(self.starts + index, mask=short)).fill_null("")

    def after_gap(self, index: int) -> bool:
        """Whether a blank line comes just before this row."""
        return index > 0 and self.lines[index] - self.lines[index - 1] > 1
