"""The user's series, checked once and made ready for detection.

There are three ways to count, and `Observations` converts between them:

- *Input rows* are in the order in which the user gave them.
- *Rows* are the same, sorted by time. A change-point is the number of rows before a change.
- *Positions* count only the observed values: the rows that are neither missing nor left out. The
  statistics work on these, and a *split* is the number of them before a change.
"""

import hashlib
from collections.abc import Hashable
from copy import copy
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from idetect_core.data.arrays import aligned, as_floats, refuse_infinite
from idetect_core.data.control_columns import Controls
from idetect_core.data.foreign import to_pandas
from idetect_core.data.locating import Range, rows_in
from idetect_core.data.timeline import Spacing, Timeline, look_like_years
from idetect_core.data.transforms import TRANSFORMS, Function, Transform
from idetect_core.data.weighting import NOUNS, TRANSFORMS_ALLOWED, GivenColumn, Weighting
from idetect_core.errors import InputError, subject
from idetect_core.lazy import lazy

FEWEST_VALUES = 4
"""The fewest usable values of a series: two levels, each with one value to spare."""


class Column(NamedTuple):
    """One input series, taken apart. `Observations.of` accepts it in place of a pandas Series.

    That lets the columns of a large table share one timeline, and saves making a Series of each.
    """

    values: Any
    """The values as they were given."""
    name: Hashable
    timeline: Timeline | None
    """None if the values came without an index."""
    file_info: dict[Any, Any]
    """What `read_series` noted about the file that they came from; otherwise empty."""


def _column(series: Any) -> Column:
    """Any input that `detect` takes as its series, as a `Column` of unchecked values."""
    series = to_pandas(series)
    if isinstance(series, pd.DataFrame) and series.shape[1] == 1:
        series = series.iloc[:, 0]
    if isinstance(series, pd.Series) and len(series):
        return Column(series, series.name, Timeline(series.index, len(series)), series.attrs)
    return series if isinstance(series, Column) else Column(series, None, None, {})


def _time_order(timeline: Timeline) -> np.ndarray | None:
    """The input rows in time order, or None if they are to stay as they are.

    Dates and durations are sorted. Numbers may be mere row labels, so they are only reversed, and
    only if they look like falling years. Times that are missing or all equal give no order.
    """
    index = timeline.index
    # These are numpy's codes for dates and durations, and for integers and floats.
    dates_or_durations = index.dtype.kind in "Mm"
    numbers = index.dtype.kind in "iuf"
    if timeline.ordered or not (dates_or_durations or numbers) or index.hasnans:
        return None
    if index[0] == index[-1] == index.min() == index.max():
        return None
    falling = index.is_monotonic_decreasing
    backwards = np.arange(len(index))[::-1]
    if dates_or_durations:
        return backwards if falling else index.argsort(kind="stable")
    return backwards if falling and look_like_years(index[-1], index[0]) else None


def _weighting(given: GivenColumn, column: Column, length: int, transform: str | None) -> Weighting:
    """The `given` trials, exposures or standard errors of `column`, as numbers in its input order.

    A single number stands for all `length` rows. Raises InputError if they are no such numbers, or
    cannot be combined with the `transform`.
    """
    kind = given.kind
    option = subject(given.kind)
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
    """A flag for each row that `ignore` names, and the (start, end) that `between` keeps."""
    ignored = np.zeros(len(timeline.index), bool)
    for each in ignore:
        start, end = rows_in(timeline, "ignore", each)
        ignored[start:end] = True
    span = rows_in(timeline, "between", between) if between else (0, len(ignored))
    return ignored, span


def _refuse_too_few(count: int, some_left_out: bool) -> None:
    """Raise InputError if `count` usable values are too few to analyse."""
    if count < FEWEST_VALUES:
        values = "value" if count == 1 else "values"
        remedy = "Leave out less" if some_left_out else "Check that the right column is chosen"
        raise InputError(
            f"The series has {count} usable {values}, which is too few: "
            f"at least {FEWEST_VALUES} are needed. {remedy}."
        )


