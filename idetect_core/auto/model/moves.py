"""Local search on the changes of a description: add, move, drop, merge, or change the kind.

A sweep goes from left to right with the belief from the rows behind it and the evidence from those
ahead, so each move is judged exactly, in time proportional to the segments that it touches.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.auto.model.kalman import (
    NO_SHOCK,
    ZEROS,
    Belief,
    Effect,
    Evidence,
    Track,
    Variances,
    backward,
    bent,
    effect,
    forward,
    gain_of,
    row_after,
    shock_of,
    through,
)
from idetect_core.jit import inlined, inner, kernel
from idetect_core.models.base import BOTH, LEVEL, SLOPE

COST, KIND = 4, 5
"""Columns of `Rules.shocks` after the four of a shock. Row 0 stands for no change."""
FORBIDDEN = 1e200
MOST_SWEEPS = 6
"""Sweeps after the first visit only the neighbourhood of an edit; few series need six."""
LEAST_MOVE = 0.1
"""A move that gains less is not made, or neighbouring bends would shuffle for many sweeps."""
SURE = 50.0
"""A jump that gains this much would not be better merged with the next jump."""
RETURN = 3.5
"""A jump that a later one undoes tells that one's size, and roughly its place. The pair is cheaper
by this, times the log of how much longer the calm on both sides lasts."""
REMOTE = 20.0
"""Places that score this much worse than the best carry no weight worth computing."""


class Rules(NamedTuple):
    """What a change may be, and what it costs."""

    shocks: np.ndarray
    lengths: np.ndarray
    """The cost of a segment by its length. The last entry holds for all longer ones."""
    start: Belief
    occam: float
    """1 to sum over a change's size and place; 0 to judge it by its contrast alone."""


Option = tuple[int, int, float]
"""A row, the mark of its shock, and by how much that lowers the score."""


@inlined
def store(table: np.ndarray, i: int, five: Belief) -> None:
    table[i, 0], table[i, 1], table[i, 2], table[i, 3], table[i, 4] = five


@inlined
def load(table: np.ndarray, i: int) -> Belief:
    return table[i, 0], table[i, 1], table[i, 2], table[i, 3], table[i, 4]


@inlined
def next_change(marks: np.ndarray, i: int) -> int:
    i += 1
    while i < len(marks) and not marks[i]:
        i += 1
    return min(i, len(marks))


@inlined
def splitting_cost(lengths: np.ndarray, start: int, i: int, end: int) -> float:
    last = len(lengths) - 1
    parts = lengths[min(i - start, last)] + lengths[min(end - i, last)]
    return parts - min(lengths[min(end - start, last)], 1e100)


@inner
def _gather(
    track: Track, marks: np.ndarray, shocks: np.ndarray, noise: Variances, ahead: np.ndarray
) -> int:
    """Stack the evidence from the end and then from each change on, last first; count them."""
    evidence, count = ZEROS, 0
    store(ahead, 0, evidence)
    for i in range(len(marks) - 1, 0, -1):
        evidence = backward(evidence, row_after(track, noise, i - 1, i), shock_of(shocks, marks[i]))
        if marks[i]:
            count += 1
            store(ahead, count, evidence)
    return count


@inner
def _run(
    track: Track, noise: Variances, beliefs: np.ndarray, start: int, end: int, shock: tuple
) -> None:
    """Fill in the beliefs before rows ``start + 1`` to `end`, with a shock at `start` only."""
    belief = load(beliefs, start)
    for i in range(start, end):
        belief = forward(belief, row_after(track, noise, i - 1, i), shock)[0]
        store(beliefs, i + 1, belief)
        shock = NO_SHOCK


@inner
def _best_shock(
    rules: Rules, found: Effect, kind: int, best: Option, i: int, cost: float
) -> Option:
    """`best`, unless a shock of this kind at row `i` is better."""
    for mark in range(1, len(rules.shocks)):
        if rules.shocks[mark, KIND] == kind:
            fall, factor = gain_of(found, shock_of(rules.shocks, mark))
            gain = fall - rules.shocks[mark, COST] - cost
            if gain > best[2]:
                gain -= rules.occam * np.log(factor)
                if gain > best[2]:
                    best = i, mark, gain
    return best


@inner
def _vagueness(gains: np.ndarray, kind: int, start: int, end: int, peak: float) -> float:
    """What a change gains from being summed over the rows between two others, beyond its peak."""
    total = 0.0
    for i in range(start + 1, end):
        if peak - gains[i, kind] < REMOTE:
            total += np.exp((gains[i, kind] - peak) / 2)
    return 2 * np.log(max(total, 1.0))


