"""A saved analysis, carried to more rows."""

import numpy as np
import pytest
from series import levels, shop

import idetect_core as idc
from idetect_core.result import answer_of


def statuses(result):
    return dict(result.changes()[["change_point", "status"]].to_numpy().tolist())


def noted(result, text):
    return any(text in note for note in result.notes)


def test_more_of_the_same_brings_nothing_new():
    longer = shop(days=730)
    updated = idc.update(idc.detect(longer[:700]).to_json(), longer)
    assert set(statuses(updated).values()) == {"kept"}
    assert noted(updated, "30 more rows")
    assert not noted(updated, "revised")


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("start", [0, 40])
def test_a_new_change_is_told_from_a_kept_one_in_a_window_that_rolls(dated, start):
    series = levels(0, 8, 2, dated=dated)
    now = series[start:] if dated else series[start:].to_numpy()
    updated = idc.update(idc.detect(series[:190]), now)
    assert statuses(updated) == {100 - start: "kept", 200 - start: "new"}
    assert noted(updated, "New: the level fell")
    assert noted(updated, "rolled on by 40 rows") == bool(start)


def test_rows_that_run_newest_first():
    series = levels(0, 8, 2)
    assert statuses(idc.update(idc.detect(series[:190][::-1]), series[::-1])) == {
        200: "kept",
        100: "new",
    }


def test_revised_values_and_what_they_moved_or_took_away():
    series = levels(0, 8, 2)
    saved = idc.detect(series).to_json()
    series.iloc[100:102] -= 8
    series.iloc[200:] += 6
    updated = idc.update(saved, series)
    assert statuses(updated) == {102: "moved"}
    assert noted(updated, "102 old values were revised, the first at 2024-04-10")
    assert noted(updated, "Gone: the change after 2024-07-18")


def test_one_revised_value_in_a_long_series_is_noticed():
    values = np.random.default_rng(0).normal(size=10_000)
    saved = idc.detect(values[:9000]).to_json()
    values[5000] += 1e-6
    assert noted(idc.update(saved, values), "old values were revised, the first near row")


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.slow
def test_settings_events_and_edits_are_kept_through_several_updates(dated):
    series = levels(0, 8, 2, 9, dated=dated)
    known = {series.index[60]: "the move"}
    result = idc.detect(series[:250], "constant", known=known).edit(add=[150], remove=[200])
    for start, end in ((10, 280), (20, 400)):
        window = series[start:end]
        result = idc.update(result.to_json(), window if dated else window.to_numpy())
    assert statuses(result) == {40: "kept", 80: "kept", 130: "kept", 280: "new"}
    assert result.changes()["event"][0] == "the move"
    assert noted(result, "as asked")


@pytest.mark.parametrize("start", [58, 70])
@pytest.mark.parametrize("labels", [None, [f"lot {n}" for n in range(300)]])
def test_an_event_at_or_beyond_the_start_of_the_window_is_left_behind(start, labels):
    series = levels(0, 8, 8)
    series = series.set_axis(labels) if labels else series
    result = idc.detect(series[:200], known=[series.index[60]], min_segment=5)
    updated = idc.update(result, series[start:])
    assert updated.change_points.tolist() == [100 - start]
    assert noted(updated, "left 1 known event behind")


def test_an_update_is_saved_with_what_it_found():
    series = levels(0, 8, 2)
    updated = idc.update(idc.detect(series[:190]), series)
    reopened = idc.restore(updated.to_json(), series)
    assert statuses(reopened) == statuses(updated)
    assert answer_of(reopened).analysis.earlier.added == 110


@pytest.mark.parametrize(
    ("series", "cause"),
    [(levels(0), "ends before the saved one"), (levels(0, 8, dated=False), "has times")],
)
def test_a_series_that_cannot_follow_is_refused(series, cause):
    with pytest.raises(idc.InputError, match=cause):
        idc.update(idc.detect(levels(0, 8)), series)
