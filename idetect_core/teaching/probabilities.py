"""Lesson 9: the default's answer and its probabilities, as one jump grows harder to see.

The series is a level with one jump, plus an optional random walk (the drift), plus AR(1) noise.
Each case varies one of these three, and keeps the random numbers fixed.
"""

from typing import Literal, NamedTuple

import numpy as np

from idetect_core.api import detect
from idetect_core.data.simulate import NoiseSpec, custom_signal, sample
from idetect_core.output.charts import style
from idetect_core.output.words.chances import chance
from idetect_core.output.words.quantities import counted
from idetect_core.result import Result
from idetect_core.teaching.drawing import (
    BETWEEN_VALUES,
    Panel,
    Range,
    Row,
    arrange,
    range_around,
    time_range,
)
from idetect_core.teaching.flipbook import Flipbook, Frame

LENGTH = 200
"""The number of values in each series."""
JUMP_PLACE = 120
"""The number of values before the jump."""
NEAR = 5
"""The sentence gives the probability of a change within this many values of the jump."""
LAST_BAR = 3
"""The last bar of the probabilities by count stands for this many changes or more."""
NOISE_SEED = 3
"""The seed of the noise, in every frame."""
DRIFT_SEED = 0
"""The seed of the random walk. It was picked to show the effect plainly: with some other seeds, a
steep stretch of a slight drift is reported as a jump."""


class Recipe(NamedTuple):
    """What one series is made of. Sizes are in units of the noise's standard deviation."""

    jump: float
    phi: float = 0.0
    """The correlation of neighbouring values of the noise."""
    drift: float = 0.0
    """The standard deviation of the random walk's steps."""

    def trend(self) -> np.ndarray:
        """The true level at each time: the jump and the drift."""
        steps = np.random.RandomState(DRIFT_SEED).standard_normal(LENGTH)
        jump = np.repeat([0.0, self.jump], [JUMP_PLACE, LENGTH - JUMP_PLACE])
        return jump + self.drift * np.cumsum(steps)

    def values(self) -> np.ndarray:
        """The trend with its noise."""
        flat = custom_signal(LENGTH, change_points=[], values=[0])
        return self.trend() + sample(flat, NOISE_SEED, NoiseSpec("ar1", phi=self.phi))


class Case(NamedTuple):
    """One of the lesson's sliders, with the series at each of its positions."""

    slider_label: str
    recipes: dict[float, Recipe]
    """By the slider's value."""
    opening_value: str
    model: Literal["constant", "auto"] = "constant"
    """What `detect` is told. Told "constant", it would draw a gradual turn as a step."""


JUMP_SIZES = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.25, 1.5, 2)
"""The positions of the slider for the jump, in standard deviations of the noise."""
CORRELATIONS = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)
"""The positions of the slider for φ."""
DRIFTS = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8)
"""The positions of the slider for the walk's steps, in standard deviations of the noise."""
CASES = {
    "jump": Case("Size of the jump", {size: Recipe(size) for size in JUMP_SIZES}, "2"),
    "correlation": Case(
        "Correlation φ", {phi: Recipe(jump=1.5, phi=phi) for phi in CORRELATIONS}, "0"
    ),
    "drift": Case(
        "Drift per step",
        {drift: Recipe(jump=5, drift=drift) for drift in DRIFTS},
        "0",
        model="auto",
    ),
}
"""The lesson's cases, by what they vary."""


def _count_probabilities(result: Result) -> np.ndarray:
    """The probabilities of 0, 1, … changes. The last is that of `LAST_BAR` or more."""
    by_count = result.count_probability
    bars = np.minimum(by_count.index, LAST_BAR)
    return np.bincount(bars, weights=by_count, minlength=LAST_BAR + 1)


def _answer_in_words(result: Result) -> str:
    """How many jumps the answer has, and how many gradual turns."""
    turns = int(np.sum(result.changes()["evidence"] == "descriptive"))
    jumps = len(result.change_points) - turns
    words = counted(jumps, "jump") if jumps else "no jump"
    if turns:
        words += f", and draws the rest with {counted(turns, 'gradual turn')}"
    return words


def _sentence(result: Result) -> str:
    """The answer, the probabilities by count, and that of a change near the true jump."""
    none, one, *more = _count_probabilities(result)
    expected_nearby = result.probability[JUMP_PLACE - NEAR : JUMP_PLACE + NEAR + 1].sum()
    return (
        f"The answer has {_answer_in_words(result)}. The chance is {chance(none)} for no jump, "
        f"{chance(one)} for one and {chance(sum(more))} for more. For a jump within {NEAR} values "
        f"of {JUMP_PLACE} it is {chance(min(expected_nearby, 1))}."
    )


def probabilities(case: str) -> Flipbook:
    """One frame for each series: the answer, and the probabilities by time and by count."""
    slider_label, recipes, opening_value, model = CASES[case]
    series = {value: recipe.values() for value, recipe in recipes.items()}
    times = time_range(LENGTH)
    top = Panel(1, "value", range_around(list(series.values())), times)
    # On a scale of square roots, a probability that is spread thin can still be seen.
    percentages = np.array([1, 10, 50, 100])
    root_ticks = {"tickvals": np.sqrt(percentages / 100), "ticktext": percentages}
    by_time = Panel(2, "% at this time", Range(0, 1.05), times, "time", y_settings=root_ticks)
    counts = list(range(LAST_BAR + 1))
    count_ticks = {"tickvals": counts, "ticktext": [*range(LAST_BAR), f"{LAST_BAR}+"]}
    by_count = Panel(
        3, "% chance", Range(0, 105), Range(-0.6, LAST_BAR + 0.6), "number of jumps", count_ticks
    )
    # A row's probability is that of a change just before it.
    before_each_value = np.arange(LENGTH) + BETWEEN_VALUES

    frames = []
    for value, values in series.items():
        result = detect(values, model)
        heights = np.sqrt(result.probability).round(3)
        outline = by_time.curve("Chance of a jump", before_each_value, heights, style.CHANGE, 1)
        traces = [
            top.data(values),
            top.truth(recipes[value].trend()),
            top.fit(result.fitted, name="Answer"),
            outline | {"fill": "tozeroy", "fillcolor": style.faint(style.CHANGE, 0.45)},
            by_count.bars(counts, 100 * _count_probabilities(result), style.CHANGE),
        ]
        frames.append(Frame(f"{value:g}", _sentence(result), traces))
    layout = arrange(Row([top], share=3), Row([by_time], share=2), beside=by_count)
    return Flipbook(slider_label, layout, [], frames, opening_value)
