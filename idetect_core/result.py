"""What `detect` returns."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from idetect_core import tables, words
from idetect_core.analysis import Analysis
from idetect_core.engine.fit import Fit
from idetect_core.errors import InputError
from idetect_core.lazy import lazy
from idetect_core.options import Options, positive_number, whole_number
from idetect_core.paper.scan import Interval
from idetect_core.refine.location import location_quantiles

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Result:
    """One fit on the solution path. Make it with `detect`; its parts are computed when first used.

    A change-point ``r`` is the number of input rows up to the change, missing ones included:
    ``x[:r]`` is before it and ``x[r:]`` after.
    """

    def __init__(
        self, analysis: Analysis, splits: np.ndarray, chosen: "Result | None" = None, note: str = ""
    ) -> None:
        self._analysis, self._splits, self._note = analysis, splits, note
        # Not `chosen or self`: a cycle would keep a long series alive until the next collection.
        self._chosen = chosen

    def __repr__(self) -> str:
        return f"<Result: {self.headline}>"

    @property
    def change_points(self) -> np.ndarray:
        """The change-points, as a sorted integer array."""
        return self._analysis.data.change_points(self._splits)

    @property
    def model(self) -> str:
        """The model that was fitted; never "auto"."""
        return self._analysis.raw.model.name

    @property
    def noise(self) -> str:
        """ "gaussian", "heavy-tailed" or "correlated": the noise that was found or assumed."""
        return self._analysis.noise.kind

    @property
    def sigma(self) -> float:
        """The noise level σ: the one given, or else the estimate from differences."""
        analysis = self._analysis
        return analysis.options.sigma or analysis.problem.sigma * analysis.raw.data.scale

    @property
    def outliers(self) -> np.ndarray:
        """The 0-based rows that were flagged as outliers and left out of the fit."""
        return self._analysis.data.row_of(self._analysis.noise.outliers)

    @property
    def scans(self) -> list[list[Interval]] | None:
        """With ``record=True``, each scan's intervals in the order in which it examined them."""
        return self._analysis.scans

    @lazy
    def _fit(self) -> Fit:
        return self._analysis.fitting.fit(self._splits)

    @lazy
    def fitted(self) -> np.ndarray:
        """The least-squares fit for every row, after any transform and with any cycle."""
        data, scaled, fit = self._analysis.data, self._analysis.raw.data, self._fit
        rows = np.arange(len(data.values))
        times = rows if data.spacing.positions is None else data.spacing.positions
        lengths = np.diff(self.change_points, prepend=0, append=len(rows))
        trend = fit.evaluate(np.repeat(np.arange(len(lengths)), lengths), times)
        return scaled.centre + scaled.scale * trend + (data.cycle.values if data.cycle else 0.0)

    @lazy
    def residuals(self) -> np.ndarray:
        """The values, after any transform, less the fit; NaN where a value is missing."""
        return self._analysis.data.values - self.fitted

    @property
    def standardised_residuals(self) -> np.ndarray:
        """The residuals divided by `sigma`."""
        return self.residuals / self.sigma

    @property
    def path(self) -> np.ndarray:
        """The candidates, most important first. `at` takes any count up to their number."""
        return self._analysis.data.change_points(self._analysis.path.order)

    def at(self, count: int) -> "Result":
        """The fit on the path that has `count` change-points. Detection is not run again."""
        count, chosen = whole_number("The number of change-points", count, 0), self._chosen or self
        for known in (self, chosen):
            if count == len(known._splits):
                return known
        path = self._analysis.path
        if count > len(path):
            raise InputError(f"The path ends at {len(path)} change-points; ask for no more.")
        note = (
            f"The count of {count:,} was set by hand; the selector chose {len(chosen._splits):,}."
        )
        return Result(self._analysis, path.points(count), chosen, note)

    def intervals(self, level: float = 0.95) -> np.ndarray:
        """For each change-point, the (low, high) range that holds it with probability `level`.

        Both ends are included. The range takes the count and the neighbouring change-points as
        given, and is wider under correlated noise.
        """
        if positive_number("level", level) >= 1:
            raise InputError(f"level must lie between 0 and 1, such as 0.95, not {level!r}.")
        analysis, splits, tail = self._analysis, self._splits, (1 - level) / 2
        variance = analysis.effective_sigma**2
        levels = np.array([tail, 1 - tail])
        low, high = location_quantiles(analysis.problem.signal, splits, variance, levels).T
        # A change inside a gap of missing rows could lie anywhere in it.
        ends = analysis.data.row_of(np.maximum(high, splits))
        return np.column_stack((analysis.data.change_points(np.minimum(low, splits)), ends))

    @lazy
    def _strengths(self) -> np.ndarray:
        analysis = self._analysis
        same = analysis.problem is analysis.fitting
        return analysis.strengths((self._fit if same else analysis.problem.fit(self._splits)).gains)

    def _change_columns(self) -> dict[str, Any]:
        return tables.change_columns(self._analysis, self._fit, self._strengths, self.intervals())

    @lazy
    def _changes(self) -> pd.DataFrame:
        return pd.DataFrame(self._change_columns())

    def _strongest(self) -> dict[str, Any]:
        """The main columns of the strongest change, without the cost of the whole table."""
        return (
            tables.strongest(self._analysis, self._fit, self._strengths)
            if len(self._splits)
            else {}
        )

    def changes(self) -> pd.DataFrame:
        """One row per change, in time order: where, how large and how sure."""
        return self._changes.copy()

    def segments(self) -> pd.DataFrame:
        """One row per segment, in time order."""
        return tables.segments(self._analysis, self._fit)

    @lazy
    def headline(self) -> str:
        """The answer in one sentence."""
        return words.headline(self._analysis, self._changes, self.segments())

    @lazy
    def notes(self) -> list[str]:
        """What was assumed, skipped or looks doubtful, in plain sentences."""
        notes = words.reasons(self._analysis) + words.remarks(self._analysis)
        return [*notes, self._note] if self._note else notes

    def plot(self, original_scale: bool = False) -> "Figure":
        """Data, fit and change-points above the residuals. `original_scale` undoes a transform."""
        from idetect_core.output.figures import fit_figure

        return fit_figure(self, original_scale)

    def to_json(self) -> str:
        """The result with its settings, which `restore` reads back."""
        from idetect_core.output.saved import to_json

        return to_json(self)

    def to_html(self) -> str:
        """A report in one file that opens offline."""
        from idetect_core.output.report import to_html

        return to_html(self)


