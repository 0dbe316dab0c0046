"""Finding a strong cycle whose length no calendar suggests, from the periodogram.

The periodogram is that of forecast errors under a drifting level, so that the trend and its changes
leave little in it. A *power* is one of its ordinates, scaled to be χ²(2) on standard white noise.
Periods are in typical time steps. What is found here is only offered, and the score decides.
A *pilot* is a first fit, with a drifting trend in place of changes.

An *offer* is a cycle that a fit may take. Its *cost* adds to the fit's score, which is −2 log of
the likelihood times the prior, and a *gain* lowers that score. T is the number of values.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from idetect_core.auto.model import constants, cycles
from idetect_core.auto.model.candidate import Candidate
from idetect_core.auto.model.cycles import SHORTEST_PERIOD, Offer
from idetect_core.auto.model.description import Cycle, Noise
from idetect_core.auto.model.gains import KIND
from idetect_core.auto.model.kalman import forecasts
from idetect_core.auto.model.noise import variances
from idetect_core.auto.model.standardised import StandardisedSeries

PERIOD_COST = 10.0
"""A cycle that no calendar suggests costs this, besides 2 log T for the choice of its period."""

# The periodogram

HARMONICS = 6
"""The number of harmonics by which a period is assessed."""

BINS = 512
"""The number of phases at which values are added up before a period's harmonics are taken. It is a
power of two."""

DIFFUSE_START = (0.0, 0.0, 1e3, 0.0, 0.0)
"""The Kalman filter's first (level, slope, level's variance, covariance, slope's variance): no
slope, and a level of which next to nothing is known."""

LARGEST_ERROR = 4
"""Errors are clipped at so many standard deviations, so that a jump does not flood the spectrum."""

SHORTEST_SEARCHED = 4
"""A series is searched only if it is long enough to show a cycle of so many time steps."""

SPARSEST = 10
"""A series is searched only if it has at most so many time steps for each value."""

# Its peaks

PEAK = 10.0
"""A peak is so many times the median of the spectrum around it. Chance gives that in 1 of 1,000."""

HIGH_PEAK = 3
"""A peak counts as high if the highest is at most so many times its height."""

PEAK_WIDTH = 4
"""The number of frequencies, from where a peak begins, among which its top is looked for."""

MEDIAN_POWER = 1.39
"""The median power of white noise, which is that of χ²(2)."""

CHI_SQUARED_5_PERCENT = 6
"""The value that χ²(2) exceeds with a probability of 5%."""

FINE_OFFSETS = (0.0, -0.2, 0.2, -0.4, 0.4)
"""The offsets from a peak that are tried for its frequency, in steps of the periodogram. A
frequency that is half a step off goes out of phase with the cycle by a quarter of a period."""

MULTIPLES = (1, 2, 3)
"""A peak may be any of these harmonics of the true period."""

# The exact period

REFINING_STEPS = (0.1, 0.02)
"""The steps by which a period is refined, in cycles gained or lost over the whole series."""

FURTHEST_REFINEMENT = 2
"""The most steps that a period moves in one refinement."""

IN_STEP = 0.1
"""Periods are the same if they drift apart by under this share of a cycle over the whole series."""

NEAR_PERIOD = 0.1
"""A period within this share of one that is fitted already is an echo of that one."""

LONGEST_ECHO = 12
"""In a dated series, a period of up to so many steps must be a whole number of them."""

# The hours of the week

FEWEST_ROWS_A_DAY = 2
"""Days can have hours of their own if they have at least so many time steps."""

OFF_PERIOD = 1.0618
"""The harmonics of a period this much longer than a week fall between those of the week."""

WEEK_PEAK = PEAK / 3
"""The week's harmonics must have so many times the power of the frequencies between them."""


def observed_clock(series: StandardisedSeries) -> np.ndarray:
    """The times of the rows that enter the likelihood, on the clock that cycles follow."""
    return np.asarray(series.sample.calendar.clock[series.rows])


def _whitened(series: StandardisedSeries, noise: Noise) -> np.ndarray:
    """The forecast errors of a level with no changes in this noise, scaled to a mean of 0 and a
    variance of 1, and clipped."""
    length = len(series.rows)
    no_changes = np.zeros(length, np.int8)
    # The table of priors on a change's size, with only its row for no change.
    no_shocks = np.zeros((1, KIND + 1))
    every_row = np.ones(length, bool)
    out = np.empty((2, length))
    unit_noise = variances(noise, 1.0)
    forecasts(series.observed, no_changes, no_shocks, DIFFUSE_START, unit_noise, every_row, out)
    errors = out[0] / np.sqrt(out[1])
    standardised = (errors - errors.mean()) / (errors.std() or 1)
    return np.asarray(np.clip(standardised, -LARGEST_ERROR, LARGEST_ERROR))


