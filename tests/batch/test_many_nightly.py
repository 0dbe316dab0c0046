"""`idetect batch` as the nightly job of a suite of benchmarks."""

import hashlib
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from idetect_core.batch.alarms import LIMIT_FREEDOM, widening
from idetect_core.cli import main

pytestmark = pytest.mark.slow
NIGHTLY = "--since saved.json --out saved.json"


def commit(run):
    """Runs 10 and 11 are of one commit, and so are runs 20 and 21, and so on."""
    number = run - (run % 10 == 1)
    moment = pd.Timestamp("2024-01-01") + pd.Timedelta(days=number)
    return {"id": hashlib.sha1(bytes([number])).hexdigest(), "timestamp": f"{moment.isoformat()}Z"}


def timings(runs=80, names=("parse", "print", "sort")):
    """Each benchmark has the same noise whatever the others and the number of runs."""
    noise = {name: np.random.default_rng(list(name.encode())).normal(size=runs) for name in names}
    return 100 + pd.DataFrame(noise).round(2)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Writes the table as github-action-benchmark's file, and runs the command on it."""
    monkeypatch.chdir(tmp_path)

    def run(table, flags):
        entries = [
            {
                "commit": commit(number),
                "tool": "cargo",
                "benches": [
                    {"name": name, "value": value, "unit": "ns"} for name, value in row.items()
                ],
            }
            for number, row in table.iterrows()
        ]
        Path("data.json").write_text(json.dumps({"entries": {"Suite": entries}}))
        return main(f"batch data.json {flags}".split()), *capsys.readouterr()

    return run


def test_a_change_is_named_by_its_commit(run):
    table = timings()
    table.loc[45:, "print"] += 20
    status, out, _ = run(table, "--by name")
    (change,) = pd.read_csv(io.StringIO(out)).itertuples()
    assert (status, change.series, change.change_point) == (0, "print", 45)
    assert (change.commit_before, change.commit) == (commit(44)["id"], commit(45)["id"])


def test_a_new_change_fails_the_job_once_and_only_in_its_direction(run):
    table = timings()
    table.loc[30:, "sort"] += 20
    table.loc[72:, "print"] += 20
    assert run(table[:70], "--by name --out saved.json")[0] == 0
    assert run(table, "--since saved.json --fail-on-new fall")[0] == 0
    status, _, errors = run(table, f"{NIGHTLY} --fail-on-new rise")
    (news,) = (line for line in errors.splitlines() if ": New: " in line)
    assert news.startswith("print") and f"from commit {commit(72)['id'][:7]} on" in news
    assert status == 1 and "1 new rise, so the exit status is 1" in errors
    status, _, errors = run(table, f"{NIGHTLY} --fail-on-new")
    assert status == 0 and "No series has a new change." in errors


def test_series_that_come_or_go_get_a_note_and_the_saved_options(run):
    run(timings(70), "--by name --min-segment 5 --out saved.json")
    table = timings(names=("parse", "sort", "hash"))
    table.loc[72:, ["hash", "sort"]] += 20
    status, out, errors = run(table, "--since saved.json --fail-on-new fall")
    assert status == 0 and "nothing to compare: hash." in errors and "gone: print." in errors
    changes = pd.read_csv(io.StringIO(out), keep_default_na=False).set_index("series")
    assert changes["status"].to_dict() == {"hash": "", "sort": "new"}
    series = json.loads(run(table, "--since saved.json --format json")[1])["series"]
    assert {name: each["settings"]["min_segment"] for name, each in series.items()} == {
        "parse": 5,
        "sort": 5,
        "hash": 5,
    }


def test_a_series_that_cannot_be_compared_starts_afresh(run):
    run(timings(70), "--by name --out saved.json")
    other = timings(names=("parse", "print", "hash")).rename(columns={"hash": "sort"})
    assert "sort: Analysed afresh" in run(other, NIGHTLY)[2]
    assert "afresh" not in run(other, NIGHTLY)[2]


def test_an_unusual_last_run_fails_the_job_once(run):
    table = timings(82)
    run(table[:81], "--by name --out saved.json")
    table.loc[81, "parse"] += 15
    assert run(table, "--by name --fail-on-unusual fall")[0] == 0
    status, _, errors = run(table, f"{NIGHTLY} --fail-on-unusual rise")
    assert status == 1 and "parse: The last value" in errors and commit(81)["id"][:7] in errors
    assert run(table, f"{NIGHTLY} --fail-on-unusual")[0] == 0


def test_what_is_unusual_for_one_series_may_be_ordinary_among_many(run):
    table = timings(names=[f"case {number}" for number in range(30)])
    table.loc[79] = 100
    table.loc[79, "case 0"] = 104.5
    assert run(table[["case 0"]], "--by name --fail-on-unusual")[0] == 1
    status, _, errors = run(table, "--by name --fail-on-unusual")
    assert status == 0 and "Among 30 series, chance could give this." in errors
    limit = stats.t(LIMIT_FREEDOM).isf(0.001)
    assert 30 * stats.t(LIMIT_FREEDOM).sf(widening(30) * limit) == pytest.approx(0.001)


@pytest.mark.parametrize(
    ("earlier_rows", "direction", "status"),
    [([10, 30, 50, 70], 1, 0), ([10, 30, 50, 70], -1, 1), ([30, 30, 30, 30], 1, 1)],
    ids=["spikes now and then", "spikes the other way", "one bad night"],
)
def test_a_first_spike_is_ordinary_where_other_series_have_had_theirs(
    run, earlier_rows, direction, status
):
    table = timings(names=[f"case {number}" for number in range(5)])
    for number, row in enumerate(earlier_rows):
        table.loc[row, f"case {number}"] += direction * 25
    table.loc[79, "case 4"] += 15
    found, _, errors = run(table, "--by name --fail-on-unusual rise")
    assert found == status and "case 4: The last value" in errors


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--fail-on-new", "needs --since"),
        ("--since data.json", "export of an earlier batch"),
        ("--since other.json", "none of these series"),
        ("--since newer.json", "newer idetect"),
        ("--since saved.json --out data.json", "is an input file"),
        ("--out changes.csv --format json", "Drop --format"),
    ],
)
def test_a_job_that_could_not_guard_is_refused_and_loses_nothing(run, flags, cause):
    run(timings(30, ["other", "suite"]), "--by name --out other.json")
    run(timings(30), "--by name --out saved.json")
    saved = Path("saved.json").read_text()
    Path("newer.json").write_text(json.dumps(json.loads(saved) | {"format": 2}))
    status, out, errors = run(timings(30), flags)
    assert (status, out) == (2, "") and cause in errors
    assert Path("saved.json").read_text() == saved


@pytest.mark.parametrize("command", ["batch", "detect --together"])
def test_a_long_table_says_which_of_its_value_columns_was_taken(command, tmp_path, capsys):
    wide = timings(40).set_axis(pd.date_range("2024", periods=40, name="day"))
    long = wide.melt(var_name="shop", value_name="units", ignore_index=False)
    long.assign(revenue=long["units"].to_numpy()[::-1] * 3.1).to_csv(tmp_path / "long.csv")
    wide.to_csv(tmp_path / "wide.csv")

    def errors(file, *flags):
        assert main([*command.split(), str(tmp_path / file), *flags]) == 0
        return capsys.readouterr().err

    note = "The values are from 'units'. The table also has 'revenue'; choose with --column."
    assert note in errors("long.csv")
    assert "also has" not in errors("long.csv", "--column", "revenue") + errors("wide.csv")
