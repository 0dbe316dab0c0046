"""The controls in which the analyst says what they know: events, ranges and a smallest size.

The session keeps each entry as it was typed, under "told_" and the name of its field in `Typed`.
"""

from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from idetect_core.data.locating import Time
from idetect_core.data.timeline import Timeline
from idetect_core.entries.event_list import passed_over, read_events
from idetect_core.entries.typed_lines import (
    Typed,
    begins_within,
    event_line,
    read_typed,
    write_time,
)
from idetect_core.errors import AmbiguousInputError, InputError
from pages.ui.common.popover_text import accept_typed, box_key, text_box
from pages.ui.common.state import assign, remember
from pages.ui.common.text import inert, refuse
from pages.ui.data.source import Source

POPOVER_WIDTH = 360
"""The width of the forms in the two popovers, in pixels."""
LEAVE_OUT_KEYS = ("told_ignore", "told_first", "told_last", "told_min_size")
"""The entries of the form "Leave out", by their keys in the session."""


def typed() -> Typed:
    """All the entries, as the visitor typed them."""
    return Typed(*(st.session_state.get(f"told_{name}", "") for name in Typed._fields))


def set_typed(texts: Typed) -> None:
    """Replace all the entries."""
    st.session_state.update({f"told_{name}": text for name, text in texts._asdict().items()})


def options(source: Source) -> dict[str, Any]:
    """The entries as options of `detect` for this series. A bad one raises InputError."""
    texts = typed()
    return remember(
        "told", (source.key, texts), lambda: read_typed(texts, source.timeline, source.dayfirst)
    )


def _example_times(timeline: Timeline, *shares: float) -> list[str]:
    """Times of this very series for placeholders, at these shares of the way from start to end."""
    last_row = len(timeline.index) - 1
    return timeline.labels((np.array(shares) * last_row).astype(int))


def _with_badge(label: str, count: int) -> str:
    """A popover's label in Markdown, with the number of its entries if it has any."""
    return f"{label} :blue-badge[{count}]" if count else label


def _take_list(uploader_key: str, timeline: Timeline, dayfirst: bool | None) -> None:
    """A callback that adds an uploaded list's events to the typed ones, where they can be edited.

    One calendar serves many series and years, so its events outside the data are passed over.
    """
    state = st.session_state
    state["list_error"] = None
    file = state.get(uploader_key)
    if not file:
        return
    try:
        events = read_events(file.getvalue(), dayfirst, warn=st.toast)
    except InputError as error:
        state["list_error"] = error
        return
    lines = [line for line in typed().known.splitlines() if line.strip()]
    outside = []
    for time, name in events:
        if begins_within(timeline, time):
            lines.append(event_line(time, name))
        else:
            outside.append(time)
    if outside:
        st.toast(inert(passed_over(outside)))
    state["told_known"] = "\n".join(dict.fromkeys(lines))


def _list_uploader(timeline: Timeline, dayfirst: bool | None) -> None:
    """Draw the uploader for a list of events, with its error or its question about the dates."""
    # With this key it empties when the box of events is replaced, as after a list has been taken.
    key = f"list_of_{box_key('told_known')}"
    take_list = partial(_take_list, key, timeline)
    file = st.file_uploader("Or upload a list", key=key, on_change=take_list, args=(dayfirst,))
    error = st.session_state.get("list_error") if file else None
    if isinstance(error, AmbiguousInputError):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("Its dates have")
            st.button("Day first", on_click=take_list, kwargs={"dayfirst": True})
            st.button("Month first", on_click=take_list, kwargs={"dayfirst": False})
    elif error:
        refuse(error)


def events_control(source: Source) -> None:
    """Draw the popover "Known events", with a box to type them and an uploader for a list."""
    count = len([line for line in typed().known.splitlines() if line.strip()])
    launch, first, last = _example_times(source.timeline, 0.4, 0.7, 0.75)
    with (
        st.popover(_with_badge("Known events", count), icon=":material/flag:", key="events"),
        st.container(width=POPOVER_WIDTH),
    ):
        with st.form("events_form", border=False):
            text_box(
                st.text_area,
                "A line for each: when it began, when it ended if it did, and its name",
                "told_known",
                placeholder=f"{launch}, Launch\n{first} to {last}, Sale",
            )
            st.form_submit_button(
                "Measure",
                type="primary",
                key="measure",
                on_click=accept_typed,
                args=("told_known",),
            )
        _list_uploader(source.timeline, source.dayfirst)


def leave_out_control(source: Source) -> None:
    """Draw the popover "Leave out": times to ignore, the range to analyse and the smallest size."""
    texts = typed()
    entries = (texts.ignore, texts.first + texts.last, texts.min_size)
    count = len([entry for entry in entries if entry.strip()])
    first, day, start, end, last = _example_times(source.timeline, 0, 0.3, 0.7, 0.72, 1)
    with (
        st.popover(_with_badge("Leave out", count), icon=":material/content_cut:", key="limits"),
        st.form("limits_form", border=False, width=POPOVER_WIDTH),
    ):
        label = "Ignore these times and ranges"
        text_box(st.text_input, label, "told_ignore", placeholder=f"{day}, {start} to {end}")
        left, right = st.columns(2)
        text_box(left.text_input, "Analyse only from", "told_first", placeholder=first)
        text_box(right.text_input, "Up to", "told_last", placeholder=last)
        label = "Smallest size to report, in % or the data's units"
        text_box(st.text_input, label, "told_min_size", placeholder="5%")
        with st.container(horizontal=True):
            st.form_submit_button(
                "Apply", type="primary", key="apply", on_click=accept_typed, args=LEAVE_OUT_KEYS
            )
            blank = dict.fromkeys(LEAVE_OUT_KEYS, "")
            st.form_submit_button("Clear", key="clear", on_click=assign, kwargs=blank)


def _set_range_button(label: str, first: str, last: str) -> None:
    """Draw a button that types the two ends of the range to analyse."""
    st.button(label, key="range", on_click=assign, kwargs={"told_first": first, "told_last": last})


def range_button(source: Source, zoom: tuple[Time, Time] | None) -> None:
    """Draw a button to analyse only the times in the chart's `zoom`, or else all rows again."""
    texts = typed()
    if zoom:
        first, last = (write_time(source.timeline, end) for end in zoom)
        if (first, last) != (texts.first, texts.last):
            _set_range_button("Analyse only this range", first, last)
            return
    if texts.first or texts.last:
        _set_range_button("Analyse all rows", "", "")
