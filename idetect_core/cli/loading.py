"""From a command's files to the arguments of `detect`: the series, and what goes with it."""

import json
from collections.abc import Callable, Collection, Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from idetect_core.cli.streams import note
from idetect_core.data.locating import OutsideError, event_times, rows_in
from idetect_core.data.timeline import Timeline
from idetect_core.data.weighting import NOUNS, Kind
from idetect_core.entries.event_list import read_events
from idetect_core.errors import InputError, control, subject, with_flags
from idetect_core.options import Options
from idetect_core.output.words.quantities import counted
from idetect_core.reading import Table
from idetect_core.reading.content.source import load
from idetect_core.reading.names import find_name
from idetect_core.reading.weights import owner_of_errors
from idetect_core.reading.wording import listing, quote


def _counts_column(read: Callable[[str], pd.Series], others: list[str], purpose: str) -> str:
    """The only one of the other columns that has whole numbers, for want of --column."""
    counts = [name for name in others if (read(name).dropna() % 1 == 0).all()]
    if len(counts) != 1:
        choice = f": {listing(others)}" if others else ""
        raise InputError(f"Say with --column which column {purpose}{choice}.")
    return counts[0]


def check_combining(kind: Kind, choices: dict[str, Any]) -> None:
    """Refuse a weighting column whose rows would be combined into nonsense."""
    aggregate = choices.get("aggregate")
    if kind == "standard_errors" and aggregate:
        raise InputError(
            "Standard errors belong to single rows, and cannot be added up or averaged. "
            f"Drop {subject(kind)}, or pick one group and do not combine its rows."
        )
    if kind == "exposure" and aggregate == "count":
        raise InputError(
            f"{subject(kind)} needs a column of counts, not a count of rows. "
            f"Set {control('aggregate', 'sum')}."
        )


def series_and_weighting(
    table: Table,
    choices: dict[str, Any],
    weighting: tuple[Kind, str] | None,
    controls: Collection[str] = (),
) -> tuple[pd.Series, dict[str, pd.Series]]:
    """The series, and any column of trials, exposure or standard errors under its keyword.

    `weighting` has that keyword and the column's name. Unless the series' own column is named, it
    is none of the `controls`.
    """
    taken = {name.casefold() for name in controls}
    columns = [name for name in table.value_columns if name.casefold() not in taken]

    def read(column: str) -> pd.Series:
        options: dict[str, Any] = choices | {"column": column}
        return table.series(**options)

    if weighting is None:
        series = table.series(**choices)
        free = "column" not in choices and str(series.name).casefold() in taken
        return read(columns[0]) if free and columns else series, {}
    kind, wanted = weighting
    flag = with_flags(control(kind))
    if not table.value_columns:
        raise InputError(
            f"{flag} needs a column of {NOUNS[kind]}, but this table has a series per row."
        )
    name = find_name(wanted, table.value_columns, "column of numbers", flag)
    others = [column for column in columns if column != name]
    if column := choices.get("column"):
        series = read(column)
    elif kind == "standard_errors":
        series = read(owner_of_errors(table, name, others) if others else name)
    else:
        purpose = "counts the successes out of" if kind == "out_of" else "counts the events per"
        series = read(_counts_column(read, others, f"{purpose} {quote(name)}"))
    if series.name == name:
        raise InputError(f"--column and {flag} both name {quote(name)}. Give each its own.")
    check_combining(kind, series.attrs["choices"])
    return series, {kind: read(name)}


def controls_in(
    table: Table, choices: dict[str, Any], names: Collection[str]
) -> dict[str, pd.Series]:
    """Other columns, or else other groups, read in the same way as the series."""
    found, groups = dict[str, pd.Series](), {}
    if names and choices.get("where"):
        options: dict[str, Any] = choices | {"where": None}
        groups = table.many(**options)
    for wanted in names:
        name = find_name(wanted, [*table.value_columns, *groups], "series", "--control")
        if name in table.value_columns:
            options = choices | {"column": name}
            # A column beside counted rows is no count.
            options |= {"aggregate": "mean"} if options.get("aggregate") == "count" else {}
            found[name] = table.series(**options)
        elif isinstance(group := groups[name], InputError):
            raise group
        else:
            found[name] = group
    return found


def _timeline(series: pd.Series) -> Timeline:
    return Timeline(series.index, len(series))


def _reaches(timeline: Timeline, time: str) -> bool:
    try:
        first, _ = event_times(timeline, time)
        return rows_in(timeline, "events", (first, first))[0] > 0
    except OutsideError:
        return False


def with_events(
    options: dict[str, Any], file: Path | None, series: Iterable[pd.Series], reading: dict[str, Any]
) -> dict[str, Any]:
    """The options, with the listed events among the known ones.

    `reading` has the data's `dayfirst` and any `encoding` that was given for them.
    One list serves many series and years, so an event that no series reaches is passed over.
    """
    if file is None:
        return options
    events = read_events(load(file)[0], reading.get("dayfirst"), reading.get("encoding"), note)
    timelines = list(map(_timeline, series))
    inside = [event for event in events if any(_reaches(each, event[0]) for each in timelines)]
    if outside := [event[0] for event in events if event not in inside]:
        number = counted(len(outside), "event")
        note(f"Passed over {number} outside the data: {listing(outside, 3)}.")
    return options | {"known": [*options.get("known", ()), *inside]}


def export_with_options(export: dict[str, Any], options: dict[str, Any], series: pd.Series) -> str:
    """The export with these settings in place of its own. Events and ignored times are added."""
    old, given = Options.saved(export["settings"]), Options.named(options)
    # An update drops times that the series does not reach, which would hide a mistyped one.
    timeline = _timeline(series)
    starts = [event_times(timeline, time)[0] for time, _ in given.known]
    for flag, spans in (("known", [(t, t) for t in starts]), ("ignore", given.ignore)):
        for span in spans:
            rows_in(timeline, flag, span)
    told = {
        "known": list(({str(t): name for t, name in old.known} | dict(given.known)).items()),
        "ignore": list(dict.fromkeys(old.ignore + given.ignore)),
    }
    settings = asdict(old) | options | {name: told[name] for name in told if name in options}
    return json.dumps(export | {"settings": settings})


def change_points(given: Iterable[str], length: int) -> list[int | str]:
    """A whole number that can be a change-point is one; anything else, such as 1998, is a time."""
    return [int(each) if each.isdecimal() and int(each) < length else each for each in given]
