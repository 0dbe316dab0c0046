"""The flags by which an analyst tells the command things, and comes back with more rows."""

import io
import json
import shlex
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import idetect_core as idc
from idetect_core.cli import main

SAVE = "detect old.csv --format json --out a.json"


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    """Sales rise on 1 March and fall on 1 June; old.csv ends before that."""
    monkeypatch.chdir(tmp_path)
    random, days = np.random.default_rng(1), pd.date_range("2024", periods=200, name="day")
    sales = np.repeat([100, 120, 90], [60, 92, 48]) + random.normal(0, 2, 200)
    visitors = random.integers(500, 3000, 200)
    orders = random.binomial(visitors, np.repeat([0.03, 0.05, 0.08], [60, 92, 48]))
    table = pd.DataFrame({"sales": sales.round(2), "visitors": visitors, "orders": orders}, days)
    table.to_csv("new.csv")
    table[:140].to_csv("old.csv")
    return table


@pytest.fixture
def run(capsys):
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


@pytest.fixture
def export(run):
    def call(line):
        status, out, err = run(f"detect {line} --format json")
        assert status == 0, err
        return json.loads(out)

    return call


def test_the_flags_say_what_the_keywords_say(export, table):
    found = export(
        "new.csv --known '2024-03-01=A=B' --known 2024-04-10 --ignore 2024-02-02 "
        "--ignore 2024-05..2024-05-09 --between ..2024-06 --min-size 5%"
    )
    same = idc.detect(
        table["sales"],
        known=[("2024-03-01", "A=B"), "2024-04-10"],
        ignore=["2024-02-02", ("2024-05", "2024-05-09")],
        between=(None, "2024-06"),
        min_size="5%",
    )
    assert found["settings"] == json.loads(same.to_json())["settings"]
    assert found["change_points"] == [60, 100, 152]


@pytest.mark.slow
def test_a_list_of_events_may_reach_beyond_the_data(run):
    Path("events.csv").write_text(
        "what;when\nLaunch\x1b[2J;01.03.2024\n=1+1;01.04.2024\nOld;1.1.2019"
    )
    status, out, err = run("detect new.csv --events events.csv")
    assert status == 0 and "After Launch" in out and "\x1b" not in out + err
    assert 'Passed over 1 event outside the data: "2019-01-01"' in err
    found = pd.read_csv(io.StringIO(run("batch new.csv --events events.csv --between 2024")[1]))
    assert found.query("change_point == 91")["event"].tolist() == ["'=1+1"] * 3


@pytest.mark.slow
def test_edits_by_number_or_time_are_saved_and_carried(run, export):
    assert run(f"{SAVE} --remove 2024-03-01 --add 62 --add 2024-04-10")[0] == 0
    assert export("old.csv --restore a.json --remove 100")["change_points"] == [62]
    assert export("new.csv --since a.json")["change_points"] == [62, 100, 152]
    Path("years.csv").write_text("".join(f"{1900 + i},{i % 3}\n" for i in range(40)))
    assert export("years.csv --period off --add 1920 --add 5")["change_points"] == [5, 20]


@pytest.mark.slow
def test_status_1_is_for_a_new_change_in_the_direction_asked(run):
    run(SAVE)
    guard = "detect new.csv --since a.json --fail-on-new"
    assert [run(f"{guard} {way}")[0] for way in ("", "fall", "rise")] == [1, 1, 0]
    assert run("detect old.csv --since a.json --fail-on-new")[0] == 0
    status, _, err = run("detect new.csv --since a.json")
    assert status == 0 and "New: the level fell 25%" in err


@pytest.mark.slow
def test_a_nightly_job_renews_its_export_and_fails_once(run, monkeypatch):
    run(f"{SAVE} --comment 'For Monday'")
    nightly = (
        "detect new.csv --since a.json --fail-on-new --format json --out a.json --report r.html"
    )
    before = Path("a.json").read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(idc.Result, "to_html", lambda *_, **__: 1 / 0)
        assert run(nightly)[0] == 3
    assert Path("a.json").read_bytes() == before
    assert run(nightly)[0] == 1
    assert "New: the level fell" in Path("r.html").read_text()
    assert run(nightly)[0] == 0
    assert "For Monday" in Path("r.html").read_text()


