"""The Isolate-Detect scan (Anastasiou & Fryzlewicz, 2022).

Intervals grow in turn from the left end and from the right end of the stretch that is still to be
searched. The first interval whose largest contrast passes the threshold ζ gives a change-point, and
the stretch is cut there. As the intervals grow in small steps, that one most likely holds a single
change: the change is isolated before it is detected.

Most intervals need no search. A gain is a squared contrast. Compare an interval with the last one
on its side that was searched:

- A split among the new values gains at most their squared errors under the old fit, the *misfit*.
- An older split gains at most what it did then, plus the squared distance between the new values'
  own fit and the old fit.

While both bounds are under ζ², the interval holds no detection.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.engine.search import best_split
from idetect_core.engine.signal import Signal, View, point, time_at, view, weight_at
from idetect_core.jit import inlined, kernel
from idetect_core.models.base import Summary, distance, expand, merge


class Interval(NamedTuple):
    """One interval ``[start, end)`` that the scan examined."""

    start: int
    end: int
    rightward: bool
    """Whether it grew to the right, from the left end of the stretch."""
    change_point: int
    """The change-point that it gave, or 0."""


class ScanRules(NamedTuple):
    """The settings of one scan."""

    step: int
    """λ, the number of values by which an interval grows."""
    threshold: float
    """ζ, which a contrast must pass, in the units of the values."""
    lookahead: int
    """The fewest values between a detection and the growing end of its interval."""
    restart_at_detection: bool
    """Whether the scan goes on from a detection, or else from the growing end of its interval."""


def scan_rules(signal: Signal, step: int, zeta: float, lookahead: int, restart: bool) -> ScanRules:
    """These settings, with the step cut to the series' length and ζ raised above rounding error."""
    step = min(max(step, 1), len(signal.values))
    return ScanRules(step, max(zeta, signal.negligible**0.5), lookahead, restart)


Side = tuple[Summary, Summary, float, float]
"""The state of the interval that grows from one end. It holds the summary of the interval as it was
last searched, the summary of the values added since, their misfit, and a ceiling on the gains at
that search.
"""


@inlined
def _grow(signal: View, side: Side, start: int, end: int) -> Side:
    """The state of a side after the values ``[start, end)`` are added to its interval."""
    searched, new, misfit, ceiling = side
    for i in range(start, end):
        new = merge(new, point(signal, i))
        error = signal.values[i] - expand(searched, time_at(signal, i))[0]
        misfit += weight_at(signal, i) * error * error
    return searched, new, misfit, ceiling


@kernel
def _scan(
    arrays: Signal, rules: ScanRules, start: int, end: int, found: np.ndarray, record: np.ndarray
) -> tuple[int, int]:
    """Scan ``[start, end)``, and return the numbers of detections and of examined intervals.

    The detections are written to the front of `found`, sorted. Each interval is written to a row of
    `record`, in the order of the fields of `Interval`, as far as it has room.
    """
    signal = view(arrays)
    length = signal.length
    step = rules.step
    shortest = signal.min_segment
    lookahead = max(rules.lookahead, shortest)
    limit = rules.threshold**2
    empty = signal.empty
    new_side = (empty, empty, 0.0, 0.0)
    # The two growing intervals are [start, right_end) and [left_start, end).
    rightward_side = new_side
    right_end = start
    right_steps = 0
    leftward_side = new_side
    left_start = end
    left_steps = 0
    # Detections from the left fill `found` from its front, and those from the right from its back.
    count = 0
    last = len(found)
    examined = 0
    while end - start > 1 and (right_end < end or left_start > start):
        rightward = left_start <= start or (right_end < end and right_steps <= left_steps)
        # As in the paper, the growing ends lie on grids of the step, counted from the series' ends.
        if rightward:
            stop = right_end + step if right_steps else ((start + 1) // step + 1) * step
            added = (right_end, min(stop, end))
            low = start
            high = added[1]
            right_end = added[1]
            right_steps += 1
        else:
            stop = (
                left_start - step
                if left_steps
                else length - ((length - end + 1) // step + 1) * step
            )
            added = (max(stop, start), left_start)
            low = added[0]
            high = end
            left_start = added[0]
            left_steps += 1
        side = _grow(signal, rightward_side if rightward else leftward_side, added[0], added[1])
        split = 0
        searched, new, misfit, ceiling = side
        if not (misfit < limit and ceiling + distance(new, searched) < limit):
            allowed = (
                low + (shortest if low == start else 1),
                high - (shortest if high == end else 1),
            )
            split, _, ceiling = best_split(signal, low, high, empty, empty, allowed, limit)
            side = merge(searched, new), empty, 0.0, ceiling
        # Too near the growing end to be placed well: let the interval grow first.
        if (high < end and high - split < lookahead) or (low > start and split - low < lookahead):
            split = 0
        if examined < len(record):
            record[examined, 0] = low
            record[examined, 1] = high
            record[examined, 2] = rightward
            record[examined, 3] = split
        examined += 1
        if rightward:
            rightward_side = side
            if split:
                found[count] = split
                count += 1
                start = split if rules.restart_at_detection else high - 1
                rightward_side = new_side
                right_end = start
                right_steps = 0
        else:
            leftward_side = side
            if split:
                found[last - 1] = split
                last -= 1
                end = split if rules.restart_at_detection else low + 1
                leftward_side = new_side
                left_start = end
                left_steps = 0
    for i in range(last, len(found)):
        found[count] = found[i]
        count += 1
    return count, examined


def detections(signal: Signal, rules: ScanRules, start: int, end: int) -> tuple[np.ndarray, int]:
    """The sorted detections in ``[start, end)``, and the number of intervals that were examined."""
    found = np.empty(end - start, np.int64)
    count, examined = _scan(signal, rules, start, end, found, np.empty((0, 4), np.int64))
    return found[:count].copy(), examined


def _run(
    signal: Signal, rules: ScanRules, start: int, end: int, record: list[Interval] | None
) -> np.ndarray:
    """The sorted detections in ``[start, end)``. The intervals go to `record`, if given."""
    found, examined = detections(signal, rules, start, end)
    if record is not None:
        # The first scan has counted the intervals, and a second one writes them down.
        rows = np.empty((examined, len(Interval._fields)), np.int64)
        _scan(signal, rules, start, end, np.empty(end - start, np.int64), rows)
        record.extend(
            Interval(low, high, bool(rightward), split)
            for low, high, rightward, split in rows.tolist()
        )
    return found


def scan(
    signal: Signal,
    rules: ScanRules,
    window: int | None = None,
    record: list[Interval] | None = None,
) -> np.ndarray:
    """The sorted detections. Every examined interval is appended to `record`, if one is given.

    With `window`, the series is searched piece by piece. Each piece looks a quarter of a window
    past its edges, but not left_start past the last detection, so a change on an edge is found
    once.
    """
    length = len(signal.values)
    if window is None:
        return _run(signal, rules, 0, length, record)
    pieces = []
    last = 0
    overlap = window // 4
    for edge in range(0, length, window):
        start = max(last, edge - overlap)
        end = min(edge + window + overlap, length)
        found = _run(signal, rules, start, end, record)
        pieces.append(found[found <= edge + window])
        last = int(pieces[-1].max(initial=last))
    return np.concatenate(pieces)
