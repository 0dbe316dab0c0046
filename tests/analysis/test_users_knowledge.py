"""What the analyst knows: events, rows to leave out, a range and a smallest size."""

import numpy as np
import pandas as pd
import pytest
from series import levels, shop

import idetect_core as idc
from benchmarks import events


def by_point(result):
    return result.changes().set_index("change_point")


@pytest.mark.parametrize(
    "time",
    ["2024-03-01", "2024-03", "1 March 2024", "2024-02-29 12:00", np.datetime64("2024-03-01")],
)
def test_a_time_means_the_first_row_from_then_on(time):
    assert idc.detect(levels(0, 0), known=[time]).change_points.tolist() == [60]


def test_without_an_index_a_time_is_a_position():
    assert idc.detect(levels(0, 0).tolist(), known=[7]).change_points.tolist() == [7]


def test_an_event_in_rows_that_run_newest_first():
    result = idc.detect(levels(0, 0)[::-1], known=["2024-03-01"])
    assert result.change_points.tolist() == [140]
    assert result.changes()["first_after"][0] == pd.Timestamp("2024-03-01")


def test_a_known_event_is_measured_and_named():
    result = idc.detect(shop(), known={"2024-03-12": "the launch", "2023-06-01": "a new logo"})
    launch, logo = by_point(result).loc[436], by_point(result).loc[151]
    assert "After the launch: +1" in result.headline
    assert launch["size_low"] < 180 < launch["size_high"] < 230
    assert logo["size_low"] < 0 < logo["size_high"]
    assert (launch["evidence"], logo["event"]) == ("given", "a new logo")
    assert any("not that the event caused it" in note for note in result.notes)


def test_an_event_without_effect_says_so_and_counts_as_no_change_in_a_batch():
    quiet = levels(50, 50)
    assert "no clear effect (−" in idc.detect(quiet, known=["2024-03-01"]).headline
    batch = idc.detect_many({"quiet": quiet, "risen": levels(50, 55)}, known=["2024-04-10"])
    assert batch.notes[0] == "1 of 2 series changed."


def test_with_plain_noise_the_interval_is_that_of_the_t_test():
    series = levels(0, 1)
    change = idc.detect(series, "constant", noise="gaussian", known=["2024-04-10"]).changes().loc[0]
    before, after = series[:100], series[100:]
    half = 1.972 * np.sqrt((before.var() + after.var()) / 100)
    expected = after.mean() - before.mean() + np.array([-half, half])
    assert change[["size_low", "size_high"]].tolist() == pytest.approx(expected, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("background", ["AR(0.6)", "faint trend", "trend, cycle, AR(0.5)"])
def test_the_interval_covers_the_truth(background):
    assert sum(events.trial(background, seed)[0] for seed in range(30)) >= 26


def test_a_known_event_takes_the_place_of_the_change_beside_it():
    assert idc.detect(levels(0, 2), known=["2024-04-11"]).change_points.tolist() == [101]


@pytest.mark.parametrize(
    "options",
    [{}, {"model": "linear"}, {"selector": "sdll"}, {"noise": "gaussian", "refine": False}],
)
def test_known_events_stay_at_every_count(options):
    result = idc.detect(levels(0, 5, 1, dated=False), known=[30, 250], **options)
    assert all({30, 250} <= set(result.at(count).change_points) for count in range(2, 12))
    with pytest.raises(idc.InputError, match="at least 2"):
        result.at(1)


def test_ignored_rows_are_missing_values_that_still_count():
    series = levels(10, 10, 15)
    series.iloc[40:70] += 30
    result = idc.detect(series, ignore=[("2024-02-10", "2024-03-10"), "2024-01-03"])
    series.iloc[[2, *range(40, 70)]] = np.nan
    assert result.change_points.tolist() == [200]
    assert result.fitted == pytest.approx(idc.detect(series).fitted)
    assert any(note.startswith("Ignored 31 rows") for note in result.notes)


def test_a_range_is_analysed_alone_and_keeps_its_row_numbers():
    series = levels(0, 8, 4, 9)
    result = idc.detect(series, between=(series.index[120], series.index[279]))
    alone = idc.detect(series[120:280])
    assert result.change_points.tolist() == (alone.change_points + 120).tolist() == [200]
    assert result.fitted[120:280] == pytest.approx(alone.fitted)
    assert np.isnan(np.delete(result.fitted, np.s_[120:280])).all()
    assert idc.detect(series, between=(series.index[220], None)).change_points.tolist() == [300]


@pytest.mark.parametrize("least", [6, "5%"])
def test_changes_under_the_smallest_size_come_next_on_the_path(least):
    result = idc.detect(levels(100, 104, 114), min_size=least)
    assert result.change_points.tolist() == [200]
    assert result.at(2).change_points.tolist() == [100, 200]
    assert any("1 change smaller than" in note for note in result.notes)


def test_when_all_changes_are_too_small_the_headline_says_so():
    assert idc.detect(levels(100, 104), min_size="5%").headline == "No change of 5% or more"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"known": ["soon"]}, "'soon', which is not a date"),
        ({"known": ["03/04/2024"]}, "Write the year first"),
        ({"known": ["2031-01-01"]}, "runs from 2024-01-01 to 2024-07-18"),
        ({"known": ["2024-01-01"]}, "no value lies before it"),
        ({"known": ["2024-03-01", "2024-03-03"], "min_segment": 7}, "at least 7 values"),
        ({"ignore": [("2024-03-01", "2024-02-01")]}, "ends before it begins"),
        ({"ignore": ["2024"]}, "Leave out less"),
        ({"between": "2024-03-01"}, r"\(first, last\)"),
        ({"min_size": -3}, "no sign"),
        ({"min_size": "much"}, "such as '5%'"),
    ],
)
def test_a_refusal_names_the_cause(options, cause):
    with pytest.raises(idc.InputError, match=cause):
        idc.detect(levels(0, 3), **options)


