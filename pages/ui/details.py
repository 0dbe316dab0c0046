"""What follows the chart: downloads, tables, residual checks and the code."""

import streamlit as st

from idetect_core.output import style
from idetect_core.output.exports import fit_table, python_code, to_csv
from idetect_core.output.files import file_name
from idetect_core.output.readable import readable_changes, readable_segments
from idetect_core.result import Result, answer_of
from pages.ui.state import remember

MOST_ROWS = 1000
COLUMN_HELP = {
    "Rank": "1 is the strongest change.",
    "Strength": "The contrast as a multiple of the threshold. From 1.5 a change can be strong.",
    "Kind": "A jump in the level, a bend in the slope, or both. From and To are slopes for a bend.",
    "Evidence": "Descriptive changes trace a wandering series, and are not tested.",
    "95% interval": "Where the last row before the change probably lies.",
}


def downloads(result: Result) -> None:
    files = (
        ("Report", "report.html", "text/html", result.to_html),
        ("Changes (CSV)", "changes.csv", "text/csv", lambda: to_csv(result.changes())),
        ("Data and fit (CSV)", "fit.csv", "text/csv", lambda: to_csv(fit_table(answer_of(result)))),
        ("Analysis (JSON)", "analysis.json", "application/json", result.to_json),
    )
    with st.container(horizontal=True):
        for label, ending, mime, make in files:
            name = file_name(answer_of(result).analysis.data.name, ending)
            st.download_button(
                label, make, name, mime, on_click="ignore", icon=":material/download:"
            )


def _changes(result: Result) -> None:
    count = len(result.change_points)
    if not count:
        st.write("None. Drag the slider to see the best candidates.")
        return
    columns = {name: st.column_config.Column(help=hint) for name, hint in COLUMN_HELP.items()}
    st.dataframe(
        readable_changes(answer_of(result), MOST_ROWS), hide_index=True, column_config=columns
    )
    if count > MOST_ROWS:
        st.caption(f"The strongest {MOST_ROWS:,} of {count:,}. The download has them all.")


def _segments(result: Result) -> None:
    st.dataframe(readable_segments(answer_of(result), MOST_ROWS), hide_index=True)
    if len(result.change_points) >= MOST_ROWS:
        st.caption(f"The first {MOST_ROWS:,}. The JSON download has them all.")


def _checks(result: Result) -> None:
    with st.spinner("Checking the residuals…"):
        from idetect_core.output.checks import residual_checks

        checks = remember("checks", result, lambda: residual_checks(answer_of(result)))
    with st.container(horizontal=True):
        for check in checks:
            with st.container(width=320):
                icon = ":material/check_circle:" if check.passed else ":orange[:material/warning:]"
                st.markdown(f"{icon} **{check.title}**")
                if check.figure:
                    st.plotly_chart(check.figure, config=style.CONFIG | {"displayModeBar": False})
                st.write(check.verdict)


def tabs(result: Result, loading_code: str) -> None:
    """Only the open tab is computed."""
    panels = {
        "Changes": _changes,
        "Segments": _segments,
        "Residual checks": _checks,
        "Python": lambda result: st.code(python_code(answer_of(result), loading_code)),
    }
    for tab, draw in zip(
        st.tabs(list(panels), key="tab", on_change="rerun"), panels.values(), strict=True
    ):
        if tab.open:
            with tab:
                draw(result)
