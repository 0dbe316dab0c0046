"""`idetect detect`: one series from one file."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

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
from idetect_core.cli.streams import emit, note, printable
from idetect_core.cli.together import Again, of_a_table, shared_changes
from idetect_core.errors import InputError, with_flags

if TYPE_CHECKING:
    from idetect_core.analysis.breakdown import Breakdown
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

PICTURES = (".png", ".svg", ".pdf")
"""The endings under which --chart writes a picture. Under any other it writes a page."""

_editing = section("Editing the answer")
_again = section("From a JSON export")


def _text(result: "Result", parts: "Breakdown | None") -> str:
    """The headline, the table of changes, any breakdown, and the verdict on the latest values."""
    from idetect_core.cli import breakdown
    from idetect_core.output.rounded_tables import readable_changes
    from idetect_core.output.words.newest import latest_sentence
    from idetect_core.result import answer_of

    answer = answer_of(result)
    table = readable_changes(answer, len(result.change_points)).map(printable)
    table.insert(0, "Change-point", result.changes()["change_point"])
    paragraphs = [printable(result.headline)]
    if len(table):
        paragraphs.append(table.to_string(index=False))
    if parts:
        paragraphs += breakdown.paragraphs(answer, parts)
    paragraphs.append(printable(latest_sentence(answer, answer.analysis.latest)))
    return "\n\n".join(paragraphs) + "\n"


def _rendered(result: "Result", parts: "Breakdown | None", form: str, comment: str) -> str:
    """The results as text in the `form` "json", "csv" or "table", with any breakdown `parts`."""
    from idetect_core.cli.breakdown import with_breakdown
    from idetect_core.output import breakdown
    from idetect_core.output.exports import to_csv
    from idetect_core.result import answer_of
    from idetect_core.saved.writing import with_comment

    if form == "json":
        export = with_comment(result.to_json(), comment)
        return with_breakdown(export, answer_of(result), parts) if parts else export
    if form == "csv":
        return to_csv(breakdown.table(answer_of(result), parts) if parts else result.changes())
    return _text(result, parts)


def _is_picture(chart: Path | None) -> bool:
    """Whether the name given to --chart asks for a picture and not for a page."""
    return chart is not None and chart.suffix.lower() in PICTURES


def _chart_file(result: "Result", chart: Path) -> bytes:
    """The chart as a picture if the file's name asks for one, and otherwise as an offline page."""
    from idetect_core.result import answer_of

    if _is_picture(chart):
        from idetect_core.output.charts.printing import image

        return image(answer_of(result), chart.suffix.lower().removeprefix("."))
    from idetect_core.output.report.slide_page import slide_page

    return slide_page(answer_of(result)).encode(errors="replace")


def _notes(result: "Result", form: str, judging_latest: bool) -> list[str]:
    """The sentences for standard error. Some are only for a reader of the text table."""
    from idetect_core.output.words.chances import no_probability_note
    from idetect_core.output.words.newest import latest_sentence
    from idetect_core.output.words.published import disagreement
    from idetect_core.result import answer_of

    answer = answer_of(result)
    reading = answer.analysis.data.file_info
    notes = [reading["reading"], *reading["notes"], *result.notes]
    if form == "table":
        notes.append(no_probability_note(answer))
        if other := disagreement(answer):
            flags = f"--model {other.settings['model']} --noise gaussian --no-refine"
            notes.append(f"{other.sentence} To see its answer, use {flags}.")
    elif judging_latest:
        notes.append(latest_sentence(answer, answer.analysis.latest))
    return [with_flags(sentence) for sentence in notes if sentence]


def _check_flags(
    saved: Path | None, since: Path | None, settings: bool, guarding: bool, stray_comment: bool
) -> None:
    """Raise InputError for flags that contradict each other or would have no effect.

    `saved` and `since` are the paths of --restore and --since. `settings` says that options of the
    analysis were given, `guarding` that --fail-on-new was, and `stray_comment` that there is a
    --comment with no report or export to hold it.
    """
    if saved and since:
        raise InputError("--restore reopens the same data and --since takes new rows. Choose one.")
    if saved and settings:
        raise InputError(
            "--restore takes its settings from the export. Drop the other options, or use --since."
        )
    if guarding and not since:
        raise InputError("--fail-on-new needs --since, the export to compare with.")
    if stray_comment:
        raise InputError(
            "--comment goes into a report or an export. Add --report or --format json."
        )


class _Columns(NamedTuple):
    """The names of the file's columns that go with the series."""

    weighting: "tuple[Kind, str] | None"
    """The keyword for a column of trials, exposure or standard errors, and its name."""
    controls: tuple[str, ...]
    by: str | None
    """The column whose groups are the parts of the series."""