@inner
def _options(
    track: Track,
    rules: Rules,
    noise: Variances,
    work: tuple[np.ndarray, np.ndarray],
    evidence: Evidence,
    span: tuple[int, int, int, int],
) -> tuple[Option, Option]:
    """For a `span` (start, held, end, kind): the best single change in it, and the best of that
    kind at row `held`."""
    (beliefs, gains), (start, held, end, held_kind) = work, span
    level = slope = both = (-FORBIDDEN / 2, 0, ZEROS)
    at_held = ZEROS
    for i in range(end - 1, start, -1):
        row = row_after(track, noise, i - 1, i)
        evidence, jump = through(evidence, row, 0.0, 0.0)
        found = effect(load(beliefs, i), row, evidence, jump)
        evidence, cost = bent(evidence, 0.0, row[5]), splitting_cost(rules.lengths, start, i, end)
        if i == held:
            at_held = found
        # Each kind goes where its contrast is largest; the priors of its size judge it there.
        p, q, a, b, c = found
        gains[i, 0], gains[i, 1], gains[i, 2] = p * p / a - cost, -FORBIDDEN, -FORBIDDEN
        if gains[i, 0] > level[0]:
            level = gains[i, 0], i, found
        if rules.start[4] > 0 and c > 0 and i > 1:
            gains[i, 1], det = q * q / c - cost, a * c - b * b
            if gains[i, 1] > slope[0]:
                slope = gains[i, 1], i, found
            if det > 1e-6 * a * c:
                gains[i, 2] = (c * p * p - 2 * b * p * q + a * q * q) / det - cost
                if gains[i, 2] > both[0]:
                    both = gains[i, 2], i, found
    here = best = (held, 0, -FORBIDDEN)
    for kind, (peak, i, found) in ((LEVEL, level), (SLOPE, slope), (BOTH, both)):
        vague = rules.occam * _vagueness(gains, kind - 1, start, end, peak) if i else 0.0
        if i:
            cost = splitting_cost(rules.lengths, start, i, end) - vague
            best = _best_shock(rules, found, kind, best, i, cost)
        if held and (not held_kind or held_kind == kind):
            cost = splitting_cost(rules.lengths, start, held, end) - vague
            here = _best_shock(rules, at_held, kind, here, held, cost)
    staying = here[2] + LEAST_MOVE + 1e-9 * abs(here[2])
    return best if best[2] > staying else (held, here[1], staying), here


@inlined
def _disturb(stale: np.ndarray, start: int, end: int) -> None:
    for i in range(start, min(end + 1, len(stale))):
        stale[i] = True


@kernel
def _improve(
    track: Track,
    marks: np.ndarray,
    rules: Rules,
    noise: Variances,
    beliefs: np.ndarray,
    ahead: np.ndarray,
    gains: np.ndarray,
    stale: np.ndarray,
) -> None:
    length, work = len(marks), (beliefs, gains)
    store(beliefs, 0, rules.start)
    for swept in range(MOST_SWEEPS):
        # `start` is the last change that is settled, and `left` of them lie beyond it.
        left, start, edited = _gather(track, marks, rules.shocks, noise, ahead), 0, False
        added = False
        while start < length:
            first = next_change(marks, start)
            second = next_change(marks, first)
            third = next_change(marks, second)
            # After an addition or a long move the next change waits, which keeps a sweep linear.
            look, added = (stale[start] or stale[first]) and not added, False
            stale[start] &= not look
            _run(
                track,
                noise,
                beliefs,
                start,
                third if look else first,
                shock_of(rules.shocks, marks[start]),
            )
            if look and left:
                span = start, first, second, 0
                best, held = _options(track, rules, noise, work, load(ahead, left - 1), span)
                gone = 1
                sure = best[2] > SURE and rules.shocks[best[1], KIND] == LEVEL
                if left > 1 and not (sure and rules.shocks[marks[second], KIND] == LEVEL):
                    # Two changes that flank one, or that prop each other up, go together.
                    span = start, second, third, int(rules.shocks[marks[second], KIND])
                    one, other = _options(track, rules, noise, work, load(ahead, left - 2), span)
                    pair = max(best[2], 0.0) + other[2] + 1e-3 + 1e-8 * abs(one[2])
                    if one[2] <= 0 and not rules.shocks[marks[second], 0]:
                        # No single change would do for the two, so the second undoes the first.
                        # The first sweep has not yet cleared what lies ahead.
                        calm = min(first - start, third - second if swept else length) / (
                            second - first
                        )
                        pair += rules.occam * RETURN * np.log(max(calm, 1.0))
                    if max(one[2], 0.0) > pair:
                        best, gone = one, 2
                marks[first] = held[1]
                if gone == 2 or best[2] <= 0 or best[0] != first:
                    marks[first], edited, left = 0, True, left - gone
                    if gone == 2:
                        marks[second] = 0
                    _disturb(stale, start, third if gone == 2 else second)
                    if best[2] > 0:
                        added = 2 * best[0] < start + first
                        start, marks[best[0]] = best[0], best[1]
                    elif left:
                        start, left = next_change(marks, start), left - 1
                    else:
                        break
                    continue
            if look:
                best = _options(track, rules, noise, work, load(ahead, left), (start, 0, first, 0))[
                    0
                ]
                if best[2] > 0:
                    _disturb(stale, start, first)
                    start, marks[best[0]], edited, added = best[0], best[1], True, True
                    continue
            start, left = first, left - 1
        if not edited:
            break


