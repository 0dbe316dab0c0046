"""The paper's selectors, with their change-points relocated and pruned."""

import numpy as np

from idetect_core.engine.local_search import improve
from idetect_core.engine.walk import Walk
from idetect_core.paper.selectors import Choice, Selection
from idetect_core.refine.location import centred

LENIENCY = 0.55
"""The share of sSIC's penalty that a change must pay once the threshold has vouched for it."""


class RefinedSelection(Selection):
    relocates = True

    def detections(self, zeta: float) -> Choice:
        """A threshold set by the user bounds the pruning."""
        problem, points = self.problem, super().detections(zeta).points
        variance = self._variance(points)
        cost = problem.penalty * variance
        keep = LENIENCY * (min(cost, zeta**2) if self.tuning.threshold else cost)
        return Choice(centred(problem.signal, improve(problem.signal, points, keep), variance))

    def stopped(self, walk: Walk, count: int) -> Choice:
        choice = super().stopped(walk, count)
        points = self.relocated(choice.points)
        return Choice(centred(self.problem.signal, points, self._variance(points)), choice.ranking)

    def _variance(self, points: np.ndarray) -> float:
        if self.tuning.sigma:
            return self.tuning.sigma**2
        return self.problem.variance(self.problem.fit(points).rss, len(points))
