"""The user's series, checked once and made ready for detection."""

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from idetect_core.data.foreign import to_pandas
from idetect_core.data.locating import Range, rows_in
from idetect_core.data.timeline import Spacing, Timeline
from idetect_core.data.transforms import TRANSFORMS, Function, Transform
from idetect_core.data.weighting import NOUNS, TRANSFORMS_ALLOWED, GivenColumn, Weighting, aligned
from idetect_core.errors import InputError, subject
from idetect_core.lazy import lazy

if TYPE_CHECKING:
    from idetect_core.data.controls import Controls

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


def _weighting(given: GivenColumn, column: Column, length: int, transform: str | None) -> Weighting:
    """The second column as numbers, in the order of the input."""
    kind, option = given.kind, subject(given.kind)
    if transform and transform not in TRANSFORMS_ALLOWED[kind]:
        allowed = " or ".join(TRANSFORMS_ALLOWED[kind])
        takes = (
            f"{option} takes no transform but {allowed}"
            if allowed
            else "A rate is analysed as it is"
        )
        raise InputError(f"{takes}. Drop {subject('transform')} or {option}.")
    cells = aligned(to_pandas(given.column), column.values, kind)
    try:
        numbers = as_floats(np.full(length, cells) if np.isscalar(cells) else cells)
    except InputError:
        raise InputError(f"{option} must be one column of numbers.") from None
    if len(numbers) != length:
        raise InputError(
            f"{option} has {len(numbers):,} rows and the series {length:,}. "
            "Give one number for each row."
        )
    return Weighting(
        kind, str(getattr(given.column, "name", None) or NOUNS[kind]), numbers, transform
    )


def _left_out(
    timeline: Timeline, ignore: tuple[Range, ...], between: Range | None
) -> tuple[np.ndarray, tuple[int, int]]:
    """Which rows are ignored, and the span of those that are analysed."""
    ignored = np.zeros(len(timeline.index), bool)
    for each in ignore:
        ignored[slice(*rows_in(timeline, "ignore", each))] = True
    return ignored, rows_in(timeline, "between", between) if between else (0, len(ignored))


