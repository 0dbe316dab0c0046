"""Marking a result as an update, for the dashboard and for the scripts that it writes."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from idetect_core.analysis.answer import Answer
from idetect_core.analysis.history import Change, Earlier
from idetect_core.result import Result, answer_of


def compared_with(
    result: Result, changes: Iterable[Any], remarks: Iterable[str], seen: int, added: int
) -> Result:
    """`result`, with the statuses, headline and notes that it has after `update`.

    The other arguments describe the earlier analysis in the rows of `result`, as the fields of
    `Earlier` do. Each change is (change-point, low, high, kind, sign of its size).
    """
    answer = answer_of(result)
    earlier = Earlier(tuple(Change(*each) for each in changes), tuple(remarks), seen, added=added)
    return Result(Answer(replace(answer.analysis, earlier=earlier), answer.splits))
