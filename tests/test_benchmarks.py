"""The list of benchmarks, their scripts and the documents that cite them stay in step."""

import re
from pathlib import Path

import pytest

from benchmarks import __main__ as command
from benchmarks.catalogue import (
    COMMAND,
    MAKE_TARGETS,
    MENTION,
    ROOT,
    benchmarks,
    documents,
    modules,
)

GUIDE = (ROOT / "benchmarks/README.md").read_text("utf-8")
TEXTS = documents() | {"benchmarks/README.md": GUIDE}


def imported_modules():
    names = set()
    for path in [*ROOT.glob("benchmarks/*.py"), *ROOT.glob("tests/**/*.py")]:
        source = path.read_text("utf-8")
        names.update(re.findall(r"^from benchmarks\.(\w+) import", source, re.MULTILINE))
        for line in re.findall(r"^from benchmarks import (.*)", source, re.MULTILINE):
            names.update(re.findall(r"\w+", line))
    return names


@pytest.fixture
def started(monkeypatch):
    """The arguments of each benchmark that is started, by name. None is really run."""
    calls = {}

    def run(name, arguments):
        calls[name] = list(arguments)
        return 0

    monkeypatch.setattr(command, "run", run)
    return calls


def test_every_file_is_cited_or_imported():
    cited = {name for text in documents().values() for name in MENTION.findall(text)}
    assert set(modules()) - cited - imported_modules() == set()


@pytest.mark.parametrize("path", TEXTS)
def test_documents_cite_only_files_and_flags_that_exist(path):
    sources = modules()
    assert set(MENTION.findall(TEXTS[path])) <= set(sources)
    for name, arguments in COMMAND.findall(TEXTS[path]):
        assert name in benchmarks()
        for flag in re.findall(r"--[\w-]+", arguments):
            assert f'"{flag}"' in sources[name]


def test_the_guide_describes_the_files_that_are_not_scripts():
    described = set(re.findall(r"^\| `(\w+)\.py` \|", GUIDE, re.MULTILINE))
    assert described == set(modules()) - set(benchmarks())


def test_the_make_targets_are_those_of_the_makefile():
    makefile = (ROOT / "Makefile").read_text("utf-8")
    targets = re.findall(r"^(\w+):.*\n\t.* -m benchmarks\.(\w+)", makefile, re.MULTILINE)
    assert dict(targets) == MAKE_TARGETS


def test_the_list_says_what_each_measures_and_where_it_is_cited(capsys):
    assert command.main([]) == 0
    entries = re.split(r"\n(?=\S)", capsys.readouterr().out)
    assert [entry.split()[0] for entry in entries] == list(benchmarks())
    for entry, benchmark in zip(entries, benchmarks().values(), strict=True):
        assert benchmark.measures.endswith(".")
        assert benchmark.measures in " ".join(entry.split())
        assert all(path in entry for path in benchmark.documents)


def test_citations_are_told_apart_by_whole_names_and_may_span_lines(tmp_path):
    script = '"""Measures\nthis.\n\nMore."""\nif __name__ == "__main__":\n    pass\n'
    files = {
        "benchmarks/speed.py": script,
        "benchmarks/speed_more.py": script,
        "benchmarks/shared.py": '"""No script."""',
        "README.md": "`python -m benchmarks.speed_more FOLDER\n--runs 3`",
        "docs/page.md": "`make bench`",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    speed, more = benchmarks(tmp_path).values()
    assert speed.measures == "Measures this."
    assert (speed.documents, speed.documented_arguments) == (("docs/page.md",), ())
    assert more.documents == ("README.md",)
    assert more.documented_arguments == ("FOLDER", "--runs", "3")


def test_all_runs_each_with_the_manuals_arguments(started, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert command.main(["all", str(tmp_path)]) == 0
    assert set(started) == set(benchmarks()) - {"sensitivity"}
    assert started["families"] == list(benchmarks()["families"].documented_arguments)
    assert Path(started["uploads"][0]) == tmp_path.resolve()
    assert not [word for words in started.values() for word in words if word.isupper()]


def test_all_skips_real_series_without_their_folder_and_goes_on_after_a_failure(
    monkeypatch, capsys
):
    monkeypatch.setattr(command, "run", lambda name, _: int(name in ("accuracy", "trends")))
    assert command.main(["all"]) == 1
    skipped, failed = capsys.readouterr().out.strip().splitlines()
    assert "uploads" in skipped
    assert failed == "Failed: accuracy, trends"


@pytest.mark.parametrize(
    ("arguments", "status"),
    [(["nothing"], 2), (["common"], 2), (["all", "no-such-folder"], 2), (["all", "--help"], 0)],
)
def test_nothing_is_started_by_mistake(started, arguments, status):
    assert command.main(arguments) == status
    assert not started


def test_a_script_without_arguments_is_not_started_by_a_call_for_help(started, capsys):
    assert command.main(["calibrate_monitor", "--help"]) == 0
    assert command.main(["calibrate_monitor", "--runs", "1"]) == 2
    assert "takes no arguments" in capsys.readouterr().out
    assert not started


@pytest.mark.slow
def test_one_benchmark_gets_its_arguments_and_gives_its_status(capfd):
    assert command.main(["families", "--runs", "some"]) == 2
    assert "invalid int value: 'some'" in capfd.readouterr().err
