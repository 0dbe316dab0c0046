"""Find the row that names the columns, among the titles, units and comments above the data."""

import re
from itertools import pairwise
from typing import NamedTuple

from idetect_core.reading.cells.grid import Grid
from idetect_core.reading.cells.kinds import DATA, Kind, kind_of
from idetect_core.reading.cells.vocabulary import date_part, is_prose, is_time_name, is_unit
from idetect_core.reading.tables.shape import Shape, is_comment

# The header is looked for within this many rows above the data.
_ROWS_SEARCHED = 500
# Once a row of names is found, a better one is looked for within this many rows above it.
_TALLEST_HEADER = 12
# A blank over the key column, as pandas and R leave it, is worth this many points to a header.
_POINTS_FOR_BLANK_CORNER = 2
# This many rows of data show whether a comment above them can be their header.
_ROWS_UNDER_A_COMMENT = 3
# This many rows of data show whether their first column numbers them.
_ROWS_NUMBERED = 5
# A row number has at most this many digits.
_LONGEST_ROW_NUMBER = 18


class _Merit(NamedTuple):
    """How good a header a row would make. The fields are compared in this order."""

    points: int
    """One for each distinct cell, one more if it is a word, and a third if it is no unit."""
    has_full_width: bool
    names_the_key_as_a_time: bool


def find_header(grid: Grid, shape: Shape, first: int) -> int | None:
    """The position of the best row of names above row `first`, which is the first row of data."""
    best = None
    best_merit = _Merit(0, False, False)
    for index in range(first - 1, max(-1, first - _ROWS_SEARCHED), -1):
        names = names_in(grid, index, first)
        if _is_passed_over(grid, shape, index, first, best):
            continue
        if _can_be_header(grid, shape, index, names, has_rival=best is not None):
            merit = _merit(names, shape)
            if merit > best_merit:
                best = index
                best_merit = merit
        if best is not None and (grid.after_gap(index) or index < best - _TALLEST_HEADER):
            break
    if best is None and _has_one_name_over_numbered_rows(grid, shape, first):
        return first - 1
    return best


def _is_passed_over(grid: Grid, shape: Shape, index: int, first: int, best: int | None) -> bool:
    """Whether a row is empty data, a hint for Excel, a remark or a sentence.

    `best` is the best header so far, which lies between this row and the data.
    """
    names = names_in(grid, index, first)
    if shape.is_blank_record(grid.row(index, shape.width)) or names[:1] == ["sep="]:
        return True
    if is_comment(grid.row(index)):
        is_above_commented_header = best == index + 1 and is_comment(grid.row(index + 1))
        is_near = best is None or is_above_commented_header or names[0] == "#"
        data = grid.take(slice(first, first + _ROWS_UNDER_A_COMMENT))
        if not (is_near and _comment_names_columns(names, shape, data)):
            return True
    return grid.spaced and index < first - 1 and _is_description(grid, index)


def _can_be_header(grid: Grid, shape: Shape, index: int, names: list[str], has_rival: bool) -> bool:
    """Whether a row has about the width of the data, and is no title and no row of bad values."""
    used_width = max((place for place, cell in enumerate(names, 1) if cell), default=0)
    filled_columns = sum(kind is not Kind.MISSING for kind in shape.kinds)
    is_too_short = len(names) < shape.width - 1 or (len(names) == 1 and shape.width > 1)
    is_title = used_width == 1 and shape.width > 1 and filled_columns > 1
    is_too_long = used_width > shape.width and has_rival
    if is_too_short or is_title or is_too_long or not any(names[: len(shape.kinds)]):
        return False
    follows_a_full_row = index > 0 and grid.widths[index - 1] == shape.width
    return not (follows_a_full_row and shape.has_spoilt_number(grid.row(index, shape.width)))


def _merit(names: list[str], shape: Shape) -> _Merit:
    distinct = {cell for cell in names[: len(shape.kinds)] if cell}
    words = [cell for cell in distinct if kind_of(cell) not in DATA]
    no_units = [cell for cell in words if date_part(cell) or not is_unit(cell)]
    key = shape.key or 0
    corner = names[key] if key < len(names) else ""
    points = len(distinct) + len(words) + len(no_units)
    if not corner:
        points += _POINTS_FOR_BLANK_CORNER
    # The UK's statistics office writes "Title" over its column of times.
    return _Merit(points, len(names) == shape.width, is_time_name(corner) or corner == "Title")


def _has_one_name_over_numbered_rows(grid: Grid, shape: Shape, first: int) -> bool:
    """Whether the data are one column from R's write.table, which names all but its row numbers."""
    if not first or shape.width != 2 or grid.widths[first - 1] != 1:
        return False
    return grid.row(first)[0] == "1" and not grid.after_gap(first)


def _is_description(grid: Grid, index: int) -> bool:
    """Whether a line of a spaced table is a sentence, or one of several that share a mark."""
    row = grid.row(index)
    return not is_comment(row) and (is_prose(row) or row[0] == grid.row(index + 1)[0])


def names_in(grid: Grid, index: int, first: int) -> list[str]:
    """Row `index` as names for the data from row `first` on, without any comment sign."""
    row = grid.row(index)
    if row[0] == "#" and not _hash_is_a_name(grid, first, len(row)):
        return row[1:] or [""]
    return [row[0].lstrip("# ") or row[0], *row[1:]]


def _hash_is_a_name(grid: Grid, first: int, header_width: int) -> bool:
    """Whether a lone "#" names the first column of the data, and is no comment sign."""
    widths_agree = grid.widths[first] == header_width
    cells = grid.take(slice(first, first + _ROWS_NUMBERED)).column(0).to_pylist()
    are_numbers = all(cell.isdecimal() and len(cell) <= _LONGEST_ROW_NUMBER for cell in cells)
    count_up = are_numbers and all(
        int(after) == int(before) + 1 for before, after in pairwise(cells)
    )
    if grid.spaced:
        return bool(widths_agree and count_up)
    are_row_numbers = count_up and int(cells[0]) in (0, 1)
    return bool(widths_agree or (are_row_numbers and grid.widths[first] < header_width))


def _comment_names_columns(names: list[str], shape: Shape, data: Grid) -> bool:
    """Whether a comment is the header. A sentence may have a word for each column by chance."""
    if names[0] == "#":
        return len(names) >= shape.width > 1
    is_fence_or_setting = "`" in names[0] or re.search(r":( |$)", names[0])
    if len(names) != shape.width or is_fence_or_setting:
        return False
    if not data.spaced:
        return True
    # Under a wrong name, a year that several rows share would not be joined to its month.
    first_cell, *others = set(data.column(0).to_pylist())
    share_a_year = len(data) > 1 and not others and re.fullmatch(r"(1[789]|20)\d\d", first_cell)
    return not (is_prose(names) or (share_a_year and date_part(names[0]) != "year"))
