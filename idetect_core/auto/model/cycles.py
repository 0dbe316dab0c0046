"""Cycles, fitted by generalised least squares together with the changes and the noise."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import Cycle
from idetect_core.auto.model.kalman import (
    Belief,
    FilterInput,
    Variances,
    forward,
    row_after,
    shock_of,
)
from idetect_core.data.calendar import Calendar
from idetect_core.jit import inlined, kernel


class Offer(NamedTuple):
    """A cycle that a fit may take, with so many harmonics at most."""

    cycle: Cycle
    harmonics: int
    cost: float
    forced: bool
    """Taken whatever it gains under the noise in hand, which may have been following it."""


def offer(
    cycle: Cycle, cost: float, length: int, most: int = c.MOST_HARMONICS, forced: bool = False
) -> Offer:
    """With the harmonics that the steps resolve, and that so many values can carry."""
    resolved = int(cycle.period / max(cycle.grain, 1.0) / 2 + 1e-6)
    return Offer(cycle, min(resolved, most, max(length // c.VALUES_PER_HARMONIC, 1)), cost, forced)


def calendar_offers(calendar: Calendar, length: int) -> tuple[Offer, ...]:
    """The seasons that come round often enough."""
    offers = []
    for season in calendar.seasons:
        periods = (np.ptp(calendar.clock) + 2) / season.period
        least = c.LEAST_YEARS if season.name == "yearly" else c.LEAST_PERIODS
        if season.period > 2 - 1e-6 and periods >= least:
            # A working day has sharp edges.
            most = c.MOST_HARMONICS * (2 if season.name == "daily" else 1)
            cost = c.CYCLE_COST + c.FEW_PERIODS_COST / periods
            offers.append(offer(Cycle(*season), cost, length, most))
    return tuple(offers)


def _shapes(cycles: Sequence[Cycle], harmonics: Sequence[int]) -> np.ndarray:
    return np.array(
        [(each.period, each.grain, n) for each, n in zip(cycles, harmonics, strict=True)], float
    ).reshape(-1, 3)


@inlined
def _waves(shapes: np.ndarray, time: float, size: float, out: np.ndarray) -> None:
    """The cosine and sine of each harmonic of each cycle, times `size`."""
    column = 0
    for j in range(len(shapes)):
        period, grain = shapes[j, 0], shapes[j, 1]
        turns = (np.floor(time / grain + 1e-9) * grain if grain else time) / period
        angle = 2 * np.pi * (turns - np.floor(turns))
        cos, sin, x, y = np.cos(angle), np.sin(angle), size, 0.0
        for _ in range(int(shapes[j, 2])):
            x, y = x * cos - y * sin, x * sin + y * cos
            out[column], out[column + 1] = x, y
            column += 2


def waves(period: float, grain: float, harmonics: int, clock: np.ndarray) -> np.ndarray:
    """The same for one cycle, with a row for each time."""
    turns = (np.floor(clock / grain + 1e-9) * grain if grain else clock) / period
    first = np.exp(2j * np.pi * (turns % 1))
    return np.cumprod(np.repeat(first[:, None], harmonics, axis=1), axis=1).view(float)


@kernel
def _add_up(
    shapes: np.ndarray,
    coefficients: np.ndarray,
    clock: np.ndarray,
    waves: np.ndarray,
    out: np.ndarray,
) -> None:
    for i in range(len(clock)):
        _waves(shapes, clock[i], 1.0, waves)
        total = 0.0
        for j in range(len(waves)):
            total += waves[j] * coefficients[j]
        out[i] = total


def cycle_values(cycles: Sequence[Cycle], clock: np.ndarray) -> np.ndarray:
    """The sum of at least one cycle at these times."""
    shapes = _shapes(cycles, [len(each.coefficients) // 2 for each in cycles])
    coefficients, out = np.concatenate([each.coefficients for each in cycles]), np.empty(len(clock))
    _add_up(shapes, coefficients, clock, np.empty(len(coefficients)), out)
    return out


@kernel
def _whiten(
    observed: FilterInput,
    shock_ids: np.ndarray,
    shocks: np.ndarray,
    belief: Belief,
    noise: Variances,
    shapes: np.ndarray,
    clock: np.ndarray,
    sizes: np.ndarray,
    terms: np.ndarray,
    first: int,
    state: np.ndarray,
    out: np.ndarray,
) -> Belief:
    """Standardised forecast errors of the terms, the waves and the values, from row `first` on.

    All columns share the filter's gains. `state` holds their level, slope, last and next value.
    """
    levels, slopes, last, waves = state[0], state[1], state[2], state[3]
    for i in range(first, first + len(out)):
        row = row_after(observed, noise, i - 1, i)
        belief, error, variance, to_level, to_slope = forward(
            belief, row, shock_of(shocks, shock_ids[i])
        )
        for j in range(terms.shape[1]):
            waves[j] = terms[i, j] * sizes[i]
        _waves(shapes, clock[i], sizes[i], waves[terms.shape[1] :])
        share, dt, weight, errors = row[1], row[2], 1 / np.sqrt(variance), out[i - first]
        errors[len(waves)] = error * weight
        for j in range(len(waves)):
            error = waves[j] - (1 - share) * last[j] - share * levels[j] - dt * slopes[j]
            levels[j] += dt * slopes[j] + to_level * error
            slopes[j] += to_slope * error
            last[j], errors[j] = waves[j], error * weight
    return belief


def cross_products(
    offers: Sequence[Offer],
    observed: FilterInput,
    clock: np.ndarray,
    sizes: np.ndarray,
    model: tuple[np.ndarray, np.ndarray, Belief, Variances],
    terms: np.ndarray | None = None,
) -> np.ndarray:
    """The whitened cross-products of the columns of `terms` and the offers' waves, both scaled by
    `sizes`, and then the values.

    `model` is the marks, the shocks, the first belief and the noise.
    """
    shock_ids, shocks, belief, noise = model
    shapes = _shapes([each.cycle for each in offers], [each.harmonics for each in offers])
    terms = np.empty((len(clock), 0)) if terms is None else np.ascontiguousarray(terms)
    width, chunk = terms.shape[1] + 2 * int(shapes[:, 2].sum()), 512
    state, products = np.zeros((4, width)), np.zeros((width + 1, width + 1))
    for first in range(0, len(shock_ids), chunk):
        errors = np.empty((min(chunk, len(shock_ids) - first), width + 1))
        belief = _whiten(
            observed,
            shock_ids,
            shocks,
            belief,
            noise,
            shapes,
            clock,
            sizes,
            terms,
            first,
            state,
            errors,
        )
        products += errors.T @ errors
    return products


def _ridged(products: np.ndarray) -> np.ndarray:
    """Waves that the times cannot tell apart then share their effect."""
    sizes = products.diagonal()
    return products + np.diag(
        1e-10 * np.append(np.full(len(sizes) - 1, sizes[:-1].max()), sizes[-1]) + 1e-6
    )


def explained(products: np.ndarray) -> np.ndarray:
    """What each wave explains beyond the earlier ones, and last what is left."""
    return np.linalg.cholesky(_ridged(products))[-1] ** 2


def choose(
    offers: Sequence[Offer], products: np.ndarray, length: int, least: float, unit: float
) -> tuple[tuple[Cycle, ...], list[float], float]:
    """The offers that pay, each with as many harmonics as do; the coefficients of the terms before
    them, which all stay; and the cycles' cost.

    A harmonic's two coefficients have a normal prior whose variance suits them best. `least` is
    the smallest noise variance that a fit may claim, as a multiple of the one in `products`.
    The coefficients are multiplied by `unit`.
    """
    parts, width, products = explained(products), len(products) - 1, _ridged(products)
    variance = max(parts[-1] / max(length - width, length / 4), least)
    held = width - 2 * sum(each.harmonics for each in offers)
    gains = (parts[held:-1:2] + parts[held + 1 : -1 : 2]) / variance
    costs = np.minimum(gains, 2 + 2 * np.log(np.maximum(gains / 2, 1))) + c.HARMONIC_COST
    taken, columns, total, first = [], list(range(held)), 0.0, 0
    for each in offers:
        net = np.cumsum((gains - costs)[first : first + each.harmonics])
        count = int(net.argmax()) + 1
        if each.forced or net[count - 1] > each.cost:
            taken.append((each.cycle, len(columns), 2 * count))
            columns += range(held + 2 * first, held + 2 * (first + count))
            total += each.cost + costs[first : first + count].sum()
        first += each.harmonics
    found = (
        unit * np.linalg.solve(products[np.ix_(columns, columns)], products[columns, -1])
    ).tolist()
    fitted = (cycle._replace(coefficients=tuple(found[i : i + n])) for cycle, i, n in taken)
    return tuple(fitted), found[:held], total
