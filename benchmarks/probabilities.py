"""Whether stated probabilities come true, beside those of Rbeast.

A window of ten rows is given the sum of its rows' probabilities, and is true if it holds a change.
With a folder of real series, jumps are also planted in the business series.
"""

import argparse
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed

import idetect_core as idc
from benchmarks import everyday
from benchmarks.common import heading, row
from benchmarks.families import FIRST_SEED
from benchmarks.real_series import load, monthly

ROWS, WINDOW, BINS = 200, 10, (0.1, 0.35, 0.65, 0.9)
NOISES: dict[str, Callable[[everyday.Rng], np.ndarray]] = {
    "independent": partial(everyday.ar, n=ROWS, phi=0.0),
    "correlated": partial(everyday.ar, n=ROWS, phi=0.5),
    "heavy-tailed": lambda rng: 0.75 * rng.standard_t(3, ROWS),
}
Chances = tuple[np.ndarray, np.ndarray]
"""By row, and by number of changes."""


def ours(series: Any) -> Chances:
    result = idc.detect(series)
    return result.probability, result.count_probability.to_numpy()


def beast(values: np.ndarray) -> Chances:
    """It is told that the levels are flat, which idetect has to find out."""
    import Rbeast

    quiet = {"quiet": True, "print_param": False, "print_progress": False}
    trend = Rbeast.beast(values, season="none", torder_minmax=[0, 0], mcmc_seed=1, **quiet).trend
    return np.nan_to_num(trend.cpOccPr), trend.ncpPr


def holds(by_count: np.ndarray, count: int) -> bool:
    """Whether the likeliest counts, up to 90% in all, include this one."""
    order = np.argsort(-by_count)
    return count in order[: np.searchsorted(by_count[order].cumsum(), 0.9) + 1]


def trial(method: Callable[[Any], Chances], noise: str, seed: int) -> tuple[np.ndarray, bool]:
    """Up to three jumps of 0.5 to 2.5 σ. Returns the windows' stated and true, and `holds`."""
    rng = np.random.default_rng(seed)
    count = rng.choice(4, p=[0.4, 0.3, 0.2, 0.1])
    points = 15 + 30 * rng.choice(6, count, replace=False) + rng.integers(0, 15, count)
    jumps = np.zeros(ROWS)
    jumps[points] = rng.choice([-1, 1], count) * rng.uniform(0.5, 2.5, count)
    by_row, by_count = method(50 + jumps.cumsum() + NOISES[noise](rng))
    windows = np.reshape((by_row, jumps != 0), (2, -1, WINDOW)).sum(axis=2)
    return np.minimum(windows, 1), holds(by_count, count)


def binned(stated: np.ndarray, true: np.ndarray) -> np.ndarray:
    """The mean stated and true in each bin that has 30 or more."""
    bins = np.digitize(stated, BINS)
    full = np.flatnonzero(np.bincount(bins) >= 30)
    return np.array([[each[bins == b].mean() for b in full] for each in (stated, true)])


def simulated(seeds: range, plot: Path | None) -> None:
    from matplotlib.figure import Figure

    figure = Figure((9, 3.2), layout="constrained")
    heading("Jumps in noise", ["noise", "method", "gap", "skill", "covered"])
    for axes, noise in zip(figure.subplots(1, 3, sharey=True), NOISES, strict=True):
        axes.plot((0, 1), (0, 1), color="0.8")
        for name, method in (("idetect", ours), ("Rbeast", beast)):
            runs = Parallel(-1)(delayed(trial)(method, noise, seed) for seed in seeds)
            stated, true = np.hstack([windows for windows, _ in runs])
            means, skill = binned(stated, true), 1 - np.mean((stated - true) ** 2) / true.var()
            scores = np.ptp(means, axis=0).max(), skill, np.mean([held for _, held in runs])
            row(noise, name, *(f"{score:.2f}" for score in scores))
            axes.plot(*means, "o-", label=name)
        axes.set(title=f"{noise.capitalize()} noise", xlabel="stated probability")
    figure.axes[0].set_ylabel("share that held a change")
    figure.axes[0].legend(frameon=False)
    if plot:
        figure.savefig(plot, dpi=100)


def _family(name: str, seed: int) -> tuple[list[float], bool]:
    series, truth = everyday.make(name, seed)
    by_row, by_count = ours(series)
    near = [by_row[max(at - within, 0) : at + within + 1].sum() for at, _, within in truth]
    return near, holds(by_count, len(truth))


def families(seeds: range) -> None:
    runs = Parallel(-1)(delayed(_family)(name, s) for name in everyday.FAMILIES for s in seeds)
    near = np.minimum(np.concatenate([each for each, _ in runs]), 1)
    heading("Everyday series", ["mean probability at a true change", "covered"])
    row(f"{near.mean():.2f}", f"{np.mean([held for _, held in runs]):.2f}")


def _planted(entry: dict[str, Any], steps: float, seed: int) -> float:
    series, rng = monthly(entry), np.random.default_rng(seed)
    logs, rows = np.log(series).diff(), np.arange(len(series))
    usual = (logs - logs.groupby(rows % entry["per_year"]).transform("median")).std()
    at, size = int(len(rows) * rng.uniform(0.2, 0.8)), rng.choice([-1, 1]) * steps * usual
    return min(float(ours(series * np.exp(size * (rows >= at)))[0][at - 1 : at + 2].sum()), 1)


def planted(entries: Iterable[dict[str, Any]]) -> None:
    heading("Business series", ["jump, in usual steps", "mean probability", "over 0.9, %"])
    for steps in (0, 2, 4, 8):
        near = np.array(Parallel(-1)(delayed(_planted)(e, steps, s) for s, e in enumerate(entries)))
        row(steps, f"{near.mean():.2f}", f"{100 * np.mean(near > 0.9):.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--runs", type=int, default=600)
    parser.add_argument("--plot", type=Path, help="a PNG file for stated against true")
    given = parser.parse_args()
    simulated(range(FIRST_SEED, FIRST_SEED + given.runs), given.plot)
    families(range(FIRST_SEED, FIRST_SEED + given.runs // 30))
    if given.folder:
        planted(load(given.folder / "business.json.gz").values())


if __name__ == "__main__":
    main()
