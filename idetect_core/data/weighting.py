"""How precise each row is, from a second column: its trials, its exposure or its standard error.

Each kind gives a row an amount of *information* n, and the row's variance is in proportion to 1 /
n.

    out_of            the value is 100 × count / trials      n = trials
    exposure          the value is count / exposure          n = exposure
    standard_errors   the value is as given                  n = 1 / standard error²

Under a transform g, n is divided by g′(value)², so that it still gives the variance. A Poisson
rate's own variance is rate / exposure, so for its logarithm n is the count.
"""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from idetect_core.errors import InputError, subject

Kind = Literal["out_of", "exposure", "standard_errors"]
"""The keyword under which the column was given."""
KINDS: tuple[Kind, ...] = ("out_of", "exposure", "standard_errors")
NOUNS = {"out_of": "trials", "exposure": "exposure", "standard_errors": "standard errors"}
"""What such a column holds, and its name if it has none of its own."""
TRANSFORMS_ALLOWED = {"out_of": (), "exposure": ("log",), "standard_errors": ("log", "anscombe")}
"""The transforms after which the rows' variances are still known, and still independent."""
SHARED_PARTS = (0.0, *2.0 ** np.arange(-5, 7))
"""The variances of the true rate that are tried, as multiples of a usual row's chance variance."""
LARGE_STEP = 4.0
"""A squared step counts for at most this multiple of the `USUAL_STEPS` quantile of them all."""
USUAL_STEPS = 0.95
"""So a jump or an outlier counts as a large step and no more, if they are under 5% of the steps."""
WIDEST_RATIO = 1e6
"""No row's variance is more than so many times the median, or less by as much. Beyond that, sums
of weighted squares lose their digits."""
TINY = 1e-300
"""Added to what may be zero before it divides."""


class GivenColumn(NamedTuple):
    """A second column as the user gave it, before any check."""

    kind: Kind
    column: Any

    @classmethod
    def of(cls, given: Any) -> "GivenColumn | None":
        """A bare column is one of trials."""
        return given if given is None or isinstance(given, cls) else cls("out_of", given)


def given_column(out_of: Any, exposure: Any, standard_errors: Any) -> GivenColumn | None:
    """The one of these three keywords that was used, if any."""
    columns = zip(KINDS, (out_of, exposure, standard_errors), strict=True)
    given = [GivenColumn(kind, column) for kind, column in columns if column is not None]
    if len(given) > 1:
        raise InputError(
            f"{subject(given[0].kind)} and {subject(given[1].kind)} both say how precise each row "
            "is. Give one of them."
        )
    return given[0] if given else None


def aligned(column: Any, series: Any, option: str) -> Any:
    """The column that an option gives, in the order of the series, if both have labels."""
    both = isinstance(column, pd.Series) and isinstance(series, pd.Series)
    if not both or column.index.equals(series.index) or isinstance(column.index, pd.RangeIndex):
        return column
    if isinstance(series.index, pd.RangeIndex) and len(series) == len(column):
        return column
    if not column.index.is_unique or not series.index.isin(column.index).any():
        raise InputError(
            f"The times of {subject(option)} do not match those of the series. "
            "Take both from one table."
        )
    return column.reindex(series.index)


def _has_fraction(values: np.ndarray) -> np.ndarray:
    """Beyond rounding, which a count has if it was worked out from a rate."""
    return np.isfinite(values) & ~np.isclose(values, np.round(values), rtol=1e-7, atol=1e-6)


