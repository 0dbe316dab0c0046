"""The rows of one series, with their times and values, while the series is being made."""

from dataclasses import dataclass

import numpy as np

from idetect_core.reading.columns.times import Times


@dataclass(frozen=True)
class Selection:
    """Three things of one length, which are always filtered and sorted together."""

    rows: np.ndarray
    """Positions in the frame."""
    times: Times
    values: np.ndarray
    """NaN where a value is missing; 1 in every row if the rows are counted."""

    def take(self, positions: np.ndarray) -> "Selection":
        """The rows at these positions in the selection, in that order."""
        return Selection(self.rows[positions], self.times.take(positions), self.values[positions])

    def without(self, unwanted: np.ndarray) -> "Selection":
        """The rows that are false in the mask `unwanted`."""
        return self.take(np.flatnonzero(~unwanted))
