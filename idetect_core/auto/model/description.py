"""A fitted model as plain data, in the series' own units. Outputs read it, and exports hold it.

    scale(value) = level [+ slope] + jumps + bends + drift + cycles + terms + outliers + noise

Positions count the values that are present, from 0. A *split* is the place of a change: the number
of values before it. Lengths of time are in the series' typical time steps. The *line* is what is
drawn: straight pieces between the changes. The *solution path* has a line for each number of them.
"""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from idetect_core.auto.model.changes import NO_CHANGES, Changes, Origin, Subject
from idetect_core.engine.fit import NO_POINTS

Scale = Literal["raw", "log", "proportional"]
"""On the "raw" scale the model holds for the values, and on the "log" scale for their logarithms.
"proportional" has the trend in the values themselves, and cycles and noise that grow with it."""

SMALLEST_SPREAD = 1e-6
"""The least size of a row's noise, as a multiple of σ. Below it a filter loses its digits."""

LARGEST_SPREAD = 1e6
"""The greatest size of a row's noise, as a multiple of σ. Above it a filter loses its digits."""


def _no_positions() -> np.ndarray:
    """An empty array of positions, as the default of a field."""
    return NO_POINTS


class Cycle(NamedTuple):
    """A periodic term: the sum over k of a[k] cos(2πk t / period) + b[k] sin(2πk t / period)."""

    name: str
    """Such as "weekly", or "12-step" for a period that is not a calendar's."""
    period: float
    grain: float = 0.0
    """The cycle is constant for so long at a time, as a week is within each day; 0 if smooth."""
    coefficients: tuple[float, ...] = ()
    """a[1], b[1], a[2], b[2] and so on. Unless the scale is raw, the sum is a logarithm."""


class DateRun(NamedTuple):
    """Neighbouring dates that come back every year, such as 24 to 26 December."""

    first: float
    """The first of them, as a day of a leap year counted from 0."""
    days: float
    """Their number."""


class PatternChange(NamedTuple):
    """Which cycle takes a new pattern, and when."""

    period: float
    grain: float
    """These two are those of the `Cycle`."""
    start: float
    """The time from which the new pattern holds, on the clock that cycles follow."""


class Term(NamedTuple):
    """Regressors other than cycles, with their coefficients. There are four kinds:

    "controls": the user's control series, at every row.
    "dates": an indicator of the rows whose date is in `date_run`.
    "group": an indicator of the `upper_rows`, where the values fall into two groups.
    "pattern": harmonics that are added to a cycle from its `pattern_change` on.
    """

    kind: Literal["controls", "dates", "group", "pattern"]
    where: tuple[float, ...]
    """The numbers that say which rows the term applies to, as an export holds them. The property
    for each kind gives them by name. Controls need none."""
    coefficients: tuple[float, ...]

    @property
    def date_run(self) -> DateRun:
        """For the kind "dates": the dates that have the effect."""
        return DateRun(*self.where)

    @property
    def upper_rows(self) -> np.ndarray:
        """For the kind "group": the positions of the values in the upper group."""
        return np.array(self.where, np.int64)

    @property
    def pattern_change(self) -> PatternChange:
        """For the kind "pattern": the cycle that is altered, and the time from which it is."""
        return PatternChange(*self.where)


class Noise(NamedTuple):
    """The random part of the model: AR(1) noise, plus random walks of the level and the slope.

    The two walks are the *drift*. Their variances are per time step, as multiples of the variance
    of the AR innovation. `Noise()` is independent noise.
    """

    phi: float = 0.0
    """The AR(1) coefficient."""
    walk: float = 0.0
    """The variance of the level's random walk."""
    slope_drift: float = 0.0
    """The variance of the slope's random walk."""

    @property
    def drifts(self) -> bool:
        """Whether the level or the slope follows a random walk."""
        return bool(self.walk or self.slope_drift)

    @property
    def walks(self) -> bool:
        """Whether the level's walk is as large as the noise, so that most of each step stays."""
        return self.walk >= 1

    @property
    def remembers(self) -> bool:
        """Whether successive values are correlated, through φ or through a drift."""
        return bool(self.phi) or self.drifts


class Tails(NamedTuple):
    """The distribution of the innovations: Student's t out to some size, with normal tails beyond.

    `Tails()` is the normal distribution.
    """

    freedom: float = 0.0
    """The degrees of freedom; 0 if the innovations are normal."""
    reach: float = 0.0
    """The squared size, in σ², up to which they follow Student's t."""

    @property
    def heavy(self) -> bool:
        """Whether the innovations follow Student's t."""
        return bool(self.freedom)


