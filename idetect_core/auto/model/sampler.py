"""Gibbs sampling of the changes, with their sizes integrated out (Gerlach, Carter & Kohn, 2000).

A sweep cuts the rows into windows. Each that holds at most one change is drawn afresh from all that
it could hold: none, or one of any sort at any row. So a change moves any distance in one step.
"""

import numpy as np

from idetect_core.auto.model.gains import (
    COST,
    REMOTE,
    PriorTables,
    gather,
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
)
from idetect_core.jit import kernel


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
    draws: np.ndarray,
    work: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
) -> None:
    """Redraw the `marks` that are not `fixed` from the `allowed`.

    `one_more` is the cost of a further change, by their number. The windows lie between the
    `edges`, from row 1 on, and each has one of the uniform `draws`.
    """
    (beliefs, ahead, weights, factors), shocks = work, prior.shocks
    store(ahead, len(shock_ids), ZEROS)
    gather(observed, shock_ids, shocks, noise, ahead, 0, len(shock_ids))
    count = 0
    for i in range(1, len(shock_ids)):
        count += shock_ids[i] != 0 and not fixed[i]
    store(beliefs, 1, forward(prior.start, row_after(observed, noise, -1, 0), NO_SHOCK)[0])
    previous = following = 0
    for w in range(len(draws)):
        start, end, held = edges[w], edges[w + 1], 0
        for i in range(start, end):
            held += (shock_ids[i] != 0) + fixed[i]
        # The first pass has no change in the window. The second has what was drawn.
        for drawn in range(held > 1, 2):
            for i in range(start, end):
                shock = shock_of(shocks, shock_ids[i] * drawn)
                row = row_after(observed, noise, i - 1, i)
                store(beliefs, i + 1, forward(load(beliefs, i), row, shock)[0])
                if drawn and shock_ids[i]:
                    previous = i
            if drawn:
                break
            count -= held
            if following < end:
                following = next_change(shock_ids, end - 1)
            evidence, top = load(ahead, end), 0.0
            for i in range(end - 1, start - 1, -1):
                shock_ids[i], row = 0, row_after(observed, noise, i - 1, i)
                evidence, jump = absorb_row(evidence, row, 0.0, 0.0)
                found = effect(load(beliefs, i), row, evidence, jump)
                evidence = absorb_bend(evidence, 0.0, row[5])
                cost = one_more[count] + splitting_cost(prior.lengths, previous, i, following)
                for j in range(len(allowed)):
                    fall, factors[i, j] = gain_of(found, shock_of(shocks, allowed[j]))
                    weights[i, j] = fall - shocks[allowed[j], COST] - cost
                    top = max(top, weights[i, j])
            total = np.exp(-top / 2)
            for i in range(start, end):
                for j in range(len(allowed)):
                    behind, weights[i, j] = top - weights[i, j], 0.0
                    if behind < 3 * REMOTE:
                        weights[i, j] = np.exp(-behind / 2) / np.sqrt(factors[i, j])
                    total += weights[i, j]
            left = draws[w] * total
            for i in range(start, end):
                for j in range(len(allowed)):
                    if 0 <= left < weights[i, j]:
                        shock_ids[i], count = allowed[j], count + 1
                    left -= weights[i, j]
            if left >= 0:
                # With none drawn, the beliefs stand.
                break
