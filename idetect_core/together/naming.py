"""Which columns moved at a change.

A column that stays has a standard normal contrast, and one that moves lies near some size. How many
move, and that size, is learnt at each change from all its columns. So a column needs little to be
named where nearly all moved, and much where it would be the only one.
"""

import numpy as np

from idetect_core.jit import kernel
from idetect_core.together import constants as c
from idetect_core.together.panel import Panel, neighbours


@kernel
def _weigh(ratios: np.ndarray, shares: np.ndarray, out: np.ndarray) -> None:
    """The log likelihood of each place's contrasts, for each size and each share that moves."""
    for k in range(ratios.shape[0]):
        for size in range(ratios.shape[1]):
            for n in range(len(shares)):
                total, product = 0.0, 1.0
                for ratio in ratios[k, size]:
                    product *= 1 - shares[n] + shares[n] * ratio
                    if not 1e-100 < product < 1e100:
                        total, product = total + np.log(product), 1.0
                out[k, size, n] = total + np.log(product)


@kernel
def _average(ratios: np.ndarray, shares: np.ndarray, weights: np.ndarray, out: np.ndarray) -> None:
    for k in range(ratios.shape[0]):
        for size in range(ratios.shape[1]):
            for n in range(len(shares)):
                if weights[k, size, n] > 1e-6:
                    for j in range(ratios.shape[2]):
                        moving = shares[n] * ratios[k, size, j]
                        out[k, j] += weights[k, size, n] * moving / (moving + 1 - shares[n])


def likelihood_ratios(gains: np.ndarray) -> np.ndarray:
    """Of moving to staying, for each place, usual size and column."""
    sizes = np.array(c.MOVED_SIZES)[:, None]
    variances, contrasts = (
        1 + (c.MOVED_SCATTER * sizes) ** 2,
        np.sqrt(np.minimum(gains, 900))[:, None],
    )
    near = np.exp((contrasts**2 - (contrasts - sizes) ** 2 / variances) / 2)
    ratios = near * (1 + np.exp(-2 * contrasts * sizes / variances)) / (2 * np.sqrt(variances))
    return (1 - c.ODD_SIZE) * ratios + c.ODD_SIZE * ratios.mean(axis=1, keepdims=True)


def chances(gains: np.ndarray, alike: float) -> np.ndarray:
    """For each place and column, the posterior probability that the column moved.

    Correlated columns stray together, so each `alike` of them count as one in what is learnt.
    """
    ratios, width = likelihood_ratios(gains), gains.shape[1]
    shares = width ** (np.arange(c.MOVED_SHARES) / (c.MOVED_SHARES - 1)) / (width + 1)
    logs, found = np.empty((*ratios.shape[:2], len(shares))), np.zeros(gains.shape)
    _weigh(ratios, shares, logs)
    weights = np.exp((logs - logs.max(axis=(1, 2), keepdims=True)) / alike)
    _average(ratios, shares, weights / weights.sum(axis=(1, 2), keepdims=True), found)
    return found


def thinned(
    panel: Panel, places: np.ndarray, marks: np.ndarray, contrasts: np.ndarray, cuts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The marks and contrasts once each column has dropped those that gain no more than `cuts`.

    Its weakest go first, and so the others get longer segments to be judged on. A place keeps its
    strongest column in any case.
    """
    columns, padded = np.arange(panel.width), np.full((len(places) + 2, panel.width), np.inf)
    sides = neighbours(marks)
    while len(places):
        gains = np.where(marks, panel.gains(contrasts), np.nan)
        weak = (gains <= cuts) & (gains < np.nanmax(gains, axis=1, keepdims=True))
        padded[1:-1] = np.where(weak, gains, np.inf)
        gone = weak & (gains <= padded[sides[0], columns]) & (gains < padded[sides[1], columns])
        if not gone.any():
            break
        sides = neighbours(marks := marks & ~gone)
        contrasts = np.where(marks, panel.contrasts(places, marks, sides), contrasts)
    return marks, contrasts


def moved(panel: Panel, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The marks of the columns that moved, and the contrasts by which they were judged."""
    marks, contrasts = np.ones((len(places), panel.width), bool), panel.contrasts(places)
    while len(places):
        gains = panel.gains(contrasts)
        unlikely = chances(gains, panel.limits.alike) < c.NAMED
        # A size under its standard error may not even have the right sign.
        cuts = np.where(unlikely, gains, 0).max(axis=1, keepdims=True, initial=1.0)
        before, (marks, contrasts) = marks, thinned(panel, places, marks, contrasts, cuts)
        if marks is before:
            break
    return marks, contrasts
