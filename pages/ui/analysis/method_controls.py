"""The sidebar's widgets for the method's options. `settings` keeps their values.

Where a function takes `used`, that is what the options left to the method came to in the answer on
show, or None if there is no answer. `single` is True on the page with a single series.
"""

from typing import Any

import streamlit as st

from idetect_core.errors import InputError, label_of
from idetect_core.options import CHOICES, MINIMA, Options
from idetect_core.output.charts.main_chart import SELECTOR_NAMES
from idetect_core.output.words.options_in_use import InUse
from pages.ui.analysis import settings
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
"""The labels of the options' values, where that is not the value with a capital."""


def _label(value: str) -> str:
    """What a select box shows for an option's value."""
    return LABELS.get(value, value.capitalize())


def _widget_settings(name: str, hint: str | None, single: bool = True) -> dict[str, Any]:
    """The arguments that every option's widget has. Its value survives a page switch."""
    return {"key": settings.widget_key(name, single), "help": hint, "persist_state": "session"}


def _choice_box(label: str, name: str, hint: str | None, outcome: str | None = None) -> None:
    """Draw the select box of the option `name`. At its default, the label adds the `outcome`."""
    if outcome and st.session_state[settings.widget_key(name)] == settings.DEFAULTS[name]:
        label += f" :gray[· {_label(outcome)}]"
    values = [value or "none" for value in CHOICES[name]]
    st.selectbox(label, values, format_func=_label, **_widget_settings(name, hint))


def _number_box(name: str, hint: str, placeholder: str, single: bool = True) -> None:
    """Draw the box of a numeric option. Left empty, it shows the `placeholder` in grey."""
    number_settings: dict[str, Any]
    if name in MINIMA:
        number_settings = {"min_value": MINIMA[name], "step": 1}
    else:
        number_settings = {"step": 0.05, "format": "%g"}
    st.number_input(
        label_of(name),
        value=None,
        placeholder=placeholder,
        **number_settings,
        **_widget_settings(name, hint, single),
    )


def _selector_box(single: bool) -> None:
    """Draw the box for what sets the number of changes: the automatic answer or a selector."""
    settings.settle_selector(single)
    st.selectbox(
        "Selector",
        ["auto", *CHOICES["selector"]],
        format_func=_label,
        on_change=settings.follow_selector,
        args=(single,),
        **_widget_settings("selector", None),
    )


def _who_is_in_charge(options: Options, constants: str) -> str:
    """Markdown that says what sets the number of changes, and what that implies.

    `constants` names the scans' threshold constants, as in " (C = 0.9)", or is empty.
    """
    if not options.by_selector:
        return (
            f"**The automatic answer is in charge.** Scans{constants} propose changes, and a score "
            "picks among them. A selector or a threshold hands over to the paper’s rule."
        )
    rule = SELECTOR_NAMES[options.selector]
    if options.published:
        cycles = "" if isinstance(options.period, int) else "weekly and other cycles, "
        return (
            f"**The published method is in charge,** with its {rule} rule. It leaves {cycles}"
            "outliers and correlation unfitted, so they can pass for changes."
        )
    lead = f"**The paper’s {rule} rule is in charge**"
    if options.overruled:
        return (
            f"{lead}. Your threshold or σ takes the noise as independent and Gaussian, so outliers "
            "and slow swings can pass for changes. Noise, under More options, overrides that."
        )
    if options.noise == "auto":
        return f"{lead}{constants}. Cycles and noise are still found for you."
    return f"{lead}{constants}."


def _valid_options(single: bool) -> Options | None:
    """The options that the widgets stand at, or None if `detect` would refuse them."""
    try:
        return Options(**settings.options(single))
    except InputError:
        return None


def _typing_threshold_changes_nothing(options: Options | None) -> bool:
    """Whether typing the threshold constant that is in use would leave the answer as it is.

    A typed threshold puts a selector in charge, and takes noise that is left to the method as
    Gaussian. So it changes nothing only if a selector is in charge and the noise is settled.
    """
    if options is None or not options.by_selector:
        return False
    return options.noise != "auto" or options.overruled


def _listed(values: tuple[float, ...]) -> str:
    """The steps or the thresholds that the scans used, with commas; "auto" if none is known."""
    return ", ".join(f"{value:g}" for value in values) or "auto"


def _main_controls(used: InUse | None, single: bool) -> None:
    """Draw the model, the selector, the step and the threshold, and say who is in charge."""
    _choice_box("Model", "model", None, used.model if used else None)
    _selector_box(single)
    options = _valid_options(single)
    steps = _listed(used.steps if used else ())
    thresholds = _listed(used.thresholds if used else ())
    # A grey number in a box promises that typing it changes nothing. Otherwise the caption has it.
    threshold_in_box = _typing_threshold_changes_nothing(options)
    with st.container(horizontal=True, key="scan_pair"):
        _number_box("step", "λ_T: how many values the intervals grow by at a time.", steps)
        hint = "A change must reach C σ √(2 log T). Higher finds fewer."
        _number_box("threshold", hint, thresholds if threshold_in_box else "auto")
    if options:
        constants = f" (C = {thresholds})" if used and not threshold_in_box else ""
        with st.container(key="in_charge"):
            st.caption(_who_is_in_charge(options, constants))


def _more_controls(used: InUse | None, single: bool) -> None:
    """Draw the options under "More options"."""
    hint = "What the scatter around the fit is like."
    _choice_box("Noise", "noise", hint, used.noise if used else None)
    _choice_box("Transform", "transform", "Without one, the scale is chosen for you.")
    toggle("Refine", "option_refine", "Move each change to its best place, and drop weak ones.")
    toggle("Fit cycles", "option_cycle", "Daily, weekly, yearly, or a strong one of any length.")
    _number_box("period", "Its length in rows, if you know it.", "find it", single)
    _number_box("min_segment", "The fewest values between changes.", "any")
    _number_box("sigma", "The noise's standard deviation, if you know it.", "estimate it", single)
    hint = "Ignore gaps in the times, as for trading days."
    toggle("Treat rows as evenly spaced", "option_evenly_spaced", hint)
    _choice_box("Restart", "restart", "Where the scan goes on after a detection.")
    _choice_box("Path algorithm", "path_parts", "The paper ranks candidates by its Part 4.")
    _number_box("window", "Scan in pieces of this length, as the paper does.", "none")
    _number_box("preaverage", "Block length of the paper's heavy-tail remedy.", "none")


def _published_button(model_in_use: str) -> None:
    """Draw the button that leads to the published method, or from it back to the automatic one."""
    if settings.asks_for_published(settings.options(single=True)):
        st.button(
            "Back to automatic",
            key="published",
            on_click=settings.back_to_automatic,
            width="stretch",
        )
    else:
        st.button(
            "Use the published method",
            key="published",
            on_click=settings.use_published,
            args=(model_in_use,),
            width="stretch",
        )


def method_controls(single: bool = False, used: InUse | None = None) -> None:
    """Draw all the method's widgets. "More options" counts those in it that have been changed."""
    for key, value in settings.widget_values(settings.DEFAULTS, single).items():
        st.session_state.setdefault(key, value)
    _main_controls(used, single)
    changed = settings.changed(single)
    hidden = len(changed.keys() - settings.IN_VIEW)
    label = f"More options :blue-badge[{hidden}]" if hidden else "More options"
    with st.expander(label, key="more"):
        _more_controls(used, single)
    if used:
        _published_button(used.model)
    if changed:
        st.button(
            "Reset to defaults",
            key="reset",
            on_click=settings.set_options,
            args=(settings.DEFAULTS, single),
            width="stretch",
        )
