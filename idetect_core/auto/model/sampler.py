"""Gibbs sampling of the changes, with their sizes integrated out (Gerlach, Carter & Kohn, 2000).

A sweep cuts the rows into windows. A window that holds at most one change is drawn afresh from all
that it could hold: no change, or one change with any allowed prior at any row. So a change can move
across a whole window in one step.

A *shock* is one of the normal priors that a change's size may have, and a *cost* is −2 log of a
prior probability. `beliefs` are the Kalman filter's states, and `ahead` has the *evidence* of the
backward information filter. Together they give the likelihood of a change at any row.
"""

import numpy as np

from idetect_core.auto.model.gains import (
    COST,
    REMOTE,
    PriorTables,
    fill_evidence,
    load,
    next_change,
    splitting_cost,
    store,
)
from idetect_core.auto.model.kalman import (
    NO_SHOCK,
    ZEROS,
    FilterInput,
    Variances,
    absorb_bend,
    absorb_row,
    effect,
    forward,
    gain_of,
    row_after,
    shock_of,
    slope_drift_of,
)
from idetect_core.jit import kernel

NEVER_DRAWN = 3 * REMOTE
"""A choice whose gain is this far below the best of its window gets a weight of 0, which saves an
exponential."""

EMPTY_PASS = 0
"""The filter's pass over a window as if it held no change, which gives the weights of the draw."""

FINAL_PASS = 1
"""The filter's pass over a window with the changes that it holds in the end."""


@kernel
def sweep(
    observed: FilterInput,
    shock_ids: np.ndarray,
    fixed: np.ndarray,
    allowed: np.ndarray,
    prior: PriorTables,
    noise: Variances,
    one_more: np.ndarray,
    edges: np.ndarray,
    uniforms: np.ndarray,
    work: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
) -> None:
    """Redraw the changes in place, one window after another, each given all the other windows.

    shock_ids: each row's change as an index into the prior's table of shocks, or 0 for none.
    fixed: true at the rows whose changes must stay. A window with such a row is left as it is.
    allowed: the indices of the shocks that may be drawn.
    one_more: entry k is the prior cost of going from k changes to k + 1.
    edges: window w has the rows from `edges[w]` up to `edges[w + 1]`. The first edge is 1.
    uniforms: a uniform random number for each window.
    work: room for the two filters' passes, each of shape (rows + 1, 5), and for two tables of shape
        (rows, allowed shocks).

    Against a weight of 1 for no change, a change has the weight exp(gain / 2) / √factor. Its gain
    is the fall in the squared standardised errors less its prior costs. The factor is that by which
    its unknown size multiplies the determinant of the values' covariance.
    """
    beliefs, ahead, weights, factors = work
    shocks = prior.shocks
    store(ahead, len(shock_ids), ZEROS)
    fill_evidence(observed, shock_ids, shocks, noise, ahead, 0, len(shock_ids))
    store(beliefs, 1, forward(prior.start, row_after(observed, noise, -1, 0), NO_SHOCK)[0])
    # The number of changes that the prior counts, which leaves out the fixed ones.
    count = 0
    for i in range(1, len(shock_ids)):
        if shock_ids[i] and not fixed[i]:
            count += 1

    # The rows of the nearest changes before and after the window.
    previous = 0
    following = 0
    for window in range(len(uniforms)):
        start = edges[window]
        end = edges[window + 1]
        # A fixed change counts twice, so that its window is never redrawn.
        in_window = 0
        for i in range(start, end):
            in_window += (shock_ids[i] != 0) + fixed[i]

        # One loop makes both passes, so that the filter is compiled only once.
        first_pass = FINAL_PASS if in_window > 1 else EMPTY_PASS
        for this_pass in range(first_pass, FINAL_PASS + 1):
            for i in range(start, end):
                shock_id = shock_ids[i] if this_pass == FINAL_PASS else 0
                row = row_after(observed, noise, i - 1, i)
                store(beliefs, i + 1, forward(load(beliefs, i), row, shock_of(shocks, shock_id))[0])
                if shock_id:
                    previous = i
            if this_pass == FINAL_PASS:
                break

            # Empty the window, and go back through it to find the gain of each shock at each row.
            count -= in_window
            if following < end:
                following = next_change(shock_ids, end - 1)
            evidence = load(ahead, end)
            top = 0.0
            for i in range(end - 1, start - 1, -1):
                shock_ids[i] = 0
                row = row_after(observed, noise, i - 1, i)
                evidence, jump_terms = absorb_row(evidence, row, 0.0, 0.0)
                row_effect = effect(load(beliefs, i), row, evidence, jump_terms)
                evidence = absorb_bend(evidence, 0.0, slope_drift_of(row))
                cost = one_more[count] + splitting_cost(prior.lengths, previous, i, following)
                for j in range(len(allowed)):
                    fall, factors[i, j] = gain_of(row_effect, shock_of(shocks, allowed[j]))
                    weights[i, j] = fall - shocks[allowed[j], COST] - cost
                    top = max(top, weights[i, j])

            # Turn the gains into weights, relative to the best. The total starts with no change.
            total = np.exp(-top / 2)
            for i in range(start, end):
                for j in range(len(allowed)):
                    behind = top - weights[i, j]
                    weights[i, j] = 0.0
                    if behind < NEVER_DRAWN:
                        weights[i, j] = np.exp(-behind / 2) / np.sqrt(factors[i, j])
                    total += weights[i, j]

            # Draw by inverting the cumulative weights.
            remaining = uniforms[window] * total
            for i in range(start, end):
                for j in range(len(allowed)):
                    if 0 <= remaining < weights[i, j]:
                        shock_ids[i] = allowed[j]
                        count += 1
                    remaining -= weights[i, j]
            if remaining >= 0:
                # No change was drawn, so the beliefs of the empty pass are final.
                break
