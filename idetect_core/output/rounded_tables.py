"""The tables of changes and segments as people read them: their own dates, and rounded numbers.

`output/tables.py` has the same tables as numbers. `change` numbers the answer's changes in time
order, from 0. A *bend* is a change of slope alone, whose "before", "after" and "size" are slopes.
A *known event* is a change whose date the user gave. The *main* changes are those of lowest rank,
which appear first as the number of changes is raised from zero.

`place_cells`, `size_cells`, `headed` and `notebook_html` serve for columns together too.
"""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.trends import years_per_step
from idetect_core.errors import InputError
from idetect_core.models.base import CYCLE, KINDS, SLOPE
from idetect_core.output import tables
from idetect_core.output.words.chances import chance, no_probability_note
from idetect_core.output.words.drawn_line import Line, event_ends, factors_beside
from idetect_core.output.words.events import event_at
from idetect_core.output.words.headline import headline
from idetect_core.output.words.known_events import rows_in_total, slope_change, total_and_ends
from idetect_core.output.words.quantities import number, percentage, rate_unit, rounded

if TYPE_CHECKING:
    from idetect_core.output.tables import AnyAnswer

Cells = dict[str, Any]
"""Columns of text for a table, by their keys in `HEADINGS`."""

MOST_DECIMALS = 15
"""The decimals for a value without an interval. They are so many that this rounding does nothing,
and the value is simply printed to three significant digits."""
HEADINGS = {
    "rank": "Rank",
    "event": "Event",
    "status": "Status",
    "last_before": "Last before",
    "first_after": "First after",
    "moved": "Moved",
    "column": "Column",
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
"""The heading of each column that a table of changes can have, in the order of the columns."""
OPTIONAL = ("event", "percent", "sizes", "totals", "slope_changes", "probability")
"""The columns that are left out if all their cells are empty."""
SIZE_COLUMNS = ("before", "after", "size", "size_low", "size_high")
"""The columns that hold levels for a jump, and slopes for a bend."""
SLOPE_COLUMNS = ("slope_before", "slope_after")
"""The columns that hold the slopes on both sides of any change, under the models that have them."""
NOTEBOOK_ROWS = 20
"""A notebook shows this many of the main changes."""
WIDTHS_IN_RESOLUTION = 10
"""A total, a slope or a growth is printed with a resolution of this many times its interval's
width. A resolution is shown to two digits, so the digits reach the leading digit of that width."""
SIZE_RESOLUTION = 0.1
"""The ends of a size's interval get the digits that show its width. For that, the width counts as
at least this share of the absolute value of the high end."""


def _event_cells(line: Line, shown: np.ndarray) -> list[str]:
    """The column "Event" for the changes with the numbers `shown`.

    A known event has its name. Of several changes that are told as one event, such as a fall and
    its recovery, the first has the event's size and the others say "continues" or "ends".
    """
    answer = line.answer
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
    cells = [number(value, WIDTHS_IN_RESOLUTION * (high - low), signed=True) for value in figures]
    return "{} ({} to {}) {}".format(*cells, rows_in_total(answer, change)).rstrip()


def _slope_unit(answer: Answer, slopes: np.ndarray) -> tuple[str, float]:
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
    resolution = max(high - low, SIZE_RESOLUTION * abs(high))
    text = _range_text(number(low, resolution, signed=True), number(high, resolution, signed=True))
    return text if known else f"{text} (optimistic)"


def _range_text(first: str, last: str) -> str:
    """Two ends as "first to last", or just one if they read the same."""
    return first if first == last else f"{first} to {last}"


def _undo_transform_of_slopes(
    answer: Answer, numbers: dict[str, np.ndarray], shown: np.ndarray
) -> None:
    """Replace slopes on a transformed scale by slopes in the data's own units, in place.

    `numbers` has columns of the table of changes, for the changes with the numbers `shown`. The
    line is a curve in those units, so each slope is taken at the change: it is the transformed
    slope times the derivative of the inverse transform there. A bend's size and the ends of its
    interval are multiplied by the same derivative.
    """
    earlier, later = factors_beside(answer, shown)
    if "slope_before" in numbers:
        numbers["slope_before"] *= earlier
        numbers["slope_after"] *= later
    for name in SIZE_COLUMNS:
        numbers[name] *= np.where(answer.kinds[shown] == SLOPE, later, 1)


def size_cells(line: Line, columns: dict[str, Any], shown: np.ndarray) -> Cells:
    """The cells on the sizes of the changes with the numbers `shown`.

    `columns` are those of the answer's table of changes, as numbers. All slopes are put in the
    data's own units, and per one unit of time. A size that is only rounding error becomes 0, and
    loses its interval.
    """
    answer = line.answer
    analysis = answer.analysis
    slope_columns = [name for name in SLOPE_COLUMNS if name in columns]
    numbers = {name: columns[name][shown] for name in (*SIZE_COLUMNS, *slope_columns)}
    bends = answer.kinds[shown] == SLOPE
    no_size = line.no_size[shown]
    numbers["size"][no_size] = 0
    numbers["size_low"][no_size] = np.nan
    percents = columns["percent"][shown]
    percents[no_size] *= 0
    if analysis.data.inverse and not analysis.seeks_spread:
        _undo_transform_of_slopes(answer, numbers, shown)
    if slope_columns:
        slopes = np.array([numbers[name] for name in slope_columns])
    else:
        slopes = np.array([numbers["before"][bends], numbers["after"][bends]])
    unit, factor = _slope_unit(answer, slopes)
    for name in SIZE_COLUMNS:
        numbers[name][bends] *= factor

    sizes = numbers["size"]
    is_known = [point in analysis.known_points for point in answer.change_points[shown]]
    cells = {
        "before": list(map(number, numbers["before"], sizes)),
        "after": list(map(number, numbers["after"], sizes)),
        "size": [number(size, signed=True) for size in sizes],
    }
    for column in cells.values():
        for row in np.flatnonzero(bends):
            column[row] += f"/{unit}"
    cells["percent"] = list(map(percentage, percents))
    cells["sizes"] = list(map(_size_range, numbers["size_low"], numbers["size_high"], is_known))
    steepest = factor * np.nan_to_num(np.abs(slopes)).max(initial=0)
    for name in slope_columns:
        cells[name] = [f"{number(factor * slope, steepest)}/{unit}" for slope in numbers[name]]
    return cells


def place_cells(answer: "AnyAnswer", columns: dict[str, Any], shown: np.ndarray) -> Cells:
    """The cells on where the changes with the numbers `shown` are, and how sure.

    `columns` are those of the answer's table of changes, as numbers and in time order. A gradual
    turn and a change that the user gave have no interval.
    """
    data = answer.analysis.data
    splits = answer.splits[shown]
    evidence = columns["evidence"][shown]
    earliest = data.timeline.labels(columns["low"][shown] - 1)
    latest = data.timeline.labels(columns["high"][shown] - 1)
    intervals = np.array(list(map(_range_text, earliest, latest)), str)
    strengths = np.array(list(map(rounded, columns["strength"][shown])), str)
    cells = {
        "rank": columns["rank"][shown],
        "last_before": data.timeline.labels(data.row_of(splits - 1)),
        "first_after": data.timeline.labels(data.row_of(splits)),
        # A strength is that of the mean's contrast, which says nothing about a cycle.
        "strength": np.where(answer.kinds[shown] == CYCLE, "", strengths),
        "evidence": evidence,
        "interval": np.where(np.isin(evidence, ("descriptive", "given")), "", intervals),
    }
    if answer.analysis.earlier:
        cells["status"] = answer.status[shown]
    return cells


def headed(cells: Cells, index: np.ndarray | None = None) -> pd.DataFrame:
    """The cells as a table under their `HEADINGS`, less any empty `OPTIONAL` columns."""
    columns = {
        heading: cells[name]
        for name, heading in HEADINGS.items()
        if name in cells and (name not in OPTIONAL or any(cells[name]))
    }
    return pd.DataFrame(columns, index)


def readable_changes(answer: Answer, most: int) -> pd.DataFrame:
    """A row of text for each of the `most` main changes. The index holds the changes' numbers."""
    columns = tables.change_columns(answer)
    shown = np.flatnonzero(answer.ranks <= most)
    line = Line(answer)
    cells = place_cells(answer, columns, shown) | size_cells(line, columns, shown)
    cells["event"] = _event_cells(line, shown)
    no_change = line.no_size & line.no_bend
    cells["totals"] = [
        "" if no_change[change] else _total_cell(answer, change) for change in shown.tolist()
    ]
    cells["slope_changes"] = [
        "" if line.no_bend[change] else slope_change(answer, change) for change in shown.tolist()
    ]
    cells["probability"] = list(map(chance, columns["probability"][shown]))

    kinds = columns["kind"][shown]
    kinds_of_the_model = {KINDS[answer.analysis.model.kind], "slope"}
    if answer.model == "mixed" or not set(kinds) <= kinds_of_the_model:
        cells["kind"] = kinds
    table = headed(cells, shown)
    if answer.model == "linear" and "kind" not in cells:
        return table.rename(columns={"From": "Slope before", "To": "Slope after"})
    return table


def _with_ends(rows: np.ndarray, exact: bool, unit: str = "") -> list[str]:
    """A cell such as "+2.1% (+1.4 to +2.8)" for each row of a value, its low end and its high end.

    The figures are rounded at the second significant digit of the interval's width. They are then
    printed to three significant digits, or down to the leading digit of that width if it is finer.
    The interval is left out if the fit is `exact`. The cell is empty if the value is not finite.
    """
    cells = []
    for value, low, high in rows:
        if exact:
            low = high = value
        width = (high - low) if high > low else 0.0
        digits = 1 - int(np.floor(np.log10(width))) if 0 < width < np.inf else MOST_DECIMALS
        if unit == "%":
            # Papers give a yearly growth to a tenth of a percent, however wide its interval.
            digits = max(digits, 1)
        resolution = WIDTHS_IN_RESOLUTION * width if width < np.inf else 0.0
        middle, *ends = (
            number(round(each, digits), resolution, signed=True) for each in (value, low, high)
        )
        interval = " ({} to {})".format(*ends) if np.isfinite(low) and ends[0] != ends[1] else ""
        cells.append(f"{middle}{unit}{interval}" if np.isfinite(value) else "")
    return cells


def _trend_cells(answer: Answer, table: pd.DataFrame, exact: bool) -> dict[str, list[str]]:
    """For a table of segments: the column of slopes and, if there is any, that of growth.

    Each is under its heading, in the data's own units, and with its intervals unless the fit is
    `exact`.
    """
    data = answer.analysis.data
    slopes = table[["slope", "slope_low", "slope_high"]].to_numpy()
    slopes = slopes * answer.slope_factors[: len(table), None]
    unit, factor = _slope_unit(answer, slopes[:, 0])
    cells = {f"slope per {unit}": _with_ends(factor * slopes, exact)}
    if table["growth"].notna().any():
        growth = table[["growth", "growth_low", "growth_high"]].to_numpy()
        period = "year" if years_per_step(data) else "row"
        cells[f"growth a {period}"] = _with_ends(growth, exact, "%")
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
    rounding = Line(answer).rounding
    for name in levels:
        extent = np.ptp(table[name].to_numpy())
        text[name] = table[name].apply(number, resolution=extent if extent > rounding else 0.0)
    if "slope" in table:
        text = text.assign(**_trend_cells(answer, table, exact=rounding > 0))
    return text.rename(columns=lambda name: name.replace("_", " ").capitalize())


def average_growth(answer: Answer) -> str:
    """A sentence on the line's average growth over the whole series; empty if it has none."""
    try:
        growth = tables.growth(answer, None, None).to_numpy()
    except InputError:
        return ""
    period = "year" if years_per_step(answer.analysis.data) else "row"
    (figures,) = _with_ends(growth[None], Line(answer).rounding > 0, "%")
    return f"Over the whole series, the average growth a {period} is {figures}."


def notebook_html(title: str, changes: pd.DataFrame, count: int, aside: str = "") -> str:
    """HTML for a notebook: a headline, the main `changes` out of `count`, and any remark."""
    # That module loads plotly, which the command line's table does not need.
    from idetect_core.output.report.rendering import render

    return render("notebook.html", headline=title, changes=changes, count=count, aside=aside)


def notebook_view(answer: Answer) -> str:
    """The headline and the main changes of one series, as HTML for a notebook."""
    changes = readable_changes(answer, NOTEBOOK_ROWS)
    return notebook_html(headline(answer), changes, len(answer.splits), no_probability_note(answer))
