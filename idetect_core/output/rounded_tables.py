"""The tables as people read them: the user's own dates, and rounded numbers."""

from html import escape

import numpy as np
import pandas as pd

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.trends import years_per_step
from idetect_core.errors import InputError
from idetect_core.models.base import CYCLE, KINDS, SLOPE
from idetect_core.output import tables
from idetect_core.output.words.chances import chance, in_their_place
from idetect_core.output.words.drawn_line import Line, event_ends
from idetect_core.output.words.events import event_at
from idetect_core.output.words.headline import headline
from idetect_core.output.words.known_events import covered, slope_change, total_and_ends
from idetect_core.output.words.quantities import number, percentage, rate_unit, rounded

MOST_DECIMALS = 15
"""A value without an interval is rounded no further than its three significant digits."""
HEADINGS = {
    "rank": "Rank",
    "event": "Event",
    "status": "Status",
    "last_before": "Last before",
    "first_after": "First after",
    "kind": "Kind",
    "before": "From",
    "after": "To",
    "size": "Size",
    "percent": "%",
    "sizes": "Size range",
    "totals": "Total",
    "slope_changes": "Change of slope",
    "slope_before": "Slope before",
    "slope_after": "Slope after",
    "probability": "Probability",
    "strength": "Strength",
    "evidence": "Evidence",
    "interval": "95% interval",
}


def _events(answer: Answer, shown: np.ndarray) -> list[str]:
    """For these changes, a known event's name, or the event that several of them draw."""
    line, cells, names = Line(answer), dict[int, str](), answer.analysis.events
    for first, last in line.spans[np.isin(line.spans[:, 0], shown)]:
        if first < last and answer.change_points[first] not in names:
            cells |= dict.fromkeys(range(first, last), "continues") | {last: "ends"}
            cells[first] = event_at(line, first, last).size
    for first, last in event_ends(answer).items():
        name = names[answer.change_points[first]]
        cells |= {first: name or "begins", last: f"{name} ends".strip()}
    return [names.get(answer.change_points[j]) or cells.get(j, "") for j in shown]


def _total(answer: Answer, j: int) -> str:
    found = total_and_ends(answer, j)
    cells = [number(value, 10 * (found[2] - found[1]), signed=True) for value in found]
    return "{} ({} to {}) {}".format(*cells, covered(answer, j)).rstrip() if cells else ""


def _per(answer: Answer, slopes: pd.DataFrame) -> tuple[str, float]:
    """One unit of time for a table's slopes, and what to multiply them by."""
    usual = np.median(np.abs(slopes)) if slopes.size else 0.0
    steps = np.ptp(Line(answer).times) / (len(answer.splits) + 1)
    return rate_unit(answer.analysis.data.spacing, steps, float(usual))


def _sizes(low: float, high: float, known: bool) -> str:
    if not np.isfinite(low):
        return ""
    width = max(high - low, abs(high) / 10)
    ends = dict.fromkeys(number(end, width, signed=True) for end in (low, high))
    return " to ".join(ends) + " (optimistic)" * (not known)


def _undo_transform_of_slopes(answer: Answer, table: pd.DataFrame, bends: np.ndarray) -> None:
    """Replaces the slopes in a table of changes by their segments' means in the data's own
    units."""
    earlier, later = (answer.slope_factors[table.index + side] for side in (0, 1))
    if "slope_before" in table:
        table["slope_before"] *= earlier
        table["slope_after"] *= later
    before, after = table["before"] * earlier, table["after"] * later
    columns = {"before": before, "after": after, "size": after - before}
    for end in ("size_low", "size_high"):
        columns[end] = after - before + (table[end] - table["size"]) * np.maximum(earlier, later)
    for name, column in columns.items():
        table[name] = np.where(bends, column, table[name])


