"""The chart with the slider, which redraws in the browser while it is held.

The path goes to the browser once, as bytes. The count and its intervals travel in a second, tiny
component, so that moving the slider never resends the data. The selectors' marks follow in a
third, so that the chart does not wait for them.
"""

from dataclasses import dataclass

import numpy as np
import streamlit as st

from idetect_core.output.figures import interval_places, selector_marks
from idetect_core.output.scrub import pack
from idetect_core.result import Result, answer_of
from pages.ui.browser import plotly_component
from pages.ui.state import remember

PUSH = """
export default function ({ data }) {
  window.idetectPosition = data;
  document.querySelector(".scrubber")?.scrubber?.adopt(data);
}
"""
MARK = """
export default function ({ data }) {
  window.idetectMarks = data;
  document.querySelector(".scrubber")?.scrubber?.drawPathSoon();
}
"""


@dataclass
class Position:
    """A result and the fit on its path that is being shown."""

    chosen: Result
    shown: Result
    token: str = ""


def current(position: Position) -> Result:
    """The fit at the slider's position."""
    reported = (st.session_state.get("scrubber") or {}).get("position") or {}
    count = reported.get("count")
    if position.token and reported.get("token") == position.token and type(count) is int:
        position.shown = position.shown.at(min(max(count, 0), len(position.chosen.path)))
    return position.shown


def prepare(position: Position, original_scale: bool, truth: np.ndarray | None) -> bytes:
    position.token, block = remember(
        "block",
        (position.chosen, original_scale),
        lambda: pack(answer_of(position.chosen), original_scale, truth),
    )
    return block


def show(position: Position, block: bytes) -> None:
    scripts = ("scrubber_path.js", "scrubber.js")
    chart = plotly_component("scrubber", *scripts, markup="scrubber.html", css="scrubber.css")
    chart(key="scrubber", data=block, on_position_change=lambda: None)
    st.components.v2.component("idetect_position", js=PUSH)(
        key="position",
        data={
            "token": position.token,
            "count": len(position.shown.change_points),
            "intervals": interval_places(answer_of(position.shown)).tolist(),
        },
    )


def mark_selectors(position: Position) -> None:
    marks = selector_marks(answer_of(position.chosen).analysis)
    st.components.v2.component("idetect_marks", js=MARK)(
        key="marks", data={"token": position.token, "traces": marks}
    )
