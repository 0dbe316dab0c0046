"""One set of changes in an analysis, with all that the outputs say of it, as numbers in time order.

A *split* is the number of present values before a change, and a *change-point* the number of rows,
missing ones included. The *line* is the least-squares fit with changes at the splits. The slider
moves along the *solution path*, which has a line for each count of changes. A *gradual turn* is a
change that the line needs only to follow a slowly turning trend; it is not a tested claim, and its
`evidence` is called "descriptive". A *given* change is one that the user named or placed.

A *description* is the fitted state-space model, with its nuisance terms. The
*spread* is the standard deviation of its forecast errors. `analysis.mean` fits the lines of the
series' mean. `analysis.reported` fits those whose changes are reported, which under model="spread"
are lines through the sizes of the errors. A *lift* is observed less predicted, during a known event
whose rows were *held out* of the fit.
"""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.history import NO_PARTNER, Change, partners
from idetect_core.analysis.measures import (
    NORMAL_95,
    Measures,
    band_half_widths,
    measured,
    with_lifts,
)
from idetect_core.analysis.totals import LastingEffect, Total, total_of_lift
from idetect_core.analysis.trends import Estimate, Trends, slope_changes
from idetect_core.auto.fit.trend import HELD_OUT_WEIGHT
from idetect_core.auto.model.changes import Subject
from idetect_core.auto.model.constants import STRONG, SURE
from idetect_core.engine.fit import Fit, edges_of
from idetect_core.lazy import lazy
from idetect_core.models import MODELS
from idetect_core.models.base import BOTH, CYCLE, KINDS, LEVEL, SLOPE, SPREAD

USUAL_LEVEL = 0.95
"""The probability of a location's interval, unless another is asked for."""
SMALLEST_POSITIVE = 1e-300
"""Stands in for a level of zero, so that its logarithm is finite."""


