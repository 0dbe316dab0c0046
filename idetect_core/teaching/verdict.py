"""Which method wins a study, claiming no more than its replications can show.

All methods get the same samples, so they are compared run by run: right counts by the exact sign
test, and errors of fit by the paired t test. Holm's correction allows for the number of pairs.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from idetect_core.data.simulate import TestSignal
from idetect_core.output.phrases import counted
from idetect_core.study.trials import Trial
from idetect_core.teaching.study_tables import runs_table, tolerance

LEVEL = 0.05
"""The chance, for each measure, of telling apart any two methods that are equally good."""
FEWEST = 5
"""Errors of fit are skewed, so a t test on fewer replications means little."""


def _sign_test(gaps: np.ndarray) -> float:
    return float(stats.binomtest(int(np.sum(gaps > 0)), np.count_nonzero(gaps)).pvalue)


def _t_test(gaps: np.ndarray) -> float:
    error = gaps.std(ddof=1) / np.sqrt(len(gaps))
    return float(2 * stats.t.sf(abs(gaps.mean()) / error, len(gaps) - 1)) if error else 0.0


def contenders(losses: pd.DataFrame, test: Callable[[np.ndarray], float]) -> list[str]:
    """The method with the least mean loss, then those that are not clearly behind it."""
    ranked = list(losses.mean().sort_values(kind="stable").index)
    chances = {}
    for pair in combinations(ranked, 2):
        first, second = (losses[name].to_numpy(float) for name in pair)
        # Two ways to one fit differ by rounding.
        alike = np.allclose(first, second, rtol=1e-6, atol=1e-12)
        chances[pair] = 1.0 if alike or len(losses) < FEWEST else test(first - second)
    apart = set()
    for done, pair in enumerate(sorted(chances, key=chances.__getitem__)):
        if chances[pair] > LEVEL / (len(chances) - done):
            break
        apart.add(pair)
    return [name for name in ranked if (ranked[0], name) not in apart]


def _standing(near: list[str], scores: pd.Series, feat: str, tie: str) -> str:
    leader, *close = near
    if len(near) == len(scores):
        return f"{tie}, all are within chance of the best ({scores[leader]})."
    if not close:
        return f"{leader} {feat} ({scores[leader]}), clearly ahead of the rest."
    others = " and ".join(f"{name} ({scores[name]})" for name in close)
    others = others if len(close) < 3 else f"{len(close)} of the {len(scores) - 1} others"
    verb = "is" if len(close) == 1 else "are"
    return f"{leader} {feat} ({scores[leader]}), but {others} {verb} within chance of it."


def verdict(trials: list[Trial], signal: TestSignal) -> tuple[str, str]:
    """The answer in a few words, and its grounds."""
    runs, near = runs_table(trials), tolerance(signal)
    runs["wrong"] = runs["count_error"].abs() > near
    names = list(runs["method"].unique())
    wrong, errors = (runs.pivot(index="seed", columns="method")[c][names] for c in ("wrong", "mse"))
    shares = (100 - 100 * wrong.mean()).map("{:.0f}%".format)
    right = f"the number of changes to within {near}" if near else "the right number of changes"
    if len(names) == 1:
        return f"{names[0]} finds {right} in {shares.iloc[0]} of runs.", "It has no rival here."
    counting, fitting = contenders(wrong, _sign_test), contenders(errors, _t_test)
    sizes = errors.mean().map("MSE {:.3g}".format)
    grounds = [
        _standing(counting, shares, f"finds {right} most often", f"In finding {right}"),
        _standing(fitting, sizes, "fits closest", "In closeness of fit"),
    ]
    best = [name for name in counting if name in fitting]
    if not best:
        return "It depends on the measure.", " ".join(grounds)
    if len(counting) > 1 and len(fitting) > 1:
        return f"No clear winner after {counted(len(wrong), 'replication')}.", " ".join(grounds)
    decisive, other = grounds if len(counting) == 1 else grounds[::-1]
    return f"{best[0]} wins.", f"It{decisive.removeprefix(best[0])} {other}"
