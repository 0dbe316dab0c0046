"""The few numbers by which the fits of one problem are judged, in a form that kernels can take."""

from math import log, sqrt
from typing import NamedTuple


class Terms(NamedTuple):
    length: int
    coefficients: int
    per_change: int
    """The parameters that one change adds."""
    spent: int
    """Parameters that were estimated before, to remove a cycle."""
    least_variance: float


def universal(length: int) -> float:
    """√(2 log T), which the threshold constant and σ multiply."""
    return sqrt(2 * log(length))


def least_variance(sigma: float, weighted: bool) -> float:
    """No fit may claim less noise than this, or criteria would run to −∞ with the RSS.

    Weights bring the noisier stretches down to σ, so there σ is the level to hold.
    """
    return sigma**2 if weighted else sigma**2 / 4


def penalty(terms: Terms) -> float:
    """What sSIC charges for one change, in units of the noise variance."""
    return terms.per_change * log(terms.length) ** 1.01


def parameters(terms: Terms, count: int) -> int:
    """How many numbers a fit with `count` change-points estimates."""
    return terms.coefficients + terms.per_change * count


def implied_variance(terms: Terms, rss: float, count: int) -> float:
    """The noise variance that a fit implies, allowing for what it estimated."""
    freedom = max(terms.length - terms.spent - parameters(terms, count), 1)
    return max(rss / freedom, terms.least_variance)
