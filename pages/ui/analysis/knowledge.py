"""The controls in which the analyst says what they know: events, ranges and a smallest size."""

from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from idetect_core.data.timeline import Timeline
from idetect_core.entries.event_list import read_events
from idetect_core.entries.typed_lines import (
    Typed,
    begins_within,
    event_line,
    read_typed,
    write_time,
)
from idetect_core.errors import AmbiguousInputError, InputError
from idetect_core.output.words.quantities import counted
from idetect_core.reading.wording import listing
from pages.ui.common.popover_text import box, box_key, take
from pages.ui.common.state import assign, remember
from pages.ui.common.text import inert, refuse
from pages.ui.data.source import Source


def typed() -> Typed:
    return Typed(*(st.session_state.get(f"told_{name}", "") for name in Typed._fields))


def set_typed(texts: Typed) -> None:
    st.session_state.update({f"told_{name}": text for name, text in texts._asdict().items()})


def options(source: Source) -> dict[str, Any]:
    texts = typed()
    return remember(
        "told", (source.key, texts), lambda: read_typed(texts, source.timeline, source.dayfirst)
    )


def _labels(timeline: Timeline, *shares: float) -> list[str]:
    """Times of this very series, as examples."""
    return timeline.labels((np.array(shares) * (len(timeline.index) - 1)).astype(int))


def _counted(label: str, count: int) -> str:
    return f"{label} :blue-badge[{count}]" if count else label


def _take_list(key: str, timeline: Timeline, dayfirst: bool | None) -> None:
    """The list joins the typed events, where it can be corrected.

    One calendar serves many series and years, so its events outside the data are passed over.
    """
    state = st.session_state
    state["list_error"] = None
    if not (file := state.get(key)):
        return
    try:
        events = read_events(file.getvalue(), dayfirst, warn=st.toast)
    except InputError as error:
        state["list_error"] = error
        return
    inside = [event for event in events if begins_within(timeline, event[0])]
    if outside := [event[0] for event in events if event not in inside]:
        number = counted(len(outside), "event")
        st.toast(inert(f"Passed over {number} outside the data: {listing(outside, 3)}."))
    lines = [*typed().known.splitlines(), *(event_line(*event) for event in inside)]
    state["told_known"] = "\n".join(dict.fromkeys(filter(str.strip, lines)))


def _list_control(timeline: Timeline, dayfirst: bool | None) -> None:
    # It empties when the box of events is replaced, as after a list has been taken.
    key = f"list_of_{box_key('told_known')}"
    take_list = partial(_take_list, key, timeline)
    file = st.file_uploader("Or upload a list", key=key, on_change=take_list, args=(dayfirst,))
    error = file and st.session_state.get("list_error")
    if isinstance(error, AmbiguousInputError):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("Its dates have")
            st.button("Day first", on_click=take_list, args=(True,))
            st.button("Month first", on_click=take_list, args=(False,))
    elif error:
        refuse(error)


def events_control(source: Source) -> None:
    count = sum(bool(line.strip()) for line in typed().known.splitlines())
    launch, first, last = _labels(source.timeline, 0.4, 0.7, 0.75)
    with (
        st.popover(_counted("Known events", count), icon=":material/flag:", key="events"),
        st.container(width=360),
    ):
        with st.form("events_form", border=False):
            label = "A line for each: when it began, when it ended if it did, and its name"
            example = f"{launch}, Launch\n{first} to {last}, Sale"
            box(st.text_area, label, "told_known", placeholder=example)
            st.form_submit_button(
                "Measure", type="primary", key="measure", on_click=take, args=("told_known",)
            )
        _list_control(source.timeline, source.dayfirst)


def limits_control(source: Source) -> None:
    now, names = typed(), tuple(f"told_{name}" for name in Typed._fields if name != "known")
    count = sum(bool(text.strip()) for text in (now.ignore, now.first + now.last, now.min_size))
    first, day, start, end, last = _labels(source.timeline, 0, 0.3, 0.7, 0.72, 1)
    with (
        st.popover(_counted("Leave out", count), icon=":material/content_cut:", key="limits"),
        st.form("limits_form", border=False, width=360),
    ):
        label, example = "Ignore these times and ranges", f"{day}, {start} to {end}"
        box(st.text_input, label, "told_ignore", placeholder=example)
        left, right = st.columns(2)
        box(left.text_input, "Analyse only from", "told_first", placeholder=first)
        box(right.text_input, "Up to", "told_last", placeholder=last)
        label = "Smallest size to report, in % or the data's units"
        box(st.text_input, label, "told_min_size", placeholder="5%")
        with st.container(horizontal=True):
            st.form_submit_button("Apply", type="primary", key="apply", on_click=take, args=names)
            blank = dict.fromkeys(names, "")
            st.form_submit_button("Clear", key="clear", on_click=assign, kwargs=blank)


def range_button(source: Source, zoom: tuple[Any, Any] | None) -> None:
    """One click from the chart's zoom to that range alone, and one back."""
    now = typed()
    ends = [write_time(source.timeline, end) for end in zoom or ()]
    if ends and ends != [now.first, now.last]:
        label = "Analyse only this range"
    elif now.first or now.last:
        label, ends = "Analyse all rows", ["", ""]
    else:
        return
    st.button(label, "range", on_click=assign, kwargs={"told_first": ends[0], "told_last": ends[1]})
