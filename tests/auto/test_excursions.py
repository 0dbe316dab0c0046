"""Episodes and bursts in the model, and its smoothed level."""

import numpy as np
import oracle
import pandas as pd
import pytest
from scipy import stats
from series import ar1, levels

import idetect_core as idc
from idetect_core.auto.model.allowed import allowed_noises
from idetect_core.auto.model.bursts import BURSTS_COST, burst_cost
from idetect_core.auto.model.gains import PriorTables
from idetect_core.auto.model.kalman import FilterInput
from idetect_core.auto.model.smoother import smoothed_level
from idetect_core.auto.search import excursions
from idetect_core.options import Options
from idetect_core.result import answer_of


def model_of(result):
    return answer_of(result).analysis.searched


@pytest.mark.parametrize("noise", [(0.0, 0.5, 0.0, 0.0), (0.6, 0.3, 0.1, 0.01)])
def test_the_smoothed_level_is_the_trends_mean_given_all_values(random, noise):
    times, shock_ids = np.array([0, 1, 2, 4, 5, 6.5, 7.5]), np.array([0, 0, 1, 0, 2, 0, 0], np.int8)
    observed = FilterInput(random.normal(size=7), times, random.uniform(0.5, 2, 7), np.empty(0))
    shocks = np.array([[0, 0, 0, 0, 0, 0], [0.5, 4, 0, 0, 0, 1], [0, 0, 0.2, 1, 0, 2.0]])
    tables = PriorTables(shocks, np.zeros(2), (0.0, 0.0, 4.0, 0.0, 0.1), 1.0)
    mean, total = oracle.moments(observed, shock_ids, shocks, tables.start, noise)
    _, of_trend = oracle.moments(
        observed, shock_ids, shocks, tables.start, (noise[0], 0.0, *noise[2:])
    )
    expected = mean + of_trend @ np.linalg.solve(total, observed.values - mean)
    assert smoothed_level(observed, shock_ids, tables, noise) == pytest.approx(expected)


def test_the_cost_of_bursts_is_their_likelihood():
    rows, errors = np.array([3, 4, 5, 20, 21]), np.zeros(50)
    errors[rows] = 9, 11, 10, 15, 12
    places = stats.bernoulli.logpmf([1] * 2 + [0] * 45, 2 / 47).sum()
    places += stats.bernoulli.logpmf([1] * 2 + [0] * 3, 2 / 5).sum()
    values = stats.cauchy.logpdf([9, 15], scale=12).sum()
    values += stats.cauchy.logpdf([2, -1, -3], scale=2).sum()
    expected = -2 * (places + values) - 5 * np.log(2 * np.pi) + BURSTS_COST * np.log(50)
    assert burst_cost(rows, errors, 1.0) == pytest.approx(expected)


def with_bursts(random, count):
    """A step at 1,500, after so many ragged bursts of about five values; and their rows."""
    x, rows = levels(0, 6, each=1500, dated=False).to_numpy().copy(), []
    for start in np.sort(random.choice(np.arange(20, 1450, 20), count, replace=False)):
        own = start + np.arange(random.integers(4, 9))
        x[own] += random.uniform(20, 40) + 1.5 * random.normal(size=len(own))
        rows += own.tolist()
    return x, rows


def test_bursts_that_recur_are_a_term_of_the_model(random):
    x, rows = with_bursts(random, 30)
    result = idc.detect(x)
    assert model_of(result).splits.tolist() == result.change_points.tolist() == [1500]
    assert set(rows) <= set(result.outliers) and any("bursts" in note for note in result.notes)
    assert idc.restore(result.to_json(), x).to_json() == result.to_json()


def test_a_burst_is_an_episode_if_it_stands_out_or_if_they_are_few(random):
    x, _ = with_bursts(random, 30)
    x[2000:2006] += 300
    assert idc.detect(x).change_points.tolist() == [1500, 2000, 2006]
    assert not len(model_of(idc.detect(with_bursts(random, 3)[0])).nuisance.bursts)


