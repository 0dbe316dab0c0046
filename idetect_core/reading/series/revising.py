"""Revise the roles of the columns once the times are converted and the groups are known.

The first roles rest on each column alone. Only now does it show that a time repeats where a finer
one does not, or that a column merely says the time again or describes its group.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from idetect_core.errors import AmbiguousInputError, InputError
from idetect_core.reading.cells.arrays import sample_positions
from idetect_core.reading.cells.kinds import NUMERIC
from idetect_core.reading.cells.vocabulary import (
    TimeMeaning,
    is_category,
    is_value_name,
    time_meaning,
)
from idetect_core.reading.columns.heads import leading_numbers
from idetect_core.reading.columns.restating import FEWEST_ROWS, follows_time, states_time
from idetect_core.reading.columns.time_parsing import parse_times
from idetect_core.reading.columns.times import Times
from idetect_core.reading.series.converted import ConvertedFrame
from idetect_core.reading.tables.labels import combine

FEWEST_RECORDS_PER_GROUP = 20
"""A group of records makes a series only if it has, on average, this many of them."""

# This many of the likeliest value columns are looked at.
_VALUES_CHECKED = 40
# They are compared with the times in this many rows.
_ROWS_COMPARED = 300
# This many other times are tried in place of one that repeats.
_TIMES_TRIED = 5
# A column is no time if more than this share of its cells cannot be read as one.
_MOST_SHARE_OF_BAD_TIMES = 0.5
# It takes this many values to show that a column is a setting.
_FEWEST_FOR_A_SETTING = 20
# A setting has one value in at least this share of the rows.
_NEARLY_ALWAYS = 0.9
# A column with this many different values varies freely, as a measurement does.
_FEWEST_DIFFERENT_VALUES = 8


def revise_roles(table: ConvertedFrame) -> None:
    """Correct, in place, the roles and groups of a table whose groups have just been found."""
    _revise_times(table)
    if table.lists_transactions:
        # Customers tell apart the orders of one moment, but each has too few for a series.
        most_labels = len(table.frame) / FEWEST_RECORDS_PER_GROUP
        table.groups = [
            name for name in table.groups if len(table.labels(name).values) <= most_labels
        ]
    _revise_values(table)


def _revise_times(table: ConvertedFrame) -> None:
    """Prefer a time that does not repeat, and put last the values that only say the time again."""
    roles = table.roles
    if not roles.times or (times := _comparable_times(table, roles.times[0])) is None:
        return
    stating, following = _echoes_of_time(table, times)
    time = roles.times[0]
    if finer := _finer_time(table, times, stating):
        time = finer
        table.groups = []
    values = [name for name in roles.values if name != time]
    table.roles = replace(
        roles,
        times=list(dict.fromkeys([time, *roles.times])),
        values=sorted(values, key=lambda name: name in stating or name in following),
        bookkeeping=roles.bookkeeping | set(following),
        restating=frozenset(stating),
    )


def _comparable_times(table: ConvertedFrame, name: str) -> Times | None:
    """A column's times without any question being raised; None if most cells are no times."""
    try:
        times = table.times(name)
    except AmbiguousInputError as question:
        # The question waits until a series is asked for. Any answer will do to compare columns.
        if question.option != "dayfirst":
            return None
        times = parse_times(table.time_text(name), name, True, table.convention)
    except InputError:
        return None
    return None if times.bad.mean() > _MOST_SHARE_OF_BAD_TIMES else times


def _echoes_of_time(table: ConvertedFrame, times: Times) -> tuple[list[str], list[str]]:
    """The value columns that state the `times` in full, and those that merely follow them."""
    stating = []
    following = []
    for name in table.roles.values[:_VALUES_CHECKED]:
        values = leading_numbers(table.frame, name, table.convention)
        head = slice(len(values))
        rows = np.flatnonzero(~(np.isnan(values) | times.blank[head] | times.bad[head]))
        if len(rows) < FEWEST_ROWS or is_value_name(name):
            continue
        rows = rows[sample_positions(len(rows), _ROWS_COMPARED)]
        if states_time(values[rows], times.index[rows]):
            stating.append(name)
        elif follows_time(values[rows], times.index[rows]):
            following.append(name)
    return stating, following


