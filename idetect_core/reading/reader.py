"""The two entry points: from a source to a table, and on to a series."""

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, Literal

import pandas as pd

from idetect_core.errors import InputError, Message, control
from idetect_core.reading import limits
from idetect_core.reading.cells.aligned import realign
from idetect_core.reading.cells.delimiter import DELIMITER_NAMES, find_delimiter, named_delimiter
from idetect_core.reading.cells.splitting import ONE_COLUMN, join_years, split_cells, split_lines
from idetect_core.reading.cells.workbook import read_workbook
from idetect_core.reading.content.archives import (
    Format,
    archive_members,
    format_of,
    read_member,
    unpack,
)
from idetect_core.reading.content.decoding import decode
from idetect_core.reading.content.source import Source, load
from idetect_core.reading.names import WITHIN
from idetect_core.reading.picking import pick_member, pick_table
from idetect_core.reading.series.request import Where
from idetect_core.reading.table import Table
from idetect_core.reading.tables.json_parsing import parse_json
from idetect_core.reading.tables.json_tables import find_tables
from idetect_core.reading.tables.parquet import read_parquet
from idetect_core.reading.tables.stacks import lay_out_stack
from idetect_core.reading.wording import listing, quote


@dataclass(frozen=True)
class _Options:
    """The options of `read_table`. Each that is None is settled from the content."""

    sheet: str | int | None
    delimiter: str | None
    decimal: str | None
    encoding: str | None
    header: int | None
    dayfirst: bool | None

    def settings(self, **settled: str) -> dict[str, Any]:
        """A table's first `settings`: those `settled` so far, and those that it needs itself."""
        unsettled = dict.fromkeys(("sheet", "delimiter", "encoding", "header"))
        return {**unsettled, "decimal": self.decimal, "dayfirst": self.dayfirst, **settled}


