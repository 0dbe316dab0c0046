"""Many series, half of them with a step, on one core and on two."""

from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import idetect_core as idc
from benchmarks.common import heading, print_machine, row, timed


def compare(count: int, length: int) -> None:
    from distributed import Client

    steps = np.outer(np.arange(length) >= 0.6 * length, np.arange(count) % 2)
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=steps.shape) + steps)
    heading(f"{count:,} series of {length:,} values", ["executor", "seconds", "speed-up"])
    times = []

    def measure(name: str, executor: Executor) -> None:
        idc.detect_many(frame.iloc[:, :100], executor)
        times.append(timed(partial(idc.detect_many, frame, executor), 2, np.inf)[0])
        row(name, f"{times[-1]:.1f}", f"{times[0] / times[-1]:.2f}")

    for name, kind, workers in (
        ("1 thread", ThreadPoolExecutor, 1),
        ("2 threads", ThreadPoolExecutor, 2),
        ("2 processes", ProcessPoolExecutor, 2),
    ):
        with kind(workers) as pool:
            measure(name, pool)
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        measure("Dask, 2 processes", client.get_executor(pure=False))


if __name__ == "__main__":
    print_machine()
    compare(10_000, 1000)
    compare(200, 50_000)
