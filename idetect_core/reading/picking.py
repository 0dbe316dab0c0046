"""Choose among the tables of a file, and among the files of an archive."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from idetect_core.errors import AmbiguousInputError, InputError, Message, control
from idetect_core.reading.names import WITHIN, find_sheet
from idetect_core.reading.table import Table
from idetect_core.reading.tables.frame import Frame
from idetect_core.reading.wording import listing, quote

# A table of this many rows is as good a size as any larger one.
_FULL_SIZE_ROWS = 40
# A table is of a fair size if it has this share of the rows of the largest, or of a full size.
_FAIR_SHARE = 0.25
# At most this many tables of a fair size are examined for times.
_MOST_TABLES_TRIED = 30
# With more files than this, the user is asked without any being read.
_MOST_FILES_TRIED = 50

ReadMember = Callable[[str, str | None], Table]
"""Reads the file of this name, or that sheet or table within it."""


def pick_table(
    frames: Mapping[str, Frame | InputError],
    sheet: str | int | None,
    origin: str,
    settings: dict[str, Any],
    notes: list[str],
) -> Table:
    """The table that `sheet` names or, by default, the first of a fair size that has times.

    `frames` has each table of a file by name, or its refusal. `origin`, `settings` and `notes` say
    how the file was read so far, and are passed on to the table.
    """
    names = list(frames)

    def build(name: str) -> Table:
        frame = frames[name]
        others = [other for other in names if other != name]
        if isinstance(frame, InputError):
            raise _offering_others(frame, others) if others else frame
        if not others:
            return Table(replace(frame, notes=(*notes, *frame.notes)), origin, settings, [])
        choice = Message(
            f"Read the table {quote(name)}, and not {listing(others, 3)}; "
            f"{control('sheet')} picks another."
        )
        notes_so_far = [*notes, choice] if sheet is None else notes
        frame = replace(frame, notes=(*notes_so_far, *frame.notes))
        place = f"{origin}, table {names.index(name) + 1} of {len(names)}"
        return Table(frame, place, settings | {"sheet": name}, names)

    if len(names) == 1:
        return build(names[0])
    if sheet is not None:
        return build(find_sheet(sheet, names, "table"))
    fair = _of_fair_size(frames)
    for name in fair[:_MOST_TABLES_TRIED]:
        if (table := build(name)).is_timed:
            return table
    return build(fair[0])


def _of_fair_size(frames: Mapping[str, Frame | InputError]) -> list[str]:
    """The tables that are not small summaries. A refused one counts, so that it is reported."""
    sizes = {name: len(frame) for name, frame in frames.items() if isinstance(frame, Frame)}
    enough = _FAIR_SHARE * min(_FULL_SIZE_ROWS, max(sizes.values(), default=0))
    return [name for name in frames if name not in sizes or sizes[name] >= enough]


def _offering_others(error: InputError, others: list[str]) -> InputError:
    """The refusal of one table, with the way to the `others`."""
    cause = Message(error.args[0]).template
    return AmbiguousInputError(
        f"{cause} Or pick another table, {listing(others, 3)}, with {control('sheet')}.",
        "sheet",
        Message(f"{cause} Do you want another table?"),
        [(other, other) for other in others],
    )


def pick_member(sizes: Mapping[str, int], sheet: str | int | None, read: ReadMember) -> Table:
    """The table in the file that `sheet` names or, by default, the archive's one usable table.

    `sizes` has the bytes of each file. A sheet within a file is named like "book.xlsx / Sales".
    """
    names = list(sizes)
    if sheet is None:
        name = _only_usable(sizes, read)
        within = ""
    else:
        wanted, _, within = str(sheet).partition(WITHIN)
        name = find_sheet(wanted, names, "file in the archive")
    table = read(name, within or None)
    own_sheet = table.settings["sheet"]
    if len(table.sheets) > 1:
        names += [f"{name}{WITHIN}{each}" for each in table.sheets]
    table.settings["sheet"] = (
        f"{name}{WITHIN}{own_sheet}" if within and len(table.sheets) > 1 else name
    )
    table.sheets = names
    return table


def _only_usable(sizes: Mapping[str, int], read: ReadMember) -> str:
    """The one file with values over dates. Failing any, the largest, if it alone has values."""
    names = list(sizes)
    with_dates = []
    with_values = []
    tried = names if len(names) <= _MOST_FILES_TRIED else []
    for name in tried:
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
