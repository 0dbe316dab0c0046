"""What other values of one of the default's constants do to each family of series."""

import argparse
import inspect
import pkgutil
import re
from ast import literal_eval
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from unittest.mock import patch

from benchmarks.common import heading, row
from benchmarks.families import AWKWARD, EVERYDAY, share_right
from idetect_core import auto
from idetect_core.auto.model import noise, priors

PAPER = ["M1", "M2", "M3", "M4", "NC2", "W1", "W2", "W4", "SW2"]
"""The signals of the paper that are tried beside the families of everyday and awkward series."""


def home_of(name: str) -> ModuleType:
    """The module of `idetect_core.auto` that defines a constant.

    If several define one of that name, put the module's own name first, as in "spread.SPREAD_COST".
    """
    wanted_module, _, constant_name = name.rpartition(".")
    definition = re.compile(rf"^{re.escape(constant_name)}\b", re.MULTILINE)
    homes = []
    for found in pkgutil.walk_packages(auto.__path__, f"{auto.__name__}."):
        module = import_module(found.name)
        if wanted_module and not found.name.endswith(f".{wanted_module}"):
            continue
        if constant_name in vars(module) and definition.search(inspect.getsource(module)):
            homes.append(module)
    if len(homes) != 1:
        names = ", ".join(module.__name__ for module in homes) or "none"
        raise LookupError(f"One module must define {name}. Those that do: {names}.")
    return homes[0]


def _clear_caches() -> None:
    """Forget the tables that were computed from the constants."""
    priors.irregular_length_costs.cache_clear()
    noise.noise_grid.cache_clear()


@contextmanager
def constant(name: str, value: object) -> Iterator[None]:
    """Within this context the default runs with another value of one constant.

    That has no effect where the constant was read earlier: by compiled code, by a module that
    imports it by name, or for a table that is built on import, as that of `SIZES` is.
    """
    try:
        with patch.object(home_of(name), name.rpartition(".")[2], value):
            _clear_caches()
            yield
    finally:
        _clear_caches()


def main() -> None:
    """Print the share of right answers at each value, for the families where it differs."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", help="a constant of the model, its search or its summary")
    parser.add_argument("values", nargs="+", type=literal_eval)
    parser.add_argument("--runs", type=int, default=30)
    given = parser.parse_args()
    try:
        present = getattr(home_of(given.name), given.name.rpartition(".")[2])
    except LookupError as error:
        parser.error(str(error))
    values = [present, *given.values]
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
