"""What the automatic choices pass along: a finding about the noise, with the fit behind it."""

from dataclasses import dataclass, field

import numpy as np

from idetect_core.auto.correlation import Candidates
from idetect_core.engine.fit import Fit
from idetect_core.lazy import lazy
from idetect_core.paper.problem import NO_POINTS, Problem
from idetect_core.paper.selectors import Choice, Tuning, select

DEFAULTS = Tuning()


@dataclass(frozen=True)
class Noise:
    """What was found or assumed about the noise."""

    kind: str = "gaussian"
    phi: float = 0.0
    wandering: bool = False
    long_run_sigma: float | None = None
    """For correlated noise, the σ of independent noise that would blur a mean as much."""
    outliers: np.ndarray = field(default_factory=lambda: NO_POINTS)


@dataclass(frozen=True)
class Diagnosis:
    """A problem cleaned as its noise demands, with the default selector's answer."""

    problem: Problem
    noise: Noise
    choice: Choice
    fit: Fit

    @classmethod
    def plain(cls, problem: Problem, tuning: Tuning = DEFAULTS) -> "Diagnosis":
        choice = select(problem, tuning)
        return cls(problem, Noise(), choice, problem.fit(choice.points))

    @lazy
    def candidates(self) -> Candidates:
        return Candidates(self.problem, self.fit.points)

    def errors(self, raw: Problem) -> np.ndarray:
        """A new array of the values of `raw`, which may be unclipped, less the fit."""
        if raw.data is self.problem.data:
            return self.fit.residuals.copy()
        return raw.data.values - (self.problem.data.values - self.fit.residuals)
