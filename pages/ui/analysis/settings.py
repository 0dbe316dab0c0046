"""The values of the method's options, as the session keeps them for the sidebar's widgets.

Most options have one widget, whose key is "option_" and the keyword of `detect`. The Analyse page
and the Many series page share them, and `single` says which of the two is asking: True for the page
with a single series.

Either the automatic answer is in charge of the number of changes, or one of the paper's selectors
is. `detect` has one name, "hybrid", for the automatic answer and for the paper's Hybrid rule. It
runs the rule only if another option, such as `refine=False`, departs from the automatic answer. The
Selector box lists the two apart, so the callbacks here set those other options to match.
"""

from dataclasses import asdict
from typing import Any

import streamlit as st

from idetect_core.errors import InputError
from idetect_core.options import KNOWLEDGE, PUBLISHED, Options

DEFAULTS = {name: value for name, value in asdict(Options()).items() if name not in KNOWLEDGE}
"""The method's options with their defaults. Events, ranges and the smallest size are not here."""
IN_VIEW = ("model", "selector", "step", "threshold")
"""The options whose widgets are always in view. The others are under "More options"."""
UNSHARED = ("period", "sigma")
"""A cycle and a σ that were given for a single series are not those of many."""


def widget_key(name: str, single: bool = True) -> str:
    """The key in the session of the widget for the option `name`."""
    return f"many_{name}" if name in UNSHARED and not single else f"option_{name}"


def widget_values(options: dict[str, Any], single: bool) -> dict[str, Any]:
    """Options of `detect` as the values of their widgets, by the widgets' keys.

    The period takes two widgets: a switch for whether to fit cycles, and a box for a known length.
    """
    values = dict(options)
    if "transform" in options:
        values["transform"] = options["transform"] or "none"
    if "period" in options:
        period = options["period"]
        values["cycle"] = period is not None
        values["period"] = None if period == "auto" else period
    return {widget_key(name, single): value for name, value in values.items()}


def options(single: bool = False) -> dict[str, Any]:
    """The options of `detect` that the widgets stand at. It is the inverse of `widget_values`."""
    widgets = {
        key: st.session_state.get(key, default)
        for key, default in widget_values(DEFAULTS, single).items()
    }
    values = {name: widgets[widget_key(name, single)] for name in DEFAULTS}
    if values["transform"] == "none":
        values["transform"] = None
    if values["selector"] == "auto":
        values["selector"] = "hybrid"
    if not widgets["option_cycle"]:
        values["period"] = None
    elif not values["period"]:
        values["period"] = "auto"
    return values


def changed(single: bool) -> dict[str, Any]:
    """Those of the `options` that are not at their defaults."""
    return {name: value for name, value in options(single).items() if value != DEFAULTS[name]}


def asks_for_published(given: dict[str, Any]) -> bool:
    """Whether the `given` options include all those that make the method the published one."""
    return PUBLISHED.items() <= given.items()


def set_options(given: dict[str, Any], single: bool = True) -> None:
    """Set the widgets of the `given` options of `detect`. Call it before they are drawn."""
    st.session_state.update(widget_values(given, single))
    if "refine" in given:
        # Whether Refine is off only to put the paper's Hybrid rule in charge. No other rule needs
        # that, so `follow_selector` then turns it on again.
        st.session_state["unrefined_for_hybrid"] = (
            not given["refine"]
            and given.get("selector", "hybrid") == "hybrid"
            and not asks_for_published(given)
        )


def selector_is_in_charge(given: dict[str, Any]) -> bool:
    """Whether one of the paper's selectors sets the number of changes under the `given` options."""
    try:
        return Options(**given).by_selector
    except InputError:
        # Only a threshold or a σ can be refused, and either puts a selector in charge.
        return True


def _options_for_automatic(single: bool) -> dict[str, Any]:
    """The defaults of those options that now keep the automatic answer from being in charge."""
    given = changed(single)
    names = {name for name, value in given.items() if selector_is_in_charge({name: value})}
    if asks_for_published(given):
        names |= PUBLISHED.keys()
    return {name: DEFAULTS[name] for name in names}


def follow_selector(single: bool) -> None:
    """The Selector box's callback, which makes the other options agree with what was picked."""
    picked = st.session_state["option_selector"]
    if picked == "auto":
        set_options(_options_for_automatic(single), single)
    elif not selector_is_in_charge(changed(single)):
        # Hybrid was picked, and with nothing else changed that would be the automatic answer.
        set_options({"refine": False}, single)
    elif picked != "hybrid" and st.session_state.get("unrefined_for_hybrid"):
        set_options({"refine": True}, single)


def settle_selector(single: bool) -> None:
    """Make the Selector box say "Automatic" or "Hybrid", whichever the other options amount to."""
    given = changed(single)
    if "refine" not in given:
        # If Refine goes off after this, and not by `set_options`, the visitor wants it off.
        st.session_state["unrefined_for_hybrid"] = False
    if "selector" not in given:
        st.session_state["option_selector"] = "hybrid" if selector_is_in_charge(given) else "auto"


def use_published(model_in_use: str) -> None:
    """A callback that switches to the published method, under the model of the answer on show.

    That method has to be told a model. It has none with both jumps and bends, so "mixed" becomes
    trends that may jump. The visitor's own setting is noted for `back_to_automatic`.
    """
    model = "linear-jump" if model_in_use == "mixed" else model_in_use
    st.session_state["model_before_published"] = {model: options(single=True)["model"]}
    set_options(PUBLISHED | {"model": model})


def back_to_automatic() -> None:
    """A callback that puts the automatic answer in charge again, and keeps the visitor's model.

    If the model is still the one that `use_published` set, the one from before that comes back.
    """
    model = options(single=True)["model"]
    replaced = st.session_state.pop("model_before_published", {})
    set_options(_options_for_automatic(single=True) | {"model": replaced.get(model, model)})
