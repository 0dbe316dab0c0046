"""Convert the column that is analysed: numbers, durations, and words that stand for a number."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.reading.cells.arrays import TEXT, as_mask, as_text, matches
from idetect_core.reading.cells.durations import has_two_parts, to_seconds
from idetect_core.reading.cells.kinds import WITHHELD_WORDS, is_missing
from idetect_core.reading.cells.vocabulary import suggests_hours
from idetect_core.reading.columns.numbers import Convention, Numbers, parse_numbers
from idetect_core.reading.wording import quote

# A number that is given, with a warning after it: "1.4 (Unreliable)".
_WITH_WARNING = rf"(?i)(\d) ?[\[(](?:{'|'.join(sorted(WITHHELD_WORDS))})[\])]$"
# Publishers' short marks for a withheld number: (D), [u], x, c, and "<5" for a small count.
_WITHHELD_MARK = r"^(?:[\[(][a-z]{1,2}[\])]|[xcsw]|n\.?[dprs]\.?|np|dn[fsq]|(?:<=?|≤) ?1?\d)$"
# An unknown word that comes this many times is a publisher's code, and no slip of the hand.
_FEWEST_REPEATS = 3
# A column with more different unknown words than this holds text.
_MOST_UNKNOWN_WORDS = 3


def parse_values(column: pa.Array, name: str, convention: Convention) -> Numbers:
    """The column's numbers. Durations become seconds, and withheld numbers become NaN."""
    numbers = parse_numbers(column, name, convention)
    if not numbers.bad.any():
        return numbers
    text = as_text(column)
    without_warnings = pc.replace_substring_regex(text, _WITH_WARNING, r"\1")
    if not without_warnings.equals(text):
        text = without_warnings
        numbers = parse_numbers(text, name, convention)
    durations = _as_durations(text, name)
    if durations.bad.sum() < numbers.bad.sum():
        numbers = durations
    withheld = _withheld_cells(text, numbers)
    return replace(numbers, bad=numbers.bad & ~withheld, withheld=withheld)


def _as_durations(text: pa.Array, name: str) -> Numbers:
    """The column in seconds, with a note that shows how its first duration was read."""
    two_parts = has_two_parts(text)
    hours_first = two_parts and suggests_hours(name)
    seconds = to_seconds(text, hours_first)
    unread = np.isnan(seconds)
    first = int(np.argmax(np.nan_to_num(seconds) != 0))
    example = f"{quote(text[first].as_py())} is {seconds[first]:,.10g}"
    if two_parts:
        example += ", as hours and minutes" if hours_first else ", as minutes and seconds"
    note = f"Durations are given in seconds: {example}."
    return Numbers(seconds, unread & ~as_mask(is_missing(text)), (note,))


def _withheld_cells(text: pa.Array, numbers: Numbers) -> np.ndarray:
    """Which of the cells that are no number stand for one that the publisher holds back.

    These are the known words and marks and, in any language, a word that keeps coming among cells
    that are mostly numbers.
    """
    lower = pc.utf8_lower(text)
    counts = lower.filter(numbers.bad).value_counts()
    words = counts.field("values")
    known = as_mask(pc.is_in(words, pa.array(sorted(WITHHELD_WORDS), TEXT)))
    known |= matches(words, _WITHHELD_MARK)
    repeats = counts.field("counts").to_numpy()
    recurring = ~known & (repeats >= _FEWEST_REPEATS)
    recurring &= matches(words, r"^\D+$")
    mostly_numbers = repeats[recurring].sum() < np.isfinite(numbers.values).sum()
    if mostly_numbers and recurring.sum() <= _MOST_UNKNOWN_WORDS:
        known |= recurring
    return as_mask(pc.is_in(lower, words.filter(known)))
