"""Any set of changes, seen through the setting and the noise of a description."""

from dataclasses import dataclass, replace
from math import log, sqrt

import numpy as np

from idetect_core.auto.model import gains, moves
from idetect_core.auto.model.allowed import shape_of
from idetect_core.auto.model.candidate import Candidate
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.noise import variances
from idetect_core.auto.model.priors import WIDEST, ChangePrior
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.engine.fit import NO_POINTS
from idetect_core.lazy import lazy
from idetect_core.models import MODEL_OF, MODELS
from idetect_core.paper.criteria import steepest_drop
from idetect_core.paper.selectors import Tuning


def _by_kind(constant: str) -> np.ndarray:
    return np.array([np.nan, *(getattr(model, constant) for model in MODEL_OF.values())])


@dataclass(frozen=True)
class FixedModel:
    sample: Sample
    description: Description
    min_segment: int = 1

    @lazy
    def series(self) -> StandardisedSeries:
        """With each row weighted as the tails have it, given the description's own changes."""
        plain, found = (
            StandardisedSeries(self.sample, self.description.setting, {}),
            self.description,
        )
        if not found.tails.heavy:
            return plain
        own = replace(self._on(plain, found.splits, found.kinds), tails=found.tails)
        return own.reweighted_after_changes().series

    def candidate(self, splits: np.ndarray, kinds: np.ndarray) -> Candidate:
        """With the widest priors on the sizes, and none on the places."""
        return self._on(self.series, splits, kinds)

    def _on(self, series: StandardisedSeries, splits: np.ndarray, kinds: np.ndarray) -> Candidate:
        description = self.description
        shape = shape_of(description.model, self.min_segment)
        shock_ids = series.shock_ids(splits, WIDEST[kinds])
        sigma = series.standard_sigma(description.sigma)
        prior = ChangePrior.of(shape, series.span, shock_ids, NO_POINTS)
        lengths = np.where(prior.tables.lengths < gains.FORBIDDEN, 0.0, gains.FORBIDDEN)
        prior = replace(prior, tables=prior.tables._replace(lengths=lengths))
        return Candidate(series, shape, prior, shock_ids, description.noise, sigma)

    def _seen(self, splits: np.ndarray) -> np.ndarray:
        """Not a change with only outliers, repeats or held-out values between it and the next."""
        places = np.searchsorted(self.series.rows, splits)
        return (np.diff(places, append=len(self.series.rows)) > 0) & (places > 0)

    def effects(self, splits: np.ndarray, kinds: np.ndarray) -> np.ndarray:
        """Each change's `Effect` given the others; zeros if the values say nothing of it."""
        seen, effects = self._seen(splits), np.zeros((len(splits), 5))
        effects[seen] = self.candidate(splits[seen], kinds[seen]).effects
        return effects

    def strengths(self, splits: np.ndarray, kinds: np.ndarray) -> np.ndarray:
        """Each change's contrast over its default threshold."""
        zetas = _by_kind("threshold")[kinds] * sqrt(2 * log(len(self.series.rows)))
        return np.asarray(gains.contrasts(self.effects(splits, kinds), kinds) / zetas)

    def selected(self, tuning: Tuning) -> tuple[np.ndarray, np.ndarray]:
        """The splits and kinds that a selector's rule keeps, judged by these contrasts."""
        candidate = self.candidate(self.description.splits, self.description.kinds)
        tables, length = candidate.prior.tables, len(candidate.shock_ids)
        own = {
            "hybrid": "hybrid_threshold",
            "ssic": "candidate_threshold",
            "sdll": "sdll_threshold",
        }
        default = own.get(tuning.selector, "threshold")
        factor = (tuning.threshold or 0) / getattr(MODELS[self.description.model], default) or 1
        scanned = "threshold" if tuning.selector == "threshold" else "candidate_threshold"
        universal = min(factor, 1e50) * sqrt(2 * log(length))
        costs = (_by_kind(scanned) * universal) ** 2
        if tuning.selector in ("hybrid", "ssic"):
            costs = np.maximum(costs, _by_kind("parameters_per_change") * log(length) ** 1.01)
        shocks = tables.shocks.copy()
        shocks[:, gains.COST] = gains.FORBIDDEN
        shocks[WIDEST[list(candidate.shape.kinds)], gains.COST] = costs[list(candidate.shape.kinds)]
        noise = variances(candidate.noise, candidate.sigma)
        tables = tables._replace(shocks=shocks, occam=0.0)
        candidate = replace(
            candidate,
            shock_ids=moves.improve(self.series.observed, candidate.shock_ids, tables, noise),
        )
        splits, kinds = candidate.splits, candidate.kinds
        if tuning.selector == "sdll":
            heights = candidate.contrasts() / _by_kind(default)[kinds]
            kept = np.sort(np.argsort(-heights)[: steepest_drop(heights, universal)])
            splits, kinds = splits[kept], kinds[kept]
        return splits, kinds
