"""One series with its fitted model: all that is the same wherever the slider stands.

A *description* is a fitted state-space model with its table of changes. Its `nuisance` holds the
nuisance terms: the scale, the cycles and other regressors, and the outliers. The search finds a few
*rivals*, and *finishing* one of them picks the changes that are reported. A *fitting* gives a
description's least-squares line at any set of changes. The slider moves along the *solution path*,
which has such a line for each count of changes.

A *split* is the number of present values before a change, and a *change-point* the number of rows,
missing ones included. A change is *given* if the user named or placed it. A *selector* is one of
the Isolate-Detect paper's rules for the number of changes. The *published method* is that paper's
procedure alone, without the state-space model. The *spread* is the standard deviation of the
errors.

The rows of a known event with an end are *held out*: the search does not see them, and they are
compared with a prediction from the other rows. Those others are the `Remainder`. Its
`to_remainder` and `places` renumber positions of the whole sample as its own, and `to_whole`
goes back.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from idetect_core.analysis.event_table import EventTable, edge_points, event_table
from idetect_core.analysis.history import Earlier, Edit
from idetect_core.analysis.intake import covariates_of, observe, sample_of
from idetect_core.auto import choosing, selecting, spread_changes
from idetect_core.auto.errors import Errors, Spreads
from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.fit.given import with_edges, with_only_known
from idetect_core.auto.fit.lifts import Lift, lifts
from idetect_core.auto.fit.trend import Trend
from idetect_core.auto.held_out import Remainder
from idetect_core.auto.latest import Latest, latest
from idetect_core.auto.model.changes import Subject
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.terms import regression_values
from idetect_core.auto.posterior import Posterior, posterior
from idetect_core.data.observations import Observations
from idetect_core.data.weighting import GivenColumn
from idetect_core.engine.fit import NO_POINTS, Fit
from idetect_core.lazy import lazy
from idetect_core.models import MODELS
from idetect_core.models.base import Model
from idetect_core.options import Options
from idetect_core.paper.problem import Scaled
from idetect_core.paper.scan import Interval
from idetect_core.paper.selectors import SELECTORS
from idetect_core.paper.sigma import differences, estimate_sigma
from idetect_core.refine.path import Path
from idetect_core.threads import one_thread


class SavedLine(NamedTuple):
    """The line of a reopened analysis, where least squares would not draw it as it was saved."""

    splits: np.ndarray
    polynomials: np.ndarray
    """Of each segment, in powers of the time since its first value, on the line's own scale."""

    @classmethod
    def of(cls, fit: Fit, data: Scaled) -> "SavedLine":
        """The line of a fit to the standardised values `data`, with their centre and scale put
        back."""
        polynomials = data.scale * fit.polynomials
        polynomials[:, 0] += data.centre
        return cls(fit.points, polynomials)

    def scaled(self, data: Scaled) -> np.ndarray:
        """The polynomials in the units of the standardised values `data`. This undoes `of`."""
        polynomials = self.polynomials.copy()
        polynomials[:, 0] -= data.centre
        return polynomials / data.scale


class _Unsampled(NamedTuple):
    """Reported changes that the Markov chain does not draw."""

    splits: np.ndarray
    probabilities: np.ndarray


def _beside_held_out(sample: Sample, splits: np.ndarray) -> np.ndarray:
    """Which of these splits have a held-out value on either side."""
    return np.isin(splits, sample.held_out) | np.isin(splits - 1, sample.held_out)


