"""Convert a column of text to times."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.reading.cells.arrays import as_mask, matches, regex_groups, sample_positions
from idetect_core.reading.cells.dates import STAMP, YEAR_BEFORE_CLOCK, YEAR_LAST
from idetect_core.reading.cells.kinds import Kind, column_kind, is_missing
from idetect_core.reading.cells.vocabulary import words
from idetect_core.reading.columns.days import NUMPY_YEAR_ZERO, settle_days
from idetect_core.reading.columns.numbers import Convention, parse_numbers
from idetect_core.reading.columns.numeric_times import times_from_numbers
from idetect_core.reading.columns.times import IN_UTC, Times

# Hours from UTC. A name that several zones share is right for one of them, and keeps the order.
_HOURS_FROM_UTC = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1},
    **{"cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3},
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"aest": 10, "aedt": 11},
}
# The kind of a column is judged on this many of its cells.
_CELLS_SAMPLED = 100
# A pattern is tried on this many first cells before the whole column.
_CELLS_MATCHED_FIRST = 20
# Arrow's conversion goes on to the end after a failure, slowly, so this many cells are tried first.
_CELLS_CONVERTED_FIRST = 50
_DIGITS_OF_MICROSECONDS = 6
_HOURS_ON_THE_DIAL = 12
# 24:00 is the end of a day.
_LAST_HOUR = 24
_LAST_MINUTE = 59
# Second 60 is a leap second.
_LAST_SECOND = 60

# 12.2023 and 2023.12 are months, though they read as numbers.
_DOTTED_MONTH = r"^((0?[1-9]|1[0-2])\.(19|20)\d\d|(19|20)\d\d\.(0[1-9]|1[0-2]))$"
# 202405 or 2024-05, which under a name like Week is the fifth week.
_COMPACT_WEEK = r"^(19\d\d|20\d\d)-?([0-4]\d|5[0-3])$"
_ISO_OFFSET = r"(Z|[+-]\d\d(:?\d\d)?)$"


def parse_times(text: pa.Array, name: str, dayfirst: bool | None, convention: Convention) -> Times:
    """The times in the column `name`, as dates or numbers. Cells that are neither are marked bad.

    If `dayfirst` is None and the dates allow both orders of day and month, the user is asked.
    """
    missing = is_missing(text)
    blank = as_mask(missing)
    text = pc.if_else(missing, None, text)
    filled = text.drop_null()
    kind = column_kind(filled.take(sample_positions(len(filled), _CELLS_SAMPLED)).to_pylist())
    if kind is Kind.NUMBER and _all_match(filled, _DOTTED_MONTH):
        return _from_written_dates(pc.replace_substring(text, ".", "-"), blank, dayfirst)
    if "week" in words(name) and _all_match(filled, _COMPACT_WEEK):
        weeks = pc.replace_substring_regex(text, _COMPACT_WEEK, r"\1-W\2")
        return _from_written_dates(weeks, blank, dayfirst)
    if kind is Kind.NUMBER:
        numbers = parse_numbers(text, name, convention)
        times = times_from_numbers(numbers.values, text, name, convention.day_zero)
        if not numbers.bad.any():
            return times
        # Years may stand among quarters, or carry a remark.
        written = _from_written_dates(text, blank, dayfirst)
        if written.bad.sum() < numbers.bad.sum():
            return written
        return replace(times, blank=times.blank & ~numbers.bad, bad=numbers.bad)
    if kind in (Kind.DATE, Kind.QUANTITY):
        return _from_iso(text, blank) or _from_written_dates(text, blank, dayfirst)
    # This includes a clock without a date, which cannot be sorted once it passes midnight.
    return Times.unreadable(blank)


def _all_match(text: pa.Array, pattern: str) -> bool:
    """Whether there are cells, and all of them match. The first few usually settle it."""
    if not len(text) or not matches(text[:_CELLS_MATCHED_FIRST], pattern).all():
        return False
    return bool(matches(text, pattern).all())


def _with_zone(local: np.ndarray, in_utc: np.ndarray, blank: np.ndarray) -> Times:
    """Times in UTC, unless the `local` ones are all midnight and so are really dates."""
    known = ~np.isnat(local)
    if (local[known] == in_utc[known]).all():
        return Times.of_moments(in_utc, blank, utc=True)
    if (local[known] == local[known].astype("M8[D]")).all():
        return Times.of_moments(local, blank)
    return replace(Times.of_moments(in_utc, blank, utc=True, note=IN_UTC), local=local)


def _from_iso(text: pa.Array, blank: np.ndarray) -> Times | None:
    """The times if all are in the form of ISO 8601, which Arrow converts fast; else None."""

    def convert(cells: pa.Array, unit: str, zone: str | None = None) -> np.ndarray:
        cells[:_CELLS_CONVERTED_FIRST].cast(pa.timestamp(unit, zone))
        return cells.cast(pa.timestamp(unit, zone)).to_numpy(zero_copy_only=False)

    for unit in ("us", "ns"):
        for zone in (None, "UTC"):
            try:
                moments = convert(text, unit, zone)
                if zone is None or pc.all(pc.ends_with(text, "Z")).as_py():
                    return Times.of_moments(moments, blank, utc=zone is not None)
                local = convert(pc.replace_substring_regex(text, _ISO_OFFSET, ""), unit)
                return _with_zone(local, moments, blank)
            except pa.ArrowInvalid:
                continue
    return None


def _from_written_dates(text: pa.Array, blank: np.ndarray, dayfirst: bool | None) -> Times:
    """Times in any written form. Each distinct date is read once, apart from its time of day."""
    lower = pc.replace_substring(pc.utf8_lower(text), "\u202f", " ")
    if matches(lower[:_CELLS_MATCHED_FIRST], YEAR_LAST).any():
        lower = pc.replace_substring_regex(lower, YEAR_LAST, YEAR_BEFORE_CLOCK)
    parts = regex_groups(lower, STAMP)
    dates = parts["date"].dictionary_encode()
    if not len(dates.dictionary):
        return Times.unreadable(blank)
    settled = settle_days(dates.dictionary.to_pylist(), dayfirst)
    codes = dates.indices.fill_null(0).to_numpy()
    days = np.where(as_mask(dates.is_valid()), settled.days[codes], np.datetime64("NaT", "D"))
    periods = set(settled.periods[~np.isnat(settled.days)])
    if periods == {"year"}:
        years = days.astype("M8[Y]").astype(np.int64) + NUMPY_YEAR_ZERO
        bad = np.isnat(days) & ~blank
        return Times(pd.Index(years), years, blank, bad, notes=tuple(settled.notes))
    local = days.astype("M8[us]") + _time_of_day(parts)
    zones = parts["zone"].fill_null("").dictionary_encode()
    offsets = [_minutes_from_utc(zone) for zone in zones.dictionary.to_pylist()]
    if any(offset is not None for offset in offsets):
        minutes = np.array([offset or 0 for offset in offsets], "m8[m]")
        times = _with_zone(local, local - minutes[zones.indices.to_numpy()], blank)
    else:
        times = Times.of_moments(local, blank)
    return replace(
        times,
        periods=settled.periods[codes] if len(periods) > 1 else None,
        dayfirst=settled.dayfirst,
        notes=(*times.notes, *settled.notes),
    )


def _time_of_day(parts: dict[str, pa.Array]) -> np.ndarray:
    """The time since midnight from the groups of `STAMP`: 0 if there is none, NaT if invalid."""

    def number(group: str, width: int = 1) -> np.ndarray:
        padded = pc.ascii_rpad(parts[group].fill_null(""), width, "0")
        return (
            pc.utf8_slice_codeunits(padded, 0, _DIGITS_OF_MICROSECONDS).cast(pa.int64()).to_numpy()
        )

    hour = number("hour")
    minute = number("minute")
    second = number("second")
    is_am = as_mask(pc.starts_with(parts["half"], "a"))
    is_pm = as_mask(pc.starts_with(parts["half"], "p"))
    on_the_dial = hour % _HOURS_ON_THE_DIAL
    hour = np.select([is_am, is_pm], [on_the_dial, on_the_dial + _HOURS_ON_THE_DIAL], hour)
    seconds = 3600 * hour + 60 * minute + second
    microseconds = 1_000_000 * seconds + number("fraction", _DIGITS_OF_MICROSECONDS)
    valid = (hour <= _LAST_HOUR) & (minute <= _LAST_MINUTE) & (second <= _LAST_SECOND)
    return np.where(valid, microseconds.astype("m8[us]"), np.timedelta64("NaT", "us"))


def _minutes_from_utc(zone: str) -> int | None:
    """The offset in a zone such as "+01:00" or "cet"; None if no known zone is stated."""
    if found := re.search(r"([+-])(\d\d?):?(\d\d)?$", zone):
        sign, hours, minutes = found.groups()
        size = 60 * int(hours) + int(minutes or 0)
        return size if sign == "+" else -size
    name = zone.strip()
    return 60 * _HOURS_FROM_UTC[name] if name in _HOURS_FROM_UTC else None
