"""From whatever holds a column of numbers to an array of floats, or to a clear refusal."""

from typing import Any

import numpy as np
import pandas as pd

from idetect_core.errors import InputError, subject

LARGEST = 1e300
"""The largest absolute value that is accepted. Floats end near 1.8e308, and sums need room."""
NOT_REAL = "cmMV"
"""numpy's codes for complex numbers, durations, dates and records, which must not become floats."""


def as_floats(series: Any) -> np.ndarray:
    """A one-dimensional float copy of `series`, with NaN for missing or masked values.

    A table of one column counts as that column. Anything else raises InputError.
    """
    try:
        if np.ma.isMaskedArray(series):
            series = np.ma.filled(series.astype(float), np.nan)
        values = np.asarray(series)
        if values.dtype == object:
            values = np.where(pd.isna(values), np.nan, values)
        if values.dtype.kind in NOT_REAL:
            raise TypeError
        values = values.astype(float, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            "The series must hold real numbers only. To analyse a file, pass it through "
            "read_series first."
        ) from None
    if values.ndim == 2 and values.shape[1] == 1:
        values = values.ravel()
    if values.ndim != 1:
        raise InputError(
            f"The series must be one column of numbers, but its shape is {values.shape}. "
            "Pick one column, or use detect_many."
        )
    return values


def refuse_infinite(values: np.ndarray) -> None:
    """Raise an InputError that names the first row beyond ±`LARGEST`, if there is one."""
    bad = np.flatnonzero((values > LARGEST) | (values < -LARGEST))
    if len(bad):
        raise InputError(
            f"Row {bad[0] + 1} is infinite or too large to compute with ({values[bad[0]]:g}). "
            "Remove that value or mark it as missing."
        )


def aligned(column: Any, series: Any, option: str) -> Any:
    """A second `column`, which came with the named `option`, in the row order of `series`.

    If both are pandas Series with times or labels, rows are matched by those, and a row that the
    column lacks becomes NaN. Otherwise rows are matched by position, and nothing is changed.
    """
    if not (isinstance(column, pd.Series) and isinstance(series, pd.Series)):
        return column
    if column.index.equals(series.index) or isinstance(column.index, pd.RangeIndex):
        return column
    if isinstance(series.index, pd.RangeIndex) and len(series) == len(column):
        return column
    if not column.index.is_unique or not series.index.isin(column.index).any():
        raise InputError(
            f"The times of {subject(option)} do not match those of the series. "
            "Take both from one table."
        )
    return column.reindex(series.index)
