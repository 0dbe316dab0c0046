"""The words for a cycle that changes its size or its shape: "the daily cycle grew by half".

The fit has at most one such change, as a regression term of the kind "pattern". A cycle's *swing*
is its highest less its lowest point. Changes are numbered from 0 in time order.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.auto.model.terms import patterns
from idetect_core.models.base import CYCLE
from idetect_core.output.words.quantities import (
    duration,
    moment_of_value,
    rounded,
    unsigned_percent,
)

SAME_SHAPE_CORRELATION = 0.85
"""The old and the new cycle differ only in size if their correlation is above this."""
FAINT_SHARE = 0.15
"""This share of a swing is too little to tell: as a cycle beside the other one, as a change of
size, or as the lead of a new peak over the old one."""
SIZE_VERBS = {
    1 / 3: "shrank to a third",
    0.5: "halved",
    1.5: "grew by half",
    2: "doubled",
    3: "tripled",
}
"""The ratios of the new swing to the old one that have words of their own."""
VERB_TOLERANCE = 0.05
"""Those words are used if the ratio is within this share of theirs."""
MULTIPLE_ABOVE = 2
"""Without such words, a ratio above this is told in times, and any other in percent."""
WEEKEND = {"Saturday", "Sunday"}
"""The days that are called the weekend."""


class CycleChange(NamedTuple):
    """The change of a cycle, with its words."""

    split: int
    """The number of present values before it."""
    change: int | None
    """The number of the change that it is, or that it is told with; None if there is none near."""
    label: str
    """For the chart: "cycle doubled" or "new weekly pattern"."""
    what: str
    """What the cycle did: "the weekly pattern changed"."""
    how: str = ""
    """What its new shape comes to, if that can be said: "weekends became the busiest days"."""
    keeps_shape: bool = False
    """Whether it is the old cycle, only larger or smaller, or gone."""

    def clause(self, when: str) -> str:
        """All of it, dated by `when`: "the weekly pattern changed after 2019-10-11, and …"."""
        dated = f"{self.what} {when}"
        return f"{dated}, and {self.how}" if self.how else dated


def old_and_new_cycle(analysis: Analysis) -> np.ndarray:
    """Two rows with an entry for every value: the cycle as it was, and as it became.

    They are logarithms of factors, unless the series was fitted on its raw scale.
    """
    nuisance = analysis.description.nuisance
    return np.array(patterns(nuisance, nuisance.terms_of("pattern")[0], analysis.sample.covariates))


def _phases(analysis: Analysis, name: str) -> pd.Index | None:
    """What people call each value's place in the cycle `name`: "09:00", "Monday" or "March".

    None unless the rows have dates and the cycle is daily, weekly or yearly.
    """
    data = analysis.data
    if name not in ("daily", "weekly", "yearly") or not data.timeline.dated:
        return None
    times = pd.DatetimeIndex(data.observed(data.timeline.numbers).astype("datetime64[ms]"))
    if name == "daily":
        return times.hour.map("{:02d}:00".format)
    return times.day_name() if name == "weekly" else times.month_name()


def _weekend_is_highest(by_phase: pd.Series) -> bool:
    """Whether the two highest of a cycle's means by phase are those of Saturday and Sunday."""
    return set(by_phase.nlargest(len(WEEKEND)).index) == WEEKEND


def _new_shape(analysis: Analysis, name: str, old_and_new: np.ndarray) -> str:
    """How the new shape of the cycle `name` differs from the old; empty if that is not simple.

    For example, "weekends became the busiest days", or "the daily peak moved from 09:00 to 11:00".
    """
    phases = _phases(analysis, name)
    if phases is None:
        return ""
    old, new = (pd.Series(cycle).groupby(phases).mean() for cycle in old_and_new)
    high, low = ("busiest", "quietest") if analysis.data.has_true_zero else ("highest", "lowest")
    # A sign of −1 turns the cycle over, so that its lows are found as highs.
    for sign, adjective in ((1, high), (-1, low)):
        if _weekend_is_highest(sign * new) and not _weekend_is_highest(sign * old):
            return f"weekends became the {adjective} days"
    for sign, noun in ((1, "peak"), (-1, "low")):
        old_phase = (sign * old).idxmax()
        new_phase = (sign * new).idxmax()
        if sign * (new[new_phase] - new[old_phase]) > FAINT_SHARE * np.ptp(new):
            return f"the {name} {noun} moved from {old_phase} to {new_phase}"
    return ""


