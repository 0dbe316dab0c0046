"""The answer in one sentence: the slider's number, and what added or cost the most."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from idetect_core.analysis.answer import Answer
from idetect_core.auto.model.outliers import robust_sd
from idetect_core.auto.model.tails import recurring_peak
from idetect_core.models.base import CYCLE, SPREAD
from idetect_core.output import tables
from idetect_core.output.words import cycle_changes, single_changes
from idetect_core.output.words.chances import off_range
from idetect_core.output.words.drawn_line import Line
from idetect_core.output.words.ending import where_it_ends
from idetect_core.output.words.events import event_at, recurring
from idetect_core.output.words.news import FURTHER_BACK, new_events
from idetect_core.output.words.quantities import (
    capitalised,
    counted,
    level,
    listed,
    moment,
    number,
    share,
    shortened,
    smallest_size,
)
from idetect_core.output.words.regression_terms import used_controls

LARGER = 1.5
"""A step is far larger than another from this factor on."""
WINDOWS, SHORTEST_WINDOW = 50, 5
"""The residuals are smoothed by a running median over this part of the series, or so many rows."""
STRAYS, SWINGS = 3.5, 0.6
"""The line misses if that gets so many standard deviations away. The series wanders if it has
this share of their variance, or if neighbours are as much correlated."""
SLIGHT = 0.1
"""But not if it moves by less than so many standard deviations."""
LONE_PEAK = 5.0
"""A value is told of if it is so many times as far from the line as the values get repeatedly."""


class Told(NamedTuple):
    """A part of the headline."""

    text: str
    span: tuple[int, int] | None
    """The first and the last change that it tells of, counted in time order; None for bursts."""


def _shape(answer: Answer) -> str:
    """Of a line with no change."""
    data, only = answer.analysis.data, tables.segments(answer, intervals=False).iloc[0]
    if answer.model == "spread":
        return f"±{number(only['spread'])}{single_changes.spread_name(answer.analysis)[1]}"
    if answer.model == "constant":
        return level(data, only["level"], 10 * answer.sigma * (not data.in_percent))
    if single_changes.grows(answer):
        (rate,), unit = single_changes.growth(answer, [0])
        return f"{'steady growth' if rate > 0 else 'a steady decline'} of {share(rate)} {unit}"
    slope = only["slope"] * answer.slope_factors[0]
    unit, many = single_changes.slope_unit(answer, [0], slope)
    return f"one trend of {number(slope * many, signed=True)} {unit}"


def _smoothed(values: np.ndarray, window: int) -> np.ndarray:
    rolling = pd.Series(values).rolling(window, center=True, min_periods=window // 2 + 1)
    return np.asarray(rolling.median())


def _departure(line: Line, shape: str) -> str:
    """The headline over a line with no change, if the series plainly leaves it."""
    analysis, errors = line.answer.analysis, line.errors.copy()
    errors[analysis.description.setting.bursts] = 0
    data, window = analysis.data, max(len(errors) // WINDOWS, SHORTEST_WINDOW) | 1
    # Rare counts have no scatter by the first two measures.
    unit = np.abs(errors).max() or 1.0
    usual = max(
        robust_sd(errors),
        np.quantile(np.abs(errors), 0.8) / 1.28,
        0.7 * unit * np.std(errors / unit),
    )
    if len(errors) < 2 * window or usual <= 1e-12 * np.abs(line.levels).max():
        return ""
    smooth = _smoothed(errors, window)
    top = int(np.abs(smooth).argmax())
    if abs(smooth[top]) > STRAYS * usual:
        near = np.arange(max(top - window, 0), min(top + window, len(errors)))
        peaks = _smoothed(errors[near], 3)
        top = int((peaks * np.sign(smooth[top])).argmax())
        reach = level(data, line.levels[near[top]] + peaks[top], peaks[top])
        when = moment(data, int(data.row_of(near)[top]))
        return f"No abrupt change, but the series strays from {shape} to {reach} around {when}"
    noise = analysis.description.noise
    swings = len(errors) >= 6 * window and np.var(smooth / unit) > SWINGS * np.var(errors / unit)
    wanders = analysis.description.wanders or noise.phi > SWINGS or swings
    if not wanders or np.ptp(smooth) < SLIGHT * usual:
        return ""
    values = line.values
    course = np.clip(line.levels + smooth, values.min(), values.max())
    low, high = (level(data, end, np.ptp(course)) for end in (course.min(), course.max()))
    trending = np.ptp(line.levels) > np.ptp(smooth) / 2
    where = f"around {shape}" if trending else f"between {low} and {high}"
    lead = "No change beyond drift:" if noise.remembers else "No abrupt change, but"
    return f"{lead} the series wanders {where}"


def _peak(line: Line) -> str:
    """What to add about a value that is far beyond all others, but is no flagged outlier."""
    analysis, sizes = line.answer.analysis, np.abs(line.errors)
    top = int(sizes.argmax())
    flagged = top in analysis.description.setting.outliers
    rounding = max(analysis.sample.quantum, 1e-9 * analysis.sample.largest)
    usual = max(recurring_peak(sizes), robust_sd(line.errors), rounding)
    if flagged or sizes[top] <= LONE_PEAK * usual:
        return ""
    data, noun = analysis.data, "peak" if line.errors[top] > 0 else "low"
    when = moment(data, int(data.row_of(np.array([top]))[0]))
    return f", apart from a {noun} of {level(data, line.values[top], sizes[top])} at {when}"


def _controls(answer: Answer) -> str:
    names = [shortened(name, 30) for name in used_controls(answer)]
    return listed(names) if len(names) < 3 else counted(len(names), "control")


def _allowing(answer: Answer) -> str:
    return f", allowing for {names}" if (names := _controls(answer)) else ""


def _no_change(line: Line) -> str:
    answer, analysis = line.answer, line.answer.analysis
    shape = _shape(answer)
    if answer.model == "spread":
        return f"No change: {single_changes.spread_name(analysis)[0]} stays near {shape}"
    if analysis.options.min_size is not None and len(answer.analysis.description.too_small):
        return f"No change of {smallest_size(analysis.options)} or more"
    if pattern := cycle_changes.apart(answer):
        return f"No change of level, but {pattern}{_allowing(answer)}"
    bursts = line.bursts()
    apart = f", with {recurring(line, bursts)}" if bursts else ""
    if departure := _departure(line, shape):
        return departure + apart + _allowing(answer)
    apart = apart or _peak(line)
    if names := _controls(answer):
        trend = f", and {shape}" * (answer.model != "constant")
        return f"No change beyond what {names} can explain{trend}{apart}"
    if answer.model == "constant":
        shape = f"the {'rate' if analysis.data.is_rate else 'series'} stays near {shape}"
    absent = {"constant": "jump", "linear": "bend"}.get(analysis.options.model, "jump or bend")
    return f"No change: {shape}{apart or f', with no clear {absent}'}"


def _passing(line: Line, spans: np.ndarray) -> str:
    """The largest of these episodes, or all of them at once if they recur."""
    if bursts := line.bursts(int(line.answer.splits[spans[0, 0]])):
        return recurring(line, bursts)
    return event_at(line, *spans[0]).clause + f", the largest of {len(spans):,} episodes" * (
        len(spans) > 1
    )


def _main(line: Line, spans: np.ndarray) -> list[Told]:
    """A known event, the largest lasting change and the largest episode, in their order."""
    answer = line.answer
    known = np.isin(answer.change_points[spans[:, 0]], list(answer.analysis.events))
    brief = ~known & (answer.episodes[spans[:, 0]] > 0)
    lasting, told = ~known & ~brief, dict[int, str]()
    if known.any():
        lead = max((event_at(line, *span) for span in spans[known]), key=lambda event: event.clear)
        told[0] = lead.clause + f"; that is one of {known.sum():,} known events" * int(
            known.sum() > 1
        )
    if lasting.any():
        event = event_at(line, *spans[lasting][0])
        lead_in = "most notably, " * int(lasting.sum() > 1 and lasting[0])
        told[int(lasting.argmax())] = lead_in + event.clause
    if brief.any():
        told[int(brief.argmax())] = _passing(line, spans[brief])
    elif len(told) == 1:
        # With room to spare, what is far larger is told although it has not lasted as long.
        tested = lasting & ~answer.descriptive[spans[:, 0]]
        tested &= ~np.isin(answer.kinds[spans[:, 0]], (SPREAD, CYCLE))
        steps, bursts = line.steps(spans), line.bursts()
        tallest = int(np.argmax(steps * tested))
        if steps[tallest] > LARGER * steps[0]:
            told[tallest] = event_at(line, *spans[tallest]).clause
        elif bursts and abs(bursts.peak - bursts.base) > LARGER * steps[0]:
            told[len(spans)] = recurring(line, bursts)
    return [
        Told(told[place], tuple(spans[place].tolist()) if place < len(spans) else None)
        for place in sorted(told)
    ]


def _news(line: Line) -> list[Told]:
    """After an update that brings something new: that, and then the main one of the rest."""
    for lead, k in new_events(line):
        event = event_at(line, *line.spans[k])
        if lead != FURTHER_BACK and event.evidence != "descriptive":
            rest = _main(line, np.delete(line.spans, k, axis=0))
            others = [Told(text.removeprefix("most notably, "), span) for text, span in rest]
            return [Told(f"{lead}: {event.clause}", (event.first, event.last)), *others]
    return []


def headline(answer: Answer) -> str:
    if answer.saved:
        return str(answer.saved["headline"])
    line, warning, count = Line(answer), off_range(answer), len(answer.splits)
    if not count:
        flat = {"constant": "a level of ", "spread": "a spread of "}.get(answer.model, "")
        return f"{warning}. The fit is {flat}{_shape(answer)}" if warning else _no_change(line)
    news = _news(line)
    told = (news or _main(line, line.spans))[:2]
    text = "; also ".join(each.text for each in told)
    if ending := where_it_ends(line, [each.span for each in told if each.span]):
        text += f"; {ending}"
    elif answer.episodes.all() and not warning:
        small, options = len(answer.analysis.description.too_small), answer.analysis.options
        text += "; no lasting change" + f" of {smallest_size(options)} or more" * bool(small)
    lead = warning or counted(count, "change-point") + _allowing(answer)
    if warning or news or answer.analysis.events:
        return f"{lead}. {capitalised(text)}"
    return f"{lead}: {text}"
