"""Match the user's choice of a series to a table, and fill in the evident ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from idetect_core.data.reading.frame import find_name
from idetect_core.data.reading.periods import PERIODS
from idetect_core.data.reading.view import View
from idetect_core.data.reading.wording import DONE, WHERE, listing, quote
from idetect_core.errors import AmbiguousInputError, InputError, control

Where = Mapping[str, object] | None


@dataclass(frozen=True)
class Request:
    column: str | None  # None if the rows are counted
    time: str | None
    where: dict[str, str]
    aggregate: str | None
    every: str | None
    row_order: bool = False  # the user asked for the rows as they stand


def choose(
    view: View,
    column: str | None,
    time: str | None,
    where: Where,
    aggregate: str | None,
    every: str | None,
    all_columns: bool = False,
) -> tuple[np.ndarray, Request]:
    """The rows that ``where`` picks, and the request in the table's own spelling."""
    for option, value, (*others, last) in (
        ("aggregate", aggregate, DONE),
        ("every", every, PERIODS),
    ):
        if value not in (None, *others, last):
            raise InputError(
                f"{control(option)} is {', '.join(others)} or {last}, not {quote(value)}."
            )
    names, roles = list(view.frame.columns), view.roles
    if column is not None:
        if view.wide and column not in roles.values:
            raise InputError(
                "This table has one series in each row, not in each column; "
                f"choose it with {WHERE}."
            )
        column = find_name(column, names, "column", control("column"))
    counting = aggregate == "count"
    row_order = str(time).lower() == "none" and time not in (None, *names)
    if time is None and roles.rival_times:
        raise _which("time", "holds the times", roles.rival_times)
    if time is None and (every or counting):
        time = view.stamps
    elif time is None:
        time = next((name for name in roles.times[:1] if name != column), None)
        if column in (parts := roles.recipes.get(time or "", {})).values() and "date" in parts:
            time = parts["date"]
    elif row_order:
        time = None
    else:
        options = roles.times if view.wide else [*roles.recipes, *names]
        time = find_name(time, options, "time column", f"{control('time')} none or")
    if time is None and (every or counting):
        raise InputError(
            f"Rows can only be {DONE[aggregate or 'sum']} by their times; "
            f"choose the column of dates with {control('time')}."
        )
    rows, picked = _pick_rows(view, where)
    used = {time, *roles.recipes.get(time or "", {}).values(), *picked, *roles.restating}
    free = [name for name in roles.values if name not in used]
    if every and not aggregate:
        aggregate = "sum" if column or not roles.counters.issuperset(free) else "count"
    if aggregate == "count":
        column = None
    elif column is None:
        if not free:
            raise _no_numbers(view, time, aggregate)
        column = next((name for name in free if name not in view.groups), free[0])
        rivals = [name for name in roles.rival_values if name in free]
        if column in rivals and len(rivals) > 1 and not all_columns:
            raise _which("column", "holds the values", rivals)
    return rows, Request(column, time, picked, aggregate, every, row_order)


def _which(option: str, role: str, names: Sequence[str]) -> InputError:
    """The question of which of several columns has a role, when none is plainly best."""
    return AmbiguousInputError(
        f"It is unclear which of {listing(names)} {role}; choose one with {control(option)}.",
        option,
        f"Which column {role}?",
        [(name, name) for name in names],
    )


def _no_numbers(view: View, time: str | None, aggregate: str | None) -> InputError:
    cause = f"No column of numbers was found among {listing(list(view.frame.columns))}"
    remedy = f"set {control('column')}, {control('delimiter')} or {control('header')}."
    if time is None or not (arrivals := view.arrivals(time)):
        return InputError(f"{cause}; {remedy}")
    if aggregate:
        return InputError(f"{cause}; count the rows with {control('aggregate', 'count')}.")
    return AmbiguousInputError(
        f"{cause}; count the rows with {control('every', arrivals.usual_period)}, or {remedy}",
        "every",
        "The file has times but no numbers. How should its rows be counted?",
        [(f"By {every}", every) for every in arrivals.periods],
    )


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
