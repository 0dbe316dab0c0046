"""The regressors other than cycles, with their values and their costs.

There are four kinds of term: the user's *controls*; a run of *dates* with an effect in every year;
the upper of two *groups* into which the values fall; and a new *pattern* that is added to a cycle
from some time on. A *cost* is added to a fit's score, which is −2 log of its probability.
"""

from math import log
from typing import NamedTuple

import numpy as np

from idetect_core.auto.model import constants
from idetect_core.auto.model.cycles import cycle_values, waves
from idetect_core.auto.model.description import Cycle, NuisanceTerms, Term
from idetect_core.data.calendar import DATES


class Covariates(NamedTuple):
    """What is known of some rows apart from their values. The regressors are built from it."""

    rows: np.ndarray
    """The rows' positions in the whole sample."""
    clock: np.ndarray
    """Their times on the clock that cycles follow, in typical time steps."""
    dates: np.ndarray
    """Their days in a leap year, counted from 0; −1 if the rows have no dates."""
    controls: np.ndarray
    """The standardised controls, of shape (rows, controls, 2). The last index is 0 for a control as
    it is, and 1 for its logarithm."""

    def at(self, rows: np.ndarray) -> "Covariates":
        """The covariates of some of these rows."""
        return Covariates(*(column[rows] for column in self))


def columns(term: Term, covariates: Covariates, logged: bool) -> np.ndarray:
    """A term's design matrix, with a row for each row of the covariates.

    `logged` says whether the regression is for the logarithm of the series. Controls are then
    logged too.
    """
    if term.kind == "controls":
        return covariates.controls[:, :, int(logged)]
    if term.kind == "pattern":
        period, grain, start = term.pattern_change
        harmonics = len(term.coefficients) // 2
        has_begun = covariates.clock[:, None] >= start
        return np.where(has_begun, waves(period, grain, harmonics, covariates.clock), 0.0)
    if term.kind == "dates":
        first_date, days = term.date_run
        applies = (covariates.dates - first_date) % DATES < days
    else:
        applies = np.isin(covariates.rows, term.upper_rows)
    return applies.astype(float)[:, None]


def term_values(term: Term, covariates: Covariates, logged: bool) -> np.ndarray:
    """What a fitted term adds to each row; to its logarithm if `logged`."""
    return columns(term, covariates, logged) @ term.coefficients


def regression_values(nuisance: NuisanceTerms, covariates: Covariates) -> np.ndarray:
    """What all the cycles and terms add to each row; to its logarithm unless the scale is raw."""
    total = np.full(len(covariates.rows), -nuisance.centre)
    if nuisance.cycles:
        total += cycle_values(nuisance.cycles, covariates.clock)
    for term in nuisance.terms:
        total += term_values(term, covariates, logged=nuisance.scale != "raw")
    return total


def patterns(
    nuisance: NuisanceTerms, term: Term, covariates: Covariates
) -> tuple[np.ndarray, np.ndarray]:
    """For a term of the kind "pattern": the old and the new pattern of the cycle that it alters.

    Both are given at every row, whether it lies before or after the change.
    """
    period, grain, _ = term.pattern_change
    altered = [cycle for cycle in nuisance.cycles if cycle.period == period]
    old = cycle_values(altered, covariates.clock) if altered else np.zeros(len(covariates.rows))
    added = cycle_values([Cycle("", period, grain, term.coefficients)], covariates.clock)
    return old, old + added


def term_cost(term: Term, length: int) -> float:
    """What a term adds to the score of a series of T = `length` values.

    It is BIC's log T for each coefficient, plus −2 log of the prior of the rows that it holds for.
    """
    cost = len(term.coefficients) * log(length)
    if term.kind == "group":
        # Each row falls into a group by lot, and the share of the groups is one more parameter.
        upper_count = len(term.upper_rows)
        sizes = np.array((upper_count, length - upper_count))
        return cost + float(2 * sizes @ np.log(length / np.maximum(sizes, 1))) + log(length)
    # A pattern may start at any row. A run of dates has a first date and a length.
    choices = {"controls": 1, "pattern": length, "dates": DATES * constants.MOST_DATES}
    return cost + 2 * log(choices[term.kind])
