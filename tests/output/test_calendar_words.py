"""A cycle that changes, a yearly dip, two groups and the noise, in words."""

import re
from dataclasses import replace

import numpy as np
import pytest
from series import levels

import idetect_core as idc
from idetect_core.analysis.answer import Answer
from idetect_core.auto.model.description import Noise, Tails
from idetect_core.output.rounded_tables import readable_changes
from idetect_core.output.words.analysis_notes import notes
from idetect_core.output.words.events import events
from idetect_core.output.words.news import alarms
from idetect_core.result import answer_of

OFFICE = np.array([10, 10, 10, 10, 20, -30, -30])
"""From Monday."""
WAVE = 4 * np.sin(np.arange(7) * 2 * np.pi / 7)


def weeks(old, new, after=100):
    """The week changes on Monday 2024-05-20."""
    return levels(100, after, each=140) + np.append(np.tile(old, 20), np.tile(new, 20))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (OFFICE, -OFFICE, "pattern changed after #, and weekends became the busiest days"),
        (OFFICE, 1.5 * OFFICE, r"cycle grew by half after # \(its swing went from .* to .*\)"),
        (OFFICE, 0.5 * OFFICE, r"cycle halved after # \(.*\)"),
        (WAVE, 0 * WAVE, r"cycle all but vanished after # \(.*\)"),
        (0 * WAVE, WAVE, "cycle appeared after #"),
        (
            OFFICE,
            np.roll(OFFICE, -3),
            "pattern changed after #, and the weekly peak moved from Friday to Tuesday",
        ),
    ],
)
@pytest.mark.slow
def test_a_cycle_that_changes_is_told_in_plain_words(old, new, words):
    result = idc.detect(weeks(old, new))
    words = words.replace("#", r"2024-05-[12]\d")
    assert re.fullmatch(f"1 change-point: (the|a) weekly {words}", result.headline)
    (row,) = readable_changes(answer_of(result), 9).to_dict("records")
    assert (row["Kind"], row["Strength"]) == ("cycle", "")


def test_a_new_pattern_with_no_change_point_of_its_own_is_told_once():
    busiest = "weekends became the busiest days"
    result = idc.detect(weeks(OFFICE, -OFFICE, after=150))
    assert re.fullmatch(f"1 change-point: the level rose .*, and {busiest}", result.headline)
    assert busiest not in str(result.notes)
    assert busiest in str(result.at(0).notes)


def test_a_new_pattern_is_weighed_by_what_it_moves():
    for step, first in ((5, "cycle"), (60, "level")):
        series = weeks(OFFICE, -OFFICE) + step * (np.arange(280) >= 70)
        assert events(answer_of(idc.detect(series)))[0].kind == first


def test_a_new_pattern_is_news_but_neither_a_rise_nor_a_fall():
    series = weeks(OFFICE, 2 * OFFICE)
    result = idc.update(idc.detect(series[:130]), series)
    assert result.headline.startswith("1 change-point. New: the weekly cycle doubled")
    assert [len(alarms(answer_of(result), way)) for way in ("any", "rise", "fall")] == [1, 0, 0]


@pytest.mark.slow
def test_a_yearly_dip_is_told_once():
    series = levels(100, each=1300)
    days = 100 * series.index.month + series.index.day
    result = idc.detect(series - 50 * ((days >= 1222) | (days <= 102)))
    dip = "A dip of 50% from 22 December to 2 January comes every year."
    assert dip in result.notes and "December" not in result.headline
    page = result.to_html()
    assert page.count(dip) == 1 and page.index(dip) < page.index("<summary>")


def test_two_groups_are_told_once(random):
    upper = random.random(300) < 0.3
    series = levels(100, each=300) + 30 * upper
    result = idc.detect(series)
    assert idc.restore(result.to_json(), series).to_json() == result.to_json()
    (note,) = (note for note in result.notes if "groups" in note)
    assert f"near 100 and 130, with {upper.mean():.0%} of them in the second" in note


def test_the_note_on_the_noise_is_true_of_the_model():
    series = levels(10, 20)
    series.iloc[50] = 90
    analysis = answer_of(idc.detect(series)).analysis

    def told(**traits):
        found = replace(analysis.description, **{"tails": Tails(), "noise": Noise()} | traits)
        return " ".join(notes(Answer.of(replace(analysis, description=found))))

    heavy, calm = Tails(4, 9), replace(analysis.description.nuisance, outliers=np.empty(0, int))
    assert "heavy" not in told(nuisance=calm) and "heavy" in told(nuisance=calm, tails=heavy)
    assert "correlated and heavy-tailed" in told(tails=heavy, noise=Noise(0.5))
    walk = Noise(0.0, 1.0)
    assert "heavy" in told(tails=heavy, noise=walk) and "heavy" not in told(noise=walk)
    bursts = replace(analysis.description.nuisance, bursts=np.array([50]))
    assert "bursts" in told(nuisance=bursts) and "bursts" not in told()
