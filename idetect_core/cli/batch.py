"""`idetect batch`: every series of one or more files."""

import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from idetect_core.cli.compiling import announce
from idetect_core.cli.flags import (
    FilePath,
    Sectioned,
    analysis_flags,
    choosing,
    output,
    section,
    split_flags,
)
from idetect_core.cli.guard import guard, source
from idetect_core.cli.streams import emit, note
from idetect_core.errors import InputError, with_flags

if TYPE_CHECKING:
    from idetect_core.batch import BatchResult

EXAMPLES = """\
idetect batch wide.csv --out changes.csv
idetect batch long.csv --by shop --column sales --out changes.parquet
idetect batch shops/*.csv --model constant > changes.csv"""


def _say_when_waiting(client: Any, finished: threading.Event) -> None:
    """Whenever the cluster is left with no workers. It may add some on seeing the work."""
    staffed = True
    # The batch itself reports a scheduler that has gone.
    with suppress(Exception):
        while not finished.is_set():
            was_staffed, staffed = staffed, bool(client.nthreads())
            if was_staffed and not staffed:
                note("Waiting: the scheduler has no workers. Start one, or stop with Ctrl+C.")
            finished.wait(2)


@contextmanager
def _executor(scheduler: str | None) -> Iterator[Executor | None]:
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask. Install idetect with its 'dask' extra.") from None
    try:
        client = Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler!r}: {error}") from None
    finished = threading.Event()
    with client:
        threading.Thread(target=_say_when_waiting, args=(client, finished), daemon=True).start()
        try:
            yield client.get_executor(pure=False)
        except (CancelledError, KilledWorker) as error:
            cause = "Its workers kept dying" if isinstance(error, KilledWorker) else "It went away"
            raise InputError(
                f"The Dask cluster at {scheduler!r} did not finish. {cause}; check it and retry."
            ) from None
        finally:
            finished.set()


def _read(
    files: dict[str, str | bytes], file: dict[str, Any], series: dict[str, Any]
) -> dict[str, Any]:
    """Every series by name. Among several files, one that is refused stands as its error."""
    from idetect_core.reading import read_table

    found: dict[str, Any] = {}
    for path, content in files.items():
        try:
            own = read_table(content, **file).many(**series)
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


@click.command(cls=Sectioned, epilog=EXAMPLES)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@output(
    "--out",
    type=FilePath(),
    help="A .csv or .parquet file, one row per change. Default: CSV on standard output.",
)
@choosing("--by", metavar="COLUMN", help="The column that names the series of a long table.")
@analysis_flags
@section("Where to run")("--scheduler", metavar="ADDRESS", help="On this Dask cluster.")
def batch(
    files: tuple[str, ...],
    by: str | None,
    events: Path | None,
    scheduler: str | None,
    out: Path | None,
    **flags: Any,
) -> None:
    """Find the changes in every series of the files."""
    from rich.console import Console
    from rich.progress import Progress

    from idetect_core.batch import run_many, with_posterior
    from idetect_core.cli.loading import with_events
    from idetect_core.options import Options
    from idetect_core.output.files import write_file

    file_options, series_options, options = split_flags(flags)
    Options.named(options)
    if out and out.suffix.lower() not in (".csv", ".parquet"):
        raise InputError(f"--out must end in .csv or .parquet, not {out.name!r}.")
    guard(filter(None, (*files, events)), out)
    sources = {name: source(name, out) for name in dict.fromkeys(files)}
    series = _read(sources, file_options, series_options | {"by": by})
    readable = (each for each in series.values() if not isinstance(each, InputError))
    options = with_events(options, events, readable, file_options)
    if not scheduler:
        announce()
    bar = Progress(console=Console(stderr=True))
    with _executor(scheduler) as executor, bar if bar.console.is_terminal else nullcontext():
        task = bar.add_task("Analysing", total=len(series))
        job = partial(with_posterior, **options)
        outcome = run_many(series, job, executor, lambda done, _: bar.update(task, completed=done))
    for name, error in outcome.errors.items():
        note(f"{name}: {with_flags(error)}")
    if not outcome.results:
        raise InputError("No series could be analysed; the reasons are above.")
    if out:
        write_file(out, _content(outcome, out.suffix.lower()))
    else:
        emit(_content(outcome, ".csv"))
    for sentence in outcome.notes:
        note(sentence)
