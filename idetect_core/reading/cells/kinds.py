"""What a single cell looks like. Samples of cells decide the layout of a file."""

import re
from collections import Counter
from collections.abc import Iterable
from enum import Enum

import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.reading.cells.arrays import TEXT
from idetect_core.reading.cells.dates import CLOCK, LONGEST_CELL, parse_stamp
from idetect_core.reading.cells.durations import is_duration

_MISSING_WORDS = (
    "na n/a n.a. n.a nan -nan nat <na> null (null) none nil missing nd n/d \\n (na) [x] [z] [c] "
    "undefined unknown unavailable nodata "
    ": . .. ... … - -- --- – — − ? $- "
    "#n/a #na #nv #div/0! #value! #ref! #num! #name? #null!"
)
# Fortran fills a field with stars if its number does not fit.
_STARS = ["*" * length for length in range(1, 13)]
MISSING_MARKS = frozenset({"", "$ -", "no data", *_MISSING_WORDS.split(), *_STARS})
"""The cells, in lower case, that stand for a missing value."""
WITHHELD_WORDS = frozenset(
    {
        *("suppressed", "unreliable", "withheld", "confidential", "redacted", "masked", "censored"),
        *("not applicable", "not available", "not reported", "not published", "not disclosed"),
        *("not shown", "not recorded", "insufficient data", "data suppressed", "too few"),
    }
)
"""What publishers write in place of a number that they hold back or do not trust."""

# The patterns below are written for both Python's and Arrow's regular expressions.
_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽₺₪฿￥]|(?:USD|EUR|GBP|CHF|JPY|CAD|AUD|SEK|NOK|DKK|PLN|INR))"
AMOUNT = (
    rf"^(?P<open>\(?)(?P<sign>[-+]?) ?(?P<currency>{_CURRENCY}?) ?(?P<inner>[-+(]?)"
    r"(?P<digits>(?:\d(?:[\d.,' ]*\d)?\.?|[.,]\d+)(?:[eE][-+]?\d+)?)(?P<minus>[-)]?)"
    r" ?(?P<unit>[%‰€£¥$₹₽₺]|[A-Za-z°µμłč][A-Za-z°µμłč/²³]{0,5}|)(?P<close>\)?)"
    r"(?: ?(?:[*#†‡¹²³⁰⁴-⁹]+|[\[(][A-Za-z][\])]))?$"
)
"""A number with any brackets, sign, currency, unit and footnote mark: "($1,200.50)", "5 kg*"."""
POINT_DECIMAL = (
    r"^(?:\d+\.?\d*|\.\d+|[1-9]\d{0,2}(?:(?:,\d\d)*(?:,\d{3})+|(?:[' ]\d{3})+)(?:\.\d*)?)"
    r"(?:[eE][-+]?\d+)?$"
)
"""Digits that are a number if the decimal mark is a point: 1,234.5, 1 234.5 or 1,23,456."""
COMMA_DECIMAL = (
    r"^(?:(?:\d+(?:,\d+)?|,\d+)(?:[eE][-+]?\d+)?"
    r"|[1-9]\d{0,2}(?:(?:\.\d{3})+|(?:[' ]\d{3})+)(?:,\d+)?)$"
)
"""Digits that are a number if the decimal mark is a comma: 1.234,5 or 1 234,5."""
# The full-width forms of East Asian text lie this far above their ASCII characters.
_FULL_WIDTH_OFFSET = 0xFEE0
LOOKALIKES = {
    **dict.fromkeys("−–‒", "-"),
    **dict.fromkeys("\u00a0\u202f\u2009", " "),
    "’": "'",
    **{chr(ord(char) + _FULL_WIDTH_OFFSET): char for char in "0123456789.,-+%"},
}
"""The ASCII character for each typographic minus, space, apostrophe and digit."""
BELOW_ONE = "<1"
"""What Google Trends writes between 0 and 1, on its scale of whole numbers."""
EUROSTAT_FLAGS = r" [bcdefimnprsuz]{1,3}$"
"""The letters that Eurostat puts after a value, such as p for provisional."""

