"""What a single cell looks like. Samples of cells decide the layout of a file."""

import re
from collections import Counter
from collections.abc import Iterable
from enum import Enum

import numpy as np

from idetect_core.data.reading.dates import CLOCK, parse_stamp
from idetect_core.data.reading.durations import is_duration

_MISSING = (
    "na n/a n.a. n.a nan -nan nat <na> null (null) none nil missing nd n/d \\n (na) [x] [z] [c] "
    "undefined unknown unavailable nodata "
    ": . .. ... … - -- --- – — − ? $- "
    "#n/a #na #nv #div/0! #value! #ref! #num! #name? #null!"
)
MISSING_MARKS = frozenset(
    {"", "$ -", "no data", *_MISSING.split(), *("*" * n for n in range(1, 13))}
)
# What publishers write in place of a number that they hold back or do not trust.
WITHHELD_WORDS = frozenset(
    {
        *("suppressed", "unreliable", "withheld", "confidential", "redacted", "masked", "censored"),
        *("not applicable", "not available", "not reported", "not published", "not disclosed"),
        *("not shown", "not recorded", "insufficient data", "data suppressed", "too few"),
    }
)
# Written for both Python's and Arrow's regular expressions.
CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽₺₪฿￥]|(?:USD|EUR|GBP|CHF|JPY|CAD|AUD|SEK|NOK|DKK|PLN|INR))"
AMOUNT = (
    rf"^(?P<open>\(?)(?P<sign>[-+]?) ?(?P<currency>{CURRENCY}?) ?(?P<inner>[-+(]?)"
    r"(?P<digits>(?:\d(?:[\d.,' ]*\d)?\.?|[.,]\d+)(?:[eE][-+]?\d+)?)(?P<minus>[-)]?)"
    r" ?(?P<unit>[%‰€£¥$₹₽₺]|[A-Za-z°µμłč][A-Za-z°µμłč/²³]{0,5}|)(?P<close>\)?)"
    r"(?: ?(?:[*#†‡¹²³⁰⁴-⁹]+|[\[(][A-Za-z][\])]))?$"
)
POINT_DECIMAL = (
    r"^(?:\d+\.?\d*|\.\d+|[1-9]\d{0,2}(?:(?:,\d\d)*(?:,\d{3})+|(?:[' ]\d{3})+)(?:\.\d*)?)"
    r"(?:[eE][-+]?\d+)?$"
)
COMMA_DECIMAL = (
    r"^(?:(?:\d+(?:,\d+)?|,\d+)(?:[eE][-+]?\d+)?"
    r"|[1-9]\d{0,2}(?:(?:\.\d{3})+|(?:[' ]\d{3})+)(?:,\d+)?)$"
)
LOOKALIKES = {
    **dict.fromkeys("−–‒", "-"),
    **dict.fromkeys("\u00a0\u202f\u2009", " "),
    "’": "'",
    **{chr(ord(char) + 0xFEE0): char for char in "0123456789.,-+%"},
}
# Google Trends writes this between 0 and 1 on its scale of whole numbers.
BELOW_ONE = "<1"
EUROSTAT_FLAGS = r" [bcdefimnprsuz]{1,3}$"

_TO_ASCII = str.maketrans(LOOKALIKES)
_PLAIN = re.compile(r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|inf|infinity)", re.I | re.A)
_AMOUNT, _POINT, _COMMA, _CLOCK = (
    re.compile(pattern, re.A) for pattern in (AMOUNT, POINT_DECIMAL, COMMA_DECIMAL, CLOCK)
)


class Kind(Enum):
    MISSING = "missing"
    NUMBER = "number"
    QUANTITY = "number with a unit"
    DURATION = "length of time"
    DATE = "date"
    CLOCK = "time of day"
    TEXT = "text"


NUMERIC = frozenset({Kind.NUMBER, Kind.QUANTITY, Kind.DURATION})
DATA = NUMERIC | {Kind.DATE, Kind.CLOCK}


def kind_of(cell: str) -> Kind:
    if cell == BELOW_ONE or (len(cell) <= 400 and _PLAIN.fullmatch(cell)):
        return Kind.NUMBER
    if cell.lower() in MISSING_MARKS or (cell[:2] == ": " and len(cell) < 6):
        return Kind.MISSING
    if cell.lower() in WITHHELD_WORDS:
        return Kind.MISSING
    if len(cell) > 70:
        return Kind.TEXT
    amount = _AMOUNT.match(cell.translate(_TO_ASCII))
    if amount and not (_POINT.match(amount["digits"]) or _COMMA.match(amount["digits"])):
        amount = None
    if amount and not any(map(str.isalpha, amount["unit"])):
        return Kind.NUMBER
    if _CLOCK.fullmatch(cell.lower()):
        return Kind.CLOCK
    parts = parse_stamp(cell)
    if parts and not (amount and parts.period == "year"):
        return Kind.DATE
    if amount:
        return Kind.QUANTITY
    return Kind.DURATION if is_duration(cell) else Kind.TEXT


def column_kind(cells: Iterable[str]) -> Kind:
    """The kind of most filled cells; data wins a tie, so that stray text gets reported."""
    counts = Counter(map(kind_of, cells))
    text = counts[Kind.TEXT]
    data = sum(counts[kind] for kind in DATA)
    if not data or text > data:
        return Kind.TEXT if text else Kind.MISSING
    in_order = (Kind.DATE, Kind.CLOCK, Kind.NUMBER, Kind.QUANTITY, Kind.DURATION)
    return max(in_order, key=counts.__getitem__)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells prove: 1,5 and 1.234,5 do, 1,234 does not."""
    marks = set()
    for cell in cells:
        if len(cell) <= 70 and (amount := _AMOUNT.match(cell.translate(_TO_ASCII))):
            point, comma = _POINT.match(amount["digits"]), _COMMA.match(amount["digits"])
            if bool(point) != bool(comma):
                marks.add("." if point else ",")
    return marks


def spread(size: int, count: int) -> np.ndarray:
    """Up to ``count`` positions from all over ``range(size)``, in order."""
    if size <= count:
        return np.arange(size)
    # Golden-ratio steps do not fall in line with the period of a long table, as even steps do.
    return np.unique((np.arange(count) * 0.6180339887498949 % 1 * size).astype(np.int64))
