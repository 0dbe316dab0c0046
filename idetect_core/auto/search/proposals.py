"""Regressors that a series may need: a yearly run of dates, two groups, or a cycle's new pattern.

Each is only proposed here, by a quick test. The search then fits it, and the score decides. A
*pilot* is a first fit, with a drifting trend in place of changes.

A `Term` is such a regressor: its kind, the numbers that say which rows it applies to, and its
coefficients, which here are first guesses. An *offer* is a cycle that a fit may take. The *model's
scale* is that of the values or of their logarithms, and T is the number of values.
"""

from math import log
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import median_filter

from idetect_core.auto.model import constants
from idetect_core.auto.model.candidate import Candidate
from idetect_core.auto.model.cycles import Offer, cycle_values, waves
from idetect_core.auto.model.description import DateRun, PatternChange, Term
from idetect_core.auto.model.numerics import TIME_ROUNDING
from idetect_core.auto.model.outliers import robust_sd, surprises
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.auto.model.terms import patterns
from idetect_core.data.calendar import DATES, YEAR

# A yearly run of dates

SHORTEST_DAY = 0.99
"""Dates are tried only if a day lasts at least so many time steps: one, but for rounding."""

LEAST_DATES_EFFECT = 1.5
"""The days of the run stray on average by more than so many of the days' standard deviations."""

WEAK_YEAR_QUANTILE = 0.2
"""The quantile, among the years, of the run's effect in a year in which it is weak."""

WEAK_YEAR_SHARE = 1 / 3
"""Even in such a year the run has at least this share of its mean effect."""

# Two groups

FEWEST_FOR_GROUPS = 20
"""The fewest values among which two groups are looked for."""

MOST_STEPS = 2000
"""The gap between the groups is estimated from at most so many steps, taken at even intervals."""

GAP_ROUNDS = 3
"""The number of times that this estimate is refined."""

GROUPS_APART = 4.0
"""The least gap, in standard deviations within a group. With a smaller one, more than one value in
fifty would fall into the wrong group."""

GRID_STEP = 2.5
"""Values that are rounded to a step q are taken to have a noise of at least q / √(2π). So this
factor, which is about √(2π), turns that least noise back into the step."""

FEWEST_SWITCHES = 10
"""The fewest steps from one group to the other."""

STEPS_PER_SWITCH = 10
"""At least one step in so many goes from one group to the other."""

TIED_SHARE = 0.25
"""There are no groups if this share of the steps are ties. One value that repeats, such as a zero,
would pass for a group with no noise."""

TIED_STEP = 1e-6
"""A step is a tie if it is under this share of the gap."""

LEVEL_WINDOW = 15
"""The number of rows whose median gives the lower group's level."""

ASSIGNING_ROUNDS = 2
"""The number of times that the values are assigned afresh from that level."""

KOLMOGOROV_LIMIT = 1.95
"""The value that Kolmogorov's statistic exceeds with a probability of 0.1%."""

MOST_CORRELATION = 0.25
"""The greatest correlation, of either sign, between the groups of neighbouring values."""

# A cycle's new pattern

PATTERN_HARMONICS = 3
"""A change of pattern is looked for in so many harmonics: all that a week of days has."""

SHORTEST_PATTERN = 2
"""The fewest rows that a pattern lasts, however brief its period is."""

ABRUPT_PATTERN = 6.0
"""A new pattern gains more than so many times what a further one on either side would."""

FURTHER_PATTERN_DIVISOR = 3
"""A further pattern is taken to gain at least what chance might give the first, divided by this."""

LEAST_PATTERN_CHANGE = 0.3
"""A new pattern differs from the old by more than this share of the larger one's standard
deviation, as a pattern that is half as large again does."""


class _Run(NamedTuple):
    """A run of dates of the year."""

    first: int
    """Its first date, as a day of a leap year counted from 0."""
    days: int
    effect: float
    """By how much its days lie above the level around them, on average; negative for a dip."""


