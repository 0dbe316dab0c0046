"""The option `min_size`: changes under the user's smallest size are not reported.

They are moved from a description's table of changes to its *reserve*, from which the dashboard's
slider can still add them. A *description* is a fitted model with that table.
"""

import numpy as np

from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.model.changes import Origin
from idetect_core.auto.model.description import Description
from idetect_core.auto.model.numerics import ROUNDING
from idetect_core.engine.fit import Fit
from idetect_core.models.base import LEVEL


def is_small(least: float | str, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Which of the moves from `before` to `after` are under the size `least`.

    That is a number in the data's units, or a percentage of `before` such as "5%".
    """
    needed = np.abs(before) * float(least[:-1]) / 100 if isinstance(least, str) else least
    return np.asarray(np.abs(after - before) * (1 + ROUNDING) < needed)


def _sides(fitting: Fitting, fit: Fit) -> tuple[np.ndarray, np.ndarray]:
    """For each change of a fit, the level without it and the level with it, in the data's units.

    The level without it is the earlier segment's line, carried on. A plain jump is measured at the
    first value after it. A change of slope is measured there or at the last value before the next
    change, wherever the two lines are further apart.
    """
    left = np.arange(len(fit.points))

    def both_lines(times: np.ndarray) -> np.ndarray:
        """Two rows: the segments before and after each change, at these times."""
        levels = [fitting.levels(fit, segments, times) for segments in (left, left + 1)]
        return fitting.in_data_units(np.array(levels))

    at_start = both_lines(fit.time(fit.points))
    at_end = both_lines(fit.time(fit.edges[2:] - 1))
    plain_jumps = fitting.trend.kinds(fit.points) == LEVEL
    wider_at_start = np.ptp(at_start, axis=0) > np.ptp(at_end, axis=0)
    before, after = np.where(plain_jumps | wider_at_start, at_start, at_end)
    return before, after


def with_small_in_reserve(
    fitting: Fitting, least: float | str, before: np.ndarray, after: np.ndarray
) -> Description:
    """The fitting's description, with its changes that are under the size `least` in reserve.

    `before` and `after` have, for each change, the two numbers whose difference is its size.

    An episode, which is a run of changes that soon return to the line, stays whole if any of its
    changes is large enough. The user's own changes stay too, as do those of a spread or a cycle.
    The reserve has the small change that does most for the fit first.
    """
    old = fitting.description
    fit = fitting.trend.fit(old.splits)
    small = is_small(least, before, after)
    episodes = fitting.episodes(fit)
    in_large_episode = np.isin(episodes, episodes[~small & (episodes > 0)])
    rows = np.flatnonzero(small & ~in_large_episode & ~np.isin(old.splits, old.anchored))
    return old.setting_aside(rows[np.argsort(-fit.gains[rows])], Origin.SMALL)


def without_small(fitting: Fitting) -> Description:
    """The fitting's description, with the changes under its options' `min_size` in reserve.

    Each change is measured in the line that has all the others.
    """
    old, least = fitting.description, fitting.options.min_size
    if least is None or not len(old.splits):
        return old
    return with_small_in_reserve(fitting, least, *_sides(fitting, fitting.trend.fit(old.splits)))
