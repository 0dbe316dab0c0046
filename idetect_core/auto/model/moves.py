"""Local search on a set of changes: add one, move it, drop it, merge two, or alter its kind.

A set of changes is an array `shock_ids` with an entry for each row: 0 for no change, and otherwise
the index of the change's prior in the table of shocks. The noise stays fixed.

A *sweep* goes from left to right. It has the Kalman filter's beliefs from the rows behind it and
the backward filter's evidence from the rows ahead, so it knows exactly what each move *gains*: by
how much it lowers the score. A new change is looked for at every row, and a new place for an old
one as far as its gain holds up. A *profile* is such a gain as a function of the row, taken outward
from a row called the *pivot*. A change's *kind* is LEVEL for a jump, SLOPE for a bend, or BOTH.
"""

from typing import Final

import numpy as np

from idetect_core.auto.model.gains import (
    COST,
    FORBIDDEN,
    JUMP_MEAN,
    KIND,
    VALLEY,
    PriorTables,
    Span,
    Workspace,
    fill_beliefs,
    fill_evidence,
    next_change,
    profile,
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
"""The most sweeps in one search. Those after the first visit only the neighbourhood of an edit, and
few series need all six."""

LEAST_MOVE = 0.1
"""The least gain for which a change is moved. Without it, neighbouring bends would shuffle to and
fro for many sweeps."""

MOVE_ROUNDING = 1e-9
"""The share of a change's gain that is added to `LEAST_MOVE`, to cover rounding error."""

LEAST_MERGE = 1e-3
"""The least gain for which two changes are merged into one, or dropped together."""

MERGE_ROUNDING = 1e-8
"""The share of the merged change's gain that is added to `LEAST_MERGE`, to cover rounding error."""

CLEAR_JUMP = 50.0
"""A jump that gains more than this would not be better merged with the next jump, so that is not
tried."""

RETURN_SAVING = 4.0
"""A jump that the next one undoes foretells that one's size, and roughly its place. So the pair's
cost falls by RETURN_SAVING × log(calm / length). The length is the number of rows between the two
jumps, and the calm is the length of the shorter segment beside them."""

ANY_KIND = 0
"""In place of a kind: the change at the pivot may be of any kind."""

NO_KIND = -1
"""In place of a kind: the pivot has no change, and is only where the profile starts."""

Option = tuple[int, int, float]
"""(row, shock_id, gain): a change that could be made, and what it gains over having none."""

# The indices of those three fields.
ROW: Final = 0
SHOCK_ID: Final = 1
GAIN: Final = 2


@inner
def _best_shock(prior: PriorTables, row_effect: Effect, kind: int) -> tuple[int, float]:
    """Of the allowed shocks of one kind, the one that gains most at a row with this effect.

    Returns its index, and its gain after its prior cost and the Occam factor for its unknown size.
    """
    best_id = 0
    best_gain = -FORBIDDEN
    for shock_id in range(1, len(prior.shocks)):
        if prior.shocks[shock_id, KIND] == kind and prior.shocks[shock_id, COST] < FORBIDDEN:
            fall, factor = gain_of(row_effect, shock_of(prior.shocks, shock_id))
            gain = fall - prior.shocks[shock_id, COST]
            # The logarithm is slow and only lowers the gain, so it is taken only if it can matter.
            if gain > best_gain:
                gain -= prior.occam * np.log(factor)
                if gain > best_gain:
                    best_id = shock_id
                    best_gain = gain
    return best_id, best_gain


@inner
def _options(
    observed: FilterInput,
    prior: PriorTables,
    noise: Variances,
    work: Workspace,
    span: Span,
    pivot_kind: int,
    depth: float,
) -> tuple[Option, Option]:
    """The best single change within `span`, and the best one of `pivot_kind` at its pivot.

    `span` is (start, pivot, end). Rows are tried outward from the pivot, until their gain is
    `depth` below the best. The best change stays at the pivot unless it gains `LEAST_MOVE` more
    elsewhere. One that stays is credited with that margin, which a rival then has to beat too.
    """
    start, pivot, end = span
    extent, peaks, pivot_effect = profile(observed, prior, noise, work, span, 0, depth)
    first, last = extent
    best = (pivot, 0, -FORBIDDEN)
    at_pivot = best
    # The kinds are numbered on from LEVEL, in the order of the peaks. Row 0 means "no place".
    # Each kind goes to the row where its contrast is largest, and is scored there with its priors.
    for kind, (peak, row, row_effect) in enumerate(peaks, LEVEL):
        if not row:
            continue
        shock_id, gain = _best_shock(prior, row_effect, kind)
        gain -= splitting_cost(prior.lengths, start, row, end)
        # The sum over n places adds at most 2 log n. It is skipped if even that would not do.
        if kind != pivot_kind and gain + 2 * np.log(last - first + 1) < max(best[GAIN], 0.0):
            continue
        # What the change gains when its place is summed over. The kinds' columns count from 0.
        vague = prior.occam * vagueness(work.gains, kind - LEVEL, extent, peak)
        if gain + vague > best[GAIN]:
            best = row, shock_id, gain + vague
        if pivot_kind in (ANY_KIND, kind):
            if row != pivot:
                shock_id, gain = _best_shock(prior, pivot_effect, kind)
                gain -= splitting_cost(prior.lengths, start, pivot, end)
            if gain + vague > at_pivot[GAIN]:
                at_pivot = pivot, shock_id, gain + vague
    to_beat = at_pivot[GAIN] + LEAST_MOVE + MOVE_ROUNDING * abs(at_pivot[GAIN])
    if best[GAIN] > to_beat:
        return best, at_pivot
    return (pivot, at_pivot[SHOCK_ID], to_beat), at_pivot


@inlined
def _mark_stale(stale: np.ndarray, start: int, end: int) -> None:
    """Note that the rows from `start` to `end`, both included, must be looked at again."""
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
    """The best change to take the place of the first one after `start`, or of the first two.

    Returns that option, and the row of the first change that it leaves alone. A gain of 0 or less
    means that no change at all is better still. `swept` says whether a whole sweep has been made.
    """
    shocks = prior.shocks
    first = next_change(shock_ids, start)
    second = next_change(shock_ids, first)
    single, _ = _options(observed, prior, noise, work, (start, first, second), ANY_KIND, VALLEY)
    if second == len(shock_ids):
        return single, second
    second_kind = int(shocks[shock_ids[second], KIND])
    third = next_change(shock_ids, second)
    if (
        single[GAIN] > CLEAR_JUMP
        and shocks[single[SHOCK_ID], KIND] == LEVEL
        and second_kind == LEVEL
    ):
        return single, second

    # Two changes may flank one true change, or each may pay only because of the other. So the pair
    # is compared with the best one change in its place, and with none.
    fill_beliefs(observed, noise, work.beliefs, first, second, NO_SHOCK)
    span = start, second, third
    merged, second_alone = _options(observed, prior, noise, work, span, second_kind, VALLEY)
    pair_gain = max(single[GAIN], 0.0) + second_alone[GAIN]
    pair_gain = pair_gain + LEAST_MERGE + MERGE_ROUNDING * abs(merged[GAIN])
    # If no one change would do for the two, the second undoes the first, and the pair is cheaper.
    # A jump whose prior has a learnt mean has had that saving already.
    if merged[GAIN] <= 0 and not shocks[shock_ids[second], JUMP_MEAN]:
        # In the first sweep the changes ahead may yet be dropped, so they do not end the calm.
        calm_after = third - second if swept else len(shock_ids)
        calm = min(first - start, calm_after)
        pair_gain += prior.occam * RETURN_SAVING * np.log(max(calm / (second - first), 1.0))
    if max(merged[GAIN], 0.0) > pair_gain:
        return merged, third
    return single, second


@kernel
def _improve(
    observed: FilterInput,
    shock_ids: np.ndarray,
    prior: PriorTables,
    noise: Variances,
    work: Workspace,
    stale: np.ndarray,
) -> None:
    """Edit `shock_ids` in place, sweep after sweep, until a sweep makes no edit.

    A sweep takes one segment at a time. It tries to replace the change that ends the segment, and
    if that change stays, to add one within the segment. A segment is skipped unless one of its ends
    is `stale`, which means that there has been an edit nearby since it was last looked at.
    """
    length = len(shock_ids)
    shocks = prior.shocks
    for sweep in range(MOST_SWEEPS):
        fill_evidence(observed, shock_ids, shocks, noise, work.ahead, 0, length)
        edited = False
        # After an addition, or a move far back, the rest of the old segment waits for the next
        # sweep. That keeps the time of a sweep linear in the number of rows.
        skip_next = False
        # The segment runs from `start`, the last change that is settled, to the change at `end`.
        start = 0
        while start < length:
            end = next_change(shock_ids, start)
            look = (stale[start] or stale[end]) and not skip_next
            skip_next = False
            if look:
                stale[start] = False

            # Filter the segment, and on the way find the best change to add within it.
            addition = (0, 0, 0.0)
            try_adding = look and end - start > 1
            shock = shock_of(shocks, shock_ids[start])
            filtered_to = start + 1 if try_adding else end
            fill_beliefs(observed, noise, work.beliefs, start, filtered_to, shock)
            if try_adding:
                # The profile fills in all the segment's beliefs but the last.
                span = start, start + 1, end
                addition, _ = _options(observed, prior, noise, work, span, NO_KIND, np.inf)
                fill_beliefs(observed, noise, work.beliefs, end - 1, end, NO_SHOCK)

            if look and end < length:
                (row, shock_id, gain), untouched = _replacement(
                    observed, shock_ids, prior, noise, work, start, sweep > 0
                )
                # Two changes were replaced if the first that stays is not the very next one.
                merges = untouched > next_change(shock_ids, end)
                shock_ids[end] = shock_id
                if merges or gain <= 0 or row != end:
                    edited = True
                    shock_ids[end:untouched] = 0
                    _mark_stale(stale, start, untouched)
                    if gain > 0:
                        shock_ids[row] = shock_id
                        # It has moved far back if it is now in the first half of the segment.
                        skip_next = 2 * row < start + end
                        start = row
                    else:
                        start = untouched
                    fill_beliefs(observed, noise, work.beliefs, end, start, NO_SHOCK)
                    fill_evidence(observed, shock_ids, shocks, noise, work.ahead, start, untouched)
                    continue

            if addition[GAIN] > 0:
                edited = True
                skip_next = True
                _mark_stale(stale, start, end)
                end = addition[ROW]
                shock_ids[end] = addition[SHOCK_ID]
            start = end
        if not edited:
            break


def improve(
    observed: FilterInput, shock_ids: np.ndarray, prior: PriorTables, noise: Variances
) -> np.ndarray:
    """The set of changes that local search reaches from `shock_ids`, as a new array.

    No single move betters it, unless the search ran out of sweeps.
    """
    shock_ids = shock_ids.copy()
    # Every row is to be looked at. The extra entry stands for the end of the series.
    stale = np.ones(len(shock_ids) + 1, np.bool_)
    stale[-1] = False
    _improve(observed, shock_ids, prior, noise, workspace_for(len(shock_ids), prior), stale)
    return shock_ids
