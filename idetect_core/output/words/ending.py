"""Where the series ends, for a headline that would otherwise leave a reader wrong about that.

The trend here is `Line.course`: the drawn line, or the smoothed level if the series drifts. Changes
are numbered from 0 in time order, and positions count the values that are present. An *episode* is
several changes that lead away from the line and soon back, and a *lasting* change is in none.
"""

import numpy as np

from idetect_core.auto.model.outliers import robust_sd
from idetect_core.models.base import BOTH, LEVEL, SLOPE
from idetect_core.output.words.drawn_line import Line, in_episodes
from idetect_core.output.words.quantities import (
    MULTIPLE_FROM_PERCENT,
    level,
    moment,
    moment_of_value,
    number,
    percent_of,
    unsigned_percent,
)
from idetect_core.output.words.single_changes import spread_name

MISLEADING_SHARE = 0.25
"""A reader is misled who would miss the end by more than this share of the trend's range."""
CHANCE_MISS = 3.0
"""The miss must also exceed this many standard errors of the last segment's level."""
SMALLEST_MOVE_SHARE = MISLEADING_SHARE / 2
"""The latest rise or fall is told only if it is at least this share of the trend's range."""
MISLEADING_RATIO = 1.5
"""A reader is misled who would miss the last standard deviation by more than this factor."""


def _trend_range(line: Line) -> float:
    """The highest less the lowest point of the trend outside its episodes."""
    return float(np.ptp(line.course[~in_episodes(line.answer)]))


def _expected_end(line: Line, first: int, last: int) -> float:
    """Where the series would end if nothing had happened after the event of these changes.

    After a jump or a steep move a reader expects the level to hold, and after a bend the slope.
    """
    answer = line.answer
    if answer.kinds[last] == LEVEL or first < last:
        return float(line.levels[answer.splits[last]])
    mean = answer.analysis.mean
    carried_on = mean.levels(answer.fit, np.array([last + 1]), line.times[-1:])
    return float(mean.in_data_units(carried_on)[0])


def _latest_move(line: Line, start: int, falling: bool) -> str:
    """How far the trend has fallen from its peak, or risen from its trough, after position `start`.

    For example, ", down 86% since 2022-03-15", or ", up from 12 at 2022-03-15". It is empty if the
    move is small.
    """
    data = line.answer.analysis.data
    course = line.course
    # A trough is sought as the peak of the trend turned over. Episodes are passed by.
    heights = course if falling else -course
    heights = np.where(in_episodes(line.answer), -np.inf, heights)[start:]
    # Of equally high points, the latest is taken.
    turn = len(course) - 1 - int(heights[::-1].argmax())
    move = course[-1] - course[turn]
    if abs(move) < SMALLEST_MOVE_SHARE * _trend_range(line):
        return ""
    when = moment_of_value(data, turn)
    percent = percent_of(data, course[turn], course[-1])
    direction = "down" if falling else "up"
    if abs(percent) < MULTIPLE_FROM_PERCENT:
        return f", {direction} {unsigned_percent(percent)} since {when}"
    return f", {direction} from {level(data, course[turn], move)} at {when}"


def _final_level(line: Line, told: list[tuple[int, int]]) -> str:
    """A clause such as "it ends near 1,215, down 86% since 2022-03-15".

    It is empty if the latest lasting one of the `told` events already implies the end.
    """
    answer = line.answer
    is_lasting = np.isin(answer.kinds, (LEVEL, SLOPE, BOTH)) & (answer.episodes == 0)
    lasting = [(first, last) for first, last in told if is_lasting[last]]
    if not lasting:
        return ""
    first, last = max(lasting)
    end = float(line.course[-1])
    misleading = MISLEADING_SHARE * _trend_range(line)
    with np.errstate(over="ignore", invalid="ignore"):
        miss = end - _expected_end(line, first, last)
    # A steady slope through a jump misleads nobody if the jump was the latest thing to happen.
    undisturbed = last == len(answer.splits) - 1 and abs(end - line.levels[-1]) <= misleading
    standard_error = robust_sd(line.errors) / np.sqrt(len(line.errors) - answer.splits[-1])
    # A miss that overflowed to NaN counts as none.
    misses_much = abs(miss) > max(misleading, CHANCE_MISS * standard_error)
    if undisturbed or not misses_much:
        return ""
    # If the series went on the way of the told event, the move is measured from just before that.
    move = _latest_move(line, int(answer.splits[first]) - 1, falling=miss < 0)
    return f"it ends near {level(answer.analysis.data, end, miss)}{move}"


def _final_spread(line: Line, told: list[tuple[int, int]]) -> str:
    """A clause such as "since 2024-07-22 the spread has been ±4.9".

    It is empty unless one of the `told` events is a change of spread, and the spread at the end
    differs by more than `MISLEADING_RATIO` from the one after the latest of them.
    """
    answer = line.answer
    told_splits = [answer.splits[first] for first, last in told if first == last]
    told_spreads = np.flatnonzero(np.isin(answer.spread_splits, told_splits))
    if not len(told_spreads):
        return ""
    # Change j of the spread lies between its stretches j and j + 1.
    expected = answer.spread_sizes[told_spreads[-1] + 1]
    final = answer.spread_sizes[-1]
    if max(expected, final) <= MISLEADING_RATIO * min(expected, final):
        return ""
    subject, unit = spread_name(answer.analysis)
    # Like its label on the chart, the change is dated by the last row before it.
    data = answer.analysis.data
    since = moment(data, data.change_points(answer.spread_splits)[-1] - 1)
    return f"since {since} {subject} has been ±{number(final)}{unit}"


def where_it_ends(line: Line, told: list[tuple[int, int]]) -> str:
    """What a headline has to add about the level and the spread at the end; often nothing.

    `told` has the numbers of the first and the last change of each event in the headline.
    """
    clauses = _final_level(line, told), _final_spread(line, told)
    return "; ".join(clause for clause in clauses if clause)
