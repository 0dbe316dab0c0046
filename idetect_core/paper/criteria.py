"""Rules that pick a count along a path, given the residual sum of squares at each count."""

from math import log

import numpy as np

from idetect_core.paper.problem import Problem
from idetect_core.paper.terms import Terms, implied_variance, parameters, penalty

# All in units of the noise variance. The first two are per parameter of a change.
LEAST_COST = 5.0
FOLLOWER_COST = 4.0
UNEVENNESS_COST = 1.5
BREVITY_COST = 40.0


def rss_along(gains: np.ndarray, last: float) -> np.ndarray:
    """The RSS at every count, summed from the richest fit so small values keep their digits."""
    return last + np.concatenate((np.cumsum(gains[::-1])[::-1], np.zeros(1)))


def ssic(problem: Problem, rss: np.ndarray, sigma: float | None = None) -> np.ndarray:
    """The strengthened Schwarz criterion at every count; σ is estimated unless given."""
    charge = problem.penalty * np.arange(len(rss))
    if sigma is not None:
        return rss / sigma**2 + charge
    variance = np.maximum(rss / problem.length, problem.terms.least_variance)
    return problem.length * np.log(variance) + charge


def steepest_drop(contrasts: np.ndarray, threshold: float) -> int:
    """Steepest Drop to Low Levels (Fryzlewicz, 2020): how many of the contrasts are changes."""
    kept = np.sort(contrasts[contrasts >= 0.3 * threshold])[::-1]
    if not len(kept) or kept[0] <= threshold:
        return 0
    low = kept[1:] <= threshold
    if not low.any():
        return len(kept)
    return int(np.argmax(np.where(low, -np.diff(np.log(kept)), -np.inf))) + 1


def leader_cost(terms: Terms, found: int) -> float:
    """sSIC's penalty, held up on short series, where it would let noise through.

    The more changes have been `found`, the less of a surprise is one more.
    """
    return max(penalty(terms) - log(found + 1), LEAST_COST * terms.per_change)


def count_in_groups(
    terms: Terms, edits: np.ndarray, rss: np.ndarray, sigma: float, edges: np.ndarray
) -> int:
    """Climb the path for as long as the next group of changes pays for itself.

    A bump or a run of teeth improves the fit only as a whole, and sSIC would charge each of its
    changes for being found anywhere in the series. Here only a group's first change pays that
    much. Uneven or brief segments cost extra, because noise offers far more short excursions
    than long ones. Leaving "no change" takes the most evidence, which holds false alarms near 1%.

    `sigma` is 0 to estimate the noise, and `edges` is room for one more value than `rss` has.
    """
    per_change, length = terms.per_change, terms.length
    edges[0], edges[1] = 0, length
    chosen, chosen_unevenness, chosen_brevity, logs = 0, 0.0, 0.0, log(length)
    for row in range(len(edits)):
        count, source, target, index = edits[row, 0], edits[row, 1], edits[row, 2], 1
        while edges[index] < (source or target):
            index += 1
        if source:
            logs -= log(source - edges[index - 1]) + log(edges[index + 1] - source)
        else:
            logs -= log(edges[index] - edges[index - 1])
            for later in range(count, index - 1, -1):
                edges[later + 1] = edges[later]
        edges[index] = target
        logs += log(target - edges[index - 1]) + log(edges[index + 1] - target)
        if row + 1 < len(edits) and edits[row + 1, 0] == count:
            continue
        if parameters(terms, count) >= length:
            break
        shortest = length
        for j in range(count + 1):
            shortest = min(shortest, edges[j + 1] - edges[j])
        unevenness = (count + 1) * log(length / (count + 1)) - logs
        cost = leader_cost(terms, chosen) + FOLLOWER_COST * per_change * (count - chosen - 1)
        brevity = BREVITY_COST / shortest
        cost += UNEVENNESS_COST * (unevenness - chosen_unevenness)
        if chosen:
            cost += max(brevity - chosen_brevity, 0)
        else:
            cost = max(cost, LEAST_COST * (per_change * count + 1) + brevity)
        variance = sigma**2 if sigma else implied_variance(terms, rss[count], count)
        if rss[chosen] - rss[count] > cost * variance:
            chosen, chosen_unevenness, chosen_brevity = count, unevenness, brevity
    return chosen