def _analysed(
    content: str | bytes,
    flags: dict[str, Any],
    export: dict[str, Any],
    updating: bool,
    events: Path | None,
    columns: _Columns,
) -> tuple["Result", dict[str, Any] | None]:
    """Read the series and analyse it. Returns the result and, under --by, the parts' series.

    With no `export` this is a new detection. With one, the saved analysis is carried to the new
    rows if `updating`, and otherwise reopened on the same data. The export supplies the columns
    that the flags do not name.
    """
    import idetect_core as idc
    from idetect_core.cli.loading import (
        controls_in,
        export_with_options,
        series_and_weighting,
        with_events,
    )
    from idetect_core.reading.parts import read_parts
    from idetect_core.saved.parsing import control_names, saved_choices
    from idetect_core.saved.same_inputs import saved_weighting

    file_options, choices, options = split_flags(flags)
    weighting = columns.weighting
    names = columns.controls
    if export:
        choices = saved_choices(export) | choices
        weighting = weighting or saved_weighting(export)
        names = names or control_names(export)
    table = idc.read_table(content, **file_options)
    if columns.by and "every" not in choices:
        choices.setdefault("aggregate", "sum")
    series, weights = series_and_weighting(table, choices, weighting, names)
    controls = controls_in(table, series.attrs["choices"], names)
    beside: dict[str, Any] = weights | {"controls": controls or None}
    parts = read_parts(table, columns.by, series.attrs["choices"]).parts if columns.by else None
    if table.record_period and "every" not in choices and not flags["aggregate"]:
        note(
            "The rows look like single records. To analyse their number, add "
            f"--every {table.record_period} --aggregate count."
        )
    reading = file_options | {"dayfirst": table.settings["dayfirst"]}
    options = with_events(options, events, [series], reading)
    announce()
    if updating:
        export = export | {"data": export["data"] | {"controls": list(controls)}}
        return idc.update(export_with_options(export, options, series), series, **beside), parts
    if export and set(controls) - set(control_names(export)):
        raise InputError("--restore takes its controls from the export. To add one, use --since.")
    if export:
        return idc.restore(json.dumps(export), series, **beside), parts
    return idc.detect(series, **options, **beside), parts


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
@_again("--restore", "saved", type=FilePath(exists=True), help="Reopen an export of the same data.")
@_again("--since", type=FilePath(exists=True), help="Carry an export to new rows; say what is new.")
@failing_flag("--fail-on-new", "direction", "With --since, exit with 1 if there is a new change.")
@failing_flag(
    "--fail-on-unusual",
    "unusual",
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
    saved: Path | None,
    since: Path | None,
    direction: str | None,
    unusual: str | None,
    **flags: Any,
) -> int:
    """Find the changes in one series of FILE; '-' is standard input."""
    from idetect_core.analysis.breakdown import split_among
    from idetect_core.cli.loading import change_points
    from idetect_core.data.weighting import given_column
    from idetect_core.options import Options
    from idetect_core.output import breakdown
    from idetect_core.output.files import write_file
    from idetect_core.output.words.news import alarms
    from idetect_core.result import answer_of
    from idetect_core.saved.parsing import parse

    options = split_flags(flags)[2]
    Options.named(options)
    form = form or named_format(out)
    renewed = renews(since, out, form)
    _check_flags(
        saved,
        since,
        settings=bool(options or events),
        guarding=bool(direction),
        stray_comment=bool(comment and not report and form != "json"),
    )
    guard(filter(None, (file, saved, events, None if renewed else since)), out, report, chart)
    check_names(out, form, report, None if _is_picture(chart) else chart)
    if together or of_a_table(saved or since):
        single = {"chart": chart, "out-of": out_of, "events": events, "add": add, "remove": remove}
        single |= {"control": controls, "fail-on-unusual": unusual, "by": by}
        single |= {"exposure": exposure, "standard-errors": standard_errors}
        again = Again(saved or since, bool(since), direction)
        return shared_changes(file, form, out, report, comment, count, flags, single, again)
    export_path = saved or since
    export = parse(export_path.read_bytes()) if export_path else {}
    comment = str(export.get("comment") or "") if comment is None else comment
    content = source(file, out, report, chart)
    columns = _Columns(given_column(out_of, exposure, standard_errors), controls, by)
    result, groups = _analysed(content, flags, export, bool(since), events, columns)
    data = answer_of(result).analysis.data
    if count is not None:
        result = result.at(count)
    if add or remove:
        result = result.edit(*(change_points(each, len(data.values)) for each in (add, remove)))
    parts = None if groups is None else split_among(answer_of(result), groups)
    new = len(alarms(answer_of(result), direction)) if direction else 0
    failed = unusual is not None and is_unusual(answer_of(result).analysis.latest, unusual)
    # The export goes last: if anything fails, the next run still finds the change new.
    if report:
        name = None if file == "-" else Path(file).name
        page = result.to_html(comment=comment, source=name, parts=groups)
        write_file(report, page.encode(errors="replace"))
    if chart:
        write_file(chart, _chart_file(result, chart))
    text = _rendered(result, parts, form, comment)
    notes = _notes(result, form, bool(unusual))
    if parts:
        notes += breakdown.notes(answer_of(result), parts)
    if out:
        write_file(out, text.encode(errors="replace"))
    else:
        guarding = bool(direction or unusual)
        emit(text if form == "table" else text.encode(errors="replace"), guarding)
    for sentence in notes:
        note(sentence)
    return max(new_changes_status(new, direction), unusual_status(failed, unusual or "any"))
