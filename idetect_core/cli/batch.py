"""`idetect batch`: every series of one or more files."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from idetect_core.cli.compiling import compile_ahead
from idetect_core.cli.flags import analysis_flags, note, split_flags
from idetect_core.errors import InputError

if TYPE_CHECKING:
    from idetect_core.batch import BatchResult


@contextmanager
def _executor(scheduler: str | None) -> Iterator[Executor | None]:
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install idetect with its 'dask' extra.") from None
    try:
        client = Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler!r}: {error}") from None
    with client:
        yield client.get_executor(pure=False)


def _read(files: tuple[str, ...], file: dict[str, Any], series: dict[str, Any]) -> dict[str, Any]:
    """Every series by name. Among several files, one that is refused stands as its error."""
    from idetect_core.data.reading import read_table

    found: dict[str, Any] = {}
    for path in dict.fromkeys(files):
        try:
            own = read_table(path, **file).many(**series)
        except InputError as error:
            if len(files) == 1:
                raise
            found[path] = error
            continue
        for name, each in own.items():
            found[name if len(files) == 1 else f"{path}: {name}"] = each
    return found


def _content(outcome: "BatchResult", suffix: str) -> bytes:
    from idetect_core.batch import batch_changes
    from idetect_core.output.exports import to_csv, to_parquet

    table = batch_changes(outcome)
    return to_parquet(table) if suffix == ".parquet" else to_csv(table).encode()


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--by", metavar="COLUMN", help="The column that names the series of a long table.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option(
    "--out",
    type=click.Path(path_type=Path, dir_okay=False),
    help="A .csv or .parquet file, one row per change. Default: CSV on standard output.",
)
@analysis_flags
def batch(
    files: tuple[str, ...], by: str | None, scheduler: str | None, out: Path | None, **flags: Any
) -> None:
    """Find the changes in every series of the files."""
    from rich.console import Console
    from rich.progress import Progress

    from idetect_core.batch import detect_many
    from idetect_core.options import Options
    from idetect_core.output.files import check_target, write_file

    file_options, series_options, options = split_flags(flags)
    checked = Options.named(options)
    if out:
        if out.suffix.lower() not in (".csv", ".parquet"):
            raise InputError(f"--out must end in .csv or .parquet, not {out.name!r}.")
        check_target(out, files)
    series = _read(files, file_options, series_options | {"by": by})
    if not scheduler:
        compile_ahead(checked.model)
    with _executor(scheduler) as executor, Progress(console=Console(stderr=True)) as bar:
        task = bar.add_task("Analysing", total=len(series))
        outcome = detect_many(
            series, executor, progress=lambda done, _: bar.update(task, completed=done), **options
        )
    for name, error in outcome.errors.items():
        note(f"{name}: {error}")
    if not outcome.results:
        raise InputError("No series could be analysed; the reasons are above.")
    if out:
        write_file(out, _content(outcome, out.suffix.lower()))
    else:
        click.echo(_content(outcome, ".csv"), nl=False)
    for sentence in outcome.notes:
        note(sentence)
