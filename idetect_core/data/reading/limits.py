"""How much the reader takes on."""

from collections.abc import Iterator
from contextlib import contextmanager

from idetect_core.errors import InputError

MAX_BYTES = 500_000_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 50_000
MAX_CELLS = 150_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
# JSON is parsed into Python objects, which take many times the size of the text.
MAX_JSON_BYTES = 100_000_000
MAX_JSON_DEPTH = 32


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"The file is larger than the limit of {MAX_BYTES / 1e6:,.0f} MB; "
            "keep only the rows and columns you need."
        )


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"The file unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:,.0f} MB; "
            "save only the data you need, as CSV."
        )


def check_shape(rows: int = 0, columns: int = 0, cells: int = 0) -> None:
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
    """A table within the limits can still be too much for a small machine."""
    try:
        yield
    except MemoryError:
        raise InputError(
            "The table does not fit in the memory that is free; "
            "keep only the rows and columns you need."
        ) from None
