"""Columns of JSON values while they are being gathered, and how they become a `Frame`."""

from collections import Counter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.reading import limits
from idetect_core.reading.cells.arrays import TEXT
from idetect_core.reading.names import unique_names
from idetect_core.reading.tables.frame import Frame

KeyPath = tuple[str, ...]
"""The keys that lead to something in a document, such as ("cpu", "max")."""
Columns = dict[KeyPath, list[Any]]
"""A table: its equally long columns, each by the path of its cells within a record."""

KEYS_COLUMN: KeyPath = ("",)
"""The path of the column that an object's keys make, as in {"2024-01-31": 5}."""
BARE_COLUMN: KeyPath = ()
"""The path of the column that a list of plain values makes, as in [5, 3, 8]."""


class ListLabels(list[Any]):
    """A column that says from which of several joined lists each row came."""


def height(columns: Columns) -> int:
    """The number of rows."""
    return len(next(iter(columns.values())))


def cell_text(cell: Any) -> str:
    """A JSON value as a cell. Numbers are text already, and a list or object gives its type."""
    if cell is None:
        return ""
    if isinstance(cell, str):
        return cell
    return str(cell).lower() if isinstance(cell, bool) else type(cell).__name__


def valid_unicode(text: str) -> str:
    """The text without halves of surrogate pairs, which JSON can spell and UTF-8 cannot."""
    return text.encode(errors="replace").decode()


def as_frame(columns: Columns) -> Frame:
    """The columns as text, each named by its last key or, where that is unclear, its whole path."""
    limits.check_shape(height(columns), len(columns))
    uses_of_last_key = Counter(path[-1] for path in columns if path)
    names = []
    for path in columns:
        if path == BARE_COLUMN:
            names.append("value")
            continue
        last = path[-1]
        is_telling = uses_of_last_key[last] == 1 and last != "value" and not last.isdecimal()
        names.append(valid_unicode(last if is_telling else ".".join(path)) or "time")
    named = dict(zip(unique_names(names), columns.values(), strict=True))
    return Frame(
        {name: _as_array(cells) for name, cells in named.items()},
        np.arange(1, height(columns) + 1),
        place="record",
        decimal=".",
        list_labels=tuple(name for name, cells in named.items() if isinstance(cells, ListLabels)),
    )


def _as_array(cells: list[Any]) -> pa.Array:
    """The cells as trimmed text. Arrow converts them fast if all are text or null."""
    try:
        text = pa.array(cells, TEXT).fill_null("")
    except (pa.ArrowTypeError, UnicodeError):
        text = pa.array([valid_unicode(cell_text(cell)) for cell in cells], TEXT)
    return pc.utf8_trim_whitespace(text)
