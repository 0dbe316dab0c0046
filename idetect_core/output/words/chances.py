"""Probabilities as they are printed and saved, and the counts that the data support.

Most of this needs the posterior, which takes several times as long as detection.
"""

from typing import Any

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.output.words.quantities import counted, listed

LEAST_SAVED, DIGITS = 0.001, 3
NO_TRUE_COUNT = "The line has gradual turns, so no number of change-points is the true one."


def chance(probability: float) -> str:
    """No model is sure, so this is never 0% or 100%."""
    if np.isnan(probability):
        return ""
    return ">99%" if probability > 0.99 else "<1%" if probability < 0.01 else f"{probability:.0%}"


def why_none(answer: Answer) -> str:
    """Why the answer has no probabilities at all; empty if it has them."""
    analysis = answer.analysis
    if analysis.options.published:
        return "The published method gives no probabilities"
    if analysis.counted.by_least_squares:
        return f"The {answer.model} model gives no probabilities"
    if answer.saved and not answer.saved.get("count_probability"):
        return "This analysis was saved without probabilities"
    return ""


def in_their_place(answer: Answer) -> str:
    """A sentence for a table in which a change that was found has no probability."""
    cause = why_none(answer) or "A gradual turn has no probability"
    if answer.given.all() or not (why_none(answer) or answer.descriptive.any()):
        return ""
    return f"{cause}; see the strength, which is 1 at the threshold of detection."


def _saved_by_count(answer: Answer) -> list[float]:
    """The probability of each number of abrupt changes, as the JSON export has it."""
    if answer.saved or why_none(answer):
        return list(answer.saved.get("count_probability") or ())
    assert answer.analysis.posterior
    return list(answer.analysis.posterior.by_count.round(DIGITS + 1).tolist())


def by_count(answer: Answer) -> dict[int, float]:
    """The probabilities of the slider's counts that have at least 1%."""
    if (probabilities := answer.count_chances) is None:
        return {}
    return {count: each for count, each in enumerate(probabilities.tolist()) if each >= 0.01}


def any_abrupt_change(answer: Answer) -> str:
    """The sentence that stands in for the counts' probabilities if the line has gradual turns."""
    if not len(answer.analysis.descriptive) or (probability := answer.abrupt_chance) is None:
        return ""
    besides = " besides those given" if answer.analysis.least_count else ""
    return f"Chance of any abrupt change{besides}: {chance(probability)}."


def explained_wording(answer: Answer) -> str:
    """The sentence on how much the line explains, with {} in place of the share."""
    analysis = answer.analysis
    if analysis.spread:
        return "The changes explain {} of the variation in the size of the errors."
    setting, wording = analysis.description.setting, "The line explains {} of the variation"
    if analysis.description.logarithmic:
        wording += " on the log scale"
    apart = []
    if setting.regressed:
        apart.append("controls" if analysis.data.controls else "recurring effects")
    if len(setting.outliers):
        apart.append("outliers")
    return f"{wording}, apart from {listed(apart, len(apart))}." if apart else f"{wording}."


def how_much_explained(answer: Answer) -> str:
    """Empty if the values do not vary. Above 99% a decimal tells one count from the next."""
    share = answer.explained
    if np.isnan(share):
        return ""
    text = "over 99.9%" if share > 0.999 else f"{share:.1%}" if share > 0.99 else f"{share:.0%}"
    return explained_wording(answer).format(text)


def chosen_count(answer: Answer) -> int:
    return int(answer.saved.get("selected_k", len(answer.analysis.chosen)))


def supported(answer: Answer) -> tuple[int, int]:
    if not answer.saved:
        return answer.supported
    low, high = answer.saved.get("supported") or (chosen_count(answer),) * 2
    return low, high


def off_range(answer: Answer) -> str:
    """What to say first if the count is neither the chosen one nor one that the data support."""
    analysis, count, chosen = answer.analysis, len(answer.splits), chosen_count(answer)
    if count == chosen:
        return ""
    shown = f"Shown with {counted(count, 'change-point')}"
    if analysis.edits:
        return f"{shown}; your edits left {chosen:,}"
    if analysis.options.by_selector:
        return f"{shown}; the selector chose {chosen:,}"
    if len(analysis.descriptive):
        return f"{shown}; the automatic choice is {chosen:,}"
    low, high = supported(answer)
    if low <= count <= high:
        return ""
    counts = f"{low:,} to {high:,}" if high > low else f"{low:,}"
    return f"{shown}; the data support {counts}"


def for_export(answer: Answer) -> dict[str, Any]:
    """The rows' chances go by change-point, without those that are next to nothing."""
    by_point = answer.saved.get("probability") or {}
    if not answer.saved:
        chances = answer.row_chances
        rows = np.flatnonzero(chances >= LEAST_SAVED)
        points = answer.analysis.data.counted_as_given(rows).tolist()
        by_point = dict(sorted(zip(points, chances[rows].round(DIGITS).tolist(), strict=True)))
    return {
        "supported": list(supported(answer)),
        "count_probability": _saved_by_count(answer),
        "probability": by_point,
    }
