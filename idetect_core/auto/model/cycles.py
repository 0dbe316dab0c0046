"""Cycles: sums of harmonics, fitted by generalised least squares with the changes and the noise.

The Kalman filter is linear in the values. Run over a regressor with the same Kalman gains, it
*whitens* that regressor: it takes out what the trend, the changes and the noise could explain.
Ordinary least squares on the whitened columns is then generalised least squares on the originals.

A *wave* is one regressor: the cosine or the sine of one harmonic. Times and periods are in typical
time steps. A cycle's *grain* is how long it stays constant, or 0 if it changes smoothly. A fit's
*score* is −2 log of its likelihood times its prior. A *cost* adds to it, and a *gain* lowers it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from idetect_core.auto.model import constants
from idetect_core.auto.model.description import Cycle
from idetect_core.auto.model.kalman import (
    Belief,
    FilterInput,
    FilterModel,
    Variances,
    forward,
    row_after,
    shock_of,
)
from idetect_core.auto.model.numerics import TIME_ROUNDING
from idetect_core.data.calendar import Calendar
from idetect_core.jit import inlined, kernel

LEAST_YEARS = 2
"""The fewest years for a yearly cycle. Most dated series have one, so seeing it twice is enough."""

SHORTEST_PERIOD = 2.0
"""The shortest period that evenly spaced values can show, in time steps."""

CYCLE_COST = 5.0
"""The cost of a cycle that the calendar suggests. With the costs of its first harmonic, it must
then gain about 14, which is χ²(2) at 0.1%."""

HARMONIC_COST = 2.0
"""The cost of each harmonic, beyond the Occam factor of its two coefficients."""

FEW_PERIODS_COST = 45.0
"""A calendar's cycle that is seen n times costs a further FEW_PERIODS_COST / n. A few slow swings
repeat by chance more often than the fitted noise says."""

DAILY_HARMONICS = 24
"""The most harmonics of a daily cycle. A working day has sharp edges, which need many."""

VALUES_PER_HARMONIC = 6
"""The fewest values for each harmonic: three for each of its coefficients."""

LEAST_FREEDOM_SHARE = 0.25
"""The degrees of freedom for the noise's variance are at least this share of the values."""

SPAN_MARGIN = 2
"""The time steps that are added to the span of the times when periods are counted, so that a series
a step short of a whole number of periods still has that number."""

GRAIN_ROUNDING = 1e-9
"""The rounding error, in grains, that is allowed for when a time is put into its grain."""

CHUNK_ROWS = 512
"""The number of rows that are whitened at a time, so that a long series needs little memory."""

RELATIVE_RIDGE = 1e-10
"""The ridge that is added to a sum of squares, as a share of the largest of its sort."""

ABSOLUTE_RIDGE = 1e-6
"""The further ridge that is added to each, in units of the noise's variance."""


class Offer(NamedTuple):
    """A cycle that a fit may take or leave."""

    cycle: Cycle
    """Its name, period and grain. It has no coefficients yet."""
    harmonics: int
    """The most harmonics that it may have."""
    cost: float
    """What it adds to the score if it is taken, beyond the costs of its harmonics."""
    forced: bool
    """Whether it is taken whatever it gains. That is for a cycle that the user asked for, or that
    was found in the spectrum: a drift that has been following it would hide its gain."""


