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
from pages.ui.answer.tables import MOST_ROWS, show_table
from pages.ui.common.state import remember
from pages.ui.common.text import inert
from pages.ui.data.source import Source

if TYPE_CHECKING:
    from idetect_core.output.charts.residual_checks import Check

FIRST_TAB = "Changes"
"""The title of the tab that is open at first."""
CHECKS_TAB = "Residual checks"
"""The title of the tab that a failed check's notice opens."""
TREND_INTERVALS = (
    "In brackets are 95% intervals. They take the number of changes and the places of jumps as "
    "given."
)
"""The caption under a table of segments that has slopes."""


def _segments_tab(result: Result) -> None:
    """Draw the table of the stretches between changes, with the average growth if they slope."""
    answer = answer_of(result)
    table = readable_segments(answer, MOST_ROWS)
    show_table(table)
    if any(name.startswith("Slope") for name in table):
        st.caption(f"{average_growth(answer)} {TREND_INTERVALS}")
    if len(result.change_points) >= MOST_ROWS:
        st.caption(f"The first {MOST_ROWS:,}. The JSON download has them all.")


def checks_of(result: Result) -> list["Check"]:
    """The checks of the result's residuals, each with its verdict and perhaps a chart."""
    # This loads statsmodels, which the first chart need not wait for.
    from idetect_core.output.charts.residual_checks import residual_checks

    return remember("checks", result, lambda: residual_checks(answer_of(result)))


def _checks_tab(result: Result) -> None:
    """Draw a card for each check of the residuals."""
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


def _methods_tab(result: Result) -> None:
    """Write the paragraph for a paper, as code: only that element has a button to copy its text."""
    st.caption("A paragraph for a paper, on what was done to this series.")
    st.code(result.methods, language=None, wrap_lines=True)


def _python_tab(result: Result, source: Source, view: View) -> None:
    """Write a script that gives the same answer, chart, breakdown and commented report."""
    code = python_code(answer_of(result), source.code)
    switches = {name: True for name, is_on in view._asdict().items() if is_on}
    code += f"chart = {call('result.plot', **switches)}\n"
    breakdown_code = breakdown.code(result)
    code += breakdown_code
    comment = st.session_state.get("comment", "").strip()
    if comment:
        parts = ["parts=parts"] if breakdown_code else []
        code += f"report = {call('result.to_html', *parts, comment=comment, source=source.file)}\n"
    st.code(code, wrap_lines=True)


def tabs(position: Position, source: Source, view: View) -> None:
    """Draw the tabs. Only the open one is computed. `view` is for the chart in the Python tab."""
    state = st.session_state
    fillers = {
        FIRST_TAB: lambda: changes.show(position),
        breakdown.TAB: lambda: breakdown.show(position.shown),
        "Segments": lambda: _segments_tab(position.shown),
        CHECKS_TAB: lambda: _checks_tab(position.shown),
        "Methods": lambda: _methods_tab(position.shown),
        "Python": lambda: _python_tab(position.shown, source, view),
    }
    if not breakdown.applies():
        del fillers[breakdown.TAB]
    # A button may ask for a tab in a run that ends before the tabs are drawn, so the wish waits.
    wanted = state.pop("wanted_tab", None)
    if wanted:
        state["tab"] = wanted
    if state.get("tab", FIRST_TAB) not in fillers:
        state["tab"] = FIRST_TAB
    containers = st.tabs(list(fillers), key="tab", on_change="rerun")
    for tab, fill in zip(containers, fillers.values(), strict=True):
        if tab.open:
            with tab:
                fill()
