"""All that a browser needs to draw the main chart at any number of changes, without the server.

The slider moves along the *solution path*, which has a fitted line for each *count* of changes.
`pack` sends all those lines at once, as polynomial pieces that each hold for a range of values and
a range of counts. `pack_chances` sends the probabilities, which take longer. `overlay` adds the
intervals and labels for the count at which the slider comes to rest.

The first two return a *block* of bytes: a 4-byte length, a JSON header of that length, and then the
arrays that the header lists, each little-endian and starting on a multiple of 8.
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
"""The chart's greatest height, in pixels. A low window gets less."""
STRIP = 0.1
"""The share of that height for the strip at the foot, which shows the probability of a change."""
RESIDUALS = 0.15
"""The share for the panel of residuals, if it is shown."""
GAP = 0.05
"""The share between two panels."""
LABELS = 0.06
"""The share above the data, for the labels."""
MOST_LABELLED = 5
"""This many of the main events get a label, besides the known events and the episodes."""
LONGEST_NAME = 30
"""In a label, a known event's name is cut to this many characters."""
LONGEST_DATE = 32
"""In a label, the date is cut to this many characters."""
LIKELIEST_COUNTS = 2
"""The browser is told this many of the most probable counts."""
LENGTH_BYTES = 4
"""The header's length takes this many bytes at the start of a block."""
ALIGNMENT = 8
"""JavaScript can read 64-bit floats in place only from a multiple of this many bytes."""
TOKEN_BYTES = 8
"""The random name of a path has this many bytes, so that no two are alike."""
FEWEST_PLAUSIBLE_STEPS = 5
"""The wide part of the slider's track has at least so many steps, however sure the count is."""


def axis_name(analysis: Analysis) -> str:
    """A name for the time axis. Two analyses with the same one can share a zoom."""
    return f"{analysis.data.fingerprint} {analysis.data.span}"


