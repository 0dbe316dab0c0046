"""The visitor's place in the course, kept in the address so that a link opens what is on screen.

The place is the parameters `lesson`, `case` and `series`. Changing one adds an entry to the
browser's history. The slider's parameter, `at`, is read and written by address.js alone, and adds
none. Streamlit's own binding of widgets to the address would put each option's whole label in it.
"""

from collections.abc import Mapping

import streamlit as st

PARAMETERS = ("lesson", "case", "series")
"""From the broadest. Each narrows those before it, and is dropped when one of them changes."""
FIRST_PLACE = {"lesson": "1"}
"""Where a new visitor starts."""


def place() -> dict[str, str]:
    """The place that the address names, as it is written there.

    The link to Learn in the page's header names none. It leads to where the visitor last was.
    """
    named = {name: st.query_params[name] for name in PARAMETERS if name in st.query_params}
    if named:
        st.session_state["learn_place"] = named
    return dict(st.session_state.get("learn_place", FIRST_PLACE))


def go(parameter: str, value: str) -> None:
    """Set one of the `PARAMETERS` in the address, and drop the narrower ones."""
    broader = PARAMETERS[: PARAMETERS.index(parameter)]
    kept = {name: text for name, text in place().items() if name in broader}
    st.query_params.from_dict(kept | {parameter: value})


def _widget_key(parameter: str) -> str:
    """The key in the session of the widget for one of the `PARAMETERS`."""
    return f"learn_{parameter}"


def _follow_widget(parameter: str) -> None:
    """Put a widget's new value in the address. A second click on the chosen option gives None."""
    value = st.session_state[_widget_key(parameter)]
    if value is not None:
        go(parameter, str(value))


def choice(parameter: str, label: str, options: Mapping[str, str]) -> str:
    """Show a button for each of `options`, which maps values to labels. Return the chosen one.

    That is the one in the address, or the first if the address names none of them.
    """
    value = place().get(parameter, "")
    if value not in options:
        value = next(iter(options))
    st.session_state[_widget_key(parameter)] = value
    buttons = st.pills if parameter == "lesson" else st.segmented_control
    buttons(
        label,
        list(options),
        format_func=lambda option: options.get(option, option),
        key=_widget_key(parameter),
        on_change=_follow_widget,
        args=(parameter,),
        label_visibility="collapsed",
    )
    return value


def number(parameter: str, label: str, largest: int) -> int:
    """Show a box for a whole number from 1 to `largest`, and return it.

    That is the one in the address, or 1 if the address has none in that range.
    """
    try:
        value = int(place().get(parameter, ""))
    except ValueError:
        value = 1
    st.session_state[_widget_key(parameter)] = value if 1 <= value <= largest else 1
    # The label stands beside the box, since one above it would take height from the chart.
    st.markdown(label, width="content")
    return st.number_input(
        label,
        min_value=1,
        max_value=largest,
        key=_widget_key(parameter),
        on_change=_follow_widget,
        args=(parameter,),
        label_visibility="collapsed",
        width=140,
    )
