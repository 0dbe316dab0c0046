"""The visitor's current analysis, what it inherits from the one before, and the way back."""

from collections.abc import Callable
from concurrent.futures import wait
from contextlib import suppress
from typing import NamedTuple

import streamlit as st

import idetect_core as idc
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.editing import Traits, with_edits_of, with_rival_like
from idetect_core.comparing import compared_with
from idetect_core.jit import is_cold
from idetect_core.result import Result, answer_of
from idetect_core.saved.reopening import unchecked
from pages.ui.analysis import knowledge, settings
from pages.ui.analysis.history import History, Inputs, Step
from pages.ui.analysis.position import Position
from pages.ui.common.state import forget, is_kept, keep, remember, started
from pages.ui.data.source import Source, current_document

LONG = 10_000
"""From so many rows on, an analysis leaves time for another click."""
BRIEF = 0.5
"""Seconds of waiting that need nothing to look at."""
MOST_HISTORIES = 4
"""The number of series whose steps are kept, so that a look at another column loses nothing."""


class Work(NamedTuple):
    """The last analysis that succeeded."""

    source: Source
    position: Position
    comment: str


def _key(source: Source) -> object:
    """A value that differs whenever the data or the settings call for a new detection."""
    return source.key, settings.options(single=True), knowledge.typed()


def _inputs(source: Source) -> Inputs:
    """The method's settings, the typed entries and the control series, as the widgets stand."""
    return Inputs(settings.options(single=True), knowledge.typed(), tuple(source.controls or ()))


def _series_key(source: Source) -> object:
    """A value that identifies the series' rows and values, whichever controls are chosen."""
    document = current_document()
    if not document:
        return repr(source.key)
    digest = remember(
        "fingerprint",
        source.key,
        lambda: unchecked(source.series, source.weighting).fingerprint,
    )
    return document.token, str(source.series.name), digest


def _history(source: Source) -> History:
    """The steps taken on this series. To make room, a series that was only looked at goes first."""
    histories: dict[object, History] = st.session_state.setdefault("histories", {})
    key = _series_key(source)
    history = histories.pop(key, None) or History(len(source.series))
    if len(histories) >= MOST_HISTORIES:
        del histories[min(histories, key=lambda other: histories[other].can_undo)]
    histories[key] = history
    return history


def is_slow(source: Source) -> bool:
    """Whether a detection is due that will take a while: a long series, or kernels to compile."""
    return not is_kept("position", _key(source)) and (len(source.series) >= LONG or is_cold())


def last_good(source: Source) -> Position | None:
    """The position that was last on show, if it is of this series."""
    work = st.session_state.get("work")
    key = None
    with suppress(idc.InputError):
        key = _series_key(source)
    if work and work.position.history is st.session_state["histories"].get(key):
        return work.position
    return None


def earlier_file(source: Source) -> Work | None:
    """The analysis of the file that this one replaced."""
    work = st.session_state.get("earlier_work")
    if not work or not source.file or work.source.checksum == source.checksum:
        return None
    return work


def _take_up(source: Source, position: Position) -> None:
    """Make `position` the answer to the widgets as they stand, and a step of the history."""
    state = st.session_state
    old = state.get("work")
    if old and old.source.file and old.source.checksum != source.checksum:
        state["earlier_work"] = old
    state["work"] = Work(source, position, state.get("comment", ""))
    keep("position", _key(source), position)
    position.record()


def adopt(source: Source, result: Result) -> None:
    """Show a reopened analysis. The widgets must have been set to its settings."""
    _take_up(source, Position(result, _inputs(source), _history(source)))
    st.session_state["earlier_work"] = None


def _with_work_of(old: Result, new: Result) -> Result:
    """`new` with the edits of `old`, and compared with the same saved analysis."""
    before = answer_of(old)
    if earlier := before.analysis.earlier:
        new = compared_with(new, earlier.changes, earlier.remarks, earlier.seen, earlier.added)
    return Result(with_edits_of(before, answer_of(new)))


def _continued(step: Step, result: Result, inputs: Inputs, history: History) -> Position:
    """The position for `result`, a new detection, with all that the visitor did up to `step`.

    Edits always carry over. The reading and the slider's count do too, unless the method's settings
    have changed: whoever picks a model or a selector wants to see what that one chooses.
    """
    same_method = step.inputs.options == inputs.options
    old = answer_of(step.shown).analysis
    if same_method and old.rival_index:
        analysis = with_rival_like(Traits.of(old.searched), answer_of(result).analysis)
        result = Result(Answer.of(analysis))
    position = Position(_with_work_of(step.shown, result), inputs, history)
    if same_method and step.slider:
        position.slide(step.slider.count_in(answer_of(position.chosen)))
        position.slider = step.slider
    return position


