"""A list of known events as people keep it: times, perhaps with names, in text or a workbook."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import islice

import pandas as pd
import pyarrow as pa

from idetect_core.data.ranges import UNTIL, end_and_name, with_dots, with_pairs_joined
from idetect_core.errors import InputError
from idetect_core.reading import limits
from idetect_core.reading.cells.arrays import TEXT
from idetect_core.reading.cells.dates import parse_stamp, unmarked
from idetect_core.reading.cells.delimiter import find_delimiter
from idetect_core.reading.cells.grid import Grid
from idetect_core.reading.cells.kinds import Kind, kind_of
from idetect_core.reading.cells.splitting import ONE_COLUMN, SPACES, split_cells, split_lines
from idetect_core.reading.cells.vocabulary import is_identifier, mentions_date, mentions_time, words
from idetect_core.reading.cells.workbook import read_workbook
from idetect_core.reading.columns.numbers import Convention
from idetect_core.reading.columns.time_parsing import parse_times
from idetect_core.reading.content.archives import unpack
from idetect_core.reading.content.decoding import decode
from idetect_core.reading.content.source import load
from idetect_core.reading.wording import quote

Rows = dict[int, list[str]]
"""Cells, by the number of their line."""

MOST_EVENTS = 1000
NAME_HEADINGS = ("name", "event", "title", "label", "what", "description", "comment", "note")
END_HEADINGS = {"end", "ends", "ended", "last", "until", "till", "to", "through", "stop", "finish"}
TO = re.compile(rf"\s+(?:{UNTIL}|-)\s+|\s*(?:\.\.|[–—])\s*", re.IGNORECASE)
"""What stands between the two ends of a range."""
_GAP = re.compile(r"\s*[,;|=]\s*|:?\s+(?:[-–—]\s+)?")
_SHAPE = "Give each event a line with its time, and a name if you like: 2024-03-12, Launch."


def read_events(
    data: bytes,
    dayfirst: bool | None = None,
    encoding: str | None = None,
    warn: Callable[[str], object] = str,
) -> list[tuple[str, str]]:
    """The (time, name) pairs for ``detect(known=...)``, with dates rewritten year first.

    An event with an end has the time "first..last".

    Dates that all read either way, like 03/04/2024, raise an `AmbiguousInputError` unless
    ``dayfirst`` is given. Text that is not Unicode is read in ``encoding``, or else in a guessed
    one, of which ``warn`` is told.

    >>> read_events(b"What;When\\nLaunch;13.3.2024\\n;1.5.2024\\n")
    [('2024-03-13', 'Launch'), ('2024-05-01', '')]
    """
    with limits.within_memory():
        rows = _rows(data, encoding, warn)
    header, rows = _under_header(rows)
    width = max(map(len, [header, *rows.values()]))
    header += [""] * (width - len(header))
    rows = {line: row + [""] * (width - len(row)) for line, row in rows.items()}
    columns = [list(column) for column in zip(*rows.values(), strict=True)]
    when = max(range(width), key=lambda i: _like_times(header[i], columns[i]))
    others = [i for i in range(width) if i != when and (header[i] or any(columns[i]))]
    ends = [i for i in others if END_HEADINGS & {*words(header[i])} and _all_times(columns[i])]
    if not any(header):
        ends = [i for i in others if i > when and all(map(_one_date, filter(None, columns[i])))]
    others = [i for i in others if i not in ends]
    what = max(others, key=lambda i: _like_names(header[i], columns[i]), default=None)
    names = [""] * len(rows) if what is None else [" ".join(c.split()) for c in columns[what]]
    lasts = columns[ends[0]] if ends else [""] * len(rows)
    events = list(map(_span_and_name, columns[when], lasts, names))
    spans = {line: span for line, (span, _) in zip(rows, events, strict=True)}
    times = _times(spans, header[when], dayfirst)
    return list(dict.fromkeys(zip(times, (name for _, name in events), strict=True)))


def _span_and_name(first: str, last: str, name: str) -> tuple[list[str], str]:
    """An event's one or two times and its name, from its cells. The name may hold its end."""
    span = _ends(first)
    if last:
        return [*span, last], name
    if len(span) == 1:
        end, name = end_and_name(name)
        if end:
            span.append(end)
    return span, name


def _one_date(cell: str) -> bool:
    """Not "2024 launch" or "2024-03-12 (beta)", which in a series are times with a remark."""
    parts = parse_stamp(cell)
    return parts is not None and parts.period != "year" and unmarked(cell) == cell


def _is_number(cell: str) -> bool:
    return kind_of(cell) is Kind.NUMBER


def _ends(cell: str) -> list[str]:
    """The two times of a range, or else the cell."""
    ends = TO.split(cell)
    dated = all(map(_one_date, ends))
    # Between numbers, a dash may lead to a name: 1898 - 2.0.
    numbered = all(map(_is_number, ends)) and not re.search(r"\s[-–—]\s", cell)
    return ends if len(ends) == 2 and (dated or numbered) else [cell]


def _is_date(cell: str) -> bool:
    return _one_date(_ends(cell)[0])


def _is_time(cell: str) -> bool:
    return _is_date(cell) or _is_number(_ends(cell)[0])


def _all_times(cells: list[str]) -> bool:
    """Or most, so that a mistyped one is refused and not taken for a name."""
    filled = list(filter(None, cells))
    return 2 * sum(map(_is_time, filled)) >= len(filled)


