"""Checks of the residuals: for even spread, for Gaussian tails, and for autocorrelation.

Each ends in a verdict, which names any option that addresses a fault. A fault must be both beyond
chance and large enough to matter, since in a long series every small one is significant.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from plotly.graph_objects import Figure
from scipy import stats
from statsmodels.tsa.stattools import acf, q_stat

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.measures import NORMAL_95
from idetect_core.data.observations import Observations
from idetect_core.data.weighting import TRANSFORMS_ALLOWED
from idetect_core.errors import Message, control, label_of
from idetect_core.models.base import SPREAD
from idetect_core.output.charts import style
from idetect_core.output.charts.style import line, titled
from idetect_core.paper.problem import Scaled

SIGNIFICANCE = 0.01
"""A test finds a fault if its p-value is under this."""
FEWEST_RESIDUALS = 12
"""With fewer residuals than this, nothing is checked."""
FIGURE_HEIGHT = 220
"""The height of a check's figure, in pixels."""

STRETCHES = 4
"""The spread is compared between this many stretches of equal length."""
UNEVEN_RATIO = 1.5
"""The spread is uneven only if one stretch's mean absolute residual exceeds another's by more than
this factor.
"""
BINS_FACTOR = 2
"""The histogram of n residuals has BINS_FACTOR × n^BINS_POWER bins."""
BINS_POWER = 0.4
"""The power in that rule."""
MOST_BINS = 40
"""However long the series, it has at most this many bins."""
DENSITY_GRID = np.linspace(-4, 4, 81)
"""Where the Gaussian density is drawn over the histogram, in standard deviations."""

KURTOSIS_VARIANCE = 24
"""The excess kurtosis of n Gaussian values has a variance of about this over n."""
KURTOSIS_ERRORS = 3.5
"""Tails are heavy only if the excess kurtosis is above this many standard errors."""
LEAST_KURTOSIS = 0.5
"""Tails are heavy only if the excess kurtosis is above this, however long the series."""
MOST_QUANTILES = 300
"""The quantile-quantile plot has at most this many points."""

MOST_LAGS = 30
"""Autocorrelations are taken up to this lag at most."""
VALUES_PER_LAG = 4
"""A short series gets one lag for each so many of its values."""
TESTED_LAGS = 10
"""The Ljung-Box test covers this many lags."""
LEAST_CORRELATION = 0.1
"""Residuals count as correlated only if some autocorrelation is above this, and above the 95% limit
of independent noise. Negative autocorrelations alone are no fault."""
LEAST_CYCLE_CORRELATION = 0.3
"""They hold a cycle only if the greatest autocorrelation is above this."""
CYCLE_OVER_LIMIT = 2
"""It must also be above this many times the 95% limit of independent noise."""
SHORTEST_CYCLE = 3
"""A greatest autocorrelation at a lag under this many times the median gap between values is taken
for correlated noise, not a cycle."""


@dataclass(frozen=True)
class Check:
    """The outcome of one check."""

    title: str
    passed: bool
    """True also when the fault is there but the analysis allowed for it."""
    verdict: str
    """A sentence. If it gives advice it is a `Message`, in which the option is marked so that the
    dashboard and the command can each name it in their own way.
    """
    figure: Figure | None = None


class _Correlogram(NamedTuple):
    """The autocorrelations of the residuals."""

    correlations: np.ndarray
    """One for each lag from 1."""
    limit: float
    """In independent noise, 95% of them lie within this distance of zero."""


def _advised(fault: str, option: str, value: object, gain: str = "allows for that") -> Message:
    """A verdict of the form "<fault>; setting <option> to <value> <gain>"."""
    remedy = control(option, value, label=f"{label_of(option)} to {str(value).capitalize()}")
    return Message(f"{fault}; setting {remedy} {gain}.")


def _figure(traces: list[dict[str, object]], x_title: str, y_title: str) -> Figure:
    """A small plotly figure without a legend."""
    margin = {"l": 10, "r": 10, "t": 10, "b": 10}
    layout = style.layout(
        FIGURE_HEIGHT, xaxis=titled(x_title), yaxis=titled(y_title), showlegend=False, margin=margin
    )
    return Figure({"data": traces, "layout": layout})


def _bars(x: np.ndarray, y: np.ndarray) -> dict[str, object]:
    """A plotly trace of grey bars."""
    return {"type": "bar", "name": "", "x": x, "y": y, "marker": {"color": style.DATA}}


def _takes_logarithm(data: Observations) -> bool:
    """Whether the logarithm can be advised.

    It can if no transform is set, any weighting permits it, and all analysed values are above zero.
    """
    permitted = not data.weighting or "log" in TRANSFORMS_ALLOWED[data.weighting.kind]
    return permitted and data.transform is None and bool(np.nanmin(data.values) > 0)


