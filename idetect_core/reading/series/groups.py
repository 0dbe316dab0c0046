"""Find the columns that tell the series of a long table apart, such as Country or Sensor.

The main sign is that times repeat, and no longer do once the rows are divided by those columns.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from idetect_core.reading.cells.kinds import NUMERIC, Kind
from idetect_core.reading.cells.vocabulary import is_category, is_series_name, names_benchmark
from idetect_core.reading.series.converted import ConvertedFrame
from idetect_core.reading.tables.labels import Labels, combine, count_combinations

# At most this many columns are tried as groups.
_MOST_CANDIDATES = 40
# The column that is kept for the values is the last among this many of the likeliest.
_LIKELIEST_VALUES = 50
# A column of text can be a group if its labels have, on average, at least this many rows.
_FEWEST_ROWS_PER_LABEL = 1.5
# A column of numbers can be a group if its labels are at most this many times the rows per time.
_MOST_NUMERIC_LABELS = 1.5
# Where times do not repeat, series are believed if they have, on average, this many rows.
_FEWEST_ROWS_PER_SERIES = 3
# Where each series repeats its times too, a group's labels each come at over this share of times.
_LEAST_SHARE_OF_TIMES = 0.75
# In a history of benchmarks, each label of a further group comes in over this share of the runs.
_LEAST_SHARE_OF_RUNS = 0.6
# Columns of such a history that describe a measurement, and do not say which one it is.
_ABOUT_A_MEASUREMENT = ("range", "extra", "unit")


def find_groups(table: ConvertedFrame) -> list[str]:
    """The columns whose labels tell the table's series apart; none if it holds one series."""
    if not table.roles.times:
        return _groups_without_times(table)
    frequency = [table.frequency_column] if table.frequency_column else []
    if table.wide:
        return _groups_of_wide_table(table) + frequency
    times = table.default_times()
    if times is None or times.bad.any():
        # The text of the times shows their repeats too.
        rows = np.arange(len(table.frame))
        keys = table.labels(table.roles.times[0]).codes
    else:
        rows = np.flatnonzero(~times.blank)
        keys = times.keys[rows]
    if table.commit_column:
        return _groups_of_benchmarks(table, table.commit_column, keys, rows)
    named = [name for name in table.roles.kinds if _names_series(table, name, keys, rows)][:1]
    always_rise = (keys[1:] > keys[:-1]).all()
    if always_rise or not pd.Index(keys).has_duplicates:
        return named
    if table.frequency_column:
        keys = combine([keys, table.labels(table.frequency_column).codes[rows]])
    candidates = _candidates(table, distinct_times=len(pd.unique(keys)))
    with_times = {name: labels.take(rows) for name, labels in candidates.items()}
    return (_separating(keys, with_times) or named) + frequency


def _candidates(table: ConvertedFrame, distinct_times: int) -> dict[str, Labels]:
    """The columns with few enough different cells to be groups, those of text first."""
    roles = table.roles
    frame = table.frame
    measured = [name for name in roles.values if name not in roles.bookkeeping] or roles.values
    likely_values = [
        name
        for name in frame.columns
        if name in measured[:_LIKELIEST_VALUES] and not is_category(name)
    ]
    # Labels come before what they label, so the last column of numbers is not one.
    taken = {*roles.columns_of(roles.times[0]), *likely_values[-1:]}
    names = [
        name
        for name in frame.columns
        if name not in taken and roles.kinds[name] is not Kind.MISSING
    ]
    names.sort(key=lambda name: roles.kinds[name] is not Kind.TEXT)
    found = {}
    for name in names[:_MOST_CANDIDATES]:
        most_labels = len(frame) / _FEWEST_ROWS_PER_LABEL
        if roles.kinds[name] in NUMERIC and not is_category(name):
            if any("." in cell for cell in frame.sample(name)):
                continue
            # A number is a label only if each of its values comes with nearly every time.
            most_labels = _MOST_NUMERIC_LABELS * len(frame) / distinct_times
        labels = Labels.of(frame.columns[name])
        if 1 < len(labels.values) <= most_labels:
            found[name] = labels
    return found


