"""Adding controls to a series, and turning them into regressors.

A control is another series that shares the ups and downs of the one that is analysed, but not its
events. What the controls explain is not reported as a change.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from idetect_core.data.arrays import LARGEST, aligned, as_floats
from idetect_core.data.control_columns import checked_controls, standardised
from idetect_core.data.foreign import to_pandas
from idetect_core.data.observations import Observations
from idetect_core.errors import InputError

PLAIN = 0
"""The layer of `regressors` that has each control under the series' own transform."""
LOGGED = 1
"""The layer that has the logarithm of that, for a model of the series' logarithm."""
LAYERS = 2
"""The number of layers."""


def named_columns(given: Any) -> dict[str, Any]:
    """The controls by name, from a table, a dict, a list of series, an array or a single series.

    A column without a name is called "control 1" and so on. A repeated name gets its number added.
    """
    given = to_pandas(given)
    if isinstance(given, pd.DataFrame | Mapping):
        pairs = list(given.items())
    elif isinstance(given, np.ndarray) and given.ndim == 2:
        pairs = [(None, column) for column in given.T]
    else:
        several = isinstance(given, list | tuple) and all(np.ndim(each) for each in given)
        columns = given if several else [given]
        pairs = [(getattr(column, "name", None), column) for column in columns]
    found: dict[str, Any] = {}
    for number, (name, column) in enumerate(pairs, 1):
        name = f"control {number}" if name is None else str(name)
        if name in found:
            name = f"{name} ({number})"
        found[name] = column
    return found


def _control_values(name: str, column: Any, series: Any, length: int) -> np.ndarray:
    """One control as `length` floats, in the row order of `series`. Raises InputError otherwise."""
    column = aligned(to_pandas(column), series, "controls")
    try:
        values = as_floats(column)
    except InputError:
        raise InputError(f"The control {name!r} must be one column of numbers.") from None
    if len(values) != length:
        raise InputError(
            f"The control {name!r} has {len(values):,} rows and the series {length:,}. "
            "Take both from one table."
        )
    bad = np.flatnonzero(np.abs(values) > LARGEST)
    if len(bad):
        raise InputError(f"The control {name!r} is infinite in row {bad[0] + 1}. Mend that value.")
    return values


def with_controls(data: Observations, series: Any, given: Any) -> Observations:
    """`data` with the `given` controls, and without the rows in which one of them has no value.

    `series` is the input that `data` was made from. The controls' rows are matched to its index.
    """
    columns = {} if given is None else named_columns(given)
    if not columns:
        return data
    series = to_pandas(series)
    if isinstance(series, pd.DataFrame):
        series = series.iloc[:, 0]
    length = len(data.values)
    table = np.transpose(
        [_control_values(name, column, series, length) for name, column in columns.items()]
    )
    table = np.ascontiguousarray(table if data.order is None else table[data.order])
    controls = checked_controls(tuple(columns), table, data.original, ~np.isnan(data.values))
    values = data.values.copy()
    values[controls.gaps] = np.nan
    missing = np.isnan(values)
    rows = np.flatnonzero(~missing) if missing.any() else None
    return replace(data, values=values, rows=rows, controls=controls)


def regressors(data: Observations) -> np.ndarray:
    """The controls that are used, standardised, as an array of shape (rows, controls, LAYERS).

    A control that cannot take the series' transform, or has no logarithm, goes without it. Cells
    that are missing, or *wild* (taken for slips), are interpolated from their neighbours.
    """
    rows = np.arange(len(data.values))
    if data.controls is None:
        return np.empty((len(rows), 0, LAYERS))
    found = np.empty((len(rows), int(data.controls.used.sum()), LAYERS))
    values = np.where(data.controls.wild, np.nan, data.controls.values)
    for number, column in enumerate(values.T[data.controls.used]):
        if data.transform:
            with suppress(InputError):
                column = data.transform.forward(column)
        known = np.isfinite(column)
        column = np.interp(rows, rows[known], column[known])
        logged = np.log(column) if column.min() > 0 else column
        found[:, number, PLAIN] = standardised(column)
        found[:, number, LOGGED] = standardised(logged)
    return found
