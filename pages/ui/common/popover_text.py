"""Text boxes inside popovers, whose text can also be set from Python.

A closed popover never hears of a value set from Python, and sends its old one back with the next
click. So the true text is kept in the session under a *name* that belongs to no widget. A box that
disagrees with it is replaced by a new one, whose key ends in the next *edition* number.
"""

from collections.abc import Callable
from typing import Any

import streamlit as st


def _edition(name: str) -> int:
    """How many times the box for the text `name` has been replaced."""
    return st.session_state.get(f"{name}_edition", 0)


def box_key(name: str) -> str:
    """The widget key of the present box for the text `name`."""
    return f"{name}_{_edition(name)}"


def accept_typed(*names: str) -> None:
    """A callback that makes what stands in these boxes their true text."""
    for name in names:
        st.session_state[name] = st.session_state.get(box_key(name), "")


def text_box(widget: Callable[..., object], label: str, name: str, **box_settings: Any) -> None:
    """Draw the box for the text `name`, with a `widget` such as `st.text_area`."""
    state = st.session_state
    text = state.get(name, "")
    if state.get(box_key(name), text) != text:
        state[f"{name}_edition"] = _edition(name) + 1
    widget(label, text, key=box_key(name), **box_settings)
