"""A frame with its roles, whose columns are converted when they are first asked for."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from idetect_core.errors import AmbiguousInputError, InputError
from idetect_core.reading.cells.vocabulary import mentions_time, names_moment, names_transaction
from idetect_core.reading.columns.commits import find_commit_column
from idetect_core.reading.columns.heads import head_of
from idetect_core.reading.columns.numbers import Convention, Numbers
from idetect_core.reading.columns.numeric_times import (
    are_recent_day_numbers,
    times_from_day_numbers,
)
from idetect_core.reading.columns.recipes import compose
from idetect_core.reading.columns.roles import Roles
from idetect_core.reading.columns.time_parsing import parse_times
from idetect_core.reading.columns.times import Times
from idetect_core.reading.columns.values import parse_values
from idetect_core.reading.names import unique_names
from idetect_core.reading.series.arrivals import Arrivals
from idetect_core.reading.tables.frame import Frame
from idetect_core.reading.tables.labels import Labels, count_combinations

# In a table with no evident time, this many columns of numbers are checked for day numbers.
_COLUMNS_CHECKED = 40
# This many rows show whether a table's only numbers are Unix times.
_ROWS_CHECKED = 1000
# Such times are in order if less than this share of their steps go the other way.
_MOST_STEPS_BACK = 0.1
# A long table is a panel if it has rows for more than this share of its groups times its times.
_LEAST_SHARE_OF_A_PANEL = 0.5


class ConvertedFrame:
    """The numbers, times and labels of a frame's columns, each converted once.

    Two threads may convert the same column. Both get equal results, so no lock is needed.

    Attributes
    ----------
    wide : bool
        Whether the frame is the long form of a table that had a series in each row.
    commit_column : str or None
        In a history of benchmarks, the column of commit ids.
    frequency_column : str or None
        If the times mix years, quarters and months, the name of an extra column of labels that says
        which of these each row is.
    groups : list of str
        The columns that tell the frame's series apart. `find_groups` gives them.
    """

    def __init__(
        self, frame: Frame, roles: Roles, convention: Convention, dayfirst: bool | None
    ) -> None:
        self.frame = frame
        self.roles = roles
        self.convention = convention
        self.dayfirst = dayfirst
        self.wide = bool(frame.periods)
        self.commit_column = None if self.wide else find_commit_column(frame)
        self.groups: list[str] = []
        self._numbers: dict[str, Numbers] = {}
        self._times: dict[str, Times] = {}
        self._labels: dict[str, Labels] = {}
        self._arrivals: dict[tuple[str, bool], Arrivals | None] = {}
        self.frequency_column: str | None = None
        times = self.default_times()
        if times is not None and times.periods is not None:
            self.frequency_column = unique_names([*frame.columns, "Frequency"])[-1]
            codes, periods = pd.factorize(times.periods)
            self._labels[self.frequency_column] = Labels(codes, list(map(str, periods)))

    @property
    def label_columns(self) -> list[str]:
        """The columns by which rows can be picked."""
        extra = [self.frequency_column] if self.frequency_column else []
        return [*self.frame.columns, *extra]

    def numbers(self, name: str) -> Numbers:
        """A column as values."""
        if name not in self._numbers:
            self._numbers[name] = parse_values(self.frame.columns[name], name, self.convention)
        return self._numbers[name]

    def labels(self, name: str) -> Labels:
        """A column, or a time that is made of several, as the labels that are written in it."""
        if name not in self._labels:
            is_composed = name in self.roles.recipes
            column = self.time_text(name) if is_composed else self.frame.columns[name]
            self._labels[name] = Labels.of(column)
        return self._labels[name]

    def varying_groups(self, rows: np.ndarray) -> list[str]:
        """The group columns that have more than one label among `rows`."""
        return [name for name in self.groups if np.ptp(self.labels(name).codes[rows]) > 0]

    def time_text(self, name: str) -> pa.Array:
        """Each row's time as one text, also if it is made of several columns."""
        recipe = self.roles.recipes.get(name)
        return compose(self.frame, recipe) if recipe else self.frame.text(name)

    def times(self, name: str) -> Times:
        """A column as times. This may raise the question of whether the day comes first."""
        if name not in self._times:
            if self.wide and name == self.roles.times[0]:
                self._times[name] = self._times_of_wide_header(name)
            else:
                text = self.time_text(name)
                self._times[name] = parse_times(text, name, self.dayfirst, self.convention)
        return self._times[name]

    def default_times(self) -> Times | None:
        """The default times; None if there are none, or if they wait for the user's answer."""
        try:
            return self.times(self.roles.times[0]) if self.roles.times else None
        except AmbiguousInputError:
            return None

    def dates(self, name: str) -> Times:
        """Like `times`, where dates are needed: any numbers that can be days are read as such."""
        times = self.times(name)
        if not times.are_dates and not times.bad.any() and are_recent_day_numbers(times.keys):
            return times_from_day_numbers(times.keys, times.blank, self.convention.day_zero)
        return times

    def _times_of_wide_header(self, name: str) -> Times:
        """The times of a wide table. Each of its former columns is converted only once."""
        column = self.frame.columns[name]
        times = parse_times(column.dictionary, name, self.dayfirst, Convention(given="."))
        if times.periods is None and not times.bad.any() and times.index.has_duplicates:
            # Two columns for one year, as around a revision, are a choice of the publisher's.
            twice = times.index[times.index.duplicated()][0]
            note = f"The table has more than one column for {twice}; all are kept, in file order."
            distinct_ranks = np.argsort(np.argsort(times.keys, kind="stable"))
            times = replace(times, keys=distinct_ranks, notes=(*times.notes, note))
        return times.take(column.indices.to_numpy())

    def arrivals(self, name: str, steady: bool = False) -> Arrivals | None:
        """When the rows came; None if `name` has no dates. A `steady` clock has no summer time."""
        if (name, steady) not in self._arrivals:
            times = self.dates(name)
            rows = np.flatnonzero(times.usable)
            moments = times.take(rows).wall_clock(steady) if len(rows) else None
            self._arrivals[name, steady] = None if moments is None else Arrivals.of(moments)
        return self._arrivals[name, steady]

    @property
    def time_for_periods(self) -> str | None:
        """The time that puts rows into periods: the default one, or numbers that are dates."""
        if self.roles.times:
            return self.roles.times[0]
        for name in self.roles.values[:_COLUMNS_CHECKED]:
            if self._holds_fractional_days(name):
                return name
        if len(self.roles.values) == 1 and self._holds_numeric_dates(self.roles.values[0]):
            return self.roles.values[0]
        return None

    def _holds_fractional_days(self, name: str) -> bool:
        """Whether a column is day numbers with a time of day, in order or under a telling name."""
        days = head_of(self.frame, name, self.convention)
        is_hinted = mentions_time(name) or names_moment(name) or (np.diff(days) >= 0).all()
        return bool(is_hinted and are_recent_day_numbers(days) and (days % 1).any())

    def _holds_numeric_dates(self, name: str) -> bool:
        """Whether a column reads as dates, such as Unix times, in order or under a telling name."""
        try:
            head = parse_times(self.frame.text(name)[:_ROWS_CHECKED], name, True, self.convention)
        except InputError:
            return False
        steps = np.diff(head.keys)
        in_order = len(steps) > 0 and min((steps > 0).mean(), (steps < 0).mean()) < _MOST_STEPS_BACK
        return bool(head.are_dates and not head.bad.any() and (in_order or mentions_time(name)))

    @cached_property
    def record_period(self) -> str | None:
        """If the rows look like single records, a period by which to count them."""
        with suppress(InputError):
            time = None if self.wide or self.commit_column else self.time_for_periods
            # Fractional numbers are read as dates only once the user asks for periods.
            if time and self.times(time).index.dtype.kind != "f":
                arrivals = self.arrivals(time)
                if arrivals and arrivals.by_chance:
                    return arrivals.usual_period
        return None

    @cached_property
    def lists_transactions(self) -> bool:
        """Whether each row is an order, a ticket or the like, so that their number is the series.

        Readings taken at uneven times are records too, but their values are what matters. So are
        the rows of a panel, in which most groups come at most times.
        """
        if not self.record_period:
            return False
        time = str(self.time_for_periods)
        if self.groups:
            series = count_combinations(self.labels(name).codes for name in self.groups)
            distinct_times = len(np.unique(self.times(time).keys))
            if len(self.frame) > _LEAST_SHARE_OF_A_PANEL * series * distinct_times:
                return False
        measured = set(self.roles.values) - self.roles.bookkeeping - {time}
        return not measured or any(map(names_transaction, self.frame.columns))