def analysis_of(result: Result) -> Analysis:
    """What lies behind a result. For the package's own outputs and pages; not public."""
    return result._analysis


def detect(
    series: Any,
    model: str = "auto",
    selector: str = "hybrid",
    step: int | None = None,
    threshold: float | None = None,
    sigma: float | None = None,
    noise: str = "auto",
    refine: bool = True,
    *,
    transform: str | None = None,
    period: int | str | None = "auto",
    min_segment: int | None = None,
    evenly_spaced: bool = False,
    restart: str = "detection",
    window: int | None = None,
    path_parts: str = "last",
    preaverage: int | None = None,
    record: bool = False,
) -> Result:
    """Find where a series changes its level or trend, by Isolate-Detect.

    ``noise="gaussian", refine=False`` with a named model is the method as published by
    Anastasiou & Fryzlewicz.

    Parameters
    ----------
    series : list, array or pandas Series
        The values in time order, NaN where missing. A Series' index gives the times.
    model : {"auto", "constant", "linear", "linear-jump", "quadratic"}
        The shape between changes. "auto" chooses between the first two.
    selector : {"hybrid", "threshold", "ssic", "sdll"}
        How the number of changes is decided.
    step : int, optional
        λ_T, by how many values the intervals grow.
    threshold : float, optional
        C in ζ_T = C σ √(2 log T).
    sigma : float, optional
        The noise's standard deviation, after any transform.
    noise : {"auto", "gaussian", "heavy-tailed", "correlated"}
        "auto" tells them apart, unless `threshold` or `sigma` is set.
    refine : bool
        Relocate and prune the change-points.
    transform : {None, "log", "anscombe", "difference", "percent"}
    period : "auto", "off", None or int
        The cycle to remove first. "auto" looks for a daily, weekly or yearly one in a dated
        series, except under the published method.
    min_segment : int, optional
        The fewest values between changes.
    evenly_spaced : bool
        Fit trends against row numbers, not against the times.
    restart : {"detection", "end"}
        Whether the scan goes on from a detection or from the end of its interval.
    window : int, optional
        Scan in windows of this many values, as the paper does on long series.
    path_parts : {"last", "all"}
        Rank candidates by the last part of the paper's algorithm, or by all four.
    preaverage : int, optional
        Detect on means of blocks of this size, the paper's remedy for heavy tails.
    record : bool
        Keep every examined interval in ``result.scans``.

    Raises
    ------
    InputError
        If the series or an option cannot be used.

    Examples
    --------
    >>> detect([100] * 10 + [50] * 10).change_points
    array([10])
    """
    given = dict(locals())
    del given["series"], given["record"]
    analysis = Analysis.run(series, Options(**given), record)
    return Result(analysis, analysis.choice.points)
