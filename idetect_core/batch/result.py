"""The results of many series, ranked by their strongest change.

A change's *strength* is its contrast over the detection threshold, so it is just detected at 1.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from idetect_core.analysis.answer import Answer
from idetect_core.auto.model.constants import STRONG
from idetect_core.errors import InputError
from idetect_core.lazy import lazy
from idetect_core.output import tables
from idetect_core.output.exports import many_changes
from idetect_core.output.words.events import events
from idetect_core.output.words.quantities import counted
from idetect_core.result import Result, answer_of

FALSE_ALARM_RATE = 0.01
"""The share of unchanged series in which the defaults report a change; see docs/accuracy.md."""
STRONGEST = ["strength", "evidence", "change_point", "last_before", "before", "after", "size"]
"""The columns of the summary that describe a series' strongest change."""


def _changed(result: Result) -> bool:
    """Whether the series has a change. A known event counts only if it had a clear effect."""
    answer = answer_of(result)
    if len(answer.splits) > answer.analysis.given_count:
        return True
    return bool(len(answer.splits)) and any(event.clear for event in events(answer))


def _summary_row(result: Result) -> dict[str, Any]:
    """A series' row of `BatchResult.summary`: its number of changes, and the first in rank."""
    row = {"changes": len(result.change_points), "model": result.model, "noise": result.noise}
    if not row["changes"]:
        return row | {"strength": 0.0}
    answer = answer_of(result)
    columns = tables.place_columns(answer) | tables.size_columns(answer)
    columns["change_point"] = answer.analysis.data.counted_as_given(answer.change_points)
    columns["strength"] = answer.strengths
    # Probabilities would take far longer than finding the changes did.
    columns["evidence"] = np.select(
        [answer.given, answer.gradual, answer.strengths >= STRONG],
        ["given", "descriptive", "strong"],
        "marginal",
    )
    strongest = answer.ranks.argmin()
    return row | {name: columns[name][strongest] for name in STRONGEST}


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
    >>> from idetect_core import detect_many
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
        """Such as "3 of 50 series changed"."""
        changed = sum(map(_changed, self.results.values()))
        return f"{changed:,} of {len(self.results):,} series changed"

    @lazy
    def _summary(self) -> pd.DataFrame:
        """The table of `summary`, made once."""
        rows = [_summary_row(result) for result in self.results.values()]
        names = pd.Index(list(self.results), name="series", tupleize_cols=False)
        table = pd.DataFrame(rows, names, ["changes", *STRONGEST, "model", "noise"])
        times = [row.get("last_before") for row in rows]
        if pd.api.types.infer_dtype(times) == "integer":
            # Beside an empty cell they would become floats, which round large times.
            too_large = any(time is not None and time > np.iinfo(np.int64).max for time in times)
            table["last_before"] = pd.array(times, "UInt64" if too_large else "Int64")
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
        wandering = (self._summary["evidence"] == "descriptive").sum()
        if wandering:
            notes.append(
                f"In {wandering:,} the changes are gradual turns of a wandering series; that rate "
                "does not apply to them."
            )
        if self.errors:
            notes.append(f"{counted(len(self.errors), 'other')} could not be analysed.")
        return notes


def commits_of(answer: Answer) -> tuple[str, ...]:
    """The commit of each row, if the series is a history of benchmark runs; otherwise empty."""
    data = answer.analysis.data
    commits = tuple(data.file_info.get("commits") or ())
    # Pandas hands the attributes on to a slice of the series, which they no longer fit.
    return commits if len(commits) == len(data.original) and data.order is None else ()


def _commits_beside(answer: Answer, offset: int) -> list[str]:
    """For each change, the commit of the row after it (`offset` 0) or before it (−1)."""
    commits = commits_of(answer)
    return [commits[point + offset] if commits else "" for point in answer.change_points]


def batch_changes(batch: BatchResult) -> pd.DataFrame:
    """Every change of every series, the series with the strongest change first.

    A history of benchmark runs adds ``commit``, the first after the change, and ``commit_before``.
    """
    summary = batch.summary()
    changed = summary.index[summary["changes"] > 0]
    # With no change anywhere, an empty table still supplies the columns.
    names = changed if len(changed) else summary.index[:1]
    answers = {name: answer_of(batch.results[name]) for name in names}
    table = many_changes(answers)
    if "status" in table:
        # A series that is new since the saved batch has none.
        table["status"] = [str(each) for answer in answers.values() for each in answer.status]
    if any(map(commits_of, answers.values())):
        for column, offset in (("commit", 0), ("commit_before", -1)):
            table[column] = [
                commit for each in answers.values() for commit in _commits_beside(each, offset)
            ]
    return table
