"""The newest values against what the earlier ones predict, in a sentence."""

from idetect_core.analysis.answer import Answer
from idetect_core.auto.latest import Latest
from idetect_core.data.observations import Observations
from idetect_core.output.words.quantities import (
    SECONDS,
    TIMES,
    counted,
    level,
    moment,
    number,
    percent_of,
    rounded,
    share,
)

TOO_SHORT = "There are too few earlier values to judge whether {} unusual."


def rows_named(data: Observations, count: int) -> str:
    """So many rows: as days, months and so on if each row is one of those, or else as values."""
    spacing = data.spacing
    whole_units = spacing.unit in SECONDS and spacing.per_step == 1
    return counted(count, spacing.unit if whole_units else "value")


def _distance(data: Observations, latest: Latest) -> str:
    """How far the values were from their prediction, to stand before "the expected …"."""
    side = "above" if latest.observed > latest.expected else "below"
    gap = abs(latest.observed - latest.expected)
    percent = percent_of(data, latest.expected, latest.observed)
    if data.in_percent:
        return f"{rounded(gap)} points {side}"
    if percent >= TIMES:
        return f"at {rounded(1 + percent / 100)} times"
    return f"{share(percent) if percent < TIMES else number(gap)} {side}"


def latest_sentence(answer: Answer, latest: Latest) -> str:
    data = answer.analysis.data
    several = latest.count > 1
    last_row = int(data.row_of(latest.positions)[-1])
    subject = f"the last {rows_named(data, latest.count)}" if several else "the last value"
    if not latest.judged:
        return TOO_SHORT.format(f"{subject} {'are' if several else 'is'}")
    if not several:
        subject += f" ({moment(data, last_row)})"
    width = latest.high - latest.low
    observed, expected, low, high = (
        level(data, value, width)
        for value in (latest.observed, latest.expected, latest.low, latest.high)
    )
    limits = low if low == high else f"{low} to {high}"
    if latest.direction:
        verb = "ran" if several else "was"
        return (
            f"T{subject[1:]} {verb} {_distance(data, latest)} the expected {expected}. That is "
            f"unusual: {'their mean' if several else 'it'} was {observed}, and {limits} would be "
            "ordinary."
        )
    state = "are ordinary: their mean of" if several else "is ordinary:"
    return f"T{subject[1:]} {state} {observed} lies within the expected {limits}."


def unusual_sentence(answer: Answer) -> str:
    """The sentence on the newest values if they are unusual, and otherwise an empty text."""
    latest = answer.analysis.latest
    return latest_sentence(answer, latest) if latest.direction else ""
