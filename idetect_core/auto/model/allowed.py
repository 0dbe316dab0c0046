"""Any set of changes, seen through the setting and the noise of a description."""

from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import Noise
from idetect_core.auto.model.priors import Shape
from idetect_core.models import MODELS
from idetect_core.models.base import BOTH, LEVEL, SLOPE
from idetect_core.options import Options


def shape_of(model: str, shortest: int) -> Shape:
    kinds = (LEVEL, SLOPE, BOTH) if model == "mixed" else (MODELS[model].kind,)
    return Shape(model != "constant", kinds, shortest)


def allowed_shapes(options: Options, length: int) -> tuple[Shape, ...]:
    """Those that the options allow, the simplest first."""
    models: tuple[str, ...] = (options.model,)
    if options.model == "auto":
        models = ("constant", "linear" if options.published else "mixed")
    spike = min(c.LONGEST_SPIKE + 1, length // 3) if options.noise != "gaussian" else 1
    shortest = max(options.min_segment or 1, spike, MODELS[models[0]].min_segment)
    return tuple(shape_of(each, shortest) for each in models if length >= MODELS[each].min_length)


def allowed_noises(options: Options, length: int) -> tuple[Noise, ...]:
    """Those that the options allow, for a series of so many values.

    AR(1) noise is worth T (1 − φ) / (1 + φ) independent values. Where φ is high and those are few,
    the series has no usual level to return to, and its swings are left to a drift.
    """
    allowed = []
    for noise in c.NOISES:
        independent = length * (1 - noise.phi) / (1 + noise.phi)
        if noise.phi > c.WANDERING_PHI and independent < c.FEWEST_INDEPENDENT:
            continue
        if options.noise == "auto" or noise.remembers == (options.noise == "correlated"):
            allowed.append(noise)
    return tuple(allowed)
