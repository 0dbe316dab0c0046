"""Split text into a grid of cells.

CSV libraries want one width for all rows and lose line numbers. So all lines are first split at
every delimiter, which is fast, and a CSV library then reads again only those whose quotes matter.
"""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.errors import InputError
from idetect_core.reading import limits
from idetect_core.reading.cells.arrays import TEXT, as_mask, matches
from idetect_core.reading.cells.grid import Grid

SPACES = " "
"""The delimiter that stands for any run of spaces and tabs."""
ONE_COLUMN = "none"
"""The delimiter that leaves each line as one cell."""

# Titles and footnotes, which have other widths than the data, lie within this many lines of an end.
_EDGE_LINES = 200
# Arrow's CSV reader is worth starting for more than this many lines with quotes.
_MANY_QUOTED_LINES = 4 * _EDGE_LINES
# Lines are converted to Python strings this many at a time.
_LINES_PER_BATCH = 256
# Cells are converted back to Arrow once there are more than this many.
_CELLS_PER_BATCH = 1 << 16
# Years with a comma are looked for in files under this many bytes (1 MB). Yearly files are small.
_LARGEST_YEARLY_FILE = 1 << 20
# More than this many lines must open with such years.
_FEWEST_YEARS = 4
_YEAR_WITH_COMMA = re.compile(rb"^(1(?=,[5-9])|2(?=,0)),(\d{3})(?=,)", re.M)

# What is rewritten in a line before it is split at spaces: a pattern, and its replacement.
_REWRITES_FOR_SPACES = (
    # Logs set the time off as "[2024-01-31 10:00] 5" or "1706695200: 5".
    (r"^\[ *(\d[^\]]{4,})\]:? |^(\d[\d.]{4,}): ", r"\1\2 "),
    # Pasted text has no-break spaces between words; between digits they group thousands.
    ("(\\D)\u00a0+", r"\1 "),
    # A footnote mark belongs to the time before it.
    (r"^(\S*\d\d) +(\(\pL{1,5}\.?\)|[pr]) +(-?\d)", r"\1\2 \3"),
    # Comment signs that, in other tables, could open a cell such as "% of GDP".
    (r"^[%;!]+( |$)|^\* +(\pL)", r"# \2"),
)


@dataclass
class _Rows:
    """A row for each line, while they are being split: ``cells[starts[i]:][:widths[i]]``.

    A line that is read again has its new cells appended, and its start and width changed.
    """

    cells: pa.Array
    starts: np.ndarray
    widths: np.ndarray


def split_lines(data: bytes) -> pa.Array:
    """The lines of UTF-8 `data`, each with its line end, without copying them."""
    limits.check_shape(rows=data.count(b"\n"))
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1
    unfinished_end = [] if data.endswith(b"\n") else [len(data)]
    offsets = np.concatenate([[0], ends, np.array(unfinished_end, np.int64)]).astype(np.int64)
    return pa.LargeStringArray.from_buffers(
        len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(data)
    )


