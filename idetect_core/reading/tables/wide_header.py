"""Recognise the header of a wide table, which has a column for each time."""

from collections import Counter
from itertools import pairwise

from idetect_core.reading.cells.dates import parse_stamp
from idetect_core.reading.cells.grid import Grid
from idetect_core.reading.cells.kinds import DATA, NUMERIC, Kind, kind_of
from idetect_core.reading.tables.shape import is_comment

# A wide table has at least this many times.
_FEWEST_TIMES = 3
# From its first time to its last, at least this share of the columns are times.
_LEAST_SHARE_OF_TIMES = 0.6
# Its years are usually at most this far apart, as a census's are.
_LONGEST_STEP_IN_YEARS = 10
# The header is looked for in this many rows from the top.
_ROWS_SEARCHED = 100
# This many rows below it show what its columns hold.
_ROWS_CHECKED = 5
# They are checked in this many columns.
_COLUMNS_CHECKED = 50


def period_columns(row: list[str]) -> list[int]:
    """The positions in a header that are times; none unless they make the table a wide one."""
    times = {}
    for index, cell in enumerate(row):
        # R's read.csv turns the name 2020-01-31 into X2020.01.31.
        if parts := parse_stamp(cell.removeprefix("X")):
            times[index] = parts
    if len(times) < _FEWEST_TIMES:
        return []
    if len(times) < _LEAST_SHARE_OF_TIMES * (max(times) - min(times) + 1):
        return []
    if any(kind_of(cell) in DATA for cell in row[: min(times)]):
        return []
    if all(parts.period == "year" for parts in times.values()):
        # Measurements can look like years, but not all of them, and they do not advance like years.
        has_other_numbers = len(times) < sum(kind_of(cell) is Kind.NUMBER for cell in row)
        if has_other_numbers or not _advance_like_years([parts.year for parts in times.values()]):
            return []
    return list(times)


def _advance_like_years(years: list[int]) -> bool:
    """Whether the numbers run one way, and at least half of their steps are the same small one."""
    steps = [after - before for before, after in pairwise(years)]
    usual_step, times_taken = Counter(steps).most_common(1)[0]
    run_one_way = min(steps) >= 0 or max(steps) <= 0
    is_small = 0 < abs(usual_step) <= _LONGEST_STEP_IN_YEARS
    return run_one_way and is_small and times_taken >= len(steps) / 2


def find_wide_header(grid: Grid) -> int | None:
    """The position of a row of times that comes before any row of numbers, if there is one."""
    for index in range(min(len(grid) - 1, _ROWS_SEARCHED)):
        if grid.widths[index] < _FEWEST_TIMES or is_comment(row := grid.row(index)):
            continue
        if columns := period_columns(row):
            # A date above dates, with values that could be years, is a row like the others.
            return None if _has_dates_below(grid, index, columns) else index
        kinds = [kind_of(cell) for cell in row if cell]
        if len(kinds) >= _FEWEST_TIMES and sum(kind in NUMERIC for kind in kinds) > len(kinds) / 2:
            return None
    return None


def _has_dates_below(grid: Grid, index: int, columns: list[int]) -> bool:
    """Whether one of the `columns` holds mostly dates in the rows just under row `index`."""
    positions = range(index + 1, min(index + 1 + _ROWS_CHECKED, len(grid)))
    below = [grid.row(position, int(grid.widths[index])) for position in positions]
    return any(
        sum(kind_of(row[column]) is Kind.DATE for row in below) > len(below) / 2
        for column in columns[:_COLUMNS_CHECKED]
    )
