"""Convert a column of text to numbers, with any separators, signs, currency and unit."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.errors import AmbiguousInputError, Message, control
from idetect_core.reading.cells.arrays import as_mask, as_text, matches, regex_groups
from idetect_core.reading.cells.grid import DAY_ZERO_1900
from idetect_core.reading.cells.kinds import (
    AMOUNT,
    BELOW_ONE,
    COMMA_DECIMAL,
    EUROSTAT_FLAGS,
    LOOKALIKES,
    POINT_DECIMAL,
    is_missing,
)
from idetect_core.reading.wording import quote

# Arrow's conversion goes on to the end after a failure, slowly, so this many cells are tried first.
_CELLS_TRIED_FIRST = 200
# What "<1" is read as: the middle of its range.
_VALUE_BELOW_ONE = 0.5
# Letters after a number that multiply it, in lower case.
_MULTIPLIERS = ("k", "m", "b", "bn", "mn")
_INFINITY = r"(?i)^[-+]?inf(inity)?$"


@dataclass(frozen=True)
class Convention:
    """What is known about how a file writes numbers, before one of its columns is looked at."""

    given: str | None = None
    """The decimal mark that the user gave."""
    proven: str | None = None
    """The decimal mark that the file's other cells prove."""
    delimiter: str | None = None
    flagged: bool = False
    """Whether values may be followed by Eurostat's letters."""
    day_zero: str = DAY_ZERO_1900
    """The date from which spreadsheet day numbers are counted."""


@dataclass(frozen=True)
class Numbers:
    """A converted column."""

    values: np.ndarray
    """NaN where a cell is missing or bad."""
    bad: np.ndarray
    """Which cells are neither a number nor missing."""
    notes: tuple[str, ...] = ()
    withheld: np.ndarray | None = None
    """Which cells have a word, such as Suppressed, in place of their number."""

    @classmethod
    def flawless(cls, values: np.ndarray) -> "Numbers":
        return cls(values, bad=np.zeros(len(values), bool))


def parse_numbers(column: pa.Array, name: str, convention: Convention) -> Numbers:
    """The numbers in the column `name`. If its decimal mark is unclear, the user is asked."""
    if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
        return Numbers.flawless(column.to_numpy(zero_copy_only=False).astype(np.float64))
    text = as_text(column)
    if convention.flagged:
        text = pc.replace_substring_regex(text, EUROSTAT_FLAGS, "")
    mark = convention.given or convention.proven or ("." if convention.delimiter == "," else None)
    # Plain numbers are converted many times faster than amounts, so that is tried first.
    plain = _as_plain_numbers(text) if mark == "." else None
    if plain is None:
        text = pc.if_else(is_missing(text), None, text)
        if mark == ".":
            plain = _as_plain_numbers(text)
        elif not pc.any(pc.match_substring(text, ".")).as_py():
            plain = _as_plain_numbers(pc.replace_substring(text, ",", ".") if mark else text)
    if plain is None:
        return _parse_amounts(text, name, convention)
    return Numbers.flawless(plain)


def _as_plain_numbers(text: pa.Array) -> np.ndarray | None:
    """The cells as floats, if every one is written as a program would write it."""
    try:
        text[:_CELLS_TRIED_FIRST].cast(pa.float64())
        return text.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def _parse_amounts(text: pa.Array, name: str, convention: Convention) -> Numbers:
    """Convert cells such as "($1,200.50)" and "5,5 kg". Missing cells are null in `text`."""
    if not pc.all(pc.string_is_ascii(text), min_count=0).as_py():
        for lookalike, plain in LOOKALIKES.items():
            text = pc.replace_substring(text, lookalike, plain)
    parts = regex_groups(text, AMOUNT)
    digits = parts["digits"]
    valid_with = {".": matches(digits, POINT_DECIMAL), ",": matches(digits, COMMA_DECIMAL)}
    mark, notes = _decimal_mark(parts, valid_with, name, convention)
    is_negative, signs_make_sense = _signs(parts)
    good = valid_with[mark] & signs_make_sense
    good &= _has_usual_unit(parts["currency"]) & _has_usual_unit(parts["unit"])

    thousands_separators = (" ", "'", "," if mark == "." else ".")
    for separator in thousands_separators:
        digits = pc.replace_substring(digits, separator, "")
    digits = pc.if_else(pa.array(good), pc.replace_substring(digits, ",", "."), None)
    sizes = digits.cast(pa.float64()).to_numpy(zero_copy_only=False)
    values = np.where(is_negative, -sizes, sizes)
    bad = ~good & as_mask(text.is_valid())
    if bad.any():
        infinite = matches(text, _INFINITY)
        values[infinite] = text.filter(infinite).cast(pa.float64()).to_numpy()
        below_one = as_mask(pc.equal(text, BELOW_ONE))
        values[below_one] = _VALUE_BELOW_ONE
        bad &= ~infinite & ~below_one
        if below_one.any():
            notes += (f"{quote(BELOW_ONE)} was read as {_VALUE_BELOW_ONE}.",)
    return Numbers(values, bad, notes)


