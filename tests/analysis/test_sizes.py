"""Sizes and their intervals, against textbook formulas and by simulation."""

import numpy as np
import oracle
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import toeplitz
from series import ar1, levels

import idetect_core as idc
from idetect_core.auto.fit.sizes import EVENT_FREEDOM, _averaged
from idetect_core.result import answer_of

ROWS = np.arange(200)
ONES, STEP, BEND = np.ones(200), ROWS >= 100, np.maximum(ROWS - 99, 0)


def only_change(result):
    (change,) = result.changes().itertuples()
    return change


def half(change):
    return (change.size_high - change.size_low) / 2


@pytest.mark.parametrize(("each", "refine"), [(6, True), (100, True), (100, False)])
def test_a_jumps_interval_is_that_of_the_t_test(each, refine):
    x = levels(0, 12, each=each, dated=False)
    change = only_change(idc.detect(x, "constant", noise="gaussian", refine=refine))
    low, high = stats.ttest_ind(x[each:], x[:each]).confidence_interval()
    assert change.size == pytest.approx((low + high) / 2)
    assert half(change) == pytest.approx((high - low) / 2, rel=0.07)


def test_with_a_given_sigma_the_interval_follows_it():
    change = only_change(idc.detect(levels(0, 30), "constant", sigma=3))
    assert half(change) == pytest.approx(1.96 * 3 * np.sqrt(2 / 100), rel=0.02)


@pytest.mark.parametrize("apart", [1, 5])
def test_a_bends_interval_is_that_of_the_regression_per_unit_of_time(random, apart):
    x = 2 * BEND + random.normal(size=200)
    change = only_change(idc.detect(pd.Series(x, apart * ROWS), "linear", noise="gaussian"))
    bend = np.maximum(ROWS - change.change_point + 1, 0)
    sizes, covariance = oracle.regression((ONES, ROWS, bend), x)
    assert change.size == pytest.approx(sizes[2] / apart)
    assert half(change) == pytest.approx(1.972 * covariance[2, 2] ** 0.5 / apart, rel=0.03)


def test_a_jump_with_a_bend_is_measured_at_the_first_row_after_it(random):
    x = 15 * STEP + 2 * BEND + random.normal(size=200)
    change = only_change(idc.detect(x, "linear-jump", noise="gaussian"))
    sizes, covariance = oracle.regression((ONES, ROWS, STEP, STEP * (ROWS - 100)), x)
    expected = sizes[2] + 1.972 * covariance[2, 2] ** 0.5 * np.array([-1, 0, 1])
    assert [change.size_low, change.size, change.size_high] == pytest.approx(expected, abs=0.03)


def test_in_correlated_noise_the_interval_is_that_of_generalised_least_squares():
    x = 15 * STEP + ar1(200, 0.6, 0)
    result = idc.detect(x, "constant", noise="correlated")
    phi, walk, _ = answer_of(result).analysis.description.noise
    noise = toeplitz(phi**ROWS) / (1 - phi**2) + walk * np.minimum.outer(ROWS, ROWS)
    sizes, covariance = oracle.regression((ONES, STEP), x, noise)
    expected = sizes[1] + 1.972 * covariance[1, 1] ** 0.5 * np.array([-1, 1])
    change = only_change(result)
    assert [change.size_low, change.size_high] == pytest.approx(expected, abs=0.03)


def test_a_percentages_interval_allows_for_the_doubt_in_its_base():
    x = levels(10, 40, each=(30, 170), dated=False)
    measures = answer_of(idc.detect(x, "constant", sigma=1)).measures
    before, after = x[:30].mean(), x[30:].mean()
    error = after / before * np.sqrt(1 / 30 / before**2 + 1 / 170 / after**2)
    expected = 100 * (after / before - 1 + 1.972 * error * np.array([-1, 0, 1]))
    found = np.hstack((measures.percent_low, measures.percent, measures.percent_high))
    assert found == pytest.approx(expected, abs=0.5)


