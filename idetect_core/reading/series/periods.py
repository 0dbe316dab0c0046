"""Hours, days, weeks and longer periods, and the number by which each period is known."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class Period(NamedTuple):
    """A length of the calendar, in one of numpy's units of time."""

    unit: str
    size: int
    """How many of those units it lasts."""
    origin: int = 0
    """Where period number 0 begins, in those units from the start of 1970."""


PERIODS = {
    "hour": Period("M8[h]", 1),
    "day": Period("M8[D]", 1),
    # Weeks begin on Monday, and 1970 began three days after one.
    "week": Period("M8[D]", 7, origin=-3),
    "month": Period("M8[M]", 1),
    "quarter": Period("M8[M]", 3),
    "year": Period("M8[M]", 12),
}
"""The values of ``every``, from the shortest to the longest."""

_NAME_FORMATS = {
    "hour": "%Y-%m-%d %H:00",
    "day": "%Y-%m-%d",
    "week": "the week of %Y-%m-%d",
    "month": "%Y-%m",
    "quarter": "%Y Q{quarter}",
    "year": "%Y",
}


def period_numbers(moments: np.ndarray, every: str) -> np.ndarray:
    """The number of the period that each moment falls in. Consecutive periods differ by one."""
    period = PERIODS[every]
    return (moments.astype(period.unit).view(np.int64) - period.origin) // period.size


def period_starts(numbers: np.ndarray, every: str) -> np.ndarray:
    """The moment at which each of the periods with these numbers begins."""
    period = PERIODS[every]
    return (numbers * period.size + period.origin).astype(period.unit).astype("M8[us]")


def period_name(number: int, every: str) -> str:
    """A period as a note names it: "2024-03" or "the week of 2024-03-11"."""
    start = pd.Timestamp(period_starts(np.array([number]), every)[0])
    return start.strftime(_NAME_FORMATS[every].format(quarter=start.quarter))
