import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from joblib.externals import loky
from series import SHAPES, ar1, shaped

import idetect_core as idc
from idetect_core.batch import batch_changes
from idetect_core.batch import running as many
from idetect_core.cli import main


@pytest.fixture
def frame(random):
    sizes = np.r_[np.zeros(100), np.linspace(2, 9, 60)]
    values = random.normal(size=(300, 160)) + np.outer(np.arange(300) >= 120, sizes)
    table = pd.DataFrame(values, pd.date_range("2020", periods=300, name="day")).add_prefix("s")
    return table.assign(empty=np.nan, words="x")


@pytest.mark.slow
def test_results_errors_and_ranking(frame):
    batch = idc.detect_many(frame, model="constant")
    assert list(batch.errors) == ["empty", "words"]
    assert list(batch.results) == list(frame.columns[:160])
    assert batch.results["s159"].to_json() == idc.detect(frame["s159"], "constant").to_json()
    summary = batch.summary()
    assert summary["strength"].is_monotonic_decreasing
    assert set(summary.index[:60]) == set(frame.columns[100:160])
    assert summary.iloc[0]["last_before"] == frame.index[119]
    assert "expect about 1.6 here" in batch.notes[1]


@pytest.fixture
def on_processes(monkeypatch):
    """Every batch counts as large, on two cores. Gives the pools that were started."""
    pools = []

    class Recorded(loky.ProcessPoolExecutor):
        def __init__(self, *arguments, **settings):
            pools.append(self)
            super().__init__(*arguments, **settings)

    monkeypatch.setattr(many, "LARGE_SERIES", 1)
    monkeypatch.setattr(loky, "cpu_count", lambda: 2)
    monkeypatch.setattr(loky, "ProcessPoolExecutor", Recorded)
    return pools


@pytest.mark.slow
def test_processes_give_the_answers_of_detect(on_processes):
    days = pd.bdate_range("2020", periods=120)
    series = {shape: shaped(shape, 120, 0) for shape in SHAPES} | {
        "correlated": ar1(400, 0.6, 0),
        "gaps": np.where(np.arange(120) % 9 == 4, np.nan, shaped("kinks", 120, 1)),
        "weekly": pd.Series(shaped("steps", 120, 1) + 3 * (days.day_of_week == 0), days),
        "few": [1, 2],
    }
    counts = []
    batch = idc.detect_many(series, min_segment=3, progress=lambda *both: counts.append(both))
    assert (len(on_processes), list(batch.errors)) == (1, ["few"])
    assert counts == [(done + 1, len(series)) for done in range(len(series))]
    for name, result in batch.results.items():
        assert result.to_json() == idc.detect(series[name], min_segment=3).to_json(), name
    assert not multiprocessing.active_children()


@pytest.mark.parametrize("reason", ["small", "one core", "nowhere to cache"])
def test_no_process_is_started_where_it_would_not_help(on_processes, monkeypatch, step, reason):
    patches = {
        "small": (many, "LARGE_SERIES", 4),
        "one core": (loky, "cpu_count", lambda: 1),
        "nowhere to cache": (many, "is_cold", lambda: True),
    }
    monkeypatch.setattr(*patches[reason])
    assert len(idc.detect_many(dict.fromkeys("abc", step)).results) == 3
    assert not on_processes


class Fatal(list):
    """Ends the worker that unpacks it."""

    def __reduce__(self):
        return os._exit, (1,)


@pytest.mark.slow
def test_a_batch_outlives_a_worker(on_processes, step):
    with pytest.warns(UserWarning, match="going on in one"):
        batch = idc.detect_many({"a": Fatal(step), "b": Fatal(step), "c": step, "d": Fatal(step)})
    assert batch.summary()["change_point"].tolist() == [50] * 4


@pytest.mark.slow
def test_an_interrupted_batch_leaves_no_process(on_processes, frame):
    def interrupt(_done, _total):
        if on_processes:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        idc.detect_many(frame, progress=interrupt)
    assert not multiprocessing.active_children()


@pytest.mark.slow
def test_a_script_needs_no_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "import multiprocessing, idetect_core as idc, idetect_core.batch\n"
        "idetect_core.batch.running.LARGE_SERIES, seen = 1, []\n"
        "print('started')\n"
        "look = lambda *_: seen.extend(multiprocessing.active_children())\n"
        "batch = idc.detect_many(dict.fromkeys('abcd', [1] * 9 + [7] * 9), progress=look)\n"
        "print(batch, bool(seen))"
    )
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"], env=environment, capture_output=True, text=True
    )
    expected = f"started\n<BatchResult: 4 of 4 series changed> {loky.cpu_count() > 1}\n"
    assert (done.stdout, done.stderr) == (expected, "")


