"""Series that several test files use."""

import numpy as np
import pandas as pd

from idetect_core.data.simulate import NoiseSpec, custom_signal, sample
from idetect_core.models import MODELS
from idetect_core.paper.problem import NOTHING, Problem, Scaled

SHAPES = ("noise", "steps", "kinks", "walk", "curve", "spikes")


def shaped(shape, length, seed):
    random = np.random.default_rng(seed)
    noise, events = random.normal(size=length), random.random(length) < 4 / length
    sizes = events * random.normal(size=length)
    return (
        noise
        + {
            "noise": 0,
            "steps": 2 * sizes.cumsum(),
            "kinks": 20 / length * sizes.cumsum().cumsum(),
            "walk": random.normal(size=length).cumsum() / 3,
            "curve": 3 * np.sin(np.linspace(0, 5, length)),
            "spikes": 8 * sizes,
        }[shape]
    )


def problem(x, model, times=NOTHING):
    """A problem on the values as they are, so that contrasts keep their units."""
    return Problem(MODELS[model], Scaled(x, 0.0, 1.0, 1e-9), times, NOTHING)


def ar1(length, phi, seed):
    return sample(custom_signal(length, []), seed, NoiseSpec("ar1", phi=phi))


def five_changes(model, seed):
    """600 values with clear changes every 100."""
    u = np.tile(np.linspace(0, 1, 100), 6)
    sign = np.repeat([1, -1] * 3, 100)
    shape = {
        "constant": 2.0 * sign,
        "linear": np.cumsum(0.15 * sign),
        "linear-jump": sign * (6 * u + 1),
        "mixed": np.cumsum(np.repeat([0.1, -0.1, -0.1, 0.1, 0.1, -0.1], 100))
        + np.repeat([0, 8, 0], 200),
        "quadratic": sign * (24 * (u - 0.5) ** 2 - 3),
    }
    return shape[model] + np.random.default_rng(seed).normal(size=600)


def shop(seed=0, days=700):
    """Daily sales with a week, two four-day peaks at rows 320 and 685, and +18% from row 436."""
    rows = np.arange(days)
    peaks = 1 + 1.2 * (((rows >= 320) & (rows < 324)) | ((rows >= 685) & (rows < 689)))
    week = np.resize([0.8, 1, 1, 1.05, 1.05, 1.2, 0.9], days)
    noise = np.random.default_rng(seed).lognormal(0, 0.05, days)
    values = 1000 * np.where(rows < 436, 1, 1.18) * peaks * week * noise
    return pd.Series(values, pd.date_range("2023-01-01", periods=days), name="sales")


def levels(*heights, each=100, seed=0, dated=True):
    """Flat stretches in standard normal noise, daily from 2024-01-01."""
    values = np.repeat(heights, each)
    values = values + np.random.default_rng(seed).normal(size=len(values))
    return pd.Series(values, pd.date_range("2024-01-01", periods=len(values)) if dated else None)
