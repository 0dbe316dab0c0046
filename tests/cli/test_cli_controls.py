"""Controls and events with an end, on the command line."""

import json
import shlex
from pathlib import Path

import pandas as pd
import pytest

import idetect_core as idc
from idetect_core.cli import main
from idetect_core.output.exports import python_code
from idetect_core.result import answer_of

REGIONS = Path(__file__).parents[2] / "examples/regions.csv"
CAMPAIGN = "2024-05-06..2024-05-26"


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = pd.read_csv(REGIONS, index_col="date", parse_dates=True)
    table.to_csv("new.csv")
    table[:-30].to_csv("old.csv")
    return table


@pytest.fixture
def run(capsys):
    return lambda line: (main(shlex.split(f"detect {line}")), *capsys.readouterr())


@pytest.fixture
def export(run):
    def call(line):
        status, out, err = run(f"{line} --format json")
        assert status == 0, err
        return json.loads(out)

    return call


def test_the_flags_say_what_the_keywords_say(export, table):
    found = export(f"new.csv --control South --control temperature --known {CAMPAIGN}=Campaign")
    controls = table[["south", "temperature"]]
    same = idc.detect(table["north"], controls=controls, known={CAMPAIGN: "Campaign"})
    assert found["data"]["controls"] == ["south", "temperature"]
    assert found["changes"] == json.loads(same.to_json())["changes"]
    assert found["change_points"] == [126, 147]


def test_the_series_is_none_of_its_controls(export, run):
    assert export("new.csv --control north")["data"]["name"] == "south"
    status, _, err = run("new.csv --column north --control north")
    assert status == 2 and "is the series itself" in err and "of --control." in err
    assert 'no series "east"; give --control one of' in run("new.csv --control east")[2]


def test_another_group_of_a_long_table_is_a_control(export, table):
    table[["north", "south"]].stack().rename_axis(["date", "region"]).rename("n").to_csv("long.csv")
    saved = export("long.csv --where region=north --control south")
    assert saved["change_points"] == export("new.csv --control south")["change_points"] != []
    Path("a.json").write_text(json.dumps(saved))
    assert export("long.csv --restore a.json") == saved


@pytest.mark.slow
def test_an_export_remembers_its_controls(export, run):
    saved = export(f"old.csv --control south --known {CAMPAIGN}")
    Path("a.json").write_text(json.dumps(saved))
    assert export("old.csv --restore a.json") == saved
    assert "use --since" in run("old.csv --restore a.json --control south --control temperature")[2]
    later = export("new.csv --since a.json --known 2024-08-01..2024-08-05=Fair")
    assert later["data"]["controls"] == ["south"]
    assert later["change_points"] == [126, 147, 213, 218]
    other = export("new.csv --since a.json --control temperature")
    assert other["data"]["controls"] == ["temperature"]


def test_a_listed_event_may_have_an_end(export):
    Path("events.csv").write_text(
        "start,end,name\n2024-05-06,2024-05-26,A\n2031-01-01,2031-02-01,B"
    )
    found = export("new.csv --control south --events events.csv")
    assert found["settings"]["known"] == [[CAMPAIGN, "A"]]


@pytest.mark.slow
def test_columns_together_take_no_controls(run, table):
    assert "--control is for one series" in run("new.csv --together --control south")[2]
    saved = idc.detect_together(table).to_json()
    for again in (idc.restore, idc.update):
        with pytest.raises(idc.InputError, match="no controls; drop"):
            again(saved, table, controls=table["south"])


def test_the_script_passes_the_controls_on(table, capsys):
    result = idc.detect(table["north"], controls=table["south"], known={CAMPAIGN: "Campaign"})
    names = {"series": table["north"], "controls": table["south"]}
    exec(python_code(answer_of(result), ""), names)
    assert capsys.readouterr().out.startswith(result.headline)
