"""How often tables of pure noise get a change, for each candidate value of the two thresholds.

`MAX_CHANCE` and `SUM_CHANCE` in idetect_core/together/constants.py are a quarter of the largest
values at which no row is above about 1%. Each is tried with the other switched off.
"""

import argparse
from itertools import takewhile
from unittest.mock import patch

import numpy as np

import idetect_core as idc
from benchmarks.common import heading, row
from benchmarks.tables import shared
from idetect_core.together import constants

CHANCES = (0.16, 0.08, 0.04, 0.02, 0.01, 0.005)
OFF = 1e-12
SHAPES = [
    (200, 2, 0.0),
    (200, 30, 0.0),
    (1500, 5, 0.0),
    (1500, 100, 0.0),
    (1500, 100, 0.1),
    (1500, 30, 0.5),
    (10_000, 10, 0.0),
]
"""Rows, columns, and the correlation of every two columns."""


def alarms(table: np.ndarray, name: str) -> int:
    """At how many of the falling `CHANCES` this table gets a change."""

    def alarmed(chance: float) -> bool:
        with patch.dict(vars(constants), {"MAX_CHANCE": OFF, "SUM_CHANCE": OFF, name: chance}):
            return len(idc.detect_together(table).change_points) > 0

    return len(list(takewhile(alarmed, CHANCES)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    runs = parser.parse_args().runs
    for name in ("MAX_CHANCE", "SUM_CHANCE"):
        title = f"% with a false alarm by {name}, now {getattr(constants, name)}"
        heading(title, ["rows × columns, correlation", *map(str, CHANCES)])
        rates = []
        for length, width, rho in SHAPES:
            rng = np.random.default_rng([length, width])
            counts = np.array([alarms(shared(rng, width, rho, length), name) for _ in range(runs)])
            rates.append([100 * np.mean(counts > k) for k in range(len(CHANCES))])
            row(f"{length:,} × {width}, {rho}", *(f"{rate:.1f}" for rate in rates[-1]))
        row("mean", *(f"{rate:.1f}" for rate in np.mean(rates, axis=0)))


if __name__ == "__main__":
    main()
