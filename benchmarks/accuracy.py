"""Accuracy on simulated series: the paper's signals, awkward noise, intervals and false alarms."""

import argparse
from collections.abc import Iterable, Mapping
from itertools import chain

import numpy as np
import pandas as pd

import idetect_core as idc
from benchmarks.common import geometric_mean, heading, row
from idetect_core.data.simulate import NoiseSpec, TestSignal, custom_signal, paper_signals, sample
from idetect_core.options import PUBLISHED
from idetect_core.study.trials import Method, isolate_detect, run_study, summarise

SIGNALS = paper_signals()
FIRST_SEED = 500_000
"""The method's constants were chosen on other seeds."""
BOTH = {"named": isolate_detect(), "auto": isolate_detect(model="auto")}


def seeds_for(signal: TestSignal, runs: int) -> range:
    return range(FIRST_SEED, FIRST_SEED + (runs if signal.length <= 5000 else max(runs // 10, 10)))


def study(
    signal: TestSignal, methods: Mapping[str, Method], runs: int, noise: NoiseSpec | None = None
) -> pd.DataFrame:
    trials = chain.from_iterable(run_study(signal, methods, seeds_for(signal, runs), noise))
    return summarise(trials, signal.published.get("count_tolerance", 0))


def published_signals(runs: int) -> None:
    columns = ["right count, %", "paper's ID", "best rival", "MSE", "÷ best rival's"]
    heading("The paper's signals", ["signal", *columns, "model auto: right", "÷ best rival's"])
    rows = []
    for key, signal in SIGNALS.items():
        if paper := signal.published:
            table = study(signal, BOTH, runs)
            (right, auto), (ratio, auto_ratio) = (
                table["right"],
                table["mse"] / paper["best_rival_mse"],
            )
            rows.append((right, paper["id_hit"], paper["best_rival_hit"], auto, ratio, auto_ratio))
            error = table["mse_se"]["named"] / paper["best_rival_mse"]
            cells = f"{table['mse']['named']:.3g}", f"{ratio:.2f} ± {error:.2f}"
            row(key, f"{right:.1f}", *rows[-1][1:3], *cells, f"{auto:.1f}", f"{auto_ratio:.2f}")
    means = [f"{mean:.1f}" for mean in np.mean(rows, axis=0)[:4]]
    ratios = [f"{geometric_mean(column):.3f}" for column in np.transpose(rows)[4:]]
    row("mean", *means[:3], "", ratios[0], means[3], ratios[1])


def uneven(signal: TestSignal, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """A sample and its truth, with each change moved by up to 30% of the shortest segment."""
    rng, truth = np.random.default_rng(seed), signal.truth()
    old = np.array([0, *signal.change_points, signal.length])
    reach = round(0.3 * np.diff(old).min())
    new = old + np.pad(rng.integers(-reach, reach + 1, len(old) - 2), 1)
    if signal.model == "constant":
        truth = truth[old[:-1]].repeat(np.diff(new))
    else:
        truth = np.interp(np.arange(signal.length), (new - 1).clip(0), truth[(old - 1).clip(0)])
    return truth + rng.normal(0, signal.sigma, signal.length), truth


def uneven_signals(runs: int) -> None:
    heading("Uneven spacing", ["signal", "no change, %", "MSE ÷ the published method's"])
    for key in ("M2", "M3", "M4", "W3", "W4", "SW1", "SW2", "SW3"):
        signal, table = SIGNALS[key], []
        for x, truth in (uneven(signal, seed) for seed in seeds_for(signal, runs)):
            results = idc.detect(x), idc.detect(x, signal.model, **PUBLISHED)  # type: ignore[arg-type]
            errors = (np.mean((each.fitted - truth) ** 2) for each in results)
            table.append((not len(results[0].change_points), *errors))
        blind, ours, theirs = np.mean(table, axis=0)
        row(key, f"{100 * blind:.0f}", f"{ours / theirs:.2f}")


def awkward_cases() -> Iterable[tuple[str, TestSignal, NoiseSpec]]:
    for length in (20, 100, 1000):
        yield f"no change, T = {length:,}, independent", custom_signal(length, []), NoiseSpec()
    for length, phi in ((1000, 0.3), (1000, 0.5), (1000, 0.7), (1000, 0.9), (100, 0.5)):
        name = f"no change, T = {length:,}, AR(1) φ = {phi}"
        yield name, custom_signal(length, []), NoiseSpec("ar1", phi=phi)
    for name, levels in (("up and down", [0, 3]), ("all up", [0, 3, 6, 9, 12])):
        steps = custom_signal(1000, [200, 400, 600, 800], levels)
        yield f"four 3σ steps, {name}, φ = 0.7", steps, NoiseSpec("ar1", phi=0.7)
    for degrees in (3, 5):
        for key in ("M2", "M3", "W1"):
            yield (
                f"{key}, Student-t({degrees})",
                SIGNALS[key],
                NoiseSpec("student-t", degrees=degrees),
            )


def awkward_noise(runs: int) -> None:
    heading("Right count under other noise, %", ["case", "model named", "model auto"])
    for name, signal, noise in awkward_cases():
        row(name, *(f"{share:.1f}" for share in study(signal, BOTH, runs, noise)["right"]))


def interval_coverage(runs: int) -> None:
    heading(
        "95% intervals, when the count is right", ["signal", "cover the truth, %", "median width"]
    )
    steps = custom_signal(1000, [200, 400, 600, 800], [0, 3])
    cases = [(key, SIGNALS[key], None) for key in ("M1", "W1")]
    for name, signal, noise in (*cases, ("3σ steps, φ = 0.7", steps, NoiseSpec("ar1"))):
        results = (idc.detect(sample(signal, seed, noise)) for seed in seeds_for(signal, runs))
        truth = np.array(signal.change_points)
        ends = np.array([r.intervals() for r in results if len(r.change_points) == len(truth)])
        covered = np.mean((ends[..., 0] <= truth) & (truth <= ends[..., 1]))
        row(name, f"{100 * covered:.1f}", f"{np.median(np.ptp(ends, axis=2) + 1):g}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000, help="a tenth as many on long signals")
    for part in (published_signals, uneven_signals, awkward_noise, interval_coverage):
        part(parser.parse_args().runs)
