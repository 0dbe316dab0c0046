"""Make a series from chosen rows of a view: check the values, sort, and settle repeated times."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from idetect_core.data.reading.cells import Kind
from idetect_core.data.reading.choosing import Request
from idetect_core.data.reading.questions import group_question, repeat_question, varying_groups
from idetect_core.data.reading.resampling import resample
from idetect_core.data.reading.times import Times
from idetect_core.data.reading.view import View
from idetect_core.data.reading.vocabulary import date_part, is_sum, is_unit
from idetect_core.data.reading.wording import DONE, count, listing, quote
from idetect_core.errors import InputError, control

_CYCLES = {"quarter": 4, "month": 12, "week": 53, "day": 31, "hour": 24}
_MISSING_CODE = re.compile(r"-(99\.9+|9{3,}(\.[09]+)?)")


def assemble(view: View, rows: np.ndarray, request: Request) -> tuple[pd.Series, list[str]]:
    """The unnamed series of ``rows``, and notes on what was done to it."""
    notes = list(view.frame.notes)
    for name, value in request.where.items():
        if others := view.labels(name).spelt_like(value):
            notes.append(
                f"Rows where {quote(name)} is spelt {listing(others)} are not in this series."
            )
    if request.column is None:
        return _arrange(view, rows, np.ones(len(rows)), request, notes), notes
    series = _arrange(view, rows, _values(view, rows, request.column, notes), request, notes)
    # Last, because a question about groups may lead to rows that have no bad cell.
    _check_cells(view, rows, request.column)
    return series, notes


def _arrange(
    view: View, rows: np.ndarray, values: np.ndarray, request: Request, notes: list[str]
) -> pd.Series:
    open_groups = varying_groups(view, rows)
    if view.wide and not request.aggregate and open_groups:
        raise group_question(view, rows, open_groups[0], "The table has one series in each row")
    if request.time is None:
        if open_groups and not (request.row_order or view.roles.times):
            cause = "The table holds several series"
            raise group_question(view, rows, open_groups[0], cause, summable=False)
        if open_groups:
            notes.append(f"Rows of different {quote(open_groups[0])} are in one series.")
        return _with_commits(view, rows, pd.Series(values))
    if request.aggregate and request.column:
        _check_one_unit(view, rows)
        rows, values = _without_total_groups(view, rows, values, open_groups, notes)
    times = (view.dates if request.every else view.times)(request.time).take(rows)
    notes += times.notes
    if 0 < times.bad.mean() < 0.5 and np.isnan(values[times.bad]).all():
        first = view.frame.locate(rows[times.bad.argmax()])
        notes.append(
            f"Skipped {count(int(times.bad.sum()), 'row')} with neither a time nor a value, "
            f"the first in {first}."
        )
        times = replace(times, blank=times.blank | times.bad, bad=np.zeros(len(rows), bool))
    elif _are_totals(view, rows, times, request.time):
        first = view.frame.locate(rows[times.bad.argmax()])
        notes.append(
            f"Left out {count(int(times.bad.sum()), 'row')} of totals or averages, "
            f"the first in {first}."
        )
        kept = np.flatnonzero(~times.bad)
        rows, values, times = rows[kept], values[kept], times.take(kept)
    if request.every:
        _check_dates(view, rows, times, request.time)
    elif times.bad.any() or times.blank.mean() > 0.5 or _wraps_round(times, request.time):
        return _labelled(view, rows, values, request, notes)
    if times.blank.any():
        if lost := int((times.blank & ~np.isnan(values)).sum()):
            first = view.frame.locate(rows[np.argmax(times.blank & ~np.isnan(values))])
            what = "value" if request.column else "row"
            notes.append(f"Left out {count(lost, what)} with no time, the first in {first}.")
        kept = np.flatnonzero(~times.blank)
        rows, values, times = rows[kept], values[kept], times.take(kept)
    keys, index = times.keys, times.index
    if times.periods is not None and len(periods := set(times.periods)) > 1:
        if view.frequency in view.groups:
            cause = "The table mixes figures for periods of different length"
            raise group_question(view, rows, str(view.frequency), cause, summable=False)
        notes.append(f"The times are a mix of {' and '.join(sorted(periods))} dates.")
    elif times.periods is not None and periods == {"year"}:
        index = index.year.astype(np.int64)
    if request.every:
        if open_groups and not view.record_period:
            notes.append(f"Rows of different {quote(open_groups[0])} are in one series.")
        return resample(view, rows, times, values, request, notes)
    if not (keys[1:] >= keys[:-1]).all():
        order = np.argsort(keys, kind="stable")
        if (keys[1:] <= keys[:-1]).all():
            notes.append("The file runs from newest to oldest; it was put in time order.")
        else:
            notes.append("The rows were not in time order and were sorted.")
        keys, index, values, rows = keys[order], index[order], values[order], rows[order]
    series = pd.Series(values, index.rename(request.time))
    repeated = keys[1:] == keys[:-1]
    if repeated.any():
        if request.aggregate:
            return _aggregated(series, keys, request.aggregate, notes)
        if not view.commit_column or varying_groups(view, rows):
            raise repeat_question(view, rows, int(repeated.argmax()), request.time)
        notes.append(
            f"Kept {count(int(repeated.sum()), 'further run')} with the time of an earlier one, "
            "in file order."
        )
    elif named := varying_groups(view, rows):
        if not request.aggregate:
            raise group_question(view, rows, named[0], "The table holds several series")
        notes.append(f"Rows of different {quote(named[0])} are in one series.")
    return _with_commits(view, rows, series)


def _with_commits(view: View, rows: np.ndarray, series: pd.Series) -> pd.Series:
    """The series, with the commit of each of its `rows` in ``attrs`` if the table has commits."""
    if view.commit_column:
        series.attrs["commits"] = tuple(view.frame.text(view.commit_column).take(rows).to_pylist())
    return series


def _check_one_unit(view: View, rows: np.ndarray) -> None:
    """Ask before rows in different units, such as steps and kilograms, are combined."""
    for name, kind in view.roles.kinds.items():
        if kind is Kind.TEXT and name.lower() == "unit":
            labels = view.labels(name)
            units = {labels.values[code] for code in pd.unique(labels.codes[rows])} - {""}
            if len(units) > 1 and all(map(is_unit, sorted(units, key=len)[:1])):
                raise group_question(view, rows, name, "The rows are in different units", False)


def _without_total_groups(
    view: View, rows: np.ndarray, values: np.ndarray, groups: list[str], notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The rows and values that remain without a group called Total, which would count twice."""
    for name in groups:
        labels = view.labels(name)
        totals = [code for code, label in enumerate(labels.values) if is_sum(label)]
        is_total = np.isin(labels.codes[rows], totals)
        if is_total.any() and not is_total.all():
            notes.append(
                f"Left out the rows where {quote(name)} is {quote(labels.values[totals[0]])}, "
                "which add up the others."
            )
            rows, values = rows[~is_total], values[~is_total]
    return rows, values


