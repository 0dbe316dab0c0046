"""Series that change-point tools are known to get wrong, with the default options."""

import re

import numpy as np
import pandas as pd
import pytest
from series import five_changes

import idetect_core as idc


def points(series, **options):
    return idc.detect(series, **options).change_points.tolist()


@pytest.mark.parametrize("model", ["constant", "linear"])
@pytest.mark.parametrize(
    ("scale", "offset"), [(1e-12, 0), (1e150, 0), (1e-250, 0), (1, 1e9), (-3, 7)]
)
@pytest.mark.slow
def test_scale_and_offset_change_nothing(model, scale, offset):
    x = five_changes(model, 0)
    result, moved = idc.detect(x), idc.detect(x * scale + offset)
    assert moved.model == model
    assert moved.change_points.tolist() == result.change_points.tolist()
    assert moved.intervals().tolist() == result.intervals().tolist()


@pytest.mark.parametrize("wrap", [np.array, pd.Series, list])
def test_missing_values_count_as_rows(step, wrap):
    step[[3, 20, 70]] = np.nan
    result = idc.detect(wrap(step))
    assert result.change_points.tolist() == [50]
    assert "Skipped 3 missing values (row 4, row 21, row 71)" in " ".join(result.notes)
    assert np.isfinite(result.fitted).all()
    assert np.flatnonzero(np.isnan(result.residuals)).tolist() == [3, 20, 70]


def test_the_interval_spans_a_gap_at_the_change(step):
    step[47:53] = np.nan
    assert idc.detect(step).intervals().tolist() == [[47, 53]]


@pytest.mark.parametrize("selector", ["hybrid", "threshold", "ssic", "sdll"])
@pytest.mark.parametrize(
    "x", [[5.0] * 100, [0] * 100, 0.1 * np.arange(500) + 3, np.full(3000, 0.1).cumsum()]
)
def test_exact_series_without_a_change(x, selector):
    result = idc.detect(x, selector=selector)
    assert not len(result.change_points)
    assert result.fitted == pytest.approx(x)
    assert result.headline.startswith("No change")


def test_exact_steps():
    assert points([100] * 10 + [50] * 10) == [10]
    assert points(np.repeat([0, 1000, 1001], 30)) == [30, 60]


@pytest.mark.parametrize("seed", range(5))
def test_series_whose_mad_is_zero(seed):
    random = np.random.default_rng(seed)
    assert points(np.r_[np.zeros(120), random.poisson(6, 80)]) == pytest.approx([120], abs=2)
    rounded = np.round(np.repeat([0, 2], 100) + 0.3 * random.normal(size=200))
    assert points(rounded) == pytest.approx([100], abs=1)


@pytest.mark.parametrize("size", [10, -10, 1e30])
@pytest.mark.parametrize("row", [0, 77, 199])
def test_a_lone_spike_is_an_outlier(random, row, size):
    x = random.normal(size=200)
    x[row] = size
    result = idc.detect(x)
    assert (result.change_points.tolist(), result.outliers.tolist()) == ([], [row])
    assert result.fitted == pytest.approx(np.delete(x, row).mean(), abs=1e-6)
    assert "1 outlier" in " ".join(result.notes)


@pytest.mark.slow
def test_a_random_walk_has_no_outliers_but_its_spike():
    for seed in range(20):
        x = np.random.default_rng(seed).normal(size=2000).cumsum()
        x[700] += 15
        assert idc.detect(x).outliers.tolist() == [700]


def test_an_outlier_just_before_a_known_step_hides_no_other():
    for seed in range(6):
        x = np.random.default_rng(seed).normal(size=200) + np.repeat([0, 20], 100)
        x[[90, 99]] += 9, -15
        assert {90, 99} <= set(idc.detect(x, known={100: "launch"}).outliers)


def test_a_wild_value_hides_no_step(step):
    step[20] = -1e20
    assert points(step) == [50]


@pytest.mark.parametrize("slope", [0.1, 1, 20])
def test_a_noisy_v_is_one_bend(random, slope):
    result = idc.detect(slope * np.abs(np.arange(200) - 99) + random.normal(size=200))
    assert result.model == "linear"
    assert result.change_points == pytest.approx([100], abs=4)
    assert not len(result.outliers)


