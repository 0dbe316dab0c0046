"""Cut the table out of a grid: name its columns and leave out what is not data."""

import re

import numpy as np
import pyarrow.compute as pc

from idetect_core.data.reading import limits
from idetect_core.data.reading.body import (
    Shape,
    carries_on,
    end_of_data,
    find_shape,
    first_data_row,
    is_summary,
)
from idetect_core.data.reading.cells import NUMERIC, Kind, kind_of
from idetect_core.data.reading.frame import Frame, unique_names
from idetect_core.data.reading.grid import Grid, flags
from idetect_core.data.reading.header import (
    align,
    complete_names,
    find_header,
    find_wide_header,
    is_blank_record,
    names_in,
    period_columns,
    rejoin,
)
from idetect_core.data.reading.wording import count, quote
from idetect_core.errors import InputError, control

_CODE = r"(-9+(?:\.\d+)?|9{3,}(?:\.\d+)?)"
_ABSENT = r"(?:missing|no ?data|fill.?value)"
_DECLARED = re.compile(rf"{_ABSENT}[^\d-]{{0,120}}{_CODE}\b|{_CODE}[^\d.;]{{1,25}}{_ABSENT}", re.I)


def lay_out(grid: Grid, header: int | None, place: str) -> Frame:
    """``header`` is the user's choice of line; ``place`` is what a row is called."""
    if not len(grid):
        raise InputError("The file or sheet is empty; choose one that holds a table.")
    grid = _stand_up(grid) if not header else grid
    limits.check_shape(columns=int(grid.widths.max()))
    top, start, shape = _find_top(grid, header, place)
    names = [] if top is None else names_in(grid, top, start)
    periods = period_columns(names)
    if not periods and start < len(grid) - 1 and is_summary(grid, shape, start):
        start += 1
    end = end_of_data(grid, shape, start, wide=bool(periods))
    body = _without_interruptions(grid.take(slice(start, end)), shape, grid, top)
    if top is not None and not periods:
        names = align(rejoin(names, shape.width) if grid.spaced else names, body, shape)
        others = [*range(top + 1, start), *([top - 1] if top and not grid.after_gap(top) else [])]
        rows = [grid.row(i) for i in others[:4] if grid.widths[i] == len(names)]
        names = complete_names(names, rows if not header else [])
    width = len(names) or shape.width
    _check_widths(body, width, place, grid.spaced and shape.width > 2, shape)
    limits.check_shape(len(body), width)
    names += [""] * (width - len(names))
    labels = unique_names(names)
    columns, unnamed = {}, set()
    for index, name in enumerate(labels):
        column = body.column(index)
        if names[index] or pc.any(pc.not_equal(column, "")).as_py():
            columns[name] = column
            if not names[index] or re.fullmatch(r"Unnamed: \d+", name):
                unnamed.add(name)
    return Frame(
        columns,
        body.lines,
        place,
        header=0 if top is None else int(grid.lines[top]),
        unnamed=frozenset(unnamed),
        periods={labels[index]: names[index].removeprefix("X") for index in periods},
        day_zero=grid.day_zero,
        missing_code=_declared_missing(grid, start, end),
        notes=_skipped(grid, body, top, start, end, place),
    )


def _stand_up(grid: Grid) -> Grid:
    """Numbers typed on a single line are one series."""
    if len(grid) > 1 or grid.widths[0] < 3:
        return grid
    cells = grid.cells.slice(int(grid.starts[0]), int(grid.widths[0]))
    cells = pc.utf8_trim(cells, "[] ")
    size = len(cells) - (cells[-1].as_py() == "")
    if any(kind_of(cell) is Kind.DATE for cell in cells[:100].to_pylist()):
        return grid
    limits.check_shape(rows=size)
    return Grid(cells, np.arange(size), np.ones(size, np.int64), np.full(size, grid.lines[0]))


def _find_top(grid: Grid, header: int | None, place: str) -> tuple[int | None, int, Shape]:
    """The header's row if any, the first row of data, and the shape of the data."""
    top: int | None
    if header:
        top = int(np.searchsorted(grid.lines, header))
        if top >= len(grid) - 1 or grid.lines[top] != header:
            raise InputError(
                f"{place.capitalize()} {header} is blank or has no data below it; give "
                f"{control('header')} the {place} with the column names, or 0 for none."
            )
    else:
        top = find_wide_header(grid) if header is None else None
    if top is not None:
        below = grid.take(slice(top + 1, None))
        shape = find_shape(below)
        return top, top + 1 + _rows_of_units(below, shape), shape
    shape = find_shape(grid)
    start = first_data_row(grid, shape)
    top = find_header(grid, shape, start) if header is None else None
    while start > (0 if top is None else top + 1):
        row = grid.row(start - 1, shape.width)
        # Directly under the names, a row with values is data even if its time is mistyped.
        valued = any(shape.fits(row[c], c) for c in shape.data_columns if c != shape.key)
        under = start - 2 == top and (valued or shape.has_spoilt_number(row))
        under = under or carries_on(grid, shape, start - 1, 1)
        if not (under or is_blank_record(row, shape)) or (top is None and grid.after_gap(start)):
            break
        start -= 1
    return top, start, shape


