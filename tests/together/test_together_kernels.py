"""The statistics of `detect_together` against dense matrices and plain loops."""

from itertools import permutations

import numpy as np
import pytest
from scipy import stats

from idetect_core.auto.model.changes import NO_CHANGES
from idetect_core.auto.model.description import Description, Noise, NuisanceTerms
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.standardised import StandardisedSeries
from idetect_core.data.calendar import Calendar
from idetect_core.together import naming
from idetect_core.together.column_models import ColumnModel
from idetect_core.together.search import isolated
from idetect_core.together.thresholds import BLOCK_GAP, Thresholds, sum_limit, traces


def dense_contrast(column, others, split):
    """Generalised least squares, with the priors of level, slope and jumps in the covariance."""
    (values, times, *_), rows, own = column.series.observed, column.rows, column.variance
    phi, walk = column.description.noise.phi, column.description.noise.walk * own
    elapsed = times - times[0]
    covariance = own / (1 - phi**2) * phi ** np.abs(np.subtract.outer(times, times)) + 10.0**2
    covariance += walk * np.minimum.outer(elapsed, elapsed)
    covariance += column.sloped * (500 / elapsed[-1]) ** 2 * np.outer(elapsed, elapsed)
    for place in others:
        covariance += 10.0**2 * np.outer(rows >= place, rows >= place)
    step = (rows >= split).astype(float)
    weighted = np.linalg.solve(covariance, step)
    return weighted @ values / np.sqrt(weighted @ step)


def column_of(values, rows, model, noise):
    times = rows.astype(float)
    series = StandardisedSeries(Sample(values, times, Calendar(times, ())), NuisanceTerms(), {})
    found = Description(model, NuisanceTerms(), noise, 1.0, NO_CHANGES)
    return ColumnModel(series, found, rows, 80, variance=4.0)


@pytest.mark.parametrize("model", ["constant", "mixed"])
@pytest.mark.parametrize("noise", [Noise(), Noise(0.6), Noise(0.35, 0.25)])
def test_a_column_with_gaps_has_the_contrasts_of_generalised_least_squares(model, noise):
    rng, places = np.random.default_rng(2), np.array([15, 30, 45, 62])
    rows = np.delete(np.arange(80), [3, 4, 29, 50, 51, 52])
    column = column_of(rng.normal(size=len(rows)) + 3 * (rows >= 30), rows, model, noise)
    expected = [dense_contrast(column, np.delete(places, k), places[k]) for k in range(4)]
    assert column.contrasts(places, np.ones(4, bool)).values == pytest.approx(expected)
    at_two = column.contrasts(places, np.array([False, True, False, True])).values
    given = [[30, 62], [62], [30, 62], [30]]
    assert at_two == pytest.approx([*map(dense_contrast, [column] * 4, given, places)])
    splits = column.splits_at(places)
    profile = column.profile(splits[1::2], splits[::2])
    for split, lifted in ((8, 0), (15, 0), (22, 0), (40, 2), (51, 2)):
        others = np.delete(places, lifted)
        assert profile[split] == pytest.approx(dense_contrast(column, others, split) ** 2)
    assert profile[70] == pytest.approx(dense_contrast(column, places, 70) ** 2)


def test_the_scan_isolates_each_of_many_changes_that_cancel():
    rng = np.random.default_rng(4)
    places = np.sort(rng.choice(np.arange(10, 3000, 7), 60, replace=False))
    values = np.zeros((3000, 5))
    for k, place in enumerate(places):
        values[place:, k // 2 % 5] += 30 * (-1) ** k
    assert isolated(values, Thresholds.of(rng.normal(size=(3000, 5)))).tolist() == places.tolist()


def test_the_traces_are_means_over_rows_that_share_no_block():
    rows = np.random.default_rng(5).normal(size=(14, 4))
    inner = rows @ rows.T

    def apart(*numbers):
        return all(abs(i - k) != BLOCK_GAP for i, k in permutations(numbers, 2))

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
    wide = [stats.norm(size, np.hypot(1, naming.SCATTER * size)) for size in naming.SIZES]
    densities = np.array([(each.pdf(contrasts) + each.pdf(-contrasts)) / 2 for each in wide])
    total, moving = 0.0, np.zeros(5)
    for density in (1 - naming.ODD_SIZE) * densities + naming.ODD_SIZE * densities.mean(axis=0):
        for share in np.geomspace(1, 5, naming.SHARES) / 6:
            either = share * density + (1 - share) * stats.norm.pdf(contrasts)
            total, moving = total + either.prod(), moving + either.prod() * share * density / either
    assert naming.chances(contrasts[None] ** 2, 1.0)[0] == pytest.approx(moving / total, abs=1e-4)
