"""The first numbers of a column, and how they move. They are enough to judge what a column is."""

import numpy as np

from idetect_core.errors import InputError
from idetect_core.reading.columns.numbers import Convention
from idetect_core.reading.columns.values import parse_values
from idetect_core.reading.tables.frame import MANY_COLUMNS, Frame

HEAD_ROWS = 5000
"""The number of rows that show how a column moves."""

# In a frame of many columns, this many rows have to do.
_FEW_HEAD_ROWS = 100
# Larger numbers are left out, because arithmetic on them could overflow.
_LARGEST = 1e280
# A column runs one way if at most this share of its steps go the other way.
_MOST_STEPS_BACK = 0.1
# Steps are equal if they differ by at most this share.
_EQUAL_STEPS = 0.01
# The earliest number that is taken for a year by its look alone.
_FIRST_YEAR = 1500
# The latest such number.
_LAST_YEAR = 2200
# Years are usually at most this far apart, as a census's are.
_LONGEST_STEP_IN_YEARS = 10
# A step between years is the usual one if it is within this share of their median.
_USUAL_STEP = 0.2
# More than this share of the steps between years are the usual one.
_LEAST_SHARE_OF_USUAL_STEPS = 0.75


def leading_numbers(frame: Frame, name: str, convention: Convention) -> np.ndarray:
    """The values in a column's first rows, with NaN for those that are missing or unusable."""
    rows = HEAD_ROWS if len(frame.columns) < MANY_COLUMNS else _FEW_HEAD_ROWS
    column = frame.columns[name][:rows]
    try:
        values = parse_values(column, name, convention).values
    except InputError:
        # The decimal mark is asked for later. Either will do to see how the column moves.
        values = parse_values(column, name, Convention(given=".")).values
    return np.where(np.abs(values) < _LARGEST, values, np.nan)


def head_of(frame: Frame, name: str, convention: Convention) -> np.ndarray:
    """The values that are present in a column's first rows."""
    values = leading_numbers(frame, name, convention)
    return values[~np.isnan(values)]


def are_whole(head: np.ndarray) -> bool:
    """Whether there are numbers, and all are whole."""
    return len(head) > 0 and bool((head == np.floor(head)).all())


def run_one_way(head: np.ndarray) -> bool:
    """Whether the numbers rise, or fall, apart from starting again for each group."""
    steps = np.diff(head)
    rises = (steps > 0).sum()
    falls = (steps < 0).sum()
    return bool(rises + falls > 0 and min(rises, falls) <= _MOST_STEPS_BACK * (rises + falls))


def are_evenly_spaced(head: np.ndarray) -> bool:
    """Whether there are several steps, all about the same and not zero."""
    steps = np.diff(head)
    if len(steps) <= 1 or steps[0] == 0:
        return False
    return bool(np.allclose(steps, steps[0], rtol=_EQUAL_STEPS, atol=0))


def look_like_years(head: np.ndarray) -> bool:
    """Whether the numbers have the size of years, and are mostly the same small step apart."""
    if not len(head) or not _FIRST_YEAR <= head.min() < head.max() <= _LAST_YEAR:
        return False
    steps = np.diff(np.unique(head))
    usual = np.median(steps)
    share_of_usual = np.isclose(steps, usual, rtol=_USUAL_STEP).mean()
    return bool(share_of_usual > _LEAST_SHARE_OF_USUAL_STEPS and usual <= _LONGEST_STEP_IN_YEARS)
