"""The two entry points: from a source to a table, and on to a series."""

from numbers import Integral
from typing import Any, Literal

import pandas as pd

from idetect_core.data.reading import limits
from idetect_core.data.reading.aligned import realign
from idetect_core.data.reading.archives import pick_member
from idetect_core.data.reading.choosing import Where
from idetect_core.data.reading.decoding import decode
from idetect_core.data.reading.delimiter import NAMES, find_delimiter, named_delimiter
from idetect_core.data.reading.documents import parse_json
from idetect_core.data.reading.parquet import read_parquet
from idetect_core.data.reading.picking import pick_table
from idetect_core.data.reading.records import find_tables
from idetect_core.data.reading.source import (
    Format,
    Source,
    archive_members,
    format_of,
    load,
    read_member,
    unpack,
)
from idetect_core.data.reading.splitting import ONE_COLUMN, join_years, split_cells, split_lines
from idetect_core.data.reading.stacks import lay_out_stack
from idetect_core.data.reading.table import Table
from idetect_core.data.reading.wording import listing, quote
from idetect_core.data.reading.workbook import read_workbook
from idetect_core.errors import InputError, Message, control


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
        A sheet of a workbook, or one of several tables in a file: a name from ``Table.sheets``,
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

    def parse(data: bytes, form: Format, sheet: str | int | None, notes: list[str]) -> Table:
        settings: dict[str, Any] = dict.fromkeys(("sheet", "delimiter", "encoding", "header"))
        settings |= {"decimal": decimal, "dayfirst": dayfirst}
        if form == "parquet":
            return pick_table({"": read_parquet(data)}, None, "Parquet", settings, notes)
        if form == "workbook":
            return _from_workbook(data, sheet, header, settings, notes)
        data, settings["encoding"], more = decode(data, "utf-8" if was_text else encoding)
        if (document := parse_json(data)) is not None:
            return pick_table(find_tables(document), sheet, "JSON", settings, notes + more)
        return _from_text(data, sheet, delimiter, header, settings, notes + more)

    def parse_member(name: str, within: str | None) -> Table:
        content = read_member(data, name)
        others = listing([other for other in members if other != name], 3)
        note = Message(
            f"Read {quote(name)} from the archive, and not {others}; "
            f"{control('sheet')} picks another."
        )
        return parse(content, format_of(content), within, [note] if sheet is None else [])

    with limits.within_memory():
        data, was_text = load(source)
        if len(members := archive_members(data)) > 1:
            return pick_member(members, sheet, parse_member)
        return parse(*unpack(data), sheet, [])


def _from_text(
    data: bytes,
    sheet: str | int | None,
    delimiter: str | None,
    header: int | None,
    settings: dict[str, Any],
    notes: list[str],
) -> Table:
    lines = split_lines(data := join_years(data))
    mark = find_delimiter(lines) if delimiter is None else named_delimiter(delimiter)
    grid = split_cells(data, lines, mark)
    frames = lay_out_stack(realign(grid, lines) if grid.spaced else grid, header, "line")
    separated = f"{NAMES.get(mark, quote(mark)).capitalize()}-separated"
    origin = f"{'One column of' if mark == ONE_COLUMN else separated} text ({settings['encoding']})"
    return pick_table(frames, sheet, origin, settings | {"delimiter": mark}, notes)


def _from_workbook(
    data: bytes,
    sheet: str | int | None,
    header: int | None,
    settings: dict[str, Any],
    notes: list[str],
) -> Table:
    # No sheet has a slash in its name, so "Sales / day, sold" can name a table within one.
    wanted = None if sheet is None else str(sheet).partition(" / ")[0]
    grid, name, sheets = read_workbook(data, wanted)
    frames = lay_out_stack(grid, header, "row")
    frames = {f"{name} / {part}" if part else name: frame for part, frame in frames.items()}
    if sheet is None and len(sheets) > 1:
        notes = [
            *notes,
            Message(
                f"Read sheet {quote(name)} of {len(sheets)}; {control('sheet')} picks another."
            ),
        ]
    within = sheet if " / " in str(sheet) else None
    table = pick_table(frames, within, f"Sheet {quote(name)}", settings | {"sheet": name}, notes)
    table.sheets = sheets + table.sheets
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
        A sheet of a workbook, or one of several tables in a file: its name, or its position
        counted from 1.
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
        and ``every``.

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
