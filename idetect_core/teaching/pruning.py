"""Lesson 6: the solution path, pruned one candidate at a time, and where each selector stops.

The *solution path* has a fit for each number of changes. A *selector* is one of the paper's rules
for choosing that number, and sSIC is the strengthened Schwarz criterion, which one of them uses.
"""

import numpy as np

from idetect_core.api import detect
from idetect_core.data.simulate import custom_signal, sample
from idetect_core.options import PUBLISHED
from idetect_core.output.charts import style
from idetect_core.output.charts.main_chart import SELECTOR_NAMES
from idetect_core.output.words.quantities import counted
from idetect_core.result import answer_of
from idetect_core.teaching.drawing import (
    BETWEEN_VALUES,
    Panel,
    Range,
    Row,
    Trace,
    arrange,
    range_around,
    time_range,
)
from idetect_core.teaching.flipbook import Flipbook, Frame

SIGNAL = custom_signal(400, [50, 110, 170, 230, 290, 345], values=[0, 3, 0.8, 2.4, 1.3, -1, -0.3])
"""Six jumps, from a plain 3 σ down to a borderline 0.7 σ."""
SEED = 167
"""The seed of a sample on which the selectors disagree. On most samples they agree."""
CANDIDATE_CONSTANT = 0.7
"""The threshold's constant C in the scan for candidates. It is lower than the paper's 0.9, so that
there are plenty of false candidates to prune."""
FIRST_FLAG_HEIGHT = 0.95
"""The height of the first selector's flag, as a share of the tallest bar."""
FLAG_DROP = 0.2
"""Each further flag is lower by this share of the tallest bar."""


def _selectors_by_count(values: np.ndarray) -> dict[int, list[str]]:
    """The names of the selectors that keep each number of changes, with their usual constants."""
    analysis = answer_of(detect(values, "constant", **PUBLISHED)).analysis
    names: dict[int, list[str]] = {}
    for selector, count in analysis.counts_by_selector.items():
        names.setdefault(count, []).append(SELECTOR_NAMES[selector])
    return names


def _selector_flags(panel: Panel, selectors: dict[int, list[str]], tallest: float) -> list[Trace]:
    """A dotted pole with the selectors' names at each count, each lower than the one before."""
    flags = []
    for order, (count, names) in enumerate(sorted(selectors.items())):
        height = tallest * (FIRST_FLAG_HEIGHT - FLAG_DROP * order)
        pole = panel.curve("", [count, count], [0, height], style.TRUTH, width=1.5, dash="dot")
        text_at_ends = ["", " " + ", ".join(names)]
        label = {"mode": "lines+text", "text": text_at_ends, "textposition": "middle right"}
        flags.append(pole | label)
    return flags


def pruning() -> Flipbook:
    """One frame for each number of candidates kept: the fit, the contrasts and the sSIC curve."""
    values = sample(SIGNAL, SEED)
    result = detect(values, "constant", "ssic", threshold=CANDIDATE_CONSTANT, **PUBLISHED)
    analysis = answer_of(result).analysis
    selectors = _selectors_by_count(values)
    # The scan's candidates are those that sSIC chose and those that it held in reserve.
    candidates = len(analysis.chosen) + len(analysis.description.reserve)
    most = max(candidates, *selectors)
    counts = np.arange(most + 1)
    ssic = analysis.ssic[: most + 1]
    # A gain is the fall in the scaled sum of squares that a candidate brings: its contrast squared.
    contrasts = np.sqrt(analysis.path.gains[:most]) * analysis.trend.problem.data.scale

    top = Panel(1, "value", range_around(values), time_range(len(values)), "time")
    count_range = Range(-0.6, most + 0.6)
    left = Panel(2, "contrast", Range(0, 1.1 * contrasts.max()), count_range, "change-points kept")
    right = Panel(3, "sSIC − best", range_around(ssic, 0.1), count_range, "change-points kept")

    frames = []
    for count in range(most + 1):
        pruned = result.at(count)
        if count == 0:
            next_to_go = np.empty(0, int)
            sentence = "Nothing is left: the fit is one mean."
        else:
            next_to_go = result.path[count - 1 : count]
            sentence = (
                f"{counted(count, 'change-point')} kept; the truth has "
                f"{len(SIGNAL.change_points)}. The next to go is {next_to_go[0]}, with a contrast "
                f"of {contrasts[count - 1]:.2f}."
            )
        if count in selectors:
            sentence += f" Stopping here: {', '.join(selectors[count])}."
        staying = np.setdiff1d(pruned.change_points, next_to_go)
        colours = [style.CHANGE if rank <= count else style.GRID for rank in counts[1:]]
        traces = [
            top.vertical_lines("Kept", staying + BETWEEN_VALUES),
            top.vertical_lines("Next to go", next_to_go + BETWEEN_VALUES, style.OUTLIER, "dash"),
            top.fit(pruned.fitted),
            left.bars(counts[1:], contrasts, colours),
            right.dots("", [count], [ssic[count]], style.CHANGE),
        ]
        frames.append(Frame(str(count), sentence, traces))

    backdrop = [
        top.data(values),
        right.curve("", counts, ssic, style.DATA),
        *_selector_flags(left, selectors, tallest=contrasts.max()),
    ]
    layout = arrange(Row([top]), Row([left, right]))
    return Flipbook("Change-points kept", layout, backdrop, frames, opening_value=str(most))
