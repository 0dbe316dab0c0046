"""Among several columns of dates, choose the one that says when each row's event happened.

Exports often put first the time at which a row was created, synchronised or paid for. That time can
be empty, or the same for a whole batch of rows, and then shows changes that never took place.
"""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from idetect_core.errors import InputError
from idetect_core.reading.cells.arrays import sample_positions
from idetect_core.reading.cells.kinds import is_missing
from idetect_core.reading.cells.vocabulary import TimeMeaning, time_meaning
from idetect_core.reading.columns.numbers import Convention
from idetect_core.reading.columns.roles import Roles
from idetect_core.reading.columns.time_parsing import parse_times
from idetect_core.reading.tables.frame import Frame

# At most this many columns of dates are compared.
_MOST_COMPARED = 12
# Their days are compared on this many rows.
_ROWS_SAMPLED = 300
# A column is fuller or finer than another if it has this many times its cells or different times.
_CLEARLY_MORE = 1.02
# Two columns disagree if they name different days in more than this share of the rows.
_DISAGREEING_SHARE = 0.1
# Whatever its name, a column is in doubt if another has this many times its filled cells.
_FAR_FULLER = 1.5


@dataclass(frozen=True)
class _Dates:
    """What is compared of a column of dates."""

    name: str
    meaning: TimeMeaning
    filled: int
    distinct: int
    days: np.ndarray
    """The day of each sampled row, or NaT."""

    def is_as_full_as(self, other: "_Dates") -> bool:
        return _CLEARLY_MORE * self.filled >= other.filled

    def is_as_fine_as(self, other: "_Dates") -> bool:
        return _CLEARLY_MORE * self.distinct >= other.distinct

    def disagrees_with(self, other: "_Dates") -> bool:
        both = ~np.isnat(self.days) & ~np.isnat(other.days)
        return bool((self.days != other.days)[both].sum() > _DISAGREEING_SHARE * both.sum())


def with_event_time_first(frame: Frame, roles: Roles, convention: Convention) -> Roles:
    """The roles with the event's time as the default, or with the times between which to ask."""
    names = [name for name in roles.times if name in roles.sure_times and name in frame.columns]
    if len(names) <= 1 or names[0] != roles.times[0]:
        return roles
    first, *others = (_describe(frame, name, convention) for name in names[:_MOST_COMPARED])
    if first is None:
        return roles
    rivals = [each for each in others if each and each.is_as_full_as(first) and each.distinct > 1]
    rivals = [each for each in rivals if each.meaning <= max(first.meaning, TimeMeaning.UNKNOWN)]
    rivals.sort(key=lambda each: each.meaning)
    better = next((each for each in rivals if _is_plainly_better(each, first)), None)
    if better is not None:
        return replace(
            roles,
            times=list(dict.fromkeys([better.name, *roles.times])),
            values=[name for name in roles.values if name != better.name],
        )
    doubts = [each.name for each in rivals if _casts_doubt(each, first)]
    return replace(roles, rival_times=(first.name, *doubts)) if doubts else roles


def _describe(frame: Frame, name: str, convention: Convention) -> _Dates | None:
    """The figures of a column, or None if it does not hold dates."""
    text = frame.text(name)
    sample = text.take(sample_positions(len(text), _ROWS_SAMPLED))
    try:
        times = parse_times(sample, name, None, convention)
    except InputError:
        # The order of day and month is asked for later. Either will do to compare columns.
        times = parse_times(sample, name, True, replace(convention, given="."))
    if not times.are_dates:
        return None
    days = times.index.tz_localize(None).to_numpy().astype("M8[D]")
    days[times.blank] = np.datetime64("NaT", "D")
    filled = text.filter(pc.invert(is_missing(text)))
    return _Dates(name, time_meaning(name), len(filled), len(filled.unique()), days)


def _is_plainly_better(rival: _Dates, first: _Dates) -> bool:
    """Whether `rival`, which is at least as full, should replace a time of creation or payment."""
    if first.meaning < TimeMeaning.CREATION:
        return False
    if not first.is_as_full_as(rival) or not first.is_as_fine_as(rival):
        return True
    named_as_event = rival.meaning is TimeMeaning.EVENT
    return named_as_event and (rival.is_as_fine_as(first) or rival.disagrees_with(first))


def _casts_doubt(rival: _Dates, first: _Dates) -> bool:
    """Whether `rival` would give another series, and has as good a claim as `first`."""
    if first.meaning < TimeMeaning.CREATION:
        return rival.filled > _FAR_FULLER * first.filled
    return rival.meaning < first.meaning and rival.disagrees_with(first)
