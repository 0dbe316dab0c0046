"""The signal models. A new one is a file in this folder and an entry in `MODELS`."""

from idetect_core.models import constant, linear, linear_jump, mixed, quadratic
from idetect_core.models.base import Model

MODELS: dict[str, Model] = {
    module.MODEL.name: module.MODEL for module in (constant, linear, linear_jump, quadratic, mixed)
}
MODEL_OF = {each.MODEL.kind: each.MODEL for each in (constant, linear, linear_jump)}
"""The model whose scan and constants hold for each kind of change."""
