"""A strong cycle whose length no calendar suggests: its period, and whether it is a cycle."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from idetect_core.auto.model import constants as c
from idetect_core.auto.model import cycles
from idetect_core.auto.model.candidate import Candidate
from idetect_core.auto.model.description import Cycle, Noise
from idetect_core.auto.model.kalman import forecasts
from idetect_core.auto.model.noise import variances
from idetect_core.auto.model.outliers import surprises
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.models.base import SLOPE

HARMONICS, BINS = 6, 512
"""A period is judged by so many harmonics, of the values' sums in so many parts of it."""


def _filtered(series: StandardisedSeries, noise: Noise) -> np.ndarray:
    """The standardised forecast errors of a level with no changes, at σ = 1."""
    length = len(series.rows)
    out, shock_ids, start = (
        np.empty((2, length)),
        np.zeros(length, np.int8),
        (0.0, 0.0, 1e3, 0.0, 0.0),
    )
    forecasts(
        series.observed,
        shock_ids,
        np.zeros((1, 6)),
        start,
        variances(noise, 1.0),
        shock_ids == 0,
        out,
    )
    return out[0] / np.sqrt(out[1])


def _standardised(errors: np.ndarray) -> np.ndarray:
    return np.asarray(np.clip((errors - errors.mean()) / (errors.std() or 1), -4, 4))


def _powers(
    errors: np.ndarray, clock: np.ndarray, period: float, most: int = HARMONICS
) -> np.ndarray:
    """The periodogram at the first harmonics of a period; each is χ²(2) on standard noise."""
    bins = (clock * (BINS / period)).astype(np.int64) & (BINS - 1)
    waves = np.fft.rfft(np.bincount(bins, errors, BINS))[1 : min(most, int(period / 2)) + 1]
    return 2 * np.abs(waves) ** 2 / len(errors)


