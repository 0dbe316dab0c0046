"""Count, total or average rows by hour, day or a longer period."""

import numpy as np
import pandas as pd

from idetect_core.errors import InputError, control
from idetect_core.reading import limits
from idetect_core.reading.columns.times import IN_UTC
from idetect_core.reading.series.arrivals import Arrivals
from idetect_core.reading.series.converted import ConvertedFrame
from idetect_core.reading.series.periods import period_name, period_numbers, period_starts
from idetect_core.reading.series.request import Request
from idetect_core.reading.series.selection import Selection
from idetect_core.reading.wording import AGGREGATE_VERBS, count, quote

# A series may have this share of the limit on rows as periods. More point to a wrong date.
_SHARE_OF_ROW_LIMIT = 0.1


def resample(
    table: ConvertedFrame, selection: Selection, request: Request, notes: list[str]
) -> pd.Series:
    """One value for each whole period, from rows that all have a time. It adds to `notes`."""
    every = str(request.every)
    time = str(request.time)
    times = selection.times
    # Days follow the local clock. Hours must not be skipped or repeated when that is changed.
    by_hour = every == "hour"
    moments = times.wall_clock(steady=by_hour)
    arrivals = table.arrivals(time, steady=by_hour)
    if moments is None or arrivals is None or not (times.are_dates or every == "year"):
        raise InputError(
            f"{control('every')} needs dates, and {quote(time)} holds none; "
            f"choose their column with {control('time')}."
        )
    # A group of records spans the whole file, with a count of 0 where it is silent. A group of
    # scheduled readings spans only its own times.
    if not arrivals.by_chance and len(moments) < arrivals.counts.sum():
        arrivals = Arrivals.of(moments)
    strays = (moments < arrivals.moments[0]) | (moments > arrivals.moments[-1])
    if strays.any():
        stray = int(strays.argmax())
        place = table.frame.locate(selection.rows[stray])
        notes.append(
            f"Left out {count(int(strays.sum()), 'row')} dated far from all the others, the first "
            f"being {moments[stray].astype('M8[D]')} in {place}."
        )
    periods = _whole_periods(arrivals, every, time, notes)
    numbers = period_numbers(moments, every)
    inside = (numbers >= periods.start) & (numbers < periods.stop) & ~strays
    index = pd.DatetimeIndex(
        period_starts(np.arange(periods.start, periods.stop), every), name=time
    )
    if by_hour and times.index.tz:
        index = (index - times.hour_offset).tz_localize("UTC")
    elif IN_UTC in notes:
        notes.remove(IN_UTC)
    values = _combine(numbers[inside], selection.values[inside], periods, request, notes)
    return pd.Series(values, index)


def _whole_periods(arrivals: Arrivals, every: str, time: str, notes: list[str]) -> range:
    """The numbers of the periods that are covered in full. A part would pass for a rise or fall."""
    if every not in arrivals.periods:
        raise InputError(
            f"The times in {quote(time)} are whole {arrivals.finest}s, which cannot be split by "
            f"{every}; set {control('every')} to {arrivals.finest} or longer."
        )
    first = arrivals.period_at("first", every)
    last = arrivals.period_at("last", every)
    whole = range(first, last + 1)
    if arrivals.is_partial("first", every):
        notes.append(
            f"Left out the first {every} ({period_name(first, every)}), which is incomplete."
        )
        whole = whole[1:]
    if arrivals.is_partial("last", every):
        notes.append(
            f"Left out the last {every} ({period_name(last, every)}), which is incomplete."
        )
        whole = whole[:-1]
    if not whole:
        raise InputError(f"The rows cover no whole {every}; shorten {control('every')}.")
    if last - first >= _SHARE_OF_ROW_LIMIT * limits.MAX_ROWS:
        raise InputError(
            f"From {arrivals.moments[0].astype('M8[D]')} to {arrivals.moments[-1].astype('M8[D]')} "
            f"there are too many {every}s; correct a stray date, or lengthen {control('every')}."
        )
    return whole


def _combine(
    numbers: np.ndarray, values: np.ndarray, periods: range, request: Request, notes: list[str]
) -> np.ndarray:
    """The sum or mean in each of the `periods`, of `values` that fall in the periods `numbers`.

    A period with no rows has the sum 0 and no mean. One whose values are all missing has neither.
    """
    every = str(request.every)
    places = numbers - periods.start
    known = ~np.isnan(values)
    rows_in_period = np.bincount(places, minlength=len(periods))
    values_in_period = np.bincount(places[known], minlength=len(periods))
    combined = np.bincount(places[known], values[known], minlength=len(periods)).astype(float)
    if request.aggregate == "mean":
        combined /= np.where(values_in_period > 0, values_in_period, np.nan)
    combined[(rows_in_period > 0) & (values_in_period == 0)] = np.nan

    verb = AGGREGATE_VERBS[str(request.aggregate)]
    notes.append(f"{verb.capitalize()} {count(len(values), 'row')} by {every}.")
    if not known.all():
        notes.append(f"Rows with no value ({int((~known).sum()):,}) were not {verb}.")
    empty = np.flatnonzero(rows_in_period == 0)
    if len(empty):
        notes.append(
            f"No row falls in {count(len(empty), every)}, the first being "
            f"{period_name(periods[empty[0]], every)}; the value there is "
            f"{'missing' if request.aggregate == 'mean' else 0}."
        )
    return combined
