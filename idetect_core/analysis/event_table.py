"""The user's known events, placed among the rows of a series.

A *row* counts all the rows, missing ones too, and a *change-point* is the number of rows before a
change. A *position* counts only the values that are present, and a *split* is the number of those
before a change.

An event has a first time, and may have a last one. The values of an event with an end are *held
out*: they are left out of the search for changes, and compared with a prediction from the others.
"""

from typing import NamedTuple

import numpy as np

from idetect_core.auto.fit.prediction import FEWEST_VALUES
from idetect_core.data.lengths import steps_in
from idetect_core.data.locating import Time, event_times, rows_in
from idetect_core.data.observations import Observations
from idetect_core.errors import InputError, subject
from idetect_core.options import Options


class PlacedEvent(NamedTuple):
    """One known event, or several that begin with the same value and so cannot be told apart.

    Of several, the names are joined and the longest gives the end.
    """

    name: str
    """The user's name for it; it may be empty."""
    end_point: int | None
    """The change-point at which it ends. None if it has no end, or no value follows its end."""
    held_out: range
    """The positions of its values if they are held out, and otherwise empty."""
    length: int | None
    """Its duration in rows, counting times for which the series has no row, such as those after its
    last. None if it has no end."""


EventTable = dict[int, PlacedEvent]
"""The known events in time order, by the change-point at which each begins."""


class _Entry(NamedTuple):
    """One entry of the option `known`, with its times turned into rows."""

    name: str
    rows: range
    """From its first row through its last. Without an end, they run to the end of the series."""
    positions: range
    """The same, counting only the values that are present."""
    length: int | None
    """Its duration in rows, as in `PlacedEvent`. None if it has no end."""


def _split_at(data: Observations, row: int) -> int:
    """The number of present values before this row."""
    return int(data.splits_at(np.array(row)))


def _located(data: Observations, time: Time, name: str) -> _Entry:
    """The entry for a `time` as the user gave it, which is one moment or "first..last".

    An event with an end is refused if it lies in the analysed range and has no value.
    """
    first_time, last_time = event_times(data.timeline, time)
    start, end = rows_in(data.timeline, "known", (first_time, last_time))
    length = None
    if last_time is not None:
        range_start, range_end = data.span
        in_range = range_start < end and start < range_end
        if in_range and np.isnan(data.values[start:end]).all():
            raise InputError(f"{subject('known')} has {time!r}, but no value lies in that time.")
        length = max(end - start, steps_in(data.timeline, (first_time, last_time)))
    positions = range(_split_at(data, start), _split_at(data, end))
    return _Entry(name, range(start, end), positions, length)


def _entries_by_split(data: Observations, options: Options) -> dict[int, list[_Entry]]:
    """The entries of the option `known`, grouped by the split at which they begin.

    One without values on both sides is refused, unless the user has narrowed the analysed range.
    It is then passed over.
    """
    groups: dict[int, list[_Entry]] = {}
    for time, name in options.known:
        entry = _located(data, time, name)
        split = entry.positions.start
        if 0 < split < data.count_present:
            groups.setdefault(split, []).append(entry)
        elif not options.between:
            raise InputError(
                f"{subject('known')} has {time!r}, but no value lies "
                f"{'from then on' if split else 'before it'}, so there is nothing to compare."
            )
    return groups


def _merged(data: Observations, entries: list[_Entry], beginnings: dict[int, int]) -> PlacedEvent:
    """The one event for `entries` that begin with the same value.

    `beginnings` has the change-point at which each event of the series begins, by its split.
    """
    names = dict.fromkeys(entry.name for entry in entries if entry.name)
    lengths = [entry.length for entry in entries if entry.length is not None]
    with_end = [entry for entry in entries if entry.length is not None and entry.positions]
    # Where another event begins with the value after the end, the two share a change-point.
    end_points = [
        beginnings.get(entry.positions.stop, entry.rows.stop)
        for entry in with_end
        if entry.positions.stop < data.count_present
    ]
    return PlacedEvent(
        name=", ".join(names),
        end_point=max(end_points, default=None),
        held_out=max((entry.positions for entry in with_end), key=len, default=range(0)),
        length=max(lengths, default=None),
    )


def held_out_positions(events: EventTable) -> np.ndarray:
    """The positions of all the values that these events hold out, in rising order."""
    runs = [np.arange(event.held_out.start, event.held_out.stop) for event in events.values()]
    return np.unique(np.concatenate(runs)) if runs else np.empty(0, np.int64)


def _may_hold_out(data: Observations, options: Options, events: EventTable) -> bool:
    """Whether the values of the events with an end can be held out.

    They cannot if too few values would remain to predict from, under model="spread", or in a
    reopened export whose model was fitted to them.
    """
    if options.model == "spread" or not data.holds_out_events:
        return False
    remaining = data.count_present - len(held_out_positions(events))
    return remaining >= max(FEWEST_VALUES, 2 * (options.min_segment or 1))


def event_table(data: Observations, options: Options) -> EventTable:
    """The events of the option `known`. Raises InputError if one does not fit into the series."""
    groups = _entries_by_split(data, options)
    beginnings = {split: entries[0].rows.start for split, entries in groups.items()}
    events = {
        beginnings[split]: _merged(data, groups[split], beginnings) for split in sorted(groups)
    }
    if _may_hold_out(data, options, events):
        return events
    return {point: event._replace(held_out=range(0)) for point, event in events.items()}


def edge_points(data: Observations, events: EventTable) -> tuple[int, ...]:
    """The change-points at which these events begin or end, in time order.

    Those that have no value between them count once, and a beginning stands for any such end.
    """
    ends = [event.end_point for event in events.values() if event.end_point is not None]
    by_split = {_split_at(data, point): point for point in (*ends, *events)}
    return tuple(sorted(by_split.values()))
