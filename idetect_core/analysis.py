"""One description of one series: everything that the fits on its path share."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields, replace

import numpy as np

from idetect_core.auto import choosing
from idetect_core.auto.description import Description
from idetect_core.auto.judge import Judge
from idetect_core.auto.sample import Sample
from idetect_core.auto.trend import Trend, long_run_sigma
from idetect_core.data.calendar import Calendar
from idetect_core.data.observations import Observations
from idetect_core.errors import InputError
from idetect_core.lazy import lazy
from idetect_core.models import MODELS
from idetect_core.models.base import Model
from idetect_core.options import Options
from idetect_core.paper import criteria
from idetect_core.paper.problem import Scaled
from idetect_core.paper.scan import Interval
from idetect_core.paper.selectors import SELECTORS
from idetect_core.paper.sigma import differences, estimate_sigma
from idetect_core.refine.location import location_quantiles
from idetect_core.refine.path import Path


def sample_of(data: Observations, options: Options) -> Sample:
    calendar, times = Calendar.of(data.timeline), data.times
    clock = data.observed(calendar.clock)
    # With no index, the clock counts the rows already.
    rows = np.arange(len(clock), dtype=float) if not data.timeline.numbered else clock
    return Sample(
        data.observed(data.values),
        rows if times is None else times,
        calendar._replace(clock=clock),
        even=times is None,
        independent=options.noise == "gaussian",
    )


def check_length(sample: Sample, options: Options) -> None:
    length, model = len(sample.values), MODELS.get(options.model, MODELS["constant"])
    if length < model.min_length:
        raise InputError(
            f"The {model.name} model needs at least {model.min_length} values, and the "
            f"series has {length}. Use a longer series or a simpler model."
        )
    if 2 * (options.min_segment or 1) > length:
        raise InputError(
            f"Two segments of at least {options.min_segment} values do not fit into {length} "
            "values. Lower the minimum segment length."
        )
    if isinstance(options.period, int) and 2 * options.period > np.ptp(sample.calendar.clock) + 1:
        raise InputError(
            f"A period of {options.period} does not fit twice into this series. "
            "Set a shorter period, or switch the cycle off."
        )


@dataclass(frozen=True)
class Analysis:
    data: Observations
    options: Options
    description: Description
    rivals: tuple[Description, ...] = ()
    """As the search left them, the winner first."""
    index: int = 0
    """Which of them `description` was finished from."""
    scans: list[list[Interval]] | None = None

    @classmethod
    def run(cls, series: object, options: Options, record: bool = False) -> "Analysis":
        data = Observations.of(series, options.transform, options.evenly_spaced)
        sample = sample_of(data, options)
        check_length(sample, options)
        scans: list[list[Interval]] | None = [] if record else None
        rivals = choosing.rivals(sample, options, None if options.by_selector else scans)
        description = choosing.finished(sample, rivals[0], options, scans)
        analysis = cls(data, options, description, tuple(rivals), 0, scans)
        vars(analysis)["sample"] = sample
        return analysis

    def __getstate__(self) -> dict[str, object]:
        """Results travel between processes without what can be computed again."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def rival(self, index: int) -> "Analysis":
        description = choosing.finished(self.sample, self.rivals[index], self.options, None)
        return replace(self, description=description, index=index)

    @lazy
    def sample(self) -> Sample:
        return sample_of(self.data, self.options)

    @lazy
    def trend(self) -> Trend:
        return Trend(self.sample, self.description, self.options.min_segment or 1)

    @property
    def model(self) -> Model:
        return MODELS[self.description.model]

    @property
    def noise(self) -> str:
        if self.options.noise != "auto":
            return self.options.noise
        if self.description.noise.remembers:
            return "correlated"
        return "heavy-tailed" if len(self.description.setting.outliers) else "gaussian"

    @lazy
    def floor(self) -> float:
        """No fit goes below this."""
        return 0.0 if self.sample.values.min() >= 0 and not self.options.published else -np.inf

    @lazy
    def sigma(self) -> float:
        """The noise level from differences of the values less their cycles, unless it is given."""
        if self.options.sigma:
            return self.options.sigma
        data, order = (
            Scaled.of(self.sample.adjusted(self.description.setting, False)),
            self.model.coefficients,
        )
        steps = differences(data.values, self.trend.problem.times, order)
        return estimate_sigma(steps, order, data.resolution) * data.scale

    @lazy
    def effective_sigma(self) -> float:
        """What least-squares contrasts are judged against, in the units of the trend's problem."""
        problem, splits = self.trend.problem, self.description.splits
        if self.options.sigma:
            return min(max(self.options.sigma / problem.data.scale, 1e-100), 1e100)
        fit = self.trend.fit(splits)
        if self.description.noise.remembers:
            return long_run_sigma(problem, fit)
        return problem.variance(fit.rss, len(splits)) ** 0.5

    def strengths(self, gains: np.ndarray) -> np.ndarray:
        """Least-squares contrasts as multiples of the default threshold."""
        zeta = self.model.threshold * self.effective_sigma * self.trend.problem.universal
        return np.sqrt(np.maximum(gains, 0)) / zeta

    @lazy
    def _judge(self) -> Judge:
        return Judge(self.sample, self.description)

    def verdicts(
        self, splits: np.ndarray, levels: tuple[float, ...]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The strength of each of these changes, and the quantiles of its location."""
        if self.model.name == "mixed" or not (
            self.options.published or self.model.coefficients > 2
        ):
            return self._judge.verdicts(splits, self.trend.kinds(splits), levels)
        signal, variance = self.trend.signal, self.effective_sigma**2
        quantiles = location_quantiles(signal, splits, variance, np.array(levels, float))
        return self.strengths(self.trend.fit(splits).gains), quantiles

    @lazy
    def path(self) -> Path:
        found = self.description
        terms, relocate = self.model.coefficients, self.options.refine
        return Path.through(
            self.trend.signal, terms, found.splits, found.ranking, found.spare, relocate
        )

    @lazy
    def ssic(self) -> np.ndarray:
        """The criterion at each count on the path, relative to its smallest value."""
        known = self.options.sigma or self.description.noise.remembers
        values = criteria.ssic(
            self.trend.problem, self.path.rss, self.effective_sigma if known else None
        )
        return values - values.min()

    @lazy
    def counts_by_selector(self) -> dict[str, int]:
        """How many change-points each selector finds; the others use their own constants."""

        def count(name: str) -> int:
            if name == self.options.selector:
                return len(self.description.splits)
            options = replace(self.options, selector=name, threshold=None)
            found = self.rivals[self.index] if self.rivals else self.description
            return len(choosing.finished(self.sample, found, options, None).splits)

        with ThreadPoolExecutor(len(SELECTORS)) as pool:
            return dict(zip(SELECTORS, pool.map(count, SELECTORS), strict=True))
