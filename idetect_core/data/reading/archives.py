"""Choose the table to read from a zip archive that holds several files."""

from collections.abc import Callable, Mapping
from contextlib import suppress

from idetect_core.data.reading.frame import find_sheet
from idetect_core.data.reading.table import Table
from idetect_core.data.reading.wording import listing, quote
from idetect_core.errors import AmbiguousInputError, InputError, control

# With more files than this, the user is asked without any being read.
_MOST_FILES_TRIED = 50

ReadMember = Callable[[str, str | None], Table]
"""Reads the file of this name, or that sheet or table within it."""


def pick_member(sizes: Mapping[str, int], sheet: str | int | None, read: ReadMember) -> Table:
    """The table in the file that `sheet` names or, by default, the archive's one usable table.

    `sizes` has the bytes of each file. A sheet within a file is named like "book.xlsx / Sales".
    """
    names = list(sizes)
    if sheet is None:
        name, within = _only_usable(sizes, read), ""
    else:
        wanted, _, within = str(sheet).partition(" / ")
        name = find_sheet(wanted, names, "file in the archive")
    table = read(name, within or None)
    own_sheet = table.settings["sheet"]
    if len(table.sheets) > 1:
        names += [f"{name} / {each}" for each in table.sheets]
    table.settings["sheet"] = f"{name} / {own_sheet}" if within and len(table.sheets) > 1 else name
    table.sheets = names
    return table


def _only_usable(sizes: Mapping[str, int], read: ReadMember) -> str:
    """The one file with values over dates. Failing any, the largest, if it alone has values."""
    names = list(sizes)
    with_dates, with_values = [], []
    for name in names if len(names) <= _MOST_FILES_TRIED else ():
        with suppress(InputError):
            table = read(name, None)
            if table.is_dated:
                with_dates.append(name)
            if table.value_columns:
                with_values.append(name)
    if len(with_dates) == 1:
        return with_dates[0]
    if not with_dates and with_values == [max(names, key=sizes.__getitem__)]:
        return with_values[0]
    choices = with_dates or names
    raise AmbiguousInputError(
        f"The archive holds {listing(choices, 4)}; choose one with "
        f"{control('sheet', choices[0], flag=f'--sheet {quote(choices[0], 200)}')}.",
        "sheet",
        "Which file of the archive do you want?",
        [(name, name) for name in choices],
    )
