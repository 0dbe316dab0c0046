"""The two entry points: from a source to a table, and on to a series."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import pandas as pd

from idetect_core.data.reading.choosing import Where
from idetect_core.data.reading.decoding import decode
from idetect_core.data.reading.delimiter import NAMES, find_delimiter, named_delimiter
from idetect_core.data.reading.layout import lay_out
from idetect_core.data.reading.parquet import read_parquet
from idetect_core.data.reading.source import Source, load, unpack
from idetect_core.data.reading.splitting import ONE_COLUMN, SPACES, split_cells, split_lines
from idetect_core.data.reading.table import Table
from idetect_core.data.reading.wording import quote
from idetect_core.data.reading.workbook import read_workbook
from idetect_core.errors import InputError, Message, control


def read_table(
    source: Source,
    *,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    dayfirst: bool | None = None,
) -> Table:
    """Parse a file once, to take any number of series from it.

    The options are those of `read_series`. Questions about one column (day or month first, the
    decimal mark) are raised when a series needs that column, so that a preview can be shown.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"{control('decimal')} is . or , and not {quote(decimal)}.")
    if header is not None and (not isinstance(header, Integral) or header < 0):
        raise InputError(f"{control('header')} is a line number or 0, not {quote(header)}.")
    data, was_text = load(source)
    data, form = unpack(data)
    settings: dict[str, Any] = dict.fromkeys(("sheet", "delimiter", "encoding", "header"))
    settings |= {"decimal": decimal, "dayfirst": dayfirst}
    sheets: list[str] = []
    if form == "parquet":
        return Table(read_parquet(data), "Parquet", settings, sheets)
    if form == "workbook":
        grid, name, sheets = read_workbook(data, sheet)
        settings["sheet"] = name
        frame = lay_out(grid, header, "row")
        origin, notes = f"Sheet {quote(name)}", []
        if sheet is None and len(sheets) > 1:
            notes = [
                Message(
                    f"Read sheet {quote(name)} of {len(sheets)}; {control('sheet')} picks another."
                )
            ]
    else:
        data, encoding, notes = decode(data, "utf-8" if was_text else encoding)
        lines = split_lines(data)
        mark = find_delimiter(lines) if delimiter is None else named_delimiter(delimiter)
        settings |= {"delimiter": mark, "encoding": encoding}
        frame = lay_out(split_cells(data, lines, mark), header, "line", spaced=mark == SPACES)
        separated = f"{NAMES.get(mark, quote(mark)).capitalize()}-separated"
        origin = f"{'One column of' if mark == ONE_COLUMN else separated} text ({encoding})"
    origin += f", header in {frame.place} {frame.header}" if frame.header else ", no header"
    return Table(replace(frame, notes=(*notes, *frame.notes)), origin, settings, sheets)


def read_series(
    source: Source,
    column: str | None = None,
    time: str | None = None,
    where: Where = None,
    *,
    aggregate: str | None = None,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    dayfirst: bool | None = None,
) -> pd.Series:
    """Read one series from delimited text, an Excel workbook or a Parquet file.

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
    aggregate : {"sum", "mean"}, optional
        How to combine rows that have the same time.
    sheet : str or int, optional
        A sheet's name, or its position counted from 1.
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
        holds the ``column``, ``time`` and ``where`` that were used.

    Raises
    ------
    InputError
        With the cause and the remedy; an `AmbiguousInputError` where one option settles it.

    Examples
    --------
    >>> read_series(b"year;sales\\n2021;1.250,5\\n2020;980\\n").to_dict()
    {2020: 980.0, 2021: 1250.5}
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
    return table.series(column, time, where, aggregate)
