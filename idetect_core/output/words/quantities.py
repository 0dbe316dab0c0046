"""Numbers, times, durations and rates, as the owner of a series would write them.

A *typical step* is the median time from one row to the next. A series' `Spacing` gives it as
`per_step` of a `unit`, such as 15 of "minute". Data have a *true zero* if they are never negative,
and only then are changes given in percent.
"""

from collections.abc import Sequence
from math import floor, log10
from typing import NamedTuple

import numpy as np

from idetect_core.auto.model.description import Cycle
from idetect_core.data.calendar import YEAR
from idetect_core.data.observations import Observations
from idetect_core.data.timeline import DAY, Spacing
from idetect_core.options import Options

USUAL_DIGITS = 3
"""The significant digits of a number, unless it needs more to show a difference."""
DIFFERENCE_DIGITS = 2
"""The significant digits to which a difference is shown."""
MOST_DIGITS = 15
"""The most significant digits that are printed, since a float holds no more."""
NEGLIGIBLE_SHARE = 1e-6
"""A number under this share of the difference that it is to show is rounding error beside zero."""
PLAIN_POWERS = range(-9, 15)
"""Numbers with these powers of ten are written out, and others in scientific notation."""
POWER_NAMES = {6: " million", 9: " billion", 12: " trillion"}
"""The words for large powers of ten."""
MOST_DIGITS_WITH_NAME = 5
"""A number that needs more significant digits than this is written without "million" and so on."""
WHOLE_FROM = 100
"""From this size on, a number that is rounded roughly keeps all digits before the point."""

MULTIPLE_FROM_PERCENT = 200
"""A rise of this many percent or more is told as a multiple: "3 times"."""
LARGEST_MULTIPLE = 100
"""A rise of this many times the old level started from next to nothing, so no ratio is told."""
LARGEST_PERCENT = 100 * LARGEST_MULTIPLE
"""The same limit in percent."""
FOUR_DIGIT_PERCENT = 1000
"""A percentage of this size is hard to read, so a factor is given even where percent is usual."""
ROUNDS_TO_FOUR_DIGITS = FOUR_DIGIT_PERCENT - 0.5
"""The least percentage that rounds to that."""
ROUNDS_TO_TOTAL_FALL = -99.5
"""A change of this many percent, or a deeper fall, would round to −100%."""
TOTAL_FALL = -100 + 1e-6
"""A change of this many percent is a fall to zero, up to rounding error."""
DEEPEST_PARTIAL_FALL = 99.9
"""The most percent by which something is said to have fallen if it has not vanished."""
NEGLIGIBLE_BASE_SHARE = 1e-9
"""An old level under this share of the new one counts as zero, and gives no percentage."""

SECONDS = {
    "second": 1.0,
    "minute": 60.0,
    "hour": 3600.0,
    "day": DAY,
    "week": 7 * DAY,
    "month": YEAR / 12 * DAY,
    "quarter": YEAR / 4 * DAY,
    "year": YEAR * DAY,
}
"""The mean length of each unit of time in seconds, from the shortest unit to the longest."""
NEXT_UNIT_FROM = {"second": 120, "minute": 120, "hour": 48, "day": 28, "week": 18, "month": 24}
"""From this many of a unit on, a duration is told in the next longer unit."""
HOURS_IN_DAY = 24
"""The length of a day in hours."""
HOURS_TOLD_UNDER_DAYS = 7
"""A duration of fewer days than this is told with its odd hours, if the data are that fine."""
MOST_UNITS = 150
"""A rate takes a longer unit of time if the stretch that it holds for has more units than this."""
LEAST_RATE = 0.001
"""A rate per row, second, minute or hour takes a longer unit if it would be smaller than this."""
THOUSAND_ROWS = 1_000
"""The next unit after one row, for a series without times."""
MILLION_ROWS = 1_000_000
"""The longest unit for a series without times."""
ROWS_FOR_MILLION = 100_000
"""A rate is given per million rows only if it holds for at least this many rows."""

MOST_NAMED = 4
"""A list in a sentence has at most this many items. The tables have them all."""
MOST_MOMENTS = 3
"""A sentence about many rows gives the times of this many."""


class RateUnit(NamedTuple):
    """The unit of time in which a rate is told."""

    words: str
    """Its name, such as "month"."""
    factor: float
    """What turns a rate per the series' own unit into a rate per this one."""


