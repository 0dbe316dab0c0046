"""Signals with known change-points, and samples of them with seeded noise.

The named signals are those of Anastasiou & Fryzlewicz (2022), which paper_signals.json specifies,
and two more. A change-point is the number of values before the change.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from idetect_core.errors import InputError

NOISES = {"gaussian": "Gaussian", "student-t": "Student-t", "ar1": "AR(1)"}
"""The kinds of noise, with the names that a user sees."""
SHORTEST_SIGNAL = 4
"""The fewest values of a custom signal, which is the fewest that `detect` accepts."""
LONGEST_SIGNAL = 10_000_000
"""The most values of a custom signal. A sample of this length takes 80 MB."""
LARGEST_SEED = 2**32 - 1
"""The largest seed that numpy's `RandomState` accepts."""
INFINITE_VARIANCE_DEGREES = 2
"""Student's t has a variance only with more degrees of freedom than this."""


@dataclass(frozen=True)
class NoiseSpec:
    """The noise to add to a signal. Every kind is scaled to the same standard deviation."""

    kind: str = "gaussian"
    """One of `NOISES`."""
    sigma: float | None = None
    """The standard deviation. None takes the signal's own."""
    degrees: float = 5.0
    """The degrees of freedom of Student-t noise."""
    phi: float = 0.7
    """The correlation of neighbouring values of AR(1) noise."""

    def __post_init__(self) -> None:
        """Raise InputError if no noise has these settings."""
        if self.kind not in NOISES:
            raise InputError(f"The noise must be one of {', '.join(NOISES)}, not {self.kind!r}.")
        if self.sigma is not None and not 0 <= self.sigma < np.inf:
            raise InputError("The noise level must be zero or more.")
        if not self.degrees > INFINITE_VARIANCE_DEGREES:
            raise InputError("Student-t noise needs over 2 degrees of freedom to have a variance.")
        if not -1 < self.phi < 1:
            raise InputError("The AR(1) coefficient must lie strictly between −1 and 1.")


@dataclass(frozen=True)
class TestSignal:
    """A noiseless signal with known change-points, and its usual noise level."""

    # pytest would otherwise take a class of this name for a group of tests.
    __test__ = False

    name: str
    model: str
    """What changes: the level ("constant"), the slope ("linear") or the noise's size ("spread")."""
    length: int
    change_points: tuple[int, ...]
    segment_values: tuple[float, ...]
    """For each segment, its level, its slope, or the factor on its noise, as the model says."""
    sigma: float = 1.0
    """The usual standard deviation of the noise. For a rate, a multiple of the binomial's."""
    first_value: float = 0.0
    """Where a "linear" signal starts, and the constant mean of a "spread" signal."""
    published: dict[str, Any] = field(default_factory=dict, compare=False)
    """The paper's results on this signal, if it has any. study/paper_results.py lists the keys."""
    trials: tuple[int, ...] = ()
    """For a rate, the numbers of trials in a pattern that repeats. Levels are then percentages."""
    key: str = ""
    """The short name of a named signal, such as the paper's "M2"."""

    @property
    def title(self) -> str:
        """The key, if there is one, and the name: "M2 teeth"."""
        return f"{self.key} {self.name}".strip()

    @property
    def _segment_value_by_row(self) -> np.ndarray:
        """For each row, the entry of `segment_values` for the segment that it lies in."""
        lengths = np.diff([0, *self.change_points, self.length])
        return np.repeat(np.array(self.segment_values, float), lengths)

    @property
    def out_of(self) -> np.ndarray | None:
        """For a rate, the number of trials in each row. Otherwise None."""
        return np.resize(self.trials, self.length) if self.trials else None

    def truth(self) -> np.ndarray:
        """The mean of each row."""
        if self.model == "linear":
            # Each row after the first lies above the one before by its own segment's slope.
            rises = np.cumsum(self._segment_value_by_row[1:])
            return self.first_value + np.concatenate(([0.0], rises))
        if self.model == "spread":
            return np.full(self.length, self.first_value)
        return self._segment_value_by_row

    def noise_level(self, noise: NoiseSpec) -> float:
        """σ: that of the noise, or this signal's usual one if the noise names none."""
        return self.sigma if noise.sigma is None else noise.sigma

    def spread(self, noise: NoiseSpec) -> np.ndarray | float:
        """The standard deviation of each row, or one number if it is the same in all."""
        sigma = self.noise_level(noise)
        if self.trials:
            percent = self._segment_value_by_row
            return sigma * np.sqrt(percent * (100 - percent) / self.out_of)
        if self.model == "spread":
            return sigma * self._segment_value_by_row
        return sigma


