"""Leaving rows out of the search for changes, and putting its result back among all the rows.

The rows of a known event with an end are *held out*. The search, the summary and the probabilities
see only the *remainder*, so whatever happens during the event cannot disturb them.

Positions count the values that are present, and a change's *place* is the position of the first
value after it. A change at the gap that held-out rows leave in the remainder is placed, among all
the rows, just after that gap. A *description* is a fitted model with its table of changes.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from idetect_core.auto.model.changes import Changes
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.sample import Sample
from idetect_core.lazy import lazy


def _with_positions(old: Description, move: Callable[[np.ndarray], np.ndarray]) -> Description:
    """The description with `move` applied to every position in it."""

    def moved(changes: Changes) -> Changes:
        """The table of changes with its places moved."""
        return replace(changes, places=move(changes.places))

    nuisance = replace(
        old.nuisance,
        outliers=move(old.nuisance.outliers),
        bursts=move(old.nuisance.bursts),
        spread_places=move(old.nuisance.spread_places),
    )
    return replace(
        old,
        nuisance=nuisance,
        changes=moved(old.changes),
        reserve=moved(old.reserve),
        ranking=move(old.ranking),
    )


@dataclass(frozen=True)
class Remainder:
    """A sample without its held-out rows. If it has none, every method changes nothing."""

    whole: Sample

    @lazy
    def positions(self) -> np.ndarray:
        """Where each value of the remainder lies in the whole sample."""
        return np.delete(np.arange(len(self.whole.values)), self.whole.held_out)

    @lazy
    def sample(self) -> Sample:
        """The values that are not held out, as a sample of their own."""
        return self.whole.only(self.positions) if len(self.whole.held_out) else self.whole

    def places(self, places: np.ndarray) -> np.ndarray:
        """Places of changes in the whole sample, as distinct places inside the remainder.

        All those in or beside one gap become one. Those with no value of the remainder on one side
        are dropped.
        """
        if not len(self.whole.held_out):
            return places
        inside = np.unique(np.searchsorted(self.positions, places))
        return inside[(inside > 0) & (inside < len(self.positions))]

    def to_whole(self, found: Description) -> Description:
        """A description of the remainder, in the positions of the whole sample."""
        if not len(self.whole.held_out):
            return found
        return _with_positions(found, lambda places: self.positions[places])

    def to_remainder(self, found: Description) -> Description:
        """A description of the whole sample, in the positions of the remainder.

        Changes and outliers at held-out positions are dropped, so of the changes around a gap only
        one at its end survives. That goes for the drawn changes, for the undrawn ones in the
        reserve, and for their ranking.
        """
        held_out, old = self.whole.held_out, found.nuisance
        if not len(held_out):
            return found
        nuisance = replace(
            old,
            outliers=np.setdiff1d(old.outliers, held_out),
            bursts=np.setdiff1d(old.bursts, held_out),
        )
        found = replace(
            found,
            nuisance=nuisance,
            changes=found.changes[~np.isin(found.splits, held_out)],
            reserve=found.reserve[~np.isin(found.reserve.places, held_out)],
            ranking=found.ranking[~np.isin(found.ranking, held_out)],
        )
        last = len(self.positions) - 1
        return _with_positions(found, lambda at: np.searchsorted(self.positions, at).clip(max=last))