def number(value: float, resolution: float = 0.0, signed: bool = False) -> str:
    """A number to three significant digits: "1,098", "−0.0123" or "1.23 million".

    A number under a million keeps all its digits before the point. Any number gets more digits if
    they are needed to show a difference of `resolution`, which is in the units of `value`, to two
    digits: 100.237 is "100" by default, and "100.24" with a resolution of 0.5. Zeros at the end of
    the decimals are dropped. With `signed`, a positive number has a plus.
    """
    if abs(value) < NEGLIGIBLE_SHARE * abs(resolution) and np.isfinite(resolution):
        value = 0.0
    if value == 0:
        return "0"
    if not np.isfinite(value):
        return f"{value:g}"
    magnitude = floor(log10(abs(value)))
    digits = USUAL_DIGITS
    if resolution:
        needed = magnitude - floor(log10(abs(resolution))) + DIFFERENCE_DIGITS
        digits = min(max(digits, needed), MOST_DIGITS)
    sign = "+" if signed else ""
    if magnitude in PLAIN_POWERS:
        power = 0
        if digits <= MOST_DIGITS_WITH_NAME:
            power = max((named for named in POWER_NAMES if named <= magnitude), default=0)
        decimals = max(digits - 1 - magnitude + power, 0)
        text = f"{value / 10**power:{sign},.{decimals}f}"
        if "." in text:
            text = text.rstrip("0").rstrip(".")
        text += POWER_NAMES.get(power, "")
    else:
        text = f"{value:{sign}.{digits}g}"
    # Only the sign becomes a true minus, and not that of an exponent.
    return text.replace("-", "−", 1) if value < 0 else text


def rounded(value: float, signed: bool = False) -> str:
    """A number to two significant digits, or as a whole number: "2.3", "18" or "248"."""
    rough = float(f"{value:.2g}") if abs(value) < WHOLE_FROM else np.rint(value)
    return number(rough, signed=signed)


def level(data: Observations, value: float, resolution: float = 0.0) -> str:
    """A value of the series, as `number` writes it: "1,098", or "4.2%" for a rate in percent."""
    text = number(value, resolution)
    return f"{text}%" if data.in_percent else text


def from_to(before: float, after: float, signed: bool = False) -> str:
    """Two numbers with the digits that tell them apart: "from 1,098 to 850"."""
    difference = after - before
    return f"from {number(before, difference, signed)} to {number(after, difference, signed)}"


def percent_of(data: Observations, before: float, after: float) -> float:
    """The change in percent, 100 (after / before − 1). NaN without a true zero, or from zero."""
    if data.has_true_zero and before > NEGLIGIBLE_BASE_SHARE * abs(after):
        return 100 * (after / before - 1)
    return np.nan


def unsigned_percent(percent: float) -> str:
    """A change in percent without its sign: "23%", or "12-fold" for a huge rise.

    What has not vanished did not fall by 100%, so such a fall keeps a decimal: "99.7%".
    """
    if percent >= ROUNDS_TO_FOUR_DIGITS:
        return f"{rounded(1 + percent / 100)}-fold"
    if TOTAL_FALL < percent <= ROUNDS_TO_TOTAL_FALL:
        return f"{number(min(-percent, DEEPEST_PARTIAL_FALL))}%"
    return f"{rounded(abs(percent))}%"


def percentage(percent: float) -> str:
    """A change in percent for a table's cell: "−22.6", "×12" for a huge rise, or empty for NaN."""
    if percent >= FOUR_DIGIT_PERCENT:
        return f"×{rounded(1 + percent / 100)}"
    return number(percent, signed=True) if np.isfinite(percent) else ""


def amount(
    data: Observations, size: float, percent: float, multiple_from: float = MULTIPLE_FROM_PERCENT
) -> str:
    """A jump in a word or two, from its `size` in the data's units and its `percent`.

    It is "+1.2 points" for a rate in percent, and otherwise "−23%", or "3.5 times" from a rise of
    `multiple_from` percent on. If the percentage is NaN or enormous, it is the size itself: "−248".
    """
    if data.in_percent:
        return f"{rounded(size, signed=True)} points"
    if np.isnan(percent) or percent >= LARGEST_PERCENT:
        return number(size, signed=True)
    if percent >= multiple_from:
        return f"{rounded(1 + percent / 100)} times"
    return f"{'−' if percent < 0 else '+'}{unsigned_percent(percent)}"


def amount_between(
    data: Observations, before: float, after: float, multiple_from: float = MULTIPLE_FROM_PERCENT
) -> str:
    """The `amount` of the jump from one level to another: "+18%" from 100 to 118."""
    return amount(data, after - before, percent_of(data, before, after), multiple_from)


def is_multiple(amount_text: str) -> bool:
    """Whether a text from `amount` is a multiple, such as "3.5 times". Any other has a sign."""
    return amount_text.endswith("times")


def unsigned(amount_text: str) -> str:
    """A text from `amount` that is no multiple, without its sign: "23%" for "−23%"."""
    return amount_text[1:]


def smallest_size(options: Options) -> str:
    """The smallest change that the user asked to see: "5%" or "20"."""
    least = options.min_size
    return least if isinstance(least, str) else number(least or 0)


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 row" or "1,200 rows"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: Sequence[str], most: int = MOST_NAMED) -> str:
    """Names as a list of at most `most` items: "a, b and c", or "a, b, c and 5 others"."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} others"]
    parts = [", ".join(names[:-1]), *names[-1:]]
    return " and ".join(part for part in parts if part)


def shortened(text: str, longest: int) -> str:
    """The text, cut to `longest` characters: "orders in the no…"."""
    return text if len(text) <= longest else text[: longest - 1] + "…"


def capitalised(clause: str) -> str:
    """The clause with a capital first letter, and the rest as it was: "During Sale"."""
    return clause[0].upper() + clause[1:]


def is_by_week(data: Observations) -> bool:
    """Whether the file's rows were counted, totalled or averaged by week when it was read."""
    return (data.file_info.get("choices") or {}).get("every") == "week"


