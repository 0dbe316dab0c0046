"""Find the columns that each hold a part of the time, by their names or by how they move."""

import re
from typing import NamedTuple

import numpy as np

from idetect_core.reading.cells.arrays import as_text
from idetect_core.reading.cells.dates import part_of_year
from idetect_core.reading.cells.kinds import Kind
from idetect_core.reading.cells.vocabulary import (
    date_part,
    is_category,
    is_time_name,
    mentions_time,
)
from idetect_core.reading.columns.recipes import Recipe, part_number
from idetect_core.reading.tables.frame import NO_HEADER, Frame

# This many rows from the top show how a column moves.
_HEAD_ROWS = 5000
# In this many columns from the left, months and years are known by their cells alone.
_LEFT_COLUMNS = 6
# Parts without names are looked for in this many filled columns.
_COLUMNS_OF_UNNAMED_PARTS = 10
# Their year is among the first this many.
_COLUMNS_OF_UNNAMED_YEAR = 3
# The numbers that each part can have. Month 13 is a year's average, and hour 24 ends a day.
_NUMBERS_OF = {
    "year": range(2201),
    "quarter": range(1, 5),
    "month": range(1, 14),
    "week": range(1, 54),
    "day": range(1, 32),
    "yearday": range(1, 367),
    "hour": range(25),
    "hhmm": range(2401),
    "minute": range(60),
    "second": range(61),
}
# The numbers that are believed to be years in a column that is not named so.
_UNNAMED_YEARS = range(1700, 2101)
# Such a year stays the same for several rows: it moves in less than this share of the steps.
_MOST_STEPS_OF_A_YEAR = 0.5
# The parts are complete once some part moves in more than this share of the steps.
_LEAST_STEPS_OF_A_TIME = 0.9
# A single unnamed part has more different numbers than this. Fewer may be regions or shops.
_MOST_NUMBERED_GROUPS = 4
_DAYS_IN_A_YEAR = 365
_WEEKS_IN_A_YEAR = 52
# 1:00 without its colon. Smaller numbers may be plain hours.
_ONE_O_CLOCK = 100
_PARTS_OF_A_YEAR = {"quarter", "month", "week", "day", "yearday"}


class _Guess(NamedTuple):
    """That a column holds a part of the time."""

    column: str
    part: str


def find_recipes(frame: Frame, kinds: dict[str, Kind]) -> list[Recipe]:
    """The ways to put a time together, if any: from a date and a clock, and from a year on."""
    parts = _find_parts(frame, kinds)
    clocks = [name for name in kinds if kinds[name] is Kind.CLOCK and _within_a_day(frame, name)]
    named_clocks = [name for name in clocks if names_clock(frame, name)]
    other_clocks = [name for name in clocks if name not in named_clocks]
    if named_clocks:
        clock = {"clock": named_clocks[0]}
    else:
        clock = _leading(parts, "hhmm") or _leading(parts, "hour", "minute", "second")
    recipes = []
    if date := _date_without_clock(frame, kinds):
        first_dates = frame.text(date)[:_HEAD_ROWS]
        if clock:
            recipes.append({"date": date, **clock})
        elif other_clocks and len(first_dates.unique()) < len(first_dates):
            recipes.append({"date": date, "clock": other_clocks[0]})
    for finer in (("month", "day"), ("yearday",), ("week",), ("quarter",)):
        recipe = _leading(parts, "year", *finer)
        if len(recipe) > 1:
            names_a_day = "day" in recipe or "yearday" in recipe
            recipes.append(recipe | clock if names_a_day else recipe)
            break
    return recipes


def names_clock(frame: Frame, name: str) -> bool:
    """Whether a column of times of day may, by its name or lack of one, be when its rows were."""
    return name in frame.unnamed or mentions_time(name) or bool(date_part(name))


def is_compact_date(cells: list[str]) -> bool:
    """Whether all the cells are dates like 20240131."""
    return all(re.fullmatch(r"(1[789]|20)\d\d[01]\d[0-3]\d", cell) for cell in cells)


def _within_a_day(frame: Frame, name: str) -> bool:
    """Whether no cell of a column of clocks has an hour above 24."""
    hours = (part_number(cell.partition(":")[0]) for cell in frame.sample(name))
    return all(hour <= max(_NUMBERS_OF["hour"]) for hour in hours)


def _date_without_clock(frame: Frame, kinds: dict[str, Kind]) -> str | None:
    """The first column of dates, unless it has its own times of day."""
    written = [name for name in kinds if kinds[name] is Kind.DATE]
    compact = [
        name for name in kinds if kinds[name] is Kind.NUMBER and is_compact_date(frame.sample(name))
    ]
    dates = written + compact
    if not dates or any(":" in cell for cell in frame.sample(dates[0])):
        return None
    return dates[0]


def _leading(parts: Recipe, *order: str) -> Recipe:
    """As many of the parts in `order`, from the first on, as there are columns for."""
    recipe = {}
    for part in order:
        if part not in parts:
            break
        recipe[part] = parts[part]
    return recipe


