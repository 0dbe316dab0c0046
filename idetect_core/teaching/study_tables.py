"""A study's results as tables, beside what the paper published."""

from itertools import pairwise

import numpy as np
import pandas as pd

from idetect_core.data.simulate import NoiseSpec, TestSignal
from idetect_core.study.trials import Trial, summarise

PAPER_RUNS = 100


def tolerance(signal: TestSignal) -> int:
    """How far off a count may be and still be right; the paper allows some on long signals."""
    return int(signal.published.get("count_tolerance", 0))


def comparable(signal: TestSignal, noise: NoiseSpec) -> bool:
    """Whether the paper has a row for this very set-up."""
    usual = noise.kind == "gaussian" and noise.sigma in (None, signal.sigma)
    return bool(signal.published) and usual


def runs_table(trials: list[Trial]) -> pd.DataFrame:
    """One row per method and replication."""
    return pd.DataFrame([vars(trial) for trial in trials]).drop(columns="change_points")


def summary_table(trials: list[Trial], signal: TestSignal) -> pd.DataFrame:
    return summarise(trials, tolerance(signal)).reset_index()


def count_errors(trials: list[Trial], signal: TestSignal) -> pd.DataFrame:
    """Per method, the percentage of runs in each of seven classes of N̂ − N."""
    near = tolerance(signal)
    tops = np.array([near, 5 * near, 25 * near] if near else [0, 1, 2])
    ranges = [(low + 1, high) for low, high in pairwise(tops)]
    above = [f"+{a}" if a == b else f"+{a} to +{b}" for a, b in ranges]
    below = [f"−{a}" if a == b else f"−{b} to −{a}" for a, b in reversed(ranges)]
    middle, far = f"within ±{near}" if near else "0", tops[-1] + 1
    labels = [f"≤ −{far}", *below, middle, *above, f"≥ +{far}"]
    runs = runs_table(trials)
    errors = runs["count_error"].to_numpy()
    classes = 3 + np.sign(errors) * np.searchsorted(tops, np.abs(errors))
    shares = 100 * pd.crosstab(runs["method"], classes, normalize="index")
    shares = shares.reindex(index=runs["method"].unique(), columns=range(7), fill_value=0.0)
    return shares.set_axis(labels, axis=1)


def _with_error(mean: float, error: float) -> str:
    """The mean, to the digits that its error leaves meaningful."""
    if not error > 1e-9 or abs(mean) >= 1e6:
        return f"{mean:.3g}" if np.isnan(error) else f"{mean:.3g} ± {error:.2g}"
    digits = max(1 - int(np.floor(np.log10(error))), 0)
    return f"{mean:.{digits}f} ± {error:.{digits}f}"


def readable_summary(trials: list[Trial], signal: TestSignal, noise: NoiseSpec) -> pd.DataFrame:
    """Means with their Monte-Carlo errors as text, then the paper's rows if it has any."""
    rows = [
        [
            row.method,
            f"{row.right:.0f}" + ("" if np.isnan(row.right_se) else f" ± {row.right_se:.0f}"),
            _with_error(row.mse, row.mse_se),
            _with_error(row.hausdorff, row.hausdorff_se),
            f"{1000 * row.seconds:,.1f}",
        ]
        for row in summary_table(trials, signal).itertuples()
    ]
    if comparable(signal, noise):
        paper = signal.published

        def hits(percent: float) -> str:
            return f"{percent:g} ± {np.sqrt(percent * (100 - percent) / PAPER_RUNS):.0f}"

        rows += [
            ["Paper: ID", hits(paper["id_hit"]), f"{paper['id_mse']:g}", "", ""],
            [
                "Paper: best other method",
                f"{hits(paper['best_rival_hit'])} ({paper['best_rival_hit_by']})",
                f"{paper['best_rival_mse']:g} ({paper['best_rival_mse_by']})",
                "",
                "",
            ],
        ]
    right = f"Count within ±{near}, %" if (near := tolerance(signal)) else "Right count, %"
    return pd.DataFrame(rows, columns=["Method", right, "MSE", "Hausdorff", "Time, ms"])
