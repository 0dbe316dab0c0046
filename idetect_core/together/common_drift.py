"""The gradual turns of a drift that several columns share, such as a climb that takes a year.

A *drift* is a random walk of a column's level or slope. To the contrasts it is noise, so the search
cannot find its turns. Instead the drifting columns are standardised and averaged, and that mean is
summarised as any one series is. A turn of its line is reported for the table if

1. the mean moves there by more than its own random walk would. Correlated walks share turns all the
   time, and those are no news;
2. the columns agree on the turn's direction; and
3. no abrupt change tells of it already.

A *place* is the number of the table's rows before a change.
"""

from math import sqrt

import numpy as np
from scipy.special import chdtri, stdtrit

from idetect_core.analysis.analysis import Analysis
from idetect_core.auto.model.changes import Changes, Subject
from idetect_core.auto.model.description import Noise
from idetect_core.models.base import BOTH, SLOPE
from idetect_core.options import Options
from idetect_core.together.column_models import ColumnModel
from idetect_core.together.moves import Support, measured
from idetect_core.together.panel import Panel

DRIFT_CHANCE = 0.02
"""In a table of T rows, a drift alone passes the limit over one given stretch with probability
DRIFT_CHANCE / T. It was set so that about 95% of tables of correlated walks have no turn."""
LAGS_TRIED = 20
"""Stretches of up to this many lengths are tried, in equal ratios from one row to half the rows."""
AGREEMENT_BY_CHANCE = 0.001
"""The level of a t-test that the columns' mean size is zero, which a turn must pass. It is strict
because the turn was placed where that mean is large."""
FOLLOWING = 0.5
"""A column takes part in a shared turn if its size there is this share of the median, or more."""
TOLD = 0.5
"""A turn is left out if this share of its columns have an abrupt change near it."""
TURN_REACH = 1 / 16
"""What lies within this share of the rows is near a turn, as a step halfway up a climb is."""


def _standardised(model: ColumnModel) -> np.ndarray:
    """The column's values less cycles and outliers, in every row, with mean 0 and variance 1.

    Rows without a value are interpolated.
    """
    rows = model.rows[model.series.rows]
    values = np.interp(np.arange(model.length), rows, model.series.observed.values)
    return np.asarray((values - values.mean()) / (values.std() or 1.0))


def _variogram(noise: Noise, lag: int) -> float:
    """The variance of the difference of two values `lag` rows apart, at an innovation variance of
    1: 2 (1 − φ^lag) / (1 − φ²) for the AR(1) noise, plus lag × walk for the random walk."""
    return 2 * (1 - noise.phi**lag) / (1 - noise.phi**2) + lag * noise.walk


