"""Many series at once, each analysed on its own.

`running.py` spreads the work over processes, and `result.py` ranks what comes back. `saved.py` and
`alarms.py` let a nightly job compare a batch with the last one.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any

from idetect_core.api import detect
from idetect_core.batch.result import BatchResult, batch_changes
from idetect_core.batch.running import LARGE_SERIES, run_many
from idetect_core.options import Options
from idetect_core.result import Result, answer_of

__all__ = [
    "LARGE_SERIES",
    "BatchResult",
    "batch_changes",
    "detect_many",
    "run_many",
    "with_posterior",
]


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
    """`detect`, with the probabilities computed at once.

    `batch_changes` needs them, and as a job this computes them in the worker that has the series.
    """
    result = detect(series, **options)
    _ = answer_of(result).probabilities
    return result
