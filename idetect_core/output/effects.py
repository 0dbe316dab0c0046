"""What a known event did, with its interval."""

from typing import NamedTuple

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.models.base import BOTH, SLOPE, SPREAD
from idetect_core.output.clauses import bend, slope_unit, spread_too
from idetect_core.output.phrases import MOST_TIMES, TIMES, number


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
    unit, each, signed = " points" * (data.trials is not None), "", True
    if answer.kinds[j] == SLOPE:
        words, many = slope_unit(answer, [j, j + 1], sizes[0])
        sizes, unit = sizes * many, f" {words}"
    elif not unit and percents.max() < 100 * MOST_TIMES:
        # A ratio's interval is not a difference's. Where only one includes zero, the table's holds.
        agreed = np.where(np.sign(percents) == np.sign(sizes), percents, 100 * sizes / m.before[j])
        sizes, each = np.maximum(agreed, -100), "%"
        if sizes[0] >= TIMES or sizes[2] >= 1000:
            sizes, unit, each, signed = 1 + sizes / 100, " times", "", False
    # The digit in which the interval is still wide, but two of them, or whole percents.
    digit = min((sizes[2] - sizes[1]) / 2, max(np.abs(sizes).max() / 10, bool(each)))
    size, low, high = (_to_digit(value, digit, signed) + each for value in sizes)
    return size + unit, low, high + unit * (not signed)


def effect(answer: Answer, j: int) -> Effect:
    m, kind = answer.measures, int(answer.kinds[j])
    if not np.isfinite(m.size_low[j] + m.size_high[j]):
        return Effect("no clear effect", "too few values to measure an effect", False)
    (size, low, high), clear = size_and_ends(answer, j), m.size_low[j] > 0 or m.size_high[j] < 0
    subject = {SLOPE: "slope", SPREAD: "spread"}.get(kind, "")
    if clear:
        size = f"{subject} {size}".lstrip()
        text = f"{size} ({low.lstrip('+')} to {high.lstrip('+')})"
    else:
        size = "no clear jump" if kind == BOTH else "no clear effect"
        text = f"{size}{f' on the {subject}' * bool(subject)} ({low} to {high})"
    more = (f", and {bend(answer, j)}" if kind == BOTH else "") + spread_too(answer, j)
    return Effect(size, text + more, bool(clear or more))
