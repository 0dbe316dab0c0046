"""Whether the newest values are unusual."""

import numpy as np
import pandas as pd
import pytest
from series import ar1

import idetect_core as idc

DAYS = pd.date_range("2024-01-01", periods=210)


def riders(seed=0):
    week = np.resize([1, 1, 1, 1, 1, 0.6, 0.5], 210)
    return pd.Series(1e6 * week * np.exp(0.03 * ar1(210, 0.5, seed)), DAYS, name="riders")


def with_last(series, factor, rows=1):
    return series * np.where(np.arange(len(series)) >= len(series) - rows, factor, 1)


def test_the_last_value_is_judged_against_its_own_day_of_the_week():
    found = idc.detect(riders()).latest()
    assert " ".join(found.index) == "first last observed expected low high unusual"
    assert found["first"] == found["last"] == DAYS[-1] and found["observed"] == riders().iloc[-1]
    assert found["expected"] == pytest.approx(5e5, rel=0.06) and found["unusual"] is False
    assert idc.detect(with_last(riders(), 2)).latest()["unusual"] is True


@pytest.mark.parametrize("rows", [1, 7])
def test_the_newest_values_have_no_say_in_their_prediction(rows):
    found = [idc.detect(with_last(riders(), factor, rows)).latest(rows) for factor in (1, 0, 50)]
    limits = {tuple(each[["expected", "low", "high"]]) for each in found}
    assert len(limits) == 1


@pytest.mark.parametrize("runs", [1, 2])
def test_a_halving_is_unusual_while_it_still_passes_for_an_outlier(runs):
    result = idc.detect(with_last(pd.Series(100 + 2 * ar1(60, 0, 0)), 0.5, runs))
    assert not len(result.change_points) and result.latest()["unusual"]


def test_after_an_update_the_added_rows_are_judged_and_told():
    series = with_last(riders(), 1.24, 7)
    result = idc.update(idc.detect(series[:-7]), series)
    found = result.latest()
    assert (found["first"], found["last"]) == (DAYS[-7], DAYS[-1]) and found["unusual"]
    assert found["observed"] == pytest.approx(series[-7:].mean())
    assert found.attrs["sentence"].startswith("The last 7 days ran 2")
    assert "% above the expected 8" in found.attrs["sentence"]
    assert found.attrs["sentence"] in result.to_html()
    drawn = {trace.meta: trace for trace in result.plot().data}
    assert drawn["unusual"].y == pytest.approx(series[-7:].to_numpy())
    assert set(drawn["expected"].y) == {found["low"], found["high"], None}
    assert "unusual" not in {trace.meta for trace in idc.detect(riders()).plot().data}


def test_growth_is_carried_on():
    series = 100 * np.exp(np.arange(80) / 20 + 0.01 * ar1(80, 0, 0))
    for transform in (None, "log"):
        found = idc.detect(series, transform=transform).latest(5)
        assert found["expected"] == pytest.approx(series[-5:].mean(), rel=0.02)


def test_a_rate_out_of_few_trials_gets_wider_limits(random):
    trials = np.full(100, 5000)
    widths = []
    for last in (5000, 50):
        trials[-1] = last
        found = idc.detect(random.binomial(trials, 0.5), out_of=trials).latest()
        widths.append(found["high"] - found["low"])
    assert widths[1] > 5 * widths[0]


def test_the_newest_rows_of_a_reversed_series_with_a_gap_at_its_end_are_found():
    series = riders()
    series.iloc[-1] = np.nan
    assert idc.detect(series[::-1]).latest()["last"] == DAYS[-2]


@pytest.mark.parametrize(("length", "rows"), [(8, 1), (30, 20), (30, 30)])
def test_a_series_too_short_to_judge_says_so(length, rows):
    found = idc.detect(riders()[:length]).latest(rows)
    assert np.isnan(found["expected"]) and not found["unusual"]
    assert "too few earlier values" in found.attrs["sentence"]


@pytest.mark.parametrize("rows", [0, 1.5, 211, "week"])
def test_an_impossible_number_of_rows_is_refused(rows):
    with pytest.raises(idc.InputError, match="rows"):
        idc.detect(riders()).latest(rows)


ORDINARY = {
    "independent": lambda rng: rng.normal(50, 1, 120),
    "walk": lambda rng: rng.normal(size=120).cumsum(),
    "skewed": lambda rng: rng.lognormal(3, 0.7, 120),
    "rare counts": lambda rng: rng.poisson(0.5, 120),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_values_are_seldom_unusual_and_a_shock_always_is(name):
    alarms = 0
    for seed in range(40):
        series = ORDINARY[name](np.random.default_rng(seed))
        found = idc.detect(series).latest()
        alarms += found["unusual"]
        assert series[-1] - 8 * np.diff(series).std() < found["low"]
    assert alarms <= 2


def test_block_means_do_not_keep_a_short_series_from_being_judged(random):
    assert np.isfinite(idc.detect(random.normal(size=15), preaverage=2).latest(3)["expected"])


def test_differences_that_slide_through_zero_are_ordinary():
    steps = np.linspace(20, -1.5, 80) + 0.05 * np.random.default_rng(0).normal(size=80)
    latest = idc.detect(steps.cumsum(), transform="difference").latest(7)
    assert latest["expected"] == pytest.approx(steps[-7:].mean(), abs=0.1)
    assert not latest["unusual"]
