"""The least-squares lines of one fitted model: their levels, their strengths and their path.

A *description* is a fitted model with its table of changes, and a *split* is the number of present
values before a change. The *solution path* has a line for each count of changes. It runs through
the description's own line: downwards it drops the weakest changes, and upwards it adds first those
that the description holds in *reserve* and then the best further splits. The dashboard's
*slider* moves along it. *The paper* is that of Isolate-Detect, the *published method*.

A change's *contrast* is its size in standard errors, and its *strength* is that over the paper's
default threshold. Its *kind* is LEVEL for a jump, SLOPE for a bend, or BOTH. The *analysed values*
are the data after any transform that the user asked for, and T is their number.
"""

from dataclasses import dataclass

import numpy as np

from idetect_core.auto.fit.episodes import episodes
from idetect_core.auto.fit.trend import Trend, long_run_sigma
from idetect_core.auto.model.changes import Changes, Origin
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.fixed_model import FixedModel
from idetect_core.auto.model.numerics import LARGEST_EXPONENT, TINY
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
"""To rank a change, the path's lines with up to so many changes are searched for it. One that is in
none of them is ranked by the order in which the path added it."""
SAME_PLACE = 3
"""Changes at two counts are the same if they lie within so many rows."""


def scaled_sigma(sigma: float, unit: float) -> float:
    """A user's σ, for values that have been standardised by dividing them by `unit`.

    It is kept within limits at which its square is neither zero nor infinite.
    """
    return min(max(sigma / unit, TINY), 1 / TINY)


