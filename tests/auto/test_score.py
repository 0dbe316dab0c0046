"""The default's filters against dense matrices, and its score against scipy's densities."""

from itertools import combinations, product

import numpy as np
import oracle
import pytest
from scipy import stats

import idetect_core as idc
from idetect_core.auto.model import constants, cycles, gains, moves, priors
from idetect_core.auto.model.candidate import unchanged
from idetect_core.auto.model.description import Cycle, Noise, NuisanceTerms, Tails, Term
from idetect_core.auto.model.kalman import FilterInput, forecasts, likelihoods, robust_forecasts
from idetect_core.auto.model.noise import variances
from idetect_core.auto.model.priors import KIND_OF, ChangePrior, Shape, count_cost
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.spread import stretches
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.auto.model.tails import TAILS_COST, best_tails, relative_variances
from idetect_core.auto.model.terms import term_cost
from idetect_core.data.calendar import Calendar
from idetect_core.models.base import LEVEL

LENGTH = 40
NOISES = [(0, 1, 0, 0), (0.6, 0.8, 0, 0), (0, 0.1, 1, 0), (0.35, 0.8, 0.2, 0.01)]
START = (0.0, 0.0, 9.0, 0.0, 0.3)
# The jump's mean and variance, the bend's, the cost and the kind.
SHOCKS = np.array(
    [[0, 0, 0, 0, 0, 0], [0.5, 20, 0, 0, 5, 1], [0, 0, 0.1, 0.3, 5, 2], [1, 9, -0.1, 0.2, 7, 3]]
)
PRIOR = gains.PriorTables(SHOCKS, np.zeros(2), START, 1.0)
each_noise = pytest.mark.parametrize("noise", [tuple(map(float, each)) for each in NOISES])


@pytest.fixture(params=[np.empty(0), 50.0 * (np.arange(LENGTH) == 25)], ids=["plain", "known"])
def observed(random, request):
    """With uneven times, noise of varying size, and perhaps a known jump."""
    times = np.cumsum(random.choice([1, 1, 2.5, 0.5], LENGTH))
    values = random.normal(size=LENGTH) + 6 * (np.arange(LENGTH) >= 12) + np.maximum(times - 35, 0)
    return FilterInput(values, times, random.uniform(0.5, 2, LENGTH), request.param)


def three_changes():
    """Each row's index into `SHOCKS`: a jump, a jump with a bend, and a bend."""
    shock_ids = np.zeros(LENGTH, np.int8)
    shock_ids[[7, 20, 30]] = 1, 3, 2
    return shock_ids


def deviance(observed, shock_ids, noise):
    """−2 log likelihood of the values, from their dense covariance matrix."""
    mean, covariance = oracle.moments(observed, shock_ids, SHOCKS, START, noise)
    return oracle.deviance(observed.values - mean, covariance)


def score(observed, shock_ids, noise):
    """By the contrasts alone, with nothing summed over sizes or places."""
    mean, covariance = oracle.moments(observed, shock_ids, SHOCKS, START, noise)
    errors = observed.values - mean
    return errors @ np.linalg.solve(covariance, errors) + SHOCKS[shock_ids, gains.COST].sum()


def test_the_likelihood_is_that_of_the_dense_normal(observed):
    out = np.empty((len(NOISES), 3))
    likelihoods(observed, three_changes(), SHOCKS, START, np.array(NOISES, float), out)
    expected = [deviance(observed, three_changes(), each) for each in NOISES]
    assert out[:, 0] + out[:, 1] == pytest.approx(expected)


@each_noise
@pytest.mark.parametrize("places", [True, False])
def test_an_effect_is_generalised_least_squares(observed, noise, places):
    effects = gains.examine(observed, three_changes(), PRIOR, noise, places).effects
    for row, (p, q, jumps, both, bends) in zip(
        np.flatnonzero(three_changes()), effects, strict=True
    ):
        others = three_changes() * (np.arange(LENGTH) != row)
        mean, covariance = oracle.moments(observed, others, SHOCKS, START, noise)
        shapes = oracle.shock_shapes(observed.times, row)
        weighted = np.linalg.solve(covariance, shapes)
        assert (p, q) == pytest.approx(weighted.T @ (observed.values - mean))
        assert np.array([[jumps, both], [both, bends]]) == pytest.approx(weighted.T @ shapes)


