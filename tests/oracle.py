"""Slow and direct versions of what the package computes quickly, for the tests to compare with.

First comes the method as the paper states it, in its notation: rows count from 1, an interval runs
from s to e inclusive, and a split at b has row b as the last on its left. Then come least squares
and the default's state-space model, both with explicit matrices.
"""

import numpy as np


def cusum(x, s, e, b):
    """The paper's contrast for a change of level."""
    n = e - s + 1
    left, right = x[s - 1 : b].sum(), x[b:e].sum()
    return abs(
        np.sqrt((e - b) / (n * (b - s + 1))) * left - np.sqrt((b - s + 1) / (n * (e - b))) * right
    )


def phi_contrast(x, s, e, b):
    """The paper's contrast for a bend in a continuous line."""
    if b == s:
        return 0.0
    n, t = e - s + 1, np.arange(s, e + 1)
    alpha = np.sqrt(6 / (n * (n**2 - 1) * (1 + (e - b + 1) * (b - s + 1) + (e - b) * (b - s))))
    beta = np.sqrt((e - b + 1) * (e - b) / ((b - s + 1) * (b - s)))
    rising = alpha * beta * ((e + 2 * b - 3 * s + 2) * t - (b * e + b * s - 2 * s**2 + 2 * s))
    falling = -alpha / beta * ((3 * e - 2 * b - s + 2) * t - (2 * e**2 + 2 * e - b * e - b * s))
    return abs(x[s - 1 : e] @ np.where(t <= b, rising, falling))


CONTRASTS = {"constant": cusum, "linear": phi_contrast}


def scan(x, contrast, step, zeta, restart_at_detection):
    """The detections, and the intervals examined. `contrast(x, s, e, b)` scores a split."""
    length, s, e = len(x), 1, len(x)
    found, examined, taken = [], [], {"right": 0, "left": 0}
    while e > s:
        ends = [c for c in range(step, length, step) if s < c < e] + [e]
        starts = [c for c in range(length - step + 1, 1, -step) if s < c < e] + [s]
        open_sides = [
            side for side, grid in (("right", ends), ("left", starts)) if taken[side] < len(grid)
        ]
        if not open_sides:
            break
        side = min(open_sides, key=taken.get)
        low, high = (s, ends[taken[side]]) if side == "right" else (starts[taken[side]], e)
        examined.append((low, high))
        taken[side] += 1
        values = [contrast(x, low, high, b) for b in range(low, high)]
        if max(values) > zeta:
            b = low + int(np.argmax(values))
            found.append(b)
            taken[side] = 0
            if side == "right":
                s = b + 1 if restart_at_detection else high
            else:
                e = b if restart_at_detection else low
    return sorted(found), examined


def part_4(x, contrast, candidates):
    """The candidates by importance: the reverse of the order in which the weakest is removed."""
    left, removed = list(candidates), []
    while left:
        edges = [1, *left, len(x)]
        scores = [contrast(x, edges[j], edges[j + 2], edges[j + 1]) for j in range(len(left))]
        removed.append(left.pop(int(np.argmin(scores))))
    return removed[::-1]


def least_squares(x, t, points, model, kinds=None):
    """The fitted values, from an explicit design matrix."""
    u = (t - t.mean()) / np.ptp(t)
    if model == "mixed":
        columns = [u**0, u]
        for r, kind in zip(
            points, ["slope"] * len(points) if kinds is None else kinds, strict=True
        ):
            if kind != "slope":
                columns.append(u >= u[r])
            if kind != "level":
                columns.append(np.maximum(u - u[r - 1], 0))
    elif model == "linear":
        columns = [u**0, u, *(np.maximum(u - u[r - 1], 0) for r in points)]
    else:
        terms = {"constant": 1, "linear-jump": 2, "quadratic": 3}[model]
        segment = np.searchsorted(points, np.arange(len(x)), side="right")
        columns = [
            (segment == j) * (u - u[segment == j].mean()) ** power
            for j in range(len(points) + 1)
            for power in range(terms)
        ]
    design = np.column_stack(columns)
    return design @ np.linalg.lstsq(design, x, rcond=None)[0]


def rss(x, t, points, model):
    """The residual sum of squares of the fit with changes at these points."""
    return float(np.sum((x - least_squares(x, t, points, model)) ** 2))


def shock_shapes(times, row):
    """The columns of a jump at a 0-based row, and of a bend at the row before it."""
    return np.column_stack((times >= times[row], np.maximum(times - times[row - 1], 0)))


def moments(observed, shock_ids, shocks, start, noise):
    """The mean and covariance of the values under the default's model, as dense matrices.

    The arguments are those of the Kalman filter. The first level and slope, the drift and the sizes
    of the changes are all integrated out.
    """
    times = observed.times
    scales = observed.relative_variances
    phi, innovation, walk, slope_drift = noise
    lags = np.maximum(np.diff(times, prepend=-np.inf), 1)
    steps = np.cumsum(np.r_[0, lags[1:]])
    # AR(1) noise as a sum of its innovations, of which the first has the stationary variance.
    memory = np.tril(phi ** np.abs(steps[:, None] - steps))
    covariance = memory * innovation * scales * (1 - phi ** (2 * lags)) / (1 - phi**2) @ memory.T
    _, _, level_variance, _, slope_variance = start
    covariance += level_variance + slope_variance * np.outer(times - times[0], times - times[0])
    mean = np.zeros(len(times))
    for row in range(1, len(times)):
        shapes = shock_shapes(times, row)
        jump_mean, jump_variance, bend_mean, bend_variance = shocks[shock_ids[row], :4]
        mean += shapes @ (jump_mean, bend_mean)
        drifts = np.array([walk, slope_drift]) * scales[row] * lags[row]
        variances = drifts + np.array([jump_variance, bend_variance])
        variances[0] += observed.known_jumps[row] if len(observed.known_jumps) else 0
        covariance += shapes * variances @ shapes.T
    return mean, covariance


def deviance(errors, covariance):
    """−2 log density of a normal vector, less its length times log 2π."""
    return errors @ np.linalg.solve(covariance, errors) + np.linalg.slogdet(covariance)[1]


def regression(columns, x, covariance=None):
    """Coefficients and their covariance by generalised least squares, with σ from the errors."""
    design = np.column_stack(columns).astype(float)
    if covariance is not None:
        root = np.linalg.cholesky(covariance)
        design, x = np.linalg.solve(root, design), np.linalg.solve(root, x)
    coefficients, (squares,), *_ = np.linalg.lstsq(design, x, rcond=None)
    return coefficients, squares / (len(x) - len(columns)) * np.linalg.inv(design.T @ design)
