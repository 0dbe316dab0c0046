"""Where the visitor stands on a solution path, and the way back through their edits."""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from idetect_core.result import Result, answer_of

MOST_UNDOS = 50


class Position:
    """`shown` is the fit at the slider's count, on the path of `chosen`."""

    def __init__(self, shown: Result) -> None:
        self._before: deque[Result] = deque(maxlen=MOST_UNDOS)
        self._take(shown)

    def _take(self, shown: Result) -> None:
        self.chosen, self.shown = shown.at(len(answer_of(shown).analysis.chosen)), shown
        self.token = ""
        """Names the path that the chart was last sent. Its reports about another are stale."""
        self.refusal = ""
        """Why the last edit on the chart was not made."""

    def slide(self, count: int) -> None:
        analysis = answer_of(self.chosen).analysis
        count = min(max(count, analysis.least_count), len(analysis.path))
        if count != len(self.shown.change_points):
            self.shown, self.refusal = self.shown.at(count), ""

    def advance(self, result: Result) -> None:
        """Go on to `result`, as a step that can be undone."""
        answer = answer_of(self.shown)
        if answer_of(result) is not answer:
            # A copy drops the fits and the path, which are large and can be computed again.
            self._before.append(Result(replace(answer, analysis=replace(answer.analysis))))
            self._take(result)

    def edit(self, add: Iterable[Any], remove: Iterable[Any]) -> None:
        self.advance(self.shown.edit(add, remove))

    @property
    def can_undo(self) -> bool:
        return bool(self._before)

    def undo(self) -> None:
        if self._before:
            self._take(self._before.pop())