@each_noise
def test_the_search_ends_where_no_change_can_be_dropped_or_retyped(observed, noise):
    assert moves.improve(observed, three_changes(), PRIOR, noise)[12]
    shock_ids = moves.improve(observed, three_changes(), PRIOR._replace(occam=0.0), noise)
    best = score(observed, shock_ids, noise)
    assert best < score(observed, three_changes(), noise) and shock_ids[12]
    for row in np.flatnonzero(shock_ids):
        for shock_id in range(len(SHOCKS)):
            other = np.where(np.arange(LENGTH) == row, shock_id, shock_ids)
            assert score(observed, other, noise) > best - 1e-3


@each_noise
def test_a_change_is_summed_over_its_places_and_put_at_their_median(observed, noise):
    observed = observed._replace(
        values=np.sin(np.arange(LENGTH) ** 2) + 1.5 * (np.arange(LENGTH) >= 12)
    )
    every = np.eye(LENGTH, dtype=np.int8)[1:]
    mean, covariance = oracle.moments(observed, 0 * every[0], SHOCKS, START, noise)
    steps = np.tril(np.ones((LENGTH, LENGTH)))[:, 1:]
    weighted = np.linalg.solve(covariance, steps)
    # The prior of the size is normal, and its determinant is charged at the change's own place.
    p, a = (observed.values - mean) @ weighted + 0.5 / 20, np.sum(weighted * steps, axis=0) + 1 / 20
    weights = np.exp(p**2 / a / 2)
    found = gains.examine(observed, every[weights.argmax()], PRIOR, noise, True)
    assert found.medians.tolist() == [1 + np.searchsorted(weights.cumsum(), weights.sum() / 2)]
    assert found.vagueness == pytest.approx(2 * np.log(weights.sum() / weights.max()), abs=0.01)


@each_noise
@pytest.mark.parametrize("guess", [4, 11, 13, 22])
def test_a_tall_change_moves_to_its_place_from_either_side(observed, noise, guess):
    observed = observed._replace(
        values=np.sin(np.arange(LENGTH) ** 2) + 30 * (np.arange(LENGTH) >= 12)
    )
    wide = PRIOR._replace(shocks=SHOCKS * (0, 100, 0, 1, 1, 1), occam=0.0)
    shock_ids = moves.improve(observed, np.eye(LENGTH, dtype=np.int8)[guess], wide, noise)
    assert np.flatnonzero(shock_ids).tolist() == [12]


def test_a_place_is_not_summed_with_another_changes_beyond_a_valley():
    values = 9.0 * (np.abs(np.arange(LENGTH) - 19.5) < 10)
    observed = FilterInput(values, np.arange(LENGTH) * 1.0, np.ones(LENGTH), np.empty(0))
    flat = PRIOR._replace(start=(0.0, 0.0, 1e6, 0.0, 0.0), shocks=SHOCKS * (0, 1, 0, 1, 1, 1))
    for row in (10, 30):
        shock_ids = np.eye(LENGTH, dtype=np.int8)[row]
        found = gains.examine(observed, shock_ids, flat, (0.0, 1.0, 0.0, 0.0), True)
        assert found.medians.tolist() == [row] and found.vagueness < 0.1


@each_noise
def test_a_forecast_is_the_conditional_mean(observed, noise):
    out = np.empty((2, LENGTH))
    forecasts(observed, three_changes(), SHOCKS, START, noise, np.ones(LENGTH, bool), out)
    mean, covariance = oracle.moments(observed, three_changes(), SHOCKS, START, noise)
    root = np.linalg.cholesky(covariance)
    assert out[1] == pytest.approx(root.diagonal() ** 2)
    assert out[0] / np.sqrt(out[1]) == pytest.approx(np.linalg.solve(root, observed.values - mean))


@each_noise
def test_cycles_are_whitened_with_the_changes_and_the_noise(observed, noise):
    offers = [cycles.offer(Cycle("", 7.3), 0, LENGTH, 2)]
    model = three_changes(), SHOCKS, START, noise
    found = cycles.cross_products(offers, observed, observed.times, np.ones(LENGTH), model)
    mean, covariance = oracle.moments(observed, *model)
    angles = 2 * np.pi * observed.times / 7.3
    waves = [wave(k * angles) for k in (1, 2) for wave in (np.cos, np.sin)]
    columns = np.column_stack((*waves, observed.values - mean))
    assert found == pytest.approx(columns.T @ np.linalg.solve(covariance, columns))


