"""Events whose rows are held out and predicted, against known truth."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from series import ar1

import idetect_core as idc

DAYS = pd.date_range("2024-01-01", periods=300)
ROWS = np.arange(300)
LIFTS = {
    "flat": np.full(21, 60.0),
    "fading": 180 * np.exp(-np.arange(21) / 6),
    "building": np.linspace(0, 120, 21),
    "late": 85.0 * (np.arange(21) >= 6),
    "two days": np.r_[480, 480, np.full(19, 18.0)],
    "one day": np.array([300.0]),
    "outage": np.full(3, -1000.0),
}


def sales(seed=0, phi=0.3):
    week = np.resize([0, 0, 0, 0, 40, 150, 120], 300)
    return pd.Series(1000 + week + 20 * ar1(300, phi, seed), DAYS, name="sales")


def planted(series, lift, first=150):
    """The series with the lift added, and the event that names its days."""
    days = series.index[first : first + len(lift)]
    return series + pd.Series(lift, days).reindex(series.index, fill_value=0), (
        f"{days[0]:%F}..{days[-1]:%F}"
    )


def first_event(series, *known, **options):
    table = idc.detect(series, known=known, **options).changes()
    return table.dropna(subset="total").iloc[0]


@pytest.mark.parametrize("shape", LIFTS)
def test_the_total_is_right_whatever_the_shape_of_the_lift(shape):
    lift = LIFTS[shape]
    series, event = planted(sales(), lift)
    result = idc.detect(series, known={event: "Campaign"})
    row = result.changes().iloc[0]
    assert row["total_low"] < lift.sum() < row["total_high"]
    assert row["total"] == pytest.approx(lift.sum(), rel=0.15)
    assert row["size"] == pytest.approx(row["total"] / len(lift))
    assert result.change_points.tolist() == [150, 150 + len(lift)]
    assert "afterwards" not in result.headline and "no clear" not in result.headline


def test_what_happens_during_an_event_alters_neither_its_prediction_nor_the_other_changes():
    background = sales() + 60 * (ROWS >= 80) - 50 * (ROWS >= 240)
    tables = []
    for lift in (LIFTS["flat"], 100 * LIFTS["fading"], -background[150:171].to_numpy()):
        series, event = planted(background, lift)
        tables.append(idc.detect(series, known=[event]).changes().set_index("change_point"))
    for table in tables:
        assert table.index.tolist() == [80, 150, 171, 240]
        assert table["before"][150] == pytest.approx(tables[0]["before"][150], rel=1e-4)
        others = table.loc[[80, 240], ["size", "probability"]].to_numpy()
        assert others == pytest.approx(tables[0].loc[[80, 240], ["size", "probability"]], rel=1e-3)


def test_naming_the_november_sale_leaves_the_launch():
    series = idc.read_series(Path(__file__).parents[2] / "examples" / "sales.csv")
    named = idc.detect(series, known={"2024-11-24..2024-11-27": "Sale"})
    assert named.change_points.tolist() == idc.detect(series).change_points.tolist()
    assert named.count_probability.idxmax() == len(named.change_points)


def test_the_second_of_two_events_in_a_row_is_measured_from_the_usual_level():
    series, first = planted(sales(), np.full(10, 300.0))
    series, second = planted(series, np.full(10, 100.0), 160)
    table = idc.detect(series, known=[first, second]).changes()
    assert table["total"].tolist()[:2] == pytest.approx([3000, 1000], abs=250)
    assert table["size"].tolist() == pytest.approx([300, 100, -100], abs=25)


def test_a_level_that_stays_up_afterwards_is_no_part_of_the_prediction():
    series, event = planted(sales() + 200 * (ROWS >= 171), LIFTS["flat"])
    assert first_event(series, event)["total"] == pytest.approx(21 * 60, rel=0.25)


def test_a_lasting_event_just_after_a_passing_one_is_measured_from_the_usual_level():
    series, event = planted(sales() + 100 * (ROWS >= 171), np.full(21, 400.0))
    row = idc.detect(series, known=[event, DAYS[171]]).changes().iloc[1]
    assert row["size"] == pytest.approx(100, abs=15) and row["size_low"] < 100 < row["size_high"]
    assert row["total"] == pytest.approx(100 * 129, rel=0.15)


def test_an_outage_to_zero_is_measured_in_a_series_that_grows_in_proportion():
    usual = pd.Series(100 * np.exp(ROWS / 80 + 0.05 * ar1(300, 0, 1)), DAYS)
    series, event = planted(usual, -usual[150:153].to_numpy())
    result = idc.detect(series, known=[event])
    assert result.changes()["total"][0] == pytest.approx(-usual[150:153].sum(), rel=0.1)
    assert idc.restore(result.to_json(), series).fitted == pytest.approx(result.fitted)


@pytest.mark.parametrize(
    ("effect", "truth"),
    [
        (100 * (ROWS < 180), 3000),
        (np.clip(200 - 5 * (ROWS - 150), 0, None), 4100),
        (100 + 200 * (ROWS >= 220), 15_000),
        (100 - 400 * ((ROWS >= 220) & (ROWS < 226)), 15_000),
        (200 - 100 * (ROWS >= 200), 20_000),
    ],
    ids=["ends", "fades", "later rise", "later outage", "halves"],
)
def test_the_total_of_an_event_without_an_end_follows_what_is_left_of_it(effect, truth):
    row = first_event(sales(phi=0) + effect * (ROWS >= 150), DAYS[150])
    assert row["total"] == pytest.approx(truth, rel=0.15)
    assert row["total_low"] < truth < row["total_high"]


def test_the_slider_leaves_an_events_total_alone():
    series, event = planted(pd.Series(1000 + 10 * ar1(300, 0, 0).cumsum(), DAYS), LIFTS["flat"])
    result = idc.detect(series, known=[event])
    counts = (2, len(result.change_points), len(result.change_points) + 3)
    assert len({result.at(count).changes()["total"].max() for count in counts}) == 1


def test_no_interval_ends_at_its_estimate():
    for seed in range(12):
        walk = pd.Series(1000 + 10 * ar1(300, 0, seed).cumsum(), DAYS)
        row = first_event(walk, DAYS[150])
        assert row["size_low"] < row["size"] < row["size_high"]
        assert row["total_low"] < row["total"] < row["total_high"]


@pytest.mark.parametrize("row", [40, 160])
@pytest.mark.parametrize("wild", [0, 1e7])
def test_one_wild_cell_in_a_control_spoils_nothing(random, row, wild):
    control = pd.Series(500 + 8 * random.normal(size=300).cumsum(), DAYS)
    series, event = planted(2 * control + 5 * random.normal(size=300), LIFTS["flat"])
    control.iloc[row] = wild
    result = idc.detect(series, known=[event], controls=control)
    assert result.change_points.tolist() == [150, 171]
    assert result.changes()["total"][0] == pytest.approx(21 * 60, rel=0.06)
    assert any("1 wild value" in note for note in result.notes)


def test_a_peak_that_the_series_shares_with_its_control_is_no_slip(random):
    control = pd.Series(500 + 8 * random.normal(size=300).cumsum() + 2000 * (ROWS == 40), DAYS)
    result = idc.detect(2 * control + 5 * random.normal(size=300), controls=control)
    assert not len(result.outliers) and not any("wild" in note for note in result.notes)


BACKGROUNDS = {
    "walk": lambda seed: 1000 + 10 * ar1(300, 0, seed).cumsum(),
    "heavy tails": lambda seed: 1000 + 10 * np.random.default_rng(seed).standard_t(2.5, 300),
    "counts": lambda seed: np.random.default_rng(seed).poisson(3 + ROWS / 100).astype(float),
    "slow swings": lambda seed: 1000 + 80 * np.sin(ROWS / 25 + seed) + 15 * ar1(300, 0.5, seed),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", BACKGROUNDS)
def test_the_interval_of_an_event_that_did_nothing_holds_zero(name):
    covered = 0
    for seed in range(30):
        first = 80 + 4 * seed
        row = first_event(BACKGROUNDS[name](seed), f"{first}..{first + 13}")
        covered += row["total_low"] < 0 < row["total_high"]
    assert covered >= 26


def test_in_a_random_walk_a_day_is_predicted_from_its_two_neighbours():
    walk = 1000 + 10 * ar1(300, 0, 3).cumsum()
    row = first_event(walk, "150..150")
    assert row["before"] == pytest.approx((walk[149] + walk[151]) / 2, abs=2)
    assert row["size_high"] - row["size_low"] < 3 * 2 * 10 / np.sqrt(2)


def test_an_event_in_pure_noise_lends_no_chance_to_further_changes():
    for seed in range(10):
        result = idc.detect(np.random.default_rng(seed).normal(50, 1, 270), known=["100..120"])
        assert result.count_probability[2] > 0.7


def test_a_shift_at_an_events_end_is_not_placed_a_row_or_two_beside_it():
    for seed in range(10):
        values = np.random.default_rng(seed).normal(50, 1, 270) + 3 * (np.arange(270) > 120)
        result = idc.detect(values, known=["100..120"])
        assert result.change_points.tolist() == [100, 121] and "afterwards" in result.headline


def test_values_that_fall_into_two_groups_by_lot_give_no_false_alarms():
    lifts = alarms = 0
    for seed in range(10):
        random = np.random.default_rng(seed)
        values = 100 + 20 * (random.random(300) < 0.5) + random.normal(size=300)
        event = idc.detect(values, known=[(150, 179)]).changes().iloc[0]
        lifts += not event["size_low"] < 0 < event["size_high"]
        alarms += idc.detect(values).latest()["unusual"]
    assert lifts <= 2 and alarms == 0


@pytest.mark.parametrize("model", ["auto", "linear-jump", "quadratic"])
def test_a_level_that_stays_away_is_told_under_every_model(model):
    values = np.repeat([100, 120, 130], [100, 10, 90]) + np.random.default_rng(0).normal(size=200)
    result = idc.detect(values, model, known=[(100, 109)])
    assert result.changes()["size"].tolist() == pytest.approx([20, 10], abs=1)
    assert "afterwards" in result.headline


@pytest.mark.parametrize("seed", range(6))
def test_an_event_does_not_hide_a_fall_to_zero_just_after_it(seed):
    counts = np.append(np.random.default_rng(seed).poisson(9, 60), np.zeros(60))
    headline = idc.detect(counts, known=[(51, 58)]).headline
    fall = re.search(r"−([\d.]+)% afterwards|fell ([\d.]+)%", headline)
    assert 85 < float(fall[1] or fall[2]) <= 100