def readable_changes(answer: Answer, most: int) -> pd.DataFrame:
    """A row of text for each of the `most` main change-points. The index is that of `changes()`."""
    data, table = answer.analysis.data, tables.changes(answer)[answer.ranks <= most].copy()
    bends = answer.kinds[table.index] == SLOPE
    both = [name for name in ("slope_before", "slope_after") if name in table]
    if data.inverse and not answer.analysis.spread:
        _undo_transform_of_slopes(answer, table, bends)
    unit, many = _per(answer, table[both] if both else table.loc[bends, ["before", "after"]])
    table.loc[bends, ["before", "after", "size", "size_low", "size_high"]] *= many
    table[both] *= many
    steepest = np.nan_to_num(np.abs(table[both].to_numpy(float))).max(initial=0)
    rows, sizes = table["change_point"].to_numpy(), table["size"].to_numpy()
    splits = answer.splits[table.index]
    low, high = (data.timeline.labels(table[end].to_numpy() - 1) for end in ("low", "high"))
    intervals = [a if a == b else f"{a} to {b}" for a, b in zip(low, high, strict=True)]
    unplaced = table["evidence"].isin(("descriptive", "given"))
    known = [row in answer.analysis.known_points for row in rows]
    text = table.assign(
        event=_events(answer, table.index.to_numpy()),
        last_before=data.timeline.labels(data.row_of(splits - 1)),
        first_after=data.timeline.labels(data.row_of(splits)),
        before=list(map(number, table["before"], sizes)),
        after=list(map(number, table["after"], sizes)),
        size=[number(size, signed=True) for size in sizes],
        percent=list(map(percentage, table["percent"])),
        sizes=list(map(_sizes, table["size_low"], table["size_high"], known)),
        totals=[_total(answer, j) for j in table.index],
        slope_changes=[slope_change(answer, j) for j in table.index],
        probability=list(map(chance, table["probability"])),
        # That is the contrast of the mean, which says nothing about a cycle.
        strength=table["strength"].map(rounded).where(table["kind"] != KINDS[CYCLE], ""),
        interval=np.where(unplaced, "", np.array(intervals, str)),
        **{name: [f"{number(slope, steepest)}/{unit}" for slope in table[name]] for name in both},
    )
    for name in ("before", "after", "size"):
        text[name] = [cell + f"/{unit}" * int(b) for cell, b in zip(text[name], bends, strict=True)]
    optional = ("event", "percent", "sizes", "totals", "slope_changes", "probability")
    shown = [
        name for name in HEADINGS if name in text and (name not in optional or any(text[name]))
    ]
    if answer.model != "mixed" and set(table["kind"]) <= {
        KINDS[answer.analysis.model.kind],
        "slope",
    }:
        shown.remove("kind")
    slopes = {"before": "Slope before", "after": "Slope after"}
    headings = HEADINGS | slopes if answer.model == "linear" and "kind" not in shown else HEADINGS
    return text[shown].rename(columns=headings)


def _with_ends(rows: np.ndarray, unit: str = "") -> list[str]:
    """Each row's value with its low and high end, to the digits that the interval warrants."""
    cells = []
    for value, low, high in rows:
        width = (high - low) if high > low else 0.0
        digits = 1 - int(np.floor(np.log10(width))) if 0 < width < np.inf else MOST_DECIMALS
        if unit == "%":
            # Papers give a yearly growth to a tenth of a percent, however wide its interval.
            digits = max(digits, 1)
        middle, *ends = (number(round(each, digits), signed=True) for each in (value, low, high))
        interval = " ({} to {})".format(*ends) if np.isfinite(low) and ends[0] != ends[1] else ""
        cells.append(f"{middle}{unit}{interval}" if np.isfinite(value) else "")
    return cells


def _trend_cells(answer: Answer, table: pd.DataFrame) -> dict[str, list[str]]:
    """The slopes in the data's own units and, where there is any, the growth; both with
    intervals."""
    data = answer.analysis.data
    slopes = table[["slope", "slope_low", "slope_high"]].to_numpy()
    slopes = slopes * answer.slope_factors[: len(table), None]
    unit, many = _per(answer, pd.DataFrame(slopes[:, 0]))
    cells = {f"slope per {unit}": _with_ends(many * slopes)}
    if table["growth"].notna().any():
        growth = table[["growth", "growth_low", "growth_high"]].to_numpy()
        cells[f"growth a {'year' if years_per_step(data) else 'row'}"] = _with_ends(growth, "%")
    return cells


def readable_segments(answer: Answer, most: int) -> pd.DataFrame:
    """The first `most` segments, as text for people."""
    data, table = answer.analysis.data, tables.segments(answer).head(most)
    ends = table["values"].cumsum().to_numpy()
    levels = [name for name in ("level", "start_level", "end_level", "spread") if name in table]
    text = table[["first", "last", "values", *levels]].assign(
        first=data.timeline.labels(data.row_of(ends - table["values"].to_numpy())),
        last=data.timeline.labels(data.row_of(ends - 1)),
        **{
            name: table[name].apply(number, resolution=np.ptp(table[name].to_numpy()))
            for name in levels
        },
        **(_trend_cells(answer, table) if "slope" in table else {}),
    )
    return text.rename(columns=lambda name: name.replace("_", " ").capitalize())


def average_growth(answer: Answer) -> str:
    """A sentence on the line's average growth over the whole series; empty if it has none."""
    try:
        growth = tables.growth(answer, None, None).to_numpy()
    except InputError:
        return ""
    period = "year" if years_per_step(answer.analysis.data) else "row"
    (figures,) = _with_ends(growth[None], "%")
    return f"Over the whole series, the average growth a {period} is {figures}."


def notebook_view(answer: Answer, most: int = 20) -> str:
    """The headline and the `most` main changes, as HTML."""
    count = len(answer.splits)
    table = readable_changes(answer, most).to_html(index=False, border=0) if count else ""
    cut = f"<p>The main {most} of {count:,}.</p>" if count > most else ""
    aside = f"<p>{text}</p>" if (text := in_their_place(answer)) else ""
    return f"<p><b>{escape(headline(answer))}</b></p>{table}{cut}{aside}"
