"""How long a range of times is, whether or not the series has rows all through it."""

import pandas as pd

from idetect_core.data.calendar import MONTHS_IN_YEAR, YEAR
from idetect_core.data.locating import Time, first_and_last_moment
from idetect_core.data.timeline import DAY, Timeline

ROUNDING = 1e-6
"""In steps. A range ends just short of its last period's end, and this makes up the difference."""


def steps_in(timeline: Timeline, span: tuple[Time, Time]) -> int:
    """The length of `span`, from its first time through its last, in the series' typical steps.

    It is 0 if the rows' times are durations or have no order.
    """
    spacing = timeline.spacing
    first, last = span
    are_durations = timeline.index.dtype.kind == "m"
    if not timeline.ordered or are_durations:
        return 0
    if not timeline.dated:
        return int((float(last) - float(first)) / spacing.per_step) + 1
    start, _ = first_and_last_moment(str(first), timeline.index.tz)
    _, end = first_and_last_moment(str(last), timeline.index.tz)
    # The typical step in seconds.
    step = spacing.seconds or (spacing.months or 1) * YEAR / MONTHS_IN_YEAR * DAY
    steps = pd.Timedelta(end - start).total_seconds() / step
    # Months differ in length, and a day may have an hour more or less.
    return round(steps) if spacing.months or step == DAY else int(steps + ROUNDING)
