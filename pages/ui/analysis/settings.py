"""The controls of the method."""

from dataclasses import asdict
from typing import Any

import streamlit as st

from idetect_core.errors import InputError, label_of
from idetect_core.options import CHOICES, KNOWLEDGE, MINIMA, PUBLISHED, Options
from idetect_core.output.charts.main_chart import SELECTOR_NAMES
from idetect_core.output.words.options_in_use import InUse
from pages.ui.common.state import toggle

LABELS = SELECTOR_NAMES | {
    "auto": "Automatic",
    "constant": "Piecewise constant",
    "linear": "Piecewise linear",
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
DEFAULTS = {name: value for name, value in asdict(Options()).items() if name not in KNOWLEDGE}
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
    if "refine" in options:
        # Refine is turned off to hand over to the paper's Hybrid rule. No other rule needs that.
        st.session_state["unrefined_for_hybrid"] = (
            not options["refine"]
            and options.get("selector", "hybrid") == "hybrid"
            and not PUBLISHED.items() <= options.items()
        )


def options(single: bool = False) -> dict[str, Any]:
    """The options that the controls stand at, for many series or for a `single` one."""
    state = _widget_values(DEFAULTS, single)
    state |= {key: st.session_state[key] for key in state if key in st.session_state}
    values = {name: state[_key(name, single)] for name in DEFAULTS}
    values["transform"] = None if values["transform"] == "none" else values["transform"]
    values["selector"] = "hybrid" if values["selector"] == "auto" else values["selector"]
    values["period"] = (values["period"] or "auto") if state["option_cycle"] else None
    return values


def changed(single: bool) -> dict[str, Any]:
    return {name: value for name, value in options(single).items() if value != DEFAULTS[name]}


def _shared(name: str, hint: str | None, single: bool = True) -> dict[str, Any]:
    return {"key": _key(name, single), "help": hint, "persist_state": "session"}


def _named(value: str) -> str:
    return LABELS.get(value, value.capitalize())


def _choice(label: str, name: str, hint: str | None, outcome: str | None = None) -> None:
    """`outcome` is what the default came to."""
    if outcome and st.session_state[f"option_{name}"] == DEFAULTS[name]:
        label += f" :gray[· {outcome}]"
    values = [value or "none" for value in CHOICES[name]]
    st.selectbox(label, values, format_func=_named, **_shared(name, hint))


def _number(name: str, hint: str | None, empty: str, single: bool = True) -> None:
    kind: dict[str, Any] = {"step": 0.05, "format": "%g"}
    if name in MINIMA:
        kind = {"min_value": MINIMA[name], "step": 1}
    shared = _shared(name, hint, single)
    st.number_input(label_of(name), value=None, placeholder=empty, **kind, **shared)


def _by_selector(given: dict[str, Any]) -> bool:
    try:
        return Options(**given).by_selector
    except InputError:
        # Only a threshold or a σ can be refused.
        return True


def _ruling(given: dict[str, Any]) -> set[str]:
    """The names of those options that keep the automatic answer from being in charge."""
    names = {name for name, value in given.items() if _by_selector({name: value})}
    return names | PUBLISHED.keys() if PUBLISHED.items() <= given.items() else names


def _hand_over(single: bool) -> None:
    """Make the other options agree with the selector that was just picked."""
    picked, given = st.session_state["option_selector"], changed(single)
    if picked == "auto":
        set_options({name: DEFAULTS[name] for name in _ruling(given)}, single)
    elif not _by_selector(given):
        set_options({"refine": False}, single)
    elif picked != "hybrid" and st.session_state.get("unrefined_for_hybrid"):
        set_options({"refine": True}, single)


def _selector(single: bool) -> None:
    """`detect` has one name, "hybrid", for the automatic answer and for the paper's rule."""
    given = changed(single)
    if "refine" not in given:
        # If Refine goes off after this, and not by `set_options`, the visitor wants it off.
        st.session_state["unrefined_for_hybrid"] = False
    if "selector" not in given:
        st.session_state["option_selector"] = "hybrid" if _by_selector(given) else "auto"
    st.selectbox(
        "Selector",
        ["auto", *CHOICES["selector"]],
        format_func=_named,
        on_change=_hand_over,
        args=(single,),
        **_shared("selector", None),
    )


def _in_charge(now: Options, scans: str) -> str:
    if not now.by_selector:
        return (
            f"**The automatic answer is in charge.** Scans{scans} propose changes, and a score "
            "picks among them. A selector or a threshold hands over to the paper’s rule."
        )
    rule = SELECTOR_NAMES[now.selector]
    if now.published:
        cycles = "" if isinstance(now.period, int) else "weekly and other cycles, "
        return (
            f"**The published method is in charge,** with its {rule} rule. It leaves {cycles}"
            "outliers and correlation unfitted, so they can pass for changes."
        )
    lead = f"**The paper’s {rule} rule is in charge**"
    if now.overruled:
        return (
            f"{lead}. Your threshold or σ takes the noise as independent and Gaussian, so outliers "
            "and slow swings can pass for changes. Noise, under More options, overrides that."
        )
    if now.noise == "auto":
        return f"{lead}{scans}. Cycles and noise are still found for you."
    return f"{lead}{scans}."


def _main_controls(used: InUse | None, single: bool) -> None:
    _choice("Model", "model", None, used and _named(used.model))
    _selector(single)
    steps, thresholds = (
        ", ".join(f"{value:g}" for value in values) or "auto"
        for values in ((used.steps, used.thresholds) if used else ((), ()))
    )
    try:
        now = Options(**options(single))
    except InputError:
        now = None
    # A grey number promises that typing it changes nothing.
    harmless = now and now.by_selector and (now.noise != "auto" or now.overruled)
    with st.container(horizontal=True, key="scan_pair"):
        _number("step", "λ_T: how many values the intervals grow by at a time.", steps)
        hint = "A change must reach C σ √(2 log T). Higher finds fewer."
        _number("threshold", hint, thresholds if harmless else "auto")
    if now:
        with st.container(key="in_charge"):
            st.caption(_in_charge(now, f" (C = {thresholds})" if used and not harmless else ""))


def _more_controls(used: InUse | None, single: bool) -> None:
    _choice(
        "Noise", "noise", "What the scatter around the fit is like.", used and _named(used.noise)
    )
    _choice("Transform", "transform", "Without one, the scale is chosen for you.")
    toggle("Refine", "option_refine", "Move each change to its best place, and drop weak ones.")
    toggle("Fit cycles", "option_cycle", "Daily, weekly, yearly, or a strong one of any length.")
    _number("period", "Its length in rows, if you know it.", "find it", single)
    _number("min_segment", "The fewest values between changes.", "any")
    _number("sigma", "The noise's standard deviation, if you know it.", "estimate it", single)
    hint = "Ignore gaps in the times, as for trading days."
    toggle("Treat rows as evenly spaced", "option_evenly_spaced", hint)
    _choice("Restart", "restart", "Where the scan goes on after a detection.")
    _choice("Path algorithm", "path_parts", "The paper ranks candidates by its Part 4.")
    _number("window", "Scan in pieces of this length, as the paper does.", "none")
    _number("preaverage", "Block length of the paper's heavy-tail remedy.", "none")


def use_published(model_in_use: str) -> None:
    """The paper's method has to be told a model, and has none with both jumps and bends."""
    model = "linear-jump" if model_in_use == "mixed" else model_in_use
    st.session_state["model_before_published"] = {model: options(single=True)["model"]}
    set_options(PUBLISHED | {"model": model})


def _back_to_automatic() -> None:
    """The visitor's model stays. One that `use_published` put in its place gives way to it."""
    model = options(single=True)["model"]
    model = st.session_state.pop("model_before_published", {}).get(model, model)
    defaults = {name: DEFAULTS[name] for name in _ruling(changed(single=True))}
    set_options(defaults | {"model": model})


def _published_switch(model: str) -> None:
    """One click to the paper's method, and one back."""
    if PUBLISHED.items() <= options(single=True).items():
        st.button("Back to automatic", "published", on_click=_back_to_automatic, width="stretch")
    else:
        label = "Use the published method"
        st.button(label, "published", on_click=use_published, args=(model,), width="stretch")


def controls(single: bool = False, used: InUse | None = None) -> None:
    for key, value in _widget_values(DEFAULTS, single).items():
        st.session_state.setdefault(key, value)
    _main_controls(used, single)
    given = changed(single)
    folded = len(given.keys() - IN_VIEW)
    label = f"More options :blue-badge[{folded}]" if folded else "More options"
    with st.expander(label, key="more"):
        _more_controls(used, single)
    if used:
        _published_switch(used.model)
    if given:
        arguments = DEFAULTS, single
        st.button("Reset to defaults", "reset", None, set_options, arguments, width="stretch")
