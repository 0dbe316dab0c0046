"""The headline over a line without change-points.

"No change" alone would mislead if the series wanders, strays from the line or has bursts, so the
residuals are checked for each of these. The series *strays* if a running median of its residuals
gets far from zero somewhere, and *wanders* if it swings slowly throughout. *Bursts* are brief
excursions that recur.
"""

import numpy as np
import pandas as pd

from idetect_core.analysis.answer import Answer
from idetect_core.auto.model.outliers import robust_sd
from idetect_core.auto.model.tails import recurring_peak
from idetect_core.output import tables
from idetect_core.output.words import cycle_changes, single_changes
from idetect_core.output.words.bursts import bursts_clause, find_bursts
from idetect_core.output.words.drawn_line import Line, unit_factors
from idetect_core.output.words.quantities import (
    level,
    moment_of_value,
    number,
    smallest_size,
    unsigned_percent,
)
from idetect_core.output.words.regression_terms import allowing_for_controls, controls_in_brief

LEVEL_RESOLUTION = 10
"""A flat level gets the digits that show a difference of this many standard deviations of noise."""
WINDOWS = 50
"""The residuals are smoothed by a running median, whose window fits this often into the series."""
SHORTEST_WINDOW = 5
"""That window has at least this many values."""
PEAK_WINDOW = 3
"""The furthest point of a stray is read from a running median of this many values."""
WINDOWS_TO_STRAY = 2
"""A series of fewer windows than this is too short to be said to stray or to wander."""
WINDOWS_TO_SWING = 6
"""The variance of the running median is judged only in a series of at least this many windows."""
STRAYS_BEYOND = 3.5
"""The series strays if the running median gets this many standard deviations from the line."""
WANDERING_VARIANCE_SHARE = 0.6
"""The series wanders if the running median has over this share of the residuals' variance."""
WANDERING_CORRELATION = 0.6
"""It also wanders if the AR(1) coefficient of its noise is above this."""
MOSTLY_TREND_SHARE = 0.5
"""A series wanders around its line, and not between two levels, if the line's range is over this
share of the running median's."""
SLIGHT_RANGE = 0.1
"""Wandering is not told if the running median spans less than this many standard deviations."""
SCATTER_QUANTILE = 0.8
"""The quantile of the absolute residuals that gives a second estimate of their scatter."""
NORMAL_AT_QUANTILE = 1.28
"""That quantile of the absolute value of a standard normal variable."""
PLAIN_SD_SHARE = 0.7
"""The scatter is at least this share of the residuals' ordinary standard deviation."""
EXACT_FIT_SHARE = 1e-12
"""Scatter of at most this share of the line's greatest height is only rounding error."""
LONE_PEAK_RATIO = 5.0
"""The headline mentions a single value if its absolute residual is over this many times the largest
one that recurs."""
ROUNDING_SHARE = 1e-9
"""In that comparison, a distance under this share of the largest value is rounding error."""


def shape_of_line(answer: Answer) -> str:
    """A line of one segment in a few words.

    For example, "300" for a level, "±2.1" for a spread, "steady growth of 4.1% a year" or "one
    trend of +11 per month".
    """
    data = answer.analysis.data
    segment = tables.segments(answer, intervals=False).iloc[0]
    if answer.model == "spread":
        return f"±{number(segment['spread'])}{single_changes.spread_name(answer.analysis).unit}"
    if answer.model == "constant":
        # σ is on the scale of any transform, and the level is in the data's own units.
        (noise,) = answer.sigma * unit_factors(answer, data.row_of(np.array([0])))
        resolution = 0.0 if data.in_percent else LEVEL_RESOLUTION * noise
        return level(data, segment["level"], resolution)
    if single_changes.grows(answer):
        (rate,), unit = single_changes.growth(answer, [0])
        noun = "steady growth" if rate > 0 else "a steady decline"
        return f"{noun} of {unsigned_percent(rate)} {unit}"
    slope = segment["slope"] * answer.slope_factors[0]
    unit, factor = single_changes.slope_unit(answer, [0], slope)
    return f"one trend of {number(slope * factor, signed=True)} {unit}"


