import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def random():
    return np.random.default_rng(2024)


@pytest.fixture
def step(random):
    """100 values that rise by 6σ after the 50th."""
    return np.repeat([10.0, 16.0], 50) + random.normal(size=100)