# A plain number has at most this many characters. The largest float, written out, has 309 digits.
_LONGEST_NUMBER = 400
# Eurostat's mark for a missing value is a colon and its flags, of at most this many characters.
_LONGEST_FLAGGED_GAP = 5

_MISSING_ARRAY = pa.array(sorted(MISSING_MARKS), TEXT)
_TO_ASCII = str.maketrans(LOOKALIKES)
_PLAIN_NUMBER = re.compile(
    r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|inf|infinity)", re.I | re.A
)
_AMOUNT = re.compile(AMOUNT, re.A)
_POINT_DECIMAL = re.compile(POINT_DECIMAL, re.A)
_COMMA_DECIMAL = re.compile(COMMA_DECIMAL, re.A)
_CLOCK = re.compile(CLOCK, re.A)


class Kind(Enum):
    """What a cell, or most of a column, looks like."""

    MISSING = "missing"
    NUMBER = "number"
    QUANTITY = "number with a unit"
    DURATION = "length of time"
    DATE = "date"
    CLOCK = "time of day"
    TEXT = "text"


NUMERIC = frozenset({Kind.NUMBER, Kind.QUANTITY, Kind.DURATION})
"""The kinds that can be the values of a series."""
DATA = NUMERIC | {Kind.DATE, Kind.CLOCK}
"""The kinds that mark a row as data, and not as a title or a header."""


def kind_of(cell: str) -> Kind:
    """The kind of one cell, which has no spaces at its ends. A bare year is a number."""
    if cell == BELOW_ONE or (len(cell) <= _LONGEST_NUMBER and _PLAIN_NUMBER.fullmatch(cell)):
        return Kind.NUMBER
    lower = cell.lower()
    is_flagged_gap = cell.startswith(": ") and len(cell) <= _LONGEST_FLAGGED_GAP
    if lower in MISSING_MARKS or lower in WITHHELD_WORDS or is_flagged_gap:
        return Kind.MISSING
    if len(cell) > LONGEST_CELL:
        return Kind.TEXT
    amount = _AMOUNT.match(cell.translate(_TO_ASCII))
    if amount and not _possible_marks(amount["digits"]):
        amount = None
    if amount and not any(map(str.isalpha, amount["unit"])):
        return Kind.NUMBER
    if _CLOCK.fullmatch(lower):
        return Kind.CLOCK
    date = parse_stamp(cell)
    # "2001 kg" would also pass for a year with a remark.
    if date and not (amount and date.period == "year"):
        return Kind.DATE
    if amount:
        return Kind.QUANTITY
    return Kind.DURATION if is_duration(cell) else Kind.TEXT


def column_kind(cells: Iterable[str]) -> Kind:
    """The kind of most filled cells. Data win a tie with text, so that stray text is reported."""
    counts = Counter(map(kind_of, cells))
    text_cells = counts[Kind.TEXT]
    data_cells = sum(counts[kind] for kind in DATA)
    if not data_cells or text_cells > data_cells:
        return Kind.TEXT if text_cells else Kind.MISSING
    by_precedence = (Kind.DATE, Kind.CLOCK, Kind.NUMBER, Kind.QUANTITY, Kind.DURATION)
    return max(by_precedence, key=lambda kind: counts[kind])


def is_missing(text: pa.Array) -> pa.Array:
    """Which cells of a column are empty or hold a mark such as NA."""
    return pc.is_in(pc.ascii_lower(text), _MISSING_ARRAY)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove: 1,5 and 1.234,5 do, and 1,234 does not."""
    proven = set()
    for cell in cells:
        if len(cell) <= LONGEST_CELL and (amount := _AMOUNT.match(cell.translate(_TO_ASCII))):
            marks = _possible_marks(amount["digits"])
            if len(marks) == 1:
                proven.update(marks)
    return proven


def _possible_marks(digits: str) -> list[str]:
    """The decimal marks with which these digits and separators are a valid number."""
    marks = []
    if _POINT_DECIMAL.match(digits):
        marks.append(".")
    if _COMMA_DECIMAL.match(digits):
        marks.append(",")
    return marks
