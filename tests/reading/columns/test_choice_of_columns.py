"""Which column is the value, which is the time, and which rows are data."""

import json

import numpy as np
import pandas as pd
import pytest

from idetect_core import read_series, read_table
from idetect_core.errors import AmbiguousInputError

DAYS = pd.date_range("2024-01-01", periods=40)
TIMINGS = [round(800 + 7.3 * (n * 17 % 11), 1) for n in range(40)]


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False).encode()


def notes(series):
    return " ".join(series.attrs["notes"])


def question(content, **options):
    with pytest.raises(AmbiguousInputError) as caught:
        read_series(content, **options)
    return caught.value.option, [label for label, _ in caught.value.choices]


def benchmark_rows(name, timings, loops):
    runs = [
        {"name": name, "kind": "iteration", "repetition": n, "loops": loops, "real_time": timing}
        for n, timing in enumerate(timings)
    ]
    statistics = [
        {"name": f"{name}_{each}", "kind": "aggregate", "loops": len(timings), "real_time": 0.07}
        for each in ("mean", "median", "stddev", "cv")
    ]
    return runs + statistics


@pytest.mark.parametrize("size", [3, 40])
@pytest.mark.parametrize("form", ["json", "csv"])
def test_benchmarks_are_apart_and_without_their_summaries_or_settings(form, size):
    timings = {"parse/8": TIMINGS[:size], "parse/64": [2 * each for each in TIMINGS]}
    rows = benchmark_rows("parse/8", timings["parse/8"], 900)
    rows += benchmark_rows("parse/64", timings["parse/64"], 70)
    text = json.dumps({"runs": rows}) if form == "json" else pd.DataFrame(rows).to_csv(index=False)
    found = read_table(text.encode()).many()
    assert {name: series.tolist() for name, series in found.items()} == timings
    assert "8 rows that summarise others" in notes(found["parse/8"])
    assert question(text.encode()) == ("where", list(timings))


@pytest.mark.parametrize(
    "content",
    [
        csv(
            run=[*range(20), "mean", *range(20, 40), "sd"], ms=[*TIMINGS[:20], 5, *TIMINGS[20:], 5]
        ),
        csv(
            test=[*(f"r{n}" for n in range(40)), "Median", "Std Dev", "Max"], ms=[*TIMINGS, 1, 2, 3]
        ),
        csv(ms=[1, 2, *TIMINGS], statistic=["min", "max", *[""] * 40]),
    ],
)
def test_rows_of_statistics_are_no_data(content):
    assert read_series(content).tolist() == TIMINGS


def test_a_category_or_a_series_may_be_called_like_a_statistic():
    ratings = csv(rating=["good", "average", "poor", "good"] * 10, ms=TIMINGS)
    assert read_series(ratings).tolist() == TIMINGS
    kinds = ["min", "max", "noon", "dawn", "dusk"] * 8
    assert len(read_table(csv(day=DAYS[:8].repeat(5), kind=kinds, t=TIMINGS)).many()) == 5


def test_a_group_of_totals_is_not_added_to_its_parts():
    content = csv(day=DAYS.repeat(3), shop=["a", "b", "Total"] * 40, sold=[1, 2, 3] * 40)
    assert set(read_series(content, aggregate="sum")) == {3}
    assert set(read_series(content, where={"shop": "Total"})) == {3}


@pytest.mark.parametrize("label", ["command", "name", "what"])
def test_lists_under_different_names_are_different_series(label):
    timings = {"grep": TIMINGS, "rg": [each / 4 for each in TIMINGS[:25]]}
    results = [
        {label: k, "mean": 1.5, "times": v, "exits": [0] * len(v)} for k, v in timings.items()
    ]
    content = json.dumps({"results": results}).encode()
    assert {name: s.tolist() for name, s in read_table(content).many().items()} == timings
    assert question(content) == ("where", ["grep", "rg"])
    assert len(read_series(content, time="none")) == 65


def test_pages_of_one_list_are_one_series():
    pages = [{"next": "abc", "values": TIMINGS[:20]}, {"next": "xyz", "values": TIMINGS[20:]}]
    assert read_series(json.dumps(pages).encode()).tolist() == TIMINGS


