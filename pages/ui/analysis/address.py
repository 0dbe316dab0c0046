"""The settings in the URL, for a reload, a link and the browser's Back button.

The URL never holds data or a visitor's words: a column or a group goes by its number, and an event
by its time. A simulation's own controls are bound to the URL by Streamlit.
"""

import re
from contextlib import suppress
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from idetect_core.data.examples import EXAMPLES
from idetect_core.data.weighting import KINDS
from idetect_core.entries.typed_lines import Typed, is_plain, write_time
from idetect_core.errors import InputError
from idetect_core.options import Options
from pages.ui.analysis import knowledge, session, settings
from pages.ui.answer.body import VIEW
from pages.ui.data import file_settings
from pages.ui.data.reading import Document
from pages.ui.data.source import DOCUMENTS, SOURCES, Source, current_document

COLUMNS = ("column", "time", "every", "aggregate", *KINDS, "controls", "group")
PLACE = ("reading", "count")
"""Where the visitor stands in the answer."""
TOLD = Typed._fields
NAMES = {"source", "example", "file", *COLUMNS, *PLACE, *VIEW, *settings.DEFAULTS, *TOLD}
OF_A_FILE = {*COLUMNS, *PLACE, *TOLD} | {
    name for name in settings.DEFAULTS if f"option_{name}" in file_settings.BLANK
}
LONGEST = 1000
MARK = 4
"""Hexadecimal digits of a file's checksum: they know it again, and tell nothing of its contents."""


def _given() -> dict[str, str]:
    return {name: text for name, text in st.query_params.items() if name in NAMES}


def arrival() -> dict[str, str] | None:
    """Turn to the source that the URL names, and give its settings; None if they are not news."""
    state, given, context = st.session_state, _given(), get_script_run_ctx()
    # Between two quick clicks the URL lags the controls, so a mere difference is no sign.
    # Streamlit does not promise this attribute; without it only Back and Forward stop working.
    back = getattr(context, "is_history_navigation", False)
    first = "arrived" not in state
    state["arrived"] = True
    if not back and not (first and given):
        return None
    source = given.get("source")
    if source not in SOURCES:
        if current_document():
            # Back has led to before the upload.
            return None
        source = SOURCES[0]
    state["source"] = source
    if source == "Example":
        name = given.get("example")
        state["example"] = name if name in EXAMPLES else next(iter(EXAMPLES))
    if source in DOCUMENTS and not current_document():
        state["awaited"] = given.get("file", "")
        state["awaited_columns"] = {name: given[name] for name in COLUMNS if name in given}
    elif (document := current_document()) and _is_of(document, given):
        document.pick_by_number({name: given[name] for name in COLUMNS if name in given})
    return given


def _is_of(document: Document, given: dict[str, str]) -> bool:
    return document.checksum.startswith(given.get("file", ""))


def _option(name: str, text: str) -> Any:
    """A value that cannot be used gives way to the default."""
    value: Any = {"true": True, "false": False}.get(text, text)
    with suppress(ValueError):
        value = float(text)
    with suppress(InputError):
        value = getattr(Options.named({name: value}), name)
        # A number box holds whole numbers up to this.
        if not isinstance(value, int) or value < 2**53:
            return value
    return settings.DEFAULTS[name]


def adopt(given: dict[str, str]) -> None:
    """Set the controls to the settings of a URL."""
    document, state = current_document(), st.session_state
    mine = not document or _is_of(document, given)
    settings.set_options(
        {
            name: _option(name, given[name]) if name in given else default
            for name, default in settings.DEFAULTS.items()
            if mine or name not in OF_A_FILE
        }
    )
    if mine:
        numbers = {name: given.get(name, "") for name in PLACE}
        session.ask_for(
            {name: int(text) for name, text in numbers.items() if re.fullmatch("[0-9]{1,9}", text)}
        )
    for name, default in VIEW.items():
        state[name] = given[name] == "true" if name in given else default
    for name, now in knowledge.typed()._asdict().items():
        # What the URL cannot hold, it must not wipe out.
        if mine and (not now or (name != "known" and _fits(now))):
            text = given.get(name, "")
            state[f"told_{name}"] = text.replace(",", "\n") if name == "known" else text


def _fits(text: str) -> bool:
    return len(text) <= LONGEST and is_plain(text)


def _text(value: object) -> str:
    return "off" if value is None else str(value).lower().removesuffix(".0")


def _event_times(source: Source | None) -> str:
    times = [line.partition(",")[0].strip() for line in knowledge.typed().known.splitlines()]
    if source:
        with suppress(InputError):
            times = [
                write_time(source.timeline, time) for time, _ in knowledge.options(source)["known"]
            ]
    return ",".join(time for time in times if time and is_plain(time))


def publish(data: Source | None) -> None:
    """Put the controls' settings in the URL, with the reading and the slider's count."""
    state, document = st.session_state, current_document()
    found = {}
    if (source := state["source"]) != SOURCES[0] or any(map(state.get, DOCUMENTS.values())):
        found["source"] = source
    if source == "Example" and state["example"] != next(iter(EXAMPLES)):
        found["example"] = state["example"]
    found |= {name: _text(value) for name, value in settings.changed(single=True).items()}
    found |= {
        name: _text(not usual) for name, usual in VIEW.items() if state.get(name, usual) != usual
    }
    typed = knowledge.typed()._replace(known=_event_times(data))
    found |= {name: text for name, text in typed._asdict().items() if text and _fits(text)}
    found |= {name: str(number) for name, number in session.place(data).items()}
    if document:
        found |= document.column_numbers() | document.group_numbers()
    elif source in DOCUMENTS:
        found |= state.get("awaited_columns", {})
    checksum = state["owner"][1] or state.get("awaited")
    if source in DOCUMENTS and checksum and OF_A_FILE & found.keys():
        found["file"] = checksum[:MARK]
    if found != _given():
        st.query_params.from_dict(found)
