"""An answer as plain data. Outputs read it, and a saved analysis is it.

    scale(value) = level [+ slope] + jumps + bends + cycles + terms + outliers + noise

Positions count the values that are present, and a split at `b` has `b` of them before it.
"""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from idetect_core.engine.fit import NO_POINTS

Scale = Literal["raw", "log", "proportional"]


def _none() -> np.ndarray:
    return NO_POINTS


class Cycle(NamedTuple):
    """A sum of harmonics. Lengths are in typical steps."""

    name: str
    period: float
    grain: float = 0.0
    """The cycle is constant for so long at a time, as a week is within each day; 0 if smooth."""
    coefficients: tuple[float, ...] = ()
    """Of the cosine and the sine of each harmonic; as logarithms unless the scale is raw."""


class Term(NamedTuple):
    """More columns of the regression that fits the cycles."""

    kind: Literal["controls", "dates", "group", "pattern"]
    where: tuple[float, ...]
    """Of yearly dates, the first and their number. Of a group, its rows. Of a cycle's new pattern,
    the period, the grain and the time from which it is added."""
    coefficients: tuple[float, ...]


class Noise(NamedTuple):
    """AR(1) noise, a random walk of the level and a random walk of the slope, added up."""

    phi: float = 0.0
    walk: float = 0.0
    slope_drift: float = 0.0
    """These two are variances per step, as multiples of the AR innovation's."""

    @property
    def drifts(self) -> bool:
        return bool(self.walk or self.slope_drift)

    @property
    def walks(self) -> bool:
        """Whether each step is mostly there to stay."""
        return self.walk >= 1

    @property
    def remembers(self) -> bool:
        return bool(self.phi) or self.drifts


class Tails(NamedTuple):
    """Of the noise's innovations. With no degrees of freedom given, they are normal."""

    freedom: float = 0.0
    reach: float = 0.0
    """The squared size, in σ, up to which they follow Student's t."""

    @property
    def heavy(self) -> bool:
        return bool(self.freedom)


@dataclass(frozen=True)
class Setting:
    """All that surrounds the changes and the noise."""

    scale: Scale = "raw"
    """ "proportional" is a trend on the raw scale, whose cycles and noise grow with it."""
    shift: float = 0.0
    """Added to the values before they are logged or divided, if they include zero."""
    cycles: tuple[Cycle, ...] = ()
    outliers: np.ndarray = field(default_factory=_none)
    spread_places: np.ndarray = field(default_factory=_none)
    spread_sizes: np.ndarray = field(default_factory=_none)
    """The noise's size at those positions, as a multiple of σ; straight in between."""
    uneven: bool = False
    """Whether that size changes other than with the level."""
    terms: tuple[Term, ...] = ()
    centre: float = 0.0
    """Taken from the cycles and terms, so that they add nothing over the rows that exist."""

    @property
    def regressed(self) -> bool:
        return bool(self.cycles or self.terms)

    def terms_of(self, kind: str) -> list[Term]:
        return [each for each in self.terms if each.kind == kind]

    @property
    def plain(self) -> bool:
        """Whether every value has the same say."""
        return not len(self.outliers) and not len(self.spread_places)

    def evened(self) -> "Setting":
        """With noise of one size throughout."""
        return replace(self, spread_places=NO_POINTS, spread_sizes=NO_POINTS, uneven=False)

    def spreads(self, length: int) -> np.ndarray:
        """The noise's size at every position, as a multiple of σ."""
        if not len(self.spread_places):
            return np.ones(length)
        sizes = np.clip(self.spread_sizes, 1e-6, 1e6)  # Beyond, a filter loses its digits.
        return np.interp(np.arange(length), self.spread_places, sizes)


@dataclass(frozen=True)
class Description:
    model: str
    setting: Setting
    noise: Noise
    sigma: float
    """About the error of a forecast one step ahead, on the setting's scale."""
    splits: np.ndarray
    kinds: np.ndarray
    spare: np.ndarray = field(default_factory=_none)
    spare_kinds: np.ndarray = field(default_factory=_none)
    """Further candidates, in the order in which the path takes them."""
    ranking: np.ndarray = field(default_factory=_none)
    """The splits by importance, if the paper's path ranked them."""
    minor: int = 0
    """So many of them lead the way: real changes that are too small to matter."""
    logarithmic: bool = False
    """Whether the trend is straight in the logarithm. A level is straight on any scale."""
    wanders: bool = False
    score: float = np.nan
    """−2 log of the marginal likelihood times the prior, up to a constant."""
    given: np.ndarray = field(default_factory=_none)
    """The splits that the user named."""
    spreads: np.ndarray = field(default_factory=_none)
    """The splits at which only the spread changes. The mean is free there as at any other."""
    small: int = 0
    """So many of the spare ones come first because they are under the user's smallest size."""
    shared: np.ndarray = field(default_factory=_none)
    """The splits of the mean at which the spread changes too."""
    tails: Tails = Tails()  # noqa: RUF009
    patterns: np.ndarray = field(default_factory=_none)
    """The splits at which only a cycle changes."""
    pins: np.ndarray = field(default_factory=_none)
    pin_levels: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    """The jumps at which the line is held, and its levels on either side of each."""
    rules: tuple[str, ...] = ()
    """What was done to the changes after the score had chosen them."""

    @property
    def all_spreads(self) -> np.ndarray:
        return np.union1d(self.spreads, self.shared)

    @property
    def held(self) -> np.ndarray:
        """The splits that stay whatever they do for the mean."""
        return np.concatenate((self.given, self.spreads, self.shared, self.patterns))

    def only(self, kept: np.ndarray) -> "Description":
        """Without the changes where `kept` is false."""
        splits = self.splits[kept]
        held = np.isin(self.pins, splits)
        pins, levels = self.pins[held], self.pin_levels[held]
        return replace(self, splits=splits, kinds=self.kinds[kept], pins=pins, pin_levels=levels)

    def pinned(self, places: np.ndarray, levels: np.ndarray) -> "Description":
        """With these pins besides its own."""
        kept = ~np.isin(self.pins, places)
        pins = np.append(self.pins[kept], places)
        levels = np.vstack((self.pin_levels[kept], levels))
        return replace(self, pins=pins, pin_levels=levels)
