"""Small simulations with slack for their size. benchmarks/ measures the same things closely."""

import numpy as np
import pytest
from series import ar1, five_changes

import idetect_core as idc
from idetect_core.data.simulate import NoiseSpec, paper_signals, sample
from idetect_core.options import PUBLISHED
from idetect_core.study.trials import isolate_detect, run_study, summarise

SIGNALS = paper_signals()


def share(results, count):
    return np.mean([len(result.change_points) == count for result in results])


@pytest.mark.slow
@pytest.mark.parametrize("key", ["W1", "W4"])
def test_refinement_halves_the_error_of_kinks(key):
    methods = {"refined": isolate_detect(), "published": isolate_detect(**PUBLISHED)}
    table = summarise(
        trial for trials in run_study(SIGNALS[key], methods, range(40)) for trial in trials
    )
    assert table.loc["refined", "mse"] < 0.6 * table.loc["published", "mse"]
    assert table.loc["refined", "right"] >= 90


@pytest.mark.parametrize("key", ["M5", "LS", "LT2", "SW1"])
def test_frequent_changes_are_not_taken_for_correlation(key):
    result = idc.detect(sample(SIGNALS[key], 0), SIGNALS[key].model)
    assert abs(len(result.change_points) - len(SIGNALS[key].change_points)) <= 10


@pytest.mark.slow
def test_teeth_are_not_taken_for_correlation():
    assert share((idc.detect(sample(SIGNALS["M2"], seed)) for seed in range(100)), 13) >= 0.75


@pytest.mark.slow
@pytest.mark.parametrize("model", ["auto", "linear-jump", "quadratic"])
@pytest.mark.parametrize("length", [100, 3000])
def test_pure_noise_has_no_change(model, length):
    assert share((idc.detect(ar1(length, 0, seed), model) for seed in range(60)), 0) >= 0.95


@pytest.mark.slow
@pytest.mark.parametrize("model", ["linear-jump", "quadratic"])
def test_five_clear_changes(model):
    assert share((idc.detect(five_changes(model, seed), model) for seed in range(40)), 5) >= 0.9


@pytest.mark.slow
@pytest.mark.parametrize("phi", [0.3, 0.6, 0.9])
def test_correlated_noise_has_no_change(phi):
    results = [idc.detect(ar1(1000, phi, seed)) for seed in range(40)]
    assert share(results, 0) >= 0.9
    assert {result.noise for result in results} == {"correlated"}


@pytest.mark.slow
@pytest.mark.parametrize("selector", ["hybrid", "threshold", "ssic", "sdll"])
def test_steps_in_correlated_noise(selector):
    steps = np.repeat([0, 3, 0, 3, 6], 200)
    assert (
        share(
            (idc.detect(steps + ar1(1000, 0.7, seed), selector=selector) for seed in range(30)), 4
        )
        >= 0.8
    )


@pytest.mark.slow
@pytest.mark.parametrize("key", ["M2", "M3", "W1"])
def test_student_t_noise(key):
    signal, noise = SIGNALS[key], NoiseSpec("student-t", degrees=3)
    results = (idc.detect(sample(signal, seed, noise)) for seed in range(50))
    assert share(results, len(signal.change_points)) >= 0.78


def test_a_smooth_curve_is_described_not_tested(random):
    result = idc.detect(np.cumsum(3 + ar1(800, 0.95, 1)))
    assert len(result.change_points) <= 1
    assert "wanders" in result.notes[1]


def test_the_users_threshold_and_sigma_are_obeyed():
    x = ar1(1000, 0.7, 0)
    published = idc.detect(x, "constant", "threshold", **PUBLISHED)
    assert len(published.change_points) > 15
    assert "residuals are correlated" in published.notes[-1]
    for setting in ({"threshold": 1.05}, {"sigma": published.sigma}):
        result = idc.detect(x, "constant", "threshold", refine=False, **setting)
        assert result.change_points.tolist() == published.change_points.tolist()
    for setting in ({"threshold": 50}, {"sigma": 50}):
        assert not len(idc.detect(five_changes("constant", 0), **setting).change_points)


@pytest.mark.parametrize("noise", ["gaussian", "heavy-tailed", "correlated"])
def test_each_noise_can_be_forced(step, noise):
    result = idc.detect(step, noise=noise)
    assert (result.noise, result.change_points.tolist()) == (noise, [50])


@pytest.mark.slow
@pytest.mark.parametrize("key", ["M1", "W1"])
def test_intervals_cover_the_truth(key):
    signal, hits = SIGNALS[key], []
    for seed in range(120):
        result = idc.detect(sample(signal, seed), signal.model)
        if len(result.change_points) == len(signal.change_points):
            low, high = result.intervals().T
            hits.extend((low <= signal.change_points) & (signal.change_points <= high))
    assert 0.92 <= np.mean(hits) <= 0.99


@pytest.mark.slow
def test_intervals_widen_with_the_level_and_with_correlation():
    widths = np.zeros(3)
    for seed in range(20):
        x = np.repeat([0, 2], 500) + ar1(1000, 0.7, seed)
        result, naive = idc.detect(x).at(1), idc.detect(x, "constant", **PUBLISHED).at(1)
        widths += np.ptp([naive.intervals(), result.intervals(), result.intervals(0.999)], 2)[:, 0]
    assert widths[0] < widths[1] < widths[2]
