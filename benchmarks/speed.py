"""Time idetect beside its peers on the paper's long signals, with each one's accuracy.

Peers get the series divided by its noise estimate, off the clock, and their default penalty
(ruptures has none, and gets 2 log T).
"""

import multiprocessing
from collections.abc import Callable
from functools import partial
from typing import Any

import fastcpd
import numpy as np
import ruptures
from skchange.detectors import FPOP, SeededBinarySegmentation
from skchange.interval_scorers import ContinuousLinearTrendScore

import idetect_core as idc
from benchmarks.common import geometric_mean, heading, print_machine, row, timed
from idetect_core.data.simulate import paper_signals, sample
from idetect_core.options import PUBLISHED
from idetect_core.study.scores import mean_squared_error
from idetect_core.study.trials import least_squares

Detector = Callable[[np.ndarray], np.ndarray]
PATIENCE = 20.0
"""Seconds. Some peers take quadratic time on a long quiet series."""


def ours(model: Any, x: np.ndarray, **options: object) -> np.ndarray:
    return idc.detect(x, model, **options).change_points  # type: ignore[arg-type]


def skchange(detector: object, x: np.ndarray) -> np.ndarray:
    return np.asarray(detector.fit(x[:, None]).predict(x[:, None]))  # type: ignore[attr-defined]


def kernel_cpd(x: np.ndarray) -> np.ndarray:
    return np.array(
        ruptures.KernelCPD("linear", min_size=2).fit(x).predict(pen=2 * np.log(len(x)))[:-1]
    )


def fast_cpd(x: np.ndarray) -> np.ndarray:
    return np.array(fastcpd.detect_mean(x, trim=0, variance_estimation=np.eye(1)).cp_set)


CONSTANT: dict[str, Detector] = {
    "skchange FPOP": partial(skchange, FPOP()),
    "idetect, threshold": partial(ours, "constant", selector="threshold", **PUBLISHED),
    "idetect, model named": partial(ours, "constant"),
    "idetect, nothing named": partial(ours, "auto"),
    "skchange seeded": partial(skchange, SeededBinarySegmentation()),
    "ruptures KernelCPD": kernel_cpd,
    "fastcpd": fast_cpd,
}
LINEAR: dict[str, Detector] = {
    "skchange seeded": partial(skchange, SeededBinarySegmentation(ContinuousLinearTrendScore())),
    "idetect, model named": partial(ours, "linear"),
}


def measure(detector: Detector, x: np.ndarray) -> tuple[float, np.ndarray]:
    """In a forked process, which inherits the warm-up and can be stopped."""
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            return pool.apply_async(timed, (partial(detector, x), 7)).get(PATIENCE)
        except multiprocessing.TimeoutError:
            return np.inf, np.empty(0)


def compare(detectors: dict[str, Detector], model: Any, keys: list[str]) -> None:
    """Cells are milliseconds (count error, MSE); ratios are to the first detector."""
    signals = paper_signals()
    reference: list[float] = []
    heading(f"{model} model: ms (N̂ − N, MSE)", ["method", *keys, "time ratio"])
    for name, detector in detectors.items():
        for warm_up in ("M1", "SW1"):
            detector(sample(signals[warm_up], 0) / signals[warm_up].sigma)
        cells, times = [], []
        for signal in (signals[key] for key in keys):
            x = sample(signal, 0)
            sigma = idc.detect(x, model, "threshold", **PUBLISHED).sigma
            seconds, points = measure(detector, x / sigma)
            times.append(seconds)
            error = mean_squared_error(
                least_squares(x, model, points.astype(np.int64)), signal.truth()
            )
            accuracy = f"({len(points) - len(signal.change_points):+}, {error:.2g})"
            cells.append(
                f"{1000 * seconds:,.1f} {accuracy}" if seconds < np.inf else f"over {PATIENCE:g} s"
            )
        reference = reference or times
        ratio = geometric_mean(np.minimum(times, PATIENCE) / reference)
        row(name, *cells, f"{'over ' * (np.inf in times)}{ratio:.2f}")


if __name__ == "__main__":
    print_machine()
    compare(CONSTANT, "constant", ["M5", "D1", "D3", "T1", "T2"])
    compare(LINEAR, "linear", ["D1"])
