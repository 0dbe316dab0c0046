"""The chart for a slide: a title, and the main changes labelled with their dates and sizes.

Each label is a *flag* that flies from a pole at its change, above the data. Flags that would
overlap go into different rows, called *lanes*. Sizes are in pixels unless they say otherwise.
"""

from textwrap import wrap
from typing import Any, NamedTuple

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.output.charts import marks, style
from idetect_core.output.charts.axes import View, on_axis, time_range
from idetect_core.output.charts.main_chart import filled_chart
from idetect_core.output.words.headline import headline
from idetect_core.output.words.quantities import shortened

WIDE = 1100
"""The width of a slide. Labels that were laid out for one width keep apart at any greater."""
NOTEBOOK = 800
"""The width of a chart in a notebook or a report."""
NARROW = 350
"""The width of a chart on a phone."""
PLOT_HEIGHT = 360
"""The height of the part that holds the data."""
AXIS_WIDTH = 80
"""The part of the width that the value axis and the margins take."""
MARGIN = 20
"""The room to the left of the chart, to its right and above its title."""
FOOT = 70
"""The room under the data, for the ticks of the time axis and one line of legend."""
AXIS_TITLE_HEIGHT = 20
"""The further room that a title of the time axis needs."""
NARROW_LEGEND_HEIGHT = 40
"""The further room that the legend needs on a narrow chart, where it takes more lines."""
FONT_SIZE = 14
"""The size of all text but the title and the legend."""
LEGEND_FONT_SIZE = 12
"""The size of the legend's text."""
INK = "#1d2430"
"""The colour of all text but the flags."""

TITLE_SIZE = 1.35 * FONT_SIZE
"""The font size of the title."""
TITLE_LETTER = 0.52
"""About the width of a letter of the title, in font sizes."""
TITLE_LINE = 26
"""The height of a line of the title."""
TITLE_GAP = 14
"""The room under the title."""
TITLE_BASELINE = 32
"""How far under the top of the chart the first line of the title stands."""
MOST_TITLE_LINES = 8
"""A longer title is cut short."""
LONGEST_TITLE_LINE = 200
"""A line of the title has at most this many characters, however wide the chart."""

MOST_FLAGS = 8
"""At most this many events get a flag."""
LANES = 3
"""The number of rows of flags."""
LANE_HEIGHT = 40
"""The height of one such row."""
FLAG_GAP = 8
"""The room between a flag and the next one, or the data below it."""
FLAG_LETTER = 0.6
"""About the width of a bold letter, in font sizes."""
LONGEST_NAME = 24
"""On a flag, the name of a known event is cut to this many characters."""
LONGEST_DATE = 44
"""A flag's second line is cut to this many characters."""


class Flag(NamedTuple):
    """A label that flies from a change, above the data."""

    size: str
    """Its first line, as plain text: the size of the change, after any name."""
    when: str
    """Its second line: the date."""
    place: float
    """Where its pole stands on the time axis."""
    side: str
    """Which of its own sides lies at the pole: "left" or "right"."""
    lane: int
    """Its row, from 0 for the highest."""
    colour: str


class _Spot(NamedTuple):
    """The room that a flag would take."""

    lane: int
    side: str
    place: float
    start: float
    """Its left edge, in pixels from the left end of the time axis."""
    end: float
    """Its right edge."""

    def overlaps(self, other: "_Spot") -> bool:
        """Whether two flags in these spots would cover each other."""
        return self.lane == other.lane and other.start < self.end and self.start < other.end


def _spots(label: marks.Label, length: float, ends: np.ndarray, room: int) -> list[_Spot]:
    """The spots in which a flag that is `length` pixels long stays on the chart, the best first.

    The time axis runs between the two `ends` and is `room` pixels long. High lanes are best, and
    within a lane the spot after the event is better than the one before it.
    """
    first, last = ends
    start_after = room * (label.right - first) / (last - first)
    start_before = room * (label.left - first) / (last - first) - length
    spots = []
    for lane in range(LANES):
        spots.append(_Spot(lane, "left", label.right, start_after, start_after + length))
        spots.append(_Spot(lane, "right", label.left, start_before, start_before + length))
    # A flag may reach half-way across the value axis.
    leftmost = -AXIS_WIDTH / 2
    return [spot for spot in spots if leftmost <= spot.start <= room - length]


