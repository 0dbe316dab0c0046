"""Settle what a whole column of written dates means: day or month first, and which century."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from idetect_core.errors import AmbiguousInputError, InputError, Message
from idetect_core.reading.cells.dates import (
    DAY_OR_MONTH_FIRST,
    DateParts,
    date_among_words,
    parse_date,
)
from idetect_core.reading.wording import DAY_FIRST, MONTH_FIRST, quote

NUMPY_YEAR_ZERO = 1970
"""The year from which numpy counts its dates."""

_MONTHS_IN_A_YEAR = 12
_DAYS_IN_A_LONG_MONTH = 31
_YEARS_IN_A_CENTURY = 100
# A two-digit year lies at most this many years from now, which leaves room for forecasts.
_MOST_YEARS_AHEAD = 20
# 24-01-15 is read year first if every other order spreads the dates over this many times as long.
_FAR_LONGER = 5
# It takes this many dates to show that months are evenly spaced.
_FEWEST_EVEN_MONTHS = 4
# Stands for a text that is no date: its month and day do not exist.
_NO_DATE = DateParts("", year=1, month=0, day=0)


@dataclass(frozen=True)
class Days:
    """A day for each of some texts."""

    days: np.ndarray
    """The day, or the first day of a longer period; NaT where the text is not a date."""
    periods: np.ndarray
    """What each text names: "day", "month", "year" and so on."""
    dayfirst: bool | None = None
    """The order in which day and month were read, if the texts left that open."""
    notes: list[str] = field(default_factory=list)


def settle_days(texts: list[str], dayfirst: bool | None) -> Days:
    """Read the distinct, lower-case dates of one column, given in file order.

    `dayfirst` is the user's choice. If it is None and the dates allow both orders, they are asked.
    """
    parts, notes = _parts_of(texts)
    periods = np.array([part.period for part in parts])
    year = np.array([part.year for part in parts], np.int64)
    month = np.array([part.month for part in parts], np.int64)
    day = np.array([part.day for part in parts], np.int64)
    short = np.array([part.short_year for part in parts], bool)
    if (periods == "month").all():
        if len(texts) > 1 and (month == (year + 1) % _YEARS_IN_A_CENTURY).all():
            # 2010/11 and 2011/12 are fiscal years.
            return Days(to_days(year, 1, 1), np.full(len(texts), "year"))
        months_repeat = (np.diff(month) == 0).sum() > len(month) / 2
        if short.all() and year.max() <= _DAYS_IN_A_LONG_MONTH and months_repeat:
            # Jan-01 and Jan-02 are days of no stated year.
            return Days(np.full(len(texts), np.datetime64("NaT", "D")), periods)
    full_year = _with_century(year, short)
    days = to_days(full_year, month, day)
    order_is_open = periods == DAY_OR_MONTH_FIRST
    if order_is_open.any():
        month_first = np.where(order_is_open, to_days(full_year, day, month), days)
        year_first = to_days(_with_century(day, short), month, year)
        example = texts[int(np.argmax(order_is_open & (days != month_first)))]
        if dayfirst is None and short.all() and _is_year_first(year_first, days, month_first):
            days = year_first
            notes.append(f"Dates like {quote(example)} were read as year, month, day.")
        else:
            if dayfirst is None:
                dayfirst = _is_day_first(
                    days[order_is_open], month_first[order_is_open], example, notes
                )
            else:
                _check_chosen_order(texts, dayfirst, days, month_first)
            days = days if dayfirst else month_first
        periods = np.where(order_is_open, "day", periods)
    if short.any() and not np.isnat(days).any():
        first = days.min().astype("M8[Y]")
        last = days.max().astype("M8[Y]")
        span = first if first == last else f"{first} to {last}"
        notes.append(f"Two-digit years were read as {span}.")
    return Days(days, periods, dayfirst if order_is_open.any() else None, notes)


def _parts_of(texts: list[str]) -> tuple[list[DateParts], list[str]]:
    """The parts of each date, and a note if any had a remark.

    Where most texts are plain dates, words beside a date of the same period are a remark on it.
    """
    parts = list(map(parse_date, texts))
    periods = {part.period for part in parts if part}
    unread = [place for place, part in enumerate(parts) if not part]
    notes: list[str] = []
    if len(unread) <= len(texts) / 2:
        for place in unread:
            found = date_among_words(texts[place])
            if found and found.period in periods:
                parts[place] = found
                notes = notes or [f"Ignored the remark on times like {quote(texts[place])}."]
    return [part or _NO_DATE for part in parts], notes


def to_days(year: np.ndarray, month: np.ndarray | int, day: np.ndarray | int) -> np.ndarray:
    """Dates from their parts; NaT where there is no such day."""
    months = ((year - NUMPY_YEAR_ZERO) * _MONTHS_IN_A_YEAR + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + np.asarray(day - 1).astype("m8[D]")
    month_exists = (year >= 1) & (month >= 1) & (month <= _MONTHS_IN_A_YEAR)
    day_exists = days.astype("M8[M]") == months
    return np.where(month_exists & day_exists, days, np.datetime64("NaT", "D"))


def _with_century(year: np.ndarray, short: np.ndarray) -> np.ndarray:
    """The years in full, where `short` says that they have two digits.

    They are kept together: on a dial of 100 years, the series ends just before their widest gap.
    """
    if not short.any():
        return year
    seen = np.unique(year[short])
    gaps = np.diff(seen, append=seen[0] + _YEARS_IN_A_CENTURY)
    now = date.today().year
    last_digits = int(seen[gaps.argmax()]) if gaps.max() > 1 else now % _YEARS_IN_A_CENTURY
    last_year = _latest_year_with(last_digits, up_to=now + _MOST_YEARS_AHEAD)
    return np.where(short, _latest_year_with(year, up_to=last_year), year)


def _latest_year_with(digits: np.ndarray | int, up_to: np.ndarray | int) -> np.ndarray | int:
    """The latest year, no later than `up_to`, that ends in these two digits."""
    return up_to - (up_to - digits) % _YEARS_IN_A_CENTURY


def _is_year_first(year_first: np.ndarray, *other_orders: np.ndarray) -> bool:
    """Whether 24-01-15, 24-01-16 are days of 2024, rather than one day of 2015 and of 2016."""
    if np.isnat(year_first).any():
        return False
    valid_orders = [days for days in other_orders if not np.isnat(days).any()]
    # Yearly figures are dated the first or the last of a month.
    if any(map(are_at_edge_of_month, valid_orders)):
        return False
    return all(np.ptp(days) > _FAR_LONGER * np.ptp(year_first) for days in valid_orders)


def are_at_edge_of_month(days: np.ndarray) -> bool:
    """Whether all the days are the first of their month, or all are the last."""
    next_days = days + np.timedelta64(1, "D")
    return any((each.astype("M8[M]") == each).all() for each in (days, next_days))


def _is_day_first(
    day_first: np.ndarray, month_first: np.ndarray, example: str, notes: list[str]
) -> bool:
    """Which of two readings of the same dates is meant, or a question. A guess adds to `notes`."""
    invalid_day_first = int(np.isnat(day_first).sum())
    invalid_month_first = int(np.isnat(month_first).sum())
    if invalid_day_first or invalid_month_first:
        return invalid_day_first <= invalid_month_first
    # Nobody writes the month first with dots.
    if (day_first == month_first).all() or "." in example:
        return True
    is_even_day_first = _are_even_months(day_first)
    if is_even_day_first != _are_even_months(month_first):
        order, override = ("day", MONTH_FIRST) if is_even_day_first else ("month", DAY_FIRST)
        notes.append(
            Message(
                f"Dates like {quote(example)} were read {order} first, which spaces them evenly; "
                f"{override} overrides that."
            )
        )
        return is_even_day_first
    differing = int(np.argmax(day_first != month_first))
    one = _in_words(day_first[differing].item())
    other = _in_words(month_first[differing].item())
    raise AmbiguousInputError(
        f"The date {quote(example)} may be {one} or {other}; "
        f"say which with {DAY_FIRST} or {MONTH_FIRST}.",
        "dayfirst",
        f"Which date is {quote(example)}?",
        [(f"{one} (day first)", True), (f"{other} (month first)", False)],
    )


def _in_words(day: date) -> str:
    return f"{day.day} {day:%B} {day.year}"


def _check_chosen_order(
    texts: list[str], dayfirst: bool, day_first: np.ndarray, month_first: np.ndarray
) -> None:
    """Refuse the user's order of day and month if only the other makes every text a date."""
    chosen, other = (day_first, month_first) if dayfirst else (month_first, day_first)
    if np.isnat(chosen).any() and not np.isnat(other).any():
        raise InputError(
            f"{quote(texts[int(np.isnat(chosen).argmax())])} is no date in the chosen order of "
            f"day and month; choose {MONTH_FIRST if dayfirst else DAY_FIRST}."
        )


def _are_even_months(days: np.ndarray) -> bool:
    """Whether the dates are evenly spaced months that run into a second year.

    Twelve days in a row, with day and month swapped, are evenly spaced too, but within one year.
    """
    months = np.unique(days).astype("M8[M]")
    if len(months) < _FEWEST_EVEN_MONTHS or len(np.unique(months.astype("M8[Y]"))) == 1:
        return False
    steps = np.diff(months).astype(int)
    return bool(steps.min() == steps.max() and 0 < steps[0] < _MONTHS_IN_A_YEAR)
