"""Telling the user why the first run on a machine is slow: numba has to compile the kernels."""

from idetect_core.cli.streams import note


def announce(kernel_name: str = "_scan", occasion: str = "First run") -> bool:
    """If the named kernel has yet to be compiled, say so on standard error and return True.

    The note begins with the `occasion`.
    """
    from idetect_core.jit import is_cold

    if not is_cold(kernel_name):
        return False
    note(f"{occasion}: compiling the numerical code for this machine. Later runs start quickly.")
    return True
