"""The cycles that a series' dates suggest."""

from typing import NamedTuple

import numpy as np

from idetect_core.data.timeline import DAY, Timeline

YEAR = 365.2425
DATES = 366


class Season(NamedTuple):
    name: str
    period: float
    grain: float
    """How long its value stays the same; 0 if it changes smoothly."""


class Calendar(NamedTuple):
    """Lengths are in the series' typical steps."""

    clock: np.ndarray
    """Each row's time. With dates it is wall-clock time, counted from a midnight."""
    seasons: tuple[Season, ...]
    rarer: tuple[Season, ...] = ()
    """Periods that have a name, but that few series follow."""

    @classmethod
    def of(cls, timeline: Timeline) -> "Calendar":
        spacing = timeline.spacing
        if spacing.seconds:
            days, day = timeline.numbers / (1000 * DAY), DAY / spacing.seconds
            seasons = (
                Season("daily", day, 0.0),
                Season("weekly", 7 * day, day),
                Season("yearly", YEAR * day, 0.0),
            )
            rarer = (
                Season("weekly", 7 * day, 0.0),
                Season("quarterly", YEAR / 4 * day, 0.0),
                Season("monthly", YEAR / 12 * day, 0.0),
            )
            start = np.floor(days[0]) * 1000 * DAY
            return cls((timeline.numbers - start) / (1000 * spacing.seconds), seasons, rarer)
        clock = spacing.positions
        if clock is None:
            clock = np.arange(len(timeline.index), dtype=float)
        if not spacing.months:
            return cls(clock, ())
        year = 12 / spacing.months
        return cls(clock, (Season("yearly", year, 0.0),), (Season("quarterly", year / 4, 0.0),))


def dates_of(timeline: Timeline) -> np.ndarray:
    """Each row's date as a day of a leap year, from 0; −1 if the rows have no dates."""
    if not timeline.spacing.seconds:
        return np.full(len(timeline.index), -1)
    days = (timeline.numbers // (1000 * DAY)).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    firsts = np.datetime64("2000-01") + months.astype(int) % 12 - np.datetime64("2000-01-01")
    return np.asarray((firsts + (days - months)).astype(int))
