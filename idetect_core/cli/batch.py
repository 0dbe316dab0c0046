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
    failing_flag,
    output,
    section,
    split_flags,
)
from idetect_core.cli.guard import guard, renews, source
from idetect_core.cli.streams import emit, note
from idetect_core.errors import InputError, with_flags

if TYPE_CHECKING:
    from idetect_core.batch import BatchResult
    from idetect_core.batch.saved import SavedBatch

EXAMPLES = """\
idetect batch wide.csv --out changes.csv
idetect batch long.csv --by shop --column sales --out changes.parquet
idetect batch shops/*.csv --model constant > changes.csv
idetect batch suite.json --by name --out saved.json
idetect batch suite.json --since saved.json --out saved.json --fail-on-new rise"""
"""The examples at the foot of the command's help."""
FORMATS = ("csv", "parquet", "json")
"""What the command can write, by the endings of their files."""
CONNECT_SECONDS = 10
"""A Dask scheduler has this long to answer."""
CHECK_SECONDS = 2
"""The cluster's workers are counted at this interval."""


def _say_when_waiting(client: Any, finished: threading.Event) -> None:
    """Write a note whenever the cluster is left with no workers, until the batch has `finished`.

    That is no error, since a cluster may add workers on seeing the work.
    """
    staffed = True
    # The batch itself reports a scheduler that has gone.
    with suppress(Exception):
        while not finished.is_set():
            was_staffed = staffed
            staffed = bool(client.nthreads())
            if was_staffed and not staffed:
                note("Waiting: the scheduler has no workers. Start one, or stop with Ctrl+C.")
            finished.wait(CHECK_SECONDS)


@contextmanager
def _executor(scheduler: str | None) -> Iterator[Executor | None]:
    """The executor of the Dask cluster at this address; None with no address."""
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask. Install idetect with its 'dask' extra.") from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS)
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
    files: dict[str, str | bytes], file_options: dict[str, Any], choices: dict[str, Any]
) -> dict[str, Any]:
    """Every series of the files by name, read with these options and `choices` of columns.

    Among several files a name starts with its file's, and a refused file stands as its error.
    """
    from idetect_core.batch.value_columns import note_on_values
    from idetect_core.reading import read_table

    found: dict[str, Any] = {}
    for path, content in files.items():
        prefix = f"{path}: " if len(files) > 1 else ""
        try:
            table = read_table(content, **file_options)
            own = table.many(**choices)
        except InputError as error:
            if len(files) == 1:
                raise
            found[path] = error
            continue
        which_column = "" if "column" in choices else note_on_values(table, own)
        if which_column:
            note(prefix + with_flags(which_column))
        found |= {prefix + name: each for name, each in own.items()}
    return found


def _format_of(out: Path | None, form: str | None) -> str:
    """What the output holds: what --format says, else what --out ends in, else CSV."""
    named = out.suffix.lower().removeprefix(".") if out else form or "csv"
    if out and named not in FORMATS:
        raise InputError(f"--out must end in .csv, .parquet or .json, not {out.name!r}.")
    if form not in (None, named):
        raise InputError(f"--format says {form}, but --out ends in .{named}. Drop --format.")
    return named


def _analysed(
    series: dict[str, Any],
    options: dict[str, Any],
    saved: "SavedBatch | None",
    scheduler: str | None,
) -> "BatchResult":
    """Analyse or update every series, with a progress bar if there is a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    from idetect_core.batch import run_many, with_posterior
    from idetect_core.cli.nightly import updated_batch

    if not scheduler:
        announce()
    bar = Progress(console=Console(stderr=True))
    with _executor(scheduler) as executor, bar if bar.console.is_terminal else nullcontext():
        task = bar.add_task("Analysing", total=len(series))

        def progress(done: int, _total: int) -> None:
            """Move the bar to so many series."""
            bar.update(task, completed=done)

        if saved:
            return updated_batch(series, options, saved, executor, progress)
        return run_many(series, partial(with_posterior, **options), executor, progress)


def _content(
    outcome: "BatchResult", form: str, choices: dict[str, Any], saved: "SavedBatch | None"
) -> bytes:
    """The bytes of the output: the batch's export for "json", and else its table of changes."""
    from idetect_core.batch import batch_changes
    from idetect_core.batch.saved import to_json
    from idetect_core.output.exports import to_csv, to_parquet

    if form == "json":
        return to_json(outcome, choices, saved).encode()
    table = batch_changes(outcome)
    return to_parquet(table) if form == "parquet" else to_csv(table).encode()


@click.command(cls=Sectioned, epilog=EXAMPLES)
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@output(
    "--out",
    type=FilePath(),
    help="A .csv or .parquet file with one row per change, or a .json export for --since.",
)
@output(
    "--format",
    "form",
    type=click.Choice(["csv", "json"]),
    help="What goes to standard output if there is no --out. Default: csv.",
)
@choosing("--by", metavar="COLUMN", help="The column that names the series of a long table.")
@analysis_flags
@section("Guarding a nightly job")(
    "--since", type=FilePath(exists=True), help="An earlier .json export; say what is new."
)
@failing_flag(
    "--fail-on-new",
    "fail_on_new",
    "With --since, exit with status 1 if any series has a new change.",
)
@failing_flag(
    "--fail-on-unusual",
    "fail_on_unusual",
    "Exit with status 1 if any series' newest values are unusual, even among so many.",
)
@section("Where to run")("--scheduler", metavar="ADDRESS", help="On this Dask cluster.")
def batch(
    files: tuple[str, ...],
    by: str | None,
    events: Path | None,
    scheduler: str | None,
    out: Path | None,
    form: str | None,
    since: Path | None,
    fail_on_new: str | None,
    fail_on_unusual: str | None,
    **flags: Any,
) -> int:
    """Find the changes in every series of the files."""
    from idetect_core.batch.saved import SavedBatch
    from idetect_core.cli.loading import with_events
    from idetect_core.cli.nightly import verdict
    from idetect_core.options import Options
    from idetect_core.output.files import write_file

    file_options, choices, options = split_flags(flags)
    Options.named(options)
    form = _format_of(out, form)
    if fail_on_new and not since:
        raise InputError("--fail-on-new needs --since, the export to compare with.")
    renewed = renews(since, out, form)
    guard(filter(None, (*files, events, None if renewed else since)), out)
    saved = SavedBatch.parse(since.read_bytes()) if since else None
    if by:
        choices["by"] = by
    if saved:
        choices = saved.choices | choices

    sources = {name: source(name, out) for name in dict.fromkeys(files)}
    series = _read(sources, file_options, choices)
    readable = (each for each in series.values() if not isinstance(each, InputError))
    options = with_events(options, events, readable, file_options)
    outcome = _analysed(series, options, saved, scheduler)
    for name, error in outcome.errors.items():
        note(f"{name}: {with_flags(error)}")
    if not outcome.results:
        raise InputError("No series could be analysed; the reasons are above.")

    # The verdict comes first: if it fails, the export stays, and the next run finds the same news.
    sentences, status = verdict(outcome, saved, fail_on_new, fail_on_unusual)
    content = _content(outcome, form, choices, saved)
    if out:
        write_file(out, content)
    else:
        emit(content, insist=bool(fail_on_new or fail_on_unusual))
    for sentence in (*outcome.notes, *sentences):
        note(with_flags(sentence))
    return status
