"""Binary segmentation and PELT from ruptures, as methods for a study.

Both get the data divided by the same estimate of σ that Isolate-Detect uses, search every
position, and pay Schwarz's penalty of log T for each parameter of a change, its place included.
ruptures has no least-squares cost for lines that meet, so on trends they fit a separate line to
each segment. For changes in spread their cost is the Gaussian likelihood around one mean. On
many columns it is the sum of theirs, and a change has a parameter in each.
"""

from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from math import log
from typing import Any

import numpy as np

from idetect_core.models import MODELS
from idetect_core.paper.problem import NOTHING, Problem, Scaled
from idetect_core.study.trials import Method, least_squares

FITTED_AS = {"constant": "constant", "linear": "linear-jump", "spread": "constant"}
SHORTEST = {"constant": 1, "linear": 3, "spread": 5}
LONGEST = {
    "Binary segmentation": {"constant": 20_000, "linear": 20_000, "spread": 20_000},
    "PELT": {"constant": 20_000, "linear": 2_500, "spread": 2_500},
}
"""A run cannot be interrupted, and its time can grow as the square of the length."""
NOT_INSTALLED = (
    "Binary segmentation and PELT are left out: they need the ruptures package, which is not "
    "installed. It comes with idetect on Python 3.13 and earlier."
)


def installed() -> bool:
    return find_spec("ruptures") is not None


def standardised(values: np.ndarray, model: str) -> np.ndarray:
    if values.ndim == 2:
        return np.column_stack([standardised(column, model) for column in values.T])
    if model == "spread":
        return (values - values.mean()) / (values.std() or 1.0)
    scaled = Scaled.of(values)
    # Without noise, a smaller σ would let the rounding in running sums pass for changes.
    return scaled.values / max(Problem(MODELS[model], scaled, NOTHING, NOTHING).sigma, 1e-4)


def penalty(length: int, model: str, columns: int = 1) -> float:
    return (1 + MODELS[FITTED_AS[model]].coefficients * columns) * log(length)


def _squares(model: str) -> Any:
    """ruptures' cost, from running sums where its own refits every segment."""
    from ruptures.base import BaseCost

    sloped, of_spread = model == "linear", model == "spread"

    class Squares(BaseCost):
        model, min_size = "squares", 1

        def fit(self, signal: np.ndarray) -> "Squares":
            self.signal = signal
            terms = signal, signal**2, signal * np.arange(len(signal))
            self.sums = [np.concatenate(([0.0], np.cumsum(term))) for term in terms]
            return self

        def error(self, start: Any, end: Any) -> Any:
            """Either end may be an array."""
            plain, squared, timed = self.sums
            count, total = end - start, plain[end] - plain[start]
            if of_spread:
                return count * np.log((squared[end] - squared[start]) / count + 1e-12)
            error = squared[end] - squared[start] - total * total / count
            if sloped:
                cross = timed[end] - timed[start] - total * ((start + end - 1) / 2)
                error -= cross * cross / (count * (count * count - 1.0) / 12)
            return error

    return Squares()


def _summed(model: str, data: np.ndarray) -> Any:
    """The cost of all the columns of `data`."""
    from ruptures.base import BaseCost

    class Summed(BaseCost):
        model, min_size = "summed", 1

        def fit(self, signal: np.ndarray) -> "Summed":
            self.signal = signal
            return self

        def error(self, start: Any, end: Any) -> Any:
            return sum(cost.error(start, end) for cost in costs)

    costs = [_squares(model).fit(column) for column in data.T]
    return Summed()


def _binary_segmentation(data: np.ndarray, model: str) -> list[int]:
    from ruptures import Binseg

    cost, least = _squares(model) if data.ndim == 1 else _summed(model, data), SHORTEST[model]

    def best_split(start: int, end: int) -> tuple[int | None, float]:
        splits = np.arange(start + least, end - least + 1)
        if not len(splits):
            return None, 0.0
        gains = cost.error(start, end) - cost.error(start, splits) - cost.error(splits, end)
        return int(splits[gains.argmax()]), float(gains.max())

    search = Binseg(custom_cost=cost, min_size=least, jump=1)
    # The same search as ruptures' own loop over the positions, all at once.
    search.single_bkp = cache(best_split)
    return list(search.fit_predict(data, pen=penalty(len(data), model, data[0].size)))


def _pelt(data: np.ndarray, model: str) -> list[int]:
    from ruptures import KernelCPD, Pelt

    if model == "constant":
        # With the linear kernel this is ruptures' compiled PELT for squared error.
        search = KernelCPD("linear", min_size=SHORTEST[model])
    else:
        search = Pelt(custom_cost=_squares(model), min_size=SHORTEST[model], jump=1)
    return list(search.fit_predict(data, pen=penalty(len(data), model, data[0].size)))


def _method(search: Callable[[np.ndarray, str], list[int]]) -> Method:
    def run(values: np.ndarray, model: str) -> tuple[np.ndarray, Callable[[], np.ndarray]]:
        points = np.array(search(standardised(values, model), model)[:-1], np.int64)
        return points, lambda: least_squares(values, FITTED_AS[model], points)

    return run


RIVALS: dict[str, Method] = {
    "Binary segmentation": _method(_binary_segmentation),
    "PELT": _method(_pelt),
}
