"""What a nightly job is told about a batch: its new changes, and its unusual newest values."""

from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from idetect_core.analysis.answer import Answer
from idetect_core.auto.latest import LEVEL, Latest
from idetect_core.batch.result import commits_of
from idetect_core.output.words import news
from idetect_core.output.words.drawn_line import Line
from idetect_core.output.words.events import event_at
from idetect_core.output.words.newest import latest_sentence
from idetect_core.output.words.quantities import listed

SHORT_COMMIT = 7
"""A sentence names a commit by this many characters, as git does."""
LIMIT_FREEDOM = 10
"""The limits of one series are widened as quantiles of Student's t with this many degrees of
freedom would be. They are estimated, so errors exceed a multiple of them more often than normal
errors would."""


class Finding(NamedTuple):
    """A sentence about one series."""

    sentence: str
    fails: bool
    """Whether it is a reason for the job to fail."""


def short_commit(answer: Answer, row: int) -> str:
    """The commit of a row as a sentence names it; empty if the rows have no commits."""
    commits = commits_of(answer)
    return commits[row][:SHORT_COMMIT] if commits else ""


def commits_of_changes(answer: Answer) -> str:
    """Words to follow a headline, that name the first commit after each change; or nothing."""
    commits = [short_commit(answer, point) for point in answer.change_points]
    if not any(commits):
        return ""
    return f"({'commit' if len(commits) == 1 else 'commits'} {listed(commits)})"


def new_changes(answers: Mapping[Hashable, Answer], direction: str | None) -> Iterator[Finding]:
    """What each update brings. It fails the job where `detect --fail-on-new direction` would."""
    for name, answer in answers.items():
        if "new" not in answer.status:
            continue
        alarms = news.alarms(answer, direction) if direction else ()
        line = Line(answer)
        for lead, k in news.new_events(line):
            first, last = line.spans[k]
            points = answer.change_points[first : last + 1]
            clause = event_at(line, first, last).clause
            if commit := short_commit(answer, points[0]):
                clause += f", from commit {commit} on"
            yield Finding(f"{name}: {lead}: {clause}.", bool(np.isin(points, alarms).any()))


def widening(series: int) -> float:
    """The factor by which the limits of one series are widened in a batch of this many.

    One series is unusual by chance with probability 1 − LEVEL, so a large batch would nearly always
    have one. Bonferroni's rule gives each series an equal part of that probability.
    """
    tail = (1 - LEVEL) / 2
    return float(stdtrit(LIMIT_FREEDOM, tail / series) / stdtrit(LIMIT_FREEDOM, tail))


def _is_beyond(latest: Latest, factor: float) -> bool:
    """Whether unusual values lie more than `factor` times as far out as the limit on their side."""
    limit = latest.high if latest.direction > 0 else latest.low
    return abs(latest.observed - latest.expected) > factor * abs(limit - latest.expected)


def unusual_values(answers: Mapping[Hashable, Answer], signs: tuple[int, ...]) -> Iterator[Finding]:
    """Each series whose newest values are unusual, and each that is too short to tell.

    `signs` has 1 if high values count, and −1 if low ones do. A series fails the job only if it is
    unusual even among so many; see `widening`.
    """
    judged = {name: each for name, each in answers.items() if each.analysis.latest.judged}
    for name, answer in answers.items():
        latest = answer.analysis.latest
        if name not in judged:
            yield Finding(f"{name}: {latest_sentence(answer, latest)}", fails=False)
        elif latest.direction in signs:
            sentence = f"{name}: {latest_sentence(answer, latest)}"
            last_row = answer.analysis.data.row_of(latest.positions)[-1]
            if commit := short_commit(answer, last_row):
                sentence += f" The last run is of commit {commit}."
            fails = _is_beyond(latest, widening(len(judged)))
            if not fails:
                sentence += f" Among {len(judged):,} series, chance could give this."
            yield Finding(sentence, fails)
