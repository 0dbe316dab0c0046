"""What a change gains at each row near its place, with all the other changes held fixed.

A *gain* is a fall in −2 log likelihood. As a function of the change's row it is a profile, and
exp(gain / 2) is in proportion to the posterior of the change's place. A profile comes from two
stored passes: the Kalman filter's *beliefs* about the state, and the backward information filter's
*evidence*. Together they give a row's *effect* (p, q, a, b, c): a jump x and a bend z there add
a x² + 2 b x z + c z² − 2 p x − 2 q z to −2 log likelihood.

A set of changes is an array `shock_ids` with an entry for each row: 0 for no change, and otherwise
the index of the change's prior in the table of shocks. Row 0 never has a change. A *cost* is −2 log
of a prior probability.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.auto.model.kalman import (
    NO_SHOCK,
    ZEROS,
    Belief,
    Effect,
    FilterInput,
    Shock,
    Variances,
    absorb_bend,
    absorb_row,
    backward,
    effect,
    forward,
    gain_of,
    row_after,
    shock_of,
    slope_drift_of,
)
from idetect_core.jit import inlined, inner, kernel
from idetect_core.models.base import BOTH, LEVEL, SLOPE

# The columns of the table of shocks: the normal priors of a change's jump and of its bend, the cost
# of adding such a change, and its kind.
JUMP_MEAN = 0
JUMP_VARIANCE = 1
BEND_MEAN = 2
BEND_VARIANCE = 3
COST = 4
KIND = 5

SLOPE_VARIANCE = 4
"""The index of the slope's variance in a belief. It is 0 at the start if the trend has no slope."""

FORBIDDEN = 1e200
"""The cost of what is not allowed. It is finite, so that differences of costs are defined."""

LARGEST_REFUND = 1e100
"""The most that splitting a segment refunds of its cost. It is far under `FORBIDDEN`, so that a
segment which is too short cannot be split for free."""

REMOTE = 20.0
"""A row whose gain is this far below the peak is left out of sums over a change's places. Its
weight is under exp(−10) of the peak's."""

VALLEY = 2 * REMOTE
"""A profile ends where its gain has fallen this far below the peak. A good place beyond such a
valley belongs to another change."""

PIVOT_ONLY = -1.0
"""The depth at which a profile ends at the row where it starts."""

SECOND_SIZE_COST = 6.0
"""The cost of both jumping and bending, where a kind is chosen by contrasts: χ²(1) at about 1%."""

COLLINEAR = 1e-6
"""A jump and a bend at one row are not fitted together if 1 − r² of their estimates is under it."""

LEAST_BEND_PRECISION = 1e-9
"""The least share of a bend's precision that is left once a jump at its row is fitted too."""


class PriorTables(NamedTuple):
    """The prior on the changes, in the form that compiled code reads."""

    shocks: np.ndarray
    """A row for each prior that a change may have. The columns are the mean and variance of its
    jump and of its bend, the cost of adding such a change, and its kind. Row 0 is no change."""
    lengths: np.ndarray
    """The cost of a segment, by its length in rows. The last entry holds for all longer ones."""
    start: Belief
    """The prior mean and covariance of the first level and slope."""
    occam: float
    """The weight of the Occam factors: 1 to integrate over a change's size and sum over its place,
    or 0 to assess it by its squared contrast alone."""


class Workspace(NamedTuple):
    """The arrays in which the two passes and the latest profile are stored."""

    beliefs: np.ndarray
    """Entry i is the belief from the rows before row i."""
    ahead: np.ndarray
    """Entry i is the evidence of the rows from row i on."""
    gains: np.ndarray
    """Entry i has the gains at row i of a jump, of a bend, and of both."""


Span = tuple[int, int, int]
"""(start, pivot, end): the *pivot* is the row from which a profile is taken outward, most often a
change's present row. `start` and `end` are the rows of the changes on either side of it. At the
ends of the series these are 0 and the number of rows."""

Peak = tuple[float, int, Effect]
"""(gain, row, effect) where a profile is highest. The row is 0 if there is no allowed place."""


def workspace_for(length: int, prior: PriorTables) -> Workspace:
    """A workspace for so many rows, with the starting points of both passes filled in."""
    entries = length + 1
    state_width = len(ZEROS)
    kind_count = 3
    # The allocator keeps one large block for the next call, where it would give back three.
    block = np.empty(entries * (2 * state_width + kind_count))
    passes_end = entries * 2 * state_width
    beliefs, ahead = block[:passes_end].reshape(2, entries, state_width)
    beliefs[0] = prior.start
    ahead[-1] = ZEROS
    return Workspace(beliefs, ahead, block[passes_end:].reshape(entries, kind_count))


@inlined
def store(table: np.ndarray, i: int, entry: Belief) -> None:
    """Write a belief, evidence or an effect to row `i` of a table with five columns."""
    table[i, 0], table[i, 1], table[i, 2], table[i, 3], table[i, 4] = entry


@inlined
def load(table: np.ndarray, i: int) -> Belief:
    """Read a belief, evidence or an effect from row `i` of a table with five columns."""
    return table[i, 0], table[i, 1], table[i, 2], table[i, 3], table[i, 4]


