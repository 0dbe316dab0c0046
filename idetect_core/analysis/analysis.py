"""One description of one series: everything that the fits on its path share."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from idetect_core.analysis.history import Earlier, Edit
from idetect_core.analysis.intake import (
    covariates_of,
    event_ends,
    held_out_events,
    known_events,
    known_points,
    observe,
    sample_of,
)
from idetect_core.auto import choosing, spread_changes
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
        polynomials = data.scale * fit.polynomials
        polynomials[:, 0] += data.centre
        return cls(fit.points, polynomials)

    def scaled(self, data: Scaled) -> np.ndarray:
        """The polynomials in the units of these values."""
        polynomials = self.polynomials.copy()
        polynomials[:, 0] -= data.centre
        return polynomials / data.scale


def _at_gaps(sample: Sample, splits: np.ndarray) -> np.ndarray:
    """Which of these splits have a held-out value on either side."""
    return np.isin(splits, sample.held_out) | np.isin(splits - 1, sample.held_out)


@dataclass(frozen=True)
class Analysis:
    data: Observations
    options: Options
    description: Description
    """Of the mean."""
    rivals: tuple[Description, ...] = ()
    """As the search left them, the winner first."""
    index: int = 0
    """Which of them `description` was finished from."""
    scans: list[list[Interval]] | None = None
    spread: Description | None = None
    """Under model="spread", of the sizes of the errors. Its changes are then the ones reported."""
    edits: tuple[Edit, ...] = ()
    earlier: Earlier | None = None
    saved_line: SavedLine | None = None

    @classmethod
    @one_thread()
    def run(
        cls,
        series: object,
        options: Options,
        record: bool = False,
        out_of: Any = None,
        controls: Any = None,
    ) -> "Analysis":
        data = observe(series, options, out_of, controls)
        sample, spread = sample_of(data, options), options.model == "spread"
        scans: list[list[Interval]] | None = [] if record else None
        known = data.splits_at(np.array(() if spread else data.exact, np.int64))
        watched = None if options.by_selector or spread else scans
        rest = Remainder(sample)
        known = rest.places(known[~_at_gaps(sample, known)])
        found = choosing.rivals(rest.sample, spread_changes.for_the_mean(options), watched, known)
        rivals = tuple(map(rest.widened, found))
        return cls(data, options, rivals[0], rivals, 0, scans)._finished(sample, scans)

    def _finished(self, sample: Sample, record: choosing.Record) -> "Analysis":
        """From the description as the search left it to the one that is shown."""
        options, found, spread = self.options, self.found, None
        known = self.data.splits_at(np.array(self.known_points, np.int64))
        if options.model == "spread":
            errors = Errors(sample, found)
            found = choosing.finished(sample, found, spread_changes.for_the_mean(options), None)
            spread = spread_changes.spread_changes(errors, options, record, known)
        else:
            rest, spreads = Remainder(sample), NO_POINTS
            if options.model == "auto" and not options.by_selector:
                errors = Errors(
                    rest.sample, rest.narrowed(self.rivals[0] if self.rivals else found)
                )
                spreads = spread_changes.clear_spreads(errors, options.min_segment or 1)
            found = choosing.finished(rest.sample, rest.narrowed(found), options, record, spreads)
            fitting = Fitting(sample, rest.widened(found), options)
            found = with_edges(fitting, known[_at_gaps(sample, known)])
        analysis = replace(self, description=found, spread=spread, edits=(), saved_line=None)
        vars(analysis)["sample"] = sample
        return analysis

    def __getstate__(self) -> dict[str, object]:
        """Results travel between processes without what can quickly be computed again."""
        names = (*(field.name for field in fields(self)), "posterior")
        return {name: vars(self)[name] for name in names if name in vars(self)}

    def rival(self, index: int) -> "Analysis":
        return replace(self, index=index)._finished(self.sample, None)

    @property
    def found(self) -> Description:
        """The model as the search left it, before its summary."""
        return self.rivals[self.index] if self.rivals else self.description

    @lazy
    def sample(self) -> Sample:
        return sample_of(self.data, self.options)

    @lazy
    def regression(self) -> np.ndarray:
        """What the cycles and the other terms add to every row, missing ones too."""
        return regression_values(self.description.setting, covariates_of(self.data))

    @lazy
    def events(self) -> dict[int, str]:
        """The known events' names, by their change-points."""
        return known_events(self.data, self.options)

    @lazy
    def event_ends(self) -> dict[int, int]:
        """The change-points with which some of them end, by those with which they begin."""
        return event_ends(self.data, self.options)

    @lazy
    def held_out_events(self) -> dict[int, tuple[int, int]]:
        """By change-point, each event with an end: its first position, and that after its last."""
        return held_out_events(self.data, self.options) if self.options.known else {}

    @property
    def held_out_edges(self) -> np.ndarray:
        """The splits at which those events begin and end."""
        return np.unique(np.array(list(self.held_out_events.values()), np.int64))

    @lazy
    def lifts(self) -> dict[int, Lift]:
        """What each of those events did, by its change-point. It is the same at every count."""
        events = self.held_out_events
        if not events:
            return {}
        lasting = np.array([point for point in self.events if point not in events], np.int64)
        found = lifts(self.mean, list(events.values()), self.data.splits_at(lasting))
        return dict(zip(events, found, strict=True))

    def newest(self, count: int) -> Latest:
        """The last `count` values against what the earlier ones predict."""
        return latest(self.mean, np.setdiff1d(self.description.given, self.held_out_edges), count)

    @lazy
    def latest(self) -> Latest:
        """Likewise the values that an update added to the analysed range, or else the last one."""
        values, added = self.data.values, self.earlier.added if self.earlier else 0
        count = int(np.count_nonzero(~np.isnan(values[len(values) - added :])))
        return self.newest(max(count, 1))

    def segments_before(self, splits: np.ndarray) -> np.ndarray:
        """For each change of a line, the number of the segment that it is measured from.

        That is the one just before it, unless held-out events lie in between.
        """
        if not len(self.sample.held_out):
            return np.arange(len(splits))
        others = Remainder(self.sample).positions
        return np.searchsorted(splits, others[np.searchsorted(others, splits) - 1], "right")

    def with_regression(self, trend: np.ndarray, rows: np.ndarray | slice) -> np.ndarray:
        """A trend over these rows, with the cycles, the controls and the other terms."""
        setting = self.description.setting
        if not setting.regressed:
            return trend
        added = self.regression[rows]
        if setting.scale == "raw":
            return np.clip(trend + added, self.floor, self.sample.ceiling)
        return np.maximum((trend + setting.shift) * np.exp(added) - setting.shift, 0.0)

    @lazy
    def known_points(self) -> tuple[int, ...]:
        return known_points(self.data, self.options)

    @lazy
    def mean(self) -> Fitting:
        return Fitting(self.sample, self.description, spread_changes.for_the_mean(self.options))

    @lazy
    def errors(self) -> Errors:
        return Errors(self.sample, self.found)

    @lazy
    def counted(self) -> Fitting:
        """The fits whose changes are reported, and that the slider counts."""
        if self.spread is None:
            return self.mean
        return Fitting(self.errors.sample, self.spread, spread_changes.for_the_spread(self.options))

    @property
    def descriptive(self) -> np.ndarray:
        """The chosen splits that are gradual turns."""
        return self.counted.description.gradual

    @lazy
    def posterior(self) -> Posterior | None:
        """Of the abrupt changes. The published method and curves have none.

        It belongs to the model and the data. No selector, tuning or choice of reading alters it.
        """
        fitting, shown = self.counted, self.counted.description
        if self.options.published or fitting.by_least_squares:
            return None
        options = fitting.options.untuned()
        rest = Remainder(fitting.sample)
        rivals, given = list(map(rest.narrowed, self.rivals or (shown,))), rest.places(shown.given)
        if self.spread or not fitting.options.searches_as(options):
            rivals = choosing.rivals(rest.sample, options, None, given)
        elif not np.array_equal(rivals[0].given, given):
            rivals = [
                with_only_known(Fitting(rest.sample, each, options), given) for each in rivals
            ]
        drawn = posterior(rest.sample, rivals, options)
        by_split = np.zeros(len(fitting.sample.values))
        by_split[rest.positions] = drawn.by_split
        # The user vouches for the given ones, and a cycle's is reported only where beyond doubt.
        others = np.union1d(shown.given, shown.places_about(Subject.SPREAD, Subject.CYCLE))
        chances = np.ones(len(others))
        spreads = np.setdiff1d(shown.places_about(Subject.SPREAD), shown.given)
        if self.spreads and len(spreads):
            own = np.isin(shown.all_spreads, spreads)
            chances[np.isin(others, spreads)] = self.spreads.chances(shown.all_spreads)[own]
        return Posterior(by_split, drawn.by_count).with_others(others, chances)

    @property
    def chosen(self) -> np.ndarray:
        """The splits that are reported until the user moves the slider."""
        return (self.spread or self.description).splits

    @property
    def least_count(self) -> int:
        return len((self.spread or self.description).given)

    @lazy
    def spreads(self) -> Spreads | None:
        """The errors' standard deviations, if any change of spread may be reported."""
        splits = self.description.all_spreads if self.spread is None else self.spread.splits
        return self.errors.around(splits) if self.spread or len(splits) else None

    @property
    def trend(self) -> Trend:
        return self.mean.trend

    def fit(self, splits: np.ndarray) -> Fit:
        """The line of the mean with changes at these splits."""
        fit, data = self.trend.fit(splits), self.trend.problem.data
        if self.saved_line and np.array_equal(splits, self.saved_line.splits):
            fit.polynomials = self.saved_line.scaled(data)
            rows = np.arange(len(data.values))
            segments = np.searchsorted(splits, rows, "right")
            fit.residuals = data.values - fit.evaluate(segments, fit.time(rows))
        return fit

    def drawn(self, splits: np.ndarray) -> Fit:
        """The line that is drawn for these splits, which may have more.

        Changes under the user's smallest size are not reported, but they are real. A line without
        them would spread them over their neighbours, so the chosen line keeps them.
        """
        small = self.description.too_small
        if len(small) and np.array_equal(splits, self.description.splits) and not self.saved_line:
            splits = np.union1d(splits, small)
        return self.fit(splits)

    @property
    def floor(self) -> float:
        return self.mean.floor

    @property
    def path(self) -> Path:
        return self.counted.path

    @lazy
    def ssic(self) -> np.ndarray:
        """The criterion at each count of the path, less its minimum.

        A selector that stops on the default's path has read the default's curve, so that is given.
        """
        if self.spread or self.edits or not choosing.stops_on_path(self.found, self.options):
            return self.counted.ssic
        default = replace(self, options=self.options.untuned())._finished(self.sample, None)
        curve = default.counted.ssic[: len(self.path) + 1]
        return np.pad(curve, (0, len(self.path) + 1 - len(curve)), "edge")

    def strengths(self, gains: np.ndarray) -> np.ndarray:
        return self.counted.strengths(gains)

    @property
    def model(self) -> Model:
        return MODELS[self.description.model]

    @property
    def noise(self) -> str:
        if self.options.noise != "auto":
            return self.options.noise
        if self.description.noise.remembers:
            return "correlated"
        heavy = self.description.tails.heavy or len(self.description.setting.outliers)
        return "heavy-tailed" if heavy else "gaussian"

    @lazy
    def sigma(self) -> float:
        """The noise level from differences of the values less their cycles, unless it is given."""
        if self.options.sigma:
            return self.options.sigma
        data = Scaled.of(self.sample.adjusted(self.description.setting, False))
        order = self.model.coefficients
        steps = differences(data.values, self.trend.problem.times, order)
        return estimate_sigma(steps, order, data.resolution) * data.scale

    @lazy
    def selections(self) -> dict[str, np.ndarray]:
        """The change-points that each selector gives, with the other options as they are."""

        def select(name: str) -> np.ndarray:
            other = self
            if name != self.options.selector or self.edits:
                options = replace(self.options, selector=name)
                other = replace(self, options=options)._finished(self.sample, None)
            return self.data.change_points(other.chosen)

        with ThreadPoolExecutor(len(SELECTORS)) as pool:
            return dict(zip(SELECTORS, pool.map(select, SELECTORS), strict=True))

    @property
    def counts_by_selector(self) -> dict[str, int]:
        return {name: len(points) for name, points in self.selections.items()}
