"""The first run: saying why it is slow, and compiling the two usual models side by side."""

import os
import subprocess
import sys
from typing import Any

from idetect_core.cli.streams import note


def announce(kernel_name: str = "_scan", occasion: str = "First run") -> bool:
    """Say so if the named kernel has yet to be compiled, and return True if so."""
    from idetect_core.jit import is_cold

    if cold := is_cold(kernel_name):
        note(
            f"{occasion}: compiling the numerical code for this machine. Later runs start quickly."
        )
    return cold


def _exercise(model: Any) -> None:
    """Call the kernels that an answer needs."""
    import idetect_core as idc

    idc.detect([i % 3 + 2 * max(i, 50) for i in range(100)], model).changes()


def compile_ahead(model: str) -> None:
    """Before an analysis with this `model` option. numba compiles on one core per process."""
    from idetect_core.jit import cache_folder
    from idetect_core.models import AUTOMATIC_MODELS

    if announce() and model == "auto" and cache_folder() and (os.cpu_count() or 1) > 1:
        first, second = (each.name for each in AUTOMATIC_MODELS)
        # The helper imports from where this process does, and not from the working folder.
        with subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, second],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            stdin=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ):
            _exercise(first)


if __name__ == "__main__":
    _exercise(sys.argv[1])