def _finer_time(table: ConvertedFrame, times: Times, stating: list[str]) -> str | None:
    """If the default `times` repeat, any other time that is distinct and in order."""
    roles = table.roles
    others = [name for name in roles.times[1:] if name in roles.sure_times] + stating
    others = [
        name
        for name in others
        if _explains_the_groups(table, name, restates=name in stating)
        and _marks_the_same_event(table, name, times)
    ]
    if not others or not pd.Index(times.keys[times.usable]).has_duplicates:
        return None
    return next((name for name in others[:_TIMES_TRIED] if _is_strictly_ordered(table, name)), None)


def _explains_the_groups(table: ConvertedFrame, time: str, restates: bool) -> bool:
    """Whether all the groups, if any, are really the finer part of `time`, such as its months."""
    own_columns = table.roles.columns_of(time)
    return all(
        group in own_columns
        or (restates and table.roles.kinds.get(group) in NUMERIC and not is_category(group))
        for group in table.groups
    )


def _marks_the_same_event(table: ConvertedFrame, name: str, times: Times) -> bool:
    """Whether the column can stand for the `times`. A time of update must be within a day."""
    if time_meaning(name) < TimeMeaning.CREATION:
        return True
    others = _comparable_times(table, name)
    if others is None or not (times.are_dates and others.are_dates):
        return False
    apart = times.index.tz_localize(None) - others.index.tz_localize(None)
    return bool(abs(apart).max() < pd.Timedelta(days=1))


def _is_strictly_ordered(table: ConvertedFrame, name: str) -> bool:
    """Whether every row has a time in this column, and each is later than the last, or earlier."""
    times = _comparable_times(table, name)
    if times is None or not times.usable.all():
        return False
    before = times.keys[:-1]
    after = times.keys[1:]
    return bool((after > before).all() or (after < before).all())


def _revise_values(table: ConvertedFrame) -> None:
    """Pass over values that only describe or count within each group, and note any doubt."""
    roles = table.roles
    names = [name for name in roles.values[:_VALUES_CHECKED] if name not in table.groups]
    if len(names) <= 1:
        return
    heads = {name: leading_numbers(table.frame, name, table.convention) for name in names}
    idle = set()
    if table.groups:
        size = len(heads[names[0]])
        groups = combine(table.labels(name).codes[:size] for name in table.groups)
        idle = {name for name in names if _is_idle_within(groups, heads[name])}
    unfit = {*idle, *roles.bookkeeping, *roles.restating}
    measured = [name for name in names if name not in unfit]
    if not measured:
        return
    values = roles.values
    if names[0] in idle:
        values = sorted(values, key=lambda name: name not in measured)
    first, *others = measured
    varied = [name for name in others if _varies_freely(heads[name])]
    is_in_doubt = varied and not is_value_name(first) and _looks_like_a_setting(heads[first])
    table.roles = replace(
        roles, values=values, rival_values=(first, *varied) if is_in_doubt else ()
    )


def _is_idle_within(groups: np.ndarray, values: np.ndarray) -> bool:
    """Whether the values stay the same within each group, or only count its rows from 0 or 1."""
    by_group = pd.Series(values).groupby(groups)
    steps = by_group.diff().dropna()
    if len(steps) < FEWEST_ROWS:
        return False
    count_rows = (steps == 1).all() and by_group.first().isin((0, 1)).all()
    return bool((steps == 0).all() or count_rows)


def _looks_like_a_setting(values: np.ndarray) -> bool:
    """Whether the values are only 0 and 1, or nearly always one number other than 0."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    if counts.sum() < _FEWEST_FOR_A_SETTING:
        return False
    has_usual_value = counts.max() >= _NEARLY_ALWAYS * counts.sum()
    # A count of rare events is nearly always 0, and is a measurement.
    return bool((has_usual_value and distinct[counts.argmax()] != 0) or distinct.tolist() == [0, 1])


def _varies_freely(values: np.ndarray) -> bool:
    return len(np.unique(values[~np.isnan(values)])) >= _FEWEST_DIFFERENT_VALUES
