"""What the regression holds besides the changes: controls, dates, groups and a new pattern."""

import numpy as np
import oracle
import pandas as pd
import pytest
from series import levels

import idetect_core as idc
from benchmarks import traps
from benchmarks.stories import STORIES, dated, share_right
from idetect_core.options import PUBLISHED
from idetect_core.result import answer_of

WEEK = np.array([3, 1, 0, 0, 2, -2, -4.0])


def regions(seed=0):
    """North is twice south, which wanders, and rises by 8 from row 120."""
    random = np.random.default_rng(seed)
    south = 200 + 3 * random.normal(size=240).cumsum() + 5 * random.normal(size=240)
    north = 2 * south + 8 * (np.arange(240) >= 120) + random.normal(size=240)
    return dated(north).rename("north"), dated(south).rename("south")


@pytest.fixture(scope="module")
def controlled():
    north, south = regions()
    return idc.detect(north, controls=south)


def terms(result, kind):
    return answer_of(result).analysis.description.nuisance.terms_of(kind)


def test_a_change_is_found_and_measured_in_what_the_control_leaves(controlled):
    north, south = regions()
    columns = np.ones(240), south, np.arange(240) >= 120
    sizes, covariance = oracle.regression(columns, north.to_numpy())
    (change,) = controlled.changes().itertuples()
    assert change.change_point == 120 and 120 not in idc.detect(north).change_points
    expected = sizes[2] + 1.97 * covariance[2, 2] ** 0.5 * np.array([-1, 0, 1])
    assert [change.size_low, change.size, change.size_high] == pytest.approx(expected, abs=0.1)
    assert controlled.fitted == pytest.approx(np.column_stack(columns) @ sizes, abs=0.1)
    assert controlled.trend.mean() == pytest.approx(north.mean())
    assert answer_of(controlled).predicted == pytest.approx(sizes[0] + sizes[1] * south, abs=0.1)
    assert controlled.probability[120] > 0.95


@pytest.mark.parametrize(
    "form",
    [
        lambda south: south.to_frame(),
        lambda south: {"south": south.tolist()},
        lambda south: south.to_numpy(),
        lambda south: south.to_numpy()[:, None],
        lambda south: [south],
        lambda south: south.sample(frac=1, random_state=0),
        lambda south: pd.concat([pd.Series([0.0], [pd.Timestamp("2001")]), south]),
        lambda south: 1e100 * south,
        lambda south: 1e-100 * south,
        lambda south: {"south": south, "flat": 0 * south + 7},
        lambda south: {"south": south, "again": 3 - 2 * south},
        lambda south: pd.concat([south, south], axis=1),
    ],
    ids="frame dict array column list shuffled longer huge tiny constant multiple twice".split(),  # noqa: SIM905
)
def test_the_same_information_in_another_form_gives_the_same_fit(controlled, form):
    north, south = regions()
    assert idc.detect(north, controls=form(south)).fitted == pytest.approx(controlled.fitted)


def test_controls_without_times_follow_the_rows_as_they_were_given(controlled, random):
    north, south = regions()
    for rows in (np.arange(240)[::-1], random.permutation(240)):
        result = idc.detect(north.iloc[rows], controls=south.to_numpy()[rows])
        assert result.fitted == pytest.approx(controlled.fitted[rows])


@pytest.mark.parametrize("none", [{}, [], pd.DataFrame(), np.ones(200)])
def test_controls_that_say_nothing_change_nothing(none):
    result = idc.detect(levels(0, 8), controls=none)
    assert result.fitted == pytest.approx(idc.detect(levels(0, 8)).fitted)


def test_rows_that_a_control_lacks_are_left_out():
    north, south = regions()
    gaps = [0, 50, 51, 239]
    north.iloc[gaps] = 0
    result = idc.detect(north, controls=south.drop(south.index[gaps]))
    assert result.change_points.tolist() == [120] and not len(result.outliers)
    assert np.flatnonzero(np.isnan(result.residuals)).tolist() == gaps


