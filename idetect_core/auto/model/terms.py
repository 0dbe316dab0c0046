"""What the regression holds besides the cycles: controls, yearly dates, groups, a new pattern."""

from math import log
from typing import NamedTuple

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.cycles import cycle_values, waves
from idetect_core.auto.model.description import Cycle, NuisanceTerms, Term
from idetect_core.data.calendar import DATES


class Covariates(NamedTuple):
    """What is known of some rows, apart from their values."""

    rows: np.ndarray
    clock: np.ndarray
    dates: np.ndarray
    """Days of a leap year, from 0; −1 without dates."""
    controls: np.ndarray
    """Standardised, by row and control: first as they are, and then as logarithms."""

    def at(self, rows: np.ndarray) -> "Covariates":
        return Covariates(*(part[rows] for part in self))


def columns(term: Term, known: Covariates, logged: bool) -> np.ndarray:
    """A term's columns of the regression."""
    if term.kind == "controls":
        return known.controls[:, :, int(logged)]
    if term.kind == "pattern":
        period, grain, start = term.where
        later = known.clock[:, None] >= start
        return later * waves(period, grain, len(term.coefficients) // 2, known.clock)
    if term.kind == "dates":
        first, days = term.where
        return 1.0 * ((known.dates - first) % DATES < days)[:, None]
    return 1.0 * np.isin(known.rows, np.array(term.where, np.int64))[:, None]


def term_values(term: Term, known: Covariates, logged: bool) -> np.ndarray:
    return columns(term, known, logged) @ term.coefficients


def regression_values(nuisance: NuisanceTerms, known: Covariates) -> np.ndarray:
    """All that the cycles and the other terms add; as logarithms unless the scale is raw."""
    total = np.full(len(known.rows), -nuisance.centre)
    if nuisance.cycles:
        total += cycle_values(nuisance.cycles, known.clock)
    for term in nuisance.terms:
        total += term_values(term, known, nuisance.scale != "raw")
    return total


def patterns(
    nuisance: NuisanceTerms, term: Term, known: Covariates
) -> tuple[np.ndarray, np.ndarray]:
    """The cycle that a term changes, at every row: as it was, and as it became."""
    period, grain, _ = term.where
    own = [each for each in nuisance.cycles if each.period == period]
    before = cycle_values(own, known.clock) if own else np.zeros(len(known.rows))
    return before, before + cycle_values([Cycle("", period, grain, term.coefficients)], known.clock)


def term_cost(term: Term, length: int) -> float:
    """BIC's for the coefficients, and what it takes to say which rows the term holds for."""
    cost = len(term.coefficients) * log(length)
    if term.kind == "group":
        sizes = np.array((len(term.where), length - len(term.where)))
        return cost + float(2 * sizes @ np.log(length / np.maximum(sizes, 1))) + log(length)
    choices = {"controls": 1, "pattern": length, "dates": DATES * c.MOST_DATES}[term.kind]
    return cost + 2 * log(choices)
