"""What other values of one of the default's constants do to each family of series."""

import argparse
from ast import literal_eval
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from unittest.mock import patch

from benchmarks.common import heading, row
from benchmarks.families import AWKWARD, EVERYDAY, share_right
from idetect_core.auto.model import constants, noise, priors
from idetect_core.auto.search import excursions
from idetect_core.auto.summary import jumps, line, smoothed

PAPER = ["M1", "M2", "M3", "M4", "NC2", "W1", "W2", "W4", "SW2"]


def home_of(name: str) -> ModuleType:
    """The module that defines a constant."""
    return next(
        each for each in (constants, excursions, smoothed, jumps, line) if name in vars(each)
    )


@contextmanager
def constant(name: str, value: object) -> Iterator[None]:
    """The default with another value of one constant. `SIZES` is fixed on import."""
    try:
        with patch.object(home_of(name), name, value):
            priors.irregular.cache_clear()
            noise.noise_grid.cache_clear()
            yield
    finally:
        priors.irregular.cache_clear()
        noise.noise_grid.cache_clear()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", help="a constant of the model, its search or its summary")
    parser.add_argument("values", nargs="+", type=literal_eval)
    parser.add_argument("--runs", type=int, default=30)
    given = parser.parse_args()
    values = [getattr(home_of(given.name), given.name), *given.values]
    heading(f"Exactly right by {given.name}, %, where that differs", ["family", *map(str, values)])
    for name in EVERYDAY + AWKWARD + PAPER:
        shares = []
        for value in values:
            with constant(given.name, value):
                shares.append(share_right(name, range(given.runs)))
        if len(set(shares)) > 1:
            row(name, *(f"{share:.0f}" for share in shares))


if __name__ == "__main__":
    main()
