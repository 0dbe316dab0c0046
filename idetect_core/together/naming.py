"""Which columns moved at each change.

A column's *contrast* z is the size of its change in standard errors, and its *gain* is twice the
log likelihood ratio, which is about z². The contrast of a column that stays is standard normal, and
that of one that moves lies near some usual size μ, with either sign:

    z ~ (1 − π) N(0, 1) + π N(±μ, 1 + (SCATTER × μ)²)

The share π of columns that move, and μ, are learnt at each change from all its columns. So a column
needs little to be *named* where nearly all moved, and much where it would be the only one.

A *place* is the number of the table's rows before a change. Arrays have a row for each place and a
column for each column of the table.
"""

import numpy as np

from idetect_core.together.panel import Panel

SHARES = 12
"""This many shares of moving columns are weighed, from one column to all, in equal ratios."""
SIZES = (1.5, 2.2, 3.3, 5.0, 7.5, 12.0, 25.0)
"""The usual contrasts of moving columns that are weighed, from barely visible to beyond doubt."""
SCATTER = 0.25
"""Moving columns scatter around the usual contrast by this share of it, which fills the gaps
between the `SIZES`."""
ODD_SIZE = 0.1
"""This share of moving columns may have any size, so that one large move hides no small ones."""
LARGEST_GAIN = 900.0
"""A larger gain is as certain as this one, and its likelihood ratio would overflow."""
NAMED = 0.9
"""A column is named from this probability on. At 0.8, up to 7% of the names at a faint change
are wrong."""
POSSIBLE = 0.5
"""While changes are sought and dated, a column is free to move from this probability on. If it were
held level at a change that it takes part in, it would seem to change somewhere near by."""
LEAST_GAIN = 1.0
"""A column with a smaller gain is not named: its size is under its standard error, and may not
even have the right sign."""


def chances(gains: np.ndarray, redundancy: float) -> np.ndarray:
    """For each place and column, the posterior probability that the column moved, given its gain.

    Every pair of a share and a usual size has the same prior. Correlated columns stray together,
    so `redundancy` of them count as one in what is learnt about that pair.
    """
    width = gains.shape[1]
    sizes = np.array(SIZES)[:, None]
    shares = np.geomspace(1, width, SHARES)[:, None, None] / (width + 1)
    variances = 1 + (SCATTER * sizes) ** 2
    probabilities = np.empty(gains.shape)
    for change, z in enumerate(np.sqrt(np.minimum(gains, LARGEST_GAIN))):
        # The likelihood ratio of moving either way to staying, by usual size and column.
        same_way = np.exp((z**2 - (z - sizes) ** 2 / variances) / 2)
        ratios = same_way * (1 + np.exp(-2 * z * sizes / variances)) / (2 * np.sqrt(variances))
        # By share, usual size and column, over the density of staying.
        moving = shares * ((1 - ODD_SIZE) * ratios + ODD_SIZE * ratios.mean(axis=0))
        either = moving + 1 - shares
        log_likelihoods = np.log(either).sum(axis=2)
        weights = np.exp((log_likelihoods - log_likelihoods.max()) / redundancy)
        probabilities[change] = np.tensordot(weights / weights.sum(), moving / either)
    return probabilities


def likely_movers(panel: Panel, contrasts: np.ndarray, least: float = NAMED) -> np.ndarray:
    """For each place and column, whether its chance of a move is `least` or more."""
    gains = panel.gains(contrasts)
    return (chances(gains, panel.thresholds.redundancy) >= least) & (gains > LEAST_GAIN)


def _least_among_neighbours(gains: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """Which moves have a smaller gain than the same column's previous move and its next."""
    # The moves are listed column by column, and in time order within each.
    columns, changes = np.nonzero(moved.T)
    own = gains[changes, columns]
    same_column = columns[1:] == columns[:-1]
    before = np.append(np.inf, np.where(same_column, own[:-1], np.inf))
    after = np.append(np.where(same_column, own[1:], np.inf), np.inf)
    least = np.zeros(moved.shape, bool)
    least[changes, columns] = (own <= before) & (own < after)
    return least


def every_column(panel: Panel, places: np.ndarray) -> np.ndarray:
    """For each place and column, True: every column is free to move everywhere."""
    return np.ones((len(places), panel.width), bool)


def possible_movers(panel: Panel, places: np.ndarray) -> np.ndarray:
    """For each place and column, whether its chance of a move is `POSSIBLE` or more."""
    return _movers(panel, places, POSSIBLE)


def named_columns(panel: Panel, places: np.ndarray) -> np.ndarray:
    """For each place and column, whether its chance of a move is `NAMED` or more."""
    return _movers(panel, places, NAMED)


def _movers(panel: Panel, places: np.ndarray, least: float) -> np.ndarray:
    """Which columns moved with at least this probability. Each place keeps its clearest column.

    Every column starts with a move at every place, and drops those that are unlikely. Its weakest
    go first, and never two neighbours at once, so the others get longer segments to be judged on.
    """
    moved = every_column(panel, places)
    while len(places):
        contrasts = panel.contrasts(places, moved)
        gains = np.where(moved, panel.gains(contrasts), -np.inf)
        unlikely = moved & ~likely_movers(panel, contrasts, least)
        unlikely[np.arange(len(places)), gains.argmax(axis=1)] = False
        dropped = unlikely & _least_among_neighbours(np.where(unlikely, gains, np.inf), moved)
        if not dropped.any():
            break
        moved = moved & ~dropped
    return moved