def _running_median(values: np.ndarray, window: int) -> np.ndarray:
    """The median of the `window` values around each one. At the ends the window is cut short."""
    rolling = pd.Series(values).rolling(window, center=True, min_periods=window // 2 + 1)
    return np.asarray(rolling.median())


def _scale(errors: np.ndarray) -> float:
    """What to divide the residuals by, so that their squares neither overflow nor vanish."""
    return float(np.abs(errors).max() or 1.0)


def _scatter(errors: np.ndarray) -> float:
    """The residuals' standard deviation, as the largest of three estimates.

    Two are robust: one from the median absolute deviation, and one from the `SCATTER_QUANTILE` of
    the absolute residuals. Both are zero for counts of rare events, so the third is the share
    `PLAIN_SD_SHARE` of the ordinary standard deviation.
    """
    scale = _scale(errors)
    from_quantile = np.quantile(np.abs(errors), SCATTER_QUANTILE) / NORMAL_AT_QUANTILE
    floor = PLAIN_SD_SHARE * scale * np.std(errors / scale)
    return float(max(robust_sd(errors), from_quantile, floor))


def _straying(line: Line, shape: str, errors: np.ndarray, smooth: np.ndarray, window: int) -> str:
    """The headline for the peak of `smooth`, the running median of `errors` over `window` values.

    For example, "No abrupt change, but the series strays from 8,067 to 17,985 around 2019-06-24".
    """
    data = line.answer.analysis.data
    centre = int(np.abs(smooth).argmax())
    # The long window flattens the peak, so it is sought again nearby with a short one.
    nearby = np.arange(max(centre - window, 0), min(centre + window, len(errors)))
    heights = _running_median(errors[nearby], PEAK_WINDOW)
    top = int((heights * np.sign(smooth[centre])).argmax())
    reach = level(data, line.levels[nearby[top]] + heights[top], heights[top])
    when = moment_of_value(data, nearby[top])
    return f"No abrupt change, but the series strays from {shape} to {reach} around {when}"


def _wandering(line: Line, shape: str, smooth: np.ndarray) -> str:
    """The headline for a series that wanders. `smooth` is the running median of its residuals.

    For example, "No change beyond drift: the series wanders between 99 and 137".
    """
    analysis = line.answer.analysis
    mostly_trend = np.ptp(line.levels) > MOSTLY_TREND_SHARE * np.ptp(smooth)
    if mostly_trend:
        where = f"around {shape}"
    else:
        course = np.clip(line.levels + smooth, line.values.min(), line.values.max())
        low = level(analysis.data, course.min(), np.ptp(course))
        high = level(analysis.data, course.max(), np.ptp(course))
        where = f"between {low} and {high}"
    if analysis.description.noise.remembers:
        return f"No change beyond drift: the series wanders {where}"
    return f"No abrupt change, but the series wanders {where}"


def _departure(line: Line, shape: str) -> str:
    """The headline if the series plainly leaves the line, whose `shape` is given; else empty.

    For example, "No abrupt change, but the series wanders around one trend of +11 per month".

    The series strays if the running median of the residuals gets more than `STRAYS_BEYOND` of their
    standard deviations from zero. Failing that, it wanders if the model has a drift or strong AR(1)
    noise, or if the running median holds most of the residuals' variance. The residuals of bursts
    are set to zero first, since bursts are told separately.
    """
    description = line.answer.analysis.description
    errors = line.errors.copy()
    errors[description.nuisance.bursts] = 0
    window = max(len(errors) // WINDOWS, SHORTEST_WINDOW)
    if window % 2 == 0:
        # Only a window of odd length has a centre.
        window += 1
    scatter = _scatter(errors)
    too_short = len(errors) < WINDOWS_TO_STRAY * window
    if too_short or scatter <= EXACT_FIT_SHARE * np.abs(line.levels).max():
        return ""
    smooth = _running_median(errors, window)
    if np.abs(smooth).max() > STRAYS_BEYOND * scatter:
        return _straying(line, shape, errors, smooth, window)

    scale = _scale(errors)
    long_enough = len(errors) >= WINDOWS_TO_SWING * window
    swings = np.var(smooth / scale) > WANDERING_VARIANCE_SHARE * np.var(errors / scale)
    correlated = description.noise.phi > WANDERING_CORRELATION
    wanders = description.wanders or correlated or (long_enough and swings)
    if not wanders or np.ptp(smooth) < SLIGHT_RANGE * scatter:
        return ""
    return _wandering(line, shape, smooth)


def _lone_peak(line: Line) -> str:
    """What to add about a value that is far beyond all others, but was not flagged as an outlier.

    For example, ", apart from a peak of 197 at row 11". It is empty if there is none.
    """
    analysis = line.answer.analysis
    distances = np.abs(line.errors)
    top = int(distances.argmax())
    flagged = top in analysis.description.nuisance.outliers
    # The `quantum` is the step to which the values were rounded, and the `recurring_peak` is the
    # greatest distance that is reached on several separate occasions.
    rounding = max(analysis.sample.quantum, ROUNDING_SHARE * analysis.sample.largest)
    usual = max(recurring_peak(distances), robust_sd(line.errors), rounding)
    if flagged or distances[top] <= LONE_PEAK_RATIO * usual:
        return ""
    noun = "peak" if line.errors[top] > 0 else "low"
    value = level(analysis.data, line.values[top], distances[top])
    return f", apart from a {noun} of {value} at {moment_of_value(analysis.data, top)}"


def no_change_headline(line: Line) -> str:
    """The headline for an answer without change-points.

    For example, "No change: the series stays near 300, with no clear jump or bend", "No change of
    5% or more", or "No change beyond what south can explain".
    """
    answer = line.answer
    analysis = answer.analysis
    shape = shape_of_line(answer)
    if answer.model == "spread":
        return f"No change: {single_changes.spread_name(analysis).subject} stays near {shape}"
    if analysis.options.min_size is not None and len(analysis.description.too_small):
        return f"No change of {smallest_size(analysis.options)} or more"
    if new_pattern := cycle_changes.lone_pattern_clause(answer):
        return f"No change of level, but {new_pattern}{allowing_for_controls(answer)}"

    bursts = find_bursts(line)
    with_bursts = f", with {bursts_clause(line, bursts)}" if bursts else ""
    if departure := _departure(line, shape):
        return departure + with_bursts + allowing_for_controls(answer)
    exception = with_bursts or _lone_peak(line)
    if controls := controls_in_brief(answer):
        trend = "" if answer.model == "constant" else f", and {shape}"
        return f"No change beyond what {controls} can explain{trend}{exception}"
    if answer.model == "constant":
        shape = f"the {'rate' if analysis.data.is_rate else 'series'} stays near {shape}"
    if exception:
        return f"No change: {shape}{exception}"
    sought = {"constant": "jump", "linear": "bend"}.get(analysis.options.model, "jump or bend")
    return f"No change: {shape}, with no clear {sought}"
