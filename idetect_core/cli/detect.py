"""`idetect detect`: one series from one file."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from idetect_core.cli.compiling import compile_ahead
from idetect_core.cli.flags import (
    analysis_flags,
    note,
    printable,
    split_flags,
)
from idetect_core.errors import InputError

if TYPE_CHECKING:
    from idetect_core.result import Result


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


@click.command()
@click.argument("file")
@click.option(
    "--format",
    "form",
    type=click.Choice(["table", "json", "csv"]),
    default="table",
    show_default=True,
)
@click.option("--count", type=int, help="Take this many change-points from the solution path.")
@click.option("--out", type=click.Path(path_type=Path, dir_okay=False), help="Write to this file.")
@click.option(
    "--report", type=click.Path(path_type=Path, dir_okay=False), help="Write an HTML report."
)
@click.option(
    "--restore",
    "saved",
    type=click.Path(path_type=Path, exists=True, dir_okay=False),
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
    from idetect_core.output.files import check_target, write_file
    from idetect_core.output.reopening import parse, saved_choices

    file_options, series_options, options = split_flags(flags)
    Options.named(options)
    for target in filter(None, (out, report)):
        check_target(target, ["/dev/stdin" if file == "-" else file, *filter(None, [saved])])
    if out and report and out.resolve() == report.resolve():
        raise InputError("--out and --report name the same file. Give each its own.")
    if saved:
        if options:
            raise InputError(
                "--restore takes its settings from the export. Drop the other options."
            )
        series_options = saved_choices(parse(saved.read_bytes())) | series_options
    series = idc.read_series(file, **series_options, **file_options)
    compile_ahead(options.get("model", "auto"))
    result = idc.restore(saved.read_bytes(), series) if saved else idc.detect(series, **options)
    if count is not None:
        result = result.at(count)
    if report:
        write_file(report, result.to_html().encode())
    if out:
        write_file(out, _rendered(result, form).encode())
    for sentence in (series.attrs["reading"], *series.attrs["notes"], *result.notes):
        note(sentence)
    if not out:
        text = _rendered(result, form)
        click.echo(text if form == "table" else text.encode(), nl=False)