def _are_totals(view: View, rows: np.ndarray, times: Times, time: str) -> bool:
    """Whether the rows with no time all say the same, and the periods leave no room for them.

    This knows a total in any language. A misspelt month would leave a gap.
    """
    bad, good = np.flatnonzero(times.bad), np.flatnonzero(~times.bad & ~times.blank)
    if not 1 < len(bad) < len(good) / 2:
        return False
    labels = view.time_labels(time)
    said = {re.sub(r"\d", "", labels.values[code]) for code in set(labels.codes[rows[bad]])}
    steps, places = abs(np.diff(times.keys[good])), np.searchsorted(good, bad) - 1
    across = steps[places[(places >= 0) & (places < len(steps))]]
    crowded = len(across) and 0 < across.min() <= across.max() < 1.5 * np.median(steps)
    return bool(crowded and len(said) == 1 and any(map(str.isalpha, said.pop())))


def _check_dates(view: View, rows: np.ndarray, times: Times, time: str) -> None:
    """A row that cannot be placed would be missing from its period's number."""
    if times.bad.any() or times.blank.all():
        row, labels = rows[times.bad.argmax()], view.time_labels(time)
        raise InputError(
            f"{control('every')} needs dates, and {quote(time)} has "
            f"{quote(labels.values[labels.codes[row]])} in {view.frame.locate(row)}; "
            f"correct or empty the cell, or set {control('time')}."
        )


