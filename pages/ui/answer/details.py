"""The tabs under the chart: changes, breakdown, segments, checks, methods and code."""

from typing import TYPE_CHECKING

import streamlit as st

from idetect_core.errors import with_labels
from idetect_core.output.charts import style
from idetect_core.output.charts.axes import View
from idetect_core.output.exports import call, python_code
from idetect_core.output.rounded_tables import average_growth, readable_segments
from idetect_core.result import Result, answer_of
from pages.ui.analysis.position import Position
from pages.ui.answer import breakdown, changes
from pages.ui.answer.changes import MOST_ROWS
from pages.ui.common.state import remember
from pages.ui.common.text import inert
from pages.ui.data.source import Source

if TYPE_CHECKING:
    from idetect_core.output.charts.residual_checks import Check

CHECKS = "Residual checks"
TREND_INTERVALS = (
    "In brackets are 95% intervals. They take the number of changes and the places of jumps as "
    "given."
)


def _segments(result: Result) -> None:
    table = readable_segments(answer_of(result), MOST_ROWS)
    changes.show_table(table)
    if any(name.startswith("Slope") for name in table):
        st.caption(f"{average_growth(answer_of(result))} {TREND_INTERVALS}")
    if len(result.change_points) >= MOST_ROWS:
        st.caption(f"The first {MOST_ROWS:,}. The JSON download has them all.")


def checks_of(result: Result) -> list["Check"]:
    # It loads statsmodels, which the first chart need not wait for.
    from idetect_core.output.charts.residual_checks import residual_checks

    return remember("checks", result, lambda: residual_checks(answer_of(result)))


def _checks(result: Result) -> None:
    with st.spinner("Checking the residuals…"):
        checks = checks_of(result)
    with st.container(horizontal=True):
        for check in checks:
            with st.container(width=320):
                icon = ":material/check_circle:" if check.passed else ":orange[:material/warning:]"
                st.markdown(f"{icon} **{check.title}**")
                if check.figure:
                    st.plotly_chart(check.figure, config=style.CONFIG | {"displayModeBar": False})
                st.markdown(inert(with_labels(check.verdict)))


def _methods(result: Result) -> None:
    """A box of code is the one element that has a button to copy its text."""
    st.caption("A paragraph for a paper, on what was done to this series.")
    st.code(result.methods, language=None, wrap_lines=True)


def _python(result: Result, source: Source, view: View) -> None:
    answer = answer_of(result)
    code = python_code(answer, source.code)
    switches = {name: True for name, on in view._asdict().items() if on}
    code += f"chart = {call('result.plot', **switches)}\n"
    splitting = breakdown.code(result)
    code += splitting
    if comment := st.session_state.get("comment", "").strip():
        parts = ["parts=parts"] if splitting else []
        code += f"report = {call('result.to_html', *parts, comment=comment, source=source.file)}\n"
    st.code(code, wrap_lines=True)


def tabs(position: Position, source: Source, view: View) -> None:
    """Only the open tab is computed."""
    panels = {
        "Changes": lambda: changes.show(position),
        breakdown.TAB: lambda: breakdown.show(position.shown),
        "Segments": lambda: _segments(position.shown),
        CHECKS: lambda: _checks(position.shown),
        "Methods": lambda: _methods(position.shown),
        "Python": lambda: _python(position.shown, source, view),
    }
    if not breakdown.applies():
        del panels[breakdown.TAB]
    # An offer may ask for a tab in a run that ends before the tabs are drawn.
    if wanted := st.session_state.pop("wanted_tab", None):
        st.session_state["tab"] = wanted
    if st.session_state.get("tab", "Changes") not in panels:
        st.session_state["tab"] = "Changes"
    for tab, draw in zip(
        st.tabs(list(panels), key="tab", on_change="rerun"), panels.values(), strict=True
    ):
        if tab.open:
            with tab:
                draw()
