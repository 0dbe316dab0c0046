"""Which changes of an update fail a nightly job."""

import json
import re

import numpy as np
import pytest
from series import levels

import idetect_core as idc
from idetect_core.analysis.history import Change, partners
from idetect_core.output.words.news import alarms
from idetect_core.result import answer_of


def raised(result, way="any"):
    return alarms(answer_of(result), way).tolist()


def stepped(length, seed=0, **steps):
    """Noise around 100, with a step of each size at the row in its name."""
    series = levels(100, each=length, seed=seed)
    for name, size in steps.items():
        series.iloc[int(name[2:]) :] += size
    return series


def unaware(series, **options):
    """An export of the series that reports no change."""
    saved = json.loads(idc.detect(series, **options).to_json())
    return json.dumps(saved | {"changes": [], "intervals": []})


@pytest.mark.parametrize("known", [(), [300]])
@pytest.mark.parametrize(("size", "way"), [(30, "rise"), (-30, "fall")])
@pytest.mark.slow
def test_an_episode_raises_one_alarm_the_way_it_begins(size, way, known):
    series = stepped(310, at300=size, at305=-size).to_numpy()
    ended = idc.update(idc.detect(series[:304], known=known), series)
    assert ended.changes()["status"].tolist() == ["kept", "new"]
    assert raised(ended) == []
    if not known:
        assert any(note.startswith("Now over: ") for note in ended.notes)
        whole = idc.update(idc.detect(series[:299]), series)
        assert raised(whole) == raised(whole, way) == [300]


def test_a_promotion_that_ends_far_below_its_start_is_a_fall():
    series = stepped(310, at300=30, at305=-60)
    assert raised(idc.update(idc.detect(series[:304]), series), "fall") == [305]


def test_a_second_promotion_soon_after_the_first_is_a_rise():
    series = stepped(330, at290=30, at295=-30, at320=30)
    assert raised(idc.update(idc.detect(series[:319]), series), "rise") == [320]


@pytest.mark.parametrize(
    ("length", "at", "had", "is_news"),
    [
        (200, 100, 199, False),
        (200, 180, 199, False),
        (200, 190, 199, True),
        (200, 120, 150, True),
        (1000, 960, 999, True),
        (1000, 900, 999, False),
    ],
)
@pytest.mark.slow
def test_an_old_change_that_comes_in_is_no_news(length, at, had, is_news):
    series = stepped(length, **{f"at{at}": -8})
    updated = idc.update(unaware(series[:had]), series)
    assert updated.changes()["status"].tolist() == ["new"]
    for result in (updated, idc.restore(updated.to_json(), series)):
        assert raised(result) == [at] * is_news
    assert any(note.startswith("New: ") for note in updated.notes) == is_news


def test_a_change_that_revised_values_bring_is_news():
    updated = idc.update(idc.detect(stepped(200)), stepped(200, at100=-8))
    assert raised(updated) == [100]


def test_a_descriptive_change_raises_no_alarm():
    walk = (np.random.default_rng(1).normal(size=400) + np.cos(np.arange(400) / 40)).cumsum()
    updated = idc.update(idc.detect(walk[:20]), walk)
    changes = updated.changes()
    assert ((changes["status"] == "new") & (changes["evidence"] == "descriptive")).any()
    assert raised(updated) == []


def test_an_old_turn_does_not_hide_a_new_jump():
    saved = json.loads(idc.detect(stepped(190, at100=8)).to_json())
    saved["changes"][0]["evidence"], saved["intervals"] = "descriptive", [[1, 189]]
    series = stepped(200, at188=8)
    assert raised(idc.update(json.dumps(saved), series), "rise") == [188]


@pytest.mark.parametrize("at", [100, 102])
def test_a_rise_is_not_taken_for_a_fall(at):
    updated = idc.update(idc.detect(stepped(200, at100=8)), stepped(200, **{f"at{at}": -8}))
    assert raised(updated, "fall") == [at]
    assert any(note.startswith("Gone: ") for note in updated.notes)


@pytest.mark.parametrize(
    ("kind", "way", "same"), [("slope", 1, 0), ("slope", -1, -1), ("spread", 1, -1)]
)
def test_a_jump_may_become_a_bend_that_goes_its_way(kind, way, same):
    old, new = Change(50, 50, 50, "level", 1), Change(51, 49, 53, kind, way)
    assert partners((old,), (new,), 100).tolist() == [same]


def test_a_known_event_is_kept_whichever_way_it_now_goes():
    saved = idc.detect(stepped(200, at100=1).to_numpy(), known=[100])
    updated = idc.update(saved, stepped(200, at100=-1).to_numpy())
    assert updated.changes()["status"].tolist() == ["kept"]


def test_an_updates_headline_leads_with_what_is_new():
    series = levels(100, 200, 190, each=[100, 100, 20])
    before = idc.detect(series[:200])
    assert idc.update(before, series[:200]).headline == before.headline
    text = idc.update(before, series).headline
    assert re.fullmatch("2 change-points. New: the level fell .*; also the level rose .*", text)


def test_an_old_change_that_shows_only_now_does_not_lead():
    series = levels(100, 200, 190)
    saved = json.loads(idc.detect(series[:299]).to_json())
    del saved["changes"][1], saved["intervals"][1]
    result = idc.update(json.dumps(saved), series)
    assert result.changes()["status"].tolist() == ["kept", "new"]
    assert result.headline == idc.detect(series).headline


def test_a_change_of_cycle_is_matched_only_with_another():
    jump, grown, shrunk = (
        Change(50, 50, 50, *each) for each in (("level", 1), ("cycle", 1), ("cycle", -1))
    )
    assert partners((jump,), (grown,), 100).tolist() == [-1]
    assert partners((shrunk,), (grown,), 100).tolist() == [0]


def test_one_more_change_is_counted_in_the_singular():
    series = levels(0, 20, 50, 90, 140, 200, 270, each=60)
    assert "1 more is new." in idc.update(idc.detect(series[:60], "constant"), series).notes