@pytest.mark.parametrize("seed", range(12))
def test_a_meter_bends_where_its_rate_changes(seed):
    readings = np.random.default_rng(seed).poisson(np.repeat([20, 35], [200, 165])).cumsum()
    assert points(readings) == pytest.approx([200], abs=3)


@pytest.mark.parametrize("run", [10, 25])
def test_a_zigzag_keeps_its_slopes_along_the_path(run):
    slopes = np.repeat([1, -1, 2, -2], run)
    result = idc.detect(np.r_[0, slopes.cumsum()])
    assert result.change_points.tolist() == [run + 1, 2 * run + 1, 3 * run + 1]
    for k in range(3, len(result.path) + 1):
        assert np.diff(result.at(k).fitted) == pytest.approx(slopes)
        found = result.at(k).segments()["slope"].round(6)
        assert found[found.diff() != 0].tolist() == [1, -1, 2, -2]


@pytest.mark.parametrize(("size", "means"), [(2, [10, 20, 8]), (1, [2, 5, 1]), (5, [50, 200, 100])])
def test_overdispersed_counts(random, size, means):
    counts = random.negative_binomial(size, size / (size + np.repeat(means, 4000)))
    assert points(counts) == pytest.approx([4000, 8000], abs=30)


@pytest.mark.parametrize(
    "length", [*range(1, 7), *(pytest.param(n, marks=pytest.mark.slow) for n in range(7, 21))]
)
def test_short_series_get_an_answer_or_a_refusal(random, length):
    x = random.normal(size=length)
    if length < 4:
        with pytest.raises(idc.InputError, match="too few"):
            idc.detect(x)
    else:
        assert len(idc.detect(x).fitted) == length
        assert idc.detect(x).to_html()


def test_the_same_input_gives_the_same_exports(step):
    first, second = idc.detect(step), idc.detect(step.copy())
    assert first.to_json() == second.to_json()
    assert first.to_html() == second.to_html()


RANDOM, ROWS = np.random.default_rng(0), np.arange(60)
EXTREMES = {
    "four values": np.array([1.0, 2, 9, 9]),
    "constant": np.full(60, 5.0),
    "zeros": np.zeros(60),
    "one spike": 1.0 * (ROWS == 30),
    "alternating": ROWS % 2.0,
    "exact tent": np.where(ROWS < 30, ROWS, 100.0 - ROWS),
    "huge": 1e140 * (ROWS >= 30) + 1e12,
    "tiny": 1e-200 * (20 + 6 * (ROWS >= 30) + RANDOM.normal(size=60)),
    "surge": 10 + 30 * np.exp(-(((ROWS - 30) / 3) ** 2)) + RANDOM.normal(size=60),
    "gaps": np.where(ROWS % 5 == 3, np.nan, RANDOM.standard_cauchy(60)),
}


@pytest.mark.parametrize("name", EXTREMES)
@pytest.mark.parametrize(
    "options",
    [
        {},
        *(
            pytest.param(each, marks=pytest.mark.slow)
            for each in (
                {"model": "linear-jump"},
                {"model": "spread"},
                {"period": 2, "min_size": "10%"},
                {"known": ["1..2"]},
                {"selector": "threshold", "noise": "heavy-tailed", "controls": np.sin(ROWS**2)},
            )
        ),
    ],
    ids=lambda options: " ".join(options),
)
@pytest.mark.slow
def test_extreme_series_get_a_whole_answer_that_reopens(name, options):
    x, controls = EXTREMES[name], options.get("controls")
    try:
        result = idc.detect(x, **options)
    except idc.InputError as error:
        assert len(x) == 4 and re.search("needs at least|has 60 rows", str(error))
        return
    table, chances = result.changes(), result.probability
    assert np.isfinite(table[["before", "after"]].to_numpy(float)).all()
    assert table["change_point"].between(table["low"], table["high"]).all()
    assert ((chances >= 0) & (chances <= 1)).all()
    assert result.count_probability.sum() == pytest.approx(1)
    assert idc.restore(result.to_json(), x, controls=controls).to_json() == result.to_json()
