"""The columns that were given as controls, and the checks on them.

A control is another series that shares the ups and downs of the one that is analysed, but not its
events: sales in a region without the campaign, say. It enters the model as a regressor. The checks
here find the controls, rows and single cells that such a regression cannot use.
"""

import hashlib
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from idetect_core.errors import InputError, subject
from idetect_core.lazy import lazy

ROWS_EACH = 6
"""The fewest complete rows for each control, with as many again for the series' own changes."""
MOST_MISSING = 0.5
"""The largest share of the series' rows in which a control may have no value."""
CONSTANT = 1e-12
"""A column is constant if its standard deviation is at most this share of its largest value."""
SAME = 1e-9
"""A column adds nothing if a regression on the others leaves under this share of its variance."""
NEIGHBOURS = 5
"""A cell's distance from its neighbours is measured from the running median of this many rows."""
FAR_QUANTILE = 0.95
"""A column's *usual reach* is at least this quantile of its cells' distances."""
RECURRING = 5
"""The usual reach is also at least the distance that this many cells attain: that is no slip."""
WILD = 4.0
"""A control's cell is *wild* if its distance is over this many usual reaches, and the series does
not move with it.
"""
GOES_WITH = 0.25
"""The series moves with a cell if its own distance there is at least this share of the cell's, each
in its own usual reaches.
"""


@dataclass(frozen=True)
class Controls:
    """The controls of one series, after the checks."""

    names: tuple[str, ...]
    values: np.ndarray
    """A row for each row of the series, in time order, and a column for each control. NaN where a
    value is missing.
    """
    used: np.ndarray
    """For each control, whether it is used: not if it is constant, or follows from earlier ones."""
    gaps: np.ndarray
    """The rows of the series that were left out because a control has no value there."""
    wild: np.ndarray
    """For each cell of `values`, whether it is taken for a slip, and is interpolated."""

    @lazy
    def fingerprint(self) -> str:
        """A SHA-256 hash of the values, by which an export recognises the same controls."""
        return hashlib.sha256(np.nan_to_num(self.values, nan=np.inf).astype("<f8")).hexdigest()


def checked_controls(
    names: tuple[str, ...], values: np.ndarray, series: np.ndarray, analysed: np.ndarray
) -> Controls:
    """Check the controls in the columns of `values` against the `series` that they should explain.

    `analysed` flags the rows that the analysis would use without controls. Raises InputError if
    the controls have too few values there, or would explain the series exactly.
    """
    _refuse_mostly_missing(names, values[analysed])
    complete = analysed & ~np.isnan(values).any(axis=1)
    _refuse_too_few_rows(len(names), int(complete.sum()))
    used = _which_add_something(names, values[complete], series[complete])
    wild = np.zeros(values.shape, bool)
    wild[complete] = _wild_cells(series[complete], values[complete]) & used
    return Controls(names, values, used, np.flatnonzero(analysed & ~complete), wild)


def standardised(values: np.ndarray) -> np.ndarray:
    """`values` with a mean of 0 and a variance of 1, or zeros if they are constant."""
    # Dividing by the largest value first keeps the squares from overflowing.
    values = values / (np.abs(values).max() or 1)
    values = values - values.mean()
    return values / values.std() if values.std() > CONSTANT else np.zeros(len(values))


def _refuse_mostly_missing(names: tuple[str, ...], values: np.ndarray) -> None:
    """Raise InputError if over `MOST_MISSING` of a column of `values` is NaN."""
    for name, share in zip(names, np.isnan(values).mean(axis=0), strict=True):
        if share > MOST_MISSING:
            raise InputError(
                f"The control {name!r} has no value in {share:.0%} of the series' rows. "
                f"Leave it out of {subject('controls')}, or fill it in."
            )


def _refuse_too_few_rows(controls: int, rows: int) -> None:
    """Raise InputError if so many complete `rows` are too few to weigh so many `controls`."""
    needed = ROWS_EACH * (controls + 1)
    if rows < needed:
        who_needs = "1 control needs" if controls == 1 else f"{controls:,} controls need"
        raise InputError(
            f"{who_needs} at least {needed:,} rows with a value in every column, and there are "
            f"{rows:,}. Use fewer controls or a longer series."
        )


def _unexplained(values: np.ndarray, regressors: list[np.ndarray]) -> float:
    """The variance of the residuals of a least-squares regression of `values` on `regressors`."""
    if regressors:
        design = np.transpose(regressors)
        values = values - design @ np.linalg.lstsq(design, values)[0]
    return float(values.var())


def _which_add_something(
    names: tuple[str, ...], values: np.ndarray, series: np.ndarray
) -> np.ndarray:
    """For each column of `values`, whether it varies in a way that the earlier ones do not.

    Raises InputError at the first control with which they explain the `series` exactly.
    """
    series = standardised(series)
    kept: list[np.ndarray] = []
    used = []
    for name, column in zip(names, map(standardised, values.T), strict=True):
        adds_something = _unexplained(column, kept) > SAME
        used.append(adds_something)
        if adds_something:
            kept.append(column)
        if series.any() and _unexplained(series, kept) < SAME:
            is_the_series = _unexplained(series, [column]) < SAME
            cause = "is the series itself" if is_the_series else "completes its parts"
            raise InputError(
                f"The control {name!r} {cause}, so nothing would be left to explain. "
                f"Leave it out of {subject('controls')}."
            )
    return np.array(used)


def _distances(values: np.ndarray) -> np.ndarray:
    """How far each value lies from the running median, in the column's usual reaches.

    All are 0 for a column that is mostly constant, such as one that marks holidays.
    """
    distances = np.abs(values - median_filter(values, NEIGHBOURS, mode="mirror"))
    far = np.quantile(distances, FAR_QUANTILE, method="lower")
    if not far:
        return np.zeros(len(values))
    usual_reach = max(far, np.sort(distances)[-RECURRING])
    return np.asarray(distances / usual_reach)


def _wild_cells(series: np.ndarray, controls: np.ndarray) -> np.ndarray:
    """Which cells of `controls` lie far from their neighbours while the `series` does not.

    Such a cell is probably a slip. Its leverage alone would pull the control's coefficient to zero.
    """
    distances = np.transpose([_distances(column) for column in controls.T])
    series_stays = _distances(series)[:, None] < GOES_WITH * distances
    return np.asarray((distances > WILD) & series_stays)
