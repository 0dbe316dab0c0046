"""The switches under the chart, which add parts to it or change its scale."""

import streamlit as st

from idetect_core.output.charts.axes import View
from idetect_core.output.words.regression_terms import used_controls
from idetect_core.result import answer_of
from pages.ui.analysis.position import Position
from pages.ui.common.state import toggle

SWITCH_DEFAULTS = {"cycles": False, "residuals": True, "original_scale": True, "predicted": True}
"""Whether each switch starts on, by its key in the session, which is also its field in `View`."""


def set_defaults() -> None:
    """Give each switch its first value, unless a link or the visitor has given it one."""
    for key, default in SWITCH_DEFAULTS.items():
        st.session_state.setdefault(key, default)


def _labels(position: Position) -> dict[str, str]:
    """The labels, by key, of the switches that would make a difference to this answer's chart."""
    answer = answer_of(position.chosen)
    labels = {}
    if answer.analysis.data.inverse:
        labels["original_scale"] = "Original scale"
    if used_controls(answer):
        labels["predicted"] = "Controls predict"
        labels["cycles"] = "Full fit"
    elif answer.analysis.description.nuisance.regressed:
        labels["cycles"] = "Cycle"
    labels["residuals"] = "Residuals"
    return labels


def draw(position: Position) -> None:
    """Draw the switches that would make a difference."""
    for key, label in _labels(position).items():
        toggle(label, key)


def view(position: Position) -> View:
    """What the chart shows, by the switches. One that is not drawn counts as off."""
    drawn = _labels(position)
    return View(**{key: key in drawn and st.session_state[key] for key in SWITCH_DEFAULTS})


def view_for_slide(position: Position) -> View:
    """The same without the panel of residuals, for a chart that is handed on."""
    return view(position)._replace(residuals=False)
