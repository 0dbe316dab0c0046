"""Many series, half of them with a step, on one core and on two."""

from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial

import numpy as np
import pandas as pd

import idetect_core as idc
from benchmarks.common import heading, print_machine, row, timed

ROUNDS = 5


def table(count: int, length: int) -> pd.DataFrame:
    steps = np.outer(np.arange(length) >= 0.6 * length, np.arange(count) % 2)
    return pd.DataFrame(np.random.default_rng(0).normal(size=steps.shape) + steps)


def compare(title: str, frame: pd.DataFrame, executors: dict[str, Executor]) -> None:
    """The executors take turns, so that a slow spell of the machine falls on all of them."""
    for executor in executors.values():
        idc.detect_many(frame.iloc[:, :500], executor)
    runs = [partial(idc.detect_many, frame, executor) for executor in executors.values()]
    times = np.array([[timed(run, 1)[0] for run in runs] for _ in range(ROUNDS)])
    heading(title, ["executor", "median seconds", "median speed-up", "least", "most"])
    for name, own in zip(executors, times.T, strict=True):
        gains = np.percentile(times[:, 0] / own, [50, 0, 100])
        row(name, f"{np.median(own):.1f}", *(f"{gain:.2f}" for gain in gains))


def main() -> None:
    from distributed import Client

    print_machine()
    short = table(10_000, 1000)
    idc.detect_many(short.iloc[:, :500])
    with ExitStack() as stack:
        processes = stack.enter_context(ProcessPoolExecutor(2))
        # The workers are forked at the first task, which must come before any thread starts.
        processes.submit(int).result()
        client = stack.enter_context(
            Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
        )
        executors = {
            "1 thread": stack.enter_context(ThreadPoolExecutor(1)),
            "2 threads": stack.enter_context(ThreadPoolExecutor(2)),
            "2 processes": processes,
            "Dask, 2 processes": client.get_executor(pure=False),
        }
        compare("10,000 series of 1,000 values", short, executors)
        dated = short.set_axis(pd.date_range("2020", periods=len(short)))
        compare("The same with daily dates", dated, executors)
        compare("200 series of 50,000 values", table(200, 50_000), executors)


if __name__ == "__main__":
    main()
