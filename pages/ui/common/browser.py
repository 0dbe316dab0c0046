"""Builds the components that run in the browser, from the scripts, markup and styles in pages/ui.

They draw with plotly.js, which is served from the installed plotly package, so no outside request
is made. There is no build step: a component's scripts are simply joined into one module.
"""

from pathlib import Path
from typing import Any

import plotly
import streamlit as st
import streamlit.components.v1 as components

UI_FOLDER = Path(__file__).parents[1]
"""pages/ui. The paths of all scripts, markup and styles are given from here."""
SLIDER_SCRIPTS = ("chart/slider_scale.js", "chart/slider_track.js", "chart/slider.js")
"""The scripts of the slider for the number of change-points."""


def joined(*files: str) -> str:
    """The text of these files in order, so that each script may use what those before it define."""
    return "\n".join((UI_FOLDER / file).read_text("utf-8") for file in files)


def plotly_component(name: str, *scripts: str, markup: str = "", css: str = "") -> Any:
    """A Streamlit component made of these files, whose scripts may use plotly_support.js.

    It is registered on every use: the registry belongs to a server, which this module can outlive.
    """
    library = components.declare_component(
        "plotlyjs", path=Path(plotly.__file__).parent / "package_data"
    )
    library_path = f'const PLOTLY_PATH = "component/{library.name}/plotly.min.js";\n'
    return st.components.v2.component(
        f"idetect_{name}",
        html=joined(markup) if markup else None,
        css=joined(css) if css else None,
        js=library_path + joined("common/plotly_support.js", *scripts),
        # A shadow DOM would break plotly's own styles.
        isolate_styles=False,
    )


def slider_component(name: str, *scripts: str) -> Any:
    """A component whose chart, drawn by `scripts`, stands over the slider for the count."""
    return plotly_component(
        name, *SLIDER_SCRIPTS, *scripts, markup="chart/scrubber.html", css="chart/scrubber.css"
    )
