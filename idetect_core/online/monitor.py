"""Level shifts in a series that is still arriving."""

from dataclasses import dataclass, fields
from math import log, log1p, sqrt
from typing import Any

import numpy as np

from idetect_core.data.arrays import as_floats, refuse_infinite
from idetect_core.errors import InputError
from idetect_core.online import hull
from idetect_core.options import positive_number, whole_number

COEFFICIENTS = (0.606, 2.177, -0.684, -5.389)
"""The alarm's limit is the sum of these times the `limit_terms`. They are a regression on the
quantiles of simulated noise, by benchmarks/calibrate_monitor.py.
"""
SHORTEST_HORIZON = 10
"""The least `horizon`, in values. It is the shortest for which the limit was simulated."""
SHORTEST_WARM_UP = 20
"""The fewest values from which σ may be learnt."""
ALARMS_AT_ONCE = 64
"""The number of alarms that one call of the compiled scan has room for."""


def limit_terms(false_alarm: float, horizon: int) -> tuple[float, float, float, float]:
    """The regressors of the limit on the squared CUSUM over σ²: 1, r, log r and 1 / √horizon.

    If false alarms come as a Poisson process, and one within `horizon` values has the probability
    `false_alarm`, their mean spacing is horizon / −log(1 − false_alarm). The rarity r is its
    logarithm.
    """
    rarity = max(log(horizon / -log1p(-false_alarm)), 1.0)
    return 1.0, rarity, log(rarity), 1 / sqrt(horizon)


@dataclass(frozen=True)
class Alarm:
    """A level shift, as reported by `Monitor.update`.

    Attributes
    ----------
    change_point : int
        The number of values before the shift.
    detected_at : int
        The number of values that had arrived when it was noticed.
    size : float
        The new level less the old, as estimated at that moment.

    Notes
    -----
    Both positions count every value fed so far, missing ones included. The size rests on the few
    values that raised the alarm, so it tends to be too large.

    Examples
    --------
    >>> (alarm,) = Monitor(sigma=1).update([0] * 50 + [3] * 10)
    >>> alarm.change_point, alarm.size
    (50, 3.0)
    """

    change_point: int
    detected_at: int
    size: float


class Monitor:
    """Watch a stream for level shifts, with intervals that expand to the right.

    Parameters
    ----------
    sigma : float, optional
        The noise's standard deviation. Without it, σ is learnt from the first `warm_up` values,
        during which there are no alarms, and refined from then on.
    false_alarm : float, default 0.05
        The probability of any false alarm within `horizon` values.
    horizon : int, default 10,000
        The number of values to which `false_alarm` refers; at least 10. The stream may be longer.
    warm_up : int, default 100
        The number of values from which σ is first learnt; at least 20.

    Attributes
    ----------
    sigma : float or None
        The noise level in use; None during the warm-up.

    Raises
    ------
    InputError
        If a parameter is out of its range.

    See Also
    --------
    detect : For a series that is complete; it also finds changes of trend.

    Notes
    -----
    An alarm is raised when the largest CUSUM since the previous alarm passes a limit, and the
    monitor then starts afresh. The alarms do not depend on how the stream is cut into chunks, and
    memory does not grow with its length. The noise is taken to be independent and roughly
    Gaussian, so a large spike raises an alarm.

    References
    ----------
    .. [1] Romano et al. (2023), FOCuS: the largest CUSUM lies on the convex hull of the partial
       sums.

    Examples
    --------
    >>> monitor = Monitor(sigma=1)
    >>> monitor.update([0] * 50)
    []
    >>> monitor.update([9] * 5)
    [Alarm(change_point=50, detected_at=51, size=9.0)]
    >>> monitor
    <Monitor: 55 values, 1 alarm, sigma 1>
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
        terms = limit_terms(false_alarm, whole_number("horizon", horizon, SHORTEST_HORIZON))
        self._limit = float(np.dot(COEFFICIENTS, terms))
        self._sigma = 0.0 if sigma is None else positive_number("sigma", sigma)
        self._warm_up = whole_number("warm_up", warm_up, SHORTEST_WARM_UP)
        self._stream = hull.Stream.new()
        self._alarms = 0

    def __repr__(self) -> str:
        rows = int(self._stream.numbers[hull.ROWS])
        values = "1 value" if rows == 1 else f"{rows:,} values"
        alarms = "1 alarm" if self._alarms == 1 else f"{self._alarms:,} alarms"
        noise = "warming up" if self.sigma is None else f"sigma {self.sigma:.3g}"
        return f"<Monitor: {values}, {alarms}, {noise}>"

    @property
    def sigma(self) -> float | None:
        """The noise level in use; None during the warm-up."""
        if self._sigma:
            return self._sigma
        squares, steps = self._stream.numbers[[hull.SQUARES, hull.STEPS]]
        return sqrt(squares / steps) if steps + 1 >= self._warm_up else None

    def _candidates(self) -> list[int]:
        """The rows so far that a later alarm can still have as its change-point."""
        sides = zip(self._stream.hulls, self._stream.sizes, strict=True)
        return [int(row) for side, size in sides for row in side[1:size, hull.ROW]]

    def update(self, values: Any) -> list[Alarm]:
        """Feed the values that have arrived.

        Parameters
        ----------
        values : float, or list, array or series of floats
            In time order, NaN or None where missing.

        Returns
        -------
        list of Alarm
            The alarms that these values raised, oldest first.

        Raises
        ------
        InputError
            If a value is infinite or no number. The monitor then stays as it was.
        """
        rest = as_floats([values] if values is None or np.isscalar(values) else values)
        refuse_infinite(rest)
        alarms = []
        found = np.empty((ALARMS_AT_ONCE, len(fields(Alarm))))
        while len(rest):
            used, count, _ = hull.advance(
                self._stream, rest, self._sigma, self._warm_up, self._limit, found
            )
            for change_point, detected_at, size in found[:count].tolist():
                alarms.append(Alarm(int(change_point), int(detected_at), size))
            rest = rest[used:]
        self._alarms += len(alarms)
        return alarms
