"""Weigh the evidence that a column is the time, from its name and its first cells."""

from enum import IntEnum

import numpy as np

from idetect_core.reading.cells import vocabulary
from idetect_core.reading.cells.dates import unix_ticks_per_second
from idetect_core.reading.cells.kinds import Kind
from idetect_core.reading.columns.heads import (
    HEAD_ROWS,
    are_evenly_spaced,
    are_whole,
    look_like_years,
    run_one_way,
)
from idetect_core.reading.columns.numeric_times import compact_dates
from idetect_core.reading.columns.times import EARLIEST_YEAR
from idetect_core.reading.tables.frame import NO_HEADER, Frame

# With no hint from the name, it takes this many numbers to show that they are dates.
_FEWEST_DATES = 8
# In a column with no name, it takes this many numbers to show that they are years.
_FEWEST_YEARS = 5
# It takes this many numbers to show that a column rises.
_FEWEST_RISING = 3
# The intervals at which people choose to take readings, in seconds.
_ROUND_INTERVALS = np.outer([1, 60, 3600], [1, 2, 3, 5, 6, 10, 12, 15, 20, 24, 30]).ravel()
# The median step of such readings is within this share of a round interval.
_NEAR_ROUND = 0.005
# A step keeps to the interval if it is within this share of the median.
_NEAR_MEDIAN = 0.02
# More than this share of the steps keep to it.
_LEAST_SHARE_ON_TIME = 0.9


class TimeEvidence(IntEnum):
    """How sure it is that a column is the time. Higher is surer."""

    NONE = 0
    CONSTANT = 1
    """It would be a time but never changes, like the date of an export."""
    LABEL = 2
    """The first column is text that differs in every row."""
    STEADY = 3
    """Numbers that rise like row numbers, or text under the name of a time."""
    NAMED = 4
    """Numbers under the name of a time, or times of day."""
    YEAR = 5
    DATE_FROM_PARTS = 6
    DATE = 7
    DATE_AND_CLOCK = 8


def evidence_of_text(frame: Frame, name: str, kind: Kind, is_leading: bool) -> TimeEvidence:
    """The evidence for a column that is not numbers. `is_leading` says that it comes first."""
    if kind is Kind.DATE:
        return TimeEvidence.DATE
    if kind is Kind.CLOCK:
        return TimeEvidence.NAMED
    if vocabulary.is_time_name(name):
        return TimeEvidence.STEADY
    head = frame.columns[name][:HEAD_ROWS]
    if is_leading and len(head.unique()) == len(head):
        return TimeEvidence.LABEL
    return TimeEvidence.NONE


def evidence_of_numbers(
    frame: Frame, name: str, head: np.ndarray, is_leading: bool
) -> TimeEvidence:
    """The evidence for a column whose first numbers are `head`. The surest signs come first."""
    if not len(head) or vocabulary.is_value_name(name) or name.lower() == "data":
        return TimeEvidence.NONE
    is_named = vocabulary.is_time_name(name)
    in_order = run_one_way(head)
    is_hinted = is_named or (in_order and (is_leading or vocabulary.mentions_time(name)))
    is_long_and_in_order = in_order and len(head) >= _FEWEST_DATES
    if (is_hinted or is_long_and_in_order) and are_whole(head) and compact_dates(head) is not None:
        return TimeEvidence.DATE
    ticks_per_second = unix_ticks_per_second(head.min(), head.max())
    if ticks_per_second and (is_named or (in_order and vocabulary.mentions_stamp(name))):
        return TimeEvidence.DATE
    # Under any name, a large total does not grow by the same round step time after time.
    if (
        ticks_per_second
        and is_long_and_in_order
        and _keep_a_round_interval(head / ticks_per_second)
    ):
        return TimeEvidence.NAMED
    if vocabulary.date_part(name) == "year" and (in_order or head.min() >= EARLIEST_YEAR):
        return TimeEvidence.YEAR
    is_unnamed = name in frame.unnamed
    may_be_unnamed_years = is_unnamed and in_order and len(head) >= _FEWEST_YEARS
    mentions_year = "year" in vocabulary.words(name)
    if (is_hinted or may_be_unnamed_years or mentions_year) and look_like_years(head):
        return TimeEvidence.YEAR
    if is_named:
        return TimeEvidence.NONE if _only_sounds_like_time(name, head) else TimeEvidence.NAMED
    if is_unnamed and is_leading and ticks_per_second and in_order:
        return TimeEvidence.STEADY
    if _rises_like_an_axis(frame, name, head, is_leading):
        return TimeEvidence.STEADY
    return TimeEvidence.NONE


def _keep_a_round_interval(seconds: np.ndarray) -> bool:
    """Whether nearly all the steps are one round interval, such as five minutes."""
    steps = np.abs(np.diff(seconds))
    median = np.median(steps)
    is_round = np.isclose(median, _ROUND_INTERVALS, rtol=_NEAR_ROUND).any()
    share_on_time = np.isclose(steps, median, rtol=_NEAR_MEDIAN).mean()
    return bool(is_round and share_on_time > _LEAST_SHARE_ON_TIME)


def _only_sounds_like_time(name: str, head: np.ndarray) -> bool:
    """Whether a column with the name of a time does not move like one.

    An hour goes round and round, "min" is mostly a minimum, and "t" may be a temperature.
    """
    is_part_of_a_day = vocabulary.date_part(name) in ("hour", "minute", "second")
    if is_part_of_a_day and not (np.diff(head) >= 0).all():
        return True
    return name.lower() in ("t", "an") and not run_one_way(head)


def _rises_like_an_axis(frame: Frame, name: str, head: np.ndarray, is_leading: bool) -> bool:
    """Whether a column rises in every row, and its place, name or even steps make it the axis."""
    if len(head) < _FEWEST_RISING or not (np.diff(head) > 0).all():
        return False
    is_unnamed = name in frame.unnamed
    if is_unnamed and frame.header != NO_HEADER:
        return is_leading
    if vocabulary.mentions_time(name):
        return True
    return is_leading and (is_unnamed or name == "x" or are_evenly_spaced(head))
