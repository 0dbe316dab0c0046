"""The tables of changes, segments and rival descriptions."""

from typing import Any

import numpy as np
import pandas as pd

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.measures import slopes
from idetect_core.analysis.trends import Estimate
from idetect_core.auto.model.changes import Origin, Subject
from idetect_core.auto.model.description import Description
from idetect_core.data.locating import plain_time, rows_in
from idetect_core.engine.fit import edges_of
from idetect_core.errors import InputError
from idetect_core.models.base import KINDS
from idetect_core.output.words.quantities import counted

MEASURES = (
    "before after size percent slope_before slope_after strength level start_level end_level slope "
    "size_low size_high spread probability total total_low total_high slope_low slope_high growth "
    "growth_low growth_high slope_change slope_change_low slope_change_high"
)


def _levels(answer: Answer, segments: np.ndarray, at: np.ndarray) -> np.ndarray:
    """In the data's own units, where the transform allows that."""
    mean = answer.analysis.mean
    return mean.in_data_units(mean.levels(answer.fit, segments, answer.fit.time(at)))


def _as_saved(columns: dict[str, Any], records: list[dict[str, Any]]) -> dict[str, Any]:
    """A reopened analysis keeps the figures that it was saved with."""
    kinds = dict.fromkeys(MEASURES.split(), float)
    names = [name for name in columns if records and name in kinds and name in records[0]]
    return columns | {name: np.array([row[name] for row in records], kinds[name]) for name in names}


def _text(cells: Any) -> Any:
    """Empty cells are missing, as in the other columns."""
    return np.array([cell or None for cell in cells], object)


def _with_interval(name: str, estimate: Estimate) -> dict[str, np.ndarray]:
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}


def leading_columns(answer: Answer) -> dict[str, Any]:
    """The first columns of the table of changes, which need no posterior."""
    data, splits, measures = answer.analysis.data, answer.splits, answer.measures
    return {
        "change_point": answer.change_points,
        "rank": answer.ranks,
        "last_before": data.timeline.index[data.row_of(splits - 1)],
        "first_after": data.timeline.index[data.row_of(splits)],
        "before": measures.before,
        "after": measures.after,
        "size": measures.size,
        "percent": measures.percent,
    }


def change_columns(answer: Answer) -> dict[str, Any]:
    """The table of changes, as arrays and indexes by name. Rows are counted in time order."""
    analysis, measures = answer.analysis, answer.measures
    index, records = analysis.data.timeline.index, answer.saved.get("changes", [])
    low, high = answer.intervals().T
    both_slopes = {"slope_before": measures.slope_before, "slope_after": measures.slope_after}
    columns = leading_columns(answer) | {
        **(both_slopes if answer.model in ("linear-jump", "quadratic") else {}),
        "strength": answer.strengths,
        "evidence": answer.evidence,
        "low": low,
        "high": high,
        "earliest": index[low - 1],
        "latest": index[high - 1],
        "kind": np.array(KINDS)[answer.kinds],
        **(both_slopes if answer.model == "mixed" else {}),
        "size_low": measures.size_low,
        "size_high": measures.size_high,
        "episode": pd.arrays.IntegerArray(answer.episodes.copy(), answer.episodes == 0),
    }
    if analysis.events:
        columns["event"] = _text(map(analysis.events.get, answer.change_points.tolist()))
    if analysis.earlier:
        columns["status"] = answer.status
    columns["probability"] = answer.probabilities
    if analysis.events:
        found = [answer.totals.get(point, (np.nan,) * 3)[:3] for point in answer.change_points]
        columns |= zip(("total", "total_low", "total_high"), np.array(found, float).T, strict=True)
        columns |= _with_interval("slope_change", answer.slope_changes)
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


def segments(answer: Answer, intervals: bool = True) -> pd.DataFrame:
    """One row for each segment. With `intervals`, sloping ones have their growth too."""
    analysis, fit, each = answer.analysis, answer.fit, np.arange(len(answer.splits) + 1)
    data, edges = analysis.data, edges_of(answer.splits, len(analysis.sample.values))
    first, last = edges[:-1], edges[1:] - 1
    columns = {
        "first": data.timeline.index[data.row_of(first)],
        "last": data.timeline.index[data.row_of(last)],
        "values": np.diff(edges),
    }
    if answer.model == "spread":
        levels = analysis.mean.in_data_units(data.observed(answer.trend))
        columns["level"] = np.add.reduceat(levels, first) / np.diff(edges)
    elif answer.model == "constant":
        columns["level"] = _levels(answer, each, first)
    else:
        columns["start_level"] = _levels(answer, each, first)
        columns["end_level"] = _levels(answer, each, last)
        # Simpson's rule gives the mean slope of a parabola exactly, and of a growth curve nearly.
        start, end = fit.time(first), fit.time(last)
        at = [slopes(analysis, fit, each, time) for time in (start, (start + end) / 2, end)]
        columns["slope"] = (at[0] + 4 * at[1] + at[2]) / 6
    if analysis.spreads:
        stretches = np.searchsorted(answer.spread_splits, first, "right")
        columns["spread"] = answer.spread_sizes[stretches]
    if intervals and "slope" in columns:
        slope = answer.trends.slopes(first, last)
        columns["slope_low"] = columns["slope"] - (slope.value - slope.low)
        columns["slope_high"] = columns["slope"] + (slope.high - slope.value)
        columns |= _with_interval("growth", answer.trends.growths(first, last))
    return pd.DataFrame(_as_saved(columns, answer.saved.get("segments", [])))


def growth(answer: Answer, first: Any, last: Any) -> pd.Series:
    """See `Result.growth`."""
    data = answer.analysis.data
    span = tuple(None if end is None else plain_time("growth", end) for end in (first, last))
    start, end = data.splits_at(np.array(rows_in(data.timeline, "growth", (span[0], span[1]))))
    if end - start < 2:
        raise InputError("Growth needs a range with at least two values. Widen it.")
    found = np.ravel(answer.trends.growths(np.array([start]), np.array([end - 1])))
    if np.isnan(found[0]):
        raise InputError(
            "Growth in percent needs a line that is above zero at both ends, and values that are "
            "never negative. Use the slopes of the segments instead."
        )
    return pd.Series(found, ["growth", "low", "high"], name="growth")


def noise_name(description: Description) -> str:
    noise = description.noise
    return "drifting" if noise.drifts else "correlated" if noise.phi else "independent"


def _summary_words(description: Description) -> str:
    """What the summary made of the changes that the score chose."""
    minor = len(description.reserve.places_of(Origin.MINOR))
    small = len(description.too_small)
    steps = (
        (minor, f"left out {counted(minor, 'minor jump')}"),
        (len(description.gradual), f"drew {counted(len(description.gradual), 'gradual turn')}"),
        (small, f"left out {counted(small, 'change')} under the smallest size"),
        (len(description.all_spreads), "added changes of spread"),
        (len(description.places_about(Subject.CYCLE)), "added the change of a cycle"),
    )
    return "; ".join(words for count, words in steps if count)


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
    rules = [_summary_words(each.analysis.description) for each in answer.rivals]
    if table["score"].iloc[0] > table["score"].min():
        rules[0] = "; ".join(filter(None, ("put first, since its changes recur", rules[0])))
    searched = answer.analysis.rivals or (answer.analysis.description,)
    return table.assign(
        behind=table["score"] - table["score"].iloc[0],
        scored_changes=[len(each.splits) for each in searched],
        then=rules,
    )
