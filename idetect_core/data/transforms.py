"""Transforms applied before detection. Each keeps the number of rows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from idetect_core.errors import InputError

Function = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Transform:
    label: str
    """How to name the transformed values, with {} for the series' name."""
    forward: Function
    inverse: Function | None = None


def _require(valid: np.ndarray, values: np.ndarray, need: str, remedy: str) -> None:
    bad = np.flatnonzero(~valid & ~np.isnan(values))
    if len(bad):
        raise InputError(f"{need}, but row {bad[0] + 1} holds {values[bad[0]]:g}. {remedy}")


def _log(values: np.ndarray) -> np.ndarray:
    remedy = "Use the Anscombe transform for counts, or none."
    _require(values > 0, values, "The log transform needs values above zero", remedy)
    return np.log(values)


def _anscombe(values: np.ndarray) -> np.ndarray:
    need = "The Anscombe transform is for counts, which are never negative"
    _require(values >= 0, values, need, "Choose another transform, or none.")
    return 2 * np.sqrt(values + 3 / 8)


def _from_anscombe(values: np.ndarray) -> np.ndarray:
    return np.maximum(np.maximum(values, 0) ** 2 / 4 - 3 / 8, 0)


def _previous(values: np.ndarray) -> np.ndarray:
    return np.concatenate(([np.nan], values[:-1]))


def _difference(values: np.ndarray) -> np.ndarray:
    return values - _previous(values)


def _percent(values: np.ndarray) -> np.ndarray:
    need = "Percentage changes need values other than zero"
    _require(values[:-1] != 0, values[:-1], need, "Use differences instead.")
    with np.errstate(over="ignore"):
        return 100 * _difference(values) / np.abs(_previous(values))


TRANSFORMS = {
    "log": Transform("log of {}", _log, np.exp),
    "anscombe": Transform("Anscombe transform of {}", _anscombe, _from_anscombe),
    "difference": Transform("change in {}", _difference),
    "percent": Transform("% change in {}", _percent),
}
