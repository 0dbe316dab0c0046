"""How the probabilities spread when a jump shrinks, or when the noise around it is correlated."""

import numpy as np

from idetect_core.api import detect
from idetect_core.data.simulate import NoiseSpec, TestSignal, sample
from idetect_core.output import style
from idetect_core.output.chances import chance
from idetect_core.result import Result
from idetect_core.teaching.drawing import Panel, arrange, span, time_span
from idetect_core.teaching.flipbook import Flipbook, Frame

LENGTH, PLACE, NEAR, SEED = 200, 120, 5, 3
MOST = 4
"""The last bar is of so many changes or more."""
SIZES, PHIS = (*np.arange(11) / 10, 1.25, 1.5, 2), np.arange(9) / 10
CASES = {
    "jump": ("Size of the jump", {f"{size:g}": (size, 0.0) for size in SIZES}, "2"),
    "correlation": ("Correlation φ", {f"{phi:g}": (1.5, phi) for phi in PHIS}, "0"),
}
"""The control, the jump and φ at each of its values, and the value that it opens on."""


def _by_count(result: Result) -> np.ndarray:
    chances = result.count_probability
    return np.bincount(np.minimum(chances.index, MOST), chances, MOST + 1)


def _says(result: Result) -> str:
    none, one, *more = _by_count(result)
    near = min(result.probability[PLACE - NEAR : PLACE + NEAR + 1].sum(), 1)
    return (
        f"No change has a chance of {chance(none)}, one change {chance(one)}, and more "
        f"{chance(sum(more))}. A change within {NEAR} values of {PLACE} has {chance(near)}."
    )


def chances(kind: str) -> Flipbook:
    control, settings, opening = CASES[kind]
    signals = {
        value: (
            TestSignal("jump", "constant", LENGTH, (PLACE,), (0, size)),
            NoiseSpec("ar1", phi=phi),
        )
        for value, (size, phi) in settings.items()
    }
    series = {value: sample(signal, SEED, noise) for value, (signal, noise) in signals.items()}
    times, percent = time_span(LENGTH), (0, 105)
    top = Panel(1, "value", span(list(series.values())), times)
    # On a scale of square roots, a chance that is spread thin can still be seen.
    ticks = {"tickvals": np.sqrt([0.01, 0.1, 0.5, 1]), "ticktext": [1, 10, 50, 100]}
    rows = Panel(2, "% at this time", (0, 1.05), times, "time", y_axis=ticks)
    names = {"tickvals": list(range(MOST + 1)), "ticktext": [*range(MOST), f"{MOST} or more"]}
    counts = Panel(3, "% chance", percent, (-0.6, MOST + 0.6), "number of changes", names)
    frames = []
    for value, values in series.items():
        result = detect(values, "constant")
        heights = np.sqrt(result.probability).round(3)
        strip = rows.curve("Chance of a change", np.arange(LENGTH) + 0.5, heights, style.CHANGE, 1)
        bars = {"type": "bar", "y": 100 * _by_count(result), "showlegend": False}
        traces = [
            top.data(values),
            top.fit(signals[value][0].truth(), name="Truth", colour=style.TRUTH),
            strip | {"fill": "tozeroy", "fillcolor": style.faint(style.CHANGE, 0.45)},
            counts.holding(bars | {"marker": {"color": style.CHANGE}}),
        ]
        frames.append(Frame(value, _says(result), traces))
    return Flipbook(control, arrange((3, [top]), (2, [rows]), (2, [counts])), [], frames, opening)
