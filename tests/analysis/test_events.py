"""Known events with an end, and what they added up to."""

import numpy as np
import oracle
import pandas as pd
import pytest
from series import ar1, levels

import idetect_core as idc
from idetect_core.result import answer_of

SALE = "2024-04-10..2024-04-29"
"""Rows 100 to 119."""


def sale(seed=0, dated=True):
    return levels(50, 60, 50, each=(100, 20, 100), seed=seed, dated=dated)


def total(result, row=0):
    return result.changes().loc[row, ["total_low", "total", "total_high"]].astype(float).to_numpy()


@pytest.mark.parametrize(
    ("time", "points"),
    [
        (SALE, [100, 120]),
        (" 2024-04-10 .. 29 April 2024", [100, 120]),
        ("2024-02..2024-02", [31, 60]),
        ("2024-04-10..2024-04-10", [100, 101]),
        ("2024-04-10..", [100]),
        ("2024-04-10..2024-08-07", [100]),
        ("2024-04-10..2030-01-01", [100]),
    ],
)
def test_an_event_runs_from_its_first_day_through_its_last(time, points):
    table = idc.detect(levels(50, each=220), known={time: "Sale"}).changes()
    assert table["change_point"].tolist() == points
    assert table["event"][0] == "Sale" and set(table["evidence"]) == {"given"}
    assert table["total"].notna().tolist() == [True, False][: len(points)]


def test_positions_labels_and_reversed_rows_give_the_same_event():
    expected = total(idc.detect(sale(), known=[SALE]))
    lots = sale().set_axis([f"lot {n}" for n in range(220)])
    for series, time in (
        (sale(dated=False), "100..119"),
        (lots, "lot 100..lot 119"),
        (sale()[::-1], SALE),
    ):
        result = idc.detect(series, known=[time])
        assert result.change_points.tolist() == [100, 120]
        assert total(result) == pytest.approx(expected)


def test_a_last_day_holds_all_of_its_hours():
    hourly = sale().set_axis(pd.date_range("2024-01-01", periods=220, freq="h"))
    assert {48, 96} <= set(idc.detect(hourly, known=["2024-01-03..2024-01-04"]).change_points)


def test_the_order_in_which_events_are_listed_does_not_matter():
    series = levels(50, 60, 53, 50, each=(100, 20, 10, 90), dated=True)
    events = [(SALE, "Sale"), ("2024-04-30..2024-05-09", "Clearance")]
    in_order, backwards = (idc.detect(series, known=each) for each in (events, events[::-1]))
    pd.testing.assert_frame_equal(backwards.changes(), in_order.changes())


def test_an_event_that_follows_at_once_shares_a_change():
    series = levels(50, 60, 75, 50, each=(100, 20, 10, 90))
    table = idc.detect(series, known={SALE: "A", "2024-04-30..2024-05-09": "B"}).changes()
    assert table["change_point"].tolist() == [100, 120, 130]
    assert table["event"].tolist()[:2] == ["A", "B"]
    assert table["total"][0] == pytest.approx(200, rel=0.1)


@pytest.mark.parametrize(
    ("time", "cause"),
    [
        ("2024-04-29..2024-04-10", "ends before it begins"),
        ("..2024-04-10", "as first..last"),
        ("2024-04-10...2024-04-29", "as first..last"),
        ("2024-04-10..2024-04-12..2024-04-29", "as first..last"),
        ("2024-04-10..soon", "'soon', which is not a date"),
        ("2024-04-10 2024-04-29", "not a date"),
        ("2023-12-01..2024-01-10", "no value lies before it"),
        ("2024-01-11..2024-01-13", "no value lies in that time"),
    ],
)
def test_a_refused_event_names_the_cause(time, cause):
    series = sale()
    series.iloc[10:13] = np.nan
    with pytest.raises(idc.InputError, match=cause):
        idc.detect(series, known=[time])


