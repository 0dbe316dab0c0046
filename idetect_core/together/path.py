"""The solution path of a table: its changes by importance, and further splits after them."""

import numpy as np

from idetect_core.auto.model.changes import Origin
from idetect_core.auto.summary.jumps import lowest
from idetect_core.together.changes import SharedChanges
from idetect_core.together.naming import likely_movers
from idetect_core.together.panel import Panel

FURTHER_SPLITS = 20
"""This many splits follow the changes on the path, so that the slider can go beyond the answer."""
RANKED_ONE_BY_ONE = 20
"""The most important changes, up to this number, are ranked one at a time."""
SHARE_RANKED_AT_ONCE = 0.25
"""Of a longer list this share is ranked in each round, so that K changes take log K rounds."""


def ranked(panel: Panel, changes: SharedChanges) -> SharedChanges:
    """These changes, which are in time order, by importance.

    The weakest given the others is removed again and again, and the last to go comes first.
    """
    left = np.arange(len(changes))
    removed = left[:0]
    while len(left):
        places = changes.places[left]
        scores = panel.scores(places, panel.contrasts(places, changes.moved[left]))
        # `lowest` marks only values under 1, so the scores are scaled to lie below that.
        weak = np.flatnonzero(lowest(scores / (np.abs(scores).max() + 1)))
        count = int(SHARE_RANKED_AT_ONCE * len(left)) if len(left) > RANKED_ONE_BY_ONE else 1
        weak = weak[np.argsort(scores[weak], kind="stable")][:count]
        removed = np.append(removed, left[weak])
        left = np.delete(left, weak)
    return changes[removed[::-1]]


def _candidate_at(panel: Panel, held: SharedChanges, place: int) -> SharedChanges:
    """One more change beside those `held`, with its likely columns or else its clearest one."""
    k = int(np.searchsorted(held.places, place))
    places = np.insert(held.places, k, place)
    moved = np.insert(held.moved, k, False, axis=0)
    contrasts = panel.contrasts(places, moved)[k]
    moved[k] = likely_movers(panel, contrasts[None])[0]
    moved[k, np.abs(contrasts).argmax()] = True
    return SharedChanges.at(panel, places, moved, Origin.CANDIDATE)[k : k + 1]


def with_further_splits(panel: Panel, changes: SharedChanges) -> SharedChanges:
    """These changes, followed by the best further splits in the order in which they are added."""
    for _ in range(FURTHER_SPLITS):
        held = changes.in_time_order()
        scores = panel.scores_of_one_more(held.places, held.moved)
        place = int(scores.argmax())
        if scores[place] <= 0:
            break
        changes = changes.followed_by(_candidate_at(panel, held, place))
    return changes
