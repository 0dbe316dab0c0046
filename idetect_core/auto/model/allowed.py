"""The shapes of trend and the kinds of noise that the user's options allow.

A *shape* says whether a trend has a slope, whether it may jump (LEVEL), bend (SLOPE) or do BOTH at
once, and how short a segment may be. A *spike* is a run of outliers.
"""

from idetect_core.auto.model import constants
from idetect_core.auto.model.description import Noise
from idetect_core.auto.model.priors import Shape
from idetect_core.models import MODELS
from idetect_core.models.base import BOTH, LEVEL, SLOPE
from idetect_core.options import Options

WANDERING_PHI = 0.75
"""AR(1) noise with a higher φ is allowed only in a series that is long enough to show it return."""

FEWEST_INDEPENDENT = 10
"""A series is long enough for that if it is worth so many independent values."""

LEAST_SEGMENTS = 3
"""A segment has to be longer than a spike, unless the series would then have no room for so many
segments."""


def shape_of(model: str, shortest: int) -> Shape:
    """The shape of trend that a model's name stands for, with segments of `shortest` rows or more.

    Every model but "constant" has a slope. "mixed" has all kinds of change, and the others one.
    """
    kinds = (LEVEL, SLOPE, BOTH) if model == "mixed" else (MODELS[model].kind,)
    return Shape(sloped=model != "constant", kinds=kinds, shortest=shortest)


def allowed_shapes(options: Options, length: int) -> tuple[Shape, ...]:
    """The shapes of trend that the options allow for a series of so many values, simplest first."""
    models: tuple[str, ...] = (options.model,)
    if options.model == "auto":
        # The published method, Isolate-Detect, cannot mix jumps and bends.
        models = ("constant", "linear" if options.published else "mixed")
    shortest = max(options.min_segment or 1, MODELS[models[0]].min_segment)
    if options.noise != "gaussian":
        # Where there may be outliers, a segment has to be longer than a spike.
        shortest = max(shortest, min(constants.LONGEST_SPIKE + 1, length // LEAST_SEGMENTS))
    return tuple(shape_of(name, shortest) for name in models if length >= MODELS[name].min_length)


def allowed_noises(options: Options, length: int) -> tuple[Noise, ...]:
    """The noises of the grid that the options allow for a series of so many values.

    T values of AR(1) noise are worth T (1 − φ) / (1 + φ) independent ones. Where φ is high and
    those are few, the series shows no usual level to return to, and its swings are left to a drift.
    """
    allowed = []
    for noise in constants.NOISES:
        independent = length * (1 - noise.phi) / (1 + noise.phi)
        if noise.phi > WANDERING_PHI and independent < FEWEST_INDEPENDENT:
            continue
        # "correlated" takes the noises with memory, and the other named kinds the one without.
        if options.noise == "auto" or noise.remembers == (options.noise == "correlated"):
            allowed.append(noise)
    return tuple(allowed)
