"""One fit on the solution path, as numbers in time order. The outputs read it."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.history import Change, partners
from idetect_core.analysis.measures import NORMAL_95, Measures, half_widths, measured, with_lifts
from idetect_core.analysis.totals import LastingEffect, Total, total_of_lift
from idetect_core.analysis.trends import Estimate, Trends, slope_changes
from idetect_core.auto.model.changes import Subject
from idetect_core.auto.model.constants import STRONG, SURE
from idetect_core.engine.fit import Fit, edges_of
from idetect_core.lazy import lazy
from idetect_core.models import MODELS
from idetect_core.models.base import BOTH, CYCLE, KINDS, LEVEL, SLOPE, SPREAD


@dataclass(frozen=True, eq=False)
class Answer:
    """Unless it says otherwise, an array has one entry for each of the `splits`."""

    analysis: Analysis
    splits: np.ndarray
    saved: dict[str, Any] = field(default_factory=dict)
    """The export that this was reopened from, whose tables and words stand."""

    def __getstate__(self) -> dict[str, object]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @classmethod
    def of(cls, analysis: Analysis) -> "Answer":
        return cls(analysis, analysis.chosen)

    @lazy
    def rivals(self) -> list["Answer"]:
        """The chosen answer of each rival description, the winner first."""
        analysis = self.analysis
        indices = range(max(len(analysis.rivals), 1))
        return [self.of(analysis if i == analysis.index else analysis.rival(i)) for i in indices]

    @lazy
    def change_points(self) -> np.ndarray:
        return self.analysis.data.change_points(self.splits)

    @property
    def outliers(self) -> np.ndarray:
        return self.analysis.data.row_of(self.analysis.description.setting.outliers)

    @lazy
    def kinds(self) -> np.ndarray:
        analysis = self.analysis
        kinds = np.full(len(self.splits), SPREAD if analysis.spread else analysis.model.kind)
        if analysis.model.name == "mixed" and not analysis.spread:
            kinds[:] = analysis.trend.kinds(self.splits)
        # Whatever the line does there, a held-out event is measured as a change of level.
        kinds[np.isin(self.splits, analysis.held_out_edges) & (kinds != BOTH)] = LEVEL
        kinds[np.isin(self.splits, analysis.description.places_about(Subject.SPREAD))] = SPREAD
        kinds[np.isin(self.splits, analysis.description.places_about(Subject.CYCLE))] = CYCLE
        return kinds

    @lazy
    def spread_splits(self) -> np.ndarray:
        """Those at which the spread changes, alone or with the mean."""
        with_mean = np.isin(self.splits, self.analysis.description.all_spreads)
        return self.splits[with_mean | (self.kinds == SPREAD)]

    @property
    def _only_spread(self) -> np.ndarray:
        return np.isin(self.spread_splits, self.splits[self.kinds == SPREAD])

    @lazy
    def spread_sizes(self) -> np.ndarray:
        """The standard deviations of the stretches between them."""
        assert self.analysis.spreads
        edges = edges_of(self.spread_splits, len(self.analysis.sample.values))
        return self.analysis.spreads.between(edges[:-1], edges[1:])

    @property
    def model(self) -> str:
        """Unless it was asked for, a mixed fit with bends alone is a linear one."""
        name, asked = self.analysis.model.name, self.analysis.options.model
        if (
            name == "mixed" != asked != "spread"
            and np.isin(self.kinds, (SLOPE, SPREAD, CYCLE)).all()
        ):
            return "linear"
        return asked if asked == "spread" else name

    @property
    def noise(self) -> str:
        return str(self.saved.get("noise") or self.analysis.noise)

    @property
    def sigma(self) -> float:
        return float(self.saved.get("sigma") or self.analysis.sigma)

    @lazy
    def fit(self) -> Fit:
        """Of the mean. Under model="spread" its points are not the answer's."""
        analysis = self.analysis
        return analysis.fit(analysis.description.splits if analysis.spread else self.splits)

    @lazy
    def drawn(self) -> Fit:
        """Likewise, with any changes that are drawn although they are too small to report."""
        if len(self.analysis.description.too_small):
            return self.analysis.drawn(self.fit.points)
        return self.fit

    def _per_row(self, splits: np.ndarray) -> np.ndarray:
        """The number of each row's segment."""
        data = self.analysis.data
        lengths = np.diff(data.change_points(splits), prepend=0, append=len(data.values))
        return np.repeat(np.arange(len(lengths)), lengths)

    @property
    def times(self) -> np.ndarray:
        """Of every row, in typical steps."""
        data = self.analysis.data
        times = data.spacing.positions
        return np.arange(len(data.values)) if times is None else times

    def _line(self, segments: np.ndarray) -> np.ndarray:
        levels = self.analysis.mean.levels(self.drawn, segments, self.times)
        span = self.analysis.data.span
        levels[: span[0]] = levels[span[1] :] = np.nan
        return levels

    @lazy
    def trend(self) -> np.ndarray:
        """For every row of the analysed range, missing ones too."""
        return self._line(self._per_row(self.drawn.points))

    @lazy
    def fitted(self) -> np.ndarray:
        return self.analysis.with_regression(self.trend, slice(None))

    @lazy
    def predicted(self) -> np.ndarray:
        """For every row, what the controls and the cycles predict had nothing changed."""
        first_segment = self._line(np.zeros(len(self.times), np.int64))
        return self.analysis.with_regression(first_segment, slice(None))

    @lazy
    def totals(self) -> dict[int, Total]:
        """Of the known events, by change-point. A change of spread has none."""
        analysis, found = self.analysis, {}
        with np.errstate(all="ignore"):
            for point in () if analysis.spread else analysis.events:
                if point in analysis.lifts:
                    found[point] = total_of_lift(analysis, analysis.lifts[point])
                else:
                    found[point] = LastingEffect(analysis, self.fit, self.episodes, point).total()
        return found

    @lazy
    def residuals(self) -> np.ndarray:
        return self.analysis.data.values - self.fitted

    @lazy
    def band(self) -> tuple[np.ndarray, np.ndarray] | None:
        """For every row, the low and high edge of the usual scatter, if the spread may change."""
        analysis, splits = self.analysis, self.spread_splits
        if analysis.spreads is None:
            return None
        edges = edges_of(splits, len(analysis.sample.values))
        halves = half_widths(analysis, edges[:-1], edges[1:])[self._per_row(splits)]
        own, description = self.trend, analysis.description
        if description.logarithmic:
            own = np.log(np.maximum(own + description.setting.shift, 1e-300))
        return analysis.mean.from_own_scale(own - halves), analysis.mean.from_own_scale(
            own + halves
        )

    @lazy
    def measures(self) -> Measures:
        found = measured(self.analysis, self.drawn, self.splits, self.kinds, self.descriptive)
        return with_lifts(found, self.analysis, self.splits)

    @lazy
    def slope_factors(self) -> np.ndarray:
        """For each segment, what turns its slope into its mean slope in the data's own units."""
        return self.trends.slope_factors()

    @lazy
    def slope_changes(self) -> Estimate:
        """By how much the slope changed at each known event without an end; NaN at other
        changes."""
        return slope_changes(self.analysis, self.fit, self.splits)

    @lazy
    def trends(self) -> Trends:
        return Trends(self.analysis, self.fit)

    @lazy
    def strengths(self) -> np.ndarray:
        analysis, spread = self.analysis, self.kinds == SPREAD
        strengths = analysis.counted.strengths_of(self.splits)
        if analysis.spreads and not analysis.spread:
            zeta = MODELS["constant"].threshold * analysis.trend.problem.universal
            gains = analysis.spreads.gains(self.spread_splits)
            strengths[spread] = np.sqrt(gains[self._only_spread]) / zeta
        for lift in analysis.lifts.values():
            # A held-out event has no contrast in the fit. Its interval gives the standard error.
            error = (lift.high - lift.low) / (2 * NORMAL_95)
            zeta = MODELS["constant"].threshold * analysis.trend.problem.universal
            edges = np.isin(self.splits, (lift.first, lift.end))
            strengths[edges] = abs(lift.mean) / error / zeta if error else 0.0
        return strengths

    @lazy
    def given(self) -> np.ndarray:
        return np.isin(self.splits, self.analysis.counted.description.given)

    @lazy
    def descriptive(self) -> np.ndarray:
        """Which changes are gradual turns, and not abrupt.

        One that the slider has added to a wandering line, or moved, is gradual unless it is strong
        enough to have been detected.
        """
        if records := self.saved.get("changes"):
            return np.array([row["evidence"] == "descriptive" for row in records])
        found = self.analysis.counted.description
        gradual = np.isin(self.splits, found.gradual)
        new = ~np.isin(self.splits, found.splits)
        if found.wanders and new.any():
            gradual |= new & (self.strengths < 1)
        return gradual

    @lazy
    def probabilities(self) -> np.ndarray:
        """That a change lies at or near each. NaN if it is given or descriptive, or if the method
        has no probabilities. A reopened export keeps its own, or its lack of them."""
        if records := self.saved.get("changes"):
            return np.array([row.get("probability") for row in records], float)
        if not len(self.splits) or (posterior := self.analysis.posterior) is None:
            return np.full(len(self.splits), np.nan)
        return np.where(self.given | self.descriptive, np.nan, posterior.probabilities(self.splits))

    @lazy
    def evidence(self) -> np.ndarray:
        if records := self.saved.get("changes"):
            return np.array([row["evidence"] for row in records])
        chances = self.probabilities
        strong = np.where(np.isnan(chances), self.strengths >= STRONG, chances >= SURE)
        return np.select(
            [self.given, self.descriptive, strong], ["given", "descriptive", "strong"], "marginal"
        )

    @lazy
    def row_chances(self) -> np.ndarray:
        """For every row, that a change comes just before it; NaN if there are no probabilities."""
        data, posterior = self.analysis.data, self.analysis.posterior
        chances = np.full(len(data.values), 0.0 if posterior else np.nan)
        if posterior:
            chances[data.change_points(np.arange(1, len(posterior.by_split)))] = posterior.by_split[
                1:
            ]
        return chances

    @property
    def abrupt_counts(self) -> np.ndarray | None:
        """The probability of each number of abrupt changes, from 0; None if the method has none.

        A reopened export keeps its own.
        """
        if saved := self.saved.get("count_probability"):
            return np.array(saved, float)
        posterior = self.analysis.posterior
        return posterior.by_count if posterior else None

    @property
    def count_chances(self) -> np.ndarray | None:
        """The probability of each count of the slider, from 0.

        None if the method has no probabilities, or if the line has gradual turns: a gradual curve
        can be drawn with any number of turns, so no count is the true one.
        """
        return None if len(self.analysis.descriptive) else self.abrupt_counts

    @property
    def supported(self) -> tuple[int, int]:
        """The least and the most abrupt changes that the data support.

        A method without probabilities supports only the count that it chose.
        """
        if (posterior := self.analysis.posterior) is None:
            return len(self.analysis.chosen), len(self.analysis.chosen)
        return posterior.likely_counts

    @property
    def abrupt_chance(self) -> float | None:
        """The probability that there is any abrupt change, besides those that the user gave."""
        if (by_count := self.abrupt_counts) is None:
            return None
        return float(1 - by_count[: self.analysis.least_count + 1].sum())

    @property
    def explained(self) -> float:
        """The share of the variation that this answer's line explains."""
        return float(self._share_explained(self.analysis.counted.trend.fit(self.splits).rss))

    @property
    def explained_by_count(self) -> np.ndarray:
        """The share of the variation that the line explains at each count of the slider, from 0."""
        return self._share_explained(self.analysis.path.rss)

    def _share_explained(self, rss: float | np.ndarray) -> np.ndarray:
        """R² = 1 − RSS / TSS, where TSS is the sum of squares about the mean. NaN if that is zero.

        Both sums are over what the line is fitted to: the values less their cycles, controls and
        outliers, with the fit's weights and on its scale.
        """
        problem = self.analysis.counted.trend.problem
        values = problem.data.values
        weights = problem.weights if len(problem.weights) else np.ones(len(values))
        total = weights @ (values - np.average(values, weights=weights)) ** 2
        if total <= weights.sum() * problem.data.resolution**2:
            return np.full(np.shape(rss), np.nan)
        return np.clip(1 - np.asarray(rss) / total, 0, 1)

    @lazy
    def ranks(self) -> np.ndarray:
        """From 1 for the change that the slider keeps longest."""
        if records := self.saved.get("changes"):
            return np.array([row["rank"] for row in records], int)
        return self.analysis.counted.ranks(len(self.splits))

    @lazy
    def episodes(self) -> np.ndarray:
        """The number that the changes of a passing excursion share; else 0."""
        if self.analysis.spread:
            return np.zeros(len(self.splits), np.int64)
        return self.analysis.mean.episodes(self.fit)

    def intervals(self, level: float = 0.95) -> np.ndarray:
        return self._usual_intervals.copy() if level == 0.95 else self._intervals(level)

    @lazy
    def _usual_intervals(self) -> np.ndarray:
        if "intervals" in self.saved:
            return np.array(self.saved["intervals"], np.int64).reshape(-1, 2)
        return self._intervals(0.95)

    def _intervals(self, level: float) -> np.ndarray:
        """A descriptive change could lie anywhere between its neighbours. A given one is exact."""
        analysis, splits, tails = self.analysis, self.splits, ((1 - level) / 2, (1 + level) / 2)
        data, found = analysis.data, analysis.counted.description
        if len(splits) and analysis.posterior:
            places = analysis.posterior.quantiles(splits, tails)
        else:
            places = analysis.counted.location_quantiles(splits, tails)
        spread = self.kinds == SPREAD
        if analysis.spreads:
            places[spread] = analysis.spreads.quantiles(self.spread_splits, tails)[
                self._only_spread
            ]
        for period, _, _ in (term.where for term in found.setting.terms_of("pattern")):
            # It takes one round of a cycle to show that it has changed.
            clock, own = analysis.sample.calendar.clock, self.kinds == CYCLE
            ends = np.searchsorted(clock, clock[splits[own], None] + (-period / 2, period / 2))
            places[own] = np.clip(ends, 1, len(clock) - 1)
        low, high = places.T
        if found.wanders:
            free = self.descriptive
            edges = edges_of(splits, len(analysis.sample.values))
            low, high = np.where(free, edges[:-2] + 1, low), np.where(free, edges[2:] - 1, high)
        # A change inside a gap of missing rows could lie anywhere in it.
        ends = data.row_of(np.minimum(low, splits) - 1) + 1, data.row_of(np.maximum(high, splits))
        return np.where(np.isin(splits, found.given), self.change_points, ends).T

    @lazy
    def outline(self) -> tuple[Change, ...]:
        """What another analysis knows these changes by."""
        parts = self.change_points, *self.intervals().T, np.array(KINDS)[self.kinds]
        directions = np.sign(np.nan_to_num(self.measures.size)).astype(int)
        return tuple(map(Change, *(part.tolist() for part in (*parts, directions))))

    @lazy
    def partners(self) -> np.ndarray:
        """After an update, which of the earlier changes each is; −1 if it is new."""
        earlier = self.analysis.earlier.changes if self.analysis.earlier else ()
        return partners(earlier, self.outline, len(self.analysis.data.values))

    @lazy
    def status(self) -> np.ndarray:
        """Empty, unless the analysis is an update."""
        if not self.analysis.earlier:
            return np.full(len(self.splits), "")
        was = np.array([*(each.point for each in self.analysis.earlier.changes), -1])[self.partners]
        return np.select([was < 0, was == self.change_points], ["new", "kept"], "moved")
