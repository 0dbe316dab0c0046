"""Leave only times in the columns of times: no footnote marks, and no rows of totals."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.reading.cells.arrays import TEXT, as_mask, as_text, filled_down, matches
from idetect_core.reading.cells.dates import MARKED, parse_stamp, part_of_year, unmarked
from idetect_core.reading.cells.kinds import Kind, column_kind
from idetect_core.reading.cells.vocabulary import TOTALS, date_part, words
from idetect_core.reading.tables.frame import NO_HEADER, Frame
from idetect_core.reading.wording import count, quote

# Times are looked for in this many columns from the left.
_COLUMNS_SEARCHED = 10
# Totals recur, and marks gather on the newest rows, so this many rows at each end show them.
_ROWS_AT_AN_END = 5000
# Totals are less than this share of the rows. More would be the table's own way to write times.
_MOST_SHARE_OF_TOTALS = 0.5
# Of the words that stand among months, this many are checked for coming back every year.
_WORDS_CHECKED = 9
_PERIODS_IN_A_YEAR = {"month": 12, "quarter": 4}

# A year from 1500 to 2199, perhaps formatted as a number: 1,990 or 1990.0.
_YEAR = re.compile(r"((?:1[,. ']?[5-9]|2[,. ']?[01])\d\d)(?:\.0+)?")
_YEAR_WITH_SEPARATOR = r"^(\d)\D(\d{3})$"
_COMPACT_MONTH = re.compile(r"(19|20)\d\d(0\d|1[0-3])")
# Statistics offices number a year's average as its thirteenth month.
_THIRTEENTH_MONTH = r"^\d{4}[-M]?13$"
_SPAN_OF_YEARS = r"^\d{4} ?[-–] ?\d{4}$"
_SUMS_UP = rf"(?i)(^|[^\pL])({TOTALS})([^\pL]|$)|{_THIRTEENTH_MONTH}|{_SPAN_OF_YEARS}"


def tidy_times(frame: Frame) -> Frame:
    """The frame with plain times and without the rows of totals among them, and notes on both."""
    parts = _time_columns(frame)
    columns = dict(frame.columns)
    notes = []
    totals = {}
    for name, part in parts.items():
        text = frame.text(name)
        has_clock = any(":" in cell for cell in frame.sample(name))
        if _occurs_at_an_end(text, MARKED) and not has_clock:
            plain = pc.replace_substring_regex(text, MARKED, r"\1\2\3")
            marked = as_mask(pc.not_equal(plain, text))
            if marked.any():
                example = quote(frame.cell(name, int(marked.argmax())))
                notes.append(f"Ignored the mark on {count(marked.sum(), 'time')} like {example}.")
            text = plain
            columns[name] = text
        if part == "year" and _occurs_at_an_end(text, _YEAR_WITH_SEPARATOR):
            text = pc.replace_substring_regex(text, _YEAR_WITH_SEPARATOR, r"\1\2")
            columns[name] = text
        if cells := _cells_of_totals(text, name, parts):
            rows = as_mask(pc.is_in(text, pa.array(cells, TEXT)))
            if 0 < rows.mean() < _MOST_SHARE_OF_TOTALS:
                totals[name] = rows
    for name, part in parts.items():
        if totals and part == "year" and name not in totals:
            # A year may be written only in the row of its total.
            columns[name] = filled_down(as_text(columns[name]))
    frame = replace(frame, columns=columns, notes=(*frame.notes, *notes))
    return _without_totals(frame, totals) if totals else frame


def _occurs_at_an_end(text: pa.Array, pattern: str) -> bool:
    """Whether a cell near the top or the bottom of the column matches the pattern."""
    top = text[:_ROWS_AT_AN_END]
    bottom = text[_ROWS_AT_AN_END:][-_ROWS_AT_AN_END:]
    return bool(matches(top, pattern).any() or matches(bottom, pattern).any())


def _time_columns(frame: Frame) -> dict[str, str]:
    """The columns that mostly hold times, each with "date", "year", "month" or "quarter"."""
    found: dict[str, str] = {}
    for place, name in enumerate(list(frame.columns)[:_COLUMNS_SEARCHED]):
        cells = list(map(unmarked, frame.sample(name)))
        periods = [part.period for part in map(part_of_year, cells) if part]
        is_leading = place == 0 and len(frame.columns) > 1
        follows_unnamed_years = (
            frame.header == NO_HEADER and place == 1 and list(found.values()) == ["year"]
        )
        if _holds_years(cells, name, is_leading):
            found[name] = "year"
        elif len(periods) > len(cells) / 2:
            found[name] = max(set(periods), key=periods.count)
        elif column_kind(cells) is Kind.DATE or (
            cells and all(map(_COMPACT_MONTH.fullmatch, cells))
        ):
            found[name] = "date"
        elif date_part(name) in _PERIODS_IN_A_YEAR and name.lower() != "period":
            found[name] = str(date_part(name))
        elif follows_unnamed_years and len(frame.columns) > place + 1 and "13" in cells:
            # Without names, the numbers between a year and a value are months if they reach 13.
            found[name] = "month"
    return found


def _holds_years(cells: list[str], name: str, is_leading: bool) -> bool:
    """Whether most cells are years, under such a name or in order in the leading column."""
    years = [int(re.sub(r"\D", "", year[1])) for year in map(_YEAR.fullmatch, cells) if year]
    in_order = years in (sorted(years), sorted(years, reverse=True)) and len(set(years)) > 1
    return len(years) > len(cells) / 2 and (date_part(name) == "year" or (is_leading and in_order))


def _cells_of_totals(text: pa.Array, name: str, parts: dict[str, str]) -> list[str]:
    """The cells that mark a total in the column `name`, one of the time columns `parts`."""
    part = parts[name]
    if part in ("date", "year"):
        if _occurs_at_an_end(text, _SUMS_UP):
            return _totals_among_times(text.unique(), "week" if "week" in words(name) else part)
    elif "year" in parts.values() and "date" not in parts.values():
        return _totals_among_months_or_quarters(text, part)
    return []


def _totals_among_times(distinct: pa.Array, part: str) -> list[str]:
    """Of a column's `distinct` dates, weeks or years, those that stand for several others."""
    cells = set(distinct.to_pylist())

    def sums_up(cell: str) -> bool:
        year = cell[:4]
        if re.match(_THIRTEENTH_MONTH, cell):
            # A thirteenth week has a fourteenth, and the fiscal year 2012-13 has no months.
            if part == "week" or f"{cell[:-1]}4" in cells:
                return False
            others_of_that_year = pc.sum(pc.match_substring(distinct, year)).as_py() - 1
            return others_of_that_year > 1
        is_year_with_remark = part == "year" and parse_stamp(cell) and year.isdecimal()
        if is_year_with_remark or re.match(_SPAN_OF_YEARS, cell):
            # "2020 total" and "1990-1999" are totals only if that year has a row of its own.
            return year in cells
        return True

    suspects = distinct.filter(pc.match_substring_regex(distinct, _SUMS_UP))
    return list(filter(sums_up, suspects.to_pylist()))