def _peak(errors: np.ndarray, clock: np.ndarray) -> float | None:
    """The period behind the highest peaks of the spectrum, if they stand out."""
    places = np.rint(clock - clock[0]).astype(np.int64)
    span, errors = int(places[-1]) + 1, _standardised(errors)
    size = fft.next_fast_len(2 * span, real=True)
    waves = fft.rfft(np.bincount(places, errors).astype(np.float32), size)
    powers = 2 * np.abs(waves) ** 2 / len(errors)
    first = c.LEAST_PERIODS * size // span
    least = 2 * np.log(span) + c.PERIOD_COST + c.LEAST_CYCLE_GAIN * len(errors) / 2
    if (top := powers[first:].max()) < least:
        return None
    # Sharp edges give many harmonics of one height, so take the lowest of the high peaks.
    peak = first + int(np.argmax(powers[first:] >= max(least, top / 3)))
    peak += int(powers[peak : peak + 4].argmax())
    around = np.median(powers[peak // 2 : 2 * peak + first])
    if powers[peak] < c.PEAK * around:
        return None
    # χ²(2) has its median at 1.39 and its upper 5% from 6 on.
    chance = 6 * max(around / 1.39, 1)

    def worth(period: float) -> float:
        """What its harmonics gain beyond chance."""
        if not 2 <= period <= span / c.LEAST_PERIODS + 1:
            return -np.inf
        return float(np.cumsum(_powers(errors, clock, period) - chance).max())

    period = max((size / (peak + offset / 5) for offset in (0, -1, 1, -2, 2)), key=worth)
    # Correlated noise is larger at a multiple's lower frequencies, so each pays for chance again.
    period *= max((1, 2, 3), key=lambda multiple: worth(period * multiple) - chance * multiple)
    return period if worth(period) > 0 else None


def likely_periods(best: Candidate, drift: Noise) -> Iterator[float]:
    """Peaks beside the `drift` that follows the series, and then slow ones that it has followed."""
    series = best.series
    clock = series.sample.calendar.clock[series.rows]
    # What is left of an exact fit is rounding error, which repeats too.
    exact = best.sigma < c.NEARLY * series.least_noise
    if exact or not 4 * c.LEAST_PERIODS <= np.ptp(clock) + 1 <= 10 * len(clock):
        return
    noises = [drift._replace(slope_drift=0.0)]
    if best.noise.remembers or len(best.used) > c.LEAST_PERIODS:
        noises.append(Noise(best.noise.phi, (2 * np.pi * c.LEAST_PERIODS / len(clock)) ** 2))
    yield from filter(None, (_peak(_filtered(series, noise), clock) for noise in noises))


def _own_powers(candidate: Candidate, period: float) -> np.ndarray:
    """Of the values at three harmonics. Differences leave the trend out; their gain is undone."""
    clock = candidate.series.sample.calendar.clock[candidate.series.rows]
    powers = _powers(
        np.diff(candidate.series.observed.values / candidate.sigma), clock[1:], period, 3
    )
    return np.asarray(powers / (2 * np.sin(np.pi * np.arange(1, len(powers) + 1) / period)) ** 2)


def swings(noise: Noise) -> bool:
    """Whether it has memory enough to follow a part of a cycle."""
    return noise.walks or noise.phi > 0.3


def recurring_changes(rivals: list[Candidate], period: float) -> Candidate | None:
    """The best reading whose one or two like changes a period leave nothing of the cycle."""
    for candidate in rivals:
        series, count = candidate.series, len(candidate.used)
        clock = series.sample.calendar.clock[series.rows]
        alike = np.bincount(candidate.kinds, minlength=1).max() > 0.9 * count
        calm = not swings(candidate.noise) and (
            candidate is rivals[0] or not candidate.noise.drifts
        )
        if alike and calm and 0.8 < count * period / np.ptp(clock) < 2.2:
            left = _powers(surprises(candidate).scores[series.rows], clock, period, 3).sum()
            limit = max(c.LEFTOVER, c.LEFTOVER_SHARE * _own_powers(candidate, period).sum())
            return candidate if left < limit else None
    return None


def has_corners(candidate: Candidate, period: float) -> bool:
    """Whether the values have the harmonics of these changes. A triangle's third has 1/81 of the
    power, and a lopsided one's second far more."""
    powers = np.append(_own_powers(candidate, period), (0, 0))
    return SLOPE not in candidate.kinds or bool(
        max(powers[1] / 4, powers[2]) > c.LEFTOVER_SHARE * powers[0]
    )


def offer(period: float, pilot: Candidate, least_gain: float) -> cycles.Offer:
    """The cycle near this period that fits the pilot best: the calendar's, or a whole number of
    steps, if that does about as well. It has to gain at least so much for each value."""
    series, calendar, length = pilot.series, pilot.series.sample.calendar, len(pilot.shock_ids)
    clock, span = calendar.clock[series.rows], np.ptp(calendar.clock) + 2
    cost = 2 * np.log(length) + c.PERIOD_COST + least_gain * length

    def misfit(period: float) -> float:
        waves = cycles.offer(Cycle("", max(period, 2.0)), cost, length, HARMONICS)
        products = cycles.cross_products(
            [waves], series.observed, clock, np.ones(length), pilot.model
        )
        return float(cycles.explained(products)[-1])

    for reach in (0.1, 0.02):
        step = reach * period**2 / span
        low, middle, high = (misfit(period + side * step) for side in (-1, 0, 1))
        if (bend := low - 2 * middle + high) > 0:
            period = max(period + step * np.clip((low - high) / (2 * bend), -2, 2), 2.0)
    bound = misfit(period) * (1 + c.LEARNING_COST / length)
    for season in calendar.rarer:
        in_step = abs(1 / period - 1 / season.period) * span < c.IN_STEP
        if in_step and span >= c.LEAST_PERIODS * season.period:
            return cycles.offer(Cycle(*season), cost, length, forced=True)
    period = round(period) if misfit(round(period)) < bound else period
    return cycles.offer(Cycle(f"{period:.4g}-step", float(period)), cost, length, forced=True)


def recognisable(cycle: Cycle, series: StandardisedSeries) -> bool:
    """Whether the owner of a series would know this cycle. Where the rows have dates, a brief one
    that fits no whole number of steps is an echo of a calendar's cycle that varies."""
    calendar = series.sample.calendar
    if not calendar.seasons or not cycle.name[0].isdigit():
        return True
    beside = (abs(cycle.period / each.period - 1) < 0.1 for each in series.nuisance.cycles)
    return not any(beside) and (cycle.period % 1 == 0 or cycle.period > 2 * HARMONICS)


def hours_of_the_week(pilot: Candidate, offers: tuple[cycles.Offer, ...]) -> cycles.Offer | None:
    """A week whose days each have their own hours, if the pilot's errors repeat with it."""
    series, length = pilot.series, len(pilot.shock_ids)
    weeks = (each.cycle for each in offers if each.cycle.name == "weekly")
    week = next(weeks, None)
    if not week or week.grain < 2 or any(each.forced for each in offers):
        return None
    cost = 2 * np.log(length) + c.PERIOD_COST + c.LEAST_CYCLE_GAIN * length
    fine = cycles.offer(week._replace(grain=0.0), cost, length, c.FINE_HARMONICS, forced=True)
    errors = _standardised(_filtered(series, pilot.noise._replace(slope_drift=0.0)))
    powers = _powers(errors, series.sample.calendar.clock[series.rows], week.period, fine.harmonics)
    # Days that merely differ from one another raise the frequencies in between as much.
    near = _powers(
        errors, series.sample.calendar.clock[series.rows], week.period * 1.0618, len(powers)
    )
    return fine if powers.sum() - c.PEAK / 3 * near.sum() > cost else None