@pytest.mark.parametrize("first", [[0] * 25 + [1] * 15, [90_000] * 38 + [40] * 2])
def test_the_reader_asks_if_the_first_column_looks_like_a_setting(first):
    content = csv(day=DAYS, a=first, b=TIMINGS)
    assert question(content) == ("column", ["a", "b"])
    assert list(read_table(content).many()) == ["a", "b"]


EVENTS = DAYS + pd.Timedelta(hours=9)
IN_BATCHES = DAYS[9::10].repeat(10) + pd.Timedelta(hours=21)
LATER = EVENTS + pd.Timedelta(days=3)
WITH_GAPS = LATER.where(np.arange(40) % 5 > 0)


@pytest.mark.parametrize(
    ("columns", "time"),
    [
        ({"creationDate": IN_BATCHES, "startDate": EVENTS, "endDate": EVENTS}, "startDate"),
        ({"synced_at": IN_BATCHES, "taken": EVENTS}, "taken"),
        ({"Paid at": WITH_GAPS, "Fulfilled at": WITH_GAPS, "Created at": EVENTS}, "Created at"),
        ({"Payment date": IN_BATCHES.date, "Invoice date": DAYS}, "Invoice date"),
        ({"order_date": DAYS, "updated_at": LATER}, "order_date"),
        ({"created_at": LATER, "measured_at": EVENTS}, "measured_at"),
        ({"created_at": EVENTS, "closed_at": LATER}, "created_at"),
        ({"Pickup": EVENTS, "Dropoff": LATER}, "Pickup"),
        ({"created": IN_BATCHES.as_unit("s").asi8, "ts": EVENTS.as_unit("s").asi8}, "ts"),
    ],
)
def test_the_time_is_that_of_the_event(columns, time):
    series = read_series(csv(**columns, n=TIMINGS))
    assert (series.index.name, series.tolist()) == (time, TIMINGS)


def test_the_reader_asks_between_times_with_equal_claims():
    content = csv(created_at=EVENTS, visit=LATER, n=TIMINGS)
    assert question(content) == ("time", ["created_at", "visit"])
    assert read_series(content, time="visit").index[0] == LATER[0]


def orders(random, size=3000, **columns):
    minutes = np.sort(random.integers(0, 60 * 24 * 60, size))
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(minutes, "min")
    return pd.DataFrame({"at": times, **columns})


@pytest.mark.parametrize(
    ("name", "draw"),
    [
        ("status", lambda random: random.choice([1, 2, 7], 3000)),
        ("result", lambda random: random.choice([200, 200, 304, 404, 500], 3000)),
        ("Phone number", lambda random: random.integers(10**6, 10**7, 3000)),
        ("caller", lambda random: random.integers(2 * 10**9, 10**10, 3000)),
        ("from", lambda random: [f"+4420{n}" for n in random.integers(10**7, 10**8, 3000)]),
        ("from", lambda random: [f"0{n}" for n in random.integers(10**7, 10**8, 3000)]),
    ],
)
def test_codes_are_counted_and_not_summed(random, name, draw):
    table = orders(random, **{name: draw(random)})
    assert read_series(table.to_csv(index=False).encode(), every="day").sum() == 3000
    sizes = random.integers(1, 900, 3000)
    with_sizes = table.assign(size=sizes).to_csv(index=False).encode()
    assert read_series(with_sizes, every="day").sum() == sizes.sum()


@pytest.mark.parametrize(
    "strays", [["1970-01-01"], ["1970-01-01"] * 90, ["2014-02-03", "2099-12-31"]]
)
@pytest.mark.parametrize("every", ["hour", "day", "week"])
def test_a_stray_date_is_left_out_with_its_line(random, strays, every):
    clean = orders(random).to_csv(index=False)
    found = read_series((clean + "\n".join(strays)).encode(), every=every)
    assert found.equals(read_series(clean.encode(), every=every))
    assert f"{strays[0]} in line 3002" in notes(found)


def test_a_slow_start_is_no_stray(random):
    days = np.round(400 * np.sqrt(np.sqrt(np.sort(random.random(2000)))))
    found = read_series(csv(at=DAYS[0] + pd.to_timedelta(days, "D")), every="day")
    assert found.sum() == 2000


