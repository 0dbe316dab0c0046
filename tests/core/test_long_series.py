"""Series long enough for trial runs on a sample: the shortcuts must not change the answer."""

import numpy as np
import pytest
from scipy.signal import lfilter

import idetect_core as idc
from idetect_core.auto import correlation, outliers
from idetect_core.paper import problem

ROWS = np.arange(problem.SAMPLED)
STEPS = ROWS // 50_000 % 2


def with_spike(size):
    return lambda random: np.where(ROWS == 1234, size, random.normal(size=len(ROWS))) + STEPS


CASES = {
    "walk": lambda random: random.normal(size=len(ROWS)).cumsum(),
    "correlated": lambda random: lfilter([1], [1, -0.7], random.normal(size=len(ROWS))) + 9 * STEPS,
    "counts": lambda random: random.poisson(0.4 + STEPS),
    "many steps": lambda random: random.normal(size=len(ROWS)) + 30 * (ROWS // 20 % 2),
    "mild spike": with_spike(7.5),
    "zigzag": lambda random: random.normal(size=len(ROWS)) + 1.5 * np.abs(ROWS % 2000 - 1000),
}


@pytest.mark.parametrize("case", CASES)
def test_shortcuts_keep_the_answer(case, random, monkeypatch):
    x = CASES[case](random)
    quick = idc.detect(x)
    monkeypatch.setattr(problem, "SAMPLED", len(x) + 1)
    monkeypatch.setattr(outliers, "MILD", 1.0)
    monkeypatch.setattr(correlation, "THINNED", 1000)
    full = idc.detect(x)
    assert (quick.model, quick.noise) == (full.model, full.noise)
    assert quick.change_points == pytest.approx(full.change_points, abs=5)
    assert quick.outliers.tolist() == full.outliers.tolist()
