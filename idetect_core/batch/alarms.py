"""What a nightly job is told about a batch: its new changes, and its unusual newest values.

A series' newest values are *unusual* outside the limits that its earlier values predict.
Among many series some nearly always do. So they fail the job only beyond those limits times a
factor, which is the larger of two: `widening` allows for the number of series, and `spike_factor`
for the spikes that they have had before.
"""

from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from idetect_core.analysis.answer import Answer
from idetect_core.auto.latest import COVERAGE, Latest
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
SPIKE_CHANCE = 0.02
"""The share of a batch's earlier rows in which some spike may have been large enough to fail the
job. It is the rate of false alarms that is accepted in a batch with spikes."""
ROUNDING = 1e-9
"""A residual under this share of the series' largest value is rounding error."""


class Finding(NamedTuple):
    """A sentence about one series."""

    sentence: str
    """It begins with the series' name."""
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
    """A finding for each new change of each series, after an update.

    It fails the job where `detect --fail-on-new direction` would, and never if `direction` is None.
    """
    for name, answer in answers.items():
        if "new" not in answer.status:
            continue
        alarms = news.alarms(answer, direction) if direction else ()
        line = Line(answer)
        for heading, event in news.new_events(line):
            first, last = line.spans[event]
            points = answer.change_points[first : last + 1]
            clause = event_at(line, first, last).clause
            commit = short_commit(answer, points[0])
            if commit:
                clause += f", from commit {commit} on"
            yield Finding(f"{name}: {heading}: {clause}.", bool(np.isin(points, alarms).any()))


def widening(series: int) -> float:
    """The factor by which the limits of one series are widened in a batch of this many.

    One series is unusual by chance with probability 1 − COVERAGE, so a large batch would nearly
    always have one. Bonferroni's rule gives each series an equal part of that probability.
    """
    tail = (1 - COVERAGE) / 2
    return float(stdtrit(LIMIT_FREEDOM, tail / series) / stdtrit(LIMIT_FREEDOM, tail))


def _spike_sizes(answer: Answer, signs: tuple[int, ...]) -> np.ndarray:
    """The residuals of a series' earlier values, newest first, over the second largest of them.

    So the largest spike is measured as a new one would be, against all the other values. A residual
    whose sign is not among the `signs` counts as 0, and so do all if the series has no noise.
    """
    data = answer.analysis.data
    first_new = answer.analysis.latest.positions[0]
    residuals = data.observed(answer.residuals)[:first_new][::-1]
    second_largest = np.sort(np.abs(residuals))[-2]
    if second_largest <= ROUNDING * np.nanmax(np.abs(data.values)):
        return np.zeros(len(residuals))
    return np.where(np.isin(np.sign(residuals), signs), np.abs(residuals) / second_largest, 0.0)


def spike_factor(answers: Collection[Answer], signs: tuple[int, ...]) -> float:
    """How far beyond all its other values the worst series of a row lay, in all but a few rows.

    A series that has had no spike yet has narrow limits, but the other series show what a first
    spike is like. Each earlier row gets the largest `_spike_sizes` of any series, with the rows
    matched from the end. The factor is the quantile of those at 1 − SPIKE_CHANCE. It is never the
    largest, so one bad night on which every series was hit does not raise it.
    """
    by_series = [_spike_sizes(answer, signs) for answer in answers]
    worst = np.zeros(int(np.median([len(sizes) for sizes in by_series])))
    for sizes in by_series:
        rows = min(len(sizes), len(worst))
        worst[:rows] = np.maximum(worst[:rows], sizes[:rows])
    return float(np.quantile(worst, 1 - SPIKE_CHANCE, method="lower"))


def failing_factor(answers: Collection[Answer], signs: tuple[int, ...]) -> float:
    """How many times as far out as its own limit one of these series must lie to fail the job."""
    return max(widening(len(answers)), spike_factor(answers, signs))


def is_beyond(latest: Latest, factor: float) -> bool:
    """Whether the newest values lie over `factor` times as far out as the limit on their side."""
    limit = latest.high if latest.observed > latest.expected else latest.low
    return abs(latest.observed - latest.expected) > factor * abs(limit - latest.expected)


def unusual_values(answers: Mapping[Hashable, Answer], signs: tuple[int, ...]) -> Iterator[Finding]:
    """Each series whose newest values are unusual, and each that is too short to tell.

    `signs` has 1 if high values count, and −1 if low ones do. A series fails the job only if it is
    unusual even among so many series, with the spikes that they have had.
    """
    judged = {name: each for name, each in answers.items() if each.analysis.latest.judged}
    factor = failing_factor(judged.values(), signs) if judged else 1.0
    for name, answer in answers.items():
        latest = answer.analysis.latest
        if name not in judged:
            yield Finding(f"{name}: {latest_sentence(answer, latest)}", fails=False)
        elif latest.direction in signs:
            sentence = f"{name}: {latest_sentence(answer, latest)}"
            last_row = answer.analysis.data.row_of(latest.positions)[-1]
            commit = short_commit(answer, last_row)
            if commit:
                sentence += f" The last run is of commit {commit}."
            fails = is_beyond(latest, factor)
            if not fails:
                sentence += f" Among {len(judged):,} series, chance could give this."
            yield Finding(sentence, fails)
