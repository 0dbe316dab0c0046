"""A study's results as tables, beside what the paper published for the same signal and noise."""

from collections.abc import Collection
from itertools import pairwise

import numpy as np
import pandas as pd

from idetect_core.data.simulate import NoiseSpec, TestSignal
from idetect_core.study import paper_results
from idetect_core.study.paper_results import PaperRow, count_tolerance
from idetect_core.study.trials import Trial, summarise

NEGLIGIBLE_ERROR = 1e-9
"""A standard error below this is rounding error, and says nothing of how many digits to show."""
LARGE_MEAN = 1e6
"""A mean of this size or more is shown with an exponent."""
CLASS_RATIO = 5
"""If a count may be off by a tolerance, each class of errors reaches this many times as far as the
one before."""
NOT_GIVEN = "–"
"""What stands in a cell for which the paper has no figure that can be compared."""


def runs_table(trials: list[Trial]) -> pd.DataFrame:
    """One row for each method and replication, with the scores that a `Trial` has."""
    return pd.DataFrame([vars(trial) for trial in trials]).drop(columns="change_points")


def summary_table(trials: list[Trial], signal: TestSignal) -> pd.DataFrame:
    """One row for each method: its mean scores, and their standard errors."""
    return summarise(trials, count_tolerance(signal)).reset_index()


def _class_limits(tolerance: int) -> list[int]:
    """The largest error of count that is right, that is a little off, and that is further off."""
    if tolerance == 0:
        return [0, 1, 2]
    return [tolerance, CLASS_RATIO * tolerance, CLASS_RATIO**2 * tolerance]


def _class_labels(limits: list[int]) -> list[str]:
    """The names of the classes of (found − true), from far too few to far too many."""
    labels = [f"within ±{limits[0]}" if limits[0] else "0"]
    for previous_limit, limit in pairwise(limits):
        first = previous_limit + 1
        if first == limit:
            labels = [f"−{limit}", *labels, f"+{limit}"]
        else:
            labels = [f"−{limit} to −{first}", *labels, f"+{first} to +{limit}"]
    beyond = limits[-1] + 1
    return [f"≤ −{beyond}", *labels, f"≥ +{beyond}"]


def count_errors(trials: list[Trial], signal: TestSignal) -> pd.DataFrame:
    """For each method, the percentage of runs in each of seven classes of (found − true) count."""
    limits = _class_limits(count_tolerance(signal))
    labels = _class_labels(limits)
    runs = runs_table(trials)
    errors = runs["count_error"].to_numpy()
    middle = len(labels) // 2
    # The middle class is right. The size of an error says how many classes further out it lies.
    classes = middle + np.sign(errors) * np.searchsorted(limits, np.abs(errors))
    shares = 100 * pd.crosstab(runs["method"], classes, normalize="index")
    methods = runs["method"].unique()
    shares = shares.reindex(index=methods, columns=range(len(labels)), fill_value=0.0)
    return shares.set_axis(labels, axis="columns")


def _with_error(mean: float, error: float) -> str:
    """The text "mean ± error", with both rounded to the error's second significant digit."""
    if np.isnan(error):
        return f"{mean:.3g}"
    if error <= NEGLIGIBLE_ERROR or abs(mean) >= LARGE_MEAN:
        return f"{mean:.3g} ± {error:.2g}"
    decimals = max(1 - int(np.floor(np.log10(error))), 0)
    return f"{mean:.{decimals}f} ± {error:.{decimals}f}"


def _percentage(percent: float, error: float) -> str:
    """The text "percent ± error", in whole points. A single replication has no error."""
    return f"{percent:.0f}" if np.isnan(error) else f"{percent:.0f} ± {error:.0f}"


def _paper_cells(row: PaperRow) -> list[str]:
    """One of the paper's rows as text. Where a figure is the best of several, it says whose."""

    def credited(text: str, methods: str) -> str:
        """The figure, followed by the methods that reached it if any are named."""
        return f"{text} ({methods})" if methods else text

    hausdorff = NOT_GIVEN if row.hausdorff is None else f"{row.hausdorff:g}"
    return [
        row.method,
        credited(_percentage(row.right, row.right_se), row.right_by),
        credited(f"{row.mse:g}", row.mse_by),
        credited(hausdorff, row.hausdorff_by),
        NOT_GIVEN,
    ]


def readable_summary(trials: list[Trial], signal: TestSignal, noise: NoiseSpec) -> pd.DataFrame:
    """Each method's means and standard errors as text, and then the paper's rows if it has any."""
    rows = [
        [
            row.method,
            _percentage(row.right, row.right_se),
            _with_error(row.mse, row.mse_se),
            _with_error(row.hausdorff, row.hausdorff_se),
            f"{1000 * row.seconds:,.1f}",
        ]
        for row in summary_table(trials, signal).itertuples()
    ]
    rows += [_paper_cells(row) for row in paper_results.rows(signal, noise)]
    tolerance = count_tolerance(signal)
    right = f"Count within ±{tolerance}, %" if tolerance else "Right count, %"
    return pd.DataFrame(rows, columns=["Method", right, "MSE", "Hausdorff", "Time, ms"])


def paper_notes(signal: TestSignal, noise: NoiseSpec, methods: Collection[str]) -> list[str]:
    """Sentences on how to compare the named methods with the paper's rows, or why it has none."""
    if not signal.published:
        return []
    rows = paper_results.rows(signal, noise)
    if not rows:
        noises = "Gaussian"
        if degrees := paper_results.student_t_degrees(signal):
            noises += f", or Student-t with {' or '.join(degrees)} degrees of freedom"
        return [f"The paper’s rows show only with its noise: sd {signal.sigma:g}, and {noises}."]
    notes = [
        f"The paper’s rows come from {paper_results.RUNS} replications of its own, and its ID is "
        "“ID Hybrid, unrefined”."
    ]
    if noise.kind == "student-t":
        notes.append(
            "With this noise the paper reports ID alone, and says that it first averaged the "
            "values in blocks. No method here does that."
        )
    if "PELT" in methods and any(row.method == paper_results.PELT for row in rows):
        notes.append(
            "The two PELT rows differ in their penalty. Here a change costs 2 log T (BIC). The "
            "paper ran R’s changepoint package, whose default (MBIC) charges 3 log T and a term "
            "for the segments’ lengths, so it raises fewer false alarms and misses more changes."
        )
    return notes
