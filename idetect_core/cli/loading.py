"""From a command's files to the arguments of `detect`: the series, and what goes with it.

Where a function takes `choices`, those are the keywords of `Table.series`, such as the column and
the group. A *weighting* column has the values' trials, exposure or standard errors.
"""

import json
from collections.abc import Collection, Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from idetect_core.cli.streams import note
from idetect_core.data.locating import OutsideError, event_times, rows_in
from idetect_core.data.timeline import Timeline
from idetect_core.data.weighting import NOUNS, Kind
from idetect_core.entries.event_list import passed_over, read_events
from idetect_core.errors import InputError, control, subject, with_flags
from idetect_core.options import Options
from idetect_core.reading import Table
from idetect_core.reading.content.source import load
from idetect_core.reading.names import find_name
from idetect_core.reading.weights import owner_of_errors
from idetect_core.reading.wording import listing, quote


def _read_column(table: Table, choices: dict[str, Any], column: str) -> pd.Series:
    """The series of this column, under the other `choices`."""
    options: dict[str, Any] = choices | {"column": column}
    return table.series(**options)


def _has_only_whole_numbers(series: pd.Series) -> bool:
    """Whether the values that are present could be counts."""
    return bool((series.dropna() % 1 == 0).all())


def _weighted_column(
    table: Table, choices: dict[str, Any], kind: Kind, weighting: str, others: list[str]
) -> str:
    """Which of the `others` holds the values that the column `weighting` is for, with no --column.

    Standard errors go by the columns' names. Trials and exposure belong to the only column of whole
    numbers, and if there is not exactly one, this raises InputError.
    """
    if kind == "standard_errors":
        return owner_of_errors(table, weighting, others) if others else weighting
    counts = [
        name for name in others if _has_only_whole_numbers(_read_column(table, choices, name))
    ]
    if len(counts) == 1:
        return counts[0]
    purpose = "counts the successes out of" if kind == "out_of" else "counts the events per"
    on_offer = f": {listing(others)}" if others else ""
    raise InputError(f"Say with --column which column {purpose} {quote(weighting)}{on_offer}.")


def check_combining(kind: Kind, choices: dict[str, Any]) -> None:
    """Raise InputError if the `choices` combine rows in a way that this weighting cannot follow."""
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
    """The series, and a dictionary with any weighting column under its keyword of `detect`.

    `weighting` has that keyword and the column's name. `controls` has the names of the control
    series, none of which is taken for the series itself unless the `choices` name it.
    """
    control_names = {name.casefold() for name in controls}
    candidates = [name for name in table.value_columns if name.casefold() not in control_names]
    if weighting is None:
        series = table.series(**choices)
        guessed_a_control = "column" not in choices and str(series.name).casefold() in control_names
        if guessed_a_control and candidates:
            series = _read_column(table, choices, candidates[0])
        return series, {}
    kind, wanted = weighting
    flag = with_flags(control(kind))
    if not table.value_columns:
        raise InputError(
            f"{flag} needs a column of {NOUNS[kind]}, but this table has a series per row."
        )
    name = find_name(wanted, table.value_columns, "column of numbers", flag)
    others = [column for column in candidates if column != name]
    column = choices.get("column") or _weighted_column(table, choices, kind, name, others)
    series = _read_column(table, choices, column)
    if series.name == name:
        raise InputError(f"--column and {flag} both name {quote(name)}. Give each its own.")
    check_combining(kind, series.attrs["choices"])
    return series, {kind: _read_column(table, choices, name)}


def controls_in(
    table: Table, choices: dict[str, Any], names: Collection[str]
) -> dict[str, pd.Series]:
    """The control series with these names, each read with the series' own `choices`.

    A name is that of another column or, if the series is one group of a long table, another group.
    """
    groups = {}
    if names and choices.get("where"):
        every_group: dict[str, Any] = choices | {"where": None}
        groups = table.many(**every_group)
    column_choices = dict(choices)
    if choices.get("aggregate") == "count":
        # The series counts rows. A column's values beside it are averaged, not counted again.
        column_choices["aggregate"] = "mean"
    controls = {}
    for wanted in names:
        name = find_name(wanted, [*table.value_columns, *groups], "series", "--control")
        if name in table.value_columns:
            controls[name] = _read_column(table, column_choices, name)
            continue
        group = groups[name]
        if isinstance(group, InputError):
            raise group
        controls[name] = group
    return controls


def _timeline(series: pd.Series) -> Timeline:
    """The times of the series' rows."""
    return Timeline(series.index, len(series))


def _begins_within(timeline: Timeline, time: str) -> bool:
    """Whether an event at `time`, or over that range, begins after row 1 and by the last."""
    try:
        first, _ = event_times(timeline, time)
        rows_before, _ = rows_in(timeline, "events", (first, first))
    except OutsideError:
        return False
    return rows_before > 0


def with_events(
    options: dict[str, Any],
    file: Path | None,
    series: Iterable[pd.Series],
    file_options: dict[str, Any],
) -> dict[str, Any]:
    """The `options` of `detect`, with the events that `file` lists added to the known ones.

    The list is read with the `dayfirst` and `encoding` among the data's `file_options`. One list
    serves many series and years, so an event that none of the `series` reaches is passed over.
    """
    if file is None:
        return options
    content = load(file)[0]
    events = read_events(content, file_options.get("dayfirst"), file_options.get("encoding"), note)
    timelines = [_timeline(each) for each in series]
    known = list(options.get("known", ()))
    outside = []
    for time, name in events:
        if any(_begins_within(timeline, time) for timeline in timelines):
            known.append((time, name))
        else:
            outside.append(time)
    if outside:
        note(passed_over(outside))
    return options | {"known": known}


def _check_within(series: pd.Series, options: Options) -> None:
    """Raise InputError if the series does not reach an event or an ignored time of the options."""
    timeline = _timeline(series)
    starts = [event_times(timeline, time)[0] for time, _ in options.known]
    for start in starts:
        rows_in(timeline, "known", (start, start))
    for span in options.ignore:
        rows_in(timeline, "ignore", span)


def export_with_options(export: dict[str, Any], options: dict[str, Any], series: pd.Series) -> str:
    """A parsed export as JSON, with these `options` of `detect` in place of its own.

    Events and ignored times are added to the export's. They must lie within the `series`: an update
    would silently drop those that do not, and so hide a mistyped one.
    """
    saved = Options.saved(export["settings"])
    given = Options.named(options)
    _check_within(series, given)
    settings = asdict(saved) | options
    if "known" in options:
        names_by_time = {str(time): name for time, name in saved.known} | dict(given.known)
        settings["known"] = list(names_by_time.items())
    if "ignore" in options:
        settings["ignore"] = list(dict.fromkeys(saved.ignore + given.ignore))
    return json.dumps(export | {"settings": settings})


def change_points(given: Iterable[str], length: int) -> list[int | str]:
    """The values of --add or --remove, for `Result.edit` on a series of this `length`.

    A whole number that can be a change-point is one. Anything else, such as 1998, is a time.
    """
    return [int(text) if text.isdecimal() and int(text) < length else text for text in given]