def _separating(keys: np.ndarray, candidates: Mapping[str, Labels]) -> list[str]:
    """The few candidates that make the repeated `keys` distinct, or none if they cannot.

    They are chosen one by one, each time the one that leaves the fewest repeats.
    """
    combined = combine([keys])
    distinct_keys = int(combined.max()) + 1
    repeats_at_first = len(keys) - distinct_keys
    repeats = repeats_at_first
    chosen: list[str] = []
    remaining = dict(candidates)
    while repeats and remaining:
        repeats_with = {}
        for name, labels in remaining.items():
            pairs = np.sort(combined * len(labels.values) + labels.codes)
            repeats_with[name] = int((pairs[1:] == pairs[:-1]).sum())
            if repeats_with[name] == 0:
                break
        best = min(repeats_with, key=lambda name: repeats_with[name])
        if repeats_with[best] == repeats:
            break
        chosen.append(best)
        repeats = repeats_with[best]
        if repeats:
            combined = combine([combined, remaining[best].codes])
        helpful = [name for name, left in repeats_with.items() if left < repeats_at_first]
        remaining = {name: remaining[name] for name in helpful if name != best}
    if repeats > repeats_at_first / 2:
        # Each series repeats its times too. A group is then one whose labels come at most times.
        chosen = [
            name for name in chosen if _come_at_most_times(candidates[name], keys, distinct_keys)
        ]
    return [name for name in candidates if name in chosen]


def _come_at_most_times(labels: Labels, keys: np.ndarray, distinct_keys: int) -> bool:
    pairs = count_combinations([keys, labels.codes])
    return pairs > _LEAST_SHARE_OF_TIMES * distinct_keys * len(labels.values)


def _has_several_series(labels: Labels, rows: int) -> bool:
    """Whether there are several labels, but few enough for each to have a series of these rows."""
    return 1 < len(set(labels.values) - {""}) <= rows / _FEWEST_ROWS_PER_SERIES


def _names_series(table: ConvertedFrame, name: str, keys: np.ndarray, rows: np.ndarray) -> bool:
    """Whether a column tells apart series that are sampled at their own moments.

    These share no time. The column's name shows it, or times that start again with each label.
    `keys` has the times of `rows`.
    """
    if table.roles.kinds[name] is not Kind.TEXT or name == table.roles.times[0]:
        return False
    restarts = keys[1:] < keys[:-1]
    if restarts.sum() > len(restarts) / 2:
        restarts = ~restarts  # The newest rows come first.
    is_named = is_series_name(name) or name in table.frame.list_labels
    if not (is_named or 0 < restarts.sum() < len(restarts) / _FEWEST_ROWS_PER_SERIES):
        return False
    labels = table.labels(name)
    if not _has_several_series(labels, len(rows)):
        return False
    label_changes = np.diff(labels.codes[rows]) != 0
    return is_named or bool((label_changes == restarts).all())


def _naming_columns(table: ConvertedFrame) -> list[str]:
    """The columns of text whose own name says that they name series, and that hold several."""
    return [
        name
        for name, kind in table.roles.kinds.items()
        if kind is Kind.TEXT and (is_series_name(name) or names_benchmark(name))
        if _has_several_series(table.labels(name), len(table.frame))
    ]


def _groups_without_times(table: ConvertedFrame) -> list[str]:
    """With no times to repeat, only names tell series apart. Each must divide them further."""
    groups: list[str] = []
    series = 1
    for name in dict.fromkeys([*_naming_columns(table), *table.frame.list_labels]):
        more_series = count_combinations(table.labels(each).codes for each in (*groups, name))
        if more_series > series:
            groups.append(name)
            series = more_series
    return groups


def _groups_of_benchmarks(
    table: ConvertedFrame, commit_column: str, keys: np.ndarray, rows: np.ndarray
) -> list[str]:
    """The groups of a history of commits, in which a time may repeat within one series.

    They are the benchmarks' names, and any column such as the system whose labels each come in most
    runs. `keys` has the times of `rows`.
    """
    runs = combine([keys, table.labels(commit_column).codes[rows]])
    candidates = _candidates(table, distinct_times=int(runs.max()) + 1)
    groups = _naming_columns(table)[:1]
    if groups:
        runs = combine([runs, table.labels(groups[0]).codes[rows]])
    for name, labels in candidates.items():
        if table.roles.kinds[name] is not Kind.TEXT or name.lower() in _ABOUT_A_MEASUREMENT:
            continue
        finer = combine([runs, labels.codes[rows]])
        labels_per_run = (finer.max() + 1) / (runs.max() + 1)
        if labels_per_run > _LEAST_SHARE_OF_RUNS * len(labels.values):
            groups.append(name)
            runs = finer
    return groups


def _groups_of_wide_table(table: ConvertedFrame) -> list[str]:
    """The labels that tell the rows of a wide table apart, judged on its first time."""
    height = len(table.frame) // len(table.frame.periods)
    names = [name for name, kind in table.roles.kinds.items() if kind is Kind.TEXT]
    labels = {name: table.labels(name).take(slice(height)) for name in names}
    # Row numbers tell rows apart too, but a name is a better thing to ask for.
    in_words = {
        name: each for name, each in labels.items() if not all(map(str.isdigit, each.values))
    }
    one_time = np.zeros(height, np.int64)
    return _separating(one_time, in_words) or _separating(one_time, labels)
