"""The first run: saying why it is slow."""

from idetect_core.cli.streams import note


def announce(kernel_name: str = "_scan", occasion: str = "First run") -> bool:
    """Say so if the named kernel has yet to be compiled, and return True if so."""
    from idetect_core.jit import is_cold

    if cold := is_cold(kernel_name):
        note(
            f"{occasion}: compiling the numerical code for this machine. Later runs start quickly."
        )
    return cold
