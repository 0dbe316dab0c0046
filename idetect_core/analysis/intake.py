"""Checking a series against its options, and making the model's sample.

A *row* counts all the rows, missing ones too, and a *change-point* is the number of rows before a
change. A *position* counts only the values that are present, and a *split* is the number of those
before a change.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from idetect_core.analysis.event_table import edge_points, event_table, held_out_positions
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.terms import Covariates
from idetect_core.data.calendar import Calendar, dates_of
from idetect_core.data.controls import regressors, with_controls
from idetect_core.data.observations import Observations
from idetect_core.data.weighting import GivenColumn
from idetect_core.errors import InputError
from idetect_core.models import MODELS
from idetect_core.options import Options


def observe(
    series: Any,
    options: Options,
    weighted_by: GivenColumn | None,
    controls: Any = None,
    sort: bool = True,
    strict: bool = True,
) -> Observations:
    """The series as checked rows in time order, transformed and cut as the options say.

    `weighted_by` is a column of trials, exposures or standard errors; None weights all rows alike.
    `controls` are other series to regress on. Without `sort` the rows keep their order. Without
    `strict` the counts and the weighting column are not checked, so that an old export still opens.

    An `InputError` is raised if the series is too short for the options, or if a known event does
    not fit into it.
    """
    data = Observations.of(
        series,
        options.transform,
        options.evenly_spaced,
        sort,
        ignore=options.ignore,
        between=options.between,
        weighted_by=weighted_by,
        strict=strict,
    )
    data = with_controls(data, series, controls)
    check_length(data, options)
    if not options.known:
        return data
    data = replace(data, given_points=edge_points(data, event_table(data, options)))
    points = np.array(data.given_points, np.int64)
    check_room(data, options.model, points, points, options.min_segment or 1)
    return data


class FewestValues(NamedTuple):
    """The fewest values that a segment needs."""

    in_first_segment: int
    in_others: int


def fewest_values(model: str, shortest: int) -> FewestValues:
    """What segments need under the named `model`, and the user's minimum length `shortest`.

    A name that is no shape of a line, such as "auto", has the needs of the constant model.
    """
    least = max(shortest, MODELS.get(model, MODELS["constant"]).min_segment)
    if model == "linear":
        # A bend at the very first value would bend nothing.
        return FewestValues(max(least, 2), least)
    return FewestValues(least, least)


def check_room(
    data: Observations, model: str, points: np.ndarray, own: np.ndarray, shortest: int = 1
) -> None:
    """Refuse any of the user's `own` change-points that leaves a segment too short to fit.

    `points` has all the change-points in time order, those of `own` among them.
    """
    lengths = np.diff(data.splits_at(points), prepend=0, append=data.count_present)
    fewest = fewest_values(model, shortest)
    needs = np.array([fewest.in_first_segment] + [fewest.in_others] * len(points))
    too_short = lengths < needs
    # Change j lies between the segments j and j + 1.
    cramped = (too_short[:-1] | too_short[1:]) & np.isin(points, own)
    if not cramped.any():
        return
    change = np.flatnonzero(cramped)[0]
    needed = needs[change] if too_short[change] else needs[change + 1]
    when = data.timeline.moment(points[change] - 1)
    raise InputError(
        f"A change after {when} is too near another change or an end of the series: each "
        f"segment needs at least {needed} {'values' if needed > 1 else 'value'} here."
    )


def check_length(data: Observations, options: Options) -> None:
    """Refuse a series that is too short for the model, for two segments, or for two periods."""
    length = data.count_present
    model = MODELS.get(options.model, MODELS["constant"])
    if length < model.min_length:
        raise InputError(
            f"The {model.name} model needs at least {model.min_length} values, and the "
            f"series has {length}. Use a longer series or a simpler model."
        )
    if 2 * (options.min_segment or 1) > length:
        raise InputError(
            f"Two segments of at least {options.min_segment} values do not fit into {length} "
            "values. Lower the minimum segment length."
        )
    if isinstance(options.period, int):
        clock = data.observed(Calendar.of(data.timeline).clock)
        if 2 * options.period > np.ptp(clock) + 1:
            raise InputError(
                f"A period of {options.period} does not fit twice into this series. "
                "Set a shorter period, or switch the cycle off."
            )


def covariates_of(data: Observations) -> Covariates:
    """What the regression may use at every row, missing ones too: time, date and controls."""
    rows = np.arange(len(data.values))
    clock = Calendar.of(data.timeline).clock
    return Covariates(rows, clock, dates_of(data.timeline), regressors(data))


def sample_of(data: Observations, options: Options) -> Sample:
    """The series as the model sees it: the present values, with times, weights and regressors.

    The *clock* is the time on which cycles run. Under noise="gaussian" every value counts as
    `independent`, even one that repeats the last. Only values without weights or a transform are
    `rescalable`, which lets the search try their logarithm.
    """
    covariates = Covariates(*map(data.observed, covariates_of(data)))
    clock = covariates.clock
    times = data.times
    if times is None:
        # The rows are evenly spaced. With no index, the clock counts them already.
        times = clock if data.timeline.numbered else np.arange(len(clock), dtype=float)
    present_rows = slice(None) if data.rows is None else data.rows
    return Sample(
        data.observed(data.values),
        times,
        Calendar.of(data.timeline)._replace(clock=clock),
        even=data.times is None,
        independent=options.noise == "gaussian",
        weighting=data.weighting.at(present_rows) if data.weighting else None,
        rescalable=not data.weighting and not options.transform,
        given_covariates=covariates,
        held_out=held_out_positions(event_table(data, options)),
    )
