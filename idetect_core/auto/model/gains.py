"""What a change gains at each row near its place, given all the other changes.

Two tables hold the filter's work. `beliefs[i]` is what the rows before row i say, and `ahead[i]` is
the evidence of the rows from it on.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.auto.model.kalman import (
    NO_SHOCK,
    ZEROS,
    Belief,
    Effect,
    FilterInput,
    Variances,
    absorb_bend,
    absorb_row,
    backward,
    effect,
    forward,
    gain_of,
    row_after,
    shock_of,
)
from idetect_core.jit import inlined, inner, kernel
from idetect_core.models.base import BOTH, LEVEL, SLOPE

COST, KIND = 4, 5
"""Columns of `Rules.shocks` after the four of a shock. Row 0 stands for no change."""
FORBIDDEN = 1e200
REMOTE = 20.0
"""Places that score this much worse than the best carry no weight worth computing."""
SECOND_SIZE_COST = 6.0
"""For both jumping and bending, where a kind is chosen by contrasts: χ²(1) at about 1%."""
VALLEY = 2 * REMOTE
"""Beyond a row that scores this much worse, a good place is another change's."""


class PriorTables(NamedTuple):
    """What a change may be, and what it costs."""

    shocks: np.ndarray
    lengths: np.ndarray
    """The cost of a segment by its length. The last entry holds for all longer ones."""
    start: Belief
    occam: float
    """1 to sum over a change's size and place; 0 to judge it by its contrast alone."""


class Workspace(NamedTuple):
    beliefs: np.ndarray
    ahead: np.ndarray
    gains: np.ndarray
    """By row, of a jump, a bend and both."""


Peak = tuple[float, int, Effect]
"""The largest gain of one kind, its row, and the effect of a shock there."""


def workspace_for(length: int, prior: PriorTables) -> Workspace:
    # The allocator keeps one large block for the next call, where it would give back three.
    room = np.empty((length + 1) * 13)
    beliefs, ahead = room[: (length + 1) * 10].reshape(2, -1, 5)
    beliefs[0], ahead[-1] = prior.start, ZEROS
    return Workspace(beliefs, ahead, room[(length + 1) * 10 :].reshape(-1, 3))


@inlined
def store(table: np.ndarray, i: int, five: Belief) -> None:
    table[i, 0], table[i, 1], table[i, 2], table[i, 3], table[i, 4] = five


@inlined
def load(table: np.ndarray, i: int) -> Belief:
    return table[i, 0], table[i, 1], table[i, 2], table[i, 3], table[i, 4]


@inlined
def next_change(shock_ids: np.ndarray, i: int) -> int:
    i += 1
    while i < len(shock_ids) and not shock_ids[i]:
        i += 1
    return min(i, len(shock_ids))


@inlined
def splitting_cost(lengths: np.ndarray, start: int, i: int, end: int) -> float:
    last = len(lengths) - 1
    parts = lengths[min(i - start, last)] + lengths[min(end - i, last)]
    return parts - min(lengths[min(end - start, last)], 1e100)


@inner
def gather(
    observed: FilterInput,
    shock_ids: np.ndarray,
    shocks: np.ndarray,
    noise: Variances,
    ahead: np.ndarray,
    start: int,
    end: int,
) -> None:
    """Fill in the evidence of the rows between `start` and `end`."""
    evidence = load(ahead, end)
    for i in range(end - 1, start, -1):
        evidence = backward(
            evidence, row_after(observed, noise, i - 1, i), shock_of(shocks, shock_ids[i])
        )
        store(ahead, i, evidence)


@inlined
def run(
    observed: FilterInput, noise: Variances, beliefs: np.ndarray, start: int, end: int, shock: tuple
) -> None:
    """Fill in the beliefs before rows ``start + 1`` to `end`, with a shock at `start` only."""
    belief = load(beliefs, start)
    for i in range(start, end):
        belief = forward(belief, row_after(observed, noise, i - 1, i), shock)[0]
        store(beliefs, i + 1, belief)
        shock = NO_SHOCK


@inner
def profile(
    observed: FilterInput,
    prior: PriorTables,
    noise: Variances,
    work: Workspace,
    span: tuple[int, int, int],
    shock_id: int,
    depth: float,
) -> tuple[tuple[int, int], tuple[Peak, Peak, Peak], Effect]:
    """The gains of one change within a `span` (start, held, end) that has no other.

    They are filled in outward from row `held`, until they lie `depth` below the best. They are
    those of the shock `mark`, or with 0 each kind's squared contrast. Returns the first and the
    last row reached, each kind's peak, and the effect at `held`.
    """
    (beliefs, ahead, gains), (start, held, end) = work, span
    level = slope = both = (-FORBIDDEN / 2, 0, ZEROS)
    at_held, evidence, belief = ZEROS, load(ahead, held + 1), ZEROS
    i, step, first, top = held, -1, held, -np.inf
    row = held_row = row_after(observed, noise, held - 1, held)
    while True:
        # Going back, the earlier rows' belief stands; going on, the later rows' evidence does.
        if step < 0:
            belief = load(beliefs, i)
        else:
            belief, evidence = forward(belief, row, NO_SHOCK)[0], load(ahead, i + 1)
            store(beliefs, i, belief)
        row = row_after(observed, noise, i - 1, i)
        evidence, jump = absorb_row(evidence, row, 0.0, 0.0)
        p, q, a, b, c = found = effect(belief, row, evidence, jump)
        evidence, cost = (
            absorb_bend(evidence, 0.0, row[5]),
            splitting_cost(prior.lengths, start, i, end),
        )
        if i == held:
            at_held = found
        best = (
            gain_of(found, shock_of(prior.shocks, shock_id))[0] if shock_id else p * p / a
        ) - cost
        gains[i, 0], gains[i, 1], gains[i, 2] = best, -FORBIDDEN, -FORBIDDEN
        if best > level[0]:
            level = best, i, found
        if not shock_id and prior.start[4] > 0 and c > 0 and i > 1:
            gains[i, 1], det = q * q / c - cost, a * c - b * b
            if gains[i, 1] > slope[0]:
                slope = gains[i, 1], i, found
            if det > 1e-6 * a * c:
                gains[i, 2] = (c * p * p - 2 * b * p * q + a * q * q) / det - cost
                if gains[i, 2] > both[0]:
                    both = gains[i, 2], i, found
            best = max(best, gains[i, 1], gains[i, 2])
        top = max(top, best)
        if best < top - depth or not start < i + step < end:
            if step > 0 or held + 1 == end or depth < 0:
                return (min(first, i), max(i, held)), (level, slope, both), at_held
            first, i, step, belief, row = i, held, 1, load(beliefs, held), held_row
        i += step


