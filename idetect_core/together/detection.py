"""From a table to the changes that are worth showing."""

from dataclasses import replace
from functools import cache

import numpy as np

from idetect_core.auto import constants as single
from idetect_core.auto.cycles import calendar_offers
from idetect_core.auto.relevance import without_minor
from idetect_core.auto.trend import Trend
from idetect_core.data.calendar import Calendar
from idetect_core.options import Options
from idetect_core.together import constants as c
from idetect_core.together import habits
from idetect_core.together.columns import Columns
from idetect_core.together.filtering import Filter
from idetect_core.together.limits import fluctuations, limits_of
from idetect_core.together.panel import Panel
from idetect_core.together.plain import first_look
from idetect_core.together.search import settled
from idetect_core.together.shared import Shared


def _most_steps(columns: Columns, options: Options) -> float:
    """Of a plain column. As many as a cycle has periods could be that cycle."""
    if isinstance(options.period, int):
        return 0
    length, calendar = len(columns.values), Calendar.of(columns.data.timeline)
    offers = calendar_offers(calendar, length) if options.period == "auto" else ()
    periods = (np.ptp(calendar.clock) / each.cycle.period for each in offers)
    return min([max(length / c.ROWS_PER_STEP, single.LEARN_FROM), *periods])


def _without_halfway(shared: Shared) -> Shared:
    """A column that takes a row or two to reach its new level has changed once."""
    places, marks, gone = shared.places, shared.marks, []
    signs = np.sign(shared.own_contrasts) * marks
    for k in np.flatnonzero(np.diff(places) <= single.LONGEST_SPIKE).tolist():
        weak, strong = sorted((k, k + 1), key=shared.strengths.__getitem__)
        if signs[strong, leader := shared.movers(weak)[0]] == signs[weak, leader]:
            gone.append(weak)
    return replace(shared, places=np.delete(places, gone)) if gone else shared


def _without_minor(shared: Shared) -> Shared:
    """Set aside the changes that the default would call minor in every column that moved."""
    places, marks = shared.places, shared.marks

    @cache
    def shown(j: int) -> np.ndarray:
        if j not in shared.panel.filters:
            return np.ones(len(places), bool)
        column = shared.filter(j)
        trend = Trend(column.sample, column.fitted_at(places[marks[:, j]]), 1)
        return np.isin(column.splits_at(places), without_minor(trend).splits)

    kept = np.array([any(shown(j)[k] for j in shared.movers(k)) for k in range(len(places))], bool)
    return shared if kept.all() else replace(shared, places=places[kept], minor=places[~kept])


def detected(columns: Columns, options: Options) -> Shared:
    plain, sigmas, sums, errors = first_look(columns.values, _most_steps(columns, options))

    def searched(filters: dict[int, Filter], new: dict[int, Filter]) -> Shared:
        for j, each in new.items():
            errors[:, j] = own = each.errors()
            sums[1:, j] = np.cumsum(own)
        rows, shortest = fluctuations(errors), options.min_segment or 1
        panel = Panel(sums, filters | new, limits_of(errors, rows), rows, shortest)
        return Shared(columns, options, panel, sigmas, settled(panel, panel.candidates()))

    others = np.flatnonzero(~plain).tolist()
    shared = searched({}, {j: habits.described(columns, j, options) for j in others})
    for reconsidered in (habits.restless, habits.levelled):
        if len(shared.places) and (better := reconsidered(shared)):
            shared = searched(shared.panel.filters, better)
    for _ in range(single.MOST_ROUNDS):
        if not len(shared.places) or not (better := habits.sloping(shared)):
            break
        shared = searched(shared.panel.filters, better)
    if len(shared.places) and (better := habits.drifting(shared)):
        shared = searched(shared.panel.filters, better)
    return _without_minor(_without_halfway(shared))
