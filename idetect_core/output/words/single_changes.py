"""The words for one jump, one bend or one change of spread.

Changes are numbered from 0 in time order, so change j lies between the line's segments j and j + 1.
The *spread* is the standard deviation of the errors around the trend.
"""

from math import floor, log10
from typing import NamedTuple

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.measures import own_scale_slopes
from idetect_core.data.observations import Observations
from idetect_core.data.timeline import Spacing
from idetect_core.models.base import BOTH
from idetect_core.output.words.drawn_line import Line, factors_beside
from idetect_core.output.words.quantities import (
    LARGEST_MULTIPLE,
    LARGEST_PERCENT,
    MULTIPLE_FROM_PERCENT,
    SECONDS,
    RateUnit,
    amount,
    from_to,
    number,
    percent_of,
    rate_unit,
    rounded,
    unsigned_percent,
)

FLAT_SHARE = 0.005
"""A slope under this share of the one beside it is told as zero."""
GROWTH_SCALE = 10
"""The unit of time for growth is chosen as for a slope of this many times the logarithmic rate.
Growth is printed in percent, so a smaller rate is still readable."""
SMALLEST_RATE = 1e-300
"""Stands in for a growth rate of zero, so that one can divide by it."""
LARGEST_LOG_GROWTH = 100
"""The cap on the logarithm of a growth factor, so that the factor is finite."""
SPREAD_VERBS = {
    1 / 3: "fell to a third",
    0.5: "halved",
    2: "doubled",
    3: "tripled",
    4: "quadrupled",
}
"""The ratios of the new spread to the old one that have a verb of their own."""
VERB_TOLERANCE = 0.1
"""Such a verb is used if the ratio is within this share of the verb's own."""
SPREAD_MULTIPLE_ABOVE = 2
"""Without such a verb, a ratio above this is told in times, and any other in percent."""


class Rates(NamedTuple):
    """The slopes or growth rates of some segments, ready to be printed."""

    values: np.ndarray
    """One for each segment."""
    unit: str
    """The words that follow them: "per month" or "a year"."""


class _Slopes(NamedTuple):
    """The slopes of some segments, before a unit of time is chosen for them."""

    values: np.ndarray
    least: float
    """The least absolute one that is not flat. The unit is chosen so that it can be read."""


class SpreadName(NamedTuple):
    """What a sentence calls the spread."""

    subject: str
    """Either "the spread", or "the spread of the steps" for a series that wanders."""
    unit: str
    """What follows its size: "%" if it is a share of the level, and otherwise nothing."""


def _subject(data: Observations) -> str:
    """What a sentence says has jumped: "level", "rate", or for differences "change"."""
    if data.is_rate:
        return "rate"
    if data.transform and not data.inverse:
        # The transform cannot be undone, so the sentence is about the transformed values.
        return data.transform.label.removesuffix(" in {}")
    return "level"


def jump_without_levels(data: Observations, before: float, after: float) -> str:
    """Like `jump`, with only the size: "the level fell 23% (−248)", or "the level rose by 25"."""
    size = after - before
    percent = percent_of(data, before, after)
    start = f"the {_subject(data)} {'rose' if size > 0 else 'fell'}"
    if data.in_percent:
        return f"{start} {rounded(abs(size))} points"
    if percent < MULTIPLE_FROM_PERCENT:
        return f"{start} {unsigned_percent(percent)} ({number(size, signed=True)})"
    return f"{start} by {number(abs(size))}"


def jump(data: Observations, before: float, after: float) -> str:
    """A change between two levels: "the level fell 23% (−248) from 1,098 to 850".

    A large rise is "the level rose from 10 to 35 (3.5 times as high)", and a change of a rate "the
    rate rose from 4.0% to 5.2% (+1.2 points)".
    """
    size = after - before
    percent = percent_of(data, before, after)
    verb = "rose" if size > 0 else "fell"
    if data.in_percent:
        # Enough decimals to show the size to two significant digits.
        decimals = max(1 - floor(log10(abs(size) or 1)), 0)
        ends = f"from {before:.{decimals}f}% to {after:.{decimals}f}%"
        return f"the rate {verb} {ends} ({amount(data, size, percent)})"
    subject = _subject(data)
    ends = from_to(before, after)
    if percent < MULTIPLE_FROM_PERCENT:
        return f"{jump_without_levels(data, before, after)} {ends}"
    if percent < LARGEST_PERCENT:
        return f"the {subject} {verb} {ends} ({amount(data, size, percent)} as high)"
    # The percentage is enormous, or NaN because the data have none.
    return f"the {subject} {verb} {ends}"


