"""The changes as people would tell them: an episode is one event, and a known one has its name."""

from typing import NamedTuple

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.models.base import BOTH, KINDS, SLOPE
from idetect_core.output.phrases import (
    amount,
    bend,
    capitalised,
    change,
    counted,
    moment,
    number,
    spread_too,
)


class Event(NamedTuple):
    first: int
    last: int
    """Change-points in time order; the same unless it is an episode."""
    kind: str
    evidence: str
    name: str
    when: str
    """The time of its first row."""
    size: str
    """In a word or a few."""
    clause: str
    """All that there is to say, to follow a colon."""
    known: bool = False
    clear: bool = True
    """False for a known event whose interval includes no effect."""

    @property
    def sentence(self) -> str:
        dated = f"from {self.when}, " * bool(self.name) + self.clause
        return f"{capitalised(dated)}."


def _duration(answer: Answer, first: int, end: int) -> str:
    spacing = answer.analysis.data.spacing
    steps = end - first
    if spacing.positions is not None:
        steps = spacing.positions[end - 1] - spacing.positions[first] + 1
    length = round(steps * spacing.per_step)
    if spacing.unit == "unit of time" or length < 1:
        return counted(end - first, "row")
    return counted(length, spacing.unit)


def excursion(answer: Answer, first: int, last: int) -> tuple[float, float]:
    """The level before the episode from change `first` to change `last`, and its mean level."""
    measures, lengths = answer.measures, np.diff(answer.splits[first : last + 1])
    heights = np.cumsum(measures.size[first:last])
    return measures.before[first], measures.before[first] + np.average(heights, weights=lengths)


def _episode(answer: Answer, first: int, last: int) -> Event:
    data, points = answer.analysis.data, answer.change_points
    before, during = excursion(answer, first, last)
    start = int(data.row_of(answer.splits[first : first + 1])[0])
    percent = 100 * (during / before - 1) if np.isfinite(answer.measures.percent[first]) else np.nan
    size = f"{_duration(answer, start, points[last])} at {amount(data, during - before, percent)}"
    when, evidence = moment(data, start), str(answer.evidence[first])
    clause = f"{size} from {when}, and then back"
    return Event(int(points[first]), int(points[last]), "episode", evidence, "", when, size, clause)


def _effect(answer: Answer, j: int) -> tuple[str, bool]:
    """A known event's size with its interval, and whether that leaves out no effect."""
    data, m, kind = answer.analysis.data, answer.measures, int(answer.kinds[j])
    if not np.isfinite(m.size_low[j]):
        return "too few values to measure an effect", False
    clear = bool(m.size_low[j] > 0 or m.size_high[j] < 0)
    if data.trials is not None or not np.isfinite(m.percent[j]):
        unit = " points" * (data.trials is not None)
        width = m.size_high[j] - m.size_low[j]
        size, low, high = (_rounded(v[j], width) for v in (m.size, m.size_low, m.size_high))
        size += unit + f" per {data.spacing.unit}" * (kind == SLOPE)
    else:
        width = m.percent_high[j] - m.percent_low[j]
        size, low, high = (
            f"{_rounded(v[j], width)}%" for v in (m.percent, m.percent_low, m.percent_high)
        )
    subject = {"slope": "slope ", "spread": "spread "}.get(KINDS[kind], "")
    if clear:
        text = f"{subject}{size} ({low.lstrip('+')} to {high.lstrip('+')})"
    else:
        effect = (
            "jump" if kind == BOTH else f"effect{f' on the {subject}'.rstrip() * bool(subject)}"
        )
        text = f"no clear {effect} ({low} to {high})"
    if kind == BOTH:
        return f"{text}, and {bend(answer, j, m.slope_before[j], m.slope_after[j])}", True
    return text, clear


def _rounded(value: float, width: float) -> str:
    """To the digit in which an interval of this width is still wide."""
    if width > 1e-6 * abs(value):
        # The sign of an end says whether the effect is clear, so it does not round to zero.
        value = round(value, -int(np.floor(np.log10(width / 2)))) or float(f"{value:.1g}")
    return number(value, width if abs(value) >= 1000 * width > 0 else 0.0, signed=True)


def _single(answer: Answer, j: int) -> Event:
    analysis, m, point = answer.analysis, answer.measures, int(answer.change_points[j])
    data, kind, known = analysis.data, KINDS[answer.kinds[j]], point in analysis.events
    when = moment(data, point if known else int(data.row_of(answer.splits[j : j + 1])[0]))
    size = amount(data, m.size[j], m.percent[j])
    if kind == "slope":
        size = f"slope {number(m.before[j], signed=True)} to {number(m.after[j], signed=True)}"
    elif kind == "spread":
        size = f"spread ×{m.after[j] / (m.before[j] or np.inf):.2g}"
    event = Event(point, point, kind, str(answer.evidence[j]), "", when, size, "")
    if not known:
        return event._replace(clause=change(answer, j) + spread_too(answer, j))
    name, (effect, clear) = analysis.events[point], _effect(answer, j)
    lead = f"after {name}" if name else f"from {when}"
    size, more = size if clear else "no clear effect", spread_too(answer, j)
    clause, clear = f"{lead}: {effect}{more}", clear or bool(more)
    return event._replace(name=name, size=size, clause=clause, known=True, clear=clear)


def spans(answer: Answer) -> tuple[np.ndarray, np.ndarray]:
    """The first and the last change of each event, in order of rank."""
    episodes = answer.episodes
    firsts = np.flatnonzero((episodes == 0) | (np.diff(episodes, prepend=0) != 0))
    if not len(firsts):
        return firsts, firsts
    order = np.argsort(np.minimum.reduceat(answer.ranks, firsts))
    return firsts[order], np.append(firsts[1:], len(episodes))[order] - 1


def event_at(answer: Answer, first: int, last: int) -> Event:
    return _single(answer, first) if first == last else _episode(answer, first, last)


def events(answer: Answer, most: int | None = None) -> list[Event]:
    """In order of rank."""
    firsts, lasts = spans(answer)
    return [event_at(answer, *span) for span in zip(firsts[:most], lasts[:most], strict=True)]
