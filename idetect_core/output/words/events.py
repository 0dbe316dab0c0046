"""The words for each event: a single change, an episode, a move or a known event.

An *episode* is several changes that lead away from the line and soon back to it. A *move* is
several that make one lasting rise or fall. A *known event* is one that the user named. The *usual
level* is the line carried straight through its episodes. Changes are numbered from 0 in time order,
and positions count the values that are present. A change's *split* is the position of the first
value after it. A *gradual* change is one that the line needs only to follow a slowly turning trend.

A `Line` holds the fitted line of an answer, in the data's units and with an entry for each value.
Its `levels` are the line's heights, `baseline` the usual level, `errors` the residuals, and `times`
the times in typical steps between rows.
"""

from collections.abc import Container
from typing import NamedTuple

import numpy as np

from idetect_core.analysis.answer import Answer
from idetect_core.auto.fit.fitting import SAME_PLACE
from idetect_core.auto.model.constants import RETURN_SHARES
from idetect_core.auto.model.outliers import robust_sd
from idetect_core.models.base import CYCLE, KINDS, LEVEL, SLOPE, SPREAD
from idetect_core.output.words import single_changes
from idetect_core.output.words.drawn_line import Line
from idetect_core.output.words.event_weights import length_of
from idetect_core.output.words.grouping import before_and_after
from idetect_core.output.words.known_events import effect
from idetect_core.output.words.quantities import (
    amount,
    amount_between,
    capitalised,
    counted,
    duration,
    from_to,
    is_by_week,
    is_multiple,
    level,
    moment,
    moment_of_value,
    number,
    percent_of,
    rounded,
    unsigned,
    unsigned_percent,
)

SUDDEN_SHARE = 0.6
"""A drawn jump is sudden if the data made at least this share of it from one value to the next."""
CHANCE_SHORTFALL = 4.0
"""It is also sudden if the data fell short of it by no more than this many robust standard
deviations of their first differences."""
NEARBY_VALUES = 100
"""That standard deviation is taken from this many values on each side of the jump."""
OVERSHOOT_VALUES = 5
"""A level that a clause would quote is compared with this many values on each side of its date."""
OVERSHOOT_SHARE = 0.25
"""It is not quoted if it lies outside their range by more than this share of the change's size."""
SURGE_MULTIPLE_PERCENT = 100
"""From a rise of this many percent, a surge is told as a multiple of the usual level."""
EARLY_PEAK_SHARE = 0.25
"""An episode can be a jump that fades only if its peak lies within this first share of it."""
FADED_SHARE = 1 / 3
"""An episode has faded if it ends with less than this share of its greatest height."""
FLAT_TOP_SHARE = 0.1
"""An episode has a flat top if the line varies within it by less than this share of its height."""
LARGEST_SPREAD_RATIO = 1000
"""If the spread grows this many times or more, its label gives the new size and not the ratio."""


class Event(NamedTuple):
    """One event, with all the words that the headline, the labels and the tables have for it."""

    first: int
    """The number of its first change."""
    last: int
    """The number of its last change. Those between belong to it too, unless it is a known event."""
    kind: str
    """The kind of its one change, such as "level" or "slope"; or "episode", or "move"."""
    evidence: str
    """One of "given" (by the user), "descriptive" (a gradual turn) and "tested". It does not say
    how sure a tested event is, because that would need the costly posterior."""
    when: str
    """The time that its clause gives, with the word that leads to it: "after 1898"."""
    size: str
    """Its size, short enough for a label: "−23%"."""
    clause: str
    """All that there is to say, fit to follow a colon: "the level fell 23% … after 1898"."""
    name: str = ""
    """The user's name for a known event."""
    known: bool = False
    """Whether it is a known event."""
    clear: bool = True
    """False for a known event whose interval includes zero, and at which nothing else changed."""

    @property
    def sentence(self) -> str:
        """The clause as a sentence. A named event gets its date: "From 1899, after Dam: −23% …"."""
        text = f"{self.when}, {self.clause}" if self.name else self.clause
        return f"{capitalised(text)}."


class Words(NamedTuple):
    """The fields of an `Event` that tell it. The clause has the same date as `when`."""

    when: str
    size: str
    clause: str


