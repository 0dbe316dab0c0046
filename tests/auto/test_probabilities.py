"""The sampler against enumeration, and what a result's probabilities promise."""

from dataclasses import replace
from itertools import product
from math import comb

import numpy as np
import oracle
import pytest
from scipy import stats
from series import ar1, levels

import idetect_core as idc
from idetect_core.analysis.intake import observe, sample_of
from idetect_core.auto.model import chain
from idetect_core.auto.model import constants as c
from idetect_core.auto.model.changes import Changes, Origin
from idetect_core.auto.model.description import Description, Noise, NuisanceTerms
from idetect_core.auto.model.gains import COST, FORBIDDEN, PriorTables
from idetect_core.auto.model.kalman import FilterInput
from idetect_core.auto.model.noise import noise_grid, variances
from idetect_core.auto.model.priors import cost_by_sizes, count_cost
from idetect_core.auto.model.sampler import sweep
from idetect_core.auto.posterior import Draw, Posterior
from idetect_core.models.base import LEVEL
from idetect_core.options import PUBLISHED, Options
from idetect_core.result import answer_of

TIMES = np.array([0, 1, 2, 4, 5, 6.5, 7.5])
VALUES = np.array([0.2, -0.5, 1.9, 2.6, 1.4, 4.5, 6.0])
OBSERVED = FilterInput(VALUES, TIMES, np.array([1, 2, 1, 0.5, 1, 1, 1.5]), np.empty(0))
SHOCKS = np.array([[0, 0, 0, 0, 0, 0], [0.5, 4, 0, 0, 0.5, 1], [0, 0, 0.2, 1, 1, 2.0]])
ONE_MORE = np.array([2.0, -1.0, 1.0, 3.0, 0.0, 1.0, 1.0])


def enumerated(tables, noise, fixed):
    """The chance of a change at each row and of each count, from every possible set of marks."""
    every = np.array(list(product([0], *([1] if held else range(3) for held in fixed[1:]))))
    free, costs = (every > 0) & ~fixed, []
    for shock_ids, count in zip(every, free.sum(axis=1), strict=True):
        mean, covariance = oracle.moments(OBSERVED, shock_ids, SHOCKS, tables.start, noise)
        lengths = np.diff(np.flatnonzero(shock_ids), prepend=0, append=len(shock_ids))
        costs.append(
            oracle.deviance(VALUES - mean, covariance)
            + SHOCKS[shock_ids, COST].sum()
            + ONE_MORE[:count].sum()
            + tables.lengths.take(lengths, mode="clip").sum()
        )
    weights = np.exp((min(costs) - np.array(costs)) / 2)
    weights /= weights.sum()
    return weights @ free, np.bincount(free.sum(axis=1), weights, len(fixed))


@pytest.mark.parametrize(
    ("noise", "lengths", "given"),
    [
        ((0.0, 0.5, 0.0, 0.0), [0, 1.5, 0.5, 0], [3]),
        pytest.param((0.0, 0.5, 0.0, 0.0), [0, 0], [], marks=pytest.mark.slow),
        pytest.param((0.5, 0.3, 0.1, 0.01), [0, FORBIDDEN, 1, 0], [], marks=pytest.mark.slow),
    ],
)
def test_sweeps_draw_from_the_enumerated_posterior(random, noise, lengths, given):
    tables = PriorTables(SHOCKS, np.array(lengths, float), (0.0, 0.0, 4.0, 0.0, 0.1), 1.0)
    fixed, sweeps = np.isin(np.arange(7), given), 5000
    shock_ids, chances, counts = fixed.astype(np.int8), np.zeros(7), np.zeros(7)
    work, allowed = (*np.empty((2, 8, 5)), *np.empty((2, 7, 2))), np.array([1, 2])
    for cuts in random.random((sweeps, 5)) < 0.6:
        edges = np.flatnonzero([False, True, *cuts, True])
        draws = random.random(len(edges) - 1)
        sweep(OBSERVED, shock_ids, fixed, allowed, tables, noise, ONE_MORE, edges, draws, work)
        chances += (shock_ids != 0) & ~fixed
        counts[np.count_nonzero(shock_ids[~fixed])] += 1
    by_row, by_count = enumerated(tables, noise, fixed)
    assert chances / sweeps == pytest.approx(by_row, abs=0.03)
    assert counts / sweeps == pytest.approx(by_count, abs=0.03)
    assert shock_ids[fixed].all()


