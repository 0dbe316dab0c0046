"""What a known event did, with its 95% interval: "+30% (27% to 33%), or about 600 extra orders".

A *known event* is one whose date the user gave. If it has an end, its rows are *held out* of the
fit and compared with their prediction, and observed less predicted is its *lift*. Otherwise its
effect is the jump or bend of the line. Its *total* is the effect added up over its rows. Changes
are numbered from 0 in time order. A `Line` is an answer's fitted line, in the data's own units.

To round at a *precision* is to round at the place of its leading digit: to whole numbers for a
precision of 3, and to tenths for one of 0.25.
"""

import re
from typing import NamedTuple

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.models.base import BOTH, LEVEL, SLOPE, SPREAD
from idetect_core.output.words.drawn_line import Line, factors_beside
from idetect_core.output.words.newest import rows_named
from idetect_core.output.words.quantities import (
    FOUR_DIGIT_PERCENT,
    LARGEST_PERCENT,
    MULTIPLE_FROM_PERCENT,
    amount,
    moment_of_value,
    number,
    percent_of,
)
from idetect_core.output.words.single_changes import bend_too, grows, slope_unit, spread_too

PLURAL = re.compile(r"[A-Za-z _]{2,22}[^\W\dsui]s")
"""A short name that ends in s, but not in ss, us or is. It may be a plural, like "orders"."""
NOT_PLURALS = frozenset(
    ("series", "species", "news", "gas", "bias", "ms", "ns", "bps", "kbps", "mbps", "gbps", "rps")
)
"""Words that end in s, and yet are no plurals of things that could be counted."""
PREPOSITIONS = frozenset(("as", "at", "by", "for", "from", "in", "of", "on", "per", "to", "with"))
"""After one of these words, the last word of a name is not what it measures: "time in seconds"."""
FINEST_PRECISION = 1e-7
"""A value is not rounded to a precision under this share of itself."""
EXTRA_DIGITS_FROM = 100
"""A value of at least this many times its precision may need more than the usual three digits."""
EXTRA_DIGITS_UP_TO = 1e7
"""A value of this many times its precision or more was not rounded, and gets the usual three."""
WHOLE_TOTAL_FROM = 10
"""A total of at least this size, in the data's units, is told without decimals."""
PRECISIONS_IN_HALF_WIDTH = 3
"""A total is rounded finely enough that half of its interval spans this many of its last digit."""
TWO_DIGITS = 10
"""A number divided by this gives the precision at which it keeps two significant digits."""
THREE_DIGITS = 100
"""A number divided by this gives the precision at which it keeps three significant digits."""
FOUR_DIGITS = 1000
"""A number divided by this gives the precision at which it keeps four significant digits."""


class Effect(NamedTuple):
    """The words for a known event's effect."""

    size: str
    """Short enough for a label: "+30%" or "no clear effect"."""
    text: str
    """With the interval, the total and whatever else changed."""
    clear: bool
    """Whether the interval excludes zero, or something else changed there."""


class SizeAndEnds(NamedTuple):
    """A size and the ends of its interval, as they are printed."""

    size: str
    low: str
    high: str


def _round_keeping_sign(value: float, decimals: int) -> float:
    """The value to so many decimals, or to one significant digit if that would make it zero.

    The sign of an interval's end says whether the effect is clear, so it must not be lost.
    """
    return round(value, decimals) or float(f"{value:.1g}")


def _to_precision(value: float, precision: float, signed: bool) -> str:
    """The value, rounded at the leading digit of `precision`: "+27" for 27.36 and 3."""
    if precision > FINEST_PRECISION * abs(value):
        value = _round_keeping_sign(value, -int(np.floor(np.log10(precision))))
    if EXTRA_DIGITS_FROM * precision <= abs(value) < EXTRA_DIGITS_UP_TO * precision:
        # `number` shows its resolution to two digits, so this reaches the digit of `precision`.
        return number(value, 10 * precision, signed)
    return number(value, signed=signed)


def _printed(values: np.ndarray, signed: bool, in_percent: bool = False) -> SizeAndEnds:
    """A size and its interval's low and high end, rounded alike: ("+30", "+27", "+33").

    Two digits of the size are enough, or whole percents. A narrow interval gets up to one more, so
    that its width shows. One more is added if different values would still look the same.
    """
    size, low, high = values
    # The ends of a wide interval need no more than three digits, however small the size is.
    enough = max(abs(size) / TWO_DIGITS, np.abs(values).max() / THREE_DIGITS)
    if in_percent:
        enough = max(enough, 1)
    shows_width = max((high - low) / 2, abs(size) / THREE_DIGITS)
    precision = min(enough, shows_width)
    distinct_texts = {_to_precision(value, precision, signed) for value in values}
    if len(distinct_texts) < len(set(values)):
        precision /= 10
    return SizeAndEnds(*(_to_precision(value, precision, signed) for value in values))


