"""Navigation, and what every page starts with."""

from pathlib import Path

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from idetect_core.cli.dashboard import keep_private

HERE = Path(__file__).parent
PAGES_FOLDER = HERE.parents[1]
PAGES = {"analyse": "Analyse", "overview": "Many series", "learn": "Learn", "lab": "Lab"}

# `idetect` has done this before the first request; `streamlit run app.py` has not.
keep_private()


def page(name: str) -> StreamlitPage:
    return st.Page(PAGES_FOLDER / f"{name}.py", title=PAGES[name], default=name == "analyse")


def _navigation() -> StreamlitPage:
    return st.navigation([page(name) for name in PAGES], position="top")


def run() -> None:
    st.session_state["routed"] = True
    _navigation().run()


def start_page() -> None:
    """Call first in every page. A deep link to a cold server bypasses app.py; this goes back."""
    if not st.session_state.pop("routed", False) and not st.session_state.get("rerouted"):
        st.session_state["rerouted"] = True
        _navigation()
        st.rerun()
    st.set_page_config("idetect", HERE / "icon.svg", "wide", "auto")
    st.logo(HERE / "logo.svg", size="large")
    st.html(HERE / "style.css")
