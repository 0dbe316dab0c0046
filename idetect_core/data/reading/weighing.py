"""Check the roles against the parsed times, which should neither repeat nor serve as values."""

from dataclasses import replace

import numpy as np
import pandas as pd

from idetect_core.data.reading.cells import NUMERIC, spread
from idetect_core.data.reading.groups import combine
from idetect_core.data.reading.restating import FEWEST, follows_time, states_time
from idetect_core.data.reading.roles import leading_numbers
from idetect_core.data.reading.times import Times, parse_times
from idetect_core.data.reading.view import FEWEST_RECORDS, View
from idetect_core.data.reading.vocabulary import (
    TimeMeaning,
    is_category,
    is_value_name,
    time_meaning,
)
from idetect_core.errors import AmbiguousInputError, InputError

_MOST_VALUES = 40
_MOST_TIMES = 5


def weigh_roles(view: View) -> None:
    """Correct the roles and groups of a view that has just been made."""
    _weigh_times(view)
    if view.lists_transactions:
        # Customers tell apart the orders of one moment, but each has too few for a series.
        most_labels = len(view.frame) / FEWEST_RECORDS
        view.groups = [name for name in view.groups if len(view.labels(name).values) <= most_labels]
    _weigh_values(view)


def _weigh_values(view: View) -> None:
    """Put last the columns that only describe or count within each group, and note any doubt."""
    roles = view.roles
    names = [name for name in roles.values[:_MOST_VALUES] if name not in view.groups]
    if len(names) < 2:
        return
    heads = {name: leading_numbers(view.frame, name, view.convention) for name in names}
    idle = set()
    if view.groups:
        size = len(heads[names[0]])
        groups = combine(view.labels(name).codes[:size] for name in view.groups)
        idle = {name for name in names if _is_idle_within(groups, heads[name])}
    unfit = {*idle, *roles.counters, *roles.restating, *view.groups}
    measures = [name for name in names if name not in unfit]
    values = roles.values
    if measures and names[0] in idle:
        values = sorted(values, key=lambda name: name not in measures)
    rivals: list[str] = []
    if measures and not is_value_name(measures[0]) and _is_switch(heads[measures[0]]):
        varied = [name for name in measures[1:] if _varies_freely(heads[name])]
        rivals = [measures[0], *varied] if varied else []
    view.roles = replace(roles, values=values, rival_values=tuple(rivals))


def _is_idle_within(groups: np.ndarray, values: np.ndarray) -> bool:
    """Whether the values stay the same within each group, or only count its rows from 0 or 1."""
    by_group = pd.Series(values).groupby(groups)
    steps = by_group.diff().dropna()
    if len(steps) < FEWEST:
        return False
    return bool((steps == 0).all() or ((steps == 1).all() and by_group.first().isin((0, 1)).all()))


def _is_switch(values: np.ndarray) -> bool:
    """Whether a column looks like a setting: only 0 and 1, or nearly always one number but 0."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    if counts.sum() < FEWEST_RECORDS:
        return False
    nearly_constant = counts.max() >= 0.9 * counts.sum() and distinct[counts.argmax()] != 0
    return bool(nearly_constant or distinct.tolist() == [0, 1])


def _varies_freely(values: np.ndarray) -> bool:
    return len(np.unique(values[~np.isnan(values)])) >= FEWEST


def _weigh_times(view: View) -> None:
    roles = view.roles
    if not roles.times or (times := _sortable(view, roles.times[0])) is None:
        return
    stating, following = _echoes(view, times)
    time = roles.times[0]
    others = [name for name in roles.times[1:] if name in roles.sure] + stating
    others = [name for name in others if _may_replace_groups(view, name, name in stating)]
    # The time of an update may be distinct in every row, and still not say when the event was.
    others = [
        name
        for name in others
        if time_meaning(name) < TimeMeaning.CREATION or _share_days(times, _sortable(view, name))
    ]
    if others and pd.Index(times.keys[~times.blank & ~times.bad]).has_duplicates:
        finer = next((name for name in others[:_MOST_TIMES] if _runs_one_way(view, name)), None)
        if finer is not None:
            time, view.groups = finer, []
    values = [name for name in roles.values if name != time]
    view.roles = replace(
        roles,
        times=list(dict.fromkeys([time, *roles.times])),
        values=sorted(values, key=lambda name: name in stating or name in following),
        counters=roles.counters | {*following},
        restating=frozenset(stating),
    )


def _share_days(times: Times, others: Times | None) -> bool:
    """Whether two columns of dates are less than a day apart in every row."""
    if others is None or times.index.dtype.kind != "M" or others.index.dtype.kind != "M":
        return False
    apart = times.index.tz_localize(None) - others.index.tz_localize(None)
    return bool(abs(apart).max() < pd.Timedelta(days=1))


def _may_replace_groups(view: View, time: str, restates: bool) -> bool:
    """Groups explain repeated times, unless they are themselves the finer part of ``time``."""
    own = {time, *view.roles.recipes.get(time, {}).values()}
    return all(
        group in own
        or (restates and view.roles.kinds.get(group) in NUMERIC and not is_category(group))
        for group in view.groups
    )


def _sortable(view: View, name: str) -> Times | None:
    try:
        times = view.times(name)
    except AmbiguousInputError as question:
        # The question waits until a series is asked for; any answer will do to compare columns.
        if question.option != "dayfirst":
            return None
        times = parse_times(view.time_text(name), name, True, view.convention)
    except InputError:
        return None
    return None if times.bad.mean() > 0.5 else times


def _runs_one_way(view: View, name: str) -> bool:
    times = _sortable(view, name)
    if times is None or times.bad.any() or times.blank.any():
        return False
    before, after = times.keys[:-1], times.keys[1:]
    return bool((after > before).all() or (after < before).all())


def _echoes(view: View, times: Times) -> tuple[list[str], list[str]]:
    """Of the first value columns, those that state the time and those that merely follow it."""
    stating, following = [], []
    for name in view.roles.values[:_MOST_VALUES]:
        values = leading_numbers(view.frame, name, view.convention)
        size = len(values)
        rows = np.flatnonzero(~(np.isnan(values) | times.blank[:size] | times.bad[:size]))
        if len(rows) >= FEWEST and not is_value_name(name):
            rows = rows[spread(len(rows), 300)]
            if states_time(values[rows], times.index[rows]):
                stating.append(name)
            elif follows_time(values[rows], times.index[rows]):
                following.append(name)
    return stating, following
