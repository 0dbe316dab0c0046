"""A strong cycle whose length no calendar suggests."""

import numpy as np

from idetect_core.auto import constants as c
from idetect_core.auto import cycles
from idetect_core.auto.description import Cycle, Noise
from idetect_core.auto.kalman import forecasts
from idetect_core.auto.outliers import surprises
from idetect_core.auto.reading import Reading, variances
from idetect_core.auto.sample import Stage
from idetect_core.data.calendar import Calendar

HARMONICS = 6
"""So many harmonics take part in the search for a period."""


def filtered(stage: Stage, noise: Noise) -> np.ndarray:
    """The standardised forecast errors of a level with no changes."""
    length = len(stage.rows)
    out, marks, start = np.empty((2, length)), np.zeros(length, np.int8), (0.0, 0.0, 1e3, 0.0, 0.0)
    forecasts(stage.track, marks, np.zeros((1, 6)), start, variances(noise, 1.0), marks == 0, out)
    return out[0] / np.sqrt(out[1])


def harmonic_powers(errors: np.ndarray, clock: np.ndarray, period: float) -> np.ndarray:
    """The periodogram at the first harmonics of a period; each is χ²(2) on standard noise."""
    turns = clock / period
    bins = ((turns - np.floor(turns)) * 256).astype(np.int64)
    waves = np.fft.rfft(np.bincount(bins, errors, 257)[:256])[
        1 : min(HARMONICS, int(period / 2 + 1e-6)) + 1
    ]
    return 2 * np.abs(waves) ** 2 / len(errors)


def likely_period(stage: Stage, noise: Noise) -> float | None:
    """The period of a clear peak in the spectrum, once this noise is filtered out."""
    errors, clock = filtered(stage, noise), stage.sample.calendar.clock[stage.rows]
    places = np.rint(clock - clock[0]).astype(np.int64)
    span = int(places[-1]) + 1
    if not 4 * c.LEAST_PERIODS <= span <= 10 * len(errors):
        return None
    errors = np.clip((errors - errors.mean()) / (errors.std() or 1.0), -4, 4)
    size = 1 << (3 * span // 2).bit_length()
    powers = 2 * np.abs(np.fft.rfft(np.bincount(places, errors), size)) ** 2 / len(errors)
    first = c.LEAST_PERIODS * size // span
    powers[:first] = 0
    least = 2 * np.log(span) + c.PERIOD_COST + c.LEAST_CYCLE_GAIN * len(errors) / 2
    if powers.max() < least:
        return None
    # Sharp edges give many harmonics of one height, so take the lowest of the high peaks.
    peak = int(np.argmax(powers >= max(least, powers.max() / 3)))
    peak += int(powers[peak : peak + 4].argmax())

    def worth(period: float) -> float:
        if not 2 <= period <= span / c.LEAST_PERIODS + 1:
            return -np.inf
        return float(np.cumsum(harmonic_powers(errors, clock, period) - 6).max())

    def sharpened(period: float, reach: float) -> float:
        return max((period * (1 + reach * step) for step in (0, -1, 1, -2, 2)), key=worth)

    # The peak may be a harmonic of the true period.
    period = sharpened(size / peak, 0.2 / peak)
    period = max((period * multiple for multiple in range(1, HARMONICS + 1)), key=worth)
    for reach in (0.06, 0.015, 0.004):
        period = sharpened(period, reach / peak)
    if worth(round(period)) > worth(period) - 6 - 0.01 * worth(period):
        period = round(period)
    return float(period) if worth(period) > 0 else None


def recurring_changes(rivals: list[Reading], period: float) -> Reading | None:
    """The best reading whose one or two changes a period leave no cycle, as teeth or stairs do."""
    for reading in rivals:
        stage = reading.stage
        clock = stage.sample.calendar.clock[stage.rows]
        if not reading.noise.remembers and 0.8 < len(reading.used) * period / np.ptp(clock) < 2.2:
            left = harmonic_powers(surprises(reading).scores[stage.rows], clock, period)[:3].sum()
            whole = harmonic_powers(filtered(stage, Noise()) / reading.sigma, clock, period).sum()
            return reading if left < max(c.LEFTOVER, c.LEFTOVER_SHARE * whole) else None
    return None


def offer(period: float, calendar: Calendar, length: int) -> cycles.Offer:
    """A cycle of this period, or the calendar's if it keeps step over the whole series."""
    cost = 2 * np.log(length) + c.PERIOD_COST + c.LEAST_CYCLE_GAIN * length
    for season in calendar.rarer:
        # Weekends with hours of their own show as a high harmonic of the week.
        harmonic = max(round(season.period / period), 1) if season.name == "weekly" else 1
        span = np.ptp(calendar.clock) + 2
        if (
            abs(1 / period - harmonic / season.period) * span < c.IN_STEP
            and span >= c.LEAST_PERIODS * season.period
        ):
            most = c.FINE_HARMONICS if harmonic > 1 else c.MOST_HARMONICS
            return cycles.offer(Cycle(*season), cost, length, most)
    return cycles.offer(Cycle(f"{period:.4g}-step", period), cost, length)
