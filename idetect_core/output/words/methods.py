"""A paragraph for a paper: what was done to this series, with the version and the references.

Each private function gives the sentences on one subject, and `methods` joins them. A *selector* is
one of the Isolate-Detect paper's rules for the number of changes, and a *gradual turn* is a change
that the line needs only to follow a slowly turning trend.
"""

import idetect_core
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.trends import years_per_step
from idetect_core.auto.model.description import Description
from idetect_core.output.words import chances
from idetect_core.output.words.quantities import counted, cycle_names, listed, moment, number
from idetect_core.output.words.regression_terms import used_controls

ISOLATE_DETECT = "Anastasiou and Fryzlewicz, 2022"
"""The citation for the search that proposes change-points."""
SHOCKS = "de Jong and Penzer, 1998"
"""The citation for changes as shocks in a state-space model."""
STEEPEST_DROP = "Fryzlewicz, 2020"
"""The citation for the selector "sdll"."""
REFERENCES = {
    ISOLATE_DETECT: (
        "Anastasiou, A. and Fryzlewicz, P. (2022). Detecting multiple generalized change-points by "
        "isolating single ones. Metrika 85, 141–174."
    ),
    SHOCKS: (
        "de Jong, P. and Penzer, J. (1998). Diagnosing shocks in time series. Journal of the "
        "American Statistical Association 93, 796–806."
    ),
    STEEPEST_DROP: (
        "Fryzlewicz, P. (2020). Detecting possibly frequent change-points: Wild Binary "
        "Segmentation 2 and steepest-drop model selection. Journal of the Korean Statistical "
        "Society 49, 1027–1070."
    ),
}
"""The full reference for each citation."""
SELECTORS = {
    "hybrid": "its hybrid rule of a threshold and the strengthened Schwarz criterion",
    "threshold": "a threshold on the contrasts",
    "ssic": "the strengthened Schwarz information criterion",
    "sdll": f"the steepest drop of the contrasts to low levels ({STEEPEST_DROP})",
}
"""The words for each of the paper's rules for the number of changes."""
SHAPES = {
    "constant": "piecewise constant",
    "linear": "continuous and piecewise linear",
    "mixed": "piecewise linear with jumps",
    "linear-jump": "piecewise linear with jumps",
    "quadratic": "piecewise quadratic",
}
"""The words for the line of each model."""


def _data_sentences(answer: Answer) -> list[str]:
    """What was analysed, and how its rows were weighted or left out.

    For example, "We analysed 100 observations of flow (1871 to 1970) with idetect …".
    """
    analysis = answer.analysis
    data = analysis.data
    weighting = data.weighting
    span = f"{moment(data, data.span[0])} to {moment(data, data.span[1] - 1)}"
    sentences = [
        f"We analysed {counted(len(analysis.sample.values), 'observation')} of {data.label} "
        f"({span}) with idetect {answer.saved.get('version', idetect_core.__version__)}."
    ]
    if data.ignored is not None:
        sentences.append(f"We excluded {counted(int(data.ignored.sum()), 'row')}.")
    if weighting and weighting.is_rate:
        family = "binomial" if weighting.kind == "out_of" else "Poisson"
        sentences.append(
            f"Rows were weighted by their {family} precision, with allowance for overdispersion."
        )
    elif weighting:
        scale = ", carried to that scale by the delta method" if data.transform else ""
        sentences.append(f"Rows were weighted by their inverse squared standard errors{scale}.")
    return sentences


def _search_sentences(answer: Answer) -> list[str]:
    """What found the changes, and what decided their number.

    For example, "Candidate change-points came from Isolate-Detect (Anastasiou and …)."
    """
    analysis = answer.analysis
    options = analysis.options
    chosen = chances.chosen_count(answer)
    sought = " in the spread of the errors" if analysis.seeks_spread else ""
    scored = (
        "the marginal likelihood of a state-space model in which changes are shocks to the level "
        f"or the slope ({SHOCKS})"
    )
    if options.published and not analysis.seeks_spread and analysis.model.name != "mixed":
        sentences = [
            f"Change-points were found by Isolate-Detect as published ({ISOLATE_DETECT}), and "
            f"their number by {SELECTORS[options.selector]}."
        ]
    elif options.by_selector:
        rule = SELECTORS[options.selector].replace("its ", "that paper's ")
        refined = " Their places were then refined by least squares." if options.refine else ""
        sentences = [
            f"Candidate change-points{sought} came from Isolate-Detect ({ISOLATE_DETECT}), and "
            f"their number was decided by {rule}.{refined}",
            f"The noise and any cycles were chosen by {scored}.",
        ]
    else:
        sentences = [
            f"Candidate change-points{sought} came from Isolate-Detect ({ISOLATE_DETECT}).",
            "Their number and places, the noise and any cycles were then chosen by "
            f"{scored}; this step is idetect's own, and no part of the published method.",
        ]
        if gradual := len(analysis.gradual_splits):
            sentences.append(
                f"The smoothed trend was summarised with {counted(gradual, 'gradual turn')}, "
                "which describe its course and are not tested."
            )
    if analysis.rival_index:
        scores = [rival.score for rival in analysis.rivals]
        sentences.append(
            "We chose a model other than the one that scored best."
            if scores[analysis.rival_index] > min(scores)
            else "We chose the model that scored best in place of the default, which was put first "
            "because its changes recur."
        )
    if len(answer.splits) != chosen:
        sentences.append(
            f"We then chose {counted(len(answer.splits), 'change-point')} on the solution path, "
            f"in place of {chosen:,}."
        )
    if any(edit.add or edit.remove for edit in analysis.edits):
        sentences.append("We edited the change-points by hand.")
    return sentences