def _size_verb(ratio: float) -> str:
    """What a swing did that changed by this ratio: "halved", "grew 4.5 times" or "shrank 30%"."""
    for named_ratio, verb in SIZE_VERBS.items():
        if abs(ratio / named_ratio - 1) < VERB_TOLERANCE:
            return verb
    if ratio > MULTIPLE_ABOVE:
        return f"grew {rounded(ratio)} times"
    return f"{'grew' if ratio > 1 else 'shrank'} {unsigned_percent(100 * (ratio - 1))}"


def _change_near(answer: Answer, split: int, period: float) -> int | None:
    """The number of the change with which to tell a cycle's change at `split`.

    That is its own if it is shown, or else the nearest within one `period`, or else None.
    """
    own = np.flatnonzero(answer.kinds == CYCLE)
    if len(own):
        return int(own[0])
    clock = answer.analysis.sample.covariates.clock
    distances = np.abs(clock[answer.splits] - clock[split])
    return int(distances.argmin()) if distances.min(initial=np.inf) <= period else None


def new_pattern(answer: Answer) -> CycleChange | None:
    """The change of a cycle in this answer's fit, or None.

    Its `what` is like "a weekly cycle appeared", "the weekly cycle all but vanished", "the weekly
    cycle doubled" or "the weekly pattern changed".
    """
    analysis = answer.analysis
    terms = analysis.description.nuisance.terms_of("pattern")
    if not terms:
        return None
    period, _grain, start = terms[0].pattern_change
    split = int(np.searchsorted(analysis.sample.covariates.clock, start))
    change = _change_near(answer, split, period)
    calendar = analysis.sample.calendar
    # The calendar lists the common cycles, such as weekly, apart from those that few series have.
    named_cycles = (*calendar.seasons, *calendar.rarer)
    name = next((each.name for each in named_cycles if each.period == period), "")
    cycle = f"{name} cycle" if name else f"cycle of {duration(analysis.data.spacing, period)}"

    old_and_new = old_and_new_cycle(analysis)
    old_swing, new_swing = np.ptp(old_and_new, axis=1)
    if old_swing < FAINT_SHARE * new_swing:
        return CycleChange(split, change, "new cycle", f"a {cycle} appeared")
    if new_swing < FAINT_SHARE * old_swing:
        return CycleChange(
            split, change, "cycle gone", f"the {cycle} all but vanished", keeps_shape=True
        )
    same_shape = np.corrcoef(old_and_new)[0, 1] > SAME_SHAPE_CORRELATION
    if same_shape and abs(new_swing / old_swing - 1) > FAINT_SHARE:
        verb = _size_verb(new_swing / old_swing)
        return CycleChange(split, change, f"cycle {verb}", f"the {cycle} {verb}", keeps_shape=True)
    what = f"the {name} pattern changed" if name else f"the {cycle} changed its pattern"
    how = _new_shape(analysis, name, old_and_new)
    return CycleChange(split, change, f"new {name or 'cycle'} pattern", what, how)


def lone_pattern_clause(answer: Answer) -> str:
    """The clause for a cycle's change that is told with none of the changes on show; else empty.

    For example, "the daily cycle grew by half after 2019-10-11".
    """
    pattern = new_pattern(answer)
    if not pattern or pattern.change is not None:
        return ""
    return pattern.clause(f"after {moment_of_value(answer.analysis.data, pattern.split - 1)}")
