"""What a result says and offers under each sort of description."""

import json

import numpy as np
import pandas as pd
import pytest

import idetect_core as idc
from benchmarks.awkward import dated
from benchmarks.families import make
from idetect_core.auto import choosing
from idetect_core.options import CHOICES

SORTS = [
    "a_step_and_a_bend",
    "compound_growth_that_slows",
    "monthly_growing_cycle_with_a_drop",
    "daily_sales_with_a_launch",
    "price_with_a_crash",
    "values_filled_forward",
    "slide_between_plateaus",
]
ROWS = np.arange(120)


@pytest.mark.slow
@pytest.mark.parametrize("family", SORTS)
def test_every_selector_and_count_works_and_reopens(family, monkeypatch):
    x, truth = make(family, 2)
    for selector in CHOICES["selector"]:
        found = idc.detect(x, selector=selector, step=5).change_points
        if family != "slide_between_plateaus":
            assert all(np.abs(found - each.at).min() <= 2 * each.within for each in truth)
    assert not len(idc.detect(x, threshold=1000).change_points)
    result = idc.detect(x)
    shown = [result, result.at(0), result.at(5), result.reading(len(result.explain()) - 1)]
    saved = [each.to_json() for each in shown]
    monkeypatch.setattr(choosing, "rivals", None)
    for each, text in zip(shown, saved, strict=True):
        reopened = idc.restore(text, x)
        assert reopened.to_json() == text
        pd.testing.assert_frame_equal(reopened.changes(), each.changes())
        pd.testing.assert_frame_equal(reopened.explain(), each.explain())
        np.testing.assert_array_equal(reopened.at(3).fitted, each.at(3).fitted)
        assert each.fitted + each.residuals == pytest.approx(x.to_numpy())
    assert json.loads(saved[0])["version"] == idc.__version__


def test_each_change_has_its_kind(random):
    x = 8 * (ROWS >= 30) + np.maximum(ROWS - 59, 0) + (ROWS >= 90) * (60 - ROWS) * 2
    result = idc.detect(x + 0.2 * random.normal(size=120))
    changes = result.changes()
    assert (result.model, result.change_points.tolist()) == ("mixed", [30, 60, 90])
    assert changes["kind"].tolist() == ["level", "slope", "both"]
    assert changes["size"].tolist() == pytest.approx([8, 1, -60], rel=0.05)
    assert changes["slope_after"].tolist() == pytest.approx([0, 1, -1], abs=0.02)
    assert idc.detect(np.abs(ROWS - 59) + random.normal(size=120)).model == "linear"


def test_the_headline_speaks_in_the_terms_of_the_change(random):
    growth = np.cumprod(np.where(ROWS < 60, 1.041, 1.006)) * np.exp(0.002 * random.normal(size=120))
    yearly = pd.Series(growth, 1900 + ROWS)
    assert (
        idc.detect(yearly).headline
        == "1 change-point: growth slowed from 4.1% to 0.6% a year after 1959"
    )
    assert "steady growth of 4.1% a year, with no clear" in idc.detect(yearly[:60]).headline
    assert "fell 12% (−340)" in idc.detect([2840] * 10 + [2500] * 10).headline
    assert "rose from −0.01 to 8" in idc.detect([-0.01] * 10 + [8] * 10).headline
    both = idc.detect(np.where(ROWS < 60, ROWS, 200 - ROWS), "linear-jump").headline
    assert "from 60 to 140 after row 60, and the slope went from +1 to −1" in both


def test_the_trend_is_the_fit_without_its_cycles(random):
    trend = 100 + ROWS
    result = idc.detect(
        dated(trend * np.resize([1.2, 1, 1, 1, 1, 1, 1 / 1.2], 120) + random.normal(size=120))
    )
    assert result.trend == pytest.approx(trend, abs=1.5)
    assert result.residuals.std() < 1.2


def test_rivals_are_ranked_and_can_be_opened(step):
    result = idc.detect(step)
    table = result.explain()
    assert table["behind"][0] == 0 and table["score"].is_monotonic_increasing and len(table) > 1
    assert [len(result.reading(i).change_points) for i in table.index] == table["changes"].tolist()
    assert result.reading(1).reading(0).to_json() == result.to_json()
    with pytest.raises(idc.InputError, match="numbered from 0"):
        result.reading(9)


def test_minor_changes_are_counted_and_come_next():
    result = idc.detect(make("a_large_step_and_a_faint_one", 0)[0])
    assert "Left out 1 change too small" in " ".join(result.notes)
    assert result.at(2).change_points == pytest.approx([1000, 2000], abs=20)


def test_a_wanderers_turns_are_descriptive_and_have_no_interval():
    changes = idc.detect(np.random.default_rng(0).normal(size=500).cumsum()).changes()
    assert set(changes["evidence"]) == {"descriptive"}


@pytest.mark.parametrize("options", [{}, {"model": "linear"}, {"transform": "anscombe"}])
def test_counts_get_no_negative_fit(random, options):
    counts = dated(random.poisson(500 * np.exp(-(((ROWS - 40) / 12) ** 2)) * (1 + (ROWS % 7 < 5))))
    for result in map(idc.detect(counts, **options).at, range(4)):
        assert min(result.fitted.min(), result.plot(original_scale=True).data[1].y.min()) >= 0


def test_no_row_is_both_an_outlier_and_a_segment():
    for seed in range(20):
        result = idc.detect(
            np.random.default_rng(seed).standard_t(1.5, 300) + np.repeat([0, 9], 150)
        )
        for rows in np.split(np.arange(300), result.change_points):
            assert len(np.setdiff1d(rows, result.outliers)) >= 3


def test_dated_rows_are_analysed_in_time_order(random):
    x = dated(np.repeat([10.0, 20.0], [30, 90]) + random.normal(size=120))
    x.iloc[5] = 60
    ordered = idc.detect(x)
    for rows, point in ((ROWS[::-1], 90), (random.permutation(120), 30)):
        result = idc.detect(x.iloc[rows])
        assert (result.headline, result.change_points.tolist()) == (ordered.headline, [point])
        assert "analysed in time order" in " ".join(result.notes)
        assert result.fitted == pytest.approx(ordered.fitted[rows])
        assert rows[result.outliers].tolist() == [5]
        assert result.changes()[["change_point", "low", "high"]].to_numpy().tolist() == [
            [point] * 3
        ]
        assert result.path[0] == point and result.intervals().tolist() == [[point, point]]
        assert idc.restore(result.to_json(), x.iloc[rows]).to_json() == result.to_json()


def test_writing_into_a_results_arrays_changes_nothing(step):
    step[3] = 99
    result = idc.detect(step)
    before = result.to_json(), result.residuals.tolist(), result.at(3).fitted.tolist()
    for name in ("fitted", "trend", "residuals", "change_points", "outliers", "path"):
        getattr(result, name)[:] = 1
    result.notes.clear()
    assert (result.to_json(), result.residuals.tolist(), result.at(3).fitted.tolist()) == before


def test_a_notebook_shows_the_headline_and_the_table_as_text(step):
    view = idc.detect(pd.Series(step, [f"<b>{i}" for i in range(100)]))._repr_html_()
    assert "1 change" in view and "<table" in view and "&lt;b&gt;49" in view and "<b>49" not in view
