"""Records counted, totalled and averaged by period."""

import json

import numpy as np
import pandas as pd
import pytest

import idetect_core as idc
from idetect_core import read_series, read_table
from idetect_core.cli import main
from idetect_core.errors import AmbiguousInputError, InputError

RULES = {"hour": "h", "day": "D", "week": "W-MON", "month": "MS", "quarter": "QS", "year": "YS"}


def arrivals(start="2024-01-01", end="2024-03-04", daily=40, seed=0):
    random, seconds = np.random.default_rng(seed), (pd.Timestamp(end) - pd.Timestamp(start))
    seconds = int(seconds.total_seconds())
    offsets = np.sort(random.integers(0, seconds, daily * seconds // 86400))
    return pd.Timestamp(start) + pd.to_timedelta(offsets, "s")


def csv(times, **columns):
    return pd.DataFrame({"at": times, **columns}).to_csv(index=False).encode()


def notes(series):
    return " ".join(series.attrs["notes"])


@pytest.mark.slow
@pytest.mark.parametrize("every", RULES)
@pytest.mark.parametrize("aggregate", ["count", "sum", "mean"])
def test_the_same_as_pandas_in_any_order(every, aggregate, random):
    times = arrivals("2018-01-01", "2024-01-01", daily=1)
    amounts = pd.Series(random.integers(1, 99, len(times)), times)
    shuffled = amounts.sample(frac=1, random_state=0)
    found = read_series(csv(shuffled.index, n=shuffled.values), every=every, aggregate=aggregate)
    expected = amounts.resample(RULES[every], closed="left", label="left").agg(aggregate)
    assert found.index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(found, expected)


def test_a_period_whose_values_are_all_missing_is_not_zero():
    text = b"day,n\n2024-01-01,1\n2024-01-01,\n2024-01-02,\n,7\n2024-01-04,5\n"
    total, count = (read_series(text, every="day", aggregate=way) for way in ("sum", "count"))
    np.testing.assert_array_equal(total, [1, np.nan, 0, 5])
    assert count.tolist() == [2, 1, 0, 1]
    assert "1 row with no time" in notes(count) and "first being 2024-01-03" in notes(count)
    assert read_series(text, aggregate="count").tolist() == [2, 1, 1]


@pytest.mark.parametrize("header", ["", "Created at\n"])
@pytest.mark.parametrize(
    "form",
    [
        *("%F %T", "%F", "%Y%m%d", "%m/%d/%Y %I:%M %p", "%d %b %Y %H:%M", "%b %d, %Y"),
        *("%F %T +0000", "%a %b %d %T %Y -0500", "%d/%b/%Y:%T +0100", "%s"),
    ],
)
@pytest.mark.slow
def test_a_file_of_times_alone_is_counted(form, header):
    times = arrivals(daily=10)
    cells = times.as_unit("s").asi8.astype(str) if form == "%s" else times.strftime(form)
    found = read_series((header + "\n".join(cells)).encode(), every="week")
    assert found.tolist() == times.to_period("W").value_counts().sort_index().tolist()


def test_without_numbers_the_reader_asks_for_a_period():
    text = json.dumps([{"at": str(time), "by": "a"} for time in arrivals(daily=3)]).encode()
    with pytest.raises(AmbiguousInputError, match="every='day'") as caught:
        read_series(text)
    assert len(read_series(text, **{caught.value.option: caught.value.choices[2][1]})) == 9


def opening_hours(times):
    return times[(times.hour >= 9) & (times.hour < 17) & (times.day_of_week < 5)]


def dates(start, end, freq):
    return pd.date_range(start, end, freq=freq)


@pytest.mark.parametrize(
    ("times", "every", "first", "last"),
    [
        (arrivals("2024-01-01 14:00", "2024-03-04 09:00"), "day", "2024-01-02", "2024-03-03"),
        (arrivals(end="2024-01-09 23:00", daily=900), "day", "2024-01-01", "2024-01-08"),
        (arrivals(end="2024-03-04 06:00", daily=6), "day", "2024-01-01", "2024-03-03"),
        (arrivals(end="2024-01-02 05:20", daily=900), "hour", "2024-01-01", "2024-01-02 04:00"),
        (arrivals("2024-01-04", "2024-03-07").date, "week", "2024-01-08", "2024-02-26"),
        (opening_hours(arrivals(daily=200)), "day", "2024-01-01", "2024-03-01"),
        (opening_hours(arrivals(daily=200)), "week", "2024-01-01", "2024-02-26"),
        (dates("2024-01-01 01:00", "2024-01-09 22:00", "h"), "day", "2024-01-02", "2024-01-08"),
        (dates("2024-01-01 00:59", "2024-01-09 23:59", "h"), "day", "2024-01-01", "2024-01-09"),
        (dates("2024-01-02", "2024-05-30", "D"), "month", "2024-02-01", "2024-04-01"),
        (dates("2023-07-01", "2024-03-31", "B"), "month", "2023-07-01", "2024-03-01"),
        (dates("2023-07-01", "2024-03-31", "W-WED"), "month", "2023-07-01", "2024-03-01"),
        (dates("2020-02-01", "2022-11-30", "MS"), "quarter", "2020-04-01", "2022-07-01"),
        (dates("2020-01-01", "2022-06-30", "ME"), "quarter", "2020-01-01", "2022-04-01"),
    ],
)
@pytest.mark.slow
def test_a_partial_period_is_left_out_and_a_whole_one_is_not(times, every, first, last):
    found = read_series(csv(times), every=every)
    assert (found.index[0], found.index[-1]) == (pd.Timestamp(first), pd.Timestamp(last))
    assert ("incomplete" in notes(found)) == (found.sum() < len(times))


@pytest.mark.slow
@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/New_York", "Australia/Adelaide"])
def test_days_are_local_and_clock_changes_lose_or_double_nothing(zone):
    times = pd.date_range("2024-03-01", "2024-11-30 23:59", freq="30min", tz=zone)
    days, hours = (read_series(csv(times), every=every) for every in ("day", "hour"))
    assert days.value_counts().to_dict() == {48: 273, 46: 1, 50: 1}
    assert hours.index.tolist() == times[::2].tolist() and set(hours) == {2}
    assert read_series(csv(times.tz_localize(None)), every="hour").sum() == len(times)


def test_a_group_that_falls_silent_counts_zero_until_the_file_ends(random):
    times = arrivals()
    shops = np.where((random.random(len(times)) < 0.5) & (times < "2024-02-05"), "a", "b")
    found = read_table(csv(times, shop=shops)).many("shop", every="week")
    assert (found["a"] > 0).tolist() == [True] * 5 + [False] * 4
    assert (found["a"] + found["b"]).sum() == len(times)


def test_records_are_told_from_readings(random):
    days = dates("2024-01-01", "2024-04-01", "B")
    jittered = dates("2024", "2024-01-09", "h") + pd.to_timedelta(random.random(193), "min")
    for times, period in [
        (arrivals(), "day"),
        (arrivals().date, "day"),
        (arrivals(end="2024-01-04"), "hour"),
        (arrivals(end="2025-01-01", daily=1), "week"),
        (days, None),
        (days.repeat(3), None),
        (jittered, None),
    ]:
        assert read_table(csv(times, n=random.random(len(times)))).record_period == period


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (csv(arrivals()), {"every": "daily"}, "hour, day, week"),
        (csv(arrivals().date), {"every": "hour"}, "whole days"),
        (csv(dates("2020", "2022", "MS")), {"every": "week"}, "whole months"),
        (csv(arrivals()), {"every": "year"}, "no whole year"),
        (csv(arrivals()), {"every": "day", "aggregate": "mean"}, "count the rows"),
        (csv(["2024-01-01 10:00", "9999-12-31 10:00"]), {"every": "hour"}, "stray date"),
        (csv(["2024-01-01", "2024-01-02", "2024-02-30"]), {"every": "day"}, "line 4"),
        (b"run,n\n1,5\n2,3\n3,4\n", {"every": "day"}, "needs dates"),
        (b"n\n5\n3\n4\n", {"every": "day"}, "column of dates"),
    ],
)
def test_a_refusal_names_its_cause(text, options, cause):
    with pytest.raises(InputError, match=cause):
        read_series(text, **options)


