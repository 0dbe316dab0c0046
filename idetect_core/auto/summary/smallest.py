"""The user's smallest size: changes under it are not reported."""

import numpy as np

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model.changes import Origin
from idetect_core.auto.model.description import Description
from idetect_core.engine.fit import Fit
from idetect_core.models.base import LEVEL


def is_small(least: float | str, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Which moves are under this size. It is in the data's units, or a percentage such as "5%"."""
    needed = np.abs(before) * float(least[:-1]) / 100 if isinstance(least, str) else least
    return np.asarray(np.abs(after - before) * (1 + 1e-9) < needed)


def _sides(fitting: Fitting, fit: Fit) -> tuple[np.ndarray, np.ndarray]:
    """Each change's level without it and with it, in the data's units.

    A bend counts by how far it takes the series by the end of its segment.
    """
    left, jumps = np.arange(len(fit.points)), fitting.trend.kinds(fit.points) == LEVEL
    start, end = (
        np.array([fitting.in_data_units(fitting.levels(fit, s, t)) for s in (left, left + 1)])
        for t in (fit.time(fit.points), fit.time(fit.edges[2:] - 1))
    )
    before, after = np.where(jumps | (np.ptp(start, axis=0) > np.ptp(end, axis=0)), start, end)
    return before, after


def at_least(
    fitting: Fitting, least: float | str, before: np.ndarray, after: np.ndarray
) -> Description:
    """With the changes under this size in reserve. An episode stays whole."""
    old, fit = fitting.description, fitting.trend.fit(fitting.description.splits)
    small, episodes = is_small(least, before, after), fitting.episodes(fit)
    small &= ~np.isin(episodes, episodes[~small & (episodes > 0)]) & ~np.isin(old.splits, old.held)
    rows = np.flatnonzero(small)
    return old.setting_aside(rows[np.argsort(-fit.gains[rows])], Origin.SMALL)


def without_small(fitting: Fitting) -> Description:
    """Each change is measured in the line that has all the others."""
    old, least = fitting.description, fitting.options.min_size
    if least is None or not len(old.splits):
        return old
    return at_least(fitting, least, *_sides(fitting, fitting.trend.fit(old.splits)))
