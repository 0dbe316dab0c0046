"""The search for shared changes: a scan, and then steps that relocate, prune and add.

The steps run twice. At first every column is free to change at every place. That is the safe way
to count changes that are faint in each column, since two near places cannot share the columns out
between them. But it cuts every column into short segments, and merges changes of different columns
that lie close together. So the second run lets each column change only where it may have moved, and
splits a change whose columns disagree on the date.

A *place* is the number of the table's rows before a change, and `moved` says for each place and
column whether the column changes there. A *contrast* is a change's size in standard errors, and a
*gain* what it takes off −2 log likelihood. A change's *score* is its columns' combined squared
contrast over the threshold.
"""

from collections.abc import Callable

import numpy as np

from idetect_core.auto.summary.jumps import weak_local_minima
from idetect_core.engine.fit import edges_of
from idetect_core.models.base import LEVEL
from idetect_core.paper.selectors import FINE_STEP
from idetect_core.together import dating
from idetect_core.together.naming import every_column, possible_movers
from idetect_core.together.panel import Panel
from idetect_core.together.thresholds import PASSING_SCORE, Thresholds

CANDIDATE_SCORE = 0.8
"""The scan takes a candidate from this score on. It is the paper's ratio of the two thresholds,
0.9 / 1.0, squared."""
GROWTH = 1.25
"""The scan's intervals grow by this factor, so that a pass over the table takes linear time."""
MOST_ROUNDS = 8
"""Each run of the steps ends after this many rounds, if it has not come to rest before."""
LEAST_GAIN_APART = 2 * dating.DOUBT
"""Two dates must gain at least this much over one. Columns that do move at once reach it in a few
changes of a hundred, and fewer still reach the cost of a place."""
SETTLING = 6
"""A move may take up to this many rows to reach its new level, and still be one change."""
CALM = 2
"""That holds if the segments on both sides are at least this many times as long as the move."""

LEFT = 0
"""The index of the scan's left end, from which intervals grow to the right."""
RIGHT = 1
"""The index of the scan's right end, from which intervals grow to the left."""

Naming = Callable[[Panel, np.ndarray], np.ndarray]
"""Says which columns may change at which of the places."""
Step = Callable[[Panel, np.ndarray, np.ndarray], np.ndarray]
"""From places and the columns that moved at them, to places that may be better."""


def _cusum_squares(sums: np.ndarray, start: int, end: int) -> np.ndarray:
    """The squared CUSUM contrast of each column at each split within an interval of rows.

    `sums` has the running sums of the errors, from 0. With a share s of the interval's n rows
    before the split, it is (their sum − s × the interval's sum)² / (n s (1 − s)).
    """
    splits = np.arange(start + 1, end)
    shares = ((splits - start) / (end - start))[:, None]
    excess = sums[splits] - sums[start] - shares * (sums[end] - sums[start])
    return np.asarray(excess**2 / (shares * (1 - shares) * (end - start)))


def isolated(errors: np.ndarray, thresholds: Thresholds) -> np.ndarray:
    """The places that Isolate-Detect finds in a table of standardised errors.

    Intervals grow from the two ends in turn. When the CUSUM contrasts in one of them reach
    `CANDIDATE_SCORE`, that end moves to the best split and its intervals start again.
    """
    sums = np.vstack((np.zeros(errors.shape[1]), errors.cumsum(axis=0)))
    ends = [0, len(errors)]
    reaches = [FINE_STEP, FINE_STEP]
    found = []
    while ends[RIGHT] - ends[LEFT] > 1:
        remaining = ends[RIGHT] - ends[LEFT]
        if min(reaches) >= GROWTH * remaining + FINE_STEP:
            break
        side = RIGHT if reaches[RIGHT] < reaches[LEFT] else LEFT
        reach = min(reaches[side], remaining)
        start = ends[LEFT] if side == LEFT else ends[RIGHT] - reach
        end = start + reach
        splits = np.arange(start + 1, end)
        squares = _cusum_squares(sums, start, end)
        scores = thresholds.scores(squares.max(axis=1), squares.sum(axis=1), start, splits, end)
        if scores.max() > CANDIDATE_SCORE:
            ends[side] = splits[scores.argmax()]
            reaches[side] = FINE_STEP
            found.append(ends[side])
        else:
            reaches[side] = max(int(GROWTH * reaches[side]), reaches[side] + FINE_STEP)
    return np.sort(np.array(found, np.int64))


