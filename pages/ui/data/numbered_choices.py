"""The columns, period and groups that were chosen in a file, as parameters of the URL.

A URL must not give away the names in a visitor's file. So each choice goes by its position among
the choices on offer, counted from 1: "column=2&group=0,3" is the second column of numbers, with all
groups of the first column of groups and the third group of the second.
"""

from collections.abc import Iterable
from contextlib import suppress

from idetect_core.data.weighting import KINDS
from idetect_core.errors import InputError
from idetect_core.reading import Table
from idetect_core.reading.series.periods import PERIODS
from pages.ui.data.document import Document
from pages.ui.data.option_boxes import AGGREGATES

PARAMETERS = ("column", "time", "every", "aggregate", *KINDS, "controls", "group")
"""The parameters that this module writes and reads."""
ALL_GROUPS = 0
"""The number that says that no single group of a column was picked."""


def _on_offer(table: Table) -> dict[str, list[str]]:
    """For each parameter that holds a single choice, the possible choices in order."""
    return {
        "column": table.value_columns,
        "time": [*table.time_columns, "none"],
        **dict.fromkeys(KINDS, table.value_columns),
        "every": list(PERIODS),
        "aggregate": list(AGGREGATES),
    }


def _by_number(names: Iterable[str]) -> dict[str, str]:
    """The names by their positions from 1, which are text, as in a URL."""
    return {str(position): name for position, name in enumerate(names, 1)}


def _with_commas(numbers: list[int]) -> str:
    """Several numbers as the value of one parameter."""
    return ",".join(map(str, numbers))


def _column_numbers(document: Document) -> dict[str, str]:
    """The parameters for the columns, the period and the controls that the visitor picked."""
    weightings = {kind: document.weighting_column(kind) for kind in KINDS}
    picked = document.series_options | weightings
    numbers = {}
    for option, names in _on_offer(document.table()).items():
        if picked.get(option) in names:
            numbers[option] = str(names.index(str(picked[option])) + 1)
    controls = [document.possible_controls().index(name) + 1 for name in document.control_names()]
    if controls:
        numbers["controls"] = _with_commas(controls)
    return numbers


def _group_numbers(document: Document) -> dict[str, str]:
    """The parameter "group", with a number for each column of groups, if any group was picked."""
    where = document.series_options.get("where") or {}
    numbers = []
    for column, groups in document.table().groups.items():
        if where.get(column) in groups:
            numbers.append(list(groups).index(where[column]) + 1)
        else:
            numbers.append(ALL_GROUPS)
    if all(number == ALL_GROUPS for number in numbers):
        return {}
    return {"group": _with_commas(numbers)}


def of(document: Document) -> dict[str, str]:
    """The URL's parameters for the visitor's choices, as far as the document can be read."""
    numbers: dict[str, str] = {}
    with suppress(InputError):
        numbers |= _column_numbers(document)
    with suppress(InputError):
        numbers |= _group_numbers(document)
    return numbers


def apply(document: Document, numbers: dict[str, str]) -> None:
    """Make the choices that `of` wrote. A missing or unknown number leaves its option unset."""
    document.first_view_is_chosen = True
    with suppress(InputError):
        document.set("where", None)
        table = document.table()
        group_numbers = numbers.get("group", "").split(",")
        for (column, groups), number in zip(table.groups.items(), group_numbers, strict=False):
            document.pick_group(column, _by_number(groups).get(number))
        for option, names in _on_offer(table).items():
            document.set(option, _by_number(names).get(numbers.get(option, "")))
        possible = _by_number(document.possible_controls())
        asked = dict.fromkeys(numbers.get("controls", "").split(","))
        document.set("controls", [possible[number] for number in asked if number in possible])
