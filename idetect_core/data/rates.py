"""Counts out of a number of trials, as percentages."""

from typing import Any

import numpy as np
import pandas as pd

from idetect_core.errors import InputError, subject


def aligned(trials: Any, counts: Any, option: str = "out_of") -> Any:
    """The column that an option gives, in the order of `counts`, if both have labels."""
    both = isinstance(trials, pd.Series) and isinstance(counts, pd.Series)
    if not both or trials.index.equals(counts.index) or isinstance(trials.index, pd.RangeIndex):
        return trials
    if isinstance(counts.index, pd.RangeIndex) and len(counts) == len(trials):
        return trials
    if not trials.index.is_unique or not counts.index.isin(trials.index).any():
        raise InputError(
            f"The times of {subject(option)} do not match those of the series. "
            "Take both from one table."
        )
    return trials.reindex(counts.index)


def _has_fraction(values: np.ndarray) -> np.ndarray:
    """Beyond rounding, which a count has if it was worked out from a rate."""
    return np.isfinite(values) & ~np.isclose(values, np.round(values), rtol=1e-7, atol=1e-6)


def percentages(counts: np.ndarray, trials: np.ndarray, used: np.ndarray) -> np.ndarray:
    """NaN where there were no trials. Only the rows that are `used` have to make sense."""
    faults = {
        "a count cannot be negative": counts < 0,
        "a number of trials cannot be negative or infinite": (trials < 0) | np.isinf(trials),
        "a count must be a whole number, not a fraction or a rate": _has_fraction(counts),
        "a number of trials must be a whole number": _has_fraction(trials),
        "a count cannot be above its number of trials": (counts > trials) & (trials > 0),
    }
    for fault, rows in faults.items():
        if len(bad := np.flatnonzero(rows & used)):
            row = bad[0]
            raise InputError(
                f"Row {row + 1} has {counts[row]:g} out of {trials[row]:g}, and {fault}. "
                f"Mend that row, or check {subject('out_of')}."
            )
    return 100 * counts / np.where(trials > 0, trials, np.nan)


def binomial_noise(rates: np.ndarray, trials: np.ndarray) -> float:
    """The standard deviation that chance alone gives a row with the median number of trials.

    Neighbours share their true rate p, so one's rate times the other's rest estimates p(1 − p).
    """
    products = rates[1:] * (100 - rates[:-1]) + rates[:-1] * (100 - rates[1:])
    weights = np.minimum(trials[1:], trials[:-1])
    return float(np.sqrt(np.average(products, weights=weights) / 2 / np.median(trials)))


def plausibility(rates: np.ndarray, expected: np.ndarray, trials: np.ndarray) -> np.ndarray:
    """The deviance residual over the Pearson residual, up to 1.

    One success in ten trials at a rate of 0.5% lies four standard errors out, and is no surprise.
    """
    least = 0.5 / trials.sum()
    seen, due = (np.clip(each / 100, least, 1 - least) for each in (rates, expected))
    deviance = 2 * (seen * np.log(seen / due) + (1 - seen) * np.log((1 - seen) / (1 - due)))
    return np.sqrt(np.clip(deviance * due * (1 - due) / ((seen - due) ** 2 + 1e-300), 0, 1))


def relative_variances(rates: np.ndarray, trials: np.ndarray) -> np.ndarray:
    """Each rate's variance over the usual one: 1/trials, plus a part that all rows share.

    That part is how much the true rate varies from row to row. Its size is the one under which
    the steps between neighbours are most likely, given that no row varies less than a binomial.
    """
    binomial, squares = np.median(trials) / trials, np.diff(rates) ** 2
    least = binomial_noise(rates, trials) ** 2 + 1e-300

    def misfit(shared: float) -> float:
        variances = binomial[1:] + binomial[:-1] + 2 * shared
        scaled = squares / variances
        # A jump or an outlier counts as a large step, and no more.
        typical = np.minimum(scaled, 4 * np.quantile(scaled, 0.95)).mean()
        scale = max(typical, least)
        return float(np.log(variances * scale).mean() + typical / scale)

    variances = binomial + min((0.0, *2.0 ** np.arange(-5, 7)), key=misfit)
    return np.clip(variances / np.median(variances), 1e-6, 1e6)