@each_noise
def test_with_normal_tails_the_robust_filter_is_the_plain_one(observed, noise):
    plain, robust = np.empty((2, LENGTH)), np.empty((3, LENGTH))
    forecasts(observed, three_changes(), SHOCKS, START, noise, np.ones(LENGTH, bool), plain)
    robust_forecasts(observed, three_changes(), SHOCKS, START, noise, (0.0, 0.0), robust)
    assert robust[:2] == pytest.approx(np.array([plain[0] ** 2 / plain[1], plain[1]]))


def test_under_heavy_tails_a_wild_value_does_not_drag_the_level():
    values, out = 1000.0 * (np.arange(LENGTH) == 20), np.empty((3, LENGTH))
    observed = FilterInput(values, np.arange(LENGTH) * 1.0, np.ones(LENGTH), np.empty(0))
    robust_forecasts(
        observed, 0 * three_changes(), SHOCKS, START, (0.0, 1.0, 0.0, 0.0), (3.0, 1e9), out
    )
    assert np.flatnonzero(out[0] > 0.01).tolist() == [20]


@pytest.mark.parametrize("noise", [Noise(), Noise(0.6), Noise(0.0, 4.0), Noise(0.35, 0.25, 0.5)])
def test_sigma_is_the_error_of_a_forecast(noise):
    observed = FilterInput(np.zeros(300), np.arange(300.0), np.ones(300), np.empty(0))
    out = np.empty((2, 300))
    model = np.zeros(300, np.int8), SHOCKS, START, variances(noise, 3.0)
    forecasts(observed, *model, np.ones(300, bool), out)
    assert out[1, -1] == pytest.approx(9, rel=0.02)


@pytest.mark.parametrize("freedom", [2.0, 3.0])
def test_the_tails_are_students_t_at_its_best_scale(monkeypatch, freedom):
    # With the largest error alone nuisance their reach, they are Student's throughout.
    monkeypatch.setattr(constants, "RECURRING", 1)
    monkeypatch.setattr("idetect_core.auto.model.tails.FURTHEST", 1e6)
    errors = 3 * stats.t.ppf((np.arange(1000) + 0.5) / 1000, freedom)
    tails, variance, cost = best_tails(errors**2, 0.0)
    fitted = stats.t.fit(errors, f0=freedom, floc=0)
    expected = -2 * stats.t.logpdf(errors, *fitted).sum() - 1000 * np.log(2 * np.pi)
    assert (tails.freedom, variance) == pytest.approx((freedom, fitted[2] ** 2), rel=0.02)
    assert cost - TAILS_COST == pytest.approx(expected, abs=0.5)


def test_normal_errors_get_normal_tails():
    errors = 3 * stats.norm.ppf((np.arange(1000) + 0.5) / 1000)
    expected = -2 * stats.norm.logpdf(errors, 0, errors.std()).sum() - 1000 * np.log(2 * np.pi)
    tails, *rest = best_tails(errors**2, 0.0)
    assert not tails.heavy and rest == pytest.approx([errors.var(), expected])


def test_the_tails_reach_as_far_as_errors_go_again_and_again(random):
    errors = random.normal(size=1000)
    errors[::50], errors[333] = 12, 30
    tails, variance, _ = best_tails(errors**2, 0.0)
    assert 12**2 - 1e-6 <= tails.reach * variance < 20**2


def test_a_rows_weight_makes_a_normal_error_cost_what_students_does():
    errors = np.array([0.5, 2, 9, 100, 200])
    costs = errors**2 / relative_variances(errors**2, Tails(3.0, 100.0))
    assert costs[:3] == pytest.approx(2 * (stats.t.logpdf(0, 3) - stats.t.logpdf(errors[:3], 3)))
    assert costs[4] / costs[3] == pytest.approx(4, rel=0.05)


def level_score(values, nuisance):
    """Of one level in independent noise, less what its scale and its unknown height cost."""
    rows = np.arange(len(values), dtype=float)
    series = StandardisedSeries(
        Sample(values, rows, Calendar(rows, ()), independent=True), nuisance, {}
    )
    score = unchanged(series, Shape(False, (LEVEL,), 1), (Noise(),)).score
    height = np.log(len(values) * constants.FIRST_LEVEL**2)
    return score - constants.SCALE_COST * (nuisance.scale != "raw") - height


def misfit(densities):
    """The score that goes with these log densities, to within 1."""
    return pytest.approx(-2 * densities.sum() - len(densities) * np.log(2 * np.pi), abs=1)