@pytest.mark.slow
def test_both_edges_of_an_outage_are_added_at_once(monkeypatch):
    def found(seed):
        shocks = np.random.default_rng(seed).standard_t(2, 2000)
        x = pd.Series(shocks).ewm(alpha=0.07, adjust=False).mean().to_numpy() / 0.07
        x[900:912] -= 3 * np.ptp(np.quantile(x, (0.01, 0.99)))
        return {900, 912} <= set(model_of(idc.detect(x)).splits.tolist())

    with_move = sum(map(found, range(12)))
    monkeypatch.setattr(excursions, "with_episode", lambda candidate: None)
    assert with_move >= 11 and with_move > sum(map(found, range(12)))


@pytest.mark.slow
def test_a_faint_episode_is_found_without_false_ones_beside_it():
    each = (1000, 20, 980)
    counts = [
        len(idc.detect(levels(0, 1.5, 0, each=each, seed=s)).change_points) for s in range(80)
    ]
    assert counts.count(2) >= 70


def test_a_year_is_seen_in_two_years_of_dates(random):
    days = np.arange(731)
    x = 200 + 30 * np.sin(2 * np.pi * days / 365.25) + 30 * (days >= 425) + 5 * ar1(731, 0, 0)
    result = idc.detect(pd.Series(x, pd.date_range("2023-01-01", periods=731)))
    assert result.change_points.tolist() == [425] and result.explain()["cycles"][0] == "yearly"


def test_a_giant_step_does_not_decide_the_scale(random):
    days = np.arange(731)
    x = np.where(days < 425, 100, 1000) + 30 * (days % 7 > 4) + 5 * random.normal(size=731)
    result = idc.detect(pd.Series(x, pd.date_range("2024-01-01", periods=731)))
    assert result.explain()["scale"][0] == "raw" and "cycle" not in result.headline


def test_a_value_beside_a_giant_step_is_no_outlier():
    days, week = np.arange(420), np.resize([0.8, 1, 1, 1.05, 1.05, 1.2, 0.9], 420)
    for seed in range(6):
        x = np.repeat([100, 300], 210) * week * np.exp(0.01 * ar1(420, 0, seed))
        series = pd.Series(x, pd.date_range("2019-01-07", periods=420))
        assert not len(idc.detect(series[(days % 7 < 5) | (days % 70 < 7)]).outliers)


def test_noise_that_hardly_returns_within_a_series_is_left_to_a_drift():
    short, long = (max(each.phi for each in allowed_noises(Options(), n)) for n in (60, 1000))
    assert (short, long) == (0.7, 0.93)


@pytest.mark.parametrize("edge", [60, 66])
def test_an_excursion_is_passed_over_even_if_a_known_event_is_its_edge(edge):
    values = levels(0, 15, 0, 5, each=(60, 6, 84, 150)).to_numpy()
    result = idc.detect(values, min_segment=20, known=[edge])
    assert result.change_points.tolist() == [edge, 150]
    assert set(result.outliers) >= set(range(60, 66))


def steps_with_dips(seed, dips):
    """Twelve like steps in a weak drift, with smooth dips of 5 to 13 rows; and the steps' rows."""
    random = np.random.default_rng(seed)
    steps = np.sort(random.choice(np.arange(1, 40), 12, replace=False)) * 50
    heights = np.resize([0, 1], 13) * random.uniform(4, 7, 13)
    values = np.repeat(heights, np.diff(steps, prepend=0, append=2000))
    values += random.normal(size=2000) + 0.07 * random.normal(size=2000).cumsum()
    for start in random.choice(1980, dips, replace=False):
        rows = random.integers(5, 14)
        shape = np.sin(np.pi * (np.arange(rows) + 0.5) / rows)
        values[start : start + rows] -= random.uniform(5, 18) * shape
    return 50 + values, steps


def test_steep_dips_do_not_make_a_weak_drift_hide_the_steps():
    for seed in range(12):
        values, steps = steps_with_dips(seed, 8)
        distances = np.abs(steps[:, None] - idc.detect(values).change_points)
        assert np.any(distances <= 5, axis=1).sum() >= 9


@pytest.mark.parametrize("seed", [8, 18])
def test_dips_become_bursts_even_if_the_first_round_gains_nothing(seed):
    values, _ = steps_with_dips(seed, 14)
    assert len(idc.detect(values).change_points) <= 20
