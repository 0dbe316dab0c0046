"""How surprising each value is, and which values are better described as spikes."""

from math import log, pi
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.candidate import Candidate
from idetect_core.auto.model.kalman import FilterInput, forecasts
from idetect_core.auto.model.priors import WIDEST
from idetect_core.engine.fit import NO_POINTS
from idetect_core.jit import kernel
from idetect_core.models.base import SLOPE


class Surprises(NamedTuple):
    """One entry for every value, outliers too."""

    errors: np.ndarray
    """The value less what all the others predict, in standard units."""
    scores: np.ndarray
    """The same in standard errors."""
    news: np.ndarray
    """The value less what the earlier ones predict, in standard errors."""


@kernel
def _from_medians(values: np.ndarray, out: np.ndarray) -> None:
    """Each value's distance from the median of the five around it."""
    for i in range(len(values)):
        j = min(max(i, 2), len(values) - 3)
        a, b, d, e = values[j - 2], values[j - 1], values[j + 1], values[j + 2]
        low, high = max(min(a, b), min(d, e)), min(max(a, b), max(d, e))
        out[i] = abs(values[i] - max(min(low, high), min(max(low, high), values[j])))


def robust_sd(values: ArrayLike) -> float:
    """A standard deviation that a few extreme values do not move."""
    array = np.asarray(values)
    return float(1.4826 * np.median(np.abs(array - np.median(array))))


def nth_largest(values: np.ndarray, n: int) -> float:
    """The size that is reached so many times; 0 if fewer values are positive."""
    return float(np.sort(np.append(values, np.zeros(n)))[-n])


def wild_values(values: np.ndarray) -> np.ndarray:
    """Positions so far from their neighbours that not even a first fit should see them."""
    if len(values) < 8:
        return NO_POINTS
    work = np.diff(values, prepend=values[0])
    rank = min(int(c.USUAL_STEP * len(work)), len(work) - 5)
    np.abs(work, out=work).partition(rank)
    usual = work[rank]
    _from_medians(values, work)
    return np.flatnonzero(work > c.WILD * usual) if usual else NO_POINTS


@kernel
def _combine(early: np.ndarray, late: np.ndarray, out: np.ndarray) -> None:
    """The rows of `Surprises`, from the errors and variances of forecasts in both directions."""
    for i in range(out.shape[1]):
        j = out.shape[1] - 1 - i
        total, apart = early[1, i] + late[1, j], early[0, i] - late[0, j]
        share = late[1, j] / total
        error = late[0, j] + share * apart
        # Where the forecasts disagree, as beside a jump, a value that suits either is no surprise.
        reach = share if error * apart > 0 else 1 - share
        doubt = reach * np.sqrt(max(apart * apart - 4 * total, 0.0))
        excess = np.copysign(max(abs(error) - doubt, 0.0), error)
        out[0, i], out[1, i] = error, excess / np.sqrt(min(early[1, i], late[1, j]))
        out[2, i] = early[0, i] / np.sqrt(early[1, i])


def surprises(candidate: Candidate) -> Surprises:
    series, (_, shocks, start, noise) = candidate.series, candidate.model
    length, widest = len(series.kept), WIDEST[candidate.kinds]
    shock_ids, sides, out = (
        np.zeros(length, np.int8),
        np.empty((2, 2, length)),
        np.empty((3, length)),
    )
    shock_ids[candidate.splits] = widest
    forecasts(series.whole, shock_ids, shocks, start, noise, series.kept, sides[0])
    # Going backwards, a jump is met at the last row before it, and a bend beyond its knot.
    shock_ids[:] = 0
    shock_ids[length - 1 - series.rows[candidate.places - 1 - (candidate.kinds == SLOPE)]] = widest
    out[0], out[1], out[2] = (part[::-1] for part in series.whole[:3])
    back = FilterInput(out[0], out[1], out[2], np.roll(series.whole.known_jumps[::-1], 1))
    forecasts(back, shock_ids, shocks, start, noise, series.kept[::-1].copy(), sides[1])
    _combine(sides[0], sides[1], out)
    if weighting := series.sample.weighting:
        values = series.sample.values
        out[1] *= weighting.plausibility(values, values - series.unit * out[0])
    return Surprises(*out)


def spikes(scores: np.ndarray, longest: int) -> tuple[np.ndarray, float]:
    """The values that cost less as draws from a wide Cauchy distribution; and that cost at σ = 1.

    A run of more than `longest` like values is left to become a segment.
    """
    far = np.flatnonzero(np.abs(scores) > c.LEAST_OUTLIER)
    if (
        not len(far)
        or np.abs(scores[far]).max() ** 2 < 2 * log(len(scores) / len(far)) + c.ANY_OUTLIER_COST
    ):
        return NO_POINTS, 0.0
    ratios = scores[far[1:]] / scores[far[:-1]]
    alike = (far[1:] == far[:-1] + 1) & (np.minimum(ratios, 1 / ratios) > c.ALIKE)
    runs = np.cumsum(np.append(True, ~alike))
    far = far[np.bincount(runs)[runs] <= longest]
    far = far[np.argsort(-np.abs(scores[far]))][: len(scores) // 4]
    squares, width = scores[far] ** 2, c.OUTLIER_WIDTH**2
    # The i-th has about T / i places to choose from.
    costs = 2 * np.log(len(scores) / np.arange(1, len(far) + 1) * (1 + squares / width))
    costs += log(pi / 2 * width)
    count = int(np.append(c.ANY_OUTLIER_COST, np.cumsum(squares - costs)).argmax())
    return np.sort(far[:count]), float(costs[:count].sum()) + c.ANY_OUTLIER_COST * bool(count)
