"""Whether a cell in a list of events holds a *time*: a date, a number, or a range of either.

A number can be a year, a row or any other value on the series' axis.
"""

import re

from idetect_core.data.ranges import UNTIL
from idetect_core.reading.cells.dates import parse_stamp, unmarked
from idetect_core.reading.cells.kinds import Kind, kind_of

RANGE_SEPARATOR = re.compile(rf"\s+(?:{UNTIL}|-)\s+|\s*(?:\.\.|[–—])\s*", re.IGNORECASE)
"""Matches what stands between the two ends of a range: " to ", " - ", ".." or a long dash."""
_SPACED_DASH = re.compile(r"\s[-–—]\s")
"""Matches a dash with a space on each side."""
ENDS_OF_A_RANGE = 2
"""A range has a first and a last time."""


def is_single_date(cell: str) -> bool:
    """Whether the cell is one date that is finer than a year, and nothing else.

    "2024 launch" and "2024-03-12 (beta)" are not, though a series' reader would take them for times
    with a remark.
    """
    stamp = parse_stamp(cell)
    return stamp is not None and stamp.period != "year" and unmarked(cell) == cell


def _is_number(cell: str) -> bool:
    """Whether the cell is one number."""
    return kind_of(cell) is Kind.NUMBER


def range_ends(cell: str) -> list[str]:
    """The two ends of a range of dates or of numbers. Any other cell is returned as a list of one.

    >>> range_ends("1914 to 1918"), range_ends("1898 - 2.0")
    (['1914', '1918'], ['1898 - 2.0'])
    """
    ends = RANGE_SEPARATOR.split(cell)
    are_dates = all(map(is_single_date, ends))
    # Between numbers, a dash with spaces may lead to a name, such as that of a release.
    are_numbers = all(map(_is_number, ends)) and not _SPACED_DASH.search(cell)
    return ends if len(ends) == ENDS_OF_A_RANGE and (are_dates or are_numbers) else [cell]


def is_date(cell: str) -> bool:
    """Whether the cell is a date or a range of dates."""
    return is_single_date(range_ends(cell)[0])


def is_time(cell: str) -> bool:
    """Whether the cell is a date, a number, or a range of either."""
    return is_date(cell) or _is_number(range_ends(cell)[0])
