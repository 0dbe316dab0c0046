import numpy as np
import pandas as pd
import pytest
from series import ar1

import idetect_core as idc
from benchmarks.families import make
from idetect_core.auto.search import periods

WEEK = np.array([0, 1, 1, 1, 2, 6, 5.0])


def dated(values, freq, **more):
    return pd.Series(values, pd.date_range("2020-01-06", periods=len(values), freq=freq, **more))


def removed_cycle(series, **options):
    return [note for note in idc.detect(series, **options).notes if note.startswith("Fitted a")]


@pytest.mark.parametrize("model", ["auto", "linear", "linear-jump", "quadratic"])
def test_a_line_with_a_gap_or_uneven_sampling_has_no_kink(random, model):
    line = np.arange(200.0) + 0.3 * random.normal(size=200)
    line[80:110] = np.nan
    years = np.r_[np.arange(1700, 1950, 10), np.arange(1950, 2020)]
    by_year = pd.Series(2.0 * years + random.normal(size=len(years)), years)
    for series in (line, dated(line, "D").dropna(), by_year):
        assert not len(idc.detect(series, model).change_points)
    assert idc.detect(by_year, model).segments()["slope"][0] == pytest.approx(2, abs=0.01)


def test_rows_can_be_taken_as_evenly_spaced():
    trading = dated(np.arange(100.0), "B")
    assert idc.detect(trading, "linear", evenly_spaced=True).residuals == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("index", "unit"),
    [
        (pd.date_range("2001", periods=40, freq="ME"), "month"),
        (pd.period_range("2001", periods=40, freq="Q"), "quarter"),
        (pd.date_range("2021-03-10", periods=40, freq="D", tz="Europe/Oslo"), "day"),
        (pd.date_range("2021-10-30", periods=40, freq="h", tz="Europe/Oslo"), "hour"),
        (pd.Index(pd.date_range("2021", periods=40).date), "day"),
        (pd.Index(pd.date_range("2021", periods=40), dtype="timestamp[s][pyarrow]"), "day"),
        (pd.Index([f"week {i}" for i in range(40)]), "row"),
    ],
)
def test_calendar_steps_count_as_even(index, unit):
    result = idc.detect(pd.Series(3.0 * np.arange(40), index))
    assert result.headline == f"No change: one trend of +3 per {unit}, with no clear jump or bend"


def test_repeated_and_unordered_times(step):
    assert idc.detect(
        pd.Series(step, np.arange(100) // 2), "linear-jump"
    ).change_points.tolist() == [50]
    backwards = idc.detect(pd.Series(step, np.arange(100)[::-1]))
    assert backwards.change_points.tolist() == [50]
    assert "not all present and in order" in " ".join(backwards.notes)


@pytest.mark.parametrize("size", [2, 100])
@pytest.mark.parametrize("noise", [0, 0.5])
def test_a_weekly_cycle_and_one_step_give_one_change(random, size, noise):
    truth = np.resize(WEEK, 210) + np.repeat([0, size], [123, 87])
    result = idc.detect(dated(truth + noise * random.normal(size=210), "D"))
    assert result.change_points.tolist() == [123]
    assert "weekly cycle" in " ".join(result.notes)
    assert result.fitted == pytest.approx(truth, abs=0.4)


@pytest.mark.parametrize(
    ("freq", "period", "length", "name"),
    [("h", 24, 480, "daily"), ("min", 1440, 8000, "daily"), ("MS", 12, 120, "yearly"),
     ("W", 52.18, 300, "yearly"), ("D", 365.24, 1600, "yearly"), ("B", 5, 200, "weekly")],
)  # fmt: skip
def test_other_cycles(random, freq, period, length, name):
    t = np.arange(length)
    x = 4 * np.sin(2 * np.pi * t / period) + 5 * (t >= 0.4 * length) + random.normal(size=length)
    result = idc.detect(dated(x, freq))
    assert result.change_points == pytest.approx([0.4 * length], abs=2)
    assert f"Fitted a {name} cycle" in " ".join(result.notes)


@pytest.mark.slow
def test_noise_and_random_walks_have_no_cycle():
    for seed in range(10):
        for freq, length in (("D", 1200), ("MS", 60)):
            noise = ar1(length, 0.3, seed)
            assert not removed_cycle(dated(noise, freq)) + removed_cycle(
                dated(noise.cumsum(), freq)
            )


def test_a_plain_cycle_that_is_switched_off_gets_a_note(random):
    noise = random.normal(size=280)
    weekly = dated(noise + 5 * (np.arange(280) % 7 >= 5), "D")
    note = "Cycles are off, so a weekly one is left in the data and counts as noise."
    assert note in idc.detect(weekly, period=None).notes
    assert note not in idc.detect(dated(noise, "D"), period=None).notes


def test_the_period_can_be_set_or_switched_off(random):
    x = np.resize(WEEK, 210) + np.repeat([0, 2], 105) + 0.3 * random.normal(size=210)
    assert idc.detect(x, period=7).change_points.tolist() == [105]
    assert not removed_cycle(dated(x, "D"), period="off")
    assert not removed_cycle(dated(x, "D"), model="constant", noise="gaussian", refine=False)


@pytest.mark.parametrize(
    ("transform", "expected"),
    [
        ("log", np.log),
        ("anscombe", lambda x: 2 * np.sqrt(x + 3 / 8)),
        ("difference", lambda x: pd.Series(x).diff()),
        ("percent", lambda x: 100 * pd.Series(x).pct_change()),
    ],
)
def test_transforms_keep_the_rows(step, transform, expected):
    x = 1000 + step.cumsum()
    result = idc.detect(x, transform=transform)
    assert result.fitted + result.residuals == pytest.approx(np.asarray(expected(x)), nan_ok=True)
    if transform == "difference":
        assert result.change_points.tolist() == [50]


def test_the_day_before_a_crash_is_no_outlier():
    result = idc.detect(make("price_with_a_crash", 26)[0])
    assert 391 in result.change_points
    assert not len(result.outliers)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("has_dates", [True, False])
def test_a_year_in_correlated_noise_is_not_traced_by_bends(seed, has_dates):
    days = np.arange(2500)
    values = 10 - 9 * np.cos(2 * np.pi * days / 365.25) + 2 * ar1(2500, 0.75, seed)
    result = idc.detect(dated(values, "D") if has_dates else values)
    assert not len(result.change_points)
    assert result.explain()["cycles"][0].startswith("yearly" if has_dates else "36")


def test_a_period_between_two_frequencies_of_the_periodogram_is_found_in_phase():
    clock = np.arange(500.0)
    for period in np.linspace(12, 30, 40):
        found = periods._peak_period(np.sqrt(2) * np.sin(2 * np.pi * clock / period), clock)
        assert abs(500 / found - 500 / period) < 0.12
