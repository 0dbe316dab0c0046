"""Read series from the files that people have.

Data move one way, through five steps. Each step is a subpackage, and imports only earlier ones.

1. ``content``: from a path, stream or archive to bytes, and from any encoding to UTF-8.
2. ``cells``: from text or a sheet to a `Grid`, which is rows of text cells; and what a single cell
   or column name looks like.
3. ``tables``: from a grid, JSON or Parquet to a `Frame`, which is named columns that hold only
   the rows of data.
4. ``columns``: from a column's text to numbers or times, and the `Roles` of a frame's columns.
5. ``series``: from a frame and the user's choices to a pandas Series, perhaps by period.

``reader`` has the two public functions, which run the first three steps. ``picking`` chooses among
the frames of a file, and ``table`` has the public `Table`, which runs the last two steps.
"""

from idetect_core.reading.limits import (
    MAX_BYTES,
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
)
from idetect_core.reading.reader import read_series, read_table
from idetect_core.reading.table import Table

__all__ = [
    "MAX_BYTES",
    "MAX_CELLS",
    "MAX_COLUMNS",
    "MAX_ROWS",
    "MAX_UNPACKED_BYTES",
    "Table",
    "read_series",
    "read_table",
]
