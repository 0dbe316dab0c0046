"""Controls that set up a test signal and its noise. Their values live in the URL."""

import re
from typing import Any

import streamlit as st

from idetect_core.data.simulate import NOISES, NoiseSpec, TestSignal, custom_signal, named_signals
from idetect_core.errors import InputError

CUSTOM = "custom"


def _numbers(text: str, kind: type, what: str) -> list[Any]:
    try:
        return [kind(word) for word in re.split(r"[\s,;]+", text.strip()) if word]
    except ValueError:
        example = "100, 250" if kind is int else "0, 1.5"
        raise InputError(f"Write the {what} as numbers with commas between: {example}.") from None


def simulation_controls(
    longest: int = 1_000_000, more: dict[str, TestSignal] | None = None
) -> tuple[TestSignal, NoiseSpec, int]:
    """The signal, the noise and the seed. All controls are drawn before anything is refused."""
    signals = {key: signal for key, signal in named_signals().items() if signal.length <= longest}
    signals |= more or {}
    linked: dict[str, Any] = {"bind": "query-params"}
    # The URL holds an option's label, so labels stay short and fixed.
    labels = {key: f"{key} {signal.name}" for key, signal in signals.items()} | {
        CUSTOM: "Build one"
    }
    key = st.selectbox(
        "Signal", list(labels), format_func=labels.__getitem__, key="signal", **linked
    )
    if key == CUSTOM:
        shapes = {"constant": "Level shifts", "linear": "Trend changes"}
        shape = st.selectbox(
            "Shape", list(shapes), format_func=shapes.__getitem__, key="shape", **linked
        )
        length = st.number_input("Length", 10, longest, 500, 100, key="length", **linked)
        points = st.text_input("Change-points", "150, 350", key="points", **linked)
        name = "Levels" if shape == "constant" else "Slopes"
        values = st.text_input(name, "0, 2", key="values", help="A short list repeats.", **linked)
    kind = st.selectbox(
        "Added noise", list(NOISES), format_func=NOISES.__getitem__, key="errors", **linked
    )
    details: dict[str, float] = {}
    if kind == "student-t":
        details["degrees"] = st.slider("Degrees of freedom", 3, 30, 5, key="degrees", **linked)
    if kind == "ar1":
        details["phi"] = st.slider("Correlation φ", -0.9, 0.95, 0.7, 0.05, key="phi", **linked)
    left, right = st.columns(2)
    usual = f"{signals[key].sigma:g}" if key in signals else "1"
    sigma = right.number_input(
        "Noise sd", 0.0, 1e9, None, 0.1, "%g", key="sd", placeholder=usual, **linked
    )
    seed = left.number_input("Seed", 0, 2**31, 0, key="seed", **linked)
    noise = NoiseSpec(kind, sigma, **details)
    if key in signals:
        return signals[key], noise, seed
    parsed = _numbers(points, int, "change-points"), _numbers(values, float, name.lower())
    return custom_signal(length, *parsed, shape), noise, seed
