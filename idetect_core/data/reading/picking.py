"""Choose among the tables of a file."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from idetect_core.data.reading.frame import Frame, find_sheet
from idetect_core.data.reading.table import Table
from idetect_core.data.reading.wording import listing, quote
from idetect_core.errors import AmbiguousInputError, InputError, Message, control

_MOST_TRIED = 30


def pick_table(
    frames: Mapping[str, Frame | InputError],
    sheet: str | int | None,
    origin: str,
    settings: dict[str, Any],
    notes: list[str],
) -> Table:
    """The table that ``sheet`` names, or the evident one. A refused one stands as its error."""
    names = list(frames)

    def build(name: str) -> Table:
        frame, own = frames[name], list(notes)
        if isinstance(frame, InputError):
            raise frame if len(names) == 1 else _other_tables(frame, name, names)
        if len(names) == 1:
            return Table(replace(frame, notes=(*own, *frame.notes)), origin, settings, [])
        if sheet is None:
            others = listing([other for other in names if other != name], 3)
            own.append(
                Message(
                    f"Read the table {quote(name)}, and not {others}; "
                    f"{control('sheet')} picks another."
                )
            )
        frame = replace(frame, notes=(*own, *frame.notes))
        place = f"{origin}, table {names.index(name) + 1} of {len(names)}"
        return Table(frame, place, settings | {"sheet": name}, names)

    if len(names) == 1:
        return build(names[0])
    if sheet is not None:
        return build(find_sheet(sheet, names, "table"))
    # The first fair-sized series over time, which passes over summaries and lists of pages.
    sizes = {name: len(frame) for name, frame in frames.items() if isinstance(frame, Frame)}
    enough = min(40, max(sizes.values(), default=0)) / 4
    fair = [name for name in names if sizes.get(name, enough) >= enough]
    tables = map(build, islice(fair, _MOST_TRIED))
    return next((table for table in tables if table.is_timed), None) or build(fair[0])


def _other_tables(error: InputError, name: str, names: list[str]) -> InputError:
    """The refusal of one table, with the way to the others."""
    others = [other for other in names if other != name]
    cause = Message(error.args[0]).template
    return AmbiguousInputError(
        f"{cause} Or pick another table, {listing(others, 3)}, with {control('sheet')}.",
        "sheet",
        Message(f"{cause} Do you want another table?"),
        [(other, other) for other in others],
    )
