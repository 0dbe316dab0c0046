"""The controls that say something about one file, and so do not carry over to the next."""

from typing import Any

import streamlit as st

BLANK: dict[str, Any] = {
    "option_transform": "none",
    "option_cycle": True,
    "option_min_segment": None,
    "option_evenly_spaced": False,
    **dict.fromkeys(("option_period", "option_sigma", "many_period", "many_sigma")),
    **dict.fromkeys(("told_known", "told_ignore", "told_first", "told_last", "told_min_size"), ""),
    "comment": "",
}
"""By their keys in the session."""


def follow(source: str, owner: str | None) -> None:
    """Give the controls to `owner`, the data now on show. None is a file that is yet to come.

    Each kind of source keeps those of its last data, so a look at an example loses nothing.
    """
    state = st.session_state
    held = state.setdefault("owner", (source, owner))
    # An uploader that is given a new file reports none in between.
    if held[0] == source and owner in (held[1], None):
        return
    shelf = state.setdefault("shelf", {})
    shelf[held[0]] = held[1], {key: state.get(key, blank) for key, blank in BLANK.items()}
    earlier, values = shelf.get(source, (None, BLANK))
    awaited = earlier is None and (owner or "").startswith(state.get("awaited", ""))
    state.update(values if earlier == owner or awaited else BLANK)
    state["owner"], state["column_name"] = (source, owner), None


def follow_column(name: object) -> None:
    """Sizes in one column's units mean nothing in another's."""
    state = st.session_state
    if state.get("column_name") not in (None, name):
        state["option_sigma"] = None
        if "%" not in state.get("told_min_size", ""):
            state["told_min_size"] = ""
    state["column_name"] = name
