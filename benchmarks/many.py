"""Many series, half of them with a step, on one core and on two. Start-up of workers counts."""

from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import idetect_core as idc
from benchmarks.common import heading, print_machine, row, timed
from idetect_core.batch import LARGE_SERIES

ROUNDS = 3


def table(count: int, length: int) -> pd.DataFrame:
    steps = np.outer(np.arange(length) >= 0.6 * length, np.arange(count) % 2)
    return pd.DataFrame(np.random.default_rng(0).normal(size=steps.shape) + steps)


def compare(name: str, frame: pd.DataFrame, executor: Executor | None = None) -> None:
    """One core and all take turns, so that a slow spell of the machine falls on both."""
    with ThreadPoolExecutor(1) as single:
        for each in (single, executor):
            idc.detect_many(frame.iloc[:, :16], each)
        runs = [partial(idc.detect_many, frame, each) for each in (single, executor)]
        alone, shared = np.array([[timed(run, 1)[0] for run in runs] for _ in range(ROUNDS)]).T
    median, least, most = np.percentile(alone / shared, [50, 0, 100])
    gain = f"{median:.2f} ({least:.2f}–{most:.2f})"
    row(name, f"{np.median(alone):.1f}", f"{np.median(shared):.1f}", gain)


def main() -> None:
    from distributed import Client

    print_machine()
    heading("Many series", ["case", "one core, s", "two cores, s", "speed-up"])
    short = table(10_000, 1000)
    compare("10,000 series of 1,000", short)
    dated = short.set_axis(pd.date_range("2020", periods=len(short)))
    compare("with daily dates", dated)
    compare("and a weekly cycle", dated.add(2 * (dated.index.day_of_week > 4), axis=0))
    compare(f"{LARGE_SERIES:,} series of 1,000, the fewest on processes", table(LARGE_SERIES, 1000))
    compare("200 series of 50,000", table(200, 50_000))
    # Last, since even an idle cluster takes a share of the cores.
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        compare("10,000 series of 1,000 on Dask", short, client.get_executor(pure=False))


if __name__ == "__main__":
    main()
