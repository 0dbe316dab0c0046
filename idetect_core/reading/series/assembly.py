"""Make a series from the chosen rows of a table: sort them, and settle repeated times.

The functions that take `notes` add a sentence to it for whatever they do to the rows.
"""

import numpy as np
import pandas as pd

from idetect_core.reading.cells.vocabulary import date_part
from idetect_core.reading.columns.times import Times
from idetect_core.reading.series import checks
from idetect_core.reading.series.converted import ConvertedFrame
from idetect_core.reading.series.questions import repeated_time, which_group
from idetect_core.reading.series.request import Request
from idetect_core.reading.series.resampling import resample
from idetect_core.reading.series.selection import Selection
from idetect_core.reading.wording import AGGREGATE_VERBS, count, listing, quote

# If more than this share of the rows have no time, the times are kept as labels.
_MOST_SHARE_OF_BLANK_TIMES = 0.5
# The highest number of each part of a date, after which it starts again.
_HIGHEST_NUMBER = {"quarter": 4, "month": 12, "week": 53, "day": 31, "hour": 24}
# A part may end at this share of that number: a year may have 52 weeks, and a month 28 days.
_NEARLY_HIGHEST = 0.9
_SEVERAL_SERIES = "The table holds several series"


def assemble(
    table: ConvertedFrame, rows: np.ndarray, request: Request
) -> tuple[pd.Series, list[str]]:
    """The unnamed series of the `rows` at these positions, and notes on what was done to it."""
    notes = list(table.frame.notes)
    for name, value in request.where.items():
        if others := table.labels(name).spelt_like(value):
            notes.append(
                f"Rows where {quote(name)} is spelt {listing(others)} are not in this series."
            )
    if request.column is None:
        return _arrange(table, rows, np.ones(len(rows)), request, notes), notes
    values = checks.values_of(table, rows, request.column, notes)
    series = _arrange(table, rows, values, request, notes)
    # This comes last, because a question about groups may lead to rows that have no bad cell.
    checks.refuse_bad_values(table, rows, request.column)
    return series, notes


def _arrange(
    table: ConvertedFrame, rows: np.ndarray, values: np.ndarray, request: Request, notes: list[str]
) -> pd.Series:
    """The `values` of `rows` in file order, under labels, by period or in time order."""
    groups = table.varying_groups(rows)
    if table.wide and groups and not request.aggregate:
        raise which_group(table, rows, groups[0], "The table has one series in each row")
    time = request.time
    if time is None:
        if groups and not (request.row_order or table.roles.times):
            raise which_group(table, rows, groups[0], _SEVERAL_SERIES, can_combine=False)
        _note_mixed_groups(groups, notes)
        return _with_commits(table, rows, pd.Series(values))

    combines_values = request.aggregate and request.column
    if combines_values:
        checks.refuse_mixed_units(table, rows)
    all_times = table.dates(time) if request.every else table.times(time)
    selection = Selection(rows, all_times.take(rows), values)
    if combines_values:
        selection = checks.without_total_groups(table, selection, groups, notes)
    notes += selection.times.notes
    selection = checks.without_harmless_bad_times(table, selection, time, notes)
    if request.every:
        checks.refuse_bad_dates(table, selection, time)
    elif not _can_be_sorted(selection.times, time):
        return _under_labels(table, selection, request, notes)
    what = "value" if request.column else "row"
    selection = checks.without_blank_times(table, selection, what, notes)
    _check_frequencies(table, selection, notes)
    if request.every:
        if not table.record_period:
            _note_mixed_groups(groups, notes)
        return resample(table, selection, request, notes)
    return _in_time_order(table, selection, request, notes)


def _note_mixed_groups(groups: list[str], notes: list[str]) -> None:
    if groups:
        notes.append(f"Rows of different {quote(groups[0])} are in one series.")


def _check_frequencies(table: ConvertedFrame, selection: Selection, notes: list[str]) -> None:
    """If the rows mix years, quarters and months, ask for one kind, or else note the mix."""
    if selection.times.periods is None or len(periods := set(selection.times.periods)) <= 1:
        return
    if table.frequency_column in table.groups:
        cause = "The table mixes figures for periods of different length"
        raise which_group(
            table, selection.rows, str(table.frequency_column), cause, can_combine=False
        )
    notes.append(f"The times are a mix of {' and '.join(sorted(periods))} dates.")


