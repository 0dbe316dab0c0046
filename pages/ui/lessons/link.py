"""Controls whose only state is the URL, so that a link opens exactly what is on screen.

Streamlit's own binding would put each option's whole label in the link.
"""

from collections.abc import Mapping

import streamlit as st

POSITION = "at"
ORDER = ("lesson", "case", "series", POSITION)
"""Each parameter refines those before it, and is dropped when one of them changes."""


def go(parameter: str, value: str) -> None:
    earlier = ORDER[: ORDER.index(parameter)]
    kept = {name: st.query_params[name] for name in earlier if name in st.query_params}
    st.query_params.from_dict(kept | {parameter: value})


def _follow(parameter: str) -> None:
    if (value := st.session_state[f"learn_{parameter}"]) is not None:
        go(parameter, str(value))


def choice(parameter: str, label: str, options: Mapping[str, str]) -> str:
    """One of `options`; the first if the link names none of them."""
    value = st.query_params.get(parameter, "")
    st.session_state[f"learn_{parameter}"] = value = (
        value if value in options else next(iter(options))
    )
    (st.pills if parameter == ORDER[0] else st.segmented_control)(
        label,
        list(options),
        format_func=lambda option: options.get(option, option),
        key=f"learn_{parameter}",
        on_change=_follow,
        args=(parameter,),
        label_visibility="collapsed",
    )
    return value


def number(parameter: str, label: str, largest: int) -> int:
    """A whole number from 1; 1 if the link has none in range."""
    text = st.query_params.get(parameter, "")
    valid = text.isdecimal() and len(text) < 12 and 1 <= int(text) <= largest
    st.session_state[f"learn_{parameter}"] = int(text) if valid else 1
    key = f"learn_{parameter}"
    return st.number_input(
        label, 1, largest, key=key, on_change=_follow, args=(parameter,), width=150
    )
