"""How precise each row is, from a second column: its trials, its exposure or its standard error.

Each kind gives a row an amount of *information* n. The row's variance is proportional to 1 / n.

    out_of            the value is 100 × count / trials      n = trials
    exposure          the value is count / exposure          n = exposure
    standard_errors   the value is as given                  n = 1 / standard error²

Under a transform g, n is divided by g′(value)², so that it still gives the variance. A Poisson
rate's own variance is rate / exposure, so for its logarithm n is the count.
"""

from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.special import kl_div, rel_entr

from idetect_core.errors import InputError, subject

Kind = Literal["out_of", "exposure", "standard_errors"]
"""The keyword under which the column was given."""
KINDS: tuple[Kind, ...] = ("out_of", "exposure", "standard_errors")
"""All three keywords."""
NOUNS = {"out_of": "trials", "exposure": "exposure", "standard_errors": "standard errors"}
"""What such a column holds, and its name if it has none of its own."""
TRANSFORMS_ALLOWED = {"out_of": (), "exposure": ("log",), "standard_errors": ("log", "anscombe")}
"""The transforms after which the rows' variances are still known, and still independent."""
SHARED_PARTS = (0.0, *2.0 ** np.arange(-5, 7))
"""The extra variances that are tried for a rate's overdispersion. Their unit is the binomial or
Poisson variance of a row with the median information.
"""
LARGE_STEP = 4.0
"""In estimating overdispersion, a squared step between neighbours is capped at this multiple of the
`USUAL_STEPS` quantile of them all.
"""
USUAL_STEPS = 0.95
"""The quantile for that cap. Jumps and outliers in under 5% of the steps cannot raise it."""
WIDEST_RATIO = 1e6
"""No row's variance is more than so many times the median, or less by as much. Beyond that, sums
of weighted squares lose their digits."""
WHOLE_RELATIVE = 1e-7
"""A count may miss a whole number by this share of itself, as one worked out from a rate does."""
WHOLE_ABSOLUTE = 1e-6
"""A count may miss a whole number by this much more."""
FEWEST_EVENTS = 0.5
"""In `plausibility`, a rate counts as at least this many events in the whole series, so that it has
a logarithm.
"""
TINY = 1e-300
"""Added to what may be zero before it divides."""


class GivenColumn(NamedTuple):
    """A second column as the user gave it, before any check."""

    kind: Kind
    column: Any


def given_column(out_of: Any, exposure: Any, standard_errors: Any) -> GivenColumn | None:
    """The column under whichever of these keywords was used, or None. Two raise InputError."""
    columns = zip(KINDS, (out_of, exposure, standard_errors), strict=True)
    given = [GivenColumn(kind, column) for kind, column in columns if column is not None]
    if len(given) > 1:
        raise InputError(
            f"{subject(given[0].kind)} and {subject(given[1].kind)} both say how precise each row "
            "is. Give one of them."
        )
    return given[0] if given else None


def _has_fraction(values: np.ndarray) -> np.ndarray:
    """For each value, whether it is finite and misses a whole number by more than rounding."""
    return np.isfinite(values) & ~np.isclose(
        values, np.round(values), rtol=WHOLE_RELATIVE, atol=WHOLE_ABSOLUTE
    )


