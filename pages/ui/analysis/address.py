"""The settings in the URL, for a reload, a link and the browser's Back button.

Usually the controls lead and the URL follows, by `publish`. On a first visit, or after Back or
Forward, the URL leads: `arrival` selects its data, and `adopt` then sets the other controls.

The URL never holds data or a visitor's words: a column or a group goes by its number, and an event
by its time. A simulation's own controls are bound to the URL by Streamlit.
"""

import re
from contextlib import suppress
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from idetect_core.data.examples import EXAMPLES
from idetect_core.entries.typed_lines import Typed, is_plain, write_time
from idetect_core.errors import InputError
from idetect_core.options import Options
from pages.ui.analysis import knowledge, session, settings
from pages.ui.analysis.position import Bookmark
from pages.ui.chart.switches import SWITCH_DEFAULTS
from pages.ui.data import file_settings, numbered_choices
from pages.ui.data.document import Document
from pages.ui.data.source import DEFAULT_SOURCE, DOCUMENT_KEYS, SOURCES, Source, current_document

FILE_PARAMETERS = {
    *numbered_choices.PARAMETERS,
    *Typed._fields,
    "reading",
    "count",
    *(name for name in settings.DEFAULTS if f"option_{name}" in file_settings.BLANK),
}
"""The parameters that apply only to the file for which the URL was made. "reading" is the number of
the rival description on show, and "count" is where the slider stands."""
PARAMETERS = {"source", "example", "file", *FILE_PARAMETERS, *SWITCH_DEFAULTS, *settings.DEFAULTS}
"""All the parameters that this module reads and writes."""
FIRST_EXAMPLE = next(iter(EXAMPLES))
"""The example that a new visitor sees."""
LONGEST_ENTRY = 1000
"""The most characters of a typed entry that go into the URL."""
EXACT_INTEGERS = 2**53
"""A number box in the browser holds whole numbers exactly only below this."""
CHECKSUM_DIGITS = 4
"""The hexadecimal digits of a file's checksum in the URL: enough to recognise the file."""


def _parameters_in_url() -> dict[str, str]:
    """The URL's parameters that are among PARAMETERS."""
    return {name: text for name, text in st.query_params.items() if name in PARAMETERS}


def _is_made_for(document: Document, given: dict[str, str]) -> bool:
    """Whether the `given` parameters of a URL were made for this file, or name no file."""
    return document.checksum.startswith(given.get("file", ""))


def _select_data(source: str, given: dict[str, str]) -> None:
    """Select this kind of source, and the example or the file's columns that the URL names.

    If the file has yet to be uploaded again, its checksum and columns wait in the session.
    """
    state = st.session_state
    state["source"] = source
    if source == "Example":
        name = given.get("example")
        state["example"] = name if name in EXAMPLES else FIRST_EXAMPLE
    if source not in DOCUMENT_KEYS:
        return
    columns = {name: given[name] for name in numbered_choices.PARAMETERS if name in given}
    document = current_document()
    if not document:
        state["awaited"] = given.get("file", "")
        state["awaited_columns"] = columns
    elif _is_made_for(document, given):
        numbered_choices.apply(document, columns)


def arrival() -> dict[str, str] | None:
    """On a first visit, or after Back or Forward, select the data that the URL names.

    Returns the URL's parameters, for `adopt`. On any other run it returns None.
    """
    state = st.session_state
    given = _parameters_in_url()
    # Between two quick clicks the URL lags the controls, so a mere difference is no sign.
    # Streamlit does not promise this attribute; without it only Back and Forward stop working.
    went_back_or_forward = getattr(get_script_run_ctx(), "is_history_navigation", False)
    followed_a_link = "arrived" not in state and bool(given)
    state["arrived"] = True
    if not (went_back_or_forward or followed_a_link):
        return None
    source = given.get("source")
    if source not in SOURCES:
        if current_document():
            # Back has led to before the upload. The file stays on show.
            return None
        source = DEFAULT_SOURCE
    _select_data(source, given)
    return given


def _option_value(name: str, text: str) -> Any:
    """The value of a method's option from its text in the URL; the default if it is invalid."""
    value: Any = {"true": True, "false": False}.get(text, text)
    with suppress(ValueError):
        value = float(text)
    with suppress(InputError):
        value = getattr(Options.named({name: value}), name)
        if not isinstance(value, int) or value < EXACT_INTEGERS:
            return value
    return settings.DEFAULTS[name]


def _whole_number(text: str) -> int | None:
    """The number that up to nine digits spell, or None for any other text."""
    return int(text) if re.fullmatch("[0-9]{1,9}", text) else None


