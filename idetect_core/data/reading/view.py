"""A frame whose columns are converted when first asked for."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from idetect_core.data.reading.amounts import Convention, Numbers
from idetect_core.data.reading.cells import NUMERIC, Kind
from idetect_core.data.reading.commits import find_commit_column
from idetect_core.data.reading.composite import compose
from idetect_core.data.reading.frame import Frame, unique_names
from idetect_core.data.reading.groups import Labels, combine, distinguishing, separating
from idetect_core.data.reading.periods import Arrivals
from idetect_core.data.reading.roles import Roles, leading_numbers
from idetect_core.data.reading.times import (
    Times,
    are_recent_day_numbers,
    from_day_numbers,
    parse_times,
)
from idetect_core.data.reading.values import parse_values
from idetect_core.data.reading.vocabulary import (
    is_category,
    is_series_name,
    mentions_time,
    names_benchmark,
    names_moment,
    names_transaction,
)
from idetect_core.errors import AmbiguousInputError, InputError

_MOST_CANDIDATES = 40
FEWEST_RECORDS = 20


class View:
    """Two threads may convert the same column; both get equal results, so no lock is needed."""

    def __init__(
        self, frame: Frame, roles: Roles, convention: Convention, dayfirst: bool | None
    ) -> None:
        self.frame, self.roles, self.convention, self.dayfirst = frame, roles, convention, dayfirst
        self.wide = bool(frame.periods)
        self.frequency: str | None = None
        self._numbers: dict[str, Numbers] = {}
        self._times: dict[str, Times] = {}
        self._labels: dict[str, Labels] = {}
        self._arrivals: dict[tuple[str, bool], Arrivals | None] = {}
        self.commit_column = None if self.wide else find_commit_column(frame)
        self.groups = self._find_groups() if roles.times else self._untimed_groups()

    @property
    def label_columns(self) -> list[str]:
        return [*self.frame.columns, *([self.frequency] if self.frequency else [])]

    def numbers(self, name: str) -> Numbers:
        if name not in self._numbers:
            self._numbers[name] = parse_values(self.frame.columns[name], name, self.convention)
        return self._numbers[name]

    def labels(self, name: str) -> Labels:
        if name not in self._labels:
            self._labels[name] = Labels.of(self.frame.columns[name])
        return self._labels[name]

    def time_labels(self, name: str) -> Labels:
        if name in self.roles.recipes and name not in self._labels:
            self._labels[name] = Labels.of(self.time_text(name))
        return self.labels(name)

    def times(self, name: str) -> Times:
        if name not in self._times:
            if self.wide and name == self.roles.times[0]:
                self._times[name] = self._header_times(name)
            else:
                text = self.time_text(name)
                self._times[name] = parse_times(text, name, self.dayfirst, self.convention)
        return self._times[name]

    def dates(self, name: str) -> Times:
        """Like `times`, where dates are needed: any numbers that can be days are read as such."""
        times = self.times(name)
        is_numeric = times.index.dtype.kind in "if" and not times.bad.any()
        if is_numeric and are_recent_day_numbers(times.keys):
            return from_day_numbers(times.keys, times.blank, self.convention.day_zero)
        return times

    def arrivals(self, name: str, steady: bool = False) -> Arrivals | None:
        """Of all the rows that have a date; None if none has."""
        if (name, steady) not in self._arrivals:
            times = self.dates(name)
            rows = np.flatnonzero(~times.blank & ~times.bad)
            moments = times.take(rows).clock(steady) if len(rows) else None
            self._arrivals[name, steady] = None if moments is None else Arrivals.of(moments)
        return self._arrivals[name, steady]

    @cached_property
    def record_period(self) -> str | None:
        """If the rows look like single records, a period by which to count them."""
        with suppress(InputError):
            if self.wide or self.commit_column or not self.stamps:
                return None
            is_dated = self.times(self.stamps).index.dtype.kind != "f"
            arrivals = self.arrivals(self.stamps) if is_dated else None
            return arrivals.usual_period if arrivals and arrivals.by_chance else None
        return None

    @cached_property
    def lists_transactions(self) -> bool:
        """Whether each row is an order, a ticket or the like, so that their number is the series.

        Readings taken at uneven times are records too, but their values are what matters. So are
        the rows of a long table in which most groups come at most times.
        """
        if not self.record_period:
            return False
        if self.groups:
            series = combine(self.labels(name).codes for name in self.groups).max() + 1
            distinct_times = len(np.unique(self.times(str(self.stamps)).keys))
            if series * distinct_times < 2 * len(self.frame):
                return False
        measures = set(self.roles.values) - self.roles.counters - {self.stamps}
        return not measures or any(map(names_transaction, self.frame.columns))

    @property
    def stamps(self) -> str | None:
        """The time by which rows are counted. A file's only numbers may be Unix times."""
        if self.roles.times:
            return self.roles.times[0]
        for name in self.roles.values[:_MOST_CANDIDATES]:
            days = leading_numbers(self.frame, name, self.convention)
            days = days[~np.isnan(days)]
            hinted = mentions_time(name) or names_moment(name) or (np.diff(days) >= 0).all()
            if hinted and are_recent_day_numbers(days) and (days % 1).any():
                return name
        if len(self.roles.values) != 1:
            return None
        with suppress(InputError):
            name = self.roles.values[0]
            head = parse_times(self.frame.text(name)[:1000], name, True, self.convention)
            steps = np.diff(head.keys)
            in_order = min((steps > 0).mean(), (steps < 0).mean()) < 0.1 if len(steps) else False
            dated = head.index.dtype.kind == "M" and not head.bad.any()
            return name if dated and (in_order or mentions_time(name)) else None
        return None

    def time_text(self, name: str) -> pa.Array:
        recipe = self.roles.recipes.get(name)
        return compose(self.frame, recipe) if recipe else self.frame.text(name)

    def _header_times(self, name: str) -> Times:
        column = self.frame.columns[name]
        times = parse_times(column.dictionary, name, self.dayfirst, Convention(given="."))
        if times.periods is None and not times.bad.any() and times.index.has_duplicates:
            # Two columns for one year, as around a revision, are a choice of the publisher's.
            twice = times.index[times.index.duplicated()][0]
            note = f"The table has more than one column for {twice}; all are kept, in file order."
            ranks = np.argsort(np.argsort(times.keys, kind="stable"))
            times = replace(times, keys=ranks, notes=(*times.notes, note))
        return times.take(column.indices.to_numpy())

    def _find_groups(self) -> list[str]:
        time = self.roles.times[0]
        try:
            times = self.times(time)
        except AmbiguousInputError:
            # The question waits until a series is asked for; the text shows the repeats too.
            times = None
        if times is not None and times.periods is not None:
            self.frequency = unique_names([*self.frame.columns, "Frequency"])[-1]
            codes, values = pd.factorize(times.periods)
            self._labels[self.frequency] = Labels(codes, [str(value) for value in values])
        frequency = [self.frequency] if self.frequency else []
        if self.wide:
            return self._row_groups() + frequency
        if times is None or times.bad.any():
            keys, rows = self.time_labels(time).codes, np.arange(len(self.frame))
        else:
            rows = np.flatnonzero(~times.blank)
            keys = times.keys[rows]
        if self.commit_column:
            return self._benchmark_groups(keys, rows)
        steps = keys[1:] > keys[:-1]
        named = [name for name in self.roles.kinds if self._names_series(name, keys, rows)][:1]
        if steps.all() or not pd.Index(keys).has_duplicates:
            return named
        if self.frequency:
            keys = combine([keys, self.labels(self.frequency).codes[rows]])
        candidates = self._candidates(time, len(pd.unique(keys)))
        taken = {name: Labels(c.codes[rows], c.values) for name, c in candidates.items()}
        return (separating(keys, taken) or named) + frequency

    def _naming_columns(self) -> list[str]:
        """The columns of text whose own name says that they name series, and that hold several."""
        return [
            name
            for name, kind in self.roles.kinds.items()
            if kind is Kind.TEXT and (is_series_name(name) or names_benchmark(name))
            if 1 < len(set(self.labels(name).values) - {""}) <= len(self.frame) / 3
        ]

    def _untimed_groups(self) -> list[str]:
        """With no times to repeat, only a name tells that the rows are of several series."""
        names = list(dict.fromkeys([*self._naming_columns(), *self.frame.list_labels]))
        return distinguishing({name: self.labels(name) for name in names})

    def _benchmark_groups(self, keys: np.ndarray, rows: np.ndarray) -> list[str]:
        """The groups of a history of commits, in which a time may repeat within a group."""
        runs = combine([keys, self.labels(str(self.commit_column)).codes[rows]])
        candidates = self._candidates(self.roles.times[0], int(runs.max()) + 1)
        groups = self._naming_columns()[:1]
        if groups:
            runs = combine([runs, self.labels(groups[0]).codes[rows]])
        for name, labels in candidates.items():
            if name.lower() in ("range", "extra", "unit"):
                continue
            finer = combine([runs, labels.codes[rows]])
            labels_per_run = (finer.max() + 1) / (runs.max() + 1)
            if self.roles.kinds[name] is Kind.TEXT and labels_per_run > 0.6 * len(labels.values):
                groups.append(name)
                runs = finer
        return groups

    def _names_series(self, name: str, keys: np.ndarray, rows: np.ndarray) -> bool:
        """Whether a column tells apart series that are sampled at their own moments.

        These share no time. The column's name shows it, or times that start again with each label.
        """
        if self.roles.kinds[name] is not Kind.TEXT or name == self.roles.times[0]:
            return False
        falls = keys[1:] < keys[:-1]
        falls = ~falls if falls.sum() > len(falls) / 2 else falls
        named = is_series_name(name) or name in self.frame.list_labels
        if not (named or 0 < falls.sum() < len(falls) / 3):
            return False
        labels = self.labels(name)
        if not 1 < len(set(labels.values) - {""}) <= len(rows) / 3:
            return False
        changes = np.diff(labels.codes[rows]) != 0
        return named or bool((changes == falls).all())

    def _row_groups(self) -> list[str]:
        """The labels of a wide table, judged on the rows of its first time."""
        height = len(self.frame) // len(self.frame.periods)
        names = [name for name, kind in self.roles.kinds.items() if kind is Kind.TEXT]
        labels = {n: Labels(self.labels(n).codes[:height], self.labels(n).values) for n in names}
        # Row numbers tell rows apart too, but a name is a better thing to ask for.
        named = {n: c for n, c in labels.items() if not all(map(str.isdigit, c.values))}
        same = np.zeros(height, np.int64)
        return separating(same, named) or separating(same, labels)

    def _candidates(self, time: str, distinct_times: int) -> dict[str, Labels]:
        roles, size = self.roles, len(self.frame)
        measures = [name for name in roles.values if name not in roles.counters] or roles.values
        # Labels come before what they label, so the last column of numbers is not one.
        last = [
            name for name in self.frame.columns if name in measures[:50] and not is_category(name)
        ][-1:]
        taken = {time, *roles.recipes.get(time, {}).values(), *last}
        names = [name for name in self.frame.columns if name not in taken]
        names = [name for name in names if roles.kinds[name] is not Kind.MISSING]
        names.sort(key=lambda name: roles.kinds[name] is not Kind.TEXT)
        found = {}
        for name in names[:_MOST_CANDIDATES]:
            measured = roles.kinds[name] in NUMERIC and not is_category(name)
            if measured and any("." in cell for cell in self.frame.sample(name)):
                continue
            labels = Labels.of(self.frame.columns[name])
            # A number is a label only if each of its values comes with nearly every time.
            most = 1.5 * size / distinct_times if measured else size / 1.5
            if 1 < len(labels.values) <= most:
                found[name] = self._labels[name] = labels
        return found
