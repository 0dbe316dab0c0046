"""Which jumps of a trend stand out at a glance.

A jump's *prominence* is its squared contrast within a short window:

    (mean level over the b rows after − mean level over the a rows before)² × ab / (a + b),

where a and b stop at the window's width, or sooner at the next jump that is kept. It counts only
the jumps of the trend, so it is the same whether the model explains the rest by drift or by noise.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.auto.model.changes import Origin
from idetect_core.auto.model.description import Description
from idetect_core.auto.summary.smoothed import Smoothed, jump_sizes
from idetect_core.models.base import SLOPE

GLANCE = 0.01
DRIFT_TOLERANCE = 20.0
SCATTER_TOLERANCE = 3.0
LARGEST_TOLERANCE = 0.02
TOTAL_TOLERANCE = 0.0
GAMMA = 1.0
SPIKE_TOLERANCE = 5.0
P = 1.5


def parsimony(k):
    return (k+2.0)**P


def lowest(shares: np.ndarray) -> np.ndarray:
    """Those under 1, but not two neighbours at once: together they may be large."""
    padded = np.concatenate(([np.inf], shares, [np.inf]))
    return (shares < 1) & (shares <= padded[:-2]) & (shares < padded[2:])


class Staircase:
    """The jumps of a trend over so many rows, without its slopes and its drift."""

    def __init__(self, places: np.ndarray, sizes: np.ndarray, length: int, window: int) -> None:
        self.places = places
        self.window = window
        self._edges = np.concatenate(([0], places, [length]))
        levels = np.append(0, np.cumsum(sizes))
        self._areas = np.append(0, np.cumsum(levels * np.diff(self._edges)))

    def prominences(self, kept: np.ndarray) -> np.ndarray:
        """Of the jumps with these numbers, were they the only ones drawn."""
        places = self.places[kept]
        widths = np.minimum(np.diff(places, prepend=0, append=self._edges[-1]), self.window)
        before, after = widths[:-1], widths[1:]
        early, middle, late = np.interp(
            (places - before, places, places + after), self._edges, self._areas
        )
        shifts = (late - middle) / after - (middle - early) / before
        return np.asarray(shifts**2 * self.window / 2 * (2 * before * after / (before + after) / self.window) ** GAMMA)

    def thinned(self, kept: np.ndarray, least: float, held: np.ndarray) -> tuple[np.ndarray, float]:
        """The numbers of those that are `held` or reach the `least` prominence, once the others
        are gone; and the prominence that went with the others."""
        lost = 0.0
        while len(kept) and least > 0:
            prominences = self.prominences(kept)
            gone = lowest(np.where(held[kept], np.inf, prominences / least))
            if not gone.any():
                break
            lost += float(prominences[gone].sum())
            kept = kept[~gone]
        return kept, lost


def _drift_prominence(trend: Smoothed, places: np.ndarray, sizes: np.ndarray, window: int) -> float:
    """The mean prominence of the shifts that the trend makes without its jumps."""
    jumps = np.zeros(len(trend.level))
    jumps[places] = sizes
    rest = trend.level - np.cumsum(jumps)
    means = rest[: len(rest) // window * window].reshape(-1, window).mean(axis=1)
    return float(np.diff(means).var() * window / 2)


def _spike_prominence(trend: Smoothed, window: int) -> float:
    rows = trend.model.setting.outliers
    if not len(rows):
        return 0.0
    runs = np.cumsum(np.diff(rows, prepend=-2) > 1) - 1
    lengths = np.bincount(runs)
    heights = np.bincount(runs, trend.errors[rows]) / lengths
    from idetect_core.auto.model.outliers import nth_largest
    return nth_largest(heights**2 * window / 2 * (2 * lengths / (lengths + window)) ** GAMMA, 5)


class Glance(NamedTuple):
    """The test that a jump must pass to be reported."""

    window: int
    least: float
    """The least prominence; 0 where every jump is reported."""

    @classmethod
    def of(cls, trend: Smoothed) -> "Glance":
        """With the least prominence at which the summary's criterion is lowest."""
        model, length = trend.model, len(trend.sample.values)
        window = int(np.ceil(GLANCE * length))
        if trend.plain:
            return cls(window, 0.0)
        places = model.splits[model.kinds != SLOPE]
        sizes = jump_sizes(trend.level, places)
        stairs = Staircase(places, sizes, length, window)
        kept = np.arange(len(places))
        error = SCATTER_TOLERANCE * trend.scatter * window / 2
        error += LARGEST_TOLERANCE * stairs.prominences(kept).max(initial=0.0)
        error += TOTAL_TOLERANCE * stairs.prominences(kept).sum()
        error += SPIKE_TOLERANCE * _spike_prominence(trend, window)
        if model.noise.drifts:
            error += DRIFT_TOLERANCE * _drift_prominence(trend, places, sizes, window)

        held = np.isin(places, model.given)
        best_cost, best_price = np.inf, 0.0
        least = 0.0
        while True:
            kept, lost = stairs.thinned(kept, least, held)
            error += lost
            cost = error * parsimony(len(kept))
            # What a jump must remove to pay for itself, halfway between one more and one fewer.
            price = float(error * (parsimony(len(kept) + 0.5) / parsimony(len(kept) - 0.5) - 1))
            if cost < best_cost:
                best_cost, best_price = cost, price
            if held[kept].all() or not price:
                return cls(window, best_price)
            least = max(price, 2 * least)

    def passed(
        self, places: np.ndarray, sizes: np.ndarray, length: int, held: np.ndarray
    ) -> np.ndarray:
        """The numbers of the jumps that are reported. The `held` always are."""
        stairs = Staircase(places, sizes, length, self.window)
        return stairs.thinned(np.arange(len(places)), self.least, held)[0]


def with_prominent_jumps(trend: Smoothed, glance: Glance) -> Description:
    """The model with its other jumps in reserve, the largest first."""
    model = trend.model
    jumping = np.flatnonzero(model.kinds != SLOPE)
    if not (glance.least and len(jumping)):
        return model
    places = model.splits[jumping]
    sizes = jump_sizes(trend.level, places)
    kept = glance.passed(places, sizes, len(trend.level), np.isin(places, model.given))
    minor = np.delete(np.arange(len(places)), kept)
    minor = minor[np.argsort(-np.abs(sizes[minor]), kind="stable")]
    return model.setting_aside(jumping[minor], Origin.MINOR)
