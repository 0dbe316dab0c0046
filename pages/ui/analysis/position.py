"""Where the visitor stands on a solution path, which has a fit for each number of change-points."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from idetect_core.analysis.editing import SliderChoice
from idetect_core.result import Result, answer_of
from pages.ui.analysis.history import History, Inputs, Step, light_copy


class Bookmark(NamedTuple):
    """What a URL keeps of a position. None stands for the automatic choice."""

    rival: int | None = None
    """The number of the rival description on show, where 0 is the one with the best score."""
    slider_count: int | None = None
    """The number of change-points at which the slider stands."""


class Position:
    """The answer that is on show, which the slider and edits alter.

    Attributes
    ----------
    shown : Result
        The fit at the slider's count.
    chosen : Result
        The fit on the same path at the count that the method, or the last edit, chose.
    slider : SliderChoice or None
        Where the visitor put the slider, if they did. New events and ranges keep to it.
    inputs : Inputs
        The settings, typed entries and controls that gave this answer.
    history : History
        The steps that the visitor has taken on this series.
    token : str
        Names the path that the chart was last sent. The chart's reports about another are stale.
    refusal : str
        Why the last edit on the chart was not made.
    """

    def __init__(self, shown: Result, inputs: Inputs, history: History) -> None:
        self.inputs = inputs
        self.history = history
        self._recorded: Result | None = None
        self._start_on_path_of(shown)
        self.slider = self._slider_choice()

    @classmethod
    def at_present(cls, step: Step, history: History) -> "Position":
        """The position that `step`, the present step of `history`, was recorded from."""
        position = cls(light_copy(step.shown), step.inputs, history)
        position.slider = step.slider
        position._recorded = position.shown
        return position

    def _start_on_path_of(self, shown: Result) -> None:
        """Show a result whose solution path the chart does not have yet."""
        self.shown = shown
        self.chosen = shown.at(len(answer_of(shown).analysis.chosen))
        self.token = ""
        self.refusal = ""

    def _slider_choice(self) -> SliderChoice | None:
        """Where the slider stands, or None if that is the chosen count."""
        if self.shown is self.chosen:
            return None
        return SliderChoice.of(answer_of(self.shown))

    def bookmark(self) -> Bookmark:
        """The rival description and the count on show, where they are not the automatic ones."""
        rival = answer_of(self.chosen).analysis.rival_index
        count = len(self.shown.change_points)
        return Bookmark(rival or None, None if count == len(self.chosen.change_points) else count)

    def record(self) -> None:
        """Add this position to the history, unless it is there already."""
        if self.shown is not self._recorded:
            self._recorded = self.shown
            self.history.add(Step(self.inputs, light_copy(self.shown), self.slider))

    def slide(self, count: int) -> None:
        """Go to `count` change-points, or to the nearest count that the path has."""
        analysis = answer_of(self.chosen).analysis
        count = min(max(count, analysis.given_count), len(analysis.path))
        if count != len(self.shown.change_points):
            self.shown = self.chosen.at(count)
            self.refusal = ""
            self.slider = self._slider_choice()

    def edit(self, add: Iterable[Any], remove: Iterable[Any]) -> None:
        """Add and remove change-points, as one step of the history. See `Result.edit`."""
        edited = self.shown.edit(add, remove)
        if answer_of(edited) is answer_of(self.shown):
            return
        self._start_on_path_of(edited)
        if self.slider:
            self.slider = SliderChoice.of(answer_of(edited))
        self.record()
