"""The trend that a fitted model implies, in the values' own units, and the scatter around it."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.judge import Judge
from idetect_core.auto.model.tails import recurring_peak
from idetect_core.auto.model.reading import Reading
from idetect_core.auto.model.sample import Sample, Stage
from idetect_core.lazy import lazy

FEWEST_TEETH=10
UNEVEN_TEETH=3.0
Q=.95
MODE=1
SURGE = 4.0
PARSIMONY = 1.5
"""The power of the number of changes in the summary's criterion. A first change must then remove
46% of what is left, a fifth 21% and a twentieth 7%."""


def parsimony(size: np.ndarray | float) -> np.ndarray:
    """The factor by which a summary with so many changes multiplies its squared error."""
    return np.asarray((size + 2.0) ** PARSIMONY)


def in_own_units(stage: Stage, levels: np.ndarray) -> np.ndarray:
    """Levels of a stage's track, as multiples of the largest value. So no square overflows."""
    levels = stage.centre + stage.unit * levels
    if stage.setting.scale == "log":
        levels = np.exp(np.minimum(levels, 700)) - stage.setting.shift
    return np.asarray(levels / stage.sample.largest)


def jump_sizes(levels: np.ndarray, places: np.ndarray) -> np.ndarray:
    """How far a trend moves at these places, beyond the step that its usual slope makes."""
    steps = np.diff(levels)
    return np.asarray(steps[places - 1] - np.median(steps[:: len(steps) // 500 + 1]))


@dataclass(frozen=True)
class Smoothed:
    """Each array has one entry for every value, as a multiple of the largest value."""

    sample: Sample
    model: Description

    @lazy
    def _reading(self) -> Reading:
        return Judge(self.sample, self.model).reading(self.model.splits, self.model.kinds)

    @lazy
    def plain(self) -> bool:
        """Whether each jump of the model can be taken at its word, however slight or brief it is.

        So it can in stationary normal noise with few outliers, which is what the model suits best,
        and where the changes recur at a regular spacing, as teeth do.
        """
        model = self.model
        if model.noise.drifts:
            return False
        if (model.noise.phi and model.setting.cycles) or model.tails.heavy or len(model.setting.outliers) >= c.RECURRING:
            lengths = np.diff(model.splits, prepend=0, append=len(self.sample.values))
            return len(lengths) > FEWEST_TEETH and lengths.max() < UNEVEN_TEETH * np.median(lengths)
        return True

    @lazy
    def level(self) -> np.ndarray:
        """The smoothed level. An outlier or a repeated value has that of the value before it."""
        reading = self._reading
        rows = np.maximum(np.cumsum(reading.stage.kept) - 1, 0)
        return np.asarray(in_own_units(reading.stage, reading.level)[rows])

    @lazy
    def errors(self) -> np.ndarray:
        """The values less their cycles and the level."""
        return self.sample.adjusted(self.model.setting, False) / self.sample.largest - self.level

    @lazy
    def surges(self) -> np.ndarray:
        """How far the running median of the errors goes beyond their usual range; mostly 0."""
        errors = self.errors.copy()
        errors[self.model.setting.bursts] = 0
        lasting = median_filter(errors, 2 * c.LONGEST_SPIKE + 1, mode="mirror")
        usual = c.STANDS_OUT * self.reach
        return np.asarray(lasting - np.clip(lasting, -usual, usual))

    @lazy
    def course(self) -> np.ndarray:
        return self.level + self.surges

    @lazy
    def scatter(self) -> float:
        """The mean square of the errors, without the outliers; 0 in plain noise."""
        errors = self.errors - self.surges
        a=float(np.mean(np.delete(errors, self.model.setting.outliers) ** 2))
        return a

    @lazy
    def reach(self) -> float:
        """The size that the errors reach on several separate occasions."""
        return recurring_peak(np.abs(self.errors))
