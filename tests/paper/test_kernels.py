"""The kernels against the paper's formulas and brute force."""

from itertools import pairwise

import numpy as np
import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from series import SHAPES, problem, shaped

from idetect_core.engine.fit import NO_POINTS, contrast_curve
from idetect_core.engine.local_search import improve
from idetect_core.engine.walk import additions, ascend
from idetect_core.models import MODELS
from idetect_core.paper.elimination import rank_by_part_4
from idetect_core.paper.scan import ScanRules, scan

shapes, seeds = st.sampled_from(SHAPES), st.integers(0, 10**6)
published_models = pytest.mark.parametrize("model", ["constant", "linear"])
all_models = pytest.mark.parametrize("model", [name for name in MODELS if name != "mixed"])


def uneven_times(length, seed):
    return np.random.default_rng(seed).choice([0.2, 1, 1, 1, 30], length).cumsum()


@published_models
def test_contrast_is_the_papers(model):
    x = shaped("kinks", 200, 1)
    expected = [oracle.CONTRASTS[model](x, 31, 170, b) for b in range(31, 170)]
    assert contrast_curve(problem(x, model).signal, 30, 170) == pytest.approx(expected, abs=1e-6)


@all_models
def test_contrast_is_the_likelihood_ratio_on_uneven_times(model):
    x, t = shaped("steps", 90, 2), uneven_times(90, 3)
    expected = [oracle.rss(x, t, [], model) - oracle.rss(x, t, [b], model) for b in range(1, 90)]
    found = contrast_curve(problem(x, model, t).signal, 0, 90) ** 2
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.slow
@published_models
@settings(max_examples=40)
@given(shapes, st.integers(6, 220), seeds, st.integers(1, 12), st.floats(2, 6), st.booleans())
def test_scan_is_the_papers(model, shape, length, seed, step, zeta, restart):
    x, record = shaped(shape, length, seed), []
    found = scan(problem(x, model).signal, ScanRules(step, zeta, 1, restart), record=record)
    expected, examined = oracle.scan(x, oracle.CONTRASTS[model], step, zeta, restart)
    assert found.tolist() == expected
    assert [(each.start + 1, each.end) for each in record] == examined


@pytest.mark.slow
@all_models
@settings(max_examples=15)
@given(shapes, seeds, st.floats(3.5, 9), st.booleans())
def test_bounds_lose_nothing_on_long_series(model, shape, seed, zeta, uneven):
    """Every interval that the scan passed over is under the threshold at every split."""
    x, record = shaped(shape, 1500, seed), []
    signal = problem(x, model, uneven_times(1500, seed) if uneven else np.empty(0)).signal
    scan(signal._replace(min_segment=1), ScanRules(7, zeta, 1, True), record=record)
    for each in record:
        curve = contrast_curve(signal, each.start, each.end)
        assert bool(each.change_point) == (curve.max() > zeta)
        if each.change_point:
            assert curve[each.change_point - each.start - 1] == pytest.approx(curve.max())


@pytest.mark.slow
@all_models
@pytest.mark.parametrize("shape", SHAPES)
def test_best_split_of_a_long_series_is_exact(model, shape):
    signal = problem(shaped(shape, 30_000, 5), model).signal
    least = signal.min_segment
    curve = contrast_curve(signal, 0, 30_000)[least - 1 : 30_000 - least]
    walk = ascend(signal, NO_POINTS, NO_POINTS, 1, polish=False)
    assert additions(walk.edits).tolist() == [least + np.argmax(curve)]


@all_models
def test_fit_is_least_squares(model):
    x, t, points = shaped("walk", 300, 4), uneven_times(300, 4), np.array([3, 7, 100, 180, 297])
    fit = problem(x, model, t).fit(points)
    assert x - fit.residuals == pytest.approx(oracle.least_squares(x, t, points, model), abs=1e-6)
    dropped = [oracle.rss(x, t, np.delete(points, j), model) - fit.rss for j in range(5)]
    assert fit.gains == pytest.approx(dropped, abs=1e-5)


@published_models
@given(shapes, seeds)
@settings(max_examples=20)
@pytest.mark.slow
def test_path_is_part_4(model, shape, seed):
    x = shaped(shape, 150, seed)
    candidates = np.sort(np.random.default_rng(seed).choice(np.arange(3, 148), 15, replace=False))
    expected = oracle.part_4(x, oracle.CONTRASTS[model], candidates.tolist())
    assert rank_by_part_4(problem(x, model).signal, candidates).tolist() == expected


@all_models
@pytest.mark.parametrize("length", [2, 3, 4, 5, 64, 65, 300])
def test_part_4_ranks_every_candidate_once_even_where_all_tie(model, length):
    candidates = np.arange(1, length)
    for x in (np.zeros(length), np.random.default_rng(length).normal(size=length)):
        signal = problem(x, model, uneven_times(length, 0)).signal
        assert sorted(rank_by_part_4(signal, candidates)) == candidates.tolist()


@all_models
def test_no_single_move_improves_a_relocated_fit(model):
    x, t = shaped("kinks", 120, 8), np.arange(120.0)
    points = improve(problem(x, model).signal, np.array([20, 50, 90])).tolist()
    best, least = oracle.rss(x, t, points, model), MODELS[model].min_segment
    edges = [0, *points, 120]
    assert all(b - a >= least for a, b in pairwise(edges))
    for j in range(3):
        for place in range(edges[j] + least, edges[j + 2] - least + 1):
            moved = [*points[:j], place, *points[j + 1 :]]
            assert oracle.rss(x, t, moved, model) >= best - 1e-7


def test_contrast_keeps_its_digits_far_into_a_long_steep_series(random):
    noise = random.normal(size=2_000_000)
    signal = problem(noise + 50.0 * np.arange(len(noise)), "linear").signal
    expected = [oracle.phi_contrast(noise[-40:], 1, 40, b) for b in range(2, 40)]
    assert contrast_curve(signal, len(noise) - 40, len(noise))[1:] == pytest.approx(
        expected, abs=1e-5
    )


@pytest.mark.parametrize("uneven", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_best_knot_of_a_smooth_curve_is_exact(seed, uneven):
    """Thousands of knots gain nearly the same here, so a bound that is too low would show."""
    random = np.random.default_rng(seed)
    t = uneven_times(40_000, seed) if uneven else np.arange(40_000.0)
    x = random.normal(size=len(t)) + 10.0 ** (seed - 1) * (t / t[-1]) ** 2
    signal = problem(x, "linear", t).signal
    walk = ascend(signal, NO_POINTS, NO_POINTS, 1, polish=False)
    assert additions(walk.edits).tolist() == [1 + np.argmax(contrast_curve(signal, 0, len(t)))]