@dataclass(frozen=True)
class NuisanceTerms:
    """All of the model but its trend and its noise: the scale, the regression and the outliers, and
    how the size of the noise differs from row to row."""

    scale: Scale = "raw"
    shift: float = 0.0
    """What is added to values that include zero, before they are logged or divided."""
    cycles: tuple[Cycle, ...] = ()
    outliers: np.ndarray = field(default_factory=_no_positions)
    """The positions of the values that are left out of the filter."""
    spread_places: np.ndarray = field(default_factory=_no_positions)
    """The positions at which the size of the noise is given. Empty if it is the same throughout."""
    spread_sizes: np.ndarray = field(default_factory=_no_positions)
    """The noise's standard deviation at those positions, as a multiple of σ. Linear in between."""
    uneven: bool = False
    """Whether that size changes other than in proportion to the level."""
    terms: tuple[Term, ...] = ()
    centre: float = 0.0
    """What is subtracted from the cycles and terms, so that on average they add nothing."""
    bursts: np.ndarray = field(default_factory=_no_positions)
    """The positions of those outliers that are in bursts, which are brief excursions that recur."""

    @property
    def regressed(self) -> bool:
        """Whether there is any cycle or other regressor."""
        return bool(self.cycles or self.terms)

    def terms_of(self, kind: str) -> list[Term]:
        """The terms of one kind, such as "controls"."""
        return [term for term in self.terms if term.kind == kind]

    @property
    def equally_weighted(self) -> bool:
        """Whether all values have the same weight: no outliers, and noise of one size."""
        return not len(self.outliers) and not len(self.spread_places)

    def evened(self) -> "NuisanceTerms":
        """The same terms, with noise of one size throughout."""
        return replace(self, spread_places=NO_POINTS, spread_sizes=NO_POINTS, uneven=False)

    def spreads(self, length: int) -> np.ndarray:
        """The noise's standard deviation at each of `length` positions, as a multiple of σ."""
        if not len(self.spread_places):
            return np.ones(length)
        sizes = np.clip(self.spread_sizes, SMALLEST_SPREAD, LARGEST_SPREAD)
        return np.interp(np.arange(length), self.spread_places, sizes)


@dataclass(frozen=True)
class Description:
    """A fitted model, and the table of the changes of its line."""

    model: str
    """The shape of the line: a name in `MODELS`, such as "constant" or "mixed"."""
    nuisance: NuisanceTerms
    """The scale, the regression, the outliers and the size of the noise at each row."""
    noise: Noise
    sigma: float
    """The standard deviation of a forecast one step ahead, on the model's scale. Under heavy tails
    it is the scale of Student's t."""
    changes: Changes
    """The changes that the line draws, in time order."""
    reserve: Changes = NO_CHANGES
    """Changes that are not drawn, in the order in which the solution path adds them."""
    ranking: np.ndarray = field(default_factory=_no_positions)
    """The places of the changes, the most important first, if Isolate-Detect chose and ranked them.
    Otherwise it is empty."""
    logarithmic: bool = False
    """Whether the line is straight in the logarithm. A level is straight on any scale."""
    tails: Tails = Tails()  # noqa: RUF009
    score: float = np.nan
    """−2 log of the marginal likelihood times the prior, up to a constant."""

    @property
    def splits(self) -> np.ndarray:
        """The places of the changes that the line draws."""
        return self.changes.places

    @property
    def kinds(self) -> np.ndarray:
        """For each of those changes, whether the line jumps (LEVEL), bends (SLOPE) or does BOTH."""
        return self.changes.kinds

    @property
    def given(self) -> np.ndarray:
        """The places of the changes that the user gave."""
        return self.changes.places_of(Origin.GIVEN)

    @property
    def gradual(self) -> np.ndarray:
        """The places at which the line draws a gradual turn of the trend as one change."""
        return self.changes.places_of(Origin.GRADUAL)

    @property
    def too_small(self) -> np.ndarray:
        """The places of the changes that are under the user's smallest size."""
        return self.reserve.places_of(Origin.SMALL)

    @property
    def wanders(self) -> bool:
        """Whether the trend moves between its abrupt changes other than along straight lines."""
        return self.noise.drifts or bool(len(self.gradual))

    @property
    def anchored(self) -> np.ndarray:
        """The places that are held fixed, and stay even if the mean does not change there: those
        that the user gave, and those at which the spread or a cycle changes."""
        changes = self.changes
        return self.splits[(changes.origins == Origin.GIVEN) | (changes.subjects != Subject.MEAN)]

    def places_about(self, *subjects: Subject) -> np.ndarray:
        """The places, drawn or in reserve, whose subject is exactly one of these, in time order."""
        every = self.changes.followed_by(self.reserve)
        return np.sort(every.places[np.isin(every.subjects, subjects)])

    @property
    def all_spreads(self) -> np.ndarray:
        """The places at which the spread changes, alone or with the mean."""
        return self.places_about(Subject.SPREAD, Subject.SPREAD | Subject.MEAN)

    def only(self, kept: np.ndarray) -> "Description":
        """The same model with only the changes at which the mask `kept` is true."""
        return replace(self, changes=self.changes[kept])

    def setting_aside(self, rows: np.ndarray, origin: Origin) -> "Description":
        """The same model with these rows of its table of changes moved, in this order, to the front
        of the reserve. There they have the given origin."""
        aside = self.changes[rows].with_origin(origin)
        kept = np.delete(np.arange(len(self.changes)), rows)
        return replace(self, changes=self.changes[kept], reserve=aside.followed_by(self.reserve))