def _shortest_length(answer: Answer, segments: list[int]) -> float:
    """The length of the shortest of these segments, in typical steps between rows."""
    fit = answer.fit
    numbers = np.array(segments)
    starts = fit.time(fit.edges[numbers])
    ends = fit.time(fit.edges[numbers + 1] - 1)
    return float(np.min(ends - starts) + 1)


def _zero_if_flat(slopes: np.ndarray) -> _Slopes:
    """The slopes, with zero for any that is as good as flat beside the steepest."""
    flat = np.abs(slopes) < FLAT_SHARE * np.abs(slopes).max()
    return _Slopes(np.where(flat, 0.0, slopes), float(np.abs(slopes[~flat]).min()))


def slope_unit(answer: Answer, segments: list[int], slope: float) -> RateUnit:
    """The words that follow a `slope` of these segments, and what to multiply the slope by.

    For example, ("per week", 7.0) for daily data, or ("points per day", 1.0) for a rate in percent.
    """
    data = answer.analysis.data
    unit, factor = rate_unit(data.spacing, _shortest_length(answer, segments), slope)
    words = f"points per {unit}" if data.in_percent else f"per {unit}"
    if data.transform and not data.inverse:
        words += " (transformed)"
    return RateUnit(words, factor)


def grows(answer: Answer) -> bool:
    """Whether slopes are told as growth in percent, because the line is straight in the logarithm.

    They are not if a constant was added before the logarithm, since growth near zero would mislead.
    """
    description = answer.analysis.description
    if answer.analysis.options.transform == "log":
        return description.model != "quadratic"
    return description.logarithmic and not description.nuisance.shift


def _longest_unit_within(spacing: Spacing, largest_factor: float) -> RateUnit:
    """The longest unit of time that is at most `largest_factor` of the series' own, or its own."""
    longest = RateUnit(spacing.unit, 1)
    for unit, seconds in SECONDS.items():
        factor = seconds / SECONDS.get(spacing.unit, np.inf)
        if 1 < factor <= largest_factor and unit != "quarter":
            longest = RateUnit(unit, factor)
    return longest


def growth(answer: Answer, segments: list[int]) -> Rates:
    """The percentage by which each of these segments grows in a unit of time: 4.1 "a year".

    It is 100 (exp(r t) − 1), where r is the slope of the logarithm and t the length of the unit.
    The unit is a year for dates that are whole months apart, and otherwise suits the shortest of
    the segments. A shorter unit is taken if the fastest of them would more than triple, or fall to
    under a third, within one.
    """
    spacing = answer.analysis.data.spacing
    numbers = np.array(segments)
    starts = answer.fit.time(answer.fit.edges[numbers])
    log_rates, least = _zero_if_flat(own_scale_slopes(answer.analysis, answer.fit, numbers, starts))
    if spacing.months:
        unit = RateUnit("year", SECONDS["year"] / SECONDS[spacing.unit])
    else:
        unit = rate_unit(spacing, _shortest_length(answer, segments), GROWTH_SCALE * least)
    fastest = np.abs(log_rates).max() or SMALLEST_RATE
    largest_factor = np.log(1 + MULTIPLE_FROM_PERCENT / 100) / fastest
    if unit.factor > largest_factor:
        # Compounded over so long, the rate would run to thousands of percent.
        unit = _longest_unit_within(spacing, largest_factor)
    percents = 100 * np.expm1(np.minimum(log_rates * unit.factor, LARGEST_LOG_GROWTH))
    if unit.words[0].isdigit():
        # The unit is a number of rows, such as "1,000 rows".
        return Rates(percents, f"per {unit.words}")
    return Rates(percents, "an hour" if unit.words == "hour" else f"a {unit.words}")