def offer(
    cycle: Cycle,
    cost: float,
    length: int,
    most: int = constants.MOST_HARMONICS,
    forced: bool = False,
) -> Offer:
    """An offer of a cycle for a series of `length` values, with at most `most` harmonics.

    It has no more than the time steps or the grain can resolve, or than the values can carry.
    """
    resolved = int(cycle.period / max(cycle.grain, 1.0) / 2 + TIME_ROUNDING)
    carried = max(length // VALUES_PER_HARMONIC, 1)
    return Offer(cycle, min(resolved, most, carried), cost, forced)


def time_covered(calendar: Calendar) -> float:
    """The length of a series in time steps, for counting how many periods of a cycle it covers."""
    return float(np.ptp(calendar.clock) + SPAN_MARGIN)


def calendar_offers(calendar: Calendar, length: int) -> tuple[Offer, ...]:
    """Offers of the daily, weekly and yearly cycles that `length` values cover often enough."""
    offers = []
    for season in calendar.seasons:
        periods = time_covered(calendar) / season.period
        least = LEAST_YEARS if season.name == "yearly" else constants.LEAST_PERIODS
        if season.period > SHORTEST_PERIOD - TIME_ROUNDING and periods >= least:
            most = DAILY_HARMONICS if season.name == "daily" else constants.MOST_HARMONICS
            cost = CYCLE_COST + FEW_PERIODS_COST / periods
            offers.append(offer(Cycle(*season), cost, length, most))
    return tuple(offers)


# The waves


def _cycle_table(cycles: Sequence[Cycle], harmonics: Sequence[int]) -> np.ndarray:
    """Cycles as compiled code takes them: a row (period, grain, number of harmonics) for each."""
    rows = [(each.period, each.grain, count) for each, count in zip(cycles, harmonics, strict=True)]
    return np.array(rows, float).reshape(-1, 3)


@inlined
def _fill_waves(cycle_table: np.ndarray, time: float, multiplier: float, out: np.ndarray) -> None:
    """Write to `out` the cosine and the sine of each harmonic of each cycle at one time, times the
    `multiplier`. `cycle_table` has a row (period, grain, number of harmonics) for each cycle."""
    column = 0
    for j in range(len(cycle_table)):
        period = cycle_table[j, 0]
        grain = cycle_table[j, 1]
        turns = (np.floor(time / grain + GRAIN_ROUNDING) * grain if grain else time) / period
        angle = 2 * np.pi * (turns - np.floor(turns))
        cos = np.cos(angle)
        sin = np.sin(angle)
        # Each harmonic is the last one, as a point (x, y), rotated by the angle.
        x = multiplier
        y = 0.0
        for _ in range(int(cycle_table[j, 2])):
            x, y = x * cos - y * sin, x * sin + y * cos
            out[column] = x
            out[column + 1] = y
            column += 2


def waves(period: float, grain: float, harmonics: int, clock: np.ndarray) -> np.ndarray:
    """The design matrix of one cycle: a row for each time of `clock`, and as columns the cosine and
    the sine of each harmonic in turn."""
    times = np.floor(clock / grain + GRAIN_ROUNDING) * grain if grain else clock
    first_harmonic = np.exp(2j * np.pi * (times / period % 1))
    powers = np.cumprod(np.repeat(first_harmonic[:, None], harmonics, axis=1), axis=1)
    # A complex number is stored as its real part and then its imaginary part.
    return powers.view(float)


@kernel
def _add_up(
    cycle_table: np.ndarray,
    coefficients: np.ndarray,
    clock: np.ndarray,
    row_waves: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write to `out` the sum of the waves times their coefficients, at each time of `clock`.

    `row_waves` is room for the waves at one time.
    """
    for i in range(len(clock)):
        _fill_waves(cycle_table, clock[i], 1.0, row_waves)
        total = 0.0
        for j in range(len(row_waves)):
            total += row_waves[j] * coefficients[j]
        out[i] = total


def cycle_values(cycles: Sequence[Cycle], clock: np.ndarray) -> np.ndarray:
    """The sum of one or more fitted cycles, at each time of `clock`."""
    cycle_table = _cycle_table(cycles, [len(each.coefficients) // 2 for each in cycles])
    coefficients = np.concatenate([each.coefficients for each in cycles])
    out = np.empty(len(clock))
    _add_up(cycle_table, coefficients, clock, np.empty(len(coefficients)), out)
    return out


# Generalised least squares


@kernel
def _whiten(
    observed: FilterInput,
    shock_ids: np.ndarray,
    shocks: np.ndarray,
    belief: Belief,
    noise: Variances,
    cycle_table: np.ndarray,
    clock: np.ndarray,
    multipliers: np.ndarray,
    terms: np.ndarray,
    first: int,
    state: np.ndarray,
    out: np.ndarray,
) -> Belief:
    """Whiten a chunk of rows, from row `first` on, and return the filter's belief after it.

    Each row of `out` receives the standardised forecast errors of the columns of `terms`, of the
    waves, and last of the values. The terms and the waves are first scaled by the `multipliers`.

    `belief` and `state` carry the filters from one chunk to the next. `state` has a column for each
    regressor, with its filtered level, its filtered slope, its previous value and its present one.
    """
    levels = state[0]
    slopes = state[1]
    previous = state[2]
    regressors = state[3]
    term_count = terms.shape[1]
    for i in range(first, first + len(out)):
        row = row_after(observed, noise, i - 1, i)
        shock = shock_of(shocks, shock_ids[i])
        belief, error, variance, level_gain, slope_gain = forward(belief, row, shock)
        weight = 1 / np.sqrt(variance)
        errors = out[i - first]
        errors[len(regressors)] = error * weight

        for j in range(term_count):
            regressors[j] = terms[i, j] * multipliers[i]
        _fill_waves(cycle_table, clock[i], multipliers[i], regressors[term_count:])
        # The same step for each regressor. The loading is 1 − ρ, for AR(1) noise of correlation ρ.
        _, loading, dt, _, _, _ = row
        for j in range(len(regressors)):
            difference = regressors[j] - (1 - loading) * previous[j]
            error = difference - loading * levels[j] - dt * slopes[j]
            levels[j] += dt * slopes[j] + level_gain * error
            slopes[j] += slope_gain * error
            previous[j] = regressors[j]
            errors[j] = error * weight
    return belief


def cross_products(
    offers: Sequence[Offer],
    observed: FilterInput,
    clock: np.ndarray,
    multipliers: np.ndarray,
    model: FilterModel,
    terms: np.ndarray | None = None,
) -> np.ndarray:
    """The matrix Z'V⁻¹Z, where V is the covariance of the observed values under `model`.

    The columns of Z are those of `terms`, then the waves of the offers at the times `clock`, and
    last the values less their prior mean. In each row, the terms and the waves are multiplied by
    that row's entry of `multipliers`.
    """
    shock_ids, shocks, belief, noise = model
    length = len(shock_ids)
    harmonics = [each.harmonics for each in offers]
    cycle_table = _cycle_table([each.cycle for each in offers], harmonics)
    terms = np.empty((length, 0)) if terms is None else np.ascontiguousarray(terms)
    width = terms.shape[1] + 2 * sum(harmonics)
    state = np.zeros((4, width))
    products = np.zeros((width + 1, width + 1))
    for first in range(0, length, CHUNK_ROWS):
        errors = np.empty((min(CHUNK_ROWS, length - first), width + 1))
        belief = _whiten(
            observed,
            shock_ids,
            shocks,
            belief,
            noise,
            cycle_table,
            clock,
            multipliers,
            terms,
            first,
            state,
            errors,
        )
        products += errors.T @ errors
    return products


def _ridged(products: np.ndarray) -> np.ndarray:
    """Cross-products with a slight ridge, so that waves which the times cannot tell apart share
    their effect. The last row and column are the values'."""
    squares = products.diagonal()
    scales = np.append(np.full(len(squares) - 1, squares[:-1].max()), squares[-1])
    return products + np.diag(RELATIVE_RIDGE * scales + ABSOLUTE_RIDGE)


def explained(products: np.ndarray) -> np.ndarray:
    """From `cross_products`: the sum of squares that each regressor explains beyond the earlier
    ones, and last the residual sum of squares."""
    # The last row of the Cholesky factor has the values' coordinates on the orthogonalised columns.
    return np.linalg.cholesky(_ridged(products))[-1] ** 2


class Regression(NamedTuple):
    """The fitted cycles and terms."""

    cycles: tuple[Cycle, ...]
    term_coefficients: list[float]
    """One for each column of the terms."""
    cycles_cost: float
    """What the cycles add to the score."""


def _harmonic_costs(gains: np.ndarray) -> np.ndarray:
    """The cost of each harmonic, from the χ² that its two coefficients gain.

    They have a normal prior with the variance that suits them best. Integrating over it costs
    2 + 2 log(χ² / 2), or the whole gain if χ² is under 2. `HARMONIC_COST` is added to that.
    """
    return np.minimum(gains, 2 + 2 * np.log(np.maximum(gains / 2, 1))) + HARMONIC_COST


def choose(
    offers: Sequence[Offer], products: np.ndarray, length: int, least: float, unit: float
) -> Regression:
    """Fit all the terms, and each offer that lowers the score with its best number of harmonics.

    `products` is what `cross_products` gave for these offers, on `length` rows. `least` is the
    smallest noise variance that the fit may claim, as a multiple of the one in `products`. The
    coefficients are multiplied by `unit`.
    """
    sums_of_squares = explained(products)
    width = len(products) - 1
    freedom = max(length - width, LEAST_FREEDOM_SHARE * length)
    variance = max(sums_of_squares[-1] / freedom, least)
    term_count = width - 2 * sum(each.harmonics for each in offers)
    of_waves = sums_of_squares[term_count:-1]
    gains = (of_waves[0::2] + of_waves[1::2]) / variance
    costs = _harmonic_costs(gains)

    # The columns that stay; and each cycle that is taken, with its part of those columns.
    columns = list(range(term_count))
    taken: list[tuple[Cycle, slice]] = []
    total_cost = 0.0
    first = 0
    for each in offers:
        net_gains = np.cumsum((gains - costs)[first : first + each.harmonics])
        count = int(net_gains.argmax()) + 1
        if each.forced or net_gains[count - 1] > each.cost:
            taken.append((each.cycle, slice(len(columns), len(columns) + 2 * count)))
            columns += range(term_count + 2 * first, term_count + 2 * (first + count))
            total_cost += each.cost + costs[first : first + count].sum()
        first += each.harmonics

    ridged = _ridged(products)
    solution = np.linalg.solve(ridged[np.ix_(columns, columns)], ridged[columns, -1])
    coefficients = (unit * solution).tolist()
    cycles = tuple(cycle._replace(coefficients=tuple(coefficients[own])) for cycle, own in taken)
    return Regression(cycles, coefficients[:term_count], total_cost)
