"""What a study found: the table, the downloads and the charts."""

import streamlit as st
from plotly.graph_objects import Figure

from idetect_core.output import style
from idetect_core.output.exports import to_csv
from idetect_core.teaching import study_figures, study_tables
from idetect_core.teaching.experiment import Experiment
from idetect_core.teaching.verdict import verdict

CONFIG = style.CONFIG | {"displayModeBar": False}
MEANINGS = (
    "**MSE** is the mean squared difference between the fit and the true signal. **Hausdorff** is "
    "the farthest that a true or found change lies from one of the other kind, as a share of the "
    "longest segment. **Time** is the median for one series, on this computer."
)


def _chart(name: str, figure: Figure) -> None:
    st.plotly_chart(figure, config=CONFIG, key=f"lab_{name}")


def show(experiment: Experiment, replications: int) -> None:
    signal, noise, trials = experiment.signal, experiment.noise, experiment.trials(replications)
    answer, grounds = verdict(trials, signal)
    st.markdown(f"**{answer}** {grounds}")
    st.table(study_tables.readable_summary(trials, signal, noise), hide_index=True)
    note = "± is one Monte-Carlo standard error. The verdict compares the methods run by run."
    if study_tables.comparable(signal, noise):
        note += (
            f" The paper’s rows come from {study_tables.PAPER_RUNS} replications of its own, and "
            "its ID is the unrefined hybrid."
        )
    elif signal.published:
        note += f" The paper’s rows show only with its noise: Gaussian, sd {signal.sigma:g}."
    st.caption(note, help=MEANINGS)

    st.markdown("**How many changes each method finds**, in % of the replications")
    _chart("counts", study_figures.count_figure(trials, signal))
    width = int(experiment.bin_edges[1] - experiment.bin_edges[0])
    stretch = "at each position" if width == 1 else f"in each stretch of {width:,} values"
    st.markdown(f"**Where the detections fall**, per replication {stretch}")
    _chart("places", study_figures.location_figure(experiment, replications))
    st.markdown("**From one replication to the next**")
    tabs = st.tabs(["MSE", "Hausdorff distance", "Time"])
    for tab, measure in zip(tabs, study_figures.MEASURES, strict=True):
        with tab:
            _chart(measure, study_figures.measure_figure(trials, signal, measure))
            if measure != "seconds":
                st.caption("◆ is the mean, with two standard errors each way.")


def downloads(experiment: Experiment, replications: int) -> None:
    trials = experiment.trials(replications)
    for label, name, table in (
        ("Summary (CSV)", "summary", study_tables.summary_table(trials, experiment.signal)),
        ("Every run (CSV)", "runs", study_tables.runs_table(trials)),
    ):
        file = f"study-{name}.csv"
        st.download_button(
            label, to_csv(table), file, "text/csv", on_click="ignore", icon=":material/download:"
        )
