"""What a signal model provides to the method.

A model fits one polynomial to each segment, by weighted least squares. It condenses any set of
observations into a *summary*: a named tuple of floats that holds the sufficient statistics of that
fit. The search only ever combines summaries, through the six operations below, so it is written
once for all models.

A summary is centred on its own observations. Its precision therefore does not depend on where in a
long series they lie.

The operations exist in compiled code only. The functions here state what each does, a model's file
registers its versions with `implements`, and numba picks one by the type of the summary.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numba.extending import overload

from idetect_core.jit import INNER

Summary = Any
"""A model's named tuple of sufficient statistics. The first field is always the total `weight`."""

# The kinds of change are plain integers, because kernels read them from arrays. 0 is no change.
LEVEL = 1
"""A jump: the level changes, and the slope stays."""
SLOPE = 2
"""A bend: the slope changes, and the line stays unbroken."""
BOTH = 3
"""A jump and a bend at the same place."""
SPREAD = 4
"""A change in the size of the noise. Answers report it, but no model in this folder fits it."""
CYCLE = 5
"""A change in a seasonal pattern. Answers report it, but no model in this folder fits it."""
KINDS = ("", "level", "slope", "both", "spread", "cycle")
"""The name of each kind in tables and exports, at the index of its number."""

TINY = 1e-300
"""The least divisor, near the smallest float. With it, the 0 / 0 of an empty summary gives 0."""


@dataclass(frozen=True)
class Model:
    """A signal model: the shape of its segments, and its threshold constants.

    A scan reports a change where the contrast passes ζ = C σ √(2 log T), for T values with noise of
    standard deviation σ. The four thresholds below are values of C, and have no unit.
    """

    name: str
    """The value of the option `model` that asks for it."""
    description: str
    """What it finds, in a few words for users."""
    empty: Summary
    """The summary of no observations. Its type selects the model's operations."""
    coefficients: int
    """The number of coefficients of one segment's polynomial: its degree plus 1."""
    continuous: bool
    """Whether neighbouring segments meet at the last observation before the change."""
    min_segment: int
    """The fewest observations that a segment can have."""
    lookahead: int
    """The observations that the scan must have seen beyond a split before it trusts the place."""
    threshold: float
    """C for the selector "threshold", which keeps whatever the scan finds."""
    hybrid_threshold: float
    """C for the first scan of the selector "hybrid"."""
    candidate_threshold: float
    """A lower C, for a scan that finds too many candidates on purpose, to be ranked afterwards."""
    sdll_threshold: float
    """C for the level to which the sorted contrasts must drop under the selector "sdll"."""

    @property
    def parameters_per_change(self) -> int:
        """What one change adds to the fit: its place, and the new segment's free coefficients."""
        free_coefficients = self.coefficients - 1 if self.continuous else self.coefficients
        return 1 + free_coefficients

    @property
    def kind(self) -> int:
        """The kind of its changes: LEVEL, SLOPE or BOTH."""
        if self.continuous:
            return SLOPE
        return LEVEL if self.coefficients == 1 else BOTH

    @property
    def min_length(self) -> int:
        """The shortest series it can analyse: two segments, each with one value to spare."""
        return 2 * (self.coefficients + 1)


def observation(like: Summary, time: float, value: float, weight: float) -> Summary:
    """The summary of one observation, of the same type as `like`. Its variance is 1 / `weight`."""
    raise TypeError("compiled code only")


def merge(first: Summary, second: Summary) -> Summary:
    """The summary of two sets of observations together. They may come in either order."""
    raise TypeError("compiled code only")


def expand(summary: Summary, time: float) -> tuple[float, ...]:
    """The coefficients of the least-squares polynomial, in rising powers of t − `time`.

    So the first is the fitted value at `time`, and the second, if there is one, is the slope there.
    """
    raise TypeError("compiled code only")


def variance(summary: Summary, time: float) -> float:
    """The variance of the fitted value at `time`, for noise of variance 1.

    It is infinite if the observations are too few to determine that value.
    """
    raise TypeError("compiled code only")


def distance(part: Summary, other: Summary) -> float:
    """Σ weight × (part's fit − other's fit)², over the observations of `part`.

    This is the rise in the residual sum of squares of `part` if it takes the other polynomial in
    place of its own.
    """
    raise TypeError("compiled code only")


def tilt(summary: Summary) -> Summary:
    """A summary that keeps what this one says about a line's slope, and nothing about its level.

    It is the information that passes across a jump whose two sides share their slope.
    """
    raise TypeError("compiled code only")


def implements(
    operation: Callable[..., Any], summary_type: type
) -> Callable[[Callable[..., Any]], None]:
    """A decorator: compiled code calls the function as `operation` on summaries of this type."""

    def register(function: Callable[..., Any]) -> None:
        """Offer `function` to numba as one version of the operation."""

        def choose(*arguments: Any) -> Callable[..., Any] | None:
            """Given the types of a call's arguments, the function; or None, to try another."""
            matches = getattr(arguments[0], "instance_class", None) is summary_type
            return function if matches else None

        options: Any = INNER | {"forceinline": True}
        overload(operation, jit_options=options, strict=False)(choose)

    return register
