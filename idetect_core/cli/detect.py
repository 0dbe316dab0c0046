"""`idetect detect`: the command for one series from one file.

It checks the flags and the places of the outputs first, then reads, analyses and writes. An
*export* is the JSON of an earlier run, which --restore reopens and --since updates.
"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from idetect_core.cli import detect_outputs
from idetect_core.cli.compiling import announce
from idetect_core.cli.failing import is_unusual, new_changes_status, unusual_status
from idetect_core.cli.flags import (
    FilePath,
    Sectioned,
    analysis_flags,
    choosing,
    failing_flag,
    output,
    section,
    split_flags,
)
from idetect_core.cli.guard import check_names, guard, named_format, renews, source
from idetect_core.cli.streams import emit, note
from idetect_core.cli.together import Again, of_a_table, shared_changes
from idetect_core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from idetect_core.data.weighting import Kind
    from idetect_core.result import Result

EXAMPLES = """\
idetect detect sales.csv
idetect detect shops.xlsx --column units --where shop=north
idetect detect sales.csv --known 2024-03-12=Launch --report sales.html
idetect detect regions.csv --control south --known 2024-05-06..2024-05-26=Campaign
idetect detect conv.csv --column conversions --out-of visitors
idetect detect rates.csv --standard-errors se --transform log --chart rates.pdf
idetect detect shops.csv --by region
idetect detect orders.csv --every day --aggregate count
idetect detect sensors.csv --together
idetect detect - --format json < sales.csv > sales.json
idetect detect sales.csv --since sales.json --fail-on-new fall
idetect detect sales.csv --fail-on-unusual fall"""
"""The examples at the end of the help."""

_editing = section("Editing the answer")
_from_export = section("From a JSON export")


def _check_flags(
    restore: Path | None,
    since: Path | None,
    has_settings: bool,
    fails_on_new: bool,
    has_stray_comment: bool,
) -> None:
    """Raise InputError for flags that contradict each other or would have no effect.

    `restore` and `since` are the paths of those flags. `has_settings` says that options of the
    analysis were given, and `has_stray_comment` that no report or export would hold the --comment.
    """
    if restore and since:
        raise InputError("--restore reopens the same data and --since takes new rows. Choose one.")
    if restore and has_settings:
        raise InputError(
            "--restore takes its settings from the export. Drop the other options, or use --since."
        )
    if fails_on_new and not since:
        raise InputError("--fail-on-new needs --since, the export to compare with.")
    if has_stray_comment:
        raise InputError(
            "--comment goes into a report or an export. Add --report or --format json."
        )


class _Columns(NamedTuple):
    """The names of the file's columns that go with the series."""

    weighting: "tuple[Kind, str] | None"
    """The keyword for a column of trials, exposure or standard errors, and its name."""
    controls: tuple[str, ...]
    """The columns or groups that are control series."""
    by: str | None
    """The column whose groups are the parts of the series."""


class _Inputs(NamedTuple):
    """All that was read from the files, ready for the analysis."""

    series: "pd.Series"
    weighting: "dict[str, pd.Series]"
    """Any column of trials, exposure or standard errors, under its keyword of `detect`."""
    controls: "dict[str, pd.Series]"
    parts: dict[str, Any] | None
    """Under --by, each group's own series."""
    options: dict[str, Any]
    """The options of `detect` from the flags, with the events from the list of --events."""