def _moment(line: Line, position: int | np.ndarray) -> str:
    """The time of the value at a position: "2024-07-22"."""
    return moment_of_value(line.answer.analysis.data, int(position))


def _on(line: Line, position: int) -> str:
    """The time of a value with its preposition: "on 2024-07-22", "in 1898" or "at row 11"."""
    data = line.answer.analysis.data
    if is_by_week(data) or data.spacing.unit in ("month", "quarter", "year"):
        preposition = "in"
    elif data.spacing.unit in ("day", "week"):
        preposition = "on"
    else:
        preposition = "at"
    return f"{preposition} {_moment(line, position)}"


def _how_far(line: Line, before: float, after: float) -> str:
    """A change between two levels, fit to follow a verb: "40%", or "to 3.5 times the level"."""
    size = amount_between(line.answer.analysis.data, before, after)
    return f"to {size} the level" if is_multiple(size) else unsigned(size)


def _rise_or_fall(line: Line, before: float, after: float) -> str:
    """A change between two levels as a noun: "a fall of 20%", "a rise to 3.5 times the level"."""
    noun = "a rise" if after > before else "a fall"
    how_far = _how_far(line, before, after)
    return f"{noun} {how_far}" if how_far.startswith("to") else f"{noun} of {how_far}"


def _overshoots(line: Line, position: int, height: float, size: float) -> bool:
    """Whether the line's `height` at a position lies well outside the data around there.

    A sloping line can run past the data at a corner, and a clause should not quote a level that the
    series never had. `size` is that of the change which the clause tells. A flat level is the mean
    of its own values, and so never overshoots.
    """
    if line.answer.model == "constant":
        return False
    nearby = slice(max(position - OVERSHOOT_VALUES, 0), position + OVERSHOOT_VALUES)
    # These are the values without their cycles and controls.
    values = line.levels[nearby] + line.errors[nearby]
    excess = max(height - values.max(), values.min() - height)
    return bool(excess > OVERSHOOT_SHARE * abs(size))


def _surge(line: Line, top: int, length: str) -> Words:
    """An episode that begins with a bend, lasts for `length`, and peaks at the position `top`.

    For example, "a surge to 2.3 times the usual level around 2019-06-24, over 12 weeks".
    """
    base = line.baseline[top]
    peak = line.levels[top]
    change = amount_between(line.answer.analysis.data, base, peak, SURGE_MULTIPLE_PERCENT)
    noun = "a surge" if peak > base else "a dip"
    when = f"around {_moment(line, top)}"
    if is_multiple(change):
        size = f"{noun} to {change}"
        return Words(when, size, f"{size} the usual level {when}, over {length}")
    size = f"{noun} of {unsigned(change)}"
    return Words(when, size, f"{size} {when}, over {length}")


def _fading_jump(line: Line, start: int, top: int, length: str) -> Words:
    """An episode that jumps at the position `start`, peaks at `top`, and then wears off.

    For example, "the level jumped 40% on 2019-06-26 and faded over 6 weeks".
    """
    base = line.baseline[top]
    peak = line.levels[top]
    left, returned = ("jumped", "faded") if peak > base else ("dropped", "recovered")
    size = f"{amount_between(line.answer.analysis.data, base, peak)}, {returned} in {length}"
    jump = f"the level {left} {_how_far(line, base, peak)} {_on(line, start)}"
    return Words(f"from {_moment(line, start)}", size, f"{jump} and {returned} over {length}")


def _plateau(line: Line, first: int, last: int, top: int, length: str) -> Words:
    """An episode that jumps away and stays away for `length`, with its peak at the position `top`.

    For example, "3 days at −70% from 2019-02-16". For data without percentages it is "3 days at −4
    from 2019-02-16, against a usual 2". With several levels, "at" becomes "as low as".
    """
    answer = line.answer
    data = answer.analysis.data
    start, end = answer.splits[[first, last]]
    base = line.baseline[top]
    peak = line.levels[top]
    one_segment = last == first + 1 and answer.kinds[last] != SLOPE
    if one_segment:
        at = "at"
        flat_top = np.ptp(line.levels[start:end]) < FLAT_TOP_SHARE * abs(peak - base)
        if answer.kinds[first] == LEVEL or flat_top:
            # The table has this jump in the same row, and the two must agree.
            base = answer.measures.before[first]
            peak = answer.measures.after[first]
        else:
            base = line.baseline[start:end].mean()
            peak = line.levels[start:end].mean()
    else:
        at = "as high as" if peak > base else "as low as"

    when = f"from {_moment(line, start)}"
    change = amount_between(data, base, peak)
    size = f"{length} {at} {change}"
    if is_multiple(change):
        return Words(when, size, f"{size} the usual level {when}")
    has_its_own_unit = change.endswith(("%", "points"))
    if has_its_own_unit:
        return Words(when, size, f"{size} {when}")
    size = f"{length} {at} {level(data, peak, peak - base)}"
    return Words(when, size, f"{size} {when}, against a usual {level(data, base, peak - base)}")


