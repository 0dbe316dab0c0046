"""The visitor's current analysis, and what it inherits from the one before."""

from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import replace
from typing import NamedTuple

import streamlit as st

import idetect_core as idc
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.editing import with_edits_of
from idetect_core.jit import is_cold
from idetect_core.result import Result, answer_of
from pages.ui import knowledge, settings
from pages.ui.position import Position
from pages.ui.source import Source
from pages.ui.state import forget, is_kept, keep, remember, started

LONG = 10_000
"""From so many rows on, an analysis leaves time for another click."""
BRIEF = 0.5
"""Seconds of waiting that need nothing to look at."""


class Work(NamedTuple):
    source: Source
    position: Position
    comment: str


def _key(source: Source) -> object:
    return source.key, settings.options(single=True), knowledge.typed()


def _held(slot: str, source: Source) -> Position | None:
    work = st.session_state.get(slot)
    return work.position if work and work.source.key == source.key else None


def is_slow(source: Source) -> bool:
    return not is_kept("position", _key(source)) and (len(source.series) >= LONG or is_cold())


def last_good(source: Source) -> Position | None:
    return _held("work", source)


def earlier_file(source: Source) -> Work | None:
    """The analysis of the file that this one replaced."""
    work = st.session_state.get("earlier_work")
    if not work or not source.file or work.source.checksum == source.checksum:
        return None
    return work


def _take_up(source: Source, position: Position) -> None:
    state = st.session_state
    if (old := state.get("work")) and old.source.key != source.key:
        if answer_of(old.position.shown).analysis.edits:
            state["edited_work"] = old
        if old.source.file and old.source.checksum != source.checksum:
            state["earlier_work"] = old
    state["work"] = Work(source, position, state.get("comment", ""))


def adopt(source: Source, position: Position) -> None:
    """Take `position` for what the controls, as they stand, make of `source`."""
    keep("position", _key(source), position)
    _take_up(source, position)
    st.session_state["earlier_work"] = None


def _continued(old: Position | None, result: Result) -> Position:
    """`result` with the edits of `old`, and compared with the same saved analysis."""
    if not old:
        return Position(result)
    before = answer_of(old.shown)
    if earlier := before.analysis.earlier:
        result = Result(Answer.of(replace(answer_of(result).analysis, earlier=earlier)))
    position = Position(result)
    if before.analysis.edits:
        position.advance(Result(with_edits_of(before, answer_of(result))))
    return position


def analyse(source: Source, meanwhile: Callable[[], None]) -> Position:
    """`meanwhile` is called if the wait is long and these data have no chart yet."""

    def run() -> Position:
        options = settings.options(single=True) | knowledge.options(source)
        detection = started(
            "detection",
            _key(source),
            lambda: idc.detect(source.series, **source.beside, **options),
        )
        if not last_good(source) and not wait([detection], BRIEF).done:
            meanwhile()
        return _continued(last_good(source) or _held("edited_work", source), detection.result())

    try:
        position = remember("position", _key(source), run)
    except idc.InputError:
        st.session_state.pop("linked_place", None)
        raise
    if (linked := _linked_place()) is not None:
        position = _go_to(position, linked)
        keep("position", _key(source), position)
        del st.session_state["linked_place"]
    _take_up(source, position)
    return position


def ask_for(numbers: dict[str, int]) -> None:
    """Go to a URL's "reading" and "count" once the present kind of source has an answer."""
    st.session_state["linked_place"] = st.session_state["source"], numbers


def _linked_place() -> dict[str, int] | None:
    kind, numbers = st.session_state.get("linked_place", (None, None))
    return numbers if kind == st.session_state["source"] else None


def _go_to(position: Position, numbers: dict[str, int]) -> Position:
    """A reading that does not exist gives way to the default, and a count to the nearest."""
    analysis, reading = answer_of(position.chosen).analysis, numbers.get("reading", 0)
    if reading >= len(analysis.rivals):
        reading = 0
    if reading != analysis.index:
        position = _continued(position, position.chosen.reading(reading))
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
    if not (source and is_kept("position", _key(source)) and (position := last_good(source))):
        return {}
    numbers = {}
    if reading := answer_of(position.chosen).analysis.index:
        numbers["reading"] = reading
    if (count := len(position.shown.change_points)) != len(position.chosen.change_points):
        numbers["count"] = count
    return numbers


def switch_reading(source: Source, position: Position, number: int) -> None:
    position = _continued(position, position.chosen.reading(number))
    keep("position", _key(source), position)
    _take_up(source, position)