def _daily_errors(series: StandardisedSeries, day: float) -> pd.DataFrame:
    """A row for each day that has values, indexed by the day's number. `day` is in time steps.

    The column "date" has its day of the year. "error" has its mean value, on the model's scale,
    less the median of the days around it.
    """
    covariates = series.sample.covariates
    values = series.whole.values * series.unit
    yearly = [cycle for cycle in series.nuisance.cycles if cycle.name == "yearly"]
    if yearly:
        # Its harmonics have taken in a part of any dip, so it is put back.
        values = values + cycle_values(yearly, covariates.clock)
    rows = pd.DataFrame({"date": covariates.dates, "error": values})
    days = rows.groupby(np.floor(covariates.clock / day + TIME_ROUNDING)).mean()
    # The window is wide enough for the longest run to be under half of it.
    window = 2 * constants.MOST_DATES + 1
    days["error"] -= median_filter(days["error"].to_numpy(), window, mode="mirror")
    return days


def _sums_over_runs(by_date: np.ndarray) -> np.ndarray:
    """From a number for each date of the year, its sum over every run of dates.

    Entry [i, j] is for the j + 1 dates from date i on. A run may go on into the next year.
    """
    running = np.append(0, np.cumsum(np.tile(by_date, 2)))
    firsts = np.arange(DATES)[:, None]
    lengths = np.arange(1, constants.MOST_DATES + 1)
    return np.asarray(running[firsts + lengths] - running[firsts])


def _furthest_run(days: pd.DataFrame) -> _Run:
    """The run of dates with the largest squared contrast, from the table of `_daily_errors`.

    Each date counts with its median over the years, once for each year in which it is seen. A date
    that is seen in only one year does not count. The squared contrast is the square of the sum of
    those numbers, over their count.
    """
    by_date = days.groupby(days["date"].round())["error"].agg(["median", "size"])
    medians, years = by_date.reindex(range(DATES), fill_value=0).to_numpy(float).T
    years = np.where(years > 1, years, 0.0)
    sums = _sums_over_runs(medians * years)
    counts = np.maximum(_sums_over_runs(years), 1)
    gains = sums**2 / counts
    best = np.unravel_index(gains.argmax(), gains.shape)
    first, further_days = best
    return _Run(int(first), int(further_days) + 1, float(sums[best] / counts[best]))


def yearly_dates(pilot: Candidate) -> Term | None:
    """A term for the run of dates on which the values stray most, as they do over a holiday.

    None unless they stray plainly, in three years or more, and in nearly every year.
    """
    sample = pilot.series.sample
    day = next((each.period for each in sample.calendar.seasons if each.name == "daily"), 0.0)
    if day < SHORTEST_DAY:
        return None
    # A date can be seen three times within a little over two years.
    if np.ptp(sample.covariates.clock) < (constants.LEAST_PERIODS - 1) * YEAR * day:
        return None
    days = _daily_errors(pilot.series, day)
    run = _furthest_run(days)
    if abs(run.effect) <= LEAST_DATES_EFFECT * robust_sd(days["error"]):
        return None

    # The run's days belong to different years wherever half a year lies between them.
    inside = days[(days["date"] - run.first) % DATES <= run.days - 1]
    by_year = inside["error"].groupby(np.cumsum(np.diff(inside.index, prepend=0) > DATES / 2))
    if by_year.ngroups < constants.LEAST_PERIODS:
        return None
    shares = by_year.mean() / run.effect
    if np.quantile(shares, WEAK_YEAR_QUANTILE, method="lower") < WEAK_YEAR_SHARE:
        return None
    return Term("dates", DateRun(float(run.first), float(run.days)), (run.effect,))


