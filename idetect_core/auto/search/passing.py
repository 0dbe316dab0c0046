"""Passing over excursions that are briefer than the user's shortest segment.

Left in, each would be stretched into a segment, or would make the whole series look like a drift.
So a first search has no such limit. The rows of its brief excursions are then left out of a second
search, and are outliers in the result.

An *excursion* is a run of segments between jumps that lies away from the level around it. A segment
is *lasting* if it has at least the user's shortest length. A `Description` is a fitted model with
its table of changes, and a `Trend` fits least-squares lines under one.
"""

from dataclasses import replace

import numpy as np

from idetect_core.auto.fit.trend import Trend
from idetect_core.auto.model import constants
from idetect_core.auto.model.description import Description
from idetect_core.engine.fit import edges_of
from idetect_core.models.base import SLOPE


def lasting_rows(unlimited: Trend, shortest: int) -> np.ndarray:
    """The positions of the values that lie outside every excursion of under `shortest` rows.

    `unlimited` is a trend that was fitted with no shortest segment. If its brief excursions make up
    too much of the series to be exceptions, all the positions are returned.
    """
    splits = unlimited.description.splits
    length = len(unlimited.sample.values)
    is_jump = unlimited.description.kinds != SLOPE
    jumps = unlimited.fit(splits).jumps[is_jump]
    lengths = np.diff(edges_of(splits[is_jump], length))
    lasting = np.flatnonzero(lengths >= shortest)
    if not len(jumps) or not len(lasting):
        return np.arange(length)

    # A segment is away unless it is at the level of the lasting segment before or after it, to
    # within a share of the jump that led to it.
    heights = np.append(0, np.cumsum(jumps))
    next_lasting = np.searchsorted(lasting, np.arange(len(lengths)))
    neighbours = lasting.take((next_lasting - 1, next_lasting), mode="clip")
    distances = np.abs(heights - heights[neighbours]).min(axis=0)
    leading_jumps = np.append(jumps[0], jumps)
    away = distances > constants.RETURN_SHARES.never * np.abs(leading_jumps)

    # Neighbouring segments that are away make one excursion, which has to be brief as a whole.
    # The running count of the others stays the same along such a run, and so numbers it.
    excursion_numbers = np.cumsum(~away)
    excursion_lengths = np.bincount(excursion_numbers, np.where(away, lengths, 0))
    away &= excursion_lengths[excursion_numbers] < shortest
    if lengths[away].sum() > constants.EPISODE_OF_SERIES * length:
        return np.arange(length)
    return np.flatnonzero(~away.repeat(lengths))


def among_all(found: Description, rows: np.ndarray, length: int) -> Description:
    """A fit of the values at the positions `rows`, restated for all `length` values.

    The values that it did not see become outliers.
    """
    old = found.nuisance
    usual_rows = np.delete(rows, old.outliers)
    nuisance = replace(
        old,
        outliers=np.delete(np.arange(length), usual_rows),
        spread_places=rows[old.spread_places],
        bursts=rows[old.bursts],
    )
    changes = replace(found.changes, places=rows[found.splits])
    return replace(found, nuisance=nuisance, changes=changes)