def _episode(line: Line, first: int, last: int) -> Words:
    """The episode of the changes `first` to `last`: a surge, a jump that fades, or a plateau.

    It is a surge if it begins with a bend. It is a jump that fades if it peaks early, and either
    ends with a bend or has lost most of its height by its end. Any other is a plateau, such as
    "3 days at −70% from 2019-02-16".
    """
    answer = line.answer
    start, end = answer.splits[[first, last]]
    top = start + int(np.abs(line.levels[start:end] - line.baseline[start:end]).argmax())
    length = duration(answer.analysis.data.spacing, length_of(line.times, start, end))
    if answer.kinds[first] == SLOPE:
        return _surge(line, top, length)
    base = line.baseline[top]
    peaks_early = top - start < EARLY_PEAK_SHARE * (end - start)
    ends_low = abs(line.levels[end - 1] - base) < FADED_SHARE * abs(line.levels[top] - base)
    if peaks_early and (answer.kinds[last] == SLOPE or ends_low):
        return _fading_jump(line, start, top, length)
    return _plateau(line, first, last, top, length)


def _move(line: Line, first: int, last: int) -> Words:
    """The changes `first` to `last` as one lasting rise or fall.

    For example, "the level fell 77% … in the 8 days after 2020-03-16, in 2 steps". If the line
    overshot on the way, it ends ", by way of 1". With a single jump inside, it ends ", with a fall
    of 20% on 2020-03-18".
    """
    answer = line.answer
    data = answer.analysis.data
    start, end = before_and_after(answer, first, last)
    before, after = line.levels[[start, end]]
    length = duration(data.spacing, line.times[end] - line.times[start])
    when = f"after {_moment(line, start)}"
    size = after - before
    if _overshoots(line, int(start), before, size) or _overshoots(line, int(end), after, size):
        how_far = single_changes.jump_without_levels(data, before, after)
    else:
        how_far = single_changes.jump(data, before, after)
    clause = f"{how_far} in the {length.removeprefix('1 ')} {when}"

    jumps = first + np.flatnonzero(answer.kinds[first : last + 1] != SLOPE)
    on_the_way = line.levels[start:end]
    from_midpoint = np.abs(on_the_way - (before + after) / 2)
    # Both ends lie half of the move from its midpoint, so anything further is an overshoot.
    overshoot_from = (1 / 2 + RETURN_SHARES.always) * abs(size)
    if from_midpoint.max() > overshoot_from:
        furthest = on_the_way[from_midpoint.argmax()]
        clause += f", by way of {level(data, furthest, from_midpoint.max())}"
    elif len(jumps) > 1:
        clause += f", in {counted(len(jumps), 'step')}"
    elif len(jumps):
        jump = jumps[0]
        step = _rise_or_fall(line, answer.measures.before[jump], answer.measures.after[jump])
        clause += f", with {step} {_on(line, answer.splits[jump])}"
    return Words(when, f"{amount_between(data, before, after)} in {length}", clause)


