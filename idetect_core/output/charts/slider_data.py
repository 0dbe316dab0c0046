"""All that a browser needs to draw any count on the path, as blocks of bytes.

A block is a 4-byte length, a JSON header of that length, and then the arrays that the header
lists, each little-endian and starting on a multiple of 8.
"""

import secrets
from typing import Any

import numpy as np
from plotly.io.json import to_json_plotly

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.slider import mean_pieces, spread_pieces
from idetect_core.output.charts import comparisons, marks, style
from idetect_core.output.charts.axes import View, change_places, time_range
from idetect_core.output.charts.main_chart import blank_chart
from idetect_core.output.charts.path_charts import selector_name
from idetect_core.output.words import chances

HEIGHT = 440
"""The most, in pixels. A low window gets less."""
STRIP, RESIDUALS, GAP, LABELS = 0.1, 0.15, 0.05, 0.06
"""Shares of the chart's height, from the foot."""
MOST_LABELLED = 5
FEWEST_PLAUSIBLE_STEPS = 5
"""The wide part of the slider's track has at least so many steps, however sure the count is."""


def axis_name(analysis: Analysis) -> str:
    """Analyses with the same one can share a zoom."""
    return f"{analysis.data.fingerprint} {analysis.data.span}"


def _widened(low: int, high: int) -> tuple[int, int]:
    """A range of counts with neighbours on each side. It may run past the end of the path."""
    margin = max((FEWEST_PLAUSIBLE_STEPS - (high - low)) // 2, 1)
    first = max(low - margin, 0)
    return first, max(high + 1, first + FEWEST_PLAUSIBLE_STEPS)


def plausible_around(chosen: int) -> tuple[int, int]:
    """From half of the chosen count to twice it.

    These counts get most of the slider's track where there are no probabilities to go by.
    """
    return _widened(chosen // 2, 2 * chosen)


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
    if setting.regressed and (view.cycles or view.residuals or view.predicted):
        cycles = analysis.sample.regression(setting)
        arrays |= {"cycle": cycles} if setting.scale == "raw" else {"factor": np.exp(cycles)}
    if truth is not None and (not data.transform or view.inverts(analysis)):
        arrays["truth"] = data.observed(truth)
    places = data.observed(data.timeline.numbers)
    if np.ptp(np.diff(places)):
        arrays["places"] = places
    return arrays


def _chart(answer: Answer, view: View) -> dict[str, Any]:
    """The main chart, over a strip for the chance of a change."""
    chart = blank_chart(answer, view, HEIGHT)
    layout, foot = chart["layout"], STRIP + GAP
    layout["yaxis3"] = layout["yaxis3"] | {"domain": [foot, 1]}
    if view.residuals:
        layout["yaxis2"]["domain"] = [foot, foot + RESIDUALS]
        foot += RESIDUALS + GAP
    layout["yaxis"]["domain"] = [foot, 1 - LABELS]
    layout["xaxis"]["anchor"] = "y4"
    layout["yaxis4"] = style.AXIS | {
        "domain": [0, STRIP],
        "fixedrange": True,
        "zeroline": True,
        "zerolinecolor": style.GRID,
    }
    layout |= {"margin": {"l": 10, "r": 30, "t": 28, "b": 10}, "modebar": {"orientation": "v"}}
    filled = {"fill": "tozeroy", "fillcolor": style.faint(style.CHANGE, 0.45), "showlegend": False}
    chart["data"].append(
        style.line("", [], [], style.CHANGE, 1, meta="strip", yaxis="y4", **filled)
    )
    if view.predicted:
        # A good prediction would hide the data.
        chart["data"].sort(key=lambda trace: trace["meta"] != "predicted")
    return chart


def _block(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> bytes:
    offset, listing = 0, {}
    for name, array in arrays.items():
        listing[name] = [offset, array.size]
        offset += array.nbytes
    text = to_json_plotly(header | {"arrays": listing}).encode()
    text += b" " * (-(len(text) + 4) % 8)
    parts = (np.ascontiguousarray(array).data for array in arrays.values())
    return b"".join([len(text).to_bytes(4, "little"), text, *parts])


def pack(answer: Answer, view: View, truth: np.ndarray | None = None) -> tuple[str, bytes]:
    """A token that names the block, and the block, for the path that `answer` lies on."""
    analysis = answer.analysis
    data, description, given = analysis.data, analysis.description, answer.given
    chooser = selector_name(analysis, analysis.options.selector)
    token = secrets.token_hex(8)
    header = {
        "token": token,
        "axisName": axis_name(analysis),
        "scaleName": f"{analysis.options.transform} {view.inverts(analysis)}",
        "firstPlaces": data.timeline.numbers[data.row_of(np.arange(2))],
        "range": time_range(analysis),
        "gaps": marks.gaps(analysis),
        "terms": analysis.model.coefficients,
        "ofSpread": analysis.spread is not None,
        "continuous": analysis.model.continuous and analysis.spread is None,
        "jumps": np.union1d(np.flatnonzero(analysis.trend.signal.joins), description.all_spreads),
        "given": list(zip(answer.splits[given], change_places(answer)[given], strict=True)),
        "logarithmic": description.logarithmic,
        "shift": description.setting.shift,
        "bounds": [analysis.floor, analysis.sample.ceiling],
        "inverse": analysis.options.transform if view.inverts(analysis) else None,
        "cycles": view.cycles,
        "residuals": view.residuals,
        "predicted": view.predicted,
        "least": analysis.least_count,
        "longest": len(analysis.path),
        "chosen": len(analysis.chosen),
        "plausible": plausible_around(len(analysis.chosen)),
        "explainedWording": chances.explained_wording(answer),
        "chooser": "your" if analysis.edits else f"{chooser}’s".replace("Automatic’s", "automatic"),
        "crowded": marks.CROWDED,
        "tick": marks.TICK,
        "chart": _chart(answer, view),
        "config": style.CONFIG,
    }
    arrays = _arrays(analysis, view, truth) | {"explained": answer.explained_by_count}
    return token, _block(header, arrays)


def pack_chances(answer: Answer, token: str) -> bytes:
    """The slider's bars and the strip under the chart, for the path's block of that `token`.

    The bars are the counts' probabilities. If the line has gradual turns they are what each change
    adds to the share explained, and if the method has no probabilities, the changes' strengths.
    """
    analysis = answer.analysis
    if analysis.posterior is None:
        strengths = np.append(0.0, analysis.strengths(analysis.path.gains))
        verdict = f"{chances.why_none(answer)}."
        return _block({"token": token, "verdict": verdict}, {"strengths": strengths})
    # A given change is sure only by the user's word, which is no finding.
    by_split = analysis.posterior.by_split.copy()
    by_split[answer.splits[answer.given]] = 0
    # From running sums the browser has the chance within any window at once.
    strip = {"before": np.append(0.0, by_split.cumsum())}
    if (by_count := answer.count_chances) is None:
        added = np.append(0.0, np.nan_to_num(np.diff(answer.explained_by_count)).clip(0))
        verdict = chances.any_abrupt_change(answer)
        return _block({"token": token, "verdict": verdict}, strip | {"added": added})
    (low, high), chosen = answer.supported, len(analysis.chosen)
    likely = chances.by_count(answer)
    header = {
        "token": token,
        "supported": (low, high),
        "plausible": _widened(min(low, chosen), max(high, chosen)),
        "likeliest": sorted(likely, key=likely.__getitem__, reverse=True)[:2],
        # As text, since JavaScript rounds 12.5% up and Python rounds it down.
        "percentages": {str(count): chances.chance(each) for count, each in likely.items()},
    }
    return _block(header, strip | {"byCount": by_count})


def _labels(answer: Answer) -> list[dict[str, Any]]:
    """Known events, episodes and the main changes. Each has a short text for want of room."""
    main = marks.labels(answer, MOST_LABELLED, with_detected=True)
    others = marks.labels(answer, marks.CROWDED, with_detected=False)
    labels = []
    for label in {each.event.first: each for each in (*main, *others)}.values():
        event = label.event
        texts = [f"{style.plain(event.name, 30)}: " * bool(event.name) + event.size]
        if not event.known and label.left == label.right:
            texts.insert(0, f"{event.size} {style.plain(event.when, 32)}")
        ends = [label.left, label.right]
        labels.append({"texts": texts, "ends": ends, "colour": label.colour, "known": event.known})
    return labels


def overlay(answer: Answer, view: View, true_points: tuple[int, ...] = ()) -> dict[str, Any]:
    """What a browser cannot work out for a count, as plain JSON types."""
    points = marks.at_this_count(answer) | comparisons.without_events(answer, view)
    if true_points:
        points["missed"] = marks.missed(answer, true_points)
    strengths = np.nan_to_num(answer.strengths)
    strongest = np.sort(np.argsort(-strengths)[: marks.MOST_LINES])
    return {
        "count": len(answer.splits),
        "points": points,
        "labels": _labels(answer),
        "strengths": np.column_stack((change_places(answer), strengths))[strongest].tolist(),
        "shaded": answer.splits[marks.shaded(answer)].tolist(),
    }
