import numpy as np
import pytest

from idetect_core.data.simulate import paper_signals
from idetect_core.study.trials import Trial
from idetect_core.teaching.verdict import verdict


def judge(**methods):
    """Each method is its errors of count and its errors of fit, by replication."""
    trials = [
        Trial(name, seed, np.empty(0), int(count), float(mse), 0.0, 0.0)
        for name, (counts, errors) in methods.items()
        for seed, (count, mse) in enumerate(zip(counts, errors, strict=True))
    ]
    return verdict(trials, paper_signals()["M2"])


RIGHT, HALF, ERRORS = np.zeros(40), np.arange(40) % 2, np.linspace(1, 9, 40)


def test_a_small_lead_in_every_run_wins_though_the_ranges_overlap():
    answer, grounds = judge(A=(RIGHT, 1.02 * ERRORS), B=(RIGHT, ERRORS))
    assert answer == "B wins."
    assert grounds.startswith("It fits closest (MSE 5), clearly ahead")


def test_the_measures_may_disagree():
    answer, grounds = judge(A=(RIGHT, 2 * ERRORS), B=(HALF, ERRORS))
    assert answer == "It depends on the measure."
    assert "A finds the right number of changes most often (100%)" in grounds
    assert "B fits closest" in grounds


def test_a_shared_lead_names_those_who_share_it():
    answer, grounds = judge(A=(RIGHT, ERRORS), B=(RIGHT, ERRORS + 1e-12), C=(HALF, 2 * ERRORS))
    assert answer == "No clear winner after 40 replications."
    assert "B (100%) is within chance" in grounds
    assert "C" not in grounds


def test_few_runs_or_one_method_settle_nothing():
    assert judge(A=([0], [1]), B=([3], [9]))[0] == "No clear winner after 1 replication."
    assert "in 50% of runs" in judge(A=(HALF, ERRORS))[0]


@pytest.mark.slow
def test_equal_methods_seldom_have_a_winner():
    random = np.random.default_rng(0)
    answers = [
        judge(**{m: (random.random(30) < 0.4, random.chisquare(5, 30)) for m in "ABC"})[0]
        for _ in range(100)
    ]
    assert sum(not answer.startswith("No clear") for answer in answers) <= 5
