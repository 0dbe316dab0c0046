"""Recognise one written date, month, quarter, week or year.

General date parsers guess cell by cell and fill in what is absent. Here a cell only yields its
parts. What they mean is settled from the whole column, in `columns.days`.
"""

import re
from datetime import date
from typing import NamedTuple

LONGEST_CELL = 70
"""A cell with more characters than this is text, and is not tried as a date or an amount."""
DAY_OR_MONTH_FIRST = "either"
"""The `period` of a date such as 01/02/2024, whose day and month may be the other way round."""

# A date without its time of day has at most this many characters.
_LONGEST_DATE = 40
# The shortest date is a year, of this many characters.
_SHORTEST_DATE = 4
_MONTHS_IN = {"quarter": 3, "half-year": 6}
# Unix times count seconds, milliseconds, microseconds or nanoseconds since 1970.
_UNIX_TICKS_PER_SECOND = (1, 10**3, 10**6, 10**9)
# In seconds since 1970, a day in 1973. Smaller numbers are rather measurements.
_EARLIEST_UNIX_TIME = 1e8
# In seconds since 1970, the end of 2099.
_LATEST_UNIX_TIME = 4.1e9

# Each month's names and abbreviations in the larger Western European languages, English first.
_MONTH_NAMES = (
    "january januar januari janvier janv enero ene gennaio gen janeiro jänner jän",
    "february februar februari février févr fév febrero febbraio fevereiro fev",
    "march märz mär mrz maart mrt mars marzo março marts",
    "april avril avr abril abr aprile",
    "may mai mei mayo maggio mag maio maj",
    "june juni juin junio giugno giu junho",
    "july juli juillet juil julio luglio lug julho",
    "august augustus augusti août agosto ago",
    "september sept septembre septiembre settembre set setembro",
    "october oktober okt octobre octubre ottobre ott outubro out",
    "november novembre noviembre novembro",
    "december dezember dez décembre déc diciembre dic dicembre dezembro",
)
MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in (names[:3], *names.split())
}
"""The number of the month for each name, in lower case."""

_ROMAN_QUARTERS = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

# The public patterns are written for both Python's and Arrow's regular expressions.
_SIGNS = r"[*†‡§#^¹²³⁰⁴-⁹⁽⁾ᵃ-ᶻ]+|[\[(][^\])]{1,20}[\])]"
_REMARK = r"prov(?:isional)?|prel(?:im|iminary)?|rev(?:ised)?|est(?:imated?)?|forecast|projected"
_MARK = rf" ?(?:{_SIGNS}|\.{{2,}})| \d[/)]|,? (?:(?:{_REMARK})\.?|[abefpr])"
MARKED = (
    rf"(?i)^(?:(?:{_SIGNS}) ?|(?:{_REMARK}|[efpr]) )+(\w.*?)(?:{_MARK})*$"
    rf"|^(\w.*?)(?:{_MARK})+$|^(.*\d)[befpr]$"
)
"""A time with footnote marks before or after it. One of the three groups is the time."""
CLOCK = (
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d?)(?::(?P<second>\d\d?)(?:[.,:](?P<fraction>\d+))?)?"
    r" ?(?P<half>[ap]\.?m\.?|[ap]$)? ?(?P<zone>(?:[a-z]{1,4})? ?(?:[+-]\d\d?(?::?\d\d)?)?)"
)
"""A time of day in lower case, with any am or pm (`half`) and time zone."""
STAMP = rf"^(?P<date>.*?)(?:(?:,? +|t|_| at | - |:){CLOCK}(?: ?(?:[*†]+|\([a-z]\)))?)?$"
"""Any cell in lower case, split into its `date` and the parts of any time of day after it."""
YEAR_LAST = r"^([a-z ]+\d\d?) (\d\d:\d\d.*) (\d{4})( [+-]\d{4})?$"
"""The "mon jan 31 10:00:00 2024" of Unix tools, whose year comes after the clock."""
YEAR_BEFORE_CLOCK = r"\1 \3 \2\4"
"""The replacement for `YEAR_LAST` that moves the year back to the date."""

_MARKED = re.compile(MARKED, re.A)
_WORD = re.compile(r"[^\W_¹²³⁰⁴-⁹]+")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_MONTH_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_YEAR = r"(?P<year>[12]\d{3})"
_ANY_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_GAP = r"[-/ .,_]{0,2}"
# Each way to write a date, with the period that it names. The first that matches is used.
_DATE_FORMS = tuple(
    (period, re.compile(pattern))
    for period, pattern in (
        # 2024-01-31
        ("day", r"(?P<year>\d{4})[-/. 年] ?(?P<month>\d\d?)[-/. 月] ?(?P<day>\d\d?)[日.]?"),
        # 31/01/2024 or 1/31/24
        (DAY_OR_MONTH_FIRST, r"(?P<day>\d\d?)[-/.] ?(?P<month>\d\d?)[-/.] ?(?P<year>\d{4}|\d\d)"),
        # 20240131
        ("day", rf"{_YEAR}m?(?P<month>\d\d)d?(?P<day>\d\d)"),
        # 2024-01, 2024M01, 01/2024, Jan-24 and 2024 January
        ("month", rf"{_YEAR}(?:[-/年]|[- ]?mm?)(?P<month>\d\d?)月?"),
        ("month", rf"(?P<month>\d\d?)[-/]{_YEAR}"),
        ("month", rf"{_MONTH_NAME}{_GAP}{_ANY_YEAR}"),
        ("month", rf"{_ANY_YEAR}{_GAP}{_MONTH_NAME}"),
        # 31 Jan 2024, January 31, 2024 and 2024-Jan-31
        ("day", rf"{_DAY}{_GAP}{_MONTH_NAME}{_GAP}{_ANY_YEAR}"),
        ("day", rf"{_MONTH_NAME}{_GAP}{_DAY}[-/ ,]+{_ANY_YEAR}"),
        ("day", rf"{_YEAR}{_GAP}{_MONTH_NAME}{_GAP}{_DAY}"),
        # 2024-Q1, Q1 2024 and 1Q24
        ("quarter", rf"{_YEAR}[-/ :._]?(?:q|kw|k|t)0?(?P<part>[1-4])"),
        ("quarter", rf"[qt](?P<part>[1-4]){_GAP}{_ANY_YEAR}"),
        ("quarter", rf"(?P<part>[1-4])q{_GAP}{_ANY_YEAR}"),
        # 2024-H1 and 2024-W05
        ("half-year", rf"{_YEAR}[- ]?[hsb](?P<part>[12])"),
        ("week", rf"{_YEAR}[- ]?w(?P<part>\d\d?)"),
        # A year that was formatted as a number: 1,990
        ("year", r"(?P<year>1,[5-9]\d\d|2,[01]\d\d)"),
        # R and statistics offices decorate years: X1960, 2001 after revision.
        ("year", rf"(?:x|y|yr|fy ?|f)?{_YEAR}(?:\.0|jj00|年| ?[\[(].*[\])]| [^\W\d][^\d]*)?"),
    )
)


