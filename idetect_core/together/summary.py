"""From the changes that the search found to those that are reported.

The summaries of single series decide. A change is minor if its columns' own summaries leave it out.
And the drift that wandering columns share is summarised as one more series, whose turns become the
table's descriptive changes.
"""

from dataclasses import replace
from math import sqrt
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from idetect_core.analysis.analysis import Analysis
from idetect_core.auto.model.changes import Changes, Origin, Subject
from idetect_core.auto.model.constants import STRONG
from idetect_core.models.base import LEVEL, SLOPE
from idetect_core.options import Options
from idetect_core.together.changes import STAYS, SharedChanges
from idetect_core.together.column_models import LAG, ColumnModel
from idetect_core.together.naming import named_columns
from idetect_core.together.panel import Panel

NEAR = 5
"""Two estimates of a change are the same if they lie within this many rows. 95% of steps of 1.5σ
are placed as well as that."""
CONFIRMING = 1.96
"""A contrast that noise exceeds one time in twenty."""
FREQUENT = 20
"""A column with this many steps of its own may be restless, as a thermostat is."""
SHARED_STEPS = 0.5
"""It is restless if under this share of them lie `NEAR` a change of another column."""
OUTSTANDING = 3 * STRONG
"""A step with this strength is reported even in a restless column."""
AGREEMENT = 3.5
"""A turn is shared if its median size is this many times the spread of its sizes over the columns.
Ten walks with a correlation of 0.4 reach that in about one table of ten."""
AGREEMENT_BY_CHANCE = 0.001
"""The level of a t-test that the columns' mean size is zero, which a turn must pass too. It is
strict because the turn was placed where that mean is large."""
FOLLOWING = 0.5
"""A column takes part in a shared turn if its size there is this share of the median, or more."""
TURN_REACH = 1 / 16
"""A tested change tells of a turn if it lies within this share of the rows, as a step halfway up
a climb does."""


class OwnSummary(NamedTuple):
    """What a column's own analysis shows and leaves out. The arrays hold places in the table."""

    fitted: np.ndarray
    """The changes of its model."""
    shown: np.ndarray
    """The changes of its summary that are abrupt."""
    gradual_steps: np.ndarray
    """The steps of its summary that are gradual, because the model took them for drift."""
    outstanding: np.ndarray
    """Those of the model's changes whose strength reaches `OUTSTANDING`."""
    jumps_in_a_walk: np.ndarray
    """The model's jumps, if its noise is a random walk."""
    steps_often: bool
    """Whether its model has `FREQUENT` changes, most of which are not outstanding."""

    @classmethod
    def of(cls, alone: Analysis, model: ColumnModel) -> "OwnSummary":
        fitted, shown = model.description, alone.description.changes
        outstanding = model.strengths >= OUTSTANDING
        gradual_steps = (shown.origins == Origin.GRADUAL) & (shown.kinds == LEVEL)
        return cls(
            model.rows[fitted.splits],
            model.rows[shown.places_of(Origin.FOUND)],
            model.rows[shown.places[gradual_steps]],
            model.rows[fitted.splits[outstanding]],
            model.rows[fitted.splits[(fitted.kinds == LEVEL) & fitted.noise.walks]],
            bool(len(outstanding) >= FREQUENT and outstanding.sum() < len(outstanding) / 2),
        )


