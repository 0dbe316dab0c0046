"""Undo and Redo: what the visitor has done to one series, with one step for each action."""

from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

from idetect_core.analysis.editing import SliderChoice
from idetect_core.entries.typed_lines import Typed
from idetect_core.result import Result, answer_of

MOST_UNDOS = 50
"""The number of actions that can be undone, unless the series is very long."""
MOST_VALUES = 10_000_000
"""A step may hold a copy of the series, so steps times rows are kept under this."""
LEAST_UNDOS = 10
"""The number of actions that can be undone however long the series is."""


class Inputs(NamedTuple):
    """What the page's widgets say about one series."""

    options: dict[str, Any]
    """The settings of the method."""
    typed: Typed
    """The events, ranges and smallest size."""
    controls: tuple[str, ...]
    """The names of the control series."""


class Step(NamedTuple):
    """The state of the page after one action."""

    inputs: Inputs
    shown: Result
    """The answer, with its edits and at the slider's count."""
    slider: SliderChoice | None
    """Where the visitor put the slider, or None if they left the count to the method."""


def light_copy(result: Result) -> Result:
    """The same result without its fits and its path, which are large and can be computed again."""
    answer = answer_of(result)
    return Result(replace(answer, analysis=copy(answer.analysis)))


class History:
    """The steps in the order in which they were taken, and which of them is on show."""

    def __init__(self, rows: int) -> None:
        """An empty history for a series of so many rows."""
        self._most_undos = min(MOST_UNDOS, max(LEAST_UNDOS, MOST_VALUES // rows))
        self._past: list[Step] = []
        self._undone: list[Step] = []
        self.present: Step | None = None

    def add(self, step: Step) -> None:
        """Go on to a new step. Steps that were undone can no longer be redone."""
        if self.present:
            self._past = [*self._past, self.present][-self._most_undos :]
        self._undone = []
        self.present = step

    @property
    def can_undo(self) -> bool:
        """Whether there is a step before the present one."""
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        """Whether a step has been undone since the last new one."""
        return bool(self._undone)

    def undo(self) -> None:
        """Make the previous step the present one, if there is one."""
        if self.present and self._past:
            self._undone.append(self.present)
            self.present = self._past.pop()

    def redo(self) -> None:
        """Make the step that was last undone the present one, if there is one."""
        if self.present and self._undone:
            self._past.append(self.present)
            self.present = self._undone.pop()
