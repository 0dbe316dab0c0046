"""Probabilities as they are printed and saved, and the counts that the data support.

Most of this needs the posterior, which takes several times as long as detection. A *count* is a
number of change-points, as the slider sets it. A *gradual turn* is a change that the line needs
only to follow a slowly turning trend, and it has no probability. `answer.saved` is the export that
an answer was reopened from, and its figures are not computed again.
"""

from typing import Any

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.output.words.quantities import counted, listed

LEAST_SAVED = 0.001
"""An export leaves out the rows whose probability of a change is under this."""
ROW_DECIMALS = 3
"""The decimals to which an export rounds each row's probability."""
COUNT_DECIMALS = 4
"""The decimals to which an export rounds each count's probability."""
LEAST_PRINTED = 0.01
"""A probability under this is printed as "<1%", and a count that is so unlikely is not listed."""
MOST_PRINTED = 0.99
"""A probability over this is printed as ">99%"."""
DECIMAL_ABOVE = 0.99
"""An R² above this is printed with a decimal, which tells one count from the next."""
MOST_EXPLAINED = 0.999
"""An R² above this is printed as "over 99.9%"."""
NO_TRUE_COUNT = "The line has gradual turns, so no number of change-points is the true one."
"""Why such a line has no probabilities of counts."""


def chance(probability: float) -> str:
    """A probability: "87%", or empty for NaN. No model is sure, so the ends are "<1%", ">99%"."""
    if np.isnan(probability):
        return ""
    if probability > MOST_PRINTED:
        return ">99%"
    if probability < LEAST_PRINTED:
        return "<1%"
    return f"{probability:.0%}"


def why_none(answer: Answer) -> str:
    """Why the answer has no probabilities at all; empty if it has them.

    For example, "The published method gives no probabilities".
    """
    analysis = answer.analysis
    if analysis.options.published:
        return "The published method gives no probabilities"
    if analysis.reported.by_least_squares:
        return f"The {answer.model} model gives no probabilities"
    if answer.saved and not answer.saved.get("count_probability"):
        return "This analysis was saved without probabilities"
    return ""


def no_probability_note(answer: Answer) -> str:
    """The note under a table in which a detected change has no probability; else empty.

    A change's *strength* is its size in standard errors over the threshold of detection.

    For example, "A gradual turn has no probability; see the strength, which is 1 at the …".
    """
    cause = why_none(answer) or "A gradual turn has no probability"
    if answer.given.all() or not (why_none(answer) or answer.gradual.any()):
        return ""
    return f"{cause}; see the strength, which is 1 at the threshold of detection."


def _saved_by_count(answer: Answer) -> list[float]:
    """The probability of each number of abrupt changes, as the JSON export has it."""
    if answer.saved or why_none(answer):
        return list(answer.saved.get("count_probability") or ())
    assert answer.analysis.posterior
    return list(answer.analysis.posterior.by_count.round(COUNT_DECIMALS).tolist())


def by_count(answer: Answer) -> dict[int, float]:
    """The posterior probability of each count that has at least `LEAST_PRINTED`, by count."""
    probabilities = answer.count_chances
    if probabilities is None:
        return {}
    return {
        count: probability
        for count, probability in enumerate(probabilities.tolist())
        if probability >= LEAST_PRINTED
    }


def any_abrupt_change(answer: Answer) -> str:
    """The sentence that stands in for the counts' probabilities if the line has gradual turns.

    For example, "Chance of any abrupt change: 12%." It is empty for any other line.
    """
    if not len(answer.analysis.gradual_splits):
        return ""
    probability = answer.abrupt_chance
    if probability is None:
        return ""
    besides = " besides those given" if answer.analysis.given_count else ""
    # A sure change of spread makes the chance high even if the trend only turns gradually.
    subjects = " in the trend or the spread" if len(answer.analysis.description.all_spreads) else ""
    return f"Chance of any abrupt change{subjects}{besides}: {chance(probability)}."


def explained_wording(answer: Answer) -> str:
    """The sentence on how much the line explains, with {} in place of the share.

    For example, "The line explains {} of the variation, apart from outliers."
    """
    analysis = answer.analysis
    if analysis.seeks_spread:
        return "The changes explain {} of the variation in the size of the errors."
    nuisance = analysis.description.nuisance
    wording = "The line explains {} of the variation"
    if analysis.description.logarithmic:
        wording += " on the log scale"
    apart = []
    if nuisance.regressed:
        apart.append("controls" if analysis.data.controls else "recurring effects")
    if len(nuisance.outliers):
        apart.append("outliers")
    return f"{wording}, apart from {listed(apart, len(apart))}." if apart else f"{wording}."


def how_much_explained(answer: Answer) -> str:
    """The line's R²: "The line explains 44% of the variation." Empty if the values are constant."""
    share = answer.explained
    if np.isnan(share):
        return ""
    if share > MOST_EXPLAINED:
        text = "over 99.9%"
    elif share > DECIMAL_ABOVE:
        text = f"{share:.1%}"
    else:
        text = f"{share:.0%}"
    return explained_wording(answer).format(text)


def chosen_count(answer: Answer) -> int:
    """The number of change-points that the analysis chose, wherever the slider now stands."""
    return int(answer.saved.get("selected_k", len(answer.analysis.chosen)))


def supported(answer: Answer) -> tuple[int, int]:
    """The least and the greatest count that the data support.

    They span the likeliest counts that together hold 95% of the posterior probability. For a method
    without probabilities, or an export that does not record them, both are the chosen count.
    """
    if not answer.saved:
        return answer.supported
    low, high = answer.saved.get("supported") or (chosen_count(answer),) * 2
    return low, high


def count_warning(answer: Answer) -> str:
    """What to say first if the count is neither the chosen one nor one that the data support.

    For example, "Shown with 27 change-points; the data support 4 to 6". Otherwise it is empty.
    """
    analysis = answer.analysis
    count = len(answer.splits)
    chosen = chosen_count(answer)
    if count == chosen:
        return ""
    shown = f"Shown with {counted(count, 'change-point')}"
    if analysis.edits:
        return f"{shown}; your edits left {chosen:,}"
    if analysis.options.by_selector:
        return f"{shown}; the selector chose {chosen:,}"
    if len(analysis.gradual_splits):
        return f"{shown}; the automatic choice is {chosen:,}"
    low, high = supported(answer)
    if low <= count <= high:
        return ""
    counts = f"{low:,} to {high:,}" if high > low else f"{low:,}"
    return f"{shown}; the data support {counts}"


def for_export(answer: Answer) -> dict[str, Any]:
    """The JSON export's entries on probabilities.

    They are the range of supported counts, the probability of each count, and the probability of a
    change at each change-point where that is at least `LEAST_SAVED`.
    """
    by_point = answer.saved.get("probability") or {}
    if not answer.saved:
        chances = answer.row_chances
        rows = np.flatnonzero(chances >= LEAST_SAVED)
        points = answer.analysis.data.counted_as_given(rows).tolist()
        by_point = dict(
            sorted(zip(points, chances[rows].round(ROW_DECIMALS).tolist(), strict=True))
        )
    return {
        "supported": list(supported(answer)),
        "count_probability": _saved_by_count(answer),
        "probability": by_point,
    }
