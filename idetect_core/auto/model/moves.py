"""Local search on the changes of a description: add, move, drop, merge, or change the kind.

A sweep goes from left to right with the belief from the rows behind it and the evidence from those
ahead, so each move is judged exactly. A new change is looked for at every row, and a new place
for an old one as far as its gain holds up.
"""

import numpy as np

from idetect_core.auto.model.gains import (
    COST,
    FORBIDDEN,
    KIND,
    VALLEY,
    Rules,
    Tables,
    gather,
    next_change,
    profile,
    run,
    splitting_cost,
    tables_for,
    vagueness,
)
from idetect_core.auto.model.kalman import NO_SHOCK, Effect, Track, Variances, gain_of, shock_of
from idetect_core.jit import inlined, inner, kernel
from idetect_core.models.base import LEVEL

MOST_SWEEPS = 6
"""Sweeps after the first visit only the neighbourhood of an edit; few series need six."""
LEAST_MOVE = 0.1
"""A move that gains less is not made, or neighbouring bends would shuffle for many sweeps."""
SURE = 50.0
"""A jump that gains this much would not be better merged with the next jump."""
RETURN = 4.0
"""A jump that a later one undoes tells that one's size, and roughly its place. The pair is cheaper
by this, times the log of how much longer the calm on both sides lasts."""

ANY_KIND, NO_KIND = 0, -1

Option = tuple[int, int, float]
"""A row, the mark of its shock, and by how much that lowers the score."""


@inner
def _best_shock(rules: Rules, found: Effect, kind: int) -> tuple[int, float]:
    """The mark of this kind that suits an effect best, and its gain."""
    best, top = 0, -FORBIDDEN
    for mark in range(1, len(rules.shocks)):
        if rules.shocks[mark, KIND] == kind and rules.shocks[mark, COST] < FORBIDDEN:
            fall, factor = gain_of(found, shock_of(rules.shocks, mark))
            gain = fall - rules.shocks[mark, COST]
            if gain > top and (gain := gain - rules.occam * np.log(factor)) > top:
                best, top = mark, gain
    return best, top


@inner
def _options(
    track: Track,
    rules: Rules,
    noise: Variances,
    tables: Tables,
    span: tuple[int, int, int],
    held_kind: int,
    depth: float,
) -> tuple[Option, Option]:
    """For a `span` (start, held, end): the best single change in it, and the best at row `held`,
    which is of `held_kind`."""
    start, held, end = span
    reach, peaks, at_held = profile(track, rules, noise, tables, span, 0, depth)
    here = best = (held, 0, -FORBIDDEN)
    # Each kind goes where its contrast is largest; the priors of its size judge it there.
    for kind, (peak, i, found) in enumerate(peaks, LEVEL):
        if not i:
            continue
        mark, gain = _best_shock(rules, found, kind)
        gain -= splitting_cost(rules.lengths, start, i, end)
        # The sum over places adds no more than if every row were as good.
        if kind != held_kind and gain + 2 * np.log(reach[1] - reach[0] + 1) < max(best[2], 0.0):
            continue
        vague = rules.occam * vagueness(tables.gains, kind - LEVEL, reach, peak)
        if gain + vague > best[2]:
            best = i, mark, gain + vague
        if held_kind in (ANY_KIND, kind):
            if i != held:
                mark, gain = _best_shock(rules, at_held, kind)
                gain -= splitting_cost(rules.lengths, start, held, end)
            if gain + vague > here[2]:
                here = held, mark, gain + vague
    staying = here[2] + LEAST_MOVE + 1e-9 * abs(here[2])
    return best if best[2] > staying else (held, here[1], staying), here


@inlined
def _disturb(stale: np.ndarray, start: int, end: int) -> None:
    for i in range(start, min(end + 1, len(stale))):
        stale[i] = True


@inlined
def _replacement(
    track: Track,
    marks: np.ndarray,
    rules: Rules,
    noise: Variances,
    tables: Tables,
    start: int,
    swept: bool,
) -> tuple[Option, int]:
    """The best that can stand for the change after `start`, or for it and the next; and the row of
    the first change that it leaves."""
    first = next_change(marks, start)
    second = next_change(marks, first)
    best = _options(track, rules, noise, tables, (start, first, second), ANY_KIND, VALLEY)[0]
    if second == len(marks):
        return best, second
    kind, third = int(rules.shocks[marks[second], KIND]), next_change(marks, second)
    if best[2] > SURE and rules.shocks[best[1], KIND] == LEVEL and kind == LEVEL:
        return best, second
    # Two changes that flank one, or that prop each other up, go together.
    run(track, noise, tables.beliefs, first, second, NO_SHOCK)
    one, other = _options(track, rules, noise, tables, (start, second, third), kind, VALLEY)
    pair = max(best[2], 0.0) + other[2] + 1e-3 + 1e-8 * abs(one[2])
    if one[2] <= 0 and not rules.shocks[marks[second], 0]:
        # No single change would do for the two, so the second undoes the first.
        # The first sweep has not yet cleared what lies ahead.
        calm = min(first - start, third - second if swept else len(marks))
        pair += rules.occam * RETURN * np.log(max(calm / (second - first), 1.0))
    return (one, third) if max(one[2], 0.0) > pair else (best, second)


@kernel
def _improve(
    track: Track,
    marks: np.ndarray,
    rules: Rules,
    noise: Variances,
    tables: Tables,
    stale: np.ndarray,
) -> None:
    length, shocks = len(marks), rules.shocks
    for swept in range(MOST_SWEEPS):
        gather(track, marks, shocks, noise, tables.ahead, 0, length)
        # `start` is the last change that is settled.
        start, edited, added = 0, False, False
        while start < length:
            first, new = next_change(marks, start), (0, 0, 0.0)
            # After an addition or a long move the next change waits, which keeps a sweep linear.
            look, added = (stale[start] or stale[first]) and not added, False
            stale[start] &= not look
            room = look and first - start > 1
            shock = shock_of(shocks, marks[start])
            run(track, noise, tables.beliefs, start, start + 1 if room else first, shock)
            if room:
                # This fills in the beliefs too, but for the last.
                span = start, start + 1, first
                new = _options(track, rules, noise, tables, span, NO_KIND, np.inf)[0]
                run(track, noise, tables.beliefs, first - 1, first, NO_SHOCK)
            if look and first < length:
                (place, mark, gain), end = _replacement(
                    track, marks, rules, noise, tables, start, swept > 0
                )
                second, marks[first] = next_change(marks, first), mark
                if end > second or gain <= 0 or place != first:
                    marks[first:end], edited = 0, True
                    _disturb(stale, start, end)
                    if gain > 0:
                        added, marks[place] = 2 * place < start + first, mark
                    start = place if gain > 0 else end
                    run(track, noise, tables.beliefs, first, start, NO_SHOCK)
                    gather(track, marks, shocks, noise, tables.ahead, start, end)
                    continue
            if new[2] > 0:
                _disturb(stale, start, first)
                first, marks[new[0]], edited, added = new[0], new[1], True, True
            start = first
        if not edited:
            break


def improve(track: Track, marks: np.ndarray, rules: Rules, noise: Variances) -> np.ndarray:
    """New marks, which no single move would better."""
    marks, stale = marks.copy(), np.ones(len(marks) + 1, np.bool_)
    stale[-1] = False
    _improve(track, marks, rules, noise, tables_for(len(marks), rules), stale)
    return marks
