"""Families of tables with known shared changes, for `together.py` and the tests."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

Random = np.random.Generator
Step = tuple[int, slice, float]
"""After so many rows these columns move by so much."""


MOST_TURNS = 5
"""A right answer for a shared climb has at most this many changes."""


class Case(NamedTuple):
    """A table, its true change-points, the columns that move at each, and the rows by which a
    detection may miss."""

    frame: pd.DataFrame
    points: list[int]
    moved: list[set[int]]
    margin: int

    def right(self, found: np.ndarray) -> bool:
        """Whether the count is the true one, with every change within the margin."""
        return len(found) == len(self.points) and bool(
            np.all(np.abs(found - self.points) <= self.margin)
        )


class Climb(Case):
    def right(self, found: np.ndarray) -> bool:
        """A wanderer has other turns too, and a climb may be told by its two ends."""
        return len(found) <= MOST_TURNS and bool(
            np.any(np.abs(found - self.points[0]) <= self.margin)
        )


def stepped(noise: np.ndarray, *steps: Step, margin: int = 10, dates: str | None = None) -> Case:
    """The noise with these steps added. `dates` is a pandas frequency for its index."""
    values, columns = noise.astype(float), range(noise.shape[1])
    for point, moving, size in steps:
        values[point:, moving] += size
    index = pd.date_range("2021", periods=len(values), freq=dates) if dates else None
    moved = [set(columns[step[1]]) for step in steps]
    return Case(pd.DataFrame(values, index), [step[0] for step in steps], moved, margin)


def white(rng: Random, width: int, length: int = 1500) -> np.ndarray:
    return rng.normal(size=(length, width))


def shared(rng: Random, width: int, rho: float, length: int = 1500) -> np.ndarray:
    """Every two columns have the correlation `rho`."""
    return np.sqrt(rho) * white(rng, 1, length) + np.sqrt(1 - rho) * white(rng, width, length)


def lagging(noise: np.ndarray, phi: float) -> np.ndarray:
    """AR(1), with the same innovations."""
    return np.asarray(lfilter([1], [1, -phi], noise, axis=0))


def trends(rng: Random, width: int, rise: float, length: int = 600) -> np.ndarray:
    """Noise around lines that go up or down by about `rise` over the whole length."""
    slopes = rise * rng.uniform(0.5, 1.5, width) * rng.choice([-1, 1], width)
    return np.outer(np.linspace(0, 1, length), slopes) + white(rng, width, length)


def waves(rng: Random, width: int, period: float, length: int = 600) -> np.ndarray:
    angles = 2 * np.pi * np.arange(length)[:, None] / period + rng.uniform(0, 1, width)
    return rng.uniform(1, 4, width) * np.sin(angles) + white(rng, width, length)


def holed(rng: Random, values: np.ndarray) -> np.ndarray:
    """A tenth is missing, the first column starts late, and the last ends early."""
    values = np.where(rng.random(values.shape) < 0.1, np.nan, values)
    values[: len(values) // 4, 0] = values[-len(values) // 4 :, -1] = np.nan
    return values


def assorted(rng: Random, length: int = 600) -> np.ndarray:
    """White, correlated, trending, cyclic, heavy-tailed and wandering, two of each."""
    parts = (
        white(rng, 2, length),
        lagging(white(rng, 2, length), 0.6),
        trends(rng, 2, 8, length),
        waves(rng, 2, 24, length),
        rng.standard_t(3, (length, 2)),
        white(rng, 2, length).cumsum(axis=0),
    )
    return np.hstack(parts)


def counts(rng: Random, rate: float, factor: float) -> Case:
    """Ten columns of Poisson counts, four of whose rates are multiplied by `factor` at row 250."""
    rates = np.full((600, 10), rate)
    rates[250:, :4] *= factor
    changes = ([250], [set(range(4))]) if factor != 1 else ([], [])
    return Case(pd.DataFrame(rng.poisson(rates)), *changes, 15)


def bending(rng: Random) -> Case:
    """Eight trends, three of which steepen at row 350."""
    values = trends(rng, 8, 5)
    values[:, :3] += 0.05 * np.maximum(np.arange(600) - 349, 0)[:, None]
    return Case(pd.DataFrame(values), [350], [{0, 1, 2}], 20)


def shops(rng: Random, factor: float) -> Case:
    """Daily sales that grow, with a weekly cycle and noise in proportion."""
    days = np.arange(500)[:, None]
    logs = (
        rng.uniform(3, 8, 8) + 0.001 * days + 0.3 * (days % 7 > 4) + 0.06 * shared(rng, 8, 0.3, 500)
    )
    steps = [] if factor == 1 else [(300, slice(3), np.log(factor))]
    case = stepped(logs, *steps, margin=5, dates="D")
    return case._replace(frame=np.exp(case.frame))


def recession(rng: Random) -> Case:
    """Monthly counts of sectors that wander together, and then all climb for about a year."""
    length, width = int(rng.integers(100, 160)), int(rng.integers(6, 16))
    months, lasting = np.arange(length)[:, None], int(rng.integers(8, 15))
    start = length - lasting - int(rng.integers(10, 40))
    common = 0.025 * white(rng, 1, length).cumsum(axis=0)
    common += rng.uniform(0.55, 0.8) * np.clip((months - start) / lasting, 0, 1)
    own = 0.07 * lagging(white(rng, width, length), 0.4)
    own += 0.02 * white(rng, width, length).cumsum(axis=0)
    season = 0.04 * np.sin(2 * np.pi * (months / 12 + rng.random(width)))
    logs = rng.uniform(5, 7, width) + rng.uniform(0.7, 1.3, width) * common + own + season
    frame = pd.DataFrame(np.exp(logs).round(), pd.date_range("2000", periods=length, freq="MS"))
    return Climb(frame, [start + lasting // 2], [set(range(width))], lasting // 2 + 3)


def intervals(rng: Random) -> Case:
    """A runner's pace, which takes a few rows to settle after each switch, and the distance."""
    lengths = rng.integers(25, 55, rng.integers(5, 14))
    aims = np.repeat(np.resize([15.5, 9.0], len(lengths)), lengths)
    settling = rng.uniform(0.3, 0.6)
    pace = lagging((1 - settling) * (aims - aims[0]), settling) + aims[0]
    distance = np.cumsum(130 / pace + 1.3 * rng.normal(size=len(pace)))
    frame = pd.DataFrame({0: pace + 0.35 * rng.normal(size=len(pace)), 1: distance})
    return Case(frame, lengths.cumsum()[:-1].tolist(), [{0, 1}] * (len(lengths) - 1), 3)


