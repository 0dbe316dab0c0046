"""Tell whether a column of cells such as 6:01 holds times of day or durations."""

import re

import numpy as np

from idetect_core.reading.cells import vocabulary
from idetect_core.reading.cells.durations import to_seconds
from idetect_core.reading.cells.kinds import NUMERIC, Kind
from idetect_core.reading.columns.time_parts import is_compact_date, names_clock
from idetect_core.reading.tables.frame import Frame

# The column is judged on this many rows from the top.
_ROWS_JUDGED = 5000
# A day, in seconds. No time of day is later.
_DAY = 86_400
# Once a day, a "Time" that stays under this many seconds (4 hours) is a length, such as a run's.
_LONGEST_ACTIVITY = 14_400
# A clock that orders the rows moves one way in at least this share of its steps. The others are
# the returns to the morning.
_ORDERED_SHARE = 0.75
# A clock with no more different values than this may be a timetable that comes round every day.
_LONGEST_TIMETABLE = 6


def holds_durations(frame: Frame, name: str, kinds: dict[str, Kind]) -> bool:
    """Whether the column `name`, whose cells look like times of day, measures how long things took.

    A time of day says when its row was taken: it orders the rows, or completes their dates.
    """
    if any(re.search(r"[a-z+]", cell, re.I) for cell in frame.sample(name)):
        return False  # It has "pm" or a time zone.
    seconds = to_seconds(frame.text(name)[:_ROWS_JUDGED], hours_first=True)
    seconds = seconds[~np.isnan(seconds)]
    if len(seconds) <= 1 or vocabulary.names_time_of_day(name):
        return False
    dates = _date_column(frame, kinds)
    if dates is None:
        if _completes_date_parts(frame, name, seconds):
            return False
        return not _orders_rows(seconds) or _is_only_measure(frame, name, kinds)
    if vocabulary.names_duration(name) or seconds.max() > _DAY:
        return True
    if any(":" in cell for cell in frame.sample(dates)):
        return not _orders_rows(seconds)
    first_dates = frame.text(dates)[:_ROWS_JUDGED]
    if len(first_dates.unique()) < len(first_dates):
        return not (names_clock(frame, name) or _orders_rows(seconds))
    if not names_clock(frame, name):
        return True
    nothing_else = not any(kind in NUMERIC for other, kind in kinds.items() if other != dates)
    is_short = seconds.max() < _LONGEST_ACTIVITY or vocabulary.is_value_name(name)
    return bool(np.ptp(seconds) > 0 and (is_short or nothing_else))


def _date_column(frame: Frame, kinds: dict[str, Kind]) -> str | None:
    """The first column of whole dates, such as 2024-01-31, 20240131 or a spreadsheet's 45322."""
    for name, kind in kinds.items():
        if kind is Kind.DATE:
            return name
        is_named = vocabulary.mentions_date(name) or vocabulary.names_moment(name)
        if kind is Kind.NUMBER and (is_named or is_compact_date(frame.sample(name))):
            return name
    return None


def _completes_date_parts(frame: Frame, name: str, seconds: np.ndarray) -> bool:
    """Whether the column can be the clock that goes with columns such as Year, Month and Day."""
    has_days = any(vocabulary.date_part(other) in ("day", "yearday") for other in frame.columns)
    could_be_clock = names_clock(frame, name) and seconds.max() <= _DAY
    return bool(has_days and could_be_clock and not vocabulary.names_duration(name))


def _is_only_measure(frame: Frame, name: str, kinds: dict[str, Kind]) -> bool:
    """Whether the column is what was measured, since the only numbers are years or run numbers."""
    numeric = [other for other, kind in kinds.items() if kind in NUMERIC]
    if not numeric:
        return vocabulary.names_duration(name)
    return all(vocabulary.names_turn(other) for other in numeric)


def _orders_rows(seconds: np.ndarray) -> bool:
    """Whether the clock mostly runs one way, or goes round a few fixed times."""
    # From 23:59 to 00:01 is a step forward.
    steps = (np.diff(seconds) + _DAY / 2) % _DAY - _DAY / 2
    forward, backward = (steps > 0).sum(), (steps < 0).sum()
    if max(forward, backward) >= _ORDERED_SHARE * (forward + backward):
        return True
    period = len(np.unique(seconds))
    comes_round = np.array_equal(seconds[period:], seconds[:-period])
    return period <= _LONGEST_TIMETABLE and len(seconds) > period and comes_round
