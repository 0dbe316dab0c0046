"""A fitted model with its noise and nuisance terms held fixed, for assessing any changes.

The search chooses the changes and the noise together. Later steps ask about other sets of changes,
such as those that the user gives or a set with fewer. They get each change's size and standard
error by generalised least squares, under the noise that was fitted.

*The paper* is that of Isolate-Detect. It has a *signal model* for each kind of change, with the
constants C of its thresholds C √(2 log T) for T values. Its *selectors* are rules for the number of
changes: a threshold, the strengthened Schwarz criterion (sSIC), the hybrid of those two, and the
steepest drop to low levels (SDLL).
"""

from dataclasses import dataclass, replace
from math import log, sqrt

import numpy as np

from idetect_core.auto.model import gains
from idetect_core.auto.model.allowed import shape_of
from idetect_core.auto.model.candidate import Candidate
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.kalman import ZEROS
from idetect_core.auto.model.priors import WIDEST, ChangePrior
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.engine.fit import NO_POINTS
from idetect_core.lazy import lazy
from idetect_core.models import MODEL_OF, MODELS
from idetect_core.paper.criteria import steepest_drop
from idetect_core.paper.selectors import Tuning

THRESHOLD_NAMES = {
    "hybrid": "hybrid_threshold",
    "ssic": "candidate_threshold",
    "sdll": "sdll_threshold",
}
"""The attribute of a signal model that has each selector's default constant C. Any other selector
reads "threshold"."""

SSIC_EXPONENT = 1.01
"""The strengthened Schwarz criterion charges (log T)^SSIC_EXPONENT a parameter, as in the paper."""

LARGEST_FACTOR = 1e50
"""The most that a user's threshold multiplies the default one. Its square has to stay finite."""


def _by_kind(attribute: str) -> np.ndarray:
    """An attribute of the paper's signal models, as an array that a change's kind indexes.

    The kinds count from 1, so entry 0 is never read.
    """
    return np.array([np.nan, *(getattr(model, attribute) for model in MODEL_OF.values())])


@dataclass(frozen=True)
class FixedModel:
    """A sample, and the description whose noise, σ, tails and nuisance terms are held fixed.

    Its methods take a set of changes as `splits`, the number of values before each change, and
    `kinds`, which are LEVEL for a jump, SLOPE for a bend, or BOTH.
    """

    sample: Sample
    description: Description
    min_segment: int = 1
    """The fewest rows in a segment, where `selected` moves changes."""

    @lazy
    def series(self) -> StandardisedSeries:
        """The sample without its nuisance terms, in standard units.

        Under heavy tails its rows are weighted by their errors around the description's own
        changes, so that every other set of changes is assessed with the same weights.
        """
        description = self.description
        unweighted = StandardisedSeries(self.sample, description.nuisance, {})
        if not description.tails.heavy:
            return unweighted
        own = self._candidate_on(unweighted, description.splits, description.kinds)
        return replace(own, tails=description.tails).reweighted_after_changes().series

    def candidate(self, splits: np.ndarray, kinds: np.ndarray) -> Candidate:
        """These changes under the fixed model, as a candidate that has not been scored.

        Their sizes have the widest priors, and a segment costs nothing unless it is too short.
        """
        return self._candidate_on(self.series, splits, kinds)

    def _candidate_on(
        self, series: StandardisedSeries, splits: np.ndarray, kinds: np.ndarray
    ) -> Candidate:
        """Like `candidate`, on a series that may have other row weights."""
        description = self.description
        shape = shape_of(description.model, self.min_segment)
        shock_ids = series.shock_ids(splits, WIDEST[kinds])
        prior = ChangePrior.of(shape, series.span, shock_ids, NO_POINTS)
        lengths = np.where(prior.tables.lengths < gains.FORBIDDEN, 0.0, gains.FORBIDDEN)
        prior = replace(prior, tables=prior.tables._replace(lengths=lengths))
        sigma = series.standard_sigma(description.sigma)
        return Candidate(series, shape, prior, shock_ids, description.noise, sigma)

    def _is_observed(self, splits: np.ndarray) -> np.ndarray:
        """A mask of the changes that the filter can see.

        It cannot see one that has only outliers, repeats or held-out values before it, or between
        it and the next change.
        """
        places = np.searchsorted(self.series.rows, splits)
        return (np.diff(places, append=len(self.series.rows)) > 0) & (places > 0)

    def effects(self, splits: np.ndarray, kinds: np.ndarray) -> np.ndarray:
        """A row (p, q, a, b, c) for each change, given the others, in standard units.

        The estimates of its jump and its bend have the precision matrix [[a, b], [b, c]], and
        (p, q) is that matrix times the estimates. The row is 0 if the values say nothing of it.
        """
        observed = self._is_observed(splits)
        effects = np.zeros((len(splits), len(ZEROS)))
        effects[observed] = self.candidate(splits[observed], kinds[observed]).effects
        return effects

    def strengths(self, splits: np.ndarray, kinds: np.ndarray) -> np.ndarray:
        """Each change's contrast, which is its size in standard errors, over the paper's default
        threshold C √(2 log T) for its kind."""
        thresholds = _by_kind("threshold")[kinds] * sqrt(2 * log(len(self.series.rows)))
        return np.asarray(gains.contrasts(self.effects(splits, kinds), kinds) / thresholds)

    def selected(self, tuning: Tuning) -> tuple[np.ndarray, np.ndarray]:
        """The splits and kinds that one of the paper's selectors keeps, by the filter's contrasts.

        Local search starts from the description's changes. In place of the priors, each change has
        to gain its squared threshold, and under sSIC or the hybrid also sSIC's penalty. SDLL then
        keeps the changes above the steepest drop in their sorted contrasts.
        """
        start = self.candidate(self.description.splits, self.description.kinds)
        log_length = log(start.length)
        default_name = THRESHOLD_NAMES.get(tuning.selector, "threshold")
        # A user's constant scales the thresholds of all kinds alike.
        factor = 1.0
        if tuning.threshold:
            factor = tuning.threshold / getattr(MODELS[self.description.model], default_name)
        threshold_per_c = min(factor, LARGEST_FACTOR) * sqrt(2 * log_length)

        scan_name = "threshold" if tuning.selector == "threshold" else "candidate_threshold"
        costs = (_by_kind(scan_name) * threshold_per_c) ** 2
        if tuning.selector in ("hybrid", "ssic"):
            penalties = _by_kind("parameters_per_change") * log_length**SSIC_EXPONENT
            costs = np.maximum(costs, penalties)
        # Each kind keeps only its widest prior on the size, at that cost. Without Occam factors, a
        # change then gains about its squared contrast.
        allowed = list(start.shape.kinds)
        shocks = start.prior.tables.shocks.copy()
        shocks[:, gains.COST] = gains.FORBIDDEN
        shocks[WIDEST[allowed], gains.COST] = costs[allowed]
        tables = start.prior.tables._replace(shocks=shocks, occam=0.0)
        found = replace(start, prior=replace(start.prior, tables=tables)).improved()

        if tuning.selector != "sdll":
            return found.splits, found.kinds
        contrasts_per_c = found.contrasts() / _by_kind(default_name)[found.kinds]
        count = steepest_drop(contrasts_per_c, threshold_per_c)
        kept = np.sort(np.argsort(-contrasts_per_c)[:count])
        return found.splits[kept], found.kinds[kept]