def _within(rows: int, places: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each place, whether one of the others lies within so many rows."""
    return np.asarray((np.abs(places[:, None] - others) <= rows).any(axis=1))


def movers(panel: Panel, places: np.ndarray, summaries: list[OwnSummary]) -> np.ndarray:
    """For each place and column, whether the column is reported to have moved.

    Under a walk with heavy tails a step has a small contrast, since the walk could have taken it.
    A smaller contrast is therefore enough where the column's own summary shows a step.
    """
    moved = named_columns(panel, places)
    stepping = np.column_stack([_within(LAG, places, own.gradual_steps) for own in summaries])
    return np.asarray(moved | (stepping & (np.abs(panel.contrasts(places, moved)) > CONFIRMING)))


def restless_columns(summaries: list[OwnSummary]) -> tuple[int, ...]:
    """The columns that take modest steps again and again, most of which no other column shares."""
    restless = []
    for j, own in enumerate(summaries):
        if own.steps_often and len(summaries) > 1:
            others = np.concatenate([each.fitted for each in summaries if each is not own])
            if _within(NEAR, own.fitted, others).mean() < SHARED_STEPS:
                restless.append(j)
    return tuple(restless)


def are_minor(
    panel: Panel, changes: SharedChanges, summaries: list[OwnSummary], restless: tuple[int, ...]
) -> np.ndarray:
    """Which changes pass the thresholds only thanks to columns that left them out.

    A change is never minor if a column that moved shows it alone, or if any column shows a gradual
    step there.

    A column left a change out if it does not show the nearest change of its model. A restless
    column shows only its outstanding changes. A walk leaves out a jump that its wandering hides.
    But walks do not jump on the same row by chance, so where several do, that does not count.
    """
    is_shown = np.zeros(changes.moved.shape, bool)
    left_out = np.zeros(changes.moved.shape, bool)
    for j, own in enumerate(summaries):
        shown = own.outstanding if j in restless else own.shown
        is_shown[:, j] = _within(NEAR, changes.places, shown) & changes.moved[:, j]
        is_shown[:, j] |= _within(LAG, changes.places, own.gradual_steps)
        if len(own.fitted):
            nearest = own.fitted[np.abs(changes.places[:, None] - own.fitted).argmin(axis=1)]
            left_out[:, j] = ~_within(NEAR, nearest, shown)
    left_out &= changes.moved
    coinciding = np.column_stack(
        [_within(LAG, changes.places, own.jumps_in_a_walk) for own in summaries]
    )
    left_out[coinciding & (coinciding.sum(axis=1, keepdims=True) > 1)] = False
    scores = panel.scores(changes.places, np.where(left_out, 0.0, changes.contrasts))
    return np.asarray(~is_shown.any(axis=1) & left_out.any(axis=1) & (scores < 1))


def _standardised(model: ColumnModel) -> np.ndarray:
    """The column's values less cycles and outliers, in every row, with mean 0 and variance 1."""
    rows = model.rows[model.series.rows]
    values = np.interp(np.arange(model.length), rows, model.series.observed.values)
    return np.asarray((values - values.mean()) / (values.std() or 1.0))


def _sizes_in_each_column(line: Changes, sloped: bool, values: np.ndarray) -> np.ndarray:
    """By least squares, the size of each change of this line in each column of the values.

    The size of a change that both jumps and bends is that of its jump.
    """
    since = np.arange(len(values))[:, None] - line.places + 1.0
    jumps, bends = since > 0, np.maximum(since, 0)
    measured = np.where(line.kinds == SLOPE, bends, jumps)
    further_bends = bends[:, (line.kinds != SLOPE) & (line.kinds != LEVEL)]
    baseline = np.vander(np.arange(len(values)), 2 if sloped else 1)
    design = np.hstack((measured, further_bends, baseline))
    return np.asarray(np.linalg.lstsq(design, values)[0][: len(line)])


def followers(sizes: np.ndarray) -> np.ndarray:
    """Which columns take part in a turn, given its size in each. None do if they disagree."""
    count = len(sizes)
    lower, median, upper = np.quantile(sizes, (0.25, 0.5, 0.75))
    spread = (upper - lower) / (2 * ndtri(0.75))
    least_t = stdtrit(count - 1, 1 - AGREEMENT_BY_CHANCE)
    beyond_chance = abs(sizes.mean()) * sqrt(count) > least_t * sizes.std(ddof=1)
    if beyond_chance and abs(median) > AGREEMENT * spread:
        return np.asarray(sizes / median >= FOLLOWING)
    return np.zeros(count, bool)


def _nearest_free_place(panel: Panel, taken: np.ndarray, wanted: int) -> int | None:
    """The place nearest to the one `wanted` that leaves room beside those `taken`, if any does."""
    free = np.zeros(panel.length + 1, bool)
    free[panel.shortest : panel.length - panel.shortest + 1] = True
    for place in taken:
        free[max(place - panel.shortest + 1, 0) : place + panel.shortest] = False
    places = np.flatnonzero(free)
    return int(places[np.abs(places - wanted).argmin()]) if len(places) else None


def gradual_turn(
    panel: Panel, place: int, kinds: np.ndarray, directions: np.ndarray
) -> SharedChanges:
    """A descriptive change, at which each column has this kind and goes up (1) or down (−1)."""
    moved = (kinds != STAYS)[None]
    turn = SharedChanges.at(panel, np.array([place]), moved, Origin.GRADUAL)
    # Under a drift, the contrast of an abrupt change need not point the way of a gradual one.
    return replace(turn, kinds=kinds[None], contrasts=np.copysign(turn.contrasts, directions))


def shared_turns(panel: Panel, tested: SharedChanges, minor: np.ndarray) -> SharedChanges:
    """The turns of the drift that the wandering columns share, as descriptive changes.

    A drift is noise to the contrasts, so the search cannot find them. They are the changes that
    `detect` reports for the mean of those columns, standardised, if the columns agree on their
    sizes and no `tested` change tells of them already. They keep clear of the `minor` places.
    """
    turns = tested[:0]
    wanderers = np.flatnonzero([model.description.noise.drifts for model in panel.models])
    if len(wanderers) <= 1:
        return turns
    values = np.column_stack([_standardised(panel.models[j]) for j in wanderers])
    common = Analysis.run(values.mean(axis=1), Options(period=None)).description
    line = common.changes[(common.changes.subjects & Subject.MEAN) > 0]
    sizes = _sizes_in_each_column(line, common.model != "constant", values)
    for wanted, kind, own_sizes in zip(line.places, line.kinds, sizes, strict=True):
        turning = wanderers[followers(own_sizes)]
        near = np.abs(tested.places - wanted) <= max(TURN_REACH * panel.length, panel.shortest)
        told = tested.moved[near][:, turning].any(axis=0)
        if told.sum() >= len(turning) / 2:
            continue
        taken = np.concatenate((tested.places, minor, turns.places))
        place = _nearest_free_place(panel, taken, wanted)
        if place is not None:
            kinds = np.full(panel.width, STAYS, np.int8)
            kinds[turning] = kind
            turns = turns.followed_by(gradual_turn(panel, place, kinds, np.median(own_sizes)))
    return turns
