"""Check the roles against the parsed times, which should neither repeat nor serve as values."""

from dataclasses import replace

import numpy as np
import pandas as pd

from idetect_core.data.reading.cells import NUMERIC, spread
from idetect_core.data.reading.restating import FEWEST, follows_time, states_time
from idetect_core.data.reading.roles import leading_numbers
from idetect_core.data.reading.times import Times, parse_times
from idetect_core.data.reading.view import View
from idetect_core.data.reading.vocabulary import is_category, is_value_name
from idetect_core.errors import AmbiguousInputError, InputError

_MOST_VALUES = 40
_MOST_TIMES = 5


def weigh_roles(view: View) -> None:
    """Correct the roles and groups of a view that has just been made."""
    roles = view.roles
    if not roles.times or (times := _sortable(view, roles.times[0])) is None:
        return
    stating, following = _echoes(view, times)
    time = roles.times[0]
    others = [name for name in roles.times[1:] if name in roles.sure] + stating
    others = [name for name in others if _may_replace_groups(view, name, name in stating)]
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
