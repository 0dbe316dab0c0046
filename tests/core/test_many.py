import os
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from series import SHAPES, ar1, shaped

import idetect_core as idc
from idetect_core import batch as many
from idetect_core.batch import batch_changes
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


def mixed_series():
    """Each check on the noise has some of these to stop at, and some to pass."""
    series = {"flat": np.ones(50), "few": [1, 2], "four": [1, 2, 8, 9], "words": ["x"] * 9}
    for seed in range(48):
        random, length = np.random.default_rng(seed), (7, 14, 60, 400)[seed % 4]
        rows, steps = np.arange(length), shaped("steps", length, seed)
        days = pd.bdate_range("2020", periods=length)
        shapes = {shape: shaped(shape, length, seed) for shape in SHAPES} | {
            "correlated": ar1(400, 0.2, seed),
            "heavy": random.standard_t(5, length),
            "mild spike": shaped("noise", 400, seed) + 5 * (np.arange(400) == 50 + seed),
            "widening": steps * (1 + 2 * rows / length),
            "rounded": np.round(steps / 3),
            "teeth": steps + 9 * (rows // 3 % 2),
            "gaps": np.where(rows % 9 == 4, np.nan, shaped("kinks", length, seed)),
            "weekly": pd.Series(steps + 3 * (days.day_of_week == 0), days),
        }
        series |= {f"{shape} {seed}": values for shape, values in shapes.items()}
    return series


@pytest.mark.parametrize(
    "options", [{}, {"noise": "gaussian"}, {"model": "linear", "min_segment": 3}]
)
def test_a_large_batch_gives_the_answers_of_detect(options):
    def answer(result):
        points = result.change_points.tolist()
        return result.model, result.noise, points, result.path.tolist(), result.notes

    series = mixed_series()
    batch = idc.detect_many(series, **options)
    assert {"few", "words"} <= set(batch.errors)
    for name, result in batch.results.items():
        assert answer(result) == answer(idc.detect(series[name], **options)), name


def test_a_large_table_keeps_its_names_times_and_refusals(random):
    table = pd.DataFrame(random.normal(size=(60, 600)), pd.date_range("2020", periods=60))
    table.iloc[30:, 7] += 9
    table.iloc[:, 100:200] = np.nan
    batch = idc.detect_many(table)
    assert list(batch.errors) == list(range(100, 200))
    assert batch.results[7].to_json() == idc.detect(table[7]).to_json()
    assert not idc.detect_many(table.iloc[:0]).results


@pytest.mark.parametrize("period", ["auto", 7])
def test_each_series_keeps_its_own_cycle_and_times(random, period):
    days = pd.date_range("2020", periods=120)
    series = {}
    for k in range(400):
        values = random.normal(size=120) + 4 * (k % 3 > 0) * (days.day_of_week == k % 7)
        values[random.random(120) < 0.1 * (k % 2)] = np.nan
        series[k] = pd.Series(values * 10.0 ** (k % 5), days.rename("day") if k % 50 > 47 else days)
    series[30], series[31] = series[30] * np.nan, series[31][:10]
    batch = idc.detect_many(series, period=period, noise="gaussian", model="constant")
    assert list(batch.errors) == ([30] if period == "auto" else [30, 31])
    for k in range(32, 102):
        alone = idc.detect(series[k], period=period, noise="gaussian", model="constant")
        assert batch.results[k].to_json() == alone.to_json()
        np.testing.assert_array_equal(batch.results[k].fitted, alone.fitted)
        assert any("cycle" in note for note in alone.notes) == (period == 7 or k % 3 > 0)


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
