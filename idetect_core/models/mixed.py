"""Straight lines, where each change is a jump, a bend or both.

The default's score decides each change's kind. Wherever it has named none, a change is a bend.
"""

from dataclasses import replace

from idetect_core.models import linear

MODEL = replace(linear.MODEL, name="mixed", description="jumps and bends in a trend")
