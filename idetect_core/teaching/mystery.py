"""A seeded series whose changes the student guesses, and the marking of the guesses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from idetect_core.api import detect
from idetect_core.data.simulate import custom_signal, sample
from idetect_core.output import style
from idetect_core.teaching.drawing import Layout, Panel, Trace, arrange, span, time_span
from idetect_core.teaching.plain import matches

LENGTH, SHORTEST, NEAR = 300, 20, 5
JUMPS = {"easy": (2.0, 3.0), "medium": (1.2, 2.0), "hard": (0.7, 1.2)}
"""The range of the jumps, in units of σ."""


@dataclass(frozen=True)
class Score:
    found: int
    missed: int
    false: int

    @classmethod
    def of(cls, marks: np.ndarray, true: np.ndarray) -> "Score":
        found = matches(marks, true, NEAR)
        return cls(found, len(true) - found, len(marks) - found)

    @property
    def points(self) -> int:
        """The F1 score, out of 100."""
        return round(200 * self.found / (2 * self.found + self.missed + self.false))


class Mystery:
    def __init__(self, number: int, difficulty: str) -> None:
        # Its own stream, or the places of the changes would be tied to the noise.
        random = np.random.RandomState([number, 1])
        count = random.randint(2, 7)
        slack = np.sort(random.randint(0, LENGTH - SHORTEST * (count + 1) + 1, count))
        self.true = slack + SHORTEST * np.arange(1, count + 1)
        jumps = random.uniform(*JUMPS[difficulty], count) * random.choice([-1, 1], count)
        self.signal = custom_signal(LENGTH, self.true.tolist(), [0, *np.cumsum(jumps)])
        self.values = sample(self.signal, number)
        self.detected = detect(self.values, "constant").change_points
        self._panel = Panel(1, "value", span(self.values, 0.14), time_span(LENGTH), "time")

    def scores(self, guesses: Sequence[int]) -> tuple[Score, Score]:
        """The student's and the method's."""
        return Score.of(np.array(guesses), self.true), Score.of(self.detected, self.true)

    def chart(self, revealed: bool) -> dict[str, Layout | Trace | list[Trace]]:
        """The picture, and a trace for the browser to fill with guesses."""
        panel, traces = self._panel, [self._panel.data(self.values)]
        if revealed:
            zones = [(point + 0.5 - NEAR, point + 0.5 + NEAR) for point in self.true]
            floor = [span(self.values, 0.09)[0]] * len(self.detected)
            traces += [
                panel.shade(f"Within {NEAR} of a change", zones, "rgba(0, 158, 115, 0.18)"),
                panel.fit(self.signal.truth(), name="Truth", colour=style.TRUTH),
                panel.dots(
                    "Method", self.detected + 0.5, floor, style.FIT, 14, symbol="triangle-up"
                ),
            ]
        layout = arrange((1, [panel]), height=380) | {"showlegend": True}
        return {"layout": layout, "data": traces, "marks": panel.uprights("Your marks", [])}
