"""Any set of changes, seen through the setting and the noise of a description."""

from dataclasses import dataclass, replace
from math import log, sqrt

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model import gains, moves
from idetect_core.auto.model.description import Description, Noise
from idetect_core.auto.model.noise import variances
from idetect_core.auto.model.priors import WIDEST, Prior, Shape
from idetect_core.auto.model.reading import Reading
from idetect_core.auto.model.sample import Sample, Stage
from idetect_core.engine.fit import NO_POINTS
from idetect_core.lazy import lazy
from idetect_core.models import MODEL_OF, MODELS
from idetect_core.models.base import BOTH, LEVEL, SLOPE
from idetect_core.options import Options
from idetect_core.paper.criteria import steepest_drop
from idetect_core.paper.selectors import Tuning


def shape_of(model: str, shortest: int) -> Shape:
    kinds = (LEVEL, SLOPE, BOTH) if model == "mixed" else (MODELS[model].kind,)
    return Shape(model != "constant", kinds, shortest)


def shapes_of(options: Options, length: int) -> tuple[Shape, ...]:
    """Those that the options allow, the simplest first."""
    models: tuple[str, ...] = (options.model,)
    if options.model == "auto":
        models = ("constant", "linear" if options.published else "mixed")
    spike = min(c.LONGEST_SPIKE + 1, length // 3) if options.noise != "gaussian" else 1
    shortest = max(options.min_segment or 1, spike, MODELS[models[0]].min_segment)
    return tuple(shape_of(each, shortest) for each in models if length >= MODELS[each].min_length)


def noises_of(options: Options, length: int) -> tuple[Noise, ...]:
    """Those that the options allow, for a series of so many values.

    AR(1) noise is worth T (1 − φ) / (1 + φ) independent values. Where φ is high and those are few,
    the series has no usual level to return to, and its swings are left to a drift.
    """
    allowed = []
    for noise in c.NOISES:
        independent = length * (1 - noise.phi) / (1 + noise.phi)
        if noise.phi > c.WANDERING_PHI and independent < c.FEWEST_INDEPENDENT:
            continue
        if options.noise == "auto" or noise.remembers == (options.noise == "correlated"):
            allowed.append(noise)
    return tuple(allowed)


def _by_kind(constant: str) -> np.ndarray:
    return np.array([np.nan, *(getattr(model, constant) for model in MODEL_OF.values())])


@dataclass(frozen=True)
class Judge:
    sample: Sample
    description: Description
    min_segment: int = 1

    @lazy
    def stage(self) -> Stage:
        """With each row weighted as the tails have it, given the description's own changes."""
        plain, found = Stage(self.sample, self.description.setting, {}), self.description
        if not found.tails.heavy:
            return plain
        own = replace(self._on(plain, found.splits, found.kinds), tails=found.tails)
        return own.reweighted_after_changes().stage

    def reading(self, splits: np.ndarray, kinds: np.ndarray) -> Reading:
        """With the widest priors on the sizes, and none on the places."""
        return self._on(self.stage, splits, kinds)

    def _on(self, stage: Stage, splits: np.ndarray, kinds: np.ndarray) -> Reading:
        description = self.description
        shape = shape_of(description.model, self.min_segment)
        marks = stage.marks(splits, WIDEST[kinds])
        sigma = stage.standard(description.sigma)
        prior = Prior.of(shape, stage.span, marks, NO_POINTS)
        lengths = np.where(prior.rules.lengths < gains.FORBIDDEN, 0.0, gains.FORBIDDEN)
        prior = replace(prior, rules=prior.rules._replace(lengths=lengths))
        return Reading(stage, shape, prior, marks, description.noise, sigma)

    def _seen(self, splits: np.ndarray) -> np.ndarray:
        """Not a change with only outliers, repeats or held-out values between it and the next."""
        places = np.searchsorted(self.stage.rows, splits)
        return (np.diff(places, append=len(self.stage.rows)) > 0) & (places > 0)

    def effects(self, splits: np.ndarray, kinds: np.ndarray) -> np.ndarray:
        """Each change's `Effect` given the others; zeros if the values say nothing of it."""
        seen, effects = self._seen(splits), np.zeros((len(splits), 5))
        effects[seen] = self.reading(splits[seen], kinds[seen]).effects
        return effects

    def strengths(self, splits: np.ndarray, kinds: np.ndarray) -> np.ndarray:
        """Each change's contrast over its default threshold."""
        zetas = _by_kind("threshold")[kinds] * sqrt(2 * log(len(self.stage.rows)))
        return np.asarray(gains.contrasts(self.effects(splits, kinds), kinds) / zetas)

    def selected(self, tuning: Tuning) -> tuple[np.ndarray, np.ndarray]:
        """The splits and kinds that a selector's rule keeps, judged by these contrasts."""
        reading = self.reading(self.description.splits, self.description.kinds)
        rules, length = reading.prior.rules, len(reading.marks)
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
        shocks = rules.shocks.copy()
        shocks[:, gains.COST] = gains.FORBIDDEN
        shocks[WIDEST[list(reading.shape.kinds)], gains.COST] = costs[list(reading.shape.kinds)]
        noise = variances(reading.noise, reading.sigma)
        rules = rules._replace(shocks=shocks, occam=0.0)
        reading = replace(
            reading, marks=moves.improve(self.stage.track, reading.marks, rules, noise)
        )
        splits, kinds = reading.splits, reading.kinds
        if tuning.selector == "sdll":
            heights = reading.contrasts() / _by_kind(default)[kinds]
            kept = np.sort(np.argsort(-heights)[: steepest_drop(heights, universal)])
            splits, kinds = splits[kept], kinds[kept]
        return splits, kinds
