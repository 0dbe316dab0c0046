"""The signal models: which polynomial a segment follows, and whether segments must meet.

A new model is a file in this folder and an entry in `MODELS`.
"""

from idetect_core.models import constant, linear, linear_jump, mixed, quadratic
from idetect_core.models.base import Model

MODELS: dict[str, Model] = {
    module.MODEL.name: module.MODEL for module in (constant, linear, linear_jump, quadratic, mixed)
}
"""Every model, by the name that the option `model` takes."""
MODEL_OF = {module.MODEL.kind: module.MODEL for module in (constant, linear, linear_jump)}
"""For each kind of change (LEVEL, SLOPE or BOTH), the model whose scan and thresholds find it."""
