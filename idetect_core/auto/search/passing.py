"""Passing over excursions that are briefer than the user's shortest segment.

Left in, each would be stretched into a segment, or would make the whole series look like a drift.
"""

from dataclasses import replace

import numpy as np

from idetect_core.auto.fit.trend import Trend
from idetect_core.auto.model import constants as c
from idetect_core.auto.model.description import Description
from idetect_core.engine.fit import edges_of
from idetect_core.models.base import SLOPE


def lasting_rows(free: Trend, shortest: int) -> np.ndarray:
    """The rows outside the brief excursions of a trend that had no such limit."""
    splits, length = free.description.splits, len(free.sample.values)
    jumping = free.description.kinds != SLOPE
    jumps, lengths = free.fit(splits).jumps[jumping], np.diff(edges_of(splits[jumping], length))
    if not len(jumps) or not len(lasting := np.flatnonzero(lengths >= shortest)):
        return np.arange(length)
    # A brief segment is away unless it is back at the level of a lasting one on either side.
    heights, at = np.append(0, np.cumsum(jumps)), np.searchsorted(lasting, np.arange(len(lengths)))
    off = np.abs(heights - heights[lasting.take((at - 1, at), mode="clip")]).min(axis=0)
    away = off > c.RETURN_SHARES[1] * np.abs(np.append(jumps[0], jumps))
    runs = np.cumsum(~away)
    away &= np.bincount(runs, lengths * away)[runs] < shortest
    away &= lengths[away].sum() <= c.EPISODE_OF_SERIES * length
    return np.flatnonzero(~away.repeat(lengths))


def among_all(found: Description, rows: np.ndarray, length: int) -> Description:
    """A description of these rows, with the others as outliers."""
    old = found.setting
    outliers = np.delete(np.arange(length), np.delete(rows, old.outliers))
    setting = replace(
        old, outliers=outliers, spread_places=rows[old.spread_places], bursts=rows[old.bursts]
    )
    return replace(
        found, setting=setting, changes=replace(found.changes, places=rows[found.splits])
    )
