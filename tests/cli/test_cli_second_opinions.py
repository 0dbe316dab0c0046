"""The command on the latest values and on the paper's answer, and its figures for print."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from idetect_core.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


def write(values, name="data.csv"):
    days = pd.date_range("2024", periods=len(values), name="day")
    pd.Series(values, days, name="sales").round(2).to_csv(name)


@pytest.mark.parametrize(
    ("last", "statuses"), [(100, [0, 0, 0]), (150, [1, 1, 0]), (50, [1, 0, 1])]
)
def test_the_exit_status_follows_the_last_value_and_the_direction(run, random, last, statuses):
    write(np.append(random.normal(100, 2, 80), last))
    runs = [run(f"detect data.csv --fail-on-unusual {way}") for way in ("", "rise", "fall")]
    assert [status for status, _, _ in runs] == statuses
    assert ["exit status is 1" in notes for _, _, notes in runs] == list(map(bool, statuses))
    status, text, _ = run("detect data.csv")
    assert status == 0
    assert ("is ordinary" if last == 100 else "That is unusual") in text.splitlines()[-1]


def test_with_an_export_all_the_new_rows_are_judged(run, random):
    old = random.normal(100, 2, 80)
    write(old, "old.csv")
    write(np.concatenate((old, np.full(6, 130), [100])))
    run("detect old.csv --out saved.json")
    status, text, notes = run("detect data.csv --since saved.json --format json --fail-on-unusual")
    assert status == 1 and "The last 7 days ran 2" in notes
    assert json.loads(text)["added"] == 7


def test_a_series_too_short_to_judge_says_so_and_passes(run):
    write([10, 11, 10, 12, 11, 10, 90])
    status, _, notes = run("detect data.csv --format csv --fail-on-unusual")
    assert status == 0 and "too few earlier values" in notes


def test_the_flags_in_the_note_give_the_papers_answer(run, random):
    write(100 + random.normal(size=400).cumsum())
    note = run("detect data.csv")[2].splitlines()[-1]
    flags = note.partition("To see its answer, use ")[2].removesuffix(".")
    count = json.loads(run(f"detect data.csv {flags} --format json")[1])["k"]
    assert f"The method as published finds {count} " in note


@pytest.mark.parametrize(
    ("name", "mark"), [("c.png", b"\x89PNG"), ("c.SVG", b"<svg"), ("c.pdf", b"%PDF")]
)
def test_the_charts_name_chooses_its_format(run, step, name, mark):
    write(step)
    assert run(f"detect data.csv --chart {name}")[0] == 0
    content = Path(name).read_bytes()
    assert mark in content[:400] and b"<html" not in content


@pytest.mark.slow
def test_matplotlib_is_not_loaded_without_a_figure(tmp_path, step):
    write(step, tmp_path / "data.csv")
    script = (
        "import sys; from idetect_core.cli import main; import pages.ui.answer.body;"
        "assert main(['detect', sys.argv[1]]) == 0; assert 'matplotlib' not in sys.modules"
    )
    root = Path(__file__).parents[2]
    subprocess.run([sys.executable, "-c", script, tmp_path / "data.csv"], cwd=root, check=True)