def _signs(parts: dict[str, pa.Array]) -> tuple[np.ndarray, np.ndarray]:
    """From the groups of `AMOUNT`: which amounts are negative, and which are signed in a valid way.

    A negative amount has one minus sign, before or after its digits, or one pair of brackets.
    """

    def times_found(sign: str, *groups: str) -> np.ndarray:
        return np.sum([as_mask(pc.equal(parts[group], sign)) for group in groups], axis=0)

    opening = times_found("(", "open", "inner")
    closing = times_found(")", "minus", "close")
    negations = times_found("-", "sign", "inner", "minus") + opening
    return negations > 0, (opening == closing) & (negations <= 1)


def _has_usual_unit(units: pa.Array) -> np.ndarray:
    """Which cells have the column's own unit. 5 kg and 300 g, or 900 and 1.2k, do not compare."""
    counts = {row["values"]: row["counts"] for row in units.drop_null().value_counts().to_pylist()}
    without_unit = counts.pop("", 0)
    if not counts:
        return np.ones(len(units), bool)
    usual = max(counts, key=lambda unit: counts[unit])
    if usual.lower() in _MULTIPLIERS and without_unit:
        allowed = [usual] if counts[usual] > without_unit else [""]
    elif usual.isalpha() and counts[usual] < without_unit:
        allowed = [""]
    else:
        allowed = ["", usual]
    return as_mask(pc.is_in(units, pa.array(allowed, units.type)))


def _decimal_mark(
    parts: dict[str, pa.Array], valid_with: dict[str, np.ndarray], name: str, convention: Convention
) -> tuple[str, tuple[str, ...]]:
    """The column's decimal mark, and a note if it is a guess.

    `parts` has the groups of `AMOUNT`, and `valid_with` says for each mark which cells allow it.
    """
    if convention.given:
        return convention.given, ()
    need_point = int((valid_with["."] & ~valid_with[","]).sum())
    need_comma = int((valid_with[","] & ~valid_with["."]).sum())
    if need_point or need_comma:
        return ("." if need_point >= need_comma else ","), ()
    digits = parts["digits"]
    have_a_mark = valid_with["."] & matches(digits, "[.,]")
    if not have_a_mark.any():
        return ".", ()
    if convention.proven:
        return convention.proven, ()
    # What is left looks like 1.234 or 1,234 throughout.
    example = digits[int(have_a_mark.argmax())].as_py()
    if "." in example:
        # Beside 987, or between semicolons, 1.234 may well be a thousand and more.
        may_be_thousands = convention.delimiter == ";" or matches(digits, r"^\d\d\d$").any()
        if convention.delimiter == "," or not may_be_thousands:
            return ".", ()
    elif convention.delimiter == "," or matches(parts["currency"], "[$£]").any():
        note = Message(
            f"The comma in numbers like {example} was read as separating thousands; "
            f"if it is a decimal mark, set {control('decimal', ',')}."
        )
        return ".", (note,)
    raise _which_mark(example, name)


def _which_mark(example: str, name: str) -> AmbiguousInputError:
    """The question of what a number such as 1,234 in the column `name` means."""
    with_point = example.replace(",", "")
    with_comma = example.replace(".", "").replace(",", ".")
    return AmbiguousInputError(
        f"In column {quote(name)}, {example} may mean {with_point} or {with_comma}; "
        f"give {control('decimal')} the mark, a point or a comma.",
        "decimal",
        f"What does {example} in column {quote(name)} mean?",
        [(f"{with_point} (decimal point)", "."), (f"{with_comma} (decimal comma)", ",")],
    )
