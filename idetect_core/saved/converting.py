"""From the fitted models of formats 2 and 3 to those of the present format.

Those formats list the changes in several arrays, where the present one has a table. They do not say
which changes are gradual. Some also *pin* their line: they hold it at given levels on the two sides
of a jump. `old` is a model as it was saved, and `fitting` that model with its data.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from idetect_core.analysis.analysis import SavedLine
from idetect_core.auto.fit.fitting import Fitting
from idetect_core.auto.fit.trend import eye_weights
from idetect_core.auto.model.changes import Origin, Subject
from idetect_core.auto.model.description import Description, Noise
from idetect_core.engine.fit import Fit
from idetect_core.paper.problem import Problem

PIN_WEIGHT = 1000.0
"""Those formats gave a pinned level this many times the weight of all the values together."""
THRESHOLD_STRENGTH = 1
"""A strength is a contrast over its threshold, so a change is just detected at this strength."""
LEAST_POSITIVE = 1e-300
"""Stands in for a level of zero, so that its logarithm is finite."""


def _subject(old: dict[str, Any], place: int) -> Subject:
    """What changes at this place: the mean, the spread, both of those, or a cycle."""
    if place in old.get("spreads", ()):
        return Subject.SPREAD
    if place in old.get("patterns", ()):
        return Subject.CYCLE
    return Subject.MEAN | Subject.SPREAD if place in old.get("shared", ()) else Subject.MEAN


def with_tables(old: dict[str, Any]) -> dict[str, Any]:
    """A saved model with two tables of changes in place of its arrays. No change is gradual yet.

    "changes" has those that are reported, and "reserve" those that the slider can add.
    """
    given = set(old.get("given", ()))
    spare = old["spare"]
    if not given <= set(old["splits"]):
        raise ValueError("A given change is not among the changes.")
    # The spare changes come in order: those under the user's smallest size, then the minor ones,
    # and then the mere candidates.
    aside = [Origin.SMALL] * min(int(old.get("small", 0)), len(spare))
    aside += [Origin.MINOR] * min(int(old["minor"]), len(spare))
    aside += [Origin.CANDIDATE] * len(spare)
    origins = [Origin.GIVEN if place in given else Origin.FOUND for place in old["splits"]]

    def table(places: list[int], kinds: list[int], origins: list[Origin]) -> dict[str, Any]:
        """A table of changes as the present format saves it."""
        return {
            "places": places,
            "kinds": kinds,
            "origins": [int(origin) for origin in origins],
            "subjects": [int(_subject(old, place)) for place in places],
        }

    return old | {
        "changes": table(old["splits"], old["kinds"], origins),
        "reserve": table(spare, old["spare_kinds"], aside[: len(spare)]),
    }


def with_gradual_turns(old: dict[str, Any], fitting: Fitting) -> Description:
    """The model with its gradual changes marked as such.

    In a series that wandered, those formats took a change for gradual if it was too weak to be
    detected, unless it was held in place, as the user's own changes are.
    """
    description = fitting.description
    if not old["wanders"]:
        return description
    is_weak = fitting.strengths_of(description.splits) < THRESHOLD_STRENGTH
    is_gradual = is_weak & ~np.isin(description.splits, description.anchored)
    origins = np.where(is_gradual, Origin.GRADUAL, description.changes.origins).astype(np.int8)
    return replace(description, changes=replace(description.changes, origins=origins))


def _with_old_weights(problem: Problem) -> Problem:
    """The least-squares problem on the log scale, weighted so that large values count for more.

    Those formats took these weights from the values, and not from their running median.
    """
    data = problem.data
    weights = eye_weights(data.centre + data.scale * data.values)
    if len(problem.weights):
        weights = problem.weights * weights
    return replace(problem, weights=weights)


def _with_pins(problem: Problem, pins: np.ndarray, levels: np.ndarray) -> Problem:
    """The least-squares problem with the line pinned at `levels` beside each split in `pins`.

    The value on either side of such a split is replaced by its level, with a huge weight.
    """
    data = problem.data
    values = data.values.copy()
    weights = problem.weights.copy() if len(problem.weights) else np.ones(len(values))
    beside = pins[:, None] + (-1, 0)
    values[beside] = (levels - data.centre) / data.scale
    weights[beside] = PIN_WEIGHT * weights.sum()
    return replace(problem, data=replace(data, values=values), weights=weights)


def line_as_drawn(old: dict[str, Any], fitting: Fitting, splits: np.ndarray) -> SavedLine | None:
    """The line that those formats drew through these splits; None if today's fit is the same."""
    description = fitting.description
    pins = np.array(old.get("pins", ()), np.int64)
    pinned = bool(len(pins) and np.isin(pins, splits).all())
    weighted = bool(old["wanders"] and description.logarithmic)
    if not (pinned or weighted or old.get("small")):
        return None
    # Without drift or gradual changes, the problem has none of today's weights for them.
    steady = replace(
        description, noise=Noise(), changes=description.changes.with_origin(Origin.FOUND)
    )
    problem = replace(fitting, description=steady).trend.problem
    scaled = problem.data
    if weighted:
        problem = _with_old_weights(problem)
    if pinned:
        levels = np.array(old["pin_levels"], float).reshape(len(pins), 2)
        if description.logarithmic:
            levels = np.log(np.maximum(levels + description.nuisance.shift, LEAST_POSITIVE))
        problem = _with_pins(problem, pins, levels)
    signal = problem.signal._replace(joins=fitting.trend.signal.joins)
    return SavedLine.of(Fit(signal, splits, problem.model.coefficients), scaled)