def analyse(source: Source, meanwhile: Callable[[], None]) -> Position:
    """The answer to the widgets as they stand.

    `meanwhile` is called if the wait is long and these data have no chart yet.
    """

    def run() -> Position:
        inputs = _inputs(source)
        history = _history(source)
        step = history.present
        if step and step.inputs == inputs:
            return Position.at_present(step, history)
        options = inputs.options | knowledge.options(source)
        detection = started(
            "detection",
            _key(source),
            lambda: idc.detect(source.series, **source.beside, **options),
        )
        if not last_good(source) and not wait([detection], BRIEF).done:
            meanwhile()
        if step:
            return _continued(step, detection.result(), inputs, history)
        return Position(detection.result(), inputs, history)

    try:
        position = remember("position", _key(source), run)
    except idc.InputError:
        st.session_state.pop("linked_place", None)
        raise
    if (linked := _linked_place()) is not None:
        position = _go_to(position, linked)
        del st.session_state["linked_place"]
    _take_up(source, position)
    return position


def _shown_inputs() -> Inputs:
    """What the widgets say, before the data have been read in this run."""
    controls: tuple[str, ...] = ()
    if document := current_document():
        controls = tuple(document.control_names())
    return Inputs(settings.options(single=True), knowledge.typed(), controls)


def _is_refused(history: History) -> bool:
    """Whether the widgets hold an entry that got no answer, and so is not a step."""
    return history.present is not None and history.present.inputs != _shown_inputs()


def can_undo(position: Position) -> bool:
    """Whether there is a step to take back, or an entry that was refused to clear."""
    return position.history.can_undo or _is_refused(position.history)


def _show_present(history: History) -> None:
    """Set the widgets to the present step. `analyse` then takes its answer, with no detection."""
    assert history.present
    inputs = history.present.inputs
    settings.set_options(inputs.options)
    knowledge.set_typed(inputs.typed)
    if document := current_document():
        document.set("controls", inputs.controls)
    forget("position")


def undo() -> None:
    """Take back the last action. Call it before the widgets are drawn."""
    history = st.session_state["work"].position.history
    if not _is_refused(history):
        history.undo()
    _show_present(history)


def redo() -> None:
    """Repeat the action that was last undone. Call it before the widgets are drawn."""
    history = st.session_state["work"].position.history
    history.redo()
    _show_present(history)


def ask_for(numbers: dict[str, int]) -> None:
    """Go to a URL's "reading" and "count" once the present kind of source has an answer."""
    st.session_state["linked_place"] = st.session_state["source"], numbers


def _linked_place() -> dict[str, int] | None:
    """The rival description and count that a URL asked for, if it meant this kind of source."""
    kind, numbers = st.session_state.get("linked_place", (None, None))
    return numbers if kind == st.session_state["source"] else None


def _under_reading(position: Position, number: int) -> Position:
    """The position under the rival description with this number, with the same edits."""
    result = _with_work_of(position.shown, position.chosen.reading(number))
    return Position(result, position.inputs, position.history)


def _go_to(position: Position, numbers: dict[str, int]) -> Position:
    """The position at a URL's “reading”, the number of a rival description, and its “count”.

    A description that does not exist gives way to the best one, and a count to the nearest that the
    solution path has.
    """
    analysis = answer_of(position.chosen).analysis
    reading = numbers.get("reading", 0)
    if reading >= len(analysis.rivals):
        reading = 0
    if reading != analysis.rival_index:
        position = _under_reading(position, reading)
    count = numbers.get("count", len(position.chosen.change_points))
    if count != len(position.shown.change_points):
        # The browser takes Python's count only with a new path. Until that is sent, its report
        # of the old count must not be taken for a drag.
        forget("block")
        position.token = ""
        position.slide(count)
    return position


def place(source: Source | None) -> dict[str, int]:
    """The "reading" and the "count" on show, or asked for by a URL, unless they are automatic."""
    if (linked := _linked_place()) is not None:
        return linked
    if not source or not is_kept("position", _key(source)):
        return {}
    position = last_good(source)
    if not position:
        return {}
    numbers = {}
    if reading := answer_of(position.chosen).analysis.rival_index:
        numbers["reading"] = reading
    if (count := len(position.shown.change_points)) != len(position.chosen.change_points):
        numbers["count"] = count
    return numbers


def switch_reading(source: Source, position: Position, number: int) -> None:
    """Show the rival description with this number, with the same edits."""
    if position.inputs == _inputs(source):
        _take_up(source, _under_reading(position, number))
    else:
        # The widgets hold an entry that was refused. It gives way, as it does to Undo.
        _under_reading(position, number).record()
        _show_present(position.history)
