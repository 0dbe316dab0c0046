"""Transforms that are applied to the values before detection.

Each keeps the number of rows, leaves NaN as NaN, and raises InputError for a value that it cannot
take.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from idetect_core.errors import InputError

Function = Callable[[np.ndarray], np.ndarray]
"""A map from an array of values to another of the same length."""

ANSCOMBE_SHIFT = 3 / 8
"""Anscombe's constant, in counts. With it, 2 √(count + 3/8) has a Poisson variance close to 1."""


@dataclass(frozen=True)
class Transform:
    """One transform, and the way back from it."""

    label: str
    """How to name the transformed values, with {} for the series' name."""
    forward: Function
    inverse: Function | None = None
    """None for differences, since a fitted difference does not give back a single value."""


def _require(valid: np.ndarray, values: np.ndarray, need: str, remedy: str) -> None:
    """Raise InputError with these two phrases at the first present value that is not `valid`."""
    bad = np.flatnonzero(~valid & ~np.isnan(values))
    if len(bad):
        raise InputError(f"{need}, but row {bad[0] + 1} holds {values[bad[0]]:g}. {remedy}")


def _log(values: np.ndarray) -> np.ndarray:
    """The natural logarithm, which turns changes by a factor into changes by an amount."""
    remedy = "Use the Anscombe transform for counts, or none."
    _require(values > 0, values, "The log transform needs values above zero", remedy)
    return np.log(values)


def _anscombe(values: np.ndarray) -> np.ndarray:
    """2 √(count + 3/8), which gives Poisson counts about the same variance at every level."""
    need = "The Anscombe transform is for counts, which are never negative"
    _require(values >= 0, values, need, "Choose another transform, or none.")
    return 2 * np.sqrt(values + ANSCOMBE_SHIFT)


def _from_anscombe(values: np.ndarray) -> np.ndarray:
    """The algebraic inverse of `_anscombe`, and never below zero."""
    return np.maximum(np.maximum(values, 0) ** 2 / 4 - ANSCOMBE_SHIFT, 0)


def _previous(values: np.ndarray) -> np.ndarray:
    """The value of the row before each. The first row has NaN."""
    return np.concatenate(([np.nan], values[:-1]))


def _difference(values: np.ndarray) -> np.ndarray:
    """Each value less the one before."""
    return values - _previous(values)


def _percent(values: np.ndarray) -> np.ndarray:
    """The change from the value before, in percent of that value's absolute size."""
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
"""The transforms, by the names that the option `transform` takes."""
