"""The published method and its variants."""

import json
from pathlib import Path

import numpy as np
import oracle
import pytest
from series import five_changes

import idetect_core as idc
from idetect_core.data.examples import EXAMPLES
from idetect_core.data.simulate import NoiseSpec, custom_signal, paper_signals, sample
from idetect_core.options import PUBLISHED
from idetect_core.paper.criteria import steepest_drop
from idetect_core.study.scores import scaled_hausdorff

SIGNALS = paper_signals()


def test_hybrid_gives_the_answers_of_r():
    """The fixture is what R's IDetect 0.1.0 returns on seeds 0, 1, … of each signal."""
    answers = json.loads((Path(__file__).parents[1] / "fixtures/r_hybrid.json").read_text())
    for key, runs in answers.items():
        signal = SIGNALS[key]
        found = [idc.detect(sample(signal, i), signal.model, **PUBLISHED) for i in range(len(runs))]
        assert [each.change_points.tolist() for each in found] == runs, key


@pytest.mark.parametrize("options", [{}, {"model": "constant", **PUBLISHED}])
def test_nile(options):
    result = idc.detect(EXAMPLES["Nile flow"].load(), **options)
    assert result.change_points.tolist() == [28]
    assert (
        result.headline == "1 change-point: the level fell 23% (−248) from 1,098 to 850 after 1898"
    )


@pytest.mark.parametrize(("model", "order", "norm"), [("constant", 1, 2), ("linear", 2, 6)])
def test_sigma_is_the_mad_of_differences(step, model, order, norm):
    d = np.diff(step, order) / np.sqrt(norm)
    result = idc.detect(step, model, **PUBLISHED)
    assert result.sigma == pytest.approx(1.4826 * np.median(np.abs(d - np.median(d))))
    assert result.standardised_residuals == pytest.approx(result.residuals / result.sigma)


@pytest.mark.parametrize("model", ["constant", "linear"])
def test_ssic_takes_the_minimum_along_the_path(model):
    x = five_changes(model, 1)
    result, t = idc.detect(x, model, "ssic", record=True, **PUBLISHED), np.arange(600.0)
    candidates = sum(each.change_point > 0 for each in result.scans[0])
    scores = [
        600 * np.log(oracle.rss(x, t, np.sort(result.path[:k]), model))
        + 2 * k * np.log(600) ** 1.01
        for k in range(candidates + 1)
    ]
    assert len(result.change_points) == np.argmin(scores) == 5


def test_steepest_drop():
    assert steepest_drop(np.array([9, 1.4, 8, 3.9, 0.1]), threshold=10) == 0
    assert steepest_drop(np.array([90, 12, 11, 9.5, 4, 3.5, 0.1]), threshold=10) == 4
    assert steepest_drop(np.array([90, 12, 0.1]), threshold=10) == 2


def test_the_scan_of_the_papers_example_is_recorded():
    x = custom_signal(100, [38, 77], [0, 9, 0]).truth()
    options = {"step": 10, "sigma": 1, "restart": "end", "record": True}
    (record,) = idc.detect(x, "constant", "threshold", **options, **PUBLISHED).scans
    assert [(each.start + 1, each.end) for each in record[:7]] == [
        (1, 10), (91, 100), (1, 20), (81, 100), (1, 30), (71, 100), (61, 71),
    ]  # fmt: skip
    assert [each.change_point for each in record if each.change_point] == [77, 38]
    assert idc.detect(x).scans is None


@pytest.mark.parametrize("offset", [-2, -1, 0, 1, 2])
def test_a_change_on_a_windows_edge_is_found_once(offset, random):
    points = [500 + offset, 1000 + offset]
    x = custom_signal(1500, points, [0, 8]).truth() + random.normal(size=1500)
    result = idc.detect(x, "constant", "threshold", threshold=1.4, window=500, **PUBLISHED)
    assert result.change_points.tolist() == points


@pytest.mark.parametrize("refine", [False, True])
def test_all_four_parts_of_the_path(refine):
    x = five_changes("constant", 2)
    result = idc.detect(
        x, "constant", "ssic", threshold=0.5, noise="gaussian", refine=refine, path_parts="all"
    )
    assert np.abs(np.sort(result.path[:5]) - [100, 200, 300, 400, 500]).max() <= 7
    assert len(set(result.path)) == len(result.path) > 55


def test_preaveraging_maps_blocks_back_as_the_paper_does():
    signal = custom_signal(300, [100, 200], [0, 5])
    exact = idc.detect(signal.truth(), "constant", preaverage=5, **PUBLISHED)
    assert exact.change_points.tolist() == [19 * 5 + 3, 39 * 5 + 3]
    for seed in range(40):
        x = sample(signal, seed, NoiseSpec("student-t"))
        points = idc.detect(x, "constant", preaverage=5, **PUBLISHED).change_points
        assert {98, 198} <= set(points) and set(points % 5) == {3}
        refined = idc.detect(x, "constant", preaverage=5).change_points
        assert np.abs(refined[:, None] - [100, 200]).min(axis=0).max() <= 2


def test_signals_and_noise():
    assert len(SIGNALS) == 22
    assert SIGNALS["W1"].truth()[:2] == pytest.approx([1, 1 + 1 / 256])
    assert np.flatnonzero(np.abs(np.diff(SIGNALS["W3"].truth(), 2)) > 1e-9).tolist() == list(
        range(18, 180, 20)
    )
    flat = custom_signal(200_000, [])
    for kind, correlation in (("gaussian", 0), ("student-t", 0), ("ar1", 0.7)):
        noise = sample(flat, 1, NoiseSpec(kind, 2.0))
        assert noise.std() == pytest.approx(2, rel=0.02)
        assert np.corrcoef(noise[1:], noise[:-1])[0, 1] == pytest.approx(correlation, abs=0.01)


def test_scaled_hausdorff():
    assert scaled_hausdorff([32, 45, 70], [30, 70], 100) == 15 / 40
    assert scaled_hausdorff([], [], 100) == 0
