"""The controls that say something about one file, and so do not carry over to the next.

Known events, a transform or a σ would be wrong for other data, while a model or a selector may
well be wanted again. The data that these controls now belong to are called their *owner*.
"""

from typing import Any, NamedTuple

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
"""These controls by their keys in the session, with the values that they have for new data."""


class Owner(NamedTuple):
    """The data that the controls belong to."""

    source: str
    """The kind of source: "Example", "Upload", "Paste" or "Simulate"."""
    name: str | None
    """The name of the example or signal, or the file's checksum. None is a file yet to come."""


class _SetAside(NamedTuple):
    """The controls as they stood when the visitor left one kind of source for another."""

    owner_name: str | None
    values: dict[str, Any]


def owner() -> Owner:
    """The data that the controls belong to at present."""
    return st.session_state["owner"]


def _was_awaited(earlier: _SetAside, name: str | None) -> bool:
    """Whether the `earlier` values were set before there was a file, and are meant for this one.

    They are, unless they came from a link that was made for a file with another checksum.
    """
    awaited_checksum = st.session_state.get("awaited", "")
    return earlier.owner_name is None and (name or "").startswith(awaited_checksum)


def follow(source: str, name: str | None) -> None:
    """Hand the controls to the data now on show, which `Owner` describes by the same arguments.

    New data get blank controls. Each kind of source keeps the values for its last data, so a look
    at an example loses nothing.
    """
    state = st.session_state
    previous: Owner = state.setdefault("owner", Owner(source, name))
    # An uploader that is given a new file reports none in between.
    if previous.source == source and name in (previous.name, None):
        return
    set_aside: dict[str, _SetAside] = state.setdefault("shelf", {})
    values = {key: state.get(key, blank) for key, blank in BLANK.items()}
    set_aside[previous.source] = _SetAside(previous.name, values)
    earlier = set_aside.get(source, _SetAside(None, BLANK))
    if earlier.owner_name == name or _was_awaited(earlier, name):
        state.update(earlier.values)
    else:
        state.update(BLANK)
    state["owner"] = Owner(source, name)
    state["column_name"] = None


def follow_column(name: object) -> None:
    """Note which column is on show. If it is another, clear the entries in the last one's units.

    These are σ, and the smallest size to report unless that is a percentage.
    """
    state = st.session_state
    if state.get("column_name") not in (None, name):
        state["option_sigma"] = None
        if "%" not in state.get("told_min_size", ""):
            state["told_min_size"] = ""
    state["column_name"] = name