def test_many_idle_controls_do_no_harm(random):
    north, south = regions()
    result = idc.detect(north, controls=np.column_stack((random.normal(size=(240, 9)), south)))
    assert result.change_points.tolist() == [120]
    assert result.changes()["size"][0] == pytest.approx(8, abs=0.5)


@pytest.mark.parametrize(
    ("controls", "cause"),
    [
        (lambda north, south: north, "'north' is the series itself"),
        (lambda north, south: {"a": south, "b": 5 - north / 3}, "'b' is the series itself"),
        (lambda north, south: {"a": south, "b": north - south}, "'b' completes its parts"),
        (lambda north, south: np.eye(240)[:, :60], "60 controls need at least"),
        (lambda north, south: south.to_numpy()[1:], "239 rows and the series 240"),
        (lambda north, south: south[:60], "no value in 75%"),
        (lambda north, south: south.shift(900, "D"), "times of controls do not match"),
        (lambda north, south: {"a": ["x"] * 240}, "'a' must be one column of numbers"),
        (lambda north, south: "south", "must be one column of numbers"),
        (lambda north, south: south.mask(np.arange(240) == 4, np.inf), "infinite in row 5"),
    ],
)
def test_a_refused_control_is_named_with_the_cause(controls, cause):
    north, south = regions()
    with pytest.raises(idc.InputError, match=cause):
        idc.detect(north, controls=controls(north, south))


@pytest.mark.parametrize(
    "options",
    [PUBLISHED, {"model": "constant", **PUBLISHED}, {"selector": "sdll"}, {"model": "linear-jump"}],
)
def test_controls_work_under_other_methods(options):
    north, south = regions()
    result = idc.detect(north, controls=south, **options)
    assert result.change_points.tolist() == [120]
    assert result.residuals.std() < 1.1


@pytest.mark.parametrize("transform", [None, "log"])
def test_a_control_can_act_as_a_factor(random, transform):
    market = np.exp(0.1 * random.normal(size=240).cumsum() + 0.2 * random.normal(size=240))
    sales = 50 * market * np.repeat([1, 1.1], 120) * np.exp(0.01 * random.normal(size=240))
    table = idc.detect(sales, controls=market, transform=transform).changes()
    assert table["change_point"].tolist() == [120]
    assert table["percent"][0] == pytest.approx(10, abs=0.5)


def test_a_control_takes_the_series_transform():
    north, south = regions()
    result = idc.detect(north.cumsum(), controls=south.cumsum(), transform="difference")
    assert result.change_points.tolist() == [120]
    assert result.changes()["size"][0] == pytest.approx(8, abs=0.5)


def test_a_rate_can_have_a_control(random):
    weather, trials = random.normal(size=240), random.integers(5000, 20_000, 240)
    counts = random.binomial(trials, 0.3 + 0.04 * weather + np.repeat([0, 0.03], 120))
    table = idc.detect(counts, out_of=trials, controls=weather).changes()
    assert table["change_point"].tolist() == [120]
    assert table["size"][0] == pytest.approx(3, abs=0.2)


def test_a_saved_analysis_needs_the_same_controls(controlled):
    north, south = regions()
    saved = controlled.to_json()
    again = idc.restore(saved, north, controls={"other": north[::-1], "south": south})
    assert again.to_json() == saved and again.at(3).fitted == pytest.approx(controlled.at(3).fitted)
    for other, cause in ((None, "needs the control 'south'"), (south + south.index.day, "control")):
        with pytest.raises(idc.InputError, match=cause):
            idc.restore(saved, north, controls=other)
    with pytest.raises(idc.InputError, match="has no controls"):
        idc.restore(idc.detect(north).to_json(), north, controls=south)


def test_an_update_looks_behind_the_controls_too():
    north, south = regions()
    saved = idc.detect(north[:180], controls=south[:180]).to_json()
    north.iloc[200:] -= 10
    table = idc.update(saved, north[20:], controls=south).changes()
    assert table[["change_point", "status"]].to_numpy().tolist() == [[100, "kept"], [180, "new"]]
    with pytest.raises(idc.InputError, match="needs the control 'south'"):
        idc.update(saved, north)


