"""Find the columns of numbers that only say the time again, whatever they are called."""

import numpy as np
import pandas as pd

from idetect_core.data.reading.times import unix_scale

_DAY = 86_400
# In seconds: from a millisecond to a week, then a month and a year.
_UNITS = np.array([1e-3, 1, 60, 3600, _DAY, 7 * _DAY, 30.437 * _DAY, 365.25 * _DAY])
# In fewer rows, measurements pass for times by chance.
FEWEST = 8


def states_time(values: np.ndarray, index: pd.Index) -> bool:
    """Whether ``values`` are these times, perhaps more finely, as decimal years or Unix times."""
    seconds = _seconds(index)
    years = index.to_numpy(float) if seconds is None else 1970 + seconds / _UNITS[-1]
    if seconds is not None and (scale := unix_scale(values.min(), values.max())):
        close = np.abs(values / scale - seconds).max() < 2 * _DAY
    else:
        close = 1000 < years.min() <= years.max() < 2200 and np.abs(values - years).max() < 1.01
    steps = np.diff(values[np.lexsort((values, years))])
    return bool(close and steps.any() and (steps >= 0).all())


def follows_time(values: np.ndarray, index: pd.Index) -> bool:
    """Whether ``values`` are a part of the date, or the time elapsed in some unit."""
    seconds = _seconds(index)
    if seconds is None or not np.ptp(values) or len(moments := np.unique(seconds)) < FEWEST:
        return False
    slack = np.median(np.diff(moments)) / 2
    if any(np.ptp(values - seconds / unit) < slack / unit for unit in _UNITS):
        return True
    # A part may be counted from 0 or from 1.
    return any(set(values - np.asarray(part, float)) in ({-1}, {0}, {1}) for part in _parts(index))


def _seconds(index: pd.Index) -> np.ndarray | None:
    return index.as_unit("us").asi8 / 1e6 if isinstance(index, pd.DatetimeIndex) else None


def _parts(dates: pd.DatetimeIndex) -> list[pd.Index]:
    months = dates.year * 100 + dates.month
    return [
        *(dates.year, dates.quarter, dates.month, dates.isocalendar()["week"], dates.day_of_year),
        *(dates.day, dates.day_of_week, (dates.day_of_week + 1) % 7, dates.hour, dates.minute),
        *(months, months * 100 + dates.day, dates.hour * 100 + dates.minute),
    ]
