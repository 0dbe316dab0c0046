"""Where each change lies, and whether its columns agree on that.

A *place* is the number of the table's rows before a change, and T is the number of all its rows. A
*contrast* is a change's size in standard errors. A column's *profile* is its squared contrast as a
function of the place of one change, with its other changes held. Half of it is the log likelihood
of that place, up to a constant. `moved` says for each change and column whether the column moved.
"""

from collections.abc import Iterator
from math import log
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from idetect_core.together.naming import chances
from idetect_core.together.panel import Panel

LEAST_WEIGHT = 0.05
"""A column whose chance of having moved is under this share of the likeliest column's is left out
of the dating. It would add little but time."""
DOUBT = 4.0
"""From this gain of two dates over one, a change is not said to happen at once. Columns that do
move at once reach it in about one change of twenty."""
FITTING_ROUNDS = 5
"""The steps of the EM algorithm that fits two dates. It starts near its end."""
UNNAMED = 2
"""The index of a column's profiles for the changes at which it is not named. The indices 0 and 1
are for its even-numbered and its odd-numbered moves."""


class Profiles(NamedTuple):
    """The profiles of one change, over the places that it can take."""

    places: np.ndarray
    """Consecutive. They reach to the nearest other change of any column that moved."""
    combined: np.ndarray
    """The weighted sum of the columns' profiles."""
    of_clear_movers: np.ndarray
    """A row for each column that moved so clearly that it can date the change by itself: its
    squared contrast is over 2 log T. A fainter profile has peaks anywhere by chance."""

    @property
    def best(self) -> int:
        """The most probable place."""
        return int(self.places[self.combined.argmax()])

    @property
    def posterior(self) -> np.ndarray:
        """The probability of each place, under a flat prior."""
        return np.asarray(softmax(self.combined / 2))

    def place_cost(self, length: int) -> float:
        """−2 log of the prior of a place that is this sharp, in a table of `length` rows.

        It is 2 log T for one of T rows, less what a vague place saves because many rows would do:
        2 log(T p), where p is the posterior probability of the best place.
        """
        return 2 * log(length * self.posterior.max())


class TwoDates(NamedTuple):
    """The best fit in which each column of a change moves at one of two places."""

    early: int
    late: int
    """The two places. They are equal if fewer than two columns can date the change."""
    gain: float
    """Twice the log likelihood ratio against one place for all, less 2 log(m / 2) for m columns,
    since more columns offer more ways to divide them."""


