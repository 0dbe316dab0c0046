"""Run one job on many series: in this process, on all cores, or on any executor.

A *job* analyses one series. Workers get the series in *chunks*, since sending them one by one would
take longer than analysing them.
"""

import signal
import warnings
from collections.abc import Callable, Generator, Hashable, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import closing
from functools import partial
from multiprocessing import current_process
from operator import length_hint
from typing import Any

import numpy as np
import pandas as pd

from idetect_core.batch.result import BatchResult
from idetect_core.data.foreign import to_pandas
from idetect_core.data.observations import Column
from idetect_core.data.timeline import Timeline
from idetect_core.errors import InputError
from idetect_core.jit import is_cold
from idetect_core.result import Result

TABLE_DIMENSIONS = 2
"""An array with this many dimensions is a table, with a series in each column."""
LARGE_SERIES = 1_000
"""A batch of this many series is worth the seconds that it takes to start processes."""
LARGE_VALUES = 5_000_000
"""So is a batch with this many values in all."""
CHUNK_SERIES = 100
"""A chunk, which is what a worker gets at one time, has at most this many series."""
CHUNK_VALUES = 100_000
"""A chunk of several series has at most this many values."""
FEWEST_CHUNKS = 16
"""There are at least this many chunks, if there are as many series, to keep all workers busy."""
IN_FLIGHT = 64
"""At most this many chunks are out at once. That feeds a cluster, and bounds the memory."""
IDLE_SECONDS = 60
"""A worker ends after this long without work, so that none stays if this process is killed."""
WORKER_ENVIRONMENT = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONSAFEPATH"), "1"
)
"""A worker has one core, and does not start up from modules that lie among the user's data."""

Chunk = dict[Hashable, Any]
"""Series by name."""
Outcomes = dict[Hashable, Result | InputError]
"""For each series by name, its result or the reason why it was refused."""
Job = Callable[[Any], Result]
"""Analyses one series, or raises an `InputError`."""


def _by_name(frame: Any) -> Chunk:
    """The series of a table or a dict. Those of a table share one timeline."""
    if isinstance(frame, Mapping):
        return dict(frame)
    is_matrix = isinstance(frame, np.ndarray) and frame.ndim == TABLE_DIMENSIONS
    frame = pd.DataFrame(frame) if is_matrix else to_pandas(frame)
    if not isinstance(frame, pd.DataFrame):
        raise InputError("Pass a DataFrame with one series per column, or a dict of series.")
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"Two columns are named {repeated!r}. Give each series its own name.")
    timeline = Timeline(frame.index, len(frame)) if len(frame) else None
    return {
        name: Column(np.asarray(values), name, timeline, frame.attrs)
        for name, values in frame.items()
    }


def _length(series: Any) -> int:
    """The number of rows of a series of any type; 0 if it cannot tell."""
    return length_hint(series.values if isinstance(series, Column) else series)


def _chunks(series: Chunk) -> list[Chunk]:
    """The series in chunks of equal number, in their order."""
    longest = max(map(_length, series.values()), default=0)
    size = min(len(series) // FEWEST_CHUNKS, CHUNK_SERIES, CHUNK_VALUES // max(longest, 1))
    size = max(size, 1)
    pairs = list(series.items())
    return [dict(pairs[first : first + size]) for first in range(0, len(pairs), size)]


def _analyse(chunk: Chunk, job: Job) -> list[Result | InputError]:
    """The result or the refusal of each series, in order. This is what a worker runs."""
    outcomes: list[Result | InputError] = []
    for series in chunk.values():
        try:
            # `Table.many` gives the reason in place of a series that it could not read.
            unread = isinstance(series, InputError)
            outcomes.append(series if unread else job(series))
        except InputError as error:
            outcomes.append(error.with_traceback(None))
    return outcomes


def _in_this_process(chunk: Chunk, job: Job) -> Outcomes:
    """The outcomes of a chunk, without any worker."""
    return dict(zip(chunk, _analyse(chunk, job), strict=True))


def _on_executor(executor: Executor, chunks: list[Chunk], job: Job) -> Generator[Outcomes]:
    """The outcomes of each chunk as it finishes. Work that is still out is cancelled on closing."""
    waiting = list(reversed(chunks))
    pending: dict[Future[list[Result | InputError]], Chunk] = {}
    try:
        while waiting or pending:
            while waiting and len(pending) < IN_FLIGHT:
                chunk = waiting.pop()
                # As arguments, the series would be searched for tasks by Dask.
                pending[executor.submit(partial(_analyse, chunk, job))] = chunk
            for future in wait(pending, return_when=FIRST_COMPLETED).done:
                yield dict(zip(pending.pop(future), future.result(), strict=True))
    finally:
        for future in pending:
            future.cancel()


def _on_processes(chunks: list[Chunk], job: Job) -> Generator[Outcomes]:
    """The outcomes of each chunk from a pool of processes.

    It gives none on one core, and stops if a worker dies. The caller does what is left.
    """
    from joblib.externals import loky

    workers = min(loky.cpu_count(), len(chunks))
    if workers <= 1 or current_process().daemon:
        return
    try:
        # Not joblib's shared pool, where one caller's interruption ends the others' work.
        with loky.ProcessPoolExecutor(
            workers,
            timeout=IDLE_SECONDS,
            initializer=signal.signal,
            initargs=(signal.SIGINT, signal.SIG_IGN),
            env=WORKER_ENVIRONMENT,
        ) as pool:
            yield from _on_executor(pool, chunks, job)
    except (BrokenExecutor, OSError, NotImplementedError) as error:
        reason = type(error).__name__
        warnings.warn(f"The worker processes failed ({reason}); going on in one.", stacklevel=3)


def run_many(
    frame: Any, job: Job, executor: Executor | None, progress: Callable[[int, int], object] | None
) -> BatchResult:
    """Run `job` on each series of a table or a dict, and gather the outcomes in the input's order.

    With no `executor`, a large batch runs on a pool of processes, so the job must be one that can
    be pickled. `progress` is called now and then with the number of series done and their total.
    """
    series = _by_name(frame)
    outcomes: Outcomes = {}

    def record(finished: Outcomes) -> None:
        """Keep these outcomes, and report the progress."""
        outcomes.update(finished)
        if progress:
            progress(len(outcomes), len(series))

    def missing() -> list[Chunk]:
        """The series that have no outcome yet."""
        return _chunks({name: each for name, each in series.items() if name not in outcomes})

    def follow(stream: Generator[Outcomes]) -> None:
        """Record the outcomes as they come, and stop the workers if that is interrupted."""
        with closing(stream):
            for finished in stream:
                record(finished)

    if executor:
        follow(_on_executor(executor, missing(), job))
    elif len(series) >= LARGE_SERIES or sum(map(_length, series.values())) >= LARGE_VALUES:
        # Compile here, for the workers to load. With nowhere to cache, they are never started.
        for chunk in missing():
            if not is_cold():
                break
            record(_in_this_process(chunk, job))
        follow(_on_processes(missing(), job))
    for chunk in missing():
        record(_in_this_process(chunk, job))
    ordered = [(name, outcomes[name]) for name in series]
    return BatchResult(
        {name: outcome for name, outcome in ordered if isinstance(outcome, Result)},
        {name: outcome for name, outcome in ordered if isinstance(outcome, InputError)},
    )