@pytest.mark.parametrize("missing", [[], [100, 105, 106, 119]])
def test_in_independent_noise_the_total_is_what_the_values_have_beyond_the_others(missing):
    series = sale()
    series.iloc[missing] = np.nan
    result = idc.detect(series, "constant", noise="gaussian", known=[SALE])
    others, during = series.drop(series.index[100:120]), series[100:120].dropna()
    error = len(during) * others.std() * np.sqrt(1 / len(others) + 1 / len(during))
    low, found, high = total(result)
    assert found == pytest.approx((during - others.mean()).sum(), abs=error / 2)
    assert (high - low) / 2 == pytest.approx(2 * error, rel=0.35)


@pytest.mark.parametrize("model", ["linear", "linear-jump"])
def test_the_total_of_a_bend_is_the_area_between_the_lines(random, model):
    rows = np.arange(200)
    effects = [np.maximum(rows - 99, 0), *[rows >= 100] * (model == "linear-jump")]
    x = 100 + 0.2 * rows + 0.5 * effects[0] + random.normal(size=200)
    sizes, covariance = oracle.regression([*effects, np.ones(200), rows], x)
    sums = np.append(np.sum(effects, axis=1), [0, 0])
    error = np.sqrt(sums @ covariance @ sums)
    found = total(idc.detect(x, model, noise="gaussian", known=[100]))
    assert found == pytest.approx(
        sums @ sizes + 1.97 * error * np.array([-1, 0, 1]), abs=error / 10
    )


@pytest.mark.parametrize("transform", [None, "log"])
def test_a_total_on_growing_sales_with_a_week_is_in_the_datas_units(random, transform):
    rows = np.arange(220)
    usual = 1000 * 1.01**rows * np.resize([1, 1, 1, 1, 1, 2, 3], 220)
    usual *= np.exp(0.005 * random.normal(size=220))
    sales = pd.Series(usual * np.where((rows >= 100) & (rows < 120), 1.5, 1), sale().index)
    low, found, high = total(idc.detect(sales, known=[SALE], transform=transform))
    assert found == pytest.approx(usual[100:120].sum() / 2, rel=0.02)
    assert 0.9 * found < low < found < high < 1.1 * found


def test_the_total_of_a_rate_counts_successes(random):
    trials = random.integers(5000, 20_000, 220)
    counts = random.binomial(trials, np.repeat([0.1, 0.2, 0.1], (100, 20, 100)))
    found = total(idc.detect(counts, out_of=trials, known=["100..119"]))
    assert found[1] == pytest.approx(0.1 * trials[100:120].sum(), rel=0.03)


def test_an_event_keeps_its_ends_and_total_when_it_is_reopened():
    result = idc.detect(sale(), known={SALE: "Sale"})
    again = idc.restore(result.to_json(), sale())
    assert total(again) == pytest.approx(total(result))
    pd.testing.assert_frame_equal(again.at(3).changes(), result.at(3).changes())
    with pytest.raises(idc.InputError, match="at least 2"):
        again.at(1)


@pytest.mark.parametrize("dated", [True, False])
def test_an_event_that_is_under_way_gets_its_end_in_a_window_that_rolls(dated):
    series = sale(dated=dated) if dated else sale(dated=False).to_numpy()
    during = idc.detect(series[:110], known={SALE if dated else "100..119": "Sale"})
    assert during.change_points.tolist() == [100]
    assert total(during)[1] == pytest.approx(100, rel=0.15)
    after = idc.update(during, series[30:])
    assert after.change_points.tolist() == [70, 90]
    assert total(after)[1] == pytest.approx(200, rel=0.15)
    assert "event" not in idc.update(after, series[125:]).changes()


@pytest.mark.slow
@pytest.mark.parametrize(("phi", "factor"), [(0, False), (0.6, False), (0, True)])
def test_the_totals_interval_covers_the_truth(phi, factor):
    covered, rows = [], np.arange(220)
    for seed in range(60):
        usual = 100 * np.exp(rows / 100 + ar1(220, phi, seed) / 20)
        usual = usual if factor else 50 + ar1(220, phi, seed)
        effect = ((rows >= 100) & (rows < 120)) * (0.3 * usual if factor else 4)
        found = answer_of(idc.detect(usual + effect, known=["100..119"])).totals[100]
        covered.append(found.low < effect.sum() < found.high)
        assert found.high - found.low < 2 * effect.sum()
    assert sum(covered) >= 53
