"""Times and counts that the user names must mean what they say."""

import json

import numpy as np
import pandas as pd
import pytest

import idetect_core as idc
from idetect_core.data.locating import plain_time, rows_in
from idetect_core.data.timeline import Timeline


@pytest.mark.parametrize(
    "freq", ["W", "W-WED", "2W", "D", "3D", "M", "Q", "Q-MAR", "Y", "Y-JUN", "h", "15min", "s"]
)
def test_a_period_names_its_own_row(freq):
    index = pd.period_range("2001-01-01", periods=30, freq=freq)
    for row, period in enumerate(index):
        time = plain_time("known", period)
        assert rows_in(Timeline(index, 30), "known", (time, time)) == (row, row + 1)


def test_a_known_week_is_kept_through_an_export(step):
    series = pd.Series(step, pd.period_range("2024", periods=100, freq="W"))
    for time in (series.index[30], str(series.index[30])):
        result = idc.detect(series, known=[time])
        assert 30 in result.change_points
        assert 30 in idc.update(result.to_json(), series).change_points


def test_two_dates_are_not_a_date_with_a_zone(step):
    series = pd.Series(step, pd.date_range("2024", periods=100))
    with pytest.raises(idc.InputError, match="not a date"):
        idc.detect(series, ignore=["2024-03-12 2024-03-20"])


@pytest.fixture
def weekdays(step):
    return pd.Series(step, pd.bdate_range("2024-01-01", periods=100))


def test_a_day_with_no_row_ignores_nothing_but_is_the_next_row_for_an_event(weekdays):
    result = idc.detect(weekdays, ignore=["2024-01-06"], known=["2024-01-13"])
    notes = " ".join(result.notes)
    assert "no row at 2024-01-06" in notes and "Ignored" not in notes
    assert 10 in result.change_points
    assert idc.restore(result.to_json(), weekdays).notes == result.notes


def test_an_old_export_still_leaves_out_the_row_that_it_left_out(weekdays):
    monday = idc.detect(weekdays, ignore=["2024-01-08"])
    old = json.loads(monday.to_json())
    old["settings"]["ignore"] = [["2024-01-06"] * 2]
    del old["data"]["ignored"]
    np.testing.assert_allclose(idc.restore(json.dumps(old), weekdays).fitted, monday.fitted)


@pytest.mark.parametrize(
    ("counts", "trials", "cause"),
    [([0.03, 0.04], 500, "not a fraction or a rate"), ([3, 4], 50.5, "trials must be a whole")],
)
def test_a_rate_is_of_whole_counts(counts, trials, cause):
    with pytest.raises(idc.InputError, match=cause):
        idc.detect(counts * 10, out_of=trials)


def test_counts_may_be_missing_or_rounded_by_arithmetic():
    counts = np.tile([0.07, 0.29, np.nan, 0.14], 10) * 100
    assert not len(idc.detect(counts, out_of=100, period=None).change_points)


def test_an_export_of_fractional_counts_still_opens(step, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("idetect_core.data.weighting._has_fraction", np.isnan)
        result = idc.detect(step, out_of=100)
    assert idc.restore(result.to_json(), step, out_of=100).headline == result.headline


def test_an_event_name_with_a_lone_surrogate_is_written_out(step):
    assert "Caf?" in idc.detect(step, known={50: "Caf\udce9"}).changes().to_csv()
