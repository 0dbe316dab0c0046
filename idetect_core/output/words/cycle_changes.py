"""A cycle that changes its size or its shape, in plain words."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from idetect_core.analysis.analysis import Analysis
from idetect_core.analysis.answer import Answer
from idetect_core.auto.model.terms import patterns
from idetect_core.models.base import CYCLE
from idetect_core.output.words.quantities import duration, moment, rounded, share

SAME_SHAPE, FAINT = 0.85, 0.15
"""Two patterns differ only in size if they are so much correlated. One is as good as none, and a
peak has not really moved, within this share of the larger swing."""
FACTORS = {1 / 3: "shrank to a third", 0.5: "halved", 1.5: "grew by half", 2: "doubled"}
FACTORS |= {3: "tripled"}
WEEKEND = {"Saturday", "Sunday"}


class Pattern(NamedTuple):
    split: int
    change: int | None
    """The change that it is, or that it is told with; None if there is none near."""
    label: str
    what: str
    """What the cycle did."""
    how: str = ""
    """What its new shape comes to, if that can be said."""

    def clause(self, when: str) -> str:
        return f"{self.what} {when}" + f", and {self.how}" * bool(self.how)


def sides(analysis: Analysis) -> np.ndarray:
    """The cycle at every value, as it was and as it became; logarithms unless the scale is raw."""
    setting = analysis.description.setting
    return np.array(patterns(setting, setting.terms_of("pattern")[0], analysis.sample.covariates))


def _phases(analysis: Analysis, name: str) -> pd.Index | None:
    """What people call each value's place in a cycle of the calendar."""
    data = analysis.data
    if name not in ("daily", "weekly", "yearly") or not data.timeline.dated:
        return None
    times = pd.DatetimeIndex(data.observed(data.timeline.numbers).astype("datetime64[ms]"))
    if name == "daily":
        return times.hour.map("{:02d}:00".format)
    return times.day_name() if name == "weekly" else times.month_name()


def _new_shape(analysis: Analysis, name: str, both: np.ndarray) -> str:
    if (phases := _phases(analysis, name)) is None:
        return ""
    old, new = (pd.Series(side).groupby(phases).mean() for side in both)
    words = ("busiest", "quietest") if analysis.data.has_true_zero else ("highest", "lowest")
    for sign, word in zip((1, -1), words, strict=True):
        was, now = (set((sign * side).nlargest(2).index) for side in (old, new))
        if now == WEEKEND != was:
            return f"weekends became the {word} days"
    for sign, word in ((1, "peak"), (-1, "low")):
        first, second = ((sign * side).idxmax() for side in (old, new))
        if sign * (new[second] - new[first]) > FAINT * np.ptp(new):
            return f"the {name} {word} moved from {first} to {second}"
    return ""


def _resized(ratio: float) -> str:
    named = (verb for factor, verb in FACTORS.items() if abs(ratio / factor - 1) < 0.05)
    by = f"{rounded(ratio)} times" if ratio > 2 else share(100 * (ratio - 1))
    return next(named, f"{'grew' if ratio > 1 else 'shrank'} {by}")


def _change_near(answer: Answer, split: int, period: float) -> int | None:
    if len(own := np.flatnonzero(answer.kinds == CYCLE)):
        return int(own[0])
    clock = answer.analysis.sample.covariates.clock
    apart = np.abs(clock[answer.splits] - clock[split])
    return int(apart.argmin()) if apart.min(initial=np.inf) <= period else None


def new_pattern(answer: Answer) -> Pattern | None:
    """The fit has one at most."""
    analysis, setting = answer.analysis, answer.analysis.description.setting
    if not (terms := setting.terms_of("pattern")):
        return None
    (period, _, start), calendar = terms[0].where, analysis.sample.calendar
    split, both = int(np.searchsorted(analysis.sample.covariates.clock, start)), sides(analysis)
    named = (*calendar.seasons, *calendar.rarer)
    name = next((each.name for each in named if each.period == period), "")
    cycle = f"{name} cycle" if name else f"cycle of {duration(analysis.data.spacing, period)}"
    place, (before, after) = (split, _change_near(answer, split, period)), np.ptp(both, axis=1)
    if before < FAINT * after:
        return Pattern(*place, "new cycle", f"a {cycle} appeared")
    if after < FAINT * before:
        return Pattern(*place, "cycle gone", f"the {cycle} all but vanished")
    if np.corrcoef(both)[0, 1] > SAME_SHAPE and abs(after / before - 1) > FAINT:
        verb = _resized(after / before)
        return Pattern(*place, f"cycle {verb}", f"the {cycle} {verb}")
    what = f"the {name} pattern changed" if name else f"the {cycle} changed its pattern"
    return Pattern(*place, f"new {name or 'cycle'} pattern", what, _new_shape(analysis, name, both))


def apart(answer: Answer) -> str:
    """The clause for a new pattern that no change on show stands for."""
    if not (pattern := new_pattern(answer)) or pattern.change is not None:
        return ""
    data = answer.analysis.data
    return pattern.clause(
        f"after {moment(data, int(data.row_of(np.array([pattern.split - 1]))[0]))}"
    )