def _find_parts(frame: Frame, kinds: dict[str, Kind]) -> Recipe:
    """For each part, the first column that is guessed to hold it and whose numbers fit."""
    parts: Recipe = {}
    for name, part in _guesses(frame, kinds):
        cells = frame.sample(name)
        numbers = list(map(part_number, cells))
        if name.lower() == "period" and all(map(str.isdecimal, cells)) and "12" not in cells:
            continue  # Numbered periods are months only if they reach December.
        if part == "day" and max(numbers, default=0) > max(_NUMBERS_OF["day"]):
            part = "yearday"
        elif part == "hour" and _is_compact_clock(cells):
            part = "hhmm"
        if cells and all(number in _NUMBERS_OF[part] for number in numbers):
            parts.setdefault(part, name)
    return parts


def _guesses(frame: Frame, kinds: dict[str, Kind]) -> list[_Guess]:
    """The columns that may be parts of the time, in order of trust."""
    evident = _evident_parts(frame, list(kinds))
    if not any(guess.part in _PARTS_OF_A_YEAR for guess in evident):
        return _unnamed_parts(frame, kinds) + evident
    if any(map(date_part, kinds)):
        return evident
    # Months are spelt out but no column is named, so the year too must be known by its cells.
    years = [
        _Guess(name, "year") for name in list(kinds)[:_LEFT_COLUMNS] if _holds_years(frame, name)
    ]
    return _unnamed_parts(frame, kinds) + evident + years[:1]


def _evident_parts(frame: Frame, names: list[str]) -> list[_Guess]:
    """The columns whose name, or whose cells such as Jan or Q1, say which part they hold."""
    found: list[_Guess] = []
    for place, name in enumerate(names):
        if place < _LEFT_COLUMNS and (period := _spelt_period(frame, name)):
            found.append(_Guess(name, period))
        elif part := date_part(name):
            # A weather buoy's MM is the month, and its mm the minute.
            follows_hour = any(guess.part == "hour" for guess in found)
            is_minute = follows_hour and name.lower() in ("mm", "mn")
            found.append(_Guess(name, "minute" if is_minute else part))
        elif is_time_name(name) and _is_compact_clock(frame.sample(name)):
            found.append(_Guess(name, "hhmm"))
    return found


def _spelt_period(frame: Frame, name: str) -> str | None:
    """Gives "month" or "quarter" if every cell spells one out, and there are several."""
    spelt = set(map(part_of_year, frame.sample(name)))
    # Without a telling name, two such as "May" and "Jan" could be people.
    fewest = 2 if date_part(name) else 3
    if None in spelt or len(spelt) < fewest:
        return None
    return min(part.period for part in spelt if part)


def _holds_years(frame: Frame, name: str) -> bool:
    """Whether a column holds years, each of which stands in several rows running."""
    if not all(part_number(cell) in _UNNAMED_YEARS for cell in frame.sample(name)):
        return False
    moves = np.diff(_head_numbers(frame, name)) != 0
    return bool(len(moves) and moves.mean() < _MOST_STEPS_OF_A_YEAR)


def _unnamed_parts(frame: Frame, kinds: dict[str, Kind]) -> list[_Guess]:
    """A column of years and the fewest next ones that, as parts of a date, tell the rows apart."""
    names = [name for name in kinds if kinds[name] is not Kind.MISSING][:_COLUMNS_OF_UNNAMED_PARTS]
    for position, year in enumerate(names[:_COLUMNS_OF_UNNAMED_YEAR]):
        following = names[position + 1 : -1]  # The last column is left for the values.
        if not following or not _holds_years(frame, year):
            continue
        moves = np.diff(_head_numbers(frame, year)) != 0
        finer: list[_Guess] = []
        for name, part in zip(following, _parts_after_year(frame, following[0]), strict=False):
            if part == "hour" and _is_compact_clock(frame.sample(name)):
                part = "hhmm"
            numbers = _head_numbers(frame, name)
            if (
                int(numbers.min()) not in _NUMBERS_OF[part]
                or int(numbers.max()) not in _NUMBERS_OF[part]
            ):
                break
            moves |= np.diff(numbers) != 0
            finer.append(_Guess(name, part))
            if moves.mean() > _LEAST_STEPS_OF_A_TIME:
                may_be_groups = len(finer) == 1 and len(set(numbers)) <= _MOST_NUMBERED_GROUPS
                return [] if may_be_groups else [_Guess(year, "year"), *finer]
    return []


def _parts_after_year(frame: Frame, name: str) -> tuple[str, ...]:
    """What the columns from `name` on may be. Under a header, only a full year of days is sure."""
    highest = _head_numbers(frame, name).max()
    has_header = frame.header != NO_HEADER
    if highest >= _DAYS_IN_A_YEAR or (not has_header and highest > max(_NUMBERS_OF["week"])):
        return () if is_category(name) else ("yearday", "hour", "minute")
    if has_header:
        return ()
    return (
        ("week",) if highest >= _WEEKS_IN_A_YEAR else ("month", "day", "hour", "minute", "second")
    )


def _head_numbers(frame: Frame, name: str) -> np.ndarray:
    """The `part_number` of each of a column's first cells."""
    encoded = as_text(frame.columns[name][:_HEAD_ROWS]).dictionary_encode()
    numbers = np.array([part_number(cell) for cell in encoded.dictionary.to_pylist()])
    return numbers[encoded.indices.to_numpy()]


def _is_compact_clock(cells: list[str]) -> bool:
    """Whether these are times of day without their colon, such as 0930."""
    numbers = list(map(part_number, cells))
    are_valid = all(n in _NUMBERS_OF["hhmm"] and n % 100 in _NUMBERS_OF["minute"] for n in numbers)
    return are_valid and max(numbers, default=0) >= _ONE_O_CLOCK
