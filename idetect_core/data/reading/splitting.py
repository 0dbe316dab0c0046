"""Split text into a grid of cells.

CSV libraries want one width for all rows and lose line numbers, so the plain lines are split
all at once, and a CSV library reads only those whose quotes matter.
"""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.data.reading import limits
from idetect_core.data.reading.grid import TEXT, Grid, flags
from idetect_core.errors import InputError

SPACES = " "
ONE_COLUMN = "none"
_BATCH = 1 << 16
# Titles and footnotes, which have other widths, lie within this many lines of the ends.
_EDGE = 200
_SPACED_FORMS = (
    # Logs set the time off as "[2024-01-31 10:00] 5" or "1706695200: 5".
    (r"^\[ *(\d[^\]]{4,})\]:? |^(\d[\d.]{4,}): ", r"\1\2 "),
    # Pasted text has no-break spaces between words; between digits they group thousands.
    ("(\\D)\u00a0+", r"\1 "),
    # A footnote mark belongs to the time before it.
    (r"^(\S*\d\d) +(\(\pL{1,5}\.?\)|[pr]) +(-?\d)", r"\1\2 \3"),
    # Comment signs that, in other tables, could open a cell such as "% of GDP".
    (r"^[%;!]+( |$)|^\* +(\pL)", r"# \2"),
)


def split_lines(data: bytes) -> pa.Array:
    """The lines of UTF-8 ``data``, each with its line end, without copying them."""
    limits.check_shape(rows=data.count(b"\n"))
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1
    last = [] if data.endswith(b"\n") else [len(data)]
    offsets = np.concatenate([[0], ends, np.array(last, np.int64)]).astype(np.int64)
    return pa.LargeStringArray.from_buffers(
        len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(data)
    )


