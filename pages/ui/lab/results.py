"""What a study in the Lab found: the verdict, the table, the charts and the downloads."""

from collections.abc import Callable

import pandas as pd
import streamlit as st
from plotly.graph_objects import Figure

from idetect_core.output.charts import style
from idetect_core.output.exports import to_csv
from idetect_core.teaching import study_downloads, study_figures, study_tables
from idetect_core.teaching.experiment import Experiment
from idetect_core.teaching.verdict import verdict

CHART_CONFIG = style.CONFIG | {"displayModeBar": False}
"""Plotly's configuration for the Lab's charts, which have no toolbar."""
COLUMN_MEANINGS = (
    "**MSE** is the mean squared difference between the fit and the true signal. **Hausdorff** is "
    "the farthest that a true or found change lies from one of the other kind, over the length of "
    "the longest segment. Here the two ends of the series count as changes, which the paper’s "
    "formula does not say, so a run that misses many changes scores lower than there. **Time** is "
    "the median for one series, on this computer; the paper’s times are from another."
)
"""The help beside the notes under the table."""
TAB_NAMES = {"mse": "MSE", "hausdorff": "Hausdorff distance", "seconds": "Time"}
"""The tab of each measure's box plot."""


def _chart(name: str, figure: Figure) -> None:
    """Draw a figure, under a `name` that no other chart of the page has."""
    st.plotly_chart(figure, config=CHART_CONFIG, key=f"lab_{name}")


def _table_notes(experiment: Experiment) -> str:
    """How to read the table, and how to compare its rows with the paper's."""
    notes = ["± is one Monte-Carlo standard error. The verdict compares the methods run by run."]
    if "ID Hybrid" in experiment.methods:
        notes.append("“ID Hybrid” is the default, told the kind of change and of noise to expect.")
    notes += study_tables.paper_notes(experiment.signal, experiment.noise, experiment.methods)
    return " ".join(notes)


def show(experiment: Experiment, replications: int) -> None:
    """Show the results of the first `replications`."""
    signal = experiment.signal
    trials = experiment.trials(replications)
    answer, grounds = verdict(trials, signal)
    st.markdown(f"**{answer}** {grounds}")
    st.table(study_tables.readable_summary(trials, signal, experiment.noise), hide_index=True)
    st.caption(_table_notes(experiment), help=COLUMN_MEANINGS)

    st.markdown("**How many changes each method finds**, in % of the replications")
    _chart("counts", study_figures.count_figure(trials, signal))

    bin_width = int(experiment.bin_edges[1] - experiment.bin_edges[0])
    where = "at each position" if bin_width == 1 else f"in each stretch of {bin_width:,} values"
    st.markdown(f"**Where the detections fall**, per replication {where}")
    _chart("places", study_figures.location_figure(experiment, replications))

    st.markdown("**From one replication to the next**")
    for measure, tab in zip(TAB_NAMES, st.tabs(list(TAB_NAMES.values())), strict=True):
        with tab:
            _chart(measure, study_figures.measure_figure(trials, signal, measure))
            if measure != "seconds":
                st.caption("◆ is the mean, with two standard errors each way.")


def downloads(experiment: Experiment, replications: int) -> None:
    """Show a button for each CSV file. A file is made only when it is asked for."""
    stem = study_downloads.file_stem(experiment, replications)

    def button(label: str, ending: str, make_table: Callable[[], pd.DataFrame]) -> None:
        st.download_button(
            label,
            data=lambda: to_csv(make_table()),
            file_name=f"{stem}-{ending}.csv",
            mime="text/csv",
            on_click="ignore",
            icon=":material/download:",
        )

    button("Summary (CSV)", "summary", lambda: study_downloads.summary(experiment, replications))
    button("Every run (CSV)", "runs", lambda: study_downloads.runs(experiment, replications))
    button("First sample (CSV)", "sample", lambda: study_downloads.first_sample(experiment))
