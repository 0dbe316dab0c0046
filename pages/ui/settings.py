"""The controls of the method."""

from dataclasses import asdict
from typing import Any

import streamlit as st

from idetect_core.options import CHOICES, LEAST, PUBLISHED, Options
from idetect_core.output.figures import SELECTOR_NAMES
from idetect_core.result import Result, answer_of

LABELS = SELECTOR_NAMES | {
    "auto": "Automatic",
    "constant": "Level shifts",
    "linear": "Trend changes",
    "mixed": "Jumps and bends",
    "linear-jump": "Trends that may jump",
    "quadratic": "Curved trends",
    "gaussian": "Independent Gaussian",
    "difference": "Differences",
    "percent": "Percentage change",
    "detection": "From the detection",
    "end": "From the interval's end",
    "last": "Part 4",
    "all": "All four parts",
}
DEFAULTS = asdict(Options())


def _widget_values(options: dict[str, Any]) -> dict[str, Any]:
    """Options as widget states. The period takes two widgets."""
    values = {f"option_{name}": value for name, value in options.items()}
    if "transform" in options:
        values["option_transform"] = options["transform"] or "none"
    if "period" in options:
        period = options["period"]
        values["option_cycle"] = period is not None
        values["option_period"] = None if period == "auto" else period
    return values


def set_options(options: dict[str, Any]) -> None:
    st.session_state.update(_widget_values(options))


def options() -> dict[str, Any]:
    """The options that the controls stand at, also on a page that does not show them."""
    state = _widget_values(DEFAULTS)
    state |= {key: st.session_state[key] for key in state if key in st.session_state}
    values = {name: state[f"option_{name}"] for name in DEFAULTS}
    values["transform"] = None if values["transform"] == "none" else values["transform"]
    values["period"] = (values["period"] or "auto") if state["option_cycle"] else None
    return values


def _shared(name: str, hint: str) -> dict[str, Any]:
    return {"key": f"option_{name}", "help": hint, "persist_state": "session"}


def _choice(label: str, name: str, hint: str) -> None:
    values = [value or "none" for value in CHOICES[name]]
    st.selectbox(
        label, values, format_func=lambda v: LABELS.get(v, v.capitalize()), **_shared(name, hint)
    )


def _number(label: str, name: str, hint: str, empty: str = "default") -> None:
    kind: dict[str, Any] = {"step": 0.05, "format": "%g"}
    if name in LEAST:
        kind = {"min_value": LEAST[name], "step": 1}
    st.number_input(label, value=None, placeholder=empty, **kind, **_shared(name, hint))


def controls() -> None:
    for key, value in _widget_values(DEFAULTS).items():
        st.session_state.setdefault(key, value)
    _choice("Model", "model", "The shape of the series between changes.")
    _choice("Noise", "noise", "What the scatter around the fit is like.")
    _choice("Selector", "selector", "The rule that decides how many changes there are.")
    left, right = st.columns(2)
    with left:
        _number(
            "Step λ", "step", "How fast the intervals grow. Keep it under the shortest segment."
        )
    with right:
        _number("Threshold C", "threshold", "Higher finds fewer changes. The default is 1 to 1.5.")
    _choice("Transform", "transform", "Without one, the scale is chosen for you.")
    with st.expander("More options"):
        st.toggle(
            "Refine", **_shared("refine", "Move each change to its best place, and drop weak ones.")
        )
        st.toggle(
            "Fit cycles",
            **_shared("cycle", "Daily, weekly, yearly, or a strong one of any length."),
        )
        _number("Cycle", "period", "Its length in rows, if you know it.", "find it")
        _number("Shortest segment", "min_segment", "The fewest values between changes.")
        _number(
            "Noise level σ",
            "sigma",
            "The noise's standard deviation, if you know it.",
            "estimate it",
        )
        st.toggle(
            "Treat rows as evenly spaced",
            **_shared("evenly_spaced", "Ignore gaps in the times, as for trading days."),
        )
        _choice("Restart", "restart", "Where the scan goes on after a detection.")
        _choice("Path algorithm", "path_parts", "The paper ranks candidates by its Part 4.")
        _number("Window", "window", "Scan in pieces of this length, as the paper does.", "none")
        _number(
            "Pre-averaging", "preaverage", "Block length of the paper's heavy-tail remedy.", "none"
        )
    st.button(
        "Reset to defaults",
        on_click=set_options,
        args=(DEFAULTS,),
        disabled=options() == DEFAULTS,
        width="stretch",
    )


def published_switch(result: Result) -> None:
    """One click to the paper's method, and one back."""
    if answer_of(result).analysis.options.published:
        label, target = (
            "Back to automatic",
            {name: DEFAULTS[name] for name in ("model", *PUBLISHED)},
        )
    else:
        model = "linear-jump" if result.model == "mixed" else result.model
        label, target = "Use the published method", PUBLISHED | {"model": model}
    st.button(label, key="published", on_click=set_options, args=(target,))
