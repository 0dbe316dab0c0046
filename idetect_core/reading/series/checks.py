"""Check the rows of one series: leave out those that are no data, and refuse what is unreadable.

The functions that take `notes` add a sentence to it for whatever they leave out or assume.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from idetect_core.errors import InputError, control
from idetect_core.reading.cells.kinds import Kind
from idetect_core.reading.cells.vocabulary import is_sum, is_unit
from idetect_core.reading.series.converted import ConvertedFrame
from idetect_core.reading.series.questions import which_group
from idetect_core.reading.series.selection import Selection
from idetect_core.reading.wording import count, listing, quote

# Numbers such as -999 and -99.99, which often stand for a missing value.
_LIKE_A_MISSING_CODE = re.compile(r"-(99\.9+|9{3,}(\.[09]+)?)")
# Unreadable times are skipped only if they are less than this share of the rows.
_MOST_SHARE_SKIPPED = 0.5
# Two times leave no room for a row between them if they are under this many usual steps apart.
_NO_ROOM = 1.5


def values_of(table: ConvertedFrame, rows: np.ndarray, column: str, notes: list[str]) -> np.ndarray:
    """The values of `rows`, with NaN for withheld numbers and the file's code for missing ones."""
    frame = table.frame
    numbers = table.numbers(column)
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
    if _LIKE_A_MISSING_CODE.fullmatch(f"{lowest:g}"):
        has_neighbours = ((values > lowest) & (values < lowest / 2)).any()
        if not has_neighbours:
            notes.append(
                f"The value {lowest:g} was kept as a number; if it means missing, write NA instead."
            )
    return values


def refuse_bad_values(table: ConvertedFrame, rows: np.ndarray, column: str) -> None:
    """Refuse the series if one of its cells is neither a number nor missing."""
    frame = table.frame
    bad = rows[table.numbers(column).bad[rows]]
    if len(bad):
        # In a wide table, the cell's column is called after its time.
        name = frame.cell(table.roles.times[0], bad[0]) if table.wide else column
        more = f" (and {len(bad) - 1:,} more)" if len(bad) > 1 else ""
        raise InputError(
            f"Column {quote(name)} has {quote(frame.cell(column, bad[0]))} in "
            f"{frame.locate(bad[0])}{more}, which does not read as a number; correct or empty "
            f"the cell, or set {control('column')}, {control('decimal')} or {control('header')}."
        )


def refuse_bad_dates(table: ConvertedFrame, selection: Selection, time: str) -> None:
    """Refuse a row that cannot be put into a period, whose number would then lack it."""
    times = selection.times
    if times.bad.any() or times.blank.all():
        row = selection.rows[times.bad.argmax()]
        raise InputError(
            f"{control('every')} needs dates, and {quote(time)} has "
            f"{quote(table.labels(time).at(row))} in {table.frame.locate(row)}; "
            f"correct or empty the cell, or set {control('time')}."
        )


def refuse_mixed_units(table: ConvertedFrame, rows: np.ndarray) -> None:
    """Ask before rows in different units, such as steps and kilograms, are combined."""
    for name, kind in table.roles.kinds.items():
        if kind is Kind.TEXT and name.lower() == "unit":
            labels = table.labels(name)
            units = {labels.values[code] for code in pd.unique(labels.codes[rows])} - {""}
            # A "Unit" may also be a ward or a department.
            if len(units) > 1 and is_unit(min(sorted(units), key=len)):
                cause = "The rows are in different units"
                raise which_group(table, rows, name, cause, can_combine=False)


def without_total_groups(
    table: ConvertedFrame, selection: Selection, groups: list[str], notes: list[str]
) -> Selection:
    """The selection without any group called Total, which in a sum would count all twice."""
    for name in groups:
        labels = table.labels(name)
        totals = [code for code, label in enumerate(labels.values) if is_sum(label)]
        in_total = np.isin(labels.codes[selection.rows], totals)
        if in_total.any() and not in_total.all():
            notes.append(
                f"Left out the rows where {quote(name)} is {quote(labels.values[totals[0]])}, "
                "which add up the others."
            )
            selection = selection.without(in_total)
    return selection


def without_harmless_bad_times(
    table: ConvertedFrame, selection: Selection, time: str, notes: list[str]
) -> Selection:
    """The selection without its unreadable times, if those rows are empty or are totals."""
    times = selection.times
    if not times.bad.any():
        return selection
    how_many = count(int(times.bad.sum()), "row")
    first = table.frame.locate(selection.rows[times.bad.argmax()])
    if times.bad.mean() < _MOST_SHARE_SKIPPED and np.isnan(selection.values[times.bad]).all():
        notes.append(f"Skipped {how_many} with neither a time nor a value, the first in {first}.")
        as_blank = replace(times, blank=times.blank | times.bad, bad=np.zeros_like(times.bad))
        return replace(selection, times=as_blank)
    if _bad_times_are_totals(table, selection, time):
        notes.append(f"Left out {how_many} of totals or averages, the first in {first}.")
        return selection.without(times.bad)
    return selection


def _bad_times_are_totals(table: ConvertedFrame, selection: Selection, time: str) -> bool:
    """Whether the unreadable times all say the same word, and the periods leave no room for them.

    This knows a total in any language. A misspelt month would leave a gap.
    """
    times = selection.times
    bad = np.flatnonzero(times.bad)
    good = np.flatnonzero(times.usable)
    if not 1 < len(bad) < len(good) / 2:
        return False
    labels = table.labels(time)
    texts = {
        re.sub(r"\d", "", labels.values[code]) for code in set(labels.codes[selection.rows[bad]])
    }
    if len(texts) > 1 or not any(map(str.isalpha, texts.pop())):
        return False
    steps = abs(np.diff(times.keys[good]))
    step_around_each = np.searchsorted(good, bad) - 1
    around = steps[step_around_each[(step_around_each >= 0) & (step_around_each < len(steps))]]
    return bool(len(around) and 0 < around.min() <= around.max() < _NO_ROOM * np.median(steps))


def without_blank_times(
    table: ConvertedFrame, selection: Selection, what: str, notes: list[str]
) -> Selection:
    """The selection without the rows that have no time. A note calls each loss a `what`."""
    blank = selection.times.blank
    if not blank.any():
        return selection
    lost = selection.rows[blank & ~np.isnan(selection.values)]
    if len(lost):
        first = table.frame.locate(lost[0])
        notes.append(f"Left out {count(len(lost), what)} with no time, the first in {first}.")
    return selection.without(blank)
