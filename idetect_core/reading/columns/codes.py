"""Recognise numbers that name something, such as status codes and phone numbers.

Their sum means nothing, so they are not the default column of values.
"""

import re
from http import HTTPStatus

import numpy as np

from idetect_core.reading.cells import vocabulary

# The standard statuses, and the one that nginx adds for a client that hung up.
_HTTP_STATUSES = frozenset({*map(int, HTTPStatus), 499})
# Successes, redirections and errors each have this many numbers: 200 to 299, and so on.
_STATUSES_IN_A_CLASS = 100
# A measurement is not written with a zero or a plus sign before so many digits.
_DIALLED = re.compile(r"0\d{4,}|\+\d[\d ]{7,}")
# A phone, card or article number has at least this many digits.
_DIGITS_OF_A_LONG_CODE = 10
# Fewer cells than this can look like codes by chance.
_FEWEST_CELLS = 20
# Values whose ranks correlate less than this with the next row's ranks follow no course.
_WEAK_CORRELATION = 0.5
# Amounts that begin with this many different digits would not all have the same length.
_FEWEST_FIRST_DIGITS = 7


def holds_codes(name: str, cells: list[str], numbers: np.ndarray) -> bool:
    """Whether a column holds codes, by its name, a sample of its cells and its first numbers."""
    if not len(numbers) or (numbers % 1).any() or vocabulary.is_value_name(name):
        return False
    if vocabulary.names_code(name):
        return True
    if len(cells) < _FEWEST_CELLS:
        return False
    distinct = set(numbers.tolist())
    if len(distinct) > 1 and HTTPStatus.OK in distinct and distinct <= _HTTP_STATUSES:
        # Sizes such as 100, 200 and 300 are statuses too, but only by chance.
        return (
            any(status % _STATUSES_IN_A_CLASS for status in distinct)
            and np.ptp(numbers) >= _STATUSES_IN_A_CLASS
        )
    if all(map(_DIALLED.fullmatch, cells)) and not _follows_a_course(numbers):
        return True
    lengths = set(map(len, cells))
    equally_long = len(lengths) == 1 and min(lengths) >= _DIGITS_OF_A_LONG_CODE
    if not (equally_long and all(map(str.isdecimal, cells))):
        return False
    is_scattered = len({cell[0] for cell in cells}) >= _FEWEST_FIRST_DIGITS
    return vocabulary.names_contact(name) or (is_scattered and not _follows_a_course(numbers))


def _follows_a_course(numbers: np.ndarray) -> bool:
    """Whether each number tends to be near the last, as in a series with a trend or a step."""
    if not np.ptp(numbers):
        return False
    ranks = np.argsort(np.argsort(numbers)) - (len(numbers) - 1) / 2
    return bool(ranks[1:] @ ranks[:-1] > _WEAK_CORRELATION * (ranks @ ranks))
