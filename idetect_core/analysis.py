"""One run of the method on one series: everything that the fits on its path share."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields, replace

import numpy as np

from idetect_core.auto import adapt
from idetect_core.auto.diagnosis import DEFAULTS, Noise
from idetect_core.data.observations import Observations, with_cycles
from idetect_core.errors import InputError
from idetect_core.lazy import lazy
from idetect_core.models import AUTOMATIC_MODELS, MODELS
from idetect_core.options import Options
from idetect_core.paper import criteria
from idetect_core.paper.problem import NOTHING, Problem, Scaled
from idetect_core.paper.scan import Interval
from idetect_core.paper.selectors import SELECTORS, Choice, Tuning
from idetect_core.refine.path import Path

OUTLIER_WEIGHT = 1e-9
"""Not zero, so that a segment of outliers alone still has a fit."""
SPARE_UNDER_CORRELATION = 200
"""Correlated noise yields candidates by the thousand; the path keeps this many spare."""


def problems_of(data: Observations, options: Options) -> list[Problem]:
    """The series under each model that is to be tried."""
    scaled = Scaled.of(data.adjusted)
    length = len(scaled.values)
    models = AUTOMATIC_MODELS if options.model == "auto" else (MODELS[options.model],)
    if length < models[0].min_length:
        raise InputError(
            f"The {models[0].name} model needs at least {models[0].min_length} values, and the "
            f"series has {length}. Use a longer series or a simpler model."
        )
    if 2 * (options.min_segment or 1) > length:
        raise InputError(
            f"Two segments of at least {options.min_segment} values do not fit into {length} "
            "values. Lower the minimum segment length."
        )
    return [
        Problem(
            model,
            scaled,
            NOTHING if model.coefficients == 1 or data.times is None else data.times,
            NOTHING,
            options.min_segment or 1,
            data.cycle.parameters if data.cycle else 0,
        )
        for model in models
        if length >= model.min_length
    ]


def checked(series: object, options: Options) -> Observations:
    return Observations.of(series, options.transform, options.evenly_spaced)


def seasoned(group: Sequence[Observations], options: Options) -> list[Observations]:
    """Checked series on one timeline, with the cycles that the options ask for."""
    off = options.published and options.period == "auto"
    return with_cycles(group, None if off else options.period)


def tuning_of(options: Options) -> Tuning:
    return Tuning(**{field.name: getattr(options, field.name) for field in fields(Tuning)})


@dataclass(frozen=True)
class Analysis:
    data: Observations
    options: Options
    tuning: Tuning
    raw: Problem
    problem: Problem
    """`raw` as the selector saw it, clipped and weighted if the noise called for that."""
    noise: Noise
    choice: Choice
    scans: list[list[Interval]] | None

    @classmethod
    def run(cls, series: object, options: Options, record: bool = False) -> "Analysis":
        (data,) = seasoned([checked(series, options)], options)
        return cls.of(data, problems_of(data, options), options, record)

    @classmethod
    def of(
        cls, data: Observations, raws: list[Problem], options: Options, record: bool = False
    ) -> "Analysis":
        tuning = tuning_of(options)
        if options.sigma:
            sigma = min(max(options.sigma / raws[0].data.scale, 1e-100), 1e100)
            tuning = replace(tuning, sigma=sigma)
        # A user who sets the threshold or σ has said how large the noise is.
        overruled = options.noise == "auto" and bool(options.threshold or options.sigma)
        kind = "gaussian" if overruled else options.noise

        problem, noise, choice = raws[0], Noise(), None
        if len(raws) > 1 or kind != "gaussian":
            found = adapt.diagnose(raws, options.noise)
            raws = [raw for raw in raws if raw.model is found.problem.model]
            problem = raws[0]
            if not overruled:
                problem, noise = found.problem, found.noise
                choice = found.choice if tuning == DEFAULTS else None
        scans: list[list[Interval]] | None = [] if record else None
        if choice is None or record:
            chosen = adapt.choose(problem, noise, tuning, scans)
            choice = choice or chosen
        return cls(data, options, tuning, raws[0], problem, noise, choice, scans)

    @lazy
    def fitting(self) -> Problem:
        """What the reported fits are made on: the data as given, less the outliers."""
        outliers = self.noise.outliers
        if not len(outliers):
            return self.raw
        values, weights = self.raw.data.values.copy(), np.ones(self.raw.length)
        values[outliers], weights[outliers] = self.problem.data.values[outliers], OUTLIER_WEIGHT
        data = replace(self.problem.data, values=values)
        return replace(self.raw, data=data, weights=weights)

    @lazy
    def effective_sigma(self) -> float:
        """The noise level against which contrasts are judged, in the units of the scaled values."""
        points, problem = self.choice.points, self.problem
        return (
            self.tuning.sigma
            or self.noise.long_run_sigma
            or problem.variance(problem.fit(points).rss, len(points)) ** 0.5
        )

    def strengths(self, gains: np.ndarray) -> np.ndarray:
        """Contrasts as multiples of the default threshold."""
        zeta = self.problem.model.threshold * self.effective_sigma * self.problem.universal
        return np.sqrt(np.maximum(gains, 0)) / zeta

    @lazy
    def path(self) -> Path:
        choice = self.choice
        if self.noise.kind == "correlated":
            kept = len(choice.points) + SPARE_UNDER_CORRELATION
            choice = replace(choice, ranking=choice.ranking[:kept])
        return Path.through(self.problem, choice, self.options.refine)

    @lazy
    def ssic(self) -> np.ndarray:
        """The criterion at each count on the path, relative to its smallest value."""
        sigma = self.tuning.sigma or self.noise.long_run_sigma
        values = criteria.ssic(self.problem, self.path.rss, sigma)
        return values - values.min()

    @lazy
    def counts_by_selector(self) -> dict[str, int]:
        """How many change-points each selector finds; the others use their own constants."""

        def count(name: str) -> int:
            if name == self.options.selector:
                return len(self.choice.points)
            tuning = replace(self.tuning, selector=name, threshold=None)
            return len(adapt.choose(self.problem, self.noise, tuning).points)

        with ThreadPoolExecutor(len(SELECTORS)) as pool:
            return dict(zip(SELECTORS, pool.map(count, SELECTORS), strict=True))