def _weights(panel: Panel, places: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """How much each column's profile counts towards the place of each change.

    A column counts by its chance of having moved. Columns that share their noise repeat each
    other, so all weights are divided by the variance of the combined contrast.
    """
    contrasts = panel.contrasts(places, moved)
    weights = chances(panel.gains(contrasts), panel.thresholds.redundancy)
    weights /= weights.max(axis=1, keepdims=True)
    directions = weights * contrasts
    variances = ((directions @ panel.thresholds.fluctuations.T) ** 2).mean(axis=1)
    if_independent = np.maximum((directions**2).sum(axis=1), np.finfo(float).eps)
    inflation = np.maximum(variances / if_independent, 1)
    return np.where(weights > LEAST_WEIGHT, weights, 0.0) / inflation[:, None]


def _reach(panel: Panel, places: np.ndarray, moved: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and last place open to each change, between its columns' other changes."""
    # By change and column: the place of the column's latest move so far, and of its next.
    latest = np.maximum.accumulate(np.where(moved, places[:, None], 0))
    soonest = np.minimum.accumulate(np.where(moved, places[:, None], panel.length)[::-1])[::-1]
    previous = np.vstack((np.zeros(panel.width, np.int64), latest[:-1]))
    following = np.vstack((soonest[1:], np.full(panel.width, panel.length)))
    first = np.where(moved, previous, 0).max(axis=1) + panel.shortest
    last = np.where(moved, following, panel.length).min(axis=1) - panel.shortest
    return np.minimum(first, places), np.maximum(last, places)


def profiles(panel: Panel, places: np.ndarray, moved: np.ndarray) -> Iterator[Profiles]:
    """The profiles of each change in turn.

    One pass of a column's Kalman filter holds every other one of its changes, and gives the
    profiles of those in between. So two passes give the profiles of all its changes, and a third
    those at places where it is not named.
    """
    if not len(places):
        return
    weights = _weights(panel, places, moved)
    passes = np.zeros((UNNAMED + 1, panel.width, panel.length))
    for column, model in enumerate(panel.models):
        splits = model.splits_at(places)[moved[:, column]]
        for parity in range(min(len(splits), 2)):
            held = splits[1 - parity :: 2]
            passes[parity, column] = model.profile(held, lifted=splits[parity::2])
        if np.any(weights[~moved[:, column], column]):
            passes[UNNAMED, column] = model.profile(splits)
    which_pass = np.where(moved, (moved.cumsum(axis=0) - 1) % 2, UNNAMED)
    for change, (first, last) in enumerate(zip(*_reach(panel, places, moved), strict=True)):
        columns = np.flatnonzero(moved[change] | (weights[change] > 0))
        own = passes[which_pass[change, columns], columns, first : last + 1]
        combined = weights[change, columns] @ own
        clear = moved[change, columns] & (own[:, places[change] - first] > 2 * log(panel.length))
        yield Profiles(np.arange(first, last + 1), combined, own[clear])


def two_dates(change: Profiles) -> TwoDates:
    """Fit by EM a mixture in which a share π of the columns move early, and the rest late.

    With L a column's likelihood of a place, it maximises Σ log(π L(early) + (1 − π) L(late)). The
    start sorts the columns by their own best places, and cuts that order where it gains most.
    """
    log_likelihoods = change.of_clear_movers / 2
    count = len(log_likelihoods)
    if count <= 1:
        return TwoDates(change.best, change.best, 0.0)
    log_likelihoods = log_likelihoods[np.argsort(log_likelihoods.argmax(axis=1), kind="stable")]
    total = log_likelihoods.sum(axis=0)
    leading = log_likelihoods.cumsum(axis=0)[:-1]
    cut = np.argmax(leading.max(axis=1) + (total - leading).max(axis=1))
    is_early = (np.arange(count) <= cut).astype(float)
    for _ in range(FITTING_ROUNDS):
        early = np.argmax(is_early @ log_likelihoods)
        late = np.argmax((1 - is_early) @ log_likelihoods)
        share = np.clip(is_early.mean(), 1 / count, 1 - 1 / count)
        if_early = log(share) + log_likelihoods[:, early]
        either = np.logaddexp(if_early, log(1 - share) + log_likelihoods[:, late])
        is_early = np.exp(if_early - either)
    first, second = sorted(change.places[[early, late]].tolist())
    log_ratio = float(either.sum() - total.max())
    return TwoDates(first, second, 2 * (log_ratio - log(count / 2)))


def own_dates(change: Profiles) -> np.ndarray:
    """The places between which the columns moved, if they disagree; otherwise an empty array.

    They are the two dates of the best mixture, and the best place of any column that fits neither.
    Among m columns, one fits neither if it loses more than DOUBT + 2 log m at the better date.
    """
    dates = two_dates(change)
    if dates.gain < DOUBT:
        return change.places[:0]
    both = np.array([dates.early, dates.late])
    own = change.of_clear_movers
    losses = own.max(axis=1) - own[:, both - change.places[0]].max(axis=1)
    strays = losses > DOUBT + 2 * log(len(losses))
    return np.union1d(both, change.places[own[strays].argmax(axis=1)])


def interval(change: Profiles, level: float) -> tuple[int, int]:
    """The first and last place of the central interval that has the probability `level`.

    If the columns disagree on the date, it is widened to hold all their dates.
    """
    tails = (1 - level) / 2, (1 + level) / 2
    central = np.searchsorted(change.posterior.cumsum(), tails).clip(max=len(change.places) - 1)
    held = np.append(change.places[central], own_dates(change))
    return int(held.min()), int(held.max())
