"""Many series at once: in this process, on all cores, or on any executor."""

import signal
import warnings
from collections.abc import Callable, Generator, Hashable, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from multiprocessing import current_process
from operator import length_hint
from typing import Any

import numpy as np
import pandas as pd

from idetect_core.api import detect
from idetect_core.auto.model.constants import STRONG
from idetect_core.data.foreign import to_pandas
from idetect_core.data.observations import Column
from idetect_core.data.timeline import Timeline
from idetect_core.errors import InputError
from idetect_core.jit import is_cold
from idetect_core.lazy import lazy
from idetect_core.options import Options
from idetect_core.output import tables
from idetect_core.output.events import events
from idetect_core.output.exports import many_changes
from idetect_core.result import Result, answer_of

LARGE_SERIES, LARGE_VALUES = 1_000, 5_000_000
"""From either size on, a batch is worth the seconds that it takes to start processes."""
CHUNK_SERIES, CHUNK_VALUES = 100, 100_000
IN_FLIGHT = 64
"""Chunks submitted but not yet back: enough to feed a cluster, few enough to bound memory."""
WORKER_ENVIRONMENT = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONSAFEPATH"), "1"
)
"""A worker has one core, and does not start up from modules that lie among the user's data."""
FALSE_ALARM_RATE = 0.01
"""The share of unchanged series in which the defaults report a change; see docs/accuracy.md."""
STRONGEST = ["strength", "evidence", "change_point", "last_before", "before", "after", "size"]

Chunk = dict[Hashable, Any]
"""Series by name."""
Outcomes = dict[Hashable, Result | InputError]
Job = Callable[[Any], Result]


def _changed(result: Result) -> bool:
    """A known event counts only if it had a clear effect."""
    answer = answer_of(result)
    if len(answer.splits) > answer.analysis.least_count:
        return True
    return bool(len(answer.splits)) and any(event.clear for event in events(answer))


def _summary_row(result: Result) -> dict[str, Any]:
    row = {"changes": len(result.change_points), "model": result.model, "noise": result.noise}
    if not row["changes"]:
        return row | {"strength": 0.0}
    answer = answer_of(result)
    columns = tables.leading_columns(answer)
    columns["change_point"] = answer.analysis.data.counted_as_given(answer.change_points)
    columns["strength"] = answer.strengths
    # Probabilities would take far longer than finding the changes did.
    columns["evidence"] = np.select(
        [answer.given, answer.descriptive, answer.strengths >= STRONG],
        ["given", "descriptive", "strong"],
        "marginal",
    )
    best = answer.ranks.argmin()
    return row | {name: columns[name][best] for name in STRONGEST}


@dataclass(frozen=True)
class BatchResult:
    """What `detect_many` returns.

    Attributes
    ----------
    results : dict
        The `Result` of each series that was analysed, by name, in the order of the input.
    errors : dict
        Likewise the `InputError` of each series that was refused.
    notes : list of str
        How many series changed, and how many false alarms to expect among so many.
    expected_false_alarms : float
        How many of the series the default options would flag if none had changed.

    See Also
    --------
    detect_many : Makes one.

    Examples
    --------
    >>> batch = detect_many({"step": [1] * 10 + [9] * 10, "short": [1, 2]})
    >>> batch
    <BatchResult: 1 of 1 series changed, 1 refused>
    >>> batch.results["step"].change_points
    array([10])
    >>> list(batch.errors)
    ['short']
    """

    results: dict[Hashable, Result]
    errors: dict[Hashable, InputError]

    def __repr__(self) -> str:
        refused = f", {len(self.errors):,} refused" if self.errors else ""
        return f"<BatchResult: {self._tally}{refused}>"

    @property
    def _tally(self) -> str:
        changed = sum(map(_changed, self.results.values()))
        return f"{changed:,} of {len(self.results):,} series changed"

    @lazy
    def _summary(self) -> pd.DataFrame:
        rows = [_summary_row(result) for result in self.results.values()]
        names = pd.Index(list(self.results), name="series", tupleize_cols=False)
        table = pd.DataFrame(rows, names, ["changes", *STRONGEST, "model", "noise"])
        times = [row.get("last_before") for row in rows]
        if pd.api.types.infer_dtype(times) == "integer":
            # Beside an empty cell they would become floats, which round large times.
            table["last_before"] = pd.array(times)
        table = table.astype({"change_point": "Int64", "strength": float})
        return table.sort_values("strength", ascending=False, kind="stable")

    def summary(self) -> pd.DataFrame:
        """Rank the analysed series by their strongest change.

        Returns
        -------
        pandas.DataFrame
            One row per series, indexed by name, the strongest first. ``changes`` is the number of
            changes. ``strength``, ``evidence``, ``change_point``, ``last_before``, ``before``,
            ``after`` and ``size`` are those of `Result.changes` for the strongest; with no change
            the strength is 0 and the others are empty. ``model`` and ``noise`` are what was used.
            Here ``evidence`` goes by the strength, so that no probabilities need be computed.
        """
        return self._summary.copy()

    @property
    def expected_false_alarms(self) -> float:
        """How many of the series the default options would flag if none had changed."""
        return FALSE_ALARM_RATE * len(self.results)

    @property
    def notes(self) -> list[str]:
        """How many series changed, and how many false alarms to expect among so many."""
        expected = float(f"{self.expected_false_alarms:.2g}")
        notes = [
            f"{self._tally}.",
            "With the default options about "
            f"1 in {1 / FALSE_ALARM_RATE:.0f} unchanged series gives a false alarm, so expect "
            f"about {expected:,g} here, mostly among the marginal changes.",
        ]
        if wandering := (self._summary["evidence"] == "descriptive").sum():
            notes.append(
                f"In {wandering:,} the changes are gradual turns of a wandering series; that rate "
                "does not apply to them."
            )
        if refused := len(self.errors):
            notes.append(f"{refused:,} other{'s' * (refused > 1)} could not be analysed.")
        return notes


