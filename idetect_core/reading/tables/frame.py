"""A rectangular table with named columns, whatever format it came from."""

from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.reading.cells.arrays import as_text, sample_positions
from idetect_core.reading.cells.grid import DAY_ZERO_1900
from idetect_core.reading.cells.kinds import MISSING_MARKS, Kind, column_kind, is_missing

NO_HEADER = 0
"""The `header` of a text or sheet that has no row of names."""
MANY_COLUMNS = 200
"""From this many columns on, each is judged by fewer cells, so that reading stays quick."""

# A column is judged by this many cells.
_SAMPLE_SIZE = 100
# In a frame of many columns, it is judged by this many.
_SMALL_SAMPLE_SIZE = 12
# If less than this share of a sample is filled, it is drawn again from the filled cells alone.
_LEAST_FILLED_SHARE = 0.25


@dataclass(frozen=True)
class Frame:
    """The rows of data of one table, as named columns that have not been converted yet."""

    columns: dict[str, pa.Array]
    """Text, dictionary-encoded text or, from Parquet, numbers."""
    lines: np.ndarray
    """Where each row is in the file, counted from 1."""
    place: str = "line"
    """What `lines` counts, for messages: "line", "row" or "record"."""
    header: int | None = None
    """The line of the names; `NO_HEADER` if there is none; None for JSON and Parquet."""
    unnamed: frozenset[str] = frozenset()
    """The columns that the file gives no name, and that are called like "Column 2"."""
    periods: dict[str, str] = field(default_factory=dict)
    """In a wide table, the columns whose names are times, each with its time."""
    missing_code: float | None = None
    """A number, such as -999, that the text around the table declares to mean missing."""
    decimal: str | None = None
    """The decimal mark, if the format fixes it."""
    notes: tuple[str, ...] = ()
    """Sentences for the user on what was skipped or assumed."""
    day_zero: str = DAY_ZERO_1900
    """The date from which any spreadsheet day numbers are counted."""
    list_labels: tuple[str, ...] = ()
    """The columns that say from which of several joined JSON lists a row came."""

    def __len__(self) -> int:
        return len(self.lines)

    def filter(self, keep: np.ndarray) -> "Frame":
        """The frame of the rows that are true in the mask `keep`."""
        columns = {name: column.filter(keep) for name, column in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[keep])

    def with_note(self, note: str) -> "Frame":
        return replace(self, notes=(*self.notes, note))

    def text(self, name: str) -> pa.Array:
        """A whole column as text."""
        return as_text(self.columns[name])

    def cell(self, name: str, row: int) -> str:
        return as_text(self.columns[name].slice(row, 1))[0].as_py()

    def locate(self, row: int) -> str:
        """Where a row is in the file, as a message says it: "line 12"."""
        return f"{self.place} {self.lines[row]}"

    def sample(self, name: str) -> list[str]:
        """Some filled cells from all over a column, in file order."""
        column = self.columns[name]
        size = _SAMPLE_SIZE if len(self.columns) < MANY_COLUMNS else _SMALL_SAMPLE_SIZE
        cells = as_text(column.take(sample_positions(len(column), size))).to_pylist()
        filled = [cell for cell in cells if cell.lower() not in MISSING_MARKS]
        if len(filled) < _LEAST_FILLED_SHARE * size and len(column) > size:
            text = as_text(column)
            text = text.filter(pc.invert(is_missing(text)))
            return text.take(sample_positions(len(text), size)).to_pylist()
        return filled

    def kind(self, name: str) -> Kind:
        """What most cells of a column look like."""
        return column_kind(self.sample(name))
