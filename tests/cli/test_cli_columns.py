"""The flags that name a second column: --by, --exposure and --standard-errors."""

import io
import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import idetect_core as idc
from idetect_core.cli import main
from idetect_core.reading.weights import find_weights

SHOPS = pd.read_csv(Path(__file__).parents[2] / "examples" / "shops.csv")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SHOPS.to_csv("shops.csv", index=False)
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


@pytest.fixture
def rates(run, random):
    """A rate that halves after 30 of 60 years. old.csv has the first 50."""
    people = random.uniform(2e3, 9e4, 60).round(1)
    cases = random.poisson(people * np.repeat([0.01, 0.005], 30))
    columns = {"people": people, "cases": cases, "rate": cases / people, "se": cases**0.5 / people}
    table = pd.DataFrame(columns, pd.Index(range(1960, 2020), name="year"))
    table.to_csv("new.csv")
    table[:50].to_csv("old.csv")
    return table


def test_by_splits_the_examples_changes_as_they_were_made(run):
    status, text, _ = run("detect shops.csv --by region --report r.html")
    assert status == 0
    assert "After 2024-05-12, north accounts for" in text and "; online rose." in text
    assert "<h2>Which parts moved</h2>" in Path("r.html").read_text()
    table = pd.read_csv(io.StringIO(run("detect shops.csv --by region --format csv")[1]))
    sizes = table.pivot(index="change_point", columns="part", values="size")
    # For east, north, online, south and west, with the weekends averaged in.
    truth = [[-12.5, -101.5, 17.5, -31.7, 0], [0, 0, 82.6, 0, 0]]
    assert sizes.to_numpy() == pytest.approx(np.array(truth), abs=7)


def test_by_adds_up_the_other_groups_and_leaves_out_a_total(run):
    expected = run("detect shops.csv --by region --format csv")[1]
    totals = SHOPS.groupby("date", as_index=False)["units"].sum().assign(region="Total")
    rows = pd.concat((SHOPS, totals))
    small = rows.assign(size="small", units=rows["units"] // 3)
    large = rows.assign(size="large", units=rows["units"] - rows["units"] // 3)
    pd.concat((small, large)).to_csv("two.csv", index=False)
    assert run("detect two.csv --by region --format csv")[1] == expected


def test_by_counts_records_and_goes_with_an_update(run, random):
    days = np.concatenate((random.uniform(0, 90, 2700), random.uniform(60, 90, 1200)))
    times = pd.Timestamp("2024") + pd.to_timedelta((days * 86400).round(), "s")
    orders = pd.DataFrame({"at": times, "channel": ["web", "shop"] * 1350 + ["app"] * 1200})
    orders.sort_values("at").to_csv("new.csv", index=False)
    orders[days < 50].sort_values("at").to_csv("old.csv", index=False)
    run("detect old.csv --every day --aggregate count --out a.json")
    export = json.loads(run("detect new.csv --since a.json --by channel --format json")[1])
    sizes = {row["part"]: row["size"] for row in export["breakdown"]}
    assert sizes == pytest.approx({"app": 40, "shop": 0, "web": 0}, abs=3)


@pytest.mark.parametrize(
    ("flag", "column", "values"),
    [("exposure", "people", "cases"), ("standard-errors", "se", "rate")],
)
def test_a_weighting_column_is_used_restored_and_updated(run, rates, flag, column, values):
    keyword = flag.replace("-", "_")
    assert run(f"detect old.csv --{flag} {column} --out a.json")[0] == 0
    for line, rows in (("old.csv --restore", rates[:50]), ("new.csv --since", rates)):
        export = json.loads(run(f"detect {line} a.json --format json")[1])
        expected = idc.detect(rows[values], **{keyword: rows[column]}).changes()
        assert (export["data"]["name"], export["data"][keyword]) == (values, column)
        assert [row["size"] for row in export["changes"]] == pytest.approx(
            expected["size"].tolist()
        )
        assert export["change_points"] == [30]
    with pytest.raises(idc.InputError, match=f"no option '{keyword}'"):
        idc.detect_many(rates, **{keyword: rates[column]})


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("detect shops.csv --by region --aggregate mean", "not the sum of its parts"),
        ("detect prices.csv --by region", "'price' is a mean or a rate"),
        ("detect shops.csv --by region --where region=north", "nothing to split"),
        ("detect shops.csv --by shop", "--by"),
        ("detect shops.csv --by region --together", "--by is for one series"),
        ("detect new.csv --exposure people --standard-errors se", "Give one of them"),
        ("detect new.csv --exposure nope", "give --exposure one of"),
        ("detect new.csv --standard-errors se --column se", "both name"),
        ("detect new.csv --standard-errors se --aggregate sum", "cannot be added up"),
        ("detect new.csv --exposure people --together", "--exposure is for one series"),
        ("batch new.csv --exposure people", "--exposure"),
    ],
)
def test_a_refusal_names_its_cause(run, rates, line, cause):
    SHOPS.rename(columns={"units": "price"}).to_csv("prices.csv", index=False)
    status, text, error = run(line)
    assert (status, text) == (2, "") and cause in error


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("count,rate,se", ("standard_errors", "se", "rate")),
        ("count,Std. Error,rate", ("standard_errors", "Std. Error", "count")),
        ("men,women,men_SE", ("standard_errors", "men_SE", "men")),
        ("deaths,rate,Population", ("exposure", "Population", "deaths")),
        ("falls,bedDays,cost", ("exposure", "bedDays", "falls")),
        ("population,height,weight", None),
        ("sales,season,popularity", None),
        ("deaths,deaths per 1000 population,cost", None),
    ],
)
def test_a_weighting_column_is_known_by_its_name(random, header, expected):
    """Only the first column has whole numbers."""
    rows = [
        f"{2000 + i},{random.integers(9, 99)},{random.random()},{random.random()}"
        for i in range(20)
    ]
    table = idc.read_table("\n".join([f"year,{header}", *rows]).encode())
    assert find_weights(table, table.series().attrs["choices"]) == expected