def _widened(low: int, high: int) -> tuple[int, int]:
    """The range of counts from `low` to `high`, with at least one more on each side.

    It has at least `FEWEST_PLAUSIBLE_STEPS` steps, starts no lower than 0, and may run past the end
    of the path.
    """
    margin = max((FEWEST_PLAUSIBLE_STEPS - (high - low)) // 2, 1)
    first = max(low - margin, 0)
    return first, max(high + 1, first + FEWEST_PLAUSIBLE_STEPS)


def _plausible_around(chosen: int) -> tuple[int, int]:
    """From half of the chosen count to twice it.

    These counts get most of the slider's track where there are no probabilities to go by.
    """
    return _widened(chosen // 2, 2 * chosen)


def slider_header(least: int, chosen: int, longest: int, chooser: str) -> dict[str, Any]:
    """What any slider needs to know of its path, that of columns together included.

    The path runs from the count `least` to the count `longest`, and `chooser` says who chose the
    count `chosen`. A random "token" names the path, so that a count on another one is not taken for
    a count on this.
    """
    return {
        "token": secrets.token_hex(TOKEN_BYTES),
        "least": least,
        "longest": longest,
        "chosen": chosen,
        "plausible": _plausible_around(chosen),
        "chooser": chooser,
        "config": style.CONFIG,
    }


def _arrays(analysis: Analysis, view: View, truth: np.ndarray | None) -> dict[str, np.ndarray]:
    """The arrays of the path's block, by the names that the browser knows.

    - "spans", "polynomials": for each piece of the line, the values and counts for which it holds,
      and its coefficients.
    - "bandSpans", "halfWidths": the same for the band of usual scatter, if there is one.
    - "values": the data. "truth": a simulation's true signal.
    - "times", "places": each value's time in the fit and on the axis, unless they are evenly
      spaced.
    - "cycle" or "factor": what the cycles and other regressors add to the line, or multiply it by.
    """
    data = analysis.data
    problem = analysis.trend.problem
    nuisance = analysis.description.nuisance
    pieces = mean_pieces(analysis)
    # The pieces were fitted to centred and scaled values.
    polynomials = pieces.polynomials * problem.data.scale
    polynomials[:, 0] += problem.data.centre
    arrays = {
        "spans": pieces.spans.astype("<i4"),
        "polynomials": polynomials,
        "values": view.values(analysis),
    }
    band = spread_pieces(analysis)
    if band:
        arrays |= {"bandSpans": band.spans.astype("<i4"), "halfWidths": band.polynomials}
    if len(problem.times):
        arrays["times"] = problem.times
    if nuisance.regressed and (view.cycles or view.residuals or view.predicted):
        cycles = analysis.sample.regression(nuisance)
        arrays |= {"cycle": cycles} if nuisance.scale == "raw" else {"factor": np.exp(cycles)}
    if truth is not None and (not data.transform or view.inverts(analysis)):
        arrays["truth"] = data.observed(truth)
    places = data.observed(data.timeline.numbers)
    if np.ptp(np.diff(places)):
        arrays["places"] = places
    return arrays


def _chart(answer: Answer, view: View) -> dict[str, Any]:
    """The blank main chart, over a strip for the probability of a change at each time."""
    chart = blank_chart(answer, view, HEIGHT)
    layout = chart["layout"]
    foot = STRIP + GAP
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
        # A good prediction would hide the data, so it is drawn first, behind them.
        chart["data"].sort(key=lambda trace: trace["meta"] != "predicted")
    return chart


def _block(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> bytes:
    """The header and the arrays as bytes. The header gains each array's offset and size."""
    offset = 0
    listing = {}
    for name, array in arrays.items():
        listing[name] = [offset, array.size]
        offset += array.nbytes
    text = to_json_plotly(header | {"arrays": listing}).encode()
    padding = -(LENGTH_BYTES + len(text)) % ALIGNMENT
    text += b" " * padding
    parts = (np.ascontiguousarray(array).data for array in arrays.values())
    return b"".join([len(text).to_bytes(LENGTH_BYTES, "little"), text, *parts])


def _whose_choice(analysis: Analysis) -> str:
    """The word that says who chose the count: "your", "automatic", or one such as "sSIC’s"."""
    if analysis.edits:
        return "your"
    name = selector_name(analysis, analysis.options.selector)
    return "automatic" if name == "Automatic" else f"{name}’s"


def pack(answer: Answer, view: View, truth: np.ndarray | None = None) -> tuple[str, bytes]:
    """A random token that names the block, and the block, for the path that `answer` lies on.

    `truth` is a simulation's true signal, with a value for each row. The header has the blank
    chart, the ends of the slider, and what it takes to turn the pieces into a line in the axis's
    units.
    """
    analysis = answer.analysis
    data = analysis.data
    description = analysis.description
    given = answer.given
    chooser = _whose_choice(analysis)
    header = slider_header(analysis.given_count, len(analysis.chosen), len(analysis.path), chooser)
    header |= {
        "axisName": axis_name(analysis),
        "scaleName": f"{analysis.options.transform} {view.inverts(analysis)}",
        "firstPlaces": data.timeline.numbers[data.row_of(np.arange(2))],
        "range": time_range(analysis),
        "gaps": marks.line_breaks(analysis),
        "terms": analysis.model.coefficients,
        "ofSpread": analysis.seeks_spread,
        "continuous": analysis.model.continuous and not analysis.seeks_spread,
        "jumps": np.union1d(np.flatnonzero(analysis.trend.signal.joins), description.all_spreads),
        "given": list(zip(answer.splits[given], change_places(answer)[given], strict=True)),
        "logarithmic": description.logarithmic,
        "shift": description.nuisance.shift,
        "bounds": [analysis.floor, analysis.sample.ceiling],
        "inverse": analysis.options.transform if view.inverts(analysis) else None,
        "cycles": view.cycles,
        "residuals": view.residuals,
        "predicted": view.predicted,
        "explainedWording": chances.explained_wording(answer),
        "crowded": marks.CROWDED,
        "tick": marks.TICK_FOOT,
        "chart": _chart(answer, view),
    }
    arrays = _arrays(analysis, view, truth) | {"explained": answer.explained_by_count}
    return header["token"], _block(header, arrays)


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
    by_count = answer.count_chances
    if by_count is None:
        added = np.append(0.0, np.nan_to_num(np.diff(answer.explained_by_count)).clip(0))
        verdict = chances.any_abrupt_change(answer)
        return _block({"token": token, "verdict": verdict}, strip | {"added": added})
    low, high = answer.supported
    chosen = len(analysis.chosen)
    likely = chances.by_count(answer)
    header = {
        "token": token,
        "supported": (low, high),
        "plausible": _widened(min(low, chosen), max(high, chosen)),
        "likeliest": sorted(likely, key=likely.__getitem__, reverse=True)[:LIKELIEST_COUNTS],
        # As text, since JavaScript rounds 12.5% up and Python rounds it down.
        "percentages": {str(count): chances.chance(each) for count, each in likely.items()},
    }
    return _block(header, strip | {"byCount": by_count})


def _labels(answer: Answer) -> list[dict[str, Any]]:
    """The labels of known events, episodes and the main changes.

    Each lists its texts from the longest to the shortest, so that the browser can take one that
    fits.
    """
    main = marks.labels(answer, MOST_LABELLED, with_detected=True)
    others = marks.labels(answer, marks.CROWDED, with_detected=False)
    once_each = {label.event.first: label for label in (*main, *others)}
    labels = []
    for label in once_each.values():
        event = label.event
        short = event.size
        if event.name:
            short = f"{style.plain(event.name, LONGEST_NAME)}: {event.size}"
        texts = [short]
        if not event.known and label.left == label.right:
            texts.insert(0, f"{event.size} {style.plain(event.when, LONGEST_DATE)}")
        ends = [label.left, label.right]
        labels.append({"texts": texts, "ends": ends, "colour": label.colour, "known": event.known})
    return labels


def overlay(answer: Answer, view: View, true_points: tuple[int, ...] = ()) -> dict[str, Any]:
    """What a browser cannot work out for the answer's count, as plain JSON types.

    That is the intervals, episodes and predictions without events, the labels, and each change's
    strength. With a simulation's `true_points`, it also marks those that were missed.
    """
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
