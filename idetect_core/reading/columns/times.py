"""The times of a frame's rows, once they are converted."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from idetect_core.reading.columns.days import NUMPY_YEAR_ZERO

IN_UTC = "Times were converted to UTC."
"""The note on times that had an offset."""
EARLIEST_YEAR = 1000
"""Numbers that serve as times are years if they lie above this, and below `LATEST_YEAR`."""
LATEST_YEAR = 2200
"""The year below which numbers that serve as times are years."""


@dataclass(frozen=True)
class Times:
    """One time for each row. Rows that are `blank` or `bad` hold a placeholder."""

    index: pd.Index
    """Dates or numbers, as the series will have them."""
    keys: np.ndarray
    """Numbers that sort the rows. Rows with equal keys have the same time."""
    blank: np.ndarray
    """Which rows have no time."""
    bad: np.ndarray
    """Which rows have something that could not be read as a time."""
    periods: np.ndarray | None = None
    """If years, quarters and months are mixed, which of these each row is."""
    dayfirst: bool | None = None
    """The order in which day and month were read, if the text left that open."""
    notes: tuple[str, ...] = ()
    local: np.ndarray | None = None
    """The times as they were written, if the index was converted to UTC."""

    @classmethod
    def of_moments(
        cls, moments: np.ndarray, blank: np.ndarray, utc: bool = False, note: str = ""
    ) -> "Times":
        """From numpy's dates, with NaT in the rows that are `blank` or could not be read."""
        index = pd.DatetimeIndex(moments)
        return cls(
            index=index.tz_localize("UTC") if utc else index,
            keys=moments.view(np.int64),
            blank=blank,
            bad=np.isnat(moments) & ~blank,
            notes=(note,) if note else (),
        )

    @classmethod
    def unreadable(cls, blank: np.ndarray) -> "Times":
        """Every row that is not `blank` is bad."""
        return cls.of_moments(np.full(len(blank), np.datetime64("NaT", "us")), blank)

    @property
    def are_dates(self) -> bool:
        return isinstance(self.index, pd.DatetimeIndex)

    @property
    def usable(self) -> np.ndarray:
        """Which rows have a time."""
        return ~self.blank & ~self.bad

    def take(self, rows: np.ndarray) -> "Times":
        """The times of the rows at these positions."""
        return replace(
            self,
            index=self.index[rows],
            keys=self.keys[rows],
            blank=self.blank[rows],
            bad=self.bad[rows],
            periods=None if self.periods is None else self.periods[rows],
            local=None if self.local is None else self.local[rows],
        )

    def wall_clock(self, steady: bool = False) -> np.ndarray | None:
        """What the local clock showed, as numpy's dates; None for numbers other than years.

        A `steady` clock has the local minutes but no summer time, so it skips and repeats no hour.
        """
        if not self.are_dates:
            years = self.index.to_numpy()
            if years.dtype.kind == "i" and EARLIEST_YEAR < years.min() <= years.max() < LATEST_YEAR:
                return (years - NUMPY_YEAR_ZERO).astype("M8[Y]").astype("M8[us]")
            return None
        if self.local is None or steady:
            return self.index.tz_localize(None).to_numpy() + self.hour_offset
        return self.local

    @property
    def hour_offset(self) -> np.timedelta64:
        """By how much the local hours begin before those of UTC: 30 minutes in India."""
        if self.local is None:
            return np.timedelta64(0, "s")
        return (self.local[0] - self.index[0].to_datetime64()) % np.timedelta64(1, "h")
