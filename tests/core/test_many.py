import os
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import idetect_core as idc
from idetect_core import many
from idetect_core.cli import main


@pytest.fixture
def frame(random):
    sizes = np.r_[np.zeros(100), np.linspace(2, 9, 60)]
    values = random.normal(size=(300, 160)) + np.outer(np.arange(300) >= 120, sizes)
    table = pd.DataFrame(values, pd.date_range("2020", periods=300, name="day")).add_prefix("s")
    return table.assign(empty=np.nan, words="x")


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


def test_a_wrong_option_is_refused_once(frame):
    with pytest.raises(idc.InputError, match="no option 'modle'"):
        idc.detect_many(frame, modle="constant")
    assert idc.detect_many({}).summary().empty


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