@pytest.mark.parametrize("name", ["Timestamp", "time", "when", "x", "Date"])
@pytest.mark.parametrize("alone", [True, False])
def test_day_numbers_with_a_fraction_are_dates(random, name, alone):
    times = orders(random)["at"]
    days = (times - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    content = csv(**{name: days}) if alone else csv(**{name: days}, n=random.integers(1, 9, 3000))
    found = read_series(content, every="day", aggregate="count")
    assert found.to_dict() == times.dt.normalize().value_counts().to_dict()


def test_orders_are_told_from_readings_and_customers_are_no_groups(random):
    customers = [f"c{n}" for n in random.integers(0, 1500, 3000)]
    amounts = random.random(3000).round(2)
    content = orders(random, customer=customers, paid=amounts).to_csv(index=False).encode()
    assert read_table(content).lists_transactions and not read_table(content).groups
    assert question(content)[0] == "aggregate"
    assert not read_table(
        orders(random, kg=amounts).to_csv(index=False).encode()
    ).lists_transactions
    panel = pd.DataFrame({"day": DAYS.repeat(5), "customer": list("abcde") * 40, "amount": 1.5})
    assert not read_table(panel.sample(170, random_state=0).to_csv().encode()).lists_transactions


def test_rows_in_different_units_are_not_added_up():
    content = csv(at=EVENTS, unit=["count", "kg"] * 20, value=TIMINGS)
    assert question(content, every="week") == ("where", ["count", "kg"])


def history(names, commits):
    """The file that github-action-benchmark keeps, with one run for each entry of `commits`."""
    runs = [
        {
            "commit": {
                "author": {"name": "ab"[commit % 2]},
                "id": f"{commit:02}".ljust(40, "f"),
                "message": f"Change {commit}",
                "timestamp": DAYS[commit].isoformat() + "Z",
                "tree_id": f"{commit:02}".ljust(40, "e"),
            },
            "date": 1_710_000_000_000 + 977_001 * run**2,
            "benches": [
                {"name": name, "value": 100 * place + run, "range": f"± {run % 3}", "unit": "ns"}
                for place, name in enumerate(names)
            ],
        }
        for run, commit in enumerate(commits)
    ]
    return f"window.BENCHMARK_DATA = {json.dumps({'entries': {'Suite': runs}})}".encode()


@pytest.mark.parametrize("commits", [[0, 1, 1, 2, 3, 3, 3, *range(4, 20)], sorted([*range(9)] * 3)])
@pytest.mark.parametrize("by", ["name", None])
def test_runs_of_one_commit_stay_in_order_with_their_commit(commits, by):
    found = read_table(history(["parse", "print"], commits)).many(by)
    assert list(found) == ["parse", "print"]
    assert found["print"].tolist() == [100 + run for run in range(len(commits))]
    assert [int(each[:2]) for each in found["print"].attrs["commits"]] == commits
    alone = read_series(history(["parse"], commits))
    assert alone.tolist() == list(range(len(commits))) and len(alone.attrs["commits"]) == len(alone)


def test_commits_follow_their_rows_into_time_order():
    content = csv(
        date=DAYS[[2, 0, 0, 1]],
        commit=["ccccccc", "aaaaaaa", "aaaaaaa", "bbbbbbb"],
        ms=[4, 1, 2, 3],
    )
    series = read_series(content)
    assert (series.tolist(), [each[0] for each in series.attrs["commits"]]) == (
        [1, 2, 3, 4],
        list("aabc"),
    )


@pytest.mark.parametrize("first", [[1000 + n + n // 7 for n in range(40)], [8, 8, 8, None] * 10])
def test_a_counter_or_a_constant_is_not_the_measurement(first):
    assert read_series(csv(day=DAYS, a=first, b=TIMINGS)).name == "b"


def test_large_amounts_are_no_codes(random):
    amounts = random.integers(2 * 10**9, 4 * 10**9, 40)
    assert read_series(csv(day=DAYS, revenue=amounts), every="day").tolist() == amounts.tolist()
