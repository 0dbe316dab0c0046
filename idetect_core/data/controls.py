"""Other series that share the ups and downs of the one that is analysed, but not its events."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from idetect_core.data.foreign import to_pandas
from idetect_core.data.observations import LARGEST, Observations, as_floats
from idetect_core.data.weighting import aligned
from idetect_core.errors import InputError, subject
from idetect_core.lazy import lazy

ROWS_EACH = 6
"""The values that it takes to weigh one control, and to have some left for the changes."""
SAME = 1e-9
"""A column adds nothing if the others leave less than this share of its variance."""
NEIGHBOURS = 5
"""A value's distance from its neighbours is taken from the running median of so many rows."""
FAR_QUANTILE = 0.95
"""A column's usual reach is this quantile of those distances, or its `RECURRING`-th largest one if
that is more."""
RECURRING = 5
"""A distance that so many cells reach is the column's way, and no slip."""
WILD = 4.0
"""A control's cell is wild if it lies so many usual reaches from its neighbours, and the series
does not go with it."""
GOES_WITH = 0.25
"""The series goes with it if, in its own usual reaches, it moves at least this share as far."""


@dataclass(frozen=True)
class Controls:
    names: tuple[str, ...]
    values: np.ndarray
    """As they were given, by row in time order and by control; NaN where missing."""
    used: np.ndarray
    """Not those that are constant, or that earlier ones repeat."""
    gaps: np.ndarray
    """The rows that were left out because a control has no value there."""
    wild: np.ndarray
    """Like `values`: whether a cell is taken for a slip, and is filled in from its neighbours."""

    @lazy
    def fingerprint(self) -> str:
        return hashlib.sha256(np.nan_to_num(self.values, nan=np.inf).astype("<f8")).hexdigest()


def named_columns(given: Any) -> dict[str, Any]:
    """From a table, a dict, a list of series, an array, or a single series."""
    given = to_pandas(given)
    if isinstance(given, pd.DataFrame | Mapping):
        pairs = list(given.items())
    elif isinstance(given, np.ndarray) and given.ndim == 2:
        pairs = [(None, column) for column in given.T]
    else:
        several = isinstance(given, list | tuple) and all(np.ndim(each) for each in given)
        pairs = [(getattr(each, "name", None), each) for each in (given if several else [given])]
    found: dict[str, Any] = {}
    for number, (name, column) in enumerate(pairs, 1):
        name = f"control {number}" if name is None else str(name)
        found[f"{name} ({number})" if name in found else name] = column
    return found


def _floats(name: str, column: Any, series: Any, length: int) -> np.ndarray:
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
    if len(bad := np.flatnonzero(np.abs(values) > LARGEST)):
        raise InputError(f"The control {name!r} is infinite in row {bad[0] + 1}. Mend that value.")
    return values


def _standard(values: np.ndarray) -> np.ndarray:
    """With a mean of 0 and a variance of 1; zeros if they are constant."""
    values = values / (np.abs(values).max() or 1)
    values = values - values.mean()
    return values / values.std() if values.std() > 1e-12 else 0 * values


def _left(values: np.ndarray, others: list[np.ndarray]) -> float:
    """The variance that a regression on the others leaves."""
    if others:
        table = np.transpose(others)
        values = values - table @ np.linalg.lstsq(table, values)[0]
    return float(values.var())


def _distances(values: np.ndarray) -> np.ndarray:
    """How far each value lies from its neighbours, in the column's usual reaches.

    They are all 0 for a column that is mostly constant, such as one that marks holidays.
    """
    distances = np.abs(values - median_filter(values, NEIGHBOURS, mode="mirror"))
    usual = np.quantile(distances, FAR_QUANTILE, method="lower")
    if not usual:
        return np.zeros(len(values))
    return np.asarray(distances / max(usual, np.sort(distances)[-RECURRING]))


def _wild_cells(series: np.ndarray, controls: np.ndarray) -> np.ndarray:
    """Which cells of these columns are wild. One alone would leave its control with no weight."""
    distances = np.transpose([_distances(column) for column in controls.T])
    return np.asarray((distances > WILD) & (_distances(series)[:, None] < GOES_WITH * distances))


def with_controls(data: Observations, series: Any, given: Any) -> Observations:
    """The observations with these controls, and without the rows that one of them lacks."""
    if given is None or not (columns := named_columns(given)):
        return data
    series, length = to_pandas(series), len(data.values)
    series = series.iloc[:, 0] if isinstance(series, pd.DataFrame) else series
    values = np.transpose([_floats(*each, series, length) for each in columns.items()])
    values = np.ascontiguousarray(values if data.order is None else values[data.order])
    present, kept, used = ~np.isnan(data.values), list[np.ndarray](), []
    for name, share in zip(columns, np.isnan(values[present]).mean(axis=0), strict=True):
        if share > 0.5:
            raise InputError(
                f"The control {name!r} has no value in {share:.0%} of the series' rows. "
                f"Leave it out of {subject('controls')}, or fill it in."
            )
    whole = present & ~np.isnan(values).any(axis=1)
    if (count := int(whole.sum())) < ROWS_EACH * (len(columns) + 1):
        raise InputError(
            f"{len(columns):,} control{'s need' if len(columns) > 1 else ' needs'} at least "
            f"{ROWS_EACH * (len(columns) + 1):,} rows with a value in every column, and there are "
            f"{count:,}. Use fewer controls or a longer series."
        )
    own = _standard(data.original[whole])
    for name, column in zip(columns, map(_standard, values[whole].T), strict=True):
        used.append(_left(column, kept) > SAME)
        kept += [column] * used[-1]
        if own.any() and _left(own, kept) < SAME:
            cause = "is the series itself" if _left(own, [column]) < SAME else "completes its parts"
            raise InputError(
                f"The control {name!r} {cause}, so nothing would be left to explain. "
                f"Leave it out of {subject('controls')}."
            )
    wild = np.zeros(values.shape, bool)
    wild[whole] = _wild_cells(data.original[whole], values[whole]) & used
    found = Controls(tuple(columns), values, np.array(used), np.flatnonzero(present & ~whole), wild)
    rows = None if whole.all() else np.flatnonzero(whole)
    return replace(data, values=np.where(whole, data.values, np.nan), rows=rows, controls=found)


def regressors(data: Observations) -> np.ndarray:
    """By row and control, standardised: first on the series' scale, and then as logarithms.

    One that has no logarithm, or cannot take the series' transform, stays as it is.
    """
    rows = np.arange(len(data.values))
    if data.controls is None:
        return np.empty((len(rows), 0, 2))
    found = np.empty((len(rows), int(data.controls.used.sum()), 2))
    values = np.where(data.controls.wild, np.nan, data.controls.values)
    for j, column in enumerate(values.T[data.controls.used]):
        with suppress(InputError):
            column = data.transform.forward(column) if data.transform else column
        known = np.isfinite(column)
        column = np.interp(rows, rows[known], column[known])
        logged = np.log(column) if column.min() > 0 else column
        found[:, j, 0], found[:, j, 1] = _standard(column), _standard(logged)
    return found