def _best_in_each_segment(scores: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The row with the highest score in each segment between the places."""
    edges = edges_of(places, len(scores))
    highest = np.maximum.reduceat(scores, edges[:-1]).repeat(np.diff(edges))
    tops = np.flatnonzero(scores == highest)
    return tops[np.searchsorted(tops, edges[:-1])]


def relocated(panel: Panel, places: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """Each change at its best place between its neighbours.

    Every other change moves first and then the rest, so no two neighbours move at once.
    """
    places = places.copy()
    for parity in range(min(len(places), 2)):
        edges = edges_of(places, panel.length)
        profiles = list(dating.profiles(panel, places, moved))
        for change in range(parity, len(places), 2):
            tried = profiles[change].places
            room = np.minimum(tried - edges[change], edges[change + 2] - tried)
            allowed = (room >= panel.shortest) | (tried == places[change])
            places[change] = tried[allowed][profiles[change].combined[allowed].argmax()]
    return places


def pruned(panel: Panel, places: np.ndarray, naming: Naming) -> np.ndarray:
    """Relocate the changes and drop the weakest in turn, until all pass the thresholds.

    Of two that are too near each other, the weaker goes whatever its score.
    """
    while len(places):
        moved = naming(panel, places)
        places = relocated(panel, places, moved)
        scores = panel.scores(places, panel.contrasts(places, moved))
        lengths = np.diff(edges_of(places, panel.length))
        crowded = np.minimum(lengths[:-1], lengths[1:]) < panel.shortest
        # s / (1 + s) keeps the order of the scores, and is always too low to pass.
        dropped = weak_local_minima(np.where(crowded, scores / (1 + scores), scores))
        if not dropped.any():
            break
        places = places[~dropped]
    return places


def _with_additions(panel: Panel, places: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """The places, and the best further one in each segment if that passes the thresholds."""
    scores = panel.scores_of_one_more(places, moved)
    best = _best_in_each_segment(scores, places)
    return np.union1d(places, best[scores[best] > PASSING_SCORE])


def _with_dates_apart(panel: Panel, places: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """The places, with two for each change whose columns fit two dates better than one.

    The second date must gain the prior cost of a place, and at least `LEAST_GAIN_APART`.
    """
    apart = []
    for place, change in zip(places, dating.profiles(panel, places, moved), strict=True):
        early, late, gain = dating.two_dates(change)
        cost = max(change.place_cost(panel.length), LEAST_GAIN_APART)
        if gain > cost and late - early >= panel.shortest:
            apart += [early, late]
        else:
            apart.append(place)
    return np.unique(np.array(apart, np.int64))


def _with_own_changes(panel: Panel, places: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """The places, and each change of a column alone that the two around it only stand in for.

    A column that steps between two places is fitted best by half a step at each, and so seems to
    move at both. Its own place is added if, beside them, it gains more than the two together.
    """
    added = []
    for model, own in zip(panel.models, moved.T, strict=True):
        for candidate in model.rows[model.description.splits]:
            later = int(np.searchsorted(places, candidate))
            earlier = later - 1
            if not (0 < later < len(places) and own[earlier] and own[later]):
                continue
            if min(candidate - places[earlier], places[later] - candidate) < panel.shortest:
                continue
            with_candidate = np.insert(places, later, candidate)
            contrasts = model.contrasts(with_candidate, np.insert(own, later, True))
            before, gain, after = contrasts.values[earlier : earlier + 3] ** 2
            if gain > before + after + dating.DOUBT:
                added.append(candidate)
    return np.union1d(places, np.array(added, np.int64))


def _at_rest(panel: Panel, places: np.ndarray, naming: Naming, *steps: Step) -> np.ndarray:
    """The places after pruning, and taking the first of the `steps` that alters them, in turn.

    That ends when no step alters them, or when pruning leads back to places that it has had before.
    """
    seen = set[bytes]()
    for _ in range(MOST_ROUNDS):
        kept = pruned(panel, places, naming)
        if kept.tobytes() in seen:
            break
        seen.add(kept.tobytes())
        moved = naming(panel, kept)
        for step in steps:
            places = step(panel, kept, moved)
            if not np.array_equal(places, kept):
                break
        else:
            break
    return kept


def _without_halfway_points(panel: Panel, places: np.ndarray) -> np.ndarray:
    """The places, with one for every two that are the start and the end of a brief move.

    They are such a pair if the weaker one's clearest column bends at either, or steps the same way
    at both. A peak, which goes up and comes down, stays two changes.
    """
    while len(places) > 1:
        moved = possible_movers(panel, places)
        contrasts = panel.contrasts(places, moved)
        scores = panel.scores(places, contrasts)
        lengths = np.diff(edges_of(places, panel.length))
        calm = np.minimum(lengths[:-2], lengths[2:])
        halfway = []
        for first in np.flatnonzero(lengths[1:-1] <= np.minimum(SETTLING, calm / CALM)):
            pair = slice(first, first + 2)
            weaker = first + scores[pair].argmin()
            column = np.argmax(np.where(moved[weaker], np.abs(contrasts[weaker]), -1))
            kinds = panel.models[column].contrasts(places, moved[:, column]).kinds
            bends = np.any(kinds[pair][moved[pair, column]] != LEVEL)
            steps_twice = moved[pair, column].all() and contrasts[pair, column].prod() > 0
            if bends or steps_twice:
                halfway.append(weaker)
        if not halfway:
            break
        places = np.delete(places, halfway)
        places = relocated(panel, places, possible_movers(panel, places))
    return places


def searched(panel: Panel) -> np.ndarray:
    """The places of the table's changes, from those of the scan and of each column alone."""
    places = np.union1d(isolated(panel.errors, panel.thresholds), panel.own_places)
    places = _at_rest(panel, places, every_column, _with_additions)
    if len(places):
        steps = _with_own_changes, _with_dates_apart, _with_additions
        places = _at_rest(panel, places, possible_movers, *steps)
    return _without_halfway_points(panel, places)
