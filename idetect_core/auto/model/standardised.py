"""A sample with its nuisance terms taken out, ready for the Kalman filter.

The nuisance terms are the scale, the cycles and other regressors, the outliers, and the size of the
noise at each row. What is left is centred and divided by its standard deviation. Sizes are then in
*standard units*, in which the priors on the changes are stated. The *model's scale* is that of the
values, or of their logarithms, before that division. σ is the standard deviation of a forecast one
step ahead, and a fit's *score* is −2 log of its likelihood times its prior.
"""

from copy import copy
from math import log, pi, sqrt

import numpy as np

from idetect_core.auto.model import constants
from idetect_core.auto.model.description import NuisanceTerms
from idetect_core.auto.model.kalman import FilterInput
from idetect_core.auto.model.numerics import ROUNDING
from idetect_core.auto.model.sample import Sample
from idetect_core.lazy import lazy
from idetect_core.paper.problem import EPSILON, NOTHING

KNOWN_JUMP = 10.0
"""The prior standard deviation of a jump that the user gives, in standard units. It is that of the
widest jump in `constants.SIZES`, so that it hardly shrinks the estimate."""

FURTHEST_VALUE = 1e6
"""Outliers are clipped at so many standard units, so that their squares cannot overflow."""

LARGEST_SIGMA = 1e30
"""The largest σ that the filter is given, in standard units."""

FLOAT_NOISE = 16 * EPSILON
"""The noise that floating-point arithmetic may leave, as a share of the largest value."""

LOW_QUANTILE = 0.25
"""The logarithm widens a rounding step more at low values. It is measured at this quantile."""