def _partial_step(line: Line, change: int) -> str:
    """If the data took several rows over a drawn jump, what they did at the jump itself.

    For example, ", with a fall of 20% in one day". The *step* is the difference between the two
    values on either side of the jump. The text is empty if the jump was sudden, which means that
    the step makes up `SUDDEN_SHARE` of it, in units or in percent, or falls short of it by no more
    than noise could explain. It is also empty if the step goes the other way, or if one of the two
    values is an outlier.
    """
    answer = line.answer
    data = answer.analysis.data
    split = int(answer.splits[change])
    nearby = slice(max(split - NEARBY_VALUES, 0), split + NEARBY_VALUES)
    # These are the values without their cycles and controls.
    values = line.levels[nearby] + line.errors[nearby]
    before = values[split - nearby.start - 1]
    after = values[split - nearby.start]

    size = answer.measures.size[change]
    step = (after - before) * np.sign(size)
    allowed = max((1 - SUDDEN_SHARE) * abs(size), CHANCE_SHORTFALL * robust_sd(np.diff(values)))
    falls_short = abs(size) - step > allowed
    at_outlier = np.isin((split - 1, split), answer.analysis.description.nuisance.outliers).any()
    # A fall to nothing is sudden, wherever it started, so percentages are compared as well.
    step_percent = abs(percent_of(data, before, after))
    sudden_in_percent = step_percent > SUDDEN_SHARE * abs(answer.measures.percent[change])
    if at_outlier or not falls_short or step <= 0 or sudden_in_percent:
        return ""
    length = duration(data.spacing, line.times[split] - line.times[split - 1])
    if length.startswith("1 "):
        length = f"one {length.removeprefix('1 ')}"
    return f", with {_rise_or_fall(line, before, after)} in {length}"


def _at_jump_of_model(answer: Answer, change: int) -> bool:
    """Whether a step of the line lies at a jump of the state-space model, even a slight one.

    The drawn line is a summary of that model, and can have a step that is marked as gradual where
    the model has a jump. If the two are at most `SAME_PLACE` values apart, the step is not called
    a gradual shift, although it is not reported as a tested change.
    """
    model = answer.analysis.searched
    distances = np.abs(model.splits[model.kinds != SLOPE] - answer.splits[change])
    return bool(answer.kinds[change] != SLOPE and np.any(distances <= SAME_PLACE))


def _when(line: Line, change: int, exact: bool) -> str:
    """The time of one change: "after 2024-07-22" if it is `exact`, or else "around 2024-07-23"."""
    answer = line.answer
    if exact:
        return f"after {moment(answer.analysis.data, answer.change_points[change] - 1)}"
    split = answer.splits[change]
    # The corner of a bend is the last value before its split.
    return f"around {_moment(line, split - 1 if answer.kinds[change] == SLOPE else split)}"


def _spread_change(line: Line, change: int) -> Words:
    """A change of spread: "the spread doubled after 2024-07-22 (from ±2 to ±4)", or "spread ×2"."""
    answer = line.answer
    before = answer.measures.before[change]
    after = answer.measures.after[change]
    ratio = after / before if before else np.inf
    size = f"×{rounded(ratio)}" if ratio < LARGEST_SPREAD_RATIO else f"to ±{number(after)}"
    when = _when(line, change, exact=not answer.gradual[change])
    return Words(when, f"spread {size}", single_changes.spread(answer, change, when))


def _new_slope(answer: Answer, change: int) -> str:
    """The slope after a bend, for a label: "+11 per month", "+0.6% a year" or "flat"."""
    if single_changes.grows(answer):
        (_, percent), unit = single_changes.growth(answer, [change, change + 1])
        return (
            f"{'−' if percent < 0 else '+'}{unsigned_percent(percent)} {unit}"
            if percent
            else "flat"
        )
    (_, slope), unit = single_changes.slopes(answer, change)
    if not slope:
        return "flat"
    return f"{rounded(slope, signed=True)} {unit.removesuffix(' (transformed)')}"


def _jump(line: Line, change: int) -> str:
    """One jump of the line: "the level fell 23% (−248) from 1,098 to 850".

    It is measured from the earlier line, carried on by one step. If that leads well outside the
    data, the words are "the level fell 23% (−36.1) against its trend".
    """
    answer = line.answer
    data = answer.analysis.data
    split = int(answer.splits[change])
    before = answer.measures.before[change]
    after = answer.measures.after[change]
    if any(_overshoots(line, split, height, after - before) for height in (before, after)):
        return f"{single_changes.jump_without_levels(data, before, after)} against its trend"
    return single_changes.jump(data, before, after)


