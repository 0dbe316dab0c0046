"""A saved analysis, carried to more rows."""

import json

import numpy as np
import pandas as pd
import pytest
from series import levels, shop

import idetect_core as idc
from idetect_core.analysis.editing import with_edits_of
from idetect_core.output.exports import python_code
from idetect_core.output.words.news import UNCHANGED, alarms
from idetect_core.result import Result, answer_of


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


def without(export, *keys):
    """The export as earlier formats wrote it, which lacked these facts about the data."""
    saved = json.loads(export)
    for key in keys:
        del saved["data"][key]
    return json.dumps(saved)


@pytest.mark.parametrize("lacking", [(), ("times", "rises"), "no times"])
@pytest.mark.parametrize("late", [True, False])
def test_rows_that_arrive_late_or_are_deleted_lose_no_edit_and_are_no_revision(lacking, late):
    series = levels(0, 8, 2, 2)
    gap = series.index[230:260]
    before, now = (series.drop(gap), series) if late else (series, series.drop(gap))
    before = before[:"2025-01-14"]
    if lacking == "no times":
        before, now, lacking = before.to_numpy(), now.to_numpy(), ()
    saved = idc.detect(before, "constant").edit(add=[50], remove=[200]).to_json()
    updated = idc.update(without(saved, *lacking), now)
    assert statuses(updated) == {50: "kept", 100: "kept"}
    assert not len(alarms(answer_of(updated), "any"))
    assert noted(updated, "20 more rows")
    assert noted(updated, "30 rows arrived late" if late else "30 old rows were deleted")
    assert not noted(updated, "revised")
    assert not noted(updated, "rolled")


@pytest.mark.parametrize("length", [300, 9000])
def test_a_revision_is_found_among_late_deleted_and_repeated_times(length, random):
    minutes = np.sort(random.integers(0, 2 * length, length))
    times = pd.Timestamp("2024-03-30", tz="Europe/Paris") + pd.to_timedelta(minutes, "min")
    series = pd.Series(random.normal(size=length), times)
    saved = idc.detect(series[~times.isin(times[60:70])][:-5], "constant", noise="gaussian")
    series.iloc[200] += 0.01
    now = series[(times > times[10]) & (times != times[120])].tz_convert("UTC")
    notes = " ".join(idc.update(saved, now).notes)
    assert f"{times.isin(times[60:70]).sum()} rows arrived late" in notes
    assert f"rolled on by {(times <= times[10]).sum()} rows" in notes
    assert f"{(times == times[120]).sum()} old row" in notes
    assert ("1 old value was revised" if length == 300 else "revised, the first near") in notes


@pytest.mark.parametrize(
    ("options", "sentence"),
    [
        ({"between": (None, "2024-06-30")}, "not analysed: the analysed range ends at 2024-06-30"),
        ({"ignore": [("2024-07-01", None)]}, "not analysed: those times are ignored"),
        ({"between": (None, "2024-07-18")}, "Of the new rows, 100 were left out"),
    ],
)
def test_new_rows_that_are_left_out_are_not_said_to_change_nothing(options, sentence):
    series = levels(0, 8, 2)
    updated = idc.update(idc.detect(series[:190], "constant", **options), series)
    assert noted(updated, sentence)
    assert not noted(updated, UNCHANGED)


def test_a_new_change_that_has_been_named_is_still_new():
    series = levels(0, 8, 2)
    saved = json.loads(idc.detect(series[:190], "constant").to_json())
    assert noted(idc.update(json.dumps(saved), series[:200]), UNCHANGED)
    saved["settings"]["known"] = [["2024-07-19", "the cut"]]
    updated = idc.update(json.dumps(saved), series)
    assert any(note.startswith("New, ") and "the cut" in note for note in updated.notes)
    assert not noted(updated, UNCHANGED)


@pytest.mark.parametrize("dated", [True, False])
def test_another_series_is_refused_and_a_renamed_or_rescaled_one_is_not(dated):
    series = levels(0, 8, 2, dated=dated).rename("sales")
    other = levels(0, 8, 2, seed=1, dated=dated)
    saved = idc.detect(series[:190], "constant").to_json()
    for export, unrelated in (
        (saved, other.rename("sales")),
        (saved, other),
        (without(saved, "times", "rises", "checksums"), other.rename("rainfall")),
    ):
        with pytest.raises(idc.InputError, match="another series, named 'sales'"):
            idc.update(export, unrelated)
    for same in (series.rename("revenue"), 1.1 * series + other.to_numpy() / 100):
        assert statuses(idc.update(saved, same.rename(same.name or "sales")))[100] == "kept"


def test_an_edit_outside_the_range_waits_through_saving_and_updating():
    series = levels(0, 8, 8)
    edited = answer_of(idc.detect(series[:290], "constant").edit(add=[50], remove=[100]))
    narrow = idc.detect(series[:290], "constant", between=("2024-06", None))
    narrow = Result(with_edits_of(edited, answer_of(narrow)))
    assert not len(narrow.change_points)
    updated = idc.update(idc.restore(narrow.to_json(), series[:290]), series)
    wide = with_edits_of(answer_of(updated), answer_of(idc.detect(series, "constant")))
    assert wide.change_points.tolist() == [50]


def test_the_script_of_an_update_gives_its_headline_and_notes():
    series = levels(100, 108, 102)
    updated = idc.update(idc.detect(series[:190]).edit(add=[50]), series)
    assert "New: " in updated.headline
    exec(python_code(answer_of(updated), ""), names := {"series": series})
    assert (names["result"].headline, names["result"].notes) == (updated.headline, updated.notes)


@pytest.mark.parametrize("steps", ["", "AAAA", "eJwDAAAAAAE="])
def test_damaged_times_are_refused(steps):
    series = levels(0, 8)
    saved = json.loads(idc.detect(series).to_json())
    saved["data"]["times"]["steps"] = steps
    with pytest.raises(idc.InputError, match="damaged"):
        idc.update(json.dumps(saved), series)
