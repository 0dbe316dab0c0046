"""Take a frame through the steps that make it ready to give series."""

from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from idetect_core.reading.cells.dates import MONTHS
from idetect_core.reading.cells.kinds import Kind, column_kind, decimal_marks
from idetect_core.reading.cells.vocabulary import is_time_name
from idetect_core.reading.columns.event_time import with_event_time_first
from idetect_core.reading.columns.numbers import Convention
from idetect_core.reading.columns.reshape import melt_months, melt_wide
from idetect_core.reading.columns.roles import Roles, find_roles
from idetect_core.reading.series.converted import ConvertedFrame
from idetect_core.reading.series.groups import find_groups
from idetect_core.reading.series.revising import revise_roles
from idetect_core.reading.tables.frame import Frame
from idetect_core.reading.tables.summaries import without_summary_rows
from idetect_core.reading.tables.totals import tidy_times

# The cells of this many columns are searched for proof of the decimal mark.
_COLUMNS_SEARCHED = 500


class Prepared(NamedTuple):
    """A frame that is ready to give series."""

    main: ConvertedFrame
    by_month: ConvertedFrame | None
    """If it has a row for each year with the months across, also its form with a row per month."""


def prepare(
    frame: Frame, decimal: str | None, delimiter: str | None, dayfirst: bool | None
) -> Prepared:
    """Tidy or reshape a frame, and find its roles and groups.

    `decimal` and `dayfirst` are the user's choices, and `delimiter` is that of the file.
    """
    samples = _samples(frame)
    marks = decimal_marks(
        cell for cells in islice(samples.values(), _COLUMNS_SEARCHED) for cell in cells
    )
    proven = marks.pop() if len(marks) == 1 else frame.decimal
    convention = Convention(decimal, proven, delimiter, day_zero=frame.day_zero)
    if frame.periods and not _first_column_is_time(samples):
        # Eurostat has a backslash in the corner of its tables, and a colon for a missing value.
        from_eurostat = any("\\" in name or ":" in cells for name, cells in samples.items())
        convention = replace(convention, flagged=from_eurostat)
        return Prepared(_with_groups(*melt_wide(frame), convention, dayfirst), by_month=None)
    frame = without_summary_rows(tidy_times(replace(frame, periods={})))
    roles = with_event_time_first(frame, find_roles(frame, _samples(frame), convention), convention)
    main = _with_groups(frame, roles, convention, dayfirst)
    revise_roles(main)
    months = melt_months(frame, main.roles)
    return Prepared(main, _with_groups(*months, convention, dayfirst) if months else None)


def _samples(frame: Frame) -> dict[str, list[str]]:
    return {name: frame.sample(name) for name in frame.columns}


def _with_groups(
    frame: Frame, roles: Roles, convention: Convention, dayfirst: bool | None
) -> ConvertedFrame:
    table = ConvertedFrame(frame, roles, convention, dayfirst)
    table.groups = find_groups(table)
    return table


def _first_column_is_time(samples: dict[str, list[str]]) -> bool:
    """Whether time runs down the table, so that any years in its header only name columns."""
    name, cells = next(iter(samples.items()))
    kind = column_kind(cells)
    are_months = bool(cells) and all(cell.lower() in MONTHS for cell in cells)
    return are_months or kind is Kind.DATE or (kind is Kind.NUMBER and is_time_name(name))
