"""The chart with the slider, which redraws in the browser while it is held.

The path goes to the browser once, as bytes. The count travels in a second, tiny component, so that
moving the slider never resends the data. The probabilities, what rests on them, the selectors'
choices and the marks on the latest values are slower to compute, and follow in components of their
own.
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
from pages.ui.common.browser import slider_component
from pages.ui.common.state import remember, started
from pages.ui.data.source import Source

SCRIPTS = ("path", "sketch", "labels", "gestures", "selectors", "panels")
"""The files scrubber_NAME.js, in the order in which they are joined."""
REPORTS = ("position", "gesture", "outlook")
"""From the browser: the slider's count, an edit, and the zoom with whether the fold is open."""
PUSH = """
export default function ({ data }) {
  (window.idetectSent ??= {}).ABOUT = data;
  document.querySelector(".scrubber")?.scrubber?.receive();
}
"""
"""The script of a component that hands its data to the chart, under the name put for ABOUT."""
LEAST_ZOOMED_ROWS = 2
"""A zoom to fewer rows than this is not offered as a range to analyse."""
MOST_UNASKED = 200_000
"""On more rows, the other selectors run only once their fold is opened."""


def _report(name: str) -> dict[str, Any]:
    """The browser's latest message of this kind, one of REPORTS; empty if there is none."""
    return (st.session_state.get("scrubber") or {}).get(name) or {}


def _edit(position: Position, gesture: dict[str, Any]) -> None:
    """Apply a click or a drag on the chart to the answer.

    The gesture has a place to “add”, one to “remove”, or both for a move. Places count only the
    values that are present. Removing one edge of an episode removes the whole episode.
    """
    answer = answer_of(position.shown)
    data = answer.analysis.data
    gone = answer.splits == gesture.get("remove")
    if "add" not in gesture and answer.episodes[gone].any():
        gone = answer.episodes == answer.episodes[gone]
    add = data.change_points(np.array([gesture["add"]] if "add" in gesture else [], np.int64))
    position.edit(data.counted_as_given(add), data.counted_as_given(answer.change_points[gone]))


def listen_for_undo() -> None:
    """Act on the chart's Undo and Redo. They set widgets, so call this before any is drawn."""
    state = st.session_state
    gesture = _report("gesture")
    action = {"undo": session.undo, "redo": session.redo}.get(gesture.get("history", ""))
    if action and gesture["serial"] != state.get("heard"):
        state["heard"] = gesture["serial"]
        action()


def listen(position: Position) -> None:
    """Apply the chart's latest slider count and edit to `position`.

    A message counts only if its token names the solution path that is on show. Streamlit repeats
    the last message on every run, so an edit's serial number is noted, to apply it only once.
    """
    state = st.session_state
    slid = _report("position")
    gesture = _report("gesture")
    # The component forgets on a page switch.
    state["outlook"] = _report("outlook") or state.get("outlook", {})
    if slid.get("token") == position.token:
        position.slide(int(slid["count"]))
        position.record()
    if gesture.get("token") == position.token and gesture["serial"] != state.get("heard"):
        try:
            _edit(position, gesture)
        except InputError as error:
            position.refusal = with_labels(error)
    state["heard"] = gesture.get("serial")


def zoom(position: Position) -> tuple[Time, Time] | None:
    """The first and last time in view, if the chart is zoomed."""
    analysis = answer_of(position.chosen).analysis
    outlook = st.session_state.get("outlook", {})
    if outlook.get("axisName") != axis_name(analysis) or not outlook.get("range"):
        return None
    timeline = analysis.data.timeline
    low, high = sorted(outlook["range"])
    rows = np.searchsorted(timeline.numbers, low), np.searchsorted(timeline.numbers, high, "right")
    start, end = np.clip(rows, *analysis.data.span).tolist()
    if end - start < LEAST_ZOOMED_ROWS or (start, end) == analysis.data.span:
        return None
    first, last = timeline.labels(np.array([start, end - 1]))
    return (start, end - 1) if timeline.numbered else (first, last)


def prepare(position: Position, view: View, source: Source) -> bytes:
    """The data and the solution path as bytes for the browser. Sets `position.token` to match."""
    position.token, block = remember(
        "block",
        (position.chosen, view),
        lambda: pack(answer_of(position.chosen), view, source.truth),
    )
    return block


def _push(about: str, data: object) -> None:
    """Send `data` to the chart under the name `about`, without sending the path again."""
    component = st.components.v2.component(f"idetect_{about}", js=PUSH.replace("ABOUT", about))
    component(key=f"push_{about}", data=data)


def show(position: Position, block: bytes) -> None:
    """Draw the chart from the bytes of `prepare`, and send it the count and the state of Undo."""
    parts = [f"chart/scrubber_{part}.js" for part in SCRIPTS]
    chart = slider_component("scrubber", *parts, "chart/save_image.js", "chart/scrubber.js")
    chart(key="scrubber", data=block, **{f"on_{name}_change": lambda: None for name in REPORTS})
    standing = {
        "token": position.token,
        "count": len(position.shown.change_points),
        "canUndo": session.can_undo(position),
        "canRedo": position.history.can_redo,
        "refusal": position.refusal,
        "heard": st.session_state["heard"],
        "outlook": st.session_state["outlook"],
    }
    _push("position", standing)


def await_posterior(position: Position) -> None:
    """Wait for the posterior draws, which are made in a thread that outlives a click.

    Call this before anything that needs them. Otherwise each click during the wait would start the
    sampler again.
    """
    analysis = answer_of(position.chosen).analysis
    started("posterior", position.chosen, lambda: analysis.posterior).result()


def show_chances(position: Position, view: View, source: Source) -> None:
    """Send the probabilities to the chart, and the marks that depend on the slider's count."""
    await_posterior(position)
    answer = answer_of(position.chosen)
    shown = position.shown
    token = position.token
    _push("chances", remember("chances", token, lambda: pack_chances(answer, token)))
    drawn = remember(
        "overlay", (shown, view), lambda: overlay(answer_of(shown), view, source.true_points)
    )
    _push("overlay", drawn | {"token": token})


def show_latest(position: Position, view: View, latest: Latest) -> None:
    """Mark the newest values and their expected range, if they are unusual."""
    points = unusual_latest(answer_of(position.chosen).analysis, view, latest)
    if points:
        _push("latest", {"token": position.token, "points": points})


def show_selectors(position: Position) -> None:
    """Send the count at which each selector stops, and their charts if the fold is open."""
    analysis = answer_of(position.chosen).analysis
    unfolded = st.session_state["outlook"].get("unfolded")
    stops = []
    if not analysis.edits:
        stops.append((len(analysis.chosen), selector_name(analysis, analysis.options.selector)))
    if unfolded or len(analysis.sample.values) <= MOST_UNASKED:
        stops = started("stops", position.chosen, lambda: selector_stops(analysis)).result()
    charts = json.loads(to_json_plotly(path_charts(analysis))) if unfolded else []
    _push("selectors", {"token": position.token, "stops": stops, "charts": charts})
