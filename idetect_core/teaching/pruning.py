"""The solution path, pruned one candidate at a time, and where each selector stops."""

import numpy as np

from idetect_core.api import detect
from idetect_core.data.simulate import custom_signal, sample
from idetect_core.options import PUBLISHED
from idetect_core.output import style
from idetect_core.output.axes import marker_places
from idetect_core.output.figures import SELECTOR_NAMES
from idetect_core.output.phrases import counted
from idetect_core.result import answer_of
from idetect_core.teaching.drawing import Panel, arrange, span, time_span
from idetect_core.teaching.flipbook import Flipbook, Frame

SIGNAL = custom_signal(400, [50, 110, 170, 230, 290, 345], [0, 3, 0.8, 2.4, 1.3, -1, -0.3])
SEED = 167
"""A sample on which the selectors disagree; on most they do not."""
LOW_CONSTANT = 0.7
"""Lower than sSIC's own, so that there are plenty of false candidates to prune."""


def pruning() -> Flipbook:
    values = sample(SIGNAL, SEED)
    result = detect(values, "constant", "ssic", threshold=LOW_CONSTANT, **PUBLISHED)
    analysis = answer_of(result).analysis
    stops: dict[int, list[str]] = {}
    # With their own constants: the low one is only for the candidates.
    usual = answer_of(detect(values, "constant", **PUBLISHED)).analysis
    for selector, count in usual.counts_by_selector.items():
        stops.setdefault(count, []).append(SELECTOR_NAMES[selector])
    most = max(len(analysis.chosen) + len(analysis.description.reserve), *stops)
    counts, criterion = np.arange(most + 1), analysis.ssic[: most + 1]
    costs = np.sqrt(analysis.path.gains[:most]) * analysis.trend.problem.data.scale

    top = Panel(1, "value", span(values), time_span(len(values)), "time")
    across, title = (-0.6, most + 0.6), "change-points kept"
    left = Panel(2, "contrast", (0, 1.1 * costs.max()), across, title)
    right = Panel(3, "sSIC − best", span(criterion, 0.1), across, title)
    frames = []
    for count in range(most + 1):
        fit, weakest = result.at(count), result.path[max(count - 1, 0) : count]
        says = "Nothing is left: the fit is one mean."
        if count:
            says = (
                f"{counted(count, 'change-point')} kept; the truth has "
                f"{len(SIGNAL.change_points)}. The next to go is {weakest[0]}, with a contrast of "
                f"{costs[count - 1]:.2f}."
            )
        if count in stops:
            says += f" Stopping here: {', '.join(stops[count])}."
        colours = [style.CHANGE if rank <= count else style.GRID for rank in counts[1:]]
        bars = {"type": "bar", "x": counts[1:], "y": costs, "marker": {"color": colours}}
        traces = [
            top.uprights(
                "Kept", marker_places(analysis, np.setdiff1d(fit.change_points, weakest), False)
            ),
            top.uprights(
                "Next to go", marker_places(analysis, weakest, False), style.OUTLIER, "dash"
            ),
            top.fit(fit.fitted),
            left.holding(bars | {"showlegend": False}),
            right.dots("", [count], [criterion[count]], style.CHANGE),
        ]
        frames.append(Frame(str(count), says, traces))

    backdrop = [top.data(values), right.curve("", counts, criterion, style.DATA)]
    for order, (count, names) in enumerate(sorted(stops.items())):
        height = costs.max() * (0.95 - 0.2 * order)
        flag = {"mode": "lines+text", "text": ["", " " + ", ".join(names)]}
        pole = left.curve("", [count, count], [0, height], style.TRUTH, 1.5, "dot")
        backdrop.append(pole | flag | {"textposition": "middle right"})
    layout = arrange((1, [top]), (1, [left, right]))
    return Flipbook("Change-points kept", layout, backdrop, frames, str(most))
