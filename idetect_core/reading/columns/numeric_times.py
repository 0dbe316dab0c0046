"""Read times that are written as numbers: 20240131, Unix times, day numbers, or just numbers."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.reading.cells.dates import unix_ticks_per_second
from idetect_core.reading.cells.vocabulary import mentions_date, names_days, names_moment
from idetect_core.reading.columns.days import to_days
from idetect_core.reading.columns.times import Times

SECONDS_PER_DAY = 86_400

# Whole numbers of less than this size fit a 64-bit integer.
_LARGEST_INTEGER = 9e18
_NANOSECONDS_PER_SECOND = 10**9
_MICROSECONDS_PER_SECOND = 1e6
# A spreadsheet's numbers for the days from 1970 to 2050.
_RECENT_DAY_NUMBERS = range(25_569, 55_000)
# Its numbers for the days from 1927 to 2119, which are believed only under a name like Date.
_PLAUSIBLE_DAY_NUMBERS = range(10_000, 80_000)

# The years with which a compact date may begin.
_COMPACT_YEARS = range(1700, 2101)
# A compact date has the four digits of its year, and two more for each of these that it gives.
_COMPACT_PARTS = ("month", "day", "hour", "minute", "second")
# Ten digits that begin with 17 or 18 are also the Unix times of recent years, and count as those.
_FIRST_YEAR_WITH_HOURS = 1900
_LAST_HOUR = 24
_LAST_MINUTE_OR_SECOND = 59


def times_from_numbers(values: np.ndarray, text: pa.Array, name: str, day_zero: str) -> Times:
    """The times of the column `name`, whose cells are `text` and read as the numbers `values`."""
    blank = ~np.isfinite(values)
    if blank.all():
        return Times.unreadable(blank)
    values = np.where(blank, values[~blank][0], values)
    are_whole = bool((values == np.floor(values)).all()) and np.abs(values).max() < _LARGEST_INTEGER
    if are_whole and (moments := compact_dates(values)) is not None:
        return Times.of_moments(moments, blank)
    if ticks_per_second := unix_ticks_per_second(values.min(), values.max()):
        moments = _from_unix(values, text, ticks_per_second)
        return Times.of_moments(
            moments, blank, utc=True, note="Times were read as Unix times, in UTC."
        )
    if _are_day_numbers(values, name, are_whole):
        return times_from_day_numbers(values, blank, day_zero)
    if are_whole:
        values = values.astype(np.int64)
    return Times(pd.Index(values), values, blank, bad=np.zeros(len(values), bool))


def _from_unix(values: np.ndarray, text: pa.Array, ticks_per_second: int) -> np.ndarray:
    """Numpy's dates from Unix times. Nanoseconds come from the `text`: a float lacks the digits."""
    if ticks_per_second == _NANOSECONDS_PER_SECOND and pc.all(pc.ascii_is_decimal(text)).as_py():
        return text.cast(pa.int64()).fill_null(0).to_numpy().view("M8[ns]")
    microseconds = np.round(values * (_MICROSECONDS_PER_SECOND / ticks_per_second))
    return microseconds.astype(np.int64).view("M8[us]")


def _lie_in(values: np.ndarray, span: range) -> bool:
    return len(values) > 0 and bool(span.start <= values.min() <= values.max() < span.stop)


def _are_day_numbers(values: np.ndarray, name: str, are_whole: bool) -> bool:
    """Whether the numbers' size and their column's name show them to be a spreadsheet's days."""
    if names_days(name):
        # Days or weeks may also be counted from 1, so only recent dates are believed.
        return are_recent_day_numbers(values)
    if mentions_date(name):
        return _lie_in(values, _PLAUSIBLE_DAY_NUMBERS)
    return names_moment(name) and not are_whole and are_recent_day_numbers(values)


def are_recent_day_numbers(values: np.ndarray) -> bool:
    """Whether all the values are a spreadsheet's numbers for days between 1970 and 2050."""
    return _lie_in(values, _RECENT_DAY_NUMBERS)


def times_from_day_numbers(values: np.ndarray, blank: np.ndarray, day_zero: str) -> Times:
    """Times to the second, from days since `day_zero`. A fraction of a day is its time."""
    moments = np.datetime64(day_zero, "us") + np.round(values * SECONDS_PER_DAY).astype("m8[s]")
    return Times.of_moments(moments, blank, note="Times were read as spreadsheet day numbers.")


def compact_dates(values: np.ndarray) -> np.ndarray | None:
    """Whole numbers read as 202401, 20240131 and so on down to seconds; None unless all are so."""
    for parts_given in range(1, len(_COMPACT_PARTS) + 1):
        one_year = 100**parts_given
        if _lie_in(values, range(_COMPACT_YEARS.start * one_year, _COMPACT_YEARS.stop * one_year)):
            return _from_compact(values.astype(np.int64), _COMPACT_PARTS[:parts_given])
    return None


def _from_compact(numbers: np.ndarray, given: tuple[str, ...]) -> np.ndarray | None:
    """Dates from a year's digits followed by two for each `given` part; None if one is invalid."""
    parts = {part: np.zeros_like(numbers) for part in _COMPACT_PARTS}
    parts["day"] = np.ones_like(numbers)
    years = numbers
    for part in reversed(given):
        years, parts[part] = np.divmod(years, 100)
    days = to_days(years, parts["month"], parts["day"])
    if np.isnat(days).any() or (given[-1] == "hour" and years.min() < _FIRST_YEAR_WITH_HOURS):
        return None
    last_sixtieth = max(parts["minute"].max(), parts["second"].max())
    if parts["hour"].max() > _LAST_HOUR or last_sixtieth > _LAST_MINUTE_OR_SECOND:
        return None
    seconds = 3600 * parts["hour"] + 60 * parts["minute"] + parts["second"]
    return days.astype("M8[us]") + seconds.astype("m8[s]")
