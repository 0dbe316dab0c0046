"""Typed events and ranges, and the values that defaults come to."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import idetect_core as idc
from idetect_core.data.timeline import Timeline
from idetect_core.entries.typed_lines import Typed, is_plain, read_typed, write_typed
from idetect_core.options import Options
from idetect_core.output.words.options_in_use import in_use
from idetect_core.result import answer_of

DAYS = Timeline(pd.date_range("2024-01-01", periods=200), 200)


@pytest.mark.parametrize(
    ("timeline", "typed"),
    [
        (
            DAYS,
            Typed("2024-03-12, 1 May, again\n2024-04", "2024-02..,  ..2024-01-03", "", "", "5%"),
        ),
        (DAYS, Typed("2024-03-12..2024-03-20, Sale")),
        (Timeline(None, 50), Typed("7, x\n20..24, y", "1, 3 to 50", "2", "49", "0.5")),
        (Timeline(pd.Index(["a to b", "c", "d"]), 3), Typed("c, Move", "a to b, c to d")),
    ],
)
def test_what_is_written_reads_back(timeline, typed):
    options = Options(**read_typed(typed, timeline))
    written = write_typed(options, timeline)
    assert Options(**read_typed(written, timeline)) == options
    assert [text.split() for text in written] == [text.split() for text in typed]


def test_dates_as_people_write_them():
    typed = Typed("Launch 12.3.2024", "March 3, 2024 - March 5, 2024; 2024-04-01..2024-04-02")
    options = read_typed(typed, DAYS, dayfirst=True)
    assert options["known"] == [("2024-03-12", "Launch")]
    assert options["ignore"] == [("March 3 2024", "March 5 2024"), ("2024-04-01", "2024-04-02")]


def test_a_typed_event_may_have_an_end():
    for line in ("2024-03-12 to 2024-03-20, Sale", "Sale 12.3.2024 - 20.3.2024"):
        assert read_typed(Typed(line), DAYS, True)["known"] == [("2024-03-12..2024-03-20", "Sale")]
    assert read_typed(Typed("7 to 9"), Timeline(None, 50))["known"] == [("6..8", "")]


@pytest.mark.parametrize(
    "form",
    [
        "{}, {}, Campaign",
        "{} {} Campaign",
        "{} until {}, Campaign",
        "From {} to {}: Campaign",
        "Campaign from {} to {}",
        "{}–{}, Campaign",
        "between {} and {}, Campaign",
        "{}, Campaign, {}",
        "{}, Campaign until {}",
    ],
)
@pytest.mark.parametrize("ends", [("2024-05-06", "2024-05-26"), ("6 May 2024", "26 May 2024")])
def test_a_second_date_is_the_events_end(form, ends):
    known = read_typed(Typed(form.format(*ends)), DAYS)["known"]
    assert known == [("2024-05-06..2024-05-26", "Campaign")]


@pytest.mark.parametrize(
    "line",
    [
        "6–26 May 2024, Campaign",
        "May 6 to May 26, 2024, Campaign",
        "2024-05-06 until 26 May, Campaign",
        "until 2024-05-26, Campaign",
        "2024-05-06 bis 2024-05-26, Campaign",
    ],
)
def test_a_range_that_cannot_be_read_is_refused(line):
    with pytest.raises(idc.InputError, match="One with an end goes like this"):
        read_typed(Typed(line), DAYS)


@pytest.mark.parametrize("name", ["Fix for the 2024-03-01 outage", "-20% sale", "2025", "End"])
def test_a_name_may_hold_numbers_and_earlier_dates(name):
    options = Options(**read_typed(Typed(f"2024-05-06, {name}"), DAYS))
    assert options.known == (("2024-05-06", name),)


@pytest.mark.parametrize("line", ["1914, 1918, War", "1914–1918 War", "War from 1914 to 1918"])
def test_ranges_of_years(line):
    years = Timeline(pd.Index(range(1871, 1971)), 100)
    assert read_typed(Typed(line), years)["known"] == [("1914..1918", "War")]


@pytest.mark.parametrize(
    ("known", "name"),
    [
        ([("2024-05-06", "2024-05-26")], ""),
        ([(date(2024, 5, 6), date(2024, 5, 26))], ""),
        ([("2024-05-06", "2024-05-26", "Sale")], "Sale"),
        ({("2024-05-06", "2024-05-26"): "Sale"}, "Sale"),
        ({"2024-05-06": "2024-05-26, Sale"}, "Sale"),
        ({"2024-05-06 until 2024-05-26": "Sale"}, "Sale"),
    ],
)
def test_a_pair_of_dates_in_python_is_a_range(known, name):
    assert Options(known=known).known == (("2024-05-06..2024-05-26", name),)


def test_a_saved_event_keeps_a_name_that_is_a_date():
    options = Options.saved({"known": [["2024-05-06", "2024-05-26"]]})
    assert options.untuned().known == (("2024-05-06", "2024-05-26"),)


def test_plain_text_has_no_words():
    assert is_plain("2024-03-12 10:00:00+01:00 to 2024 Q4, 17, 5%")
    assert not is_plain("2024-03-12 Launch")


@pytest.mark.parametrize("selector", ["hybrid", "threshold", "ssic", "sdll"])
@pytest.mark.parametrize("model", ["constant", "linear"])
def test_the_values_in_use_are_those_of_the_scans(random, model, selector):
    values = random.normal(size=300).cumsum()
    options = {"model": model, "selector": selector, "noise": "gaussian", "refine": False}
    result = idc.detect(values, **options, record=True)
    used = in_use(answer_of(result))
    assert len(used.steps) == len(result.scans)
    last = {"step": used.steps[-1], "threshold": used.thresholds[0]}
    assert idc.detect(values, **options, **last, record=True).scans[-1] == result.scans[-1]
    assert np.array_equal(idc.detect(values, **options, **last).change_points, result.change_points)
