"""Lesson 8: a seeded series whose changes the student guesses, and the scoring of the guesses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from idetect_core.api import detect
from idetect_core.data.simulate import custom_signal, sample
from idetect_core.output.charts import style
from idetect_core.study.scores import count_matches
from idetect_core.teaching.drawing import (
    BETWEEN_VALUES,
    Panel,
    Range,
    Row,
    arrange,
    range_around,
    time_range,
)

LENGTH = 300
"""The number of values in a series."""
FEWEST_CHANGES = 2
"""A series has at least this many changes."""
MOST_CHANGES = 6
"""A series has at most this many changes."""
SHORTEST_SEGMENT = 20
"""The fewest values between two changes, or between a change and an end."""
MATCH_DISTANCE = 5
"""A mark within this many values of a true change has found it."""
LAST_SERIES = 999_999
"""Each level has series numbered from 1 to this."""


class Level(NamedTuple):
    """How hard the quiz is. The jumps' sizes are in units of σ."""

    rank: int
    """From 0 for the easiest. It goes into the seeds, so that no level gives away another."""
    smallest_jump: float
    largest_jump: float


LEVELS = {
    "easy": Level(rank=0, smallest_jump=2.0, largest_jump=3.0),
    "medium": Level(rank=1, smallest_jump=1.2, largest_jump=2.0),
    "hard": Level(rank=2, smallest_jump=0.7, largest_jump=1.2),
}
"""The levels, by their names."""


@dataclass(frozen=True)
class Score:
    """How a set of marks compares with the true changes."""

    found: int
    """True changes that a mark matches."""
    missed: int
    """True changes that no mark matches."""
    false: int
    """Marks that match no change."""

    @classmethod
    def of(cls, marks: ArrayLike, true_points: np.ndarray) -> "Score":
        """The score of these marks, which are change-points."""
        found = count_matches(marks, true_points, MATCH_DISTANCE)
        return cls(found, missed=len(true_points) - found, false=np.size(marks) - found)

    @property
    def points(self) -> int:
        """The F1 score, out of 100: 100 × 2 found / (2 found + missed + false)."""
        return round(100 * 2 * self.found / (2 * self.found + self.missed + self.false))

    def __str__(self) -> str:
        """Such as "80 / 100 (2 found, 1 missed, 0 false)"."""
        return f"{self.points} / 100 ({self.found} found, {self.missed} missed, {self.false} false)"


def _random_change_points(random: np.random.RandomState) -> np.ndarray:
    """A random number of change-points, at random places that leave no segment too short."""
    count = random.randint(FEWEST_CHANGES, MOST_CHANGES + 1)
    # Give every segment its least length, and share out the remaining values at random.
    earliest = SHORTEST_SEGMENT * np.arange(1, count + 1)
    remaining = LENGTH - SHORTEST_SEGMENT * (count + 1)
    return earliest + np.sort(random.randint(0, remaining + 1, count))


class Quiz:
    """The series with this number at the named level. The same two always give the same series."""

    def __init__(self, number: int, level_name: str) -> None:
        """Draw the changes and the noise, and run the method on the series."""
        level = LEVELS[level_name]
        noise_seed = number + level.rank * LAST_SERIES
        # A stream of its own, or the places of the changes would be tied to the noise.
        random = np.random.RandomState([noise_seed, 1])
        self.true_points = _random_change_points(random)
        count = len(self.true_points)
        sizes = random.uniform(level.smallest_jump, level.largest_jump, count)
        jumps = sizes * random.choice([-1, 1], count)
        self.signal = custom_signal(LENGTH, self.true_points.tolist(), [0, *np.cumsum(jumps)])
        self.values = sample(self.signal, noise_seed)
        self.detected = detect(self.values, "constant").change_points

    def verdict(self, marks: Sequence[int]) -> str:
        """The student's score and the default method's, and where the changes really are."""
        return (
            f"You: {Score.of(marks, self.true_points)}. "
            f"The method: {Score.of(self.detected, self.true_points)}. "
            f"The true changes are at {', '.join(map(str, self.true_points))}."
        )

    def chart(self, revealed: bool) -> dict[str, Any]:
        """plotly's `layout` and `data`, and an empty trace, `marks`, for the browser to fill.

        The truth and the method's answer are in it only once they are `revealed`.
        """
        panel = Panel(
            1, "value", range_around(self.values, margin=0.14), time_range(LENGTH), "time"
        )
        traces = [panel.data(self.values)]
        if revealed:
            places = self.true_points + BETWEEN_VALUES
            zones = [Range(place - MATCH_DISTANCE, place + MATCH_DISTANCE) for place in places]
            under_the_data = np.full(len(self.detected), range_around(self.values, margin=0.09).low)
            traces += [
                panel.shade(
                    f"Within {MATCH_DISTANCE} of a change", zones, style.faint(style.TRUTH, 0.18)
                ),
                panel.truth(self.signal.truth()),
                panel.dots(
                    "Method",
                    self.detected + BETWEEN_VALUES,
                    under_the_data,
                    style.FIT,
                    size=14,
                    symbol="triangle-up",
                ),
            ]
        layout = arrange(Row([panel]), phone_height=380) | {"showlegend": True}
        return {"layout": layout, "data": traces, "marks": panel.vertical_lines("Your marks", [])}