def harmonic_powers(
    errors: np.ndarray, clock: np.ndarray, period: float, most: int = HARMONICS
) -> np.ndarray:
    """The periodogram of `errors` at the first harmonics of a period, at most `most` of them.

    The errors are added up by their phase, so the times `clock` need not be evenly spaced. Each
    power is χ²(2) on standard white noise.
    """
    # The mask is a quicker way to take the remainder by a power of two.
    phases = (clock * (BINS / period)).astype(np.int64) & (BINS - 1)
    count = min(most, int(period / SHORTEST_PERIOD))
    transform = np.fft.rfft(np.bincount(phases, errors, BINS))[1 : count + 1]
    return 2 * np.abs(transform) ** 2 / len(errors)


def _peak_period(errors: np.ndarray, clock: np.ndarray) -> float | None:
    """The period behind the highest peaks of the periodogram; None unless they stand out.

    `errors` have a variance of 1, and `clock` has their times.
    """
    # The periodogram on a grid of whole steps, padded to twice the length. Entry k is for the
    # period size / k.
    steps = np.rint(clock - clock[0]).astype(np.int64)
    span = int(steps[-1]) + 1
    size = fft.next_fast_len(2 * span, real=True)
    transform = fft.rfft(np.bincount(steps, errors).astype(np.float32), size)
    powers = 2 * np.abs(transform) ** 2 / len(errors)

    # The entry of the longest period that the series covers often enough.
    slowest = constants.LEAST_PERIODS * size // span
    # The first harmonic must pay for the period, and for half of the least gain of a cycle.
    least = 2 * np.log(span) + PERIOD_COST + constants.LEAST_CYCLE_GAIN * len(errors) / 2
    highest = powers[slowest:].max()
    if highest < least:
        return None
    # Sharp edges give many harmonics of one height, so the slowest of the high peaks is taken.
    peak = slowest + int(np.argmax(powers[slowest:] >= max(least, highest / HIGH_PEAK)))
    peak += int(powers[peak : peak + PEAK_WIDTH].argmax())
    # The background reaches from half of the peak's frequency to a little over twice it.
    background = np.median(powers[peak // 2 : 2 * peak + slowest])
    if powers[peak] < PEAK * background:
        return None
    by_chance = CHI_SQUARED_5_PERCENT * max(background / MEDIAN_POWER, 1)

    def worth(period: float) -> float:
        """What the best number of a period's harmonics gains, beyond what chance might give."""
        if not SHORTEST_PERIOD <= period <= span / constants.LEAST_PERIODS + 1:
            return -np.inf
        return float(np.cumsum(harmonic_powers(errors, clock, period) - by_chance).max())

    period = max((size / (peak + offset) for offset in FINE_OFFSETS), key=worth)
    # Correlated noise is larger at a multiple's lower frequencies, so each pays for chance again.
    period *= max(MULTIPLES, key=lambda multiple: worth(period * multiple) - by_chance * multiple)
    return period if worth(period) > 0 else None


def likely_periods(best: Candidate, drift: Noise) -> Iterator[float]:
    """Up to two periods of cycles that the regression of the candidate `best` may have missed.

    The first is looked for in the forecast errors under `drift`, a noise whose random walk follows
    the series. That walk follows a slow cycle too, and so hides it. So if the candidate has
    correlated noise or many changes, a second is looked for under a walk that is too weak to follow
    the slowest cycle that is allowed.
    """
    series = best.series
    clock = observed_clock(series)
    # What is left of an exact fit is rounding error, which repeats too.
    if best.sigma < constants.NEARLY * series.least_noise:
        return
    span = np.ptp(clock) + 1
    if not SHORTEST_SEARCHED * constants.LEAST_PERIODS <= span <= SPARSEST * len(clock):
        return
    noises = [drift._replace(slope_drift=0.0)]
    if best.noise.remembers or best.count > constants.LEAST_PERIODS:
        # A walk with ω² times the noise's variance follows angular frequencies under ω.
        slowest = 2 * np.pi * constants.LEAST_PERIODS / len(clock)
        noises.append(Noise(best.noise.phi, walk=slowest**2))
    for noise in noises:
        period = _peak_period(_whitened(series, noise), clock)
        if period:
            yield period


def _cost_of_period(length: int, least_gain: float) -> float:
    """The cost of a cycle that no calendar suggests, in a series of `length` values, if it has to
    gain at least `least_gain` for each of them."""
    return float(2 * np.log(length) + PERIOD_COST + least_gain * length)


def offer_near(period: float, pilot: Candidate, least_gain: float) -> Offer:
    """An offer of the cycle near this period that best fits the errors of the candidate `pilot`.

    It takes a period of the calendar, such as a month, or a whole number of steps, if that does
    about as well. The offer is `forced`, so the regression always takes it. Its cost is such that
    the fit's score falls only if the cycle gains more than `least_gain` for each value.
    """
    series = pilot.series
    calendar = series.sample.calendar
    length = pilot.length
    clock = observed_clock(series)
    span = cycles.time_covered(calendar)
    cost = _cost_of_period(length, least_gain)

    def misfit(period: float) -> float:
        """The generalised residual sum of squares with a cycle of this period."""
        trial = cycles.offer(Cycle("", max(period, SHORTEST_PERIOD)), cost, length, HARMONICS)
        products = cycles.cross_products(
            [trial], series.observed, clock, np.ones(length), pilot.filter_model
        )
        return float(cycles.explained(products)[-1])

    # Move to the lowest point of the parabola through three trials, first coarsely and then finely.
    for cycles_apart in REFINING_STEPS:
        step = cycles_apart * period**2 / span
        below = misfit(period - step)
        here = misfit(period)
        above = misfit(period + step)
        curvature = below - 2 * here + above
        if curvature > 0:
            move = (below - above) / (2 * curvature)
            move = np.clip(move, -FURTHEST_REFINEMENT, FURTHEST_REFINEMENT)
            period = max(period + step * move, SHORTEST_PERIOD)

    for season in calendar.rarer:
        in_step = abs(1 / period - 1 / season.period) * span < IN_STEP
        if in_step and span >= constants.LEAST_PERIODS * season.period:
            return cycles.offer(Cycle(*season), cost, length, forced=True)
    # A fractional period has to pay for being estimated.
    if misfit(round(period)) < misfit(period) * (1 + constants.LEARNING_COST / length):
        period = round(period)
    return cycles.offer(Cycle(f"{period:.4g}-step", float(period)), cost, length, forced=True)


def is_recognisable(cycle: Cycle, series: StandardisedSeries) -> bool:
    """Whether the owner of a series would know this cycle for a real one.

    A calendar's cycle that varies leaves echoes in the periodogram. So if the rows have dates, a
    period without a name may not lie near a fitted one, and a brief one must be a whole number.
    """
    # A cycle that is not the calendar's is called after its period, as in "12-step".
    has_name = not cycle.name[0].isdigit()
    if has_name or not series.sample.calendar.seasons:
        return True
    if any(abs(cycle.period / each.period - 1) < NEAR_PERIOD for each in series.nuisance.cycles):
        return False
    return cycle.period % 1 == 0 or cycle.period > LONGEST_ECHO


def hours_of_the_week(pilot: Candidate, offers: tuple[Offer, ...]) -> Offer | None:
    """An offer of a weekly cycle in which each day has hours of its own; None if none is needed.

    It is needed if the errors of the candidate `pilot` still repeat with the week, after the cycles
    on offer have been fitted. It is not tried if an offer is `forced`, which is to say that it is
    taken whatever it gains, as one that was found or asked for is.
    """
    week = next((each.cycle for each in offers if each.cycle.name == "weekly"), None)
    # The weekly cycle is constant within each day, so its grain is a day's length in time steps.
    if not week or week.grain < FEWEST_ROWS_A_DAY or any(each.forced for each in offers):
        return None
    length = pilot.length
    cost = _cost_of_period(length, constants.LEAST_CYCLE_GAIN)
    smooth_week = week._replace(grain=0.0)
    offer = cycles.offer(smooth_week, cost, length, constants.FINE_HARMONICS, forced=True)
    errors = _whitened(pilot.series, pilot.noise._replace(slope_drift=0.0))
    clock = observed_clock(pilot.series)
    powers = harmonic_powers(errors, clock, week.period, offer.harmonics)
    # Days that merely differ from one another raise the frequencies in between as much.
    between = harmonic_powers(errors, clock, week.period * OFF_PERIOD, len(powers))
    return offer if powers.sum() - WEEK_PEAK * between.sum() > cost else None
