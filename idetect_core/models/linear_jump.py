"""Straight lines that may jump.

The squared contrast is the fall in the residual sum of squares from one line to two separate
ones: the Gaussian likelihood ratio. The constants come from benchmarks/calibrate_thresholds.py.
"""

from idetect_core.models import linear
from idetect_core.models.base import Model

MODEL = Model(
    name="linear-jump",
    description="trends that may jump",
    empty=linear.MODEL.empty,
    coefficients=2,
    continuous=False,
    min_segment=2,
    lookahead=4,
    threshold=1.63,
    hybrid_threshold=1.63,
    candidate_threshold=1.12,
    sdll_threshold=1.63,
)