def _with_ranges(rows: Rows) -> Rows:
    """With no header to say otherwise, two dates side by side are an event's first and last."""

    def joined(row: list[str]) -> list[str]:
        for i in range(len(row) - 1):
            if _one_date(row[i]) and _one_date(row[i + 1]):
                return [*row[:i], f"{row[i]}..{row[i + 1]}", *row[i + 2 :]]
        return row

    if not any(map(_is_time, next(iter(rows.values()), []))):
        return rows
    found = {line: joined(row) for line, row in rows.items()}
    return rows if found == rows else {line: [*filter(None, row)] for line, row in found.items()}


def _names_times(heading: str) -> bool:
    return mentions_time(heading) or mentions_date(heading) or words(heading) == ["when"]


def _cells(grid: Grid) -> Rows:
    if len(grid) > MOST_EVENTS + 1:
        raise InputError(
            f"The list of events has {len(grid):,} lines, and the limit is {MOST_EVENTS:,}. "
            "Check that it is not the file of data."
        )
    rows = {
        int(line): list(map(with_dots, grid.row(index))) for index, line in enumerate(grid.lines)
    }
    return {line: row for line, row in rows.items() if not re.match(r"#(#|\s|[^\W\d])", row[0])}


def _rows(data: bytes, encoding: str | None, warn: Callable[[str], object]) -> Rows:
    content, form = unpack(load(data)[0])
    if form == "workbook":
        return _with_ranges(_cells(read_workbook(content, None)[0]))
    if form == "parquet":
        raise InputError("A list of events is text or a workbook; save this one as CSV.")
    text, guess, doubts = decode(content, None)
    if doubts and encoding:
        text = decode(content, encoding)[0]
    elif doubts:
        warn(f"The list of events was read as {guess}; if names look wrong, save it as UTF-8.")
    lines = split_lines(text)
    whole = _cells(split_cells(text, lines, ONE_COLUMN))
    mark = find_delimiter(lines) if whole else ONE_COLUMN
    if mark in (SPACES, ONE_COLUMN):
        return {line: _cut(row[0]) for line, row in whole.items()}
    rows = _cells(split_cells(text, lines, mark))
    if mark == ",":
        rows = {line: _with_whole_dates(row) for line, row in rows.items()}
    rows = _with_ranges(rows)
    if Counter(map(len, rows.values()))[2] * 2 >= len(rows):
        # Lists are typed by hand, so a name may hold the separator, or a line may lack it.
        rows = {
            line: row if len(row) == 2 else _cut(f"{mark} ".join(row)) for line, row in rows.items()
        }
    return rows


def _with_whole_dates(row: list[str]) -> list[str]:
    """Rejoin "March 12, 2024", whose first half alone would be March 2012."""
    for i in range(len(row) - 1):
        if _is_date(joined := f"{row[i]}, {row[i + 1]}"):
            return _with_whole_dates([*row[:i], joined, *row[i + 2 :]])
    return row


def _cut(line: str) -> list[str]:
    """A typed line as two cells, one of them the longest time at either end of it."""
    line = with_pairs_joined(line)
    if _is_time(line):
        return [line]
    cuts = [(line[: gap.start()], line[gap.end() :]) for gap in _GAP.finditer(line)]
    for test in (_is_date, _is_time):
        found = [[a, b] for a, b in reversed(cuts) if test(a)]
        found += [[a, b] for a, b in cuts if test(b)]
        if found:
            return found[0]
    return [line]


def _under_header(rows: Rows) -> tuple[list[str], Rows]:
    """The names of the columns, if any, and the rows below them and below any title."""
    first = next((line for line, row in rows.items() if any(map(_is_time, row))), None)
    if first is None:
        raise InputError(f"The list of events holds no date or number. {_SHAPE}")
    header: list[str] = []
    for line, row in rows.items():
        # A cell that starts with a digit is a mistyped time, and must not pass for a heading.
        if line == first or any(re.match(r"\d+[-/. ]\w+[-/. ]\d", cell) for cell in row):
            break
        if sum(map(bool, header)) > 1 and any(map(_names_times, header)):
            break
        header = row
    return header, {number: row for number, row in rows.items() if number >= line}


def _like_times(heading: str, cells: list[str]) -> tuple[bool, ...]:
    """Of several columns of dates, such as a start and an end, the first is taken."""
    dated, timed = (2 * sum(map(test, cells)) >= len(cells) for test in (_is_date, _is_time))
    counter = is_identifier(heading) or cells == [str(i + 1) for i in range(len(cells))]
    named, start = _names_times(heading) and not dated, END_HEADINGS.isdisjoint(words(heading))
    return dated, timed, named, not counter, any(map(_is_time, cells)), start


def _like_names(heading: str, cells: list[str]) -> tuple[int, ...]:
    known = [-i for i, word in enumerate(NAME_HEADINGS) if word in words(heading)]
    worded = any(cell and not _is_time(cell) and kind_of(cell) is not Kind.CLOCK for cell in cells)
    return worded, max(known, default=-len(NAME_HEADINGS))


def _times(spans: dict[int, list[str]], heading: str, dayfirst: bool | None) -> list[str]:
    cells = [(line, cell) for line, span in spans.items() for cell in span]
    texts = pa.array([cell for _, cell in cells], TEXT)
    times = parse_times(texts, heading, dayfirst, Convention())
    for (line, cell), faulty in zip(cells, times.bad | times.blank, strict=True):
        if faulty or not _is_time(cell):
            fault = f"{quote(cell)} is no date or number" if cell else "the time is missing"
            raise InputError(f"In line {line} of the list of events, {fault}. {_SHAPE}")
    zeros = " 00:00:00" if isinstance(times.index, pd.DatetimeIndex) else ".0"
    written = (str(time).removesuffix(zeros) for time in times.index)
    return ["..".join(islice(written, len(span))) for span in spans.values()]
