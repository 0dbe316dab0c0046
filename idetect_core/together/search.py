"""The search for shared changes: scan, then relocate, prune and add, until nothing moves."""

import numpy as np

from idetect_core.auto.summary.jumps import lowest
from idetect_core.engine.fit import edges_of
from idetect_core.paper.selectors import FINE_STEP
from idetect_core.together.naming import chances
from idetect_core.together.panel import Panel
from idetect_core.together.thresholds import Thresholds

CANDIDATE_SHARE, GROWTH = 0.8, 1.25
"""The scan stops at this share of the squared thresholds, the paper's (0.9 / 1.0)²; and its
intervals grow by this factor, so that a pass takes linear time."""
MOST_ROUNDS = 8
SPARE = 20
"""So many best splits follow the answer on the path."""


def isolated(errors: np.ndarray, thresholds: Thresholds) -> np.ndarray:
    """Isolate-Detect: intervals grow from both ends in turn, and restart at each detection."""
    sums = np.vstack((0 * errors[0], errors.cumsum(axis=0)))
    ends, reaches, found = [0, len(errors)], [FINE_STEP, FINE_STEP], []
    while min(reaches) < GROWTH * (ends[1] - ends[0]) + FINE_STEP and ends[1] - ends[0] > 1:
        side = int(reaches[1] < reaches[0])
        reach = min(reaches[side], ends[1] - ends[0])
        start, end = (ends[1] - reach, ends[1]) if side else (ends[0], ends[0] + reach)
        splits = np.arange(start + 1, end)
        shares = ((splits - start) / reach)[:, None]
        excess = sums[splits] - sums[start] - shares * (sums[end] - sums[start])
        squares = excess**2 / (shares * (1 - shares) * reach)
        heights = thresholds.heights(squares.max(axis=1), squares.sum(axis=1), start, splits, end)
        reaches[side] = max(int(GROWTH * reaches[side]), reaches[side] + FINE_STEP)
        if heights.max() > CANDIDATE_SHARE:
            ends[side], reaches[side] = splits[heights.argmax()], FINE_STEP
            found.append(ends[side])
    return np.sort(np.array(found, np.int64))


def _peaks(heights: np.ndarray, held: np.ndarray) -> np.ndarray:
    """The highest place in each segment between the `held` ones."""
    edges = edges_of(held, len(heights))
    tops = np.flatnonzero(
        heights == np.maximum.reduceat(heights, edges[:-1]).repeat(np.diff(edges))
    )
    return tops[np.searchsorted(tops, edges[:-1])]


def _weights(panel: Panel, places: np.ndarray) -> np.ndarray:
    """How much each column's squared contrast says about where each change lies.

    A column counts by its chance of having moved. Columns that share their noise repeat each
    other, so all count for less by the variance of their combined contrast.
    """
    contrasts = panel.contrasts(places)
    weights = chances(panel.gains(contrasts), panel.thresholds.alike)
    weights /= weights.max(axis=1, keepdims=True)
    directions = weights * contrasts
    variances = ((directions @ panel.thresholds.fluctuations.T) ** 2).mean(axis=1)
    lengths = np.maximum((directions**2).sum(axis=1), 1e-12)
    # A column with next to no say is not worth filtering.
    return np.where(weights > 1e-3, weights, 0.0) / np.maximum(variances / lengths, 1)[:, None]


def _alternate(
    panel: Panel, places: np.ndarray, weights: np.ndarray, first: int
) -> tuple[np.ndarray, np.ndarray, slice]:
    """Every other change's gain at each place between its neighbours, which are held.

    Returns the gains, the held places, and the segments between them that have such a change.
    """
    lifted, held = places[first::2], places[1 - first :: 2]
    segments, says = slice(first, first + len(lifted)), np.zeros((len(held) + 1, panel.width))
    says[segments] = weights[first::2]
    room = panel.around(held)[2]
    room[lifted] = True
    return np.where(room, panel.profile(held, lifted, says)[1], -np.inf), held, segments


def relocated(panel: Panel, places: np.ndarray) -> np.ndarray:
    places, weights = places.copy(), _weights(panel, places)
    for first in range(min(len(places), 2)):
        gains, held, segments = _alternate(panel, places, weights, first)
        places[first::2] = _peaks(gains, held)[segments]
    return places


def quantiles(panel: Panel, places: np.ndarray, levels: tuple[float, ...]) -> np.ndarray:
    """Of each change's location, whose posterior is proportional to exp(gain / 2)."""
    found, weights = np.empty((len(places), len(levels)), np.int64), _weights(panel, places)
    for first in range(min(len(places), 2)):
        gains, held, segments = _alternate(panel, places, weights, first)
        edges = edges_of(held, panel.length)
        for k, start, end in zip(
            range(first, len(places), 2), edges[segments], edges[1:][segments], strict=True
        ):
            mass = np.cumsum(np.exp((gains[start:end] - gains[start:end].max()) / 2))
            found[k] = start + np.searchsorted(mass, np.multiply(levels, mass[-1]))
    return found


def _without_weakest(panel: Panel, places: np.ndarray) -> np.ndarray:
    """Less the changes under the thresholds or too near another, but no two neighbours at once."""
    heights = panel.heights(places)
    lengths = np.diff(edges_of(places, panel.length))
    crowded = np.minimum(lengths[:-1], lengths[1:]) < panel.shortest
    return places[~lowest(np.where(crowded, heights / (1 + heights), heights))]


def pruned(panel: Panel, places: np.ndarray) -> np.ndarray:
    """Relocated and thinned in turn, until all pass the thresholds given each other."""
    while len(places):
        tried = relocated(panel, places)
        places = _without_weakest(panel, tried)
        if len(places) == len(tried):
            break
    return places


def searched(panel: Panel) -> np.ndarray:
    """From the scan's and the columns' own changes: pruned, with no split left that would pass."""
    own = (each.rows[each.description.splits] for each in panel.models)
    places = np.unique(np.concatenate((isolated(panel.errors, panel.thresholds), *own)))
    seen = set[bytes]()
    for _ in range(MOST_ROUNDS):
        places = pruned(panel, places)
        if places.tobytes() in seen:
            break
        seen.add(places.tobytes())
        kept, heights = places, panel.openings(places)
        best = _peaks(heights, places)
        places = np.union1d(places, best[heights[best] > 1])
        if len(places) == len(kept):
            break
    return kept


def ranked(panel: Panel, places: np.ndarray) -> np.ndarray:
    """The places by importance: the weakest go again and again, and the last to go comes first."""
    gone = places[:0]
    while len(places):
        heights = panel.heights(places)
        weak = np.flatnonzero(lowest(heights / (2 * heights.max() + 1)))
        # A quarter at a time, so that a long list takes log K rounds.
        count = len(places) // 4 if len(places) > SPARE else 1
        weak = weak[np.argsort(heights[weak], kind="stable")][:count]
        gone, places = np.append(gone, places[weak]), np.delete(places, weak)
    return gone[::-1]


def spare(panel: Panel, places: np.ndarray) -> np.ndarray:
    """The best further splits, in the order in which they would be added."""
    added = places[:0]
    while len(added) < SPARE:
        held = np.union1d(places, added)
        heights = panel.openings(held)
        best = _peaks(heights, held)
        best = best[np.argsort(-heights[best], kind="stable")][: max(len(added) // 2, 1)]
        if heights[best[0]] <= 0:
            break
        added = np.append(added, best[heights[best] > 0])
    return added[:SPARE]