def size_and_ends(answer: Answer, change: int) -> SizeAndEnds:
    """A change's size and the ends of its 95% interval, as text in one unit.

    For example, ("+30%", "+27%", "+33%"), ("3.5 times", "3.1", "3.9 times"), or for a bend
    ("+11 per month", "+8", "+14"). A jump is given in points for a rate in percent, and otherwise
    in percent or as a multiple. It is in the data's units if its percentage is missing or enormous.
    Under a transform, a bend is the change of the transformed slope times the derivative of the
    inverse transform at the bend.
    """
    measures = answer.measures
    sizes = np.array((measures.size[change], measures.size_low[change], measures.size_high[change]))
    percents = np.array(
        (measures.percent[change], measures.percent_low[change], measures.percent_high[change])
    )
    if answer.kinds[change] == SLOPE:
        _, factor = factors_beside(answer, change)
        sizes = sizes * factor
        unit = slope_unit(answer, [change, change + 1], sizes[0])
        size, low, high = _printed(sizes * unit.factor, signed=True)
        return SizeAndEnds(f"{size} {unit.words}", low, high)
    if answer.analysis.data.in_percent:
        size, low, high = _printed(sizes, signed=True)
        return SizeAndEnds(f"{size} points", low, high)
    if np.isnan(percents).any() or percents.max() >= LARGEST_PERCENT:
        return _printed(sizes, signed=True)

    # A ratio's interval is not a difference's. Where only one of them includes zero, the end of
    # the difference is taken, since the table shows that.
    same_sign = np.sign(percents) == np.sign(sizes)
    percents = np.where(same_sign, percents, 100 * sizes / measures.before[change])
    percents = np.maximum(percents, -100)
    percent, _, percent_high = percents
    if percent >= MULTIPLE_FROM_PERCENT or percent_high >= FOUR_DIGIT_PERCENT:
        size, low, high = _printed(1 + percents / 100, signed=False)
        return SizeAndEnds(f"{size} times", low, f"{high} times")
    size, low, high = _printed(percents, signed=True, in_percent=True)
    return SizeAndEnds(f"{size}%", f"{low}%", f"{high}%")


def total_and_ends(answer: Answer, change: int) -> tuple[float, ...]:
    """The total of the known event at a change, and the low and the high end of its interval.

    They are rounded to the digits that the interval warrants, such as (600, 540, 660). The tuple is
    empty if there is no total.
    """
    found = answer.totals.get(int(answer.change_points[change]))
    if found is None:
        return ()
    values = (found.total, found.low, found.high)
    if not np.isfinite(values).all():
        return ()
    # However narrow the interval is, it counts as a thousandth of the total.
    half_width = max((found.high - found.low) / 2, abs(found.total) / FOUR_DIGITS) or 1.0
    decimals = -int(np.floor(np.log10(half_width / PRECISIONS_IN_HALF_WIDTH)))
    if abs(found.total) >= WHOLE_TOTAL_FROM:
        decimals = min(decimals, 0)
    return tuple(_round_keeping_sign(value, decimals) for value in values)


def rows_in_total(answer: Answer, change: int) -> str:
    """Which rows the total of the known event at a change adds up.

    It is like "to 2024-08-27" for an event without an end, and "over 8 of 10 days" for one with
    missing values. It is empty if the total covers just the event's own rows.
    """
    analysis = answer.analysis
    point = int(answer.change_points[change])
    positions = answer.totals[point].positions
    length = analysis.events[point].length
    if length is None:
        return f"to {moment_of_value(analysis.data, positions[-1])}"
    if len(positions) < length:
        return f"over {len(positions):,} of {rows_named(analysis.data, length)}"
    return ""


def _counts_things(name: str) -> bool:
    """Whether a series' name is a plural, such as "page views", in which a total can be told."""
    if not PLURAL.fullmatch(name):
        return False
    *leading, last = name.lower().replace("_", " ").split()
    return last not in NOT_PLURALS and PREPOSITIONS.isdisjoint(leading)


