"""The default's filters against dense matrices."""

import numpy as np
import oracle
import pytest
from scipy import stats

from idetect_core.auto.model import cycles, moves
from idetect_core.auto.model.description import Cycle
from idetect_core.auto.model.kalman import Track, forecasts, likelihoods
from idetect_core.auto.model.tails import student_cost

LENGTH = 40
NOISES = [(0, 1, 0, 0), (0.6, 0.8, 0, 0), (0, 0.1, 1, 0), (0.35, 0.8, 0.2, 0.01)]
START = (0.0, 0.0, 9.0, 0.0, 0.3)
# The jump's mean and variance, the bend's, the cost and the kind.
SHOCKS = np.array(
    [[0, 0, 0, 0, 0, 0], [0.5, 20, 0, 0, 5, 1], [0, 0, 0.1, 0.3, 5, 2], [1, 9, -0.1, 0.2, 7, 3]]
)
RULES = moves.Rules(SHOCKS, np.zeros(2), START, 1.0)
each_noise = pytest.mark.parametrize("noise", [tuple(map(float, each)) for each in NOISES])


@pytest.fixture(params=[np.empty(0), 50.0 * (np.arange(LENGTH) == 25)], ids=["plain", "known"])
def track(random, request):
    """With uneven times, noise of varying size, and perhaps a known jump."""
    times = np.cumsum(random.choice([1, 1, 2.5, 0.5], LENGTH))
    values = random.normal(size=LENGTH) + 6 * (np.arange(LENGTH) >= 12) + np.maximum(times - 35, 0)
    return Track(values, times, random.uniform(0.5, 2, LENGTH), request.param)


def marked():
    marks = np.zeros(LENGTH, np.int8)
    marks[[7, 20, 30]] = 1, 3, 2
    return marks


def deviance(track, marks, noise):
    mean, covariance = oracle.moments(track, marks, SHOCKS, START, noise)
    errors = track.values - mean
    return errors @ np.linalg.solve(covariance, errors) + np.linalg.slogdet(covariance)[1]


def score(track, marks, noise):
    return deviance(track, marks, noise) + SHOCKS[marks, moves.COST].sum()


def test_the_likelihood_is_that_of_the_dense_normal(track):
    out = np.empty((len(NOISES), 2))
    likelihoods(track, marked(), SHOCKS, START, np.array(NOISES, float), out)
    assert out.sum(axis=1) == pytest.approx([deviance(track, marked(), each) for each in NOISES])


@each_noise
def test_an_effect_is_generalised_least_squares(track, noise):
    effects = moves.examine(track, marked(), RULES, noise)[0]
    for row, (p, q, a, b, c) in zip(np.flatnonzero(marked()), effects, strict=True):
        others = marked() * (np.arange(LENGTH) != row)
        mean, covariance = oracle.moments(track, others, SHOCKS, START, noise)
        shapes = oracle.shock_shapes(track.times, row)
        weighted = np.linalg.solve(covariance, shapes)
        assert (p, q) == pytest.approx(weighted.T @ (track.values - mean))
        assert np.array([[a, b], [b, c]]) == pytest.approx(weighted.T @ shapes)


@each_noise
def test_the_search_ends_where_no_change_can_be_dropped_or_retyped(track, noise):
    marks = moves.improve(track, marked(), RULES, noise)
    best = score(track, marks, noise)
    assert best < score(track, marked(), noise) and marks[12]
    for row in np.flatnonzero(marks):
        for mark in range(len(SHOCKS)):
            other = np.where(np.arange(LENGTH) == row, mark, marks)
            assert score(track, other, noise) > best - 1e-3


@each_noise
def test_quantiles_are_those_of_the_locations_posterior(track, noise):
    shocks = SHOCKS * [0, 1e4, 0, 1, 1, 1]
    marks, levels = np.where(np.arange(LENGTH) == 12, 1, 0).astype(np.int8), (0.1, 0.5, 0.9)
    track = track._replace(values=np.sin(np.arange(LENGTH) ** 2) + 1.5 * (np.arange(LENGTH) >= 12))
    covariance = oracle.moments(track, 0 * marks, shocks, START, noise)[1]
    steps = np.tril(np.ones((LENGTH, LENGTH)))[:, 1:]
    weighted = np.linalg.solve(covariance, steps)
    weights = np.exp((track.values @ weighted) ** 2 / np.sum(weighted * steps, axis=0) / 2)
    expected = 1 + np.searchsorted(weights.cumsum() / weights.sum(), levels)
    found = moves.examine(track, marks, RULES._replace(shocks=shocks), noise, levels)[1]
    assert found.tolist() == [expected.tolist()]


@each_noise
def test_a_forecast_is_the_conditional_mean(track, noise):
    out = np.empty((2, LENGTH))
    forecasts(track, marked(), SHOCKS, START, noise, np.ones(LENGTH, bool), out)
    mean, covariance = oracle.moments(track, marked(), SHOCKS, START, noise)
    root = np.linalg.cholesky(covariance)
    assert out[1] == pytest.approx(root.diagonal() ** 2)
    assert out[0] / np.sqrt(out[1]) == pytest.approx(np.linalg.solve(root, track.values - mean))


@each_noise
def test_cycles_are_whitened_with_the_changes_and_the_noise(track, noise):
    offers = [cycles.offer(Cycle("", 7.3), 0, LENGTH, 2)]
    model = marked(), SHOCKS, START, noise
    found = cycles.cross_products(offers, track, track.times, np.ones(LENGTH), model)
    mean, covariance = oracle.moments(track, *model)
    angles = 2 * np.pi * track.times / 7.3
    waves = [wave(k * angles) for k in (1, 2) for wave in (np.cos, np.sin)]
    columns = np.column_stack((*waves, track.values - mean))
    assert found == pytest.approx(columns.T @ np.linalg.solve(covariance, columns))


@pytest.mark.parametrize("freedom", [3.0, 4.0, 30.0])
def test_the_student_cost_is_the_fitted_likelihood(freedom):
    errors = 3 * np.random.default_rng(0).standard_t(4, 200)
    fitted = stats.t.fit(errors, f0=freedom, floc=0)
    expected = -2 * stats.t.logpdf(errors, *fitted).sum()
    assert student_cost(errors**2, freedom, 0.0) == pytest.approx(expected, abs=0.01)
