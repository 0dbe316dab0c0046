"""Checking a series against its options, placing its known events, and making the model's sample.

A *row* counts all the rows, missing ones too, and a *change-point* is the number of rows before a
change. A *position* counts only the values that are present, and a *split* is the number of those
before a change. Events are keyed by the change-point at which they begin.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from idetect_core.auto.fit.prediction import FEWEST_VALUES
from idetect_core.auto.model.sample import Sample
from idetect_core.auto.model.terms import Covariates
from idetect_core.data.calendar import Calendar, dates_of
from idetect_core.data.controls import regressors, with_controls
from idetect_core.data.lengths import steps_in
from idetect_core.data.locating import Time, event_times, rows_in
from idetect_core.data.observations import Observations
from idetect_core.engine.fit import NO_POINTS
from idetect_core.errors import InputError, subject
from idetect_core.models import MODELS
from idetect_core.options import Options


def observe(
    series: Any,
    options: Options,
    out_of: Any,
    controls: Any = None,
    sort: bool = True,
    strict: bool = True,
) -> Observations:
    """The series as checked rows in time order, transformed and cut as the options say.

    Despite its name, `out_of` carries any column that says how precise each row is. A `GivenColumn`
    (data/weighting.py) holds trials, exposure or standard errors, and says which. A bare column is
    one of trials, and None weights all rows alike.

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
        out_of=out_of,
        strict=strict,
    )
    data = with_controls(data, series, controls)
    check_length(data, options)
    if not options.known:
        return data
    data = replace(data, exact=known_points(data, options))
    points = np.array(data.exact, np.int64)
    check_room(data, options.model, points, points, options.min_segment or 1)
    return data


def _count_present(data: Observations) -> int:
    """The number of values that are analysed: the rows that are not missing or left out."""
    return len(data.values if data.rows is None else data.rows)


def _split_at(data: Observations, row: int) -> int:
    """The number of present values before this row."""
    return int(data.splits_at(np.array(row)))


def _has_end(data: Observations, time: Time) -> bool:
    """Whether an event's time, as the user gave it, is a range and not a single moment."""
    _, last = event_times(data.timeline, time)
    return last is not None


def _rows(data: Observations, time: Time) -> tuple[int, int]:
    """An event's first row, and the one after its last.

    An event with an end is refused if it lies in the analysed range and has no value.
    """
    start, end = rows_in(data.timeline, "known", event_times(data.timeline, time))
    range_start, range_end = data.span
    in_range = range_start < end and start < range_end
    if _has_end(data, time) and in_range and np.isnan(data.values[start:end]).all():
        raise InputError(f"{subject('known')} has {time!r}, but no value lies in that time.")
    return start, end


def _beginnings(data: Observations, options: Options) -> dict[int, int]:
    """The change-point at which each known event begins, by its split."""
    return {_split_at(data, point): point for point in known_events(data, options)}


def event_ends(data: Observations, options: Options) -> dict[int, int]:
    """For each event with an end that values follow, its last change-point by its first.

    Of several events that begin together, the longest counts.
    """
    beginnings = _beginnings(data, options)
    ends: dict[int, int] = {}
    for time, _ in options.known:
        start, end = _rows(data, time)
        first_split, last_split = _split_at(data, start), _split_at(data, end)
        if 0 < first_split < last_split < _count_present(data):
            point = beginnings[first_split]
            # Where another event begins with the next value, the two share a change.
            end_point = beginnings.get(last_split, end)
            ends[int(point)] = max(ends.get(point, 0), int(end_point))
    return ends


def held_out_events(data: Observations, options: Options) -> dict[int, tuple[int, int]]:
    """By its change-point, the first position of each event with an end and the one after its last.

    These values are *held out*: left out of the search, and compared with a prediction from the
    others. None is held out if too few values would remain to predict from, or under
    model="spread".
    """
    if options.model == "spread" or not data.holds_out_events:
        return {}
    beginnings = _beginnings(data, options)
    held_out = np.zeros(_count_present(data), bool)
    events: dict[int, tuple[int, int]] = {}
    for time, _ in options.known:
        first, end = (_split_at(data, row) for row in _rows(data, time))
        if _has_end(data, time) and first in beginnings and first < end:
            point = beginnings[first]
            # Of several events that begin together, the longest counts.
            events[point] = max(events.get(point, (first, end)), (first, end))
            held_out[first:end] = True
    needed = max(FEWEST_VALUES, 2 * (options.min_segment or 1))
    return events if np.count_nonzero(~held_out) >= needed else {}


