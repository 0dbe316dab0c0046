"""Probabilities as they are printed and saved, and the counts that the data support.

Most of this needs the posterior, which takes several times as long as detection.
"""

from typing import Any

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.output.phrases import counted

LEAST_SAVED, DIGITS = 0.001, 3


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
    cause = why_none(answer) or "A descriptive change has no probability"
    if answer.given.all() or not (why_none(answer) or answer.descriptive.any()):
        return ""
    return f"{cause}; see the strength, which is 1 at the threshold of detection."


def _by_count(answer: Answer) -> list[float]:
    """Of the changes that are tested."""
    if answer.saved or why_none(answer):
        return list(answer.saved.get("count_probability") or ())
    assert answer.analysis.posterior
    return list(answer.analysis.posterior.by_count.round(DIGITS + 1).tolist())


def by_count(answer: Answer) -> dict[int, float]:
    """By the slider's count, for those that have at least 1%."""
    counts = enumerate(_by_count(answer), len(answer.analysis.descriptive))
    return {count: probability for count, probability in counts if probability >= 0.01}


def chosen_count(answer: Answer) -> int:
    return int(answer.saved.get("selected_k", len(answer.analysis.chosen)))


def supported(answer: Answer) -> tuple[int, int]:
    if not answer.saved:
        return answer.supported
    low, high = answer.saved.get("supported") or (chosen_count(answer),) * 2
    return low, high


def off_range(answer: Answer) -> str:
    """What to say first if the count is not one that the data support."""
    analysis, count = answer.analysis, len(answer.splits)
    if count == chosen_count(answer):
        return ""
    low, high = supported(answer)
    if low <= count <= high:
        return ""
    verdict = "the selector chose" if analysis.options.by_selector else "the data support"
    verdict = "your edits left" if analysis.edits else verdict
    counts = f"{low:,}" + f" to {high:,}" * (high > low)
    return f"Shown with {counted(count, 'change-point')}; {verdict} {counts}"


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
        "count_probability": _by_count(answer),
        "probability": by_point,
    }
