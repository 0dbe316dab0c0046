"""Leave out rows that give the mean, median or another statistic of the table's other rows."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.reading.cells.arrays import as_mask, matches
from idetect_core.reading.cells.kinds import NUMERIC, Kind
from idetect_core.reading.tables.frame import Frame
from idetect_core.reading.tables.labels import Labels
from idetect_core.reading.wording import count, quote

# Written for both Python's and Arrow's regular expressions.
_STATISTIC = (
    r"mean|geo[ _]?mean|average|avg|median|std[ ._]{0,2}(?:dev|err)?\.?|stdev|sd|sem|cv|rms|bigo"
    r"|standard deviation|variance|min|minimum|max|maximum|sum|(?:sub|grand )?total|count"
    r"|aggregate|summary"
)
# A cell that is a statistic's name, alone or after the label of the rows that it summarises.
_NAMES_STATISTIC = rf"(?i)^(?:(.+?)[ _/:(-]+)??({_STATISTIC})[):]?$"
# Labels stand in the first columns of a table; this many are looked at.
_COLUMNS_SEARCHED = 12
# Summaries follow their rows, so they show within this many rows of an end of the table.
_ROWS_AT_AN_END = 2000


def without_summary_rows(frame: Frame) -> Frame:
    """The frame without its rows of statistics, and with a note if it had any."""
    summaries = np.zeros(len(frame), bool)
    example = ""
    for name in list(frame.columns)[:_COLUMNS_SEARCHED]:
        rows = _summary_rows(frame, name)
        if rows.any() and not example:
            first = int(rows.argmax())
            example = f"{quote(frame.cell(name, first))} in {frame.locate(first)}"
        summaries |= rows
    if summaries.any():
        summaries &= ~_have_own_dates(frame, summaries)
    if not summaries.any() or summaries.all():
        return frame
    note = f"Left out {count(int(summaries.sum()), 'row')} that summarise others, like {example}."
    return frame.filter(~summaries).with_note(note)


def _summary_rows(frame: Frame, name: str) -> np.ndarray:
    """Which rows the column `name` marks as statistics of other rows."""
    nothing = np.zeros(len(frame), bool)
    column = frame.columns[name]
    if not pa.types.is_large_string(column.type):
        return nothing
    ends = pa.concat_arrays([column[:_ROWS_AT_AN_END], column[-_ROWS_AT_AN_END:]])
    if not matches(ends, _NAMES_STATISTIC).any():
        return nothing
    labels = Labels.of(column)
    rows_by_label = dict(zip(labels.values, np.bincount(labels.codes).tolist(), strict=True))
    derived = np.zeros(len(labels.values), bool)
    bare = np.zeros(len(labels.values), bool)
    for code, label in enumerate(labels.values):
        if found := re.match(_NAMES_STATISTIC, label):
            stem = found[1]
            bare[code] = stem is None
            # "parse_mean" comes once, after the many rows of "parse".
            derived[code] = rows_by_label[label] == 1 and rows_by_label.get(stem, 0) > 1
    if bare.any() and _are_set_apart(frame, name, labels, bare):
        return np.asarray((derived | bare)[labels.codes])
    return np.asarray(derived[labels.codes])


def _are_set_apart(frame: Frame, name: str, labels: Labels, is_statistic: np.ndarray) -> bool:
    """Whether cells such as "mean" mark summaries, and are not one category among others.

    They do if they are the fewer, and stand among run numbers, or in runs of different statistics
    ("mean", "median", "sd").
    """
    marked = is_statistic[labels.codes]
    rows = np.flatnonzero(marked)
    if len(rows) >= len(marked) / 2:
        return False
    if frame.kind(name) in NUMERIC:
        return True
    starts_pair = marked[:-1] & marked[1:] & (labels.codes[:-1] != labels.codes[1:])
    in_runs = np.append(starts_pair, False) | np.append(False, starts_pair)
    return bool(in_runs[rows].all())


def _have_own_dates(frame: Frame, suspects: np.ndarray) -> np.ndarray:
    """Which rows have a date, if the `suspects` run over several dates and so form a series."""
    dates = next((name for name in frame.columns if frame.kind(name) is Kind.DATE), None)
    if dates is None:
        return np.zeros(len(frame), bool)
    text = frame.text(dates)
    dated = as_mask(pc.not_equal(text, ""))
    if len(text.filter(suspects & dated).unique()) > 1:
        return dated
    return np.zeros(len(frame), bool)