class StandardisedSeries:
    """A sample under given nuisance terms. Rival sets of changes are scored on it.

    The *observed* rows are those that enter the likelihood: all but the outliers, the held-out
    values, and repeats of a value that was filled forward.
    """

    sample: Sample
    nuisance: NuisanceTerms
    costs: dict[str, float]
    """What the nuisance terms add to the score, by name, in the units of their scale."""
    kept: np.ndarray
    """A mask over the sample, which is true at the observed rows."""
    rows: np.ndarray
    """The positions in the sample of the observed rows."""
    centre: float
    """The value, on the model's scale, that is 0 in standard units: the middle of the range."""
    unit: float
    """One standard unit on the model's scale: the standard deviation of the observed rows."""
    pace: float
    """The share of the values that are measurements and not repeats. Times are multiplied by it, so
    that one time step is the usual wait between two measurements."""
    whole: FilterInput
    """Every value of the sample, in standard units."""
    observed: FilterInput
    """The observed rows of `whole`."""
    span: float
    """The time from the first value to the last, and at least 1."""
    coefficient_count: int
    """The number of coefficients of the cycles and the other regressors."""
    freedom: float
    """The degrees of freedom for σ: the observed rows less those coefficients, but at least half
    of the rows."""
    least_noise: float
    """The smallest standard deviation that a fit may claim for any row, in standard units."""
    least_variance: float
    """The smallest σ² at which even the least noisy row keeps to that."""
    _unweighted: "StandardisedSeries | None" = None

    def __init__(self, sample: Sample, nuisance: NuisanceTerms, costs: dict[str, float]) -> None:
        """Take the nuisance terms out of a sample, and standardise what is left."""
        self.sample = sample
        self.nuisance = nuisance
        self.costs = costs
        self.kept = sample.fresh.copy()
        self.kept[nuisance.outliers] = False
        self.kept[sample.held_out] = False
        self.rows = np.flatnonzero(self.kept)
        # A slice saves copies when every row is observed.
        observed = self.rows if len(self.rows) < len(sample.values) else slice(None)

        adjusted = sample.adjusted(nuisance, logged=nuisance.scale == "log")
        usual = adjusted[observed]
        low = float(usual.min())
        high = float(usual.max())
        magnitude = max(-low, high)
        self.centre = low / 2 + high / 2
        # Dividing by the range first keeps the squares from overflowing. The range has a floor, or
        # the rounding error of a constant series would be blown up to standard size.
        width = max(high - low, ROUNDING * magnitude) or 1.0
        self.unit = width * (float(((usual - self.centre) / width).std()) or 1.0)
        limit = FURTHEST_VALUE * self.unit
        values = np.clip(adjusted - self.centre, -limit, limit) / self.unit

        variances = nuisance.spreads(len(values)) ** 2
        smallest_variance = float(variances.min())
        if sample.weighting:
            variances *= sample.variances
        self.pace = 1.0 if sample.fresh.all() else float(sample.fresh.mean())
        times = sample.times if self.pace == 1 else sample.times * self.pace
        self.span = max(float(times[-1] - times[0]), 1.0)

        observed_jumps = NOTHING
        all_jumps = NOTHING
        if len(sample.known):
            has_known_jump = self.shock_ids(sample.known, 1) != 0
            observed_jumps = np.where(has_known_jump, KNOWN_JUMP**2, 0.0)
            all_jumps = np.zeros(len(values))
            all_jumps[self.rows] = observed_jumps
        self.whole = FilterInput(values, times, variances, all_jumps)
        self.observed = FilterInput(
            values[observed], times[observed], variances[observed], observed_jumps
        )

        regressors = nuisance.cycles + nuisance.terms
        self.coefficient_count = sum(len(each.coefficients) for each in regressors)
        self.freedom = max(len(self.rows) - self.coefficient_count, len(self.rows) / 2)
        unavoidable = max(self._noise_of_rounding(usual), FLOAT_NOISE * magnitude)
        self.least_noise = max(constants.LEAST_NOISE, unavoidable / self.unit)
        self.least_variance = self.least_noise**2 / smallest_variance

    def _noise_of_rounding(self, usual: np.ndarray) -> float:
        """The least noise that rounding or counting allows, on the model's scale.

        On a grid of step q it is q / √(2π). At that σ the normal density gives one cell of the grid
        a probability of 1, and no fit may claim more. A rate has at least its binomial or Poisson
        noise. `usual` has the observed values, on the model's scale.
        """
        sample = self.sample
        if self.nuisance.scale == "log":
            if not sample.quantum:
                return 0.0
            low_value = np.exp(np.quantile(usual, LOW_QUANTILE))
            return np.log1p(sample.quantum / low_value) / sqrt(2 * pi)
        if sample.weighting and sample.weighting.is_rate:
            return sample.weighting.chance_noise(sample.values)
        return sample.quantum / sqrt(2 * pi)

    def weighted(self, factors: np.ndarray) -> "StandardisedSeries":
        """A copy in which the variance of each observed row is multiplied by its factor.

        The factors replace any earlier ones. This is how heavy tails enter a Gaussian filter.
        """
        other = copy(self.unweighted)
        other._unweighted = self.unweighted
        variances = other.observed.relative_variances * factors
        other.observed = other.observed._replace(relative_variances=variances)
        return other

    @property
    def unweighted(self) -> "StandardisedSeries":
        """The series without the factors that `weighted` gave it."""
        return self._unweighted or self

    @lazy
    def rough_sigma(self) -> float:
        """A first guess at σ, in standard units: the root of half the mean squared difference."""
        steps = np.diff(self.observed.values)
        mean_square = np.mean(steps * steps / self.observed.relative_variances[1:])
        return max(sqrt(mean_square / 2), self.least_noise)

    @lazy
    def cost(self) -> float:
        """What is added to a score on this series to make it a score of the original values.

        It is −2 log of the Jacobian of the standardisation and of the scale, plus the `costs` of
        the nuisance terms and that of the scale. Scores under different terms are then comparable.
        """
        sample = self.sample
        nuisance = self.nuisance
        total = 2 * log(self.unit) * len(self.rows) + sum(self.costs.values())
        if nuisance.scale == "log":
            values = sample.values[sample.fresh] + nuisance.shift
            values = values[values > 0]
            # The derivative of y by log y is y. A rounded value stands for a whole cell, and there
            # it is the cell's width over the width of its logarithm.
            cell = sample.quantum
            derivatives = cell / np.log1p(cell / values) if cell else values
            total += 2 * np.log(derivatives).sum()
        elif nuisance.scale == "proportional" and nuisance.regressed:
            total += 2 * sample.regression(nuisance)[sample.fresh].sum()
        if nuisance.scale != "raw":
            total += constants.SCALE_COST
        return total

    def standard_sigma(self, sigma: float) -> float:
        """A σ on the model's scale, converted to standard units and held within the limits."""
        return max(min(sigma / self.unit, LARGEST_SIGMA), self.least_noise)

    def shock_ids(self, splits: np.ndarray, ids: np.ndarray | int) -> np.ndarray:
        """Changes in the form that the filter takes: an entry for each observed row.

        `splits` are positions in the sample, and `ids` are the changes' indices into the table of
        *shocks*, which are the priors that a change's size may have. Each id goes to the first
        observed row from its split on, and the other rows get 0. A change that has no observed row
        on one side of it is left out.
        """
        # An extra entry takes the changes that come after the last observed row.
        by_row = np.zeros(len(self.rows) + 1, np.int8)
        by_row[np.searchsorted(self.rows, splits)] = ids
        by_row[0] = 0
        return by_row[:-1]
