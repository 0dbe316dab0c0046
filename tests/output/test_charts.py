"""What the charts hold, without a browser."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from series import ar1

import idetect_core as idc
from idetect_core.cli import main
from idetect_core.data.simulate import named_signals, sample
from idetect_core.output.charts.axes import View
from idetect_core.output.charts.main_chart import SELECTOR_NAMES
from idetect_core.output.charts.path_charts import path_charts, selector_name
from idetect_core.output.charts.residual_checks import residual_checks
from idetect_core.output.charts.slider_data import overlay, pack
from idetect_core.result import answer_of

SALES = Path(__file__).parents[2] / "examples/sales.csv"


def traces(figure):
    return {trace.meta: trace for trace in figure.data}


@pytest.fixture(scope="module")
def sales():
    told = {"known": {"2024-03-12": "<b>Launch</b>"}, "ignore": [("2024-06-01", "2024-06-20")]}
    return idc.detect(idc.read_series(SALES)[:"2024-11-01"], **told)


def test_a_slide_has_its_title_and_labels_and_no_more_than_was_asked_for(sales):
    figure = sales.plot()
    launch, *peaks = (label.text for label in figure.layout.annotations)
    assert launch == "<b>&lt;b&gt;Launch&lt;/b&gt;: +18%</b><br>from 2024-03-12"
    assert [peak[:15] for peak in peaks] == ["<b>4 days at +1"]
    assert figure.layout.title.text.startswith("3 change-points. After &lt;b&gt;Launch")
    assert {"known", "episodes", "ignored"} <= traces(figure).keys()
    assert not {"residuals", "changes"} & traces(figure).keys()
    assert np.nanmax(traces(figure)["fit"].y) == sales.trend.max()

    figure = sales.plot(title="<a>Q1", residuals=True, cycles=True)
    assert figure.layout.title.text == "&lt;a&gt;Q1"
    assert np.nanmax(traces(figure)["fit"].y) == sales.fitted.max()
    assert np.nanmin(traces(figure)["residuals"].y) == np.nanmin(sales.residuals)
    assert np.isnan(traces(figure)["data"].y).sum() == 1


def test_labels_that_would_overprint_give_way_to_the_main_ones(random):
    values = np.repeat([10, 20, 30, 40, 50, 60, 70, 80, 180], [900, *[40] * 7, 900])
    figure = idc.detect(values + random.normal(0, 0.1, len(values))).plot()
    spots = [(label.xanchor, label.yshift) for label in figure.layout.annotations]
    assert len(set(spots)) == len(spots) < 8
    assert "after row 1180" in figure.layout.annotations[0].text


def test_the_axis_leaves_out_spikes_but_no_change_that_is_the_answer(random):
    noise = random.normal(size=1000)
    spiked = noise + np.repeat([0, 3], 500)
    spiked[[100, 700]] = 500, -80
    figure = idc.detect(spiked).plot()
    assert np.ptp(figure.layout.yaxis.range) < 12
    beyond = traces(figure)["beyond"]
    assert dict(zip(beyond.text, beyond.marker.symbol, strict=True)) == {
        "500": "triangle-up",
        "−80": "triangle-down",
    }
    for lengths in ([996, 4, 0], [500, 4, 496]):
        figure = idc.detect(noise + np.repeat([0, 50, 0], lengths)).plot()
        assert figure.layout.yaxis.range[1] > 50


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"model": "spread"},
        {"model": "quadratic"},
        {"transform": "log", "ignore": [0, (30, 35), 119]},
        {"transform": "difference", "known": [40]},
        {"between": (20, 90), "ignore": [(10, 25)], "known": [50]},
        {"out_of": 1000},
    ],
)
@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.slow
def test_every_kind_of_answer_is_drawn_within_its_axis(random, options, flat):
    values = np.full(120, 7) if flat else random.poisson(np.repeat([50, 200], 60))
    result = idc.detect(values, **options)
    for original in (False, True):
        figure = result.plot(original, residuals=True, cycles=True)
        (low, high), fit = figure.layout.yaxis.range, traces(figure)["fit"].y
        assert low < np.nanmedian(fit) < high
        assert pack(answer_of(result), View(original, True, True))[1]


def test_the_missed_changes_follow_the_count():
    signal = named_signals()["M1"]
    result = idc.detect(pd.Series(0.8 * signal.truth() + 0.2 * sample(signal, 0)))
    for count in (0, 2, 10):
        missed = overlay(answer_of(result.at(count)), View(), signal.change_points)["points"][
            "missed"
        ]
        assert missed["name"] == f"Missed: {11 - count} of 11"
        assert set(missed["x"]) <= {point + 0.5 for point in signal.change_points}


@pytest.mark.parametrize("threshold", [None, 0.7, 3])
def test_each_selector_is_marked_with_what_choosing_it_gives(threshold):
    values = sample(named_signals()["M1"], 0)
    results = {
        name: idc.detect(values, selector=name, threshold=threshold) for name in SELECTOR_NAMES
    }
    for result in results.values():
        rows = path_charts(answer_of(result).analysis)[0]["data"]
        for row, (name, other) in zip(rows, results.items(), strict=True):
            assert (
                row["name"]
                == f"{selector_name(answer_of(result).analysis, name)}: {len(other.change_points)}"
            )
            assert row["x"][::3] == list(other.change_points + 0.5)


@pytest.mark.slow
def test_the_chart_flag_repeats_its_bytes_and_shares_no_file(tmp_path, capsys):
    first, second = tmp_path / "a.html", tmp_path / "b.html"
    for path in (first, second):
        assert main(["detect", str(SALES), "--chart", str(path)]) == 0
    assert first.read_bytes() == second.read_bytes()
    assert "after 2024-03-11" in first.read_text("utf-8")
    assert main(["detect", str(SALES), "--chart", str(first), "--report", str(first)]) == 2
    assert "same file" in capsys.readouterr().err


def test_an_event_that_fades_does_not_fail_the_residual_checks(random):
    values = random.normal(100, 2, 200)
    values[100:130] += 60 * np.exp(-np.arange(30) / 6)
    result = idc.detect(values, known=[(100, 129, "Sale")])
    assert all(check.passed for check in residual_checks(answer_of(result)))


WEEK = np.resize([6.0, 0, 0, -3, -3, 0, 0], 700)


def autocorrelation_verdict(series, **options):
    return residual_checks(answer_of(idc.detect(series, period="off", **options)))[-1].verdict


@pytest.mark.parametrize("absent", [False, True])
def test_the_period_that_is_advised_counts_the_gaps(random, absent):
    series = pd.Series(WEEK + random.normal(size=700), pd.date_range("2024-01-01", periods=700))
    series[series.index.day_of_week >= 5] = np.nan
    assert "period=7 " in autocorrelation_verdict(series.dropna() if absent else series)


@pytest.mark.parametrize(
    ("cycle", "period"),
    [
        (WEEK, 7),
        (WEEK + np.resize(np.repeat([2, -2], 7), 700) * (WEEK > 0) * 2, 14),
        (2.5 * np.sin(2 * np.pi * np.arange(700) / 12), 12),
    ],
)
def test_the_period_that_is_advised_is_no_multiple_and_no_part_of_the_cycle(random, cycle, period):
    for _ in range(12):
        values = cycle + random.normal(0, 1.4, 700)
        verdict = autocorrelation_verdict(values, model="constant", noise="gaussian", threshold=9)
        assert f"period={period} " in verdict


def test_correlated_values_in_every_third_row_are_no_cycle():
    values = np.full(900, np.nan)
    values[::3] = ar1(300, 0.6, 0)
    assert "are correlated" in autocorrelation_verdict(values, model="constant")


@pytest.mark.parametrize("transform", [None, "log", "anscombe", "difference"])
def test_the_logarithm_is_advised_only_if_no_transform_is_set(random, transform):
    values = 100 + random.normal(size=400) * np.repeat([1, 4], 200)
    result = idc.detect(values, "constant", noise="gaussian", transform=transform)
    check = residual_checks(answer_of(result))[0]
    assert not check.passed and ("transform='log'" in check.verdict) == (transform is None)


def test_the_logarithm_is_not_advised_for_a_rate_out_of_trials(random):
    successes = np.rint(5000 + random.normal(size=400) * np.repeat([50, 300], 200))
    result = idc.detect(successes, "constant", noise="gaussian", out_of=10_000)
    assert residual_checks(answer_of(result))[0].verdict == "The noise varies in size."


def test_the_logarithm_is_not_advised_for_values_that_it_refuses(random):
    values = random.normal(size=400) * np.repeat([1, 4], 200)
    result = idc.detect(values, "constant", noise="gaussian")
    assert residual_checks(answer_of(result))[0].verdict == "The noise varies in size."
