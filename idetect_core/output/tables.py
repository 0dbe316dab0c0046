"""The tables of changes, segments and rival models, as numbers. docs/exports.md has their columns.

A *change-point* is the number of rows before a change, and a *split* the number of values that are
present before it. A *segment* is the stretch between two changes.

A *position* is the index of a value among those that are present. A *jump* is a change of level and
a *bend* a change of slope alone. A *known event* is a change whose date the user gave.

The functions that take an `AnyAnswer` serve for columns that are analysed together too.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.measures import slopes
from idetect_core.analysis.trends import Estimate
from idetect_core.auto.model.changes import Origin, Subject
from idetect_core.auto.model.description import Description
from idetect_core.data.locating import plain_time, rows_in
from idetect_core.data.observations import Observations
from idetect_core.engine.fit import Fit, edges_of
from idetect_core.errors import InputError
from idetect_core.models.base import KINDS
from idetect_core.output.words.quantities import counted

if TYPE_CHECKING:
    from idetect_core.together.answer import TableAnswer

    AnyAnswer = Answer | TableAnswer
    """The changes of one series, or those that the columns of a table share."""

MEASURES = frozenset(
    (
        "before", "after", "size", "size_low", "size_high", "percent", "strength", "probability",
        "level", "start_level", "end_level", "spread", "total", "total_low", "total_high",
        "slope", "slope_low", "slope_high", "slope_before", "slope_after",
        "slope_change", "slope_change_low", "slope_change_high",
        "growth", "growth_low", "growth_high",
    )
)  # fmt: skip
"""The columns of floats that a reopened analysis takes from its export."""
FEWEST_FOR_GROWTH = 2
"""A rate of growth needs at least this many values."""


def _levels(answer: Answer, fit: Fit, positions: np.ndarray) -> np.ndarray:
    """The height of the line `fit` at each of these positions.

    A transform that has an inverse, such as the logarithm, is undone. Differences stay differences.
    """
    mean = answer.analysis.mean
    segments = np.searchsorted(fit.points, positions, "right")
    return mean.in_data_units(mean.levels(fit, segments, fit.time(positions)))


def _as_saved(columns: dict[str, Any], records: list[dict[str, Any]]) -> dict[str, Any]:
    """The columns, with their `MEASURES` taken from the rows of an export if there are any.

    So a reopened analysis shows the figures that it was saved with, whichever version opens it.
    """
    if not records:
        return columns
    names = [name for name in columns if name in MEASURES and name in records[0]]
    return columns | {name: np.array([row[name] for row in records], float) for name in names}


def _with_interval(name: str, estimate: Estimate) -> dict[str, np.ndarray]:
    """Three columns: the estimate under `name`, and the ends of its interval."""
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}


def _event_names(answer: Answer) -> np.ndarray:
    """For each change, the name of its known event; None if it has none."""
    names = {point: event.name for point, event in answer.analysis.events.items()}
    return np.array([names.get(point) or None for point in answer.change_points.tolist()], object)


def _event_totals(answer: Answer) -> Estimate:
    """For each change, the summed effect of its known event with its interval; NaN if none."""
    figures = np.full((len(answer.splits), 3), np.nan)
    for change, point in enumerate(answer.change_points):
        if point in answer.totals:
            total = answer.totals[point]
            figures[change] = total.total, total.low, total.high
    return Estimate(*figures.T)


def place_columns(answer: "AnyAnswer") -> dict[str, Any]:
    """The columns that say which change a row is about. Every table of changes begins with them."""
    data = answer.analysis.data
    times = data.timeline.index
    return {
        "change_point": answer.change_points,
        "rank": answer.ranks,
        "last_before": times[data.row_of(answer.splits - 1)].to_flat_index(),
        "first_after": times[data.row_of(answer.splits)].to_flat_index(),
    }


def size_columns(answer: Answer) -> dict[str, Any]:
    """The columns on each change's size: from what, to what, and by how much.

    "before" and "after" are levels for a jump, slopes for a bend, standard deviations for a change
    of spread, and ranges from trough to peak for a change of a cycle. "size" is after − before, and
    "percent" is 100 × size / before. Slopes stay on the scale of any transform that the user set.
    """
    measures = answer.measures
    return {
        "before": measures.before,
        "after": measures.after,
        "size": measures.size,
        "percent": measures.percent,
    }


def size_interval_columns(answer: Answer) -> dict[str, Any]:
    """The two ends of the 95% interval of each change's size."""
    return {"size_low": answer.measures.size_low, "size_high": answer.measures.size_high}


