"""Which method wins a study, claiming no more than its replications can show.

All methods get the same samples, so they are compared run by run: right counts by the exact sign
test, and mean squared errors by the paired t test. Holm's correction allows for the number of
pairs. A method wins if it is clearly the best on one measure and not clearly behind on the other.
"""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from idetect_core.data.simulate import TestSignal
from idetect_core.output.words.quantities import counted
from idetect_core.study.paper_results import count_tolerance
from idetect_core.study.trials import Trial
from idetect_core.teaching.study_tables import runs_table

SIGNIFICANCE_LEVEL = 0.05
"""For each measure, the probability of telling apart any two methods that are equally good."""
FEWEST_REPLICATIONS = 5
"""With fewer, no methods are told apart: squared errors are skewed, so a t test means little."""
RELATIVE_ROUNDING = 1e-6
"""Two losses are the same but for rounding if they differ by at most this share."""
ABSOLUTE_ROUNDING = 1e-12
"""They may differ by this much more, which matters for losses near zero."""
MOST_NAMED = 2
"""The most methods that a sentence names as close to the best. More are only counted."""

PairedTest = Callable[[np.ndarray], float]
"""From two methods' differences of loss, one for each replication, to a two-sided p-value."""


class Verdict(NamedTuple):
    """The outcome of a study, in words."""

    answer: str
    """A few words, such as "PELT wins."."""
    grounds: str
    """A sentence on each of the two measures."""


def _sign_test(differences: np.ndarray) -> float:
    """The p-value for positive and negative differences being equally likely. Zeros drop out."""
    positive = int(np.sum(differences > 0))
    return float(stats.binomtest(positive, np.count_nonzero(differences)).pvalue)


def _t_test(differences: np.ndarray) -> float:
    """The p-value for the differences having a mean of zero."""
    standard_error = stats.sem(differences)
    if standard_error == 0:
        return 0.0
    t = abs(differences.mean()) / standard_error
    return float(2 * stats.t.sf(t, df=len(differences) - 1))


def _p_value(first: pd.Series, second: pd.Series, test: PairedTest) -> float:
    """The p-value for two methods' losses being equal on average."""
    if len(first) < FEWEST_REPLICATIONS:
        return 1.0
    # Two methods that reach the same fit differ by rounding, which a test could find significant.
    if np.allclose(first, second, rtol=RELATIVE_ROUNDING, atol=ABSOLUTE_ROUNDING):
        return 1.0
    return test((first - second).to_numpy())


def contenders(losses: pd.DataFrame, test: PairedTest) -> list[str]:
    """The method with the least mean loss, and then those that are not clearly behind it.

    `losses` has a row for each replication and a column for each method.
    """
    ranked = list(losses.mean().sort_values(kind="stable").index)
    p_values = {
        (better, worse): _p_value(losses[better], losses[worse], test)
        for better, worse in combinations(ranked, 2)
    }
    # Holm's method: from the smallest p-value up, each must pass the level over the number left.
    told_apart = set()
    pairs_left = len(p_values)
    for pair, p_value in sorted(p_values.items(), key=lambda item: item[1]):
        if p_value > SIGNIFICANCE_LEVEL / pairs_left:
            break
        told_apart.add(pair)
        pairs_left -= 1
    best = ranked[0]
    return [name for name in ranked if (best, name) not in told_apart]


def _standing(leaders: list[str], scores: pd.Series, leader_does: str, in_measure: str) -> str:
    """A sentence on one measure, from its `contenders` and every method's score as text.

    `leader_does` follows the best method's name, as "fits closest" does. `in_measure` opens the
    sentence if no method stands out, as "In closeness of fit" does.
    """
    best, *close = leaders
    if len(leaders) == len(scores):
        return f"{in_measure}, all are within chance of the best ({scores[best]})."
    start = f"{best} {leader_does} ({scores[best]})"
    if not close:
        return f"{start}, clearly ahead of the rest."
    if len(close) <= MOST_NAMED:
        others = " and ".join(f"{name} ({scores[name]})" for name in close)
    else:
        others = f"{len(close)} of the {len(scores) - 1} others"
    verb = "is" if len(close) == 1 else "are"
    return f"{start}, but {others} {verb} within chance of it."


def verdict(trials: list[Trial], signal: TestSignal) -> Verdict:
    """Which method wins, if any does, and why."""
    tolerance = count_tolerance(signal)
    runs = runs_table(trials)
    runs["wrong"] = (runs["count_error"].abs() > tolerance).astype(float)
    names = list(runs["method"].unique())
    wrong_counts = runs.pivot(index="seed", columns="method", values="wrong")[names]
    squared_errors = runs.pivot(index="seed", columns="method", values="mse")[names]
    percent_right = (100 - 100 * wrong_counts.mean()).map("{:.0f}%".format)
    mean_errors = squared_errors.mean().map("MSE {:.3g}".format)
    right_count = "the right number of changes"
    if tolerance:
        right_count = f"the number of changes to within {tolerance}"
    if len(names) == 1:
        answer = f"{names[0]} finds {right_count} in {percent_right.iloc[0]} of runs."
        return Verdict(answer, "It has no rival here.")

    best_at_counting = contenders(wrong_counts, _sign_test)
    best_at_fitting = contenders(squared_errors, _t_test)
    on_counting = _standing(
        best_at_counting,
        percent_right,
        leader_does=f"finds {right_count} most often",
        in_measure=f"In finding {right_count}",
    )
    on_fitting = _standing(
        best_at_fitting, mean_errors, leader_does="fits closest", in_measure="In closeness of fit"
    )
    best_at_both = [name for name in best_at_counting if name in best_at_fitting]
    if not best_at_both:
        return Verdict("It depends on the measure.", f"{on_counting} {on_fitting}")
    winner = best_at_both[0]
    # The measure that decides comes first, with "It" in place of the winner's name.
    if len(best_at_counting) == 1:
        return Verdict(f"{winner} wins.", f"It{on_counting.removeprefix(winner)} {on_fitting}")
    if len(best_at_fitting) == 1:
        return Verdict(f"{winner} wins.", f"It{on_fitting.removeprefix(winner)} {on_counting}")
    replications = counted(len(wrong_counts), "replication")
    return Verdict(f"No clear winner after {replications}.", f"{on_counting} {on_fitting}")