def _room(length: int, changes: int) -> tuple[np.ndarray, np.ndarray]:
    return np.empty((length + 1, 5)), np.empty((changes + 1, 5))


def improve(track: Track, marks: np.ndarray, rules: Rules, noise: Variances) -> np.ndarray:
    """New marks, which no single move would better."""
    marks, stale = marks.copy(), np.ones(len(marks) + 1, np.bool_)
    stale[-1] = False
    _improve(
        track, marks, rules, noise, *_room(len(marks), len(marks)), np.empty((len(marks), 3)), stale
    )
    return marks


@kernel
def _examine(
    track: Track,
    marks: np.ndarray,
    rules: Rules,
    noise: Variances,
    beliefs: np.ndarray,
    ahead: np.ndarray,
    gains: np.ndarray,
    effects: np.ndarray,
    medians: np.ndarray,
) -> float:
    """With no room for `gains`, the effects alone."""
    count, start, vagueness = _gather(track, marks, rules.shocks, noise, ahead), 0, 0.0
    store(beliefs, 0, rules.start)
    for j in range(count):
        held = next_change(marks, start)
        end, shock = next_change(marks, held), shock_of(rules.shocks, marks[held])
        first, last = (start, end) if len(gains) else (held - 1, held)
        _run(track, noise, beliefs, start, last, shock_of(rules.shocks, marks[start]))
        evidence, peak = load(ahead, count - j - 1), -np.inf
        for i in range(end - 1, first, -1):
            row = row_after(track, noise, i - 1, i)
            evidence, jump = through(evidence, row, 0.0, 0.0)
            if i <= last:
                found = effect(load(beliefs, i), row, evidence, jump)
                if i == held:
                    store(effects, j, found)
                if len(gains):
                    cost = splitting_cost(rules.lengths, start, i, end)
                    gains[i, 0] = gain_of(found, shock)[0] - cost
                    peak = max(peak, gains[i, 0])
            evidence = bent(evidence, 0.0, row[5])
        if not len(gains):
            start = held
            continue
        vague = _vagueness(gains, 0, start, end, peak)
        half, i = np.exp(vague / 2) / 2, start
        while half > 0 and i < end - 1:
            i += 1
            if peak - gains[i, 0] < REMOTE:
                half -= np.exp((gains[i, 0] - peak) / 2)
        medians[j], start, vagueness = i, held, vagueness + vague
    return vagueness


class Examined(NamedTuple):
    """Each change given the others. Its place has a posterior in proportion to exp(gain / 2)."""

    effects: np.ndarray
    medians: np.ndarray
    vagueness: float
    """By how much the score falls when all places are summed over."""


def examine(
    track: Track, marks: np.ndarray, rules: Rules, noise: Variances, places: bool
) -> Examined:
    """Without the `places`, which take most of the time, only the effects hold."""
    count = int(np.count_nonzero(marks))
    effects, medians = np.empty((count, 5)), np.empty(count, np.int64)
    if not count:
        return Examined(effects, medians, 0.0)
    room = *_room(len(marks), count), np.empty((len(marks) * places, 1))
    return Examined(effects, medians, _examine(track, marks, rules, noise, *room, effects, medians))


def contrasts(effects: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """The contrast of each change, in standard errors: what it gains if its size is free."""
    p, q, a, b, c = effects.T
    with np.errstate(all="ignore"):
        jump = np.where(kinds & LEVEL, p / a, 0.0)
        rest = np.maximum(c - (kinds == BOTH) * b * b / a, 1e-9 * c)
        squares = jump * p + np.where(kinds & SLOPE, (q - b * jump) ** 2 / rest, 0.0)
    # A size that the values do not determine has no contrast.
    return np.sqrt(np.where(np.isfinite(squares) & (squares > 0), squares, 0.0))