def _check_spread(residuals: np.ndarray, allowed: bool, takes_logarithm: bool) -> Check:
    """Whether standardised residuals are of one size throughout, with their histogram.

    The Kruskal-Wallis test compares the absolute residuals of successive stretches. `allowed` says
    that the model lets the spread vary, and `takes_logarithm` that this transform can be advised.
    """
    stretches = [np.abs(stretch) for stretch in np.array_split(residuals, STRETCHES)]
    sizes = [stretch.mean() for stretch in stretches]
    differs_much = max(sizes) > UNEVEN_RATIO * min(sizes)
    uneven = differs_much and stats.kruskal(*stretches).pvalue < SIGNIFICANCE
    verdict = "The noise is about the same size throughout."
    if uneven and allowed:
        verdict = "The noise varies in size, and the analysis allowed for that."
    elif uneven and takes_logarithm:
        verdict = _advised("The noise varies in size", "transform", "log", "may even it out")
    elif uneven:
        verdict = "The noise varies in size."

    bins = min(MOST_BINS, int(BINS_FACTOR * len(residuals) ** BINS_POWER))
    density, edges = np.histogram(residuals, bins, density=True)
    traces = [
        _bars((edges[1:] + edges[:-1]) / 2, density),
        line("Gaussian", DENSITY_GRID, stats.norm.pdf(DENSITY_GRID), style.FIT),
    ]
    figure = _figure(traces, "residual / sd", "density")
    return Check("Spread", allowed or not uneven, verdict, figure)


def _check_tails(residuals: np.ndarray, allowed: bool) -> Check:
    """Whether standardised residuals have Gaussian kurtosis, with their quantile-quantile plot.

    The test is one-sided: only an excess kurtosis well above zero is a fault. `allowed` says that
    the model provides for extreme values.
    """
    count = len(residuals)
    standard_error = np.sqrt(KURTOSIS_VARIANCE / count)
    heavy = bool(stats.kurtosis(residuals) > max(KURTOSIS_ERRORS * standard_error, LEAST_KURTOSIS))
    verdict = "Extreme values are about as rare as in Gaussian noise."
    if heavy and allowed:
        verdict = "Extreme values are more common than in Gaussian noise, and were allowed for."
    elif heavy:
        fault = "There are more extreme values than in Gaussian noise"
        verdict = _advised(fault, "noise", "heavy-tailed")

    # The residual of rank r, from 0, is expected at the Gaussian quantile of (r + ½) / n.
    # Even steps along the Gaussian axis keep the tails of a long series in the picture.
    reach = stats.norm.isf(0.5 / count)
    probabilities = stats.norm.cdf(np.linspace(-reach, reach, MOST_QUANTILES))
    ranks = np.unique((probabilities * count).astype(int))
    expected = stats.norm.ppf((ranks + 0.5) / count)
    traces = [
        line("Gaussian", [-reach, reach], [-reach, reach], style.FIT),
        line("Residuals", expected, np.sort(residuals)[ranks], style.DATA, mode="markers"),
    ]
    return Check("Tails", allowed or not heavy, verdict, _figure(traces, "Gaussian", "observed"))


def _in_time(residuals: np.ndarray, clock: np.ndarray, lags: int) -> _Correlogram:
    """The correlogram of standardised residuals, with lags in whole steps of their `clock`.

    The autocorrelation at lag k is the sum of the products of all pairs of residuals that are k
    steps apart, divided by N. Here N is the greatest, over the lags, of k plus the number of such
    pairs. Without gaps it is the number of residuals. The limit is 1.96 / √N.
    """
    # No pair reaches across a gap that is longer than every lag, so such a gap can be shortened.
    gaps = np.minimum(np.diff(np.rint(clock - clock[0])), lags + 1)
    steps = np.append(0, np.cumsum(gaps)).astype(int)
    sums = np.bincount(steps, residuals)
    counts = np.bincount(steps)
    every_lag = range(1, lags + 1)
    products = np.array([sums[lag:] @ sums[:-lag] for lag in every_lag])
    length = max(counts[lag:] @ counts[:-lag] + lag for lag in every_lag)
    return _Correlogram(products / length, float(NORMAL_95 / np.sqrt(length)))


def _period(correlogram: _Correlogram, usual_gap: float) -> int | None:
    """The period of the cycle that a correlogram shows, in steps; None if it shows none.

    A cycle has about the same autocorrelation at every multiple of its period, so chance decides
    which is greatest. The period is thus the least divisor of that lag at which the autocorrelation
    has come back to its greatest value, after a lower one at a shorter lag. Two autocorrelations
    count as equal within √2 times the limit. `usual_gap` is the median gap between values.
    """
    correlations, limit = correlogram
    peak = correlations.max()
    peak_lag = int(np.argmax(correlations)) + 1
    too_weak = peak <= max(LEAST_CYCLE_CORRELATION, CYCLE_OVER_LIMIT * limit)
    if too_weak or peak_lag < SHORTEST_CYCLE * usual_gap:
        return None
    lags = np.arange(1, len(correlations) + 1)
    chance = np.sqrt(2) * limit
    as_high = correlations >= peak - chance
    came_back = correlations > np.minimum.accumulate(correlations) + chance
    fitting = (peak_lag % lags == 0) & (lags > usual_gap) & as_high & came_back
    return int(lags[fitting].min(initial=peak_lag))


