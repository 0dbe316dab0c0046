"""A study's results as charts. Each method has a row, and the same colour in every chart."""

from textwrap import wrap
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from idetect_core.data.simulate import TestSignal, sample
from idetect_core.output.charts import style
from idetect_core.output.charts.marks import CROWDED
from idetect_core.study.trials import Trial
from idetect_core.teaching.drawing import Trace, range_around
from idetect_core.teaching.experiment import Experiment
from idetect_core.teaching.study_tables import count_errors, runs_table, summary_table

METHOD_COLOURS = (
    style.CHANGE,
    style.FIT,
    style.OUTLIER,
    "#C9A400",
    "#56B4E9",
    "#8E6BD0",
    "#A0663C",
    "#777",
)
"""A colour for each method, in the order of the study."""
MEASURES = {"mse": "MSE", "hausdorff": "scaled Hausdorff distance", "seconds": "time, ms"}
"""The scores of a `Trial` that get a box plot, with the titles of their axes."""
LABEL_WIDTH = 14
"""The characters in a line of a method's name. Short lines leave a phone room for the chart."""
LINE_HEIGHT = 17
"""The pixels that a line of a method's name needs."""
LEAST_ROW_HEIGHT = 38
"""The fewest pixels for a method's row."""
AXIS_HEIGHT = 70
"""The pixels of a chart's height that go to its margins and its x axis."""
SIGNAL_HEIGHT = 130
"""The pixels for the signal, in the chart of where the detections fall."""
HISTOGRAM_HEIGHT = 62
"""The pixels for each method's histogram and its name, in that chart."""
BARS_SHARE = 0.66
"""The share of those pixels that the bars get. The name has the rest."""


def _row_per_method(traces: list[Trace], names: list[str], x_axis: dict[str, Any]) -> Figure:
    """A chart with the methods' names down its left side."""
    labels = [wrap(name, LABEL_WIDTH) for name in names]
    y_axis = style.AXIS | {
        "type": "category",
        "autorange": "reversed",
        "showgrid": False,
        "tickvals": names,
        "ticktext": ["<br>".join(lines) for lines in labels],
    }
    row_height = max(LEAST_ROW_HEIGHT, LINE_HEIGHT * max(len(lines) for lines in labels))
    layout = style.layout(
        AXIS_HEIGHT + row_height * len(names),
        xaxis=x_axis,
        yaxis=y_axis,
        margin={"l": 10, "r": 10, "t": 6, "b": 10},
        showlegend=False,
        dragmode=False,
    )
    return Figure({"data": traces, "layout": layout})


def count_figure(trials: list[Trial], signal: TestSignal) -> Figure:
    """A shaded table of how often each method finds too few changes, the right number, or more."""
    shares = count_errors(trials, signal)
    cells = {
        "type": "heatmap",
        "x": list(shares.columns),
        "y": list(shares.index),
        "z": shares.to_numpy(),
        "zmin": 0,
        "zmax": 100,
        "text": [[f"{share:.0f}" if share else "" for share in row] for row in shares.to_numpy()],
        "texttemplate": "%{text}",
        "textfont": {"color": "white", "size": 13, "shadow": "0 0 3px #123"},
        # Zero is grey, and any share above it is blue enough for white text.
        "colorscale": [[0, style.GRID], [1e-4, "rgba(11, 111, 176, 0.45)"], [1, "#0B6FB0"]],
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
        "hoverinfo": "skip",
    }
    x_axis = style.titled("found − true changes", type="category", showgrid=False)
    return _row_per_method([cells], list(shares.index), x_axis)


def measure_figure(trials: list[Trial], signal: TestSignal, measure: str) -> Figure:
    """A box plot of one of the `MEASURES` over the replications, for each method.

    Times are in milliseconds on a log scale. The others also show their mean ± 2 standard errors.
    """
    runs = runs_table(trials)
    summary = summary_table(trials, signal).set_index("method")
    is_time = measure == "seconds"
    traces = []
    for name, colour in zip(summary.index, METHOD_COLOURS, strict=False):
        values = runs.loc[runs["method"] == name, measure].to_numpy()
        box = {
            "type": "box",
            "name": name,
            "x": 1000 * values if is_time else values,
            "orientation": "h",
            "marker": {"color": colour, "size": 4},
            "line": {"width": 1},
            "hoverinfo": "x",
        }
        traces.append(box)
        if not is_time:
            # A single replication has no standard error.
            error = np.nan_to_num(summary.loc[name, f"{measure}_se"])
            mean = style.line("mean", [summary.loc[name, measure]], [name], colour, mode="markers")
            mean["marker"] = {"symbol": "diamond", "size": 10}
            mean["error_x"] = {"array": [2 * error], "thickness": 3, "width": 0}
            traces.append(mean)
    if is_time:
        # "D2" puts ticks at 1, 2 and 5 times each power of ten.
        x_axis = style.titled(MEASURES[measure], type="log", dtick="D2", minorloglabels="complete")
    else:
        x_axis = style.titled(MEASURES[measure], rangemode="tozero")
    return _row_per_method(traces, list(summary.index), x_axis)