def _noise(description: Description) -> str:
    """The model of the noise: "AR(1) with φ = 0.6 and Gaussian, in proportion to the level"."""
    noise = description.noise
    name = f"AR(1) with φ = {noise.phi:g}" if noise.phi else "independent"
    if description.tails.freedom:
        name += f" with Student-t tails ({description.tails.freedom:g} degrees of freedom)"
    else:
        name += " and Gaussian"
    if description.nuisance.scale != "raw":
        name += ", in proportion to the level"
    if description.nuisance.uneven:
        name += ", with a variance that changes over time"
    if noise.drifts:
        name += ", around a trend that drifts as a random walk"
    return name


def _model_sentences(answer: Answer) -> list[str]:
    """The line, and all else that was fitted.

    For example, "The line is piecewise constant, has 1 change-point, and was fitted by …".
    """
    analysis = answer.analysis
    description = analysis.description
    data = analysis.data
    shape = SHAPES.get(answer.model) or SHAPES[description.model]
    if description.logarithmic:
        shape += " in the logarithm"
    fitted = "weighted least squares" if len(analysis.trend.problem.weights) else "least squares"
    allowed = [cycle_names(data.spacing, description.nuisance.cycles)]
    allowed += [f"the control {name}" for name in used_controls(answer)]
    allowed = [each for each in allowed if each]
    allowing = f", after allowing for {listed(allowed, len(allowed))}" if allowed else ""
    sentences = [
        f"The line is {shape}, has {counted(len(answer.fit.points), 'change-point')}, and was "
        f"fitted by {fitted}{allowing}.",
        f"The noise was modelled as {_noise(description)} (σ = {number(answer.sigma)}).",
    ]
    if outliers := len(description.nuisance.outliers):
        sentences.append(f"The fit leaves out {counted(outliers, 'outlier')}.")
    return sentences


def _interval_sentences(answer: Answer) -> list[str]:
    """What the probabilities, the events' sizes and the intervals rest on.

    For example, "Probabilities and the intervals of places come from Markov chain Monte Carlo."
    """
    analysis = answer.analysis
    held_out = sum(1 for event in analysis.events.values() if event.held_out)
    lasting = len(analysis.events) - held_out
    sentences = []
    if lasting:
        sentences.append(
            f"We fixed the date of {counted(lasting, 'known event')} beforehand, and took the "
            "intervals of the effect from generalised least squares."
        )
    if held_out:
        sentences.append(
            f"The rows of {counted(held_out, 'known event')} with an end were held out and "
            "predicted from the others; the interval of the difference comes from the same "
            "prediction for every other stretch of that length."
        )
    if len(answer.splits) > analysis.given_count:
        sentences.append(
            "The interval of each place is its posterior interval given its neighbours."
            if chances.why_none(answer)
            else "Probabilities and the intervals of places come from Markov chain Monte Carlo."
        )
    if answer.model not in ("constant", "spread"):
        unit = "year" if years_per_step(analysis.data) else "row"
        sentences.append(
            f"Growth is in percent a {unit}. The 95% intervals of slopes and growth take the "
            "number of changes and the places of jumps as given, and allow for doubt about where a "
            "detected bend lies."
        )
    return sentences


def _settings(answer: Answer) -> str:
    """The options that were changed: "Settings: model='linear'; the rest at their defaults"."""
    changed = answer.analysis.options.changed().items()
    settings = ", ".join(f"{name}={_as_typed(value)!r}" for name, value in changed)
    if settings:
        return f"Settings: {settings}; the rest at their defaults."
    return "All settings were at their defaults."


def methods(answer: Answer, with_settings: bool = True) -> str:
    """The paragraph, with the references that it cites at its end.

    For example, "We analysed 100 observations of flow … References: Anastasiou, A. and …".
    """
    sentences = [
        *_data_sentences(answer),
        *_search_sentences(answer),
        *_model_sentences(answer),
        *_interval_sentences(answer),
    ]
    if with_settings:
        sentences.append(_settings(answer))
    text = " ".join(sentences)
    cited = [reference for short, reference in REFERENCES.items() if short in text]
    return f"{text} References: {' '.join(cited)}"


def _as_typed(value: object) -> object:
    """A setting with its named tuples as plain ones, so that it can be typed into `detect`."""
    return tuple(map(_as_typed, value)) if isinstance(value, tuple) else value
