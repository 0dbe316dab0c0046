"""The solution path of a table: its changes by importance, and further splits after them.

The slider shows the first so many changes of the path. A *place* is the number of the table's rows
before a change, and `support` has the columns that moved at each place. A change's *score* is its
combined squared contrast over the threshold.
"""

from collections.abc import Mapping

import numpy as np

from idetect_core.auto.summary.jumps import weak_local_minima
from idetect_core.together.moves import Support, measured, moved_at
from idetect_core.together.naming import likely_movers
from idetect_core.together.panel import Panel

FURTHER_SPLITS = 20
"""This many splits follow the changes on the path, so that the slider can go beyond the answer."""
RANKED_ONE_BY_ONE = 20
"""The most important changes, up to this number, are ranked one at a time."""
SHARE_RANKED_AT_ONCE = 0.25
"""Of a longer list this share is ranked in each round, so that K changes take log K rounds."""


def ranked(panel: Panel, places: np.ndarray, moved: np.ndarray) -> list[int]:
    """These rising places in the order of their importance, by backward elimination.

    The change with the lowest score given the others is removed again and again, and the last to
    go comes first. `moved` says for each place and column whether the column moved.
    """
    removed: list[int] = []
    while len(places):
        scores = panel.scores(places, panel.contrasts(places, moved))
        # `lowest` marks only values under 1, so the scores are scaled to lie below that.
        weak = np.flatnonzero(weak_local_minima(scores / (np.abs(scores).max() + 1)))
        count = int(SHARE_RANKED_AT_ONCE * len(places)) if len(places) > RANKED_ONE_BY_ONE else 1
        weakest = weak[np.argsort(scores[weak], kind="stable")][:count]
        removed += places[weakest].tolist()
        places = np.delete(places, weakest)
        moved = np.delete(moved, weakest, axis=0)
    return removed[::-1]


def _support_of_one_more(
    panel: Panel, places: np.ndarray, moved: np.ndarray, place: int
) -> Support:
    """The support of a change at `place`, given those at `places` with the columns `moved`.

    It names the columns that very probably moved there, and always the clearest one.
    """
    change = int(np.searchsorted(places, place))
    places = np.insert(places, change, place)
    moved = np.insert(moved, change, False, axis=0)
    contrasts = panel.contrasts(places, moved)[change]
    moved[change] = likely_movers(panel, contrasts[None])[0]
    moved[change, np.abs(contrasts).argmax()] = True
    return measured(panel, places, moved)[place]


def further_splits(panel: Panel, support: Mapping[int, Support]) -> dict[int, Support]:
    """Up to `FURTHER_SPLITS` more changes by their places, in the order in which they are added.

    Each is the one with the highest score, given the changes in `support` and those added before.
    """
    further: dict[int, Support] = {}
    for _ in range(FURTHER_SPLITS):
        so_far = {**support, **further}
        places = np.array(sorted(so_far), np.int64)
        moved = moved_at(places, so_far, panel.width)
        scores = panel.scores_of_one_more(places, moved)
        place = int(scores.argmax())
        if scores[place] <= 0:
            break
        further[place] = _support_of_one_more(panel, places, moved, place)
    return further
