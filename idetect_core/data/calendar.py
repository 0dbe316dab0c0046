"""The cycles that a series' dates suggest, such as a week or a year.

These are only candidates. Whether the series follows one is decided by the analysis.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.data.timeline import DAY, Timeline

YEAR = 365.2425
"""The days in an average Gregorian year."""
DATES = 366
"""The number of different dates in a year, 29 February included."""
NO_DATE = -1
"""What `dates_of` gives for a row that has no day of the year."""
DAY_IN_MILLISECONDS = 1000 * DAY
"""The length of a day in the unit of `Timeline.numbers`."""
DAYS_IN_WEEK = 7
"""The length of a week in days."""
MONTHS_IN_YEAR = 12
"""The length of a year in months."""
QUARTERS_IN_YEAR = 4
"""The length of a year in quarters."""
SMOOTH = 0.0
"""The `grain` of a cycle that changes smoothly."""


class Season(NamedTuple):
    """One candidate cycle. Its lengths are in typical steps, the median time between rows."""

    name: str
    """An adjective such as "weekly"."""
    period: float
    """The time after which it repeats."""
    grain: float
    """How long its value stays the same, such as a day in a pattern of weekdays; or `SMOOTH`."""


class Calendar(NamedTuple):
    """The rows' times and the candidate cycles, both in the series' typical steps."""

    clock: np.ndarray
    """Each row's time. With dates it is the time on the local clock, from the first midnight."""
    seasons: tuple[Season, ...]
    """The common cycles."""
    rarer: tuple[Season, ...] = ()
    """Cycles that have a name, but that few series follow."""

    @classmethod
    def of(cls, timeline: Timeline) -> "Calendar":
        """The calendar of these times. Without dates it has no cycles."""
        spacing = timeline.spacing
        if spacing.seconds:
            # The length of a day, in typical steps.
            day = DAY / spacing.seconds
            seasons = (
                Season("daily", day, SMOOTH),
                Season("weekly", DAYS_IN_WEEK * day, day),
                Season("yearly", YEAR * day, SMOOTH),
            )
            rarer = (
                Season("weekly", DAYS_IN_WEEK * day, SMOOTH),
                Season("quarterly", YEAR / QUARTERS_IN_YEAR * day, SMOOTH),
                Season("monthly", YEAR / MONTHS_IN_YEAR * day, SMOOTH),
            )
            midnight = np.floor(timeline.numbers[0] / DAY_IN_MILLISECONDS) * DAY_IN_MILLISECONDS
            return cls((timeline.numbers - midnight) / (1000 * spacing.seconds), seasons, rarer)
        # The rows are whole months apart, or have no dates.
        clock = spacing.positions
        if clock is None:
            clock = np.arange(len(timeline.index), dtype=float)
        if not spacing.months:
            return cls(clock, ())
        year = MONTHS_IN_YEAR / spacing.months
        yearly = Season("yearly", year, SMOOTH)
        quarterly = Season("quarterly", year / QUARTERS_IN_YEAR, SMOOTH)
        return cls(clock, (yearly,), (quarterly,))


def dates_of(timeline: Timeline) -> np.ndarray:
    """Each row's day of the year, from 0 to 365; `NO_DATE` if rows are months or have no dates.

    Days are counted as in a leap year, so that a fixed holiday has the same number in every year.
    """
    if not timeline.spacing.seconds:
        return np.full(len(timeline.index), NO_DATE)
    days = (timeline.numbers // DAY_IN_MILLISECONDS).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    months_in_leap_year = np.datetime64("2000-01") + months.astype(int) % MONTHS_IN_YEAR
    days_before_month = months_in_leap_year - np.datetime64("2000-01-01")
    return np.asarray((days_before_month + (days - months)).astype(int))
