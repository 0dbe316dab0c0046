"""A list of known events as people keep it: times, perhaps with names, in text or a workbook.

The list may have a title, a header and columns of no interest. So the columns with the events'
first times, last times and names are each chosen by how well they look the part.
"""

import re
from collections.abc import Callable, Sequence
from itertools import islice
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from idetect_core.data.ranges import end_and_name
from idetect_core.entries.event_rows import Rows, read_rows
from idetect_core.entries.time_cells import is_date, is_single_date, is_time, range_ends
from idetect_core.errors import InputError
from idetect_core.reading import limits
from idetect_core.reading.cells.arrays import TEXT
from idetect_core.reading.cells.kinds import Kind, kind_of
from idetect_core.reading.cells.vocabulary import is_identifier, mentions_date, mentions_time, words
from idetect_core.reading.columns.numbers import Convention
from idetect_core.reading.columns.time_parsing import parse_times
from idetect_core.reading.wording import count, listing, quote

NAME_HEADINGS = ("name", "event", "title", "label", "what", "description", "comment", "note")
"""Words in the heading of a column of names, the most telling first."""
END_HEADINGS = {"end", "ends", "ended", "last", "until", "till", "to", "through", "stop", "finish"}
"""Words in the heading of a column of last times."""
MOST_QUOTED = 3
"""The most times that the note on events outside the data quotes."""
_LIKE_A_DATE = re.compile(r"\d+[-/. ]\w+[-/. ]\d")
"""Matches the start of a cell that was meant for a date, even a mistyped one."""
_ADVICE = "Give each event a line with its time, and a name if you like: 2024-03-12, Launch."
"""The end of an error about a list that cannot be read."""


class _Column(NamedTuple):
    """One column of the list."""

    heading: str
    """Empty if the list has no header."""
    cells: list[str]


class _LikenessToTimes(NamedTuple):
    """The signs that a column has the events' first times, from the one that counts most."""

    mostly_dates: bool
    mostly_times: bool
    named_like_times: bool
    """The heading says so. Among columns of dates this does not count, and the first is taken."""
    no_serial_number: bool
    any_time: bool
    not_named_like_ends: bool


class _LikenessToNames(NamedTuple):
    """The signs that a column has the events' names, from the one that counts most."""

    has_words: bool
    heading_rank: int
    """0 for the first of NAME_HEADINGS, −1 for the next, and so on; the least if it has none."""


def _mostly(test: Callable[[str], bool], cells: list[str]) -> bool:
    """Whether at least half of the cells pass. A mistyped time then cannot disguise its column."""
    return sum(map(test, cells)) >= len(cells) / 2


def _names_times(heading: str) -> bool:
    """Whether a heading is one such as "Date", "Start time" or "When"."""
    return mentions_time(heading) or mentions_date(heading) or words(heading) == ["when"]


def _names_ends(heading: str) -> bool:
    """Whether a heading is one such as "End date" or "Until"."""
    return not END_HEADINGS.isdisjoint(words(heading))


def _likeness_to_times(column: _Column) -> _LikenessToTimes:
    """How much the column looks like that of the events' first times."""
    heading, cells = column
    mostly_dates = _mostly(is_date, cells)
    counts_the_rows = cells == [str(row) for row in range(1, len(cells) + 1)]
    return _LikenessToTimes(
        mostly_dates=mostly_dates,
        mostly_times=_mostly(is_time, cells),
        named_like_times=_names_times(heading) and not mostly_dates,
        no_serial_number=not (is_identifier(heading) or counts_the_rows),
        any_time=any(map(is_time, cells)),
        not_named_like_ends=not _names_ends(heading),
    )


def _likeness_to_names(column: _Column) -> _LikenessToNames:
    """How much the column looks like that of the events' names."""
    heading, cells = column
    has_words = any(
        cell and not is_time(cell) and kind_of(cell) is not Kind.CLOCK for cell in cells
    )
    ranks = [-index for index, word in enumerate(NAME_HEADINGS) if word in words(heading)]
    return _LikenessToNames(has_words, max(ranks, default=-len(NAME_HEADINGS)))


def _header_and_events(rows: Rows) -> tuple[list[str], Rows]:
    """The headings, if there are any, and the rows below them and below any title.

    The header is the first row with several cells of which one names the times, or else the last
    row before the first event.
    """
    timed_lines = (line for line, row in rows.items() if any(map(is_time, row)))
    first_timed_line = next(timed_lines, None)
    if first_timed_line is None:
        raise InputError(f"The list of events holds no date or number. {_ADVICE}")
    header: list[str] = []
    for line, row in rows.items():
        # A mistyped date must be refused later, and not pass for a heading.
        is_event = line == first_timed_line or any(_LIKE_A_DATE.match(cell) for cell in row)
        headings = [heading for heading in header if heading]
        header_is_found = len(headings) > 1 and any(map(_names_times, header))
        if is_event or header_is_found:
            break
        header = row
    return header, {number: row for number, row in rows.items() if number >= line}