def _check_cells(view: View, rows: np.ndarray, column: str) -> None:
    frame = view.frame
    bad = rows[view.numbers(column).bad[rows]]
    if len(bad):
        where = view.frame.cell(view.roles.times[0], bad[0]) if view.wide else column
        more = f" (and {len(bad) - 1:,} more)" if len(bad) > 1 else ""
        raise InputError(
            f"Column {quote(where)} has {quote(frame.cell(column, bad[0]))} in "
            f"{frame.locate(bad[0])}{more}, which does not read as a number; correct or empty "
            f"the cell, or set {control('column')}, {control('decimal')} or {control('header')}."
        )


def _values(view: View, rows: np.ndarray, column: str, notes: list[str]) -> np.ndarray:
    numbers, frame = view.numbers(column), view.frame
    notes += numbers.notes
    values = numbers.values[rows]
    if numbers.withheld is not None and len(withheld := rows[numbers.withheld[rows]]):
        words = frame.text(column).take(withheld).unique().to_pylist()
        notes.append(
            f"Read {listing(words, 3)} as missing in {count(len(withheld), 'row')}, "
            f"the first in {frame.locate(withheld[0])}."
        )
    if frame.missing_code is not None and (coded := values == frame.missing_code).any():
        values[coded] = np.nan
        notes.append(f"The value {frame.missing_code:g} was read as missing, as the file says.")
    lowest = np.fmin.reduce(values)
    if (
        _MISSING_CODE.fullmatch(f"{lowest:g}")
        and not ((values > lowest) & (values < lowest / 2)).any()
    ):
        notes.append(
            f"The value {lowest:g} was kept as a number; if it means missing, write NA instead."
        )
    return values


def _wraps_round(times: Times, name: str) -> bool:
    """Whether weeks or months run on into a next year that the table does not name."""
    cycle = _CYCLES.get(date_part(name) or "")
    if cycle is None or times.index.dtype != np.int64 or times.keys.max() > cycle:
        return False
    steps = np.diff(times.keys)
    falls = np.flatnonzero(steps < 0)
    ends, starts = times.keys[falls], times.keys[falls + 1]
    wraps = ((ends >= 0.9 * cycle) & (starts <= 1)).all()
    return bool(0 < len(falls) < (steps > 0).sum() and wraps)


def _labelled(
    view: View, rows: np.ndarray, values: np.ndarray, request: Request, notes: list[str]
) -> pd.Series:
    time = str(request.time)
    labels, times = view.time_labels(time), view.times(time)
    codes = labels.codes[rows]
    index = pd.Index([labels.values[code] for code in codes.tolist()], name=time)
    odd = int(np.argmax(times.bad[rows] if times.bad[rows].any() else times.blank[rows]))
    notes.append(
        f"{quote(index[odd])} in {view.frame.locate(rows[odd])} is not a date that can be sorted, "
        f"so {quote(time)} is kept as labels, in file order."
    )
    series = pd.Series(values, index)
    if index.has_duplicates:
        if request.aggregate:
            return _aggregated(series, codes, request.aggregate, notes)
        # Weekdays or clock times come round again; labels that repeat at once are several series.
        repeated = codes[1:] == codes[:-1]
        if varying_groups(view, rows) or (repeated & ~times.blank[rows][1:]).any():
            raise repeat_question(view, rows, int(index.duplicated().argmax()), time)
    return series


def _aggregated(series: pd.Series, keys: np.ndarray, how: str, notes: list[str]) -> pd.Series:
    grouped = series.groupby(keys, sort=False)
    values = grouped.mean() if how == "mean" else grouped.sum(min_count=1)
    done = DONE[how]
    notes.append(
        f"Rows with the same time were {done}: {len(series):,} rows gave "
        f"{count(len(values), 'point')}."
    )
    if (values.notna() & (grouped.count() < grouped.size())).any():
        notes.append(f"At some times a value was missing, and only the others were {done}.")
    return pd.Series(values.to_numpy(), series.index[~pd.Index(keys).duplicated()])
