"""The paper's selectors, with their change-points relocated and pruned."""

import numpy as np

from idetect_core.engine.local_search import improve
from idetect_core.engine.walk import Walk
from idetect_core.paper.selectors import Choice, Selection
from idetect_core.refine.location import centred

LENIENCY = 0.55
"""A change that has passed the scan's threshold is kept if it lowers the residual sum of squares by
this share of what the strengthened Schwarz criterion (sSIC) would ask.
"""


class RefinedSelection(Selection):
    """The paper's selectors, with three steps added.

    Change-points move to their best places between their neighbours. Detections that then explain
    little are dropped. Those that are left end at the medians of their places' posteriors.
    """

    relocates = True

    def detections(self, zeta: float) -> Choice:
        """The detections of a scan at the threshold `zeta`, relocated, pruned and centred."""
        problem = self.problem
        points = super().detections(zeta).points
        variance = self._variance(points)
        cost = problem.penalty * variance
        if self.tuning.threshold:
            # A user who lowers the threshold wants more changes, and pruning must not undo that.
            cost = min(cost, zeta**2)
        kept = improve(problem.signal, points, keep_above=LENIENCY * cost)
        return Choice(centred(problem.signal, kept, variance))

    def stopped(self, walk: Walk, count: int) -> Choice:
        """The set of `count` change-points on a solution path, relocated and centred."""
        choice = super().stopped(walk, count)
        points = self.relocated(choice.points)
        return Choice(centred(self.problem.signal, points, self._variance(points)), choice.ranking)

    def _variance(self, points: np.ndarray) -> float:
        """The noise variance: the user's, or else that of the fit with these change-points."""
        if self.tuning.sigma:
            return self.tuning.sigma**2
        return self.problem.variance(self.problem.fit(points).rss, len(points))
