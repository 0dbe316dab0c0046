"""The controls that set up a test signal and its noise, on the Lab and Analyse pages.

Each control's value is in the address, under the control's key.
"""

import re
from typing import Any, NamedTuple

import streamlit as st

from idetect_core.data.simulate import NOISES, NoiseSpec, TestSignal, custom_signal, named_signals
from idetect_core.errors import InputError

CUSTOM = "custom"
"""The choice of signal that lets the visitor build one."""
SHAPES = {"constant": "Level shifts", "linear": "Trend changes"}
"""The models that a custom signal can have, with their labels."""
IN_ADDRESS: dict[str, Any] = {"bind": "query-params"}
"""The setting that keeps a control's value in the address."""


class Simulation(NamedTuple):
    """All that determines a simulated series."""

    signal: TestSignal
    noise: NoiseSpec
    seed: int


class _CustomEntries(NamedTuple):
    """A custom signal as it was typed, which may not be valid."""

    model: str
    length: int
    change_points: str
    values: str

    def signal(self) -> TestSignal:
        """The signal. Raises an InputError that says what is wrong with the entries."""
        points = _parse_numbers(self.change_points, int, "change-points")
        values = _parse_numbers(self.values, float, _values_label(self.model).lower())
        return custom_signal(self.length, points, values, self.model)


def _values_label(model: str) -> str:
    """What a custom signal of this model has one of for each segment."""
    return "Levels" if model == "constant" else "Slopes"


def _parse_numbers(text: str, number_type: type, what: str) -> list[Any]:
    """The numbers in a list with commas, semicolons or spaces. An error calls them `what`."""
    try:
        return [number_type(word) for word in re.split(r"[\s,;]+", text.strip()) if word]
    except ValueError:
        example = "100, 250" if number_type is int else "0, 1.5"
        raise InputError(f"Write the {what} as numbers with commas between: {example}.") from None


def _select(label: str, key: str, options: dict[str, str]) -> str:
    """A drop-down list of `options`, which maps values to labels.

    The address holds the chosen label, so a label that changes breaks links.
    """
    return st.selectbox(
        label, list(options), format_func=options.__getitem__, key=key, **IN_ADDRESS
    )


def _custom_signal_controls(longest: int) -> _CustomEntries:
    """Show the boxes for a custom signal of up to `longest` values, and return their entries."""
    model = _select("Shape", "shape", SHAPES)
    length = st.number_input(
        "Length", min_value=10, max_value=longest, value=500, step=100, key="length", **IN_ADDRESS
    )
    points = st.text_input("Change-points", "150, 350", key="points", **IN_ADDRESS)
    values = st.text_input(
        _values_label(model), "0, 2", key="values", help="A short list repeats.", **IN_ADDRESS
    )
    return _CustomEntries(model, length, points, values)


def _noise_controls(usual_sigma: float) -> tuple[NoiseSpec, int]:
    """Show the controls of the noise, and return it and its seed. No sd means `usual_sigma`."""
    kind = _select("Added noise", "errors", NOISES)
    details: dict[str, float] = {}
    if kind == "student-t":
        details["degrees"] = st.slider(
            "Degrees of freedom", min_value=3, max_value=30, value=5, key="degrees", **IN_ADDRESS
        )
    if kind == "ar1":
        details["phi"] = st.slider(
            "Correlation φ", -0.9, 0.95, value=0.7, step=0.05, key="phi", **IN_ADDRESS
        )
    left, right = st.columns(2)
    sigma = right.number_input(
        "Noise sd",
        min_value=0.0,
        max_value=1e9,
        value=None,
        step=0.1,
        format="%g",
        key="sd",
        placeholder=f"{usual_sigma:g}",
        **IN_ADDRESS,
    )
    seed = left.number_input("Seed", min_value=0, max_value=2**31, key="seed", **IN_ADDRESS)
    return NoiseSpec(kind, sigma, **details), seed


def simulation_controls(
    longest: int = 1_000_000, more: dict[str, TestSignal] | None = None
) -> Simulation:
    """Show the controls, and return what they set up.

    On offer are the named signals of up to `longest` values, those in `more`, and a custom one.
    """
    signals = {key: signal for key, signal in named_signals().items() if signal.length <= longest}
    signals |= more or {}
    labels = {key: signal.title for key, signal in signals.items()} | {CUSTOM: "Build one"}
    key = _select("Signal", "signal", labels)
    if key != CUSTOM:
        noise, seed = _noise_controls(signals[key].sigma)
        return Simulation(signals[key], noise, seed)
    entries = _custom_signal_controls(longest)
    noise, seed = _noise_controls(usual_sigma=1)
    # Only now, so that every control is still on the page if the entries are refused.
    return Simulation(entries.signal(), noise, seed)
