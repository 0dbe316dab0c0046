"""From the bytes of a list of events to its rows of cells.

Such lists are typed by hand, so they are less regular than files of data: a name may hold the
delimiter, a line may lack it, and a range may be spread over two cells.
"""

import re
from collections.abc import Callable

from idetect_core.data.ranges import with_dots, with_pairs_joined
from idetect_core.entries.time_cells import is_date, is_single_date, is_time
from idetect_core.errors import InputError
from idetect_core.reading.cells.delimiter import find_delimiter
from idetect_core.reading.cells.grid import Grid
from idetect_core.reading.cells.splitting import ONE_COLUMN, SPACES, split_cells, split_lines
from idetect_core.reading.cells.workbook import read_workbook
from idetect_core.reading.content.archives import unpack
from idetect_core.reading.content.decoding import decode
from idetect_core.reading.content.source import load

Rows = dict[int, list[str]]
"""Each row's cells, by the number of its line in the file."""

MOST_EVENTS = 1000
"""The most events in a list. A longer file is more likely the data, given by mistake."""
TIME_AND_NAME = 2
"""The number of cells in a row of the simplest kind of list."""
_COMMENT = re.compile(r"#(#|\s|[^\W\d])")
"""Matches the start of a comment. "#" alone is a heading, and "#12" an event's number."""
_GAP = re.compile(r"\s*[,;|=]\s*|:?\s+(?:[-–—]\s+)?")
"""Matches what may stand between a time and a name: a delimiter, or spaces with a colon or dash."""


def _rows_of_grid(grid: Grid) -> Rows:
    """The grid's rows without comments, and with every range of dates written as first..last."""
    lines_with_header = MOST_EVENTS + 1
    if len(grid) > lines_with_header:
        raise InputError(
            f"The list of events has {len(grid):,} lines, and the limit is {MOST_EVENTS:,}. "
            "Check that it is not the file of data."
        )
    rows = {}
    for index, line in enumerate(grid.lines):
        cells = [with_dots(cell) for cell in grid.row(index)]
        if not _COMMENT.match(cells[0]):
            rows[int(line)] = cells
    return rows


def _with_date_pair_joined(row: list[str]) -> list[str]:
    """The row with its first two neighbouring dates, if it has such, as one cell first..last."""
    for index in range(len(row) - 1):
        first, last = row[index : index + 2]
        if is_single_date(first) and is_single_date(last):
            return [*row[:index], f"{first}..{last}", *row[index + 2 :]]
    return row


def _with_ranges_joined(rows: Rows) -> Rows:
    """The rows with two dates side by side joined into a range, unless a header says what they are.

    Empty cells then go too, since they stood for the missing ends of other events.
    """
    first_row = next(iter(rows.values()), [])
    has_header = not any(map(is_time, first_row))
    if has_header:
        return rows
    joined = {line: _with_date_pair_joined(row) for line, row in rows.items()}
    if joined == rows:
        return rows
    return {line: [cell for cell in row if cell] for line, row in joined.items()}


def _with_whole_dates(row: list[str]) -> list[str]:
    """Rejoin dates that were split at their comma: "March 12" of "March 12, 2024" is March 2012."""
    for index in range(len(row) - 1):
        rejoined = f"{row[index]}, {row[index + 1]}"
        if is_date(rejoined):
            return _with_whole_dates([*row[:index], rejoined, *row[index + 2 :]])
    return row


def _split_at_time(line: str) -> list[str]:
    """A typed line as two cells, one of them the longest time at either end of it.

    A date goes before a number, and the start of the line before its end. A line that is only a
    time, or that has none at either end, stays one cell.
    """
    line = with_pairs_joined(line)
    if is_time(line):
        return [line]
    splits = [(line[: gap.start()], line[gap.end() :]) for gap in _GAP.finditer(line)]
    for is_wanted in (is_date, is_time):
        for left, right in reversed(splits):
            if is_wanted(left):
                return [left, right]
        for left, right in splits:
            if is_wanted(right):
                return [left, right]
    return [line]


def _as_utf8(content: bytes, encoding: str | None, warn: Callable[[str], object]) -> bytes:
    """The text in UTF-8. Unless it is Unicode, it is read in `encoding` or in a guessed one."""
    text, guessed_encoding, doubts = decode(content, None)
    if doubts and encoding:
        text, _, _ = decode(content, encoding)
    elif doubts:
        warn(
            f"The list of events was read as {guessed_encoding}; if names look wrong, save it as "
            "UTF-8."
        )
    return text


def _rows_of_text(text: bytes) -> Rows:
    """The rows of a list in UTF-8, split at its delimiter or else beside each line's time."""
    lines = split_lines(text)
    whole_lines = _rows_of_grid(split_cells(text, lines, ONE_COLUMN))
    delimiter = find_delimiter(lines) if whole_lines else ONE_COLUMN
    if delimiter in (SPACES, ONE_COLUMN):
        return {line: _split_at_time(row[0]) for line, row in whole_lines.items()}
    rows = _rows_of_grid(split_cells(text, lines, delimiter))
    if delimiter == ",":
        rows = {line: _with_whole_dates(row) for line, row in rows.items()}
    rows = _with_ranges_joined(rows)
    irregular = [line for line, row in rows.items() if len(row) != TIME_AND_NAME]
    if len(irregular) <= len(rows) / 2:
        # The list has a time and a name. In these lines the name holds the delimiter, or lacks it.
        for line in irregular:
            rows[line] = _split_at_time(f"{delimiter} ".join(rows[line]))
    return rows


def read_rows(data: bytes, encoding: str | None, warn: Callable[[str], object]) -> Rows:
    """The rows of a list of events in text or in a workbook, perhaps compressed.

    `encoding` is for text that is not Unicode. Without it one is guessed, and `warn` is told.
    """
    content, form = unpack(load(data)[0])
    if form == "parquet":
        raise InputError("A list of events is text or a workbook; save this one as CSV.")
    if form == "workbook":
        grid = read_workbook(content, None)[0]
        return _with_ranges_joined(_rows_of_grid(grid))
    return _rows_of_text(_as_utf8(content, encoding, warn))
