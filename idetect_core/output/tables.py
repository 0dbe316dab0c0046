"""The tables of changes, segments and rival descriptions."""

from typing import Any

import numpy as np
import pandas as pd

from idetect_core.answer import Answer
from idetect_core.auto.description import Description
from idetect_core.models.base import KINDS, SLOPE

MEASURES = (
    "before after size percent slope_before slope_after strength level start_level end_level slope"
)


def _levels(answer: Answer, segments: np.ndarray, at: np.ndarray) -> np.ndarray:
    """In the data's own units, where the transform allows that."""
    levels, inverse = answer.levels(segments, answer.fit.time(at)), answer.analysis.data.inverse
    return inverse(levels) if inverse else levels


def _as_saved(columns: dict[str, Any], records: list[dict[str, Any]]) -> dict[str, Any]:
    """A reopened analysis keeps the figures that it was saved with."""
    kinds = dict.fromkeys(MEASURES.split(), float) | {"rank": int, "evidence": str}
    names = [name for name in columns if records and name in kinds and name in records[0]]
    return columns | {name: np.array([row[name] for row in records], kinds[name]) for name in names}


def ranks(answer: Answer) -> np.ndarray:
    """Tested changes by their strength, and then descriptive ones by what they explain."""
    described = answer.evidence == "descriptive"
    merits = np.where(described, answer.fit.gains, answer.strengths)
    return np.argsort(np.lexsort((-merits, described))) + 1


def change_columns(answer: Answer) -> dict[str, Any]:
    """The table of changes, as arrays and indexes by name. Rows are counted in time order."""
    data, splits, bends = answer.analysis.data, answer.splits, answer.kinds == SLOPE
    index, left = data.timeline.index, np.arange(len(splits))
    levels = [_levels(answer, side, splits) for side in (left, left + 1)]
    slopes = [answer.slopes(side, answer.fit.time(splits - bends)) for side in (left, left + 1)]
    before, after = np.where(bends, slopes, levels)
    on_own_scale = data.transform is None or data.inverse is not None
    # A percentage needs a true zero to count from.
    relative = ~bends & (on_own_scale and not np.any(data.original < 0))
    base = np.where(relative & (before > 1e-9 * np.abs(after)), before, np.nan)
    records = answer.saved.get("changes", [])
    low, high = answer.intervals().T
    both_slopes = {"slope_before": slopes[0], "slope_after": slopes[1]}
    columns = {
        "change_point": answer.change_points,
        "rank": ranks(answer),
        "last_before": index[data.row_of(splits - 1)],
        "first_after": index[data.row_of(splits)],
        "before": before,
        "after": after,
        "size": after - before,
        "percent": 100 * (after - before) / base,
        **(both_slopes if answer.model in ("linear-jump", "quadratic") else {}),
        "strength": answer.strengths,
        "evidence": answer.evidence,
        "low": low,
        "high": high,
        "earliest": index[low - 1],
        "latest": index[high - 1],
        "kind": np.array(KINDS)[answer.kinds],
        **(both_slopes if answer.model == "mixed" else {}),
    }
    if (placed := answer.evidence != "descriptive").all():
        return _as_saved(columns, records)
    for name in ("low", "high", "earliest", "latest"):
        ends = pd.Index(columns[name])
        columns[name] = (
            (ends.astype("Int64") if ends.dtype.kind in "iu" else ends)
            .to_flat_index()
            .where(placed)
        )
    return _as_saved(columns, records)


def given_columns(answer: Answer) -> dict[str, Any]:
    """Like `change_columns`, with the rows counted as the input had them."""
    columns, data = change_columns(answer), answer.analysis.data
    if not data.reversed:
        return columns
    pairs = ("change_point", "change_point"), ("low", "high"), ("high", "low")
    return columns | {name: data.counted_as_given(columns[source]) for name, source in pairs}


def changes(answer: Answer) -> pd.DataFrame:
    return pd.DataFrame(change_columns(answer))


def segments(answer: Answer) -> pd.DataFrame:
    data, fit, each = answer.analysis.data, answer.fit, np.arange(len(answer.splits) + 1)
    first, last = fit.edges[:-1], fit.edges[1:] - 1
    columns = {
        "first": data.timeline.index[data.row_of(first)],
        "last": data.timeline.index[data.row_of(last)],
        "values": np.diff(fit.edges),
    }
    if answer.model == "constant":
        columns["level"] = _levels(answer, each, first)
    else:
        columns["start_level"] = _levels(answer, each, first)
        columns["end_level"] = _levels(answer, each, last)
        # Simpson's rule gives the mean slope of a parabola exactly, and of a growth curve nearly.
        start, end = fit.time(first), fit.time(last)
        at = [answer.slopes(each, time) for time in (start, (start + end) / 2, end)]
        columns["slope"] = (at[0] + 4 * at[1] + at[2]) / 6
    return pd.DataFrame(_as_saved(columns, answer.saved.get("segments", [])))


def noise_name(description: Description) -> str:
    noise = description.noise
    return "drifting" if noise.drifts else "correlated" if noise.phi else "independent"


def rivals(answer: Answer) -> pd.DataFrame:
    rows = []
    for rival in answer.rivals:
        description = rival.analysis.description
        setting = description.setting
        rows.append(
            {
                "model": rival.model,
                "changes": len(rival.splits),
                "scale": setting.scale,
                "cycles": ", ".join(cycle.name for cycle in setting.cycles),
                "noise": noise_name(description),
                "outliers": len(setting.outliers),
                "score": description.score,
            }
        )
    table = pd.DataFrame(rows).rename_axis("reading")
    return table.assign(behind=table["score"] - table["score"].iloc[0])