@dataclass(frozen=True)
class Observations:
    """A checked series, with its times and all that the user said about its rows."""

    name: str
    original: np.ndarray
    """The value of each row, in time order and before any transform. NaN where it is missing."""
    values: np.ndarray
    """The same after the transform. NaN also where a row is ignored or outside the `span`."""
    rows: np.ndarray | None
    """The rows in which `values` is not NaN; None if that is all of them."""
    timeline: Timeline
    spacing: Spacing
    """The spacing that the models use: the timeline's, unless even spacing was asked for."""
    transform: Transform | None
    file_info: dict[str, Any]
    """What `read_series` said about the file, if the series came from one; otherwise empty.

    "reading" is a sentence on what was read, "notes" are further ones, and "choices" has the
    reader's options as they came out, such as the column and how rows were combined.
    """
    span: tuple[int, int]
    """The first row that is analysed, and the one after the last."""
    order: np.ndarray | None = None
    """The input row that each row came from, if the times had to be sorted."""
    ignored: np.ndarray | None = None
    """For each row, whether the user asked to ignore it; None if no row is ignored."""
    weighting: Weighting | None = None
    """The rows' trials, exposures or standard errors, if any. With the first two, `original` holds
    the rate. It is NaN where a row has no weight.
    """
    given_points: tuple[int, ...] = ()
    """Change-points that the user gave. Among missing rows these keep their place, whereas one that
    was found is put directly after the last observed value.
    """
    controls: Controls | None = None
    holds_out_events: bool = True
    """Whether the rows of a known event with an end are left out of the fit, to be predicted from
    the rest. False only for a reopened export whose model was fitted to those rows too.
    """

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
        weighted_by: GivenColumn | None = None,
        strict: bool = True,
    ) -> "Observations":
        """Check `series`, sort it by time, leave out the rows asked for, and transform it.

        `transform`, `evenly_spaced`, `ignore` and `between` are the options of `detect`.
        `weighted_by` is a column of trials, exposures or standard errors. Without `sort`, the rows
        keep their order whatever their times. Without `strict`, impossible counts and weights are
        let through.

        Raises InputError if the series cannot be analysed. Its message names the row of the input.
        """
        column = _column(series)
        original = as_floats(column.values)
        refuse_infinite(original)
        length = len(original)
        timeline = column.timeline or Timeline(None, length)
        order = _time_order(timeline) if sort else None
        in_time_order: Any = slice(None) if order is None else order
        if order is not None:
            timeline = Timeline(timeline.index[order], length)
        ignored, (start, end) = _left_out(timeline, ignore, between)
        used_by_time = np.zeros(length, bool)
        used_by_time[start:end] = ~ignored[start:end]

        # The values are checked in the order of the input, so that a refusal names the user's row.
        used = np.empty(length, bool)
        used[in_time_order] = used_by_time
        weighting = None
        if weighted_by:
            weighting = _weighting(weighted_by, column, length, transform)
            rows_to_check = used if strict else np.zeros(length, bool)
            original = weighting.applied(original, rows_to_check)
            weighting = weighting.at(in_time_order)
            refuse_infinite(original)
        values = original if used.all() else np.where(used, original, np.nan)
        if order is not None and transform and TRANSFORMS[transform].inverse:
            # The result is not used. This only refuses an unfit value while its row is still the
            # user's. A transform with an inverse takes each value on its own, in any order.
            TRANSFORMS[transform].forward(values)

        original = original[in_time_order]
        values = values[in_time_order]
        if transform and length:
            values = TRANSFORMS[transform].forward(values)
            refuse_infinite(values)
        missing = np.isnan(values)
        count = length - int(np.count_nonzero(missing))
        _refuse_too_few(count, some_left_out=not used.all())
        return cls(
            name="value" if column.name is None else str(column.name),
            original=original,
            values=values,
            rows=np.flatnonzero(~missing) if count < length else None,
            timeline=timeline,
            spacing=Spacing() if evenly_spaced else timeline.spacing,
            transform=TRANSFORMS[transform] if transform else None,
            file_info=dict(column.file_info),
            span=(start, end),
            order=order,
            ignored=ignored if ignored.any() else None,
            weighting=weighting,
        )

    @lazy
    def reversed(self) -> bool:
        """Whether the input ran from the newest row to the oldest."""
        return self.order is not None and bool(np.all(np.diff(self.order) < 0))

    def as_given(self, per_row: np.ndarray) -> np.ndarray:
        """A copy of an array with an entry for each row, put back into the order of the input."""
        return per_row.copy() if self.order is None else per_row[np.argsort(self.order)]

    def input_rows(self, rows: np.ndarray) -> np.ndarray:
        """The input rows that these rows came from. They are sorted, if the input had to be."""
        return rows.copy() if self.order is None else np.sort(self.order[rows])

    def counted_as_given(self, change_points: Any) -> Any:
        """Change-points counted from the other end if the input ran from newest to oldest.

        Applying it twice gives the original numbers back. The result is never the same array.
        """
        return len(self.values) - change_points if self.reversed else copy(change_points)

    @property
    def value_name(self) -> str:
        """The name of the values before any transform."""
        if not (self.weighting and self.weighting.is_rate):
            return self.name
        return f"{self.name} {'as % of' if self.in_percent else 'per'} {self.weighting.name}"

    @property
    def label(self) -> str:
        """The name of the values that are analysed, such as "log of sales"."""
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
        """Whether a change can be given in percent: no value is negative or a difference."""
        undone = self.transform is None or self.inverse is not None
        return undone and not np.any(self.observed(self.original) < 0)

    @property
    def count_present(self) -> int:
        """The number of values that are analysed: the rows that are not missing or left out."""
        return len(self.values if self.rows is None else self.rows)

    def observed(self, per_row: np.ndarray) -> np.ndarray:
        """Of an array with an entry for each row, the entries of the observed values."""
        return per_row if self.rows is None else per_row[self.rows]

    def row_of(self, positions: np.ndarray) -> np.ndarray:
        """The rows of the observed values at these positions."""
        return positions.copy() if self.rows is None else self.rows[positions]

    def change_points(self, splits: np.ndarray) -> np.ndarray:
        """Splits among the observed values, as change-points: the numbers of rows before them.

        Where rows are missing at a split, it is put directly after the last observed value, unless
        the user gave its place.
        """
        points = self.row_of(splits - 1) + 1
        if self.rows is not None:
            for point in self.given_points:
                points[splits == self.splits_at(np.array(point))] = point
        return points

    def splits_at(self, change_points: np.ndarray) -> np.ndarray:
        """Change-points as splits: the number of observed values before each."""
        return change_points if self.rows is None else np.searchsorted(self.rows, change_points)

    @lazy
    def times(self) -> np.ndarray | None:
        """The times of the observed values in typical steps; None if they are simply 0, 1, 2, …."""
        if self.spacing.positions is None:
            return None if self.rows is None else self.rows.astype(float)
        return self.observed(self.spacing.positions)

    @lazy
    def fingerprint(self) -> str:
        """The `digest` of all rows, by which an export recognises the same series."""
        return self.digest(len(self.values))

    def digest(self, rows: int) -> str:
        """A SHA-256 hash of the first `rows` rows: their values, times, input order and weights.

        Exports hold it, so its definition must not change.
        """
        # NaN has many bit patterns and zero has two. Adding 0.0 turns −0.0 into 0.0.
        values = np.where(np.isnan(self.original), np.inf, self.original + 0.0)
        weights = np.nan_to_num(self.weighting.column) if self.weighting else None
        digest = hashlib.sha256()
        for part in (values, self.timeline.saved_numbers, self.order, weights):
            if part is not None:
                digest.update(part[:rows].astype("<f8").tobytes())
        return digest.hexdigest()
