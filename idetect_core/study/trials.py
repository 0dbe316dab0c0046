"""Simulation studies: methods against a known signal, over many seeds."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd

from idetect_core.api import detect
from idetect_core.data.simulate import NoiseSpec, TestSignal, sample, successes
from idetect_core.models import MODELS
from idetect_core.paper.problem import NOTHING, Problem, Scaled
from idetect_core.study.scores import mean_squared_error, scaled_hausdorff
from idetect_core.study.tables import TableSignal

Method = Callable[[np.ndarray, str], tuple[np.ndarray, Callable[[], np.ndarray]]]
"""From values and a model's name to change-points, and a way to get the fit off the clock."""


@dataclass(frozen=True)
class Trial:
    method: str
    seed: int
    change_points: np.ndarray
    count_error: int
    """N̂ − N."""
    mse: float
    hausdorff: float
    seconds: float


def isolate_detect(out_of: np.ndarray | None = None, **options: Any) -> Method:
    """`detect` with these options, told the signal's model unless they name one."""

    def run(values: np.ndarray, model: str) -> tuple[np.ndarray, Callable[[], np.ndarray]]:
        given: dict[str, Any] = {"model": model, "out_of": out_of} | options
        result = detect(values if out_of is None else successes(values, out_of), **given)
        return result.change_points, lambda: result.fitted

    return run


def on_tables(search: Callable[[np.ndarray], np.ndarray]) -> Method:
    """A search in many columns. All of them are fitted at its change-points."""

    def run(values: np.ndarray, model: str) -> tuple[np.ndarray, Callable[[], np.ndarray]]:
        points = search(values)
        return points, lambda: least_squares(values, model, points)

    return run


def spreads(values: np.ndarray, change_points: np.ndarray) -> np.ndarray:
    """For each row, its segment's standard deviation around the mean of the whole series."""
    return np.sqrt(least_squares((values - values.mean()) ** 2, "constant", change_points).clip(0))


def least_squares(values: np.ndarray, model: str, change_points: np.ndarray) -> np.ndarray:
    """The fitted values of the named model with these change-points, column by column."""
    if values.ndim == 2:
        return np.transpose([least_squares(each, model, change_points) for each in values.T])
    scaled = Scaled.of(values)
    fit = Problem(MODELS[model], scaled, NOTHING, NOTHING).fit(change_points)
    return values - scaled.scale * fit.residuals


def run_study(
    signal: TestSignal,
    methods: Mapping[str, Method],
    seeds: Iterable[int],
    noise: NoiseSpec | None = None,
) -> Iterator[list[Trial]]:
    """For each seed, every method's trial on the same sample. Stop iterating to stop the study."""
    true_points, of_spread = signal.change_points, signal.model == "spread"
    truth = np.asarray(signal.spread(noise or NoiseSpec())) if of_spread else signal.truth()
    draw: Callable[[int, NoiseSpec | None], np.ndarray] = partial(sample, signal)
    if isinstance(signal, TableSignal):
        truth, draw = signal.truths(), signal.table
    for seed in seeds:
        values, trials = draw(seed, noise), []
        for name, method in methods.items():
            began = perf_counter()
            points, fitted = method(values, signal.model)
            seconds = perf_counter() - began
            fit = spreads(values, points) if of_spread else fitted()
            error, mse = len(points) - len(true_points), mean_squared_error(fit, truth)
            distance = scaled_hausdorff(points, true_points, signal.length)
            trials.append(Trial(name, seed, points, error, mse, distance, seconds))
        yield trials


def summarise(trials: Iterable[Trial], tolerance: int = 0) -> pd.DataFrame:
    """Per method: the percentage of right counts, mean MSE and Hausdorff distance, and time.

    Each mean has its Monte-Carlo standard error in a column ending in `_se`. Time is a median,
    which a first run's compilation cannot distort.
    """
    table = pd.DataFrame([vars(trial) for trial in trials])
    table["right"] = 100.0 * (table["count_error"].abs() <= tolerance)
    groups = table.groupby("method", sort=False)
    measures = groups[["right", "mse", "hausdorff"]]
    summary = measures.mean().join(measures.sem().add_suffix("_se"))
    return summary.assign(seconds=groups["seconds"].median(), runs=groups.size())