def _in_time_order(
    table: ConvertedFrame, selection: Selection, request: Request, notes: list[str]
) -> pd.Series:
    """The series of rows that all have a time. Rows that share one are combined, or asked about."""
    selection = _sorted(selection, notes)
    rows = selection.rows
    keys = selection.times.keys
    series = pd.Series(selection.values, _index_of(selection.times).rename(request.time))
    repeats = keys[1:] == keys[:-1]
    groups = table.varying_groups(rows)
    if not repeats.any():
        if groups and not request.aggregate:
            raise which_group(table, rows, groups[0], _SEVERAL_SERIES)
        _note_mixed_groups(groups, notes)
    elif request.aggregate:
        return _aggregated(series, keys, request.aggregate, notes)
    elif table.commit_column and not groups:
        notes.append(
            f"Kept {count(int(repeats.sum()), 'further run')} with the time of an earlier one, "
            "in file order."
        )
    else:
        raise repeated_time(table, rows, int(repeats.argmax()), str(request.time))
    return _with_commits(table, rows, series)


def _sorted(selection: Selection, notes: list[str]) -> Selection:
    """The rows from the oldest to the newest. Those with the same time stay in file order."""
    keys = selection.times.keys
    if (keys[1:] >= keys[:-1]).all():
        return selection
    if (keys[1:] <= keys[:-1]).all():
        notes.append("The file runs from newest to oldest; it was put in time order.")
    else:
        notes.append("The rows were not in time order and were sorted.")
    return selection.take(np.argsort(keys, kind="stable"))


def _index_of(times: Times) -> pd.Index:
    """The index of the times. Years that were picked from among months become plain numbers."""
    if times.periods is not None and set(times.periods) == {"year"}:
        return times.index.year.astype(np.int64)
    return times.index


def _with_commits(table: ConvertedFrame, rows: np.ndarray, series: pd.Series) -> pd.Series:
    """The series, with the commit of each of its `rows` in ``attrs`` if the table has commits."""
    if table.commit_column:
        series.attrs["commits"] = tuple(
            table.frame.text(table.commit_column).take(rows).to_pylist()
        )
    return series


def _can_be_sorted(times: Times, name: str) -> bool:
    """Whether all the times of the column `name` are readable, most are there, and none wraps."""
    if times.bad.any() or times.blank.mean() > _MOST_SHARE_OF_BLANK_TIMES:
        return False
    return not _wrap_round(times, name)


def _wrap_round(times: Times, name: str) -> bool:
    """Whether numbered weeks or months run on into a next year that the table does not name."""
    highest = _HIGHEST_NUMBER.get(date_part(name) or "")
    if highest is None or times.index.dtype != np.int64 or times.keys.max() > highest:
        return False
    steps = np.diff(times.keys)
    falls = np.flatnonzero(steps < 0)
    from_an_end = times.keys[falls] >= _NEARLY_HIGHEST * highest
    to_a_start = times.keys[falls + 1] <= 1
    return bool(0 < len(falls) < (steps > 0).sum() and (from_an_end & to_a_start).all())


def _under_labels(
    table: ConvertedFrame, selection: Selection, request: Request, notes: list[str]
) -> pd.Series:
    """The series in file order, with the times as they are written, since they cannot be sorted."""
    time = str(request.time)
    rows = selection.rows
    labels = table.labels(time)
    codes = labels.codes[rows]
    index = pd.Index([labels.values[code] for code in codes.tolist()], name=time)
    bad = table.times(time).bad[rows]
    blank = table.times(time).blank[rows]
    example = int(np.argmax(bad if bad.any() else blank))
    notes.append(
        f"{quote(index[example])} in {table.frame.locate(rows[example])} is not a date that can be "
        f"sorted, so {quote(time)} is kept as labels, in file order."
    )
    series = pd.Series(selection.values, index)
    if index.has_duplicates:
        if request.aggregate:
            return _aggregated(series, codes, request.aggregate, notes)
        # Weekdays or clock times come round again; labels that repeat at once are several series.
        repeat_at_once = (codes[1:] == codes[:-1]) & ~blank[1:]
        if table.varying_groups(rows) or repeat_at_once.any():
            raise repeated_time(table, rows, int(index.duplicated().argmax()), time)
    return series


def _aggregated(series: pd.Series, keys: np.ndarray, aggregate: str, notes: list[str]) -> pd.Series:
    """One value for each of the distinct `keys`: the sum or the mean of those that are present."""
    grouped = series.groupby(keys, sort=False)
    values = grouped.mean() if aggregate == "mean" else grouped.sum(min_count=1)
    verb = AGGREGATE_VERBS[aggregate]
    notes.append(
        f"Rows with the same time were {verb}: {len(series):,} rows gave "
        f"{count(len(values), 'point')}."
    )
    if (values.notna() & (grouped.count() < grouped.size())).any():
        notes.append(f"At some times a value was missing, and only the others were {verb}.")
    return pd.Series(values.to_numpy(), series.index[~pd.Index(keys).duplicated()])