def evidence_columns(answer: "AnyAnswer") -> dict[str, Any]:
    """The columns on how sure each change is, and the 95% interval of its place.

    "strength" is the change's size in standard errors over the threshold of detection, so that at 1
    it is just detected. "low" and "high" are the ends of the interval as change-points. "earliest"
    and "latest" are the times of the last row before each of those two.

    For one series these need the posterior, which takes longer than detection did.
    """
    times = answer.analysis.data.timeline.index
    low, high = answer.intervals().T
    return {
        "strength": answer.strengths,
        "evidence": answer.evidence,
        "low": low,
        "high": high,
        "earliest": times[low - 1].to_flat_index(),
        "latest": times[high - 1].to_flat_index(),
    }


def kind_column(answer: "AnyAnswer") -> dict[str, Any]:
    """The column that names what changes, such as "level" or "slope"."""
    return {"kind": np.array(KINDS)[answer.kinds]}


def change_columns(answer: Answer) -> dict[str, Any]:
    """The table of changes, as arrays and indexes by name. Rows are counted in time order.

    Users' programs may rely on the order of the columns, which differs between the models.
    """
    analysis = answer.analysis
    measures = answer.measures
    both_slopes = {"slope_before": measures.slope_before, "slope_after": measures.slope_after}

    columns = place_columns(answer) | size_columns(answer)
    if answer.model in ("linear-jump", "quadratic"):
        columns |= both_slopes
    columns |= evidence_columns(answer) | kind_column(answer)
    if answer.model == "mixed":
        columns |= both_slopes
    columns |= size_interval_columns(answer)
    columns["episode"] = pd.arrays.IntegerArray(answer.episodes.copy(), mask=answer.episodes == 0)
    if analysis.events:
        columns["event"] = _event_names(answer)
    if analysis.earlier:
        columns["status"] = answer.status
    columns["probability"] = answer.probabilities
    if analysis.events:
        columns |= _with_interval("total", _event_totals(answer))
        columns |= _with_interval("slope_change", answer.slope_changes)
    return _as_saved(columns, answer.saved.get("changes", []))


def counted_as_given(columns: dict[str, Any], data: Observations) -> dict[str, Any]:
    """The columns of a table of changes, with the rows counted as the input `data` had them.

    That differs from time order only if the input ran newest first. The ends of each interval then
    swap.
    """
    if not data.reversed:
        return columns
    return columns | {
        "change_point": data.counted_as_given(columns["change_point"]),
        "low": data.counted_as_given(columns["high"]),
        "high": data.counted_as_given(columns["low"]),
    }


def given_columns(answer: Answer) -> dict[str, Any]:
    """Like `change_columns`, with the rows counted as the input had them."""
    return counted_as_given(change_columns(answer), answer.analysis.data)


def changes(answer: Answer) -> pd.DataFrame:
    """One row for each change, with its place, size and evidence. Rows count in time order."""
    return pd.DataFrame(change_columns(answer))


