"""The kernels that measure the noise, against numpy and brute force."""

import numpy as np
import pytest
from series import ar1, problem

from idetect_core.auto.autoregression import autoregression
from idetect_core.paper.problem import NOTHING
from idetect_core.paper.sigma import differences
from idetect_core.refine.location import REACH, placed_by_innovations


@pytest.mark.parametrize("order", [1, 2, 3])
def test_differences_cancel_polynomials_and_keep_the_variance(random, order):
    x, times = random.normal(size=20_000), random.uniform(0.2, 3, 20_000).cumsum()
    even = np.diff(x, order) / np.sqrt([2, 6, 20][order - 1])
    assert differences(x, NOTHING, order) == pytest.approx(even)
    assert differences(x + 0.01 * times ** (order - 1), times, order).std() == pytest.approx(
        1, 0.03
    )


@pytest.mark.parametrize("phi", [0, 0.5, 0.95])
def test_autoregression_is_least_squares_by_bic(phi):
    x = ar1(503, phi, 1)
    x = x[1:] + phi * x[:-1]
    lags, length = np.column_stack((x[2:-1], x[1:-2], x[:-3])), len(x)
    fits = [np.linalg.lstsq(lags[:, :order], x[3:])[:2] for order in (1, 2, 3)]
    variances = [rss[0] / len(lags) for _, rss in fits]
    costs = length * np.log(variances) + np.log(length) * np.arange(1, 4)
    best, found = costs.argmin(), autoregression(x, 1e-9)
    assert (found.cost, found.phi) == pytest.approx((costs[best], max(fits[0][0][0], 0)))
    long_run = variances[best] / (1 - fits[best][0].sum()) ** 2
    assert found.long_run_variance == pytest.approx(max(long_run, np.mean(x[3:] ** 2)))


@pytest.mark.parametrize("seed", range(5))
def test_a_jump_is_placed_where_the_innovations_are_least(seed):
    x, rows = ar1(200, 0.8, seed) + 3.0 * (np.arange(200) >= 95), np.arange(200)
    series = problem(x, "constant")
    fit = series.fit(np.array([100]))

    def cost(place):
        errors = x - np.where(rows < place, *fit.polynomials[:, 0])
        return np.sum((errors[1:] - 0.8 * errors[:-1]) ** 2)

    best = min(range(100 - REACH, 101 + REACH), key=cost)
    assert placed_by_innovations(series.signal, fit, 0.8).tolist() == [best]
