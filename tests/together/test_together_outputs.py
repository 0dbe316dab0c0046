"""The chart, the exports, the command and the Lab's signals for columns together."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import idetect_core as idc
from idetect_core.cli import main
from idetect_core.data.simulate import NoiseSpec, sample
from idetect_core.study.tables import TABLE_SIGNALS
from idetect_core.study.trials import run_study, summarise
from idetect_core.teaching.experiment import Lineup

MARKUP = "<a href='x'>%{y}</a>"


@pytest.fixture
def frame(random):
    values = random.normal(size=(200, 3)) + 50 + np.outer(np.arange(200) >= 80, [8, -6, 0])
    days = pd.date_range("2024", periods=200, name="day")
    return pd.DataFrame(values.round(2), days, ["=temp", MARKUP, "volt"]).assign(flat=1)


@pytest.fixture
def run(frame, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    frame.to_csv("plant.csv")
    return lambda line: (main(f"detect {line}".split()), *capsys.readouterr())


def test_the_heat_map_has_a_row_for_each_column_and_marks_those_that_moved(frame):
    figure = idc.detect_together(frame).plot()
    cells, traces = np.array(figure.data[0].z), {each.name: each for each in figure.data}
    assert cells.shape == (3, 150) and cells[0, :55].mean() < -1 and cells[1, :55].mean() > 1
    assert (list(traces["Rose"].y), list(traces["Fell"].y)) == ([0], [1])
    assert traces["Change"].x[0] == "2024-03-20T12:00:00.000"
    texts = "".join([*figure.layout.yaxis.ticktext, *traces["Fell"].hovertext])
    assert "<a" not in texts and "%{" not in texts


def test_the_report_is_the_same_every_time_and_keeps_names_as_text(frame):
    first, second = (
        idc.detect_together(frame).to_html(comment=MARKUP, source=MARKUP) for _ in "ab"
    )
    assert first == second and MARKUP not in first
    assert "moved at once after <time>2024-03-20</time>" in first and "Left out: flat" in first


def test_the_export_keeps_its_format(frame):
    text = idc.detect_together(frame).to_json()
    document = json.loads(text)
    (change,) = document["changes"]
    assert (document["format"], document["analysis"]) == (2, "together")
    assert (document["change_points"], change["last_before"]) == ([80], "2024-03-20T00:00:00")
    assert [(move["column"], round(move["size"])) for move in change["moves"]] == [
        ("=temp", 8),
        (MARKUP, -6),
    ]
    assert document["data"]["left_out"] == {"flat": "is constant"}


@pytest.mark.slow
def test_the_command_prints_the_answer_and_writes_its_files(run, frame):
    status, out, _ = run("plant.csv --together --report plant.html")
    assert (status, out.splitlines()[0]) == (0, idc.detect_together(frame).headline)
    assert "plant.csv" in Path("plant.html").read_text("utf-8")
    table = pd.read_csv(io.StringIO(run("plant.csv --together --format csv")[1]))
    assert table["column"].tolist() == ["'=temp", MARKUP]
    assert json.loads(run("plant.csv --together --format json --count 3")[1])["k"] == 3
    assert run("plant.csv --together --between 2024-04..")[1].startswith("No change")


def test_the_command_names_the_columns_that_it_leaves_out(run, frame):
    frame.assign(empty=np.nan, site="north").to_csv("plant.csv")
    errors = run("plant.csv --together")[2]
    assert "Left out: flat" in errors and "Left out: empty and site" in errors


def test_the_command_compares_the_groups_of_a_long_table(run, frame):
    shops = frame.iloc[:, :3].set_axis(["north", "south", "west"], axis=1)
    shops.melt(var_name="shop", value_name="units", ignore_index=False).to_csv("long.csv")
    changes = json.loads(run("long.csv --together --format json")[1])["changes"]
    assert [each["moved"] for each in changes] == [["north", "south"]]


@pytest.mark.parametrize("flag", ["--model linear", "--column volt", "--add 5", "--out-of volt"])
def test_a_flag_for_one_series_is_refused_by_name(run, flag):
    status, out, errors = run(f"plant.csv --together {flag}")
    assert (status, out) == (2, "") and flag.split()[0] in errors


@pytest.mark.slow
@pytest.mark.parametrize("key", TABLE_SIGNALS)
def test_in_the_lab_the_columns_together_give_the_right_count(key):
    signal, noise = TABLE_SIGNALS[key], NoiseSpec("ar1")
    assert signal.table(3, noise)[:, 0] == pytest.approx(sample(signal, 3, noise))
    rounds = run_study(signal, Lineup().methods(signal), range(4))
    summary = summarise(trial for trials in rounds for trial in trials)
    assert summary.loc["ID together", "right"] == 100
    assert summary.loc["ID together", "mse"] <= summary.loc["ID column by column", "mse"]


def test_the_report_capitalises_its_own_words_and_no_columns_name(random):
    values = random.normal(size=(200, 40)) + 8 * (np.arange(200) >= 100)[:, None]
    table = pd.DataFrame(values).rename(columns={0: "all users"})
    report = idc.detect_together(table.iloc[:, :2]).to_html()
    assert "all users (+" in report and "All users" not in report
    assert "All 40 columns moved" in idc.detect_together(table).to_html()
