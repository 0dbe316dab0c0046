"""The groups of a long table, read as the parts of their total."""

from typing import Any, NamedTuple

import pandas as pd

from idetect_core.errors import InputError, control
from idetect_core.reading.cells.vocabulary import is_sum
from idetect_core.reading.table import Table
from idetect_core.reading.wording import WHERE, quote


class Groups(NamedTuple):
    """The groups of one column, by name."""

    parts: dict[str, pd.Series]
    left_out: list[str]
    """Those that have no values, and any that is called Total, which the total leaves out too."""


def read_parts(table: Table, by: str, choices: dict[str, Any]) -> Groups:
    """A series for each label of the column `by`, read with the total's ``attrs["choices"]``."""
    if by.casefold() in map(str.casefold, choices.get("where") or {}):
        raise InputError(
            f"{WHERE} has picked one {quote(by)}, which leaves nothing to split. "
            f"Drop it, or give {control('by')} another column."
        )
    groups = table.many(by, **choices)
    skips_totals = choices.get("aggregate") != "count" and len(groups) > 1
    parts = {
        name: series
        for name, series in groups.items()
        if isinstance(series, pd.Series) and not (skips_totals and is_sum(name))
    }
    return Groups(parts, [name for name in groups if name not in parts])
