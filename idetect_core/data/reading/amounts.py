"""Convert a column of text to numbers."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.data.reading.cells import (
    AMOUNT,
    BELOW_ONE,
    COMMA_DECIMAL,
    EUROSTAT_FLAGS,
    LOOKALIKES,
    POINT_DECIMAL,
)
from idetect_core.data.reading.frame import as_text, is_missing
from idetect_core.data.reading.grid import DAY_ZERO_1900, flags
from idetect_core.data.reading.wording import quote
from idetect_core.errors import AmbiguousInputError, Message, control

_INFINITY = r"(?i)^[-+]?inf(inity)?$"


@dataclass(frozen=True)
class Convention:
    """What is known about the decimal mark before a column is looked at."""

    given: str | None = None  # by the user
    proven: str | None = None  # by the file's other cells
    delimiter: str | None = None
    flagged: bool = False  # values may be followed by Eurostat's letters
    day_zero: str = DAY_ZERO_1900  # the date from which a spreadsheet counts its days


@dataclass(frozen=True)
class Numbers:
    values: np.ndarray
    bad: np.ndarray  # cells that are neither a number nor missing
    notes: tuple[str, ...] = ()
    withheld: np.ndarray | None = None  # cells with a word in place of their number


def parse_numbers(column: pa.Array, name: str, convention: Convention) -> Numbers:
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        values = column.to_numpy(zero_copy_only=False).astype(np.float64)
        return Numbers(values, np.zeros(len(values), bool))
    text = as_text(column)
    if convention.flagged:
        text = pc.replace_substring_regex(text, EUROSTAT_FLAGS, "")
    mark = convention.given or convention.proven or ("." if convention.delimiter == "," else None)
    plain = _cast(text) if mark == "." else None
    if plain is None:
        text = pc.if_else(is_missing(text), None, text)
        if mark == ".":
            plain = _cast(text)
        elif not pc.any(pc.match_substring(text, ".")).as_py():
            plain = _cast(pc.replace_substring(text, ",", ".") if mark else text)
    if plain is None:
        return _parse_amounts(text, name, convention)
    return Numbers(plain, np.zeros(len(plain), bool))


def _cast(text: pa.Array) -> np.ndarray | None:
    try:
        # Arrow goes on to the end after a failure, slowly; the first cells usually tell.
        text[:200].cast(pa.float64())
        return text.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def _parse_amounts(text: pa.Array, name: str, convention: Convention) -> Numbers:
    if not pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        for odd, plain in LOOKALIKES.items():
            text = pc.replace_substring(text, odd, plain)
    found = pc.extract_regex(text, AMOUNT)
    parts = dict(zip((field.name for field in found.type), found.flatten(), strict=True))
    digits = parts["digits"]
    point = flags(pc.match_substring_regex(digits, POINT_DECIMAL))
    comma = flags(pc.match_substring_regex(digits, COMMA_DECIMAL))
    mark, notes = _decimal_mark(digits, point, comma, parts["currency"], name, convention)
    good = (point if mark == "." else comma).copy()

    def equals(part: str, sign: str) -> np.ndarray:
        return flags(pc.equal(parts[part], sign)).astype(np.int8)

    opened = equals("open", "(") + equals("inner", "(")
    minuses = equals("sign", "-") + equals("inner", "-") + equals("minus", "-") + opened
    good &= (opened == equals("minus", ")") + equals("close", ")")) & (minuses <= 1)
    good &= _agrees(parts["currency"]) & _agrees(parts["unit"])

    for separator in " '" + ("," if mark == "." else "."):
        digits = pc.replace_substring(digits, separator, "")
    digits = pc.if_else(pa.array(good), pc.replace_substring(digits, ",", "."), None)
    values = digits.cast(pa.float64()).to_numpy(zero_copy_only=False) * np.where(minuses, -1, 1)
    bad = ~good & flags(text.is_valid())
    if bad.any():
        infinite = flags(pc.match_substring_regex(text, _INFINITY))
        values[infinite] = text.filter(infinite).cast(pa.float64()).to_numpy()
        bad &= ~infinite
        small = flags(pc.equal(text, BELOW_ONE))
        if small.any():
            values[small], bad[small] = 0.5, False
            notes += (f"{quote(BELOW_ONE)} was read as 0.5.",)
    return Numbers(values, bad, notes)


def _agrees(units: pa.Array) -> np.ndarray:
    """Which cells have the column's own unit. 5 kg and 300 g, or 900 and 1.2k, do not compare."""
    counts = {row["values"]: row["counts"] for row in units.drop_null().value_counts().to_pylist()}
    bare = counts.pop("", 0)
    if not counts:
        return np.ones(len(units), bool)
    usual = max(counts, key=counts.__getitem__)
    if usual.lower() in ("k", "m", "b", "bn", "mn") and bare:
        allowed = [usual] if counts[usual] > bare else [""]
    elif usual.isalpha() and counts[usual] < bare:
        allowed = [""]
    else:
        allowed = ["", usual]
    return flags(pc.is_in(units, pa.array(allowed, units.type)))


def _decimal_mark(
    digits: pa.Array,
    point: np.ndarray,
    comma: np.ndarray,
    currency: pa.Array,
    name: str,
    convention: Convention,
) -> tuple[str, tuple[str, ...]]:
    """Settle the mark from the cells that are valid with only a ``point`` or only a ``comma``."""
    if convention.given:
        return convention.given, ()
    points, commas = int((point & ~comma).sum()), int((comma & ~point).sum())
    if points or commas:
        return "." if points >= commas else ",", ()
    marked = point & flags(pc.match_substring_regex(digits, "[.,]"))
    if not marked.any():
        return ".", ()
    if convention.proven:
        return convention.proven, ()
    # What is left looks like 1.234 or 1,234 throughout.
    example = digits[int(marked.argmax())].as_py()
    if "." in example:
        hundreds = flags(pc.match_substring_regex(digits, r"^\d\d\d$")).any()
        if convention.delimiter == "," or not (convention.delimiter == ";" or hundreds):
            return ".", ()
    elif convention.delimiter == "," or flags(pc.match_substring_regex(currency, "[$£]")).any():
        return ".", (
            Message(
                f"The comma in numbers like {example} was read as separating thousands; "
                f"if it is a decimal mark, set {control('decimal', ',')}."
            ),
        )
    as_point = example.replace(",", "")
    as_comma = example.replace(".", "").replace(",", ".")
    raise AmbiguousInputError(
        f"In column {quote(name)}, {example} may mean {as_point} or {as_comma}; "
        f"give {control('decimal')} the mark, a point or a comma.",
        "decimal",
        f"What does {example} in column {quote(name)} mean?",
        [(f"{as_point} (decimal point)", "."), (f"{as_comma} (decimal comma)", ",")],
    )
