"""Typed events and ranges, and the values that defaults come to."""

import numpy as np
import pandas as pd
import pytest

import idetect_core as idc
from idetect_core.data.timeline import Timeline
from idetect_core.options import Options
from idetect_core.output.in_use import in_use
from idetect_core.output.typed import Typed, is_plain, read_typed, write_typed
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