def _read_inputs(
    content: str | bytes,
    flags: dict[str, Any],
    columns: _Columns,
    events: Path | None,
    export: dict[str, Any],
) -> _Inputs:
    """Read the series from `content`, a file's name or its bytes, and all that goes with it.

    A parsed `export`, unless it is empty, supplies the columns that the flags do not name.
    """
    import idetect_core as idc
    from idetect_core.cli.loading import controls_in, series_and_weighting, with_events
    from idetect_core.reading.parts import read_parts
    from idetect_core.saved.parsing import control_names, saved_choices
    from idetect_core.saved.same_inputs import saved_weighting

    file_options, choices, options = split_flags(flags)
    if export:
        choices = saved_choices(export) | choices
        columns = columns._replace(
            weighting=columns.weighting or saved_weighting(export),
            controls=columns.controls or control_names(export),
        )
    table = idc.read_table(content, **file_options)
    if columns.by and "every" not in choices:
        choices.setdefault("aggregate", "sum")
    series, weighting = series_and_weighting(table, choices, columns.weighting, columns.controls)
    used_choices = series.attrs["choices"]
    controls = controls_in(table, used_choices, columns.controls)
    parts = read_parts(table, columns.by, used_choices).parts if columns.by else None
    if table.record_period and "every" not in choices and not flags["aggregate"]:
        note(
            "The rows look like single records. To analyse their number, add "
            f"--every {table.record_period} --aggregate count."
        )
    used_file_options = file_options | {"dayfirst": table.settings["dayfirst"]}
    options = with_events(options, events, [series], used_file_options)
    return _Inputs(series, weighting, controls, parts, options)


def _analyse(inputs: _Inputs, export: dict[str, Any], is_update: bool) -> "Result":
    """A new detection if the parsed `export` is empty. Otherwise its update, or it reopened."""
    import idetect_core as idc
    from idetect_core.cli.loading import export_with_options
    from idetect_core.saved.parsing import control_names

    series = inputs.series
    data_arguments: dict[str, Any] = inputs.weighting | {"controls": inputs.controls or None}
    announce()
    if is_update:
        # An update may have other controls than the export had.
        export = export | {"data": export["data"] | {"controls": list(inputs.controls)}}
        amended = export_with_options(export, inputs.options, series)
        return idc.update(amended, series, **data_arguments)
    if not export:
        return idc.detect(series, **inputs.options, **data_arguments)
    if not set(inputs.controls) <= set(control_names(export)):
        raise InputError("--restore takes its controls from the export. To add one, use --since.")
    return idc.restore(json.dumps(export), series, **data_arguments)


def _edited(
    result: "Result", count: int | None, add: tuple[str, ...], remove: tuple[str, ...]
) -> "Result":
    """The result at the number of changes of --count, and then with --add and --remove applied."""
    from idetect_core.cli.loading import change_points
    from idetect_core.result import answer_of

    length = len(answer_of(result).analysis.data.values)
    if count is not None:
        result = result.at(count)
    if add or remove:
        result = result.edit(change_points(add, length), change_points(remove, length))
    return result