def count_prior(count):
    return count ** (-c.COUNT_COST / 2) if count else 1.0


def test_a_counts_prior_is_shared_among_its_places():
    expected = [-2 * np.log(count_prior(k) / comb(29, k)) for k in range(30)]
    assert count_cost(np.arange(30), 30) == pytest.approx(expected)
    assert [count_cost(k, 30) for k in range(30)] == pytest.approx(expected)


def sized_cost(values, shock_ids, shocks, start, noise, sigma):
    """What the score charges for false alarms and saves on episodes, from each jump's estimate."""
    observed = FilterInput(
        values, np.arange(len(values), dtype=float), np.ones(len(values)), np.empty(0)
    )
    places, sizes = np.flatnonzero(shock_ids), []
    for place in places:
        others = np.where(np.arange(len(shock_ids)) == place, 0, shock_ids)
        step = 1.0 * (np.arange(len(shock_ids)) >= place)
        weighted = np.linalg.solve(oracle.moments(observed, others, shocks, start, noise)[1], step)
        sizes.append(weighted @ values / (weighted @ step) / sigma)
    return cost_by_sizes(shock_ids, places, np.array(sizes))


@pytest.mark.slow
@pytest.mark.parametrize(
    "noises",
    [(Noise(),), (Noise(), Noise(0.6), Noise(0.0, 1.0))],
    ids=["one noise", "three noises"],
)
def test_the_chain_draws_changes_and_noises_as_enumeration_weighs_them(monkeypatch, noises):
    for name in ("AR_COST", "DRIFT_COST"):
        monkeypatch.setattr(c, name, 0.0)
    monkeypatch.setattr(chain, "noise_grid", noise_grid.__wrapped__)
    monkeypatch.setattr(chain, "SWEEPS_PER_NOISE", 1)
    x, options = (
        np.array([0.3, -0.9, 0.8, -0.2, 1.6, 3.1, 1.9, 3.4]),
        Options("constant", sigma=0.9),
    )
    start = Description("constant", NuisanceTerms(), Noise(), 0.9, Changes.at([], LEVEL))
    walker = chain.Chain(sample_of(observe(x, options, None), options), start, options)
    walker.noises, sigma = noises, walker.sigma
    draws = [(len(each.places), noises.index(each.noise)) for each in walker.draws(6000)]

    observed, tables = walker.series.observed, walker.priors[0].tables
    sizes = [size.weight for size in c.SIZES if size.kind == LEVEL]
    weights = np.zeros((8, len(noises)))
    for shock_ids in map(np.array, product([0], *[range(len(sizes) + 1)] * 7)):
        lengths = np.diff(np.flatnonzero(shock_ids), prepend=0, append=8)
        brevity, count = tables.lengths.take(lengths, mode="clip").sum(), len(lengths) - 1
        if brevity >= FORBIDDEN:
            continue
        prior = np.append(1, np.divide(sizes, sum(sizes)))[shock_ids].prod() * np.exp(-brevity / 2)
        prior *= count_prior(count) / comb(7, count)
        for j, noise in enumerate(noises):
            model = shock_ids, tables.shocks, tables.start, variances(noise, sigma)
            mean, covariance = oracle.moments(observed, *model)
            cost = oracle.deviance(observed.values - mean, covariance)
            weights[count, j] += prior * np.exp(
                -(cost + sized_cost(observed.values, *model, sigma)) / 2
            )
    weights /= weights.sum()

    counts, drawn_noises = np.transpose(draws)
    assert np.bincount(counts, minlength=8) / 6000 == pytest.approx(weights.sum(axis=1), abs=0.03)
    assert np.bincount(drawn_noises) / 6000 == pytest.approx(weights.sum(axis=0), abs=0.03)
    assert len(noises) == 1 or weights.sum(axis=0).max() < 0.6