@inlined
def next_change(shock_ids: np.ndarray, i: int) -> int:
    """The first row after row `i` that has a change, or the number of rows if none has."""
    i += 1
    while i < len(shock_ids) and not shock_ids[i]:
        i += 1
    return min(i, len(shock_ids))


@inlined
def splitting_cost(lengths: np.ndarray, start: int, i: int, end: int) -> float:
    """What it costs to split the segment from `start` to `end` at row `i`: the costs of the two
    parts less that of the whole. `lengths` has the cost of a segment by its length."""
    last = len(lengths) - 1
    parts = lengths[min(i - start, last)] + lengths[min(end - i, last)]
    return parts - min(lengths[min(end - start, last)], LARGEST_REFUND)


@inner
def fill_evidence(
    observed: FilterInput,
    shock_ids: np.ndarray,
    shocks: np.ndarray,
    noise: Variances,
    ahead: np.ndarray,
    start: int,
    end: int,
) -> None:
    """Run the backward filter from `ahead[end]`, and store its evidence down to `start + 1`."""
    evidence = load(ahead, end)
    for i in range(end - 1, start, -1):
        row = row_after(observed, noise, i - 1, i)
        evidence = backward(evidence, row, shock_of(shocks, shock_ids[i]))
        store(ahead, i, evidence)


@inlined
def fill_beliefs(
    observed: FilterInput, noise: Variances, beliefs: np.ndarray, start: int, end: int, shock: Shock
) -> None:
    """Run the Kalman filter from `beliefs[start]`, and store its beliefs up to `beliefs[end]`.

    Row `start` has this shock, and the later rows have none.
    """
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
    span: Span,
    shock_id: int,
    depth: float,
) -> tuple[tuple[int, int], tuple[Peak, Peak, Peak], Effect]:
    """Write to `work.gains` what a single change within `span` gains at each row.

    The profile goes back from the span's pivot, and then on from it. Each way it stops at the
    end of the span, or where the gain is `depth` below the best so far. `work` must hold the
    beliefs up to the pivot and the evidence after it. The beliefs are carried on as it goes.

    With a `shock_id`, column 0 receives the fall in the squared errors under that shock. With 0,
    the three columns receive the squared contrasts of a jump, a bend and both. The cost of
    splitting the span at the row is taken off each.

    Returns the first and last row that were visited, the peak of each column, and the effect at the
    pivot.
    """
    beliefs, ahead, gains = work
    start, pivot, end = span
    no_peak = (-FORBIDDEN / 2, 0, ZEROS)
    jump_peak = no_peak
    bend_peak = no_peak
    both_peak = no_peak
    top = -np.inf
    pivot_effect = ZEROS
    pivot_row = row_after(observed, noise, pivot - 1, pivot)

    # One loop serves both directions, so that its long body is compiled only once.
    direction = -1
    i = pivot
    first = pivot
    row = pivot_row
    belief = ZEROS
    evidence = load(ahead, pivot + 1)
    while True:
        # Going back, the stored beliefs hold and the evidence is carried. Going on, the reverse.
        if direction < 0:
            belief = load(beliefs, i)
        else:
            belief = forward(belief, row, NO_SHOCK)[0]
            evidence = load(ahead, i + 1)
            store(beliefs, i, belief)
        row = row_after(observed, noise, i - 1, i)
        evidence, jump_terms = absorb_row(evidence, row, 0.0, 0.0)
        row_effect = effect(belief, row, evidence, jump_terms)
        evidence = absorb_bend(evidence, 0.0, slope_drift_of(row))
        if i == pivot:
            pivot_effect = row_effect

        p, q, a, b, c = row_effect
        cost = splitting_cost(prior.lengths, start, i, end)
        if shock_id:
            fall, _ = gain_of(row_effect, shock_of(prior.shocks, shock_id))
        else:
            fall = p * p / a
        best = fall - cost
        # The columns are 0 for a jump or the given shock, 1 for a bend, and 2 for both.
        gains[i, 0] = best
        gains[i, 1] = -FORBIDDEN
        gains[i, 2] = -FORBIDDEN
        if best > jump_peak[0]:
            jump_peak = best, i, row_effect
        # A bend at row 1 would be the same as the first slope.
        if not shock_id and prior.start[SLOPE_VARIANCE] > 0 and c > 0 and i > 1:
            gains[i, 1] = q * q / c - cost
            if gains[i, 1] > bend_peak[0]:
                bend_peak = gains[i, 1], i, row_effect
            determinant = a * c - b * b
            if determinant > COLLINEAR * a * c:
                gains[i, 2] = (c * p * p - 2 * b * p * q + a * q * q) / determinant - cost
                if gains[i, 2] > both_peak[0]:
                    both_peak = gains[i, 2], i, row_effect
            best = max(best, gains[i, 1], gains[i, 2])

        top = max(top, best)
        if best < top - depth or not start < i + direction < end:
            # Done, unless the rows after the pivot are still to come. `PIVOT_ONLY` is negative.
            if direction > 0 or pivot + 1 == end or depth < 0:
                extent = min(first, i), max(i, pivot)
                return extent, (jump_peak, bend_peak, both_peak), pivot_effect
            # Turn round, and go on from the pivot.
            first = i
            i = pivot
            direction = 1
            belief = load(beliefs, pivot)
            row = pivot_row
        i += direction


