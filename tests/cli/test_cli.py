import io
import json
import os
import re
import socket
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import idetect_core as idc
from idetect_core.cli import idetect, main

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def sales(tmp_path, step, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame({"year": range(1901, 2001), "sales": step, "flat": step[:50].tolist() * 2})
    table.to_csv("sales.csv", index=False)
    return table


@pytest.fixture
def run(capsys):
    def call(line):
        return main(line.split()), *capsys.readouterr()

    return call


def test_the_three_formats(run):
    status, out, err = run("detect sales.csv")
    assert (status, out.splitlines()[0][-10:]) == (0, "after 1950")
    assert "Looked for jumps and bends" in err
    assert json.loads(run("detect sales.csv --format json")[1])["change_points"] == [50]
    table = pd.read_csv(io.StringIO(run("detect sales.csv --format csv --count 3")[1]))
    assert len(table) == 3
    assert 1950 in table["last_before"].tolist()


@pytest.mark.slow
def test_flags_reach_the_method_and_an_export_restores(run):
    flags = (
        "--column flat --model linear --selector ssic --step 4 --no-refine --period off --count 2"
    )
    assert run(f"detect sales.csv {flags} --format json --out a.json --report a.html")[:2] == (
        0,
        "",
    )
    saved = Path("a.json").read_text()
    assert (
        json.loads(saved)["settings"].items()
        >= {"step": 4, "refine": False, "period": None}.items()
    )
    assert run("detect sales.csv --restore a.json --format json")[1] == saved
    assert "Anastasiou" in Path("a.html").read_text()


def test_standard_input(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"1\n" * 10 + b"7\n" * 10)))
    assert run("detect -")[1].startswith(
        "1 change-point: the level rose from 1 to 7 (7 times as high) after row 10"
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("detect missing.csv", "missing.csv"),
        ("detect sales.csv --column nope", "nope"),
        ("detect sales.csv --model cubic", "model must be"),
        ("detect sales.csv --step x", "--step"),
        ("detect sales.csv --where shop", "NAME=VALUE"),
        ("detect sales.csv --count 900", "path ends"),
        ("detect sales.csv --report ./sales.csv", "is an input"),
        ("detect sales.csv --out no/such.csv", "does not exist"),
        ("batch sales.csv --out sales.csv", "is an input"),
        ("batch sales.csv --out x.txt", ".parquet"),
        ("watch --false-alarm 2", "probability"),
    ],
)
def test_a_refusal_is_one_line_and_status_2(run, line, cause):
    before = Path("sales.csv").read_bytes()
    status, out, err = run(line)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert cause in err
    assert Path("sales.csv").read_bytes() == before


def test_a_port_in_use_is_refused(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, err = run(f"--no-browser --port {taken.getsockname()[1]}")
    assert status == 2
    assert "another --port" in err


@pytest.mark.slow
def test_batch_reads_wide_long_and_many_files(run, sales):
    sales.melt("year", var_name="shop").to_csv("long.csv", index=False)
    Path("bad.csv").write_text("")
    wide, long = run("batch sales.csv")[1], run("batch long.csv --by shop")[1]
    assert wide == long
    assert pd.read_csv(io.StringIO(wide))[["series", "change_point"]].values.tolist() == [
        ["sales", 50]
    ]
    status, _, err = run("batch sales.csv long.csv bad.csv --out all.parquet")
    assert status == 0
    assert run("detect bad.csv")[2].replace("idetect:", "bad.csv:") in err
    assert "2 of 4 series changed" in err
    assert pd.read_parquet("all.parquet")["series"].tolist() == [
        "sales.csv: sales",
        "long.csv: sales",
    ]


def test_batch_joins_files_with_and_without_time_zones(run, sales):
    days = pd.date_range("2020", periods=100, name="day")
    sales[["sales"]].set_axis(days).to_csv("naive.csv")
    sales[["sales"]].set_axis(days.tz_localize("UTC")).to_csv("zoned.csv")
    assert run("batch naive.csv zoned.csv --out all.parquet")[0] == 0
    assert pd.read_parquet("all.parquet")["last_before"].str[:10].tolist() == ["2020-02-19"] * 2


@pytest.mark.slow
def test_watch_prints_an_alarm_before_its_input_ends():
    command = [sys.executable, "-m", "idetect_core", "watch", "--sigma", "1"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, cwd=ROOT, text=True, **pipes) as process:
        process.stdin.write("level\n" + "0\n" * 30 + "NA\n12\n")
        process.stdin.flush()
        assert json.loads(process.stdout.readline()) == {
            "change_point": 30,
            "detected_at": 32,
            "size": 12,
        }
        assert "Line 34" in process.communicate("twelve\n")[1]
    assert process.returncode == 2


def test_the_version_is_the_packages(run):
    assert run("--version")[:2] == (0, f"idetect {idc.__version__}\n")


@pytest.mark.parametrize("command", ["", "detect", "batch", "watch"])
def test_help_groups_every_flag_and_its_examples_parse(run, command):
    Path("sales.json").touch()
    Path("saved.json").touch()
    flags, examples = run(f"{command} --help")[1].split("Examples:\n")
    assert set(re.findall(r"--[a-z]+", flags.split("Other:")[1])) <= {"--help", "--version"}
    for example in examples.splitlines():
        name, *words = re.split("[<>]|  ", example.split("idetect")[1])[0].split() or ["detect"]
        if words and "--help" not in words:
            assert idetect.commands[name].make_context(name, words).params


@pytest.mark.slow
def test_it_works_with_nowhere_to_cache(tmp_path):
    """A folder under a file cannot be made, even by root."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "sales.csv" / "cache")}
    command = [sys.executable, "-m", "idetect_core", "watch", "--sigma", "1"]
    done = subprocess.run(
        command, cwd=ROOT, env=environment, input=b"0\n0\n99\n", capture_output=True
    )
    assert json.loads(done.stdout)["change_point"] == 2
    assert b"compiling" in done.stderr
