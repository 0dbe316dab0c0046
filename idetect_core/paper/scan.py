"""The Isolate-Detect scan (Anastasiou & Fryzlewicz, 2022).

Intervals grow from both ends of the stretch still to be searched, and the first whose contrast
passes the threshold gives a change-point. Most intervals need no search. Since the last one that
was searched, a split among the new observations can gain at most their misfit to the old fit, and
an older split can have gained at most the distance between the new observations' fit and the old.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.engine.search import best_split
from idetect_core.engine.signal import Signal, View, point, time_at, view, weight_at
from idetect_core.jit import inlined, kernel
from idetect_core.models.base import Summary, distance, expand, merge


class Interval(NamedTuple):
    """One examined interval ``[start, end)`` and the change-point that it gave, or 0."""

    start: int
    end: int
    rightward: bool
    change_point: int


class ScanRules(NamedTuple):
    step: int
    threshold: float
    """ζ, in the units of the values."""
    lookahead: int
    restart_at_detection: bool


def scan_rules(signal: Signal, step: int, zeta: float, lookahead: int, restart: bool) -> ScanRules:
    """The rules, with a step that fits the series and a threshold above rounding error."""
    step = min(max(step, 1), len(signal.values))
    return ScanRules(step, max(zeta, signal.negligible**0.5), lookahead, restart)


Side = tuple[Summary, Summary, float, float]
"""The interval last searched, what was added since, its misfit, and a bound on the old gains."""


@inlined
def _grow(signal: View, side: Side, start: int, end: int) -> Side:
    """Take in the observations ``[start, end)``."""
    known, new, misfit, ceiling = side
    for i in range(start, end):
        new = merge(new, point(signal, i))
        error = signal.values[i] - expand(known, time_at(signal, i))[0]
        misfit += weight_at(signal, i) * error * error
    return known, new, misfit, ceiling


@kernel
def _scan(
    arrays: Signal, rules: ScanRules, start: int, end: int, found: np.ndarray, record: np.ndarray
) -> tuple[int, int]:
    """Write sorted detections to `found` and intervals to `record`, if it has room; count both."""
    signal = view(arrays)
    length, step, least = signal.length, rules.step, signal.min_segment
    lookahead, limit = max(rules.lookahead, least), rules.threshold**2
    empty = signal.empty
    unused = (empty, empty, 0.0, 0.0)
    right, reach, right_steps = unused, start, 0
    left, back, left_steps = unused, end, 0
    count, last, examined = 0, len(found), 0
    while end - start > 1 and (reach < end or back > start):
        rightward = back <= start or (reach < end and right_steps <= left_steps)
        if rightward:
            stop = reach + step if right_steps else ((start + 1) // step + 1) * step
            added = (reach, min(stop, end))
            low, high, reach, right_steps = start, added[1], added[1], right_steps + 1
        else:
            stop = back - step if left_steps else length - ((length - end + 1) // step + 1) * step
            added = (max(stop, start), back)
            low, high, back, left_steps = added[0], end, added[0], left_steps + 1
        side, split = _grow(signal, right if rightward else left, added[0], added[1]), 0
        known, new, misfit, ceiling = side
        if not (misfit < limit and ceiling + distance(new, known) < limit):
            allowed = (low + (least if low == start else 1), high - (least if high == end else 1))
            split, _, ceiling = best_split(signal, low, high, empty, empty, allowed, limit)
            side = merge(known, new), empty, 0.0, ceiling
        # Too near the growing end to be placed well: let the interval grow first.
        if (high < end and high - split < lookahead) or (low > start and split - low < lookahead):
            split = 0
        if examined < len(record):
            record[examined, 0], record[examined, 1] = low, high
            record[examined, 2], record[examined, 3] = rightward, split
        examined += 1
        if rightward:
            right = side
            if split:
                found[count], count = split, count + 1
                start = split if rules.restart_at_detection else high - 1
                right, reach, right_steps = unused, start, 0
        else:
            left = side
            if split:
                found[last - 1], last = split, last - 1
                end = split if rules.restart_at_detection else low + 1
                left, back, left_steps = unused, end, 0
    for i in range(last, len(found)):
        found[count], count = found[i], count + 1
    return count, examined


def detections(signal: Signal, rules: ScanRules, start: int, end: int) -> tuple[np.ndarray, int]:
    """The sorted detections in ``[start, end)``, and how many intervals it took."""
    found = np.empty(end - start, np.int64)
    count, examined = _scan(signal, rules, start, end, found, np.empty((0, 4), np.int64))
    return found[:count].copy(), examined


def _run(
    signal: Signal, rules: ScanRules, start: int, end: int, record: list[Interval] | None
) -> np.ndarray:
    found, examined = detections(signal, rules, start, end)
    if record is not None:
        rows = np.empty((examined, 4), np.int64)
        _scan(signal, rules, start, end, np.empty(end - start, np.int64), rows)
        record.extend(Interval(s, e, bool(side), b) for s, e, side, b in rows.tolist())
    return found


def scan(
    signal: Signal,
    rules: ScanRules,
    window: int | None = None,
    record: list[Interval] | None = None,
) -> np.ndarray:
    """The sorted detections. Every examined interval is appended to `record`, if one is given.

    With `window`, the series is searched piece by piece. Each piece looks a quarter of a window
    past its edges, but not back past the last detection, so a change on an edge is found once.
    """
    length = len(signal.values)
    if window is None:
        return _run(signal, rules, 0, length, record)
    pieces, last, overlap = [], 0, window // 4
    for edge in range(0, length, window):
        start, end = max(last, edge - overlap), min(edge + window + overlap, length)
        found = _run(signal, rules, start, end, record)
        pieces.append(found[found <= edge + window])
        last = int(pieces[-1].max(initial=last))
    return np.concatenate(pieces)
