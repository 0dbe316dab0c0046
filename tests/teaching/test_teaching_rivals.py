"""The fast set-ups must give what ruptures gives with its own costs and loops."""

import numpy as np
import pytest

from idetect_core.data.simulate import NoiseSpec, custom_signal, sample
from idetect_core.study.rivals import RIVALS, SHORTEST_SEGMENT, penalty, standardised

ruptures = pytest.importorskip("ruptures")

SIGNALS = {
    "constant": custom_signal(90, [21, 33, 67], [0, 3, 1, 4]),
    "linear": custom_signal(90, [31, 62], [0.5, -0.5], "linear"),
}
STOCK = {"Binary segmentation": ruptures.Binseg, "PELT": ruptures.Pelt}
every_rival_and_model = pytest.mark.parametrize(
    ("name", "model"), [(name, model) for name in RIVALS for model in SIGNALS]
)


@every_rival_and_model
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_rivals_agree_with_stock_ruptures(name, model, seed):
    values = sample(SIGNALS[model], seed)
    data, cost = standardised(values, model), "l2"
    if model == "linear":
        data, cost = np.column_stack((data, np.ones(90), np.arange(90))), "linear"
    stock = STOCK[name](cost, min_size=SHORTEST_SEGMENT[model], jump=1)
    expected = stock.fit_predict(data, pen=penalty(90, model))[:-1]
    assert RIVALS[name](values, model)[0].tolist() == expected != []


@every_rival_and_model
def test_rivals_do_not_depend_on_the_units(name, model):
    values = sample(SIGNALS[model], 0)
    points, fitted = RIVALS[name](values, model)
    assert np.array_equal(RIVALS[name](1e6 + values / 1000, model)[0], points)
    assert np.mean((fitted() - SIGNALS[model].truth()) ** 2) < 0.5


@pytest.mark.parametrize("name", RIVALS)
def test_rivals_are_exact_without_noise(name):
    signal = SIGNALS["constant"]
    points, _ = RIVALS[name](sample(signal, 0, NoiseSpec(sigma=0)), "constant")
    assert tuple(points) == signal.change_points


@pytest.mark.parametrize("name", RIVALS)
def test_rivals_find_changes_in_spread_as_a_plain_likelihood_does(name):
    class Plain(ruptures.base.BaseCost):
        model, min_size = "plain", 1

        def fit(self, signal):
            self.signal = signal
            return self

        def error(self, start, end):
            return (end - start) * np.log(np.mean(self.signal[start:end] ** 2))

    values = 7 + np.random.default_rng(0).normal(size=90) * np.repeat([1, 6, 1], 30)
    stock = STOCK[name](custom_cost=Plain(), min_size=SHORTEST_SEGMENT["spread"], jump=1)
    expected = stock.fit_predict(values - values.mean(), pen=penalty(90, "spread"))[:-1]
    assert RIVALS[name](values, "spread")[0].tolist() == expected != []
