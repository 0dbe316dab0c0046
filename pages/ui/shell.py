"""Navigation, and what every page starts with."""

from pathlib import Path

import streamlit as st
from starlette.formparsers import MultiPartParser
from streamlit import net_util
from streamlit.navigation.page import StreamlitPage

from idetect_core.data.reading import MAX_BYTES

HERE = Path(__file__).parent
PAGES = {"analyse": "Analyse", "overview": "Many series", "learn": "Learn", "lab": "Lab"}

# Uploads over 1 MB would otherwise pass through a temporary file.
MultiPartParser.spool_max_size = 2 * MAX_BYTES
# Streamlit would ask an outside service for this address when a foreign page tries to connect.
net_util.get_external_ip = lambda: None  # type: ignore[assignment]


def page(name: str) -> StreamlitPage:
    return st.Page(HERE.parent / f"{name}.py", title=PAGES[name], default=name == "analyse")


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
    st.set_page_config("idetect", HERE / "icon.svg", "wide", "expanded")
    st.logo(HERE / "logo.svg", size="large")
    st.html(HERE / "style.css")
