"""Find the row that names the columns."""

import re
from collections import Counter
from itertools import pairwise, takewhile

from idetect_core.data.reading.body import Shape, is_comment
from idetect_core.data.reading.cells import DATA, NUMERIC, Kind, kind_of
from idetect_core.data.reading.dates import MONTHS, parse_stamp
from idetect_core.data.reading.grid import Grid
from idetect_core.data.reading.vocabulary import date_part, is_prose, is_time_name, is_unit


def period_columns(row: list[str]) -> list[int]:
    """The positions in a header that are times, if they make the table a wide one."""
    found = {}
    for index, cell in enumerate(row):
        # R's read.csv turns the name 2020-01-31 into X2020.01.31.
        if parts := parse_stamp(cell.removeprefix("X")):
            found[index] = parts
    if len(found) < 3 or len(found) < 0.6 * (max(found) - min(found) + 1):
        return []
    if any(kind_of(cell) in DATA for cell in row[: min(found)]):
        return []
    if all(parts.period == "year" for parts in found.values()):
        # Measurements can look like years, but do not advance like them.
        steps = [b.year - a.year for a, b in pairwise(found.values())]
        step, times = Counter(steps).most_common(1)[0]
        ordered = min(steps) >= 0 or max(steps) <= 0
        if not (ordered and 0 < abs(step) <= 10 and times >= len(steps) / 2):
            return []
        if len(found) < sum(kind_of(cell) is Kind.NUMBER for cell in row):
            return []
    return list(found)


def find_wide_header(grid: Grid) -> int | None:
    """The row near the top whose cells are times with numbers below them."""
    for index in range(min(len(grid) - 1, 100)):
        if grid.widths[index] < 3 or is_comment(row := grid.row(index)):
            continue
        if columns := period_columns(row):
            below = [grid.row(i, len(row)) for i in range(index + 1, min(index + 6, len(grid)))]
            # A date above dates, with values that could be years, is a row like the others.
            dates = (sum(kind_of(cells[c]) is Kind.DATE for cells in below) for c in columns[:50])
            return index if max(dates) <= len(below) / 2 else None
        kinds = [kind_of(cell) for cell in row if cell]
        if len(kinds) >= 3 and sum(kind in NUMERIC for kind in kinds) > len(kinds) / 2:
            return None
    return None


def find_header(grid: Grid, shape: Shape, first: int) -> int | None:
    """The best row of names above the first row of data, which is ``first``."""
    best, best_score = None, (0, False, False)
    filled = sum(kind is not Kind.MISSING for kind in shape.kinds)
    for index in range(first - 1, max(-1, first - 500), -1):
        row = names_in(grid, index, first)
        if is_blank_record(grid.row(index, shape.width), shape) or row[:1] == ["sep="]:
            continue
        near = best is None or (best == index + 1 and is_comment(grid.row(index + 1)))
        near |= row[0] == "#"
        if is_comment(grid.row(index)) and not (
            near and _names_columns(row, shape, grid.take(slice(first, first + 3)))
        ):
            continue
        if grid.spaced and index < first - 1 and _is_description(grid, index):
            continue
        used = max((i + 1 for i, cell in enumerate(row) if cell), default=0)
        named = {cell for cell in row[: len(shape.kinds)] if cell}
        short = len(row) < shape.width - 1 or (len(row) == 1 < shape.width)
        title = used == 1 < shape.width and filled > 1
        if not (short or title or (used > shape.width and best is not None)):
            words = [cell for cell in named if kind_of(cell) not in DATA]
            names = [cell for cell in words if date_part(cell) or not is_unit(cell)]
            corner = row[shape.key or 0] if (shape.key or 0) < len(row) else ""
            score = (
                len(named) + len(words) + len(names) + (0 if corner else 2),
                len(row) == shape.width,
                is_time_name(corner) or corner == "Title",
            )
            second = index > 0 and grid.widths[index - 1] == shape.width
            spoilt = second and shape.has_spoilt_number(grid.row(index, shape.width))
            if named and score > best_score and not spoilt:
                best, best_score = index, score
        if best is not None and (grid.after_gap(index) or index < best - 12):
            break
    if best is None and first and shape.width == 2 and grid.widths[first - 1] == 1:
        # R's write.table names one column of two: the other is its row numbers.
        return first - 1 if grid.row(first)[0] == "1" and not grid.after_gap(first) else None
    return best