@dataclass(frozen=True)
class Analysis:
    """A series, its options and its description. `run` makes one, and `Answer` reads it."""

    data: Observations
    options: Options
    description: Description
    """The finished description of the mean, with any edits."""
    rivals: tuple[Description, ...] = ()
    """The best descriptions as the search left them, the winner first. Reopened exports may lack
    them."""
    rival_index: int = 0
    """Which of the rivals `description` was finished from."""
    scans: list[list[Interval]] | None = None
    """The intervals that each Isolate-Detect scan looked at, if they were recorded."""
    spread_description: Description | None = None
    """Under model="spread", the description of the errors' sizes. Its changes are then reported."""
    edits: tuple[Edit, ...] = ()
    """What the user has added and removed since detection, in order."""
    earlier: Earlier | None = None
    """The changes of the analysis that this one updates with more rows, if it does."""
    saved_line: SavedLine | None = None
    """The line of a reopened export, if it has to be drawn as it was saved."""

    @classmethod
    @one_thread()
    def run(
        cls,
        series: object,
        options: Options,
        record: bool = False,
        weighted_by: GivenColumn | None = None,
        controls: Any = None,
    ) -> "Analysis":
        """Check a series, search for its best descriptions, and finish the winner.

        With `record`, the intervals of the scans are kept in `scans`. `weighted_by` is a column of
        trials, exposures or standard errors, and `controls` are other series to regress on.
        """
        data = observe(series, options, weighted_by, controls)
        sample = sample_of(data, options)
        remainder = Remainder(sample)
        of_spread = options.model == "spread"

        # The search is told of the known changes of the mean, except those at held-out rows.
        known = data.splits_at(np.array(() if of_spread else data.given_points, np.int64))
        known = remainder.places(known[~_beside_held_out(sample, known)])

        # Only the step that decides the reported changes records its scans.
        scans: list[list[Interval]] | None = [] if record else None
        search_scans = None if options.by_selector or of_spread else scans
        mean_options = spread_changes.for_the_mean(options)
        found = choosing.rivals(remainder.sample, mean_options, search_scans, known)
        rivals = tuple(map(remainder.to_whole, found))
        return cls(data, options, rivals[0], rivals, scans=scans)._finished(sample, scans)

    def _finished(self, sample: Sample, record: choosing.Record) -> "Analysis":
        """The analysis with the reported changes of its rival `rival_index`, and without any edits.

        `sample` is its own, passed in so that it is not built again. The intervals that any scan
        looks at are added to `record`, if that is a list.
        """
        options = self.options
        known = self.data.splits_at(np.array(self.known_points, np.int64))
        if options.model == "spread":
            mean_options = spread_changes.for_the_mean(options)
            mean = choosing.finished(sample, self.searched, mean_options, record=None)
            errors = Errors(sample, self.searched)
            spread = spread_changes.spread_changes(errors, options, record, known)
        else:
            mean = self._finished_mean(sample, record, known)
            spread = None
        analysis = replace(
            self, description=mean, spread_description=spread, edits=(), saved_line=None
        )
        # A lazy attribute keeps its value in `vars`, so this spares building the sample again.
        vars(analysis)["sample"] = sample
        return analysis

    def _finished_mean(
        self, sample: Sample, record: choosing.Record, known: np.ndarray
    ) -> Description:
        """The description that is reported under any model but "spread".

        Its changes are picked without the held-out rows. `known` has the splits at which known
        events begin and end, and those beside held-out rows are put in afterwards.

        If the user named no model or selector, large and lasting changes of spread are reported
        too. They are sought in the winner's errors, so that every rival has the same ones.
        """
        options = self.options
        remainder = Remainder(sample)
        spread_splits = NO_POINTS
        if options.model == "auto" and not options.by_selector:
            winner = self.rivals[0] if self.rivals else self.searched
            errors = Errors(remainder.sample, remainder.to_remainder(winner))
            spread_splits = spread_changes.clear_spreads(errors, options.min_segment or 1)
        found = remainder.to_remainder(self.searched)
        finished = choosing.finished(remainder.sample, found, options, record, spread_splits)
        fitting = Fitting(sample, remainder.to_whole(finished), options)
        return with_edges(fitting, known[_beside_held_out(sample, known)])

    def __getstate__(self) -> dict[str, object]:
        """Only the fields and the costly posterior are pickled. The rest is computed again."""
        names = (*(field.name for field in fields(self)), "posterior")
        return {name: vars(self)[name] for name in names if name in vars(self)}

    def rival(self, index: int) -> "Analysis":
        """The analysis finished from the rival with this index, without any edits."""
        return replace(self, rival_index=index)._finished(self.sample, record=None)

    @property
    def searched(self) -> Description:
        """The description as the search left it, before the reported changes were picked."""
        return self.rivals[self.rival_index] if self.rivals else self.description

    @lazy
    def sample(self) -> Sample:
        """The values that are present, with their times, weights and regressors."""
        return sample_of(self.data, self.options)

    @lazy
    def regression(self) -> np.ndarray:
        """What the cycles and the other terms add to every row, missing ones too."""
        return regression_values(self.description.nuisance, covariates_of(self.data))

    @property
    def seeks_spread(self) -> bool:
        """Whether model="spread" was asked for, so that the changes are those of the spread."""
        return self.spread_description is not None

    @lazy
    def events(self) -> EventTable:
        """The known events in time order, by the change-point at which each begins."""
        return event_table(self.data, self.options)

    @lazy
    def held_out_edges(self) -> np.ndarray:
        """The splits at which held-out events begin and end."""
        runs = [event.held_out for event in self.events.values() if event.held_out]
        return np.unique(np.array([(run.start, run.stop) for run in runs], np.int64))

    @lazy
    def lifts(self) -> dict[int, Lift]:
        """Each held-out event's values against their prediction, by its change-point.

        The prediction does not use the line on show, so a lift is the same at every count.
        """
        runs = {point: event.held_out for point, event in self.events.items() if event.held_out}
        if not runs:
            return {}
        edges = [(run.start, run.stop) for run in runs.values()]
        other_events = np.array([point for point in self.events if point not in runs], np.int64)
        measured = lifts(self.mean, edges, self.data.splits_at(other_events))
        return dict(zip(runs, measured, strict=True))

    def latest_of(self, count: int) -> Latest:
        """The last `count` values against what a new search on the earlier ones predicts."""
        known = np.setdiff1d(self.description.given, self.held_out_edges)
        return latest(self.mean, known, count)

    @lazy
    def latest(self) -> Latest:
        """The values that an update added, or else the last one, against their prediction."""
        values = self.data.values
        added = self.earlier.added if self.earlier else 0
        count = int(np.count_nonzero(~np.isnan(values[len(values) - added :])))
        return self.latest_of(max(count, 1))

    def segments_before(self, splits: np.ndarray) -> np.ndarray:
        """For each change of a line, the number of the segment that it is measured from.

        Changes and segments are numbered from 0, and change j is usually measured from segment j,
        just before it. If that segment is held out, it is the last earlier one that is not.
        """
        if not len(self.sample.held_out):
            return np.arange(len(splits))
        fitted_positions = Remainder(self.sample).positions
        last_fitted_before = fitted_positions[np.searchsorted(fitted_positions, splits) - 1]
        return np.searchsorted(splits, last_fitted_before, "right")

    def with_regression(self, trend: np.ndarray, rows: np.ndarray | slice) -> np.ndarray:
        """A trend over these rows, with the cycles, the controls and the other regressors put back.

        On the "raw" scale the regression r is added, and the sum is clipped to the possible range
        of the values. On the "log" and "proportional" scales r is the logarithm of a factor. The
        result is then (trend + shift) × exp(r) − shift, but at least 0. The shift is the constant
        that the model adds to keep zeros positive.
        """
        nuisance = self.description.nuisance
        if not nuisance.regressed:
            return trend
        regression = self.regression[rows]
        if nuisance.scale == "raw":
            return np.clip(trend + regression, self.floor, self.sample.ceiling)
        return np.maximum((trend + nuisance.shift) * np.exp(regression) - nuisance.shift, 0.0)

    @lazy
    def known_points(self) -> tuple[int, ...]:
        """The change-points at which known events begin or end, in time order."""
        return edge_points(self.data, self.events)

    @lazy
    def mean(self) -> Fitting:
        """The lines of the mean at any count, with their strengths and their path."""
        return Fitting(self.sample, self.description, spread_changes.for_the_mean(self.options))

    @lazy
    def errors(self) -> Errors:
        """The sizes of the errors of forecasts one step ahead, in which changes of spread are
        sought."""
        return Errors(self.sample, self.searched)

    @lazy
    def reported(self) -> Fitting:
        """The fitting whose changes are reported and counted by the slider.

        That is `mean`, except under model="spread", where it is the fitting of the errors' sizes.
        """
        if self.spread_description is None:
            return self.mean
        return Fitting(
            self.errors.sample, self.spread_description, spread_changes.for_the_spread(self.options)
        )

    @property
    def gradual_splits(self) -> np.ndarray:
        """The chosen splits that are *gradual turns*: the line needs them only to follow a trend
        that turns slowly, and the model has no abrupt change there."""
        return self.reported.description.gradual

    @lazy
    def posterior(self) -> Posterior | None:
        """The probability of an abrupt change at each split, and of each number of them.

        It comes from Markov chain Monte Carlo on the rows that are not held out. It is None under
        the published method and the quadratic model.

        It belongs to the model and the data, so no selector, tuning or choice among the rivals
        alters it.
        """
        fitting = self.reported
        if self.options.published or fitting.by_least_squares:
            return None
        options = fitting.options.untuned()
        remainder = Remainder(fitting.sample)
        drawn = posterior(remainder.sample, self._chain_starts(remainder, options), options)
        whole = drawn.among_all(remainder.positions, len(fitting.sample.values))
        return whole.with_others(*self._unsampled_changes())

    def _chain_starts(self, remainder: Remainder, options: Options) -> list[Description]:
        """The rivals from which the Markov chains start, on the rows that are not held out.

        Each has just the changes that are given now, which an edit may have altered. `options` are
        free of the user's tuning. The search is run again if the stored rivals were found under
        other options, or describe the mean when it is the spread that is reported.
        """
        shown = self.reported.description
        given = remainder.places(shown.given)
        if self.seeks_spread or not self.reported.options.searches_as(options):
            return choosing.rivals(remainder.sample, options, record=None, known=given)
        rivals = [remainder.to_remainder(each) for each in self.rivals or (shown,)]
        if np.array_equal(rivals[0].given, given):
            return rivals
        return [with_only_known(Fitting(remainder.sample, each, options), given) for each in rivals]

    def _unsampled_changes(self) -> _Unsampled:
        """The splits of the changes that the sampler does not draw, and their probabilities.

        The user vouches for the given ones, and a change of a cycle is reported only where it is
        beyond doubt, so these count as sure. A change of spread has a probability of its own.
        """
        shown = self.reported.description
        splits = np.union1d(shown.given, shown.places_about(Subject.SPREAD, Subject.CYCLE))
        chances = np.ones(len(splits))
        of_spread = np.setdiff1d(shown.places_about(Subject.SPREAD), shown.given)
        if self.spreads and len(of_spread):
            # `all_spreads` also has the changes of spread that go with a change of the mean.
            every_chance = self.spreads.chances(shown.all_spreads)
            wanted = np.isin(shown.all_spreads, of_spread)
            chances[np.isin(splits, of_spread)] = every_chance[wanted]
        return _Unsampled(splits, chances)

    @property
    def chosen(self) -> np.ndarray:
        """The splits that are reported until the user moves the slider."""
        return (self.spread_description or self.description).splits

    @property
    def given_count(self) -> int:
        """The number of changes that the user gave. The slider does not go below it."""
        return len((self.spread_description or self.description).given)

    @lazy
    def spreads(self) -> Spreads | None:
        """The squared forecast errors, from which the standard deviation of any stretch is read.

        It is None unless a change of spread may be reported: under model="spread", or if the
        description of the mean has one among its changes.
        """
        if self.spread_description:
            return self.errors.around(self.spread_description.splits)
        splits = self.description.all_spreads
        return self.errors.around(splits) if len(splits) else None

    @property
    def trend(self) -> Trend:
        """The mean's least-squares problem: the weighted values, less cycles and outliers."""
        return self.mean.trend

    def fit(self, splits: np.ndarray) -> Fit:
        """The least-squares line of the mean with changes at these splits.

        At the splits of a reopened export's `saved_line`, that line is returned instead.
        """
        fit = self.trend.fit(splits)
        data = self.trend.problem.data
        if self.saved_line and np.array_equal(splits, self.saved_line.splits):
            fit.polynomials = self.saved_line.scaled(data)
            rows = np.arange(len(data.values))
            segments = np.searchsorted(splits, rows, "right")
            fit.residuals = data.values - fit.evaluate(segments, fit.time(rows))
        return fit

    def drawn(self, splits: np.ndarray) -> Fit:
        """The line that is drawn for these splits. It may have changes at further splits too.

        Changes under the user's smallest size are not reported, but they are real. A line without
        them would spread them over their neighbours, so the chosen line keeps them.
        """
        small = self.description.too_small
        if len(small) and np.array_equal(splits, self.description.splits) and not self.saved_line:
            splits = np.union1d(splits, small)
        return self.fit(splits)

    @property
    def floor(self) -> float:
        """The least value that a fit may take: 0 if no value is negative, and otherwise −∞.

        It is always −∞ under the published method, and for logarithms, differences and percentages.
        """
        return self.mean.floor

    @property
    def path(self) -> Path:
        """The solution path: the changes and the residual sum of squares at each count."""
        return self.reported.path

    @lazy
    def ssic(self) -> np.ndarray:
        """The strengthened Schwarz criterion at each count of the path, less its minimum.

        This sSIC is T log(RSS / T) + parameters × (log T)^1.01, for T values. If the user gave σ or
        the noise is correlated, the first term is RSS / σ² instead.

        An untuned sSIC, or any selector under a drifting trend, only picks a count on the path that
        the default options give. The curve of that path is then returned, since it is the one that
        the selector read. It is cut or padded to the length of this path.
        """
        if (
            self.seeks_spread
            or self.edits
            or not selecting.stops_on_path(self.searched, self.options)
        ):
            return self.reported.ssic
        default = replace(self, options=self.options.untuned())._finished(self.sample, record=None)
        curve = default.reported.ssic[: len(self.path) + 1]
        return np.pad(curve, (0, len(self.path) + 1 - len(curve)), "edge")

    def strengths(self, gains: np.ndarray) -> np.ndarray:
        """√gain / (C σ √(2 log T)), for `gains` that are falls in the residual sum of squares.

        T is the number of values, σ the noise's standard deviation, and C the paper's constant for
        the model. The divisor is the paper's default threshold, so at 1 a change is just detected.
        """
        return self.reported.strengths(gains)

    @property
    def model(self) -> Model:
        """The shape of the line of the mean, such as levels or lines that meet."""
        return MODELS[self.description.model]

    @property
    def noise(self) -> str:
        """The kind of noise that was asked for or found: "gaussian", "heavy-tailed" or
        "correlated"."""
        if self.options.noise != "auto":
            return self.options.noise
        if self.description.noise.remembers:
            return "correlated"
        heavy = self.description.tails.heavy or len(self.description.nuisance.outliers)
        return "heavy-tailed" if heavy else "gaussian"

    @lazy
    def sigma(self) -> float:
        """The noise's standard deviation, unless the user gave it.

        It is the paper's robust estimate, from the differences that cancel the model's polynomial,
        taken of the values less their cycles and controls.
        """
        if self.options.sigma:
            return self.options.sigma
        data = Scaled.of(self.sample.adjusted(self.description.nuisance, logged=False))
        order = self.model.coefficients
        steps = differences(data.values, self.trend.problem.times, order)
        return estimate_sigma(steps, order, data.resolution) * data.scale

    @lazy
    def selections(self) -> dict[str, np.ndarray]:
        """The change-points that each selector gives, with the other options as they are."""

        def select(name: str) -> np.ndarray:
            """The change-points under the selector with this name, without any edits."""
            other = self
            if name != self.options.selector or self.edits:
                options = replace(self.options, selector=name)
                other = replace(self, options=options)._finished(self.sample, record=None)
            return self.data.change_points(other.chosen)

        with ThreadPoolExecutor(len(SELECTORS)) as pool:
            return dict(zip(SELECTORS, pool.map(select, SELECTORS), strict=True))

    @property
    def counts_by_selector(self) -> dict[str, int]:
        """The number of changes that each selector gives, by its name."""
        return {name: len(points) for name, points in self.selections.items()}
