"""The user's series, checked once and made ready for detection."""

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from idetect_core.data.season import Cycle, cycles_of_period, find_cycles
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
    if isinstance(series, pd.DataFrame) and series.shape[1] == 1:
        series = series.iloc[:, 0]
    if isinstance(series, pd.Series) and len(series):
        return Column(series, series.name, Timeline(series.index, len(series)), series.attrs)
    return series if isinstance(series, Column) else Column(series, None, None, {})


@dataclass(frozen=True)
class Observations:
    """`original`, `values` and the cycle have one entry per input row."""

    name: str
    original: np.ndarray
    values: np.ndarray
    """After the transform."""
    rows: np.ndarray | None
    """The rows that have a value; None if all do."""
    timeline: Timeline
    spacing: Spacing
    transform: Transform | None
    cycle: Cycle | None
    reading: dict[str, Any]
    """What `read_series` said about the file, if the series came from one."""

    @classmethod
    def of(cls, series: Any, transform: str | None, evenly_spaced: bool) -> "Observations":
        """As yet without a cycle; see `with_cycles`."""
        column = _column(series)
        original = values = as_floats(column.values)
        refuse_infinite(original)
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
        timeline = column.timeline or Timeline(None, len(values))
        return cls(
            "value" if column.name is None else str(column.name),
            original,
            values,
            np.flatnonzero(~missing) if count < len(values) else None,
            timeline,
            Spacing() if evenly_spaced else timeline.spacing,
            TRANSFORMS[transform] if transform else None,
            None,
            dict(column.reading),
        )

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

    @property
    def adjusted(self) -> np.ndarray:
        """The observed values without their cycle: what the method sees."""
        return self.observed(self.values - self.cycle.values if self.cycle else self.values)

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
        digest.update(self.timeline.numbers.astype("<f8").tobytes())
        return digest.hexdigest()


def with_cycles(group: Sequence[Observations], period: int | str | None) -> list[Observations]:
    """Series on one timeline, each with its cycle of that `period` or, for "auto", any it has."""
    values, spacing = [each.values for each in group], group[0].spacing
    cycles: Sequence[Cycle | None] = [None] * len(group)
    if period == "auto":
        # Calendar cycles need the real times, which the user may have set aside.
        real = group[0].timeline.spacing
        if spacing is real or real.positions is None:
            cycles = find_cycles(values, real)
    elif period:
        cycles = cycles_of_period(values, spacing, int(period))
    return [
        replace(each, cycle=cycle) if cycle else each
        for each, cycle in zip(group, cycles, strict=True)
    ]