def read_table(
    source: Source,
    *,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    header: int | None = None,
    dayfirst: bool | None = None,
) -> Table:
    """Parse a file once, to take any number of series from it.

    Every option left as None is settled from the content.

    Parameters
    ----------
    source : path, bytes or file object
        Delimited text, JSON, JSON Lines, an Excel workbook or Parquet, perhaps in a gzip or zip
        archive. ``"-"`` is standard input. A URL is never fetched.
    sheet : str or int, optional
        A sheet of a workbook, one of several tables in a file, or a file in an archive: a name from
        ``Table.sheets``, or its position counted from 1.
    delimiter : str, optional
        One character, ``"tab"``, ``"space"`` (any run of them) or ``"none"`` (one column).
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        Any encoding that Python knows.
    header : int, optional
        The line of the column names, counted from 1; 0 if there is none.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February.

    Returns
    -------
    Table
        ``series()`` gives one series, ``many()`` all of them and ``preview()`` the first rows.
        ``value_columns``, ``time_columns``, ``groups`` and ``sheets`` list what can be chosen,
        and ``settings`` holds the options as they were settled.

    Raises
    ------
    InputError
        If the file cannot be opened, holds no table or is over a limit of size.

    See Also
    --------
    read_series : One series in one call.

    Notes
    -----
    Questions about one column (day or month first, the decimal mark) are raised when a series
    needs that column, so that a preview can be shown first.

    Examples
    --------
    >>> table = read_table(b"year,shop,sold\\n2020,a,1\\n2020,b,5\\n2021,a,2\\n2021,b,7\\n")
    >>> table.groups
    {'shop': ['a', 'b']}
    >>> table.series(where={"shop": "b"}).to_dict()
    {2020: 5.0, 2021: 7.0}
    >>> list(table.many())
    ['a', 'b']
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"{control('decimal')} is . or , and not {quote(decimal)}.")
    if header is not None and (not isinstance(header, Integral) or header < 0):
        raise InputError(f"{control('header')} is a line number or 0, not {quote(header)}.")
    with limits.within_memory():
        data, was_text = load(source)
        options = _Options(
            sheet, delimiter, decimal, "utf-8" if was_text else encoding, header, dayfirst
        )
        if len(sizes := archive_members(data)) > 1:
            return _from_archive(data, sizes, options)
        return _from_file(*unpack(data), options, notes=[])


def _from_archive(data: bytes, sizes: dict[str, int], options: _Options) -> Table:
    """The table in a zip archive of several files, whose names and `sizes` are known."""

    def read(name: str, within: str | None) -> Table:
        content = read_member(data, name)
        others = listing([other for other in sizes if other != name], 3)
        choice = Message(
            f"Read {quote(name)} from the archive, and not {others}; "
            f"{control('sheet')} picks another."
        )
        notes: list[str] = [choice] if options.sheet is None else []
        return _from_file(content, format_of(content), replace(options, sheet=within), notes)

    return pick_member(sizes, options.sheet, read)


def _from_file(data: bytes, form: Format, options: _Options, notes: list[str]) -> Table:
    """The table in one unpacked file. `notes` are those on the way to it."""
    if form == "parquet":
        return pick_table({"": read_parquet(data)}, None, "Parquet", options.settings(), notes)
    if form == "workbook":
        return _from_workbook(data, options, notes)
    text = decode(data, options.encoding)
    notes = notes + text.notes
    if (document := parse_json(text.data)) is not None:
        settings = options.settings(encoding=text.encoding)
        return pick_table(find_tables(document), options.sheet, "JSON", settings, notes)
    return _from_delimited_text(text.data, text.encoding, options, notes)


def _from_delimited_text(data: bytes, encoding: str, options: _Options, notes: list[str]) -> Table:
    """The table in UTF-8 `data`, which the file had in `encoding`."""
    data = join_years(data)
    lines = split_lines(data)
    given = options.delimiter
    delimiter = find_delimiter(lines) if given is None else named_delimiter(given)
    grid = split_cells(data, lines, delimiter)
    if grid.spaced:
        grid = realign(grid, lines)
    frames = lay_out_stack(grid, options.header, "line")
    if delimiter == ONE_COLUMN:
        origin = f"One column of text ({encoding})"
    else:
        name = DELIMITER_NAMES.get(delimiter, quote(delimiter))
        origin = f"{name.capitalize()}-separated text ({encoding})"
    settings = options.settings(encoding=encoding, delimiter=delimiter)
    return pick_table(frames, options.sheet, origin, settings, notes)


def _from_workbook(data: bytes, options: _Options, notes: list[str]) -> Table:
    """The table in a workbook. No sheet has a slash in its name, so one can mark a table within."""
    wanted = None if options.sheet is None else str(options.sheet).partition(WITHIN)[0]
    sheet = read_workbook(data, wanted)
    frames = {
        f"{sheet.name}{WITHIN}{name}" if name else sheet.name: frame
        for name, frame in lay_out_stack(sheet.grid, options.header, "row").items()
    }
    if options.sheet is None and len(sheet.all_names) > 1:
        choice = Message(
            f"Read sheet {quote(sheet.name)} of {len(sheet.all_names)}; "
            f"{control('sheet')} picks another."
        )
        notes = [*notes, choice]
    within = options.sheet if WITHIN in str(options.sheet) else None
    origin = f"Sheet {quote(sheet.name)}"
    table = pick_table(frames, within, origin, options.settings(sheet=sheet.name), notes)
    table.sheets = sheet.all_names + table.sheets
    return table


def read_series(
    source: Source,
    column: str | None = None,
    time: str | None = None,
    where: Where = None,
    *,
    aggregate: Literal["sum", "mean", "count"] | None = None,
    every: Literal["hour", "day", "week", "month", "quarter", "year"] | None = None,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    header: int | None = None,
    dayfirst: bool | None = None,
) -> pd.Series:
    """Read one series from delimited text, JSON, an Excel workbook or a Parquet file.

    Every option left as None is settled from the content.

    Parameters
    ----------
    source : path, bytes or file object
        ``"-"`` is standard input. A URL is never fetched.
    column : str, optional
        The column of values.
    time : str, optional
        The column of times, or ``"none"`` for row order.
    where : dict, optional
        Keep the rows that have these values, compared as text: ``{"Country Name": "Japan"}``.
    aggregate : {"sum", "mean", "count"}, optional
        How to combine rows that have the same time or, with `every`, the same period.
    every : {"hour", "day", "week", "month", "quarter", "year"}, optional
        Give one value for each such period: by default the sum, or the number of rows if the file
        has no values. A period with no rows is 0, or missing for a mean. A first or last period
        that the file covers only in part is left out.
    sheet : str or int, optional
        A sheet of a workbook, one of several tables in a file, or a file in an archive: its name,
        or its position counted from 1.
    delimiter : str, optional
        One character, ``"tab"``, ``"space"`` (any run of them) or ``"none"`` (one column).
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        Any encoding that Python knows.
    header : int, optional
        The line of the column names, counted from 1; 0 if there is none.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February.

    Returns
    -------
    pandas.Series
        Floats in time order, with NaN for missing values. The index holds numbers, dates (in UTC
        if the file states a zone), labels in file order when the times cannot be parsed, or row
        positions when there are none. ``attrs["reading"]`` says in one line how the file was
        read, ``attrs["notes"]`` what was skipped, sorted or assumed, and ``attrs["choices"]``
        holds the ``column``, ``time`` and ``where`` that were used, and any ``aggregate``
        and ``every``. If the file has a column of commit ids, ``attrs["commits"]`` has each row's.

    Raises
    ------
    InputError
        With the cause and the remedy; an `AmbiguousInputError` where one option settles it.

    See Also
    --------
    read_table : Parse a file once, see what it holds and take several series from it.

    Notes
    -----
    Titles, comments and footnotes are skipped. Of the possible time columns, one whose times do
    not repeat is preferred, and a column that only restates the time is never the default value.
    Rows that share a time are not interleaved: ``where`` or ``aggregate`` must settle them.
    Only the runs in a history of commits may share one, and they stay in file order.

    Examples
    --------
    >>> read_series(b"year;sales\\n2021;1.250,5\\n2020;980\\n").to_dict()
    {2020: 980.0, 2021: 1250.5}
    >>> read_series(b'{"points": [["2024-01-01", 3], ["2024-01-02", 5]]}').tolist()
    [3.0, 5.0]
    >>> read_series(b"day\\n2024-01-01\\n2024-01-01\\n2024-01-03\\n", every="day").tolist()
    [2.0, 0.0, 1.0]
    """
    table = read_table(
        source,
        sheet=sheet,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        header=header,
        dayfirst=dayfirst,
    )
    return table.series(column, time, where, aggregate, every=every)
