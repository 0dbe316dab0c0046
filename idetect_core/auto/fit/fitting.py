"""The fits of one description at any count: their levels, their strengths and their path."""

from dataclasses import dataclass

import numpy as np

from idetect_core.auto.fit.episodes import episodes
from idetect_core.auto.fit.trend import Trend, long_run_sigma
from idetect_core.auto.model.changes import Changes, Origin
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.fixed_model import FixedModel
from idetect_core.auto.model.sample import Sample
from idetect_core.data.transforms import TRANSFORMS
from idetect_core.engine.fit import Fit
from idetect_core.engine.walk import Walk, points_at
from idetect_core.lazy import lazy
from idetect_core.models.base import SLOPE
from idetect_core.options import Options
from idetect_core.paper import criteria
from idetect_core.refine.location import location_quantiles
from idetect_core.refine.path import Path, order_of_entry, way_down

EARLY_COUNTS = 20
"""A change is looked for at the counts up to this one. Beyond, ranks follow the order of entry."""
SAME_PLACE = 3
"""Changes at two counts are the same if they lie within so many rows."""


def scaled_sigma(sigma: float, unit: float) -> float:
    """A user's σ in a problem's units, kept where its square is still a number."""
    return min(max(sigma / unit, 1e-100), 1e100)


@dataclass(frozen=True)
class Fitting:
    sample: Sample
    description: Description
    options: Options

    @lazy
    def trend(self) -> Trend:
        return Trend(self.sample, self.description, self.options.min_segment or 1)

    @lazy
    def fixed_model(self) -> FixedModel:
        return FixedModel(self.sample, self.description)

    @lazy
    def floor(self) -> float:
        """No fit goes below this."""
        return 0.0 if self.sample.values.min() >= 0 and not self.options.published else -np.inf

    @property
    def data_bounds(self) -> tuple[float, float]:
        """The least and the greatest value that a prediction in the data's own units may take."""
        if self.options.transform and TRANSFORMS[self.options.transform].inverse:
            return 0.0, np.inf
        return self.floor, self.sample.ceiling

    def from_own_scale(self, levels: np.ndarray) -> np.ndarray:
        if self.description.logarithmic:
            levels = np.exp(np.minimum(levels, 700)) - self.description.setting.shift
        return np.clip(levels, self.floor, self.sample.ceiling)

    def levels(self, fit: Fit, segments: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The trend of the given segments at the matching times, which may lie outside them."""
        scaled = self.trend.problem.data
        return self.from_own_scale(scaled.centre + scaled.scale * fit.evaluate(segments, times))

    def in_data_units(self, levels: np.ndarray) -> np.ndarray:
        """As far as the transform can be undone."""
        inverse = self.options.transform and TRANSFORMS[self.options.transform].inverse
        return inverse(levels) if inverse else levels

    @lazy
    def effective_sigma(self) -> float:
        """What least-squares contrasts are judged against, in the units of the trend's problem."""
        problem, splits = self.trend.problem, self.description.splits
        if self.options.sigma:
            return scaled_sigma(self.options.sigma, problem.data.scale)
        fit = self.trend.fit(splits)
        if self.description.noise.remembers:
            return long_run_sigma(problem, fit)
        return problem.variance(fit.rss, len(splits)) ** 0.5

    def strengths(self, gains: np.ndarray) -> np.ndarray:
        """Least-squares contrasts as multiples of the default threshold."""
        problem = self.trend.problem
        zeta = problem.model.threshold * self.effective_sigma * problem.universal
        return np.sqrt(np.maximum(gains, 0)) / zeta

    @property
    def by_least_squares(self) -> bool:
        """Whether the changes are judged as the paper judges them, and have no probabilities."""
        model = self.description.model
        return model == "quadratic" or (self.options.published and model != "mixed")

    def strengths_of(self, splits: np.ndarray) -> np.ndarray:
        if self.by_least_squares:
            return self.strengths(self.trend.fit(splits).gains)
        return self.fixed_model.strengths(splits, self.trend.kinds(splits))

    def location_quantiles(self, splits: np.ndarray, levels: tuple[float, ...]) -> np.ndarray:
        """From least squares, with the other changes as they are."""
        signal, variance = self.trend.signal, self.effective_sigma**2
        return location_quantiles(signal, splits, variance, np.array(levels, float))

    def episodes(self, fit: Fit) -> np.ndarray:
        """For each change of a fit, the number of the episode that it is part of, or 0."""
        if len(fit.points) < 2:
            return np.zeros(len(fit.points), np.int64)
        bends, held = self.trend.kinds(fit.points) == SLOPE, self.description.held
        return episodes(fit, bends, ~np.isin(fit.points, held), self.effective_sigma)

    @lazy
    def _way_down(self) -> Walk:
        found, refine = self.description, self.options.refine
        return way_down(self.trend.signal, found.splits, found.ranking, found.given, refine)

    @lazy
    def path(self) -> Path:
        found, trend = self.description, self.trend
        terms, reserve = trend.problem.model.coefficients, found.reserve.places
        return Path.through(
            trend.signal, terms, self._way_down, found.splits, reserve, self.options.refine
        )

    def rows_at(self, places: np.ndarray) -> Changes:
        """The table's rows for these places of the path. A place that it lacks is a candidate."""
        found, new = self.description, Changes.at(places, 0, Origin.CANDIDATE)
        rows = found.changes.merged_with(found.reserve).merged_with(new)
        return rows[np.searchsorted(rows.places, places)].with_kinds(self.trend.kinds(places))

    def ranks(self, count: int) -> np.ndarray:
        """For the changes of a count in time order, from 1 for the first that the slider shows.

        A change counts as shown from the least count that has one at or very near its place. It
        may be there early and then give way for a while, as the path moves its changes.
        """
        if count < 2:
            return np.ones(count, np.int64)
        edits = (self._way_down if count <= len(self.description.splits) else self.path).edits
        edits = edits[edits[:, 0] <= count]
        entered = np.array(order_of_entry(edits))
        places, entry = np.sort(entered), np.argsort(entered)
        # One that is there at a count goes before one that only moves from there later.
        first_count = entry + 1.5
        for shown in range(min(count - 1, EARLY_COUNTS), 0, -1):
            points = points_at(edits, shown)
            nearest = np.searchsorted((places[1:] + places[:-1]) / 2, points)
            same = nearest[np.abs(places[nearest] - points) <= SAME_PLACE]
            first_count[same] = np.minimum(first_count[same], shown)
        return np.argsort(np.lexsort((entry, first_count))) + 1

    @lazy
    def ssic(self) -> np.ndarray:
        """The criterion at each count on the path, relative to its smallest value."""
        known = self.options.sigma or self.description.noise.remembers
        values = criteria.ssic(
            self.trend.problem, self.path.rss, self.effective_sigma if known else None
        )
        return values - values.min()