def moment(data: Observations, row: int) -> str:
    """One row as a sentence names it: "2024-07-22", "row 11" or "the week of 2024-07-22"."""
    label = data.timeline.moment(row)
    return f"the week of {label}" if is_by_week(data) else label


def moment_of_value(data: Observations, position: int) -> str:
    """Like `moment`, for a position that counts only the values that are present: "2024-07-22"."""
    return moment(data, int(data.row_of(np.array([position]))[0]))


def some_moments(data: Observations, rows: np.ndarray) -> str:
    """The times of the first few of these rows: "1913, 1916, 1940, …"."""
    text = ", ".join(moment(data, row) for row in rows[:MOST_MOMENTS])
    return f"{text}, …" if len(rows) > MOST_MOMENTS else text


def duration(spacing: Spacing, steps: float) -> str:
    """The length of so many typical steps: "35 minutes", "2 days 16 hours", or "12 rows".

    The unit is the shortest that keeps the number small, but none shorter than the series' own.
    """
    if spacing.unit not in SECONDS:
        return counted(max(round(steps), 1), "row")
    seconds = steps * spacing.per_step * SECONDS[spacing.unit]
    if seconds < SECONDS["second"]:
        return f"{rounded(seconds)} seconds"
    fitting = (
        unit for unit, limit in NEXT_UNIT_FROM.items() if round(seconds / SECONDS[unit]) < limit
    )
    unit = next(fitting, "year")
    own_unit = "month" if spacing.unit == "quarter" else spacing.unit
    if SECONDS[own_unit] > SECONDS[unit]:
        unit = own_unit
    if unit == "day" and own_unit != "day":
        days, hours = divmod(round(seconds / SECONDS["hour"]), HOURS_IN_DAY)
        if days < HOURS_TOLD_UNDER_DAYS and hours:
            return f"{counted(days, 'day')} {counted(hours, 'hour')}"
    return counted(max(round(seconds / SECONDS[unit]), 1), unit)


def _too_small(rate: float) -> bool:
    """Whether a rate is not zero, yet too small to be read easily."""
    return 0 < abs(rate) < LEAST_RATE


def _rate_unit_without_times(spacing: Spacing, steps: float, rate: float) -> RateUnit:
    """The `rate_unit` of a series that has no times: "row", "1,000 rows" or "1,000,000 rows"."""
    if not _too_small(rate):
        return RateUnit(spacing.unit, 1)
    long_enough = steps * spacing.per_step >= ROWS_FOR_MILLION
    rows = MILLION_ROWS if long_enough and _too_small(THOUSAND_ROWS * rate) else THOUSAND_ROWS
    return RateUnit(f"{rows:,} {spacing.unit.split()[0]}s", rows)


def rate_unit(spacing: Spacing, steps: float, rate: float) -> RateUnit:
    """The unit for a `rate`, given per the series' own unit, that holds for so many typical steps.

    It is the series' own unit, or the first longer one of which the stretch has at most
    `MOST_UNITS`. For daily data and a stretch of 400 days it is ("week", 7.0). A unit shorter than
    a day is also passed over if the rate in it would be under `LEAST_RATE`.
    """
    if spacing.unit not in SECONDS:
        return _rate_unit_without_times(spacing, steps, rate)
    for unit, seconds in SECONDS.items():
        factor = seconds / SECONDS[spacing.unit]
        # Only quarterly data are told per quarter.
        customary = unit == spacing.unit or (factor > 1 and unit != "quarter")
        few_enough = steps * spacing.per_step <= MOST_UNITS * factor
        vanishes = seconds < DAY and _too_small(factor * rate)
        if customary and few_enough and not vanishes:
            return RateUnit(unit, factor)
    return RateUnit("year", SECONDS["year"] / SECONDS[spacing.unit])


def _cycle_name(spacing: Spacing, cycle: Cycle) -> str:
    """One cycle: "a weekly cycle", or "a cycle of about 7 days" if the calendar has no name."""
    # A cycle that is none of the calendar's has a name such as "12-step".
    from_calendar = not cycle.name[:1].isdigit()
    if from_calendar:
        return f"a {cycle.name} cycle"
    length = duration(spacing, cycle.period)
    whole_steps = cycle.period % 1 == 0
    exact = whole_steps and length.startswith(f"{cycle.period * spacing.per_step:g} ")
    return f"a cycle of {length}" if exact else f"a cycle of about {length}"


def cycle_names(spacing: Spacing, cycles: tuple[Cycle, ...]) -> str:
    """All these cycles, each name once: "a daily cycle and a weekly cycle". Empty for none."""
    names = dict.fromkeys(_cycle_name(spacing, cycle) for cycle in cycles)
    return listed(list(names), len(cycles))
