"""Noise that is not of one size: spikes, heavy tails and stretches that vary more than others."""

from dataclasses import replace
from math import sqrt
from statistics import NormalDist

import numpy as np

from idetect_core.jit import kernel, rows, summing
from idetect_core.paper.problem import NOTHING, Problem

CLIP = 2.0
"""Huber's constant: under Gaussian noise, clipping here loses 1% of the efficiency."""
RARE = 0.005
"""The share of Gaussian series in which a value counts as an outlier."""
MILD = 1.5
"""A spike up to this multiple of its limit may be noise, or a change, and no outlier."""


def gaussian_limit(length: int, probability: float) -> float:
    """The size that the largest of `length` standard normal values passes with `probability`."""
    return -NormalDist().inv_cdf(probability / (2 * length))


def _blocks(differences: np.ndarray) -> tuple[np.ndarray, int]:
    """Sizes of the differences in up to 40 rows, each with its smallest 85% first; their number."""
    size = min(max(32, len(differences) // 40), len(differences))
    count, kept = len(differences) // size, int(0.85 * size)
    blocks = np.abs(differences[: count * size]).reshape(count, size)
    blocks.partition(kept)
    return blocks, kept


def spread_varies(differences: np.ndarray, resolution: float) -> bool:
    """Whether some stretch of the series is clearly noisier than others."""
    blocks, kept = _blocks(differences)
    levels, quiet = blocks[:, :kept].sum(axis=1) / kept, len(blocks) // 8
    levels.partition(quiet)
    # The logarithm of a level has a standard error of about 1.1 / √size.
    margin = 1.1 * np.exp(7 / np.sqrt(blocks.shape[1]))
    return bool(levels.max() > max(margin * levels[quiet], resolution))


def noise_levels(
    problem: Problem, differences: np.ndarray, local: bool
) -> tuple[float, np.ndarray]:
    """The typical noise level and, if `local`, each value's level as a multiple of it, at least 1.

    Levels are root mean squares with wild values capped. Unlike the MAD they hold for skewed and
    whole-number noise.
    """
    blocks, kept = _blocks(differences)
    caps = np.maximum(3 * blocks[:, kept], 3 * problem.sigma)[:, None]
    levels = np.sqrt(np.mean(np.minimum(blocks, caps) ** 2, axis=1))
    sigma = max(float(np.sqrt(np.mean(levels**2))), problem.data.resolution)
    if not local:
        return sigma, NOTHING
    # A noisy stretch begins and ends inside a block, so a block answers for its neighbours too.
    padded = np.pad(levels, 1)
    ratios = np.max([padded[:-2], levels, padded[2:]], axis=0).clip(sigma) / sigma
    return sigma, ratios[np.minimum(np.arange(problem.length) // blocks.shape[1], len(levels) - 1)]


@kernel
def _despike(arrays: np.ndarray, sigma: float, weights: np.ndarray, pilot: np.ndarray) -> float:
    """Write the running median of five to `pilot`; return the largest excess over it, in σ."""
    values, out, length, largest = rows(arrays, 0.0), rows(pilot, 0.0), len(arrays), 0.0
    for j in range(length - 4):
        a, b, c, d, e = values[j], values[j + 1], values[j + 2], values[j + 3], values[j + 4]
        low, high = max(min(a, b), min(d, e)), min(max(a, b), max(d, e))
        out[j + 2] = max(min(low, high), min(max(low, high), c))
    out[0] = out[1] = out[2]
    out[length - 1] = out[length - 2] = out[length - 3]
    for i in range(length):
        scale = sigma / np.sqrt(weights[i]) if len(weights) else sigma
        if abs(values[i] - out[i]) > CLIP * scale:
            excess = (values[i] - out[i]) / scale
            # The top of a steep ramp stands above its running median without being a spike.
            for side in (-1, 1):
                if 0 <= i + 3 * side < length:
                    near = (values[i + side] - values[i + 2 * side]) / scale
                    far = (values[i + 2 * side] - values[i + 3 * side]) / scale
                    slope = min(near, far) if excess > 0 else min(-near, -far)
                    if slope > 1 and abs(excess) < 3 * slope + 2 * CLIP:
                        out[i] = values[i]
            largest = max(largest, abs(values[i] - out[i]) / scale)
    return largest


def running_median(
    values: np.ndarray, sigma: float, weights: np.ndarray
) -> tuple[np.ndarray, float]:
    """A pilot fit that follows steps and ignores spikes, and the largest spike in σ."""
    if len(values) < 8:
        return values, 0.0
    pilot = np.empty(len(values))
    return pilot, _despike(np.ascontiguousarray(values), sigma, weights, pilot)


def spike_limit(length: int) -> float:
    """The largest spike that Gaussian noise explains."""
    return 1.15 * gaussian_limit(length, 0.05)


def is_mild(spike: float, limit: float, length: int) -> bool:
    """Whether a plain fit may settle the spike. On a short series it would bend to hide one."""
    return spike <= limit * (MILD if length >= 200 else 1.0)


def explains_spikes(
    spikes: np.ndarray, residuals: np.ndarray, edges: np.ndarray, limit: float
) -> bool:
    """Whether a fit leaves no error over `limit`, and sets no spike apart in a brief segment."""
    if np.abs(residuals).max() > limit:
        return False
    for j in np.nonzero(edges[1:] - edges[:-1] <= 4)[0]:
        if np.abs(spikes[edges[j] : edges[j + 1]]).max() > limit:
            return False
    return True


def clipped(problem: Problem, centre: np.ndarray, levels: float = CLIP) -> Problem:
    """The problem with every value pulled to within so many noise levels of `centre`."""
    reach = levels * problem.sigma * (problem.weights**-0.5 if len(problem.weights) else 1.0)
    data = replace(
        problem.data, values=np.clip(problem.data.values, centre - reach, centre + reach)
    )
    return replace(problem, data=data, known_sigma=problem.sigma)


@summing
def _moments(values: np.ndarray) -> tuple[float, float]:
    second = fourth = 0.0
    for i in range(len(values)):
        square = values[i] * values[i]
        second, fourth = second + square, fourth + square * square
    return second, fourth


def heavy_tailed(residuals: np.ndarray) -> bool:
    """Whether the kurtosis is beyond Gaussian noise's, both surely and by enough to matter."""
    length, (second, fourth) = len(residuals), _moments(residuals)
    return second > 1e-140 and length * fourth / second**2 - 3 > max(3.5 * sqrt(24 / length), 0.5)