def batch_changes(batch: BatchResult) -> pd.DataFrame:
    """Every change of every series, the series with the strongest change first."""
    summary = batch.summary()
    changed = summary.index[summary["changes"] > 0]
    # With no change anywhere, an empty table still supplies the columns.
    names = changed if len(changed) else summary.index[:1]
    return many_changes({name: answer_of(batch.results[name]) for name in names})


def _by_name(frame: Any) -> Chunk:
    if isinstance(frame, Mapping):
        return dict(frame)
    is_matrix = isinstance(frame, np.ndarray) and frame.ndim == 2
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
    return length_hint(series.values if isinstance(series, Column) else series)


def _chunks(series: Chunk) -> list[Chunk]:
    """At least 16 if there are as many series, so that several workers have something to do."""
    longest = max(map(_length, series.values()), default=0)
    size = max(min(len(series) // 16, CHUNK_SERIES, CHUNK_VALUES // max(longest, 1)), 1)
    pairs = list(series.items())
    return [dict(pairs[first : first + size]) for first in range(0, len(pairs), size)]


def _analyse(chunk: Chunk, job: Job) -> list[Result | InputError]:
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
    return dict(zip(chunk, _analyse(chunk, job), strict=True))


def _on_executor(executor: Executor, chunks: list[Chunk], job: Job) -> Generator[Outcomes]:
    """The outcomes of each chunk as it finishes."""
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
    """As far as that goes: nowhere on one core, and no further once a worker has died."""
    from joblib.externals import loky

    workers = min(loky.cpu_count(), len(chunks))
    if workers < 2 or current_process().daemon:
        return
    try:
        # Not joblib's shared pool, where one caller's interruption ends the others' work.
        with loky.ProcessPoolExecutor(
            workers,
            timeout=60,  # Idle workers end, even if this process is killed.
            initializer=signal.signal,
            initargs=(signal.SIGINT, signal.SIG_IGN),
            env=WORKER_ENVIRONMENT,
        ) as pool:
            yield from _on_executor(pool, chunks, job)
    except (BrokenExecutor, OSError, NotImplementedError) as error:
        reason = type(error).__name__
        warnings.warn(f"The worker processes failed ({reason}); going on in one.", stacklevel=3)


def detect_many(
    frame: Any,
    executor: Executor | None = None,
    *,
    progress: Callable[[int, int], object] | None = None,
    **options: Any,
) -> BatchResult:
    """Run `detect` on every series. One that is refused is reported and spoils no other.

    Parameters
    ----------
    frame : DataFrame, 2-D array, or dict of series
        One series per column, with the times as its index. In a polars or Arrow table, a column
        of dates gives the times. A dict may hold anything that `detect` takes.
    executor : concurrent.futures.Executor, optional
        Where to run, such as Dask's ``client.get_executor()``; it is left open.
    progress : callable, optional
        Called from time to time with the number of series done and their total.
    **options
        Those of `detect`, except ``record``, ``out_of`` and ``controls``, for all series.

    Returns
    -------
    BatchResult
        The results and the refusals by name, and a ranking in ``summary()``.

    Raises
    ------
    InputError
        If an option or the table as a whole cannot be used.

    See Also
    --------
    detect : One series.
    read_table : Its ``many()`` gives the series of a file as a dict.

    Notes
    -----
    With no `executor`, a batch of at least 1,000 series or five million values runs on one process
    per core, and a smaller one in the calling process. A script needs no ``__main__`` guard for
    that. The environment variable ``LOKY_MAX_CPU_COUNT`` limits the number of processes.

    The series are tested one by one, so false alarms grow with their number; see
    `BatchResult.expected_false_alarms`.

    Examples
    --------
    >>> batch = detect_many({"flat": [5] * 20, "step": [1] * 10 + [9] * 10})
    >>> batch.summary()["changes"].to_dict()
    {'step': 1, 'flat': 0}
    """
    Options.named(options)
    return run_many(frame, partial(detect, **options), executor, progress)


def with_posterior(series: Any, **options: Any) -> Result:
    """A job for `batch_changes`, whose probabilities are best computed where the series is."""
    result = detect(series, **options)
    _ = answer_of(result).probabilities
    return result


def run_many(
    frame: Any, job: Job, executor: Executor | None, progress: Callable[[int, int], object] | None
) -> BatchResult:
    """`detect_many`, with any `job` that can be sent to another process."""
    series = _by_name(frame)
    outcomes: Outcomes = {}

    def record(finished: Outcomes) -> None:
        outcomes.update(finished)
        if progress:
            progress(len(outcomes), len(series))

    def missing() -> list[Chunk]:
        return _chunks({name: each for name, each in series.items() if name not in outcomes})

    def follow(stream: Generator[Outcomes]) -> None:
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
