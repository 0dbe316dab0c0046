"""The trend that a fitted model implies, and the scatter around it.

The *summary* reads them to pick the few changes that are reported. It takes the number of changes
with the least (squared error of what is left out + a tolerance) × `parsimony`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from idetect_core.auto.model import constants
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.fixed_model import FixedModel
from idetect_core.auto.model.numerics import LARGEST_EXPONENT
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.auto.model.tails import recurring_peak
from idetect_core.lazy import lazy

PARSIMONY = 1.5
"""The power of the number of changes in the summary's criterion. A first change must then remove
46% of the error and the tolerance, a fifth 21% and a twentieth 7%."""
FEWEST_REGULAR = 10
"""The fewest changes that can be seen to recur at a regular spacing."""
MOST_IRREGULARITY = 0.5
"""They do if the standard deviation of the segments' lengths is under this share of their mean.
Changes at random places have a share of about 1."""
MOST_STEPS = 500
"""To save time, a trend's usual step is the median of at most so many, evenly spread."""


def parsimony(count: float) -> float:
    """The factor by which a summary with so many changes multiplies its squared error."""
    return float((count + 2) ** PARSIMONY)


def over_largest_value(series: StandardisedSeries, levels: np.ndarray) -> np.ndarray:
    """Levels in the Kalman filter's standardised units, as multiples of the series' largest value.

    Any logarithm is undone. Dividing by the largest value keeps their squares from overflowing.
    """
    levels = series.centre + series.unit * levels
    if series.nuisance.scale == "log":
        levels = np.exp(np.minimum(levels, LARGEST_EXPONENT)) - series.nuisance.shift
    return np.asarray(levels / series.sample.largest)


def jump_sizes(levels: np.ndarray, places: np.ndarray) -> np.ndarray:
    """How far a trend moves at these places, beyond the step that its usual slope makes."""
    steps = np.diff(levels)
    usual = np.median(steps[:: len(steps) // MOST_STEPS + 1])
    return np.asarray(steps[places - 1] - usual)


@dataclass(frozen=True)
class Smoothed:
    """The trend of a sample under a fitted model, and the errors around it.

    Each array has one entry for every value. All sizes are multiples of the largest value.
    """

    sample: Sample
    model: Description

    @lazy
    def plain(self) -> bool:
        """Whether the model's jumps can be taken at their word, however brief or many they are.

        Under a drift they never can. They can in normal noise with few outliers, which the model
        describes fully, unless it has both AR(1) noise and a cycle. Such correlation mostly comes
        from a cycle whose size varies. In any other noise they can if the changes recur at a
        regular spacing, as in a square wave.
        """
        noise, nuisance = self.model.noise, self.model.nuisance
        if noise.drifts:
            return False
        wild = self.model.tails.heavy or len(nuisance.outliers) >= constants.RECURRING
        if not (wild or (noise.phi and nuisance.cycles)):
            return True
        lengths = np.diff(self.model.splits, prepend=0, append=len(self.sample.values))
        regular = lengths.std() < MOST_IRREGULARITY * lengths.mean()
        return bool(len(self.model.splits) >= FEWEST_REGULAR and regular)

    @lazy
    def level(self) -> np.ndarray:
        """The Kalman smoother's level: the trend's mean given all the values, with jumps, bends and
        drift.

        An outlier or a repeated value has the level of the value before it.
        """
        candidate = FixedModel(self.sample, self.model).candidate(
            self.model.splits, self.model.kinds
        )
        # For each value, the index of the last row up to it that the filter took in.
        rows = np.maximum(np.cumsum(candidate.series.kept) - 1, 0)
        return np.asarray(over_largest_value(candidate.series, candidate.level)[rows])

    @lazy
    def errors(self) -> np.ndarray:
        """The values less their cycles and the level."""
        values = self.sample.adjusted(self.model.nuisance, logged=False)
        return values / self.sample.largest - self.level

    @lazy
    def recurring_error(self) -> float:
        """The size that the errors reach on several separate occasions."""
        return recurring_peak(np.abs(self.errors))

    @lazy
    def surges(self) -> np.ndarray:
        """How far the running median of the errors goes beyond their usual range; mostly 0.

        That range is ± `STANDS_OUT` times the `recurring_error`. The median is wide enough to pass
        over a spike, and the errors of outliers count as 0.

        The model may take a smooth surge for a stretch of wide, correlated noise. But what happens
        once and lasts is no stationary noise, so it belongs to what the line has to draw.
        """
        usual = constants.STANDS_OUT * self.recurring_error
        errors = self.errors.copy()
        errors[self.model.nuisance.outliers] = 0
        if np.abs(errors).max() <= usual:
            return np.zeros(len(errors))
        lasting = median_filter(errors, 2 * constants.LONGEST_SPIKE + 1, mode="mirror")
        return np.asarray(lasting - np.clip(lasting, -usual, usual))

    @lazy
    def scatter(self) -> float:
        """The mean squared distance of the values from the level and surges, without outliers."""
        distances = np.delete(self.errors - self.surges, self.model.nuisance.outliers)
        return float(np.mean(distances**2))
