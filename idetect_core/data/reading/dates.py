"""Recognise one written date, month, quarter, week or year.

General date parsers guess cell by cell and fill in what is absent. Here a cell only yields its
parts; what they mean is settled from the whole column, in ``times``.
"""

import re
from datetime import date
from itertools import product
from typing import NamedTuple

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

_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

# Written for both Python's and Arrow's regular expressions.
_SIGNS = r"[*†‡§#^¹²³⁰⁴-⁹⁽⁾ᵃ-ᶻ]+|[\[(][^\])]{1,20}[\])]"
_REMARK = r"prov(?:isional)?|prel(?:im|iminary)?|rev(?:ised)?|est(?:imated?)?|forecast|projected"
_MARK = rf" ?(?:{_SIGNS}|\.{{2,}})| \d[/)]|,? (?:(?:{_REMARK})\.?|[abefpr])"
# A time with footnote marks before or after it. One of the groups is the time.
MARKED = (
    rf"(?i)^(?:(?:{_SIGNS}) ?|(?:{_REMARK}|[efpr]) )+(\w.*?)(?:{_MARK})*$"
    rf"|^(\w.*?)(?:{_MARK})+$|^(.*\d)[befpr]$"
)
# These expect lower case.
CLOCK = (
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d?)(?::(?P<second>\d\d?)(?:[.,:](?P<fraction>\d+))?)?"
    r" ?(?P<half>[ap]\.?m\.?|[ap]$)? ?(?P<zone>(?:[a-z]{1,4})? ?(?:[+-]\d\d?(?::?\d\d)?)?)"
)
STAMP = rf"^(?P<date>.*?)(?:(?:,? +|t|_| at | - |:){CLOCK}(?: ?(?:[*†]+|\([a-z]\)))?)?$"
# Unix tools put the year after the clock; this pattern and replacement move it back.
YEAR_LAST = r"^([a-z ]+\d\d?) (\d\d:\d\d.*) (\d{4})( [+-]\d{4})?$", r"\1 \3 \2\4"

_MARKED = re.compile(MARKED, re.A)
_WORD = re.compile(r"[^\W_¹²³⁰⁴-⁹]+")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_YEAR = r"(?P<year>[12]\d{3})"
_ANY_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_GAP = r"[-/ .,_]{0,2}"
_FORMS = tuple(
    (period, re.compile(pattern))
    for period, pattern in (
        ("day", r"(?P<year>\d{4})[-/. 年] ?(?P<month>\d\d?)[-/. 月] ?(?P<day>\d\d?)[日.]?"),
        ("either", r"(?P<day>\d\d?)[-/.] ?(?P<month>\d\d?)[-/.] ?(?P<year>\d{4}|\d\d)"),
        ("day", rf"{_YEAR}m?(?P<month>\d\d)d?(?P<day>\d\d)"),
        ("month", rf"{_YEAR}(?:[-/年]|[- ]?mm?)(?P<month>\d\d?)月?"),
        ("month", rf"(?P<month>\d\d?)[-/]{_YEAR}"),
        ("month", rf"{_NAME}{_GAP}{_ANY_YEAR}"),
        ("month", rf"{_ANY_YEAR}{_GAP}{_NAME}"),
        ("day", rf"{_DAY}{_GAP}{_NAME}{_GAP}{_ANY_YEAR}"),
        ("day", rf"{_NAME}{_GAP}{_DAY}[-/ ,]+{_ANY_YEAR}"),
        ("day", rf"{_YEAR}{_GAP}{_NAME}{_GAP}{_DAY}"),
        ("quarter", rf"{_YEAR}[-/ :._]?(?:q|kw|k|t)0?(?P<part>[1-4])"),
        ("quarter", rf"[qt](?P<part>[1-4]){_GAP}{_ANY_YEAR}"),
        ("quarter", rf"(?P<part>[1-4])q{_GAP}{_ANY_YEAR}"),
        ("half-year", rf"{_YEAR}[- ]?[hsb](?P<part>[12])"),
        ("week", rf"{_YEAR}[- ]?w(?P<part>\d\d?)"),
        ("year", r"(?P<year>1,[5-9]\d\d|2,[01]\d\d)"),
        # R and statistics offices decorate years: X1960, 2001 after revision.
        ("year", rf"(?:x|y|yr|fy ?|f)?{_YEAR}(?:\.0|jj00|年| ?[\[(].*[\])]| [^\W\d][^\d]*)?"),
    )
)


class Parts(NamedTuple):
    """A date as written. With the period "either", day and month may be the other way round."""

    period: str
    year: int
    month: int
    day: int
    short_year: bool = False


def unmarked(cell: str) -> str:
    """Without the marks of "Oct-2014(p)", "1885¹" or "*2023"."""
    found = _MARKED.match(cell) if len(cell) <= 70 else None
    return next(filter(None, found.groups())) if found else cell


def part_of_year(cell: str) -> tuple[str, int] | None:
    """The month or quarter that "Mar.", "M03", "Q3" or "III" names, with no year."""
    text = cell.lower().rstrip(".")
    if found := re.fullmatch(r"m(0[1-9]|1[0-2])|q0?([1-4])", text):
        return ("month", int(found[1])) if found[1] else ("quarter", int(found[2]))
    if text in _ROMAN:
        return "quarter", _ROMAN[text]
    return ("month", MONTHS[text]) if text in MONTHS else None


def parse_date(text: str) -> Parts | None:
    """Split lower-case ``text`` into parts, which need not make a day that exists."""
    if len(text) > 40:
        return None
    text = _WEEKDAY.sub("", unmarked(text))
    for period, form in _FORMS:
        if not (match := form.fullmatch(text)):
            continue
        found = match.groupdict()
        year = int(found["year"].replace(",", ""))
        month, day = int(found.get("month", 1)), int(found.get("day", 1))
        if "name" in found:
            if found["name"] not in MONTHS:
                continue
            month = MONTHS[found["name"]]
        elif period == "week":
            try:
                year, month, day = date.fromisocalendar(year, int(found["part"]), 1).timetuple()[:3]
            except ValueError:
                return None
        elif "part" in found:
            month = (int(found["part"]) - 1) * (3 if period == "quarter" else 6) + 1
        return Parts(period, year, month, day, len(found["year"]) == 2)
    return None


def date_among_words(text: str) -> Parts | None:
    """The date in "Oct 2014 so far" or "vorl. Oct 2014", if it has all of the digits.

    Words may stand before a month or a quarter only: "Exported 2024-01-31" and "Target 2030" are
    something else than a remark on that day or year.
    """
    words = list(_WORD.finditer(text)) if len(text) <= 70 else []
    digits = [place for place, word in enumerate(words) if re.search("[0-9]", word[0])]
    spans = product(words[: digits[0] + 1], words[digits[-1] :][1::-1]) if digits else ()
    for first, last in spans:
        parts = parse_stamp(text[first.start() : last.end()])
        if parts and (first is words[0] or parts.period in ("month", "quarter")):
            return parts
    return None


def parse_stamp(text: str) -> Parts | None:
    """The date in a cell that may also hold a time of day."""
    match = re.match(STAMP, re.sub(*YEAR_LAST, text.lower())) if 4 <= len(text) <= 70 else None
    return parse_date(match["date"]) if match else None