@inlined
def vagueness(gains: np.ndarray, column: int, extent: tuple[int, int], peak: float) -> float:
    """What a change gains when its place is summed over, beyond its gain at the best place.

    This is 2 log Σ exp((gain − peak) / 2), over one column of a profile from the first to the last
    row of `extent`. It is 0 for a place that is certain, and 2 log n for n equally good rows.
    """
    first, last = extent
    total = 0.0
    for i in range(first, last + 1):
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
    """Profile each change in turn down to `depth`, and return the sum of their vagueness.

    Change j's effect goes to `effects[j]`, and the posterior median of its place to `medians[j]`.
    If `wanted` is not empty and `wanted[j]` is true, that posterior is added to `chances`.
    """
    shocks = prior.shocks
    first_change = next_change(shock_ids, 0)
    fill_evidence(observed, shock_ids, shocks, noise, work.ahead, first_change, len(shock_ids))
    start = 0
    total = 0.0
    for j in range(len(medians)):
        pivot = next_change(shock_ids, start)
        span = start, pivot, next_change(shock_ids, pivot)
        shock = shock_of(shocks, shock_ids[start])
        fill_beliefs(observed, noise, work.beliefs, start, pivot, shock)
        extent, peaks, found = profile(observed, prior, noise, work, span, shock_ids[pivot], depth)
        store(effects, j, found)
        first, last = extent
        # Under a given shock, only the first column of the profile is filled in.
        peak, _, _ = peaks[0]
        vague = vagueness(work.gains, 0, extent, peak)
        total += vague

        if len(wanted) and wanted[j]:
            for i in range(first, last + 1):
                if peak - work.gains[i, 0] < REMOTE:
                    chances[i] += np.exp((work.gains[i, 0] - peak - vague) / 2)

        # The median is the row at which half of the total weight has been passed.
        weight_to_pass = np.exp(vague / 2) / 2
        i = first - 1
        while weight_to_pass > 0 and i < last:
            i += 1
            if peak - work.gains[i, 0] < REMOTE:
                weight_to_pass -= np.exp((work.gains[i, 0] - peak) / 2)
        medians[j] = i
        start = pivot
    return total


class Examined(NamedTuple):
    """What the values say about each change, given the other changes."""

    effects: np.ndarray
    """A row (p, q, a, b, c) for each change, at its own place."""
    medians: np.ndarray
    """The posterior median of each change's row."""
    vagueness: float
    """By how much the score falls when the place of every change is summed over."""


def examine(
    observed: FilterInput, shock_ids: np.ndarray, prior: PriorTables, noise: Variances, places: bool
) -> Examined:
    """The effect of each change and, if `places` is true, the posterior of its place.

    Without `places` it is quicker, and only the `effects` of the result are meaningful.
    """
    count = int(np.count_nonzero(shock_ids))
    effects = np.empty((count, len(ZEROS)))
    medians = np.empty(count, np.int64)
    if not count:
        return Examined(effects, medians, 0.0)
    work = workspace_for(len(shock_ids), prior)
    depth = VALLEY if places else PIVOT_ONLY
    none_wanted = np.empty(0, np.bool_)
    total = _examine(
        observed, shock_ids, prior, noise, work, depth, effects, medians, none_wanted, np.empty(0)
    )
    return Examined(effects, medians, total)


def place_chances(
    observed: FilterInput,
    shock_ids: np.ndarray,
    prior: PriorTables,
    noise: Variances,
    wanted: np.ndarray,
) -> np.ndarray:
    """For each row, the probability that one of the wanted changes lies there.

    `wanted` has a boolean for each change. The result is the sum of the posteriors of their places,
    each given the places of all the other changes.
    """
    effects = np.empty((len(wanted), len(ZEROS)))
    medians = np.empty(len(wanted), np.int64)
    work = workspace_for(len(shock_ids), prior)
    chances = np.zeros(len(shock_ids))
    _examine(observed, shock_ids, prior, noise, work, VALLEY, effects, medians, wanted, chances)
    return chances


def contrasts(effects: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """The contrast of each change: the root of what it gains if its size is free.

    `effects` has a row (p, q, a, b, c) for each change. The squared contrast is p² / a for a jump
    and q² / c for a bend. For both, it is the jump's plus that of the bend given the jump. A size
    that the values do not determine has a contrast of 0.
    """
    p, q, a, b, c = effects.T
    with np.errstate(all="ignore"):
        jump = np.where(kinds & LEVEL, p / a, 0.0)
        taken_by_jump = np.where(kinds == BOTH, b * b / a, 0.0)
        bend_precision = np.maximum(c - taken_by_jump, LEAST_BEND_PRECISION * c)
        squares = jump * p + np.where(kinds & SLOPE, (q - b * jump) ** 2 / bend_precision, 0.0)
    return np.sqrt(np.where(np.isfinite(squares) & (squares > 0), squares, 0.0))
