"""Times that are spread over several columns."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.data.reading.cells import Kind
from idetect_core.data.reading.dates import part_of_year
from idetect_core.data.reading.frame import Frame, as_text
from idetect_core.data.reading.grid import TEXT
from idetect_core.data.reading.vocabulary import date_part, is_category, is_time_name, mentions_time

# Which column holds which part of the time, from the coarsest part to the finest.
Recipe = dict[str, str]

_HEAD = 5000
# In so many columns, months and years are known by their cells alone.
_SPELT = 6
_RANGES = {
    "year": (0, 2200),
    "quarter": (1, 4),
    "month": (1, 13),
    "week": (1, 53),
    "day": (1, 31),
    "yearday": (1, 366),
    "hour": (0, 24),
    "hhmm": (0, 2400),
    "minute": (0, 59),
    "second": (0, 60),
}
# A running mean of three months, such as DJF, belongs to the middle one.
_SEASONS = {"djfmamjjasondj"[month - 1 : month + 2]: month for month in range(1, 13)}
_JOINTS = {
    "quarter": "-Q",
    "month": "-",
    "week": "-W",
    "day": "-",
    "clock": " ",
    "hour": " ",
    "hhmm": " ",
}


def find_recipes(frame: Frame, kinds: dict[str, Kind]) -> list[Recipe]:
    """The ways to put a time together, if any: from a date and a clock, or from a year on."""
    parts: dict[str, str] = {}
    for name, guess in _guessed_parts(frame, kinds):
        cells = frame.sample(name)
        if name.lower() == "period" and all(map(str.isdecimal, cells)) and "12" not in cells:
            continue
        elif guess == "day" and max(map(_number, cells), default=0) > 31:
            guess = "yearday"
        elif guess == "hour" and _is_compact_clock(cells):
            guess = "hhmm"
        low, high = _RANGES[guess]
        if cells and all(low <= _number(cell) <= high for cell in cells):
            parts.setdefault(guess, name)
    clocks = [
        name
        for name, kind in kinds.items()
        if kind is Kind.CLOCK
        if all(_number(cell.partition(":")[0]) <= 24 for cell in frame.sample(name))
    ]
    others = [name for name in clocks if not names_clock(frame, name)]
    clocks = [name for name in clocks if name not in others]
    clock = (
        {"clock": clocks[0]}
        if clocks
        else _run(parts, "hhmm") or _run(parts, "hour", "minute", "second")
    )
    recipes = []
    dates = [name for name, kind in kinds.items() if kind is Kind.DATE]
    dates += [
        name for name in kinds if kinds[name] is Kind.NUMBER and is_compact_date(frame.sample(name))
    ]
    if dates and not any(":" in cell for cell in frame.sample(dates[0])):
        if clock:
            recipes.append({"date": dates[0], **clock})
        elif others and len(frame.text(dates[0])[:_HEAD].unique()) < min(len(frame), _HEAD):
            recipes.append({"date": dates[0], "clock": others[0]})
    for finer in (("month", "day"), ("yearday",), ("week",), ("quarter",)):
        if len(recipe := _run(parts, "year", *finer)) > 1:
            recipes.append(recipe | clock if {"day", "yearday"} & set(recipe) else recipe)
            break
    return recipes


def names_clock(frame: Frame, name: str) -> bool:
    return name in frame.unnamed or mentions_time(name) or bool(date_part(name))


def _guessed_parts(frame: Frame, kinds: dict[str, Kind]) -> list[tuple[str, str]]:
    names = list(kinds)
    found: list[tuple[str, str]] = []
    for place, name in enumerate(names):
        spelt = set(map(part_of_year, frame.sample(name))) if place < _SPELT else set()
        if None not in spelt and len(spelt) > 1 + (not date_part(name)):
            found.append((name, min(each[0] for each in spelt if each)))
        elif part := date_part(name):
            # A weather buoy's MM is the month, and its mm the minute.
            after_hour = name.lower() in ("mm", "mn") and any(other == "hour" for _, other in found)
            found.append((name, "minute" if after_hour else part))
        elif is_time_name(name) and _is_compact_clock(frame.sample(name)):
            found.append((name, "hhmm"))
    named = {part for _, part in found} & {"quarter", "month", "week", "day", "yearday"}
    if named and not any(date_part(name) for name in names):
        found = _unnamed_parts(frame, kinds) + found
        found += [(name, "year") for name in names[:_SPELT] if _holds_years(frame, name)][:1]
    return found if named else _unnamed_parts(frame, kinds) + found


def _holds_years(frame: Frame, name: str) -> bool:
    """Years, each of which stands in several rows running."""
    if not all(1700 <= _number(cell) <= 2100 for cell in frame.sample(name)):
        return False
    moved = np.diff(_numbers(frame, name)) != 0
    return bool(len(moved) and moved.mean() < 0.5)


def _unnamed_parts(frame: Frame, kinds: dict[str, Kind]) -> list[tuple[str, str]]:
    """A column of years and the fewest next ones that, as parts of a date, make the times rise."""
    names = [name for name, kind in kinds.items() if kind is not Kind.MISSING][:10]
    for position, year in enumerate(names[:3]):
        finer = names[position + 1 : -1]
        if not finer or not _holds_years(frame, year):
            continue
        moved = np.diff(_numbers(frame, year)) != 0
        found = [(year, "year")]
        for name, part in zip(finer, _likely_parts(frame, finer[0]), strict=False):
            part = "hhmm" if part == "hour" and _is_compact_clock(frame.sample(name)) else part
            numbers, (low, high) = _numbers(frame, name), _RANGES[part]
            if numbers.min() < low or numbers.max() > high:
                break
            moved |= np.diff(numbers) != 0
            found.append((name, part))
            if moved.mean() > 0.9:
                # Numbered regions or shops rise within each year too, but there are few of them.
                return found if len(found) > 2 or len(set(numbers)) > 4 else []
    return []


def _likely_parts(frame: Frame, name: str) -> tuple[str, ...]:
    """What the columns from ``name`` on may be. Under a name, only a full year of days is sure."""
    highest = _numbers(frame, name).max()
    if highest >= 365 or (frame.header == 0 and highest > 53):
        return () if is_category(name) else ("yearday", "hour", "minute")
    if frame.header != 0:
        return ()
    return ("week",) if highest >= 52 else ("month", "day", "hour", "minute", "second")


def _numbers(frame: Frame, name: str) -> np.ndarray:
    encoded = as_text(frame.columns[name][:_HEAD]).dictionary_encode()
    return np.array([_number(c) for c in encoded.dictionary.to_pylist()])[
        encoded.indices.to_numpy()
    ]


def _is_compact_clock(cells: list[str]) -> bool:
    """Whether these are times of day without their colon, such as 0930."""
    numbers = [_number(cell) for cell in cells]
    return max(numbers, default=0) >= 100 and all(0 <= n <= 2400 and n % 100 < 60 for n in numbers)


def is_compact_date(cells: list[str]) -> bool:
    return all(re.fullmatch(r"(1[789]|20)\d\d[01]\d[0-3]\d", cell) for cell in cells)


def _run(parts: Recipe, *order: str) -> Recipe:
    """As many of the parts in ``order`` as there are without a gap."""
    recipe = {}
    for part in order:
        if part not in parts:
            break
        recipe[part] = parts[part]
    return recipe


def _number(cell: str) -> int:
    """A part as a number, be it 3, 03, 3.0, Mar, M03 or Q3; -1 if it is none."""
    found = re.fullmatch(r"[mqw]?(\d{1,4})(\.0+)?", cell.lower(), re.A)
    if found:
        return int(found[1])
    return part[1] if (part := part_of_year(cell)) else _SEASONS.get(cell.lower(), -1)


def compose(frame: Frame, recipe: Recipe) -> pa.Array:
    """Write each row's time as one text."""
    pieces: list[pa.Array | pa.Scalar] = []
    for position, (part, name) in enumerate(recipe.items()):
        text = frame.text(name)
        if position == 0:
            # A year or date is often written only in the row where it changes.
            text = pc.fill_null_forward(pc.if_else(pc.equal(text, ""), None, text)).fill_null("")
        if part == "year":
            text = _respell(text, lambda n: f"{n + (1900 if n > 50 else 2000) * (n < 100)}")
        elif part == "yearday":
            pieces = [_from_yearday(pieces[0], _respell(text, "{:03}".format))]
            continue
        elif part == "hhmm":
            text = _respell(text, lambda n: f"{n // 100:02}:{n % 100:02}")
        elif part not in ("date", "clock"):
            text = _respell(text, "{:02}".format)
        pieces += [pa.scalar(_JOINTS.get(part, ":"), TEXT), text] if position else [text]
    if list(recipe)[-1] == "hour":
        pieces.append(pa.scalar(":00", TEXT))
    return pc.ascii_trim_whitespace(pc.binary_join_element_wise(*pieces, pa.scalar("", TEXT)))


def _respell(text: pa.Array, spell: Callable[[int], str]) -> pa.Array:
    encoded = text.dictionary_encode()
    cells = encoded.dictionary.to_pylist()
    spelt = [spell(number) if (number := _number(cell)) >= 0 else cell for cell in cells]
    return pa.array(spelt, TEXT).take(encoded.indices)


def _from_yearday(year: pa.Array, day: pa.Array) -> pa.Array:
    joined = pc.binary_join_element_wise(year, day, pa.scalar("-", TEXT))
    days = pd.to_datetime(joined.to_pandas(), format="%Y-%j", errors="coerce")
    return pc.coalesce(pa.array(days).cast(pa.date32()).cast(TEXT), joined)
