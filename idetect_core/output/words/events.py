"""The changes as people would tell them: an episode or a steep move is one event."""

from collections.abc import Container
from typing import NamedTuple

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.auto.fit.fitting import SAME_PLACE
from idetect_core.auto.model.constants import RETURN_SHARES
from idetect_core.auto.model.outliers import robust_sd
from idetect_core.models.base import CYCLE, KINDS, LEVEL, SLOPE, SPREAD
from idetect_core.output.words import single_changes
from idetect_core.output.words.drawn_line import Bursts, Line
from idetect_core.output.words.known_events import effect
from idetect_core.output.words.quantities import (
    amount,
    capitalised,
    counted,
    duration,
    from_to,
    is_by_week,
    level,
    moment,
    number,
    percent_of,
    rounded,
    share,
)

SUDDEN, BY_CHANCE = 0.6, 4.0
"""A drawn jump took time if the data made less than this share of it in one step, and fell short
by so many of their usual steps."""


class Event(NamedTuple):
    first: int
    last: int
    """Which changes draw it, counted in time order. A known event has only these two."""
    kind: str
    """That of its one change, or "episode", or "move"."""
    evidence: str
    """ "given", "descriptive" or "tested". How sure it is would take the posterior."""
    when: str
    """The time that its clause gives, with the word that leads to it."""
    size: str
    """In a word or a few."""
    clause: str
    """All that there is to say, to follow a colon."""
    name: str = ""
    known: bool = False
    clear: bool = True
    """False for a known event whose interval includes no effect."""

    @property
    def sentence(self) -> str:
        return f"{capitalised(f'{self.when}, ' * bool(self.name) + self.clause)}."


class Words(NamedTuple):
    """The parts of an `Event` that tell it. The clause has the same date as `when`."""

    when: str
    size: str
    clause: str


def _moment(line: Line, position: int | np.ndarray) -> str:
    data = line.answer.analysis.data
    return moment(data, int(data.row_of(np.array([position]))[0]))


def _on(line: Line, position: int) -> str:
    unit = line.answer.analysis.data.spacing.unit
    word = (
        "on" if unit in ("day", "week") else "in" if unit in ("month", "quarter", "year") else "at"
    )
    if is_by_week(line.answer.analysis.data):
        word = "in"
    return f"{word} {_moment(line, position)}"


def _amount(line: Line, before: float, after: float, **more: float) -> str:
    data = line.answer.analysis.data
    return amount(data, after - before, percent_of(data, before, after), **more)


def _by(line: Line, before: float, after: float) -> str:
    """How far the line went, to follow a verb."""
    size = _amount(line, before, after)
    return f"to {size} the level" if size.endswith("times") else size[1:]


def recurring(line: Line, bursts: Bursts) -> str:
    times, base, peak, one_level = bursts
    size = _amount(line, base, peak)
    if one_level:
        peak = round(peak, 1 - int(np.floor(np.log10(abs(peak - base)))))
        size = f"to about {level(line.answer.analysis.data, peak, peak - base)}"
    else:
        size = f"of about {rounded(peak - base) if size.endswith('times') else size[1:]}"
    return f"{'bursts' if bursts.peak > base else 'dips'} {size}, {times:,} times"


def _step(line: Line, before: float, after: float) -> str:
    by = _by(line, before, after)
    return f"a {'rise' if after > before else 'fall'} {'of ' * (not by.startswith('to'))}{by}"


