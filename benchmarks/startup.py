"""Time whole processes: the first run, with compilation, later ones, and reading a large file."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import idetect_core as idc
from benchmarks.common import heading, print_machine, row, timed


def main() -> None:
    print_machine()
    heading("Start-up and reading", ["task", "seconds"])
    times = pd.date_range("2020", periods=10**6, freq="min", name="time")
    values = pd.Series(np.random.default_rng(0).normal(size=10**6), times, name="value")
    values.iloc[100:] += 3
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder) / "small.csv", Path(folder) / "large.csv"
        values[:200].to_csv(small)
        values.to_csv(large)
        command = [sys.executable, "-m", "idetect_core", "detect", str(small)]
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        run = partial(subprocess.run, command, env=environment, check=True, capture_output=True)
        row("first `idetect detect`, 200 rows", f"{timed(run, 1)[0]:.1f}")
        row("later ones", f"{timed(run)[0]:.1f}")
        row(
            "`read_series`, 10⁶ rows with timestamps",
            f"{timed(partial(idc.read_series, large))[0]:.1f}",
        )


if __name__ == "__main__":
    main()
