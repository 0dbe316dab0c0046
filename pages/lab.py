"""The Lab page: simulation studies that set methods side by side on a signal with known changes."""

import streamlit as st

from idetect_core.errors import InputError
from idetect_core.study.tables import TABLE_SIGNALS
from idetect_core.teaching.experiment import Experiment, Lineup
from pages.ui.common.shell import start_page
from pages.ui.common.state import assign, remember, working
from pages.ui.common.text import inert, refuse
from pages.ui.data.simulation import Simulation, simulation_controls
from pages.ui.lab import results
from pages.ui.lab.controls import lineup_controls, replications_control


def run(experiment: Experiment, replications: int, choices: object) -> int:
    """Run the missing replications under a progress bar, and return how many are finished.

    Any click interrupts this, and the finished ones are kept. `choices` stands for everything that
    the sidebar holds: after a click on Stop, the study stays stopped until that changes.
    """
    done = len(experiment.finished(replications))
    if done == replications:
        return done
    slot = st.empty()
    row = slot.container(horizontal=True, vertical_alignment="center")
    if st.session_state.get("lab_stopped") == choices:
        row.markdown(f"Stopped after {done:,} of {replications:,} replications.")
        row.button("Run the rest", type="primary", on_click=assign, kwargs={"lab_stopped": None})
        return done
    assign(lab_stopped=None)
    row.button("Stop", icon=":material/stop:", on_click=assign, kwargs={"lab_stopped": choices})
    bar = row.progress(done / replications, f"{done:,} of {replications:,} replications")
    with row, working("Running…"):
        for done in experiment.advance(replications):
            bar.progress(done / replications, f"{done:,} of {replications:,} replications")
    slot.empty()
    return done


def show_study(simulation: Simulation, lineup: Lineup, replications: int) -> None:
    """Describe the study, run what is missing of it, and show its results."""
    signal, noise, seed = simulation
    experiment = remember(
        "study",
        key=(simulation, lineup),
        compute=lambda: Experiment(signal, noise, seed, lineup.methods(signal)),
    )
    st.subheader("Which method finds the changes?", anchor=False)
    st.caption(inert(" ".join([experiment.describe(replications), *lineup.caveats(signal)])))
    # Each has a fixed slot, so that the results of the previous study go at once.
    progress = st.container()
    results_slot = st.empty()
    with progress:
        done = run(experiment, replications, choices=(simulation, lineup, replications))
    if done:
        with results_slot.container():
            results.show(experiment, done)
            with st.container(horizontal=True):
                results.downloads(experiment, done)


start_page()
# The signal's controls stand first in the sidebar. They are drawn last, because they can refuse
# what was typed, and the other controls must stay on the page then.
top_of_sidebar = st.sidebar.container()
with st.sidebar:
    replications = replications_control()
    lineup = lineup_controls()
try:
    with top_of_sidebar:
        simulation = simulation_controls(more=TABLE_SIGNALS)
    show_study(simulation, lineup, replications)
except InputError as error:
    refuse(error)
