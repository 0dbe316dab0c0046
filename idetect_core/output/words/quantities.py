"""Numbers, times, durations and rates, as their owner would write them."""

from collections.abc import Sequence
from math import floor, log10

import numpy as np

from idetect_core.auto.model.description import Cycle
from idetect_core.data.calendar import YEAR
from idetect_core.data.observations import Observations
from idetect_core.data.timeline import DAY, Spacing
from idetect_core.options import Options

MULTIPLES = {0: "", 6: " million", 9: " billion", 12: " trillion"}
SECONDS = {"second": 1.0, "minute": 60.0, "hour": 3600.0, "day": DAY, "week": 7 * DAY}
SECONDS |= {"month": YEAR / 12 * DAY, "quarter": YEAR / 4 * DAY, "year": YEAR * DAY}
LONGEST = {"second": 120, "minute": 120, "hour": 48, "day": 28, "week": 18, "month": 24}
"""From so many of a unit on, a duration is told in the next."""
MOST_UNITS, LEAST_RATE = 150, 0.001
"""A rate takes a longer unit if its stretch has more of them, or if it would be smaller."""
TIMES, MOST_TIMES = 200, 100
"""A rise from so many percent on is a multiple. Beyond so many times it started from nothing."""
MOST_NAMED = 4
"""In one sentence. The tables have them all."""


def number(value: float, resolution: float = 0.0, signed: bool = False) -> str:
    """Three significant digits, or more if it takes that to show a difference of `resolution`.

    What is far smaller than that difference is rounding error beside zero.
    """
    value = 0.0 if abs(value) < 1e-6 * abs(resolution) < np.inf else value
    if value == 0 or not np.isfinite(value):
        return f"{value + 0.0:g}"
    magnitude = floor(log10(abs(value)))
    decimals = 2 - magnitude
    if resolution:
        decimals = min(max(decimals, 1 - floor(log10(abs(resolution)))), 14 - magnitude)
    sign = "+" if signed else ""
    if -10 < magnitude < 15:
        power = 3 * (magnitude // 3) if magnitude >= 6 and magnitude + decimals < 5 else 0
        text = f"{value / 10**power:{sign},.{max(decimals + power, 0)}f}"
        text = (text.rstrip("0").rstrip(".") if "." in text else text) + MULTIPLES[power]
    else:
        text = f"{value:{sign}.{decimals + magnitude + 1}g}"
    return text.replace("-", "−", 1) if value < 0 else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * int(count != 1)}"


def listed(names: Sequence[str], most: int = MOST_NAMED) -> str:
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} others"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def capitalised(clause: str) -> str:
    return clause[0].upper() + clause[1:]


def moment(data: Observations, row: int) -> str:
    """One row, as a sentence names it. Rows that were put into weeks are "the week of" a day."""
    label = data.timeline.moment(row)
    return f"the week of {label}" if is_by_week(data) else label


def is_by_week(data: Observations) -> bool:
    """Whether the reader counted, totalled or averaged the rows by week."""
    return (data.reading.get("choices") or {}).get("every") == "week"


def some_moments(data: Observations, rows: np.ndarray) -> str:
    return ", ".join(moment(data, row) for row in rows[:3]) + ", …" * (len(rows) > 3)


def rounded(value: float, signed: bool = False) -> str:
    """Two significant digits, or a whole number."""
    return number(float(f"{value:.2g}") if abs(value) < 100 else np.rint(value), signed=signed)


def from_to(before: float, after: float, signed: bool = False) -> str:
    """With the digits that tell them apart."""
    old, new = (number(value, after - before, signed) for value in (before, after))
    return f"from {old} to {new}"


def share(percent: float) -> str:
    """Without its sign. What has not vanished did not fall by 100%."""
    if percent >= 999.5:
        return f"{rounded(1 + percent / 100)}-fold"
    if -100 + 1e-6 < percent <= -99.5:
        return f"{number(min(-percent, 99.9))}%"
    return f"{rounded(abs(percent))}%"


def percentage(percent: float) -> str:
    """For a table's cell."""
    if percent >= 1000:
        return f"×{rounded(1 + percent / 100)}"
    return number(percent, signed=True) if np.isfinite(percent) else ""


def percent_of(data: Observations, before: float, after: float) -> float:
    """NaN where there is no true zero to count from."""
    counts = data.has_true_zero and before > 1e-9 * abs(after)
    return 100 * (after / before - 1) if counts else np.nan


def amount(data: Observations, size: float, percent: float, times: float = TIMES) -> str:
    """A jump in a word: in points for a rate, in percent or times if it has them, or as it is."""
    if data.in_percent:
        return f"{rounded(size, signed=True)} points"
    if not percent < 100 * MOST_TIMES:
        return number(size, signed=True)
    if percent >= times:
        return f"{rounded(1 + percent / 100)} times"
    return f"{'−' if percent < 0 else '+'}{share(percent)}"


def level(data: Observations, value: float, resolution: float = 0.0) -> str:
    return number(value, resolution) + "%" * data.in_percent


def duration(spacing: Spacing, steps: float) -> str:
    """The length of so many typical steps."""
    if spacing.unit not in SECONDS:
        return counted(max(round(steps), 1), "row")
    seconds = steps * spacing.per_step * SECONDS[spacing.unit]
    if seconds < 1:
        return f"{rounded(seconds)} seconds"
    units = (unit for unit, most in LONGEST.items() if round(seconds / SECONDS[unit]) < most)
    unit = next(units, "year")
    own = "month" if spacing.unit == "quarter" else spacing.unit
    unit = max(unit, own, key=SECONDS.__getitem__)
    days, hours = divmod(round(seconds / 3600), 24)
    if unit == "day" != own and days < 7 and hours:
        return f"{counted(days, 'day')} {counted(hours, 'hour')}"
    return counted(max(round(seconds / SECONDS[unit]), 1), unit)


def rate_unit(spacing: Spacing, steps: float, rate: float) -> tuple[str, float]:
    """A unit for a `rate` that holds for so many steps, and how many of the series' it has."""
    if spacing.unit not in SECONDS:
        rows = next((n for n in (1, 1000) if not 0 < n * abs(rate) < LEAST_RATE), 1_000_000)
        rows = min(rows, 1000) if steps * spacing.per_step < rows / 10 else rows
        return (f"{rows:,} {spacing.unit.split()[0]}s" if rows > 1 else spacing.unit), rows
    for unit, seconds in SECONDS.items():
        many = seconds / SECONDS[spacing.unit]
        vanishes = seconds < DAY and 0 < many * abs(rate) < LEAST_RATE
        usual = many == 1 or (many > 1 and unit != "quarter")
        if usual and steps * spacing.per_step <= MOST_UNITS * many and not vanishes:
            break
    return unit, many


def smallest_size(options: Options) -> str:
    least = options.min_size
    return least if isinstance(least, str) else number(least or 0)


def cycle_names(spacing: Spacing, cycles: tuple[Cycle, ...]) -> str:
    """A cycle that the calendar has no name for goes by its length."""

    def named(cycle: Cycle) -> str:
        if not cycle.name[:1].isdigit():
            return f"a {cycle.name} cycle"
        length = duration(spacing, cycle.period)
        exact = cycle.period % 1 == 0 and length.startswith(f"{cycle.period * spacing.per_step:g} ")
        return f"a cycle of {'about ' * (not exact)}{length}"

    return listed(list(dict.fromkeys(map(named, cycles))), len(cycles))