@pytest.mark.slow
def test_a_saved_analysis_remembers_the_period(tmp_path, monkeypatch, capsys, random):
    monkeypatch.chdir(tmp_path)
    times = arrivals(end="2024-05-01").union(arrivals("2024-04-01", "2024-05-01", seed=1)).unique()
    old = times[times < "2024-03-20 08:00"]
    for name, each in (("old.csv", old), ("new.csv", times)):
        (tmp_path / name).write_bytes(csv(each, amount=random.random(len(each))))

    def run(line):
        return main(f"detect {line}".split()), "".join(capsys.readouterr())

    assert run("old.csv --every day --aggregate count --out a.json")[0] == 0
    assert run("old.csv --restore a.json")[0] == 0
    status, said = run("new.csv --since a.json --fail-on-new rise")
    assert status == 1 and "42 more rows" in said and "revised" not in said
    assert "--every day and --aggregate count" in run("new.csv --since a.json --every week")[1]
    assert "add --every day" in run("old.csv --between 2024-01-01..2024-01-03")[1]
    with pytest.raises(InputError, match="every='day'"):
        idc.update((tmp_path / "a.json").read_text(), read_series("new.csv"))


@pytest.mark.slow
def test_the_headline_calls_a_week_the_week_of():
    times = arrivals(end="2024-09-02").append(arrivals("2024-05-06", "2024-09-02", seed=1))
    assert (
        "after the week of 2024-04-29" in idc.detect(read_series(csv(times), every="week")).headline
    )
