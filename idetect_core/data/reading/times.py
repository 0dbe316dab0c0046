"""Convert a column of text to times."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.data.reading.amounts import Convention, parse_numbers
from idetect_core.data.reading.cells import Kind, column_kind, spread
from idetect_core.data.reading.dates import STAMP, YEAR_LAST
from idetect_core.data.reading.days import settle, to_days
from idetect_core.data.reading.frame import is_missing
from idetect_core.data.reading.grid import flags
from idetect_core.data.reading.vocabulary import mentions_date, names_days, names_moment, words

# Hours from UTC. A name that several zones share is right for one of them, and keeps the order.
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2}
_ZONES |= {"mez": 1, "mesz": 2, "eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5}
_ZONES |= {"mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "aest": 10, "aedt": 11}
# 12.2023 and 2023.12 are months, though they read as numbers.
_DOTTED_MONTH = r"^((0?[1-9]|1[0-2])\.(19|20)\d\d|(19|20)\d\d\.(0[1-9]|1[0-2]))$"
_COMPACT_WEEK = r"^(19\d\d|20\d\d)-?([0-4]\d|5[0-3])$"
IN_UTC = "Times were converted to UTC."
_NAT = np.datetime64("NaT", "us")


@dataclass(frozen=True)
class Times:
    """One time a row. Rows that are ``blank`` or ``bad`` hold a placeholder."""

    index: pd.Index
    keys: np.ndarray  # sorts the rows; equal keys are a repeated time
    blank: np.ndarray
    bad: np.ndarray
    periods: np.ndarray | None = None  # only when years, quarters and months are mixed
    dayfirst: bool | None = None
    notes: tuple[str, ...] = ()
    local: np.ndarray | None = None  # the clock as written, if the index was converted to UTC

    def take(self, rows: np.ndarray) -> "Times":
        return replace(
            self,
            index=self.index[rows],
            keys=self.keys[rows],
            blank=self.blank[rows],
            bad=self.bad[rows],
            periods=None if self.periods is None else self.periods[rows],
            local=None if self.local is None else self.local[rows],
        )

    def clock(self, steady: bool = False) -> np.ndarray | None:
        """What the local clock showed; if ``steady``, one that skips and repeats no hour."""
        if not isinstance(self.index, pd.DatetimeIndex):
            years = self.index.to_numpy()
            yearly = years.dtype.kind == "i" and 1000 < years.min() <= years.max() < 2200
            return (years - 1970).astype("M8[Y]").astype("M8[us]") if yearly else None
        if self.local is None or steady:
            return self.index.tz_localize(None).to_numpy() + self.hour_offset
        return self.local

    @property
    def hour_offset(self) -> np.timedelta64:
        """By how much the local hours begin before those of UTC: 30 minutes in India."""
        if self.local is None:
            return np.timedelta64(0, "s")
        return (self.local[0] - self.index[0].to_datetime64()) % np.timedelta64(1, "h")


def parse_times(text: pa.Array, name: str, dayfirst: bool | None, convention: Convention) -> Times:
    absent = is_missing(text)
    blank, text = flags(absent), pc.if_else(absent, None, text)
    filled = text.drop_null()
    kind = column_kind(filled.take(spread(len(filled), 100)).to_pylist())
    if kind is Kind.NUMBER and _all_match(filled, _DOTTED_MONTH):
        return _from_text(pc.replace_substring(text, ".", "-"), blank, dayfirst)
    if "week" in words(name) and _all_match(filled, _COMPACT_WEEK):
        return _from_text(
            pc.replace_substring_regex(text, _COMPACT_WEEK, r"\1-W\2"), blank, dayfirst
        )
    if kind is Kind.NUMBER:
        numbers = parse_numbers(text, name, convention)
        times = _from_numbers(numbers.values, text, name, convention.day_zero)
        if not numbers.bad.any():
            return times
        # Years may stand among quarters, or carry a remark.
        written = _from_text(text, blank, dayfirst)
        if written.bad.sum() < numbers.bad.sum():
            return written
        return replace(times, blank=times.blank & ~numbers.bad, bad=numbers.bad)
    if kind in (Kind.DATE, Kind.QUANTITY):
        return _from_iso(text, blank) or _from_text(text, blank, dayfirst)
    # This includes a clock without a date, which cannot be sorted once it passes midnight.
    return _dated(np.full(len(text), _NAT), blank)


def _all_match(text: pa.Array, pattern: str) -> bool:
    parts = (text[:20], text)
    return all(pc.all(pc.match_substring_regex(part, pattern)).as_py() for part in parts)


def _dated(moments: np.ndarray, blank: np.ndarray, utc: bool = False, note: str = "") -> Times:
    index = pd.DatetimeIndex(moments)
    bad = np.isnat(moments) & ~blank
    index = index.tz_localize("UTC") if utc else index
    return Times(index, moments.view(np.int64), blank, bad, notes=(note,) if note else ())


def _zoned(local: np.ndarray, moments: np.ndarray, blank: np.ndarray) -> Times:
    """``moments`` in UTC, unless the ``local`` times are all midnight and so really dates."""
    local_known, known = local[~np.isnat(local)], moments[~np.isnat(local)]
    if (local_known == known).all():
        return _dated(moments, blank, utc=True)
    if (local_known == local_known.astype("M8[D]")).all():
        return _dated(local, blank)
    return replace(_dated(moments, blank, utc=True, note=IN_UTC), local=local)


def _from_iso(text: pa.Array, blank: np.ndarray) -> Times | None:
    def cast(cells: pa.Array, unit: str, zone: str | None = None) -> np.ndarray:
        # Arrow goes on to the end after a failure, slowly; the first cells usually tell.
        cells[:50].cast(pa.timestamp(unit, zone))
        return cells.cast(pa.timestamp(unit, zone)).to_numpy(zero_copy_only=False)

    for unit in ("us", "ns"):
        for zone in (None, "UTC"):
            try:
                moments = cast(text, unit, zone)
                if zone is None or pc.all(pc.ends_with(text, "Z")).as_py():
                    return _dated(moments, blank, utc=bool(zone))
                local = pc.replace_substring_regex(text, r"(Z|[+-]\d\d(:?\d\d)?)$", "")
                return _zoned(cast(local, unit), moments, blank)
            except pa.ArrowInvalid:
                continue
    return None


def _from_numbers(values: np.ndarray, text: pa.Array, name: str, day_zero: str) -> Times:
    blank = ~np.isfinite(values)
    if blank.all():
        return _dated(np.full(len(values), _NAT), blank)
    values = np.where(blank, values[~blank][0], values)
    low, high = values.min(), values.max()
    whole = bool((values == np.floor(values)).all()) and -9e18 < low <= high < 9e18
    if whole and (moments := compact_dates(values)) is not None:
        return _dated(moments, blank)
    if per_second := unix_scale(low, high):
        if per_second == 10**9 and pc.all(pc.ascii_is_decimal(text)).as_py():
            # Nanoseconds have more digits than a float keeps.
            moments = text.cast(pa.int64()).fill_null(0).to_numpy().view("M8[ns]")
        else:
            moments = np.round(values * (1e6 / per_second)).astype(np.int64).view("M8[us]")
        return _dated(moments, blank, utc=True, note="Times were read as Unix times, in UTC.")
    # Days or weeks may be counted from 1, so under such a name only 1970 to 2050 will do.
    if names_days(name) or (names_moment(name) and not whole and not mentions_date(name)):
        if are_recent_day_numbers(values):
            return from_day_numbers(values, blank, day_zero)
    elif mentions_date(name) and 10_000 <= low <= high < 80_000:
        return from_day_numbers(values, blank, day_zero)
    values = values.astype(np.int64) if whole else values
    return Times(pd.Index(values), values, blank, np.zeros(len(values), bool))


def are_recent_day_numbers(values: np.ndarray) -> bool:
    """Whether all the values are a spreadsheet's numbers for days between 1970 and 2050."""
    return len(values) > 0 and bool(25_569 <= values.min() <= values.max() < 55_000)


