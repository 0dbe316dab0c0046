"""Binary segmentation and PELT from ruptures, as methods for a study.

Both get the data divided by the same estimate of σ that Isolate-Detect uses, and search every
position. They pay Schwarz's penalty (BIC): log T for each parameter of a change, its place
included. A segment's cost depends on the signal's model:

    constant   the squared errors around its mean
    linear     the squared errors around its own line (ruptures has no least-squares cost for
               lines that meet)
    spread     its length × log(its variance around the mean of the whole series)

On a table the cost is the sum over the columns. ruptures is optional, so it is imported only
inside the functions that use it.
"""

from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from math import log
from typing import Any

import numpy as np

from idetect_core.models import MODELS
from idetect_core.paper.problem import NOTHING, Problem, Scaled
from idetect_core.study.trials import Estimate, Method, least_squares

FITTED_AS = {"constant": "constant", "linear": "linear-jump", "spread": "constant"}
"""By the signal's model, the model whose parameters the rivals fit to each segment."""
SHORTEST_SEGMENT = {"constant": 1, "linear": 3, "spread": 5}
"""By the signal's model, the fewest values in a segment. A line fits two values exactly, and the
variance of a few values can be near zero by chance."""
LONGEST_SERIES = {
    "Binary segmentation": {"constant": 20_000, "linear": 20_000, "spread": 20_000},
    "PELT": {"constant": 20_000, "linear": 2_500, "spread": 2_500},
}
"""By rival and model, the most values that it is offered for. A run cannot be interrupted, and its
time can grow as the square of the length."""
LEAST_SIGMA = 1e-4
"""The least σ, for values that are scaled to be near 1. In a series without noise, a smaller σ
would let the rounding error of running sums pass for changes."""
LEAST_VARIANCE = 1e-12
"""Added to a segment's variance, so that its logarithm is finite when all its values are equal."""
NOT_INSTALLED = (
    "Binary segmentation and PELT are left out: they need the ruptures package, which is not "
    "installed. It comes with idetect on Python 3.13 and earlier."
)


def installed() -> bool:
    """Whether ruptures can be imported."""
    return find_spec("ruptures") is not None


def standardised(values: np.ndarray, model: str) -> np.ndarray:
    """The values, shifted and scaled so that their noise has a standard deviation of about 1."""
    if values.ndim > 1:
        return np.column_stack([standardised(column, model) for column in values.T])
    if model == "spread":
        return (values - values.mean()) / (values.std() or 1.0)
    scaled = Scaled.of(values)
    sigma = Problem(MODELS[model], scaled, times=NOTHING, weights=NOTHING).sigma
    return scaled.values / max(sigma, LEAST_SIGMA)


def penalty(length: int, model: str, columns: int = 1) -> float:
    """The cost of one change: log T for its place, and for each new coefficient in each column."""
    new_coefficients = MODELS[FITTED_AS[model]].coefficients * columns
    return (1 + new_coefficients) * log(length)


class _SegmentCosts:
    """The cost of any segment of one column, in constant time from running sums.

    ruptures' own costs fit every segment afresh, which is too slow for a study.
    """

    def __init__(self, column: np.ndarray, model: str) -> None:
        self.model = model
        # Entry i of each is a sum over the first i values.
        self.sums = np.concatenate(([0.0], np.cumsum(column)))
        self.squares = np.concatenate(([0.0], np.cumsum(column**2)))
        self.time_products = np.concatenate(([0.0], np.cumsum(column * np.arange(len(column)))))

    def cost(self, start: Any, end: Any) -> Any:
        """The cost of ``column[start:end]``. Either end may be an array of positions."""
        count = end - start
        total = self.sums[end] - self.sums[start]
        squares = self.squares[end] - self.squares[start]
        if self.model == "spread":
            return count * np.log(squares / count + LEAST_VARIANCE)
        around_mean = squares - total * total / count
        if self.model == "constant":
            return around_mean
        # With t measured from the segment's middle, a slope takes off (Σ t y)² / Σ t².
        middle = (start + end - 1) / 2
        products = self.time_products[end] - self.time_products[start] - total * middle
        time_squares = count * (count * count - 1.0) / 12
        return around_mean - products * products / time_squares


def _ruptures_cost(data: np.ndarray, model: str) -> Any:
    """The cost of segments of a series or a table, as the kind of object that ruptures takes."""
    from ruptures.base import BaseCost

    columns = [_SegmentCosts(column, model) for column in np.atleast_2d(data.T)]

    class SummedCost(BaseCost):
        model = "summed"
        min_size = 1

        def fit(self, signal: np.ndarray) -> "SummedCost":
            self.signal = signal
            return self

        def error(self, start: Any, end: Any) -> Any:
            return sum(column.cost(start, end) for column in columns)

    return SummedCost()


def _binary_segmentation(data: np.ndarray, model: str) -> Any:
    """ruptures' binary segmentation, set up for these data."""
    from ruptures import Binseg

    cost = _ruptures_cost(data, model)
    shortest = SHORTEST_SEGMENT[model]

    def best_split(start: int, end: int) -> tuple[int | None, float]:
        """The best split of a segment and what it saves, as ruptures' own loop would find them."""
        splits = np.arange(start + shortest, end - shortest + 1)
        if len(splits) == 0:
            return None, 0.0
        gains = cost.error(start, end) - cost.error(start, splits) - cost.error(splits, end)
        return int(splits[gains.argmax()]), float(gains.max())

    search = Binseg(custom_cost=cost, min_size=shortest, jump=1)
    # This tries all the positions at once, where ruptures tries them one by one.
    search.single_bkp = cache(best_split)
    return search


def _pelt(data: np.ndarray, model: str) -> Any:
    """ruptures' PELT, set up for these data."""
    from ruptures import KernelCPD, Pelt

    if model == "constant":
        # With the linear kernel this is ruptures' compiled PELT for squared error.
        return KernelCPD("linear", min_size=SHORTEST_SEGMENT[model])
    return Pelt(custom_cost=_ruptures_cost(data, model), min_size=SHORTEST_SEGMENT[model], jump=1)


def _as_method(set_up_search: Callable[[np.ndarray, str], Any]) -> Method:
    """A method that runs one of ruptures' searches on the standardised values."""

    def run(values: np.ndarray, model: str) -> Estimate:
        data = standardised(values, model)
        columns = data.size // len(data)
        search = set_up_search(data, model)
        segment_ends = search.fit_predict(data, pen=penalty(len(data), model, columns))
        # The last segment ends with the series, which is no change.
        points = np.array(segment_ends[:-1], np.int64)
        return Estimate(points, lambda: least_squares(values, FITTED_AS[model], points))

    return run


RIVALS: dict[str, Method] = {
    "Binary segmentation": _as_method(_binary_segmentation),
    "PELT": _as_method(_pelt),
}
