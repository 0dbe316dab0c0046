"""Straight lines, where each change is a jump, a bend or both.

This is the continuous model of linear.py under another name. The default analysis decides the kind
of each change, and hands the kinds to the fit in `Signal.joins`. A change for which it has named no
kind is a bend.
"""

from dataclasses import replace

from idetect_core.models import linear

MODEL = replace(linear.MODEL, name="mixed", description="jumps and bends in a trend")
