"""The visitor's current analysis, what it inherits from the one before, and Undo and Redo.

`analyse` is called on every run of the page. It detects again only if the data or a setting has
changed, and then carries the visitor's edits over to the new result.
"""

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
from pages.ui.analysis.position import Bookmark, Position
from pages.ui.common.state import forget, in_background, is_kept, keep, remember
from pages.ui.data.source import Source, current_document

LONG = 10_000
"""From so many rows on, a detection takes long enough for the visitor to click something else."""
BRIEF_WAIT = 0.5
"""If a detection takes more than so many seconds, the data are drawn meanwhile."""
MOST_HISTORIES = 4
"""The number of series whose steps are kept, so that a look at another column loses nothing."""
BEST_RIVAL = 0
"""The number of the description with the best score, among its rivals."""


class Work(NamedTuple):
    """An analysis that succeeded. The session keeps the last one, and that of the previous file."""

    source: Source
    position: Position
    comment: str
    """The visitor's words for the top of the report."""


class _Destination(NamedTuple):
    """Where a URL has asked to go, while there is no answer yet to go there in."""

    source_kind: str
    """The kind of source that the URL was made for, such as "Upload"."""
    bookmark: Bookmark


def _detection_key(source: Source) -> object:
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
    fingerprint = remember(
        "fingerprint",
        source.key,
        lambda: unchecked(source.series, source.weighting).fingerprint,
    )
    return document.token, str(source.series.name), fingerprint


def _history(source: Source) -> History:
    """The steps taken on this series.

    To make room for a new series, another's are dropped: first those of a series that was only
    looked at, and among equals those that were used longest ago.
    """
    histories: dict[object, History] = st.session_state.setdefault("histories", {})
    key = _series_key(source)
    # It is taken out and put back, so that the dictionary stays in the order of use.
    history = histories.pop(key, None) or History(len(source.series))
    if len(histories) >= MOST_HISTORIES:
        del histories[min(histories, key=lambda other: histories[other].can_undo)]
    histories[key] = history
    return history


def is_slow(source: Source) -> bool:
    """Whether a detection is due that will take a while: a long series, or kernels to compile."""
    if is_kept("position", _detection_key(source)):
        return False
    return len(source.series) >= LONG or is_cold()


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
    """The analysis of the file that this source's file replaced, if there was one."""
    work = st.session_state.get("earlier_work")
    if not work or not source.file or work.source.checksum == source.checksum:
        return None
    return work


def _make_current(source: Source, position: Position) -> None:
    """Make `position` the answer to the widgets as they stand, and a step of the history."""
    state = st.session_state
    previous = state.get("work")
    if previous and previous.source.file and previous.source.checksum != source.checksum:
        state["earlier_work"] = previous
    state["work"] = Work(source, position, state.get("comment", ""))
    keep("position", _detection_key(source), position)
    position.record()


def adopt(source: Source, result: Result) -> None:
    """Show a reopened analysis. The widgets must have been set to its settings."""
    _make_current(source, Position(result, _inputs(source), _history(source)))
    st.session_state["earlier_work"] = None


def _with_work_of(old: Result, new: Result) -> Result:
    """`new` with the edits of `old`, and compared with the same saved analysis, if any."""
    old_answer = answer_of(old)
    earlier = old_answer.analysis.earlier
    if earlier:
        new = compared_with(new, earlier.changes, earlier.remarks, earlier.seen, earlier.added)
    return Result(with_edits_of(old_answer, answer_of(new)))


def _continued(step: Step, result: Result, inputs: Inputs, history: History) -> Position:
    """The position for `result`, a new detection, with all that the visitor did up to `step`.

    Edits always carry over. The choice among the rival descriptions and the slider's count do too,
    unless the method's settings have changed: whoever picks a model or a selector wants to see what
    that one chooses.
    """
    same_method = step.inputs.options == inputs.options
    old = answer_of(step.shown).analysis
    if same_method and old.rival_index != BEST_RIVAL:
        analysis = with_rival_like(Traits.of(old.searched), answer_of(result).analysis)
        result = Result(Answer.of(analysis))
    position = Position(_with_work_of(step.shown, result), inputs, history)
    if same_method and step.slider:
        position.slide(step.slider.count_in(answer_of(position.chosen)))
        position.slider = step.slider
    return position


