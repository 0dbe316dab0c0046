"""The commands among redirections, links, closed streams and full disks."""

import io
import json
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from idetect_core.cli import main
from idetect_core.cli.streams import emit, note
from idetect_core.jit import cache_folder

ROOT = Path(__file__).parents[2]
KERNELS = cache_folder()
"""Settled before the home folder is moved."""
DATA = "x\n" + "1\n" * 10 + "7\n" * 10
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses sh and /dev")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    Path("in.csv").write_text(DATA)
    Path("log").write_text("earlier\n")
    os.link("in.csv", "link.csv")


@pytest.fixture
def run(capsys, monkeypatch):
    """In this process, with `<`, `>>` and `2>>` as in a shell, and `-` for a closed stream."""

    def call(line):
        words = line.split()
        with ExitStack() as files, monkeypatch.context() as patch:
            for sign, name in (("<", "stdin"), (">>", "stdout"), ("2>>", "stderr")):
                if sign in words:
                    place = words.index(sign)
                    path, words[place : place + 2] = words[place + 1], []
                    mode = "r" if sign == "<" else "a"
                    file = None if path == "-" else files.enter_context(Path(path).open(mode))
                    patch.setattr(sys, name, file)
            status = main(words)
        return status, *capsys.readouterr()

    return call


def shell(line):
    script = f'idetect() {{ "{sys.executable}" -m idetect_core "$@"; }}; {line}'
    places = {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(KERNELS.parent)}
    return subprocess.run(
        ["sh", "-c", script], env=os.environ | places, capture_output=True, text=True
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("batch - --out in.csv < in.csv", "is an input"),
        ("detect - --report link.csv < in.csv", "is an input"),
        ("detect ~/in.csv --out in.csv", "is an input"),
        ("batch log ~/in.csv --out link.csv", "is an input"),
        ("detect in.csv --out=~/in.csv", "is an input"),
        ("detect in.csv --restore ~/log --out log", "is an input"),
        ("detect in.csv >> in.csv", "Standard output is an input"),
        ("batch in.csv >> link.csv", "Standard output is an input"),
        ("watch < in.csv >> in.csv", "Standard output is an input"),
        ("detect in.csv --out new --report ~/new", "same file"),
        ("detect in.csv --report log >> log", "same file"),
        (f"detect in.csv --out {'n' * 300}", "Cannot write"),
        (f"batch in.csv --out {'n' * 300}/a.csv", "Cannot write"),
        ("detect in.csv --out in.csv/a", "in.csv"),
        ("detect - < -", "input is closed"),
        ("batch - < -", "input is closed"),
        ("watch < -", "input is closed"),
        ("detect in.csv >> -", "output is closed"),
    ],
)
def test_a_refusal_is_one_line_and_touches_no_file(run, line, cause):
    before = {file: file.read_bytes() for file in Path().iterdir()}
    status, out, err = run(line)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert cause in err
    assert {file: file.read_bytes() for file in Path().iterdir()} == before


def test_a_protected_file_is_not_replaced(run, monkeypatch):
    # The administrator may write anywhere, so a mode would not do.
    monkeypatch.setattr(os, "access", lambda path, _mode: Path(path).name != "log")
    assert "Permission denied" in run("detect in.csv --out log")[2]
    assert Path("log").read_text() == "earlier\n"


def test_an_unrelated_file_is_replaced(run):
    assert run("detect - --format json --out ~/log < in.csv")[0] == 0
    assert json.loads(Path("log").read_text())["change_points"] == [10]


@pytest.mark.slow
@on_linux
@pytest.mark.slow
def test_a_pipe_from_the_output_file_is_refused():
    done = shell("cat in.csv | idetect batch - --out in.csv")
    assert (done.returncode, Path("in.csv").read_text()) == (2, DATA)


@pytest.mark.slow
@on_linux
@pytest.mark.slow
def test_a_stream_that_is_named_as_the_output_is_added_to(run):
    assert shell("idetect detect in.csv --out /dev/stdout >> log").returncode == 0
    assert run("detect in.csv --out log 2>> log")[0] == 0
    with Path("log").open("a") as log:
        assert run(f"detect in.csv --out /dev/fd/{log.fileno()}")[0] == 0
    assert Path("log").read_text().startswith("earlier\n")
    assert Path("log").read_text().count("1 change-point: ") == 3


@on_linux
@pytest.mark.parametrize(
    "line",
    [
        "detect in.csv >> /dev/full",
        "detect in.csv --out /dev/full",
        "batch in.csv >> /dev/full",
        "watch --sigma 0.1 < in.csv >> /dev/full",
    ],
)
@pytest.mark.slow
def test_a_full_disk_is_one_line_and_status_2(run, line):
    Path("in.csv").write_text(DATA.removeprefix("x\n"))
    run(line)  # On a first run there is also a line about compiling.
    status, _, err = run(line)
    assert (status, len(err.splitlines())) == (2, 1)
    assert "No space left" in err


@on_linux
def test_python_adds_no_complaint_of_its_own_at_exit():
    done = shell("idetect --help > /dev/full")
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)


@on_linux
def test_notes_that_cannot_be_written_do_not_cost_the_results(run):
    status, out, _ = run("detect in.csv 2>> /dev/full")
    assert (status, out[:8]) == (0, "1 change")


@pytest.mark.parametrize("code_page", ["cp1252", "cp437", "cp1251"])
def test_a_windows_code_page_gets_plain_signs(monkeypatch, code_page):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), code_page))
    Path("in.csv").write_text("x\n" + "7\n" * 10 + "-1\n" * 10)
    assert main(["detect", "in.csv"]) == 0
    note("−5 in 서울")
    emit("σ ≥ −2…")
    out, err = (stream.buffer.getvalue().decode(code_page) for stream in (sys.stdout, sys.stderr))
    assert "\\u" not in out and "-8" in out
    # A name that has no plain spelling is escaped, and not lost.
    assert err.endswith("-5 in \\uc11c\\uc6b8\n")
