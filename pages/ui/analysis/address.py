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
from pages.ui.data import file_settings, numbered_choices
from pages.ui.data.document import Document
from pages.ui.data.source import DOCUMENTS, SOURCES, Source, current_document

COLUMNS = ("column", "time", "every", "aggregate", *KINDS, "controls", "group")
"""The parameters that say how the series is taken from a file."""
PLACE = ("reading", "count")
"""The parameters for the rival description on show, and for the slider's count."""
TYPED = Typed._fields
"""The parameters for the typed events, ranges and smallest size."""
NAMES = {"source", "example", "file", *COLUMNS, *PLACE, *VIEW, *settings.DEFAULTS, *TYPED}
"""All the parameters that this module reads and writes."""
OF_A_FILE = {*COLUMNS, *PLACE, *TYPED} | {
    name for name in settings.DEFAULTS if f"option_{name}" in file_settings.BLANK
}
"""The parameters that apply only to the file for which the URL was made."""
LONGEST = 1000
"""The most characters of a typed entry that go into the URL."""
EXACT_INTEGERS = 2**53
"""A number box in the browser holds whole numbers exactly only below this."""
CHECKSUM_DIGITS = 4
"""The hexadecimal digits of a file's checksum in the URL: enough to recognise the file."""


def _given() -> dict[str, str]:
    """The URL's parameters that are among NAMES."""
    return {name: text for name, text in st.query_params.items() if name in NAMES}


def arrival() -> dict[str, str] | None:
    """On a first visit, or after Back or Forward, select the data that the URL names.

    Returns the URL's parameters, for `adopt`. On any other run the controls lead and the URL
    follows, and this returns None.
    """
    state = st.session_state
    given = _given()
    context = get_script_run_ctx()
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
        numbered_choices.apply(document, {name: given[name] for name in COLUMNS if name in given})
    return given


def _is_of(document: Document, given: dict[str, str]) -> bool:
    """Whether the URL's parameters were made for this file, or name no file."""
    return document.checksum.startswith(given.get("file", ""))


def _option(name: str, text: str) -> Any:
    """The value of a method's option from its text in the URL; the default if it is invalid."""
    value: Any = {"true": True, "false": False}.get(text, text)
    with suppress(ValueError):
        value = float(text)
    with suppress(InputError):
        value = getattr(Options.named({name: value}), name)
        if not isinstance(value, int) or value < EXACT_INTEGERS:
            return value
    return settings.DEFAULTS[name]


def adopt(given: dict[str, str]) -> None:
    """Set the controls to the settings of a URL."""
    document = current_document()
    state = st.session_state
    same_file = not document or _is_of(document, given)
    settings.set_options(
        {
            name: _option(name, given[name]) if name in given else default
            for name, default in settings.DEFAULTS.items()
            if same_file or name not in OF_A_FILE
        }
    )
    if same_file:
        numbers = {name: given.get(name, "") for name in PLACE}
        session.ask_for(
            {name: int(text) for name, text in numbers.items() if re.fullmatch("[0-9]{1,9}", text)}
        )
    for name, default in VIEW.items():
        state[name] = given[name] == "true" if name in given else default
    for name, now in knowledge.typed()._asdict().items():
        # What the URL cannot hold, it must not wipe out.
        if same_file and (not now or (name != "known" and _fits(now))):
            text = given.get(name, "")
            state[f"told_{name}"] = text.replace(",", "\n") if name == "known" else text


def _fits(text: str) -> bool:
    """Whether a typed entry may go into the URL: it is short, and has no words of the visitor's."""
    return len(text) <= LONGEST and is_plain(text)


def _text(value: object) -> str:
    """A setting's value as the URL spells it."""
    return "off" if value is None else str(value).lower().removesuffix(".0")


def _event_times(source: Source | None) -> str:
    """The known events' times, joined by commas and without the events' names."""
    times = [line.partition(",")[0].strip() for line in knowledge.typed().known.splitlines()]
    if source:
        with suppress(InputError):
            times = [
                write_time(source.timeline, time) for time, _ in knowledge.options(source)["known"]
            ]
    return ",".join(time for time in times if time and is_plain(time))


def publish(data: Source | None) -> None:
    """Put the controls' settings in the URL, with the reading and the slider's count."""
    state = st.session_state
    document = current_document()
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
        found |= numbered_choices.of(document)
    elif source in DOCUMENTS:
        found |= state.get("awaited_columns", {})
    checksum = state["owner"][1] or state.get("awaited")
    if source in DOCUMENTS and checksum and OF_A_FILE & found.keys():
        found["file"] = checksum[:CHECKSUM_DIGITS]
    if found != _given():
        st.query_params.from_dict(found)