def _total_clause(answer: Answer, change: int) -> str:
    """A known event's total: "about 600 extra orders, 540 to 660", or "about 40 less in all, …".

    It is empty unless the values are never negative, and the interval excludes zero.
    """
    data = answer.analysis.data
    found = total_and_ends(answer, change) if data.has_true_zero else ()
    if not found:
        return ""
    total, low, high = found
    includes_zero = low * high <= 0
    if includes_zero:
        return ""
    nearer, further = sorted((abs(low), abs(high)))
    # `number` shows its resolution to two digits, so this reaches the width's leading digit.
    resolution = 10 * (further - nearer)
    if _counts_things(data.name):
        noun = f"{'extra' if total > 0 else 'fewer'} {data.name}"
    else:
        noun = f"{'more' if total > 0 else 'less'} in all"
    text = f"about {number(abs(total), resolution)} {noun}"
    if rows := rows_in_total(answer, change):
        text += f" {rows}"
    least = number(nearer, resolution)
    most = number(further, resolution)
    return text if least == most else f"{text}, {least} to {most}"


def _afterwards(answer: Answer, first: int, last: int) -> str:
    """What to add if the level did not go back at the event's end: "; +5% afterwards".

    It is empty if another known event begins at `last`, the change that ends this one.
    """
    analysis = answer.analysis
    lift = analysis.lifts.get(int(answer.change_points[first]))
    if not lift or not lift.afterwards or answer.change_points[last] in analysis.events:
        return ""
    usual = lift.prediction.expected
    percent = percent_of(analysis.data, usual, usual + lift.afterwards)
    return f"; {amount(analysis.data, lift.afterwards, percent)} afterwards"


def slope_change(answer: Answer, change: int) -> str:
    """A known event's change of slope with its interval: "+2.1 per day, +1.8 to +2.4".

    It is in the data's units, and empty if none was estimated. Under a transform it is
    d b + s (b − a). Here d is the change of the transformed slope, s the transformed slope before,
    and a and b the derivatives of the inverse transform before and after, which differ at a jump.
    If slopes are told as growth, it is just d b, and so has the sign of the change in growth.
    """
    values = np.array([column[change] for column in answer.slope_changes])
    if not np.isfinite(values).all():
        return ""
    earlier, later = factors_beside(answer, change)
    values *= later
    if not grows(answer):
        values += answer.measures.slope_before[change] * (later - earlier)
    unit = slope_unit(answer, [change, change + 1], np.abs(values).max())
    # The interval's width gets two digits, unless the estimate would then have more than four.
    precision = max(np.ptp(values) / TWO_DIGITS, abs(values[0]) / FOUR_DIGITS) * unit.factor
    size, low, high = (
        _to_precision(value, precision, signed=True) for value in values * unit.factor
    )
    text = f"{size} {unit.words}"
    return text if low == high else f"{text}, {low} to {high}"


def _bend_with_interval(line: Line, change: int) -> str:
    """What to add about a known event at which the line bends as well as jumps.

    For example, ", and the slope went from 0 to +2 per day (a change of +2 per day, +1.8 to +2.2)".
    """
    bend = bend_too(line, change)
    if not bend:
        return ""
    difference = slope_change(line.answer, change)
    return f"{bend} (a change of {difference})" if difference else bend


def effect(line: Line, first: int, last: int | None = None) -> Effect:
    """The effect of the known event that begins with the change `first`.

    If `last` is a later change, the event ends there. The text is like "+30% (27% to 33%), or about
    600 extra orders, 540 to 660", or "no clear effect (−2% to +3%)". A size that is only rounding
    error has no interval.
    """
    answer = line.answer
    size_low = answer.measures.size_low[first]
    size_high = answer.measures.size_high[first]
    if not np.isfinite(size_low + size_high):
        return Effect("no clear effect", "too few values to measure an effect", clear=False)
    held_out = answer.change_points[first] in answer.analysis.lifts
    kind = LEVEL if held_out else int(answer.kinds[first])
    subject = {SLOPE: "slope", SPREAD: "spread"}.get(kind, "")
    size, low, high = size_and_ends(answer, first)
    excludes_zero = (size_low > 0 or size_high < 0) and not line.no_size[first]
    if excludes_zero:
        size = f"{subject} {size}".lstrip()
        text = size
        if low != high.removesuffix(" times"):
            text += f" ({low.lstrip('+')} to {high.lstrip('+')})"
    else:
        size = "no clear jump" if kind == BOTH else "no clear effect"
        text = f"{size} on the {subject}" if subject else size
        if not line.no_size[first]:
            text += f" ({low} to {high})"

    other_changes = ""
    if not held_out:
        other_changes = _bend_with_interval(line, first) + spread_too(answer, first)
    text += other_changes
    total = _total_clause(answer, first) if excludes_zero or kind == BOTH else ""
    if total:
        text += f", with {total}" if other_changes else f", or {total}"
    afterwards = ""
    if last is not None and last > first:
        afterwards = _afterwards(answer, first, last)
    return Effect(size, text + afterwards, bool(excludes_zero or other_changes or afterwards))