def test_a_lost_reader_is_not_taken_for_a_new_change(run, monkeypatch):
    class Gone(io.BytesIO):
        def write(self, _):
            raise BrokenPipeError(32, "Broken pipe")

    run(SAVE)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(Gone()))
    assert run("detect old.csv --since a.json --fail-on-new")[0] == 2


def test_an_export_is_renewed_with_no_format(run):
    run(SAVE)
    assert run("detect new.csv --since a.json --out a.json")[0] == 0
    assert json.loads(Path("a.json").read_text())["data"]["rows"] == 200


def test_flags_amend_the_settings_of_an_update(run, export):
    run(f"{SAVE} --known 2024-03-01=Launch --ignore 2024-01-05 --min-size 1")
    found = export("new.csv --since a.json --known 2024-06-01=Price --min-size 5%")["settings"]
    assert found["known"] == [["2024-03-01", "Launch"], ["2024-06-01", "Price"]]
    assert (found["ignore"], found["min_size"]) == ([["2024-01-05"] * 2], "5%")


def test_a_rate_finds_its_columns_again(run, export):
    assert run(f"{SAVE} --out-of Visitors")[0] == 0
    assert export("old.csv --restore a.json") == json.loads(Path("a.json").read_text())
    found = export("new.csv --since a.json")
    assert (found["data"]["name"], found["data"]["out_of"]) == ("orders", "visitors")
    assert [round(change["after"]) for change in found["changes"]] == [5, 8]


def test_an_output_holds_what_its_name_says(run):
    assert run("detect new.csv --out a.json")[0] == run("detect new.csv --out a.csv")[0] == 0
    points = json.loads(Path("a.json").read_text())["change_points"]
    assert pd.read_csv("a.csv")["change_point"].tolist() == points


def test_words_in_a_code_page_are_read_as_in_a_file(export):
    found = export("new.csv --known 2024-03-01=Caf\udce9 --comment M\udce4rz")
    assert (found["settings"]["known"][0][1], found["comment"]) == ("Café", "März")


def test_the_model_for_spread(export):
    np.savetxt("x.txt", np.random.default_rng(0).normal(size=400) * np.repeat([1, 4], 200))
    (change,) = export("x.txt --model spread")["changes"]
    assert change["kind"] == "spread" and abs(change["change_point"] - 200) < 10


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--known 03/04/2024", "--known has '03/04/2024'"),
        ("--known =Launch", "--known takes dates"),
        ("--known 2031-01-01", "runs from 2024-01-01"),
        ("--since a.json --known 2031-01-01", "--known has '2031-01-01'"),
        ("--ignore 2024-03..2024-01", "ends before it begins"),
        ("--between 2024-01-01,2024-03-01", "2024-01-15..2024-03"),
        ("--between ..", "--between takes"),
        ("--min-size big", "--min-size must be"),
        ("--add soon", "--add has 'soon'"),
        ("--remove 7", "7"),
        ("--events a.json", "list of events"),
        ("--events old.csv --out old.csv", "is an input"),
        ("--comment Hello", "--report"),
        ("--fail-on-new", "needs --since"),
        ("--since a.json --restore a.json", "Choose one"),
        ("--restore a.json --known 2024-03-01", "use --since"),
        ("--since old.csv --fail-on-new", "not an analysis"),
        ("--since a.json --out ./a.json --format csv", "--format json"),
        ("--since a.json --report a.json", "is an input"),
        ("--since a.json --report a.json --out a.json --format json", "same file"),
        ("--chart c.jpg", "not a .jpg file"),
        ("--together --fail-on-unusual", "is for one series"),
        ("--report r.PDF", "not a .pdf file"),
        ("--together --report r.docx", "not a .docx file"),
        ("--out changes.xlsx", "not a .xlsx file"),
        ("--out changes.csv --format json", "writes JSON"),
        ("--column sales --out-of visitors", "must be a whole number"),
        ("--out-of nope", "give --out-of one of"),
        ("--out-of orders", "cannot be above"),
        ("--out-of sales", "Say with --column"),
        ("--out-of orders --column orders", "both name"),
    ],
)
def test_a_refusal_names_its_cause_and_loses_nothing(run, flags, cause):
    run(SAVE)
    before = {file: file.read_bytes() for file in Path().iterdir()}
    status, out, err = run(f"detect new.csv {flags}")
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert cause in err
    assert {file: file.read_bytes() for file in Path().iterdir()} == before