def beyond_its_drift(values: np.ndarray, noise: Noise, jumps: np.ndarray) -> np.ndarray:
    """The rows of all stretches over which a series moves further than this noise would take it.

    The series' mean slope and its steps at the places `jumps` are taken out first. The difference
    between the two ends of a stretch is then normal with mean 0. Its variance is the `_variogram`,
    scaled to fit the steps between neighbouring rows.
    """
    length = len(values)
    steps = np.diff(values)
    steps[jumps - 1] = 0
    course = np.append(0.0, np.cumsum(steps - steps.mean()))
    innovation_variance = steps.var() / _variogram(noise, 1)
    limit = chdtri(1, DRIFT_CHANCE / length) * innovation_variance
    is_beyond = np.zeros(length, bool)
    for lag in np.unique(np.geomspace(1, length // 2, LAGS_TRIED).astype(int)):
        starts_far_move = (course[lag:] - course[:-lag]) ** 2 > limit * _variogram(noise, lag)
        # For each row, the number of such stretches that have begun less those that have ended.
        begun = np.cumsum(np.pad(starts_far_move, (0, lag)))
        ended = np.pad(begun, (lag + 1, 0))[:length]
        is_beyond |= begun > ended
    return np.flatnonzero(is_beyond)


def _sizes_in_each_column(line: Changes, sloped: bool, values: np.ndarray) -> np.ndarray:
    """By least squares, the size of each change of this line in each column of the values.

    The result has a row for each change. The size of a change that both jumps and bends is that of
    its jump. `sloped` says whether the line has a slope from the start.
    """
    rows = np.arange(len(values))
    rows_since = rows[:, None] - line.places + 1.0
    jumps = rows_since > 0
    bends = np.maximum(rows_since, 0)
    baseline = np.vander(rows, 2 if sloped else 1)
    design = np.hstack(
        (np.where(line.kinds == SLOPE, bends, jumps), bends[:, line.kinds == BOTH], baseline)
    )
    return np.asarray(np.linalg.lstsq(design, values)[0][: len(line)])


def followers(sizes: np.ndarray) -> np.ndarray:
    """Which columns take part in a turn, given its size in each. None do if they disagree.

    They agree if a t-test tells their mean size from zero.
    """
    count = len(sizes)
    least_t = stdtrit(count - 1, 1 - AGREEMENT_BY_CHANCE)
    if abs(sizes.mean()) * sqrt(count) <= least_t * sizes.std(ddof=1):
        return np.zeros(count, bool)
    return np.asarray(sizes * np.sign(sizes.mean()) >= FOLLOWING * abs(np.median(sizes)))


def _nearest_free_place(panel: Panel, taken: list[int], wanted: int) -> int | None:
    """The place nearest to the one `wanted` that leaves room beside those `taken`, if any does."""
    is_free = np.zeros(panel.length + 1, bool)
    is_free[panel.shortest : panel.length - panel.shortest + 1] = True
    for place in taken:
        is_free[max(place - panel.shortest + 1, 0) : place + panel.shortest] = False
    places = np.flatnonzero(is_free)
    return int(places[np.abs(places - wanted).argmin()]) if len(places) else None


def _support_of_turn(
    panel: Panel, place: int, columns: np.ndarray, kind: int, direction: float
) -> Support:
    """The support of a turn of this kind, at which these columns go the way of `direction`.

    Under a drift, the contrast of an abrupt change need not point the way of a gradual one. So each
    contrast keeps its size and takes the sign of `direction`.
    """
    moved = np.isin(np.arange(panel.width), columns)
    strength, moves = measured(panel, np.array([place]), moved[None])[place]
    turned = (
        move._replace(kind=kind, contrast=float(np.copysign(move.contrast, direction)))
        for move in moves
    )
    return Support.of(strength, turned)


def shared_turns(panel: Panel, places: np.ndarray, reported: np.ndarray) -> dict[int, Support]:
    """The turns that the drifting columns take together, by their places.

    `places` are those of the abrupt changes, which the turns keep clear of. `reported` says for
    each of them and each column whether the column is reported to move there.
    """
    drifting = np.flatnonzero([model.description.noise.drifts for model in panel.models])
    if len(drifting) <= 1:
        return {}
    values = np.column_stack([_standardised(panel.models[column]) for column in drifting])
    mean = values.mean(axis=1)
    common = Analysis.run(mean, Options(period=None))
    changes = common.description.changes
    line = changes[(changes.subjects & Subject.MEAN) > 0]
    sizes = _sizes_in_each_column(line, common.description.model != "constant", values)
    far_rows = beyond_its_drift(mean, common.searched.noise, places)
    reach = max(TURN_REACH * panel.length, panel.shortest)

    turns: dict[int, Support] = {}
    for wanted, kind, own_sizes in zip(line.places, line.kinds.tolist(), sizes, strict=True):
        turning = drifting[followers(own_sizes)]
        if not len(turning) or not np.any(np.abs(far_rows - wanted) <= reach):
            continue
        moved_nearby = reported[np.abs(places - wanted) <= reach].any(axis=0)
        if moved_nearby[turning].mean() >= TOLD:
            continue
        place = _nearest_free_place(panel, [*places.tolist(), *turns], wanted)
        if place is not None:
            turns[place] = _support_of_turn(panel, place, turning, kind, own_sizes.mean())
    return turns