@dataclass(frozen=True)
class Fitting:
    """A sample, a description of it and the user's options, from which any line can be fitted.

    Levels come in three units. Lines are fitted on their *own scale*, which is the logarithm for a
    growth curve. `from_own_scale` turns that into the analysed values, and `in_data_units` also
    undoes a transform that the user asked for.
    """

    sample: Sample
    description: Description
    options: Options

    @lazy
    def trend(self) -> Trend:
        """The least-squares problem: the weighted values, less their cycles and outliers."""
        return Trend(self.sample, self.description, self.options.min_segment or 1)

    @lazy
    def fixed_model(self) -> FixedModel:
        """The model with its noise held fixed, which sizes changes by generalised least squares."""
        return FixedModel(self.sample, self.description)

    @lazy
    def floor(self) -> float:
        """The least analysed value that a line may take: 0 if none is negative, and otherwise −∞.

        Under the published method it is always −∞. So it is for logarithms, differences and changes
        in percent, which can be negative even if none has been so far.
        """
        if self.options.transform not in (None, "anscombe"):
            return -np.inf
        return 0.0 if self.sample.values.min() >= 0 and not self.options.published else -np.inf

    @property
    def data_bounds(self) -> tuple[float, float]:
        """The least and the greatest value that a prediction in the data's own units may take.

        The transforms that can be undone, the logarithm and Anscombe's, take no negative data.
        """
        if self.options.transform and TRANSFORMS[self.options.transform].inverse:
            return 0.0, np.inf
        return self.floor, self.sample.ceiling

    def from_own_scale(self, levels: np.ndarray) -> np.ndarray:
        """Levels of a line as analysed values: no longer logged, and within the possible range."""
        if self.description.logarithmic:
            levels = np.exp(np.minimum(levels, LARGEST_EXPONENT)) - self.description.nuisance.shift
        return np.clip(levels, self.floor, self.sample.ceiling)

    def levels(self, fit: Fit, segments: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The line of `segments[i]` at `times[i]`, for each i, as analysed values.

        A time may lie outside its segment, which extrapolates.
        """
        scaled = self.trend.problem.data
        return self.from_own_scale(scaled.centre + scaled.scale * fit.evaluate(segments, times))

    def in_data_units(self, levels: np.ndarray) -> np.ndarray:
        """The levels with the user's transform undone, if it has an inverse."""
        transform = self.options.transform
        inverse = TRANSFORMS[transform].inverse if transform else None
        return inverse(levels) if inverse else levels

    @lazy
    def effective_sigma(self) -> float:
        """The σ against which least-squares contrasts are judged, in the trend's standardised
        units.

        It is the user's σ if there is one. Otherwise it is that of the residuals around the
        description's own line. If the noise is correlated it is their long-run σ, which is larger
        by the factor √((1 + φ) / (1 − φ)) for their lag-one correlation φ.
        """
        problem, splits = self.trend.problem, self.description.splits
        if self.options.sigma:
            return scaled_sigma(self.options.sigma, problem.data.scale)
        fit = self.trend.fit(splits)
        if self.description.noise.remembers:
            return long_run_sigma(problem, fit)
        return problem.variance(fit.rss, len(splits)) ** 0.5

    def strengths(self, gains: np.ndarray) -> np.ndarray:
        """The strength √gain / ζ of changes that lower the residual sum of squares by `gains`.

        ζ = C σ √(2 log T) is the paper's default threshold, with the model's constant C and the
        `effective_sigma`. At a strength of 1 a change is just detected.
        """
        problem = self.trend.problem
        threshold = problem.model.threshold * self.effective_sigma * problem.universal
        return np.sqrt(np.maximum(gains, 0)) / threshold

    @property
    def by_least_squares(self) -> bool:
        """Whether the changes are judged as in the paper, by the fall in the residual sum of
        squares and not by the Kalman filter. They then have no probabilities."""
        model = self.description.model
        return model == "quadratic" or (self.options.published and model != "mixed")

    def strengths_of(self, splits: np.ndarray) -> np.ndarray:
        """Each change's contrast, given the others, over the paper's default threshold.

        A contrast is a size in standard errors. It comes from the Kalman filter under the fitted
        noise, unless the changes are judged `by_least_squares`.
        """
        if self.by_least_squares:
            return self.strengths(self.trend.fit(splits).gains)
        return self.fixed_model.strengths(splits, self.trend.kinds(splits))

    def location_quantiles(
        self, splits: np.ndarray, probabilities: tuple[float, ...]
    ) -> np.ndarray:
        """For each change, a row with the quantiles of its split at these probabilities.

        With the other changes held fixed, each place has the weight exp(gain / 2σ²), where the gain
        is the fall in the residual sum of squares.
        """
        signal, variance = self.trend.signal, self.effective_sigma**2
        return location_quantiles(signal, splits, variance, np.array(probabilities, float))

    def episodes(self, fit: Fit) -> np.ndarray:
        """For each change of a fit, the number from 1 of its episode, or 0 if it is in none.

        An episode is a run of changes that lead away from the line and soon back to it. The user's
        changes take no part, and nor do those of a spread or a cycle.
        """
        if len(fit.points) < 2:
            return np.zeros(len(fit.points), np.int64)
        bends = self.trend.kinds(fit.points) == SLOPE
        free = ~np.isin(fit.points, self.description.anchored)
        return episodes(fit, bends, free, self.effective_sigma)

    @lazy
    def _way_down(self) -> Walk:
        """The path up to the description's own count. The user's changes are the last to be
        dropped."""
        own = self.description
        return way_down(self.trend.signal, own.splits, own.ranking, own.given, self.options.refine)

    @lazy
    def path(self) -> Path:
        """The solution path: the changes and the residual sum of squares at each count."""
        return Path.through(
            self.trend.signal,
            self.trend.problem.model.coefficients,
            self._way_down,
            self.description.splits,
            self.description.reserve.places,
            self.options.refine,
        )

    def rows_at(self, places: np.ndarray) -> Changes:
        """A table of changes for these splits of the path, in the order given.

        A split keeps its row from the description's changes or its reserve. Any other becomes a
        candidate. Each has the kind with which the path draws it.
        """
        kinds = self.trend.kinds(places)
        candidates = Changes.at(places, kinds, Origin.CANDIDATE)
        own = self.description
        table = own.changes.merged_with(own.reserve).merged_with(candidates)
        return table[np.searchsorted(table.places, places)].with_kinds(kinds)

    def ranks(self, count: int) -> np.ndarray:
        """The rank of each change, in time order, of the path's line with `count` changes.

        Rank 1 is the change that appears first as the count rises from 0. A change appears at the
        least count that has one at or very near its place. It may be there early and then give way
        for a while, as the path moves its changes. Ties go by the order in which they were added.
        """
        if count < 2:
            return np.ones(count, np.int64)
        # The path is a log of edits, each a row (count, from split, to split).
        walk = self._way_down if count <= len(self.description.splits) else self.path
        edits = walk.edits[walk.edits[:, 0] <= count]
        # The changes' final places in the order in which they were added; then in time order, with
        # each one's index in the first order.
        entered = np.array(order_of_entry(edits))
        places = np.sort(entered)
        entry = np.argsort(entered)
        # A change enters at the count entry + 1. Half a count is added, so that one that is in its
        # place at a count goes before one that only moves there later.
        first_count = entry + 1 + 0.5
        for shown in range(min(count - 1, EARLY_COUNTS), 0, -1):
            points = points_at(edits, shown)
            nearest = np.searchsorted((places[1:] + places[:-1]) / 2, points)
            same = nearest[np.abs(places[nearest] - points) <= SAME_PLACE]
            first_count[same] = np.minimum(first_count[same], shown)
        by_rank = np.lexsort((entry, first_count))
        return np.argsort(by_rank) + 1

    @lazy
    def ssic(self) -> np.ndarray:
        """The strengthened Schwarz criterion at each count of the path, less its minimum.

        It is T log(RSS / T) + parameters × (log T)^1.01. If the user gave σ or the noise has
        memory, the first term is RSS / σ², with the `effective_sigma`.
        """
        sigma = None
        if self.options.sigma or self.description.noise.remembers:
            sigma = self.effective_sigma
        values = criteria.ssic(self.trend.problem, self.path.rss, sigma)
        return values - values.min()
