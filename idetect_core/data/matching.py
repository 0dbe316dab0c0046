"""Which row of a newer copy of a series each row of a saved analysis has become.

The newer copy may have more rows at its end, fewer at its start, rows that arrived late, and rows
that were deleted. An export of format 4 holds the time of every row, so `by_times` is exact. For
earlier formats and for series without times, `by_values` compares the rows' digests.
"""

import base64
import zlib
from typing import Any, NamedTuple

import numpy as np

from idetect_core.data.timeline import Timeline

GAP_COST = 2
"""In `by_values`, an added or a removed row costs as much as this many revised values. Above 1,
values that agree by chance, as small counts do, are not enough to suggest a gap."""
MOST_UNEXPLAINED = 0.5
"""`by_values` accepts a match only if it costs at most this share of the differences that there are
when the rows are simply counted back from the end."""
BYTES_PER_TIME = 8
"""The size of a double."""


class _Times(NamedTuple):
    """The rows' times as plain numbers."""

    unit: str
    """Such as "UTC milliseconds". Times can be matched only if their units are the same."""
    numbers: np.ndarray


class RowMatch(NamedTuple):
    """Where the saved rows are in the new data. Each array has an entry for each, by time."""

    rows: np.ndarray
    """Its row in the new data. For a deleted row, the next row that is there. Rows from before
    the start of the new data count back from −1."""
    present: np.ndarray
    """Whether the new data have this row."""

    @classmethod
    def shifted(cls, rows: np.ndarray) -> "RowMatch":
        """The match in which no row is missing, except before the start of the new data."""
        return cls(rows, rows >= 0)

    @property
    def rolled_off(self) -> int:
        """The number of saved rows from before the start of the new data."""
        return int(np.count_nonzero(self.rows < 0))

    @property
    def deleted(self) -> int:
        """The number of saved rows that are missing from within the new data."""
        return int(np.count_nonzero(~self.present)) - self.rolled_off

    def late(self, end: int) -> int:
        """How many of the first `end` new rows lie among the saved rows and are none of them."""
        first = 0 if self.rolled_off else int(self.rows[0])
        return max(end - first - int(np.count_nonzero(self.present)), 0)


def _times(timeline: Timeline) -> _Times | None:
    """The unit of the rows' times, and the times in it. None if the rows have no ordered times."""
    if timeline.numbered or not timeline.ordered:
        return None
    index = timeline.index
    are_durations = index.dtype.kind == "m"
    if are_durations:
        return _Times("seconds", np.asarray(index.total_seconds(), float))
    if not timeline.dated:
        return _Times("number", np.asarray(index, float))
    unit = "local milliseconds"
    if index.tz is not None:
        unit = "UTC milliseconds"
        index = index.tz_convert(None)
    # Whole seconds and their fraction are converted apart, so that the result does not depend on
    # the resolution in which pandas happens to hold the dates.
    moments = np.asarray(index)
    seconds = moments.astype("datetime64[s]")
    milliseconds = (moments - seconds) / np.timedelta64(1, "ms")
    return _Times(unit, 1000 * seconds.astype(float) + milliseconds)


def packed_times(timeline: Timeline) -> dict[str, str] | None:
    """The rows' times for an export, or None if there are none.

    Each time is a double. The differences between the doubles' bit patterns, read as integers,
    are compressed with zlib and written in base 64. That is exact, and short for regular times.
    """
    found = _times(timeline)
    if found is None:
        return None
    unit, times = found
    steps = np.diff(times.astype("<f8").view("<i8"), prepend=0).astype("<i8")
    return {"unit": unit, "steps": base64.b64encode(zlib.compress(steps.tobytes())).decode()}


def _unpacked(text: str, count: int) -> np.ndarray:
    """The `count` times that `packed_times` wrote. Raises ValueError if the text is damaged."""
    most_bytes = BYTES_PER_TIME * max(count, 1)
    try:
        content = zlib.decompressobj().decompress(base64.b64decode(text), most_bytes)
    except zlib.error as error:
        raise ValueError("The saved times are damaged.") from error
    times = np.frombuffer(content, "<i8").cumsum().view(float)
    if len(times) != count or not np.all(np.diff(times) >= 0):
        raise ValueError("The saved times are damaged.")
    return times


def by_times(packed: dict[str, Any] | None, count: int, timeline: Timeline) -> RowMatch | None:
    """Match `count` saved rows by their `packed_times`. None unless both sides have like times.

    Rows that share a time are matched in their order: the first with the first, and so on.
    """
    found = _times(timeline)
    if not packed or found is None or found.unit != packed["unit"]:
        return None
    old = _unpacked(packed["steps"], count)
    new = found.numbers
    # For each saved row, the number of earlier ones with the same time.
    repeat = np.arange(count) - np.searchsorted(old, old)
    rows = np.searchsorted(new, old) + repeat
    after = np.searchsorted(new, old, "right")
    present = rows < after
    rows = np.minimum(rows, after)
    rolled_off = np.count_nonzero(old < new[0])
    rows[:rolled_off] = np.arange(-rolled_off, 0)
    return RowMatch(rows, present)


def _edit_costs(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """At [i, j], the least cost of turning old[:i] into new[:j], by Levenshtein's recursion.

    A revised value costs 1, and an added or removed row GAP_COST. Rows that either series has
    before the other begins cost nothing.
    """
    costs = np.zeros((len(old) + 1, len(new) + 1), np.int16)
    gaps = GAP_COST * np.arange(len(new) + 1)
    for i, digest in enumerate(old, 1):
        above = costs[i - 1]
        best = np.minimum(above[:-1] + (new != digest), above[1:] + GAP_COST)
        # Adding rows: the least of best[k] + GAP_COST × (j − k) over all k up to j.
        costs[i] = np.minimum.accumulate(np.append(0, best) - gaps) + gaps
    return costs


def by_values(old: np.ndarray, new: np.ndarray) -> RowMatch | None:
    """Match two sequences of row digests that end at the same row, with the fewest differences.

    A *digest* is a short hash of a row's value. The result is None unless added and removed rows
    explain much of the difference between the two; see `MOST_UNEXPLAINED`.
    """
    shared = min(len(old), len(new))
    differences = np.count_nonzero(old[len(old) - shared :] != new[len(new) - shared :])
    if not differences:
        return None
    # The table of costs is kept small by looking back at most twice the saved length.
    skipped = max(len(new) - 2 * len(old), 0)
    new = new[skipped:]
    costs = _edit_costs(old, new)
    if costs[-1, -1] > MOST_UNEXPLAINED * differences:
        return None
    rows = np.zeros(len(old), np.int64)
    present = np.zeros(len(old), bool)
    i = len(old)
    j = len(new)
    # Trace the cheapest path back. Each step keeps a row, deletes an old one or adds a new one.
    while i and j:
        if costs[i, j] == costs[i - 1, j - 1] + (old[i - 1] != new[j - 1]):
            i -= 1
            j -= 1
            rows[i] = j
            present[i] = True
        elif costs[i, j] == costs[i - 1, j] + GAP_COST:
            i -= 1
            rows[i] = j
        else:
            j -= 1
    rows[:i] = np.arange(-i, 0)
    return RowMatch(rows + skipped, present)
