"""Test signals, the paper's and custom ones, with seeded noise."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from idetect_core.errors import InputError

NOISES = {"gaussian": "Gaussian", "student-t": "Student-t", "ar1": "AR(1)"}
LONGEST = 10_000_000


@dataclass(frozen=True)
class TestSignal:
    """A noiseless signal with known change-points, and its usual noise level."""

    __test__ = False

    name: str
    model: str
    length: int
    change_points: tuple[int, ...]
    segment_values: tuple[float, ...]
    """Each segment's level; its slope if the model is "linear", its noise's size if "spread"."""
    sigma: float = 1.0
    first_value: float = 0.0
    published: dict[str, Any] = field(default_factory=dict, compare=False)
    trials: tuple[int, ...] = ()
    """If given, a pattern of denominators that repeats, and the levels are percentages of them."""

    @property
    def _per_row(self) -> np.ndarray:
        lengths = np.diff([0, *self.change_points, self.length])
        return np.repeat(np.array(self.segment_values, float), lengths)

    @property
    def out_of(self) -> np.ndarray | None:
        return np.resize(self.trials, self.length) if self.trials else None

    def truth(self) -> np.ndarray:
        """The mean of each row."""
        if self.model == "linear":
            return self.first_value + np.concatenate(([0.0], np.cumsum(self._per_row[1:])))
        return np.full(self.length, self.first_value) if self.model == "spread" else self._per_row

    def spread(self, noise: "NoiseSpec") -> np.ndarray | float:
        """The standard deviation of each row. For a rate, σ is a multiple of the binomial's."""
        sigma = self.sigma if noise.sigma is None else noise.sigma
        if self.trials:
            return sigma * np.sqrt(self._per_row * (100 - self._per_row) / self.out_of)
        return sigma * self._per_row if self.model == "spread" else sigma


@dataclass(frozen=True)
class NoiseSpec:
    """Noise with standard deviation `sigma`; None takes the signal's own."""

    kind: str = "gaussian"
    sigma: float | None = None
    degrees: float = 5.0
    phi: float = 0.7

    def __post_init__(self) -> None:
        if self.kind not in NOISES:
            raise InputError(f"The noise must be one of {', '.join(NOISES)}, not {self.kind!r}.")
        if self.sigma is not None and not 0 <= self.sigma < np.inf:
            raise InputError("The noise level must be zero or more.")
        if not self.degrees > 2:
            raise InputError("Student-t noise needs over 2 degrees of freedom to have a variance.")
        if not -1 < self.phi < 1:
            raise InputError("The AR(1) coefficient must lie strictly between −1 and 1.")


def sample(signal: TestSignal, seed: int, noise: NoiseSpec | None = None) -> np.ndarray:
    """The signal plus noise. numpy's legacy stream is frozen, so a seed means the same for good."""
    noise = noise or NoiseSpec()
    if not 0 <= seed < 2**32:
        raise InputError("The seed must be a whole number from 0 to 4,294,967,295.")
    random = np.random.RandomState(seed)
    if noise.kind == "student-t":
        errors = random.standard_t(noise.degrees, signal.length) * np.sqrt(1 - 2 / noise.degrees)
    else:
        errors = random.standard_normal(signal.length)
    if noise.kind == "ar1":
        from scipy.signal import lfilter

        errors[1:] *= np.sqrt(1 - noise.phi**2)
        errors = lfilter([1.0], [1.0, -noise.phi], errors)
    values = signal.truth() + signal.spread(noise) * errors
    if (trials := signal.out_of) is None:
        return values
    return 100 * successes(values.clip(0, 100), trials) / trials


def successes(percentages: np.ndarray, trials: np.ndarray) -> np.ndarray:
    return np.rint(percentages * trials / 100)


def custom_signal(
    length: int,
    change_points: Sequence[int],
    values: Sequence[float] = (0.0, 2.0),
    model: str = "constant",
) -> TestSignal:
    """A signal with the given levels, or slopes for the linear model. A short list repeats."""
    if model not in ("constant", "linear"):
        raise InputError(f"A custom signal is constant or linear, not {model!r}.")
    if not 4 <= length <= LONGEST:
        raise InputError(f"The length must be from 4 to {LONGEST:,}.")
    if np.any(np.diff([0, *change_points, length]) <= 0):
        raise InputError(f"Change-points must rise, and lie from 1 to {length - 1}.")
    if not len(values) or not np.isfinite(values).all():
        raise InputError("Give at least one level or slope, as finite numbers.")
    repeated = np.resize(np.array(values, float), len(change_points) + 1)
    if np.any(repeated[1:] == repeated[:-1]):
        raise InputError("Neighbouring segments are alike, so there is no change. Vary the values.")
    return TestSignal("custom", model, length, tuple(change_points), tuple(repeated.tolist()))


def _from_specification(spec: dict[str, Any]) -> TestSignal:
    points = spec["change_points"]
    if isinstance(points, dict):
        points = range(points["every"], points["last"] + 1, points["every"])
    if "slope_changes" in spec:
        bends = np.resize(spec["slope_changes"], len(points))
        values = spec["first_slope"] + np.concatenate(([0.0], np.cumsum(bends)))
    elif isinstance(spec["levels"], dict):
        values = spec["levels"]["step"] * np.arange(len(points) + 1)
    else:
        values = np.resize(spec["levels"], len(points) + 1)
    return TestSignal(
        spec["name"],
        spec["model"],
        spec["length"],
        tuple(points),
        tuple(values.tolist()),
        spec["sigma"],
        spec.get("first_value", 0.0),
        spec.get("published", {}),
    )


@cache
def paper_signals() -> dict[str, TestSignal]:
    """The 22 fully specified signals of Anastasiou & Fryzlewicz, by the paper's keys."""
    text = files("idetect_core.data").joinpath("paper_signals.json").read_text("utf-8")
    return {key: _from_specification(spec) for key, spec in json.loads(text).items()}


@cache
def named_signals() -> dict[str, TestSignal]:
    """The paper's signals, and one for each kind of change that it does not cover."""
    week = (2500, 2500, 2500, 2500, 2500, 150, 150)
    return paper_signals() | {
        "V1": TestSignal("spread", "spread", 900, (300, 600), (1.0, 2.0, 1.0)),
        "R1": TestSignal("rate", "constant", 300, (180,), (3.0, 3.6), trials=week),
    }
