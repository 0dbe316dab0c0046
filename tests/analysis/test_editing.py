"""Changes that the user adds, moves and removes; episodes; and ranks."""

import numpy as np
import oracle
import pytest
from series import five_changes, levels, shop

import idetect_core as idc


@pytest.mark.parametrize("model", ["constant", "linear", "linear-jump", "quadratic"])
def test_an_edited_fit_is_least_squares_at_its_points(model):
    values = five_changes(model, 1)
    result = idc.detect(values, model, noise="gaussian", period=None)
    kept = result.change_points[1:].tolist()
    edited = result.edit(add=[50], remove=result.change_points[:1])
    assert edited.change_points.tolist() == [50, *kept]
    expected = oracle.least_squares(values, np.arange(600.0), [50, *kept], model)
    assert edited.fitted == pytest.approx(expected, abs=1e-6)
    assert edited.changes()["evidence"][0] == "given"
    assert result.change_points[0] != 50


def test_the_slider_moves_the_other_changes_around_the_users_own():
    edited = idc.detect(levels(0, 6, 2)).edit(add=[30])
    assert edited.at(1).change_points.tolist() == [30]
    assert edited.at(2).change_points.tolist() == [30, 100]
    assert all(30 in edited.at(count).change_points for count in range(3, 15))


def test_a_small_change_of_the_users_does_not_take_the_headline():
    assert idc.detect(levels(0, 6)).edit(add=[30]).headline.endswith("after 2024-04-09")


def test_an_edit_starts_from_the_count_that_is_shown():
    assert idc.detect(levels(0, 6, 2)).at(1).edit(add=[30]).change_points.tolist() == [30, 100]


@pytest.mark.parametrize("named", [100, "2024-04-09", "2024-04-10"])
def test_a_change_is_removed_by_its_number_or_either_date(named):
    assert idc.detect(levels(0, 6, 2)).edit(remove=[named]).change_points.tolist() == [200]


def test_a_change_in_a_gap_is_removed_by_the_date_after_the_gap():
    series = levels(0, 6)
    series.iloc[95:105] = np.nan
    assert not len(idc.detect(series).edit(remove=series.index[105]).change_points)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ({"remove": [99]}, "nearest is change-point 100, after 2024-04-09"),
        ({"remove": [60]}, "is a known event"),
        ({"add": [0]}, "from 1 to 199"),
        ({"add": [2.5]}, "whole numbers"),
        ({"add": ["someday"]}, "not a date"),
    ],
)
def test_a_refused_edit_names_the_cause(edit, cause):
    with pytest.raises(idc.InputError, match=cause):
        idc.detect(levels(0, 6), known=["2024-03-01"]).edit(**edit)


def test_edits_are_saved():
    edited = idc.detect(levels(0, 6, 2)).edit(add=[30], remove=[200])
    again = idc.restore(edited.to_json(), levels(0, 6, 2))
    assert again.to_json() == edited.to_json()
    assert again.at(1).change_points.tolist() == [30]


@pytest.mark.parametrize("seed", range(3))
def test_brief_peaks_are_episodes_and_rank_after_a_change_that_added_more(seed):
    result = idc.detect(shop(seed))
    table = result.changes()
    assert table["episode"].fillna(0).tolist() == [1, 1, 0, 2, 2]
    assert table["rank"][2] == 1
    assert result.headline.startswith("5 change-points: the level rose 1")
    assert result.headline.endswith("the largest of 2 episodes")
    assert result.at(1).change_points == pytest.approx([436], abs=2)


def test_an_episode_that_cost_more_outlasts_a_nudge_on_the_slider():
    result = idc.detect(levels(100, 103, 30, 103, each=(200, 100, 30, 100)))
    assert result.changes()["rank"][0] == 3
    assert result.at(2).change_points.tolist() == [300, 330]


@pytest.mark.parametrize(("days", "factor"), [(0, 1), (10, 2), (13, 0.3)])
def test_a_shortest_segment_passes_over_the_peaks(days, factor):
    sales = shop()
    sales.iloc[100 : 100 + days] *= factor
    result = idc.detect(sales, min_segment=14)
    assert result.change_points == pytest.approx([436], abs=2)
    assert len(result.outliers) == 8 + days


def test_a_tall_episode_does_not_make_a_lasting_change_minor():
    series = levels(100, 101, each=200)
    series.iloc[60:66] += 120
    assert idc.detect(series).change_points == pytest.approx([60, 66, 200], abs=10)


def test_an_episode_on_a_curve_is_measured_from_the_slope_beside_it():
    rows = np.arange(600)
    curve = ((rows - 300) / 40) ** 2 + 10 * ((rows >= 300) & (rows < 330))
    values = curve + 0.3 * np.random.default_rng(0).normal(size=600)
    assert idc.detect(values, "quadratic").changes()["episode"].tolist() == [1, 1]


def test_an_episode_alone_is_one_event_in_words():
    series = levels(100, 100)
    series.iloc[60:64] += 120
    assert idc.detect(series).headline == (
        "2 change-points: 4 days at +120% from 2024-03-01; no lasting change"
    )


@pytest.mark.parametrize(
    "lengths_and_heights", [((100, 100, 100), (0, 8, 0)), ((100, 5, 100), (0, 20, 10))]
)
def test_what_lasts_or_does_not_return_is_no_episode(lengths_and_heights):
    lengths, heights = lengths_and_heights
    table = idc.detect(levels(*heights, each=lengths)).changes()
    assert len(table) == 2
    assert table["episode"].isna().all()


def test_the_slider_drops_the_highest_rank_first():
    result = idc.detect(levels(0, 9, 6, 12, 8, each=(30, 200, 50, 20, 100)))
    for count in range(len(result.change_points), 1, -1):
        table = result.at(count).changes()
        staying = table["change_point"][table["rank"] < count].to_numpy()
        assert result.at(count - 1).change_points == pytest.approx(staying, abs=5)


@pytest.mark.parametrize("model", ["auto", "mixed"])
@pytest.mark.parametrize(("first", "end"), [(50, 51), (50, 52), (199, 200)])
def test_outliers_that_an_edit_gives_their_own_segment_are_measured(model, first, end):
    series = levels(150, 150)
    series.iloc[first:end] += 80
    series.iloc[120] -= 60
    result = idc.detect(series, model)
    assert result.outliers.tolist() == sorted([*range(first, end), 120])
    points = [point for point in (first, end) if point < len(series)]
    edited = result.edit(add=points)
    rise = edited.changes().iloc[0]
    assert rise["size"] == pytest.approx(80, abs=3)
    assert 70 < rise["size_low"] < rise["size_high"] < 90
    assert edited.outliers.tolist() == [120]
    assert idc.update(edited, series).changes()["size"][0] == pytest.approx(80, abs=3)

    undone = idc.restore(edited.to_json(), series).edit(remove=points)
    assert undone.outliers.tolist() == result.outliers.tolist()
    assert undone.fitted == pytest.approx(result.fitted)


def test_an_outlier_beside_an_added_change_stays_out_of_a_longer_segment():
    series = levels(150, 150)
    series.iloc[50] += 80
    assert idc.detect(series).edit(add=[50, 70]).outliers.tolist() == [50]