def _episode(line: Line, first: int, last: int) -> Words:
    answer, data = line.answer, line.answer.analysis.data
    (start, end), kinds = answer.splits[[first, last]], answer.kinds[first : last + 1]
    levels, usual = line.levels[start:end], line.baseline[start:end]
    top = int(np.abs(levels - usual).argmax())
    length, when = duration(data.spacing, line.length(start, end)), f"from {_moment(line, start)}"
    base, peak = usual[top], levels[top]
    if kinds[0] == SLOPE:
        size = _amount(line, base, peak, times=100)
        noun = "a surge" if peak > base else "a dip"
        size = f"{noun} to {size}" if size.endswith("times") else f"{noun} of {size[1:]}"
        level_ = " the usual level" * size.endswith("times")
        when = f"around {_moment(line, start + top)}"
        return Words(when, size, f"{size}{level_} {when}, over {length}")
    if top < len(levels) / 4 and (
        kinds[-1] == SLOPE or abs(levels[-1] - base) < abs(peak - base) / 3
    ):
        verbs = ("jumped", "faded") if peak > base else ("dropped", "recovered")
        by = f"{_by(line, base, peak)} {_on(line, start)}"
        size = f"{_amount(line, base, peak)}, {verbs[1]} in {length}"
        return Words(when, size, f"the level {verbs[0]} {by} and {verbs[1]} over {length}")
    flat = len(kinds) == 2 and kinds[-1] != SLOPE
    if flat and (kinds[0] == LEVEL or np.ptp(levels) < abs(peak - base) / 10):
        # The table has this jump in the same row, and the two must agree.
        base, peak = answer.measures.before[first], answer.measures.after[first]
    elif flat:
        base, peak = usual.mean(), levels.mean()
    size = _amount(line, base, peak)
    at = "at" if flat else "as high as" if peak > base else "as low as"
    if size.endswith(("%", "points", "times")):
        size = f"{length} {at} {size}"
        return Words(when, size, f"{size}{' the usual level' * size.endswith('times')} {when}")
    size = f"{length} {at} {level(data, peak, peak - base)}"
    return Words(when, size, f"{size} {when}, against a usual {level(data, base, peak - base)}")


def _move(line: Line, first: int, last: int) -> Words:
    answer, (start, end) = line.answer, line.ends(first, last)
    data, m = answer.analysis.data, answer.measures
    before, after = line.levels[[start, end]]
    length = duration(data.spacing, line.times[end] - line.times[start])
    jumps = first + np.flatnonzero(answer.kinds[first : last + 1] != SLOPE)
    when = f"after {_moment(line, start)}"
    clause = f"{single_changes.jump(data, before, after)} in the {length.removeprefix('1 ')} {when}"
    between = line.levels[start:end]
    beyond = np.abs(between - (before + after) / 2)
    if beyond.max() > (0.5 + RETURN_SHARES[0]) * abs(after - before):
        clause += f", by way of {level(data, between[beyond.argmax()], beyond.max())}"
    elif len(jumps) > 1:
        clause += f", in {counted(len(jumps), 'step')}"
    elif len(jumps):
        step = _step(line, m.before[jumps[0]], m.after[jumps[0]])
        clause += f", with {step} {_on(line, answer.splits[jumps[0]])}"
    return Words(when, f"{_amount(line, before, after)} in {length}", clause)


def _gradual(line: Line, j: int) -> str:
    """If the data took several rows over a drawn jump, what they did in the one step."""
    answer, split = line.answer, int(line.answer.splits[j])
    near = slice(max(split - 100, 0), split + 100)
    values = line.levels[near] + line.errors[near]
    size = answer.measures.size[j]
    at = split - near.start
    step = (values[at] - values[at - 1]) * np.sign(size)
    outlying = np.isin((split - 1, split), answer.analysis.description.setting.outliers).any()
    short = abs(size) - step > max((1 - SUDDEN) * abs(size), BY_CHANCE * robust_sd(np.diff(values)))
    # A fall to nothing is sudden, wherever it started.
    part = abs(percent_of(answer.analysis.data, values[at - 1], values[at]))
    if outlying or not short or step <= 0 or part > SUDDEN * abs(answer.measures.percent[j]):
        return ""
    length = duration(answer.analysis.data.spacing, line.times[split] - line.times[split - 1])
    length = "one" + length[1:] if length.startswith("1 ") else length
    return f", with {_step(line, values[at - 1], values[at])} in {length}"


def _sudden(answer: Answer, j: int) -> bool:
    """Whether a step of the line lies at a jump of the model, although that did not stand out."""
    model = answer.analysis.found
    gaps = np.abs(model.splits[model.kinds != SLOPE] - answer.splits[j])
    return bool(answer.kinds[j] != SLOPE and np.any(gaps <= SAME_PLACE))


