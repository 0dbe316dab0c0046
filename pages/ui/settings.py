"""The controls of the method."""

from dataclasses import asdict
from typing import Any

import streamlit as st

from idetect_core.errors import label_of
from idetect_core.options import CHOICES, LEAST, PUBLISHED, TOLD, Options
from idetect_core.output.figures import SELECTOR_NAMES
from idetect_core.output.in_use import InUse

LABELS = SELECTOR_NAMES | {
    "auto": "Automatic",
    "constant": "Level shifts",
    "linear": "Trend changes",
    "mixed": "Jumps and bends",
    "linear-jump": "Trends that may jump",
    "quadratic": "Curved trends",
    "spread": "Changes in spread",
    "gaussian": "Independent Gaussian",
    "difference": "Differences",
    "percent": "Percentage change",
    "detection": "From the detection",
    "end": "From the interval's end",
    "last": "Part 4",
    "all": "All four parts",
}
DEFAULTS = {name: value for name, value in asdict(Options()).items() if name not in TOLD}
IN_VIEW = ("model", "selector", "step", "threshold")


def _key(name: str, single: bool) -> str:
    """A cycle and a σ that were given for a single series are not those of many."""
    return f"many_{name}" if name in ("period", "sigma") and not single else f"option_{name}"


def _widget_values(options: dict[str, Any], single: bool) -> dict[str, Any]:
    """Options as widget states. The period takes two widgets."""
    values = dict(options)
    if "transform" in options:
        values["transform"] = options["transform"] or "none"
    if "period" in options:
        period = options["period"]
        values |= {"cycle": period is not None, "period": None if period == "auto" else period}
    return {_key(name, single): value for name, value in values.items()}


def set_options(options: dict[str, Any], single: bool = True) -> None:
    st.session_state.update(_widget_values(options, single))


def options(single: bool = False) -> dict[str, Any]:
    """The options that the controls stand at, for many series or for a `single` one."""
    state = _widget_values(DEFAULTS, single)
    state |= {key: st.session_state[key] for key in state if key in st.session_state}
    values = {name: state[_key(name, single)] for name in DEFAULTS}
    values["transform"] = None if values["transform"] == "none" else values["transform"]
    values["period"] = (values["period"] or "auto") if state["option_cycle"] else None
    return values


def changed(single: bool) -> dict[str, Any]:
    return {name: value for name, value in options(single).items() if value != DEFAULTS[name]}


def _shared(name: str, hint: str, single: bool = True) -> dict[str, Any]:
    return {"key": _key(name, single), "help": hint, "persist_state": "session"}


def _named(value: str) -> str:
    return LABELS.get(value, value.capitalize())


def _choice(label: str, name: str, hint: str, outcome: str | None = None) -> None:
    """`outcome` is what the default came to."""
    if outcome and st.session_state[f"option_{name}"] == DEFAULTS[name]:
        label += f" :gray[· {outcome}]"
    values = [value or "none" for value in CHOICES[name]]
    st.selectbox(label, values, format_func=_named, **_shared(name, hint))


def _number(name: str, hint: str, empty: str, single: bool = True) -> None:
    kind: dict[str, Any] = {"step": 0.05, "format": "%g"}
    if name in LEAST:
        kind = {"min_value": LEAST[name], "step": 1}
    shared = _shared(name, hint, single)
    st.number_input(label_of(name), value=None, placeholder=empty, **kind, **shared)


def _main_controls(used: InUse | None) -> None:
    _choice(
        "Model", "model", "The shape of the series between changes.", used and _named(used.model)
    )
    _choice(
        "Selector",
        "selector",
        "The rule that decides how many changes there are. With Hybrid and no threshold of yours, "
        "the scans propose candidates and a score chooses among them.",
        "the score decides" if used and used.by_score else None,
    )
    steps, thresholds = (
        ", ".join(f"{value:g}" for value in values) or "auto"
        for values in ((used.steps, used.thresholds) if used else ((), ()))
    )
    left, right = st.columns(2)
    with left:
        hint = "How fast the intervals grow. In grey, the value in use in each scan."
        _number("step", hint, steps)
    with right:
        hint = (
            "Higher finds fewer changes. In grey, the value in use: for jumps, and then for bends. "
            "Once you set one, the selector decides and not the score."
        )
        _number("threshold", hint, thresholds)


def _more_controls(used: InUse | None, single: bool) -> None:
    _choice(
        "Noise", "noise", "What the scatter around the fit is like.", used and _named(used.noise)
    )
    _choice("Transform", "transform", "Without one, the scale is chosen for you.")
    st.toggle(
        "Refine", **_shared("refine", "Move each change to its best place, and drop weak ones.")
    )
    st.toggle(
        "Fit cycles", **_shared("cycle", "Daily, weekly, yearly, or a strong one of any length.")
    )
    _number("period", "Its length in rows, if you know it.", "find it", single)
    _number("min_segment", "The fewest values between changes.", "any")
    _number("sigma", "The noise's standard deviation, if you know it.", "estimate it", single)
    st.toggle(
        "Treat rows as evenly spaced",
        **_shared("evenly_spaced", "Ignore gaps in the times, as for trading days."),
    )
    _choice("Restart", "restart", "Where the scan goes on after a detection.")
    _choice("Path algorithm", "path_parts", "The paper ranks candidates by its Part 4.")
    _number("window", "Scan in pieces of this length, as the paper does.", "none")
    _number("preaverage", "Block length of the paper's heavy-tail remedy.", "none")


def _published_switch(model: str) -> None:
    """One click to the paper's method, and one back."""
    if PUBLISHED.items() <= options(single=True).items():
        label = "Back to automatic"
        target = {name: DEFAULTS[name] for name in ("model", *PUBLISHED)}
    else:
        label = "Use the published method"
        target = PUBLISHED | {"model": "linear-jump" if model == "mixed" else model}
    st.button(label, "published", on_click=set_options, args=(target,), width="stretch")


def controls(single: bool = False, used: InUse | None = None) -> None:
    for key, value in _widget_values(DEFAULTS, single).items():
        st.session_state.setdefault(key, value)
    _main_controls(used)
    given = changed(single)
    folded = len(given.keys() - IN_VIEW)
    with st.expander("More options" + f" :blue-badge[{folded}]" * bool(folded), key="more"):
        _more_controls(used, single)
    if used:
        _published_switch(used.model)
    if given:
        arguments = DEFAULTS, single
        st.button("Reset to defaults", "reset", None, set_options, arguments, width="stretch")