class DateParts(NamedTuple):
    """A date as it is written. A month or a longer period is given by its first day."""

    period: str
    """Day, week, month, quarter, half-year or year, in lower case; or `DAY_OR_MONTH_FIRST`."""
    year: int
    month: int
    day: int
    short_year: bool = False
    """Whether the year has two digits, so that its century is still open."""


class PartOfYear(NamedTuple):
    """A month or quarter of no particular year."""

    period: str
    """Either "month" or "quarter"."""
    number: int


def unmarked(cell: str) -> str:
    """The cell without footnote marks such as those of "Oct-2014(p)", "1885¹" and "*2023"."""
    found = _MARKED.match(cell) if len(cell) <= LONGEST_CELL else None
    return next(filter(None, found.groups())) if found else cell


def part_of_year(cell: str) -> PartOfYear | None:
    """The month or quarter that a cell such as "Mar.", "M03", "Q3" or "III" names, if any."""
    text = cell.lower().rstrip(".")
    if found := re.fullmatch(r"m(0[1-9]|1[0-2])", text):
        return PartOfYear("month", int(found[1]))
    if found := re.fullmatch(r"q0?([1-4])", text):
        return PartOfYear("quarter", int(found[1]))
    if text in _ROMAN_QUARTERS:
        return PartOfYear("quarter", _ROMAN_QUARTERS[text])
    if text in MONTHS:
        return PartOfYear("month", MONTHS[text])
    return None


def parse_date(text: str) -> DateParts | None:
    """The parts of a lower-case date that has no time of day. The day need not exist."""
    if len(text) > _LONGEST_DATE:
        return None
    text = _WEEKDAY.sub("", unmarked(text))
    for period, form in _DATE_FORMS:
        if not (match := form.fullmatch(text)):
            continue
        found = match.groupdict()
        year = int(found["year"].replace(",", ""))
        month = int(found.get("month", 1))
        day = int(found.get("day", 1))
        if "name" in found:
            if found["name"] not in MONTHS:
                continue
            month = MONTHS[found["name"]]
        elif period == "week":
            return _monday_of(year, int(found["part"]))
        elif "part" in found:
            month = (int(found["part"]) - 1) * _MONTHS_IN[period] + 1
        return DateParts(period, year, month, day, short_year=len(found["year"]) == 2)
    return None


def _monday_of(year: int, week: int) -> DateParts | None:
    """The first day of an ISO week, or None if the year has no such week."""
    try:
        monday = date.fromisocalendar(year, week, 1)
    except ValueError:
        return None
    return DateParts("week", monday.year, monday.month, monday.day)


def parse_stamp(text: str) -> DateParts | None:
    """The date in a cell that may also hold a time of day; None if the cell is no date."""
    if not _SHORTEST_DATE <= len(text) <= LONGEST_CELL:
        return None
    match = re.match(STAMP, re.sub(YEAR_LAST, YEAR_BEFORE_CLOCK, text.lower()))
    return parse_date(match["date"]) if match else None


def date_among_words(text: str) -> DateParts | None:
    """The date in "Oct 2014 so far" or "vorl. Oct 2014", if it has all of the cell's digits.

    Words may stand before a month or a quarter only: "Exported 2024-01-31" and "Target 2030" are
    something other than a remark on that day or year.
    """
    words = list(_WORD.finditer(text)) if len(text) <= LONGEST_CELL else []
    with_digits = [place for place, word in enumerate(words) if re.search("[0-9]", word[0])]
    if not with_digits:
        return None
    possible_firsts = words[: with_digits[0] + 1]
    # The date may end one word after its digits, as in "2014 Oct". The longer one is tried first.
    possible_lasts = words[with_digits[-1] : with_digits[-1] + 2][::-1]
    for first in possible_firsts:
        for last in possible_lasts:
            parts = parse_stamp(text[first.start() : last.end()])
            if parts and (first is words[0] or parts.period in ("month", "quarter")):
                return parts
    return None


def unix_ticks_per_second(low: float, high: float) -> int | None:
    """If the numbers from `low` to `high` can be Unix times, how many ticks make a second."""
    for ticks in _UNIX_TICKS_PER_SECOND:
        if _EARLIEST_UNIX_TIME * ticks <= low <= high < _LATEST_UNIX_TIME * ticks:
            return ticks
    return None
