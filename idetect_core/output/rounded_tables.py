"""The tables of changes and segments as people read them: their own dates, and rounded numbers.

`output/tables.py` has the same tables as numbers. `change` numbers the answer's changes in time
order, from 0. A *bend* is a change of slope alone, whose "before", "after" and "size" are slopes.
"""

import numpy as np
import pandas as pd

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.trends import years_per_step
from idetect_core.errors import InputError
from idetect_core.models.base import CYCLE, KINDS, SLOPE
from idetect_core.output import tables
from idetect_core.output.words.chances import chance, no_probability_note
from idetect_core.output.words.drawn_line import Line, event_ends
from idetect_core.output.words.events import event_at
from idetect_core.output.words.headline import headline
from idetect_core.output.words.known_events import rows_in_total, slope_change, total_and_ends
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
"""The heading of each column that the table of changes can have, in the order of the columns."""
OPTIONAL = ("event", "percent", "sizes", "totals", "slope_changes", "probability")
"""The columns that are left out if all their cells are empty."""


def _event_cells(answer: Answer, shown: np.ndarray) -> list[str]:
    """The column "Event" for the changes with the numbers `shown`.

    A known event has its name. Of several changes that are told as one event, such as a fall and
    its recovery, the first has the event's size and the others say "continues" or "ends".
    """
    line = Line(answer)
    names = {point: event.name for point, event in answer.analysis.events.items()}
    cells: dict[int, str] = {}
    for first, last in line.spans[np.isin(line.spans[:, 0], shown)]:
        if first < last and answer.change_points[first] not in names:
            cells |= dict.fromkeys(range(first, last), "continues") | {last: "ends"}
            cells[first] = event_at(line, first, last).size
    for first, last in event_ends(answer).items():
        name = names[answer.change_points[first]]
        cells |= {first: name or "begins", last: f"{name} ends".strip()}
    return [names.get(answer.change_points[change]) or cells.get(change, "") for change in shown]


def _total_cell(answer: Answer, change: int) -> str:
    """A known event's summed effect, with its interval and what it covers; "" if it has none."""
    figures = total_and_ends(answer, change)
    if not figures:
        return ""
    _, low, high = figures
    # The figures are rounded more coarsely than others, to about the width of the interval.
    cells = [number(value, 10 * (high - low), signed=True) for value in figures]
    return "{} ({} to {}) {}".format(*cells, rows_in_total(answer, change)).rstrip()


def _slope_unit(answer: Answer, slopes: pd.DataFrame) -> tuple[str, float]:
    """The unit of time for all of a table's slopes, such as "day", and what to multiply them by.

    It suits the segments' mean duration and the median size of the slopes.
    """
    usual = np.median(np.abs(slopes)) if slopes.size else 0.0
    steps = np.ptp(Line(answer).times) / (len(answer.splits) + 1)
    return rate_unit(answer.analysis.data.spacing, steps, float(usual))


def _size_range(low: float, high: float, known: bool) -> str:
    """The interval of a size as text; "" if there is none.

    Unless the change is a `known` event, its place was chosen from the same data. The interval does
    not allow for that, and so is marked as optimistic.
    """
    if not np.isfinite(low):
        return ""
    resolution = max(high - low, abs(high) / 10)
    text = _range_text(number(low, resolution, signed=True), number(high, resolution, signed=True))
    return text if known else f"{text} (optimistic)"


def _range_text(first: str, last: str) -> str:
    """Two ends as "first to last", or just one if they read the same."""
    return first if first == last else f"{first} to {last}"


def _undo_transform_of_slopes(answer: Answer, table: pd.DataFrame, bends: np.ndarray) -> None:
    """In a table of changes, replace slopes on a transformed scale by slopes in the data's own
    units.

    The line is a curve in those units, so each segment's mean slope is taken. `bends` says which
    rows are bends. Their intervals are stretched by the larger of the two segments' factors.
    """
    earlier = answer.slope_factors[table.index]
    later = answer.slope_factors[table.index + 1]
    if "slope_before" in table:
        table["slope_before"] *= earlier
        table["slope_after"] *= later
    before = table["before"] * earlier
    after = table["after"] * later
    columns = {"before": before, "after": after, "size": after - before}
    for end in ("size_low", "size_high"):
        columns[end] = after - before + (table[end] - table["size"]) * np.maximum(earlier, later)
    for name, column in columns.items():
        table[name] = np.where(bends, column, table[name])


def _headings(answer: Answer, text: pd.DataFrame) -> dict[str, str]:
    """The heading of each column of a table of changes that says something, in order."""
    headings = {name: heading for name, heading in HEADINGS.items() if name in text}
    for name in OPTIONAL:
        if not any(text[name]):
            del headings[name]
    expected_kinds = {KINDS[answer.analysis.model.kind], "slope"}
    if answer.model != "mixed" and set(text["kind"]) <= expected_kinds:
        del headings["kind"]
        if answer.model == "linear":
            headings |= {"before": "Slope before", "after": "Slope after"}
    return headings


