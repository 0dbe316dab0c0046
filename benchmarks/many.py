"""Many series, half of them with a step, on one core and on two. Start-up of workers counts."""

from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import idetect_core as idc
from benchmarks.common import heading, print_machine, row, timed
from idetect_core.batch import LARGE_SERIES

SATURDAY = 5
"""The first day of the weekend, as pandas counts from Monday at 0."""


def table(count: int, length: int) -> pd.DataFrame:
    """So many series of normal noise. Every second one steps up by 1σ after 60% of its rows."""
    steps = np.outer(np.arange(length) >= 0.6 * length, np.arange(count) % 2)
    return pd.DataFrame(np.random.default_rng(0).normal(size=steps.shape) + steps)


def compare(name: str, frame: pd.DataFrame, executor: Executor | None = None) -> None:
    """Print the seconds for this batch on one thread, and on the executor or else by default."""
    with ThreadPoolExecutor(1) as single:
        for each in (single, executor):
            idc.detect_many(frame.iloc[:, :16], each)
        alone, shared = (
            timed(partial(idc.detect_many, frame, each), 1)[0] for each in (single, executor)
        )
    row(name, f"{alone:.1f}", f"{shared:.1f}", f"{alone / shared:.2f}")


def main() -> None:
    """Print the timings of batches of several sizes."""
    from distributed import Client

    print_machine()
    heading("Many series", ["case", "one core, s", "two cores, s", "speed-up"])
    compare("10,000 series of 1,000", table(10_000, 1000))
    short = table(LARGE_SERIES, 1000)
    compare(f"{LARGE_SERIES:,} series of 1,000, the fewest on processes", short)
    dated = short.set_axis(pd.date_range("2020", periods=len(short)))
    compare(
        "with dates and a weekly cycle",
        dated.add(2 * (dated.index.day_of_week >= SATURDAY), axis=0),
    )
    compare("100 series of 50,000", table(100, 50_000))
    # Last, since even an idle cluster takes a share of the cores.
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        compare(f"{LARGE_SERIES:,} series of 1,000 on Dask", short, client.get_executor(pure=False))


if __name__ == "__main__":
    main()
