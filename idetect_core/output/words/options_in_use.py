"""What the options that were left open came to."""

from typing import NamedTuple

from idetect_core.analysis.answer import Answer
from idetect_core.models import MODELS
from idetect_core.paper.selectors import COARSE_STEP, FINE_STEP, MANY

CONSTANTS = {
    "hybrid": "hybrid_threshold",
    "threshold": "threshold",
    "ssic": "candidate_threshold",
    "sdll": "sdll_threshold",
}
"""For each selector, the constant of the model that `threshold` would replace."""


class InUse(NamedTuple):
    model: str
    noise: str
    steps: tuple[int, ...]
    """λ_T of each scan."""
    thresholds: tuple[float, ...]
    """C. The score takes candidates from a scan for jumps and, under a trend, one for bends."""


def in_use(answer: Answer) -> InUse:
    options, found = answer.analysis.options, answer.analysis.counted.description
    model, steps = MODELS[found.model], (FINE_STEP,)
    if not options.by_selector:
        mixed = model.name == "mixed" or (options.model == "auto" and model.name == "linear")
        scanned = (MODELS["constant"], MODELS["linear"]) if mixed else (model,)
        thresholds = tuple(each.candidate_threshold for each in scanned)
    else:
        thresholds = (options.threshold or getattr(model, CONSTANTS[options.selector]),)
    # Otherwise the selector's rule is applied to the candidates of the score's own scans.
    scans = options.by_selector and (
        model.name == "quadratic" or not (model.name == "mixed" or found.noise.drifts)
    )
    coarse = {"ssic": (COARSE_STEP,), "hybrid": (FINE_STEP, COARSE_STEP)}
    accepted = options.selector == "hybrid" and len(found.splits) >= MANY
    chosen = coarse.get(options.selector, steps) if scans and not accepted else steps
    return InUse(
        answer.model, answer.noise, (options.step,) if options.step else chosen, thresholds
    )
