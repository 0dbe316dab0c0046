"""The Lab's choice of methods and of the number of replications. All of it lives in the URL."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import streamlit as st

from idetect_core.output.figures import SELECTOR_NAMES
from idetect_core.study.rivals import RIVALS, installed
from idetect_core.teaching.experiment import Lineup

Value = TypeVar("Value")
STEPS = {"Default": None} | {str(step): step for step in (1, 3, 10, 30, 100)}


def _several(
    label: str, key: str, options: Mapping[str, Value], default: Sequence[Value], hint: str
) -> tuple[Value, ...]:
    preset = [name for name, value in options.items() if value in default]
    chosen = st.pills(
        label,
        list(options),
        selection_mode="multi",
        default=preset,
        key=key,
        help=hint,
        bind="query-params",
    )
    return tuple(value for name, value in options.items() if name in chosen)


def replications_control() -> int:
    hint = "Each is a fresh sample of the noise, with the next seed."
    return st.number_input(
        "Replications", 1, 1000, 50, 10, key="runs", help=hint, bind="query-params"
    )


def lineup_controls() -> Lineup:
    usual = Lineup()
    return Lineup(
        _several(
            "Selectors",
            "selectors",
            {label: name for name, label in SELECTOR_NAMES.items()},
            usual.selectors,
            "Isolate-Detect (ID) runs in every combination of this and the next three choices.",
        ),
        _several("Step λ", "steps", STEPS, usual.steps, "By how many values the intervals grow."),
        _several(
            "Refinement",
            "refinement",
            {"On": True, "Off": False},
            usual.refine,
            "Off, with the noise taken as Gaussian, is the method as published.",
        ),
        _several(
            "Noise is",
            "assume",
            {"Taken as Gaussian": "gaussian", "Diagnosed": "auto"},
            usual.noises,
            "Diagnosis allows for heavy tails and correlation, as the Analyse page does.",
        ),
        _several(
            "Rivals",
            "rivals",
            {name: name for name in RIVALS},
            usual.rivals,
            "From the ruptures package. They get the data divided by the same estimate of σ, "
            "search every position, and pay 2 log T for a change (3 log T on trends). They "
            "assume Gaussian noise.",
        )
        if installed()
        else (),
    )
