"""Many series at once, on local threads or any executor."""

import os
import sys
from collections.abc import Callable, Hashable, Iterator, Mapping, Sized
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from idetect_core.api import detect
from idetect_core.errors import InputError
from idetect_core.options import Options
from idetect_core.output import tables
from idetect_core.output.exports import many_changes
from idetect_core.output.words import counted, number
from idetect_core.result import Result, answer_of

CHUNK_VALUES, CHUNK_SERIES = 100_000, 100
IN_FLIGHT = 64
"""Chunks submitted but not yet back: enough to feed a cluster, few enough to bound memory."""
FALSE_ALARM_RATE = 0.01
"""The share of unchanged series in which the defaults report a change; see docs/accuracy.md."""
STRONGEST = ["strength", "evidence", "change_point", "last_before", "before", "after", "size"]

Chunk = Any
"""A DataFrame, or a mapping from names to series."""


def _strongest(result: Result) -> dict[str, Any]:
    if not len(answer_of(result).splits):
        return {}
    columns = tables.given_columns(answer_of(result))
    return {name: columns[name][columns["rank"].argmin()] for name in STRONGEST}


@dataclass(frozen=True)
class BatchResult:
    """What `detect_many` returns. Both dicts are in the order of the input."""

    results: dict[Hashable, Result]
    errors: dict[Hashable, InputError]

    def summary(self) -> pd.DataFrame:
        """One row per analysed series, by name, with its strongest change; the strongest first."""
        rows = [
            {"changes": len(result.change_points), "model": result.model, "noise": result.noise}
            | _strongest(result)
            for result in self.results.values()
        ]
        names = pd.Index(list(self.results), name="series", tupleize_cols=False)
        table = pd.DataFrame(rows, names, ["changes", *STRONGEST, "model", "noise"])
        table = table.astype({"change_point": "Int64", "strength": float}).fillna({"strength": 0.0})
        return table.sort_values("strength", ascending=False, kind="stable")

    @property
    def expected_false_alarms(self) -> float:
        """How many of the series the default options would flag if none had changed."""
        return FALSE_ALARM_RATE * len(self.results)

    @property
    def notes(self) -> list[str]:
        """How many series changed, and how many false alarms to expect among so many."""
        changed = sum(len(result.change_points) > 0 for result in self.results.values())
        expected = number(float(f"{self.expected_false_alarms:.2g}"))
        notes = [
            f"{changed:,} of {len(self.results):,} series changed.",
            "With the default options about "
            f"1 in {1 / FALSE_ALARM_RATE:.0f} unchanged series gives a false alarm, so expect "
            f"about {expected} here, mostly among the marginal changes.",
        ]
        if wandering := sum(
            answer_of(each).analysis.description.wanders for each in self.results.values()
        ):
            notes.append(
                f"{wandering:,} wander or bend smoothly; that rate does not apply to them."
            )
        if self.errors:
            notes.append(f"{counted(len(self.errors), 'other')} could not be analysed.")
        return notes


def batch_changes(batch: BatchResult) -> pd.DataFrame:
    """Every change of every series, the series with the strongest change first."""
    summary = batch.summary()
    changed = summary.index[summary["changes"] > 0]
    # With no change anywhere, an empty table still supplies the columns.
    names = changed if len(changed) else summary.index[:1]
    return many_changes({name: answer_of(batch.results[name]) for name in names})


def _longest(frame: Chunk) -> int:
    if isinstance(frame, pd.DataFrame):
        return len(frame)
    return max((len(each) for each in frame.values() if isinstance(each, Sized)), default=0)


def _analyse_each(chunk: Chunk, options: Options) -> list[Result | InputError]:
    outcomes: list[Result | InputError] = []
    for _, series in chunk.items():
        try:
            outcomes.append(detect(series, **vars(options)))
        except InputError as error:
            outcomes.append(error.with_traceback(None))
    return outcomes


def _checked(frame: Any) -> Chunk:
    if isinstance(frame, np.ndarray) and frame.ndim == 2:
        return pd.DataFrame(frame)
    if not isinstance(frame, pd.DataFrame | Mapping):
        raise InputError("Pass a DataFrame with one series per column, or a dict of series.")
    if isinstance(frame, pd.DataFrame) and not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"Two columns are named {repeated!r}. Give each series its own name.")
    return frame


def _chunks(frame: Chunk, names: list[Hashable]) -> Iterator[Chunk]:
    """A frame is sliced whole, which travels far more cheaply than its columns one by one."""
    size = max(min(len(names) // 16, CHUNK_SERIES, CHUNK_VALUES // max(_longest(frame), 1)), 1)
    for first in range(0, len(names), size):
        if isinstance(frame, pd.DataFrame):
            yield frame.iloc[:, first : first + size]
        else:
            yield {name: frame[name] for name in names[first : first + size]}


def _local_threads() -> ThreadPoolExecutor:
    """One more than there are cores, so that none idles while a thread waits for its turn."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return ThreadPoolExecutor(cores + (cores > 1))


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
    frame : DataFrame, or dict of series
        One series per column, with the times as its index.
    executor : concurrent.futures.Executor, optional
        Where to run, such as Dask's ``client.get_executor()``; it is left open. By default,
        local threads.
    progress : callable, optional
        Called with the number of series done and their total.
    **options
        Those of `detect`, for all series.

    Examples
    --------
    >>> batch = detect_many({"flat": [5] * 20, "step": [1] * 10 + [9] * 10})
    >>> batch.summary()["changes"].to_dict()
    {'step': 1, 'flat': 0}
    """
    checked = Options.named(options)
    frame = _checked(frame)
    names = list(frame)
    outcomes: dict[Hashable, Result | InputError] = {}
    pending: dict[Future[list[Result | InputError]], list[Hashable]] = {}

    def collect() -> None:
        for future in wait(pending, return_when=FIRST_COMPLETED).done:
            outcomes.update(zip(pending.pop(future), future.result(), strict=True))
            if progress:
                progress(len(outcomes), len(names))

    with nullcontext(executor) if executor else _local_threads() as pool:
        try:
            for chunk in _chunks(frame, names):
                if len(pending) >= IN_FLIGHT:
                    collect()
                pending[pool.submit(_analyse_each, chunk, checked)] = list(chunk)
            while pending:
                collect()
        finally:
            for future in pending:
                future.cancel()
    ordered = [(name, outcomes[name]) for name in names]
    return BatchResult(
        {name: outcome for name, outcome in ordered if isinstance(outcome, Result)},
        {name: outcome for name, outcome in ordered if isinstance(outcome, InputError)},
    )