@inlined
def vagueness(gains: np.ndarray, column: int, reach: tuple[int, int], peak: float) -> float:
    """What a change gains from being summed over its rows, beyond its peak."""
    total = 0.0
    for i in range(reach[0], reach[1] + 1):
        if peak - gains[i, column] < REMOTE:
            total += np.exp((gains[i, column] - peak) / 2)
    return 2 * np.log(max(total, 1.0))


@kernel
def _examine(
    observed: FilterInput,
    shock_ids: np.ndarray,
    prior: PriorTables,
    noise: Variances,
    work: Workspace,
    depth: float,
    effects: np.ndarray,
    medians: np.ndarray,
    wanted: np.ndarray,
    chances: np.ndarray,
) -> float:
    gather(
        observed,
        shock_ids,
        prior.shocks,
        noise,
        work.ahead,
        next_change(shock_ids, 0),
        len(shock_ids),
    )
    start, total = 0, 0.0
    for j in range(len(medians)):
        held = next_change(shock_ids, start)
        span = start, held, next_change(shock_ids, held)
        run(observed, noise, work.beliefs, start, held, shock_of(prior.shocks, shock_ids[start]))
        reach, peaks, found = profile(observed, prior, noise, work, span, shock_ids[held], depth)
        peak = peaks[0][0]
        vague = vagueness(work.gains, 0, reach, peak)
        if len(wanted) and wanted[j]:
            for i in range(reach[0], reach[1] + 1):
                if peak - work.gains[i, 0] < REMOTE:
                    chances[i] += np.exp((work.gains[i, 0] - peak - vague) / 2)
        half, i = np.exp(vague / 2) / 2, reach[0] - 1
        while half > 0 and i < reach[1]:
            i += 1
            if peak - work.gains[i, 0] < REMOTE:
                half -= np.exp((work.gains[i, 0] - peak) / 2)
        store(effects, j, found)
        medians[j], start, total = i, held, total + vague
    return total


class Examined(NamedTuple):
    """Each change given the others. Its place has a posterior in proportion to exp(gain / 2)."""

    effects: np.ndarray
    medians: np.ndarray
    vagueness: float
    """By how much the score falls when all places are summed over."""


def examine(
    observed: FilterInput, shock_ids: np.ndarray, prior: PriorTables, noise: Variances, places: bool
) -> Examined:
    """Without the `places`, only the effects hold."""
    count = int(np.count_nonzero(shock_ids))
    effects, medians = np.empty((count, 5)), np.empty(count, np.int64)
    if not count:
        return Examined(effects, medians, 0.0)
    work, depth = workspace_for(len(shock_ids), prior), VALLEY if places else -1.0
    none_wanted = np.empty(0, np.bool_), np.empty(0)
    total = _examine(observed, shock_ids, prior, noise, work, depth, effects, medians, *none_wanted)
    return Examined(effects, medians, total)


def place_chances(
    observed: FilterInput,
    shock_ids: np.ndarray,
    prior: PriorTables,
    noise: Variances,
    wanted: np.ndarray,
) -> np.ndarray:
    """For each row, the chance that one of the `wanted` changes lies there, given the others."""
    effects, medians = np.empty((len(wanted), 5)), np.empty(len(wanted), np.int64)
    work, chances = workspace_for(len(shock_ids), prior), np.zeros(len(shock_ids))
    _examine(observed, shock_ids, prior, noise, work, VALLEY, effects, medians, wanted, chances)
    return chances


def contrasts(effects: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """The contrast of each change, in standard errors: what it gains if its size is free."""
    p, q, a, b, c = effects.T
    with np.errstate(all="ignore"):
        jump = np.where(kinds & LEVEL, p / a, 0.0)
        rest = np.maximum(c - (kinds == BOTH) * b * b / a, 1e-9 * c)
        squares = jump * p + np.where(kinds & SLOPE, (q - b * jump) ** 2 / rest, 0.0)
    # A size that the values do not determine has no contrast.
    return np.sqrt(np.where(np.isfinite(squares) & (squares > 0), squares, 0.0))