def _thinned_line(name: str, series: np.ndarray, colour: str, width: float) -> Trace:
    """A series of any length as a line of few enough points to draw, which keeps its extremes."""
    kept = style.extremes(series)
    return style.line(name, kept + 1, series[kept], colour, width)


def _truth_line(experiment: Experiment) -> Trace:
    """The noiseless signal. If it is the spread that changes, the band of ± 2 sd around it."""
    signal = experiment.signal
    truth = signal.truth()
    if signal.model != "spread":
        return _thinned_line("Truth", truth, style.TRUTH, width=2)
    half_width = 2 * signal.spread(experiment.noise)
    times = np.arange(1, signal.length + 1)
    gap = [np.nan]
    x = np.concatenate([times, gap, times])
    y = np.concatenate([truth + half_width, gap, truth - half_width])
    return style.line("Truth ± 2 sd", x, y, style.TRUTH, width=2)


def _true_change_lines(signal: TestSignal, axis: str, y_range: list[float]) -> Trace:
    """Dotted lines at the true changes, in the panel of one y axis. None if they would crowd it."""
    shown = signal.change_points if len(signal.change_points) <= CROWDED else ()
    # Each line is three points: its foot, its top, and a gap before the next.
    x = np.repeat(shown, 3)
    y = [*y_range, None] * len(shown)
    lines = style.line("", x, y, style.TRUTH, 1, showlegend=False, hoverinfo="skip", zorder=-1)
    lines["line"]["dash"] = "dot"
    return lines | {"yaxis": axis}


def location_figure(experiment: Experiment, replications: int) -> Figure:
    """The signal with its first sample, above a histogram of each method's detections."""
    signal = experiment.signal
    values = sample(signal, experiment.first_seed, experiment.noise)
    detections = experiment.detections(replications)
    bin_centres = (experiment.bin_edges[1:] + experiment.bin_edges[:-1]) / 2
    method_count = len(experiment.methods)
    plot_height = SIGNAL_HEIGHT + HISTOGRAM_HEIGHT * method_count
    # plotly places axes by shares of the plot's height, from the bottom.
    row_share = HISTOGRAM_HEIGHT / plot_height

    value_range = list(range_around(values))
    signal_domain = [row_share * method_count, 1]
    axes = {"yaxis": style.titled("value", domain=signal_domain, range=value_range, nticks=4)}
    traces = [
        _thinned_line("First sample", values, style.DATA, width=0.7),
        _truth_line(experiment),
        # Each panel has its own lines: ones over the whole height would strike out the names.
        _true_change_lines(signal, "y", value_range),
    ]
    names = []
    bar_range = [0, max(1.0, detections.max())]
    for row, name in enumerate(experiment.methods):
        # The signal has y axis 1.
        axis_number = row + 2
        bottom = row_share * (method_count - 1 - row)
        top = bottom + BARS_SHARE * row_share
        placement = {"domain": [bottom, top], "range": bar_range, "nticks": 2}
        axes[f"yaxis{axis_number}"] = style.AXIS | placement
        bars = {
            "type": "bar",
            "name": name,
            "x": bin_centres,
            "y": detections[row],
            "yaxis": f"y{axis_number}",
            "marker": {"color": METHOD_COLOURS[row]},
            "showlegend": False,
        }
        traces += [bars, _true_change_lines(signal, f"y{axis_number}", bar_range)]
        corner = {"xref": "paper", "yref": "paper", "x": 0, "y": top}
        anchors = {"xanchor": "left", "yanchor": "bottom", "borderpad": 0}
        names.append({"text": name, "showarrow": False} | corner | anchors)

    lowest_axis = f"y{method_count + 1}"
    time_axis = style.titled("time", anchor=lowest_axis, range=[0, signal.length], showgrid=False)
    layout = style.layout(
        plot_height + AXIS_HEIGHT, xaxis=time_axis, annotations=names, bargap=0, **axes
    )
    return Figure({"data": traces, "layout": layout})
