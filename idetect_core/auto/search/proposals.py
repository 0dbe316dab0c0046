"""Terms that a series may need. Each is only proposed here; the score decides."""

from math import log

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.candidate import Candidate
from idetect_core.auto.model.cycles import Offer, cycle_values, waves
from idetect_core.auto.model.description import Term
from idetect_core.auto.model.outliers import robust_sd, surprises
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.auto.model.terms import patterns
from idetect_core.data.calendar import DATES, YEAR

PATTERN_HARMONICS = 3
"""A change of pattern is looked for in so many harmonics: all that a week of days has."""


def yearly_dates(pilot: Candidate) -> Term | None:
    """The run of dates on which the values stray most, if they do so in every year."""
    series, sample = pilot.series, pilot.series.sample
    known, values = sample.covariates, series.whole.values * series.unit
    day = next((each.period for each in sample.calendar.seasons if each.name == "daily"), 0.0)
    if day < 0.99 or np.ptp(known.clock) < (c.LEAST_PERIODS - 1) * YEAR * day:
        return None
    if yearly := [each for each in series.nuisance.cycles if each.name == "yearly"]:
        # Its harmonics have taken in part of any dip.
        values = values + cycle_values(yearly, known.clock)
    days = pd.DataFrame({"date": known.dates, "error": values})
    days = days.groupby(np.floor(known.clock / day + 1e-6)).mean()
    days["error"] -= median_filter(days["error"].to_numpy(), 2 * c.MOST_DATES + 1, mode="mirror")
    by_date = days.groupby(days["date"].round())["error"].agg(["median", "size"])
    usual, years = np.tile(by_date.reindex(range(DATES), fill_value=0).to_numpy(float).T, 2)
    years *= years > 1
    firsts, lengths = np.arange(DATES)[:, None], np.arange(1, c.MOST_DATES + 1)
    sums, counts = (
        each[firsts + lengths] - each[firsts]
        for each in (np.append(0, np.cumsum(part)) for part in (usual * years, years))
    )
    gains = sums**2 / np.maximum(counts, 1)
    first, last = np.unravel_index(gains.argmax(), gains.shape)
    size, noise = sums[first, last] / max(counts[first, last], 1), robust_sd(days["error"])
    inside = days[(days["date"] - first) % DATES <= last]
    each_year = inside["error"].groupby(np.cumsum(np.diff(inside.index, prepend=0) > DATES / 2))
    if abs(size) <= c.PLAIN_DATES * noise or each_year.ngroups < c.LEAST_PERIODS:
        return None
    if np.quantile(each_year.mean() / size, 0.2, method="lower") < 1 / 3:
        return None
    return Term("dates", (float(first), last + 1.0), (float(size),))


