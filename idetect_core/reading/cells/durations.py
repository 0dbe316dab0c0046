"""Recognise lengths of time, such as 6:01, 1h 30m and PT45S, and convert them to seconds."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.reading.cells.arrays import as_mask, regex_groups

# The patterns expect lower case, and are written for both Python's and Arrow's regular expressions.
_AMOUNT = r"\d{1,12}(?:[.,]\d+)?"
# 6:01, 125:30:00, 1:32.5, and the "2 days 03:00:00" of pandas and PostgreSQL. In the first of
# these, `first` is minutes or hours; with three parts it is hours.
_WITH_COLONS = (
    r"^[-+]?(?:(?P<days>\d{1,6}) ?d(?:ays?)?,? )?"
    r"(?P<first>\d{1,6}):(?P<second>[0-5]\d(?:[.,]\d+)?)(?::(?P<third>[0-5]\d(?:[.,]\d+)?))?"
    r"(?: ?(?:min)?/(?:km|mi))?$"
)
# 1h 30m, 2 min 5 s, 900ms, 6'01" and ISO 8601's PT1H30M.
_WITH_UNITS = (
    r"^[-+]?(?:pt?)?"
    rf"(?:(?P<days>{_AMOUNT}) ?d(?:t|ays?)?,? ?)?"
    rf"(?:(?P<hours>{_AMOUNT}) ?h(?:rs?|ours?)?,? ?)?"
    rf"(?:(?P<minutes>{_AMOUNT}) ?(?:m|mins?|minutes?|'|′),? ?)?"
    rf"""(?:(?P<seconds>{_AMOUNT}) ?(?:s|secs?|seconds?|"|″|''),? ?)?"""
    rf"(?:(?P<milliseconds>{_AMOUNT}) ?ms ?)?"
    rf"(?:(?P<microseconds>{_AMOUNT}) ?[uµμ]s ?)?"
    rf"(?:(?P<nanoseconds>{_AMOUNT}) ?ns)?$"
)
_SECONDS_PER = {
    "days": 86_400,
    "hours": 3600,
    "minutes": 60,
    "seconds": 1,
    "milliseconds": 1e-3,
    "microseconds": 1e-6,
    "nanoseconds": 1e-9,
}
_EITHER_FORM = (re.compile(_WITH_COLONS, re.A), re.compile(_WITH_UNITS, re.A))


def is_duration(cell: str) -> bool:
    """Whether a cell can be read as a length of time. So can a time of day, such as 9:30."""
    text = cell.lower()
    return any(map(str.isdigit, text)) and any(form.match(text) for form in _EITHER_FORM)


def has_two_parts(text: pa.Array) -> bool:
    """Whether no cell is longer than 6:01, which may be minutes or hours and their sixtieths."""
    colons = pc.max(pc.count_substring(text, ":")).as_py()
    return bool(colons == 1)


def to_seconds(text: pa.Array, hours_first: bool) -> np.ndarray:
    """Each cell as a number of seconds, or NaN if it is no duration.

    A cell such as 6:01 is hours and minutes if `hours_first`, and otherwise minutes and seconds.
    """
    lower = pc.utf8_lower(text)
    with_colons = _seconds_from_colons(_numbers_in(lower, _WITH_COLONS), hours_first)
    with_units = _seconds_from_units(_numbers_in(lower, _WITH_UNITS))
    seconds = np.where(np.isnan(with_colons), with_units, with_colons)
    is_zero = as_mask(pc.equal(text, "0"))
    is_negative = as_mask(pc.starts_with(text, "-"))
    return np.select([is_zero, is_negative], [0.0, -seconds], seconds)


def _numbers_in(text: pa.Array, pattern: str) -> dict[str, np.ndarray]:
    """The number in each named group of `pattern`, for each cell; NaN where the group is absent."""
    numbers = {}
    for name, digits in regex_groups(text, pattern).items():
        written = pc.if_else(pc.equal(digits, ""), None, pc.replace_substring(digits, ",", "."))
        numbers[name] = written.cast(pa.float64()).to_numpy(zero_copy_only=False)
    return numbers


def _seconds_from_colons(parts: dict[str, np.ndarray], hours_first: bool) -> np.ndarray:
    """The seconds in cells such as 6:01 and 1:02:03, from their parts."""
    leading = 60 * parts["first"] + parts["second"]
    starts_with_hours = hours_first | ~np.isnan(parts["third"]) | ~np.isnan(parts["days"])
    seconds = np.where(starts_with_hours, 60 * leading + np.nan_to_num(parts["third"]), leading)
    return np.asarray(seconds + _SECONDS_PER["days"] * np.nan_to_num(parts["days"]))


def _seconds_from_units(parts: dict[str, np.ndarray]) -> np.ndarray:
    """The seconds in cells such as 1h 30m, from the amount of each unit."""
    terms = np.array([_SECONDS_PER[unit] * amounts for unit, amounts in parts.items()])
    return np.where(np.isnan(terms).all(axis=0), np.nan, np.nansum(terms, axis=0))