def _rows_of_units(below: Grid, shape: Shape) -> int:
    """How many rows under a known header are more header: units, or a row of "geo" and blanks."""
    for index in range(min(len(below), 15)):
        row = below.row(index, shape.width)
        if shape.is_data(row) or shape.has_values(row) or shape.width == 1:
            return index
        if row[0] and is_blank_record(row, shape):
            return index
    return 0


def _without_interruptions(body: Grid, shape: Shape, grid: Grid, top: int | None) -> Grid:
    """Drop comment lines, and the copies of the header that joined files and restarts leave."""
    first = body.column(0)
    suspect = pc.starts_with(first, "#")
    names = [] if top is None else grid.row(top)
    if names:
        suspect = pc.or_(suspect, pc.equal(first, names[0]))
    keep = np.ones(len(body), bool)
    rows = np.flatnonzero(flags(suspect))
    if len(rows) > max(10, len(body) / 2):
        return body
    for index in rows.tolist():
        row = body.row(index, shape.width)
        comment = row[0].startswith("#") and kind_of(row[0]) is not Kind.MISSING
        labelled = shape.kinds[0] is Kind.TEXT and shape.has_values(row)
        keep[index] = row[: len(names)] != (names or None) and (labelled or not comment)
    return body if keep.all() or not keep.any() else body.take(keep)


def _check_widths(body: Grid, width: int, place: str, strict: bool, shape: Shape) -> None:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    long = body.take(body.widths > width)
    if len(long):
        # A remark after a last column of numbers shows that nothing has slipped.
        numeric = shape.kinds[-1] in NUMERIC or (body.spaced and shape.kinds[-1] is Kind.MISSING)
        telling = r"\d" if shape.width == width and numeric else "."
        total = np.cumsum(np.append(False, flags(pc.match_substring_regex(body.cells, telling))))
        spilt = np.flatnonzero(total[long.starts + long.widths] > total[long.starts + width])
        if len(spilt):
            raise InputError(
                f"{place.capitalize()} {long.lines[spilt[0]]} has {long.widths[spilt[0]]} cells "
                f"where the table has {count(width, 'column')}; put quotes around cells that "
                f"contain the separator, or set {control('delimiter')} or {control('header')}."
            )
    short = np.flatnonzero(body.widths[:-1] < shape.width)
    if strict and len(short):
        raise InputError(
            f"Line {body.lines[short[0]]} has {count(int(body.widths[short[0]]), 'cell')} where "
            f"others have {shape.width}, and spaces do not show which is absent; fill gaps with NA."
        )


def _declared_missing(grid: Grid, start: int, end: int) -> float | None:
    """The code for a missing value, from a line about it, or standing alone below the data."""
    if end < len(grid) and re.fullmatch(_CODE, " ".join(grid.row(end)).strip()):
        return float("".join(grid.row(end)))
    for index in (*range(min(start, 200)), *range(end, min(end + 20, len(grid)))):
        text = " ".join(grid.row(index)[:40])[:300]
        if found := re.search(_DECLARED, text):
            return float(found[1] or found[2])
    return None


def _skipped(
    grid: Grid, body: Grid, top: int | None, start: int, end: int, place: str
) -> tuple[str, ...]:
    notes = []
    above = [index for index in range(start) if index != top]
    for rows, where in ((above, "above"), (range(end, len(grid)), "below")):
        if rows:
            text = " ".join(filter(None, grid.row(rows[0])[:10]))
            notes.append(
                f"Skipped {count(len(rows), place)} {where} the data, "
                f"starting with {quote(text, 40)} in {place} {grid.lines[rows[0]]}."
            )
    if dropped := end - start - len(body):
        notes.append(f"Skipped {count(dropped, place)} of comments or repeated column names.")
    blank = int(grid.lines[end - 1] - grid.lines[start]) + 1 - (end - start)
    if blank > 0 and grid.widths[start] == 1:
        notes.append(f"Skipped {count(blank, f'blank {place}')}; write NA to keep a gap.")
    return tuple(notes)