def test_an_unknown_sigma_is_drawn_around_that_of_the_residuals():
    x, options = levels(0, 30, each=20), Options("constant", noise="gaussian")
    analysis = answer_of(idc.detect(x, "constant", noise="gaussian")).analysis
    walker = chain.Chain(analysis.sample, analysis.searched, options)
    sigmas = [each.sigma * walker.series.unit for each in walker.draws(800)]
    squares = 20 * (x[:20].var(ddof=0) + x[20:].var(ddof=0))
    expected = np.sqrt(squares / stats.chi2.ppf([0.9, 0.5, 0.1], 38))
    assert np.quantile(sigmas, [0.1, 0.5, 0.9]) == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize(
    "options", [{"step": 400}, {"threshold": 5.0}, {"selector": "sdll"}, {"refine": False}]
)
def test_no_tuning_or_selector_alters_the_probabilities(options):
    x = levels(0, 2, 0, 2, 1, each=60)
    plain, tuned = idc.detect(x), idc.detect(x, **options)
    assert tuned.count_probability.equals(plain.count_probability)
    assert tuned.probability.tolist() == plain.probability.tolist()


def test_every_reading_has_the_same_probabilities(faint):
    assert faint.reading(1).count_probability.equals(faint.count_probability)


def test_a_minor_jump_is_not_counted(random):
    x = np.repeat([0, 0.8, 50], 1000) + random.standard_t(4, 3000)
    result = idc.detect(x)
    assert result.explain()["scored_changes"][0] == 2 and result.change_points.tolist() == [2000]
    assert result.count_probability[1] > 0.9 and result.probability[:1500].sum() < 0.1


@pytest.mark.slow
def test_two_bends_are_counted_as_two():
    truth = np.interp(np.arange(500), [0, 150, 350, 500], [0, 3, -1, 2])
    results = (idc.detect(truth + ar1(500, 0, seed), "linear") for seed in range(20))
    assert sum(each.count_probability.idxmax() == 2 for each in results) >= 18


@pytest.mark.slow
def test_an_episode_is_as_likely_to_the_sampler_as_to_the_score():
    each = (500, 10, 490)
    results = [idc.detect(levels(0, 1.7, 0, each=each, seed=seed)) for seed in range(30)]
    agree = [r.count_probability.idxmax() == len(r.change_points) for r in results]
    assert sum(agree) >= 27 and sum(len(r.change_points) == 2 for r in results) >= 10


def test_a_changes_probability_and_place_are_read_off_the_rows_near_it():
    by_split = np.zeros(200)
    by_split[[48, 49, 50, 51, 100, 149, 150]] = 0.03, 0.12, 0.3, 0.15, 0.2, 0.5, 0.6
    found, splits = Posterior(by_split, np.ones(1)), np.array([50, 150])
    assert found.probabilities(splits) == pytest.approx([0.6, 1])
    assert found.quantiles(splits, (0.025, 0.1, 0.5, 0.975)).tolist() == [
        [48, 49, 50, 51],
        [149, 149, 150, 150],
    ]


def test_possible_neighbours_do_not_add_up_to_a_sure_change():
    """Three changes are each there half of the time, independently, so 7 of 8 draws have one."""
    places = np.array([90, 100, 110])
    draws = tuple(Draw(places[list(there)], 1 / 8) for there in product((False, True), repeat=3))
    by_split = np.zeros(200)
    by_split[places] = 0.5
    found = Posterior(by_split, np.ones(1), draws)
    assert found.probabilities(np.array([100])) == pytest.approx([7 / 8])
    every_other_row = found.among_all(np.arange(0, 400, 2), 400)
    assert every_other_row.probabilities(np.array([200])) == pytest.approx([7 / 8])


def test_the_posterior_keeps_the_draws_that_it_tallied():
    found = answer_of(idc.detect(levels(0, -5, -4.3))).analysis.posterior
    counts = [len(draw.splits) for draw in found.draws]
    weights = [draw.weight for draw in found.draws]
    assert np.bincount(counts, weights) == pytest.approx(found.by_count)


def test_a_change_that_no_draw_had_could_be_anywhere_near():
    found = Posterior(np.zeros(200), np.ones(1)).quantiles(np.array([100]), (0.025, 0.975))
    assert found.tolist() == [[79, 121]]


def test_neighbours_do_not_claim_the_same_rows():
    by_split = np.zeros(200)
    by_split[[50, 53]] = 0.3, 0.6
    chances = Posterior(by_split, np.ones(1)).probabilities(np.array([50, 53]))
    assert chances == pytest.approx([0.3, 0.6])


def test_the_likely_counts_hold_nineteen_in_twenty():
    assert Posterior(np.zeros(9), np.array([0.02, 0.1, 0.6, 0.26, 0.02])).likely_counts == (1, 3)


