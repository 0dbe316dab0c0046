"""A jump, a bend or a change of spread, in the terms of its kind."""

from math import floor, log10

import numpy as np

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.analysis.measures import rates
from idetect_core.data.observations import Observations
from idetect_core.models.base import BOTH
from idetect_core.output.words.quantities import (
    MOST_TIMES,
    SECONDS,
    TIMES,
    amount,
    from_to,
    number,
    percent_of,
    rate_unit,
    rounded,
    share,
)

FACTORS = {1 / 3: "fell to a third", 0.5: "halved", 2: "doubled", 3: "tripled", 4: "quadrupled"}
FLAT = 0.005
"""A slope under this share of the one beside it is told as none."""


def jump(data: Observations, before: float, after: float) -> str:
    size, percent, transform = after - before, percent_of(data, before, after), data.transform
    verb = "rose" if size > 0 else "fell"
    if data.in_percent:
        digits = max(1 - floor(log10(abs(size) or 1)), 0)
        ends = f"from {before:.{digits}f}% to {after:.{digits}f}%"
        return f"the rate {verb} {ends} ({amount(data, size, percent)})"
    subject = transform.label.removesuffix(" in {}") if transform and not data.inverse else "level"
    subject = "rate" if data.is_rate else subject
    by = f" {share(percent)} ({number(size, signed=True)})" if percent < TIMES else ""
    times = f" ({amount(data, size, percent)} as high)" * bool(TIMES <= percent < 100 * MOST_TIMES)
    return f"the {subject} {verb}{by} {from_to(before, after)}{times}"


def _shortest(answer: Answer, segments: list[int]) -> float:
    """In typical steps."""
    fit, each = answer.fit, np.array(segments)
    return float(np.min(fit.time(fit.edges[each + 1] - 1) - fit.time(fit.edges[each])) + 1)


def _told(slopes: np.ndarray) -> tuple[np.ndarray, float]:
    """With none for one that is as good as flat; and the least of the rest."""
    flat = np.abs(slopes) < FLAT * np.abs(slopes).max()
    return np.where(flat, 0.0, slopes), float(np.abs(slopes[~flat]).min())


def slope_unit(answer: Answer, segments: list[int], slope: float) -> tuple[str, float]:
    """The words that follow a slope of these segments, and what to multiply it by."""
    data = answer.analysis.data
    unit, many = rate_unit(data.spacing, _shortest(answer, segments), slope)
    scale = " (transformed)" if data.transform and not data.inverse else ""
    return f"{'points ' * data.in_percent}per {unit}{scale}", many


def grows(answer: Answer) -> bool:
    """Whether slopes are best given in percent. Near a shifted zero they are not."""
    description = answer.analysis.description
    if answer.analysis.options.transform == "log":
        return description.model != "quadratic"
    return description.logarithmic and not description.setting.shift


def growth(answer: Answer, segments: list[int]) -> tuple[np.ndarray, str]:
    """The percentage by which these segments grow in a unit of time, and that unit."""
    spacing, each = answer.analysis.data.spacing, np.array(segments)
    found = rates(answer.analysis, answer.fit, each, answer.fit.time(answer.fit.edges[each]))
    found, least = _told(found)
    unit, many = rate_unit(spacing, _shortest(answer, segments), 10 * least)
    if spacing.months:
        unit, many = "year", SECONDS["year"] / SECONDS[spacing.unit]
    most = np.log(1 + TIMES / 100) / (np.abs(found).max() or 1e-300)
    if many > most:
        # Compounded over so long, the rate would run to thousands of percent.
        shorter = {name: s / SECONDS.get(spacing.unit, np.inf) for name, s in SECONDS.items()}
        fitting = [each for each in shorter.items() if 1 < each[1] <= most and each[0] != "quarter"]
        unit, many = fitting[-1] if fitting else (spacing.unit, 1)
    article = "per" if unit[0].isdigit() else "an" if unit == "hour" else "a"
    return 100 * np.expm1(np.minimum(found * many, 100)), f"{article} {unit}"


def slopes(answer: Answer, j: int) -> tuple[np.ndarray, str]:
    """On either side of the j-th change, in the data's own units, with their unit of time."""
    sides = np.array((answer.measures.slope_before[j], answer.measures.slope_after[j]))
    both, least = _told(sides * answer.slope_factors[j : j + 2])
    unit, many = slope_unit(answer, [j, j + 1], least)
    return both * many, unit


def bend(answer: Answer, j: int) -> str:
    if not grows(answer):
        (before, after), unit = slopes(answer, j)
        return f"the slope went {from_to(before, after, signed=True)} {unit}"
    (before, after), unit = growth(answer, [j, j + 1])
    old, new, faster = share(before), share(after), abs(after) > abs(before)
    if not before * after:
        name = (
            f"{'growth' if before + after > 0 else 'a decline'} of {new if after else old} {unit}"
        )
        return f"{name} {'began' if after else 'ended'}"
    if before * after < 0:
        names = ("growth", "a decline") if before > 0 else ("a decline", "growth")
        return f"{names[0]} of {old} {unit} turned into {names[1]} of {new}"
    if before + after > 0:
        return f"growth {'quickened' if faster else 'slowed'} from {old} to {new} {unit}"
    return f"the decline {'steepened' if faster else 'eased'} from {old} to {new} {unit}"


def bend_too(answer: Answer, j: int) -> str:
    """What to add about a jump at which the slope changed as well."""
    m = answer.measures
    bent = answer.kinds[j] == BOTH and m.slope_before[j] != m.slope_after[j]
    return f", and {bend(answer, j)}" if bent else ""


def spread_name(analysis: Analysis) -> tuple[str, str]:
    """What the spread is of, and the sign that follows its size."""
    errors = analysis.errors
    return "the spread" + " of the steps" * errors.mean.wanders, "%" * errors.relative


def spread(answer: Answer, j: int, when: str = "") -> str:
    before, after = answer.spread_sizes[answer.spread_splits.searchsorted(answer.splits[j]) :][:2]
    (name, sign), ratio = spread_name(answer.analysis), after / before if before else np.inf
    named = (verb for factor, verb in FACTORS.items() if abs(ratio / factor - 1) < 0.1)
    if ratio > 2:
        verb = "grew" + f" {rounded(ratio)} times" * bool(ratio < MOST_TIMES)
    else:
        verb = f"{'rose' if ratio > 1 else 'fell'} {share(100 * (ratio - 1))}"
    ends = f"from ±{number(before)}{sign} to ±{number(after)}{sign}"
    return f"{name} {next(named, verb)}{f' {when}'.rstrip()} ({ends})"


def spread_too(answer: Answer, j: int) -> str:
    """What to add about a change of the mean at which the spread changed as well."""
    shared = answer.splits[j] in answer.analysis.description.all_spreads
    return f", and {spread(answer, j)}" if shared else ""
