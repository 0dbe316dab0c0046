"""Find where a series changes its level or trend.

The names below are the public interface. Everything in the submodules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from idetect_core.errors import InputError

if TYPE_CHECKING:
    from idetect_core.api import detect, restore, update
    from idetect_core.batch import BatchResult, detect_many
    from idetect_core.online.monitor import Alarm, Monitor
    from idetect_core.reading import read_series, read_table
    from idetect_core.result import Result
    from idetect_core.together_result import TogetherResult, detect_together

__version__ = "0.2.0"

__all__ = [
    "Alarm",
    "BatchResult",
    "InputError",
    "Monitor",
    "Result",
    "TogetherResult",
    "detect",
    "detect_many",
    "detect_together",
    "read_series",
    "read_table",
    "restore",
    "update",
]

# Imported on first use, so that `idetect --help` does not wait for numba and pandas.
_HOMES = {
    "Alarm": "online.monitor",
    "BatchResult": "batch",
    "Monitor": "online.monitor",
    "Result": "result",
    "TogetherResult": "together_result",
    "detect": "api",
    "detect_many": "batch",
    "detect_together": "together_result",
    "read_series": "reading",
    "read_table": "reading",
    "restore": "api",
    "update": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