def _single(line: Line, j: int) -> Words:
    answer = line.answer
    data, m, kind = answer.analysis.data, answer.measures, answer.kinds[j]
    when = f"after {moment(data, answer.change_points[j] - 1)}"
    if kind == CYCLE and line.pattern:
        clause = line.pattern.clause(when)
        swing = f" (its swing went {from_to(m.before[j], m.after[j])})"
        label = line.pattern.label
        return Words(when, label, clause + swing * label.startswith("cycle"))
    vague = answer.descriptive[j]
    gradual = "" if vague or kind in (SLOPE, SPREAD) else _gradual(line, j)
    if vague or gradual:
        when = f"around {_moment(line, answer.splits[j] - (kind == SLOPE))}"
    if kind == SPREAD:
        ratio = m.after[j] / m.before[j] if m.before[j] else np.inf
        size = f"×{rounded(ratio)}" if ratio < 1000 else f"to ±{number(m.after[j])}"
        return Words(when, f"spread {size}", single_changes.spread(answer, j, when))
    how = " in a gradual turn" if kind == SLOPE else " in a gradual shift"
    dated = f"{how if vague and not _sudden(answer, j) else ''} {when}"
    if kind == SLOPE:
        size, clause = _new_slope(answer, j), f"{single_changes.bend(answer, j)}{dated}"
    else:
        size = amount(data, m.size[j], m.percent[j])
        clause = f"{single_changes.jump(data, m.before[j], m.after[j])}{dated}{gradual}"
        clause += single_changes.bend_too(answer, j)
    return Words(when, size, clause + single_changes.spread_too(answer, j))


def _new_slope(answer: Answer, j: int) -> str:
    if single_changes.grows(answer):
        (_, after), unit = single_changes.growth(answer, [j, j + 1])
        return f"{'−' if after < 0 else '+'}{share(after)} {unit}" if after else "flat"
    (_, after), unit = single_changes.slopes(answer, j)
    return (
        f"{rounded(after, signed=True)} {unit.removesuffix(' (transformed)')}" if after else "flat"
    )


def _pattern_too(line: Line, changes: Container[int]) -> str:
    """What to add about changes of the mean at one of which a cycle changed as well."""
    pattern = line.pattern
    if not pattern or pattern.change is None or line.answer.kinds[pattern.change] == CYCLE:
        return ""
    return f", and {pattern.how or pattern.what}" * (pattern.change in changes)


def _known(line: Line, first: int, last: int) -> Event:
    answer, data = line.answer, line.answer.analysis.data
    start, end = answer.change_points[[first, last]].tolist()
    name, found = answer.analysis.events[start], effect(answer, first, last)
    when = f"from {moment(data, start)}"
    if last > first:
        when = (
            f"{when} to {moment(data, end - 1)}"
            if end > start + 1
            else _on(line, answer.splits[first])
        )
    lead = f"{'during' if last > first else 'after'} {name}" if name else when
    more, kind = _pattern_too(line, (first, last)), KINDS[answer.kinds[first]]
    clause, clear = f"{lead}: {found.text}{more}", found.clear or bool(more)
    return Event(first, last, kind, "given", when, found.size, clause, name, True, clear)


def event_at(line: Line, first: int, last: int) -> Event:
    answer, first, last = line.answer, int(first), int(last)
    if answer.change_points[first] in answer.analysis.events:
        return _known(line, first, last)
    vague = answer.descriptive[first : last + 1].all()
    evidence = "given" if answer.given[first] else "descriptive" if vague else "tested"
    kind = KINDS[answer.kinds[first]]
    if first == last:
        words = _single(line, first)
    elif answer.episodes[first]:
        kind, words = "episode", _episode(line, first, last)
    else:
        kind, words = "move", _move(line, first, last)
    clause = words.clause + _pattern_too(line, range(first, last + 1))
    return Event(first, last, kind, evidence, words.when, words.size, clause)


def events(answer: Answer, most: int | None = None) -> list[Event]:
    """The known ones, and then the others by what they added or cost."""
    line = Line(answer)
    return [event_at(line, *span) for span in line.spans[:most]]
