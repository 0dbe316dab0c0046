"""Python's side of the chart with the slider, which redraws in the browser while it is held.

The data and the solution path go to the browser once, as a *block* of bytes that a random *token*
names. All else follows in *messages* that carry this token, each through a tiny component of its
own, so that moving the slider never resends the data and the chart waits for nothing slow:

- "position": the slider's count, and whether Undo and Redo are possible;
- "chances": the probabilities;
- "overlay": the intervals and labels at the slider's count;
- "selectors": where each of the paper's selectors stops, and their charts;
- "latest": the marks on the newest values.

The browser answers with *reports*. Those of a slide or an edit carry the token too:

- "position": the count at which the visitor let go of the slider;
- "gesture": an edit, or a click on Undo or Redo, with a serial number;
- "outlook": the zoom, and whether "Compare selectors" is unfolded.
"""

import json
from typing import Any

import numpy as np
import streamlit as st
from plotly.io.json import to_json_plotly

from idetect_core.auto.latest import Latest
from idetect_core.data.locating import Time
from idetect_core.errors import InputError, with_labels
from idetect_core.output.charts.axes import View
from idetect_core.output.charts.comparisons import unusual_latest
from idetect_core.output.charts.path_charts import path_charts, selector_name, selector_stops
from idetect_core.output.charts.slider_data import axis_name, overlay, pack, pack_chances
from idetect_core.result import answer_of
from pages.ui.analysis import session
from pages.ui.analysis.position import Position
from pages.ui.common.browser import joined, slider_component
from pages.ui.common.state import in_background, remember
from pages.ui.data.source import Source

MAILBOX_SCRIPTS = ("chart/block.js", "chart/mailbox.js")
"""The scripts that the chart shares with the components that bring it messages."""
CHART_SCRIPTS = (
    *MAILBOX_SCRIPTS,
    "chart/scrubber_path.js",
    "chart/scrubber_traces.js",
    "chart/scrubber_sketch.js",
    "chart/scrubber_labels.js",
    "chart/scrubber_gestures.js",
    "chart/scrubber_selectors.js",
    "chart/scrubber_panels.js",
    "chart/save_image.js",
    "chart/scrubber.js",
)
"""The chart's scripts, in the order in which they are joined."""
REPORTS = ("position", "gesture", "outlook")
"""The kinds of report that the browser sends."""
LEAST_ZOOMED_ROWS = 2
"""A zoom to fewer rows than this is not offered as a range to analyse."""
MOST_ROWS_FOR_ALL_SELECTORS = 200_000
"""On more rows, the other selectors run only once "Compare selectors" is unfolded."""


def _report(kind: str) -> dict[str, Any]:
    """The browser's latest report of this kind, one of REPORTS; empty if there is none."""
    reports = st.session_state.get("scrubber") or {}
    return reports.get(kind) or {}


def _is_new(gesture: dict[str, Any]) -> bool:
    """Whether a gesture has yet to be acted on. Streamlit repeats the last report on every run."""
    return gesture["serial"] != st.session_state.get("heard")


def _edit(position: Position, gesture: dict[str, Any]) -> None:
    """Apply a click or a drag on the chart to the answer.

    The gesture has a split to “add”, one to “remove”, or both for a move. A split is a change-point
    that counts only the values that are present. Removing an episode's edge removes all its edges.
    """
    answer = answer_of(position.shown)
    data = answer.analysis.data
    is_removed = answer.splits == gesture.get("remove")
    added_splits = []
    if "add" in gesture:
        added_splits.append(gesture["add"])
    elif answer.episodes[is_removed].any():
        is_removed = answer.episodes == answer.episodes[is_removed]
    added = data.change_points(np.array(added_splits, np.int64))
    removed = answer.change_points[is_removed]
    position.edit(data.counted_as_given(added), data.counted_as_given(removed))


def listen_for_undo() -> None:
    """Act on the chart's Undo and Redo. They set widgets, so call this before any is drawn."""
    gesture = _report("gesture")
    action = {"undo": session.undo, "redo": session.redo}.get(gesture.get("history", ""))
    if action and _is_new(gesture):
        st.session_state["heard"] = gesture["serial"]
        action()


