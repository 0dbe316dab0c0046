"""The default answers of many short series, found in one compiled call per model.

A short series spends most of its time in Python, between kernels, where threads cannot help. Here
the steps that `adapt.diagnose` takes on an ordinary series run without the GIL. A series that any
of its checks would stop at gets no answer, and is left to it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from idetect_core.jit import kernel, portable_pasted
from idetect_core.method import outliers
from idetect_core.method.adapt import description_length
from idetect_core.method.autoregression import autoregression
from idetect_core.method.correlation import plainly_independent
from idetect_core.method.criteria import rss_along
from idetect_core.method.fit import edges_of, fit_between, sum_of_squares
from idetect_core.method.isolate import detections, scan_rules
from idetect_core.method.problem import Problem
from idetect_core.method.refine import improve
from idetect_core.method.search import indexed
from idetect_core.method.select import COARSE_STEP, FINE_STEP, MANY, Choice, climb
from idetect_core.method.sigma import differences, estimate_sigma
from idetect_core.method.signal import Signal
from idetect_core.method.terms import Terms, least_variance, universal
from idetect_core.method.walk import additions, descend_by
from idetect_core.models.base import Summary


class _Rules(NamedTuple):
    """What all the series share."""

    empty: Summary
    continuous: bool
    coefficients: int
    per_change: int
    min_segment: int
    lookahead: int
    threshold: float
    candidate_threshold: float
    checked: bool
    """Whether the noise has to be shown to be ordinary."""


class _Packed(NamedTuple):
    """The values and times of the series end to end, and for each where it lies in them."""

    values: np.ndarray
    times: np.ndarray
    bounds: np.ndarray
    time_bounds: np.ndarray
    spent: np.ndarray
    resolutions: np.ndarray
    spike_limits: np.ndarray
    outlier_limits: np.ndarray


@portable_pasted
def _scan(signal: Signal, step: int, zeta: float, lookahead: int) -> np.ndarray:
    rules = scan_rules(signal, step, zeta, lookahead, True)
    return detections(signal, rules, 0, len(signal.values))[0]


@kernel
def _answer_all(
    rules: _Rules, packed: _Packed, costs: np.ndarray, counts: np.ndarray, found: np.ndarray
) -> None:
    """For each ordinary series write its description length, its points and its ranking.

    The last two go into the two rows of `found`, from where its values begin, with their sizes in
    `counts`.
    """
    order, no_weights, no_points = rules.coefficients, np.empty(0), np.empty(0, np.int64)
    for k in range(len(costs)):
        first, resolution = packed.bounds[k], packed.resolutions[k]
        values = packed.values[first : packed.bounds[k + 1]]
        times = packed.times[packed.time_bounds[k] : packed.time_bounds[k + 1]]
        length, steps = len(values), differences(values, times, order)
        sigma = estimate_sigma(steps, order, resolution)
        pilot, spike = outliers.running_median(values, sigma, no_weights)
        mild = outliers.is_mild(spike, packed.spike_limits[k], length)
        if rules.checked and (not mild or outliers.spread_varies(steps, resolution)):
            continue

        signal = indexed(
            values, times, no_weights, rules.empty, rules.continuous, rules.min_segment, resolution
        )
        terms = Terms(
            length, order, rules.per_change, packed.spent[k], least_variance(sigma, False)
        )
        zeta = rules.threshold * sigma * universal(length)
        low_zeta = rules.candidate_threshold * sigma * universal(length)
        if len(_scan(signal, FINE_STEP, zeta, rules.lookahead)) >= MANY:
            continue
        residuals = np.empty(length)
        points = ranking = _scan(signal, COARSE_STEP, low_zeta, rules.lookahead)
        if len(points):
            candidates = improve(signal, points, 0.0, np.inf)
            walk = descend_by(signal, candidates, no_points)
            fit_between(signal, edges_of(candidates, length), order, residuals)
            least = sum_of_squares(residuals, no_weights)
            points = climb(signal, terms, walk, rss_along(walk.gains, least), 0.0, low_zeta)
            ranking = additions(walk.edits)

        if len(points) >= MANY:
            continue
        edges = edges_of(points, length)
        fit_between(signal, edges, order, residuals)
        noise = unchanged = autoregression(residuals, resolution)
        if rules.checked:
            explained = spike <= packed.spike_limits[k] or outliers.explains_spikes(
                values - pilot, residuals, edges, packed.outlier_limits[k] * sigma
            )
            if not explained or outliers.heavy_tailed(residuals):
                continue
            if len(points):
                fit_between(signal, edges_of(no_points, length), order, residuals)
                unchanged = autoregression(residuals, resolution)
            if not plainly_independent(terms, len(points), noise, unchanged):
                continue

        costs[k] = description_length(terms, len(points), noise, 0.0)
        for row, positions in enumerate((points, ranking)):
            counts[k, row] = len(positions)
            for i in range(len(positions)):
                found[row, first + i] = positions[i]


BULK_KERNEL = _answer_all.__name__
"""The name by which `jit.is_cold` tells whether a large batch has to wait for the compiler."""


class Round:
    """Problems of one model and one minimum segment length. Only `run` is free of the GIL."""

    def __init__(self, problems: Sequence[Problem], checked: bool) -> None:
        model = problems[0].model
        self._rules = _Rules(
            model.empty,
            model.continuous,
            model.coefficients,
            model.parameters_per_change,
            problems[0].min_spacing,
            model.lookahead,
            model.hybrid_threshold,
            model.candidate_threshold,
            checked,
        )
        self._packed = _Packed(
            np.concatenate([each.data.values for each in problems]),
            np.concatenate([each.times for each in problems]),
            np.cumsum([0, *(each.length for each in problems)]),
            np.cumsum([0, *(len(each.times) for each in problems)]),
            np.array([each.spent for each in problems]),
            np.array([each.data.resolution for each in problems]),
            np.array([outliers.spike_limit(each.length) for each in problems]),
            np.array([outliers.gaussian_limit(each.length, outliers.RARE) for each in problems]),
        )
        self.costs = np.full(len(problems), np.inf)
        """Description lengths, by which models compare; infinite where there is no answer."""
        self._counts = np.zeros((len(problems), 2), np.int64)
        self._found = np.empty((2, len(self._packed.values)), np.int64)

    def run(self) -> None:
        _answer_all(self._rules, self._packed, self.costs, self._counts, self._found)

    def choice(self, index: int) -> Choice:
        (size, ranked), found = self._counts[index], self._found[:, self._packed.bounds[index] :]
        return Choice(found[0, :size].copy(), found[1, :ranked].copy())