def event_lengths(data: Observations, options: Options) -> dict[int, int]:
    """By its change-point, how many rows each event with an end would have if none were absent."""
    beginnings = _beginnings(data, options)
    lengths: dict[int, int] = {}
    for time, _ in options.known:
        first_time, last_time = event_times(data.timeline, time)
        start, end = _rows(data, time)
        point = beginnings.get(_split_at(data, start))
        if last_time is not None and point is not None:
            length = max(end - start, steps_in(data.timeline, (first_time, last_time)))
            lengths[point] = max(lengths.get(point, 0), length)
    return lengths


def known_points(data: Observations, options: Options) -> tuple[int, ...]:
    """The change-points at which known events begin or end, in time order.

    Where an end and a beginning have no value between them, the beginning stands for both.
    """
    by_split = {_split_at(data, point): point for point in event_ends(data, options).values()}
    by_split.update(_beginnings(data, options))
    return tuple(sorted(by_split.values()))


def known_events(data: Observations, options: Options) -> dict[int, str]:
    """The known events' names by their change-points, in time order.

    Events with no value between them cannot be told apart, and count as one with their names
    joined. An event without values on both sides is refused, unless the user has narrowed the
    analysed range; it is then passed over.
    """
    point_at: dict[int, int] = {}
    names_at: dict[int, list[str]] = {}
    for time, name in options.known:
        start, _ = _rows(data, time)
        split = _split_at(data, start)
        if 0 < split < _count_present(data):
            point = point_at.setdefault(split, start)
            names = names_at.setdefault(point, [])
            if name and name not in names:
                names.append(name)
        elif not options.between:
            raise InputError(
                f"{subject('known')} has {time!r}, but no value lies "
                f"{'from then on' if split else 'before it'}, so there is nothing to compare."
            )
    return {point: ", ".join(names_at[point]) for point in sorted(names_at)}


def room(model: str, shortest: int) -> tuple[int, int]:
    """The fewest values that the first segment needs, and the fewest that any other does.

    `model` is a model's name, and `shortest` the user's minimum length of a segment.
    """
    least = max(shortest, MODELS.get(model, MODELS["constant"]).min_segment)
    if model == "linear":
        # A bend at the very first value would bend nothing.
        return max(least, 2), least
    return least, least


def check_room(
    data: Observations, model: str, points: np.ndarray, own: np.ndarray, shortest: int = 1
) -> None:
    """Refuse any of the user's `own` change-points that leaves a segment too short to fit.

    `points` has all the change-points in time order, those of `own` among them.
    """
    lengths = np.diff(data.splits_at(points), prepend=0, append=_count_present(data))
    first_needs, others_need = room(model, shortest)
    needs = np.array([first_needs] + [others_need] * len(points))
    too_short = lengths < needs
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
    length = _count_present(data)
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
    """The series as the model sees it: the present values, with times, weights and regressors."""
    covariates = Covariates(*map(data.observed, covariates_of(data)))
    clock = covariates.clock
    times = data.times
    if times is None:
        # The rows are evenly spaced. With no index, the clock counts them already.
        times = clock if data.timeline.numbered else np.arange(len(clock), dtype=float)
    present_rows = slice(None) if data.rows is None else data.rows
    events = held_out_events(data, options).values() if options.known else ()
    held_out = [np.arange(first, end) for first, end in events]
    return Sample(
        data.observed(data.values),
        times,
        Calendar.of(data.timeline)._replace(clock=clock),
        even=data.times is None,
        independent=options.noise == "gaussian",
        weighting=data.weighting.at(present_rows) if data.weighting else None,
        rescalable=not data.weighting and not options.transform,
        beside=covariates,
        held_out=np.unique(np.concatenate([NO_POINTS, *held_out])),
    )
