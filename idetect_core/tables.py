"""The tables of changes and segments."""

from typing import Any

import numpy as np
import pandas as pd

from idetect_core.analysis import Analysis
from idetect_core.engine.fit import Fit

STRONG = 1.5
"""A change whose contrast is this many times the threshold is called strong."""


def _levels(analysis: Analysis, fit: Fit, segments: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Fitted levels in the data's own units, where the transform allows that."""
    scaled, inverse = analysis.raw.data, analysis.data.inverse
    levels = scaled.centre + scaled.scale * fit.evaluate(segments, fit.time(at))
    return inverse(levels) if inverse else levels


def _slopes(analysis: Analysis, fit: Fit, segments: np.ndarray, at: np.ndarray) -> np.ndarray:
    slopes = fit.evaluate(segments, fit.time(at), derivative=1)
    return slopes * analysis.raw.data.scale / analysis.data.spacing.per_step


def _evidence(strengths: np.ndarray) -> np.ndarray:
    return np.where(strengths >= STRONG, "strong", "marginal")


def _before_and_after(analysis: Analysis, fit: Fit) -> tuple[np.ndarray, np.ndarray]:
    """The level on each side of every change; the slope where the fit cannot jump."""
    measure = _slopes if analysis.raw.model.continuous else _levels
    left = np.arange(len(fit.points))
    return measure(analysis, fit, left, fit.points), measure(analysis, fit, left + 1, fit.points)


def change_columns(
    analysis: Analysis, fit: Fit, strengths: np.ndarray, intervals: np.ndarray
) -> dict[str, Any]:
    """The table of changes, as arrays and indexes by name."""
    data, model, splits = analysis.data, analysis.raw.model, fit.points
    index, left = data.timeline.index, np.arange(len(splits))
    before, after = _before_and_after(analysis, fit)
    on_own_scale = data.transform is None or data.inverse is not None
    # A percentage needs a true zero to count from.
    relative = not model.continuous and on_own_scale and not np.any(data.original < 0)
    base = np.where(relative & (before > 1e-9 * np.abs(after)), before, np.nan)
    columns = {
        "change_point": data.change_points(splits),
        "rank": np.argsort(np.argsort(-strengths, kind="stable")) + 1,
        "last_before": index[data.row_of(splits - 1)],
        "first_after": index[data.row_of(splits)],
        "before": before,
        "after": after,
        "size": after - before,
        "percent": 100 * (after - before) / base,
    }
    if model.coefficients > 1 and not model.continuous:
        columns["slope_before"] = _slopes(analysis, fit, left, splits)
        columns["slope_after"] = _slopes(analysis, fit, left + 1, splits)
    return columns | {
        "strength": strengths,
        "evidence": _evidence(strengths),
        "low": intervals[:, 0],
        "high": intervals[:, 1],
        "earliest": index[intervals[:, 0] - 1],
        "latest": index[intervals[:, 1] - 1],
    }


def strongest(analysis: Analysis, fit: Fit, strengths: np.ndarray) -> dict[str, Any]:
    best, (before, after) = int(strengths.argmax()), _before_and_after(analysis, fit)
    change_point = analysis.data.change_points(fit.points)[best]
    return {
        "strength": strengths[best],
        "evidence": _evidence(strengths)[best],
        "change_point": change_point,
        "last_before": analysis.data.timeline.index[change_point - 1],
        "before": before[best],
        "after": after[best],
        "size": after[best] - before[best],
    }


def segments(analysis: Analysis, fit: Fit) -> pd.DataFrame:
    data, each = analysis.data, np.arange(len(fit.points) + 1)
    first, last = fit.edges[:-1], fit.edges[1:] - 1
    columns = {
        "first": data.timeline.index[data.row_of(first)],
        "last": data.timeline.index[data.row_of(last)],
        "values": np.diff(fit.edges),
    }
    if analysis.raw.model.coefficients == 1:
        return pd.DataFrame(columns | {"level": _levels(analysis, fit, each, first)})
    # Averaging the slopes at both ends gives a parabola's mean slope too.
    slope = (_slopes(analysis, fit, each, first) + _slopes(analysis, fit, each, last)) / 2
    return pd.DataFrame(
        columns
        | {
            "start_level": _levels(analysis, fit, each, first),
            "end_level": _levels(analysis, fit, each, last),
            "slope": slope,
        }
    )
