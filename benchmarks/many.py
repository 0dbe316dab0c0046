"""Many series, half of them with a step, on one core and on two."""

from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import idetect_core as idc
from benchmarks.common import heading, print_machine, row, timed

ROUNDS = 5


def table(count: int, length: int) -> pd.DataFrame:
    steps = np.outer(np.arange(length) >= 0.6 * length, np.arange(count) % 2)
    return pd.DataFrame(np.random.default_rng(0).normal(size=steps.shape) + steps)


def compare(frame: pd.DataFrame, executors: dict[str, Executor | None]) -> None:
    """One thread and the others take turns, so that a slow spell of the machine falls on all."""
    with ThreadPoolExecutor(1) as single:
        contenders = [single, *executors.values()]
        for executor in contenders:
            idc.detect_many(frame.iloc[:, :500], executor)
        runs = [partial(idc.detect_many, frame, executor) for executor in contenders]
        alone, *others = np.array([[timed(run, 1)[0] for run in runs] for _ in range(ROUNDS)]).T
    for name, own in zip(executors, others, strict=True):
        median, least, most = np.percentile(alone / own, [50, 0, 100])
        gain = f"{median:.2f} ({least:.2f}–{most:.2f})"
        row(name, f"{np.median(alone):.1f}", f"{np.median(own):.1f}", gain)


def main() -> None:
    from distributed import Client

    print_machine()
    heading("Many series", ["case", "one thread, s", "two cores, s", "speed-up"])
    short = table(10_000, 1000)
    idc.detect_many(short.iloc[:, :500])
    with ProcessPoolExecutor(2) as processes, ThreadPoolExecutor(2) as threads:
        # The workers are forked at the first task, which must come before any thread starts.
        processes.submit(int).result()
        compare(
            short,
            {"10,000 series of 1,000": None, "on 2 threads": threads, "on 2 processes": processes},
        )
    dated = short.set_axis(pd.date_range("2020", periods=len(short)))
    compare(dated, {"with daily dates": None})
    compare(dated.add(2 * (dated.index.day_of_week > 4), axis=0), {"and a weekly cycle": None})
    compare(table(200, 50_000), {"200 series of 50,000": None})
    # Last, since even an idle cluster takes a share of the cores.
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        compare(short, {"10,000 series of 1,000 on Dask": client.get_executor(pure=False)})


if __name__ == "__main__":
    main()
