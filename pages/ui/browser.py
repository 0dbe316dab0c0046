"""Components that draw with plotly.js in the browser, served from the installed package."""

from pathlib import Path
from typing import Any

import plotly
import streamlit as st
import streamlit.components.v1 as components

HERE = Path(__file__).parent


def plotly_component(name: str, *scripts: str, markup: str = "", css: str = "") -> Any:
    """A component made of files in this folder. Its scripts may use what plotly_support.js defines.

    Registered on every use: the registry belongs to a server, and this module can outlive one.
    """
    library = components.declare_component(
        "plotlyjs", path=Path(plotly.__file__).parent / "package_data"
    )
    sources = [(HERE / file).read_text("utf-8") for file in ("plotly_support.js", *scripts)]
    return st.components.v2.component(
        f"idetect_{name}",
        html=(HERE / markup).read_text("utf-8") if markup else None,
        css=(HERE / css).read_text("utf-8") if css else None,
        js="\n".join([f'const PLOTLY_PATH = "component/{library.name}/plotly.min.js";', *sources]),
        isolate_styles=False,
    )


def slider_component(name: str, *scripts: str) -> Any:
    """One whose chart stands over the slider for the number of change-points."""
    scripts = "slider_scale.js", "slider_track.js", "slider.js", *scripts
    return plotly_component(name, *scripts, markup="scrubber.html", css="scrubber.css")
