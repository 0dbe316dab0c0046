"""The figures that Anastasiou & Fryzlewicz (2022) published for their test signals.

They are stored in data/paper_signals.json, and come with each signal as `TestSignal.published`:

    count_tolerance           how far off a count may be and still be right
    WHO_hit                   the percentage of runs with the right count
    WHO_mse, WHO_hausdorff    the mean squared error and the mean scaled Hausdorff distance
    best_rival_*_by           the methods that reached the best rival's figure
    student_t                 by degrees of freedom, ID's figures in Student-t noise

WHO is `id`, `pelt` or `best_rival`. The best rival is chosen for each measure, among the methods
that are not variants of ID. A figure that the paper does not give is left out.
"""

from dataclasses import dataclass
from math import sqrt
from typing import Any

from idetect_core.data.simulate import NoiseSpec, TestSignal

RUNS = 100
"""The number of replications behind each of the paper's rows."""
PELT = "Paper: PELT"
ROW_NAMES = {"id": "Paper: ID", "pelt": PELT, "best_rival": "Paper: best other method"}
"""The name of each row, by the prefix of its stored figures."""


@dataclass(frozen=True)
class PaperRow:
    """One method's published figures on one signal."""

    method: str
    right: float
    """The percentage of runs with the right number of changes."""
    mse: float
    hausdorff: float | None
    right_by: str
    """In the row of the best other method, whose `right` it is. Empty in the other rows."""
    mse_by: str
    """Likewise, whose `mse` it is."""
    hausdorff_by: str
    """Likewise, whose `hausdorff` it is."""

    @property
    def right_se(self) -> float:
        """The binomial standard error of `right`, in percentage points."""
        return sqrt(self.right * (100 - self.right) / RUNS)


def count_tolerance(signal: TestSignal) -> int:
    """How far off a count may be and still be right. The paper allows 10 on its longest signals."""
    return int(signal.published.get("count_tolerance", 0))


def student_t_degrees(signal: TestSignal) -> list[str]:
    """The degrees of freedom for which the paper tried this signal in Student-t noise."""
    return sorted(signal.published.get("student_t", {}))


def _stored_figures(signal: TestSignal, noise: NoiseSpec) -> dict[str, Any]:
    """The figures for this very noise. Empty if the paper did not try it."""
    if signal.noise_level(noise) != signal.sigma:
        return {}
    if noise.kind == "gaussian":
        return signal.published
    if noise.kind == "student-t":
        return signal.published.get("student_t", {}).get(f"{noise.degrees:g}", {})
    return {}


def rows(signal: TestSignal, noise: NoiseSpec) -> list[PaperRow]:
    """The paper's rows for this signal in this noise, with ID's first. There may be none."""
    figures = _stored_figures(signal, noise)
    return [
        PaperRow(
            method=name,
            right=figures[f"{prefix}_hit"],
            mse=figures[f"{prefix}_mse"],
            hausdorff=figures.get(f"{prefix}_hausdorff"),
            right_by=figures.get(f"{prefix}_hit_by", ""),
            mse_by=figures.get(f"{prefix}_mse_by", ""),
            hausdorff_by=figures.get(f"{prefix}_hausdorff_by", ""),
        )
        for prefix, name in ROW_NAMES.items()
        if f"{prefix}_hit" in figures
    ]
