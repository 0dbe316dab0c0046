"""The navigation among the pages, and what every page starts with."""

from pathlib import Path

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from idetect_core.cli.dashboard import keep_private

HERE = Path(__file__).parent
"""The folder with the logo, the icon and the style sheet."""
PAGES_FOLDER = HERE.parents[1]
"""The folder with a script for each page."""
PAGES = {"analyse": "Analyse", "overview": "Many series", "learn": "Learn", "lab": "Lab"}
"""The pages' titles, by the names of their scripts, which are also their paths in a URL."""

# `idetect` has done this before the first request; `streamlit run app.py` has not.
keep_private()


def page(name: str) -> StreamlitPage:
    """The page with this name in PAGES, to link or switch to."""
    return st.Page(PAGES_FOLDER / f"{name}.py", title=PAGES[name], default=name == "analyse")


def _navigation() -> StreamlitPage:
    """Draw the links to all pages, and return the page that the URL names."""
    return st.navigation([page(name) for name in PAGES], position="top")


def run() -> None:
    """Run the page that the URL names, and leave a flag for its `start_page`."""
    st.session_state["routed"] = True
    _navigation().run()


def start_page() -> None:
    """Set the title, the logo and the styles. Every page calls this first.

    Streamlit treats a folder named pages/ specially: on a server that has had no visitor yet, a
    link to one page runs that script without app.py. The flag from `run` is then missing, so this
    sets up the navigation and starts again, once.
    """
    came_through_app = st.session_state.pop("routed", False)
    if not came_through_app and not st.session_state.get("rerouted"):
        st.session_state["rerouted"] = True
        _navigation()
        st.rerun()
    st.set_page_config(
        page_title="idetect",
        page_icon=HERE / "icon.svg",
        layout="wide",
        initial_sidebar_state="auto",
    )
    st.logo(HERE / "logo.svg", size="large")
    st.html(HERE / "style.css")
