"""The published method's answer beside the default's, where the two plainly disagree.

The published method is Isolate-Detect as in its paper, which assumes independent Gaussian noise.
"""

from dataclasses import replace
from typing import NamedTuple

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.auto import choosing
from idetect_core.options import PUBLISHED
from idetect_core.output.words.quantities import counted, cycle_names, listed

PLAIN_RATIO = 2
"""Two counts of changes plainly disagree only if one is at least this many times the other."""
PLAIN_GAP = 2
"""They must also differ by at least this many changes, unless one of them is zero."""


class Disagreement(NamedTuple):
    """The published method's other answer."""

    sentence: str
    """What the published method finds, and why."""
    settings: dict[str, object]
    """The keywords of `detect` that give its answer."""


def _plainly_disagree(count: int, other: int) -> bool:
    """Whether two numbers of changes are far apart, or only one of them is zero."""
    fewer, more = sorted((count, other))
    if fewer == 0:
        return more > 0
    return more >= max(PLAIN_RATIO * fewer, fewer + PLAIN_GAP)


def _reasons(analysis: Analysis) -> list[str]:
    """What the default allowed for, and the published method does not: ["drift", "outliers"]."""
    description = analysis.description
    nuisance = description.nuisance
    # Each reason is kept if its value is true.
    reasons = {
        "drift": description.wanders,
        "correlated noise": description.noise.phi and not description.wanders,
        cycle_names(analysis.data.spacing, nuisance.cycles): nuisance.cycles,
        "outliers": len(nuisance.outliers) or description.tails.heavy,
        "noise whose size changes": nuisance.uneven or nuisance.scale != "raw",
    }
    return [reason for reason, found in reasons.items() if found]


def disagreement(answer: Answer) -> Disagreement | None:
    """Run the published method, and say what it finds if its count is far from the default's.

    For example, "The method as published finds 14 jumps. It assumes independent Gaussian noise, and
    this series has drift." It is run with the default's shape: levels, or else joined lines. The
    result is None if the counts are close, or if the user's own input shaped the answer.
    """
    analysis = answer.analysis
    options = analysis.options
    user_input = analysis.edits or options.known or options.min_size or analysis.data.controls
    if options.by_selector or analysis.seeks_spread or user_input:
        return None
    model = "constant" if answer.model == "constant" else "linear"
    settings = {"model": model, **PUBLISHED}
    options = replace(options, **settings)
    # The first call gives the best fitted model, and the second picks its reported changes.
    found = choosing.rivals(analysis.sample, options, record=None)[0]
    published_count = len(choosing.finished(analysis.sample, found, options, record=None).splits)
    if not _plainly_disagree(published_count, len(analysis.chosen)):
        return None

    noun = "jump" if model == "constant" else "bend"
    changes = counted(published_count, noun) if published_count else f"no {noun}"
    if reasons := _reasons(analysis):
        why = f"It assumes independent Gaussian noise, and this series has {listed(reasons)}."
    elif answer.model == "mixed":
        why = "It looks for jumps or for bends, and this series has jumps on a trend."
    else:
        why = "It tests each change against a threshold, where the default weighs whole fits."
    return Disagreement(f"The method as published finds {changes}. {why}", settings)
