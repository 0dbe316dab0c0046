"""The published method's answer beside the default's, where the two plainly disagree."""

from dataclasses import replace
from typing import NamedTuple

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.auto import choosing
from idetect_core.options import PUBLISHED
from idetect_core.output.words.quantities import counted, cycle_names, listed

PLAIN_RATIO = 2
"""Two counts plainly disagree if one is at least so many times the other, and `PLAIN_GAP` more."""
PLAIN_GAP = 2
"""Or if one finds a change and the other none."""


class Disagreement(NamedTuple):
    sentence: str
    """What the published method finds, and why."""
    settings: dict[str, object]
    """The keywords of `detect` that give its answer."""


def _reasons(analysis: Analysis) -> list[str]:
    """What the default allowed for, and the published method does not."""
    description = analysis.description
    setting = description.setting
    reasons = {
        "drift": description.wanders,
        "correlated noise": description.noise.phi and not description.wanders,
        cycle_names(analysis.data.spacing, setting.cycles): setting.cycles,
        "outliers": len(setting.outliers) or description.tails.heavy,
        "noise whose size changes": setting.uneven or setting.scale != "raw",
    }
    return [reason for reason, found in reasons.items() if found]


def disagreement(answer: Answer) -> Disagreement | None:
    """None unless the answer is the default's own, and the paper's count is far from it.

    The paper's method is run with the default's shape: levels, or else joined lines.
    """
    analysis = answer.analysis
    options = analysis.options
    told = analysis.edits or options.known or options.min_size or analysis.data.controls
    if options.by_selector or analysis.spread or told:
        return None
    model = "constant" if answer.model == "constant" else "linear"
    settings = {"model": model, **PUBLISHED}
    options = replace(options, **settings)
    found = choosing.rivals(analysis.sample, options, None)[0]
    theirs = len(choosing.finished(analysis.sample, found, options, None).splits)
    fewer, more = sorted((theirs, len(analysis.chosen)))
    if not (more >= max(PLAIN_RATIO * fewer, fewer + PLAIN_GAP) or fewer == 0 < more):
        return None

    noun = "jump" if model == "constant" else "bend"
    finds = f"The method as published finds {counted(theirs, noun) if theirs else 'no ' + noun}"
    if reasons := _reasons(analysis):
        why = f"It assumes independent Gaussian noise, and this series has {listed(reasons)}."
    elif answer.model == "mixed":
        why = "It looks for jumps or for bends, and this series has jumps on a trend."
    else:
        why = "It tests each change against a threshold, where the default weighs whole fits."
    return Disagreement(f"{finds}. {why}", settings)
