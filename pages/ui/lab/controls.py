"""The Lab's choice of methods and of the number of replications. All of it is in the address."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import streamlit as st

from idetect_core.output.charts.main_chart import SELECTOR_NAMES
from idetect_core.study.rivals import RIVALS, installed
from idetect_core.teaching.experiment import Lineup

Value = TypeVar("Value")
STEPS = {"Default": None, "1": 1, "3": 3, "10": 10, "30": 30, "100": 100}
"""The steps λ on offer, in values, by their labels."""


def _choose_any(
    label: str, parameter: str, options: Mapping[str, Value], default: Sequence[Value], hint: str
) -> tuple[Value, ...]:
    """Show a button for each of `options`, which maps labels to values. Return the chosen values.

    `parameter` is the choice's name in the address.
    """
    chosen = st.pills(
        label,
        list(options),
        selection_mode="multi",
        default=[name for name, value in options.items() if value in default],
        key=parameter,
        help=hint,
        bind="query-params",
    )
    return tuple(value for name, value in options.items() if name in chosen)


def replications_control() -> int:
    """Show the box for the number of replications, and return it."""
    return st.number_input(
        "Replications",
        min_value=1,
        max_value=1000,
        value=50,
        step=10,
        key="runs",
        help="Each is a fresh sample of the noise, with the next seed.",
        bind="query-params",
    )


def lineup_controls() -> Lineup:
    """Show the choices of Isolate-Detect's options and of its rivals, and return them."""
    usual = Lineup()
    selectors = _choose_any(
        "Selectors",
        "selectors",
        {label: name for name, label in SELECTOR_NAMES.items()},
        usual.selectors,
        "Isolate-Detect (ID) runs in every combination of this and the next three choices. Hybrid "
        "with refinement on is the default, whose model and summary choose the changes.",
    )
    steps = _choose_any(
        "Step λ", "steps", STEPS, usual.steps, "By how many values the intervals grow."
    )
    refine = _choose_any(
        "Refinement",
        "refinement",
        {"On": True, "Off": False},
        usual.refine,
        "Off, with the noise taken as Gaussian, is the method as published.",
    )
    noises = _choose_any(
        "Noise is",
        "assume",
        {"Taken as Gaussian": "gaussian", "Diagnosed": "auto"},
        usual.noises,
        "Diagnosis allows for heavy tails, correlation and drift, as the Analyse page does.",
    )
    rivals: tuple[str, ...] = ()
    if installed():
        rivals = _choose_any(
            "Rivals",
            "rivals",
            {name: name for name in RIVALS},
            usual.rivals,
            "From the ruptures package. They get the data divided by the same estimate of σ, "
            "search every position, and pay 2 log T for a change (3 log T on trends). They "
            "assume Gaussian noise.",
        )
    return Lineup(selectors, steps, refine, noises, rivals)
