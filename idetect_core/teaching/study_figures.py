"""A study's results as charts. Each method has a row, and the same colour throughout."""

from textwrap import wrap
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from idetect_core.data.simulate import TestSignal, sample
from idetect_core.output import style
from idetect_core.output.marks import CROWDED
from idetect_core.output.style import extremes, line, titled
from idetect_core.study.trials import Trial
from idetect_core.teaching.drawing import span
from idetect_core.teaching.experiment import Experiment
from idetect_core.teaching.study_tables import count_errors, runs_table, summary_table

COLOURS = (
    style.CHANGE,
    style.FIT,
    style.OUTLIER,
    "#C9A400",
    "#56B4E9",
    "#8E6BD0",
    "#A0663C",
    "#777",
)
LABEL_WIDTH = 14
MEASURES = {"mse": "MSE", "hausdorff": "scaled Hausdorff distance", "seconds": "time, ms"}


def _by_method(traces: list[dict[str, Any]], names: list[str], x_axis: dict[str, Any]) -> Figure:
    # Short lines leave a phone some room for the chart.
    labels = [wrap(name, LABEL_WIDTH) for name in names]
    rows = style.AXIS | {"autorange": "reversed", "showgrid": False, "type": "category"}
    rows |= {"tickvals": names, "ticktext": ["<br>".join(lines) for lines in labels]}
    margin = {"l": 10, "r": 10, "t": 6, "b": 10}
    settings = {"xaxis": x_axis, "yaxis": rows, "showlegend": False, "margin": margin}
    height = 70 + max(38, 17 * max(map(len, labels))) * len(names)
    return Figure({"data": traces, "layout": style.layout(height, dragmode=False, **settings)})


def count_figure(trials: list[Trial], signal: TestSignal) -> Figure:
    """The distribution of N̂ − N, as a shaded table."""
    shares = count_errors(trials, signal)
    cells = {
        "type": "heatmap",
        "x": list(shares.columns),
        "y": list(shares.index),
        "z": shares.to_numpy(),
        "text": [[f"{share:.0f}" if share else "" for share in row] for row in shares.to_numpy()],
        "texttemplate": "%{text}",
        "textfont": {"color": "white", "size": 13, "shadow": "0 0 3px #123"},
        "colorscale": [[0, style.GRID], [1e-4, "rgba(11, 111, 176, 0.45)"], [1, "#0B6FB0"]],
        "hoverinfo": "skip",
    }
    cells |= {"zmin": 0, "zmax": 100, "showscale": False, "xgap": 2, "ygap": 2}
    axis = titled("found − true changes", type="category", showgrid=False)
    return _by_method([cells], list(shares.index), axis)


def measure_figure(trials: list[Trial], signal: TestSignal, measure: str) -> Figure:
    """A box plot over the replications; where there is a mean, also two of its errors each way."""
    runs, summary = runs_table(trials), summary_table(trials, signal)
    timed, traces = measure == "seconds", []
    for colour, (_, row) in zip(COLOURS, summary.iterrows(), strict=False):
        name = row["method"]
        values = runs.loc[runs["method"] == name, measure].to_numpy() * (1000 if timed else 1)
        box = {"type": "box", "name": name, "x": values, "orientation": "h", "hoverinfo": "x"}
        traces.append(box | {"marker": {"color": colour, "size": 4}, "line": {"width": 1}})
        if not timed:
            bar = {"array": [2 * np.nan_to_num(row[f"{measure}_se"])], "thickness": 3, "width": 0}
            mean = line("mean", [row[measure]], [name], colour, mode="markers", error_x=bar)
            traces.append(mean | {"marker": {"symbol": "diamond", "size": 10}})
    scale = (
        {"type": "log", "dtick": "D2", "minorloglabels": "complete"}
        if timed
        else {"rangemode": "tozero"}
    )
    return _by_method(traces, list(summary["method"]), titled(MEASURES[measure], **scale))


def location_figure(experiment: Experiment, replications: int) -> Figure:
    """The signal with its first sample, above each method's detections along it."""
    signal, edges = experiment.signal, experiment.bin_edges
    rates, truth = experiment.detections(replications), signal.truth()
    values = sample(signal, experiment.first_seed, experiment.noise)
    traces = [
        line(name, (kept := extremes(series)) + 1, series[kept], colour, width)
        for name, series, colour, width in (
            ("First sample", values, style.DATA, 0.7),
            ("Truth", truth, style.TRUTH, 2),
        )
    ]
    if signal.model == "spread":
        width, rows = 2 * signal.spread(experiment.noise), np.arange(1, signal.length + 1)
        x, y = np.r_[rows, np.nan, rows], np.r_[truth + width, np.nan, truth - width]
        traces[1] = line("Truth ± 2 sd", x, y, style.TRUTH, 2)
    height = 200 + 62 * len(rates)
    pitch, labels = 62 / (height - 70), []
    axes = {"yaxis": titled("value", domain=[pitch * len(rates), 1], range=span(values), nticks=4)}
    for row, (name, rate) in enumerate(zip(experiment.methods, rates, strict=True)):
        axis, floor = f"y{row + 2}", pitch * (len(rates) - 1 - row)
        bars = {"type": "bar", "name": name, "x": (edges[1:] + edges[:-1]) / 2, "y": rate}
        traces.append(
            bars | {"yaxis": axis, "marker": {"color": COLOURS[row]}, "showlegend": False}
        )
        reach = [0, max(1.0, rates.max())]
        domain = [floor, floor + 0.66 * pitch]
        axes[f"yaxis{row + 2}"] = style.AXIS | {"domain": domain, "range": reach, "nticks": 2}
        corner = {"xref": "paper", "yref": "paper", "x": 0, "y": domain[1], "yanchor": "bottom"}
        labels.append(
            corner | {"text": name, "showarrow": False, "xanchor": "left", "borderpad": 0}
        )
    shown = signal.change_points if len(signal.change_points) <= CROWDED else ()
    # Lines in each panel, since ones over the whole height would strike out the panels' names.
    for axis, settings in axes.items():
        x, y = np.repeat(shown, 3), [*settings["range"], None] * len(shown)
        dotted = line("", x, y, style.TRUTH, 1, showlegend=False, hoverinfo="skip", zorder=-1)
        dotted["line"]["dash"] = "dot"
        traces.append(dotted | {"yaxis": axis.replace("axis", "")})
    layout = style.layout(
        height,
        xaxis=titled("time", anchor=f"y{len(rates) + 1}", range=[0, signal.length], showgrid=False),
        annotations=labels,
        bargap=0,
        **axes,
    )
    return Figure({"data": traces, "layout": layout})