@click.command(cls=Sectioned, epilog=EXAMPLES)
@click.argument("file")
@output(
    "--format",
    "form",
    type=click.Choice(["table", "json", "csv"]),
    help="The form of the results. Default: as the name of --out says, else table.",
)
@output("--out", type=FilePath(), help="Write the results to this file.")
@output("--report", type=FilePath(), help="Write an HTML report.")
@output("--chart", type=FilePath(), help="Write the chart: .png, .svg, .pdf or .html.")
@output("--comment", help="Your own words, for the top of the report. An export keeps them.")
@choosing("--together", is_flag=True, help="All series at once: the changes that they share.")
@choosing("--out-of", metavar="COLUMN", help="The trials, if the values count successes.")
@choosing(
    "--exposure", metavar="COLUMN", help="Person-years or the like, if the values are counts."
)
@choosing("--standard-errors", metavar="COLUMN", help="Those of the values, to weight the rows.")
@choosing(
    "--by", metavar="COLUMN", help="Add up this column's groups, and say which moved the sum."
)
@choosing(
    "--control",
    "controls",
    multiple=True,
    metavar="COLUMN",
    help="A series that shares the ups and downs, but not the events. Can be repeated.",
)
@analysis_flags
@_editing("--count", type=int, help="Take this many change-points from the solution path.")
@_editing("--add", multiple=True, metavar="CHANGE", help="A change-point, or the first time after.")
@_editing("--remove", multiple=True, metavar="CHANGE", help="Likewise. Both can be repeated.")
@_from_export("--restore", type=FilePath(exists=True), help="Reopen an export of the same data.")
@_from_export(
    "--since", type=FilePath(exists=True), help="Carry an export to new rows; say what is new."
)
@failing_flag("--fail-on-new", "fail_on_new", "With --since, exit with 1 if there is a new change.")
@failing_flag(
    "--fail-on-unusual",
    "fail_on_unusual",
    "Exit with 1 if the last value is unusual; with --since, the mean of the new rows.",
)
def detect(
    file: str,
    form: str | None,
    out: Path | None,
    report: Path | None,
    chart: Path | None,
    comment: str | None,
    together: bool,
    out_of: str | None,
    exposure: str | None,
    standard_errors: str | None,
    by: str | None,
    controls: tuple[str, ...],
    events: Path | None,
    count: int | None,
    add: tuple[str, ...],
    remove: tuple[str, ...],
    restore: Path | None,
    since: Path | None,
    fail_on_new: str | None,
    fail_on_unusual: str | None,
    **flags: Any,
) -> int:
    """Find the changes in one series of FILE; '-' is standard input."""
    from idetect_core.analysis.breakdown import split_among
    from idetect_core.data.weighting import given_column
    from idetect_core.options import Options
    from idetect_core.output.files import write_file
    from idetect_core.output.words.news import alarms
    from idetect_core.result import answer_of
    from idetect_core.saved.parsing import parse

    options = split_flags(flags).detection_options
    # This refuses a bad option before a large file is read.
    Options.named(options)
    form = form or named_format(out)
    # The export of --since is the one input that an output may replace.
    protected_export = None if renews(since, out, form) else since
    _check_flags(
        restore,
        since,
        has_settings=bool(options or events),
        fails_on_new=bool(fail_on_new),
        has_stray_comment=bool(comment and not report and form != "json"),
    )
    guard(filter(None, (file, restore, events, protected_export)), out, report, chart)
    check_names(out, form, report, None if detect_outputs.is_picture(chart) else chart)
    export_path = restore or since
    if together or of_a_table(export_path):
        for_one_series = {
            "chart": chart,
            "out-of": out_of,
            "events": events,
            "add": add,
            "remove": remove,
            "control": controls,
            "fail-on-unusual": fail_on_unusual,
            "by": by,
            "exposure": exposure,
            "standard-errors": standard_errors,
        }
        again = Again(export_path, bool(since), fail_on_new)
        return shared_changes(file, form, out, report, comment, count, flags, for_one_series, again)

    export = parse(export_path.read_bytes()) if export_path else {}
    if comment is None:
        comment = str(export.get("comment") or "")
    content = source(file, out, report, chart)
    columns = _Columns(given_column(out_of, exposure, standard_errors), controls, by)
    inputs = _read_inputs(content, flags, columns, events, export)
    result = _edited(_analyse(inputs, export, is_update=bool(since)), count, add, remove)
    answer = answer_of(result)
    split = None if inputs.parts is None else split_among(answer, inputs.parts)
    new_changes = len(alarms(answer, fail_on_new)) if fail_on_new else 0
    unusual = fail_on_unusual is not None and is_unusual(answer.analysis.latest, fail_on_unusual)

    # The results go last, as they may be an export: if anything fails, the next run still finds
    # the change new.
    if report:
        file_name = None if file == "-" else Path(file).name
        page = result.to_html(comment=comment, source=file_name, parts=inputs.parts)
        write_file(report, page.encode(errors="replace"))
    if chart:
        write_file(chart, detect_outputs.chart_file(result, chart))
    text = detect_outputs.results_text(result, split, form, comment)
    notes = detect_outputs.notes(result, split, form, judges_latest=bool(fail_on_unusual))
    if out:
        write_file(out, text.encode(errors="replace"))
    else:
        # A table is for the terminal, in its encoding. The other forms are always UTF-8.
        results = text if form == "table" else text.encode(errors="replace")
        emit(results, insist=bool(fail_on_new or fail_on_unusual))
    for sentence in notes:
        note(sentence)
    return max(
        new_changes_status(new_changes, fail_on_new),
        unusual_status(unusual, fail_on_unusual or "any"),
    )