def _totals_among_months_or_quarters(text: pa.Array, part: str) -> list[str]:
    """The cells that are no month, or no quarter, if all of them mean a longer period."""
    last = _PERIODS_IN_A_YEAR[part]
    numbers = set()
    others = []
    for cell in text.unique().to_pylist():
        period, number = part_of_year(cell) or (part, int(cell) if cell.isdecimal() else 0)
        if period == part and 1 <= number <= last:
            numbers.add(number)
        else:
            others.append(cell)
    # One past the last number, 0 or 99; a quarter, half-year or annual code; a blank; or a word.
    longer_period = rf"(?i)^([mq]?0*({last + 1}|0|99)|[qsha]0?\d|)$|{_SUMS_UP}"
    recurring = (pc.sum(pc.equal(text, cell)).as_py() > 1 for cell in others[:_WORDS_CHECKED])
    if len(numbers) == last and all(recurring):
        # In any language, a word that comes back beside all twelve months is none of them.
        longer_period += r"|^\D+$"
    if last in numbers and matches(pa.array(others, TEXT), longer_period).all():
        return others
    return []


def _without_totals(frame: Frame, totals: dict[str, np.ndarray]) -> Frame:
    """The frame without the rows that are true in any column's mask, unless that leaves none."""
    keep = ~np.any(list(totals.values()), axis=0)
    if not keep.any():
        return frame
    name, rows = next(iter(totals.items()))
    first = int(rows.argmax())
    return frame.filter(keep).with_note(
        f"Left out {count((~keep).sum(), 'row')} of totals or averages, the first with "
        f"{quote(frame.cell(name, first))} under {quote(name)} in {frame.locate(first)}."
    )