@dataclass(frozen=True)
class Weighting:
    """A checked column, with one entry for each row."""

    kind: Kind
    name: str
    column: np.ndarray
    transform: str | None = None
    """The transform of the values that the methods below are given."""

    def at(self, rows: np.ndarray | slice) -> "Weighting":
        return replace(self, column=self.column[rows])

    @property
    def is_rate(self) -> bool:
        """Whether the values are counts divided by the column."""
        return self.kind != "standard_errors"

    @property
    def rate_factor(self) -> float:
        """A rate is this times its count over the column."""
        return 100.0 if self.kind == "out_of" else 1.0

    def _faults(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """Each rule that the series' values and the column must obey, and the rows that break
        it."""
        column = self.column
        impossible = (column < 0) | np.isinf(column)
        if self.kind == "standard_errors":
            impossible = (impossible | (column == 0)) & ~np.isnan(values)
            return {"a standard error must be above zero and finite": impossible}
        if self.kind == "exposure":
            return {
                "a count cannot be negative": values < 0,
                "an exposure cannot be negative or infinite": impossible,
                "nothing can be counted without exposure": (column == 0) & (values > 0),
            }
        return {
            "a count cannot be negative": values < 0,
            "a number of trials cannot be negative or infinite": impossible,
            "a count must be a whole number, not a fraction or a rate": _has_fraction(values),
            "a number of trials must be a whole number": _has_fraction(column),
            "a count cannot be above its number of trials": (values > column) & (column > 0),
        }

    def applied(self, values: np.ndarray, used: np.ndarray) -> np.ndarray:
        """The values to analyse: rates for counts, and NaN where the column is zero or missing.

        Only the rows that are `used` have to make sense.
        """
        joint = {"out_of": "out of", "exposure": "with an exposure of"}.get(self.kind, "±")
        for fault, rows in self._faults(values).items():
            if len(bad := np.flatnonzero(rows & used)):
                row, remedy = bad[0], f"check {subject(self.kind)}"
                if self.kind == "out_of" and values[row] >= 0 < self.column[row] < np.inf:
                    remedy += f"; a rate per unit of time or size takes {subject('exposure')}"
                raise InputError(
                    f"Row {row + 1} has {values[row]:g} {joint} {self.column[row]:g}, and {fault}. "
                    f"Mend that row, or {remedy}."
                )
        usable = np.where(self.column > 0, self.column, np.nan)
        if self.is_rate:
            return self.rate_factor * values / usable
        return np.where(np.isnan(usable), np.nan, values)

    def _information(self, values: np.ndarray) -> np.ndarray:
        """The n of each row, as the module defines it. For standard errors, up to a factor."""
        if self.is_rate:
            return self.column * np.exp(values) if self.transform else self.column
        errors = self.column
        if self.transform == "log":
            errors = errors / np.exp(values)
        elif self.transform == "anscombe":
            errors = 2 * errors / values
        return np.asarray((np.median(errors) / errors) ** 2)

    def chance_noise(self, values: np.ndarray) -> float:
        """The standard deviation that chance alone gives a row with the median information.

        Neighbours share their true rate p. So one's rate times the other's rest estimates the
        binomial p(1 − p), and their mean rate estimates the Poisson p. Standard errors only weight
        the rows, and give 0.
        """
        if not self.is_rate:
            return 0.0
        information = self._information(values)
        if self.transform:
            return float(np.median(information) ** -0.5)
        products = values[1:] + values[:-1]
        if self.kind == "out_of":
            products = values[1:] * (100 - values[:-1]) + values[:-1] * (100 - values[1:])
        weights = np.minimum(information[1:], information[:-1])
        return float(np.sqrt(np.average(products, weights=weights) / 2 / np.median(information)))

    def plausibility(self, values: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """For an untransformed rate, the deviance residual over the Pearson residual, up to 1.

        One success in ten trials at a rate of 0.5% lies four standard errors out, and is no
        surprise.
        """
        if not self.is_rate or self.transform:
            return np.ones(len(values))
        least = 0.5 / self.column.sum()
        if self.kind == "out_of":
            seen, due = (np.clip(each / 100, least, 1 - least) for each in (values, expected))
            variance, rest = due * (1 - due), (1 - seen) * np.log((1 - seen) / (1 - due))
        else:
            seen, due = (np.maximum(each, least) for each in (values, expected))
            variance, rest = due, due - seen
        deviance = 2 * (seen * np.log(seen / due) + rest)
        return np.sqrt(np.clip(deviance * variance / ((seen - due) ** 2 + TINY), 0, 1))

    def _shared_part(self, values: np.ndarray, own: np.ndarray) -> float:
        """How much the true rate varies from row to row, beside the rows' `own` variances.

        It is the part under which the steps between neighbours are most likely, given that no row
        varies less than chance alone would make it.
        """
        squares, least = np.diff(values) ** 2, self.chance_noise(values) ** 2 + TINY

        def misfit(shared: float) -> float:
            variances = own[1:] + own[:-1] + 2 * shared
            scaled = squares / variances
            typical = np.minimum(scaled, LARGE_STEP * np.quantile(scaled, USUAL_STEPS)).mean()
            scale = max(typical, least)
            return float(np.log(variances * scale).mean() + typical / scale)

        return float(min(SHARED_PARTS, key=misfit))

    def relative_variances(self, values: np.ndarray) -> np.ndarray:
        """Each value's variance over the median one: 1 / n, and for a rate a part that all share.

        That part allows for more scatter than the binomial or the Poisson distribution has.
        """
        information = self._information(values)
        variances = np.median(information) / information
        if self.is_rate:
            variances = variances + self._shared_part(values, variances)
        return np.clip(variances / np.median(variances), 1 / WIDEST_RATIO, WIDEST_RATIO)
