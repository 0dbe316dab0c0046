"""`idetect detect`: one series from one file."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from idetect_core.cli.compiling import compile_ahead
from idetect_core.cli.flags import FilePath, Sectioned, analysis_flags, output, split_flags
from idetect_core.cli.guard import guard, source
from idetect_core.cli.streams import emit, note, printable
from idetect_core.errors import InputError, with_flags

if TYPE_CHECKING:
    from idetect_core.result import Result

EXAMPLES = """\
idetect detect sales.csv
idetect detect shops.xlsx --column units --where shop=north
idetect detect sales.csv --model constant --report sales.html
idetect detect - --format json < sales.csv > sales.json"""


def _rendered(result: "Result", form: str) -> str:
    if form == "json":
        return result.to_json()
    if form == "csv":
        from idetect_core.output.exports import to_csv

        return to_csv(result.changes())
    from idetect_core.output.readable import readable_changes
    from idetect_core.result import answer_of

    table = readable_changes(answer_of(result), len(result.change_points)).map(printable)
    table.insert(0, "Change-point", result.changes()["change_point"])
    return printable(result.headline) + (
        f"\n\n{table.to_string(index=False)}\n" if len(table) else "\n"
    )


@click.command(cls=Sectioned, epilog=EXAMPLES)
@click.argument("file")
@output(
    "--format",
    "form",
    type=click.Choice(["table", "json", "csv"]),
    default="table",
    show_default=True,
    help="The form of the results.",
)
@output("--count", type=int, help="Take this many change-points from the solution path.")
@output("--out", type=FilePath(), help="Write the results to this file.")
@output("--report", type=FilePath(), help="Write an HTML report.")
@output(
    "--restore",
    "saved",
    type=FilePath(exists=True),
    help="Reopen a JSON export made from the same data.",
)
@analysis_flags
def detect(
    file: str,
    form: str,
    count: int | None,
    out: Path | None,
    report: Path | None,
    saved: Path | None,
    **flags: Any,
) -> None:
    """Find the changes in one series of FILE; '-' is standard input."""
    import idetect_core as idc
    from idetect_core.options import Options
    from idetect_core.output.files import write_file
    from idetect_core.output.reopening import parse, saved_choices

    file_options, series_options, options = split_flags(flags)
    Options.named(options)
    guard([file, saved] if saved else [file], out, report)
    # Read once, since it may be a pipe.
    export = saved.read_bytes() if saved else None
    if export is not None:
        if options:
            raise InputError(
                "--restore takes its settings from the export. Drop the other options."
            )
        series_options = saved_choices(parse(export)) | series_options
    series = idc.read_series(source(file, out, report), **series_options, **file_options)
    compile_ahead(options.get("model", "auto"))
    result = idc.detect(series, **options) if export is None else idc.restore(export, series)
    if count is not None:
        result = result.at(count)
    if report:
        write_file(report, result.to_html().encode())
    text = _rendered(result, form)
    if out:
        write_file(out, text.encode())
    else:
        emit(text if form == "table" else text.encode())
    for sentence in (series.attrs["reading"], *series.attrs["notes"], *result.notes):
        note(with_flags(sentence))
