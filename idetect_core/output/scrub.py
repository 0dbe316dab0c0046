"""All that a browser needs to draw any count on the path: one block of bytes.

The block is a 4-byte length, a JSON header of that length, and then the arrays that the header
lists, each little-endian and starting on a multiple of 8.
"""

import secrets

import numpy as np
from plotly.io.json import to_json_plotly

from idetect_core.answer import Answer
from idetect_core.auto.cycles import cycle_values
from idetect_core.engine.pieces import pieces_along
from idetect_core.output import style
from idetect_core.output.figures import CROWDED, SELECTOR_NAMES, blank_chart, path_charts


def pack(answer: Answer, original_scale: bool, truth: np.ndarray | None) -> tuple[str, bytes]:
    """A token that names the block, and the block, for the path that `answer` lies on."""
    analysis = answer.analysis
    data, trend, setting = analysis.data, analysis.trend, analysis.description.setting
    problem, scaled = trend.problem, trend.problem.data
    pieces = pieces_along(
        trend.signal, analysis.model.coefficients, analysis.path.edits, problem.sigma
    )
    polynomials = pieces.polynomials * scaled.scale
    polynomials[:, 0] += scaled.centre
    inverted = original_scale and data.inverse is not None
    arrays = {
        "spans": pieces.spans.astype("<i4"),
        "polynomials": polynomials,
        "values": data.observed(data.original if inverted else data.values),
    }
    if len(problem.times):
        arrays["times"] = problem.times
    if setting.cycles:
        cycles = cycle_values(setting.cycles, analysis.sample.calendar.clock)
        arrays["cycle" if setting.scale == "raw" else "factor"] = (
            cycles if setting.scale == "raw" else np.exp(cycles)
        )
    if truth is not None:
        arrays["truth"] = data.observed(truth)
    places = data.observed(data.timeline.numbers)
    steps = np.diff(places)
    if steps.min() < steps.max():
        arrays["places"] = places

    offset, listing = 0, {}
    for name, array in arrays.items():
        listing[name] = [offset, array.size]
        offset += array.nbytes
    token = secrets.token_hex(8)
    header = {
        "token": token,
        "view": f"{data.fingerprint} {analysis.options.transform} {inverted}",
        "arrays": listing,
        "axis": [places[0], steps[0]],
        "terms": analysis.model.coefficients,
        "continuous": analysis.model.continuous,
        "jumps": np.flatnonzero(trend.signal.joins).tolist(),
        "logarithmic": analysis.description.logarithmic,
        "shift": setting.shift,
        "positive": analysis.floor == 0,
        "inverse": analysis.options.transform if inverted else None,
        "longest": len(analysis.path),
        "chosen": len(analysis.description.splits),
        "selector": SELECTOR_NAMES[analysis.options.selector],
        "crowded": CROWDED,
        "chart": blank_chart(answer, original_scale, truth is not None),
        "pathCharts": path_charts(analysis),
        "config": style.CONFIG,
    }
    text = to_json_plotly(header).encode()
    text += b" " * (-(len(text) + 4) % 8)
    parts = (np.ascontiguousarray(array).data for array in arrays.values())
    return token, b"".join([len(text).to_bytes(4, "little"), text, *parts])
