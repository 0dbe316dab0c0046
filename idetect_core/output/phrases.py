"""Numbers, times and single changes, in words."""

from math import floor, log10

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.measures import rates
from idetect_core.data.observations import Observations
from idetect_core.models.base import LEVEL, SLOPE, SPREAD

MULTIPLES = {0: "", 6: " million", 9: " billion", 12: " trillion"}
FACTORS = {1 / 3: "fell to a third", 0.5: "halved", 2: "doubled", 3: "tripled", 4: "quadrupled"}


def number(value: float, resolution: float = 0.0, signed: bool = False) -> str:
    """Three significant digits, or more if it takes that to show a difference of `resolution`."""
    if value == 0 or not np.isfinite(value):
        return f"{value + 0.0:g}"
    magnitude = floor(log10(abs(value)))
    decimals = 2 - magnitude
    if resolution:
        decimals = min(max(decimals, 1 - floor(log10(abs(resolution)))), 14 - magnitude)
    sign = "+" if signed else ""
    if -5 < magnitude < 15:
        power = 3 * (magnitude // 3) if magnitude >= 6 and magnitude + decimals < 5 else 0
        text = f"{value / 10**power:{sign},.{max(decimals + power, 0)}f}"
        text = (text.rstrip("0").rstrip(".") if "." in text else text) + MULTIPLES[power]
    else:
        text = f"{value:{sign}.{decimals + magnitude + 1}g}"
    return text.replace("-", "−", 1) if value < 0 else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * int(count != 1)}"


def capitalised(clause: str) -> str:
    return clause[0].upper() + clause[1:]


def moment(data: Observations, row: int) -> str:
    return data.timeline.moment(row)


def some_moments(data: Observations, rows: np.ndarray) -> str:
    return ", ".join(moment(data, row) for row in rows[:3]) + ", …" * (len(rows) > 3)


def per_time(analysis: Analysis) -> str:
    scale = " (transformed)" if analysis.data.transform else ""
    return (
        f"{'points ' * (analysis.data.trials is not None)}per {analysis.data.spacing.unit}{scale}"
    )


def _ends(before: float, after: float, signed: bool) -> tuple[str, str]:
    """With the digits that tell them apart, and without rounding error beside zero."""
    size = after - before
    old, new = (number(v * (abs(v) > 1e-6 * abs(size)), size, signed) for v in (before, after))
    return old, new


def share(percent: float) -> str:
    return (
        f"{number(float(f'{abs(percent):.2g}') if abs(percent) < 100 else np.rint(abs(percent)))}%"
    )


def growth(answer: Answer, segments: list[int]) -> tuple[np.ndarray, str]:
    """The percentage by which these segments grow in a unit of time, and that unit."""
    spacing, each = answer.analysis.data.spacing, np.array(segments)
    found = rates(answer.analysis, answer.fit, each, answer.fit.time(answer.fit.edges[each]))
    unit = spacing.unit
    if spacing.months:
        found, unit = found * spacing.per_step * 12 / spacing.months, "year"
    return 100 * np.expm1(np.minimum(found, 100)), f"{'an' if unit == 'hour' else 'a'} {unit}"


def grows(answer: Answer) -> bool:
    """Whether slopes are best given in percent. Near a shifted zero they are not."""
    description = answer.analysis.description
    return description.logarithmic and not description.setting.shift


def bend(answer: Answer, j: int, before: float, after: float) -> str:
    if not grows(answer):
        old, new = _ends(before, after, signed=True)
        return f"the slope went from {old} to {new} {per_time(answer.analysis)}"
    (before, after), unit = growth(answer, [j, j + 1])
    old, new, faster = share(before), share(after), abs(after) > abs(before)
    if before * after < 0:
        names = ("growth", "a decline") if before > 0 else ("a decline", "growth")
        return f"{names[0]} of {old} {unit} turned into {names[1]} of {new}"
    if before + after > 0:
        return f"growth {'quickened' if faster else 'slowed'} from {old} to {new} {unit}"
    return f"the decline {'steepened' if faster else 'eased'} from {old} to {new} {unit}"


def amount(data: Observations, size: float, percent: float) -> str:
    """A jump in a word: in points for a rate, in percent where there is one, or else as it is."""
    if data.trials is not None:
        return f"{number(float(f'{size:.2g}'), signed=True)} points"
    if np.isfinite(percent):
        return f"{'−' if percent < 0 else '+'}{share(percent)}"
    return number(size, signed=True)


def _jump(answer: Answer, j: int) -> str:
    data, m = answer.analysis.data, answer.measures
    size, percent, transform = m.size[j], m.percent[j], data.transform
    verb = "rose" if size > 0 else "fell"
    if data.trials is not None:
        digits = max(1 - floor(log10(abs(size) or 1)), 0)
        old, new = (f"{each[j]:.{digits}f}%" for each in (m.before, m.after))
        return f"the rate {verb} from {old} to {new} ({amount(data, size, percent)})"
    subject = transform.label.removesuffix(" in {}") if transform and not data.inverse else "level"
    old, new = _ends(m.before[j], m.after[j], signed=False)
    by = f" {share(percent)} ({number(size, signed=True)})" if np.isfinite(percent) else ""
    return f"the {subject} {verb}{by} from {old} to {new}"


def spread_name(analysis: Analysis) -> tuple[str, str]:
    """What the spread is of, and the sign that follows its size."""
    errors = analysis.errors
    return "the spread" + " of the steps" * errors.mean.wanders, "%" * errors.relative


def _spread(answer: Answer, j: int, when: str) -> str:
    before, after = answer.spread_sizes[answer.spread_splits.searchsorted(answer.splits[j]) :][:2]
    (name, sign), ratio = spread_name(answer.analysis), after / before if before else 1.0
    named = (verb for factor, verb in FACTORS.items() if abs(ratio / factor - 1) < 0.1)
    verb = f"{'rose' if ratio > 1 else 'fell'} {share(100 * (ratio - 1))}"
    verb = next(named, f"grew {number(float(f'{ratio:.2g}'))} times" if ratio > 2 else verb)
    return f"{name} {verb}{when} (from ±{number(before)}{sign} to ±{number(after)}{sign})"


def spread_too(answer: Answer, j: int) -> str:
    """What to add about a change of the mean at which the spread changed as well."""
    shared = answer.splits[j] in answer.analysis.description.shared
    return f", and {_spread(answer, j, '')}" if shared else ""


def change(answer: Answer, j: int) -> str:
    """The j-th change in time order, in the terms of its kind."""
    m, kind = answer.measures, answer.kinds[j]
    when = f"after {moment(answer.analysis.data, answer.change_points[j] - 1)}"
    if kind == SPREAD:
        return _spread(answer, j, f" {when}")
    if kind == SLOPE:
        return f"{bend(answer, j, m.before[j], m.after[j])} {when}"
    if kind == LEVEL:
        return f"{_jump(answer, j)} {when}"
    return f"{_jump(answer, j)} {when}, and {bend(answer, j, m.slope_before[j], m.slope_after[j])}"
