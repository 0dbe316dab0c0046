"""Times that are spread over several columns."""

import re
from collections.abc import Callable

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.data.reading.cells import Kind
from idetect_core.data.reading.dates import MONTHS
from idetect_core.data.reading.frame import Frame
from idetect_core.data.reading.grid import TEXT
from idetect_core.data.reading.vocabulary import date_part, mentions_time

# Which column holds which part of the time, from the coarsest part to the finest.
Recipe = dict[str, str]

_RANGES = {
    "year": (0, 2200),
    "quarter": (1, 4),
    "month": (1, 13),
    "week": (1, 53),
    "day": (1, 31),
    "yearday": (1, 366),
    "hour": (0, 24),
    "minute": (0, 59),
    "second": (0, 60),
}
_JOINTS = {"quarter": "-Q", "month": "-", "week": "-W", "day": "-", "clock": " ", "hour": " "}


def find_recipes(frame: Frame, kinds: dict[str, Kind]) -> list[Recipe]:
    """The ways to put a time together, if any: from a date and a clock, or from a year on."""
    parts: dict[str, str] = {}
    for name, guess in _guessed_parts(frame, kinds):
        cells = frame.sample(name)
        if guess == "month" and all(cell[:1] in "Qq" for cell in cells):
            guess = "quarter"
        elif name.lower() == "period" and all(map(str.isdecimal, cells)) and "12" not in cells:
            continue
        low, high = _RANGES[guess]
        if cells and all(low <= _number(cell) <= high for cell in cells):
            parts.setdefault(guess, name)
    # "Sunrise" and "Duration" look like clocks too, but do not say when the row was taken.
    clocks = [
        name
        for name, kind in kinds.items()
        if kind is Kind.CLOCK and (name in frame.unnamed or mentions_time(name) or date_part(name))
        if all(_number(cell.partition(":")[0]) <= 24 for cell in frame.sample(name))
    ]
    clock = {"clock": clocks[0]} if clocks else _run(parts, "hour", "minute", "second")
    recipes = []
    dates = [name for name, kind in kinds.items() if kind is Kind.DATE]
    dates += [name for name in kinds if name.lower() == "date" and kinds[name] is Kind.NUMBER]
    if dates and clock and not any(":" in cell for cell in frame.sample(dates[0])):
        recipes.append({"date": dates[0], **clock})
    for finer in (("month", "day"), ("yearday",), ("week",), ("quarter",)):
        if len(recipe := _run(parts, "year", *finer)) > 1:
            recipes.append(recipe | clock if {"day", "yearday"} & set(recipe) else recipe)
            break
    return recipes


def _guessed_parts(frame: Frame, kinds: dict[str, Kind]) -> list[tuple[str, str]]:
    names = list(kinds)
    found: list[tuple[str, str]] = []
    for name in names:
        if part := date_part(name):
            # A weather buoy's MM is the month, and its mm the minute.
            after_hour = name.lower() == "mm" and any(other == "hour" for _, other in found)
            found.append((name, "minute" if after_hour else part))
    if frame.header == 0 and len(names) > 2:
        years, months = (set(map(_number, frame.sample(name))) for name in names[:2])
        if years and 1700 <= min(years) <= max(years) <= 2100 and len(years) < len(frame) / 2:
            found = [(names[0], "year"), (names[1], "month")] if len(months) > 4 else []
            pairs = pc.binary_join_element_wise(*map(frame.text, names[:2]), pa.scalar("-", TEXT))
            if found and len(names) > 3 and len(pairs.unique()) < len(frame) / 2:
                found.append((names[2], "day"))
    return found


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
    return int(found[1]) if found else MONTHS.get(cell.lower().rstrip("."), -1)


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
