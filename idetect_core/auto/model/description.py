"""An answer as plain data. Outputs read it, and a saved analysis is it.

    scale(value) = level [+ slope] + jumps + bends + cycles + terms + outliers + noise

Positions count the values that are present, and a split at `b` has `b` of them before it.
"""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from idetect_core.auto.model.changes import NO_CHANGES, Changes, Origin, Subject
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
class NuisanceTerms:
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
    bursts: np.ndarray = field(default_factory=_none)
    """Those of the outliers that are in bursts."""

    @property
    def regressed(self) -> bool:
        return bool(self.cycles or self.terms)

    def terms_of(self, kind: str) -> list[Term]:
        return [each for each in self.terms if each.kind == kind]

    @property
    def plain(self) -> bool:
        """Whether every value has the same say."""
        return not len(self.outliers) and not len(self.spread_places)

    def evened(self) -> "NuisanceTerms":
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
    """A fitted model, and the table of the changes of its line."""

    model: str
    """The shape of the line: a name in `MODELS`."""
    setting: NuisanceTerms
    noise: Noise
    sigma: float
    """About the error of a forecast one step ahead, on the setting's scale."""
    changes: Changes
    """In time order."""
    reserve: Changes = NO_CHANGES
    """Changes that are not drawn, in the order in which the solution path adds them."""
    ranking: np.ndarray = field(default_factory=_none)
    """The places of the changes by importance, if the paper's path ranked them."""
    logarithmic: bool = False
    """Whether the line is straight in the logarithm. A level is straight on any scale."""
    tails: Tails = Tails()  # noqa: RUF009
    score: float = np.nan
    """−2 log of the marginal likelihood times the prior, up to a constant."""

    @property
    def splits(self) -> np.ndarray:
        return self.changes.places

    @property
    def kinds(self) -> np.ndarray:
        return self.changes.kinds

    @property
    def given(self) -> np.ndarray:
        return self.changes.places_of(Origin.GIVEN)

    @property
    def gradual(self) -> np.ndarray:
        return self.changes.places_of(Origin.GRADUAL)

    @property
    def too_small(self) -> np.ndarray:
        """The places of the changes that are under the user's smallest size."""
        return self.reserve.places_of(Origin.SMALL)

    @property
    def wanders(self) -> bool:
        """Whether the trend moves between its abrupt changes, and not along straight lines."""
        return self.noise.drifts or bool(len(self.gradual))

    @property
    def held(self) -> np.ndarray:
        """The places that stay whatever they do for the mean: the given, and those of a spread or
        a cycle."""
        changes = self.changes
        return self.splits[(changes.origins == Origin.GIVEN) | (changes.subjects != Subject.MEAN)]

    def places_about(self, *subjects: Subject) -> np.ndarray:
        """Those with exactly one of these subjects, drawn or in reserve, in time order."""
        every = self.changes.followed_by(self.reserve)
        return np.sort(every.places[np.isin(every.subjects, subjects)])

    @property
    def all_spreads(self) -> np.ndarray:
        """The places at which the spread changes, alone or with the mean."""
        return self.places_about(Subject.SPREAD, Subject.SPREAD | Subject.MEAN)

    def only(self, kept: np.ndarray) -> "Description":
        """Without the changes where `kept` is false."""
        return replace(self, changes=self.changes[kept])

    def setting_aside(self, rows: np.ndarray, origin: Origin) -> "Description":
        """With these rows of the table moved, in this order, to the front of the reserve."""
        aside = self.changes[rows].with_origin(origin)
        kept = np.delete(np.arange(len(self.changes)), rows)
        return replace(self, changes=self.changes[kept], reserve=aside.followed_by(self.reserve))