def test_all_that_was_told_is_saved():
    told = {"known": {"2023-06-01": "<b>"}, "ignore": ["2023-08"], "min_size": "2%"}
    result = idc.detect(shop(), between=("2023-02", None), **told)
    again = idc.restore(result.to_json(), shop())
    pd.testing.assert_frame_equal(again.changes(), result.changes())
    assert again.at(1).change_points.tolist() == [151]
    assert again.fitted == pytest.approx(result.fitted, nan_ok=True)


@pytest.mark.parametrize("slope", [0, 0.2])
@pytest.mark.parametrize("heights", [(100, 110, 140, 140), (110, 110, 140, 132)])
def test_the_smallest_size_alters_no_total_slope_or_growth(heights, slope):
    series = levels(*heights).rename("sales") + slope * np.arange(400)
    every = idc.detect(series, known=[series.index[200]])
    large = idc.detect(series, known=[series.index[200]], min_size=15)
    assert len(every.change_points) == 2 and large.change_points.tolist() == [200]
    columns = [name + end for name in ("total", "slope_change") for end in ("", "_low", "_high")]
    expected = by_point(every).loc[200, columns].tolist()
    assert by_point(large).loc[200, columns].tolist() == pytest.approx(expected)
    for span in [("2024-01-01", "2024-06-01"), ("2024-08-01", None)]:
        assert large.growth(*span).tolist() == pytest.approx(every.growth(*span).tolist())


@pytest.mark.parametrize("transform", [None, "log"])
def test_sloping_segments_follow_the_line_across_a_small_change(transform):
    series = (levels(100, 110, 160) / 100) * 100 * np.exp(0.002 * np.arange(300))
    result = idc.detect(series, "linear-jump", transform=transform, min_size="20%")
    assert result.change_points.tolist() == [200]
    table = result.segments()
    first, last = np.asarray(result.trend)[[[0, 200], [199, 299]]]
    assert table["slope"].tolist() == pytest.approx((last - first) / [199, 99], rel=1e-4)
    ends = table[["start_level", "end_level"]].to_numpy().T
    assert (np.log(ends) if transform else ends) == pytest.approx(np.array((first, last)))
    assert table["growth"][0] == pytest.approx(result.growth(None, series.index[199])["growth"])
    assert "Segments" in result.to_html()
