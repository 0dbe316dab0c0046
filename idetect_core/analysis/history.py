"""What was done to an analysis after detection: the user's edits, and an update to more rows.

Change-points count rows in time order.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

LEEWAY = 3
"""Two changes may be the same if their intervals come within this many rows of each other."""
LEEWAY_SHARE = 0.01
"""The leeway is this share of the series' length, where that is more than `LEEWAY` rows."""
NEIGHBOURS = 2
"""A new change is compared with so many of the old ones on each side of it."""
NO_PARTNER = -1
"""Stands for the index of the old change that a new one is, where there is none."""


class Edit(NamedTuple):
    """One call of `Result.edit`, or all the edits that were carried over from another answer."""

    slider_count: int | None
    """The count that the slider had been moved to, if it had."""
    add: tuple[int, ...]
    """The change-points that were added."""
    remove: tuple[int, ...]
    """The change-points that were removed, whether detected or the user's own."""
    refused: tuple[int, ...]
    """The detected changes that the user did away with, here or by the slider just before."""
    waiting: tuple[int, ...] = ()
    """The user's own changes for which this answer has no room, as outside the analysed range."""


def own_points(edits: tuple[Edit, ...]) -> set[int]:
    """The change-points that the user has added and not removed, with those that are waiting."""
    points = set[int]()
    for edit in edits:
        points -= set(edit.remove)
        points |= {*edit.add, *edit.waiting}
    return points


class Change(NamedTuple):
    """As much of a change as it takes to know it again."""

    point: int
    """The change-point."""
    low: int
    """The earliest change-point at which it may lie."""
    high: int
    """The latest."""
    kind: str = ""
    """The name of what changes, such as "spread"; empty if it matches a change of any kind."""
    direction: int = 0
    """The sign of its size; 0 if it is the same change whichever way it goes."""


class Earlier(NamedTuple):
    """The analysis that this one is an update of."""

    changes: tuple[Change, ...]
    """Its changes, with their change-points counted in the rows of the new data."""
    remarks: tuple[str, ...]
    """Sentences on how the new data differ from the old."""
    seen: int = 0
    """How many rows of the new data it had already, counted up to the first that was revised."""
    moves: tuple[tuple[str, ...], ...] = ()
    """For an analysis of many columns together: at each change, the columns that moved. Each is
    its name, with the sign of its move in front."""
    added: int = 0
    """How many rows of the new data are later than its last row."""


def _alike(old: Change, new: Change) -> bool:
    """Whether two nearby changes are of kinds and directions that could be the same change.

    A jump may come to be read as a bend, but a rise never as a fall, nor a change of the mean as
    one of the spread or of a cycle. An old change without a kind is like any new one. So is an old
    change without a direction, if the new one has the same change-point.
    """
    matches_any_kind = not old.kind
    stays_without_direction = old.point == new.point and not old.direction
    if matches_any_kind or stays_without_direction:
        return True
    if "cycle" in (old.kind, new.kind):
        return old.kind == new.kind
    return (old.kind == "spread") == (new.kind == "spread") and old.direction == new.direction


def partners(
    old: tuple[Change, ...],
    new: tuple[Change, ...],
    length: int,
    alike: Callable[[int, int], bool] | None = None,
) -> np.ndarray:
    """For each new change, the index of the old change that it is, or `NO_PARTNER`.

    Both lists are in time order, and the series has `length` rows. Two changes can be paired if
    the gap between their intervals is at most max(`LEEWAY`, `LEEWAY_SHARE` × length) rows, and they
    are alike in kind and direction. The nearest pairs are made first, and no change is paired
    twice. `alike(old index, new index)` replaces the test of likeness.
    """
    leeway = max(LEEWAY, LEEWAY_SHARE * length)
    following = np.searchsorted([each.point for each in old], [each.point for each in new])
    pairs = []
    for j, change in enumerate(new):
        for i in range(max(following[j] - NEIGHBOURS, 0), min(following[j] + NEIGHBOURS, len(old))):
            gap = max(old[i].low - change.high, change.low - old[i].high)
            if gap <= leeway and (alike(i, j) if alike else _alike(old[i], change)):
                pairs.append((abs(old[i].point - change.point), i, j))

    partner = np.full(len(new), NO_PARTNER)
    taken = set[int]()
    for _distance, i, j in sorted(pairs):
        if partner[j] == NO_PARTNER and i not in taken:
            partner[j] = i
            taken.add(i)
    return partner
