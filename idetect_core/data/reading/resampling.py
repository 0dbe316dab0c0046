"""Count, total or average rows by hour, day or a longer period."""

import numpy as np
import pandas as pd

from idetect_core.data.reading import limits
from idetect_core.data.reading.choosing import Request
from idetect_core.data.reading.periods import Arrivals, period_numbers, period_starts
from idetect_core.data.reading.times import IN_UTC, Times
from idetect_core.data.reading.view import View
from idetect_core.data.reading.wording import DONE, count, quote
from idetect_core.errors import InputError, control


def resample(
    view: View,
    rows: np.ndarray,
    times: Times,
    values: np.ndarray,
    request: Request,
    notes: list[str],
) -> pd.Series:
    """One value for each whole period. Every one of ``times`` is usable."""
    every, time = str(request.every), str(request.time)
    hourly = every == "hour"
    moments = times.clock(steady=hourly)
    # A group of records that falls silent before the file ends has a count of 0 from then on.
    arrivals = view.arrivals(time, hourly)
    if moments is None or arrivals is None or (times.index.dtype.kind != "M" and every != "year"):
        raise InputError(
            f"{control('every')} needs dates, and {quote(time)} holds none; "
            f"choose their column with {control('time')}."
        )
    if not arrivals.by_chance and len(moments) < arrivals.counts.sum():
        arrivals = Arrivals.of(moments)
    strays = (moments < arrivals.moments[0]) | (moments > arrivals.moments[-1])
    if strays.any():
        stray = int(strays.argmax())
        notes.append(
            f"Left out {count(int(strays.sum()), 'row')} dated far from all the others, the first "
            f"being {moments[stray].astype('M8[D]')} in {view.frame.locate(rows[stray])}."
        )
    first, last = _whole_periods(arrivals, every, time, notes)
    size = last - first + 1
    places = period_numbers(moments, every) - first
    inside = (places >= 0) & (places < size) & ~strays
    places, values = places[inside], values[inside]
    known = ~np.isnan(values)
    rows, present = (np.bincount(each, minlength=size) for each in (places, places[known]))
    totals = np.bincount(places[known], values[known], size).astype(float)
    if request.aggregate == "mean":
        totals /= np.where(present, present, np.nan)
    totals[(rows > 0) & (present == 0)] = np.nan

    index = pd.DatetimeIndex(period_starts(np.arange(first, last + 1), every), name=time)
    if hourly and times.index.tz:
        index = (index - times.hour_offset).tz_localize("UTC")
    elif IN_UTC in notes:
        notes.remove(IN_UTC)
    done = DONE[str(request.aggregate)]
    notes.append(f"{done.capitalize()} {count(len(values), 'row')} by {every}.")
    if not known.all():
        notes.append(f"Rows with no value ({int((~known).sum()):,}) were not {done}.")
    if len(empty := np.flatnonzero(rows == 0)):
        notes.append(
            f"No row falls in {count(len(empty), every)}, the first being "
            f"{_name(first + empty[0], every)}; the value there is "
            f"{'missing' if request.aggregate == 'mean' else 0}."
        )
    return pd.Series(totals, index)


def _whole_periods(arrivals: Arrivals, every: str, time: str, notes: list[str]) -> tuple[int, int]:
    """The first and the last. One that the file covers in part would pass for a rise or a fall."""
    if every not in arrivals.periods:
        raise InputError(
            f"The times in {quote(time)} are whole {arrivals.finest}s, which cannot be split by "
            f"{every}; set {control('every')} to {arrivals.finest} or longer."
        )
    (first, late), (last, early) = arrivals.ends(every)
    if first + late > last - early:
        raise InputError(f"The rows cover no whole {every}; shorten {control('every')}.")
    if last - first >= limits.MAX_ROWS / 10:
        raise InputError(
            f"From {arrivals.moments[0].astype('M8[D]')} to {arrivals.moments[-1].astype('M8[D]')} "
            f"there are too many {every}s; correct a stray date, or lengthen {control('every')}."
        )
    for partial, end, number in ((late, "first", first), (early, "last", last)):
        if partial:
            notes.append(
                f"Left out the {end} {every} ({_name(number, every)}), which is incomplete."
            )
    return first + late, last - early


def _name(number: int, every: str) -> str:
    start = pd.Timestamp(period_starts(np.array([number]), every)[0])
    forms = {
        "hour": "%Y-%m-%d %H:00",
        "week": "the week of %Y-%m-%d",
        "month": "%Y-%m",
        "year": "%Y",
    }
    return start.strftime((forms | {"quarter": f"%Y Q{start.quarter}"}).get(every, "%Y-%m-%d"))
