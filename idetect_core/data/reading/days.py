"""Settle what a whole column of written dates means: day or month first, and which century."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from idetect_core.data.reading.dates import Parts, date_among_words, parse_date
from idetect_core.data.reading.wording import DAY_FIRST, MONTH_FIRST, quote
from idetect_core.errors import AmbiguousInputError, InputError, Message


@dataclass(frozen=True)
class Days:
    days: np.ndarray  # NaT where the text is not a date
    periods: np.ndarray  # "year", "quarter", "month" and so on
    dayfirst: bool | None = None
    notes: list[str] = field(default_factory=list)


def settle(texts: list[str], dayfirst: bool | None) -> Days:
    """Read the distinct, lower-case dates of one column, given in file order."""
    parts, notes = _parts(texts)
    periods = np.array([part.period for part in parts])
    year, month, day, short = np.array([part[1:] for part in parts], np.int64).reshape(-1, 4).T
    short = short.astype(bool)
    monthly = periods == "month"
    if monthly.all() and len(texts) > 1 and (month == (year + 1) % 100).all():
        return Days(to_days(year, 1, 1), np.full(len(texts), "year"))  # 2010/11, 2011/12
    if (monthly & short).all() and year.max() <= 31 and (np.diff(month) == 0).sum() * 2 > len(year):
        return Days(to_days(year, 0, 0), periods)  # Jan-01, Jan-02 are days of no stated year
    full = _with_century(year, short)
    days = to_days(full, month, day)
    either = periods == "either"
    if either.any():
        swapped = np.where(either, to_days(full, day, month), days)
        backwards = to_days(_with_century(day, short), month, year)
        example = texts[int(np.argmax(either & (days != swapped)))]
        if dayfirst is None and short.all() and _is_year_first(backwards, days, swapped):
            days = backwards
            notes.append(f"Dates like {quote(example)} were read as year, month, day.")
        else:
            if dayfirst is None:
                dayfirst = _is_day_first(days[either], swapped[either], example, notes)
            else:
                _check_order(texts, dayfirst, days, swapped)
            days = days if dayfirst else swapped
        periods = np.where(either, "day", periods)
    if short.any() and not np.isnat(days).any():
        first, last = (moment.astype("M8[Y]") for moment in (days.min(), days.max()))
        span = first if first == last else f"{first} to {last}"
        notes.append(f"Two-digit years were read as {span}.")
    return Days(days, periods, dayfirst if either.any() else None, notes)


def _parts(texts: list[str]) -> tuple[list[Parts], list[str]]:
    """Among plain dates, words beside a date of the same period are a remark on it."""
    parts = list(map(parse_date, texts))
    periods = {part.period for part in parts if part}
    odd = [place for place, part in enumerate(parts) if not part]
    remarked = []
    for place in odd if 2 * len(odd) <= len(texts) else []:
        if (found := date_among_words(texts[place])) and found.period in periods:
            parts[place] = found
            remarked.append(texts[place])
    notes = [f"Ignored the remark on times like {quote(text)}." for text in remarked[:1]]
    return [part or Parts("", 1, 0, 0) for part in parts], notes


def to_days(year: np.ndarray, month: np.ndarray | int, day: np.ndarray | int) -> np.ndarray:
    """Dates from their parts; NaT where there is no such day."""
    months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + np.asarray(day - 1).astype("m8[D]")
    valid = (year >= 1) & (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)
    return np.where(valid, days, np.datetime64("NaT", "D"))


def _with_century(year: np.ndarray, short: np.ndarray) -> np.ndarray:
    """Keep two-digit years together: the series ends just before the widest gap among them."""
    if not short.any():
        return year
    seen = np.unique(year[short])
    gaps = np.diff(seen, append=seen[0] + 100)
    now = date.today().year
    last = int(seen[gaps.argmax()]) if gaps.max() > 1 else now % 100
    last = now + 20 - (now + 20 - last) % 100
    return np.where(short, last - (last - year) % 100, year)


def _is_year_first(backwards: np.ndarray, *others: np.ndarray) -> bool:
    """Whether 24-01-15, 24-01-16 are days of 2024 rather than one day of 2015 and 2016."""
    if np.isnat(backwards).any():
        return False
    valid = [days for days in others if not np.isnat(days).any()]
    if not valid:
        return True
    # Yearly figures are dated the first or last of a month.
    edges = [
        (days.astype("M8[M]") != (days + step).astype("M8[M]"))
        for days in valid
        for step in np.array([-1, 1], "m8[D]")
    ]
    return not any(edge.all() for edge in edges) and all(
        np.ptp(days) > 5 * np.ptp(backwards) for days in valid
    )


def _is_day_first(days: np.ndarray, swapped: np.ndarray, example: str, notes: list[str]) -> bool:
    failures = int(np.isnat(days).sum()), int(np.isnat(swapped).sum())
    if any(failures):
        return failures[0] <= failures[1]
    # Nobody writes the month first with dots.
    if (days == swapped).all() or "." in example:
        return True
    if _is_monthly(days) != _is_monthly(swapped):
        order = "day" if _is_monthly(days) else "month"
        notes.append(
            Message(
                f"Dates like {quote(example)} were read {order} first, which spaces them evenly; "
                f"{MONTH_FIRST if order == 'day' else DAY_FIRST} overrides that."
            )
        )
        return order == "day"
    one = int(np.argmax(days != swapped))
    first, second = (f"{d.day} {d:%B} {d.year}" for d in (days[one].item(), swapped[one].item()))
    raise AmbiguousInputError(
        f"The date {quote(example)} may be {first} or {second}; "
        f"say which with {DAY_FIRST} or {MONTH_FIRST}.",
        "dayfirst",
        f"Which date is {quote(example)}?",
        [(f"{first} (day first)", True), (f"{second} (month first)", False)],
    )


def _check_order(texts: list[str], dayfirst: bool, days: np.ndarray, swapped: np.ndarray) -> None:
    chosen, other = (days, swapped) if dayfirst else (swapped, days)
    if np.isnat(chosen).any() and not np.isnat(other).any():
        raise InputError(
            f"{quote(texts[int(np.isnat(chosen).argmax())])} is no date in the chosen order of "
            f"day and month; choose {MONTH_FIRST if dayfirst else DAY_FIRST}."
        )


def _is_monthly(days: np.ndarray) -> bool:
    """Evenly spaced months that run into a second year, which twelve days in a row cannot."""
    months = np.unique(days).astype("M8[M]")
    steps = np.diff(months).astype(int)
    years = len(np.unique(months.astype("M8[Y]")))
    return years > 1 and len(steps) > 2 and steps.min() == steps.max() and 0 < steps[0] < 12
