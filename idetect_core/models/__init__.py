"""The signal models. A new one is a file in this folder and an entry in `MODELS`."""

from idetect_core.models import constant, linear, linear_jump, quadratic
from idetect_core.models.base import Model

MODELS: dict[str, Model] = {
    module.MODEL.name: module.MODEL for module in (constant, linear, linear_jump, quadratic)
}
AUTOMATIC_MODELS = (constant.MODEL, linear.MODEL)
"""What ``model="auto"`` chooses from, simplest first."""
