"""Match the user's choice of a series to a table, and fill in the defaults."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from idetect_core.errors import InputError, control
from idetect_core.reading.names import find_name
from idetect_core.reading.series.converted import ConvertedFrame
from idetect_core.reading.series.periods import PERIODS
from idetect_core.reading.series.questions import no_numbers, which_column
from idetect_core.reading.wording import AGGREGATE_VERBS, WHERE, quote

Where = Mapping[str, object] | None
"""The label that the rows must have in each of some columns."""


@dataclass(frozen=True)
class Request:
    """The options of `read_series` that choose a series, settled and in the table's spelling."""

    column: str | None
    """None if the rows are counted."""
    time: str | None
    """None if the rows stay in file order."""
    where: dict[str, str]
    aggregate: str | None
    every: str | None
    row_order: bool = False
    """Whether file order is the user's own choice, and not just for want of times."""


def settle_request(
    table: ConvertedFrame,
    column: str | None,
    time: str | None,
    where: Where,
    aggregate: str | None,
    every: str | None,
    all_columns: bool = False,
) -> tuple[np.ndarray, Request]:
    """The positions of the rows that `where` picks, and the request with its defaults.

    If `all_columns` will be read anyway, the user is not asked which one holds the values.
    """
    _check_choice("aggregate", aggregate, AGGREGATE_VERBS)
    _check_choice("every", every, PERIODS)
    if column is not None:
        column = _named_column(table, column)
    needs_dates = bool(every) or aggregate == "count"
    row_order = time is not None and str(time).lower() == "none" and time not in table.frame.columns
    if time is None:
        time = _default_time(table, column, needs_dates)
    else:
        time = None if row_order else _named_time(table, time)
    if time is None and needs_dates:
        raise InputError(
            f"Rows can only be {AGGREGATE_VERBS[aggregate or 'sum']} by their times; "
            f"choose the column of dates with {control('time')}."
        )
    rows, picked = _pick_rows(table, where)
    roles = table.roles
    in_use = {*picked, *roles.restating, *(() if time is None else roles.columns_of(time))}
    free = [name for name in roles.values if name not in in_use]
    if every and not aggregate:
        has_measurement = any(name not in roles.bookkeeping for name in free)
        aggregate = "sum" if column or has_measurement else "count"
    if aggregate == "count":
        column = None
    elif column is None:
        if not free:
            raise no_numbers(table, time, aggregate)
        column = next((name for name in free if name not in table.groups), free[0])
        rivals = [name for name in roles.rival_values if name in free]
        if column in rivals and len(rivals) > 1 and not all_columns:
            raise which_column("column", "holds the values", rivals)
    return rows, Request(column, time, picked, aggregate, every, row_order)


def _check_choice(option: str, value: str | None, allowed: Collection[str]) -> None:
    """Refuse a value of `option` that is neither None nor one of those `allowed`."""
    *others, last = allowed
    if value not in (None, *others, last):
        raise InputError(f"{control(option)} is {', '.join(others)} or {last}, not {quote(value)}.")


def _named_column(table: ConvertedFrame, column: str) -> str:
    """The column of values that the user means."""
    if table.wide and column not in table.roles.values:
        raise InputError(
            f"This table has one series in each row, not in each column; choose it with {WHERE}."
        )
    return find_name(column, list(table.frame.columns), "column", control("column"))


def _named_time(table: ConvertedFrame, time: str) -> str:
    """The time that the user means: any column, or a combination such as "Year + Month"."""
    options = table.roles.times if table.wide else [*table.roles.recipes, *table.frame.columns]
    return find_name(time, options, "time column", f"{control('time')} none or")


def _default_time(table: ConvertedFrame, column: str | None, needs_dates: bool) -> str | None:
    """The time to use with the values `column`, which cannot be their own time."""
    roles = table.roles
    if roles.rival_times:
        raise which_column("time", "holds the times", roles.rival_times)
    if needs_dates:
        return table.time_for_periods
    if not roles.times or roles.times[0] == column:
        return None
    recipe = roles.recipes.get(roles.times[0], {})
    if "date" in recipe and column in recipe.values():
        return recipe["date"]
    return roles.times[0]


def _pick_rows(table: ConvertedFrame, where: Where) -> tuple[np.ndarray, dict[str, str]]:
    """The positions of the rows with the labels in `where`, and `where` as the table spells it."""
    if where is not None and not isinstance(where, Mapping):
        raise InputError("where= takes a dict, such as {'Country': 'Japan'}.")
    rows = np.arange(len(table.frame))
    picked = {}
    for key, value in (where or {}).items():
        name = find_name(key, table.label_columns, "column", WHERE)
        labels = table.labels(name)
        picked[name] = find_name(value, labels.values, quote(name), WHERE)
        rows = rows[labels.codes[rows] == labels.values.index(picked[name])]
    if not len(rows):
        wanted = " and ".join(f"{quote(name)} = {quote(value)}" for name, value in picked.items())
        raise InputError(f"No row has {wanted}; change {WHERE}.")
    return rows, picked
