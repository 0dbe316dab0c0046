"""Match the user's ``column``, ``time`` and ``where`` to a table, and fill in the evident ones."""

from collections.abc import Mapping

import numpy as np

from idetect_core.data.reading.assembly import Request
from idetect_core.data.reading.frame import find_name
from idetect_core.data.reading.view import View
from idetect_core.data.reading.wording import WHERE, listing, quote
from idetect_core.errors import InputError, control

Where = Mapping[str, object] | None


def choose(
    view: View, column: str | None, time: str | None, where: Where, aggregate: str | None
) -> tuple[np.ndarray, Request]:
    """The rows that ``where`` picks, and the request in the table's own spelling."""
    names, roles = list(view.frame.columns), view.roles
    if column is not None:
        if view.wide and column not in roles.values:
            raise InputError(
                "This table has one series in each row, not in each column; "
                f"choose it with {WHERE}."
            )
        column = find_name(column, names, "column", control("column"))
    if time is None:
        time = next((name for name in roles.times[:1] if name != column), None)
    elif str(time).lower() == "none" and time not in names:
        time = None
    else:
        options = roles.times if view.wide else [*roles.recipes, *names]
        time = find_name(time, options, "time column", f"{control('time')} none or")
    rows, picked = _pick_rows(view, where)
    if column is None:
        used = {time, *roles.recipes.get(time or "", {}).values(), *picked, *roles.restating}
        free = [name for name in roles.values if name not in used]
        if not free:
            raise InputError(
                f"No column of numbers was found among {listing(names)}; "
                f"set {control('column')}, {control('delimiter')} or {control('header')}."
            )
        column = next((name for name in free if name not in view.groups), free[0])
    return rows, Request(column, time, picked, aggregate)


def _pick_rows(view: View, where: Where) -> tuple[np.ndarray, dict[str, str]]:
    if where is not None and not isinstance(where, Mapping):
        raise InputError("where= takes a dict, such as {'Country': 'Japan'}.")
    rows, picked = np.arange(len(view.frame)), {}
    for key, value in (where or {}).items():
        name = find_name(key, view.label_columns, "column", WHERE)
        labels = view.labels(name)
        picked[name] = find_name(value, labels.values, quote(name), WHERE)
        rows = rows[labels.codes[rows] == labels.values.index(picked[name])]
    if not len(rows):
        both = " and ".join(f"{quote(name)} = {quote(value)}" for name, value in picked.items())
        raise InputError(f"No row has {both}; change {WHERE}.")
    return rows, picked