@pytest.fixture(scope="module")
def faint():
    """A plain change after 100 values, and one after 200 whose place is in doubt."""
    return idc.detect(levels(0, -5, -3.5))


def test_the_same_input_gives_the_same_probabilities(faint):
    again = idc.detect(levels(0, -5, -3.5))
    assert again.at(5).probability.tolist() == faint.probability.tolist()
    assert again.count_probability.equals(faint.count_probability)


def test_counts_add_up_to_one_and_rows_to_the_expected_count(faint):
    counts, rows = faint.count_probability, faint.probability
    assert counts.sum() == pytest.approx(1) and counts.idxmax() == 2
    assert rows.sum() == pytest.approx(counts @ counts.index, abs=0.1)
    assert rows[0] == 0 and rows.min() >= 0 and 0.99 < rows[100] <= 1


def test_a_change_that_the_slider_adds_is_unlikely(faint):
    table = faint.at(3).changes().sort_values("rank")
    assert table["probability"].tolist() == pytest.approx([1, 1, 0], abs=0.2)
    assert table["evidence"].tolist()[::2] == ["strong", "marginal"]


def test_intervals_are_nested_and_hold_their_share(faint):
    shares = 0.5, 0.8, 0.95, 0.999
    low, high = np.transpose([faint.intervals(share)[1] for share in shares])
    assert (np.diff(low) <= 0).all() and (np.diff(high) >= 0).all()
    assert high[-1] - low[-1] > high[0] - low[0]
    chances = faint.probability / faint.probability[170:231].sum()
    for share, first, last in zip(shares, low, high, strict=True):
        assert chances[first : last + 1].sum() > share - 0.02
        assert chances[first + 1 : last].sum() < share + 0.02


def test_missing_rows_keep_their_places_and_the_chances_their_rows():
    series = levels(0, 8)
    series.iloc[[0, 1, 30, 31, 32, 199]] = np.nan
    chances = idc.detect(series).probability
    assert len(chances) == 200 and np.isfinite(chances).all()
    assert chances.argmax() == 100 and not chances[[0, 1, 2, 199]].any()


def test_outliers_do_not_shift_the_chances():
    series = levels(0, 8)
    series.iloc[[20, 60]] = 99
    result = idc.detect(series)
    assert len(result.outliers) == 2 and result.probability.argmax() == 100


def test_rival_descriptions_count_by_their_scores():
    analysis = answer_of(idc.detect(levels(0, 8))).analysis
    first = analysis.description
    # To this one the change is given, so it adds no chance of its own.
    second = replace(
        first, changes=first.changes.with_origin(Origin.GIVEN), score=first.score + 2 * np.log(3)
    )
    both = replace(analysis, rivals=(first, second))
    assert both.posterior.by_split[100] == pytest.approx(0.75, abs=0.01)


def test_a_change_that_is_set_aside_has_its_chance_and_is_not_counted():
    result = idc.detect(levels(100, 108, 130), min_size=15)
    assert result.probability[100] > 0.9 and result.count_probability.idxmax() == 1


def test_a_change_in_a_gap_has_its_chance_where_it_is_reported():
    series = levels(0, 8)
    series.iloc[95:105] = np.nan
    result = idc.detect(series)
    assert result.probability[result.change_points] == pytest.approx([1], abs=0.01)


def test_rows_that_run_newest_first_have_the_mirrored_chances(faint):
    backwards = idc.detect(levels(0, -5, -3.5)[::-1])
    assert backwards.probability[1:].tolist() == faint.probability[:0:-1].tolist()
    assert backwards.probability.argmax() == 200 and backwards.probability[0] == 0
    assert backwards.intervals().tolist() == np.flip(300 - faint.intervals()).tolist()


def test_rows_outside_the_range_have_no_chance():
    chances = idc.detect(levels(0, 8, 0, 8, dated=False), between=(150, 279)).probability
    assert chances.argmax() == 200 and not chances[:151].any() and not chances[280:].any()


@pytest.mark.parametrize("how", ["known", "added"])
def test_a_given_change_is_sure_and_has_no_probability_of_its_own(how):
    x = levels(0, 8, dated=False)
    result = idc.detect(x, known=[40]) if how == "known" else idc.detect(x).edit(add=[40])
    assert result.changes()["probability"].tolist() == pytest.approx([np.nan, 1], nan_ok=True)
    assert result.probability[40] == 1
    assert result.count_probability[0] == 0 and result.count_probability.idxmax() == 2


