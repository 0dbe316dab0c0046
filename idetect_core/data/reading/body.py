"""Find the rows of a grid that are data, between titles and footnotes."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from idetect_core.data.reading.cells import DATA, NUMERIC, Kind, column_kind, kind_of, spread
from idetect_core.data.reading.dates import date_among_words, parse_stamp
from idetect_core.data.reading.grid import Grid, flags
from idetect_core.data.reading.vocabulary import is_time_name, is_total
from idetect_core.errors import InputError, control

# How many rows of titles or footnotes are looked through.
REACH = 2000
# How many columns are looked at to tell a row of data from other rows.
_COLUMNS = 60
_SPOILT = re.compile(r"([a-z.]{1,8} |[~<>≈] ?)-?[\d.,]+|-?[\d.,]+\?")


@dataclass(frozen=True)
class Shape:
    """What a usual row of data looks like."""

    width: int
    kinds: list[Kind]
    key: int | None  # the column of times or row numbers, if there is one

    @property
    def data_columns(self) -> list[int]:
        return [index for index, kind in enumerate(self.kinds) if kind in DATA]

    def fits(self, cell: str, column: int) -> bool:
        kind, usual = kind_of(cell), self.kinds[column]
        if kind is usual or (kind is Kind.NUMBER and usual is Kind.QUANTITY):
            return True
        if {kind, usual} in ({Kind.DURATION, Kind.QUANTITY}, {Kind.DURATION, Kind.CLOCK}):
            return True
        # Years may come before quarters in one column, or carry a remark.
        return column == self.key and kind in DATA and parse_stamp(cell) is not None

    def is_data(self, row: list[str]) -> bool:
        if self.key is not None and kind_of(row[self.key]) is not Kind.MISSING:
            return self.fits(row[self.key], self.key)
        fitting = sum(self.fits(row[column], column) for column in self.data_columns)
        return fitting > 0 and fitting >= self.count_text(row) + (self.key is not None)

    def count_text(self, row: list[str]) -> int:
        return sum(kind_of(row[column]) is Kind.TEXT for column in self.data_columns)

    def has_values(self, row: list[str]) -> bool:
        return any(kind_of(row[c]) in NUMERIC for c in self.data_columns if c != self.key)

    def has_spoilt_number(self, row: list[str]) -> bool:
        """Next to the data, "about 12" is a bad value and not a name or a footnote."""
        return any(_SPOILT.fullmatch(row[column]) for column in self.data_columns)


def is_comment(row: list[str]) -> bool:
    named = row[0][1:].isalnum() and len(row) > 1
    return row[0].startswith(("#", "```", "//")) and not (named or kind_of(row[0]) is Kind.MISSING)


def find_shape(grid: Grid) -> Shape:
    marked = flags(pc.starts_with(grid.take(slice(REACH)).column(0), "#"))
    start = 0 if marked.all() else int(marked.argmin())
    # The lower rows count double: in a short file, titles may outnumber the data.
    size = len(grid) - start
    positions = start + np.concatenate([spread(size, 80), size // 2 + spread(size - size // 2, 40)])
    rows = [(int(grid.widths[i]), _left(grid, i)) for i in positions.tolist()]
    rows = [(width, row) for width, row in rows if any(kind_of(cell) in DATA for cell in row)]
    rows = [(width, row) for width, row in rows if not is_comment(row)]
    if not rows:
        rows = [(int(grid.widths[i]), _left(grid, i)) for i in positions.tolist()]
    width = max(Counter(w for w, _ in rows).items(), key=lambda item: (item[1], item[0]))[0]
    usual = [row for w, row in rows if w == width]
    kinds = [column_kind(cells) for cells in zip(*usual, strict=True)]
    filled = [index for index, kind in enumerate(kinds) if kind is not Kind.MISSING]
    key = kinds.index(Kind.DATE) if Kind.DATE in kinds else None
    if key is None and filled and kinds[filled[0]] in DATA:
        key = filled[0]
    return Shape(width, kinds, key)


def _left(grid: Grid, index: int) -> list[str]:
    return grid.cells.slice(int(grid.starts[index]), min(_COLUMNS, grid.widths[index])).to_pylist()


def first_data_row(grid: Grid, shape: Shape) -> int:
    reach = min(len(grid), REACH)
    for index in range(reach):
        row = grid.row(index, shape.width)
        if is_comment(row) or not shape.is_data(row) or _is_default_header(row):
            continue
        if _is_stub(grid, shape, index) or _is_stamped_header(grid, shape, index):
            continue
        # A title may be a bare date or year, and metadata may be a small table of its own.
        alone = not shape.has_values(row) and len(shape.data_columns) > 1
        following = range(index + 1, min(index + (20 if alone else 4), len(grid) - 2))
        if not any(_restarts(grid, shape, below, alone) for below in following):
            return index
    if any(kind in DATA for kind in shape.kinds) and len(grid) > reach:
        return 1
    raise InputError(
        "The file has no rows of numbers; check that it is the right file, "
        f"or set {control('delimiter')}."
    )


def _is_stamped_header(grid: Grid, shape: Shape, index: int) -> bool:
    """A log puts the time before every line, also before that with the names."""
    numbers = sum(kind in NUMERIC for c, kind in enumerate(shape.kinds) if c != shape.key)
    opens = index == 0 or grid.after_gap(index)
    return opens and 1 < numbers == shape.count_text(grid.row(index, shape.width))


def _is_stub(grid: Grid, shape: Shape, index: int) -> bool:
    """Whether a line at the edge of a spaced table, such as its range of years, is no row of it."""
    return grid.spaced and grid.widths[index] <= 2 and shape.width > 2 * grid.widths[index] + 2


def is_summary(grid: Grid, shape: Shape, index: int) -> bool:
    """Whether the first row sums up the others: it has no time, but a word such as Total."""
    row = grid.row(index, shape.width)
    if shape.key is None or shape.fits(row[shape.key], shape.key):
        return False
    return any(map(is_total, row)) or is_time_name(row[shape.key])


def _is_default_header(row: list[str]) -> bool:
    """pandas calls the columns of an unnamed table 0, 1, 2 and leaves the corner blank."""
    return len(row) > 1 and row == ["", *map(str, range(len(row) - 1))]


def _restarts(grid: Grid, shape: Shape, index: int, after_title: bool) -> bool:
    row = grid.row(index, shape.width)
    return (
        shape.width > 1
        and (after_title or grid.after_gap(index))
        and not is_comment(row)
        and shape.count_text(row) == len(shape.data_columns)
        and grid.widths[index] == shape.width
        and not any(row == grid.row(above) for above in range(max(0, index - 25), index))
    )


def end_of_data(grid: Grid, shape: Shape, start: int, wide: bool) -> int:
    """The position after the last row of data."""
    end = len(grid)
    while end > max(start + 1, len(grid) - REACH):
        row = grid.row(end - 1, shape.width)
        total = not wide and any(map(is_total, row[:2])) and _is_only(grid, row, start, end - 1)
        stub = _is_stub(grid, shape, end - 1) and not shape.has_values(row)
        solid = _is_solid(shape, row, int(grid.widths[end - 1]))
        solid = solid or carries_on(grid, shape, end - 1, -1)
        if solid and not (total or stub or is_comment(row)):
            break
        end -= 1
    # Rows that go straight on with a time are data, however odd their values.
    while end < len(grid) and not grid.after_gap(end) and shape.key is not None:
        row = grid.row(end, shape.width)
        if _is_stub(grid, shape, end):
            break
        if not (shape.fits(row[shape.key], shape.key) or shape.has_spoilt_number(row)):
            break
        end += 1
    return end


def carries_on(grid: Grid, shape: Shape, index: int, inwards: int) -> bool:
    """Whether a row at the edge has values and, among other words, the next time of the table.

    The table lies below it if ``inwards`` is 1, and above it if -1.
    """
    row = grid.row(index, shape.width)
    if shape.key is None or not shape.has_values(row):
        return False
    if not (time := date_among_words(row[shape.key])):
        return False
    places = range(index + inwards, min(max(index + 50 * inwards, -1), len(grid)), inwards)
    cells = (grid.row(place, shape.width)[shape.key] for place in places)
    plain = [part for part in map(parse_stamp, cells) if part and part.period == time.period]
    if not plain or time.period == "either":  # which have no order yet
        return bool(plain)
    return time > plain[0] >= plain[-1] or time < plain[0] <= plain[-1]


def _is_only(grid: Grid, row: list[str], start: int, index: int) -> bool:
    """Whether a row called Total sums up the table, instead of being one group in it."""
    column = 0 if is_total(row[0]) else 1
    above = grid.take(slice(start, index)).column(column)
    return not pc.any(pc.equal(above, row[column])).as_py()


def _is_solid(shape: Shape, row: list[str], width: int) -> bool:
    if shape.key is not None and not row[shape.key] and shape.kinds[shape.key] is Kind.DATE:
        return False
    if shape.is_data(row):
        return shape.has_values(row) or not shape.count_text(row)
    if shape.key is not None and shape.has_values(row):
        # A mistyped time is for the user to see; "Closing balance" is not a time at all.
        return row[shape.key][:1].isdigit()
    labels = [row[c] for c, kind in enumerate(shape.kinds) if kind is Kind.TEXT]
    marks = [row[c] for c in shape.data_columns if row[c]]
    if shape.count_text(row):
        return bool(labels) and all(labels) and width == shape.width and shape.key != 0
    return bool(marks) or sum(map(bool, labels)) > 1 or shape.width == 1
