"""Which of the changes that the search found in a table are reported, and with which columns.

The analysis of one series has a *model*, with all the changes that it can detect, and a *summary*
that shows only those that matter. These summaries decide for the table too: a change is *minor*,
and is not reported, if the summaries of its columns leave it out.

A *place* is the number of the table's rows before a change, and `moved` says for each place and
column whether the column moved. A *strength* is a contrast over its threshold.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.auto.model.changes import Origin
from idetect_core.auto.model.constants import STRONG
from idetect_core.models.base import LEVEL
from idetect_core.together.column_models import LAG, ColumnModel
from idetect_core.together.naming import named_columns
from idetect_core.together.panel import Panel
from idetect_core.together.thresholds import PASSING_SCORE

NEAR = 5
"""Two estimates of a change are the same if they lie within this many rows. 95% of steps of 1.5σ
are placed as well as that."""
CONFIRMING = 1.96
"""Noise gives a contrast of more than this many standard errors one time in twenty."""
FREQUENT = 20
"""A column with this many steps of its own may be *restless*, as a thermostat is."""
MOSTLY_MODEST = 0.5
"""It is restless only if under this share of its steps reach the strength `OUTSTANDING`."""
SHARED_STEPS = 0.5
"""It is restless only if under this share of its steps lie `NEAR` a change of another column."""
OUTSTANDING = 3 * STRONG
"""A step with this strength is reported even in a restless column."""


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
    """The model's jumps if its noise is a random walk, and otherwise none."""

    @classmethod
    def of(cls, alone: Analysis, model: ColumnModel) -> "OwnSummary":
        """From the column's analysis as one series, and the model that was taken from that."""
        fitted = model.description
        shown = alone.description.changes
        is_gradual_step = (shown.origins == Origin.GRADUAL) & (shown.kinds == LEVEL)
        is_jump_in_a_walk = (fitted.kinds == LEVEL) & fitted.noise.walks
        return cls(
            fitted=model.rows[fitted.splits],
            shown=model.rows[shown.places_of(Origin.FOUND)],
            gradual_steps=model.rows[shown.places[is_gradual_step]],
            outstanding=model.rows[fitted.splits[model.strengths >= OUTSTANDING]],
            jumps_in_a_walk=model.rows[fitted.splits[is_jump_in_a_walk]],
        )

    @property
    def steps_often(self) -> bool:
        """Whether its model has `FREQUENT` changes, most of which are not outstanding."""
        count = len(self.fitted)
        return count >= FREQUENT and len(self.outstanding) < MOSTLY_MODEST * count


def _within(rows: int, places: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each place, whether one of the others lies within so many rows."""
    return np.asarray((np.abs(places[:, None] - others) <= rows).any(axis=1))


def movers(panel: Panel, places: np.ndarray, summaries: list[OwnSummary]) -> np.ndarray:
    """For each place and column, whether the column is reported to have moved.

    It is if it very probably did. Under a random walk with heavy tails a step has a small contrast,
    since the walk could have taken it. A contrast of `CONFIRMING` is therefore enough where the
    column's own summary draws a step.
    """
    moved = named_columns(panel, places)
    draws_a_step = np.column_stack([_within(LAG, places, own.gradual_steps) for own in summaries])
    is_confirmed = np.abs(panel.contrasts(places, moved)) > CONFIRMING
    return np.asarray(moved | (draws_a_step & is_confirmed))


def restless_columns(summaries: list[OwnSummary]) -> tuple[int, ...]:
    """The columns that take modest steps again and again, most of which no other column shares."""
    restless = []
    for column, own in enumerate(summaries):
        if own.steps_often and len(summaries) > 1:
            others = np.concatenate([each.fitted for each in summaries if each is not own])
            if _within(NEAR, own.fitted, others).mean() < SHARED_STEPS:
                restless.append(column)
    return tuple(restless)


def are_minor(
    panel: Panel,
    places: np.ndarray,
    moved: np.ndarray,
    summaries: list[OwnSummary],
    restless: tuple[int, ...],
) -> np.ndarray:
    """For each change, whether it passes the thresholds only thanks to columns that left it out.

    A change is never minor if a column that moved shows it alone, or if any column draws a gradual
    step there.

    A column left a change out if its summary lacks the nearest change of its model. A `restless`
    column counts as showing only its outstanding changes. A random walk leaves out a jump that its
    wandering hides. But walks do not jump on the same row by chance, so where several do, they do
    not count as leaving it out.
    """
    is_shown = np.zeros(moved.shape, bool)
    is_left_out = np.zeros(moved.shape, bool)
    for column, own in enumerate(summaries):
        shown = own.outstanding if column in restless else own.shown
        is_shown[:, column] = _within(NEAR, places, shown) & moved[:, column]
        is_shown[:, column] |= _within(LAG, places, own.gradual_steps)
        if len(own.fitted):
            nearest = own.fitted[np.abs(places[:, None] - own.fitted).argmin(axis=1)]
            is_left_out[:, column] = ~_within(NEAR, nearest, shown) & moved[:, column]
    walk_jumps = np.column_stack([_within(LAG, places, own.jumps_in_a_walk) for own in summaries])
    several_walks_jump = walk_jumps.sum(axis=1, keepdims=True) > 1
    is_left_out[walk_jumps & several_walks_jump] = False

    other_contrasts = np.where(is_left_out, 0.0, panel.contrasts(places, moved))
    fails_without_them = panel.scores(places, other_contrasts) < PASSING_SCORE
    return np.asarray(~is_shown.any(axis=1) & is_left_out.any(axis=1) & fails_without_them)
