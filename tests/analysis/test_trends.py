"""Standard errors, exposure, and the table of trends, against statsmodels and known truth."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import idetect_core as idc
from benchmarks.trends import trial

YEARS = np.arange(1980, 2020)
ROWS = np.arange(40)
MODELS = ("auto", "constant", "linear", "mixed", "linear-jump", "quadratic", "spread")


@pytest.fixture
def rates(random):
    """They grow by 2% a year up to 1999, and then fall by 3% a year. With their standard errors."""
    truth = 50 * np.exp(0.02 * ROWS - 0.05 * np.maximum(ROWS - 19, 0))
    errors = pd.Series(truth * random.uniform(0.003, 0.02, 40), YEARS, name="se")
    return pd.Series(random.normal(truth, errors), YEARS, name="rate"), errors


def logged(rates, **options):
    values, errors = rates
    options = {"model": "linear", "noise": "gaussian"} | options
    return idc.detect(values, transform="log", standard_errors=errors, **options)


def weighted(rates, *columns):
    values, errors = rates
    design = sm.add_constant(np.column_stack(columns))
    return sm.WLS(np.log(values.to_numpy()), design, (values / errors).to_numpy() ** 2).fit()


def test_with_a_given_bend_the_table_is_that_of_weighted_least_squares(rates):
    result = logged(rates, known=[2000])
    wanted = weighted(rates, np.minimum(ROWS, 19), np.maximum(ROWS - 19, 0))
    slopes = np.column_stack((wanted.params, wanted.conf_int()))[1:]
    table = result.segments()
    assert table[["slope", "slope_low", "slope_high"]].to_numpy() == pytest.approx(slopes, 1e-5)
    growth = table[["growth", "growth_low", "growth_high"]].to_numpy()
    assert growth == pytest.approx(100 * np.expm1(slopes), 1e-5)

    average = wanted.t_test([0, 9 / 24, 15 / 24])
    expected = 100 * np.expm1([average.effect[0], *average.conf_int()[0]])
    assert result.growth(1990, 2014).to_numpy() == pytest.approx(expected, 1e-5)
    assert result.growth(2003, 2010).to_numpy() == pytest.approx(growth[1], 1e-5)


def test_beside_a_detected_bend_each_segment_stands_alone_without_the_year_of_the_bend(rates):
    result = logged(rates)
    assert result.change_points.tolist() == [20]
    joined = weighted(rates, np.minimum(ROWS, 19), np.maximum(ROWS - 19, 0))
    first = weighted([each[:19] for each in rates], ROWS[:19])
    error = np.sqrt(first.normalized_cov_params[1, 1] * joined.ssr / 36)
    row = result.segments().iloc[0]
    assert row["slope"] == pytest.approx(joined.params[1])
    assert row["slope_high"] - row["slope"] == pytest.approx(2.028 * error, 1e-3)


def test_a_plain_jump_shares_its_slope_and_the_interval_of_that(random):
    values = 100 + 0.5 * np.arange(100) + 20 * (np.arange(100) >= 50) + random.normal(size=100)
    design = sm.add_constant(np.column_stack((np.arange(100), np.arange(100) >= 50)))
    wanted = sm.OLS(values, design).fit().conf_int()[1]
    table = idc.detect(values).segments()
    assert table[["slope_low", "slope_high"]].to_numpy() == pytest.approx(np.tile(wanted, (2, 1)))


@pytest.mark.parametrize("model", ["auto", "linear-jump"])
def test_a_known_event_has_the_change_of_slope_of_an_interrupted_time_series(rates, model):
    result = logged(rates, model=model, known={2000: "Law"})
    wanted = weighted(rates, ROWS, ROWS >= 20, np.maximum(ROWS - 20, 0))
    found = result.changes().loc[0, ["slope_change", "slope_change_low", "slope_change_high"]]
    expected = [wanted.params[3], *wanted.conf_int()[3]]
    assert found.tolist() == pytest.approx(expected, abs=wanted.bse[3] / 2)
    assert "Change of slope" in result.to_html()


@pytest.mark.parametrize(
    ("index", "steps_a_year"),
    [
        (None, 1),
        (pd.date_range("2020", periods=40, freq="QS"), 4),
        (pd.date_range("2020", periods=40), 365.2425),
        (np.arange(1800, 2000, 5), 0.2),
    ],
)
def test_growth_is_in_percent_a_year_or_else_a_row(index, steps_a_year):
    result = idc.detect(pd.Series(10 * 1.002**ROWS, index), "linear", transform="log")
    expected = 100 * (1.002**steps_a_year - 1)
    assert result.growth()["growth"] == pytest.approx(expected)
    assert result.segments()["growth"].tolist() == pytest.approx([expected])


def test_growth_is_refused_where_it_has_no_meaning(rates):
    result = idc.detect(rates[0] - 60, "linear")
    assert result.segments()["growth"].isna().all()
    with pytest.raises(idc.InputError, match="never negative"):
        result.growth()
    with pytest.raises(idc.InputError, match="at least two values"):
        logged(rates).growth(1990, 1990)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["standard errors, 40 rows", "AR(0.7), 200 rows"])
def test_the_intervals_of_growth_cover_the_truth(name):
    assert np.mean([trial(name, seed)[0] for seed in range(30)]) > 0.85


def test_an_imprecise_row_has_little_say_whatever_the_errors_unit(random):
    errors = np.where((ROWS >= 20) & (ROWS < 26), 30.0, 1.0)
    values = 100 + random.normal(size=40) + 25 * (errors > 1)
    assert len(idc.detect(values).change_points) == 2
    for unit in (1, 1e-4):
        result = idc.detect(values, standard_errors=unit * errors)
        assert result.trend == pytest.approx(np.average(values, weights=errors**-2.0))


@pytest.mark.parametrize("per_unit", [0.002, 30])
def test_counts_over_an_exposure_are_a_rate(random, per_unit):
    exposure = pd.Series(random.uniform(20, 300, 40) / per_unit, YEARS, name="bed_days")
    counts = pd.Series(random.poisson(per_unit * exposure / (1 + (ROWS >= 22))), YEARS)
    result = idc.detect(counts.rename("infections"), exposure=exposure)
    assert result.change_points.tolist() == [22] and "the rate fell" in result.headline
    assert result.trend[0] == pytest.approx(counts[:22].sum() / exposure[:22].sum(), rel=0.01)
    assert result.plot().layout.yaxis.title.text == "infections per bed_days"
    total = idc.detect(counts, exposure=exposure, known=[2002]).changes()["total"][0]
    assert total == pytest.approx(-per_unit * exposure[22:].sum() / 2, rel=0.15)


def test_rare_and_overdispersed_counts_stay_quiet():
    alarms = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        exposure = np.exp(rng.uniform(0, 4, 100))
        rate = rng.gamma(10, 5, 100) if seed % 2 else 0.05
        alarms += len(idc.detect(rng.poisson(rate * exposure), exposure=exposure).change_points) > 0
    assert alarms <= 2


@pytest.mark.parametrize("kind", ["exposure", "standard_errors"])
@pytest.mark.parametrize("model", MODELS)
def test_weights_go_with_every_model_the_slider_saving_and_updating(rates, kind, model):
    values, column = rates
    first = idc.detect(values[:35], model, known=["1990..1993"], **{kind: column[:35]})
    first = first.at(len(first.change_points) + 1)
    again = idc.restore(first.to_json(), values[:35], **{kind: column[:35]})
    assert again.fitted == pytest.approx(first.fitted)
    assert idc.update(first, values, **{kind: column}).latest()["first"] == 2015
    with pytest.raises(idc.InputError, match=f"'se'; set {kind}="):
        idc.update(first, values)
    with pytest.raises(idc.InputError, match="other data"):
        idc.restore(first.to_json(), values[:35], **{kind: 2 * column[:35]})


@pytest.mark.parametrize(
    ("kind", "cell", "cause"),
    [
        ("standard_errors", 0, "Row 4 .* must be above zero"),
        ("standard_errors", -1, "Row 4 .* must be above zero"),
        ("exposure", 0, "Row 4 .* without exposure"),
        ("exposure", -1, "Row 4 .* cannot be negative"),
    ],
)
def test_an_impossible_weight_names_its_row(rates, kind, cell, cause):
    values, column = rates
    column.iloc[3] = cell
    with pytest.raises(idc.InputError, match=cause):
        idc.detect(values, **{kind: column})


@pytest.mark.parametrize("kind", ["exposure", "standard_errors"])
def test_weights_are_matched_by_time_and_a_missing_one_is_told(rates, kind):
    values, column = rates
    result = idc.detect(values, **{kind: column.drop(1983)[::-1]})
    assert result.fitted == pytest.approx(
        idc.detect(values.mask(YEARS == 1983), **{kind: column}).fitted
    )
    assert 'In 1 row of those (1983), "se" is zero or missing.' in result.notes
    for wrong, cause in (
        ({kind: column.to_numpy()[:-1]}, "39 rows and the series 40"),
        ({kind: column.set_axis(YEARS + 100)}, "do not match"),
        ({kind: column, "out_of": column}, "Give one of them"),
        ({kind: column, "transform": "difference"}, "takes no transform but log"),
    ):
        with pytest.raises(idc.InputError, match=cause):
            idc.detect(values, **wrong)


def test_an_event_in_the_spread_of_growing_values_has_no_change_of_slope(random):
    values = np.exp(np.arange(200) / 30 + 0.1 * random.normal(size=200))
    table = idc.detect(values, "spread", known=[60, 120]).changes()
    assert table["slope_change"].isna().all()


def test_filling_forward_does_not_narrow_the_interval_of_a_slope():
    measured = 10 + 0.2 * np.arange(60) + np.random.default_rng(0).normal(size=60)
    once, repeated = (idc.detect(np.repeat(measured, rows)).segments().iloc[0] for rows in (1, 7))
    width = once["slope_high"] - once["slope_low"]
    assert 7 * (repeated["slope_high"] - repeated["slope_low"]) == pytest.approx(width, rel=0.05)


def test_a_line_of_logarithms_does_not_depend_on_the_unit():
    logarithms = np.append(np.linspace(4, 0.6, 40), np.full(20, 0.12))
    values = np.exp(logarithms + 0.03 * np.random.default_rng(0).normal(size=60))
    whole, tenths = (idc.detect(values / unit, "linear", transform="log").at(0) for unit in (1, 10))
    assert whole.fitted == pytest.approx(tenths.fitted + np.log(10))
