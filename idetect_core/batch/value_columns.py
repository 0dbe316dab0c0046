"""Which column of a long table holds the values of its series, and which others could."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from idetect_core.errors import InputError, control
from idetect_core.output.words.quantities import listed

if TYPE_CHECKING:
    from idetect_core.reading import Table


def value_columns(table: "Table", series: Mapping[str, Any]) -> list[str]:
    """The column that these series of the table were read from, and then its other measures.

    The list is empty unless the series are groups of rows that take their values from a column.
    """
    readable = [each for each in series.values() if not isinstance(each, InputError)]
    if not readable:
        return []
    choices = readable[0].attrs["choices"]
    used = choices["column"]
    if not choices["where"] or used is None or used in series:
        return []
    taken = {used, choices["time"], *choices["where"]}
    return [used, *(name for name in table.measure_columns if name not in taken)]


def note_on_values(table: "Table", series: Mapping[str, Any]) -> str:
    """A sentence that says which column was taken, if there was a choice; otherwise empty."""
    columns = value_columns(table, series)
    if len(columns) <= 1:
        return ""
    used, *others = map(repr, columns)
    return (
        f"The values are from {used}. The table also has {listed(others)}; "
        f"choose with {control('column')}."
    )
