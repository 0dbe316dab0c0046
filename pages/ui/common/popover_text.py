"""Text boxes inside popovers.

A closed popover never hears of a value set from Python, and sends its old one back with the next
click. So the text is kept apart, under `name`, and a box that disagrees is replaced by a new one.
"""

from collections.abc import Callable
from typing import Any

import streamlit as st


def box_key(name: str) -> str:
    return f"{name}_{st.session_state.get(f'{name}_edition', 0)}"


def take(*names: str) -> None:
    """A callback that accepts what was typed."""
    st.session_state.update({name: st.session_state.get(box_key(name), "") for name in names})


def box(draw: Callable[..., object], label: str, name: str, **more: Any) -> None:
    state = st.session_state
    text = state.get(name, "")
    if state.get(box_key(name), text) != text:
        state[f"{name}_edition"] = state.get(f"{name}_edition", 0) + 1
    draw(label, text, key=box_key(name), **more)
