"""Changes in variability, and counts out of trials."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import kurtosis, norm

import idetect_core as idc
from benchmarks import spread_and_rates as cases
from benchmarks.sensitivity import constant
from idetect_core.auto.errors import Errors, Spreads
from idetect_core.auto.model.changes import NO_CHANGES
from idetect_core.auto.model.description import Description, Noise, NuisanceTerms
from idetect_core.auto.model.sample import Sample
from idetect_core.data.calendar import Calendar


def widening(*sizes, seed=0):
    return np.repeat(sizes, 300) * np.random.default_rng(seed).normal(size=300 * len(sizes))


def conversions(seed=0):
    series, options, _ = cases.CASES["3% to 3.6% of 2,000"](np.random.default_rng(seed))
    return series, options["out_of"]


@pytest.mark.slow
@pytest.mark.parametrize("name", cases.CASES)
def test_each_case_is_usually_right(name):
    assert sum(cases.right(name, seed) for seed in range(8)) >= 7


def test_the_likelihood_has_to_vouch_for_a_change_of_spread():
    assert len(idc.detect(widening(1, 2), "spread").change_points) == 1
    # The ratio of two variances gains about 22 log T here.
    with constant("SPREAD_GAIN", 40):
        assert not len(idc.detect(widening(1, 2), "spread").change_points)


def test_the_gain_is_the_likelihood_ratio_of_two_variances():
    errors = np.repeat([1.0, 3.0], (40, 60)) * np.resize([1, -1], 100)
    apart = norm.logpdf(errors, scale=np.abs(errors)).sum()
    joined = norm.logpdf(errors, scale=errors.std()).sum()
    assert Spreads(errors**2, 1.0).gains(np.array([40])) == pytest.approx([2 * (apart - joined)])


def test_heavy_tails_temper_the_gain():
    errors = np.repeat([1.0, 3.0], (40, 60)) * np.resize([1, -1, 1, -1, 1, -1, 1, -1, 9, -9], 100)
    apart = norm.logpdf(errors, scale=np.repeat([errors[:40].std(), errors[40:].std()], (40, 60)))
    ratio = 2 * (apart - norm.logpdf(errors, scale=errors.std())).sum()
    expected = ratio * 2 / (kurtosis(errors[:40], fisher=False) - 1)
    assert Spreads(errors**2, 1.0).gains(np.array([40])) == pytest.approx([expected])


@pytest.mark.parametrize("run", [1, 10])
def test_the_inflation_is_that_of_the_sample_variance(run):
    """Each error's size holds for `run` rows. The truth comes from 400 independent series."""
    rng = np.random.default_rng(run)
    sizes = np.repeat(rng.choice([1.0, 2.0], (400, 4000 // run)), run, axis=1)
    squares = (sizes * rng.normal(size=sizes.shape)) ** 2
    truth = 4000 * np.var(squares.mean(axis=1) / squares.mean()) / 2
    stated = [Spreads(each, 1.0).inflations(np.array([0, 4000]))[0] for each in squares]
    assert np.mean(stated) == pytest.approx(truth, rel=0.2)


def test_brief_changes_of_spread_go_with_an_improbable_one_that_lasts(monkeypatch):
    values = np.repeat([2, 1, 5], [400, 450, 60]) * np.random.default_rng(0).normal(size=910)
    assert len(idc.detect(values).change_points) == 2
    monkeypatch.setattr(Spreads, "chances", lambda _, splits: np.where(splits < 500, 0.1, 1.0))
    assert not len(idc.detect(values).change_points)


def test_the_place_of_a_change_of_spread_has_the_quantiles_of_its_likelihood():
    errors, shares = np.repeat([1.0, 1.5], (40, 60)) * np.resize([1, -1], 100), (0.05, 0.5, 0.95)
    sizes = np.where(np.arange(100) < np.arange(1, 100)[:, None], 1.0, 1.5)
    weights = norm.pdf(errors, scale=sizes).prod(axis=1).cumsum()
    expected = 1 + np.searchsorted(weights / weights[-1], shares)
    assert Spreads(errors**2, 1.0).quantiles(np.array([40]), shares)[0].tolist() == list(expected)


@pytest.mark.parametrize(
    ("model", "scale", "level", "size"),
    [
        ("constant", "log", np.full(600, 400.0), 8),
        ("linear", "log", np.geomspace(100, 900, 600), 2),
        ("linear", "proportional", np.linspace(100, 900, 600), 2),
    ],
)
def test_errors_are_in_the_datas_units_or_in_percent_of_a_moving_level(model, scale, level, size):
    x, rows = level * (1 + 0.02 * widening(1, 1)), np.arange(600.0)
    nuisance, sigma = NuisanceTerms(scale), 0.02
    if scale == "proportional":
        nuisance = NuisanceTerms(
            scale, spread_places=np.arange(600), spread_sizes=level / level.mean()
        )
        sigma *= level.mean()
    logarithmic = (model, scale) == ("linear", "log")
    found = Description(model, nuisance, Noise(), sigma, NO_CHANGES, logarithmic=logarithmic)
    sizes = Errors(Sample(x, rows, Calendar(rows, ())), found).sizes
    assert np.sqrt((sizes**2).reshape(2, -1).mean(axis=1)) == pytest.approx(size, rel=0.1)


def test_a_change_of_spread_is_measured_in_standard_deviations():
    values = 50 + widening(1, 3)
    result = idc.detect(values, model="spread")
    (change,) = result.changes().to_dict("records")
    point = change["change_point"]
    assert (result.model, change["kind"]) == ("spread", "spread")
    assert change["low"] <= 300 <= change["high"]
    assert change["size_low"] < 2 < change["size_high"]
    expected = [values[:point].std(), values[point:].std()]
    assert result.segments()["spread"].tolist() == pytest.approx(expected, rel=0.03)
    assert result.fitted == pytest.approx(50, abs=0.3)


def test_the_default_reports_a_clear_change_of_spread():
    assert idc.detect(50 + widening(1, 3)).headline.startswith(
        "1 change-point: the spread tripled after"
    )


def test_a_brief_noisy_stretch_is_not_mixed_into_a_lasting_calm():
    sizes = np.repeat([3, 1, 7], [500, 420, 80])
    result = idc.detect(np.random.default_rng(0).normal(size=1000) * sizes)
    assert result.segments()["spread"].tolist() == pytest.approx([3, 1, 7], rel=0.2)


def test_a_brief_noisy_stretch_is_no_shorter_than_the_user_allows():
    sizes = np.repeat([3, 1, 7], [500, 420, 80])
    result = idc.detect(np.random.default_rng(0).normal(size=1000) * sizes, min_segment=100)
    assert np.diff([0, *result.change_points, 1000]).min() >= 100


def test_no_reported_change_of_spread_is_improbable():
    """The last change is too small to report, and the one before it is small without it."""
    sizes = np.repeat([2, 1, 1.6], [1500, 600, 1900])
    for seed in range(5):
        result = idc.detect(np.random.default_rng(seed).normal(size=4000) * sizes)
        assert (result.changes()["probability"] >= 0.5).all()


@pytest.mark.parametrize(
    ("heights", "sizes", "told"),
    [
        ((20, 80), (1, 4), False),
        ((20, 320), (1, 4), False),
        ((320, 20), (4, 1), False),
        ((20, 40), (1, 8), True),
        ((320, 20), (1, 4), True),
    ],
)
def test_but_only_for_what_the_level_does_not_account_for(heights, sizes, told):
    result = idc.detect(np.repeat(heights, 300) + widening(*sizes))
    assert result.changes()["kind"].tolist() == ["level"]
    assert ("spread" in result.segments()) == told


def test_a_change_of_spread_at_a_jump_is_told_with_it():
    result = idc.detect(np.repeat([50, 46], 300) + widening(1, 3))
    assert result.changes()["kind"].tolist() == ["level"]
    assert ", and the spread tripled (from ±" in result.headline
    assert result.segments()["spread"].tolist() == pytest.approx([1, 3], rel=0.1)


def test_a_change_of_spread_that_is_moved_stays_one():
    result = idc.detect(50 + widening(1, 3))
    moved = result.edit(add=[340], remove=result.change_points)
    for each in (moved, idc.update(moved, 50 + widening(1, 3, 3))):
        table = each.changes()[["change_point", "kind", "evidence"]]
        assert table.to_numpy().tolist() == [[340, "spread", "given"]]


def test_coarsely_rounded_values_have_a_spread():
    result = idc.detect(np.round(10 + widening(0.5, 1.5)), model="spread")
    assert result.segments()["spread"].tolist() == pytest.approx([0.57, 1.53], rel=0.15)


def test_the_spread_of_a_wandering_series_is_that_of_its_steps():
    table = idc.detect(widening(1, 2.5).cumsum()).changes()
    (change,) = table[table["evidence"] != "descriptive"].to_dict("records")
    assert (change["kind"], change["change_point"]) == ("spread", pytest.approx(300, abs=15))
    assert [change["before"], change["after"]] == pytest.approx([1, 2.5], rel=0.15)


@pytest.mark.parametrize("selector", ["hybrid", "threshold", "ssic", "sdll"])
def test_spread_has_the_selectors_the_slider_and_the_export(selector):
    values = widening(1, 4, 1)
    result = idc.detect(values, "spread", selector)
    assert all(np.abs(result.change_points - true).min() < 15 for true in (300, 600))
    again = idc.restore(result.at(4).to_json(), values)
    pd.testing.assert_frame_equal(again.changes(), result.at(4).changes())
    assert set(again.changes()["kind"]) == {"spread"}


def test_a_rate_is_told_in_percent_and_points():
    counts, trials = conversions()
    result = idc.detect(counts, out_of=trials)
    (point,) = result.change_points
    pooled = [100 * counts[part].sum() / trials[part].sum() for part in np.s_[:point, point:]]
    assert result.segments()["level"].tolist() == pytest.approx(pooled, abs=0.02)
    assert "the rate rose from" in result.headline
    assert "points)" in result.headline


def test_a_rare_rate_is_fitted_without_bias():
    counts, options, _ = cases.rate(np.random.default_rng(0), 100, 0.005)
    result = idc.detect(counts, **options)
    assert result.fitted == pytest.approx(100 * counts.sum() / options["out_of"].sum(), rel=0.03)
    assert not len(result.outliers)


def test_quiet_days_count_for_less(random):
    trials = np.where(np.arange(200) // 10 == 9, 4, 2000)
    counts = np.where(trials == 4, np.arange(200) % 3 == 0, random.binomial(trials, 0.05))
    assert len(idc.detect(counts / trials).change_points) or len(
        idc.detect(counts / trials).outliers
    )
    result = idc.detect(counts, out_of=trials)
    assert not len(result.change_points)
    assert not len(result.outliers)


def test_no_trials_is_a_missing_value():
    counts, trials = conversions()
    counts.iloc[7] = trials[7] = 0
    assert np.flatnonzero(np.isnan(idc.detect(counts, out_of=trials).residuals)).tolist() == [7]


@pytest.mark.parametrize(("count", "cause"), [(10**6, "above its number"), (-1, "be negative")])
def test_an_impossible_count_is_refused_with_its_row(count, cause):
    counts, trials = conversions()
    counts.iloc[7] = count
    with pytest.raises(idc.InputError, match=f"Row 8 .*{cause}"):
        idc.detect(counts, out_of=trials)
    assert len(idc.detect(counts, out_of=trials, ignore=["2024-01-08"]).change_points) == 1


def test_a_saved_rate_needs_the_same_trials():
    counts, trials = conversions()
    result = idc.detect(counts, out_of=trials)
    assert idc.restore(result.to_json(), counts, out_of=trials).headline == result.headline
    for other, cause in ((None, "set out_of"), (trials + 1, "other data")):
        with pytest.raises(idc.InputError, match=cause):
            idc.restore(result.to_json(), counts, out_of=other)
