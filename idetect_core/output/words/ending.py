"""Where the series ends, for a headline that would otherwise leave a reader wrong about that."""

import numpy as np

from idetect_core.auto.model.outliers import robust_sd
from idetect_core.models.base import BOTH, LEVEL, SLOPE
from idetect_core.output.words.drawn_line import Line, in_episodes
from idetect_core.output.words.quantities import level, moment, percent_of, share

MISLEADING = 0.25
"""A reader is wrong who would put the end this share of the trend's range away from where it is."""
BY_CHANCE = 3.0
"""Unless the last segment is so short that this is within so many standard errors of its level."""


def _span(line: Line) -> float:
    """The range of the trend outside its episodes."""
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
    """How far the series has come since its highest point from `start` on, or since its lowest."""
    data, course = line.answer.analysis.data, line.course
    heights = np.where(in_episodes(line.answer), -np.inf, course if falling else -course)[start:]
    turn = len(course) - 1 - int(heights[::-1].argmax())
    if abs(course[-1] - course[turn]) < MISLEADING / 2 * _span(line):
        return ""
    when = moment(data, int(data.row_of(np.array([turn]))[0]))
    percent, way = percent_of(data, course[turn], course[-1]), "down" if falling else "up"
    if abs(percent) < 200:
        return f", {way} {share(percent)} since {when}"
    return f", {way} from {level(data, course[turn], course[-1] - course[turn])} at {when}"


def where_it_ends(line: Line, told: list[tuple[int, int]]) -> str:
    """A clause on the end of the series; empty if the events that are told already imply it.

    `told` has the numbers of the first and the last change of each event in the headline.
    """
    answer = line.answer
    of_the_mean = np.isin(answer.kinds, (LEVEL, SLOPE, BOTH)) & (answer.episodes == 0)
    lasting = [(first, last) for first, last in told if of_the_mean[last]]
    if not lasting:
        return ""
    (first, last), end, span = max(lasting), float(line.course[-1]), _span(line)
    with np.errstate(over="ignore", invalid="ignore"):
        miss = end - _expected_end(line, first, last)
    # A steady slope through a jump misleads nobody if the jump was the latest thing to happen.
    undisturbed = last == len(answer.splits) - 1 and abs(end - line.levels[-1]) <= MISLEADING * span
    error = robust_sd(line.errors) / np.sqrt(len(line.errors) - answer.splits[-1])
    if undisturbed or not abs(miss) > max(MISLEADING * span, BY_CHANCE * error):
        return ""
    move = _latest_move(line, int(answer.splits[last]), falling=miss < 0)
    return f"it ends near {level(answer.analysis.data, end, miss)}{move}"
