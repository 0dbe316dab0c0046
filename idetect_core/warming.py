"""The first analysis on a machine: numba compiles on one core, so other processes work ahead."""

import atexit
import multiprocessing
import os
import subprocess
import sys
from contextlib import suppress
from functools import cache

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.intake import observe, sample_of
from idetect_core.auto.model.description import Description, Noise, Setting
from idetect_core.auto.model.judge import Judge
from idetect_core.auto.posterior import posterior
from idetect_core.jit import cache_folder, is_cold
from idetect_core.models.base import LEVEL
from idetect_core.options import Options
from idetect_core.paper.selectors import Tuning

SERIES = [i % 3 + 2 * max(i, 50) for i in range(100)]


def _exercise(model: str) -> None:
    """Call the kernels that an analysis comes to last."""
    if model == "constant":
        sample = sample_of(observe(SERIES, Options(), None), Options())
        found = Description(model, Setting(), Noise(), 1.0, np.array([50]), np.array([LEVEL]))
        Judge(sample, found).selected(Tuning(selector="sdll"))
        posterior(sample, [found], Options(), sample.fresh)
    # The published method goes straight to the scan, which the default would reach only later.
    for refine in (False, True):
        answer = Answer.of(Analysis.run(SERIES, Options(model, noise="gaussian", refine=refine)))
    _ = answer.ranks, answer.analysis.path


@cache
def compile_ahead() -> None:
    """Start the helpers if nothing is compiled yet. They end with this process, if not before."""
    alone = (os.cpu_count() or 1) < 2 or multiprocessing.parent_process()
    if alone or getattr(sys, "frozen", False) or not cache_folder() or not is_cold():
        return
    for model in ("constant", "linear"):
        with suppress(OSError):
            # A helper imports from where this process does, and not from the working folder.
            helper = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, model],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            atexit.register(helper.wait)
            atexit.register(helper.kill)


if __name__ == "__main__":
    _exercise(sys.argv[1])
