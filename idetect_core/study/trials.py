"""Running methods on samples of a known signal, and scoring them.

A *trial* is one method's run on one sample. All the methods of a study get the same samples.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from idetect_core.api import detect
from idetect_core.data.simulate import NoiseSpec, TestSignal, sample, successes
from idetect_core.models import MODELS
from idetect_core.paper.problem import NOTHING, Problem, Scaled
from idetect_core.study.scores import mean_squared_error, scaled_hausdorff
from idetect_core.study.tables import TableSignal


class Estimate(NamedTuple):
    """What a method makes of one sample."""

    change_points: np.ndarray
    fit: Callable[[], np.ndarray]
    """Computes the fitted values. It is called later, so that only the search is timed."""


Method = Callable[[np.ndarray, str], Estimate]
"""From a sample's values and the name of its signal's model to an estimate."""


@dataclass(frozen=True)
class Trial:
    """One method's answer and scores on the sample with one seed."""

    method: str
    seed: int
    change_points: np.ndarray
    count_error: int
    """The number of changes found, less the true number."""
    mse: float
    """The mean squared difference between the fit and the noiseless signal."""
    hausdorff: float
    """The Hausdorff distance from the true change-points, over the longest true segment."""
    seconds: float


def isolate_detect(out_of: np.ndarray | None = None, **options: Any) -> Method:
    """`detect` with these options. It is told the signal's model, unless the options name one.

    With `out_of`, the values are percentages of so many trials, and `detect` gets the counts.
    """

    def run(values: np.ndarray, model: str) -> Estimate:
        series = values if out_of is None else successes(values, out_of)
        all_options: dict[str, Any] = {"model": model, "out_of": out_of} | options
        result = detect(series, **all_options)
        return Estimate(result.change_points, lambda: result.fitted)

    return run


def on_tables(search: Callable[[np.ndarray], np.ndarray]) -> Method:
    """A method from a search of many columns. Every column is fitted at all its change-points."""

    def run(values: np.ndarray, model: str) -> Estimate:
        change_points = search(values)
        return Estimate(change_points, lambda: least_squares(values, model, change_points))

    return run


def least_squares(values: np.ndarray, model: str, change_points: np.ndarray) -> np.ndarray:
    """The named model's fitted values with these change-points. A table is fitted by column."""
    if values.ndim > 1:
        return np.column_stack([least_squares(column, model, change_points) for column in values.T])
    scaled = Scaled.of(values)
    fit = Problem(MODELS[model], scaled, times=NOTHING, weights=NOTHING).fit(change_points)
    return values - scaled.scale * fit.residuals


def _segment_spreads(values: np.ndarray, change_points: np.ndarray) -> np.ndarray:
    """For each value, its segment's standard deviation around the mean of the whole series."""
    variances = least_squares((values - values.mean()) ** 2, "constant", change_points)
    return np.sqrt(variances.clip(min=0))


def sample_and_mean(
    signal: TestSignal, seed: int, noise: NoiseSpec | None
) -> tuple[np.ndarray, np.ndarray]:
    """The values with this seed, and the same without noise. Both are series, or both tables."""
    if isinstance(signal, TableSignal):
        return signal.table(seed, noise), signal.truths()
    return sample(signal, seed, noise), signal.truth()


def run_study(
    signal: TestSignal,
    methods: Mapping[str, Method],
    seeds: Iterable[int],
    noise: NoiseSpec | None = None,
) -> Iterator[list[Trial]]:
    """For each seed, every method's trial on the same sample. Stop iterating to stop the study.

    Where it is the spread that changes, the MSE is that of the fitted standard deviations.
    """
    for seed in seeds:
        values, means = sample_and_mean(signal, seed, noise)
        trials = []
        for name, method in methods.items():
            began = perf_counter()
            found, fit = method(values, signal.model)
            seconds = perf_counter() - began
            if signal.model == "spread":
                true_spreads = np.asarray(signal.spread(noise or NoiseSpec()))
                mse = mean_squared_error(_segment_spreads(values, found), true_spreads)
            else:
                mse = mean_squared_error(fit(), means)
            count_error = len(found) - len(signal.change_points)
            hausdorff = scaled_hausdorff(found, signal.change_points, signal.length)
            trials.append(Trial(name, seed, found, count_error, mse, hausdorff, seconds))
        yield trials


def summarise(trials: Iterable[Trial], tolerance: int = 0) -> pd.DataFrame:
    """A row for each method, with its scores over all its trials.

    `right` is the percentage of counts within `tolerance` of the truth. It and the means `mse` and
    `hausdorff` have their Monte-Carlo standard errors in columns that end in `_se`. `seconds` is a
    median, which the compilation in a first run cannot distort.
    """
    table = pd.DataFrame([vars(trial) for trial in trials])
    table["right"] = np.where(table["count_error"].abs() <= tolerance, 100.0, 0.0)
    by_method = table.groupby("method", sort=False)
    measures = by_method[["right", "mse", "hausdorff"]]
    summary = measures.mean().join(measures.sem().add_suffix("_se"))
    return summary.assign(seconds=by_method["seconds"].median(), runs=by_method.size())