def readable_changes(answer: Answer, most: int) -> pd.DataFrame:
    """A row of text for each of the `most` main changes. The index holds the changes' numbers."""
    data = answer.analysis.data
    table = tables.changes(answer)[answer.ranks <= most].copy()

    # All slopes are put in the data's own units, and per one unit of time.
    bends = answer.kinds[table.index] == SLOPE
    slope_columns = [name for name in ("slope_before", "slope_after") if name in table]
    if data.inverse and not answer.analysis.seeks_spread:
        _undo_transform_of_slopes(answer, table, bends)
    slopes = table[slope_columns] if slope_columns else table.loc[bends, ["before", "after"]]
    unit, factor = _slope_unit(answer, slopes)
    table.loc[bends, ["before", "after", "size", "size_low", "size_high"]] *= factor
    table[slope_columns] *= factor
    steepest = np.nan_to_num(np.abs(table[slope_columns].to_numpy(float))).max(initial=0)

    sizes = table["size"].to_numpy()
    splits = answer.splits[table.index]
    earliest = data.timeline.labels(table["low"].to_numpy() - 1)
    latest = data.timeline.labels(table["high"].to_numpy() - 1)
    intervals = list(map(_range_text, earliest, latest))
    has_no_interval = table["evidence"].isin(("descriptive", "given"))
    is_known = [point in answer.analysis.known_points for point in table["change_point"].to_numpy()]
    text = table.assign(
        event=_event_cells(answer, table.index.to_numpy()),
        last_before=data.timeline.labels(data.row_of(splits - 1)),
        first_after=data.timeline.labels(data.row_of(splits)),
        before=list(map(number, table["before"], sizes)),
        after=list(map(number, table["after"], sizes)),
        size=[number(size, signed=True) for size in sizes],
        percent=list(map(percentage, table["percent"])),
        sizes=list(map(_size_range, table["size_low"], table["size_high"], is_known)),
        totals=[_total_cell(answer, change) for change in table.index],
        slope_changes=[slope_change(answer, change) for change in table.index],
        probability=list(map(chance, table["probability"])),
        # That is the contrast of the mean, which says nothing about a cycle.
        strength=table["strength"].map(rounded).where(table["kind"] != KINDS[CYCLE], ""),
        interval=np.where(has_no_interval, "", np.array(intervals, str)),
    )
    for name in slope_columns:
        text[name] = [f"{number(slope, steepest)}/{unit}" for slope in table[name]]
    for name in ("before", "after", "size"):
        text[name] = [
            f"{cell}/{unit}" if is_bend else cell
            for cell, is_bend in zip(text[name], bends, strict=True)
        ]
    headings = _headings(answer, text)
    return text[list(headings)].rename(columns=headings)


def _with_ends(rows: np.ndarray, unit: str = "") -> list[str]:
    """A cell such as "+2.1% (+1.4 to +2.8)" for each row of a value, its low end and its high end.

    The figures are rounded at the second significant digit of the interval's width.
    """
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
    """For a table of segments: the column of slopes and, if there is any, that of growth.

    Each is under its heading, in the data's own units and with its intervals.
    """
    data = answer.analysis.data
    slopes = table[["slope", "slope_low", "slope_high"]].to_numpy()
    slopes = slopes * answer.slope_factors[: len(table), None]
    unit, factor = _slope_unit(answer, pd.DataFrame(slopes[:, 0]))
    cells = {f"slope per {unit}": _with_ends(factor * slopes)}
    if table["growth"].notna().any():
        growth = table[["growth", "growth_low", "growth_high"]].to_numpy()
        cells[f"growth a {'year' if years_per_step(data) else 'row'}"] = _with_ends(growth, "%")
    return cells


def readable_segments(answer: Answer, most: int) -> pd.DataFrame:
    """The first `most` segments, as text for people."""
    data = answer.analysis.data
    table = tables.segments(answer).head(most)
    ends = table["values"].cumsum().to_numpy()
    levels = [name for name in ("level", "start_level", "end_level", "spread") if name in table]
    text = table[["first", "last", "values", *levels]].assign(
        first=data.timeline.labels(data.row_of(ends - table["values"].to_numpy())),
        last=data.timeline.labels(data.row_of(ends - 1)),
    )
    for name in levels:
        text[name] = table[name].apply(number, resolution=np.ptp(table[name].to_numpy()))
    if "slope" in table:
        text = text.assign(**_trend_cells(answer, table))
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
    """The headline and the `most` main changes, as HTML for a notebook."""
    # That module loads plotly, which the command line's table does not need.
    from idetect_core.output.report.rendering import render

    count = len(answer.splits)
    return render(
        "notebook.html",
        headline=headline(answer),
        count=count,
        most=most,
        changes=readable_changes(answer, most) if count else None,
        aside=no_probability_note(answer),
    )
