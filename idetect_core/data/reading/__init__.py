"""Read series from the files that people have.

Data moves one way: bytes (``source``, ``decoding``), a ragged grid (``delimiter``, ``splitting``,
``aligned``, ``workbook``), frames of named columns (``stacks`` and ``layout``, ``documents`` and
``records`` for JSON, ``parquet``), one of them (``picking``), its columns' roles and converted
values (``roles``, ``view``, ``weighing``), and a series (``choosing``, ``assembly``),
perhaps by period (``periods``, ``resampling``).
"""

from idetect_core.data.reading.limits import (
    MAX_BYTES,
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
)
from idetect_core.data.reading.reader import read_series, read_table
from idetect_core.data.reading.table import Table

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