def slopes(answer: Answer, change: int) -> Rates:
    """The slopes before and after a change, in the data's own units: −58 and 11 "per month".

    If the user's transform is undone, the line is a curve in those units. The slopes are those of
    the curve at the change.
    """
    measures = answer.measures
    fitted = np.array((measures.slope_before[change], measures.slope_after[change]))
    both, least = _zero_if_flat(fitted * factors_beside(answer, change))
    unit = slope_unit(answer, [change, change + 1], least)
    return Rates(both * unit.factor, unit.words)


def _growth_or_decline(percent: float) -> str:
    """The noun for a rate of growth: "growth" if it is positive, and otherwise "a decline"."""
    return "growth" if percent > 0 else "a decline"


def bend(answer: Answer, change: int) -> str:
    """A change of slope: "the slope went from −58 to +11 per month".

    On the log scale it is like "growth slowed from 4.1% to 0.6% a year", "a decline of 2% a month
    began", or "growth of 3% a year turned into a decline of 1%".
    """
    if not grows(answer):
        (before, after), unit = slopes(answer, change)
        return f"the slope went {from_to(before, after, signed=True)} {unit}"
    (before, after), unit = growth(answer, [change, change + 1])
    old = f"{_growth_or_decline(before)} of {unsigned_percent(before)}"
    new = f"{_growth_or_decline(after)} of {unsigned_percent(after)}"
    if after == 0:
        return f"{old} {unit} ended"
    if before == 0:
        return f"{new} {unit} began"
    if before * after < 0:
        return f"{old} {unit} turned into {new}"
    faster = abs(after) > abs(before)
    ends = f"from {unsigned_percent(before)} to {unsigned_percent(after)} {unit}"
    if after > 0:
        return f"growth {'quickened' if faster else 'slowed'} {ends}"
    return f"the decline {'steepened' if faster else 'eased'} {ends}"


def bend_too(line: Line, change: int) -> str:
    """What to add if the slope changed at a jump: ", and the slope went from 0 to +2 per day"."""
    answer = line.answer
    measures = answer.measures
    may_bend = answer.kinds[change] == BOTH and not line.no_bend[change]
    if may_bend and measures.slope_before[change] != measures.slope_after[change]:
        return f", and {bend(answer, change)}"
    return ""


def spread_name(analysis: Analysis) -> SpreadName:
    """What to call this series' spread, and the sign after its size: ("the spread", "%")."""
    errors = analysis.errors
    subject = "the spread of the steps" if errors.mean.wanders else "the spread"
    return SpreadName(subject, "%" if errors.relative else "")


def _spread_verb(ratio: float) -> str:
    """What a spread did that changed by this ratio: "doubled", "grew 6.5 times" or "fell 30%"."""
    for named_ratio, verb in SPREAD_VERBS.items():
        if abs(ratio / named_ratio - 1) < VERB_TOLERANCE:
            return verb
    if ratio >= LARGEST_MULTIPLE:
        return "grew"
    if ratio > SPREAD_MULTIPLE_ABOVE:
        return f"grew {rounded(ratio)} times"
    return f"{'rose' if ratio > 1 else 'fell'} {unsigned_percent(100 * (ratio - 1))}"


def spread(answer: Answer, change: int, when: str = "") -> str:
    """A change of spread, dated by `when`: "the spread doubled after 1898 (from ±2 to ±4)"."""
    stretch = answer.spread_splits.searchsorted(answer.splits[change])
    before, after = answer.spread_sizes[stretch : stretch + 2]
    subject, unit = spread_name(answer.analysis)
    verb = _spread_verb(after / before if before else np.inf)
    dated = f"{verb} {when}".rstrip()
    return f"{subject} {dated} (from ±{number(before)}{unit} to ±{number(after)}{unit})"


def spread_too(answer: Answer, change: int) -> str:
    """What to add if the spread changed with the mean: ", and the spread halved (from ±4 …)"."""
    if answer.splits[change] in answer.analysis.description.all_spreads:
        return f", and {spread(answer, change)}"
    return ""
