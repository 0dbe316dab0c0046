"""Compiling on a second core during the first analysis on a machine.

numba compiles each kernel when it is first called, on one core. Meanwhile a second process runs
this module, and compiles the kernels that an analysis needs last. The two share their machine code
through the cache on disk.
"""

import atexit
import multiprocessing
import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from functools import cache

from idetect_core.analysis.intake import observe, sample_of
from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model.changes import Changes
from idetect_core.auto.model.description import Description, Noise, NuisanceTerms
from idetect_core.auto.model.fixed_model import FixedModel
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.auto.posterior import posterior
from idetect_core.auto.search.starts import scan_for_changes
from idetect_core.auto.summary.smoothed import Smoothed
from idetect_core.jit import cache_folder, is_cold
from idetect_core.models.base import LEVEL, SLOPE
from idetect_core.options import Options
from idetect_core.paper.selectors import Tuning

MIDDLE = 50
"""The number of values in each half of `SERIES`."""
SERIES = [row % 3 + 2 * max(row, MIDDLE) for row in range(2 * MIDDLE)]
"""A small series to compile on: a ripple on a line that bends in the middle."""


def _exercise() -> None:
    """Call, and so compile, the kernels that an analysis needs last. The results are not used.

    The analysis itself starts with the Kalman filter and the scan for levels, so those are left to
    it.
    """
    options = Options()
    sample = sample_of(observe(SERIES, options, weighted_by=None), options)
    jump = Description("constant", NuisanceTerms(), Noise(), 1.0, Changes.at([MIDDLE], LEVEL))
    bend = replace(jump, model="linear", changes=Changes.at([MIDDLE], SLOPE))

    # The paper's selectors, and its scan for bends.
    FixedModel(sample, jump).selected(Tuning(selector="sdll"))
    scan_for_changes(StandardisedSeries(sample, NuisanceTerms(), {}), SLOPE, 1, Tuning(), None)
    # The Markov chain, and the Kalman smoother. Reading a lazy attribute computes it.
    posterior(sample, [jump], options)
    _ = Smoothed(sample, jump).level
    # The solution path, first downwards from the chosen changes and then upwards.
    fittings = [Fitting(sample, each, options) for each in (jump, bend)]
    for fitting in fittings:
        fitting.ranks(count=2)
    for fitting in fittings:
        _ = fitting.path


@cache
def compile_ahead() -> None:
    """Start the second process, if nothing is compiled yet and there is a core and a cache for it.

    It is not started from a worker process, nor from a frozen program, which has no Python to run.
    It ends with this process, if not before.
    """
    one_core = (os.cpu_count() or 1) == 1
    if one_core or multiprocessing.parent_process() or getattr(sys, "frozen", False):
        return
    if not cache_folder() or not is_cold():
        return
    with suppress(OSError):
        # The second process imports from where this process does, and not from the working folder.
        compiler = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        # At exit these run in reverse order: first kill, then wait.
        atexit.register(compiler.wait)
        atexit.register(compiler.kill)


if __name__ == "__main__":
    _exercise()
