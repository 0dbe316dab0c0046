"""How often tables of pure noise get a change, for each candidate value of the thresholds.

`CHANCE` in idetect_core/together/thresholds.py leaves every row well under 1%.
"""

import argparse
from itertools import takewhile
from unittest.mock import patch

import numpy as np

import idetect_core as idc
from benchmarks.common import heading, row
from benchmarks.tables import shared
from idetect_core.together import thresholds

CHANCES = (0.16, 0.08, 0.04, 0.02, 0.01, 0.005)
"""The values of `CHANCE` that are tried, from the most lenient."""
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


def alarms(table: np.ndarray) -> int:
    """At how many of the falling `CHANCES` this table gets a change."""

    def alarmed(chance: float) -> bool:
        """Whether the table gets a change under this value."""
        with patch.object(thresholds, "CHANCE", chance):
            return len(idc.detect_together(table).change_points) > 0

    return len(list(takewhile(alarmed, CHANCES)))


def main() -> None:
    """Print the share of false alarms for each shape of table and each value."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    runs = parser.parse_args().runs
    title = f"% with a false alarm by CHANCE, now {thresholds.CHANCE}"
    heading(title, ["rows × columns, correlation", *map(str, CHANCES)])
    for length, width, rho in SHAPES:
        rng = np.random.default_rng([length, width])
        counts = np.array([alarms(shared(rng, width, rho, length)) for _ in range(runs)])
        rates = (100 * np.mean(counts > k) for k in range(len(CHANCES)))
        row(f"{length:,} × {width}, {rho}", *(f"{rate:.1f}" for rate in rates))


if __name__ == "__main__":
    main()