def _columns(header: list[str], rows: Rows) -> list[_Column]:
    """The rows as columns. A row or a header that is short of cells gets empty ones."""
    width = max(len(row) for row in (header, *rows.values()))

    def cell(row: list[str], index: int) -> str:
        return row[index] if index < len(row) else ""

    return [
        _Column(cell(header, index), [cell(row, index) for row in rows.values()])
        for index in range(width)
    ]


def _could_hold_ends(column: _Column, has_header: bool, follows_first_times: bool) -> bool:
    """Whether the column could have the events' last times.

    Under a header, its heading must say so. Without one, it must be a later column of dates.
    """
    filled = [cell for cell in column.cells if cell]
    if has_header:
        return _names_ends(column.heading) and _mostly(is_time, filled)
    return follows_first_times and all(map(is_single_date, filled))


def _chosen_columns(columns: list[_Column]) -> tuple[_Column, _Column, _Column]:
    """The columns of the first times, the last times and the names. A missing one is all empty."""
    first_index = max(range(len(columns)), key=lambda index: _likeness_to_times(columns[index]))
    firsts = columns[first_index]
    has_header = any(column.heading for column in columns)
    ends = []
    others = []
    for index, column in enumerate(columns):
        if index == first_index or not (column.heading or any(column.cells)):
            continue
        if _could_hold_ends(column, has_header, follows_first_times=index > first_index):
            ends.append(column)
        else:
            others.append(column)
    empty = _Column("", [""] * len(firsts.cells))
    lasts = ends[0] if ends else empty
    return firsts, lasts, max(others, key=_likeness_to_names, default=empty)


def _times_and_name(first: str, last: str, name: str) -> tuple[list[str], str]:
    """An event's one or two times and its name, from its three cells.

    Its end may be in `last`, in a range in `first`, or in the name, as in "Sale until 2024-05-26".
    """
    times = range_ends(first)
    name = " ".join(name.split())
    if last:
        return [*times, last], name
    if len(times) == 1:
        end, name = end_and_name(name)
        if end:
            times.append(end)
    return times, name


def _standard_times(
    times_by_line: dict[int, list[str]], heading: str, dayfirst: bool | None
) -> list[str]:
    """Each event's time or "first..last", with dates written year first.

    All times are read together, as a column of a series would be: one date such as 13/04/2024 then
    settles the order of day and month for the rest.
    """
    lines = [line for line, times in times_by_line.items() for _ in times]
    cells = [cell for times in times_by_line.values() for cell in times]
    parsed = parse_times(pa.array(cells, TEXT), heading, dayfirst, Convention())
    for line, cell, is_faulty in zip(lines, cells, parsed.bad | parsed.blank, strict=True):
        if is_faulty or not is_time(cell):
            fault = f"{quote(cell)} is no date or number" if cell else "the time is missing"
            raise InputError(f"In line {line} of the list of events, {fault}. {_ADVICE}")
    needless_zeros = " 00:00:00" if isinstance(parsed.index, pd.DatetimeIndex) else ".0"
    written = (str(time).removesuffix(needless_zeros) for time in parsed.index)
    # Each event takes back as many times as it put in.
    return ["..".join(islice(written, len(times))) for times in times_by_line.values()]


def read_events(
    data: bytes,
    dayfirst: bool | None = None,
    encoding: str | None = None,
    warn: Callable[[str], object] = str,
) -> list[tuple[str, str]]:
    """The (time, name) pairs for ``detect(known=...)``, with dates rewritten year first.

    An event with an end has the time "first..last". An event that is listed twice is kept once.

    Dates that all read either way, like 03/04/2024, raise an `AmbiguousInputError` unless
    ``dayfirst`` is given. Text that is not Unicode is read in ``encoding``, or else in a guessed
    one, of which ``warn`` is told.

    >>> read_events(b"What;When\\nLaunch;13.3.2024\\n;1.5.2024\\n")
    [('2024-03-13', 'Launch'), ('2024-05-01', '')]
    """
    with limits.within_memory():
        all_rows = read_rows(data, encoding, warn)
    header, rows = _header_and_events(all_rows)
    firsts, lasts, labels = _chosen_columns(_columns(header, rows))
    times_by_line = {}
    names = []
    for line, first, last, label in zip(rows, firsts.cells, lasts.cells, labels.cells, strict=True):
        times_by_line[line], name = _times_and_name(first, last, label)
        names.append(name)
    times = _standard_times(times_by_line, firsts.heading, dayfirst)
    return list(dict.fromkeys(zip(times, names, strict=True)))


def passed_over(times: Sequence[str]) -> str:
    """The note that the listed events at these times lie outside the data, and were left out."""
    events = count(len(times), "event")
    return f"Passed over {events} outside the data: {listing(times, MOST_QUOTED)}."