def _new_position(source: Source, meanwhile: Callable[[], None]) -> Position:
    """The position for the widgets: from the history if it is there, or else by a detection."""
    inputs = _inputs(source)
    history = _history(source)
    step = history.present
    if step and step.inputs == inputs:
        return Position.at_present(step, history)
    options = inputs.options | knowledge.options(source)
    detection = in_background(
        "detection",
        _detection_key(source),
        lambda: idc.detect(source.series, **source.data_arguments, **options),
    )
    if not last_good(source) and not wait([detection], BRIEF_WAIT).done:
        meanwhile()
    if step:
        return _continued(step, detection.result(), inputs, history)
    return Position(detection.result(), inputs, history)


def analyse(source: Source, meanwhile: Callable[[], None]) -> Position:
    """The answer to the widgets as they stand. Raises InputError if `detect` refuses them.

    `meanwhile` is called if the wait is long and these data have no chart yet.
    """
    key = _detection_key(source)
    try:
        position = remember("position", key, lambda: _new_position(source, meanwhile))
    except idc.InputError:
        st.session_state.pop("linked_place", None)
        raise
    linked = _linked_bookmark()
    if linked is not None:
        position = _at_bookmark(position, linked)
        del st.session_state["linked_place"]
    _make_current(source, position)
    return position


def _inputs_before_reading() -> Inputs:
    """Like `_inputs`, for a callback, which runs before there is a source."""
    document = current_document()
    controls = tuple(document.control_names()) if document else ()
    return Inputs(settings.options(single=True), knowledge.typed(), controls)


def _holds_refused_entry(history: History) -> bool:
    """Whether the widgets hold an entry that got no answer, and so is not a step of `history`."""
    return history.present is not None and history.present.inputs != _inputs_before_reading()


def can_undo(position: Position) -> bool:
    """Whether there is a step to take back, or an entry that was refused to clear."""
    return position.history.can_undo or _holds_refused_entry(position.history)


def _show_present(history: History) -> None:
    """Set the widgets to the present step. `analyse` then takes its answer, with no detection."""
    assert history.present
    inputs = history.present.inputs
    settings.set_options(inputs.options)
    knowledge.set_typed(inputs.typed)
    document = current_document()
    if document:
        document.set("controls", inputs.controls)
    forget("position")


def undo() -> None:
    """Take back the last action. Call it before the widgets are drawn."""
    history = st.session_state["work"].position.history
    if not _holds_refused_entry(history):
        history.undo()
    _show_present(history)


def redo() -> None:
    """Repeat the action that was last undone. Call it before the widgets are drawn."""
    history = st.session_state["work"].position.history
    history.redo()
    _show_present(history)


def go_to_when_ready(linked: Bookmark) -> None:
    """Go to a URL's bookmark once the present kind of source has an answer."""
    st.session_state["linked_place"] = _Destination(st.session_state["source"], linked)


def _linked_bookmark() -> Bookmark | None:
    """The bookmark that a URL asked for with this kind of source, until it has been reached."""
    destination = st.session_state.get("linked_place")
    if destination and destination.source_kind == st.session_state["source"]:
        return destination.bookmark
    return None


def _under_rival(position: Position, number: int) -> Position:
    """The position under the rival description with this number, with the same edits."""
    result = _with_work_of(position.shown, position.chosen.reading(number))
    return Position(result, position.inputs, position.history)


def _at_bookmark(position: Position, linked: Bookmark) -> Position:
    """The position at a URL's rival description and count.

    A description that does not exist gives way to the best one, and a count to the nearest that the
    solution path has.
    """
    analysis = answer_of(position.chosen).analysis
    rival = linked.rival
    if rival is None or rival >= len(analysis.rivals):
        rival = BEST_RIVAL
    if rival != analysis.rival_index:
        position = _under_rival(position, rival)
    count = linked.slider_count
    if count is None:
        count = len(position.chosen.change_points)
    if count != len(position.shown.change_points):
        # The browser takes Python's count only with a new path. Until that is sent, its report
        # of the old count must not be taken for a drag.
        forget("block")
        position.token = ""
        position.slide(count)
    return position


def bookmark(source: Source | None) -> Bookmark:
    """The bookmark for the URL: one that is still to be reached, or else that of the answer."""
    linked = _linked_bookmark()
    if linked is not None:
        return linked
    if not source or not is_kept("position", _detection_key(source)):
        return Bookmark()
    position = last_good(source)
    return position.bookmark() if position else Bookmark()


def switch_rival(source: Source, position: Position, number: int) -> None:
    """A callback that shows the rival description with this number, with the same edits."""
    if position.inputs == _inputs(source):
        _make_current(source, _under_rival(position, number))
    else:
        # The widgets hold an entry that was refused. It gives way, as it does to Undo.
        _under_rival(position, number).record()
        _show_present(position.history)
