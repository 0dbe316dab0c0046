"""The largest input that the reader takes on, so that no file can exhaust the machine."""

from collections.abc import Iterator
from contextlib import contextmanager

from idetect_core.errors import InputError

MAX_BYTES = 500_000_000
"""The size of a file, or of all the files of an archive once unpacked, in bytes."""
MAX_ROWS = 20_000_000
"""The number of rows of a table."""
MAX_COLUMNS = 50_000
"""The number of columns of a table."""
MAX_CELLS = 150_000_000
"""The number of cells of a table, empty ones included."""
MAX_UNPACKED_BYTES = 1_000_000_000
"""The size of a workbook or Parquet file once its own compression is undone, in bytes."""
MAX_JSON_BYTES = 100_000_000
"""The size of JSON text, in bytes. It becomes Python objects, which take many times as much."""
MAX_JSON_DEPTH = 32
"""The number of JSON lists and objects that may lie one within another."""


def check_bytes(size: int) -> None:
    """Refuse a file of `size` bytes if it is over the limit."""
    if size > MAX_BYTES:
        raise InputError(
            f"The file is larger than the limit of {MAX_BYTES / 1e6:,.0f} MB; "
            "keep only the rows and columns you need."
        )


def check_unpacked(size: int) -> None:
    """Refuse a workbook or Parquet file that unpacks to `size` bytes if that is over the limit."""
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"The file unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB; "
            "save only the data you need, as CSV."
        )


def check_shape(rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    """Refuse a table with too many rows, columns or cells. Give whichever are known so far."""
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (max(cells, rows * columns), MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"The table has {count:,} {what}, more than the limit of {limit:,}; "
                "keep only the rows and columns you need."
            )


@contextmanager
def within_memory() -> Iterator[None]:
    """Turn a `MemoryError` into a refusal: a small machine can run out within the limits."""
    try:
        yield
    except MemoryError:
        raise InputError(
            "The table does not fit in the memory that is free; "
            "keep only the rows and columns you need."
        ) from None
