"""Leave only times in the columns of times: no footnote marks, and no rows of totals."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from idetect_core.data.reading.cells import Kind, column_kind
from idetect_core.data.reading.dates import MARKED, parse_stamp, part_of_year, unmarked
from idetect_core.data.reading.frame import Frame, as_text
from idetect_core.data.reading.grid import TEXT, flags
from idetect_core.data.reading.vocabulary import TOTALS, date_part, words
from idetect_core.data.reading.wording import count, quote

_MOST_COLUMNS = 10
# Totals recur, and marks gather on the newest rows, so the ends of a long column show them.
_END = 5000
_YEAR = re.compile(r"((?:1[,. ']?[5-9]|2[,. ']?[01])\d\d)(?:\.0+)?")
_MONTH_13 = r"^\d{4}[-M]?13$"
_SPAN = r"^\d{4} ?[-–] ?\d{4}$"
_SUMS_UP = rf"(?i)(^|[^\pL])({TOTALS})([^\pL]|$)|{_MONTH_13}|{_SPAN}"


def tidy_times(frame: Frame) -> Frame:
    parts = _time_columns(frame)
    columns, notes, totals = dict(frame.columns), [], {}
    for name, part in parts.items():
        text = frame.text(name)
        if _at_ends(text, MARKED) and not any(":" in cell for cell in frame.sample(name)):
            plain = pc.replace_substring_regex(text, MARKED, r"\1\2\3")
            if (marked := flags(pc.not_equal(plain, text))).any():
                example = quote(frame.cell(name, int(marked.argmax())))
                notes.append(f"Ignored the mark on {count(marked.sum(), 'time')} like {example}.")
            columns[name] = text = plain
        if part == "year" and _at_ends(text, r"^\d\D\d{3}$"):
            columns[name] = text = pc.replace_substring_regex(text, r"^(\d)\D(\d{3})$", r"\1\2")
        found: list[str] = []
        if part in ("date", "year") and _at_ends(text, _SUMS_UP):
            found = _total_times(text.unique(), "week" if "week" in words(name) else part)
        elif part in ("month", "quarter") and "year" in parts.values():
            found = [] if "date" in parts.values() else _total_parts(text, part)
        rows = flags(pc.is_in(text, pa.array(found, TEXT))) if found else np.zeros(1, bool)
        if 0 < rows.mean() < 0.5:
            totals[name] = rows
    for name in parts if totals else ():
        if parts[name] == "year" and name not in totals:
            # A year may be written only in the row of its total.
            written = pc.if_else(pc.equal(text := as_text(columns[name]), ""), None, text)
            columns[name] = pc.fill_null_forward(written).fill_null("")
    frame = replace(frame, columns=columns, notes=(*frame.notes, *notes))
    return _without(frame, totals) if totals else frame


def _at_ends(text: pa.Array, pattern: str) -> bool:
    ends = (text[:_END], text[_END:][-_END:])
    return any(pc.any(pc.match_substring_regex(end, pattern)).as_py() for end in ends)


def _time_columns(frame: Frame) -> dict[str, str]:
    """Which hold dates, years, months or quarters, in most of their cells."""
    found: dict[str, str] = {}
    for place, name in enumerate(list(frame.columns)[:_MOST_COLUMNS]):
        cells = list(map(unmarked, frame.sample(name)))
        years = [int(re.sub(r"\D", "", year[1])) for year in map(_YEAR.fullmatch, cells) if year]
        in_order = years in (sorted(years), sorted(years, reverse=True))
        leads = place == 0 and len(frame.columns) > 1 and in_order and len(set(years)) > 1
        named = [part[0] for part in map(part_of_year, cells) if part]
        # Without names, the numbers after a year are its months if they stop at 13.
        follows = frame.header == 0 and list(found.values()) == ["year"] and place == 1
        if 2 * len(years) > len(cells) and (leads or date_part(name) == "year"):
            found[name] = "year"
        elif 2 * len(named) > len(cells):
            found[name] = max(set(named), key=named.count)
        elif column_kind(cells) is Kind.DATE or (cells and all(map(_is_compact_month, cells))):
            found[name] = "date"
        elif date_part(name) in ("month", "quarter") and name.lower() != "period":
            found[name] = str(date_part(name))
        elif follows and len(frame.columns) > 2 and "13" in cells:
            found[name] = "month"
    return found


def _is_compact_month(cell: str) -> bool:
    return bool(re.fullmatch(r"(19|20)\d\d(0\d|1[0-3])", cell))


def _total_times(distinct: pa.Array, part: str) -> list[str]:
    """The cells that stand for several of the column's other times."""
    cells = set(distinct.to_pylist())

    def sums_up(cell: str) -> bool:
        if re.match(_MONTH_13, cell):
            # Unlike the thirteenth week, and the fiscal year 2012-13.
            if part == "week" or f"{cell[:-1]}4" in cells:
                return False
            return pc.sum(pc.match_substring(distinct, cell[:4])).as_py() > 2
        own_year = part == "year" and parse_stamp(cell) and cell[:4].isdecimal()
        return cell[:4] in cells if own_year or re.match(_SPAN, cell) else True

    suspects = distinct.filter(pc.match_substring_regex(distinct, _SUMS_UP))
    return list(filter(sums_up, suspects.to_pylist()))


def _total_parts(text: pa.Array, part: str) -> list[str]:
    """What stands beside a year's months or quarters, if all of it means a longer period."""
    last = 12 if part == "month" else 4
    numbers, others = set(), []
    for cell in text.unique().to_pylist():
        kind, number = part_of_year(cell) or (part, int(cell) if cell.isdecimal() else 0)
        if kind == part and 1 <= number <= last:
            numbers.add(number)
        else:
            others.append(cell)
    longer = rf"(?i)^([mq]?0*({last + 1}|0|99)|[qsha]0?\d|)$|{_SUMS_UP}"
    if len(numbers) == last:
        # In any language, a word that comes back beside all twelve months is none of them.
        longer += r"|^\D+$" * all(pc.sum(pc.equal(text, each)).as_py() > 1 for each in others[:9])
    all_longer = pc.all(pc.match_substring_regex(pa.array(others, TEXT), longer)).as_py()
    return others if all_longer and last in numbers else []


def _without(frame: Frame, totals: dict[str, np.ndarray]) -> Frame:
    name, rows = next(iter(totals.items()))
    first, keep = int(rows.argmax()), ~np.any(list(totals.values()), axis=0)
    note = (
        f"Left out {count((~keep).sum(), 'row')} of totals or averages, the first with "
        f"{quote(frame.cell(name, first))} under {quote(name)} in {frame.locate(first)}."
    )
    if not keep.any():
        return frame
    columns = {name: column.filter(keep) for name, column in frame.columns.items()}
    return replace(frame, columns=columns, lines=frame.lines[keep], notes=(*frame.notes, note))
