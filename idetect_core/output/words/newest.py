"""The newest values against what the earlier ones predict, in a sentence.

A `Latest` holds the comparison: the mean of the newest values, its prediction, and the range that
would be ordinary, which is the 99.8% prediction interval of that mean.
"""

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.auto.latest import Latest
from idetect_core.data.observations import Observations
from idetect_core.output.words.quantities import (
    MULTIPLE_FROM_PERCENT,
    SECONDS,
    capitalised,
    counted,
    level,
    moment_of_value,
    number,
    percent_of,
    rounded,
    unsigned_percent,
)

TOO_SHORT = "There are too few earlier values to judge whether {} unusual."
"""The sentence for a series too short to predict from, with {} for "the last value is"."""


def rows_named(data: Observations, count: int) -> str:
    """So many rows: "7 days" if each row is one day (or month, and so on), or "7 values"."""
    spacing = data.spacing
    whole_units = spacing.unit in SECONDS and spacing.per_step == 1
    return counted(count, spacing.unit if whole_units else "value")


def _distance(data: Observations, latest: Latest) -> str:
    """How far the values were from their prediction, to stand before "the expected …".

    For example, "24% below", "1.2 points above" or "at 3.5 times".
    """
    side = "above" if latest.observed > latest.expected else "below"
    gap = abs(latest.observed - latest.expected)
    percent = percent_of(data, latest.expected, latest.observed)
    if data.in_percent:
        return f"{rounded(gap)} points {side}"
    if np.isnan(percent):
        return f"{number(gap)} {side}"
    if percent >= MULTIPLE_FROM_PERCENT:
        return f"at {rounded(1 + percent / 100)} times"
    return f"{unsigned_percent(percent)} {side}"


def latest_sentence(answer: Answer, latest: Latest) -> str:
    """Whether the newest values are ordinary or unusual.

    For example, "The last value (1970) is ordinary: 740 lies within the expected 590 to 1,110.", or
    "The last 3 days ran 24% below the expected 100. That is unusual: their mean was 76, and 94 to
    106 would be ordinary."
    """
    data = answer.analysis.data
    several = latest.count > 1
    subject = f"the last {rows_named(data, latest.count)}" if several else "the last value"
    if not latest.judged:
        return TOO_SHORT.format(f"{subject} {'are' if several else 'is'}")
    if not several:
        subject += f" ({moment_of_value(data, latest.positions[-1])})"
    subject = capitalised(subject)
    width = latest.high - latest.low
    observed = level(data, latest.observed, width)
    expected = level(data, latest.expected, width)
    low = level(data, latest.low, width)
    high = level(data, latest.high, width)
    limits = low if low == high else f"{low} to {high}"
    unusual = latest.direction != 0
    if unusual:
        verb = "ran" if several else "was"
        return (
            f"{subject} {verb} {_distance(data, latest)} the expected {expected}. That is "
            f"unusual: {'their mean' if several else 'it'} was {observed}, and {limits} would be "
            "ordinary."
        )
    verdict = "are ordinary: their mean of" if several else "is ordinary:"
    return f"{subject} {verdict} {observed} lies within the expected {limits}."
