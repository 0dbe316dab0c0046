"""The fast paths of `detect_together` against dense matrices and plain loops."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy import stats

from idetect_core.auto.model.description import Description, Noise, Setting
from idetect_core.auto.model.reading import variances
from idetect_core.auto.model.sample import Sample
from idetect_core.data.calendar import Calendar
from idetect_core.engine.fit import NO_POINTS
from idetect_core.together import constants as c
from idetect_core.together.filtering import Filter
from idetect_core.together.limits import largest_only, sum_limit, traces
from idetect_core.together.naming import chances
from idetect_core.together.panel import Panel, neighbours


def panel_of(values):
    length, width = values.shape
    sums = np.vstack((np.zeros(width), values.cumsum(axis=0)))
    return Panel(sums, {}, largest_only(length, width), np.zeros((1, width)), 1)


def squares(values, degree=0):
    rows = np.arange(len(values))
    return ((values - np.polyval(np.polyfit(rows, values, degree), rows)) ** 2).sum()


def fall(values, start, split, end):
    return squares(values[start:end]) - squares(values[start:split]) - squares(values[split:end])


def test_the_profile_has_the_largest_and_the_sum_of_the_falls_in_squared_error():
    rng = np.random.default_rng(0)
    values, weights = rng.normal(size=(60, 11)), rng.random((2, 11))
    found = panel_of(values).profile(np.array([25]), NO_POINTS, weights)
    for split in (1, 7, 24, 26, 59):
        start, end, own = (0, 25, weights[0]) if split < 25 else (25, 60, weights[1])
        falls = own * [fall(column, start, split, end) for column in values.T]
        assert found[:, split] == pytest.approx([falls.max(), falls.sum()])


def test_each_column_is_judged_between_its_own_marks():
    values, places = np.random.default_rng(1).normal(size=(50, 2)), np.array([10, 20, 35])
    marks, panel = np.array([[1, 0], [1, 1], [0, 1]], bool), panel_of(values)
    contrasts = panel.contrasts(places, marks)
    tilts = panel.tilts(np.array([0, *places, 50]), *neighbours(marks))
    for k, j, start, end in ((0, 0, 0, 20), (1, 0, 10, 50), (1, 1, 0, 35), (2, 1, 20, 50)):
        column = values[:, j]
        assert contrasts[k, j] ** 2 == pytest.approx(fall(column, start, places[k], end))
        assert tilts[k, j] == pytest.approx(
            squares(column[start:end]) - squares(column[start:end], 1)
        )


def dense_contrast(column, others, split):
    """Generalised least squares, with the priors of level, slope and jumps in the covariance."""
    stage, found = column.judge.stage, column.description
    times, rows = column.sample.times, column.rows
    phi, own, walk, _ = variances(found.noise, stage.standard(found.sigma))
    elapsed = times - times[0]
    covariance = own / (1 - phi**2) * phi ** np.abs(np.subtract.outer(times, times)) + 3.0**2
    covariance += walk * np.minimum.outer(elapsed, elapsed)
    covariance += column.sloped * (6.0 / stage.span) ** 2 * np.outer(elapsed, elapsed)
    for place in others:
        covariance += 10.0**2 * np.outer(rows >= place, rows >= place)
    step = (rows >= split).astype(float)
    weighted = np.linalg.solve(covariance, step)
    return weighted @ stage.track.values / np.sqrt(weighted @ step)


def filter_of(values, rows, model, noise):
    times = rows.astype(float)
    sample = Sample(values, times, Calendar(times, ()))
    found = Description(model, Setting(), noise, 1.0, NO_POINTS, NO_POINTS)
    return Filter(sample, found, rows, 80)


@pytest.mark.parametrize("model", ["constant", "mixed"])
@pytest.mark.parametrize("noise", [Noise(), Noise(0.6), Noise(0.35, 0.25)])
def test_a_filtered_column_with_gaps_has_the_contrasts_of_generalised_least_squares(model, noise):
    rng, places = np.random.default_rng(2), np.array([15, 30, 45, 62])
    rows = np.delete(np.arange(80), [3, 4, 29, 50, 51, 52])
    column = filter_of(rng.normal(size=len(rows)) + 3 * (rows >= 30), rows, model, noise)
    expected = [dense_contrast(column, np.delete(places, k), places[k]) for k in range(4)]
    assert column.contrasts(places)[0] == pytest.approx(expected)
    profile = column.profile(places[1::2], places[::2])
    for split, lifted in ((8, 0), (15, 0), (22, 0), (40, 2), (51, 2)):
        others = np.delete(places, lifted)
        assert profile[split] == pytest.approx(dense_contrast(column, others, split) ** 2)
    assert profile[70] == pytest.approx(dense_contrast(column, places, 70) ** 2)


def test_a_plain_column_has_the_same_contrasts_by_either_route():
    values, places = np.random.default_rng(3).normal(size=(80, 1)), np.array([20, 55])
    plain, column = panel_of(values), filter_of(values[:, 0], np.arange(80), "constant", Noise())
    filtered = replace(plain, filters={0: column})
    assert filtered.contrasts(places) == pytest.approx(plain.contrasts(places), abs=0.01)


def test_the_scan_isolates_each_of_many_changes_that_cancel():
    rng = np.random.default_rng(4)
    places = np.sort(rng.choice(np.arange(10, 3000, 7), 60, replace=False))
    values = np.zeros((3000, 5))
    for k, place in enumerate(places):
        values[place:, k // 2 % 5] += 30 * (-1) ** k
    assert panel_of(values).candidates().tolist() == places.tolist()


def test_the_traces_are_means_over_rows_that_share_no_block():
    rows = np.random.default_rng(5).normal(size=(14, 4))
    inner = rows @ rows.T

    def apart(*numbers):
        return all(abs(i - k) != c.BLOCK_GAP for i, k in permutations(numbers, 2))

    pairs = sum(inner[i, k] ** 2 for i, k in permutations(range(14), 2) if apart(i, k))
    triples = sum(
        inner[i, k] * inner[k, n] * inner[n, i]
        for i, k, n in permutations(range(14), 3)
        if apart(i, k, n)
    )
    expected = (rows**2).sum() / 14, pairs / (14 * 11), triples / (14 * 11 * 8)
    assert traces(rows) == pytest.approx(expected)


@pytest.mark.parametrize(("width", "rho"), [(2, 0.0), (30, 0.0), (100, 0.1), (30, 0.5), (5, 0.99)])
def test_the_limit_of_the_sum_is_passed_about_as_seldom_as_asked(width, rho):
    top, rest, chance = 1 + (width - 1) * rho, 1 - rho, 1e-5
    limit = sum_limit(*(top**n + (width - 1) * rest**n for n in (1, 2, 3)), width, chance)
    exact = stats.chi2(width - 1).expect(
        lambda others: stats.chi2.sf((limit - rest * others) / top, 1), ub=10 * width + 100
    )
    assert chance / 2 < exact < 2 * chance


def test_the_chances_of_having_moved_follow_from_bayes_rule():
    contrasts = np.array([0.3, -1.1, 2.5, 4.0, -9.0])
    wide = [stats.norm(size, np.hypot(1, c.MOVED_SCATTER * size)) for size in c.MOVED_SIZES]
    densities = np.array([(each.pdf(contrasts) + each.pdf(-contrasts)) / 2 for each in wide])
    total, moving = 0.0, np.zeros(5)
    for density in (1 - c.ODD_SIZE) * densities + c.ODD_SIZE * densities.mean(axis=0):
        for share in np.geomspace(1, 5, c.MOVED_SHARES) / 6:
            either = share * density + (1 - share) * stats.norm.pdf(contrasts)
            total, moving = total + either.prod(), moving + either.prod() * share * density / either
    assert chances(contrasts[None] ** 2, 1.0)[0] == pytest.approx(moving / total, abs=1e-4)