def _gap_between_groups(steps: np.ndarray, least_noise: float) -> float | None:
    """The distance between two groups of values, from the differences between neighbours.

    The large steps are switches from one group to the other. None unless those are common, and of
    one size that stands well clear of the noise, which is at least `least_noise`.
    """
    sizes = np.abs(steps[:: len(steps) // MOST_STEPS + 1])
    if not np.ptp(sizes):
        return None
    # With groups of one size, every other step is a switch.
    gap = 2 * sizes.mean()
    for _ in range(GAP_ROUNDS):
        switches = sizes[sizes >= min(gap / 2, sizes.max())]
        gap = np.median(switches)
    # A step has the noise of two values. Two neighbouring points of a grid are not groups.
    noise = max(robust_sd(switches) / 2**0.5, GRID_STEP * least_noise)
    if gap < GROUPS_APART * noise:
        return None
    if len(switches) < max(len(sizes) / STEPS_PER_SWITCH, FEWEST_SWITCHES):
        return None
    if np.quantile(sizes, TIED_SHARE) < TIED_STEP * gap:
        return None
    return float(gap)


def _upper_group(values: np.ndarray, steps: np.ndarray, gap: float) -> np.ndarray:
    """A mask of the values in the upper of two groups that lie `gap` apart, on a level that may
    change. `steps` are the differences between neighbours."""
    # The switches before and after a value both tell its group. One of them may really be a change
    # of level, so the one whose size is nearer the gap is trusted.
    switches = np.flatnonzero(np.abs(steps) > gap / 2)
    next_switch = np.searchsorted(switches, np.arange(len(values)))
    before = steps[switches.take(next_switch - 1, mode="clip")]
    after = steps[switches.take(next_switch, mode="clip")]
    trust_before = np.abs(np.abs(before) - gap) < np.abs(np.abs(after) - gap)
    trust_before |= next_switch == len(switches)
    upper = np.where(trust_before, before > 0, after < 0)
    for _ in range(ASSIGNING_ROUNDS):
        lowered = np.where(upper, values - gap, values)
        upper = values - median_filter(lowered, LEVEL_WINDOW, mode="mirror") > gap / 2
    return upper


def _is_by_lot(upper: np.ndarray) -> bool:
    """Whether a mask looks like independent draws with one probability throughout.

    Kolmogorov's statistic tests that the share does not change. The correlation of neighbours tests
    that the groups neither last nor alternate.
    """
    centred = upper - upper.mean()
    total = centred @ centred
    is_steady = np.abs(centred.cumsum()).max() < KOLMOGOROV_LIMIT * total**0.5
    return bool(is_steady and abs(centred[1:] @ centred[:-1]) <= MOST_CORRELATION * total)


def two_groups(pilot: Candidate) -> Term | None:
    """A term for the upper group, if each value falls into one of two groups as if by lot.

    The term lists the rows of the upper group, and its coefficient is the gap between the groups.

    None if there are no clear groups. None too if their shares change, or if they are neighbouring
    points of a grid of rounded values. The share of the upper group is then the very level whose
    changes are wanted.
    """
    series = pilot.series
    values = series.whole.values
    if len(values) < FEWEST_FOR_GROUPS or not series.sample.fresh.all():
        return None
    steps = np.diff(values)
    gap = _gap_between_groups(steps, series.least_noise)
    if gap is None:
        return None
    upper = _upper_group(values, steps, gap)
    if not _is_by_lot(upper):
        return None
    rows = series.sample.covariates.rows[upper]
    return Term("group", tuple(rows.tolist()), (gap * series.unit,))


def _best_split(sums: np.ndarray, shortest: int) -> tuple[float, int]:
    """The largest squared CUSUM contrast, summed over some columns, and the row where it lies.

    `sums` has the running sums S[0], …, S[n] of n rows, with a column for each series. The squared
    contrast after b rows is (S[b] − S[0] − (S[n] − S[0]) b / n)² × n / (b (n − b)). Each side has
    at least `shortest` rows, and the result is (0, 0) if there are too few for that.
    """
    length = len(sums) - 1
    places = np.arange(shortest, length - shortest + 1)
    if not len(places):
        return 0.0, 0
    bridge = sums[places] - sums[0] - np.outer(places / length, sums[-1] - sums[0])
    gains = (bridge * bridge).sum(axis=1) * length / (places * (length - places))
    return float(gains.max()), int(places[gains.argmax()])


class _PatternProposal(NamedTuple):
    """A change in one cycle's pattern."""

    gain: float
    """Its squared CUSUM contrast, summed over the cycle's cosines and sines."""
    term: Term


def _pattern_change(offer: Offer, errors: np.ndarray, clock: np.ndarray) -> _PatternProposal | None:
    """The best change in the pattern of the offer's cycle; None if it has no clear one.

    `errors` have a variance of 1, and `clock` has their times. A new pattern shifts the mean of the
    errors times the cycle's cosines and sines, so it is found as a change of level in those.
    """
    period = offer.cycle.period
    grain = offer.cycle.grain
    length = len(clock)
    # Each pattern must last for as many periods as any cycle.
    shortest = int(constants.LEAST_PERIODS * period * length / (np.ptp(clock) + 1))
    shortest = max(shortest, SHORTEST_PATTERN)
    if 2 * shortest > length:
        return None
    harmonics = min(offer.harmonics, PATTERN_HARMONICS)
    # A cosine has a mean square of 1/2, so these products have a variance of 1.
    products = 2**0.5 * errors[:, None] * waves(period, grain, harmonics, clock)
    sums = np.vstack((np.zeros(2 * harmonics), products.cumsum(axis=0)))
    gain, place = _best_split(sums, shortest)
    # Chance gives 1 for each cosine and sine, and about 2 log T for the choice of the row.
    by_chance = 2 * harmonics + 2 * log(length)
    if gain <= by_chance + constants.LEAST_CYCLE_GAIN * length:
        return None

    # It has to beat a pattern that grows steadily, and one that varies all the time.
    ramp = np.arange(length) - (length - 1) / 2
    steady_gain = np.sum((ramp @ products) ** 2) / (ramp @ ramp)
    gain_before, _ = _best_split(sums[: place + 1], shortest)
    gain_after, _ = _best_split(sums[place:], shortest)
    further_gain = max(gain_before, gain_after, by_chance / FURTHER_PATTERN_DIVISOR)
    if not gain > max(steady_gain, ABRUPT_PATTERN * further_gain):
        return None
    coefficients = (0.0,) * (2 * min(offer.harmonics, constants.MOST_HARMONICS))
    change = PatternChange(period, grain, start=float(clock[place]))
    return _PatternProposal(gain, Term("pattern", change, coefficients))


def new_pattern(best: Candidate, offers: tuple[Offer, ...]) -> Term | None:
    """A term, not yet fitted, for the clearest abrupt change in the pattern of any cycle on offer.

    It is found in the errors of the candidate `best`. None if no cycle has such a change.
    """
    if not offers:
        return None
    series = best.series
    errors = surprises(best).errors
    errors = np.clip(errors / (errors[series.rows].std() or 1), -constants.CLIP, constants.CLIP)
    changes = (_pattern_change(each, errors, series.sample.covariates.clock) for each in offers)
    found = [each for each in changes if each]
    if not found:
        return None
    return max(found).term


def placed_pattern(series: StandardisedSeries) -> Term | None:
    """The series' last term, which is a fitted new pattern, moved to start where it fits best.

    The start moves by up to one period either way. The level may change at the same row. None if
    the new pattern is too like the old one to be worth reporting.
    """
    term = series.nuisance.terms[-1]
    clock = series.sample.covariates.clock
    old, new = patterns(series.nuisance, term, series.sample.covariates)
    if (new - old).std() <= LEAST_PATTERN_CHANGE * max(old.std(), new.std()):
        return None

    # The rows at two periods and at one period before the start, at the start, and likewise after.
    period, grain, start = term.pattern_change
    earliest, low, place, high, latest = np.searchsorted(clock, start + period * np.arange(-2, 3))
    values = series.whole.values * series.unit
    level_before = np.median(values[earliest:place])
    level_after = np.median(values[place:latest])

    # The rows from `low` to `high` with only the old pattern taken out, and with the new one.
    added = (new - old)[low:high]
    under_old = values[low:high] + np.where(np.arange(low, high) >= place, added, 0.0)
    under_new = under_old - added
    # Entry i is what it costs to leave the first i of them in the old pattern.
    extra_costs = np.cumsum((under_old - level_before) ** 2 - (under_new - level_after) ** 2)
    best = low + int(np.append(0, extra_costs[:-1]).argmin())
    return term._replace(where=PatternChange(period, grain, start=float(clock[best])))
