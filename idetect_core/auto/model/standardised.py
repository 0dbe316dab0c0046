"""A series as the default sees it, and that series under one setting."""

from copy import copy
from math import log, pi, sqrt

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import NuisanceTerms
from idetect_core.auto.model.kalman import FilterInput
from idetect_core.auto.model.sample import Sample
from idetect_core.lazy import lazy
from idetect_core.paper.problem import EPSILON, NOTHING


class StandardisedSeries:
    """A sample under a setting, standardised: what rival sets of changes are scored on.

    `whole` has every value. `track` has the `rows` that are not outliers, held out or repeats.
    `costs` holds what the parts of the setting add to a score, by name, in the units of its scale.
    """

    _unweighted: "StandardisedSeries | None" = None

    def __init__(self, sample: Sample, nuisance: NuisanceTerms, costs: dict[str, float]) -> None:
        self.sample, self.nuisance, self.costs = sample, nuisance, costs
        values = sample.adjusted(nuisance, nuisance.scale == "log")
        self.kept = sample.fresh.copy()
        self.kept[nuisance.outliers] = False
        self.kept[sample.held_out] = False
        self.rows = np.flatnonzero(self.kept)
        pick = self.rows if len(self.rows) < len(values) else slice(None)
        usual = values[pick]
        low, high = float(usual.min()), float(usual.max())
        self.centre, reach = low / 2 + high / 2, max(high - low, 1e-9 * max(-low, high)) or 1.0
        self.unit = reach * (float(((usual - self.centre) / reach).std()) or 1.0)
        values = np.clip(values - self.centre, -1e6 * self.unit, 1e6 * self.unit) / self.unit
        spreads = nuisance.spreads(len(values)) ** 2
        least_spread = float(spreads.min())
        if sample.weighting:
            spreads *= sample.variances
        self.pace = 1.0 if sample.fresh.all() else float(sample.fresh.mean())
        times = sample.times if self.pace == 1 else sample.times * self.pace
        known_jumps = [NOTHING, NOTHING]
        if len(sample.known):
            known_jumps = [c.KNOWN_JUMP**2 * self.shock_ids(sample.known, 1), np.zeros(len(values))]
            known_jumps[1][self.rows] = known_jumps[0]
        self.whole = FilterInput(values, times, spreads, known_jumps[1])
        self.observed = FilterInput(values[pick], times[pick], spreads[pick], known_jumps[0])
        self.coefficient_count = sum(
            len(each.coefficients) for each in nuisance.cycles + nuisance.terms
        )
        self.span = max(float(times[-1] - times[0]), 1.0)
        # At this σ a cell of the grid has a probability of 1, and no fit may claim more.
        rounding = sample.quantum / sqrt(2 * pi)
        if nuisance.scale == "log":
            rounding = np.log1p(
                sample.quantum / np.exp(np.quantile(usual, 0.25) if sample.quantum else 0)
            ) / sqrt(2 * pi)
        elif sample.weighting and sample.weighting.is_rate:
            rounding = sample.weighting.chance_noise(sample.values)
        self.least_noise = max(
            c.LEAST_NOISE, max(rounding, 16 * EPSILON * max(-low, high)) / self.unit
        )
        """In standard units, as all sizes on a stage are."""
        self.least_variance = self.least_noise**2 / least_spread
        self.freedom = max(len(self.rows) - self.coefficient_count, len(self.rows) / 2)

    def weighted(self, variances: np.ndarray | None) -> "StandardisedSeries":
        """With the track's noise variances multiplied by these, in place of any earlier ones."""
        if variances is None:
            return self.unweighted
        other = copy(self.unweighted)
        other._unweighted = self.unweighted
        other.observed = other.observed._replace(spreads=other.observed.spreads * variances)
        return other

    @property
    def unweighted(self) -> "StandardisedSeries":
        return self._unweighted or self

    @lazy
    def rough_sigma(self) -> float:
        """A first guess at σ."""
        steps = np.diff(self.observed.values)
        return max(sqrt(np.mean(steps * steps / self.observed.spreads[1:]) / 2), self.least_noise)

    @lazy
    def cost(self) -> float:
        """What makes scores on different stages comparable: the Jacobian, and the `costs`."""
        sample, nuisance = self.sample, self.nuisance
        total = 2 * log(self.unit) * len(self.rows) + sum(self.costs.values())
        if nuisance.scale == "log":
            # A rounded value stands for a cell, which the logarithm narrows as a whole.
            values, cell = sample.values[sample.fresh] + nuisance.shift, sample.quantum
            values = values[values > 0]
            total += 2 * np.log(cell / np.log1p(cell / values) if cell else values).sum()
        elif nuisance.scale == "proportional" and nuisance.regressed:
            total += 2 * sample.regression(nuisance)[sample.fresh].sum()
        return total + c.SCALE_COST * (nuisance.scale != "raw")

    def standard_sigma(self, sigma: float) -> float:
        """A σ on the setting's scale, in standard units and within what the filters can take."""
        return max(min(sigma / self.unit, 1e30), self.least_noise)

    def shock_ids(self, splits: np.ndarray, shock_ids: np.ndarray | int) -> np.ndarray:
        """One mark per row of the track. Each split goes to the next row that is on it."""
        dense = np.zeros(len(self.rows) + 1, np.int8)
        dense[np.searchsorted(self.rows, splits)] = shock_ids
        dense[0] = 0
        return dense[:-1]