def flags(answer: Answer, width: int) -> list[Flag]:
    """The flags of a chart of this width.

    The main events choose first, and each takes the best spot that is free. One that finds none
    gets no flag.
    """
    ends = time_range(answer.analysis)
    placed = []
    taken: list[_Spot] = []
    for label in marks.labels(answer, MOST_FLAGS, with_detected=True):
        event = label.event
        name = shortened(event.name, LONGEST_NAME)
        size = f"{name}: {event.size}" if name else event.size
        when = event.when[:LONGEST_DATE]
        length = max(len(size), len(when)) * FLAG_LETTER * FONT_SIZE + FLAG_GAP
        for spot in _spots(label, length, ends, width - AXIS_WIDTH):
            if not any(spot.overlaps(other) for other in taken):
                taken.append(spot)
                placed.append(Flag(size, when, spot.place, spot.side, spot.lane, label.colour))
                break
    return placed


def _annotation(answer: Answer, flag: Flag) -> dict[str, Any]:
    """A flag as a plotly annotation."""
    return {
        "text": f"<b>{style.plain(flag.size)}</b><br>{style.plain(flag.when)}",
        "x": on_axis(answer.analysis, np.array([flag.place])).item(),
        "xanchor": flag.side,
        "align": flag.side,
        "xshift": 2 if flag.side == "left" else -2,
        "y": 1,
        "yref": "paper",
        "yanchor": "top",
        "yshift": -LANE_HEIGHT * flag.lane,
        "font": {"color": flag.colour},
        "bgcolor": "#fff",
        "showarrow": False,
    }


def _pole(annotation: dict[str, Any], height: int) -> dict[str, Any]:
    """A plotly line from the top of the data up to a flag. `height` is that of data and lanes."""
    return {
        "x0": annotation["x"],
        "x1": annotation["x"],
        "y0": PLOT_HEIGHT / height,
        "y1": 1 + annotation["yshift"] / height,
        "type": "line",
        "yref": "paper",
        "line": annotation["font"] | {"width": 1.5},
    }


def slide_layout(layout: dict[str, Any], answer: Answer, title: str, width: int) -> dict[str, Any]:
    """The main chart's `layout` with a title and flags, and taller by the room that they need."""
    letters_in_line = int((width - 2 * MARGIN) / (TITLE_LETTER * TITLE_SIZE))
    lines = wrap(title, letters_in_line, break_on_hyphens=False, max_lines=MOST_TITLE_LINES)
    top = MARGIN
    if lines:
        top += TITLE_LINE * len(lines) + TITLE_GAP

    placed = flags(answer, width)
    annotations = [_annotation(answer, flag) for flag in placed]
    data_and_lanes = PLOT_HEIGHT
    if placed:
        data_and_lanes += LANE_HEIGHT * (max(flag.lane for flag in placed) + 1) + FLAG_GAP
    top_of_data = PLOT_HEIGHT / data_and_lanes

    foot = FOOT
    if layout["xaxis"]["title"]["text"]:
        foot += AXIS_TITLE_HEIGHT
    if width < NOTEBOOK:
        foot += NARROW_LEGEND_HEIGHT

    height = top + data_and_lanes + foot
    return layout | {
        "height": height,
        "margin": {"l": MARGIN, "r": MARGIN, "t": top, "b": foot},
        "paper_bgcolor": "#fff",
        "font": {"size": FONT_SIZE, "color": INK, "family": "Helvetica, Arial, sans-serif"},
        "title": {
            "x": MARGIN / width,
            "y": 1 - TITLE_BASELINE / height,
            "font": {"size": TITLE_SIZE},
            "text": "<br>".join(style.plain(line, LONGEST_TITLE_LINE) for line in lines),
        },
        "legend": layout["legend"]
        | {"y": 0, "yref": "container", "font": {"size": LEGEND_FONT_SIZE}},
        "yaxis": layout["yaxis"] | {"domain": [layout["yaxis"]["domain"][0], top_of_data]},
        "yaxis3": layout["yaxis3"] | {"domain": [0, top_of_data]},
        "annotations": annotations,
        "shapes": [_pole(annotation, data_and_lanes) for annotation in annotations],
    }


def slide(answer: Answer, view: View, title: str | None, width: int) -> dict[str, Any]:
    """The chart as a plain dict for plotly. With no `title` it has the answer's headline."""
    chart = filled_chart(answer, view, PLOT_HEIGHT)
    title = headline(answer) if title is None else str(title)
    return {"data": chart["data"], "layout": slide_layout(chart["layout"], answer, title, width)}