def own_dates(rng: Random, movers: int, width: int, size: float, apart: int) -> Case:
    """A year of days, in which some columns each step once, `apart` days after one another."""
    first = int(rng.integers(60, 300 - movers * apart))
    steps = [
        (first + apart * j, slice(j, j + 1), size * rng.choice([-1, 1])) for j in range(movers)
    ]
    return stepped(white(rng, width, 365), *steps, margin=apart // 2, dates="D")


def two_groups(rng: Random, size: float, apart: int) -> Case:
    """A year of days, in which 8 columns step, and `apart` days later the 12 others."""
    first = int(rng.integers(80, 280 - apart))
    steps = (first, slice(8), size), (first + apart, slice(8, 20), size)
    return stepped(white(rng, 20, 365), *steps, margin=min(apart // 2, 10), dates="D")


def drifting(rng: Random, width: int, length: int = 600) -> np.ndarray:
    """Noise around a level that wanders by about one standard deviation of the noise in all."""
    return 0.05 * white(rng, width, length).cumsum(axis=0) + white(rng, width, length)


def beside_trends(rng: Random, size: float) -> Case:
    """Two level columns that step halfway, beside eight that climb by 1.2 in all."""
    values = white(rng, 10, 400)
    values[:, 2:] += np.linspace(0, 1.2, 400)[:, None]
    return stepped(values, (200, slice(2), size), margin=20)


ALL = slice(None)
FIRST = slice(1)
THREE = slice(3)
Family = Callable[[Random], Case]

CHANGED: dict[str, Family] = {
    "30 of 30 by 0.17σ": lambda r: stepped(
        white(r, 30), (int(r.integers(500, 1000)), ALL, 0.17), margin=40
    ),
    "1 of 100 by 0.7σ": lambda r: stepped(
        white(r, 100), (int(r.integers(500, 1000)), FIRST, 0.7), margin=40
    ),
    "few, then many, then one": lambda r: stepped(
        white(r, 40), (300, THREE, 1), (700, slice(10, 40), -0.3), (1200, slice(5, 6), 2), margin=20
    ),
    "three columns, each on its own": lambda r: stepped(
        white(r, 12, 600), *((150 * k + 150, slice(k, k + 1), 1.0) for k in range(3)), margin=20
    ),
    "8 of 20, two weeks apart": lambda r: own_dates(r, 8, 20, 2.0, 14),
    "5 of 6, a week apart": lambda r: own_dates(r, 5, 6, 3.0, 7),
    "all 6 by 1σ, a month apart": lambda r: own_dates(r, 6, 6, 1.0, 30),
    "two groups, two dates": lambda r: two_groups(r, 1.5, 100),
    "two groups, a week apart": lambda r: two_groups(r, 1.0, 7),
    "a step among faint drifts": lambda r: stepped(drifting(r, 10), (250, THREE, 2)),
    "a faint step beside trends": lambda r: beside_trends(r, 0.75),
    "five weak ones in all of 30": lambda r: stepped(
        white(r, 30), *((250 * k, ALL, 0.3 * (-1) ** k) for k in range(1, 6)), margin=20
    ),
    "teeth in 3 of 10": lambda r: stepped(
        white(r, 10, 600), *((40 * k, THREE, 2.0 * (-1) ** k) for k in range(1, 15)), margin=4
    ),
    "six rows in 20 of 40": lambda r: stepped(
        white(r, 40), (700, slice(20), 1.5), (706, slice(20), -1.5), margin=1
    ),
    "correlated columns": lambda r: stepped(shared(r, 20, 0.6), (600, THREE, 1), margin=20),
    "AR(1), 20 of 20 by 0.5σ": lambda r: stepped(
        lagging(white(r, 20, 600), 0.5), (250, ALL, 0.55), margin=20
    ),
    "trends": lambda r: stepped(trends(r, 10, 10), (250, THREE, 1.5)),
    "a shared bend": bending,
    "cycles": lambda r: stepped(waves(r, 10, 24), (250, THREE, 1), dates="h"),
    "random walks": lambda r: stepped(white(r, 10, 600).cumsum(axis=0), (250, THREE, 8), margin=1),
    "Student-t(3)": lambda r: stepped(r.standard_t(3, (600, 10)), (250, THREE, 1.5)),
    "counts": lambda r: counts(r, 3.0, 1.5),
    "missing values": lambda r: stepped(holed(r, white(r, 10, 600)), (250, THREE, 1)),
    "assorted columns": lambda r: stepped(assorted(r), (250, slice(0, 10, 2), 2.5)),
    "growing shops": lambda r: shops(r, 1.15),
    "a recession": recession,
    "intervals of a run": intervals,
    "2 columns, 40 rows": lambda r: stepped(white(r, 2, 40), (15, ALL, 2.5), margin=2),
    "1 column": lambda r: stepped(white(r, 1, 300), (100, ALL, 1.5)),
}

UNCHANGED: dict[str, Family] = {
    "100 independent columns": lambda r: stepped(white(r, 100)),
    "correlation 0.1": lambda r: stepped(shared(r, 100, 0.1)),
    "correlation 0.5": lambda r: stepped(shared(r, 30, 0.5)),
    "correlation 0.95": lambda r: stepped(shared(r, 30, 0.95)),
    "three factors": lambda r: stepped(white(r, 3) @ r.normal(size=(3, 30)) + white(r, 30)),
    "correlated, AR(1) 0.6": lambda r: stepped(lagging(shared(r, 10, 0.5, 600), 0.6)),
    "AR(1) 0.15": lambda r: stepped(lagging(white(r, 30, 300), 0.15)),
    "AR(1) 0.9": lambda r: stepped(lagging(white(r, 10, 600), 0.9)),
    "a slow common factor": lambda r: stepped(
        0.3 * lagging(white(r, 1, 600), 0.8) + white(r, 15, 600)
    ),
    "common heavy tails": lambda r: stepped(
        shared(r, 15, 0.3, 600) / np.sqrt(r.chisquare(4, (600, 1)) / 4)
    ),
    "spread doubles in all": lambda r: stepped(white(r, 15, 600) * np.repeat([[1], [2]], 300, 0)),
    "trends": lambda r: stepped(trends(r, 10, 10)),
    "faint trends": lambda r: stepped(trends(r, 30, 0.5)),
    "cycles": lambda r: stepped(waves(r, 10, 50)),
    "random walks": lambda r: stepped(shared(r, 10, 0.4, 600).cumsum(axis=0)),
    "walks with a correlation of 0.9": lambda r: stepped(shared(r, 6, 0.9, 300).cumsum(axis=0)),
    "three short walks": lambda r: stepped(white(r, 3, 120).cumsum(axis=0)),
    "faint drifts": lambda r: stepped(drifting(r, 10)),
    "Student-t(3)": lambda r: stepped(r.standard_t(3, (600, 10))),
    "rare counts": lambda r: counts(r, 0.3, 1),
    "missing values": lambda r: stepped(holed(r, shared(r, 10, 0.5, 600))),
    "assorted columns": lambda r: stepped(assorted(r)),
    "growing shops": lambda r: shops(r, 1),
    "20 columns, 24 rows": lambda r: stepped(white(r, 20, 24)),
}