def from_day_numbers(values: np.ndarray, blank: np.ndarray, day_zero: str) -> Times:
    """Times to the second, from days since `day_zero`. A fraction of a day is its time."""
    moments = np.datetime64(day_zero, "us") + np.round(values * 86_400).astype("m8[s]")
    return _dated(moments, blank, note="Times were read as spreadsheet day numbers.")


def unix_scale(low: float, high: float) -> int | None:
    """Ticks per second, if the range is Unix times between 1973 and 2100."""
    return next((s for s in (1, 10**3, 10**6, 10**9) if 1e8 * s <= low <= high < 4.1e9 * s), None)


def compact_dates(values: np.ndarray) -> np.ndarray | None:
    """Read whole numbers as 202401, 20240131 and so on down to seconds, if all of them are."""
    for size in (6, 8, 10, 12, 14):
        if 1700 * 10 ** (size - 4) <= values.min() and values.max() < 2101 * 10 ** (size - 4):
            full = values.astype(np.int64) * 10 ** (14 - size)
            month, day, hour, minute, second = (full // 10**n % 100 for n in (8, 6, 4, 2, 0))
            days = to_days(full // 10**10, month, day if size > 6 else 1)
            # Ten digits from 17 on are also the Unix times of recent years.
            if np.isnat(days).any() or (size == 10 and values.min() < 1900e6):
                return None
            if hour.max() <= 24 and max(minute.max(), second.max()) < 60:
                return days.astype("M8[us]") + (hour * 3600 + minute * 60 + second).astype("m8[s]")
    return None


def _from_text(text: pa.Array, blank: np.ndarray, dayfirst: bool | None) -> Times:
    lower = pc.replace_substring(pc.utf8_lower(text), "\u202f", " ")
    if pc.any(pc.match_substring_regex(lower[:20], YEAR_LAST[0])).as_py():
        lower = pc.replace_substring_regex(lower, *YEAR_LAST)
    found = pc.extract_regex(lower, STAMP)
    parts = dict(zip((field.name for field in found.type), found.flatten(), strict=True))
    dates = parts["date"].dictionary_encode()
    if not len(dates.dictionary):
        return _dated(np.full(len(text), _NAT), blank)
    settled = settle(dates.dictionary.to_pylist(), dayfirst)
    codes = dates.indices.fill_null(0).to_numpy()
    days = np.where(flags(dates.is_valid()), settled.days[codes], np.datetime64("NaT", "D"))
    periods = set(settled.periods[~np.isnat(settled.days)])
    if periods == {"year"}:
        years = days.astype("M8[Y]").astype(np.int64) + 1970
        bad = np.isnat(days) & ~blank
        return Times(pd.Index(years), years, blank, bad, notes=tuple(settled.notes))
    local = days.astype("M8[us]") + _time_of_day(parts)
    zones = parts["zone"].fill_null("").dictionary_encode()
    offsets = [_offset(zone) for zone in zones.dictionary.to_pylist()]
    if any(offset is not None for offset in offsets):
        minutes = np.array([offset or 0 for offset in offsets], "m8[m]")
        times = _zoned(local, local - minutes[zones.indices.to_numpy()], blank)
    else:
        times = _dated(local, blank)
    return replace(
        times,
        periods=settled.periods[codes] if len(periods) > 1 else None,
        dayfirst=settled.dayfirst,
        notes=(*times.notes, *settled.notes),
    )


def _time_of_day(parts: dict[str, pa.Array]) -> np.ndarray:
    def number(digits: pa.Array, width: int = 1) -> np.ndarray:
        padded = pc.utf8_slice_codeunits(pc.ascii_rpad(digits.fill_null(""), width, "0"), 0, 6)
        return padded.cast(pa.int64()).to_numpy()

    hour, minute, second = (number(parts[name]) for name in ("hour", "minute", "second"))
    morning, evening = (flags(pc.starts_with(parts["half"], letter)) for letter in "ap")
    hour = np.where(morning | evening, hour % 12 + 12 * evening, hour)
    micros = (hour * 3600 + minute * 60 + second) * 10**6 + number(parts["fraction"], 6)
    valid = (hour <= 24) & (minute < 60) & (second <= 60)
    return np.where(valid, micros.astype("m8[us]"), np.timedelta64("NaT", "us"))


def _offset(zone: str) -> int | None:
    """Minutes from UTC, or None where no known zone is stated."""
    if found := re.search(r"([+-])(\d\d?):?(\d\d)?$", zone):
        return (int(found[2]) * 60 + int(found[3] or 0)) * (1 if found[1] == "+" else -1)
    return _ZONES[zone.strip()] * 60 if zone.strip() in _ZONES else None
