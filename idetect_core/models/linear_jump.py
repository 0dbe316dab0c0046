"""Straight lines that may jump: each segment has its own level and its own slope.

The squared contrast is the fall in the residual sum of squares from one line to two separate ones,
which is the Gaussian likelihood ratio. The summary is that of the continuous lines in linear.py.
The paper has no thresholds for this model; they come from benchmarks/calibrate_thresholds.py.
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