@dataclass(frozen=True, eq=False)
class Answer:
    """An analysis with changes at `splits`.

    Unless its docstring says otherwise, an array has one entry for each of the splits.
    """

    analysis: Analysis
    splits: np.ndarray
    """For each change, the number of present values before it, in rising order."""
    saved: dict[str, Any] = field(default_factory=dict)
    """The export that this answer was reopened from, if any. What it records is not computed again.
    """

    def __getstate__(self) -> dict[str, object]:
        """Only the fields are pickled. All else is computed again when it is needed."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @classmethod
    def of(cls, analysis: Analysis) -> "Answer":
        """The answer with the changes that the analysis chose."""
        return cls(analysis, analysis.chosen)

    @lazy
    def rivals(self) -> list["Answer"]:
        """The chosen answer under each of the best-scoring descriptions, the winner first."""
        analysis = self.analysis
        indices = range(max(len(analysis.rivals), 1))
        return [
            self.of(analysis if i == analysis.rival_index else analysis.rival(i)) for i in indices
        ]

    @lazy
    def change_points(self) -> np.ndarray:
        """The number of rows before each change, missing rows included."""
        return self.analysis.data.change_points(self.splits)

    @property
    def outliers(self) -> np.ndarray:
        """The rows of the values that are left out of the fit."""
        return self.analysis.data.row_of(self.analysis.description.nuisance.outliers)

    @lazy
    def kinds(self) -> np.ndarray:
        """What changes at each split: LEVEL (a jump), SLOPE (a bend), BOTH, SPREAD or CYCLE."""
        analysis = self.analysis
        kinds = np.full(len(self.splits), SPREAD if analysis.seeks_spread else analysis.model.kind)
        if analysis.model.name == "mixed" and not analysis.seeks_spread:
            # Only under this model can the kind differ from one change to the next.
            kinds[:] = analysis.trend.kinds(self.splits)
        # Whatever the line does there, a held-out event is measured as a change of level.
        kinds[np.isin(self.splits, analysis.held_out_edges) & (kinds != BOTH)] = LEVEL
        kinds[np.isin(self.splits, analysis.description.places_about(Subject.SPREAD))] = SPREAD
        kinds[np.isin(self.splits, analysis.description.places_about(Subject.CYCLE))] = CYCLE
        return kinds

    @lazy
    def spread_splits(self) -> np.ndarray:
        """The splits at which the spread changes, alone or together with the mean."""
        with_mean = np.isin(self.splits, self.analysis.description.all_spreads)
        return self.splits[with_mean | (self.kinds == SPREAD)]

    @property
    def _only_spread(self) -> np.ndarray:
        """For each of `spread_splits`, whether the mean stays as it was."""
        return np.isin(self.spread_splits, self.splits[self.kinds == SPREAD])

    @lazy
    def spread_sizes(self) -> np.ndarray:
        """The standard deviation of the errors in each stretch that `spread_splits` mark off."""
        assert self.analysis.spreads
        edges = edges_of(self.spread_splits, len(self.analysis.sample.values))
        return self.analysis.spreads.between(edges[:-1], edges[1:])

    @property
    def model(self) -> str:
        """The name of the model that is reported.

        A "mixed" line may both jump and bend. If it never jumps it is called "linear", unless the
        user asked for "mixed".
        """
        fitted = self.analysis.model.name
        asked = self.analysis.options.model
        if asked == "spread":
            return asked
        if fitted == "mixed" and asked != "mixed":
            never_jumps = np.isin(self.kinds, (SLOPE, SPREAD, CYCLE)).all()
            return "linear" if never_jumps else fitted
        return fitted

    @property
    def noise(self) -> str:
        """The kind of noise: "gaussian", "heavy-tailed" or "correlated"."""
        return str(self.saved.get("noise") or self.analysis.noise)

    @property
    def sigma(self) -> float:
        """The noise's standard deviation, as the user gave it or as estimated from differences."""
        return float(self.saved.get("sigma") or self.analysis.sigma)

    @lazy
    def fit(self) -> Fit:
        """The least-squares line of the mean.

        Under model="spread" the answer's splits are changes of spread, and the mean keeps its own.
        """
        analysis = self.analysis
        return analysis.fit(analysis.description.splits if analysis.seeks_spread else self.splits)

    @lazy
    def drawn(self) -> Fit:
        """The line that is drawn: `fit`, with any changes under the user's smallest size."""
        if len(self.analysis.description.too_small):
            return self.analysis.drawn(self.fit.points)
        return self.fit

    def _segment_of_rows(self, splits: np.ndarray) -> np.ndarray:
        """For every row, the number from 0 of the segment in which these splits put it."""
        data = self.analysis.data
        lengths = np.diff(data.change_points(splits), prepend=0, append=len(data.values))
        return np.repeat(np.arange(len(lengths)), lengths)

    @property
    def times(self) -> np.ndarray:
        """The time of every row, in units of the typical step between rows."""
        data = self.analysis.data
        times = data.spacing.positions
        return np.arange(len(data.values)) if times is None else times

    def _line(self, segments: np.ndarray) -> np.ndarray:
        """At every row, the line of the segment named for it; NaN outside the analysed range."""
        levels = self.analysis.mean.levels(self.drawn, segments, self.times)
        first, end = self.analysis.data.span
        levels[:first] = np.nan
        levels[end:] = np.nan
        return levels

    @lazy
    def trend(self) -> np.ndarray:
        """The drawn line without cycles or controls, at every row, missing ones too.

        Like `fitted` and `residuals`, it is in the units of the values after any transform that the
        user chose, and is NaN outside the analysed range.
        """
        return self._line(self._segment_of_rows(self.drawn.points))

    @lazy
    def fitted(self) -> np.ndarray:
        """The drawn line with the cycles, the controls and the other regressors, at every row."""
        return self.analysis.with_regression(self.trend, slice(None))

    @lazy
    def predicted(self) -> np.ndarray:
        """The fitted value at every row had nothing changed: the first segment, carried on."""
        first_segment = self._line(np.zeros(len(self.times), np.int64))
        return self.analysis.with_regression(first_segment, slice(None))

    @lazy
    def totals(self) -> dict[int, Total]:
        """What each known event added up to, by its change-point. A change of spread has no total.

        A held-out event is compared with a prediction of its rows. Any other is read from the line
        `drawn`, as the gap between the segments on its two sides, summed for as long as it lasts.
        """
        analysis = self.analysis
        if analysis.seeks_spread or not analysis.events:
            return {}
        totals = {}
        episodes = analysis.mean.episodes(self.drawn)
        with np.errstate(all="ignore"):
            for point in analysis.events:
                if point in analysis.lifts:
                    totals[point] = total_of_lift(analysis, analysis.lifts[point])
                else:
                    totals[point] = LastingEffect(analysis, self.drawn, episodes, point).total()
        return totals

    @lazy
    def residuals(self) -> np.ndarray:
        """The value less the fitted value, at every row."""
        return self.analysis.data.values - self.fitted

    @lazy
    def band(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The low and the high edge of the usual scatter around the line, at every row.

        The edges lie two standard deviations of the errors below and above `trend`. A line that is
        straight in the logarithm has a band that is symmetric in the logarithm. There is no band,
        and None is returned, unless model="spread" or the description has a change of spread.
        """
        analysis = self.analysis
        splits = self.spread_splits
        if analysis.spreads is None:
            return None
        edges = edges_of(splits, len(analysis.sample.values))
        by_stretch = band_half_widths(analysis, edges[:-1], edges[1:])
        half_width = by_stretch[self._segment_of_rows(splits)]
        centre = self.trend
        if analysis.description.logarithmic:
            shifted = centre + analysis.description.nuisance.shift
            centre = np.log(np.maximum(shifted, SMALLEST_POSITIVE))
        low = analysis.mean.from_own_scale(centre - half_width)
        high = analysis.mean.from_own_scale(centre + half_width)
        return low, high

    @lazy
    def measures(self) -> Measures:
        """Each change's size in the data's units and in percent, with 95% intervals."""
        found = measured(self.analysis, self.drawn, self.splits, self.kinds, self.gradual)
        return with_lifts(found, self.analysis, self.splits)

    @lazy
    def slope_factors(self) -> np.ndarray:
        """For each segment, the factor that turns its slope after the user's transform into its
        mean slope in the data's own units. It is 1 if there is no transform to undo."""
        return self.trends.slope_factors(self.fit.edges)

    @lazy
    def slope_changes(self) -> Estimate:
        """By how much the slope changed at each known event without an end; NaN at other
        changes."""
        return slope_changes(self.analysis, self.drawn, self.splits)

    @lazy
    def trends(self) -> Trends:
        """The slope and the growth of the drawn line over any stretch, with intervals."""
        return Trends(self.analysis, self.drawn)

    @lazy
    def strengths(self) -> np.ndarray:
        """Each change's contrast over the paper's threshold ζ = C √(2 log T). At 1 it is just
        detected.

        T is the number of values, and C the paper's constant for the model. A contrast is a size in
        standard errors, given the other changes. For a change of spread it is the square root of
        the likelihood ratio statistic. At both ends of a held-out event it is the mean lift over
        its standard error.
        """
        analysis = self.analysis
        strengths = analysis.reported.strengths_of(self.splits)
        if analysis.spreads and not analysis.seeks_spread:
            gains = analysis.spreads.gains(self.spread_splits)[self._only_spread]
            strengths[self.kinds == SPREAD] = np.sqrt(gains) / self._jump_threshold
        for lift in analysis.lifts.values():
            # A held-out event has no contrast in the fit. Its interval gives the standard error.
            error = (lift.high - lift.low) / (2 * NORMAL_95)
            edges = np.isin(self.splits, (lift.first, lift.end))
            strengths[edges] = abs(lift.mean) / error / self._jump_threshold if error else 0.0
        return strengths

    @property
    def _jump_threshold(self) -> float:
        """The paper's threshold for a change of level, C √(2 log T), in standard errors."""
        root_two_log_length = self.analysis.trend.problem.universal
        return MODELS["constant"].threshold * root_two_log_length

    @lazy
    def given(self) -> np.ndarray:
        """Whether the user named or placed each change."""
        return np.isin(self.splits, self.analysis.reported.description.given)

    @lazy
    def gradual(self) -> np.ndarray:
        """Which changes are gradual turns, and not abrupt.

        The line *wanders* if the model has a random walk, or if some chosen changes are gradual. A
        change that the slider has added to such a line, or moved, is gradual unless it is strong
        enough to have been detected.
        """
        if self.saved.get("changes"):
            return np.array([row["evidence"] == "descriptive" for row in self.saved["changes"]])
        description = self.analysis.reported.description
        gradual = np.isin(self.splits, description.gradual)
        new = ~np.isin(self.splits, description.splits)
        if description.wanders and new.any():
            gradual |= new & (self.strengths < 1)
        return gradual

    @lazy
    def probabilities(self) -> np.ndarray:
        """The posterior probability that an abrupt change lies at or near each split.

        It is NaN for a given change, for a gradual turn, and under a method without probabilities.
        A reopened export keeps its own, or its lack of them.
        """
        if self.saved.get("changes"):
            return np.array([row.get("probability") for row in self.saved["changes"]], float)
        # The posterior is costly, so it is not drawn for an answer without changes.
        posterior = self.analysis.posterior if len(self.splits) else None
        if posterior is None:
            return np.full(len(self.splits), np.nan)
        return np.where(self.given | self.gradual, np.nan, posterior.probabilities(self.splits))

    @lazy
    def evidence(self) -> np.ndarray:
        """A word for each change: "given", "descriptive" (a gradual turn), "strong" or "marginal".

        A change is strong from a probability of `SURE`, or if it has none, from a strength of
        `STRONG`.
        """
        if self.saved.get("changes"):
            return np.array([row["evidence"] for row in self.saved["changes"]])
        chances = self.probabilities
        strong = np.where(np.isnan(chances), self.strengths >= STRONG, chances >= SURE)
        return np.select(
            [self.given, self.gradual, strong], ["given", "descriptive", "strong"], "marginal"
        )

    @lazy
    def row_chances(self) -> np.ndarray:
        """For every row, the probability of a change just before it; NaN if the method has none."""
        data = self.analysis.data
        posterior = self.analysis.posterior
        if posterior is None:
            return np.full(len(data.values), np.nan)
        chances = np.zeros(len(data.values))
        rows = data.change_points(np.arange(1, len(posterior.by_split)))
        chances[rows] = posterior.by_split[1:]
        return chances

    @property
    def abrupt_counts(self) -> np.ndarray | None:
        """The probability of each number of abrupt changes, from 0; None if the method has none.

        A reopened export keeps its own.
        """
        if self.saved.get("count_probability"):
            return np.array(self.saved["count_probability"], float)
        posterior = self.analysis.posterior
        return posterior.by_count if posterior else None

    @property
    def count_chances(self) -> np.ndarray | None:
        """The probability of each count of the slider, from 0.

        None if the method has no probabilities, or if the line has gradual turns: a gradual curve
        can be drawn with any number of turns, so no count is the true one.
        """
        return None if len(self.analysis.gradual_splits) else self.abrupt_counts

    @property
    def supported(self) -> tuple[int, int]:
        """The least and the most abrupt changes that the data support.

        They span the likeliest counts that together hold 95% of the posterior probability. A method
        without probabilities supports only the count that it chose.
        """
        posterior = self.analysis.posterior
        if posterior is None:
            return len(self.analysis.chosen), len(self.analysis.chosen)
        return posterior.likely_counts

    @property
    def abrupt_chance(self) -> float | None:
        """The probability that there is any abrupt change, besides those that the user gave.

        It is None if the method has no probabilities.
        """
        by_count = self.abrupt_counts
        if by_count is None:
            return None
        return float(1 - by_count[: self.analysis.given_count + 1].sum())

    @property
    def explained(self) -> float:
        """The share of the variation that this answer's line explains."""
        return float(self._share_explained(self.analysis.reported.trend.fit(self.splits).rss))

    @property
    def explained_by_count(self) -> np.ndarray:
        """The share of the variation that the line explains at each count of the slider, from 0."""
        return self._share_explained(self.analysis.path.rss)

    def _share_explained(self, rss: float | np.ndarray) -> np.ndarray:
        """R² = 1 − RSS / TSS, where TSS is the sum of squares about the mean. NaN if that is zero.

        Both sums are over what the line is fitted to: the values less their cycles, controls and
        outliers, with the fit's weights and on its scale. The rows of a held-out event have next
        to no weight in the fit, but they are drawn, so here they count in full.
        """
        trend = self.analysis.reported.trend
        held_out = self.analysis.sample.held_out
        problem = trend.problem
        values = problem.data.values
        weights = problem.weights if len(problem.weights) else np.ones(len(values))
        if len(held_out):
            weights = weights.copy()
            weights[held_out] /= HELD_OUT_WEIGHT
            residuals = trend.fit(self.analysis.chosen).residuals[held_out]
            rss = rss + weights[held_out] @ residuals**2
        total = weights @ (values - np.average(values, weights=weights)) ** 2
        total_from_rounding = weights.sum() * problem.data.resolution**2
        if total <= total_from_rounding:
            return np.full(np.shape(rss), np.nan)
        return np.clip(1 - np.asarray(rss) / total, 0, 1)

    @lazy
    def ranks(self) -> np.ndarray:
        """Each change's importance, from 1 for the one that the slider shows first."""
        if self.saved.get("changes"):
            return np.array([row["rank"] for row in self.saved["changes"]], int)
        return self.analysis.reported.ranks(len(self.splits))

    @lazy
    def episodes(self) -> np.ndarray:
        """For each change, the number from 1 of its episode, or 0 if it is in none.

        An episode is a run of changes that lead away from the line and soon back to it.
        """
        if self.analysis.seeks_spread:
            return np.zeros(len(self.splits), np.int64)
        return self.analysis.mean.episodes(self.fit)

    def intervals(self, level: float = USUAL_LEVEL) -> np.ndarray:
        """For each change, a row with the earliest and the latest change-point at which it may lie.

        `level` is the probability of the interval.
        """
        return self._usual_intervals.copy() if level == USUAL_LEVEL else self._intervals(level)

    @lazy
    def _usual_intervals(self) -> np.ndarray:
        """The intervals at `USUAL_LEVEL`, computed once. A reopened export keeps its own."""
        if "intervals" in self.saved:
            return np.array(self.saved["intervals"], np.int64).reshape(-1, 2)
        return self._intervals(USUAL_LEVEL)

    def _location_quantiles(self, tails: tuple[float, float]) -> np.ndarray:
        """For each change, a row with these two quantiles of its split.

        They come from the posterior if there is one, and otherwise from the least-squares
        likelihood. A change of spread has the likelihood of two variances. A change of a cycle gets
        half a period on either side, whatever the probabilities `tails` are.
        """
        analysis = self.analysis
        splits = self.splits
        if len(splits) and analysis.posterior:
            quantiles = analysis.posterior.quantiles(splits, tails)
        else:
            quantiles = analysis.reported.location_quantiles(splits, tails)
        if analysis.spreads:
            of_spreads = analysis.spreads.quantiles(self.spread_splits, tails)
            quantiles[self.kinds == SPREAD] = of_spreads[self._only_spread]
        for term in analysis.reported.description.nuisance.terms_of("pattern"):
            # This regression term is the change of a cycle. It takes one round of the cycle to
            # show, so the change is placed to within half a period on either side.
            period, _grain, _start = term.pattern_change
            clock = analysis.sample.calendar.clock
            of_cycle = self.kinds == CYCLE
            times = clock[splits[of_cycle], None] + (-period / 2, period / 2)
            quantiles[of_cycle] = np.clip(np.searchsorted(clock, times), 1, len(clock) - 1)
        return quantiles

    def _intervals(self, level: float) -> np.ndarray:
        """The central interval of each change's location, as a row of two change-points.

        It has the probability `level`, and is widened where needed to hold the reported place. A
        gradual turn could lie anywhere between its neighbours. A given change is exact.
        """
        analysis = self.analysis
        splits = self.splits
        description = analysis.reported.description
        tails = (1 - level) / 2, (1 + level) / 2
        low, high = self._location_quantiles(tails).T
        if description.wanders:
            edges = edges_of(splits, len(analysis.sample.values))
            low = np.where(self.gradual, edges[:-2] + 1, low)
            high = np.where(self.gradual, edges[2:] - 1, high)
        # A change inside a gap of missing rows could lie anywhere in it.
        earliest = analysis.data.row_of(np.minimum(low, splits) - 1) + 1
        latest = analysis.data.row_of(np.maximum(high, splits))
        return np.where(self.given, self.change_points, (earliest, latest)).T

    @lazy
    def outline(self) -> tuple[Change, ...]:
        """Each change's place, interval, kind and direction.

        By these, the same change is recognised in another analysis, such as an update to more rows.
        """
        low, high = self.intervals().T
        kind_names = np.array(KINDS)[self.kinds]
        directions = np.sign(np.nan_to_num(self.measures.size)).astype(int)
        columns = self.change_points, low, high, kind_names, directions
        return tuple(map(Change, *(column.tolist() for column in columns)))

    @lazy
    def partners(self) -> np.ndarray:
        """After an update to more rows, each change's index among the earlier ones, or
        `NO_PARTNER` if it is new."""
        earlier = self.analysis.earlier.changes if self.analysis.earlier else ()
        return partners(earlier, self.outline, len(self.analysis.data.values))

    @lazy
    def status(self) -> np.ndarray:
        """Whether each change is "new", "kept" or "moved" after an update; otherwise ""."""
        earlier = self.analysis.earlier
        if not earlier:
            return np.full(len(self.splits), "")
        old_points = np.array([each.point for each in earlier.changes], np.int64)
        matched = self.partners != NO_PARTNER
        unmoved = np.zeros(len(self.splits), bool)
        unmoved[matched] = old_points[self.partners[matched]] == self.change_points[matched]
        return np.select([~matched, unmoved], ["new", "kept"], "moved")