def join_years(data: bytes) -> bytes:
    """The text without the comma in 1,998 and 1,999, if most lines open with such running years."""
    if len(data) >= _LARGEST_YEARLY_FILE:
        return data
    years = [int(b"".join(digits)) for digits in _YEAR_WITH_COMMA.findall(data)]
    in_most_lines = len(years) > max(_FEWEST_YEARS, data.count(b"\n") / 2)
    if in_most_lines and set(np.diff(years).tolist()) in ({1}, {-1}):
        return _YEAR_WITH_COMMA.sub(rb"\1\2", data)
    return data


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line, forgiving misplaced quotes."""
    if delimiter == ONE_COLUMN:
        return [line.strip().strip('"')]
    if '"' not in line:
        cells = line.split(None if delimiter == SPACES else delimiter)
    else:
        if delimiter == SPACES:
            line = line.replace("\t", " ").strip()
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def split_cells(data: bytes, lines: pa.Array, delimiter: str) -> Grid:
    """The grid of the text `data`, which `split_lines` has cut into `lines`."""
    if delimiter == SPACES:
        lines = _ready_for_spaces(data, lines)
    rows = _split_at_every_delimiter(data, lines, delimiter)
    quoted_blanks = _undo_quotes(rows, lines, delimiter) if b'"' in data else None
    line_numbers = np.arange(1, len(lines) + 1)
    grid = Grid.without_blank_rows(
        rows.cells, rows.starts, rows.widths, line_numbers, quoted_blanks
    )
    return replace(grid, spaced=delimiter == SPACES)


def _ready_for_spaces(data: bytes, lines: pa.Array) -> pa.Array:
    """The lines, rewritten so that runs of plain spaces stand exactly between the cells."""
    if b"\t" in data:
        lines = pc.replace_substring(lines, "\t", " ")
    lines = pc.ascii_trim_whitespace(lines)
    edges = pa.concat_arrays([lines[:_EDGE_LINES], lines[-_EDGE_LINES:]])
    for pattern, replacement in _REWRITES_FOR_SPACES:
        if matches(edges, pattern).any():
            lines = pc.ascii_trim_whitespace(
                pc.replace_substring_regex(lines, pattern, replacement)
            )
    return lines


def _split_at_every_delimiter(data: bytes, lines: pa.Array, delimiter: str) -> _Rows:
    """The trimmed cells of each line, with no regard for quotes."""
    if delimiter == ONE_COLUMN:
        cells = lines
        offsets = np.arange(len(lines) + 1)
    else:
        if delimiter == SPACES:
            if len(data) > limits.MAX_CELLS:
                gaps = pc.sum(pc.count_substring_regex(lines, " +")).as_py()
                limits.check_shape(cells=gaps + len(lines))
            lists = pc.ascii_split_whitespace(lines)
        else:
            limits.check_shape(cells=data.count(delimiter.encode()) + len(lines))
            lists = pc.split_pattern(lines, delimiter)
        cells = lists.flatten()
        offsets = lists.offsets.to_numpy().astype(np.int64)
    return _Rows(pc.utf8_trim_whitespace(cells), offsets[:-1].copy(), np.diff(offsets))


def _undo_quotes(rows: _Rows, lines: pa.Array, delimiter: str) -> np.ndarray | None:
    """Take the quotes off the cells, and read again the lines in which quotes do more than wrap.

    In a table of one column, a line of just "" is a missing value and no blank line. For such a
    table, the result says which lines are wrapped in quotes; for others it is None.
    """
    quotes = pc.count_substring(rows.cells, '"').to_numpy()
    wrapped = as_mask(pc.and_(pc.starts_with(rows.cells, '"'), pc.ends_with(rows.cells, '"')))
    is_simple = (quotes == 0) | (wrapped & (quotes == 2))
    wrapped_lines = wrapped[rows.starts] if rows.widths.max() == 1 else None
    rows.cells = pc.utf8_trim_whitespace(pc.ascii_trim(rows.cells, '"'))
    if not is_simple.all() and delimiter != ONE_COLUMN:
        hard_cells = np.flatnonzero(~is_simple)
        hard_lines = np.unique(np.searchsorted(rows.starts, hard_cells, side="right") - 1)
        if len(hard_lines) > _MANY_QUOTED_LINES and delimiter != SPACES:
            hard_lines = _read_with_arrow(rows, lines, hard_lines, delimiter)
        _read_with_csv(rows, lines, hard_lines, delimiter)
    return wrapped_lines


def _read_with_arrow(
    rows: _Rows, lines: pa.Array, hard_lines: np.ndarray, delimiter: str
) -> np.ndarray:
    """Read the lines at the positions `hard_lines` into `rows` fast, and return those left over.

    Arrow can read only whole rows of one width. So the lines near the ends are left over, and all
    are if a cell runs over several lines or the widths differ.
    """
    from pyarrow import csv as arrow_csv

    inner = hard_lines[_EDGE_LINES:-_EDGE_LINES]
    text = lines.take(inner)
    has_open_quote = (pc.count_substring(lines.take(hard_lines), '"').to_numpy() % 2).any()
    has_space_before_quote = pc.any(pc.match_substring(text, f'{delimiter} "')).as_py()
    if has_open_quote or has_space_before_quote or not delimiter.isascii():
        return hard_lines
    width = len(split_line(text[0].as_py(), delimiter))
    names = list(map(str, range(width)))
    # The third buffer of an Arrow array of text holds its cells end to end: here, whole lines.
    joined = text.buffers()[2].slice(0, pc.sum(pc.binary_length(text)).as_py())
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(joined),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=delimiter),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT)),
        )
    except pa.ArrowInvalid:
        return hard_lines
    if table.num_rows != len(inner):
        return hard_lines
    by_column = pa.concat_arrays([chunk for column in table.columns for chunk in column.chunks])
    by_row = by_column.take(np.arange(len(by_column)).reshape(width, -1).T.ravel())
    rows.starts[inner] = len(rows.cells) + width * np.arange(len(inner))
    rows.widths[inner] = width
    rows.cells = pa.concat_arrays([rows.cells, pc.utf8_trim_whitespace(by_row)])
    return np.concatenate([hard_lines[:_EDGE_LINES], hard_lines[-_EDGE_LINES:]])


class _LineFeed(Iterator[str]):
    """Gives Python's `csv` the lines from `position` on, which can be moved at any time."""

    def __init__(self, lines: pa.Array) -> None:
        self.position = 0
        self._lines = lines
        self._batch: list[str] = []
        self._batch_start = 0

    def __next__(self) -> str:
        if self.position >= len(self._lines):
            raise StopIteration
        if not self._batch_start <= self.position < self._batch_start + len(self._batch):
            self._batch_start = self.position
            self._batch = self._lines.slice(self.position, _LINES_PER_BATCH).to_pylist()
        line = self._batch[self.position - self._batch_start]
        self.position += 1
        return line


def _read_with_csv(rows: _Rows, lines: pa.Array, hard_lines: np.ndarray, delimiter: str) -> None:
    """Read the lines at the positions `hard_lines` into `rows`, with Python's `csv`.

    A quoted cell may run over several lines. The lines after its first then get no cells.
    """
    feed = _LineFeed(lines)
    reader = csv.reader(feed, delimiter=delimiter, skipinitialspace=True, strict=True)
    batches = [rows.cells]
    cells_so_far = len(rows.cells)
    pending: list[str] = []
    for index in hard_lines.tolist():
        if index < feed.position:
            continue
        feed.position = index
        try:
            row = next(reader)
        except csv.Error as error:
            if feed.position > index + 1:
                raise InputError(
                    f'Line {index + 1:,} opens a quote (") that is not closed properly; '
                    "close or remove it."
                ) from error
            row = split_line(lines[index].as_py(), delimiter)
        rows.starts[index] = cells_so_far
        rows.widths[index] = len(row)
        if feed.position > index + 1:
            rows.widths[index + 1 : feed.position] = 0
        cells_so_far += len(row)
        pending += row
        if len(pending) > _CELLS_PER_BATCH:
            batches.append(pc.utf8_trim_whitespace(pa.array(pending, TEXT)))
            pending = []
    rows.cells = pa.concat_arrays([*batches, pc.utf8_trim_whitespace(pa.array(pending, TEXT))])
