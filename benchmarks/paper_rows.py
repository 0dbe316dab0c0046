"""The published method and its variants beside the rows of the paper's tables.

A row is marked where the shares of right counts differ by more than three standard errors, the
paper's 100 replications (10 for the windowed rows) and ours taken together.
"""

import argparse
from typing import Any

import numpy as np

from benchmarks.accuracy import SIGNALS, study
from benchmarks.common import heading, row
from idetect_core.data.simulate import NoiseSpec
from idetect_core.options import PUBLISHED
from idetect_core.study.trials import isolate_detect

Rows = dict[str, tuple[float, float]]
"""By signal: the percentage of right counts, and the MSE."""

T5: Rows = {"M2": (74, 0.060), "M3": (75, 0.021), "W1": (86, 0.031)}
T3: Rows = {"M2": (52, 0.071), "M3": (59, 0.026), "W1": (62, 0.032)}
HYBRID: Rows = {
    key: (paper["id_hit"], paper["id_mse"]) for key in SIGNALS if (paper := SIGNALS[key].published)
}

# fmt: off
VARIANTS: dict[str, tuple[dict[str, Any], Rows]] = {
    "ID": ({}, HYBRID),
    "ID.SDLL": ({"selector": "sdll"}, {
        "M1": (28, 2.80), "M2": (63, 0.062), "M3": (97, 0.024), "M4": (81, 0.007),
        "M5": (100, 0.14), "NC": (90, 0.00182), "W1": (98, 0.033), "W2": (98, 0.256),
        "W3": (93, 0.022), "W4": (92, 0.062)}),
    "ID√(3/2)": ({"selector": "threshold", "threshold": 1.5**0.5}, {
        "M1": (28, 2.75), "M2": (47, 0.084), "M3": (94, 0.023), "M4": (98, 0.005),
        "M5": (0, 0.22), "NC": (99, 0.00041)}),
    "λ = 5": ({"step": 5}, {
        "NC": (100, 0.00031), "M1": (56, 2.49), "M2": (72, 0.067), "M3": (82, 0.023),
        "M4": (87, 0.007), "M5": (100, 0.14), "W1": (91, 0.031), "W2": (97, 0.227),
        "W3": (94, 0.020), "W4": (77, 0.055)}),
    "λ = 20": ({"step": 20}, {
        "NC": (100, 0.00031), "M1": (57, 2.44), "M2": (4, 0.185), "M3": (10, 0.086),
        "M4": (89, 0.006), "M5": (0, 1.28), "W1": (92, 0.027), "W2": (100, 0.364),
        "W3": (99, 0.009), "W4": (98, 0.029)}),
    "λ = 80": ({"step": 80}, {
        "NC": (100, 0.00031), "M1": (43, 2.92), "M2": (7, 0.212), "M3": (0, 0.784),
        "M4": (72, 0.011), "M5": (0, 1.53), "W1": (99, 0.020), "W2": (0, 4.730),
        "W3": (0, 3.917), "W4": (14, 1.603)}),
    "windows": ({"step": 10, "window": 3000}, {
        "D1": (100, 1.65e-5), "D2": (100, 8.8e-5), "D3": (100, 8.9e-5)}),
    "t(5), means of 3": ({"preaverage": 3}, T5),
    "t(5), as it is": ({}, T5),
    "t(3), means of 5": ({"preaverage": 5}, T3),
    "t(3), as it is": ({}, T3),
}
# fmt: on
NOISES = {f"t({d})": NoiseSpec("student-t", degrees=d) for d in (3, 5)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    runs = parser.parse_args().runs
    heading("Refinement off", ["variant", "signal", "right, %", "paper", "MSE", "paper", "differs"])
    for variant, (options, rows) in VARIANTS.items():
        method = {variant: isolate_detect(**options, **PUBLISHED)}
        for key, (right, mse) in rows.items():
            ours = study(SIGNALS[key], method, runs, NOISES.get(variant[:4])).iloc[0]
            theirs = 10 if "window" in options else 100
            pooled = (ours["right"] * ours["runs"] + right * theirs) / (ours["runs"] + theirs)
            error = np.sqrt(pooled * (100 - pooled) * (1 / ours["runs"] + 1 / theirs))
            spread = ours["mse_se"] * np.sqrt(1 + ours["runs"] / theirs)
            # The paper rounds its MSE to as little as one digit.
            rounding = 0.5 * 10.0 ** -len(f"{mse:.8f}".rstrip("0").split(".")[1])
            marks = ["count"] * int(abs(ours["right"] - right) > 3 * error)
            marks += ["MSE"] * int(abs(ours["mse"] - mse) > 3 * spread + rounding)
            row(
                variant,
                key,
                f"{ours['right']:.0f}",
                right,
                f"{ours['mse']:.3g}",
                mse,
                " ".join(marks),
            )


if __name__ == "__main__":
    main()
