"""Level shifts in a series that is still arriving."""

from dataclasses import dataclass
from math import log, log1p, sqrt
from typing import Any

import numpy as np

from idetect_core.data.observations import as_floats, refuse_infinite
from idetect_core.errors import InputError
from idetect_core.online import hull
from idetect_core.options import positive_number, whole_number

COEFFICIENTS = (0.606, 2.177, -0.684, -5.389)
"""Of `limit_terms`, fitted to simulated streams by benchmarks/calibrate_monitor.py."""


def limit_terms(false_alarm: float, horizon: int) -> tuple[float, float, float, float]:
    """The limit on the squared contrast is linear in these."""
    rarity = max(log(horizon / -log1p(-false_alarm)), 1.0)
    return 1.0, rarity, log(rarity), 1 / sqrt(horizon)


@dataclass(frozen=True)
class Alarm:
    """A level shift. Both positions count the values fed so far, missing ones included."""

    change_point: int
    """The number of values before the shift."""
    detected_at: int
    """The number of values that had arrived when it was noticed."""
    size: float
    """The new level less the old, as estimated at that moment."""


class Monitor:
    """Watches a stream for level shifts, with intervals that expand to the right.

    After an alarm it starts afresh. The alarms do not depend on how the stream is cut into
    chunks. The noise is taken to be independent and roughly Gaussian.

    Parameters
    ----------
    sigma : float, optional
        The noise's standard deviation. Without it, σ is learnt from the first `warm_up` values,
        during which there are no alarms, and refined from then on.
    false_alarm : float
        The probability of any false alarm within `horizon` values.
    horizon : int
    warm_up : int

    Examples
    --------
    >>> Monitor(sigma=1).update([0] * 50 + [9] * 5)
    [Alarm(change_point=50, detected_at=51, size=9.0)]
    """

    def __init__(
        self,
        sigma: float | None = None,
        *,
        false_alarm: float = 0.05,
        horizon: int = 10_000,
        warm_up: int = 100,
    ) -> None:
        if positive_number("false_alarm", false_alarm) >= 1:
            raise InputError(f"false_alarm is a probability such as 0.05, not {false_alarm!r}.")
        terms = limit_terms(false_alarm, whole_number("horizon", horizon, 10))
        self._limit = float(np.dot(COEFFICIENTS, terms))
        self._sigma = 0.0 if sigma is None else positive_number("sigma", sigma)
        self._warm_up = whole_number("warm_up", warm_up, 20)
        self._stream = hull.Stream.new()

    @property
    def sigma(self) -> float | None:
        """The noise level in use; None during the warm-up."""
        squares, steps = self._stream.numbers[[hull.SQUARES, hull.STEPS]]
        return self._sigma or (sqrt(squares / steps) if steps + 1 >= self._warm_up else None)

    def update(self, values: Any) -> list[Alarm]:
        """Take one value or several, NaN where missing, and return the new alarms.

        A chunk that is refused leaves the monitor as it was.
        """
        rest = as_floats([values] if values is None or np.isscalar(values) else values)
        refuse_infinite(rest)
        alarms, found = [], np.empty((64, 3))
        while len(rest):
            used, count, _ = hull.advance(
                self._stream, rest, self._sigma, self._warm_up, self._limit, found
            )
            alarms += [Alarm(int(r), int(t), size) for r, t, size in found[:count].tolist()]
            rest = rest[used:]
        return alarms