def test_after_a_logarithm_the_interval_is_in_the_datas_units():
    logs = levels(100, 120, dated=False) / 20
    change = only_change(idc.detect(np.exp(logs), "constant", noise="gaussian", transform="log"))
    sides = np.exp([logs[:100].mean(), logs[100:].mean()])
    error = np.sqrt((logs[:100].var() + logs[100:].var()) / 200) * np.hypot(*sides)
    assert (change.before, change.after) == pytest.approx(sides)
    assert half(change) == pytest.approx(1.972 * error, rel=0.03)


@pytest.mark.parametrize("noise", ["normal", "laplace"])
def test_a_spreads_interval_is_that_of_two_standard_deviations(random, noise):
    x = np.repeat([1, 4], 500) * getattr(random, noise)(size=1000)
    change = only_change(idc.detect(x, "spread"))
    variances = [
        part.var() * (stats.kurtosis(part, fisher=False) - 1) / 4 / len(part)
        for part in np.split(x, [change.change_point])
    ]
    assert half(change) == pytest.approx(1.96 * np.sqrt(sum(variances)), rel=0.15)


def test_the_spread_of_correlated_noise_is_its_whole_scatter():
    x = np.repeat([1, 4], 1000) * ar1(2000, 0.7, 0)
    change = only_change(idc.detect(x, "spread"))
    assert (change.before, change.after) == pytest.approx((x[:1000].std(), x[1000:].std()), rel=0.1)


def test_the_band_holds_nineteen_values_in_twenty(random):
    x = 50 + np.repeat([1, 4], 1000) * random.normal(size=2000)
    low, high = answer_of(idc.detect(x, "spread")).band
    assert ((low < x) & (x < high)).reshape(2, -1).mean(axis=1) == pytest.approx(0.954, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "model", "size"),
    [
        (lambda noise: 6 * STEP + noise, "auto", 6),
        (lambda noise: np.where(STEP, 200, 100) * np.exp(noise / 20), "auto", 100),
        (lambda noise: np.where(STEP, 4, 1) * noise, "spread", 3),
    ],
    ids=["jump", "factor", "spread"],
)
def test_intervals_cover_the_true_size(make, model, size):
    covered = []
    for seed in range(100):
        measures = answer_of(idc.detect(make(ar1(200, 0, seed)), model).at(1)).measures
        covered.append(measures.size_low[0] < size < measures.size_high[0])
    assert 88 <= sum(covered) <= 99


def test_a_jump_between_parabolas_has_their_wider_interval(random):
    x = 30 * STEP + (ROWS - 80) ** 2 / 100 + random.normal(size=200)
    change = only_change(idc.detect(x, "quadratic", noise="gaussian", sigma=1))
    design = np.column_stack([(ROWS - 100) ** k * side for side in (STEP, ONES) for k in range(3)])
    error = np.linalg.inv(design.T @ design)[0, 0] ** 0.5
    assert half(change) == pytest.approx(1.972 * error, rel=0.05)


def test_an_events_interval_is_that_of_the_mixture_of_its_rivals():
    sizes, errors, weights = np.array([[0, 3], [1, 2], [0.9, 0.1]])
    estimates = list(np.array((sizes, errors)).T[:, :, None])
    ends = _averaged(7 - 2 * np.log(weights), estimates)
    assert stats.norm.cdf(ends, sizes, errors) @ weights == pytest.approx([0.025, 0.975], abs=1e-4)


def test_an_event_in_a_walk_is_as_unsure_as_one_step(random):
    steps = random.normal(size=2000)
    table = idc.detect(steps.cumsum(), known=[1000]).changes().query("change_point == 1000")
    expected = steps[1000] + stats.t.ppf([0.025, 0.975], EVENT_FREEDOM)
    assert table[["size_low", "size_high"]].to_numpy()[0] == pytest.approx(expected, abs=0.25)


def test_the_long_run_sigma_is_that_of_a_mean_of_correlated_noise():
    x = ar1(5000, 0.6, 0)
    analysis = answer_of(idc.detect(x, "constant", noise="correlated")).analysis
    sigma = analysis.mean.effective_sigma * analysis.trend.problem.data.scale
    assert sigma == pytest.approx(np.std(x[1:] - 0.6 * x[:-1]) / (1 - 0.6), rel=0.06)