def join_years(data: bytes) -> bytes:
    """Lines that open with 1,998 then 1,999 have years, in which the comma separates nothing."""
    opening = re.compile(rb"^(1(?=,[5-9])|2(?=,0)),(\d{3})(?=,)", re.M)
    found = opening.findall(data) if len(data) < 1 << 20 else []
    steps = set(np.diff([int(b"".join(year)) for year in found]).tolist())
    yearly = len(found) > max(4, data.count(b"\n") / 2) and steps in ({1}, {-1})
    return opening.sub(rb"\1\2", data) if yearly else data


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line, forgiving misplaced quotes."""
    if delimiter == ONE_COLUMN:
        return [line.strip().strip('"')]
    if '"' not in line:
        cells = line.split(None if delimiter == SPACES else delimiter)
    else:
        line = line.replace("\t", " ").strip() if delimiter == SPACES else line
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def split_cells(data: bytes, lines: pa.Array, delimiter: str) -> Grid:
    if delimiter == ONE_COLUMN:
        cells, offsets = lines, np.arange(len(lines) + 1)
    else:
        if delimiter == SPACES:
            lines = pc.replace_substring(lines, "\t", " ") if b"\t" in data else lines
            lines = pc.ascii_trim_whitespace(lines)
            edges = pa.concat_arrays([lines[:_EDGE], lines[-_EDGE:]])
            for pattern, plain in _SPACED_FORMS:
                if pc.any(pc.match_substring_regex(edges, pattern)).as_py():
                    lines = pc.ascii_trim_whitespace(
                        pc.replace_substring_regex(lines, pattern, plain)
                    )
            if len(data) > limits.MAX_CELLS:
                gaps = pc.sum(pc.count_substring_regex(lines, " +")).as_py()
                limits.check_shape(cells=gaps + len(lines))
            rows = pc.ascii_split_whitespace(lines)
        else:
            limits.check_shape(cells=data.count(delimiter.encode()) + len(lines))
            rows = pc.split_pattern(lines, delimiter)
        cells, offsets = rows.flatten(), rows.offsets.to_numpy().astype(np.int64)
    cells = pc.utf8_trim_whitespace(cells)
    starts, widths = offsets[:-1].copy(), np.diff(offsets)
    keep = None
    if b'"' in data:
        quotes = pc.count_substring(cells, '"').to_numpy()
        wrapped = flags(pc.and_(pc.starts_with(cells, '"'), pc.ends_with(cells, '"')))
        odd = np.flatnonzero((quotes > 0) & ~(wrapped & (quotes == 2)))
        # A line of just "" is how a table of one column spells a missing value.
        if widths.max() == 1:
            keep = wrapped[starts]
        cells = pc.utf8_trim_whitespace(pc.ascii_trim(cells, '"'))
        if len(odd) and delimiter != ONE_COLUMN:
            hard = np.unique(np.searchsorted(offsets, odd, side="right") - 1)
            if len(hard) > 4 * _EDGE and delimiter != SPACES:
                cells, hard = _read_uniform(lines, hard, delimiter, cells, starts, widths)
            cells = _read_quoted(lines, hard, delimiter, cells, starts, widths)
    grid = Grid.without_blank_rows(cells, starts, widths, np.arange(1, len(lines) + 1), keep)
    return replace(grid, spaced=delimiter == SPACES)


def _read_uniform(
    lines: pa.Array,
    hard: np.ndarray,
    delimiter: str,
    cells: pa.Array,
    starts: np.ndarray,
    widths: np.ndarray,
) -> tuple[pa.Array, np.ndarray]:
    """A faster `_read_quoted` for whole rows of one width. Also returns the lines left over."""
    from pyarrow import csv as arrow_csv

    inner = hard[_EDGE:-_EDGE]
    text = lines.take(inner)
    unclosed = (pc.count_substring(lines.take(hard), '"').to_numpy() % 2).any()
    padded = pc.any(pc.match_substring(text, f'{delimiter} "')).as_py()
    if unclosed or padded or not delimiter.isascii():
        return cells, hard
    names = list(map(str, range(len(split_line(text[0].as_py(), delimiter)))))
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(text.buffers()[2].slice(0, pc.sum(pc.binary_length(text)).as_py())),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=delimiter),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT)),
        )
    except pa.ArrowInvalid:
        return cells, hard
    if table.num_rows != len(inner):
        return cells, hard
    stacked = pa.concat_arrays([chunk for column in table.columns for chunk in column.chunks])
    by_row = stacked.take(np.arange(len(stacked)).reshape(len(names), -1).T.ravel())
    starts[inner], widths[inner] = len(cells) + len(names) * np.arange(len(inner)), len(names)
    cells = pa.concat_arrays([cells, pc.utf8_trim_whitespace(by_row)])
    return cells, np.concatenate([hard[:_EDGE], hard[-_EDGE:]])


class _Lines(Iterator[str]):
    """Feeds ``csv`` from any line on, converting lines to Python a batch at a time."""

    def __init__(self, lines: pa.Array) -> None:
        self.lines, self.position, self.first = lines, 0, 0
        self.batch: list[str] = []

    def __next__(self) -> str:
        if self.position >= len(self.lines):
            raise StopIteration
        if not self.first <= self.position < self.first + len(self.batch):
            self.first = self.position
            self.batch = self.lines.slice(self.first, 256).to_pylist()
        self.position += 1
        return self.batch[self.position - 1 - self.first]


def _read_quoted(
    lines: pa.Array,
    hard: np.ndarray,
    delimiter: str,
    cells: pa.Array,
    starts: np.ndarray,
    widths: np.ndarray,
) -> pa.Array:
    """Append the cells of the ``hard`` lines, and point ``starts`` and ``widths`` at them."""
    feed = _Lines(lines)
    reader = csv.reader(feed, delimiter=delimiter, skipinitialspace=True, strict=True)
    pieces, size = [cells], len(cells)
    pending: list[str] = []
    for index in hard.tolist():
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
        starts[index], widths[index] = size, len(row)
        if feed.position > index + 1:
            widths[index + 1 : feed.position] = 0
        size += len(row)
        pending += row
        if len(pending) > _BATCH:
            pieces.append(pc.utf8_trim_whitespace(pa.array(pending, TEXT)))
            pending = []
    return pa.concat_arrays([*pieces, pc.utf8_trim_whitespace(pa.array(pending, TEXT))])