@dataclass(frozen=True)
class Observations:
    """`original` and `values` have one entry per input row, in time order."""

    name: str
    original: np.ndarray
    values: np.ndarray
    """After the transform; NaN also where they are ignored or outside the `span`."""
    rows: np.ndarray | None
    """The rows that have a value; None if all do."""
    timeline: Timeline
    spacing: Spacing
    transform: Transform | None
    reading: dict[str, Any]
    """What `read_series` said about the file, if the series came from one."""
    span: tuple[int, int]
    """The first row that is analysed, and the one after the last."""
    order: np.ndarray | None = None
    """The input row that each row came from, if the times had to be sorted."""
    ignored: np.ndarray | None = None
    weighting: Weighting | None = None
    """With trials or an exposure, `original` is the rate. It is NaN where a row has no weight."""
    exact: tuple[int, ...] = ()
    """Change-points that the user gave. In a gap they stay put, and do not move to its start."""
    controls: "Controls | None" = None
    holds_out_events: bool = True
    """False for a reopened export whose model was fitted to the rows of its events too."""

    @classmethod
    def of(
        cls,
        series: Any,
        transform: str | None,
        evenly_spaced: bool,
        sort: bool = True,
        *,
        ignore: tuple[Range, ...] = (),
        between: Range | None = None,
        out_of: Any = None,
        strict: bool = True,
    ) -> "Observations":
        column = _column(series)
        original = as_floats(column.values)
        refuse_infinite(original)
        length = len(original)
        timeline = column.timeline or Timeline(None, length)
        order = _time_order(timeline) if sort else None
        forth: Any = slice(None) if order is None else order
        if order is not None:
            timeline = Timeline(timeline.index[order], length)
        ignored, (start, end) = _left_out(timeline, ignore, between)
        # Until the rows are sorted, a refusal names the input's row.
        used, weighting = np.zeros(length, bool), None
        used[start:end] = ~ignored[start:end]
        used[forth] = used.copy()
        if given := GivenColumn.of(out_of):
            weighting = _weighting(given, column, length, transform)
            original, weighting = weighting.applied(original, used & strict), weighting.at(forth)
            refuse_infinite(original)
        values = original if used.all() else np.where(used, original, np.nan)
        if order is not None and transform and TRANSFORMS[transform].inverse:
            TRANSFORMS[transform].forward(values)
        original, values = original[forth], values[forth]
        if transform and length:
            values = TRANSFORMS[transform].forward(values)
            refuse_infinite(values)
        missing = np.isnan(values)
        count = length - int(np.count_nonzero(missing))
        if count < 4:
            remedy = "Check that the right column is chosen" if used.all() else "Leave out less"
            raise InputError(
                f"The series has {count} usable value{'s' * (count != 1)}, which is too few: "
                f"at least 4 are needed. {remedy}."
            )
        return cls(
            "value" if column.name is None else str(column.name),
            original,
            values,
            np.flatnonzero(~missing) if count < length else None,
            timeline,
            Spacing() if evenly_spaced else timeline.spacing,
            TRANSFORMS[transform] if transform else None,
            dict(column.reading),
            (start, end),
            order,
            ignored if ignored.any() else None,
            weighting,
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
    def value_name(self) -> str:
        """The name of the values before any transform."""
        if not (self.weighting and self.weighting.is_rate):
            return self.name
        return f"{self.name} {'as % of' if self.in_percent else 'per'} {self.weighting.name}"

    @property
    def label(self) -> str:
        """The name of what was analysed."""
        return self.transform.label.format(self.value_name) if self.transform else self.value_name

    @property
    def is_rate(self) -> bool:
        """Whether the values are counts over their trials or their exposure."""
        return bool(self.weighting and self.weighting.is_rate)

    @property
    def in_percent(self) -> bool:
        """Whether the values are percentages of trials, whose changes are told in points."""
        return bool(self.weighting and self.weighting.kind == "out_of")

    @property
    def inverse(self) -> Function | None:
        """The way back to the original scale, if there is a transform and it has one."""
        return self.transform.inverse if self.transform else None

    @lazy
    def has_true_zero(self) -> bool:
        """Whether a change can be given in percent."""
        undone = self.transform is None or self.inverse is not None
        return undone and not np.any(self.observed(self.original) < 0)

    def observed(self, per_row: np.ndarray) -> np.ndarray:
        return per_row if self.rows is None else per_row[self.rows]

    def row_of(self, positions: np.ndarray) -> np.ndarray:
        """The input rows of positions among the observed values."""
        return positions.copy() if self.rows is None else self.rows[positions]

    def change_points(self, splits: np.ndarray) -> np.ndarray:
        """Splits among the observed values, as counts of input rows up to the last value before."""
        points = self.row_of(splits - 1) + 1
        if self.rows is not None:
            for point in self.exact:
                points[splits == self.splits_at(np.array(point))] = point
        return points

    def splits_at(self, change_points: np.ndarray) -> np.ndarray:
        """How many observed values lie before each."""
        return change_points if self.rows is None else np.searchsorted(self.rows, change_points)

    @lazy
    def times(self) -> np.ndarray | None:
        """The observed values' positions; None if they are the row numbers."""
        if self.spacing.positions is None:
            return None if self.rows is None else self.rows.astype(float)
        return self.observed(self.spacing.positions)

    @lazy
    def fingerprint(self) -> str:
        return self.digest(len(self.values))

    def digest(self, rows: int) -> str:
        """Of the values of the first rows and, where they have an order, their times."""
        values = np.where(np.isnan(self.original), np.inf, self.original + 0.0)
        weights = np.nan_to_num(self.weighting.column) if self.weighting else None
        digest = hashlib.sha256()
        for part in (values, self.timeline.saved_numbers, self.order, weights):
            if part is not None:
                digest.update(part[:rows].astype("<f8").tobytes())
        return digest.hexdigest()