def _is_description(grid: Grid, index: int) -> bool:
    """Whether a line of a spaced table is a sentence, or one of several that share a mark."""
    row = grid.row(index)
    return not is_comment(row) and (is_prose(row) or row[0] == grid.row(index + 1)[0])


def names_in(grid: Grid, index: int, first: int) -> list[str]:
    """A row as names for the data from ``first`` on, without a comment sign before them."""
    row = grid.row(index)
    if row[0] == "#" and not _counts_rows(grid, first, len(row)):
        return row[1:] or [""]
    return [row[0].lstrip("# ") or row[0], *row[1:]]


def _counts_rows(grid: Grid, first: int, width: int) -> bool:
    """Whether a "#" is the name of the first column, as that numbers the rows."""
    fitting = grid.widths[first] == width
    cells = grid.take(slice(first, first + 5)).column(0).to_pylist()
    digits = all(cell.isdecimal() and len(cell) < 19 for cell in cells)
    numbered = digits and all(int(b) == int(a) + 1 for a, b in pairwise(cells))
    if grid.spaced:
        return bool(fitting and numbered)
    return bool(fitting or (numbered and int(cells[0]) <= 1 and grid.widths[first] < width))


def _names_columns(row: list[str], shape: Shape, data: Grid) -> bool:
    """Whether a comment is the header. A sentence may have a word for each column by chance."""
    if row[0] == "#":
        return len(row) >= shape.width > 1
    if len(row) != shape.width or "`" in row[0] or re.search(r":( |$)", row[0]):
        return False
    if not data.spaced:
        return True
    # Under a wrong name, a year that several rows share would not be joined to its month.
    year, *others = set(data.column(0).to_pylist())
    shared = len(data) > 1 and not others and re.fullmatch(r"(1[789]|20)\d\d", year)
    return not (is_prose(row) or (shared and date_part(row[0]) != "year"))


def is_blank_record(row: list[str], shape: Shape) -> bool:
    """Whether a row is data in which every value is missing."""
    cells = [row[column] for column in shape.data_columns]
    if any(kind_of(cell) is not Kind.MISSING for cell in cells):
        return False
    return any(cells) or shape.width == 1 or (shape.key is None and not is_comment(row))


def rejoin(words: list[str], width: int) -> list[str]:
    """Names that were split at their own spaces. Blank where their ends are unclear."""
    words = [word.removesuffix(",") for word in words]
    if len(words) <= width:
        return words
    names = words[:1]
    for word in words[1:]:
        if word.startswith(("(", "[")):
            names[-1] += f" {word}"
        else:
            names.append(word)
    if width == 2 and len(names) > 2 and is_time_name(names[0]):
        return [names[0], " ".join(names[1:])]
    if len(names) == width:
        return names
    # The parts of a date, and months, are one word each.
    known = list(
        takewhile(lambda name: date_part(name) or name.lower() in MONTHS, names[: width - 1])
    )
    if len(known) == width - 1:
        return [*known, " ".join(names[width - 1 :])]
    return known + [""] * (width - len(known))


def align(names: list[str], body: Grid, shape: Shape) -> list[str]:
    """Place a header that is one name short."""
    if len(names) != shape.width - 1 or shape.kinds[-1] is Kind.MISSING:
        return names
    if Kind.CLOCK in shape.kinds[1:]:
        clock = shape.kinds.index(Kind.CLOCK, 1)
        return [*names[:clock], "", *names[clock:]]
    # R's write.table gives no name to its row names, which are distinct.
    first = body.column(0)
    counted = first[0].as_py() == "1" or shape.kinds[0] is not Kind.NUMBER
    if names[0].lower() in (*MONTHS, "q1"):
        return ["", *names]
    last = body.take(slice(200)).column(shape.width - 1).to_pylist()
    split_number = shape.kinds[-2] in NUMERIC and all(c.isdigit() or not c for c in last)
    if shape.kinds[0] is not Kind.NUMBER and split_number:
        return names
    return ["", *names] if counted and len(first.unique()) == len(first) else names


def complete_names(names: list[str], others: list[list[str]]) -> list[str]:
    """Fill blank names, and tell repeated ones apart, from the other rows of a tall header."""
    for other in others:
        counts = Counter(names)
        spanning = ""
        for index, cell in enumerate(other[: len(names)]):
            spanning = cell or spanning
            if not names[index] or (index == 0 and is_time_name(cell) and not any(other[1:])):
                names[index] = "" if is_unit(cell) else cell
            elif counts[names[index]] > 1 and sum(map(bool, other)) > 1:
                names[index] = f"{names[index]} {spanning}".strip()
    return names