def listen(position: Position) -> None:
    """Apply the chart's latest count and edit to `position`, if they are about its path."""
    state = st.session_state
    slide = _report("position")
    gesture = _report("gesture")
    # The component forgets on a page switch, so the session keeps a copy.
    state["outlook"] = _report("outlook") or state.get("outlook", {})
    if slide.get("token") == position.token:
        position.slide(int(slide["count"]))
        position.record()
    if gesture.get("token") == position.token and _is_new(gesture):
        try:
            _edit(position, gesture)
        except InputError as error:
            position.refusal = with_labels(error)
    state["heard"] = gesture.get("serial")


def zoom(position: Position) -> tuple[Time, Time] | None:
    """The first and last time in view, or None if the chart is not zoomed to a part of the rows."""
    analysis = answer_of(position.chosen).analysis
    outlook = st.session_state.get("outlook", {})
    if outlook.get("axisName") != axis_name(analysis) or not outlook.get("range"):
        return None
    timeline = analysis.data.timeline
    left_edge, right_edge = sorted(outlook["range"])
    first_row = np.searchsorted(timeline.numbers, left_edge)
    row_after_last = np.searchsorted(timeline.numbers, right_edge, side="right")
    start, end = np.clip((first_row, row_after_last), *analysis.data.span).tolist()
    if end - start < LEAST_ZOOMED_ROWS or (start, end) == analysis.data.span:
        return None
    if timeline.numbered:
        return start, end - 1
    first, last = timeline.labels(np.array([start, end - 1]))
    return first, last


def prepare(position: Position, view: View, source: Source) -> bytes:
    """The block with the data and the solution path. Sets `position.token` to its token."""
    token, block = remember(
        "block",
        (position.chosen, view),
        lambda: pack(answer_of(position.chosen), view, source.truth),
    )
    position.token = token
    return block


def _send(kind: str, message: dict[str, Any] | bytes) -> None:
    """Send a message to the chart, by a component that shows nothing and only delivers it."""
    script = f'{joined(*MAILBOX_SCRIPTS)}\nexport default ({{ data }}) => deliver("{kind}", data);'
    component = st.components.v2.component(f"idetect_{kind}", js=script)
    component(key=f"push_{kind}", data=message)


def show(position: Position, block: bytes) -> None:
    """Draw the chart from the block of `prepare`, and send it the count and the state of Undo."""
    chart = slider_component("scrubber", *CHART_SCRIPTS)
    # Streamlit keeps a component's report only if it has a callback for it.
    callbacks = {f"on_{kind}_change": lambda: None for kind in REPORTS}
    chart(key="scrubber", data=block, **callbacks)
    message = {
        "token": position.token,
        "count": len(position.shown.change_points),
        "canUndo": session.can_undo(position),
        "canRedo": position.history.can_redo,
        "refusal": position.refusal,
        "heard": st.session_state["heard"],
        "outlook": st.session_state["outlook"],
    }
    _send("position", message)


def await_posterior(position: Position) -> None:
    """Wait for the posterior draws, which are made in a thread that outlives a click.

    Call this before anything that needs them. Otherwise each click during the wait would start the
    sampler again.
    """
    analysis = answer_of(position.chosen).analysis
    in_background("posterior", position.chosen, lambda: analysis.posterior).result()


def show_chances(position: Position, view: View, source: Source) -> None:
    """Send the probabilities to the chart, and the marks that depend on the slider's count."""
    await_posterior(position)
    chosen = answer_of(position.chosen)
    shown = position.shown
    token = position.token
    _send("chances", remember("chances", token, lambda: pack_chances(chosen, token)))
    marks = remember(
        "overlay", (shown, view), lambda: overlay(answer_of(shown), view, source.true_points)
    )
    _send("overlay", marks | {"token": token})


def show_latest(position: Position, view: View, latest: Latest) -> None:
    """Mark the newest values and their expected range, if they are unusual."""
    points = unusual_latest(answer_of(position.chosen).analysis, view, latest)
    if points:
        _send("latest", {"token": position.token, "points": points})


def show_selectors(position: Position) -> None:
    """Send the count at which each selector stops, and their charts if those are unfolded."""
    analysis = answer_of(position.chosen).analysis
    unfolded = st.session_state["outlook"].get("unfolded")
    if unfolded or len(analysis.sample.values) <= MOST_ROWS_FOR_ALL_SELECTORS:
        stops = in_background("stops", position.chosen, lambda: selector_stops(analysis)).result()
    elif analysis.edits:
        stops = []
    else:
        stops = [(len(analysis.chosen), selector_name(analysis, analysis.options.selector))]
    charts = json.loads(to_json_plotly(path_charts(analysis))) if unfolded else []
    _send("selectors", {"token": position.token, "stops": stops, "charts": charts})
