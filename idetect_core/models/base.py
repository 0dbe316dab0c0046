"""What a signal model provides to the method.

A model fits one polynomial per segment. It condenses any set of observations into a *summary*,
a named tuple of floats, and implements the six operations below for it. Summaries are centred on
their own observations, so their precision does not depend on where in a long series they lie.
The operations exist in compiled code only: numba picks the implementation by the summary's type.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numba.extending import overload

from idetect_core.jit import INNER

Summary = Any

LEVEL, SLOPE, BOTH = 1, 2, 3
"""The kinds of change: a jump, a bend, or both at once."""
SPREAD, CYCLE = 4, 5
"""Changes in variability, and in a cycle. No model of the mean knows them; answers do."""
KINDS = ("", "level", "slope", "both", "spread", "cycle")


@dataclass(frozen=True)
class Model:
    """A signal model: its summary, its shape and its threshold constants C."""

    name: str
    description: str
    empty: Summary
    """The summary of no observations. Its first field, `weight`, is their total weight."""
    coefficients: int
    """Coefficients of one segment's polynomial."""
    continuous: bool
    """Whether neighbouring segments meet at the last observation before the change."""
    min_segment: int
    lookahead: int
    """Observations that the scan must have seen beyond a split before it trusts the location."""
    threshold: float
    hybrid_threshold: float
    candidate_threshold: float
    sdll_threshold: float

    @property
    def parameters_per_change(self) -> int:
        """What one change adds to the fit, its location included."""
        return 1 + self.coefficients - self.continuous

    @property
    def kind(self) -> int:
        """The kind of its changes."""
        return SLOPE if self.continuous else LEVEL if self.coefficients == 1 else BOTH

    @property
    def min_length(self) -> int:
        return 2 * self.coefficients + 2


def observation(like: Summary, time: float, value: float, weight: float) -> Summary:
    """The summary of one observation, of the type of `like`."""
    raise TypeError("compiled code only")


def merge(first: Summary, second: Summary) -> Summary:
    """The summary of both sets of observations, which may come in either order."""
    raise TypeError("compiled code only")


def expand(summary: Summary, time: float) -> tuple[float, ...]:
    """The least-squares polynomial's coefficients, in rising powers of the distance from `time`."""
    raise TypeError("compiled code only")


def variance(summary: Summary, time: float) -> float:
    """The variance of that polynomial at `time` under unit noise; infinite if undetermined."""
    raise TypeError("compiled code only")


def distance(part: Summary, other: Summary) -> float:
    """The squared difference between the two polynomials, summed over `part`'s observations."""
    raise TypeError("compiled code only")


def tilt(summary: Summary) -> Summary:
    """All that the summary says about a line's slope, and nothing about its level."""
    raise TypeError("compiled code only")


def implements(operation: Callable[..., Any], kind: type) -> Callable[[Callable[..., Any]], None]:
    """Register the decorated function as `operation` for summaries of type `kind`."""

    def register(function: Callable[..., Any]) -> None:
        def choose(*arguments: Any) -> Callable[..., Any] | None:
            return function if getattr(arguments[0], "instance_class", None) is kind else None

        options: Any = INNER | {"forceinline": True}
        overload(operation, jit_options=options, strict=False)(choose)

    return register
