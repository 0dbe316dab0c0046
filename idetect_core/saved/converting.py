"""From the descriptions of formats 2 and 3 to those of the present format.

They list the changes in several arrays, where the present one has a table. They do not say which
changes are gradual, and some hold their line at given levels beside a jump.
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

PIN_WEIGHT = 1000.0
"""Those formats gave a held level so many times the weight of all the values."""


def _subject(old: dict[str, Any], place: int) -> Subject:
    if place in old.get("spreads", ()):
        return Subject.SPREAD
    if place in old.get("patterns", ()):
        return Subject.CYCLE
    return Subject.MEAN | Subject.SPREAD if place in old.get("shared", ()) else Subject.MEAN


def with_tables(old: dict[str, Any]) -> dict[str, Any]:
    """A saved description with its changes and its reserve as tables. None is gradual yet."""
    given, spare = set(old.get("given", ())), old["spare"]
    if not given <= set(old["splits"]):
        raise ValueError("A given change is not among the changes.")
    aside = [Origin.SMALL] * min(int(old.get("small", 0)), len(spare))
    aside += [Origin.MINOR] * min(int(old["minor"]), len(spare))
    aside += [Origin.CANDIDATE] * len(spare)
    origins = [Origin.GIVEN if place in given else Origin.FOUND for place in old["splits"]]

    def table(places: list[int], kinds: list[int], origins: list[Origin]) -> dict[str, Any]:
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
    """In a series that wandered, a change was gradual if its strength was under 1."""
    found = fitting.description
    if not old["wanders"]:
        return found
    weak = (fitting.strengths_of(found.splits) < 1) & ~np.isin(found.splits, found.held)
    origins = np.where(weak, Origin.GRADUAL, found.changes.origins).astype(np.int8)
    return replace(found, changes=replace(found.changes, origins=origins))


def line_as_drawn(old: dict[str, Any], fitting: Fitting, splits: np.ndarray) -> SavedLine | None:
    """The line that was drawn through these splits; None if least squares draws the same."""
    found = fitting.description
    pins = np.array(old.get("pins", ()), np.int64)
    held = bool(len(pins) and np.isin(pins, splits).all())
    weighted = bool(old["wanders"] and found.logarithmic)
    if not (held or weighted or old.get("small")):
        return None
    joins = fitting.trend.signal.joins
    steady = replace(found, noise=Noise(), changes=found.changes.with_origin(Origin.FOUND))
    problem = replace(fitting, description=steady).trend.problem
    data = problem.data
    if weighted:
        # Those formats took these weights from the values, and not from their running median.
        seen = eye_weights(data.centre + data.scale * data.values)
        problem = replace(problem, weights=problem.weights * seen if len(problem.weights) else seen)
    if held:
        levels = np.array(old["pin_levels"], float).reshape(len(pins), 2)
        if found.logarithmic:
            levels = np.log(np.maximum(levels + found.setting.shift, 1e-300))
        values = data.values.copy()
        weights = problem.weights.copy() if len(problem.weights) else np.ones(len(values))
        beside = pins[:, None] + (-1, 0)
        values[beside] = (levels - data.centre) / data.scale
        weights[beside] = PIN_WEIGHT * weights.sum()
        problem = replace(problem, data=replace(data, values=values), weights=weights)
    fit = Fit(problem.signal._replace(joins=joins), splits, problem.model.coefficients)
    return SavedLine.of(fit, data)