@dataclass(frozen=True)
class Weighting:
    """A column of trials, exposures or standard errors, with a number for each row."""

    kind: Kind
    name: str
    column: np.ndarray
    transform: str | None = None
    """The transform of the values that the methods below are given."""

    def at(self, rows: np.ndarray | slice) -> "Weighting":
        """The weighting of these rows only, in this order."""
        return replace(self, column=self.column[rows])

    @property
    def is_rate(self) -> bool:
        """Whether the values are counts divided by the column."""
        return self.kind != "standard_errors"

    @property
    def rate_factor(self) -> float:
        """The factor in rate = factor × count / column: 100 for trials, and otherwise 1."""
        return 100.0 if self.kind == "out_of" else 1.0

    def _faults(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """The wording of each rule for `values` and the column, and the rows that break it."""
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

        Raises InputError for the first impossible row among those that `used` flags.
        """
        joint = {"out_of": "out of", "exposure": "with an exposure of"}.get(self.kind, "±")
        for fault, rows in self._faults(values).items():
            bad = np.flatnonzero(rows & used)
            if len(bad):
                row = bad[0]
                remedy = f"check {subject(self.kind)}"
                if self.kind == "out_of" and values[row] >= 0 and 0 < self.column[row] < np.inf:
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
        """Each row's information n, to which its variance is inversely proportional.

        `values` are the transformed ones. For standard errors, n is scaled so that the median is 1.
        """
        if self.is_rate:
            # The only transform of a rate is the logarithm, and exposure × rate is the count.
            return self.column * np.exp(values) if self.transform else self.column
        # The delta method: a transform g multiplies a standard error by g′(original value).
        errors = self.column
        if self.transform == "log":
            errors = errors / np.exp(values)
        elif self.transform == "anscombe":
            errors = 2 * errors / values
        return np.asarray((np.median(errors) / errors) ** 2)

    def chance_noise(self, values: np.ndarray) -> float:
        """The binomial or Poisson standard deviation of a row with the median information n.

        It is √(p (1 − p) / n) for trials, √(p / n) for an exposure, and 1 / √n for a logged rate.
        The true rate p may change, but neighbours nearly always share it. So one's rate times the
        complement of the other's estimates p (1 − p), and their mean rate estimates p.

        Standard errors only weight the rows, and give 0.
        """
        if not self.is_rate:
            return 0.0
        information = self._information(values)
        if self.transform:
            return float(np.median(information) ** -0.5)
        # Each pair of neighbours gives the sum of two estimates of the variance at n = 1.
        if self.kind == "out_of":
            sums = values[1:] * (100 - values[:-1]) + values[:-1] * (100 - values[1:])
        else:
            sums = values[1:] + values[:-1]
        weights = np.minimum(information[1:], information[:-1])
        unit_variance = np.average(sums, weights=weights) / 2
        return float(np.sqrt(unit_variance / np.median(information)))

    def plausibility(self, values: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """For each row, a factor of at most 1 that shrinks its residual where counts are skewed.

        One success in ten trials at a rate of 0.5% lies four standard errors out, yet is no
        surprise. The factor is the binomial or Poisson deviance residual over the Pearson residual,
        for the rates `values` and their `expected` ones. It is 1 for all but untransformed rates.
        """
        if not self.is_rate or self.transform:
            return np.ones(len(values))
        least = FEWEST_EVENTS / self.column.sum()
        if self.kind == "out_of":
            rate = np.clip(values / 100, least, 1 - least)
            mean = np.clip(expected / 100, least, 1 - least)
            variance = mean * (1 - mean)
            # rel_entr(p, q) is p log(p / q).
            deviance = 2 * (rel_entr(rate, mean) + rel_entr(1 - rate, 1 - mean))
        else:
            rate = np.maximum(values, least)
            mean = np.maximum(expected, least)
            variance = mean
            # kl_div(p, q) is p log(p / q) − p + q.
            deviance = 2 * kl_div(rate, mean)
        # The squared Pearson residual is (rate − mean)² / variance. The row's n cancels.
        return np.sqrt(np.clip(deviance * variance / ((rate - mean) ** 2 + TINY), 0, 1))

    def _shared_part(self, values: np.ndarray, own: np.ndarray) -> float:
        """A rate's overdispersion: the variance that every row has on top of its `own`, 1 / n.

        Both are relative to the 1 / n of the median row. The result is the one of `SHARED_PARTS`
        under which the steps between neighbours are most likely, given that no row varies less than
        the binomial or Poisson distribution says.
        """
        squares = np.diff(values) ** 2
        least = self.chance_noise(values) ** 2 + TINY

        def misfit(shared: float) -> float:
            """−2 × the steps' mean Gaussian log-likelihood at their best scale, less a constant."""
            variances = own[1:] + own[:-1] + 2 * shared
            scaled = squares / variances
            typical = np.minimum(scaled, LARGE_STEP * np.quantile(scaled, USUAL_STEPS)).mean()
            scale = max(typical, least)
            return float(np.log(variances * scale).mean() + typical / scale)

        return float(min(SHARED_PARTS, key=misfit))

    def relative_variances(self, values: np.ndarray) -> np.ndarray:
        """Each row's variance over the median row's.

        It is proportional to 1 / n. For a rate, a part that all rows share is added, which allows
        for more scatter than the binomial or the Poisson distribution has.
        """
        information = self._information(values)
        variances = np.median(information) / information
        if self.is_rate:
            variances = variances + self._shared_part(values, variances)
        return np.clip(variances / np.median(variances), 1 / WIDEST_RATIO, WIDEST_RATIO)