def _check_autocorrelation(
    residuals: np.ndarray, clock: np.ndarray, allowed: bool, has_cycle: bool
) -> Check:
    """Whether standardised residuals are correlated or hold a cycle, with their correlogram.

    Correlation is found by the Ljung-Box test, whose lags count the residuals with any gaps closed
    up. A cycle is found by a high autocorrelation at its period, in steps of the `clock`, which has
    each residual's time. Those steps are the unit of the option `period`, and the chart's lags too
    if there is a cycle. `allowed` says that the model has correlated noise or drift, and
    `has_cycle` that it has a cycle.
    """
    lags = min(MOST_LAGS, len(residuals) // VALUES_PER_LAG)
    correlations = acf(residuals, nlags=lags, fft=True)[1:]
    # In independent noise, 95% of sample autocorrelations lie within this limit of zero.
    limit = NORMAL_95 / np.sqrt(len(residuals))
    _, p_values = q_stat(correlations, len(residuals))
    significant = p_values[min(TESTED_LAGS, lags) - 1] < SIGNIFICANCE
    correlated = significant and correlations.max() > max(LEAST_CORRELATION, limit)
    in_time = _in_time(residuals, clock, lags)
    period = _period(in_time, max(np.rint(np.median(np.diff(clock))), 1))
    if period:
        correlations, limit = in_time

    verdict = "Neighbouring residuals are not more alike than chance allows."
    if period and has_cycle:
        verdict = f"A pattern of {period} steps remains beside the fitted cycle."
    elif period:
        verdict = _advised(f"A pattern repeats every {period} steps", "period", period)
    elif correlated and allowed:
        verdict = "The residuals are correlated, and the analysis allowed for that."
    elif correlated:
        fault = "The residuals are correlated: a change may be missing, or some may be noise"
        verdict = _advised(fault, "noise", "correlated")

    traces = [_bars(np.arange(1, lags + 1), correlations)]
    traces += [line("95% limit", [0.5, lags + 0.5], [y, y], style.FIT, 1) for y in (limit, -limit)]
    passed = not period and (allowed or not correlated)
    return Check("Autocorrelation", passed, verdict, _figure(traces, "lag", "correlation"))


def _standardised(values: np.ndarray) -> np.ndarray:
    """The values less their mean, over their standard deviation."""
    return (values - values.mean()) / values.std()


def residual_checks(answer: Answer) -> list[Check]:
    """The three checks of an answer's residuals, or one that says why there is nothing to check.

    The residuals are the values less the drawn line and its regressors. They are not the Kalman
    filter's innovations, so any AR(1) noise, drift or change of spread is still in them, and each
    check is told whether the model allowed for its fault. Outliers count only in the check of the
    tails, and are set to zero for the other two.
    """
    analysis = answer.analysis
    description = analysis.description
    # Dividing by the values' scale keeps squares finite. `scaled.resolution` is rounding error.
    scaled = Scaled.of(analysis.sample.values)
    residuals = analysis.data.observed(answer.residuals) / scaled.scale
    variances = analysis.sample.variances
    if len(variances):
        # A rate out of few trials is expected to stray further.
        residuals = residuals / np.sqrt(variances)
    is_outlier = np.isin(np.arange(len(residuals)), description.nuisance.outliers)
    # The rows of an event with an end are not modelled, so their residuals say nothing of the fit.
    is_outlier = np.delete(is_outlier, analysis.sample.held_out)
    residuals = np.delete(residuals, analysis.sample.held_out)
    clock = np.delete(analysis.sample.calendar.clock, analysis.sample.held_out)
    if len(residuals) < FEWEST_RESIDUALS:
        return [Check("Residuals", True, "There are too few values to check the residuals.")]
    if residuals.std() <= scaled.resolution:
        return [Check("Residuals", True, "The fit is exact, so there are no residuals to check.")]

    with_outliers = _standardised(residuals)
    nuisance = description.nuisance
    spread_varies = (
        nuisance.uneven or nuisance.scale != "raw" or bool(np.any(answer.kinds == SPREAD))
    )
    # Two holidays a week apart would pass for correlation, though the fit left them out.
    usual = residuals.copy()
    usual[is_outlier] = 0.0
    without_outliers = _standardised(usual) if usual.std() > scaled.resolution else with_outliers
    allows_extremes = spread_varies or len(nuisance.outliers) > 0 or description.tails.heavy
    return [
        _check_spread(without_outliers, spread_varies, _takes_logarithm(analysis.data)),
        _check_tails(with_outliers, allows_extremes),
        _check_autocorrelation(
            without_outliers, clock, description.noise.remembers, bool(nuisance.cycles)
        ),
    ]