def test_a_table_keeps_its_names_times_and_refusals(random):
    table = pd.DataFrame(random.normal(size=(60, 9)), pd.date_range("2020", periods=60))
    table.iloc[30:, 7] += 9
    table[2], table[7] = np.nan, table[7].astype("Float64").mask(table[7] < -1)
    batch = idc.detect_many(table)
    assert list(batch.errors) == [2]
    assert batch.results[7].to_json() == idc.detect(table[7]).to_json()
    assert repr(batch) == "<BatchResult: 1 of 8 series changed, 1 refused>"
    assert not idc.detect_many(table.iloc[:0]).results


def test_the_changes_of_a_batch_are_those_of_its_series_whatever_their_times(random):
    x = random.normal(size=40) + 9 * (np.arange(40) // 14)
    days = pd.date_range("2020", periods=40)
    indexes = [None, days, days.tz_localize("CET"), days.astype(str), np.arange(40) / 2]
    batch = idc.detect_many({k: pd.Series(x, index) for k, index in enumerate(indexes)})
    expected = pd.concat([batch.results[k].changes() for k in batch.summary().index])
    table = batch_changes(batch).drop(columns=["series", "model"])
    assert len(table) == 10
    pd.testing.assert_frame_equal(table, expected.reset_index(drop=True))


def test_a_wrong_option_is_refused_once(frame):
    with pytest.raises(idc.InputError, match="no option 'modle'"):
        idc.detect_many(frame, modle="constant")
    assert idc.detect_many({}).summary().empty


@pytest.mark.slow
def test_work_in_flight_is_bounded(frame, monkeypatch):
    monkeypatch.setattr(many, "IN_FLIGHT", 3)
    futures, waiting = [], []

    class Counting(ThreadPoolExecutor):
        def submit(self, *arguments):
            futures.append(super().submit(*arguments))
            waiting.append(sum(not future.done() for future in futures))
            return futures[-1]

    with Counting(1) as executor:
        idc.detect_many(frame, executor)
    assert 3 < len(futures) < 30
    assert max(waiting) <= 3


@pytest.mark.slow
def test_a_dask_cluster_gives_the_local_answers_even_when_a_worker_dies(frame, tmp_path):
    from distributed import Client, LocalCluster

    local = idc.detect_many(frame)
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "scheduler_port": 0}
    addresses = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**settings, **addresses) as cluster, Client(cluster) as client:
        workers = list(client.run(os.getpid).values())
        assert len(set(workers)) == 2

        def stop_one(done, total):
            if len(workers) == 2:
                assert done < total
                os.kill(workers.pop(), signal.SIGTERM)

        for progress in (None, stop_one):
            remote = idc.detect_many(frame, client.get_executor(pure=False), progress=progress)
            pd.testing.assert_frame_equal(remote.summary(), local.summary())
            assert list(remote.errors) == list(local.errors)
        assert len(workers) == 1

        frame.iloc[:, 150:160].to_csv(tmp_path / "wide.csv")
        command = ["batch", str(tmp_path / "wide.csv"), "--out"]
        assert (
            main([*command, str(tmp_path / "a.csv"), "--scheduler", cluster.scheduler_address]) == 0
        )
    assert main([*command, str(tmp_path / "b.csv")]) == 0
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(("then", "status"), [(lambda c: c.scale(1), 0), (lambda c: c.close(), 2)])
def test_a_cluster_with_no_workers_is_waited_for_aloud(step, tmp_path, monkeypatch, then, status):
    from distributed import LocalCluster

    pd.Series(step, name="x").to_csv(tmp_path / "in.csv", index=False)
    waiting, statuses = threading.Event(), []
    command = import_module("idetect_core.cli.batch")
    monkeypatch.setattr(command, "note", lambda text: "no workers" in text and waiting.set())
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
    with LocalCluster(n_workers=0, protocol="tcp", **settings) as cluster:
        line = ["batch", str(tmp_path / "in.csv"), "--scheduler", cluster.scheduler_address]
        running = threading.Thread(target=lambda: statuses.append(main(line)), daemon=True)
        running.start()
        assert waiting.wait(120)
        for _ in range(1200):
            if cluster.scheduler.tasks:
                break
            running.join(0.1)
        then(cluster)
        running.join(300)
    assert statuses == [status]