@pytest.mark.parametrize("unit", [1e-3, 1, 1e4])
def test_on_every_scale_the_score_is_the_density_of_the_values_themselves(random, unit):
    x = unit * random.lognormal(2, 0.4, 200)
    assert level_score(x, NuisanceTerms()) == misfit(stats.norm.logpdf(x, x.mean(), x.std()))
    for shift in (0.0, unit):
        fitted = stats.lognorm.fit(x, floc=-shift)
        assert level_score(x, NuisanceTerms("log", shift)) == misfit(
            stats.lognorm.logpdf(x, *fitted)
        )
    factors = np.exp(0.5 * np.cos(2 * np.pi * np.arange(200) / 8) - 0.3)
    nuisance = NuisanceTerms("proportional", cycles=(Cycle("", 8.0, 0.0, (0.5, 0.0)),), centre=0.3)
    densities = stats.norm.logpdf(x * factors, x.mean() * factors, x.std() * factors)
    assert level_score(x * factors, nuisance) == misfit(densities)


@pytest.mark.parametrize("unit", [1e-3, 1e4])
def test_the_scale_is_that_on_which_the_noise_is_even_whatever_the_unit(random, unit):
    level, noise = np.linspace(10, 100, 300), random.normal(size=300)
    assert idc.detect(unit * (level + noise)).explain()["scale"][0] == "raw"
    growth = unit * np.exp(level / 20 + noise / 20)
    assert idc.detect(growth).explain()["scale"][0] == "log"


def test_the_jacobian_of_a_count_is_that_of_its_whole_cell(random):
    counts, rows = 1.0 * random.poisson(1.5, 200), np.arange(200.0)
    series = StandardisedSeries(
        Sample(counts, rows, Calendar(rows, ())), NuisanceTerms("log", 1.0), {}
    )
    cells = (np.log(counts + 2) - np.log(counts + 1)) / series.unit
    assert series.cost - constants.SCALE_COST == pytest.approx(-2 * np.log(cells).sum())


def test_a_change_of_unit_moves_the_score_of_outliers_and_other_values_alike(step):
    step[[10, 30, 70]] = 90, -50, 200
    own, scaled = (idc.detect(unit * step).explain().iloc[0] for unit in (1, 1000))
    assert own["outliers"] == 3
    assert scaled["score"] - own["score"] == pytest.approx(200 * np.log(1000), abs=0.01)


def test_the_shocks_of_some_changes_have_probabilities_that_add_up_to_one():
    shock_ids, places, total = np.zeros(1000, np.int8), np.array([250, 500, 750]), 0.0
    prior = ChangePrior.of(Shape(False, (LEVEL,), 1), 999.0, shock_ids, places)
    for chosen in product(np.flatnonzero(prior.weights), repeat=3):
        shock_ids[places] = chosen
        assert (KIND_OF[shock_ids[places]] == LEVEL).all()
        total += np.exp(-prior.cost(shock_ids, places, np.full(3, 10.0)) / 2)
    assert -2 * np.log(total) == pytest.approx(count_cost(3, 1000) + constants.ALARM_COST)


def test_a_learnt_spacing_claims_no_more_probability_than_it_pays_for():
    """Each set of places learns the spacing that suits it. Over all sets, those priors together
    may still have only the weight that LEARNING_COST stands for."""
    weights = []
    for places in combinations(range(1, 20), 4):
        lengths = np.diff([0, *places, 20])
        table = priors._regular_length_costs(1, lengths)
        cost = priors._lengths_cost(table, lengths) + priors._cost_of_spacing(table)
        weights.append(np.exp(-cost / 2))
    assert 0.01 < np.mean(weights) < np.exp(-constants.LEARNING_COST / 2)


def test_a_group_pays_for_its_size_its_share_and_each_rows_lot():
    lots = stats.bernoulli.logpmf(np.arange(200) < 60, 0.3).sum()
    cost = term_cost(Term("group", tuple(range(60)), (1.0,)), 200)
    assert cost == pytest.approx(2 * np.log(200) - 2 * lots)


def test_heavy_tails_are_not_taken_for_stretches_of_other_noise(random):
    def breaks(errors):
        return stretches(errors**2, np.empty(0, np.int64), 1e-6)[0]

    assert sum(len(breaks(random.standard_t(3, 500))) > 0 for _ in range(40)) <= 4
    assert breaks(np.repeat([1, 4], 250) * random.normal(size=500)) == pytest.approx([250], abs=8)
