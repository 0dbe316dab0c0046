"""Components that draw with plotly.js in the browser, served from the installed package."""

from pathlib import Path
from typing import Any

import plotly
import streamlit as st
import streamlit.components.v1 as components

UI_FOLDER = Path(__file__).parents[1]
"""pages/ui. The paths of all scripts, markup and styles are given from here."""


def plotly_component(name: str, *scripts: str, markup: str = "", css: str = "") -> Any:
    """A Streamlit component made of these files, whose paths start at pages/ui.

    The scripts are joined in order after plotly_support.js, so each may use what those before it
    define.

    Registered on every use: the registry belongs to a server, and this module can outlive one.
    """
    library = components.declare_component(
        "plotlyjs", path=Path(plotly.__file__).parent / "package_data"
    )
    files = "common/plotly_support.js", *scripts
    sources = [(UI_FOLDER / file).read_text("utf-8") for file in files]
    return st.components.v2.component(
        f"idetect_{name}",
        html=(UI_FOLDER / markup).read_text("utf-8") if markup else None,
        css=(UI_FOLDER / css).read_text("utf-8") if css else None,
        js="\n".join([f'const PLOTLY_PATH = "component/{library.name}/plotly.min.js";', *sources]),
        isolate_styles=False,
    )


def slider_component(name: str, *scripts: str) -> Any:
    """A component whose chart stands over the slider for the number of change-points."""
    scripts = "chart/slider_scale.js", "chart/slider_track.js", "chart/slider.js", *scripts
    return plotly_component(name, *scripts, markup="chart/scrubber.html", css="chart/scrubber.css")