def _may_be_in_url(text: str) -> bool:
    """Whether a typed entry may go into the URL: it is short, and has no words of the visitor's."""
    return len(text) <= LONGEST_ENTRY and is_plain(text)


def _adopt_typed(given: dict[str, str]) -> None:
    """Set the typed events, ranges and smallest size to the URL's.

    What a URL cannot hold, it must not wipe out. So typed events stay, since they can have names,
    and so does any other entry that is too long or has words in it.
    """
    for name, typed in knowledge.typed()._asdict().items():
        if typed and (name == "known" or not _may_be_in_url(typed)):
            continue
        text = given.get(name, "")
        st.session_state[f"told_{name}"] = text.replace(",", "\n") if name == "known" else text


def adopt(given: dict[str, str]) -> None:
    """Set the controls to the `given` parameters of a URL, and to their defaults where it has none.

    If another file is on show than the URL was made for, that file's own controls are left alone.
    """
    document = current_document()
    is_same_file = not document or _is_made_for(document, given)
    options = {}
    for name, default in settings.DEFAULTS.items():
        if is_same_file or name not in FILE_PARAMETERS:
            options[name] = _option_value(name, given[name]) if name in given else default
    settings.set_options(options)
    for name, default in SWITCH_DEFAULTS.items():
        st.session_state[name] = (given[name] == "true") if name in given else default
    if is_same_file:
        rival = _whole_number(given.get("reading", ""))
        count = _whole_number(given.get("count", ""))
        session.go_to_when_ready(Bookmark(rival, count))
        _adopt_typed(given)


def _spelling(value: object) -> str:
    """A setting's value as the URL spells it, such as "true", "7" or "off"."""
    return "off" if value is None else str(value).lower().removesuffix(".0")


def _source_parameters() -> dict[str, str]:
    """The kind of source and the example, unless they are those that a new visitor sees.

    Once there is a file, the source is always named, so that Back can lead to an example.
    """
    state = st.session_state
    source = state["source"]
    has_document = any(state.get(key) for key in DOCUMENT_KEYS.values())
    parameters = {}
    if source != DEFAULT_SOURCE or has_document:
        parameters["source"] = source
    if source == "Example" and state["example"] != FIRST_EXAMPLE:
        parameters["example"] = state["example"]
    return parameters


def _setting_parameters() -> dict[str, str]:
    """The method's options and the chart's switches that are not at their defaults."""
    changed = settings.changed(single=True)
    for name, default in SWITCH_DEFAULTS.items():
        if st.session_state.get(name, default) != default:
            changed[name] = not default
    return {name: _spelling(value) for name, value in changed.items()}


def _event_times(source: Source | None) -> str:
    """The known events' times, joined by commas and without the events' names.

    If the lines cannot be read against the series, each one's text up to a comma is its time.
    """
    times = [line.partition(",")[0].strip() for line in knowledge.typed().known.splitlines()]
    if source:
        with suppress(InputError):
            events = knowledge.options(source)["known"]
            times = [write_time(source.timeline, time) for time, _ in events]
    return ",".join(time for time in times if time and is_plain(time))


def _typed_parameters(source: Source | None) -> dict[str, str]:
    """The typed events, ranges and smallest size, as far as they may be in a URL."""
    typed = knowledge.typed()._replace(known=_event_times(source))
    return {name: text for name, text in typed._asdict().items() if text and _may_be_in_url(text)}


def _bookmark_parameters(source: Source | None) -> dict[str, str]:
    """The rival description and the slider's count, unless they are the automatic ones."""
    bookmark = session.bookmark(source)
    numbers = {"reading": bookmark.rival, "count": bookmark.slider_count}
    return {name: str(number) for name, number in numbers.items() if number is not None}


def publish(source: Source | None) -> None:
    """Put the controls' settings in the URL. `source` is None if there is no series on show."""
    state = st.session_state
    parameters = (
        _source_parameters()
        | _setting_parameters()
        | _typed_parameters(source)
        | _bookmark_parameters(source)
    )
    if state["source"] in DOCUMENT_KEYS:
        document = current_document()
        if document:
            parameters |= numbered_choices.of(document)
        else:
            parameters |= state.get("awaited_columns", {})
        checksum = file_settings.owner().name or state.get("awaited")
        if checksum and not FILE_PARAMETERS.isdisjoint(parameters):
            parameters["file"] = checksum[:CHECKSUM_DIGITS]
    if parameters != _parameters_in_url():
        st.query_params.from_dict(parameters)