def _single(line: Line, change: int) -> Words:
    """An event of one change: of a cycle, of the spread, of the slope or of the level.

    For example, "the level fell 23% (−248) from 1,098 to 850 after 1898", or "the slope went from
    −18 to +10 per month in a gradual turn around 2002-11".
    """
    answer = line.answer
    data = answer.analysis.data
    measures = answer.measures
    kind = answer.kinds[change]
    before = measures.before[change]
    after = measures.after[change]
    if kind == CYCLE and line.pattern:
        when = _when(line, change, exact=True)
        clause = line.pattern.clause(when)
        if line.pattern.keeps_shape:
            clause += f" (its swing went {from_to(before, after)})"
        return Words(when, line.pattern.label, clause)
    if kind == SPREAD:
        return _spread_change(line, change)

    if line.no_size[change]:
        if line.no_bend[change]:
            when = _when(line, change, exact=True)
            return Words(when, "no change", f"the line does not change {when}")
        # The two lines meet, so all that is left of the change is its bend.
        kind = SLOPE

    gradual = answer.gradual[change]
    partial_step = "" if gradual or kind == SLOPE else _partial_step(line, change)
    when = _when(line, change, exact=not (gradual or partial_step))
    dated = when
    if gradual and not _at_jump_of_model(answer, change):
        dated = f"in a gradual {'turn' if kind == SLOPE else 'shift'} {when}"
    if kind == SLOPE:
        size = _new_slope(answer, change)
        clause = f"{single_changes.bend(answer, change)} {dated}"
    else:
        size = amount(data, measures.size[change], measures.percent[change])
        clause = f"{_jump(line, change)} {dated}{partial_step}"
        clause += single_changes.bend_too(line, change)
    return Words(when, size, clause + single_changes.spread_too(answer, change))


def _pattern_too(line: Line, changes: Container[int]) -> str:
    """What to add if a cycle changed at one of these changes: ", and the daily cycle halved"."""
    pattern = line.pattern
    if not pattern or pattern.change is None or pattern.change not in changes:
        return ""
    if line.answer.kinds[pattern.change] == CYCLE:
        # It is then an event of its own.
        return ""
    return f", and {pattern.how or pattern.what}"


def _known(line: Line, first: int, last: int) -> Event:
    """A known event that begins with the change `first`, and ends with `last` if that is later.

    Its clause is like "during Sale: +30% (27% to 33%)", or "after Launch: no clear effect (…)".
    """
    answer = line.answer
    data = answer.analysis.data
    start, end = answer.change_points[[first, last]].tolist()
    has_end = last > first
    if not has_end:
        when = f"from {moment(data, start)}"
    elif end > start + 1:
        when = f"from {moment(data, start)} to {moment(data, end - 1)}"
    else:
        when = _on(line, answer.splits[first])
    name = answer.analysis.events[start].name
    lead = f"{'during' if has_end else 'after'} {name}" if name else when
    measured = effect(line, first, last)
    new_pattern = _pattern_too(line, (first, last))
    return Event(
        first,
        last,
        kind=KINDS[answer.kinds[first]],
        evidence="given",
        when=when,
        size=measured.size,
        clause=f"{lead}: {measured.text}{new_pattern}",
        name=name,
        known=True,
        clear=measured.clear or bool(new_pattern),
    )


def event_at(line: Line, first: int, last: int) -> Event:
    """The event of the changes `first` to `last`, which are a row of `line.spans`."""
    answer = line.answer
    first = int(first)
    last = int(last)
    if answer.change_points[first] in answer.analysis.events:
        return _known(line, first, last)
    if answer.given[first]:
        evidence = "given"
    elif answer.gradual[first : last + 1].all():
        evidence = "descriptive"
    else:
        evidence = "tested"
    if first == last:
        kind = KINDS[answer.kinds[first]]
        words = _single(line, first)
    elif answer.episodes[first]:
        kind = "episode"
        words = _episode(line, first, last)
    else:
        kind = "move"
        words = _move(line, first, last)
    clause = words.clause + _pattern_too(line, range(first, last + 1))
    return Event(first, last, kind, evidence, words.when, words.size, clause)


def events(answer: Answer, most: int | None = None) -> list[Event]:
    """The first `most` events, or all: the known ones, then the rest by size times duration."""
    line = Line(answer)
    return [event_at(line, *span) for span in line.spans[:most]]
