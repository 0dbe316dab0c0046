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

SERIES = [i % 3 + 2 * max(i, 50) for i in range(100)]
"""A small series to compile on: a ripple on a line that bends in the middle."""


def _exercise() -> None:
    """Call, and so compile, the kernels that an analysis needs last. The results are not used.

    The analysis itself starts with the Kalman filter and the scan for levels, so those are left to
    it.
    """
    sample = sample_of(observe(SERIES, Options(), None), Options())
    one = Description("constant", NuisanceTerms(), Noise(), 1.0, Changes.at([50], LEVEL))
    bend = replace(one, model="linear", changes=Changes.at([50], SLOPE))
    FixedModel(sample, one).selected(Tuning(selector="sdll"))
    scan_for_changes(StandardisedSeries(sample, NuisanceTerms(), {}), SLOPE, 1, Tuning(), None)
    posterior(sample, [one], Options())
    _ = Smoothed(sample, one).level
    fittings = [Fitting(sample, each, Options()) for each in (one, bend)]
    _ = [each.ranks(2) for each in fittings], [each.path for each in fittings]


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
