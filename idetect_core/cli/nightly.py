"""`idetect batch` as a nightly job: every series against an earlier export, and the exit status."""

import json
from collections.abc import Callable, Hashable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from idetect_core.api import update
from idetect_core.batch import BatchResult, run_many, with_posterior
from idetect_core.batch.alarms import Finding, new_changes, unusual_values
from idetect_core.batch.saved import SavedBatch
from idetect_core.cli import exit_status
from idetect_core.cli.failing import SIGNS
from idetect_core.cli.loading import export_with_options
from idetect_core.cli.streams import note
from idetect_core.errors import InputError, with_flags
from idetect_core.options import Options
from idetect_core.output.words.quantities import counted, listed
from idetect_core.result import Result, answer_of

MOST_LISTED = 10
"""A note names at most this many series that are new or gone."""
TIMED_OPTIONS = ("known", "ignore", "between")
"""The options that name times. A new series may not reach those, so it does not inherit them."""


@dataclass(frozen=True)
class _Pair:
    """A series and its earlier export, which travel to a worker together."""

    series: pd.Series
    export: dict[str, Any]

    def __len__(self) -> int:
        """The series' number of rows, by which the work is divided among the workers."""
        return len(self.series)


class Verdict(NamedTuple):
    """The sentences for standard error, and the command's exit status."""

    sentences: list[str]
    status: int


def _updated(pair: _Pair, options: dict[str, Any]) -> Result:
    """The job for a series that the saved batch has. The `options` replace its saved ones."""
    export = (
        export_with_options(pair.export, options, pair.series)
        if options
        else json.dumps(pair.export)
    )
    result: Result = update(export, pair.series)
    _ = answer_of(result).probabilities
    return result


def _saved_options(saved: SavedBatch) -> dict[str, Any]:
    """The options that the saved batch was run with, apart from those that name times."""
    settings: dict[str, Any] = next((each["settings"] for each in saved.series.values()), {})
    options = Options.saved(settings).changed()
    return {name: each for name, each in options.items() if name not in TIMED_OPTIONS}


def updated_batch(
    series: dict[str, Any],
    options: dict[str, Any],
    saved: SavedBatch,
    executor: Executor | None,
    progress: Callable[[int, int], object],
) -> BatchResult:
    """Update the series that the saved batch has, and analyse the others afresh.

    One that cannot be compared with its export is analysed afresh too, with a note. Otherwise it
    would be refused every night from then on.
    """
    pairs = {
        name: _Pair(each, saved.series[name])
        for name, each in series.items()
        if name in saved.series and not isinstance(each, InputError)
    }
    if not saved.series.keys() & series.keys():
        raise InputError(
            "The export has none of these series, so nothing could be compared. It has "
            f"{listed(list(saved.series)) or 'no series'}. Check the files and --since."
        )
    updates = run_many(pairs, partial(_updated, options=options), executor, progress)
    others = {name: each for name, each in series.items() if name not in updates.results}
    job = partial(with_posterior, **_saved_options(saved) | options)
    done = len(updates.results)
    fresh = run_many(others, job, executor, lambda count, _: progress(done + count, len(series)))
    for name, error in updates.errors.items():
        if name in fresh.results:
            note(f"{name}: Analysed afresh, with nothing to compare it with. {with_flags(error)}")
    results = updates.results | fresh.results
    return BatchResult({name: results[name] for name in series if name in results}, fresh.errors)


def _arrivals(batch: BatchResult, saved: SavedBatch) -> list[str]:
    """Sentences on the series that are new since the saved batch, and those that are gone."""
    present = [str(name) for name in (*batch.results, *batch.errors)]
    sentences = []
    new = [name for name in present if name not in saved.series]
    gone = sorted(saved.series.keys() - set(present))
    if new:
        sentences.append(f"New series, with nothing to compare: {listed(new, MOST_LISTED)}.")
    if gone:
        sentences.append(f"Series that are gone: {listed(gone, MOST_LISTED)}.")
    return sentences


def _is_as_saved(name: Hashable, result: Result, saved: SavedBatch | None) -> bool:
    """Whether the series has the very rows of its export, which an earlier run has judged."""
    export = saved.series.get(str(name)) if saved else None
    return bool(export and export["data"]["sha256"] == answer_of(result).analysis.data.fingerprint)


def _failures(findings: list[Finding]) -> int:
    """The number of findings that make the command fail."""
    return sum(finding.fails for finding in findings)


def verdict(
    batch: BatchResult, saved: SavedBatch | None, on_new: str | None, on_unusual: str | None
) -> Verdict:
    """What is new since the `saved` batch or is unusual, and the exit status.

    `on_new` and `on_unusual` are the directions of --fail-on-new and --fail-on-unusual: "any",
    "rise" or "fall", or None without the flag.
    """
    answers = {name: answer_of(result) for name, result in batch.results.items()}
    sentences = []
    reasons = []
    if saved:
        new = list(new_changes(answers, on_new))
        sentences += _arrivals(batch, saved)
        sentences += [finding.sentence for finding in new] or ["No series has a new change."]
        if _failures(new):
            reasons.append(
                counted(_failures(new), f"new {'change' if on_new == 'any' else on_new}")
            )
    if on_unusual:
        with_news = {
            name: answers[name]
            for name, result in batch.results.items()
            if not _is_as_saved(name, result, saved)
        }
        unusual = list(unusual_values(with_news, SIGNS[on_unusual]))
        sentences += [finding.sentence for finding in unusual]
        if _failures(unusual):
            reasons.append(f"{_failures(unusual):,} series with unusual newest values")
    if reasons:
        sentences.append(f"idetect: {' and '.join(reasons)}, so the exit status is 1.")
    return Verdict(sentences, exit_status.ALARM if reasons else exit_status.SUCCESS)