def segments(answer: Answer, intervals: bool = True) -> pd.DataFrame:
    """One row for each segment, with its times, its number of values, and its level or slope.

    With `intervals`, sloping segments also have the 95% interval of the slope, and their growth.
    The slope is the segment's mean slope per unit of time. It stays on the scale of any transform
    that the user set, whereas the levels are in the data's own units.

    A segment may hold changes under the user's smallest size. A flat one then has its mean as its
    level. A sloping one is read from the drawn line, so its slope and growth include those changes.
    """
    analysis = answer.analysis
    data = analysis.data
    fit = answer.drawn
    edges = edges_of(answer.splits, len(analysis.sample.values))
    first = edges[:-1]
    last = edges[1:] - 1
    columns = {
        "first": data.timeline.index[data.row_of(first)],
        "last": data.timeline.index[data.row_of(last)],
        "values": np.diff(edges),
    }
    if answer.model == "spread":
        levels = analysis.mean.in_data_units(data.observed(answer.trend))
        columns["level"] = np.add.reduceat(levels, first) / np.diff(edges)
    elif answer.model == "constant":
        columns["level"] = _levels(answer, answer.fit, first)
    else:
        columns["start_level"] = _levels(answer, fit, first)
        columns["end_level"] = _levels(answer, fit, last)
        # Simpson's rule gives the mean slope of a parabola exactly, and of a growth curve nearly.
        numbers = np.searchsorted(fit.points, first, "right")
        start = fit.time(first)
        end = fit.time(last)
        at_start = slopes(analysis, fit, numbers, start)
        at_middle = slopes(analysis, fit, numbers, (start + end) / 2)
        at_end = slopes(analysis, fit, numbers, end)
        columns["slope"] = (at_start + 4 * at_middle + at_end) / 6
        is_broken = np.searchsorted(fit.points, last, "right") > numbers
        if is_broken.any():
            columns["slope"][is_broken] = answer.trends.slopes(first, last).value[is_broken]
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
    """The line's average growth in percent between two times, with its 95% interval.

    It is the compound rate 100 ((b / a)^(1 / t) − 1), where a and b are the line's heights at the
    two ends and t is the time between them. That time is in years if the rows have dates or years,
    and otherwise in rows. None stands for the start or the end of the series.
    """
    data = answer.analysis.data
    span = tuple(None if end is None else plain_time("growth", end) for end in (first, last))
    start, end = data.splits_at(np.array(rows_in(data.timeline, "growth", (span[0], span[1]))))
    if end - start < FEWEST_FOR_GROWTH:
        raise InputError("Growth needs a range with at least two values. Widen it.")
    found = np.ravel(answer.trends.growths(np.array([start]), np.array([end - 1])))
    if np.isnan(found[0]):
        raise InputError(
            "Growth in percent needs a line that is above zero at both ends, and values that are "
            "never negative. Use the slopes of the segments instead."
        )
    return pd.Series(found, ["growth", "low", "high"], name="growth")


def noise_name(description: Description) -> str:
    """A word for a model's noise: "drifting", "correlated" (autoregressive) or "independent"."""
    if description.noise.drifts:
        return "drifting"
    return "correlated" if description.noise.phi else "independent"


def _steps_after_scoring(description: Description) -> list[str]:
    """Phrases on how the reported changes differ from those that the model was scored with.

    A *minor jump* is one that the model has, but that is too slight beside the rest to be drawn. A
    *gradual turn* is one that the drawn line needs only to follow a slowly turning trend.
    """
    minor = len(description.reserve.places_of(Origin.MINOR))
    gradual = len(description.gradual)
    small = len(description.too_small)
    steps = []
    if minor:
        steps.append(f"left out {counted(minor, 'minor jump')}")
    if gradual:
        steps.append(f"drew {counted(gradual, 'gradual turn')}")
    if small:
        steps.append(f"left out {counted(small, 'change')} under the smallest size")
    if len(description.all_spreads):
        steps.append("added changes of spread")
    if len(description.places_about(Subject.CYCLE)):
        steps.append("added the change of a cycle")
    return steps


def rivals(answer: Answer) -> pd.DataFrame:
    """One row for each of the best models that the search fitted, the winner first.

    A score is −2 log of the marginal likelihood times the prior, so lower is better. "behind" is a
    model's score less the winner's. It can be negative, since a model whose changes recur may be
    put first without the lowest score. "scored_changes" counts the changes that a model was scored
    with, "changes" those that it reports, and "then" says what was done in between.
    """
    rows = []
    for rival in answer.rivals:
        description = rival.analysis.description
        nuisance = description.nuisance
        rows.append(
            {
                "model": rival.model,
                "changes": len(rival.splits),
                "scale": nuisance.scale,
                "cycles": ", ".join(cycle.name for cycle in nuisance.cycles),
                "noise": noise_name(description),
                "outliers": len(nuisance.outliers),
                "score": description.score,
            }
        )
    table = pd.DataFrame(rows).rename_axis("reading")
    winning_score = table["score"].iloc[0]
    steps = [_steps_after_scoring(rival.analysis.description) for rival in answer.rivals]
    if winning_score > table["score"].min():
        steps[0].insert(0, "put first, since its changes recur")
    searched = answer.analysis.rivals or (answer.analysis.description,)
    return table.assign(
        behind=table["score"] - winning_score,
        scored_changes=[len(description.splits) for description in searched],
        then=["; ".join(each) for each in steps],
    )
