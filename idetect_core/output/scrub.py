"""All that a browser needs to draw any count on the path: one block of bytes.

The block is a 4-byte length, a JSON header of that length, and then the arrays that the header
lists, each little-endian and starting on a multiple of 8.
"""

import secrets
from typing import Any

import numpy as np
from plotly.io.json import to_json_plotly

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.measures import mean_pieces, spread_pieces
from idetect_core.auto.model.cycles import cycle_values
from idetect_core.output import marks, style
from idetect_core.output.axes import View, change_places, time_range
from idetect_core.output.figures import SELECTOR_NAMES, blank_chart

HEIGHT, RESIDUAL_HEIGHT = 350, 80
LABEL_ROOM = 0.08
"""The share of the chart's height that is kept free for labels, if the answer has any."""


def axis_name(analysis: Analysis) -> str:
    """Analyses with the same one can share a zoom."""
    return f"{analysis.data.fingerprint} {analysis.data.span}"


def _arrays(analysis: Analysis, view: View, truth: np.ndarray | None) -> dict[str, np.ndarray]:
    data, problem, setting = analysis.data, analysis.trend.problem, analysis.description.setting
    pieces = mean_pieces(analysis)
    polynomials = pieces.polynomials * problem.data.scale
    polynomials[:, 0] += problem.data.centre
    arrays = {
        "spans": pieces.spans.astype("<i4"),
        "polynomials": polynomials,
        "values": view.values(analysis),
    }
    if band := spread_pieces(analysis):
        arrays |= {"bandSpans": band.spans.astype("<i4"), "halfWidths": band.polynomials}
    if len(problem.times):
        arrays["times"] = problem.times
    if setting.cycles and (view.cycles or view.residuals):
        cycles = cycle_values(setting.cycles, analysis.sample.calendar.clock)
        arrays |= {"cycle": cycles} if setting.scale == "raw" else {"factor": np.exp(cycles)}
    if truth is not None and (not data.transform or view.inverts(analysis)):
        arrays["truth"] = data.observed(truth)
    places = data.observed(data.timeline.numbers)
    if np.ptp(np.diff(places)):
        arrays["places"] = places
    return arrays


def _chart(answer: Answer, view: View) -> dict[str, Any]:
    chart = blank_chart(answer, view, HEIGHT + RESIDUAL_HEIGHT * view.residuals)
    chart["layout"] |= {
        "margin": {"l": 10, "r": 30, "t": 28, "b": 10},
        "modebar": {"orientation": "v"},
    }
    if answer.analysis.events or answer.episodes.any():
        chart["layout"]["yaxis"]["domain"][1] -= LABEL_ROOM
    return chart


def pack(answer: Answer, view: View, truth: np.ndarray | None = None) -> tuple[str, bytes]:
    """A token that names the block, and the block, for the path that `answer` lies on."""
    analysis, arrays = answer.analysis, _arrays(answer.analysis, view, truth)
    data, description, given = analysis.data, analysis.description, answer.evidence == "given"
    offset, listing = 0, {}
    for name, array in arrays.items():
        listing[name] = [offset, array.size]
        offset += array.nbytes
    token = secrets.token_hex(8)
    header = {
        "token": token,
        "arrays": listing,
        "axisName": axis_name(analysis),
        "scaleName": f"{analysis.options.transform} {view.inverts(analysis)}",
        "firstPlaces": data.timeline.numbers[data.row_of(np.arange(2))],
        "range": time_range(analysis),
        "gaps": marks.gaps(analysis),
        "terms": analysis.model.coefficients,
        "ofSpread": analysis.spread is not None,
        "continuous": analysis.model.continuous and analysis.spread is None,
        "jumps": np.union1d(np.flatnonzero(analysis.trend.signal.joins), description.spreads),
        "given": list(zip(answer.splits[given], change_places(answer)[given], strict=True)),
        "logarithmic": description.logarithmic,
        "shift": description.setting.shift,
        "bounds": [analysis.floor, analysis.sample.ceiling],
        "inverse": analysis.options.transform if view.inverts(analysis) else None,
        "cycles": view.cycles,
        "residuals": view.residuals,
        "least": analysis.least_count,
        "longest": len(analysis.path),
        "chosen": len(analysis.chosen),
        "chooser": "your" if analysis.edits else f"{SELECTOR_NAMES[analysis.options.selector]}’s",
        "crowded": marks.CROWDED,
        "tick": marks.TICK,
        "chart": _chart(answer, view),
        "config": style.CONFIG,
    }
    text = to_json_plotly(header).encode()
    text += b" " * (-(len(text) + 4) % 8)
    parts = (np.ascontiguousarray(array).data for array in arrays.values())
    return token, b"".join([len(text).to_bytes(4, "little"), text, *parts])


def overlay(answer: Answer, true_points: tuple[int, ...] = ()) -> dict[str, Any]:
    """What a browser cannot work out for a count, as plain JSON types."""
    points = marks.at_this_count(answer)
    if true_points:
        points["missed"] = marks.missed(answer, true_points)
    labels = []
    for label in marks.labels(answer, marks.CROWDED, with_detected=False):
        event = label.event
        text = f"{style.plain(event.name, 30)}: " * bool(event.name) + event.size
        labels.append({"text": text, "ends": [label.left, label.right], "colour": label.colour})
    return {
        "count": len(answer.splits),
        "points": points,
        "labels": labels,
        "shaded": answer.splits[marks.shaded(answer)].tolist(),
    }
