"""Find the columns of numbers that only say the time again, whatever they are called."""

import numpy as np
import pandas as pd

from idetect_core.reading.cells.dates import unix_ticks_per_second
from idetect_core.reading.columns.days import NUMPY_YEAR_ZERO
from idetect_core.reading.columns.numeric_times import SECONDS_PER_DAY
from idetect_core.reading.columns.times import EARLIEST_YEAR, LATEST_YEAR

FEWEST_ROWS = 8
"""In fewer rows than this, measurements pass for times or counters by chance."""

_SECONDS_PER = {
    "millisecond": 1e-3,
    "second": 1,
    "minute": 60,
    "hour": 3600,
    "day": SECONDS_PER_DAY,
    "week": 7 * SECONDS_PER_DAY,
    "month": 30.437 * SECONDS_PER_DAY,
    "year": 365.25 * SECONDS_PER_DAY,
}
# A Unix time states a date if it is within this many seconds: a day, and room for any time zone.
_SAME_DAY = 2 * SECONDS_PER_DAY
# A decimal year states a time if it is within this many years: one, and room for rounding.
_SAME_YEAR = 1.01


def states_time(values: np.ndarray, index: pd.Index) -> bool:
    """Whether `values` are the times `index`, or finer ones, as decimal years or Unix times."""
    seconds = _seconds_since_1970(index)
    if seconds is None:
        years = index.to_numpy(float)
    else:
        years = NUMPY_YEAR_ZERO + seconds / _SECONDS_PER["year"]
    ticks_per_second = unix_ticks_per_second(values.min(), values.max())
    if seconds is not None and ticks_per_second:
        are_close = np.abs(values / ticks_per_second - seconds).max() < _SAME_DAY
    else:
        are_years = EARLIEST_YEAR < years.min() <= years.max() < LATEST_YEAR
        are_close = are_years and np.abs(values - years).max() < _SAME_YEAR
    steps_in_time_order = np.diff(values[np.lexsort((values, years))])
    return bool(are_close and steps_in_time_order.any() and (steps_in_time_order >= 0).all())


def follows_time(values: np.ndarray, index: pd.Index) -> bool:
    """Whether `values` are the time elapsed in some unit, or a part of the dates `index`."""
    seconds = _seconds_since_1970(index)
    if seconds is None or not np.ptp(values):
        return False
    moments = np.unique(seconds)
    if len(moments) < FEWEST_ROWS:
        return False
    half_a_step = np.median(np.diff(moments)) / 2
    for unit in _SECONDS_PER.values():
        if np.ptp(values - seconds / unit) < half_a_step / unit:
            return True
    # A part may be counted from 0 or from 1.
    differences = (set(values - np.asarray(part, float)) for part in _parts_of(index))
    return any(difference in ({-1}, {0}, {1}) for difference in differences)


def _seconds_since_1970(index: pd.Index) -> np.ndarray | None:
    """None if the times are numbers and not dates."""
    return index.as_unit("us").asi8 / 1e6 if isinstance(index, pd.DatetimeIndex) else None


def _parts_of(dates: pd.DatetimeIndex) -> list[pd.Index]:
    """Every part of the dates for which a table may have a column."""
    yyyymm = 100 * dates.year + dates.month
    yyyymmdd = 100 * yyyymm + dates.day
    hhmm = 100 * dates.hour + dates.minute
    weekday_from_sunday = (dates.day_of_week + 1) % 7
    return [
        dates.year,
        dates.quarter,
        dates.month,
        dates.isocalendar()["week"],
        dates.day_of_year,
        dates.day,
        dates.day_of_week,
        weekday_from_sunday,
        dates.hour,
        dates.minute,
        yyyymm,
        yyyymmdd,
        hhmm,
    ]
