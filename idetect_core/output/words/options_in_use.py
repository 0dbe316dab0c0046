"""What the options that were left on automatic came to, for the dashboard to show beside them.

A *scan* is one pass of Isolate-Detect, which tests intervals that grow by λ_T rows against the
threshold C √(2 log T), for T values. A *selector* is one of the Isolate-Detect paper's rules for
the number of changes, such as sSIC, the strengthened Schwarz criterion. Without one, scans only
propose candidates, and the marginal likelihood chooses among them.
"""

from typing import NamedTuple

from idetect_core.analysis.answer import Answer
from idetect_core.auto.selecting import stops_on_path
from idetect_core.models import MODELS
from idetect_core.paper.selectors import COARSE_STEP, FINE_STEP, MANY

THRESHOLD_FIELDS = {
    "hybrid": "hybrid_threshold",
    "threshold": "threshold",
    "ssic": "candidate_threshold",
    "sdll": "sdll_threshold",
}
"""For each selector, the field of a model that holds its C, unless the user gives a threshold."""


class InUse(NamedTuple):
    """The settings with which an answer was found."""

    model: str
    """The name of the model that is reported, such as "constant"."""
    noise: str
    """The kind of noise, such as "gaussian"."""
    steps: tuple[int, ...]
    """The λ_T of each scan, in rows."""
    thresholds: tuple[float, ...]
    """The constant C of each scan's threshold."""


def _selector_scans(answer: Answer) -> bool:
    """Whether a selector ran scans of its own.

    sSIC does not if the user set no other option of the paper's method, and nor does any selector
    if the trend drifts as a random walk. The selector then only picks one of the fits with 0, 1, 2
    or more changes that the default search gave.
    """
    analysis = answer.analysis
    return analysis.options.by_selector and not stops_on_path(analysis.searched, analysis.options)


def _thresholds(answer: Answer) -> tuple[float, ...]:
    """The C of each scan. Under a trend, candidates come from two: for jumps and for bends."""
    options = answer.analysis.options
    model = MODELS[answer.analysis.reported.description.model]
    if options.selector == "ssic" and not _selector_scans(answer):
        # It takes the count with the least Schwarz criterion, and no threshold has a part in that.
        return ()
    if options.by_selector:
        return (options.threshold or getattr(model, THRESHOLD_FIELDS[options.selector]),)
    if model.name == "mixed" or (options.model == "auto" and model.name == "linear"):
        return MODELS["constant"].candidate_threshold, MODELS["linear"].candidate_threshold
    return (model.candidate_threshold,)


def _steps(answer: Answer) -> tuple[int, ...]:
    """The λ_T of each scan: the user's, or else the paper's fine step, its coarse one, or both."""
    options = answer.analysis.options
    description = answer.analysis.reported.description
    if options.step:
        return (options.step,)
    # For a mixed or drifting line, a selector only chooses among the default search's candidates.
    model = MODELS[description.model].name
    scannable = model == "quadratic" or not (model == "mixed" or description.noise.drifts)
    if _selector_scans(answer) and scannable:
        if options.selector == "ssic":
            return (COARSE_STEP,)
        # The hybrid stops after its fine scan if that finds `MANY` changes, the paper's J*.
        if options.selector == "hybrid" and len(description.splits) < MANY:
            return FINE_STEP, COARSE_STEP
    return (FINE_STEP,)


def in_use(answer: Answer) -> InUse:
    """The model, the noise, and the scans' steps and thresholds that gave this answer."""
    return InUse(answer.model, answer.noise, _steps(answer), _thresholds(answer))