@pytest.mark.parametrize("factor", [False, True])
def test_a_cycle_adds_nothing_over_the_rows_that_exist(random, factor):
    rows, level = np.arange(420), np.repeat([100, 300], 210)
    week, noise = 10 * np.resize(WEEK, 420), random.normal(size=420)
    series = dated(level * np.exp((week + noise) / 100) if factor else level + week + noise)
    series = series[(rows % 7 < 5) | (rows % 70 < 7)]
    result = idc.detect(series)
    (point,) = result.change_points
    means = series[:point].mean(), series[point:].mean()
    assert result.trend[[0, -1]] == pytest.approx(means, rel=0.002)


@pytest.mark.slow
def test_a_yearly_dip_is_fitted_on_its_dates_through_leap_years(random):
    series = dated(100 + 10 * (np.arange(1900) >= 1000) + random.normal(size=1900))
    dip = (series.index.month == 8) & (series.index.day >= 10) & (series.index.day < 20)
    result = idc.detect(series - 30 * dip)
    assert result.change_points.tolist() == [1000] and not len(result.outliers)
    assert np.flatnonzero(result.fitted < 90).tolist() == np.flatnonzero(dip).tolist()


@pytest.mark.slow
def test_dips_on_other_dates_each_year_are_changes(random):
    values, starts = 100 + random.normal(size=1500), np.array([100, 520, 990, 1250])
    values[starts[:, None] + np.arange(12)] -= 30
    result = idc.detect(dated(values))
    assert not terms(result, "dates")
    assert result.change_points.tolist() == sorted([*starts, *(starts + 12)])


def test_each_value_is_fitted_in_its_own_group(random):
    truth = 100 + 30 * (random.random(300) < 0.4) + np.repeat([0, 6], 150)
    values = truth + random.normal(size=300)
    values[[5, 6, 200]] = np.nan
    result = idc.detect(values)
    assert result.change_points.tolist() == [150]
    assert np.delete(result.fitted - truth, [5, 6, 200]) == pytest.approx(0, abs=0.6)
    assert idc.restore(result.to_json(), values).fitted == pytest.approx(result.fitted)


def test_a_new_pattern_is_a_change_of_the_cycle_and_of_nothing_else(random):
    truth = 100 + np.append(np.resize(2 * WEEK, 210), np.resize(-4 * WEEK, 210))
    series = dated(truth + random.normal(size=420))
    result = idc.detect(series)
    (change,) = result.changes().itertuples()
    assert change.kind == "cycle" and change.low <= 210 <= change.high <= change.low + 14
    assert (change.before, change.after) == pytest.approx((14, 28), abs=1)
    assert result.fitted == pytest.approx(truth, abs=1)
    assert idc.restore(result.to_json(), series).fitted == pytest.approx(result.fitted)


def test_plain_series_get_no_terms(random):
    rows = np.arange(420)
    growing = np.linspace(2, 8, 420) * np.resize(WEEK, 420)
    for truth in (0 * rows, 20 * (rows >= 200), np.resize(3 * WEEK, 420), growing):
        result = idc.detect(dated(100 + truth + random.normal(size=420)))
        assert not terms(result, "group") and "cycle" not in result.changes()["kind"].tolist()


@pytest.mark.slow
def test_the_stories_are_told_rightly():
    """Each is claimed in 85% of runs, so that 6 right of 12 would be a chance of 1 in 200."""
    shares = {name: share_right(name, range(12)) for name in STORIES}
    assert {name: share for name, share in shares.items() if share <= 50} == {}
    assert np.mean(list(shares.values())) >= 85


@pytest.mark.slow
def test_the_traps_are_mostly_avoided():
    shares = {name: traps.share_right(name, range(6)) for name in traps.TRAPS}
    assert min(shares.values()) > 0
    assert np.mean(list(shares.values())) >= 80
