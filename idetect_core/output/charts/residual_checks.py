"""Checks of the residuals, each ending in a verdict and the control that addresses it."""

from dataclasses import dataclass

import numpy as np
from plotly.graph_objects import Figure
from scipy import stats
from statsmodels.tsa.stattools import acf, q_stat

from idetect_core.analysis.answer import Answer
from idetect_core.errors import Message, control, label_of
from idetect_core.models.base import SPREAD
from idetect_core.output.charts import style
from idetect_core.output.charts.style import line, titled
from idetect_core.paper.problem import Scaled

LEVEL = 0.01
FEWEST = 12


@dataclass(frozen=True)
class Check:
    title: str
    passed: bool
    """True also when the fault is there but the analysis allowed for it."""
    verdict: str
    """If it gives advice, a `Message`."""
    figure: Figure | None = None


def _advised(fault: str, option: str, value: object, gain: str = "allows for that") -> Message:
    remedy = control(option, value, label=f"{label_of(option)} to {str(value).capitalize()}")
    return Message(f"{fault}; setting {remedy} {gain}.")


def _figure(traces: list[dict[str, object]], x: str, y: str) -> Figure:
    margin = {"l": 10, "r": 10, "t": 10, "b": 10}
    settings = {"xaxis": titled(x), "yaxis": titled(y), "showlegend": False, "margin": margin}
    return Figure({"data": traces, "layout": style.layout(220, **settings)})


def _bars(x: np.ndarray, y: np.ndarray) -> dict[str, object]:
    return {"type": "bar", "name": "", "x": x, "y": y, "marker": {"color": style.DATA}}


def _spread(z: np.ndarray, allowed: bool) -> Check:
    parts = [np.abs(part) for part in np.array_split(z, 4)]
    sizes = [part.mean() for part in parts]
    uneven = max(sizes) > 1.5 * min(sizes) and stats.kruskal(*parts).pvalue < LEVEL
    verdict = "The noise is about the same size throughout."
    if uneven and allowed:
        verdict = "The noise varies in size, and the analysis allowed for that."
    elif uneven:
        verdict = _advised("The noise varies in size", "transform", "log", "may even it out")
    density, edges = np.histogram(z, min(40, int(2 * len(z) ** 0.4)), density=True)
    grid = np.linspace(-4, 4, 81)
    traces = [
        _bars((edges[1:] + edges[:-1]) / 2, density),
        line("Gaussian", grid, stats.norm.pdf(grid), style.FIT),
    ]
    return Check(
        "Spread", allowed or not uneven, verdict, _figure(traces, "residual / sd", "density")
    )


def _tails(z: np.ndarray, allowed: bool) -> Check:
    # The excess kurtosis must be both beyond chance and large enough to matter.
    heavy = bool(stats.kurtosis(z) > max(3.5 * np.sqrt(24 / len(z)), 0.5))
    verdict = "Extreme values are about as rare as in Gaussian noise."
    if heavy and allowed:
        verdict = "Extreme values are more common than in Gaussian noise, and were allowed for."
    elif heavy:
        verdict = _advised(
            "There are more extreme values than in Gaussian noise", "noise", "heavy-tailed"
        )
    # Even steps along the Gaussian axis keep the tails of a long series in the picture.
    reach = stats.norm.isf(0.5 / len(z))
    ranks = np.unique((stats.norm.cdf(np.linspace(-reach, reach, 300)) * len(z)).astype(int))
    expected = stats.norm.ppf((ranks + 0.5) / len(z))
    traces = [
        line("Gaussian", [-reach, reach], [-reach, reach], style.FIT),
        line("Residuals", expected, np.sort(z)[ranks], style.DATA, mode="markers"),
    ]
    return Check("Tails", allowed or not heavy, verdict, _figure(traces, "Gaussian", "observed"))


def _memory(z: np.ndarray, allowed: bool, adjusted: bool) -> Check:
    lags = min(30, len(z) // 4)
    correlations, bound = acf(z, nlags=lags, fft=True)[1:], 1.96 / np.sqrt(len(z))
    ljung_box = q_stat(correlations, len(z))[1]
    peak = int(np.argmax(correlations)) + 1
    present = ljung_box[min(10, lags) - 1] < LEVEL and correlations.max() > max(0.1, bound)
    cyclic = peak > 2 and correlations.max() > max(0.3, 2 * bound)
    verdict = "Neighbouring residuals are not more alike than chance allows."
    if cyclic and adjusted:
        verdict = f"A pattern of {peak} rows remains beside the fitted cycle."
    elif cyclic:
        verdict = _advised(f"A pattern repeats every {peak} rows", "period", peak)
    elif present and allowed:
        verdict = "The residuals are correlated, and the analysis allowed for that."
    elif present:
        fault = "The residuals are correlated: a change may be missing, or some may be noise"
        verdict = _advised(fault, "noise", "correlated")
    traces = [_bars(np.arange(1, lags + 1), correlations)]
    traces += [line("95% limit", [0.5, lags + 0.5], [y, y], style.FIT, 1) for y in (bound, -bound)]
    passed = not cyclic and (allowed or not present)
    return Check("Autocorrelation", passed, verdict, _figure(traces, "lag", "correlation"))


def residual_checks(answer: Answer) -> list[Check]:
    analysis = answer.analysis
    description, scaled = analysis.description, Scaled.of(analysis.sample.values)
    residuals = analysis.data.observed(answer.residuals) / scaled.scale
    if len(variances := analysis.sample.variances):
        # A rate out of few trials is expected to stray further.
        residuals = residuals / np.sqrt(variances)
    # The rows of an event with an end are not modelled, so their residuals say nothing of the fit.
    is_outlier = np.isin(np.arange(len(residuals)), description.setting.outliers)
    is_outlier = np.delete(is_outlier, analysis.sample.held_out)
    residuals = np.delete(residuals, analysis.sample.held_out)
    if len(residuals) < FEWEST:
        return [Check("Residuals", True, "There are too few values to check the residuals.")]
    if residuals.std() <= scaled.resolution:
        return [Check("Residuals", True, "The fit is exact, so there are no residuals to check.")]
    z = (residuals - residuals.mean()) / residuals.std()
    setting = description.setting
    varies = setting.uneven or setting.scale != "raw" or bool(np.any(answer.kinds == SPREAD))
    # Two holidays a week apart would pass for correlation, though the fit left them out.
    usual = residuals.copy()
    usual[is_outlier] = 0.0
    calm = (usual - usual.mean()) / usual.std() if usual.std() > scaled.resolution else z
    return [
        _spread(calm, varies),
        _tails(z, varies or len(setting.outliers) > 0 or description.tails.heavy),
        _memory(calm, description.noise.remembers, bool(setting.cycles)),
    ]
