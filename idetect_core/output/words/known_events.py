"""What a known event did, with its interval."""

import re
from typing import NamedTuple

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.intake import event_lengths
from idetect_core.models.base import BOTH, LEVEL, SLOPE, SPREAD
from idetect_core.output.words.newest import rows_named
from idetect_core.output.words.quantities import (
    MOST_TIMES,
    TIMES,
    amount,
    moment,
    number,
    percent_of,
)
from idetect_core.output.words.single_changes import bend_too, slope_unit, spread_too

PLURAL = re.compile(r"[A-Za-z _]{2,22}[^\W\dsui]s")
"""A series with such a name counts things, and its total can be told in them."""


class Effect(NamedTuple):
    size: str
    text: str
    """With the interval, and whatever else changed."""
    clear: bool


def _to_digit(value: float, digit: float, signed: bool) -> str:
    if digit > 1e-7 * abs(value):
        # The sign of an end says whether the effect is clear, so it does not round to zero.
        value = round(value, -int(np.floor(np.log10(digit)))) or float(f"{value:.1g}")
    return number(
        value, 10 * digit if abs(value) >= 100 * digit > 1e-5 * abs(value) else 0.0, signed
    )


def size_and_ends(answer: Answer, j: int) -> tuple[str, str, str]:
    """The j-th change's size and interval in one unit. Their signs are those of the table's."""
    data, m = answer.analysis.data, answer.measures
    sizes = np.array((m.size[j], m.size_low[j], m.size_high[j]))
    percents = np.array((m.percent[j], m.percent_low[j], m.percent_high[j]))
    unit, each, signed = " points" * data.in_percent, "", True
    if answer.kinds[j] == SLOPE:
        sizes = sizes * answer.slope_factors[j + 1]
        words, many = slope_unit(answer, [j, j + 1], sizes[0])
        sizes, unit = sizes * many, f" {words}"
    elif not unit and percents.max() < 100 * MOST_TIMES:
        # A ratio's interval is not a difference's. Where only one includes zero, the table's holds.
        agreed = np.where(np.sign(percents) == np.sign(sizes), percents, 100 * sizes / m.before[j])
        sizes, each = np.maximum(agreed, -100), "%"
        if sizes[0] >= TIMES or sizes[2] >= 1000:
            sizes, unit, each, signed = 1 + sizes / 100, " times", "", False
    # The digit in which the interval is still wide, but two of the size, or whole percents.
    digit = max(abs(sizes[0]) / 10, np.abs(sizes).max() / 100, bool(each))
    digit = min(digit, max((sizes[2] - sizes[1]) / 2, abs(sizes[0]) / 100))
    if len({_to_digit(value, digit, signed) for value in sizes}) < len(set(sizes)):
        digit /= 10
    size, low, high = (_to_digit(value, digit, signed) + each for value in sizes)
    return size + unit, low, high + unit * (not signed)


def total_and_ends(answer: Answer, j: int) -> tuple[float, ...]:
    """Of a known event, to the digits that its interval warrants; empty if it has none."""
    total = answer.totals.get(int(answer.change_points[j]))
    if total is None or not np.isfinite((total.total, total.low, total.high)).all():
        return ()
    digit = max((total.high - total.low) / 2, abs(total.total) / 1000) or 1.0
    decimals = -int(np.floor(np.log10(digit / 3)))
    decimals = min(decimals, 0) if abs(total.total) >= 10 else decimals
    return tuple(
        round(value, decimals) or float(f"{value:.1g}")
        for value in (total.total, total.low, total.high)
    )


def covered(answer: Answer, j: int) -> str:
    """Which rows the j-th change's total adds up, unless they are just the event's own."""
    analysis, point = answer.analysis, int(answer.change_points[j])
    data, positions = analysis.data, answer.totals[point].positions
    length = event_lengths(data, analysis.options).get(point)
    if length is None:
        return f"to {moment(data, int(data.row_of(positions)[-1]))}"
    return (
        f"over {len(positions):,} of {rows_named(data, length)}" if len(positions) < length else ""
    )


def _in_all(answer: Answer, j: int) -> str:
    """Only where values can be added up, and where the total is clearly not zero."""
    data = answer.analysis.data
    if (
        not data.has_true_zero
        or not (found := total_and_ends(answer, j))
        or found[1] * found[2] <= 0
    ):
        return ""
    more, (total, *ends) = found[0] > 0, np.abs(found)
    size, low, high = (number(value, 10 * np.ptp(ends)) for value in (total, *sorted(ends)))
    noun = f"{'more' if more else 'less'} in all"
    if PLURAL.fullmatch(data.name):
        noun = f"{'extra' if more else 'fewer'} {data.name}"
    interval = f", {low} to {high}" if low != high else ""
    return " ".join(filter(None, ("about", size, noun, covered(answer, j)))) + interval


def _afterwards(answer: Answer, first: int, last: int) -> str:
    """What to add if the level did not go back at the event's end, and no other event followed."""
    analysis = answer.analysis
    lift = analysis.lifts.get(int(answer.change_points[first]))
    if not lift or not lift.afterwards or answer.change_points[last] in analysis.events:
        return ""
    usual = lift.prediction.expected
    percent = percent_of(analysis.data, usual, usual + lift.afterwards)
    return f"; {amount(analysis.data, lift.afterwards, percent)} afterwards"


def slope_change(answer: Answer, j: int) -> str:
    """A known event's change of slope with its interval, in the data's units; empty if it has
    none."""
    sizes = np.array([each[j] for each in answer.slope_changes])
    if not np.isfinite(sizes).all():
        return ""
    sizes *= answer.slope_factors[j + 1]
    unit, many = slope_unit(answer, [j, j + 1], np.abs(sizes).max())
    digit = max(np.ptp(sizes) / 10, abs(sizes[0]) / 1000) * many
    size, low, high = (_to_digit(value * many, digit, True) for value in sizes)
    return f"{size} {unit}" + (f", {low} to {high}" if low != high else "")


def _bend_with_interval(answer: Answer, j: int) -> str:
    """What to add about a known event at which the line bends as well as jumps."""
    bend = bend_too(answer, j)
    return (
        f"{bend} (a change of {change})" if bend and (change := slope_change(answer, j)) else bend
    )


def effect(answer: Answer, j: int, last: int = 0) -> Effect:
    """Of the event that begins with the j-th change, and perhaps ends with a later one."""
    held_out = answer.change_points[j] in answer.analysis.lifts
    m, kind = answer.measures, LEVEL if held_out else int(answer.kinds[j])
    if not np.isfinite(m.size_low[j] + m.size_high[j]):
        return Effect("no clear effect", "too few values to measure an effect", False)
    (size, low, high), clear = size_and_ends(answer, j), m.size_low[j] > 0 or m.size_high[j] < 0
    subject = {SLOPE: "slope", SPREAD: "spread"}.get(kind, "")
    if clear:
        size = f"{subject} {size}".lstrip()
        text = size + f" ({low.lstrip('+')} to {high.lstrip('+')})" * (
            low != high.removesuffix(" times")
        )
    else:
        size = "no clear jump" if kind == BOTH else "no clear effect"
        text = f"{size}{f' on the {subject}' * bool(subject)} ({low} to {high})"
    more = "" if held_out else _bend_with_interval(answer, j) + spread_too(answer, j)
    total = _in_all(answer, j) if clear or kind == BOTH else ""
    total = total and f", {'with' if more else 'or'} {total}"
    after = _afterwards(answer, j, last) if last > j else ""
    return Effect(size, text + more + total + after, bool(clear or more or after))
