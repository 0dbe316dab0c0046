"""A rectangular table with named columns, whatever format it came from."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.data.reading.cells import MISSING_MARKS, Kind, column_kind, spread
from idetect_core.data.reading.grid import DAY_ZERO_1900, TEXT
from idetect_core.data.reading.wording import listing, quote
from idetect_core.errors import InputError, control

_MISSING = pa.array(sorted(MISSING_MARKS), TEXT)


@dataclass(frozen=True)
class Frame:
    """Columns are text, dictionary-encoded text or, from Parquet, numbers."""

    columns: dict[str, pa.Array]
    lines: np.ndarray  # where each row is in the file
    place: str = "line"  # what ``lines`` counts
    header: int | None = None
    unnamed: frozenset[str] = frozenset()
    periods: dict[str, str] = field(default_factory=dict)  # a wide table's columns, with times
    missing_code: float | None = None  # declared above the table
    decimal: str | None = None  # fixed by the format
    notes: tuple[str, ...] = ()
    day_zero: str = DAY_ZERO_1900
    list_labels: tuple[str, ...] = ()  # the columns that say from which JSON list a row came

    def __len__(self) -> int:
        return len(self.lines)

    def filter(self, keep: np.ndarray) -> "Frame":
        columns = {name: column.filter(keep) for name, column in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[keep])

    def text(self, name: str) -> pa.Array:
        return as_text(self.columns[name])

    def cell(self, name: str, row: int) -> str:
        return as_text(self.columns[name].slice(row, 1))[0].as_py()

    def locate(self, row: int) -> str:
        return f"{self.place} {self.lines[row]}"

    def sample(self, name: str) -> list[str]:
        """Some filled cells from all over a column."""
        column = self.columns[name]
        size = 100 if len(self.columns) < 200 else 12
        cells = as_text(column.take(spread(len(column), size))).to_pylist()
        filled = [cell for cell in cells if cell.lower() not in MISSING_MARKS]
        if len(filled) < size / 4 and len(column) > size:
            text = as_text(column)
            text = text.filter(pc.invert(is_missing(text)))
            return text.take(spread(len(text), size)).to_pylist()
        return filled

    def kind(self, name: str) -> Kind:
        return column_kind(self.sample(name))


def as_text(column: pa.Array) -> pa.Array:
    text = column if column.type == TEXT else column.cast(TEXT)
    return text.fill_null("") if text.null_count else text


def is_missing(text: pa.Array) -> pa.Array:
    return pc.is_in(pc.ascii_lower(text), _MISSING)


def unique_names(names: Iterable[str]) -> list[str]:
    """Tidy names; call blank ones by position and number the repeats."""
    tidy = [" ".join(name.split()) or f"Column {i}" for i, name in enumerate(names, 1)]
    taken, result = set(tidy), []
    seen: Counter[str] = Counter()
    for name in tidy:
        seen[name] += 1
        if seen[name] > 1:
            while f"{name} ({seen[name]})" in taken:
                seen[name] += 1
            name = f"{name} ({seen[name]})"
            taken.add(name)
        result.append(name)
    return result


def find_name(wanted: object, names: Sequence[str], what: str, option: str) -> str:
    """The entry of ``names`` that is meant, forgiving case and spacing."""
    if str(wanted) in names:
        return str(wanted)
    folded = str(wanted).casefold().split()
    alike = [name for name in names if name.casefold().split() == folded]
    if len(alike) == 1:
        return alike[0]
    raise InputError(f"There is no {what} {quote(wanted)}; give {option} one of {listing(names)}.")


def find_sheet(wanted: str | int, names: Sequence[str], what: str = "sheet") -> str:
    """The sheet or table that a name, or a position from 1, stands for."""
    positions = {str(position): name for position, name in enumerate(names, 1)}
    if str(wanted) in positions and str(wanted) not in map(str.strip, names):
        return positions[str(wanted)]
    return find_name(wanted, names, what, control("sheet"))
