"""From a model in an export back to a `Description`, with every number checked.

A description is a fitted model: its changes, its noise, and its *nuisance terms*, which are the
cycles, other regressors, outliers and changes of spread that were fitted beside the trend. The
`sample` holds the values that it was fitted to, and positions count those values.
"""

from typing import Any

import numpy as np

from idetect_core.auto.model.changes import Changes, Origin, Subject
from idetect_core.auto.model.description import (
    Cycle,
    Description,
    Noise,
    NuisanceTerms,
    Tails,
    Term,
)
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.terms import columns
from idetect_core.models import MODELS
from idetect_core.models.base import BOTH, LEVEL, Model
from idetect_core.saved import converting
from idetect_core.saved.parsing import real_number, require, whole_numbers

LARGEST_PHI = 0.999
"""The largest autoregressive coefficient that is accepted. At 1 the noise is not stationary."""
LARGEST_DRIFT = 1e6
"""The largest variance of a drift's steps that is accepted, relative to that of the noise."""
FEWEST_FITTED = 2
"""A model needs at least this many values that are neither outliers nor stale repeats."""
ALL_SUBJECTS = Subject.MEAN | Subject.SPREAD | Subject.CYCLE
"""The greatest code for what a change is about: the mean, the spread and a cycle at once."""


def _term(saved: list[Any], sample: Sample) -> Term:
    """A group of regressors, from its kind, the numbers that place it, and its coefficients."""
    kind, where, coefficients = saved
    places = tuple(map(real_number, where))
    if kind == "group":
        # A group's rows stay whole numbers, as they were saved.
        places = tuple(map(int, places))
    term = Term(kind, places, tuple(map(real_number, coefficients)))
    require(kind in ("controls", "dates", "group", "pattern"))
    if kind == "pattern":
        period = where[0]
        require(period >= 1)
    require(columns(term, sample.covariates, False).shape[1] == len(coefficients) > 0)
    return term


def _cycle(saved: list[Any]) -> Cycle:
    """A seasonal cycle. It has two coefficients, of a sine and a cosine, for each harmonic."""
    name, period, grain, saved_coefficients = saved
    coefficients = tuple(map(real_number, saved_coefficients))
    require(coefficients and len(coefficients) % 2 == 0)
    return Cycle(str(name), real_number(period, low=1), real_number(grain, low=0), coefficients)


def _nuisance_terms(saved: dict[str, Any], sample: Sample) -> NuisanceTerms:
    """All that was fitted beside the trend and the noise, from the entry "setting"."""
    last = len(sample.values) - 1
    nuisance = NuisanceTerms(
        saved["scale"],
        real_number(saved["shift"], low=0),
        tuple(_cycle(each) for each in saved["cycles"]),
        whole_numbers(saved["outliers"], 0, last, rising=True),
        whole_numbers(saved["spread_places"], 0, last, rising=True),
        np.array([real_number(size, low=0) for size in saved["spread_sizes"]]),
        bool(saved["uneven"]),
        tuple(_term(each, sample) for each in saved.get("terms", [])),
        real_number(saved.get("centre", 0)),
        whole_numbers(saved.get("bursts", []), 0, last, rising=True),
    )
    require(nuisance.scale in ("raw", "log", "proportional"))
    if nuisance.scale != "raw":
        require(np.delete(sample.values, sample.held_out).min() + nuisance.shift > 0)
    require(len(nuisance.spread_places) == len(nuisance.spread_sizes))
    require(np.delete(sample.fresh, nuisance.outliers).sum() >= FEWEST_FITTED)
    return nuisance


def saved_changes(saved: dict[str, Any], model: Model, length: int, in_order: bool) -> Changes:
    """A table of changes among `length` values. Only the model "mixed" has several kinds."""
    places = whole_numbers(saved["places"], 1, length - 1, rising=in_order)
    if model.name == "mixed":
        kinds = whole_numbers(saved["kinds"], LEVEL, BOTH)
    else:
        kinds = whole_numbers(saved["kinds"], model.kind, model.kind)
    origins = whole_numbers(saved["origins"], min(Origin), max(Origin))
    subjects = whole_numbers(saved["subjects"], Subject.MEAN, ALL_SUBJECTS)
    require(len(places) == len(kinds) == len(origins) == len(subjects))
    return Changes.at(places, kinds, origins, subjects)


def _noise(saved: list[Any]) -> Noise:
    """The autoregressive coefficient, and the drifts of the level and of the slope."""
    phi, walk, slope_drift = saved
    return Noise(
        real_number(phi, 0, LARGEST_PHI),
        real_number(walk, 0, LARGEST_DRIFT),
        real_number(slope_drift, 0, LARGEST_DRIFT),
    )


def saved_description(saved: dict[str, Any], sample: Sample) -> Description:
    """A model that was saved in format 2 or later. A damaged one raises an exception."""
    if "splits" in saved:
        # Formats 2 and 3 have arrays in place of the tables of changes.
        saved = converting.with_tables(saved)
    length = len(sample.values)
    model = MODELS[saved["model"]]
    description = Description(
        model.name,
        _nuisance_terms(saved["setting"], sample),
        _noise(saved["noise"]),
        sigma=np.nan if saved["sigma"] is None else real_number(saved["sigma"], low=0),
        changes=saved_changes(saved["changes"], model, length, in_order=True),
        reserve=saved_changes(saved["reserve"], model, length, in_order=False),
        ranking=whole_numbers(saved["ranking"], 1, length - 1),
        logarithmic=bool(saved["logarithmic"]),
        tails=Tails(*(real_number(each, low=0) for each in saved.get("tails", ()))),
        score=np.nan if saved["score"] is None else real_number(saved["score"]),
    )
    if description.logarithmic:
        require(description.nuisance.scale == "log")
    return description