def _standard_noise(noise: NoiseSpec, length: int, seed: int) -> np.ndarray:
    """Noise of the given kind, with mean 0 and variance 1."""
    # numpy has frozen the stream of RandomState, so a seed gives the same values in every version.
    random = np.random.RandomState(seed)
    if noise.kind == "student-t":
        # Student's t has the variance degrees / (degrees − 2).
        return random.standard_t(noise.degrees, length) * np.sqrt(1 - 2 / noise.degrees)
    shocks = random.standard_normal(length)
    if noise.kind == "gaussian":
        return shocks
    # scipy.signal is slow to import, and only this kind needs it.
    from scipy.signal import lfilter

    # e[t] = φ e[t − 1] + √(1 − φ²) shock[t], and e[0] = shock[0], so every e[t] has variance 1.
    shocks[1:] *= np.sqrt(1 - noise.phi**2)
    return lfilter([1.0], [1.0, -noise.phi], shocks)


def sample(signal: TestSignal, seed: int, noise: NoiseSpec | None = None) -> np.ndarray:
    """The signal plus noise, which is Gaussian and of the signal's usual size unless it is given.

    A rate is rounded to a whole number of successes in each row.
    """
    noise = noise or NoiseSpec()
    if not 0 <= seed <= LARGEST_SEED:
        raise InputError(f"The seed must be a whole number from 0 to {LARGEST_SEED:,}.")
    values = signal.truth() + signal.spread(noise) * _standard_noise(noise, signal.length, seed)
    trials = signal.out_of
    if trials is None:
        return values
    return 100 * successes(values.clip(0, 100), trials) / trials


def successes(percentages: np.ndarray, trials: np.ndarray) -> np.ndarray:
    """The whole numbers of successes that come nearest to these percentages of the trials."""
    return np.rint(percentages * trials / 100)


def custom_signal(
    length: int,
    change_points: Sequence[int],
    values: Sequence[float] = (0.0, 2.0),
    model: str = "constant",
) -> TestSignal:
    """A signal whose segments have these levels, or these slopes under the "linear" model.

    If there are fewer `values` than segments, they repeat. The usual noise level is 1.
    """
    if model not in ("constant", "linear"):
        raise InputError(f"A custom signal is constant or linear, not {model!r}.")
    if not SHORTEST_SIGNAL <= length <= LONGEST_SIGNAL:
        raise InputError(f"The length must be from {SHORTEST_SIGNAL} to {LONGEST_SIGNAL:,}.")
    if np.any(np.diff([0, *change_points, length]) <= 0):
        raise InputError(f"Change-points must rise, and lie from 1 to {length - 1}.")
    if not len(values) or not np.isfinite(values).all():
        raise InputError("Give at least one level or slope, as finite numbers.")
    repeated = np.resize(np.array(values, float), len(change_points) + 1)
    if np.any(repeated[1:] == repeated[:-1]):
        raise InputError("Neighbouring segments are alike, so there is no change. Vary the values.")
    return TestSignal("custom", model, length, tuple(change_points), tuple(repeated.tolist()))


def _from_specification(key: str, specification: dict[str, Any]) -> TestSignal:
    """A signal from its entry in paper_signals.json.

    There `change_points` is a list, or {"every": spacing, "last": point}. A linear signal has a
    `first_slope` and its `slope_changes`. Any other has `levels`: a list, or {"step": rise} for a
    staircase from 0. A list of levels or of slope changes repeats if it is too short.
    """
    points = specification["change_points"]
    if isinstance(points, dict):
        points = range(points["every"], points["last"] + 1, points["every"])
    segments = len(points) + 1
    if "slope_changes" in specification:
        bends = np.resize(specification["slope_changes"], len(points))
        values = specification["first_slope"] + np.concatenate(([0.0], np.cumsum(bends)))
    elif isinstance(specification["levels"], dict):
        values = specification["levels"]["step"] * np.arange(segments)
    else:
        values = np.resize(specification["levels"], segments)
    return TestSignal(
        name=specification["name"],
        model=specification["model"],
        length=specification["length"],
        change_points=tuple(points),
        segment_values=tuple(values.tolist()),
        sigma=specification["sigma"],
        first_value=specification.get("first_value", 0.0),
        published=specification.get("published", {}),
        key=key,
    )


@cache
def paper_signals() -> dict[str, TestSignal]:
    """The 22 fully specified signals of Anastasiou & Fryzlewicz, by the paper's keys."""
    text = files("idetect_core.data").joinpath("paper_signals.json").read_text("utf-8")
    return {key: _from_specification(key, entry) for key, entry in json.loads(text).items()}


@cache
def named_signals() -> dict[str, TestSignal]:
    """The paper's signals, and one each for changes of spread and of a rate, which it lacks."""
    spread = TestSignal(
        name="spread",
        model="spread",
        length=900,
        change_points=(300, 600),
        segment_values=(1.0, 2.0, 1.0),
        key="V1",
    )
    trials_in_a_week = (2500, 2500, 2500, 2500, 2500, 150, 150)
    rate = TestSignal(
        name="rate",
        model="constant",
        length=300,
        change_points=(180,),
        segment_values=(3.0, 3.6),
        trials=trials_in_a_week,
        key="R1",
    )
    return paper_signals() | {spread.key: spread, rate.key: rate}
