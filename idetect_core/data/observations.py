"""The user's series, checked once and made ready for detection."""

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from idetect_core.data.foreign import to_pandas
from idetect_core.data.timeline import Spacing, Timeline
from idetect_core.data.transforms import TRANSFORMS, Function, Transform
from idetect_core.errors import InputError
from idetect_core.lazy import lazy

LARGEST = 1e300


def as_floats(series: Any) -> np.ndarray:
    """A one-dimensional float copy of `series`, with NaN for missing values."""
    try:
        if np.ma.isMaskedArray(series):
            series = np.ma.filled(series.astype(float), np.nan)
        values = np.asarray(series)
        if values.dtype.kind == "O":
            values = np.where(pd.isna(values), np.nan, values)
        if values.dtype.kind in "cmMV":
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
    bad = np.flatnonzero((values > LARGEST) | (values < -LARGEST))
    if len(bad):
        raise InputError(
            f"Row {bad[0] + 1} is infinite or too large to compute with ({values[bad[0]]:g}). "
            "Remove that value or mark it as missing."
        )


class Column(NamedTuple):
    """A series without the cost of a pandas Series. The columns of a table share its timeline."""

    values: Any
    name: Hashable
    timeline: Timeline | None
    reading: dict[Any, Any]


def _column(series: Any) -> Column:
    series = to_pandas(series)
    if isinstance(series, pd.DataFrame) and series.shape[1] == 1:
        series = series.iloc[:, 0]
    if isinstance(series, pd.Series) and len(series):
        return Column(series, series.name, Timeline(series.index, len(series)), series.attrs)
    return series if isinstance(series, Column) else Column(series, None, None, {})


def _time_order(timeline: Timeline) -> np.ndarray | None:
    """What sorts dates, durations or falling years. Other numbers may be mere row labels."""
    index = timeline.index
    if (
        timeline.ordered
        or index.dtype.kind not in "Mmiuf"
        or index.hasnans
        or index[0] == index[-1] == index.min() == index.max()
    ):
        return None
    falling = index.is_monotonic_decreasing
    if index.dtype.kind in "Mm":
        return np.arange(len(index))[::-1] if falling else index.argsort(kind="stable")
    return (
        np.arange(len(index))[::-1] if falling and index[-1] >= 1000 and index[0] <= 2200 else None
    )


@dataclass(frozen=True)
class Observations:
    """`original` and `values` have one entry per input row, in time order."""

    name: str
    original: np.ndarray
    values: np.ndarray
    """After the transform."""
    rows: np.ndarray | None
    """The rows that have a value; None if all do."""
    timeline: Timeline
    spacing: Spacing
    transform: Transform | None
    reading: dict[str, Any]
    """What `read_series` said about the file, if the series came from one."""
    order: np.ndarray | None = None
    """The input row that each row came from, if the times had to be sorted."""

    @classmethod
    def of(
        cls, series: Any, transform: str | None, evenly_spaced: bool, sort: bool = True
    ) -> "Observations":
        column = _column(series)
        original = values = as_floats(column.values)
        refuse_infinite(original)
        timeline = column.timeline or Timeline(None, len(values))
        order = _time_order(timeline) if sort else None
        if order is not None:
            if transform and TRANSFORMS[transform].inverse:
                TRANSFORMS[transform].forward(original)  # A refusal names the input's row.
            original = values = original[order]
            timeline = Timeline(timeline.index[order], len(values))
        if transform and len(values):
            values = TRANSFORMS[transform].forward(original)
            refuse_infinite(values)
        missing = np.isnan(values)
        count = len(values) - int(np.count_nonzero(missing))
        if count < 4:
            raise InputError(
                f"The series has {count} usable value{'s' * (count != 1)}, which is too few: "
                "at least 4 are needed. Check that the right column is chosen."
            )
        return cls(
            "value" if column.name is None else str(column.name),
            original,
            values,
            np.flatnonzero(~missing) if count < len(values) else None,
            timeline,
            Spacing() if evenly_spaced else timeline.spacing,
            TRANSFORMS[transform] if transform else None,
            dict(column.reading),
            order,
        )

    @lazy
    def reversed(self) -> bool:
        """Whether the input ran from the newest row to the oldest."""
        return self.order is not None and bool(np.all(np.diff(self.order) < 0))

    def as_given(self, per_row: np.ndarray) -> np.ndarray:
        """A copy, in the order of the input."""
        return per_row.copy() if self.order is None else per_row[np.argsort(self.order)]

    def input_rows(self, rows: np.ndarray) -> np.ndarray:
        return rows.copy() if self.order is None else np.sort(self.order[rows])

    def counted_as_given(self, change_points: Any) -> Any:
        """Change-points counted from the input's first row, if it was the newest; or back again."""
        return len(self.values) - change_points if self.reversed else change_points + 0

    @property
    def label(self) -> str:
        """The name of what was analysed."""
        return self.transform.label.format(self.name) if self.transform else self.name

    @property
    def inverse(self) -> Function | None:
        """The way back to the original scale, if there is a transform and it has one."""
        return self.transform.inverse if self.transform else None

    def observed(self, per_row: np.ndarray) -> np.ndarray:
        return per_row if self.rows is None else per_row[self.rows]

    def row_of(self, positions: np.ndarray) -> np.ndarray:
        """The input rows of positions among the observed values."""
        return positions.copy() if self.rows is None else self.rows[positions]

    def change_points(self, splits: np.ndarray) -> np.ndarray:
        """Splits among the observed values, as counts of input rows up to the last value before."""
        return self.row_of(splits - 1) + 1

    @lazy
    def times(self) -> np.ndarray | None:
        """The observed values' positions; None if they are the row numbers."""
        if self.spacing.positions is None:
            return None if self.rows is None else self.rows.astype(float)
        return self.observed(self.spacing.positions)

    @lazy
    def fingerprint(self) -> str:
        """A digest of the values and, where they have an order, their times."""
        values = np.where(np.isnan(self.original), np.inf, self.original + 0.0)
        digest = hashlib.sha256(values.astype("<f8").tobytes())
        digest.update(self.timeline.saved_numbers.astype("<f8").tobytes())
        if self.order is not None:
            digest.update(self.order.astype("<f8").tobytes())
        return digest.hexdigest()
