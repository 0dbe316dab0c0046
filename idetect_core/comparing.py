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

    The other arguments describe the earlier analysis, in the rows of `result`:

        changes   for each, its change-point, the earliest and the latest at which it may lie,
                  the name of its kind, and the sign of its size
        remarks   sentences on how the new data differ from the old
        seen      how many of the rows it had already, up to the first that was revised
        added     how many rows are later than its last
    """
    answer = answer_of(result)
    earlier = Earlier(tuple(Change(*each) for each in changes), tuple(remarks), seen, added=added)
    return Result(Answer(replace(answer.analysis, earlier=earlier), answer.splits))
