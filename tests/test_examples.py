"""The example files, whose true changes are known."""

from pathlib import Path

import pytest

import idetect_core as idc

EXAMPLES = Path(__file__).parents[1] / "examples"


def read(name, column=None):
    return idc.read_series(EXAMPLES / f"{name}.csv", column=column)


@pytest.mark.parametrize("min_segment", [None, 14])
def test_the_launch_takes_the_headline(min_segment):
    headline = idc.detect(read("sales"), min_segment=min_segment).headline
    assert headline.partition(": ")[2].startswith("the level rose 18%")
    assert "after 2024-03-11" in headline


def test_a_chance_dip_after_a_peak_is_no_news():
    updated = idc.update(idc.detect(read("sales")), read("sales_tomorrow")[:"2024-12-17"])
    assert set(updated.changes()["status"]) == {"kept"}


def test_tomorrow_brings_one_fall():
    changes = idc.update(idc.detect(read("sales")), read("sales_tomorrow")).changes()
    (new,) = changes[changes["status"] != "kept"].itertuples()
    assert (new.status, str(new.first_after.date())) == ("new", "2024-12-18")
    assert new.percent == pytest.approx(-23, abs=5)


def test_the_rate_of_conversions_rises_once():
    result = idc.detect(read("conv", "conversions"), out_of=read("conv", "visitors"))
    assert result.change_points == pytest.approx([180], abs=3)
    assert result.segments()["level"].tolist() == pytest.approx([3.0, 3.6], abs=0.05)


def test_the_spread_of_the_humidity_triples():
    assert "the spread tripled" in idc.detect(read("sensor", "humidity")).headline
