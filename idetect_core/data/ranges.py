"""Ranges of dates in the ways that people write them: "from … to …", "until", or a dash.

The functions here only find such ranges in text, and rewrite them as "first..last". Reading the
dates themselves is left to locating.py.
"""

import re

_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\b\.?"
)
"""An English month, in full or cut short."""
_DAY = r"\d{1,2}(?:st|nd|rd|th|\.)?"
"""A day of the month: 6, 6th or 6 with a full stop."""
_CLOCK = r"(?:[ T]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?)?"
"""An optional time of day, with optional seconds and offset from UTC."""
_FORMS = (
    rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?{_CLOCK}",  # 2024-05-06
    rf"\d\d?[-/.]\d\d?[-/.]\d{{4}}{_CLOCK}",  # 6.5.2024
    rf"{_DAY} {_MONTH} \d{{4}}{_CLOCK}",  # 6 May 2024
    rf"{_MONTH} {_DAY},? \d{{4}}{_CLOCK}",  # May 6, 2024
    r"\d{4}[- ]?Q[1-4]",  # 2024 Q2
    r"\d{4}-(?:0[1-9]|1[0-2])(?!-\d\d?\b)",  # 2024-05
)
"""The ways of writing a date that are recognised."""
DATE = rf"(?<!\w)(?<!\d\.)(?:{'|'.join(_FORMS)})(?!\w)"
"""A pattern for a date with its year, which is no part of a longer word or number."""
UNTIL = r"(?:up to|up until|to|until|till|til|through|thru|ends?(?: on)?|ended|ending)"
"""A pattern for the words that introduce a last date."""
DASH = r"(?:[-–—−]{1,2}|->|→|\.\.|…)"
"""A pattern for the signs that stand between a first and a last date."""

_RANGE = re.compile(
    rf"(?:\bfrom:? +)?(?P<first>{DATE}),? *(?:{UNTIL}:?|{DASH}) *(?P<last>{DATE})", re.IGNORECASE
)
"""Matches "from 2024-05-06 to 2024-05-26" and "2024-05-06 – 2024-05-26"."""
_BETWEEN = re.compile(rf"\bbetween +(?P<first>{DATE}) +and +(?P<last>{DATE})", re.IGNORECASE)
"""Matches "between 2024-05-06 and 2024-05-26"."""
_SIDE_BY_SIDE = re.compile(
    rf"(?<!\.\.)(?P<first>{DATE})[\s,;/]+(?P<last>{DATE})(?!\.\.)", re.IGNORECASE
)
"""Matches "2024-05-06, 2024-05-26", unless one of the two is already part of a range."""
_END_BEFORE_NAME = re.compile(
    rf"(?:{UNTIL}:?|{DASH})? *(?P<last>{DATE}) *(?:$|[,;:=|–—-] *(?P<name>.*))", re.IGNORECASE
)
"""Matches "until 2024-05-26, Sale"."""
_END_AFTER_NAME = re.compile(
    rf"(?P<name>.*?) *(?:[,;] *|[,;(]? *\b{UNTIL}:? +)(?P<last>{DATE})\)?", re.IGNORECASE
)
"""Matches "Sale (until 2024-05-26)"."""


def with_dots(text: str) -> str:
    """`text`, with every range of two dates written as first..last.

    >>> with_dots("Sale from 2024-05-06 until 2024-05-26")
    'Sale 2024-05-06..2024-05-26'
    """
    for pattern in (_BETWEEN, _RANGE):
        text = pattern.sub(r"\g<first>..\g<last>", text)
    return text


def with_pairs_joined(line: str) -> str:
    """Like `with_dots`, for one event's line, where two dates side by side are a range too."""
    return _SIDE_BY_SIDE.sub(r"\g<first>..\g<last>", with_dots(line), count=1)


def end_and_name(text: str) -> tuple[str | None, str]:
    """Split what follows an event's first date into its last date, if there is one, and its name.

    >>> end_and_name("2024-05-26, Sale"), end_and_name("Sale until 2024-05-26")
    (('2024-05-26', 'Sale'), ('2024-05-26', 'Sale'))
    >>> end_and_name("Release 2024-05-26")
    (None, 'Release 2024-05-26')
    """
    found = _END_BEFORE_NAME.fullmatch(text) or _END_AFTER_NAME.fullmatch(text)
    if not found:
        return None, text
    return found["last"], found["name"] or ""


def dates_in(text: str) -> list[str]:
    """Every date in `text` that has its year, as it is written there."""
    return re.findall(DATE, text, re.IGNORECASE)


def has_partial_range(line: str) -> bool:
    """Whether the line has a range with an end that is missing, or lacks its year or month.

    >>> [has_partial_range(each) for each in ("6 to 26 May 2024", "2024-05-06 until 26 May")]
    [True, True]
    """
    to = rf" *(?:{UNTIL}|{DASH}) *"
    if re.search(rf"(?<![\w./:-]){_DAY}{to}{_DAY} {_MONTH}", line, re.IGNORECASE):
        return True
    marked = re.sub(DATE, "<date>", line, flags=re.IGNORECASE)
    no_year = rf"\b(?:{_DAY} {_MONTH}|{_MONTH} {_DAY}\b)"
    patterns = (
        rf"{no_year}{to}(?:<date>|{no_year}|\d)",  # 6 May to 26 May 2024
        rf"<date>,?{to}(?:{no_year}|\d[\d./-]*(?:$|[,;]))",  # 2024-05-06 to 26
        rf"\b(?:until|till|through) +(?:<date>|{no_year})",  # until 2024-05-26
    )
    return any(re.search(pattern, marked, re.IGNORECASE) for pattern in patterns)
