"""Ranges of dates in the ways that people write them: "from … to …", "until", or a dash."""

import re

_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\b\.?"
)
_DAY = r"\d{1,2}(?:st|nd|rd|th|\.)?"
_CLOCK = r"(?:[ T]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d)?)?"
_FORMS = (
    rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?{_CLOCK}",  # 2024-05-06
    rf"\d\d?[-/.]\d\d?[-/.]\d{{4}}{_CLOCK}",  # 6.5.2024
    rf"{_DAY} {_MONTH} \d{{4}}{_CLOCK}",  # 6 May 2024
    rf"{_MONTH} {_DAY},? \d{{4}}{_CLOCK}",  # May 6, 2024
    r"\d{4}[- ]?Q[1-4]",  # 2024 Q2
    r"\d{4}-(?:0[1-9]|1[0-2])(?!-\d\d?\b)",  # 2024-05
)
DATE = rf"(?<!\w)(?<!\d\.)(?:{'|'.join(_FORMS)})(?!\w)"
"""A pattern for a date with its year, which is no part of a longer word or number."""
UNTIL = r"(?:up to|up until|to|until|till|til|through|thru|ends?(?: on)?|ended|ending)"
DASH = r"(?:[-–—−]{1,2}|->|→|\.\.|…)"

_RANGE = re.compile(
    rf"(?:\bfrom:? +)?(?P<first>{DATE}),? *(?:{UNTIL}:?|{DASH}) *(?P<last>{DATE})", re.IGNORECASE
)
_BETWEEN = re.compile(rf"\bbetween +(?P<first>{DATE}) +and +(?P<last>{DATE})", re.IGNORECASE)
_SIDE_BY_SIDE = re.compile(
    rf"(?<!\.\.)(?P<first>{DATE})[\s,;/]+(?P<last>{DATE})(?!\.\.)", re.IGNORECASE
)
_END_BEFORE_NAME = re.compile(
    rf"(?:{UNTIL}:?|{DASH})? *(?P<last>{DATE}) *(?:$|[,;:=|–—-] *(?P<name>.*))", re.IGNORECASE
)
_END_AFTER_NAME = re.compile(
    rf"(?P<name>.*?) *(?:[,;] *|[,;(]? *\b{UNTIL}:? +)(?P<last>{DATE})\)?", re.IGNORECASE
)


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
    return _SIDE_BY_SIDE.sub(r"\g<first>..\g<last>", with_dots(line), 1)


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
        rf"{no_year}{to}(?:<date>|{no_year}|\d)",
        rf"<date>,?{to}(?:{no_year}|\d[\d./-]*(?:$|[,;]))",
        rf"\b(?:until|till|through) +(?:<date>|{no_year})",
    )
    return any(re.search(pattern, marked, re.IGNORECASE) for pattern in patterns)
