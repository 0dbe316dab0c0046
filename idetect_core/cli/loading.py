"""From a command's files to the arguments of `detect`: the series, its trials and its events."""

import json
from collections.abc import Callable, Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from idetect_core.cli.streams import note
from idetect_core.data.locating import OutsideError, rows_in
from idetect_core.data.reading import Table
from idetect_core.data.reading.frame import find_name
from idetect_core.data.reading.source import load
from idetect_core.data.reading.wording import listing, quote
from idetect_core.data.timeline import Timeline
from idetect_core.errors import InputError
from idetect_core.options import Options
from idetect_core.output.event_list import read_events
from idetect_core.output.phrases import counted


def _counts_column(read: Callable[[str], pd.Series], columns: list[str], trials: str) -> str:
    """The only other column of whole numbers, for want of --column."""
    others = [name for name in columns if name != trials]
    counts = [name for name in others if (read(name).dropna() % 1 == 0).all()]
    if len(counts) != 1:
        raise InputError(
            f"Say with --column which column counts the successes out of {quote(trials)}"
            f"{f': {listing(others)}' * bool(others)}."
        )
    return counts[0]


def series_and_trials(
    table: Table, choices: dict[str, Any], out_of: str | None
) -> tuple[pd.Series, pd.Series | None]:
    if out_of is None:
        return table.series(**choices), None
    if not table.value_columns:
        raise InputError("--out-of needs a column of trials, but this table has a series per row.")
    name = find_name(out_of, table.value_columns, "column of numbers", "--out-of")

    def read(column: str) -> pd.Series:
        options: dict[str, Any] = choices | {"column": column}
        return table.series(**options)

    series = read(choices.get("column") or _counts_column(read, table.value_columns, name))
    if series.name == name:
        raise InputError(f"--column and --out-of both name {quote(name)}. Give each its own.")
    return series, read(name)


def _timeline(series: pd.Series) -> Timeline:
    return Timeline(series.index, len(series))


def _reaches(timeline: Timeline, time: str) -> bool:
    try:
        return rows_in(timeline, "events", (time, time))[0] > 0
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


def amended(export: dict[str, Any], options: dict[str, Any], series: pd.Series) -> str:
    """The export with these settings in place of its own. Events and ignored times are added."""
    old, given = Options.named(export["settings"]), Options.named(options)
    # An update drops times that the series does not reach, which would hide a mistyped one.
    for flag, spans in (("known", [(t, t) for t, _ in given.known]), ("ignore", given.ignore)):
        for span in spans:
            rows_in(_timeline(series), flag, span)
    told = {
        "known": list(({str(t): name for t, name in old.known} | dict(given.known)).items()),
        "ignore": list(dict.fromkeys(old.ignore + given.ignore)),
    }
    settings = asdict(old) | options | {name: told[name] for name in told if name in options}
    return json.dumps(export | {"settings": settings})


def change_points(given: Iterable[str], length: int) -> list[int | str]:
    """A whole number that can be a change-point is one; anything else, such as 1998, is a time."""
    return [int(each) if each.isdecimal() and int(each) < length else each for each in given]