def test_a_change_that_the_user_removed_is_still_likely():
    result = idc.detect(levels(0, 8, 2)).edit(remove=[200])
    assert result.probability[200] > 0.9 and result.count_probability.idxmax() == 2


def test_a_reopened_analysis_has_the_same_probabilities(faint):
    again = idc.restore(faint.to_json(), levels(0, -5, -3.5))
    assert again.probability == pytest.approx(faint.probability)
    saved = faint.count_probability.round(4).to_numpy()
    assert again.count_probability.to_numpy() == pytest.approx(saved)
    assert again.intervals(0.8).tolist() == faint.intervals(0.8).tolist()


@pytest.mark.parametrize("options", [{"model": "constant", **PUBLISHED}, {"model": "quadratic"}])
def test_least_squares_gives_no_probabilities(options):
    result = idc.detect(levels(0, 8), **options)
    table = result.changes()
    assert np.isnan(result.probability).all() and result.count_probability.empty
    assert table["probability"].isna().all() and table["evidence"].tolist() == ["strong"]


def test_descriptive_turns_have_none_and_are_not_counted():
    result = idc.detect(np.random.default_rng(0).normal(size=500).cumsum())
    assert len(result.change_points) and result.changes()["probability"].isna().all()
    assert result.count_probability.idxmax() == 0
    assert answer_of(result).count_chances is None


def test_no_chance_lies_nearer_to_a_change_than_the_shortest_segment():
    chances = idc.detect(levels(0, 20), min_segment=15).probability
    assert not chances[:15].any() and not chances[186:].any()
    assert np.delete(chances[86:115], 14).max() < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("phi", [0, 0.6])
def test_noise_alone_is_seldom_given_a_change(phi):
    none = [idc.detect(ar1(200, phi, seed)).count_probability[0] for seed in range(30)]
    assert np.mean(none) > 0.7


@pytest.mark.slow
def test_stated_chances_come_true_as_often_as_they_say():
    stated, true = [], []
    for random in map(np.random.default_rng, range(150)):
        at, size = random.integers(20, 80), random.choice([0, 0, 0, 0.7, 1, 1.5])
        chances = idc.detect(size * (np.arange(100) >= at) + random.normal(size=100)).probability
        stated += chances.reshape(10, 10).sum(axis=1).clip(0, 1).tolist()
        true += ((np.arange(10) == at // 10) & (size > 0)).tolist()
    stated, true = np.array(stated), np.array(true)
    for low, high, close in ((0, 0.1, 0.02), (0.1, 0.6, 0.15), (0.6, 1, 0.15)):
        own = (low <= stated) & (stated <= high)
        assert true[own].mean() == pytest.approx(stated[own].mean(), abs=close)


def test_a_change_of_spread_is_sure_only_if_it_is_well_beyond_what_is_reported():
    chances = {1.9: [], 4: []}
    for ratio, seed in product(chances, range(8)):
        noise = np.random.default_rng(seed).normal(size=400) * np.repeat((1, ratio), 200)
        result = idc.detect(50 + noise)
        chances[ratio] += result.changes().query("kind == 'spread'")["probability"].tolist()
        assert result.count_probability.sum() == pytest.approx(1)
    assert 0.5 < np.mean(chances[1.9]) < 0.95 < min(chances[4])


def test_among_spikes_a_brief_episode_is_less_sure_than_a_lasting_jump(random):
    rows = np.arange(1500)
    values = random.normal(50, 1, 1500) + 20 * (rows % 97 == 40) + 20 * (rows >= 1000)
    values[500:512] += 30
    chances = idc.detect(values).changes().set_index("change_point")["probability"]
    assert 0.5 < chances[500] < 0.95 < chances[1000]


@pytest.mark.parametrize("phi", [0, 0.6])
def test_ssic_stops_at_the_minimum_of_the_curve_that_is_drawn(phi):
    for seed in range(6):
        values = ar1(300, phi, seed) + np.sin(np.arange(300) / 30) + 3 * (np.arange(300) >= 100)
        for selector in ("hybrid", "ssic"):
            analysis = answer_of(idc.detect(values, selector=selector)).analysis
            assert analysis.counts_by_selector["ssic"] == analysis.ssic.argmin()
