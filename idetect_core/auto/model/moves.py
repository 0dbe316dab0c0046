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
    PriorTables,
    Workspace,
    gather,
    next_change,
    profile,
    run,
    splitting_cost,
    vagueness,
    workspace_for,
)
from idetect_core.auto.model.kalman import (
    NO_SHOCK,
    Effect,
    FilterInput,
    Variances,
    gain_of,
    shock_of,
)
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
def _best_shock(prior: PriorTables, found: Effect, kind: int) -> tuple[int, float]:
    """The mark of this kind that suits an effect best, and its gain."""
    best, top = 0, -FORBIDDEN
    for shock_id in range(1, len(prior.shocks)):
        if prior.shocks[shock_id, KIND] == kind and prior.shocks[shock_id, COST] < FORBIDDEN:
            fall, factor = gain_of(found, shock_of(prior.shocks, shock_id))
            gain = fall - prior.shocks[shock_id, COST]
            if gain > top and (gain := gain - prior.occam * np.log(factor)) > top:
                best, top = shock_id, gain
    return best, top


@inner
def _options(
    observed: FilterInput,
    prior: PriorTables,
    noise: Variances,
    work: Workspace,
    span: tuple[int, int, int],
    held_kind: int,
    depth: float,
) -> tuple[Option, Option]:
    """For a `span` (start, held, end): the best single change in it, and the best at row `held`,
    which is of `held_kind`."""
    start, held, end = span
    reach, peaks, at_held = profile(observed, prior, noise, work, span, 0, depth)
    here = best = (held, 0, -FORBIDDEN)
    # Each kind goes where its contrast is largest; the priors of its size judge it there.
    for kind, (peak, i, found) in enumerate(peaks, LEVEL):
        if not i:
            continue
        shock_id, gain = _best_shock(prior, found, kind)
        gain -= splitting_cost(prior.lengths, start, i, end)
        # The sum over places adds no more than if every row were as good.
        if kind != held_kind and gain + 2 * np.log(reach[1] - reach[0] + 1) < max(best[2], 0.0):
            continue
        vague = prior.occam * vagueness(work.gains, kind - LEVEL, reach, peak)
        if gain + vague > best[2]:
            best = i, shock_id, gain + vague
        if held_kind in (ANY_KIND, kind):
            if i != held:
                shock_id, gain = _best_shock(prior, at_held, kind)
                gain -= splitting_cost(prior.lengths, start, held, end)
            if gain + vague > here[2]:
                here = held, shock_id, gain + vague
    staying = here[2] + LEAST_MOVE + 1e-9 * abs(here[2])
    return best if best[2] > staying else (held, here[1], staying), here


@inlined
def _disturb(stale: np.ndarray, start: int, end: int) -> None:
    for i in range(start, min(end + 1, len(stale))):
        stale[i] = True


@inlined
def _replacement(
    observed: FilterInput,
    shock_ids: np.ndarray,
    prior: PriorTables,
    noise: Variances,
    work: Workspace,
    start: int,
    swept: bool,
) -> tuple[Option, int]:
    """The best that can stand for the change after `start`, or for it and the next; and the row of
    the first change that it leaves."""
    first = next_change(shock_ids, start)
    second = next_change(shock_ids, first)
    best = _options(observed, prior, noise, work, (start, first, second), ANY_KIND, VALLEY)[0]
    if second == len(shock_ids):
        return best, second
    kind, third = int(prior.shocks[shock_ids[second], KIND]), next_change(shock_ids, second)
    if best[2] > SURE and prior.shocks[best[1], KIND] == LEVEL and kind == LEVEL:
        return best, second
    # Two changes that flank one, or that prop each other up, go together.
    run(observed, noise, work.beliefs, first, second, NO_SHOCK)
    one, other = _options(observed, prior, noise, work, (start, second, third), kind, VALLEY)
    pair = max(best[2], 0.0) + other[2] + 1e-3 + 1e-8 * abs(one[2])
    if one[2] <= 0 and not prior.shocks[shock_ids[second], 0]:
        # No single change would do for the two, so the second undoes the first.
        # The first sweep has not yet cleared what lies ahead.
        calm = min(first - start, third - second if swept else len(shock_ids))
        pair += prior.occam * RETURN * np.log(max(calm / (second - first), 1.0))
    return (one, third) if max(one[2], 0.0) > pair else (best, second)


@kernel
def _improve(
    observed: FilterInput,
    shock_ids: np.ndarray,
    prior: PriorTables,
    noise: Variances,
    work: Workspace,
    stale: np.ndarray,
) -> None:
    length, shocks = len(shock_ids), prior.shocks
    for swept in range(MOST_SWEEPS):
        gather(observed, shock_ids, shocks, noise, work.ahead, 0, length)
        # `start` is the last change that is settled.
        start, edited, added = 0, False, False
        while start < length:
            first, new = next_change(shock_ids, start), (0, 0, 0.0)
            # After an addition or a long move the next change waits, which keeps a sweep linear.
            look, added = (stale[start] or stale[first]) and not added, False
            stale[start] &= not look
            room = look and first - start > 1
            shock = shock_of(shocks, shock_ids[start])
            run(observed, noise, work.beliefs, start, start + 1 if room else first, shock)
            if room:
                # This fills in the beliefs too, but for the last.
                span = start, start + 1, first
                new = _options(observed, prior, noise, work, span, NO_KIND, np.inf)[0]
                run(observed, noise, work.beliefs, first - 1, first, NO_SHOCK)
            if look and first < length:
                (place, shock_id, gain), end = _replacement(
                    observed, shock_ids, prior, noise, work, start, swept > 0
                )
                second, shock_ids[first] = next_change(shock_ids, first), shock_id
                if end > second or gain <= 0 or place != first:
                    shock_ids[first:end], edited = 0, True
                    _disturb(stale, start, end)
                    if gain > 0:
                        added, shock_ids[place] = 2 * place < start + first, shock_id
                    start = place if gain > 0 else end
                    run(observed, noise, work.beliefs, first, start, NO_SHOCK)
                    gather(observed, shock_ids, shocks, noise, work.ahead, start, end)
                    continue
            if new[2] > 0:
                _disturb(stale, start, first)
                first, shock_ids[new[0]], edited, added = new[0], new[1], True, True
            start = first
        if not edited:
            break


def improve(
    observed: FilterInput, shock_ids: np.ndarray, prior: PriorTables, noise: Variances
) -> np.ndarray:
    """New marks, which no single move would better."""
    shock_ids, stale = shock_ids.copy(), np.ones(len(shock_ids) + 1, np.bool_)
    stale[-1] = False
    _improve(observed, shock_ids, prior, noise, workspace_for(len(shock_ids), prior), stale)
    return shock_ids
