"""The names that earlier versions offered here. The reader itself is `idetect_core.reading`."""

from idetect_core.reading import (
    MAX_BYTES,
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    Table,
    read_series,
    read_table,
)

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