def two_groups(pilot: Candidate) -> Term | None:
    """The rows of the upper group, if each value falls into one of two as if by lot.

    Not if their shares change, or if they are two steps of rounding: the level is then the share.
    """
    series, values = pilot.series, pilot.series.whole.values
    steps = np.diff(values)
    sizes = np.abs(steps[:: len(steps) // 2000 + 1])
    if len(values) < 4 * c.RECURRING or not series.sample.fresh.all() or not np.ptp(sizes):
        return None
    gap = 2 * sizes.mean()
    for _ in range(3):
        gap = np.median(large := sizes[sizes >= min(gap / 2, sizes.max())])
    blur = max(robust_sd(large) / 2**0.5, series.least_noise * 2.5)
    if gap < c.GROUPS_APART * blur or len(large) < max(len(sizes) / 10, 2 * c.RECURRING):
        return None
    if np.quantile(sizes, 0.25) < 1e-6 * gap:
        # One value that repeats, such as a zero, would pass for a group with no noise.
        return None
    switches = np.flatnonzero(np.abs(steps) > gap / 2)
    # The switches before and after a value both tell its group. A change of level is no switch.
    at = np.searchsorted(switches, np.arange(len(values)))
    early, late = (steps[switches.take(each, mode="clip")] for each in (at - 1, at))
    trusted = (np.abs(np.abs(early) - gap) < np.abs(np.abs(late) - gap)) | (at == len(switches))
    upper = np.where(trusted, early > 0, late < 0)
    for window in (15, 15):
        upper = values - median_filter(values - gap * upper, window, mode="mirror") > gap / 2
    odd = upper - upper.mean()
    total = odd @ odd
    # Kolmogorov's statistic at 0.1%, and the correlation of neighbours.
    if np.abs(odd.cumsum()).max() >= 1.95 * total**0.5 or abs(odd[1:] @ odd[:-1]) > total / 4:
        return None
    rows = series.sample.covariates.rows[upper]
    return Term("group", tuple(rows.tolist()), (float(gap * series.unit),))


def _best_split(sums: np.ndarray, shortest: int) -> tuple[float, int]:
    """The largest squared contrast of columns that have these running sums, and where it lies."""
    length = len(sums) - 1
    places = np.arange(shortest, length - shortest + 1)
    if not len(places):
        return 0.0, 0
    apart = sums[places] - sums[0] - np.outer(places / length, sums[-1] - sums[0])
    gains = (apart * apart).sum(axis=1) * length / (places * (length - places))
    return float(gains.max()), int(places[gains.argmax()])


def new_pattern(best: Candidate, offers: tuple[Offer, ...]) -> Term | None:
    """From where a cycle has another shape, if that stands out from how it varies all the time
    and fits better than steady growth does."""
    if not offers:
        return None
    series, found = best.series, []
    clock, errors = series.sample.covariates.clock, surprises(best).errors
    errors = np.clip(errors / (errors[series.rows].std() or 1), -c.CLIP, c.CLIP)
    for (_, period, grain, _), harmonics, _, _ in offers:
        count = min(harmonics, PATTERN_HARMONICS)
        shortest = max(int(c.LEAST_PERIODS * period * len(clock) / (np.ptp(clock) + 1)), 2)
        if 2 * shortest > len(clock):
            continue
        products = 2**0.5 * errors[:, None] * waves(period, grain, count, clock)
        sums = np.vstack((np.zeros(2 * count), products.cumsum(axis=0)))
        gain, place = _best_split(sums, shortest)
        chance = 2 * count + 2 * log(len(clock))
        if gain > chance + c.LEAST_CYCLE_GAIN * len(clock):
            sides = [_best_split(part, shortest)[0] for part in (sums[: place + 1], sums[place:])]
            ramp = np.arange(len(clock)) - (len(clock) - 1) / 2
            steady = np.sum((ramp @ products) ** 2) / (ramp @ ramp)
            if gain > max(steady, c.ABRUPT_PATTERN * max(*sides, chance / 3)):
                where = period, grain, float(clock[place])
                zeros = (0.0,) * 2 * min(harmonics, c.MOST_HARMONICS)
                found.append((gain, Term("pattern", where, zeros)))
    return max(found)[1] if found else None


def placed_pattern(series: StandardisedSeries) -> Term | None:
    """The last term, a new pattern, from the row where it fits best; if it is a large change."""
    term, known = series.nuisance.terms[-1], series.sample.covariates
    before, after = patterns(series.nuisance, term, known)
    if (after - before).std() <= c.PLAIN_PATTERN * max(before.std(), after.std()):
        return None
    (period, grain, start), values = term.where, series.whole.values * series.unit
    far, low, place, high, end = np.searchsorted(known.clock, start + period * np.arange(-2, 3))
    levels = np.median(values[far:place]), np.median(values[place:end])
    added = (after - before)[low:high]
    old = values[low:high] + added * (np.arange(low, high) >= place)
    costs = np.cumsum((old - levels[0]) ** 2 - (old - added - levels[1]) ** 2)
    best = low + int(np.append(0, costs[:-1]).argmin())
    return term._replace(where=(period, grain, float(known.clock[best])))
