"""Which columns moved at a change.

A column that stays has a standard normal contrast, and one that moves lies near some size. How many
move, and that size, is learnt at each change from all its columns. So a column needs little to be
named where nearly all moved, and much where it would be the only one.
"""

import numpy as np

from idetect_core.together.panel import Panel

SHARES = 12
"""So many shares of moving columns are weighed, from one column to all, in equal ratios."""
SIZES, SCATTER = (1.5, 2.2, 3.3, 5.0, 7.5, 12.0, 25.0), 0.25
"""The usual contrasts of the columns that move, from just visible in a crowd to beyond doubt; and
their scatter as a share of that, which fills the gaps of the grid."""
ODD_SIZE = 0.1
"""This share of them may move by any size, so that one large move does not hide small ones."""
NAMED = 0.8
"""A column is named from this probability on. At 0.5 a bystander is named at one change in 20."""


def chances(gains: np.ndarray, alike: float) -> np.ndarray:
    """For each place and column, the posterior probability that the column moved.

    Correlated columns stray together, so each `alike` of them count as one in what is learnt.
    """
    width, sizes, found = gains.shape[1], np.array(SIZES)[:, None], np.empty(gains.shape)
    shares = np.geomspace(1, width, SHARES)[:, None, None] / (width + 1)
    variances = 1 + (SCATTER * sizes) ** 2
    for k, z in enumerate(np.sqrt(np.minimum(gains, 900))):
        # The likelihood ratio of moving either way to staying, by usual size and column.
        near = np.exp((z**2 - (z - sizes) ** 2 / variances) / 2)
        ratios = near * (1 + np.exp(-2 * z * sizes / variances)) / (2 * np.sqrt(variances))
        moving = shares * ((1 - ODD_SIZE) * ratios + ODD_SIZE * ratios.mean(axis=0))
        either = moving + 1 - shares
        logs = np.log(either).sum(axis=2)
        weights = np.exp((logs - logs.max()) / alike)
        found[k] = np.tensordot(weights / weights.sum(), moving / either)
    return found


def neighbours(marks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each place and column, the numbers of the marked edges before and after it."""
    count, ends = len(marks), np.ones((1, marks.shape[1]), bool)
    marked, numbers = np.vstack((ends, marks, ends)), np.arange(count + 2)[:, None]
    before = np.maximum.accumulate(np.where(marked, numbers, 0))
    after = np.minimum.accumulate(np.where(marked, numbers, count + 1)[::-1])[::-1]
    return before[:-2], after[2:]


def thinned(
    panel: Panel, places: np.ndarray, marks: np.ndarray, contrasts: np.ndarray, cuts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The marks and contrasts once each column has dropped those that gain no more than `cuts`.

    Its weakest go first, and so the others get longer segments to be judged on. A place keeps its
    strongest column in any case.
    """
    columns, padded = np.arange(panel.width), np.full((len(places) + 2, panel.width), np.inf)
    while len(places):
        gains = np.where(marks, panel.gains(contrasts), np.nan)
        weak = (gains <= cuts) & (gains < np.nanmax(gains, axis=1, keepdims=True))
        sides = neighbours(marks)
        padded[1:-1] = np.where(weak, gains, np.inf)
        gone = weak & (gains <= padded[sides[0], columns]) & (gains < padded[sides[1], columns])
        if not gone.any():
            break
        marks = marks & ~gone
        contrasts = np.where(marks, panel.contrasts(places, marks), contrasts)
    return marks, contrasts


def moved(panel: Panel, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The marks of the columns that moved, and the contrasts by which they were judged."""
    marks, contrasts = np.ones((len(places), panel.width), bool), panel.contrasts(places)
    while len(places):
        gains = panel.gains(contrasts)
        unlikely = chances(gains, panel.thresholds.alike) < NAMED
        # A size under its standard error may not even have the right sign.
        cuts = np.where(unlikely, gains, 0).max(axis=1, keepdims=True, initial=1.0)
        before, (marks, contrasts) = marks, thinned(panel, places, marks, contrasts, cuts)
        if marks is before:
            break
    return marks, contrasts
