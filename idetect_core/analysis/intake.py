"""A series and its options, checked against each other."""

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


def _rows(data: Observations, time: Time) -> tuple[int, int]:
    """An event's first row, and the one after its last."""
    first, last = event_times(data.timeline, time)
    start, end = rows_in(data.timeline, "known", (first, last))
    if (
        last is not None
        and np.isnan(data.values[start:end]).all()
        and data.span[0] < end
        and start < data.span[1]
    ):
        raise InputError(f"{subject('known')} has {time!r}, but no value lies in that time.")
    return start, end


def event_ends(data: Observations, options: Options) -> dict[int, int]:
    """By its change-point, the one with which an event ends, if values follow."""
    starts = np.array(list(known_events(data, options)), int)
    count = len(data.observed(data.values))
    found: dict[int, int] = {}
    for start, end in (_rows(data, time) for time, _ in options.known):
        first, last = data.splits_at(np.array((start, end)))
        if 0 < first < last < count:
            # Where another begins with the next value, the two share a change.
            own, following = (starts[data.splits_at(starts) == each] for each in (first, last))
            found[int(own[0])] = max(found.get(int(own[0]), 0), int(np.append(following, end)[0]))
    return found


def held_out_events(data: Observations, options: Options) -> dict[int, tuple[int, int]]:
    """By its change-point, the first position of each event with an end and the one after its last.

    None is held out if too few values would remain to predict them from, or under model="spread".
    """
    if options.model == "spread" or not data.holds_out_events:
        return {}
    starts = {int(data.splits_at(np.array(row))): row for row in known_events(data, options)}
    held = np.zeros(len(data.observed(data.values)), bool)
    found: dict[int, tuple[int, int]] = {}
    for time, _ in options.known:
        first, end = data.splits_at(np.array(_rows(data, time))).tolist()
        if event_times(data.timeline, time)[1] is not None and first in starts and first < end:
            found[starts[first]] = max(found.get(starts[first], (first, end)), (first, end))
            held[first:end] = True
    needed = max(FEWEST_VALUES, 2 * (options.min_segment or 1))
    return found if np.count_nonzero(~held) >= needed else {}


def event_lengths(data: Observations, options: Options) -> dict[int, int]:
    """By its change-point, how many rows each event with an end would have if none were absent."""
    starts = {int(data.splits_at(np.array(row))): row for row in known_events(data, options)}
    found: dict[int, int] = {}
    for time, _ in options.known:
        first, last = event_times(data.timeline, time)
        start, end = _rows(data, time)
        point = starts.get(int(data.splits_at(np.array(start))))
        if last is not None and point is not None:
            length = max(end - start, steps_in(data.timeline, (first, last)))
            found[point] = max(found.get(point, 0), length)
    return found


def known_points(data: Observations, options: Options) -> tuple[int, ...]:
    """The change-points at which known events begin or end."""
    points = (*event_ends(data, options).values(), *known_events(data, options))
    return tuple(sorted({int(data.splits_at(np.array(each))): each for each in points}.values()))


def known_events(data: Observations, options: Options) -> dict[int, str]:
    """The names by change-point, in time order. Events outside the analysed range are passed over.

    Events with no value between them cannot be told apart, and count as one.
    """
    found: dict[int, tuple[int, list[str]]] = {}
    count = len(data.values if data.rows is None else data.rows)
    for time, name in options.known:
        row = _rows(data, time)[0]
        split = int(data.splits_at(np.array(row)))
        if 0 < split < count:
            found.setdefault(split, (row, []))[1].append(name)
        elif not options.between:
            raise InputError(
                f"{subject('known')} has {time!r}, but no value lies "
                f"{'from then on' if split else 'before it'}, so there is nothing to compare."
            )
    return {
        row: ", ".join(filter(None, dict.fromkeys(names))) for row, names in sorted(found.values())
    }


def room(model: str, shortest: int) -> tuple[int, int]:
    """The fewest values in the first segment, and in any other."""
    least = max(shortest, MODELS.get(model, MODELS["constant"]).min_segment)
    # A bend at the very first value would bend nothing.
    return max(least, 1 + (model == "linear")), least


def check_room(
    data: Observations, model: str, points: np.ndarray, own: np.ndarray, shortest: int = 1
) -> None:
    """Refuse any of the user's `own` change-points that leaves a segment too short to fit."""
    lengths = np.diff(data.splits_at(points), prepend=0, append=len(data.observed(data.values)))
    needs = np.repeat(room(model, shortest), (1, len(points)))
    short = lengths < needs
    if len(bad := np.flatnonzero((short[:-1] | short[1:]) & np.isin(points, own))):
        point, needed = points[bad[0]], needs[bad[0] + (not short[bad[0]])]
        when = data.timeline.moment(point - 1)
        raise InputError(
            f"A change after {when} is too near another change or an end of the series: each "
            f"segment needs at least {needed} value{'s' * int(needed > 1)} here."
        )


def check_length(data: Observations, options: Options) -> None:
    length = len(data.values if data.rows is None else data.rows)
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
    """Of every row, missing ones too."""
    rows, clock = np.arange(len(data.values)), Calendar.of(data.timeline).clock
    return Covariates(rows, clock, dates_of(data.timeline), regressors(data))


def sample_of(data: Observations, options: Options) -> Sample:
    calendar, times = Calendar.of(data.timeline), data.times
    beside = Covariates(*map(data.observed, covariates_of(data)))
    clock = beside.clock
    events = held_out_events(data, options).values() if options.known else ()
    # With no index, the clock counts the rows already.
    rows = np.arange(len(clock), dtype=float) if not data.timeline.numbered else clock
    return Sample(
        data.observed(data.values),
        rows if times is None else times,
        calendar._replace(clock=clock),
        even=times is None,
        independent=options.noise == "gaussian",
        weighting=data.weighting and data.weighting.at(data.observed(np.arange(len(data.values)))),
        rescalable=not data.weighting and not options.transform,
        beside=beside,
        held_out=np.unique(np.concatenate([NO_POINTS, *(np.arange(*each) for each in events)])),
    )
