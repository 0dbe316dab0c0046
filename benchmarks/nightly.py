"""How often `idetect batch --fail-on-unusual` fails a suite of series in which nothing has changed.

Also how far one calm series must jump to fail that suite. With a folder of real series, the same
for suites of pieces of those. The suites are drawn from one pool of series of each kind, so they
overlap, and the figures for large suites rest on few spikes.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import idetect_core as idc
from benchmarks.common import heading, row
from benchmarks.events import ar
from benchmarks.real_series import load, uploads
from idetect_core.analysis.answer import Answer
from idetect_core.batch.alarms import failing_factor, is_beyond
from idetect_core.result import answer_of

Random = np.random.Generator
"""The source of random numbers."""
Shape = Callable[[Random, int], np.ndarray]
"""Makes a quiet series of so many rows."""
ROWS = 100
"""Each series has this many runs. The last is tonight's."""
SUITE_SIZES = (50, 200)
"""The numbers of series in a suite."""
SUITES = 200
"""So many suites of each size are drawn."""
SPIKE_SHARE = 0.01
"""In the shape "rare spikes", this share of the runs are disturbed."""
SPIKE_SIZE = 10
"""The mean size of a disturbance, in standard deviations of the noise."""
EITHER_WAY = (1, -1)
"""Both high and low values count."""


def spiky(rng: Random, length: int) -> np.ndarray:
    """Timings of which a few are disturbed."""
    is_disturbed = rng.random(length) < SPIKE_SHARE
    disturbances = np.where(is_disturbed, rng.exponential(SPIKE_SIZE, length), 0)
    return rng.normal(size=length) + disturbances


SHAPES: dict[str, Shape] = {
    "normal": partial(ar, phi=0.0),
    "AR(0.6)": partial(ar, phi=0.6),
    "random walk": lambda rng, length: rng.normal(size=length).cumsum(),
    "Student-t(3)": lambda rng, length: rng.standard_t(3, length),
    "log-normal": lambda rng, length: rng.lognormal(0, 0.7, length),
    "rare spikes": spiky,
}
"""The made-up kinds of series, by name."""


def pieces(rng: Random, stretches: list[pd.Series], count: int) -> list[pd.Series]:
    """So many pieces of `ROWS` rows, from each of the stretches in turn that is longer."""
    long = [each for each in stretches if len(each) > ROWS]
    drawn = (long[number % len(long)] for number in range(count))
    return [each.iloc[rng.integers(len(each) - ROWS) :].iloc[:ROWS] for each in drawn]


def between_marks(folder: Path) -> list[pd.Series]:
    """The stretches of the latency traces in which nobody marked a change, less lost packets."""
    stretches = []
    for entry in load(folder / "latency.json.gz").values():
        for values in np.split(np.array(entry["values"], float), entry["marks"]):
            stretches.append(pd.Series(values[values > 0]))
    return stretches


def report(rng: Random, name: str, pool: list[Answer], calm_limit: float) -> None:
    """Print the row for suites drawn from this pool.

    `calm_limit` is the usual limit of one series in normal noise, in its standard deviations.
    """
    cells = []
    for size in SUITE_SIZES:
        failures = 0
        factors = []
        for _ in range(SUITES):
            suite = [pool[number] for number in rng.choice(len(pool), size, replace=False)]
            factor = failing_factor(suite, EITHER_WAY)
            factors.append(factor)
            failures += any(is_beyond(each.analysis.latest, factor) for each in suite)
        cells += [f"{100 * failures / SUITES:.0f}", f"{calm_limit * np.median(factors):.0f}σ"]
    row(name, *cells)


def main() -> None:
    """Analyse a pool of series of each kind, and print a row for the suites drawn from it."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--series", type=int, default=600, help="The size of each pool.")
    given = parser.parse_args()
    rng = np.random.default_rng(1)

    def analysed(series: list[np.ndarray] | list[pd.Series]) -> list[Answer]:
        """The default answer of each series."""
        return [answer_of(idc.detect(each)) for each in series]

    pools = {
        name: analysed([100 + shape(rng, ROWS) for _ in range(given.series)])
        for name, shape in SHAPES.items()
    }
    pools["all six, mixed"] = [answer for pool in pools.values() for answer in pool]
    if given.folder:
        whole = [each.dropna() for each in uploads(given.folder).values()]
        pools["latency"] = analysed(pieces(rng, between_marks(given.folder), given.series))
        pools["uploads"] = analysed(pieces(rng, whole, given.series))
    calm = [each.analysis.latest for each in pools["normal"]]
    calm_limit = float(np.median([latest.high - latest.expected for latest in calm]))
    columns = [f"{size}: {what}" for size in SUITE_SIZES for what in ("fails, %", "jump needed")]
    heading("Suites with no change", ["series", *columns])
    for name, pool in pools.items():
        report(rng, name, pool, calm_limit)


if __name__ == "__main__":
    main()
