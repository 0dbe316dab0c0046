"""Simulation studies: methods side by side on a signal whose changes are known."""

import streamlit as st

from idetect_core.data.simulate import NoiseSpec, TestSignal
from idetect_core.errors import InputError
from idetect_core.study.tables import TABLE_SIGNALS
from idetect_core.teaching.experiment import Experiment, Lineup
from pages.ui import lab_results
from pages.ui.lab_controls import lineup_controls, replications_control
from pages.ui.shell import start_page
from pages.ui.simulation import simulation_controls
from pages.ui.state import assign, remember, working
from pages.ui.text import inert, refuse


def run(experiment: Experiment, replications: int, setup: object) -> int:
    """Run what is missing, and count the finished. A click interrupts this, but they are kept."""
    done = len(experiment.finished(replications))
    if done == replications:
        return done
    slot = st.empty()
    row = slot.container(horizontal=True, vertical_alignment="center")
    if st.session_state.get("lab_stopped") == setup:
        row.markdown(f"Stopped after {done:,} of {replications:,} replications.")
        row.button("Run the rest", type="primary", on_click=assign, kwargs={"lab_stopped": None})
        return done
    assign(lab_stopped=None)
    row.button("Stop", icon=":material/stop:", on_click=assign, kwargs={"lab_stopped": setup})
    bar = row.progress(done / replications, f"{done:,} of {replications:,} replications")
    with row, working("Running…"):
        for done in experiment.advance(replications):
            bar.progress(done / replications, f"{done:,} of {replications:,} replications")
    slot.empty()
    return done


def show_study(
    simulation: tuple[TestSignal, NoiseSpec, int], lineup: Lineup, replications: int
) -> None:
    signal, key = simulation[0], (simulation, lineup)
    experiment = remember("study", key, lambda: Experiment(*simulation, lineup.methods(signal)))
    st.subheader("Which method finds the changes?", anchor=False)
    st.caption(inert(" ".join([experiment.describe(replications), *lineup.caveats(signal)])))
    # A fixed slot for each, so that Stop takes away the results of the previous set-up at once.
    progress, results = st.container(), st.empty()
    with progress:
        done = run(experiment, replications, (key, replications))
    if done:
        with results.container():
            lab_results.show(experiment, done)
            with st.container(horizontal=True):
                lab_results.downloads(experiment, done)


start_page()
sidebar = st.sidebar.container()
with st.sidebar:
    replications, lineup = replications_control(), lineup_controls()
try:
    with sidebar:
        simulation = simulation_controls(more=TABLE_SIGNALS)
    show_study(simulation, lineup, replications)
except InputError as error:
    refuse(error)
